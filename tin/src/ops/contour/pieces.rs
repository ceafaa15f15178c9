//! The pieces of contours that one part of a mesh has, and the lines that they join into.
//!
//! A piece leaves its part by the edge that the next enters another by. Dropping repeated points and
//! the way back along a ridge gives the same line in whatever order it is done, so the lines are those
//! of the whole mesh.

use std::collections::{HashMap, HashSet};

use super::{Contour, trace};
use crate::geometry::{Segment, compare};
use crate::mesh::Mesh;

pub struct Piece {
    /// Those that it enters and leaves by, each from its upper end. A ring has the same twice.
    pub edges: [Segment; 2],
    pub points: Vec<[f64; 2]>,
}

impl Piece {
    fn is_a_ring(&self) -> bool {
        self.edges[0] == self.edges[1]
    }

    /// `None` if it has no length, or as a ring no area.
    pub fn into_line(self) -> Option<Vec<[f64; 2]>> {
        if self.is_a_ring() {
            closed(self.points)
        } else {
            Some(self.points).filter(|it| it.len() > 1)
        }
    }
}

#[inline]
pub fn push_point(points: &mut Vec<[f64; 2]>, point: [f64; 2]) {
    match &points[..] {
        [.., last] if point == *last => {}
        // Back along a ridge.
        [.., before, _] if point == *before => _ = points.pop(),
        _ => points.push(point),
    }
}

pub fn sorted(level: f64, lines: impl Iterator<Item = Vec<[f64; 2]>>) -> Vec<Contour> {
    let mut lines: Vec<Contour> = lines.map(|points| Contour { level, points }).collect();
    lines.sort_unstable_by(|a, b| compare(&a.points, &b.points));
    lines
}

/// A ring without the ridge that it may have started on, from its least point.
fn closed(points: Vec<[f64; 2]>) -> Option<Vec<[f64; 2]>> {
    let mut ring = &points[..];
    while ring.len() > 3 && ring[1] == ring[ring.len() - 2] {
        ring = &ring[1..ring.len() - 1];
    }
    let least = (0..ring.len().checked_sub(3).filter(|&spare| spare > 0)? + 2)
        .min_by(|&a, &b| ring[a..a + 2].partial_cmp(&ring[b..b + 2]).expect("finite"))?;
    Some([&ring[least..ring.len() - 1], &ring[..=least]].concat())
}

/// Pieces as a file can hold them: for each its number of points, its edges, and the points. Two such
/// lists, one after the other, are a list.
pub type Packed = Vec<[f64; 2]>;

/// For each level, the rings of a part and its other pieces.
pub fn contour_pieces(mesh: &Mesh, levels: &[f64]) -> impl Iterator<Item = [Packed; 2]> {
    trace::at_each_level(mesh, levels, |_, _, pieces| {
        let mut lists = [Packed::new(), Packed::new()];
        for piece in pieces {
            let list = &mut lists[usize::from(!piece.is_a_ring())];
            list.push([piece.points.len() as f64, 0.0]);
            list.extend(piece.edges.as_flattened().iter().chain(&piece.points));
        }
        lists
    })
}

/// The lines of some rings and all the other pieces of a level, or of some rings alone.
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
        let mut line = Piece { edges, points: points.to_vec() };
        while let Some(([_, exit], points)) = by_entry.remove(&key(line.edges[1])) {
            points.iter().for_each(|&point| push_point(&mut line.points, point));
            line.edges[1] = exit;
        }
        line.into_line()
    };
    sorted(level, open.into_iter().chain(rings).filter_map(join))
}
