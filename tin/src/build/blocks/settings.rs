//! What a caller can choose about a build.

use crate::build::duplicates::Duplicates;
use crate::error::Error;
use crate::kernel::Failures;

/// The fields of a [`Builder`](crate::Builder), whose methods describe them.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub duplicates: Duplicates,
    /// The most points in a block. Smaller blocks fit the cache better, and leave more pending.
    pub block: usize,
    /// Whether to look for lattices. It needs an exact kernel.
    pub lattices: bool,
    pub tolerance: f64,
    pub progress: &'a (dyn Fn(usize) + Sync),
    pub is_cancelled: &'a (dyn Fn() -> bool + Sync),
    pub failures: Failures<'a>,
}

impl Default for Settings<'_> {
    fn default() -> Self {
        Self {
            duplicates: Duplicates::default(),
            block: 1 << 16,
            lattices: true,
            tolerance: f64::INFINITY,
            progress: &|_| (),
            is_cancelled: &|| false,
            failures: None,
        }
    }
}

impl Settings<'_> {
    pub fn check_cancelled(&self) -> Result<(), Error> {
        if (self.is_cancelled)() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
