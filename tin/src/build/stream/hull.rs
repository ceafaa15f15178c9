//! The convex hull of more points than memory holds.

use super::chunks::{Chunk, PointStore};
use crate::geometry::Point;
use crate::hull::{convex_hull, is_strictly_inside};

/// The number of points that are collected, beyond twice those known to be on the hull, before the
/// ones inside the hull are dropped.
const HULL_CANDIDATES: usize = 1 << 16;

/// Returns some of the points of `chunks`, among which are all that lie on their convex hull. A
/// chunk is not read from `store` if it is inside the hull of the chunks' samples.
pub fn hull_candidates<S: PointStore>(
    chunks: &[Chunk],
    store: &mut S,
) -> Result<Vec<Point>, S::Error> {
    let inner = convex_hull(chunks.iter().map(|chunk| chunk.sample().at).collect());
    let mut hull = Hull::default();
    let mut points = Vec::new();
    for chunk in chunks {
        if !chunk.bounds.corners().into_iter().all(|corner| is_strictly_inside(&inner, corner)) {
            points.clear();
            chunk.append_to(&mut points, store)?;
            hull.add(&points);
        }
    }
    Ok(hull.candidates)
}

/// Collects the convex hull of points that come in batches, without keeping them all.
#[derive(Default)]
pub struct Hull {
    candidates: Vec<Point>,
    /// The number of points that were on the convex hull when it was last computed. It helps to
    /// decide when enough new points have been collected to compute the hull again.
    known: usize,
}

impl Hull {
    pub fn add(&mut self, points: &[Point]) {
        self.candidates.extend(points);
        if self.candidates.len() > 2 * self.known + HULL_CANDIDATES {
            self.candidates = convex_hull(std::mem::take(&mut self.candidates));
            self.known = self.candidates.len();
        }
    }

    /// Collects the convex hull of the points of `chunks`, which it reads from `store` as needed.
    pub fn of<S: PointStore>(chunks: &[Chunk], store: &mut S) -> Result<Self, S::Error> {
        Ok(Self { candidates: hull_candidates(chunks, store)?, known: 0 })
    }

    /// Returns the points on the hull, counter-clockwise, including those along its edges.
    pub fn into_points(self) -> Vec<Point> {
        convex_hull(self.candidates)
    }
}
