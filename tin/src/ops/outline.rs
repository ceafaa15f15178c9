//! The outline of a mesh that comes in parts, and its height nearest to a position off the surface.

use std::cell::Cell;
use std::collections::HashMap;

use crate::bounds::Bounds;
use crate::curve;
use crate::geometry::{Point, length, xy};
use crate::mesh::Mesh;
use crate::mesh::box_tree::PackedBoxTree;
use crate::mesh::interpolate::height_along;

/// Collects the outline of a mesh that comes in parts. It holds the edges that have a triangle on
/// one side only so far, keyed by the bits of their ends' positions.
#[derive(Default)]
pub struct OpenEdges(HashMap<[[u64; 2]; 2], [Point; 2]>);

impl Extend<[Point; 2]> for OpenEdges {
    /// Adds `edges` from the outlines of more parts of the mesh whose whole outline is being
    /// collected. An edge and its reverse cancel, since they lie between two parts.
    fn extend<I: IntoIterator<Item = [Point; 2]>>(&mut self, edges: I) {
        for ends in edges {
            let [from, to] = ends.map(|end| xy(&end).map(f64::to_bits));
            if self.0.remove(&[to, from]).is_none() {
                self.0.insert([from, to], ends);
            }
        }
    }
}

impl OpenEdges {
    /// Adds the outline of `mesh`, one part of the whole. Each part must be added once.
    pub fn add(&mut self, mesh: &Mesh) {
        self.extend(
            mesh.outline().into_iter().map(|edge| mesh.ends(edge).map(|end| mesh.vertex(end))),
        );
    }

    /// Returns the edges of the whole outline, once every part has been added. Each has the surface
    /// on its left, and they are in no given order.
    pub fn into_edges(self) -> Vec<[Point; 2]> {
        self.0.into_values().collect()
    }

    /// Indexes the whole outline for finding its nearest point. Every part must have been added,
    /// and there must have been at least one.
    pub fn into_outline(self) -> Outline {
        let mut edges: Vec<_> = self.0.into_values().map(|ends| (xy(&ends[0]), ends)).collect();
        curve::sort(&mut edges);
        let lengths = edges.iter().map(|(start, ends)| length([*start, xy(&ends[1])]));
        let stride = lengths.sum::<f64>() / edges.len() as f64;
        let edges = edges.into_iter().map(|edge| edge.1).collect();
        Outline { edges: PackedBoxTree::new(edges, |ends| Bounds::of(&ends)), stride }
    }
}

/// The outline of a whole mesh, holes included, indexed for finding the height of its nearest
/// point.
pub struct Outline {
    edges: PackedBoxTree<[Point; 2]>,
    /// The mean length of the outline's edges. A search for the outline's nearest point starts with
    /// this radius.
    stride: f64,
}

impl Outline {
    /// Returns the height of the outline's point that is nearest to `p`. If several are equally
    /// near, it returns the lowest.
    pub fn height(&self, p: [f64; 2]) -> f64 {
        let to_box = |Bounds { min, max }: &Bounds| {
            length([p, [0, 1].map(|axis| p[axis].clamp(min[axis], max[axis]))])
        };
        let mut radius = self.stride.max(f64::MIN_POSITIVE);
        loop {
            let best = Cell::new((radius, f64::INFINITY));
            self.edges.find(&|bounds| to_box(bounds) <= best.get().0, &mut |ends| {
                // The distance is never less than that to the edge's box, so that no rounding makes
                // the answer depend on the tree.
                let distance = to_segment(ends, p).max(to_box(&Bounds::of(&ends)));
                let found = (distance <= best.get().0).then(|| (distance, height_along(ends, p)));
                if let Some(found) = found.filter(|&found| found < best.get()) {
                    best.set(found);
                }
                None::<()>
            });
            match best.get() {
                (_, height) if height.is_finite() || radius.is_infinite() => return height,
                _ => radius *= 4.0,
            }
        }
    }
}

/// Returns the distance in plan from `p` to the segment from `a` to `b`, or NaN if that overflows.
fn to_segment([a, b]: [Point; 2], p: [f64; 2]) -> f64 {
    let ([x, y], [u, v]) = ([b[0] - a[0], b[1] - a[1]], [p[0] - a[0], p[1] - a[1]]);
    let share = ((x * u + y * v) / (x * x + y * y)).clamp(0.0, 1.0);
    length([[share * x, share * y], [u, v]])
}
