//! The pieces of contours that one part of a mesh has, and the lines that they join into.
//!
//! A piece leaves its part by the edge through which the next piece enters another. Repeated points
//! are dropped, and so is the way back along a ridge. That gives the same line in whatever order it
//! is done, so the lines are those of the whole mesh.

use std::collections::{HashMap, HashSet};

use super::{Contour, trace};
use crate::geometry::{Segment, compare};
use crate::mesh::Mesh;

/// A stretch of a contour within one part of a mesh: a whole ring, or a line between two edges of
/// the part's outline.
pub struct ContourPiece {
    /// The edges of the mesh that this stretch of contour enters and leaves by, each from its upper
    /// end to its lower. Stretches from different parts of a mesh are joined by them. A ring has
    /// the same edge twice.
    pub edges: [Segment; 2],
    pub points: Vec<[f64; 2]>,
}

impl ContourPiece {
    fn is_a_ring(&self) -> bool {
        self.edges[0] == self.edges[1]
    }

    /// Returns the points of this stretch of contour as a finished line, or `None` if it has no
    /// length or is a ring without area.
    pub fn into_line(self) -> Option<Vec<[f64; 2]>> {
        if self.is_a_ring() {
            closed(self.points)
        } else {
            Some(self.points).filter(|it| it.len() > 1)
        }
    }
}

/// Appends `point` to a contour's `points`, unless it repeats the last. If it goes straight back to
/// the one before, as along a ridge, the last point is removed instead.
#[inline]
pub fn push_point(points: &mut Vec<[f64; 2]>, point: [f64; 2]) {
    match &points[..] {
        [.., last] if point == *last => {}
        // Back along a ridge.
        [.., before, _] if point == *before => _ = points.pop(),
        _ => points.push(point),
    }
}

/// Returns `lines` as contours at `level`, sorted by their points.
pub fn sorted(level: f64, lines: impl Iterator<Item = Vec<[f64; 2]>>) -> Vec<Contour> {
    let mut lines: Vec<Contour> = lines.map(|points| Contour { level, points }).collect();
    lines.sort_unstable_by(|a, b| compare(&a.points, &b.points));
    lines
}

/// Tidies the closed contour `points`, and returns it starting from its lexicographically least
/// point. If it started on a spur of no width, out along a ridge and back, the spur is removed.
/// Returns `None` if fewer than three corners are left.
fn closed(points: Vec<[f64; 2]>) -> Option<Vec<[f64; 2]>> {
    let mut ring = &points[..];
    while ring.len() > 3 && ring[1] == ring[ring.len() - 2] {
        ring = &ring[1..ring.len() - 1];
    }
    let least = (0..ring.len().checked_sub(3).filter(|&spare| spare > 0)? + 2)
        .min_by(|&a, &b| ring[a..a + 2].partial_cmp(&ring[b..b + 2]).expect("finite"))?;
    Some([&ring[least..ring.len() - 1], &ring[..=least]].concat())
}

/// Pieces of contours in a flat list that a file can hold. Each piece is `[number of points, 0]`,
/// the four ends of the edges that it enters and leaves by, and then its points. Two such lists can
/// be concatenated.
pub type PackedPieces = Vec<[f64; 2]>;

/// Traces the contours of `mesh`, which is one part of a larger mesh. Returns two flat lists of
/// stretches of contour for each of `levels`: the rings that close within the part, and the
/// stretches that end on its outline. [`joined_contours`] makes whole lines of them.
pub fn contour_pieces(mesh: &Mesh, levels: &[f64]) -> impl Iterator<Item = [PackedPieces; 2]> {
    trace::at_each_level(mesh, levels, |_, _, pieces| {
        let mut lists = [PackedPieces::new(), PackedPieces::new()];
        for piece in pieces {
            let list = &mut lists[usize::from(!piece.is_a_ring())];
            list.push([piece.points.len() as f64, 0.0]);
            list.extend(piece.edges.as_flattened().iter().chain(&piece.points));
        }
        lists
    })
}

/// Joins the stretches of contour that [`contour_pieces`] traced in separate parts of a mesh, and
/// listed in `packed`, into whole contours at `level`. Rings that close within one part may be
/// given a few at a time, but the level's other stretches, from all the parts, must come in one
/// call.
pub fn joined_contours(level: f64, mut packed: &[[f64; 2]]) -> Vec<Contour> {
    let key = |edge: Segment| edge.map(|end| end.map(f64::to_bits));
    let (mut by_entry, mut exits) = (HashMap::new(), HashSet::new());
    while let [[count, _], a, b, c, d, rest @ ..] = packed {
        let (points, others) = rest.split_at(*count as usize);
        by_entry.insert(key([*a, *b]), ([[*a, *b], [*c, *d]], points));
        exits.insert(key([*c, *d]));
        packed = others;
    }
    // First those that start on the outline. What is left makes rings.
    let (rings, open): (Vec<_>, Vec<_>) =
        by_entry.keys().copied().partition(|it| exits.contains(it));
    let join = |first| {
        let (edges, points) = by_entry.remove(&first)?;
        let mut line = ContourPiece { edges, points: points.to_vec() };
        while let Some(([_, exit], points)) = by_entry.remove(&key(line.edges[1])) {
            points.iter().for_each(|&point| push_point(&mut line.points, point));
            line.edges[1] = exit;
        }
        line.into_line()
    };
    sorted(level, open.into_iter().chain(rings).filter_map(join))
}
