//! The points of the top surface in one tile of a cloud: the highest in each cell, or those that
//! make no spike (Khosravipour, Skidmore and Isenburg, 2016).

use crate::bounds::Bounds;
use crate::build::growing::GrowingTin;
use crate::geometry::{Point, compare, distance, spans_the_plane, xy};
use crate::mesh::topology::ends;
use crate::mesh::{Location, TriangleId};

/// The number of cells along each side of a square block. A walk to a point starts from the last
/// triangle that was reached in the point's block.
const BLOCK: usize = 8;

/// Takes the points of a tile in any order, and keeps the highest in each cell of a grid.
pub struct Highest {
    columns: usize,
    cells: Vec<Point>,
}

impl Highest {
    /// The most memory, in bytes, that one cell of the grid takes at any time while the points of
    /// the top surface are being chosen.
    pub const BYTES_PER_CELL: usize = 160;

    /// Returns an empty grid of `columns` by `rows` cells.
    pub fn new([columns, rows]: [usize; 2]) -> Self {
        Self { columns, cells: vec![[0.0, 0.0, f64::NEG_INFINITY]; columns * rows] }
    }

    /// Keeps `point` if it is the highest so far in the cell at `column` and `row`. Among equally
    /// high points, the one with the greatest x and then y is kept.
    #[inline]
    pub fn add(&mut self, point: Point, [column, row]: [usize; 2]) {
        let kept = &mut self.cells[row * self.columns + column];
        if (point[2], xy(&point)) > (kept[2], xy(kept)) {
            *kept = point;
        }
    }

    /// Returns the highest point of each cell that has any.
    pub fn points(mut self) -> Vec<Point> {
        self.cells.retain(|point| point[2].is_finite());
        self.cells
    }

    /// Returns those of the cells' highest points that make a surface without spikes down into the
    /// canopy.
    ///
    /// The points are triangulated from the top down. An edge freezes once both its ends are more
    /// than `buffer` above the point in hand, if it is shorter than `freeze_distance`. It is then
    /// constrained, and a point on it or in a triangle of frozen edges is left out.
    pub fn spike_free(self, freeze_distance: f64, buffer: f64) -> Vec<Point> {
        let point = |cell: u32| self.cells[cell as usize];
        let mut order: Vec<u32> =
            (0..self.cells.len() as u32).filter(|&cell| point(cell)[2].is_finite()).collect();
        order.sort_unstable_by(|&a, &b| compare(&(point(b)[2], b), &(point(a)[2], a)));
        let within = Bounds::around(order.iter().map(|&cell| xy(&point(cell))));
        let spans =
            |&end: &usize| spans_the_plane(&[order[0], order[1], order[end - 1]].map(point));
        let start = (3..=order.len()).find(spans);
        let tin =
            start.and_then(|start| GrowingTin::new(order[..start].iter().copied(), point, within));
        let Some(mut tin) = tin else { return self.points() };

        let blocks = self.columns.div_ceil(BLOCK);
        let rows = self.cells.len() / self.columns;
        let mut hints = vec![TriangleId(0); blocks * rows.div_ceil(BLOCK)];
        for &cell in &order[tin.vertices.len()..] {
            let p = point(cell);
            let [column, row] = [cell as usize % self.columns, cell as usize / self.columns];
            let is_frozen = |a: &Point, b: &Point| {
                a[2].min(b[2]) > p[2] + buffer && distance(a, b) < freeze_distance
            };
            let hint = &mut hints[row / BLOCK * blocks + column / BLOCK];
            *hint = tin.walk(*hint, xy(&p));
            let is_covered = tin.corners(*hint).is_some_and(|[a, b, c]| {
                (is_frozen(&a, &b) && is_frozen(&b, &c) && is_frozen(&c, &a))
                    || matches!(tin.location(*hint, xy(&p)), Location::Edge(edge) if {
                        let [from, to] = ends(&tin.triangles, edge).map(|end| &tin.vertices[end.index()]);
                        is_frozen(from, to)
                    })
            });
            if !is_covered {
                tin.insert(p, cell, *hint, is_frozen);
            }
        }
        tin.vertices
    }
}
