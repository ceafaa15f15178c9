//! A sweep over the outline, after Shamos and Hoey, for T-junctions and overlaps.
//!
//! It passes the vertices in lexicographic order, and keeps the outline edges that it is crossing
//! in order from bottom to top. Going up, they must enter and leave the mesh in turn. The first two
//! edges to cross are neighbours just before they do, so only new neighbours need testing.

use tin_predicates::{Intersection, Sign, orient2d, segment_intersection};

use crate::flaw::Flaw;

/// An edge of a mesh's outline, as the sweep that looks for overlaps and T-junctions holds it. It
/// runs from `left`, the lesser end by x and then y, to the greater end `right`.
#[derive(Clone, Copy)]
struct SweptEdge {
    left: u32,
    right: u32,
    /// Whether the mesh is above this edge of its outline, so that going up across the edge enters
    /// the mesh.
    enters: bool,
}

/// Sweeps over the edges of `outline`, and calls `note` with each T-junction and overlap and where
/// it is. It stops at the first two edges that cross. The edges hold indices in `positions`, which
/// are in lexicographic order, and have the mesh on their left.
pub fn check(
    positions: &[[f64; 2]],
    outline: &[[u32; 2]],
    note: &mut dyn FnMut(Flaw, &[[f64; 2]]),
) {
    let at = |id: u32| positions[id as usize];
    let mut spans: Vec<SweptEdge> = outline
        .iter()
        .map(|&[from, to]| SweptEdge { left: from.min(to), right: from.max(to), enters: from < to })
        .collect();
    spans.sort_unstable_by_key(|span| span.left);
    let mut vertices = outline.as_flattened().to_vec();
    vertices.sort_unstable();
    vertices.dedup();

    let mut waiting = &spans[..];
    let mut crossed = Vec::<SweptEdge>::new();
    for vertex in vertices {
        let p = at(vertex);
        let side = |span: &SweptEdge| orient2d(at(span.left), at(span.right), p);
        let low = crossed.partition_point(|span| side(span) == Sign::Positive);
        let high = low + crossed[low..].partition_point(|span| side(span) == Sign::Zero);
        let mut leaving: Vec<SweptEdge> =
            crossed[low..high].iter().copied().filter(|span| span.right != vertex).collect();
        if !leaving.is_empty() {
            note(Flaw::TJunction, &[p]);
        }
        let starting;
        (starting, waiting) = waiting.split_at(waiting.partition_point(|span| span.left == vertex));
        leaving.extend(starting);
        // Of two edges along one line, the one that leaves the mesh is the lower.
        leaving.sort_by(|a, b| {
            Sign::Zero.cmp(&orient2d(p, at(a.right), at(b.right))).then(a.enters.cmp(&b.enters))
        });
        let count = leaving.len();
        crossed.splice(low..high, leaving);

        let around = &crossed[low.saturating_sub(1)..crossed.len().min(low + count + 1)];
        if around.windows(2).any(|pair| pair[0].enters == pair[1].enters) {
            note(Flaw::Overlap, &[p]);
        }
        let ends = |span: SweptEdge| [at(span.left), at(span.right)];
        if let Some(pair) = around.windows(2).find(|pair| {
            segment_intersection(ends(pair[0]), ends(pair[1])) == Intersection::Crossing
        }) {
            // Past a crossing the order is lost.
            return note(Flaw::Overlap, &ends(pair[0]));
        }
    }
}
