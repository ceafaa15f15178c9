//! Which triangles of one cell's triangulation are there to stay.
//!
//! Every point of another cell is outside this cell's hull. The triangles that such a point would
//! destroy are its cavity, which is connected and holds a ghost. So flooding from the ghosts through
//! all the triangles whose circumdisks may leave the cell finds them all, and looks at few others.
//! A line that is forced later destroys only the triangles that it crosses.

use std::collections::HashSet;

use tin_predicates::stages::StageA;
use tin_predicates::{Intersection, Sign, Stage, polynomial, segment_intersection_with};

use crate::topology::{EdgeId, Triangle, TriangleId, VertexId, corners, ends, is_ghost};
use crate::{Bounds, Kernel, Point, Segment, xy};

polynomial! {
    /// Positive if the vertical line at `x` misses the circle through `a`, `b` and `c`.
    ///
    /// The centre is `a + (east, north) / 2d`, and `a` is on the circle. With `h` from `a` to the
    /// line, the condition is `(h − east/2d)² > (east² + north²)/4d²`, here multiplied by `4d²`.
    struct MissesCircle([ax, ay], [bx, by], [cx, cy], x) {
        let b2 = square(bx - ax) + square(by - ay);
        let c2 = square(cx - ax) + square(cy - ay);
        let east = b2 * (cy - ay) - c2 * (by - ay);
        let north = c2 * (bx - ax) - b2 * (cx - ax);
        let dh = det([[bx - ax, by - ay], [cx - ax, cy - ay]]) * (x - ax);
        4 * dh * (dh - east) - square(north)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    /// A triangle of the whole mesh.
    Final,
    /// It spans an area that the patches below have already filled.
    Covered,
    /// A point of another cell may destroy it.
    Open,
}

pub struct Fates {
    pub all: Vec<Fate>,
    pub open: Vec<TriangleId>,
}

impl Fates {
    /// `rims` are the edges that have the covered areas on their left. In the whole plane, even
    /// ghosts are final.
    pub fn new<const D: usize>(
        triangles: &[Triangle],
        points: &[[f64; D]],
        rims: &[EdgeId],
        cell: Bounds,
    ) -> Self {
        let mut fates = Self { all: vec![Fate::Final; triangles.len()], open: Vec::new() };
        if !rims.is_empty() {
            fates.cover(triangles, rims);
        }
        if cell != Bounds::PLANE {
            fates.open_up(triangles, points, cell);
        }
        fates
    }

    /// The fate of an edge's triangle.
    #[inline]
    pub fn of(&self, edge: EdgeId) -> Fate {
        self.all[edge.triangle().index()]
    }

    pub fn open_edges(&self) -> impl Iterator<Item = EdgeId> + Clone {
        self.open.iter().flat_map(|triangle| triangle.edges())
    }

    fn cover(&mut self, triangles: &[Triangle], rims: &[EdgeId]) {
        let mut is_wall = vec![false; 3 * triangles.len()];
        rims.iter().for_each(|rim| is_wall[rim.index()] = true);
        let mut pending: Vec<TriangleId> = rims.iter().map(|edge| edge.triangle()).collect();
        while let Some(triangle) = pending.pop() {
            if std::mem::replace(&mut self.all[triangle.index()], Fate::Covered) != Fate::Covered {
                let gates = triangle.edges().into_iter().filter(|edge| !is_wall[edge.index()]);
                pending.extend(gates.map(|edge| triangles[edge].twin.triangle()));
            }
        }
    }

    fn open_up<const D: usize>(
        &mut self,
        triangles: &[Triangle],
        points: &[[f64; D]],
        cell: Bounds,
    ) {
        let ghost = triangles.iter().rposition(is_ghost);
        let mut pending: Vec<TriangleId> =
            ghost.map(|index| TriangleId(index as u32)).into_iter().collect();
        while let Some(id) = pending.pop() {
            let (triangle, fate) = (&triangles[id.index()], &mut self.all[id.index()]);
            if *fate == Fate::Final && !stays_inside(corners(triangle), points, cell) {
                *fate = Fate::Open;
                self.open.push(id);
                pending.extend(triangle.map(|edge| edge.twin.triangle()));
            }
        }
    }

    /// Opens every triangle that these segments touch, so that their vertices wait for them too.
    /// Each has an end outside the cell, and so meets the hull if it meets anything.
    pub fn open_along(
        &mut self,
        triangles: &[Triangle],
        points: &[Point],
        segments: impl Iterator<Item = Segment>,
        kernel: &mut impl Kernel,
    ) {
        let plan = |edge| ends(triangles, edge).map(|end| xy(&points[end.index()]));
        let hull = self.open_edges().filter(|&edge| triangles[edge].apex == VertexId::INFINITE);
        let hull: Vec<(EdgeId, Bounds)> =
            hull.map(|edge| (edge, Bounds::around(plan(edge).into_iter()))).collect();
        let (mut seen, mut pending) = (HashSet::new(), Vec::new());
        for segment in segments {
            let bounds = Bounds::around(segment.into_iter());
            pending.extend(hull.iter().filter(|side| side.1.meets(&bounds)).map(|side| side.0));
            seen.clear();
            while let Some(edge) = pending.pop() {
                let entry = triangles[edge].twin;
                let (next, orient2d) = (entry.triangle(), |points| kernel.orient2d(points));
                if triangles[entry].apex == VertexId::INFINITE
                    || segment_intersection_with(segment, plan(edge), orient2d)
                        == Intersection::None
                    || !seen.insert(next.0)
                {
                    continue;
                }
                pending.extend([entry.next(), entry.previous()]);
                if self.all[next.index()] == Fate::Final {
                    self.all[next.index()] = Fate::Open;
                    self.open.push(next);
                }
            }
        }
    }
}

/// Whether a triangle's closed circumdisk is provably clear of the cell's sides. A filter is enough:
/// where it declines, the triangle is only made again one level up.
fn stays_inside<const D: usize>(corners: [VertexId; 3], points: &[[f64; D]], cell: Bounds) -> bool {
    let [Some(a), Some(b), Some(c)] = corners.map(|corner| points.get(corner.index())) else {
        return false;
    };
    let misses = |u: usize, v: usize, side: f64| {
        let args = [a[u], a[v], b[u], b[v], c[u], c[v], side];
        side.is_infinite()
            || Stage::<MissesCircle>::try_sign(&mut StageA, &args) == Some(Sign::Positive)
    };
    misses(0, 1, cell.min[0])
        && misses(0, 1, cell.max[0])
        && misses(1, 0, cell.min[1])
        && misses(1, 0, cell.max[1])
}
