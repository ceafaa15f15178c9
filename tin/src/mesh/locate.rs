//! Point location. Everything that needs the triangle at a position comes here.
//!
//! A triangulation that fills its hull is searched by a [`Walker`], which needs no index and so also
//! serves while it is being built. A walk cannot cross a gap, so a finished mesh takes its candidates
//! from a tree of boxes. Either way [`place_in`] has the last word.

use tin_predicates::{DefaultStages, Polynomial, Sign, polynomial};

use super::box_tree::BoxTree;
use super::topology::{EdgeId, Triangle, TriangleId, VertexId, corners, ends};
use super::{Mesh, computed};
use crate::bounds::Bounds;
use crate::geometry::xy;
use crate::kernel::Kernel;

/// A walk between neighbours on the curve takes about three steps. After this many it is lost.
const QUICK_STEPS: usize = 32;
/// In a finished mesh, the index is quicker than a longer walk.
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
    /// At this vertex.
    Vertex(VertexId),
    /// On this edge, between its ends. It may be either of two twins.
    Edge(EdgeId),
    /// Strictly inside this triangle.
    Triangle(TriangleId),
}

/// Where in one triangle a position is. Side `i` is opposite to corner `i`.
#[derive(Clone, Copy)]
pub enum Place {
    Corner(usize),
    Side(usize),
    Interior,
}

/// `None` if `p` is outside the counter-clockwise triangle.
#[inline]
pub fn place_in(
    corners: [[f64; 2]; 3],
    p: [f64; 2],
    mut orient2d: impl FnMut([[f64; 2]; 3]) -> Sign,
) -> Option<Place> {
    let mut place = Place::Interior;
    for side in 0..3 {
        place = match (orient2d([corners[(side + 1) % 3], corners[(side + 2) % 3], p]), place) {
            (Sign::Negative, _) => return None,
            (Sign::Positive, _) => place,
            (Sign::Zero, Place::Side(other)) => Place::Corner(3 - side - other),
            (Sign::Zero, _) => Place::Side(side),
        };
    }
    Some(place)
}

impl Place {
    fn in_triangle(self, id: TriangleId, triangles: &[Triangle]) -> Location {
        match self {
            Self::Corner(corner) => Location::Vertex(triangles[id.index()][corner].apex),
            Self::Side(side) => Location::Edge(id.edges()[side]),
            Self::Interior => Location::Triangle(id),
        }
    }
}

impl Mesh {
    /// Where a position is, or `None` if it is off the surface. The outline is part of the surface.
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

    /// A triangle that holds the position. A few steps from one that is `near` are quicker than the index.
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

    fn search(&self, position: [f64; 2]) -> Option<(TriangleId, Place)> {
        self.index().find(&|bounds| bounds.contains(position), &mut |id| {
            let corners = self.corners(self.triangle(id)).map(|corner| xy(&corner));
            let place = place_in(corners, position, |[a, b, c]| tin_predicates::orient2d(a, b, c));
            Some((id, place?))
        })
    }

    pub(crate) fn index(&self) -> &BoxTree<TriangleId> {
        computed(&self.derived.index, || {
            let bounds = |id| Bounds::of(&self.corners(self.triangle(id)));
            BoxTree::new(self.sorted_runs(|id| id).flatten().collect(), bounds)
        })
    }
}

/// Walks in a triangulation that fills its hull and has its ghosts. Every loop is bounded, and a
/// method returns `None` where the kernel's signs cannot all be true.
pub struct Walker<'a, K, const D: usize> {
    pub points: &'a [[f64; D]],
    pub triangles: &'a [Triangle],
    pub kernel: &'a mut K,
}

impl<K: Kernel, const D: usize> Walker<'_, K, D> {
    /// A triangle that holds `p`, or a ghost whose hull edge it is beyond.
    ///
    /// It first tries a visibility walk, which crosses any edge that has `p` on its far side. That is
    /// quickest, but it can stray far among slivers, and go round in a circle among constrained edges.
    /// So it soon gives way to a straight walk, which keeps to the line from its start to `p`.
    #[inline(always)]
    pub fn walk(&mut self, from: TriangleId, p: [f64; 2]) -> Option<TriangleId> {
        self.steps(from, p, None).or_else(|| self.walk_straight(from, p))
    }

    /// Where `p` is in the triangle that a walk ended in. Beyond the hull, it is the vertex or edge
    /// that is nearest to `p`, whichever ghost that was.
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

    /// `None` for the infinite vertex.
    #[inline(always)]
    fn position(&self, vertex: VertexId) -> Option<[f64; 2]> {
        self.points.get(vertex.index()).map(xy)
    }

    #[cold]
    #[inline(never)]
    fn walk_straight(&mut self, from: TriangleId, p: [f64; 2]) -> Option<TriangleId> {
        self.steps(from, p, self.position(self.triangles[from.index()][0].apex))
    }

    /// A straight walk has an `origin`, which is the first corner of `from`.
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

    /// `p` is beyond `edge`, which is the finite edge of a ghost.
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
