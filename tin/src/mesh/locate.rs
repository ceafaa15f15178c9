//! Point location. Everything that needs the triangle at a position comes here.
//!
//! A triangulation that fills its hull is searched by a [`Walker`], which needs no index and so
//! also serves while it is being built. A walk cannot cross a gap, so a finished mesh takes its
//! candidates from a tree of boxes. Either way [`place_in`] has the last word.

use tin_predicates::{DefaultStages, Polynomial, Sign, polynomial};

use super::box_tree::PackedBoxTree;
use super::topology::{EdgeId, Triangle, TriangleId, VertexId, corners, ends};
use super::{Mesh, computed};
use crate::bounds::Bounds;
use crate::geometry::xy;
use crate::kernel::Kernel;

/// The most steps of a visibility walk, which looks for a position by crossing any edge that has it
/// on the far side. After that the walk counts as lost, and one along a straight line is made
/// instead. A walk between points that are neighbours on the Hilbert curve takes about three steps.
const QUICK_STEPS: usize = 32;
/// The most steps of a walk in a finished mesh, beyond which its tree of boxes is quicker.
const NEAR_STEPS: usize = 16;

polynomial! {
    /// Positive if `p` lies ahead of `a`, looking towards `b`.
    pub struct Ahead([ax, ay], [bx, by], [px, py]) {
        (bx - ax) * (px - ax) + (by - ay) * (py - ay)
    }
}

/// Exactly where on a mesh a position is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Location {
    /// The position is exactly at this vertex.
    Vertex(VertexId),
    /// The position is on this edge, between its ends. Either direction of the edge may be given.
    Edge(EdgeId),
    /// The position is strictly inside this triangle.
    Triangle(TriangleId),
}

/// Where in one triangle a position is. Side `i` is opposite to corner `i`.
#[derive(Clone, Copy)]
pub enum PlaceInTriangle {
    Corner(usize),
    Side(usize),
    Interior,
}

/// Returns the corner, the side or the interior that `p` is on, of the counter-clockwise
/// triangle `corners`, or `None` if it is outside.
#[inline]
pub fn place_in(
    corners: [[f64; 2]; 3],
    p: [f64; 2],
    mut orient2d: impl FnMut([[f64; 2]; 3]) -> Sign,
) -> Option<PlaceInTriangle> {
    let mut place = PlaceInTriangle::Interior;
    for side in 0..3 {
        place = match (orient2d([corners[(side + 1) % 3], corners[(side + 2) % 3], p]), place) {
            (Sign::Negative, _) => return None,
            (Sign::Positive, _) => place,
            (Sign::Zero, PlaceInTriangle::Side(other)) => PlaceInTriangle::Corner(3 - side - other),
            (Sign::Zero, _) => PlaceInTriangle::Side(side),
        };
    }
    Some(place)
}

impl PlaceInTriangle {
    /// Converts this place within the triangle `id` to a location in the mesh of `triangles`.
    fn in_triangle(self, id: TriangleId, triangles: &[Triangle]) -> Location {
        match self {
            Self::Corner(corner) => Location::Vertex(triangles[id.index()][corner].apex),
            Self::Side(side) => Location::Edge(id.edges()[side]),
            Self::Interior => Location::Triangle(id),
        }
    }
}

impl Mesh {
    /// Returns the vertex, edge or triangle that `position` is on, or `None` if it is off the
    /// surface. The outline is part of the surface.
    ///
    /// The first call builds an index of about 17 bytes a vertex, which the mesh keeps.
    ///
    /// ```
    /// use tin_mesh::{Location, Mesh};
    ///
    /// let mesh = Mesh::new(vec![[0.0, 0.0, 0.0], [4.0, 0.0, 4.0], [0.0, 4.0, 8.0]])?;
    /// assert!(matches!(mesh.locate([1.0, 1.0]), Some(Location::Triangle(_))));
    /// assert!(matches!(mesh.locate([2.0, 2.0]), Some(Location::Edge(_))));
    /// assert_eq!(mesh.locate([3.0, 3.0]), None);
    /// # Ok::<(), tin_mesh::Error>(())
    /// ```
    pub fn locate(&self, position: [f64; 2]) -> Option<Location> {
        self.search(position).map(|(id, place)| place.in_triangle(id, &self.triangles))
    }

    /// Returns a triangle that holds `position`, or `None` off the surface. If a triangle `near` it
    /// is given, a few steps from there are tried first, which is quicker than the index.
    #[inline]
    pub(crate) fn triangle_at(
        &self,
        position: [f64; 2],
        near: Option<TriangleId>,
    ) -> Option<TriangleId> {
        let mut at = near.filter(|_| position.iter().all(|x| x.is_finite()));
        for _ in 0..NEAR_STEPS {
            let Some(id) = at else { break };
            let corners = self.corners(self.triangle(id)).map(|corner| xy(&corner));
            let hides = |&side: &usize| {
                tin_predicates::orient2d(corners[(side + 1) % 3], corners[(side + 2) % 3], position)
                    == Sign::Negative
            };
            let Some(side) = (0..3).find(hides) else { return at };
            at = self.twin(id.edges()[side]).map(EdgeId::triangle);
        }
        self.search(position).map(|(id, _)| id)
    }

    /// Looks `position` up in the index. Returns a triangle that holds it, and where in that it is.
    fn search(&self, position: [f64; 2]) -> Option<(TriangleId, PlaceInTriangle)> {
        self.index().find(&|bounds| bounds.contains(position), &mut |id| {
            let corners = self.corners(self.triangle(id)).map(|corner| xy(&corner));
            let place = place_in(corners, position, |[a, b, c]| tin_predicates::orient2d(a, b, c));
            Some((id, place?))
        })
    }

    /// Returns the spatial index for finding the triangle at a position: a tree of the triangles'
    /// bounding boxes. The first call builds it.
    pub(crate) fn index(&self) -> &PackedBoxTree<TriangleId> {
        computed(&self.derived.index, || {
            let bounds = |id| Bounds::of(&self.corners(self.triangle(id)));
            PackedBoxTree::new(self.sorted_runs(|id| id).flatten().collect(), bounds)
        })
    }
}

/// Locates positions by walking from triangle to triangle. The triangulation must fill its hull and
/// have its ghosts, the triangles outside the hull's edges. Every loop is bounded, and a method
/// returns `None` where the kernel's signs cannot all be true.
pub struct Walker<'a, K, const D: usize> {
    pub points: &'a [[f64; D]],
    pub triangles: &'a [Triangle],
    pub kernel: &'a mut K,
}

impl<K: Kernel, const D: usize> Walker<'_, K, D> {
    /// Steps across edges from the triangle `from` to one that holds `p`, and returns it. If `p` is
    /// outside the hull, it returns the ghost (the triangle with a corner at infinity) of a hull
    /// edge that `p` is beyond. Returns `None` if the orientation tests contradict each other.
    ///
    /// It first tries a visibility walk, which crosses any edge that has `p` on its far side. That
    /// is quickest, but it can stray far among slivers, and go round in a circle among constrained
    /// edges. So it soon gives way to a straight walk, which keeps to the line from its start to
    /// `p`.
    #[inline(always)]
    pub fn walk(&mut self, from: TriangleId, p: [f64; 2]) -> Option<TriangleId> {
        self.steps(from, p, None).or_else(|| self.walk_straight(from, p))
    }

    /// Returns the vertex, edge or triangle that `p` is on, given the triangle that a walk to `p`
    /// has `reached`. Beyond the hull, the result is the hull's vertex or edge that is nearest to
    /// `p`, whichever of the ghost triangles outside the hull was reached. Returns `None` if the
    /// orientation tests contradict each other.
    pub fn location(&mut self, reached: TriangleId, p: [f64; 2]) -> Option<Location> {
        match corners(&self.triangles[reached.index()]).map(|corner| self.position(corner)) {
            [Some(a), Some(b), Some(c)] => place_in([a, b, c], p, |at| self.kernel.orient2d(at))
                .map(|place| place.in_triangle(reached, self.triangles)),
            ghost => {
                let side = ghost.iter().position(Option::is_none)?;
                Some(self.nearest_on_hull(reached.edges()[side], p))
            }
        }
    }

    /// Returns the x and y of `vertex`, or `None` for the infinite vertex.
    #[inline(always)]
    fn position(&self, vertex: VertexId) -> Option<[f64; 2]> {
        self.points.get(vertex.index()).map(xy)
    }

    #[cold]
    #[inline(never)]
    fn walk_straight(&mut self, from: TriangleId, p: [f64; 2]) -> Option<TriangleId> {
        self.steps(from, p, self.position(self.triangles[from.index()][0].apex))
    }

    /// Steps across edges from the triangle `from` towards `p`. Returns the triangle that holds
    /// `p`, or a ghost (a triangle outside a hull edge) if `p` is beyond the hull, or `None` if it
    /// runs out of steps. With an `origin`, which is the first corner of `from`, it keeps to the
    /// straight line from there. Without one it crosses any edge that has `p` on its far side, for
    /// at most `QUICK_STEPS` steps.
    #[inline(always)]
    fn steps(
        &mut self,
        from: TriangleId,
        p: [f64; 2],
        origin: Option<[f64; 2]>,
    ) -> Option<TriangleId> {
        let hull = self.triangles[from.index()].iter().find(|edge| edge.apex == VertexId::INFINITE);
        let mut entry = hull.map_or(from.edges()[1], |hull| hull.twin);
        let [a, b] = ends(self.triangles, entry);
        let (mut a, mut b) = (self.position(a)?, self.position(b)?);
        // From here on, `entry` runs from `a` to `b` and `p` is not on its right.
        if self.kernel.orient2d([a, b, p]) == Sign::Negative {
            (entry, a, b) = (self.triangles[entry].twin, b, a);
        }
        for _ in 0..if origin.is_some() { self.triangles.len() } else { QUICK_STEPS } {
            let Some(c) = self.position(self.triangles[entry].apex) else {
                return Some(entry.triangle());
            };
            let exits = [entry.next(), entry.previous()].map(|edge| self.triangles[edge].twin);
            let mut hides = |from, to| self.kernel.orient2d([from, to, p]) == Sign::Negative;
            if hides(b, c) && origin.is_none_or(|origin| !hides(c, a) || hides(origin, c)) {
                (entry, a) = (exits[0], c);
            } else if hides(c, a) {
                (entry, b) = (exits[1], c);
            } else {
                return Some(entry.triangle());
            }
        }
        None
    }

    /// Returns the vertex or edge of the convex hull that is nearest to `p`. The search starts at
    /// `edge`, an edge of the hull that `p` must be beyond. It is given as an edge of its ghost:
    /// the triangle outside the hull whose third corner is at infinity.
    fn nearest_on_hull(&self, mut edge: EdgeId, p: [f64; 2]) -> Location {
        let triangles = self.triangles;
        // Whether the foot of `p` on the line from `a` to `b` is at `b` or past it.
        let is_past = |a: VertexId, b: VertexId| {
            let [a, b] = [a, b].map(|end| xy(&self.points[end.index()]));
            Ahead::sign::<DefaultStages>([b, a, p]) != Sign::Positive
        };
        // Go forwards round the hull while `p` is past an edge's end, and then backwards likewise.
        while let [a, b] = ends(triangles, edge)
            && is_past(a, b)
        {
            edge = triangles[edge.next()].twin.next();
            if is_past(ends(triangles, edge)[1], b) {
                return Location::Vertex(b);
            }
        }
        while let [a, b] = ends(triangles, edge)
            && is_past(b, a)
        {
            edge = triangles[edge.previous()].twin.previous();
            if is_past(ends(triangles, edge)[0], a) {
                return Location::Vertex(a);
            }
        }
        Location::Edge(triangles[edge].twin)
    }
}
