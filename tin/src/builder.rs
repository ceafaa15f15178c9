//! From points in any order to a mesh.

use rayon::prelude::*;

use crate::blocks::{Partition, Stitcher};
use crate::kernel::{IntegerKernel, default_kernel};
use crate::{Bounds, Counts, Duplicates, Effects, Error, Kernel, Mesh, Point};

/// The most points in a block. Smaller blocks fit the cache better, and have more border.
const BLOCK: usize = 1 << 16;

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
    pub(crate) duplicates: Duplicates,
    block: Option<usize>,
    progress: Option<&'a (dyn Fn(usize) + Sync)>,
    failures: Option<&'a (dyn Fn([f64; 2]) + Sync)>,
}

/// What building a mesh took.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// The points that were merged into another at the same position.
    pub duplicates: usize,
    /// The calls and failures of each predicate's stages.
    pub predicates: Counts,
    /// What the constraints did, if there were any.
    pub effects: Effects,
}

impl<'a> Builder<'a> {
    /// A builder that keeps the lowest of duplicate points.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the rule for points that share x and y.
    pub fn duplicates(self, duplicates: Duplicates) -> Self {
        Self { duplicates, ..self }
    }

    /// Sets the most points in a block, so that tests can have many blocks.
    #[doc(hidden)]
    pub fn block(self, points: usize) -> Self {
        Self { block: Some(points), ..self }
    }

    /// Calls `progress` now and then, with the number of points done since its last call.
    pub fn progress(self, progress: &'a (dyn Fn(usize) + Sync)) -> Self {
        Self { progress: Some(progress), ..self }
    }

    /// Calls `failures` with a point of each test that Stage A cannot decide, in [`build`](Self::build).
    pub fn failures(self, failures: &'a (dyn Fn([f64; 2]) + Sync)) -> Self {
        Self { failures: Some(failures), ..self }
    }

    /// Triangulates the points with the default, exact predicates.
    pub fn build(&self, points: Vec<Point>) -> Result<(Mesh, Statistics), Error> {
        self.build_with(points, |bounds| default_kernel(bounds, self.failures))
    }

    /// Triangulates integer points with the integer predicates, which have no stages to count.
    /// The mesh is the one that [`build`](Self::build) gives.
    pub fn build_integers(&self, points: &[[i32; 3]]) -> Result<(Mesh, Statistics), Error> {
        self.build_with(points.iter().map(|point| point.map(f64::from)).collect(), |_| {
            IntegerKernel
        })
    }

    /// Triangulates the points with predicates of your choice. `kernel` makes them for each block,
    /// given a box that holds every point they will see.
    pub fn build_with<K: Kernel>(
        &self,
        mut points: Vec<Point>,
        kernel: impl Fn(Bounds) -> K + Sync,
    ) -> Result<(Mesh, Statistics), Error> {
        check(&points)?;
        let progress = self.progress.unwrap_or(&|_| ());
        let count = points.len();
        let partition = Partition::new(&mut points, self.block.unwrap_or(BLOCK), self.duplicates);
        let duplicates = count - points.len();
        progress(duplicates);
        let stitcher = Stitcher { points: &points, kernel, progress, counts: Default::default() };
        let triangles = stitcher.triangulate(&partition)?;
        let predicates = stitcher.counts.into_inner().expect("adding does not panic");
        let statistics = Statistics { duplicates, predicates, effects: Effects::default() };
        Ok((
            Mesh { vertices: points, triangles, forced: Vec::new(), is_trimmed: false },
            statistics,
        ))
    }
}

/// Two triangles of 24 bytes, and room to work in.
const BYTES_PER_POINT: usize = 64;

pub fn check(points: &[Point]) -> Result<(), Error> {
    if points.len() > Mesh::MAX_POINTS {
        return Err(Error::TooManyPoints(points.len()));
    }
    if !crate::memory::is_available(points.len().saturating_mul(BYTES_PER_POINT)) {
        return Err(Error::OutOfMemory(points.len()));
    }
    match points.par_iter().position_first(|point| !point.iter().all(|x| x.is_finite())) {
        Some(index) => Err(Error::NotFinite { index, point: points[index] }),
        None => Ok(()),
    }
}
