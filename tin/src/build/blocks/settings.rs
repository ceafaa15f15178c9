//! What a caller can choose about a build.

use crate::build::constraints::{Conflict, Disagreement};

use crate::build::duplicates::Duplicates;
use crate::error::Error;
use crate::kernel::FailureObserver;

/// The options of a build, as the methods of [`Builder`](crate::Builder) set and describe them.
#[derive(Clone, Copy)]
pub struct BuildSettings<'a> {
    pub duplicates: Duplicates,
    /// The most points in a block, which one thread triangulates alone. Smaller blocks fit the
    /// cache better, but leave more vertices to be triangulated again along their sides.
    pub block: usize,
    /// Whether to look for points that lie in columns and rows, as a raster's do, and triangulate
    /// them without calling the geometric predicates. That may be done only if the predicates are
    /// exact.
    pub lattices: bool,
    /// Heights at one position that differ by more than this are reported as a conflict.
    pub tolerance: f64,
    /// Is told of each position where heights disagree at all, perhaps more than once.
    pub disagreements: Option<&'a (dyn Fn(Disagreement, Conflict) + Sync)>,
    pub progress: &'a (dyn Fn(usize) + Sync),
    pub is_cancelled: &'a (dyn Fn() -> bool + Sync),
    pub failures: FailureObserver<'a>,
}

impl Default for BuildSettings<'_> {
    fn default() -> Self {
        Self {
            duplicates: Duplicates::default(),
            block: 1 << 16,
            lattices: true,
            tolerance: f64::INFINITY,
            disagreements: None,
            progress: &|_| (),
            is_cancelled: &|| false,
            failures: None,
        }
    }
}

impl BuildSettings<'_> {
    /// Tells the observer, if there is one, that the heights at the position `at` differ by `gap`.
    pub fn note(&self, kind: Disagreement, at: [f64; 2], gap: f64) {
        if let Some(observer) = self.disagreements.filter(|_| gap > 0.0) {
            observer(kind, Conflict { gap, at });
        }
    }

    pub fn check_cancelled(&self) -> Result<(), Error> {
        if (self.is_cancelled)() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
