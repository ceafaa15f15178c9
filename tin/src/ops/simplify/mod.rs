//! Simplifying a surface to a vertical tolerance.
//!
//! From the vertices that must stay, it inserts the worst points until none is too far off
//! (`refine`), and then removes each vertex that the others have made needless (`prune`). That is
//! done first in `tiles`, on all threads, and then once more in the whole mesh, where little is
//! left to do. The other points are never triangulated: they are `scanned` if they are on a
//! lattice, and `listed` if not.
//!
//! Every step goes by an order that depends on the set of points alone, and so does the result.

mod coarse;
mod hole;
mod kept;
mod listed;
mod plane;
mod prune;
mod refine;
mod rows;
mod scanned;
mod tiles;

use std::time::Instant;

use self::coarse::{CoarseMesh, ErrorSummary, NONE, Samples};
use self::kept::KeptEdges;
use self::listed::ListedSamples;
use self::scanned::ScannedSamples;
use self::tiles::{Proposal, TileSimplifier};
use crate::bounds::Bounds;
use crate::build::blocks::{BuildSettings, Driver, check_points};
use crate::build::{Builder, Statistics};
use crate::error::Error;
use crate::geometry::{Point, xy};
use crate::hull::corners_of_hull;
use crate::kernel::{Counts, default_kernel};
use crate::mesh::Mesh;

/// What [`Mesh::simplified`] did. The errors are measured at every vertex of the full mesh.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Simplification {
    /// The number of vertices that were left out.
    pub removed_vertices: usize,
    /// The largest vertical distance from a vertex of the full mesh to the new surface.
    pub max_error: f64,
    /// The root of the mean square of the vertical distances from the full mesh's vertices to the
    /// new surface.
    pub rms_error: f64,
    /// Statistics of the geometric predicates: how often each stage (one way to find a sign, from
    /// quick to exact) was tried, and how often it could not decide.
    pub predicates: Counts,
}

impl Mesh {
    /// Returns a mesh of few of the vertices, and a report of what was done. It is their
    /// constrained Delaunay triangulation, and every vertex of this mesh is within `max_error` of
    /// it in height. It keeps the outline, and all vertices on lines.
    ///
    /// `progress` is called with the number of vertices done since its last call;
    /// [`Builder::simplify`] calls its own more often.
    ///
    /// ```
    /// let plane = (0..100).map(|n| [n % 10, n / 10, n % 10].map(f64::from)).collect();
    /// let (mesh, _) = tin_mesh::Mesh::new(plane)?.simplified(0.01, |_| ())?;
    /// assert_eq!(mesh.triangle_count(), 2);
    /// # Ok::<(), tin_mesh::Error>(())
    /// ```
    pub fn simplified(
        &self,
        max_error: f64,
        progress: impl Fn(usize),
    ) -> Result<(Self, Simplification), Error> {
        let simplified = Builder::new().simplify(self, max_error)?;
        progress(self.vertices.len());
        Ok(simplified)
    }
}

impl Builder<'_> {
    /// Simplifies `mesh` to within `max_error` as [`Mesh::simplified`] does, with this builder's
    /// callbacks for progress and cancelling.
    pub fn simplify(&self, mesh: &Mesh, max_error: f64) -> Result<(Mesh, Simplification), Error> {
        let (kept, others) = KeptEdges::of(mesh);
        (self.settings.progress)(kept.vertices.len());
        simplify(others, &kept, max_error, self.settings).map(|(mesh, _, done)| (mesh, done))
    }

    /// Builds a simplified mesh straight from `points`. It is the mesh that [`build`](Self::build)
    /// and then [`simplify`](Self::simplify) give, but the full one is never made.
    pub fn build_simplified(
        &self,
        points: Vec<Point>,
        max_error: f64,
    ) -> Result<(Mesh, Statistics, Simplification), Error> {
        check_points(&points)?;
        simplify(points, &KeptEdges::default(), max_error, self.settings)
    }
}

/// Builds a simplified mesh from the edges and vertices that must be `kept`, and few of `points`,
/// such that all of `points` are within `max_error` of it in height.
fn simplify(
    points: Vec<Point>,
    kept: &KeptEdges,
    max_error: f64,
    settings: BuildSettings,
) -> Result<(Mesh, Statistics, Simplification), Error> {
    let count = points.len();
    let mut statistics = Statistics::default();
    let tiles = TileSimplifier { fixed: &kept.vertices, limit: max_error.max(0.0), settings };
    let conflict = |at, gap| {
        if gap > settings.tolerance {
            statistics.duplicate_conflicts.add(at, gap);
        }
    };
    match ScannedSamples::new(points, &kept.vertices, settings.duplicates, conflict) {
        Ok((samples, distinct)) => {
            statistics.duplicates = count - distinct;
            (settings.progress)(count - distinct);
            let proposal = tiles.of_lattice(&samples)?;
            finish(samples, distinct, proposal, kept, &tiles, statistics)
        }
        Err(mut points) => {
            let all = tiles.of_points(&mut points)?;
            all.gaps.into_iter().for_each(|(at, gap)| statistics.duplicate_conflicts.add(at, gap));
            let distinct = points.len();
            statistics.duplicates = count - distinct;
            finish(ListedSamples::new(points, 0), distinct, all.proposal, kept, &tiles, statistics)
        }
    }
}

/// Does the last stage of simplifying, on the whole mesh. It triangulates the edges that must be
/// `kept` with the vertices that the tiles chose in `proposal`. It then inserts more of the points
/// `samples` until all are within the allowed error, and removes the needless vertices. `count` is
/// the number of samples.
fn finish<S: Samples>(
    mut samples: S,
    count: usize,
    proposal: Proposal,
    kept: &KeptEdges,
    tiles: &TileSimplifier,
    mut statistics: Statistics,
) -> Result<(Mesh, Statistics, Simplification), Error> {
    let total = count + kept.vertices.len();
    let is_cancelled = tiles.settings.is_cancelled;
    let candidates = proposal.hull.iter().map(|&id| (xy(&samples.point(id)), id));
    let hull =
        corners_of_hull(candidates.chain(kept.vertices.iter().map(|it| (xy(it), NONE))).collect());
    if hull.len() < 3 {
        return Err(if total < 3 { Error::TooFewPoints(total) } else { Error::Collinear(total) });
    }
    let chosen = hull.into_iter().map(|corner| corner.1).chain(proposal.vertices);
    let chosen = chosen.filter(|&id| id != NONE).map(|id| samples.take(id));
    let mut vertices = Vec::with_capacity(kept.vertices.len() + chosen.size_hint().1.unwrap_or(0));
    vertices.extend(&kept.vertices);
    vertices.extend(chosen.filter(|point| !point[2].is_nan()));

    // This build has settings of its own, since the numbering of its mesh bears on ties between
    // samples.
    let start = Instant::now();
    let settings = BuildSettings { is_cancelled, ..BuildSettings::default() };
    let kernel = |bounds| default_kernel(bounds, None);
    let has_constraints = !kept.vertices.is_empty();
    let built = Driver { settings, kernel, has_constraints }.triangulate(
        vertices,
        &kept.edges,
        Bounds::PLANE,
    )?;
    statistics.triangulating = start.elapsed();

    let mut coarse = CoarseMesh::new(built.mesh, samples, tiles.limit);
    S::refine(&mut coarse, is_cancelled)?;
    coarse.prune(is_cancelled)?;
    let ErrorSummary { largest: max_error, sum_of_squares: squares } = S::errors(&mut coarse);
    let mut predicates: Counts = coarse.counts();
    [proposal.counts, built.found.counts].into_iter().for_each(|counts| predicates.add(counts));
    let mut mesh = coarse.into_mesh();
    kept.trim(&mut mesh, &built.found.edges);
    let removed_vertices = total - mesh.vertices.len();
    let rms_error = (squares / total as f64).sqrt();
    Ok((mesh, statistics, Simplification { removed_vertices, max_error, rms_error, predicates }))
}
