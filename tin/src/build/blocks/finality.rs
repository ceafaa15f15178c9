//! Which triangles of one cell's triangulation are final: triangles of the whole mesh.
//!
//! Every point of another cell is outside this cell's hull. The triangles that such a point would
//! destroy are its cavity, which is connected and holds a ghost. So flooding from the ghosts
//! through all the triangles whose circumdisks may leave the cell finds them all, and looks at few
//! others. A constraint that is inserted later destroys only the triangles that it crosses.

use std::collections::HashSet;

use tin_predicates::stages::StageA;
use tin_predicates::{Intersection, Sign, Stage, polynomial, segment_intersection_with};

use crate::bounds::Bounds;
use crate::geometry::Segment;
use crate::kernel::Kernel;
use crate::mesh::topology::{EdgeId, Triangle, TriangleId, VertexId, corners, ends, is_ghost};

polynomial! {
    /// A polynomial that is positive if the vertical line at `x` misses the circle through `a`, `b`
    /// and `c`. It shows whether a triangle's circumcircle stays clear of a side of a box.
    ///
    /// The centre is `a + (east, north) / 2d`, and `a` is on the circle. With `h` from `a` to the
    /// line, the condition is `(h − east/2d)² > (east² + north²)/4d²`, here multiplied by `4d²`.
    pub struct MissesCircle([ax, ay], [bx, by], [cx, cy], x) {
        let b2 = square(bx - ax) + square(by - ay);
        let c2 = square(cx - ax) + square(cy - ay);
        let east = b2 * (cy - ay) - c2 * (by - ay);
        let north = c2 * (bx - ax) - b2 * (cx - ax);
        let dh = det([[bx - ax, by - ay], [cx - ax, cy - ay]]) * (x - ax);
        4 * dh * (dh - east) - square(north)
    }
}

/// Whether a triangle of one cell's triangulation belongs in the whole mesh.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TriangleStatus {
    /// The triangle is one of the whole mesh: nothing in another cell can destroy it.
    Final,
    /// The triangle spans an area that smaller cells have already filled with final triangles.
    Covered,
    /// The triangle is not settled: a point or a constraint outside the cell (the box of the plane
    /// that was triangulated) may yet destroy it.
    Pending,
}

/// The status of each triangle in the triangulation of one box of the plane: whether it belongs in
/// the whole mesh, lies over an area that is finished already, or may yet be changed by points or
/// constraints outside the box.
pub struct Finality {
    /// The status of each triangle, by its index.
    pub all: Vec<TriangleStatus>,
    /// The triangles whose status is [`TriangleStatus::Pending`].
    pub pending: Vec<TriangleId>,
}

impl Finality {
    /// Classifies the `triangles` of the box `cell` as final (part of the whole mesh), covered
    /// (over an area that smaller boxes have filled already) or pending (points outside the box may
    /// change them). `seams` are the edges that have such a filled area on their left. If `cell` is
    /// the whole plane, nothing is pending, not even the imaginary triangles outside the convex
    /// hull.
    pub fn new(
        triangles: &[Triangle],
        points: &[[f64; 2]],
        seams: &[EdgeId],
        cell: Bounds,
    ) -> Self {
        let mut finality =
            Self { all: vec![TriangleStatus::Final; triangles.len()], pending: Vec::new() };
        if !seams.is_empty() {
            finality.cover(triangles, seams);
        }
        if cell != Bounds::PLANE {
            finality.flood_from_ghosts(triangles, points, cell);
        }
        finality
    }

    /// Returns the status of the triangle on the left of `edge`.
    #[inline]
    pub fn of(&self, edge: EdgeId) -> TriangleStatus {
        self.all[edge.triangle().index()]
    }

    /// Returns the three edges of each pending triangle, which is one that a point or a constraint
    /// outside the triangulated box may yet destroy.
    pub fn pending_edges(&self) -> impl Iterator<Item = EdgeId> + Clone {
        self.pending.iter().flat_map(|triangle| triangle.edges())
    }

    /// Marks as covered the triangles that lie over an area which smaller cells have filled
    /// already. They are those on the left of `seams`, the edges round that area, and all that can
    /// be reached from those without crossing a seam.
    fn cover(&mut self, triangles: &[Triangle], seams: &[EdgeId]) {
        let mut is_seam = vec![false; 3 * triangles.len()];
        seams.iter().for_each(|seam| is_seam[seam.index()] = true);
        let mut stack: Vec<TriangleId> = seams.iter().map(|edge| edge.triangle()).collect();
        while let Some(triangle) = stack.pop() {
            if std::mem::replace(&mut self.all[triangle.index()], TriangleStatus::Covered)
                != TriangleStatus::Covered
            {
                let exits = triangle.edges().into_iter().filter(|edge| !is_seam[edge.index()]);
                stack.extend(exits.map(|edge| triangles[edge].twin.triangle()));
            }
        }
    }

    /// Marks as pending (not yet settled) the triangles that a point outside the box `cell` could
    /// destroy. It starts at the ghosts, the imaginary triangles just outside the convex hull's
    /// edges, and spreads inwards through each triangle whose circumcircle may leave the box.
    fn flood_from_ghosts(&mut self, triangles: &[Triangle], points: &[[f64; 2]], cell: Bounds) {
        let ghost = triangles.iter().rposition(is_ghost);
        let mut stack: Vec<TriangleId> =
            ghost.map(|index| TriangleId(index as u32)).into_iter().collect();
        while let Some(id) = stack.pop() {
            let triangle = &triangles[id.index()];
            let status = &mut self.all[id.index()];
            if *status == TriangleStatus::Final && !stays_inside(corners(triangle), points, cell) {
                *status = TriangleStatus::Pending;
                self.pending.push(id);
                stack.extend(triangle.map(|edge| edge.twin.triangle()));
            }
        }
    }

    /// Marks as pending (not yet settled) every final triangle that `segments` touch, so that its
    /// vertices wait until those constraints are inserted. Each segment has an end outside the
    /// triangulated cell, and so meets the hull if it meets anything.
    pub fn wait_for(
        &mut self,
        triangles: &[Triangle],
        points: &[[f64; 2]],
        segments: impl Iterator<Item = Segment>,
        kernel: &mut impl Kernel,
    ) {
        let segment_of = |edge| ends(triangles, edge).map(|end| points[end.index()]);
        let hull = self.pending_edges().filter(|&edge| triangles[edge].apex == VertexId::INFINITE);
        let hull: Vec<(EdgeId, Bounds)> =
            hull.map(|edge| (edge, Bounds::around(segment_of(edge).into_iter()))).collect();
        let (mut seen, mut stack) = (HashSet::new(), Vec::new());
        for segment in segments {
            let bounds = Bounds::around(segment.into_iter());
            stack.extend(hull.iter().filter(|side| side.1.meets(&bounds)).map(|side| side.0));
            seen.clear();
            while let Some(edge) = stack.pop() {
                let entry = triangles[edge].twin;
                let next = entry.triangle();
                let orient2d = |points| kernel.orient2d(points);
                if triangles[entry].apex == VertexId::INFINITE
                    || segment_intersection_with(segment, segment_of(edge), orient2d)
                        == Intersection::None
                    || !seen.insert(next.0)
                {
                    continue;
                }
                stack.extend([entry.next(), entry.previous()]);
                if self.all[next.index()] == TriangleStatus::Final {
                    self.all[next.index()] = TriangleStatus::Pending;
                    self.pending.push(next);
                }
            }
        }
    }
}

/// Returns whether the closed disk through the triangle's `corners` is provably clear of the sides
/// of the box `cell`. That is false for a ghost, an imaginary triangle outside the convex hull. A
/// quick floating-point test is enough: where that is unsure, the answer is false and the triangle
/// is only made again in the next larger box.
pub fn stays_inside(corners: [VertexId; 3], points: &[[f64; 2]], cell: Bounds) -> bool {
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
