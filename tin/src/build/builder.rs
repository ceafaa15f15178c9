//! From points in any order to a mesh.

use rayon::prelude::*;

use super::blocks::{Driver, Pending, Settings};
use super::constraints::Constraints;
use super::duplicates::Duplicates;
use super::findings::Statistics;
use super::pass::Pass;
use super::pipeline::{self, Source};
use super::unread::Unread;
use crate::bounds::Bounds;
use crate::error::Error;
use crate::geometry::{Point, spans_the_plane, xy};
use crate::hull::{convex_hull, is_strictly_inside};
use crate::kernel::{IntegerKernel, Kernel, default_kernel};
use crate::mesh::Mesh;

/// Builds a [`Mesh`] with options, on rayon's current thread pool, and says what it took.
///
/// ```
/// use tin_mesh::{Builder, Duplicates};
///
/// let points = vec![[0.0, 0.0, 1.0], [0.0, 0.0, 3.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
/// let (mesh, statistics) = Builder::new().duplicates(Duplicates::Mean).build(points)?;
/// assert!(mesh.vertices().contains(&[0.0, 0.0, 2.0]));
/// assert_eq!(statistics.duplicates, 1);
/// # Ok::<(), tin_mesh::Error>(())
/// ```
#[derive(Clone, Copy, Default)]
#[must_use]
pub struct Builder<'a> {
    pub(crate) settings: Settings<'a>,
}

impl<'a> Builder<'a> {
    /// A builder that keeps the lowest of duplicate points.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the rule for points that share x and y.
    pub fn duplicates(self, duplicates: Duplicates) -> Self {
        Self { settings: Settings { duplicates, ..self.settings } }
    }

    /// Has [`Statistics`] count the duplicates, and the points on breaklines, whose heights disagree
    /// by more than this. It changes no mesh.
    pub fn height_tolerance(self, tolerance: f64) -> Self {
        Self { settings: Settings { tolerance, ..self.settings } }
    }

    /// Sets whether points on a lattice, such as a raster's, get their triangles without predicates.
    /// They do by default. The mesh is the same either way.
    pub fn lattices(self, lattices: bool) -> Self {
        Self { settings: Settings { lattices, ..self.settings } }
    }

    /// Sets the most points in a block, so that tests can have many blocks.
    #[doc(hidden)]
    pub fn block(self, points: usize) -> Self {
        Self { settings: Settings { block: points, ..self.settings } }
    }

    /// Calls `progress` now and then, with the number of points done since its last call.
    pub fn progress(self, progress: &'a (dyn Fn(usize) + Sync)) -> Self {
        Self { settings: Settings { progress, ..self.settings } }
    }

    /// Asks `is_cancelled` now and then, from any thread. Once it says yes, building ends with
    /// [`Error::Cancelled`].
    pub fn cancel_when(self, is_cancelled: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self { settings: Settings { is_cancelled, ..self.settings } }
    }

    /// Calls `failures` with a point of each test that Stage A cannot decide, in [`build`](Self::build).
    pub fn failures(self, failures: &'a (dyn Fn([f64; 2]) + Sync)) -> Self {
        Self { settings: Settings { failures: Some(failures), ..self.settings } }
    }

    /// Triangulates the points with the default, exact predicates.
    pub fn build(&self, points: Vec<Point>) -> Result<(Mesh, Statistics), Error> {
        self.run(points, |bounds| default_kernel(bounds, self.settings.failures))
    }

    /// Triangulates integer points with the integer predicates, which have no stages to count.
    /// The mesh is the one that [`build`](Self::build) gives.
    pub fn build_integers(&self, points: &[[i32; 3]]) -> Result<(Mesh, Statistics), Error> {
        self.run(points.iter().map(|point| point.map(f64::from)).collect(), |_| IntegerKernel)
    }

    /// Triangulates the points with predicates of your choice. `kernel` makes them for each block,
    /// given a box that holds every point they will see. They decide every triangle, on a lattice too.
    pub fn build_with<K: Kernel>(
        &self,
        points: Vec<Point>,
        kernel: impl Fn(Bounds) -> K + Sync,
    ) -> Result<(Mesh, Statistics), Error> {
        self.lattices(false).run(points, kernel)
    }

    fn run<K: Kernel>(
        &self,
        points: Vec<Point>,
        kernel: impl Fn(Bounds) -> K + Sync,
    ) -> Result<(Mesh, Statistics), Error> {
        let driver = Driver { settings: self.settings, kernel, has_constraints: false };
        let built = driver.triangulate(points, &Pending::default(), Bounds::PLANE)?;
        let (duplicates, predicates) = (built.duplicates, built.found.counts);
        let mut statistics = Statistics { duplicates, predicates, ..Statistics::default() };
        built.gaps.into_iter().for_each(|(at, gap)| statistics.duplicate_conflicts.add(at, gap));
        Ok((built.mesh, statistics))
    }

    /// The constrained Delaunay triangulation, with the same rule for ties. It depends on neither
    /// the order nor the direction of the lines. A crossing becomes a vertex at the correctly
    /// rounded point.
    pub fn build_constrained(
        &self,
        points: Vec<Point>,
        constraints: &Constraints,
    ) -> Result<(Mesh, Statistics), Error> {
        super::blocks::check_points(&points)?;
        let mut source = InMemory { points, mesh: None };
        let mut statistics = pipeline::run(self.settings, constraints, &mut source)?;
        let mut mesh = source.mesh.expect("the last pass leaves a mesh");
        statistics.effects.trimmed_vertices = mesh.remove_unused_vertices();
        match mesh.vertices().is_empty() {
            true => Err(statistics.effects.nothing_left()),
            false => Ok((mesh, statistics)),
        }
    }
}

impl Builder<'_> {
    /// Some of the unread boxes that may change these points' surface inside the boundary, or none if
    /// that is final. The points stay as they are.
    #[doc(hidden)]
    pub fn needs(
        &self,
        points: &mut Vec<Point>,
        constraints: &Constraints,
        unread: &Unread,
    ) -> Result<Vec<usize>, Error> {
        let mut source = InMemory { points: std::mem::take(points), mesh: None };
        let needed = unread.needed_by(self.settings, constraints, &mut source);
        *points = source.points;
        needed
    }
}

impl Mesh {
    /// Triangulates the points, keeping the lowest of any that share x and y.
    /// [`Builder`] has more options.
    pub fn new(points: Vec<Point>) -> Result<Self, Error> {
        Builder::new().build(points).map(|(mesh, _)| mesh)
    }
}

/// Points in memory, which are all one cell.
struct InMemory {
    points: Vec<Point>,
    mesh: Option<Mesh>,
}

impl Source for InMemory {
    type Error = Error;

    fn surely_spans_the_plane(&self) -> bool {
        spans_the_plane(&self.points)
    }

    fn hull_candidates(&mut self) -> Result<Vec<Point>, Error> {
        let sample = self.points.iter().step_by(self.points.len() / 256 + 1);
        let inner = convex_hull(sample.copied().collect());
        let outer = self.points.par_iter().filter(|&point| !is_strictly_inside(&inner, xy(point)));
        Ok(outer.copied().collect())
    }

    fn triangulate(&mut self, pass: &mut Pass) -> Result<(), Error> {
        if pass.is_last {
            self.mesh = Some(pass.block(std::mem::take(&mut self.points), Bounds::PLANE)?.0);
            return Ok(());
        }
        pass.block(self.points.clone(), Bounds::PLANE).map(drop)
    }
}
