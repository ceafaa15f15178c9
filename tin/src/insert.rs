//! Incremental insertion, after Bowyer and Watson: walk to the point, carve out the triangles whose
//! circumcircles hold it, and fan the cavity from it.
//!
//! Invariant: between insertions, the triangles in use are the Delaunay triangulation, with its
//! ghosts, of the points inserted so far.

use tin_predicates::Sign;

use crate::topology::{EdgeId, Triangle, TriangleId, VertexId};
use crate::{Error, Kernel, Point, xy};

/// Triangulates distinct points into the first `2n − 2` of `triangles`, inserting them as scheduled.
pub fn triangulate<K: Kernel>(
    points: &[Point],
    schedule: &mut [VertexId],
    triangles: &mut [Triangle],
    kernel: &mut K,
    progress: &dyn Fn(usize),
) -> Result<(), Error> {
    let first = first_triangle(points, schedule, kernel)?;
    let mut mesh = Inserter::new(points, triangles, kernel, first);
    progress(3);
    for batch in schedule[3..].chunks(1 << 16) {
        batch.iter().try_for_each(|&vertex| mesh.insert(vertex))?;
        progress(batch.len());
    }
    Ok(())
}

/// Brings three points that are not on one line to the front, and returns them counter-clockwise.
fn first_triangle(
    points: &[Point],
    schedule: &mut [VertexId],
    kernel: &mut impl Kernel,
) -> Result<[VertexId; 3], Error> {
    let &mut [a, b, _, ..] = schedule else { return Err(Error::TooFewPoints(points.len())) };
    for (place, &c) in schedule.iter().enumerate().skip(2) {
        let turn = kernel.orient2d([a, b, c].map(|vertex| xy(&points[vertex.index()])));
        if turn != Sign::Zero {
            schedule[2..=place].rotate_right(1);
            return Ok(if turn == Sign::Positive { [a, b, c] } else { [b, a, c] });
        }
    }
    Err(Error::Collinear(points.len()))
}

struct Inserter<'a, K> {
    points: &'a [Point],
    triangles: &'a mut [Triangle],
    kernel: &'a mut K,
    /// How many triangles are in use.
    used: u32,
    /// Where the next walk starts.
    last: TriangleId,
    /// The cavity's untested edges, seen from outside, each with a free slot for its triangle.
    pending: Vec<(EdgeId, TriangleId)>,
}

impl<'a, K: Kernel> Inserter<'a, K> {
    /// Triangle 0, and ghost `1 + i` beyond its side `i`.
    fn new(
        points: &'a [Point],
        triangles: &'a mut [Triangle],
        kernel: &'a mut K,
        corners: [VertexId; 3],
    ) -> Self {
        let (first, ghost) = (TriangleId(0), |side: usize| TriangleId(1 + side as u32 % 3));
        triangles[0] = Triangle { corners, twins: [0, 1, 2].map(|side| ghost(side).edge(0)) };
        for side in 0..3 {
            triangles[ghost(side).index()] = Triangle {
                corners: [corners[(side + 1) % 3], corners[side], VertexId::INFINITE],
                twins: [first.edge(side), ghost(side + 2).edge(2), ghost(side + 1).edge(1)],
            };
        }
        Self { points, triangles, kernel, used: 4, last: first, pending: Vec::new() }
    }

    #[inline(always)]
    fn position(&self, vertex: VertexId) -> Option<[f64; 2]> {
        self.points.get(vertex.index()).map(xy)
    }

    #[inline(always)]
    fn insert(&mut self, vertex: VertexId) -> Result<(), Error> {
        let p = xy(&self.points[vertex.index()]);
        let start = self.walk(p)?;
        self.carve(start, vertex, p)
    }

    /// A triangle in conflict with `p`: one that holds it, or a ghost whose hull edge it is beyond.
    /// In a Delaunay triangulation, crossing any edge that hides `p` never revisits a triangle.
    #[inline(always)]
    fn walk(&mut self, p: [f64; 2]) -> Result<TriangleId, Error> {
        let last = &self.triangles[self.last.index()];
        let mut entry = last.hull_side().map_or(self.last.edge(0), |side| last.twins[side]);
        let (start, [i, j, _]) = (&self.triangles[entry.triangle().index()], entry.sides());
        let (Some(a), Some(b)) = (self.position(start.corners[i]), self.position(start.corners[j]))
        else {
            return Err(Error::Inconsistent);
        };
        // From here on, `entry` runs from `a` to `b` and `p` is not on its right.
        let (mut a, mut b) = (a, b);
        if self.kernel.orient2d([a, b, p]) == Sign::Negative {
            (entry, a, b) = (start.twins[i], b, a);
        }
        for _ in 0..self.used {
            let (triangle, [_, j, k]) = (&self.triangles[entry.triangle().index()], entry.sides());
            let Some(c) = self.position(triangle.corners[k]) else { return Ok(entry.triangle()) };
            if self.kernel.orient2d([b, c, p]) == Sign::Negative {
                (entry, a) = (triangle.twins[j], c);
            } else if self.kernel.orient2d([c, a, p]) == Sign::Negative {
                (entry, b) = (triangle.twins[k], c);
            } else {
                return Ok(entry.triangle());
            }
        }
        Err(Error::Inconsistent)
    }

    /// Grows the cavity depth-first from `start`, so that its rim comes out counter-clockwise.
    /// The rim edge from `a` to `b` either gives way to two others, or gets its triangle:
    ///
    /// ```text
    ///        c                   c                      c
    ///       / \                 / \                    / \
    ///      /   \     conflict  /   \       none       /   \
    ///     b-----a      ==>    b     a       ==>      b-----a
    ///                                                 \slot/
    ///        p                   p                      p
    /// ```
    #[inline(always)]
    fn carve(&mut self, start: TriangleId, vertex: VertexId, p: [f64; 2]) -> Result<(), Error> {
        let [first, second, third] = self.triangles[start.index()].twins;
        self.pending.push((third, TriangleId(self.used + 1)));
        self.pending.push((second, TriangleId(self.used)));
        let mut room = self.used;
        self.used += 2;
        let (mut outer, mut slot, mut previous) = (first, start, start);
        loop {
            let neighbour = &self.triangles[outer.triangle().index()];
            let [i, j, k] = outer.sides();
            let (b, a, c) = (neighbour.corners[i], neighbour.corners[j], neighbour.corners[k]);
            let beyond = (neighbour.twins[j], neighbour.twins[k]);
            if self.conflicts([b, a, c], p) {
                room = room.checked_sub(1).ok_or(Error::Inconsistent)?;
                self.pending.push((beyond.1, outer.triangle()));
                outer = beyond.0;
                continue;
            }
            let next = self.pending.pop();
            let following = next.map_or(start, |(_, slot)| slot);
            self.triangles[outer.triangle().index()].twins[i] = slot.edge(0);
            self.triangles[slot.index()] = Triangle {
                corners: [a, b, vertex],
                twins: [outer, following.edge(2), previous.edge(1)],
            };
            previous = slot;
            let Some(next) = next else { break };
            (outer, slot) = next;
        }
        self.triangles[start.index()].twins[2] = previous.edge(1);
        self.last = previous;
        Ok(())
    }

    /// Whether the triangle `b a c` must go, given that `p` is not on `c`'s side of `a b`.
    ///
    /// In a tie the four points are a convex quadrilateral with diagonals `a b` and `c p`. Lifting
    /// the largest point infinitesimally makes the diagonal that avoids it the Delaunay one.
    #[inline(always)]
    fn conflicts(&mut self, corners: [VertexId; 3], p: [f64; 2]) -> bool {
        match corners.map(|corner| self.position(corner)) {
            [Some(b), Some(a), Some(c)] => match self.kernel.incircle([b, a, c, p]) {
                Sign::Positive => true,
                Sign::Negative => false,
                Sign::Zero => (a > c && a > p) || (b > c && b > p),
            },
            [Some(from), Some(to), None]
            | [None, Some(from), Some(to)]
            | [Some(to), None, Some(from)] => self.ghost_conflicts(from, to, p),
            _ => false,
        }
    }

    /// A ghost's circumdisk is the open half-plane beyond its hull edge, and that edge's interior.
    #[cold]
    fn ghost_conflicts(&mut self, from: [f64; 2], to: [f64; 2], p: [f64; 2]) -> bool {
        match self.kernel.orient2d([from, to, p]) {
            Sign::Zero => (from < p) == (p < to),
            side => side == Sign::Positive,
        }
    }
}
