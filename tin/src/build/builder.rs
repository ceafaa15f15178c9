//! From points in any order to a mesh.

use super::constraints::{Conflict, Disagreement};
use rayon::prelude::*;

use super::blocks::{BuildSettings, Driver, Pending};
use super::constraints::Constraints;
use super::duplicates::Duplicates;
use super::findings::Statistics;
use super::pass::Pass;
use super::pipeline;
use super::runner::PointSource;
use super::unread::Unread;
use crate::bounds::Bounds;
use crate::error::Error;
use crate::geometry::{Point, spans_the_plane, xy};
use crate::hull::{convex_hull, is_strictly_inside};
use crate::kernel::{IntegerKernel, Kernel, default_kernel};
use crate::mesh::Mesh;

/// Builds a [`Mesh`] with options, on rayon's current thread pool, and reports [`Statistics`] of
/// the build.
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
    pub(crate) settings: BuildSettings<'a>,
}

impl<'a> Builder<'a> {
    /// Returns a builder with the default options, which keeps the lowest of duplicate points.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets which height a vertex gets where several points share x and y.
    pub fn duplicates(self, duplicates: Duplicates) -> Self {
        Self { settings: BuildSettings { duplicates, ..self.settings } }
    }

    /// Makes [`Statistics`] count the duplicates, and the points on breaklines, whose heights
    /// disagree by more than `tolerance`. It changes no mesh.
    pub fn height_tolerance(self, tolerance: f64) -> Self {
        Self { settings: BuildSettings { tolerance, ..self.settings } }
    }

    /// Has `observer` told of each position where heights disagree at all. It may be called from any
    /// thread, and several times for one position.
    #[doc(hidden)]
    pub fn disagreements(self, observer: &'a (dyn Fn(Disagreement, Conflict) + Sync)) -> Self {
        Self { settings: BuildSettings { disagreements: Some(observer), ..self.settings } }
    }

    /// Sets whether points on a lattice, such as a raster's, get their triangles without
    /// predicates. They do by default. The mesh is the same either way.
    pub fn lattices(self, lattices: bool) -> Self {
        Self { settings: BuildSettings { lattices, ..self.settings } }
    }

    /// Sets the most `points` in a block, which is triangulated on one thread. It lets tests have
    /// many blocks with few points.
    #[doc(hidden)]
    pub fn block(self, points: usize) -> Self {
        Self { settings: BuildSettings { block: points, ..self.settings } }
    }

    /// Sets a callback, `progress`, that is called now and then with the number of points done
    /// since its last call.
    pub fn progress(self, progress: &'a (dyn Fn(usize) + Sync)) -> Self {
        Self { settings: BuildSettings { progress, ..self.settings } }
    }

    /// Sets a callback, `is_cancelled`, that is asked now and then, from any thread. Once it
    /// returns true, building ends with [`Error::Cancelled`].
    pub fn cancel_when(self, is_cancelled: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self { settings: BuildSettings { is_cancelled, ..self.settings } }
    }

    /// Sets a callback, `failures`, that [`build`](Self::build) gives one point of each predicate
    /// call that Stage A, the floating-point filter, cannot decide.
    pub fn failures(self, failures: &'a (dyn Fn([f64; 2]) + Sync)) -> Self {
        Self { settings: BuildSettings { failures: Some(failures), ..self.settings } }
    }

    /// Triangulates `points` with the default, exact predicates.
    pub fn build(&self, points: Vec<Point>) -> Result<(Mesh, Statistics), Error> {
        self.run(points, |bounds| default_kernel(bounds, self.settings.failures))
    }

    /// Triangulates points with integer coordinates, using exact integer arithmetic. The mesh is
    /// the one that [`build`](Self::build) gives, but the statistics have no counts of predicate
    /// calls.
    pub fn build_integers(&self, points: &[[i32; 3]]) -> Result<(Mesh, Statistics), Error> {
        self.run(points.iter().map(|point| point.map(f64::from)).collect(), |_| IntegerKernel)
    }

    /// Triangulates `points` with `orient2d` and `incircle` predicates of your choice. `kernel`
    /// makes them for each group of points that is triangulated together, given a box that holds
    /// every point they will see. They decide every triangle, even where the points are on a grid
    /// of columns and rows, which would otherwise need no predicates.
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
        let duplicates = built.duplicates;
        let predicates = built.found.counts;
        let mut statistics = Statistics { duplicates, predicates, ..Statistics::default() };
        built.gaps.into_iter().for_each(|(at, gap)| statistics.duplicate_conflicts.add(at, gap));
        Ok((built.mesh, statistics))
    }

    /// Builds the constrained Delaunay triangulation of `points` and `constraints`, with ties
    /// broken as in [`build`](Self::build). It depends on neither the order nor the direction of
    /// the lines. Where lines cross, a vertex is added at the correctly rounded point.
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
    /// Tells which further points must be read. `unread` has the boxes round sets of points, such
    /// as tiles, that are not loaded yet. Returns the indices of some boxes whose points may change
    /// the surface of `points` inside the boundary of `constraints`. The list is empty only if none
    /// can. An index may come twice. `points` is left as it was.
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
    /// Triangulates `points`, keeping the lowest of any that share x and y. [`Builder`] has more
    /// options.
    pub fn new(points: Vec<Point>) -> Result<Self, Error> {
        Builder::new().build(points).map(|(mesh, _)| mesh)
    }
}

/// A source of points that are all in memory, and are triangulated as one cell: the whole plane.
struct InMemory {
    points: Vec<Point>,
    /// The finished mesh, once the build has triangulated the points for the last time.
    mesh: Option<Mesh>,
}

impl PointSource for InMemory {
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
        if pass.scans(&self.points) {
            return Ok(());
        }
        if pass.is_last {
            let (mesh, _) = pass.block(std::mem::take(&mut self.points), Bounds::PLANE)?;
            pass.add_z_offset(self.mesh.insert(mesh));
            return Ok(());
        }
        pass.block(self.points.clone(), Bounds::PLANE).map(drop)
    }
}
