//! Clipping a surface to rings, with every height inside left as it was.
//!
//! The edges of the triangles that the rings cut become constraints, and are noded with the rings.
//! So each crossing is a vertex on its edge, and what is left of a triangle is triangulated within
//! it:
//!
//! ```text
//!         c                   c
//!        / \                 / \
//!     --/---\--   ==>       p---q       p and q have the heights of ca and bc
//!      /     \             / \   \
//!     a-------b           a---`---b
//! ```
//!
//! A crossing is rounded, so it may lie beside its edge by less than the last digit. It still has
//! that edge's height, and noding keeps the mesh valid however thin the triangles are.

use rayon::prelude::*;

use super::Constraints;
use super::lines::{ConstraintLine, LineRole};
use super::node::Noded;
use crate::geometry::{Point, Segment, ascending, compare, length};
use crate::mesh::Mesh;
use crate::mesh::interpolate::height_along;
use crate::mesh::lookup::find_vertices;
use crate::mesh::touch::Touch;

/// What is recorded of an unclipped surface so that it can be triangulated again, clipped to a
/// boundary, with the same heights.
#[derive(Default)]
pub struct ClipInputs {
    /// The surface's triangles that the rings of the boundary or the window cut.
    pub triangles: Vec<[Point; 3]>,
    /// All the constrained edges of the surface before clipping, with the heights of their ends.
    /// They are kept as single edges, which stay where they are when the clipping rings cross them;
    /// the longer lines that they came from would be bent off their vertices by the rounded
    /// crossings.
    pub edges: Vec<[Point; 2]>,
    /// The surface's vertices that lie on the clipping rings, such as those of the hull.
    pub vertices: Vec<Point>,
}

impl ClipInputs {
    /// Records what clipping will need from `mesh`, the finished triangles of one cell of the
    /// plane: the triangles that the clipping rings' `segments` cut, the vertices that they touch,
    /// and the mesh's constrained `edges`.
    pub fn add(
        &mut self,
        mesh: &Mesh,
        edges: impl Iterator<Item = [Point; 2]>,
        segments: &[Segment],
    ) {
        let mut touched: Vec<Touch> =
            mesh.touched_by(segments).into_iter().map(|pair| pair.1).collect();
        touched.sort_unstable();
        touched.dedup();
        for touch in touched {
            match touch {
                Touch::Vertex(id) => self.vertices.push(mesh.vertex(id)),
                Touch::Cut(id) => self.triangles.push(mesh.corners(mesh.triangle(id))),
            }
        }
        self.edges.extend(edges);
    }

    /// Puts the triangles that the clipping rings cut, and the corners of each, in a canonical
    /// order. The constraint lines that are made from their edges then have the same indices in
    /// whatever order the triangles were found.
    pub fn sort(&mut self) {
        for corners in &mut self.triangles {
            let least = (0..3).min_by(|&a, &b| compare(&corners[a], &corners[b]));
            corners.rotate_left(least.expect("there are three"));
        }
        self.triangles.sort_unstable_by(compare);
    }

    /// Returns the edges of the triangles that the clipping rings cut, each once, as constraint
    /// lines.
    pub fn triangle_edges(&self) -> Vec<ConstraintLine> {
        distinct(
            self.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]),
            LineRole::Cut,
        )
    }

    /// Returns the lines that the clipped surface must keep: the edges of the cut triangles, and
    /// the constrained edges. It adds a ring round each cut triangle that `limits` drops, as for a long
    /// edge or for bridging a void, so that all of it is dropped, whatever its parts are like.
    pub fn lines(&self, limits: &Constraints) -> Vec<ConstraintLine> {
        let mut lines = self.triangle_edges();
        lines.extend(distinct(self.edges.iter().copied(), LineRole::Kept));
        for &[a, b, c] in &self.triangles {
            let Some(id) = limits.reason_to_drop([a, b, c]) else { continue };
            let ring =
                [[a, b], [b, c], [c, a]].map(|ends| ConstraintLine::new(ends, LineRole::Ring(id)));
            lines.extend(ring.into_iter().flatten());
        }
        lines
    }
}

/// Returns each of `edges` once, whatever its direction, as a line with this `role`.
fn distinct(edges: impl Iterator<Item = [Point; 2]>, role: LineRole) -> Vec<ConstraintLine> {
    let mut edges: Vec<_> = edges.map(ascending).collect();
    edges.par_sort_unstable_by(compare);
    edges.dedup();
    edges.into_iter().filter_map(|ends| ConstraintLine::new(ends, role)).collect()
}

/// Finds the vertices that were added to `lines` by cutting them where they cross, which gave
/// `noded`. The lines are the edges of a surface and the rings that it is clipped to. Returns the
/// new vertices on the surface's edges, with their heights, and the positions of the other ends in
/// `noded` that may be new, whose heights are still to be found.
///
/// Where the crossings of several edges round to one position, the shortest edge gives the height.
/// The longer ones then bound only slivers, as along the hull of a turned grid.
pub fn new_vertices(lines: &[ConstraintLine], noded: &Noded) -> (Vec<Point>, Vec<[f64; 2]>) {
    let is_edge = |line: &&ConstraintLine| line.ring().is_none();
    let old: Vec<Point> = lines.iter().filter(is_edge).flat_map(|line| line.ends).collect();
    let mut ends = Vec::new();
    for piece in &noded.pieces {
        let line = &lines[piece.segment as usize];
        ends.extend(piece.ends.map(|at| match is_edge(&line) {
            true => (at, length(line.plan()), Some(height_along(line.ends, at))),
            false => (at, f64::INFINITY, None),
        }));
    }
    ends.par_sort_unstable_by(|a, b| {
        compare(&(a.0, a.2.is_none(), a.1, a.2), &(b.0, b.2.is_none(), b.1, b.2))
    });
    ends.dedup_by_key(|end| end.0);

    let positions: Vec<[f64; 2]> = ends.iter().map(|end| end.0).collect();
    let (mut on_edges, mut others) = (Vec::new(), Vec::new());
    for ((at, _, height), vertex) in ends.into_iter().zip(find_vertices(&old, &positions)) {
        match (vertex, height) {
            (Some(_), _) => {}
            (None, Some(z)) => on_edges.push([at[0], at[1], z]),
            (None, None) => others.push(at),
        }
    }
    (on_edges, others)
}
