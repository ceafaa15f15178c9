//! The triangulation of one cell's points, and which of its triangles are there to stay.
//!
//! A patch knows nothing of the mesh that it is part of: it takes positions and rim edges, and
//! gives final triangles and a border in the same terms.
//!
//! Every point of another cell is outside this cell's hull. The triangles that such a point would
//! destroy are its cavity, which is connected and holds a ghost. So flooding from the ghosts through
//! all the triangles whose circumdisks may leave the cell finds them all, and looks at few others.

use tin_predicates::stages::StageA;
use tin_predicates::{Sign, Stage, polynomial};

use crate::topology::{EdgeId, Triangle, TriangleId, VertexId, corners, ends, is_ghost};
use crate::{Bounds, Error, Kernel, insert, order};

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

/// An edge with final triangles on its left and none yet on its right, by its ends' positions in a
/// list of points.
pub type Rim = [u32; 2];

pub struct Patch {
    /// For each vertex, its position in the list given.
    pub sources: Vec<u32>,
    pub triangles: Box<[Triangle]>,
    pub fates: Vec<Fate>,
    pub open: Vec<TriangleId>,
    /// For each rim given, the same edge here, in a covered triangle.
    pub rims: Vec<EdgeId>,
}

impl Patch {
    /// Triangulates `count` distinct points, listed along a curve. `cell` is `None` for the whole
    /// plane, in which even ghosts are final.
    pub fn new(
        count: usize,
        position: impl Fn(usize) -> [f64; 2],
        rims: &[Rim],
        cell: Option<Bounds>,
        kernel: &mut impl Kernel,
    ) -> Result<Self, Error> {
        let mut sources = order::schedule(count);
        let mut points: Vec<[f64; 2]> =
            sources.iter().map(|&source| position(source as usize)).collect();
        let third = insert::first_turn(&points, kernel)?;
        sources[2..=third].rotate_right(1);
        points[2..=third].rotate_right(1);
        let triangles = insert::triangulate(&points, kernel)?;
        let fates = vec![Fate::Final; triangles.len()];
        let mut patch = Self { sources, triangles, fates, open: Vec::new(), rims: Vec::new() };
        if !rims.is_empty() {
            patch.cover(rims)?;
        }
        if let Some(cell) = cell {
            patch.open_up(&points, cell);
        }
        Ok(patch)
    }

    pub fn twin(&self, edge: EdgeId) -> EdgeId {
        self.triangles[edge].twin
    }

    /// An edge's ends, by their positions in the list given.
    pub fn ends(&self, edge: EdgeId) -> [Option<u32>; 2] {
        ends(&self.triangles, edge).map(|end| self.sources.get(end.index()).copied())
    }

    /// Finds each rim, which is Delaunay here as it is in the whole, and floods what is on its left.
    fn cover(&mut self, rims: &[Rim]) -> Result<(), Error> {
        let mut leaving = vec![EdgeId(0); self.sources.len()];
        for edge in (0..self.triangles.len() as u32).flat_map(|index| TriangleId(index).edges()) {
            if let Some(&source) = self.sources.get(self.triangles[edge].apex.index()) {
                leaving[source as usize] = edge.previous();
            }
        }
        let mut is_wall = vec![false; 3 * self.triangles.len()];
        for &[from, to] in rims {
            let turn = |edge: &EdgeId| Some(self.twin(edge.previous()));
            let mut round =
                std::iter::successors(Some(leaving[from as usize]), turn).take(self.sources.len());
            let edge =
                round.find(|&edge| self.ends(edge)[1] == Some(to)).ok_or(Error::Inconsistent)?;
            is_wall[edge.index()] = true;
            self.rims.push(edge);
        }
        let mut pending: Vec<TriangleId> = self.rims.iter().map(|edge| edge.triangle()).collect();
        while let Some(triangle) = pending.pop() {
            if std::mem::replace(&mut self.fates[triangle.index()], Fate::Covered) != Fate::Covered
            {
                let gates = triangle.edges().into_iter().filter(|edge| !is_wall[edge.index()]);
                pending.extend(gates.map(|edge| self.twin(edge).triangle()));
            }
        }
        Ok(())
    }

    fn open_up(&mut self, points: &[[f64; 2]], cell: Bounds) {
        let ghost = self.triangles.iter().rposition(is_ghost);
        let mut pending: Vec<TriangleId> =
            ghost.map(|index| TriangleId(index as u32)).into_iter().collect();
        while let Some(id) = pending.pop() {
            let (triangle, fate) = (&self.triangles[id.index()], &mut self.fates[id.index()]);
            if *fate == Fate::Final && !stays_inside(corners(triangle), points, cell) {
                *fate = Fate::Open;
                self.open.push(id);
                pending.extend(triangle.map(|edge| edge.twin.triangle()));
            }
        }
    }
}

/// Whether a triangle's closed circumdisk is provably clear of the cell's sides. A filter is enough:
/// where it declines, the triangle is only made again one level up.
fn stays_inside(corners: [VertexId; 3], points: &[[f64; 2]], cell: Bounds) -> bool {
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
