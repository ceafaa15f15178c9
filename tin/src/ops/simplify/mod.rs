//! Simplifying a surface to a vertical tolerance.
//!
//! From the vertices that must stay, it inserts the worst points until none is too far off (`refine`),
//! and then removes each vertex that the others have made needless (`prune`). That is done first in
//! `tiles`, on all threads, and then once more in the whole mesh, where little is left to do. The other
//! points are never triangulated: they are `scanned` if they are on a lattice, and `listed` if not.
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

use self::coarse::{Coarse, Errors, NONE, Samples};
use self::kept::Kept;
use self::listed::Listed;
use self::scanned::Scanned;
use self::tiles::{Proposal, Tiles};
use crate::bounds::Bounds;
use crate::build::blocks::{Driver, Settings, check_points};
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
    /// The vertices left out.
    pub removed_vertices: usize,
    /// The largest vertical distance from the new surface.
    pub max_error: f64,
    /// The root of the mean square of those distances.
    pub rms_error: f64,
    /// What the predicates' stages did.
    pub predicates: Counts,
}

impl Mesh {
    /// The constrained Delaunay triangulation of few of the vertices, such that all of them are
    /// within `max_error` of it in height. It keeps the outline, and all vertices on lines.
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
    /// [`Mesh::simplified`], with this builder's progress and cancelling.
    pub fn simplify(&self, mesh: &Mesh, max_error: f64) -> Result<(Mesh, Simplification), Error> {
        let (kept, others) = Kept::of(mesh);
        (self.settings.progress)(kept.vertices.len());
        simplify(others, &kept, max_error, self.settings).map(|(mesh, _, done)| (mesh, done))
    }

    /// The mesh that [`build`](Self::build) and then [`simplify`](Self::simplify) give, without ever
    /// making the full one.
    pub fn build_simplified(
        &self,
        points: Vec<Point>,
        max_error: f64,
    ) -> Result<(Mesh, Statistics, Simplification), Error> {
        check_points(&points)?;
        simplify(points, &Kept::default(), max_error, self.settings)
    }
}

fn simplify(
    points: Vec<Point>,
    kept: &Kept,
    max_error: f64,
    settings: Settings,
) -> Result<(Mesh, Statistics, Simplification), Error> {
    let (count, mut statistics) = (points.len(), Statistics::default());
    let tiles = Tiles { fixed: &kept.vertices, limit: max_error.max(0.0), settings };
    let conflict = |at, gap| {
        (gap > settings.tolerance).then(|| statistics.duplicate_conflicts.add(at, gap));
    };
    match Scanned::new(points, &kept.vertices, settings.duplicates, conflict) {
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
            finish(Listed::new(points, 0), distinct, all.proposal, kept, &tiles, statistics)
        }
    }
}

/// Triangulates what was proposed of so many samples, and mends the result.
fn finish<S: Samples>(
    mut samples: S,
    count: usize,
    proposal: Proposal,
    kept: &Kept,
    tiles: &Tiles,
    mut statistics: Statistics,
) -> Result<(Mesh, Statistics, Simplification), Error> {
    let (total, is_cancelled) = (count + kept.vertices.len(), tiles.settings.is_cancelled);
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

    // With settings of its own, since the numbering of this mesh bears on ties between samples.
    let (start, settings) = (Instant::now(), Settings { is_cancelled, ..Settings::default() });
    let (kernel, has_constraints) =
        (|bounds| default_kernel(bounds, None), !kept.vertices.is_empty());
    let built = Driver { settings, kernel, has_constraints }.triangulate(
        vertices,
        &kept.edges,
        Bounds::PLANE,
    )?;
    statistics.triangulating = start.elapsed();

    let mut coarse = Coarse::new(built.mesh, samples, tiles.limit);
    S::refine(&mut coarse, is_cancelled)?;
    coarse.prune(is_cancelled)?;
    let Errors { largest: max_error, sum_of_squares: squares } = S::errors(&mut coarse);
    let mut predicates: Counts = coarse.counts();
    [proposal.counts, built.found.counts].into_iter().for_each(|counts| predicates.add(counts));
    let mut mesh = coarse.into_mesh();
    kept.trim(&mut mesh, &built.found.edges);
    let (removed_vertices, rms_error) =
        (total - mesh.vertices.len(), (squares / total as f64).sqrt());
    Ok((mesh, statistics, Simplification { removed_vertices, max_error, rms_error, predicates }))
}
