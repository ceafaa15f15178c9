//! The convex hull of more points than memory holds.

use super::chunks::{Chunk, Store};
use crate::geometry::Point;
use crate::hull::{convex_hull, is_strictly_inside};

/// Points that are read for a hull before those inside it are dropped.
const HULL_CANDIDATES: usize = 1 << 16;

/// Some of the points, among which are all that lie on the convex hull. A chunk inside the hull of
/// the samples is not read.
pub fn hull_candidates<S: Store>(chunks: &[Chunk], store: &mut S) -> Result<Vec<Point>, S::Error> {
    let inner = convex_hull(chunks.iter().map(|chunk| chunk.sample().at).collect());
    let (mut hull, mut points) = (Hull::default(), Vec::new());
    for chunk in chunks {
        if !chunk.bounds.corners().into_iter().all(|corner| is_strictly_inside(&inner, corner)) {
            points.clear();
            chunk.append_to(&mut points, store)?;
            hull.add(&points);
        }
    }
    Ok(hull.candidates)
}

/// The convex hull of points that go by.
#[derive(Default)]
pub struct Hull {
    candidates: Vec<Point>,
    /// So many of those were on it when that was last looked at.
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

    /// The same for stored points.
    pub fn of<S: Store>(chunks: &[Chunk], store: &mut S) -> Result<Self, S::Error> {
        Ok(Self { candidates: hull_candidates(chunks, store)?, known: 0 })
    }

    /// All that lie on it.
    pub fn into_points(self) -> Vec<Point> {
        convex_hull(self.candidates)
    }
}
