//! Which vertices and triangles of a mesh a segment meets.

use rayon::prelude::*;
use tin_predicates::{Sign, orient2d};

use super::Mesh;
use super::locate::{PlaceInTriangle, place_in};
use super::topology::{TriangleId, VertexId};
use crate::bounds::Bounds;
use crate::geometry::{Segment, xy};

/// A vertex or a triangle of a mesh that a segment meets.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Touch {
    /// A vertex that lies on the segment.
    Vertex(VertexId),
    /// A triangle that may have to be divided if the segment is inserted into the mesh as a chain
    /// of edges. The segment passes through its interior, ends on it elsewhere than at a corner, or
    /// misses a corner by no more than the rounding error of a computed crossing of two lines.
    Cut(TriangleId),
}

impl Mesh {
    /// Returns the vertices that lie on each of `segments` and the triangles that it cuts, each
    /// with the segment's index. A vertex comes once for each of its triangles.
    pub(crate) fn touched_by(&self, segments: &[Segment]) -> Vec<(usize, Touch)> {
        if segments.is_empty() || self.triangle_count() == 0 {
            return Vec::new();
        }
        let index = self.index();
        let of_one = |(number, &segment @ [a, b]): (usize, &Segment)| {
            let mut found = Vec::new();
            let bounds = Bounds::around(segment.into_iter());
            let wider = widened(&bounds);
            let is_near =
                |it: &Bounds| it.meets(&wider) && (it.contains(a) || meets(segment, widened(it)));
            index.find(&is_near, &mut |id| {
                let ids = self.triangle(id);
                let corners = self.corners(ids).map(|corner| xy(&corner));
                if Bounds::around(corners.into_iter()).meets(&wider) {
                    let sides = corners.map(|corner| orient2d(a, b, corner));
                    let on_it =
                        (0..3).filter(|&i| sides[i] == Sign::Zero && bounds.contains(corners[i]));
                    found.extend(on_it.map(|corner| (number, Touch::Vertex(ids[corner]))));
                    found.extend(cuts(segment, corners, sides).then_some((number, Touch::Cut(id))));
                }
                None::<()>
            });
            found
        };
        segments.par_iter().enumerate().flat_map_iter(of_one).collect()
    }

    /// Returns the triangles that share a point with any of `segments`, each once. A segment may
    /// have no length.
    pub(crate) fn triangles_meeting(&self, segments: &[Segment]) -> Vec<TriangleId> {
        if self.triangle_count() == 0 {
            return Vec::new();
        }
        let index = self.index();
        let of_one = |&segment @ [a, b]: &Segment| {
            let mut found = Vec::new();
            index.find(&|&bounds| meets(segment, bounds), &mut |id| {
                let corners = self.corners(self.triangle(id)).map(|corner| xy(&corner));
                let [first, second, third] = corners.map(|corner| orient2d(a, b, corner));
                let hides = |side: usize, end| {
                    orient2d(corners[side], corners[(side + 1) % 3], end) == Sign::Negative
                };
                let is_apart = (first != Sign::Zero && first == second && first == third)
                    || (0..3).any(|side| hides(side, a) && hides(side, b));
                found.extend((!is_apart).then_some(id));
                None::<()>
            });
            found
        };
        let mut found: Vec<TriangleId> = segments.par_iter().flat_map_iter(of_one).collect();
        found.sort_unstable();
        found.dedup();
        found
    }
}

/// Returns the box moved outwards to the next float on every side, but kept finite.
fn widened(&Bounds { min, max }: &Bounds) -> Bounds {
    Bounds {
        min: min.map(|x| x.next_down().max(f64::MIN)),
        max: max.map(|x| x.next_up().min(f64::MAX)),
    }
}

/// Returns whether the segment from `a` to `b` shares a point with the box `bounds`, exactly. Two
/// convex sets are apart just if a line along a side of one of them separates them.
pub fn meets([a, b]: Segment, bounds: Bounds) -> bool {
    let Bounds { min, max } = bounds;
    // These two corners are the furthest from the segment's line, on either side.
    let corners = match (a[0] < b[0]) == (a[1] < b[1]) {
        true => [[min[0], max[1]], [max[0], min[1]]],
        false => [min, max],
    };
    Bounds::around([a, b].into_iter()).meets(&bounds)
        && orient2d(a, b, corners[0]) * orient2d(a, b, corners[1]) != Sign::Positive
}

/// Returns whether `segment` cuts the triangle `corners`, in the sense of [`Touch::Cut`]. `sides`
/// has the side of the segment that each corner is on.
fn cuts(segment @ [a, b]: Segment, corners: [[f64; 2]; 3], sides: [Sign; 3]) -> bool {
    let reaches_inside = |edge: usize| {
        let is_left = |end| orient2d(corners[edge], corners[(edge + 1) % 3], end) == Sign::Positive;
        is_left(a) || is_left(b)
    };
    let ends_on_it = |end| {
        let place = place_in(corners, end, |[a, b, c]| orient2d(a, b, c));
        matches!(place, Some(PlaceInTriangle::Side(_) | PlaceInTriangle::Interior))
    };
    let grazes = |(corner, side): ([f64; 2], Sign)| {
        side != Sign::Zero && meets(segment, widened(&Bounds { min: corner, max: corner }))
    };
    (sides.contains(&Sign::Positive)
        && sides.contains(&Sign::Negative)
        && (0..3).all(reaches_inside))
        || segment.into_iter().any(ends_on_it)
        || corners.into_iter().zip(sides).any(grazes)
}
