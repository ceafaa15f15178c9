//! The voids of rasters: the places where they have no data, which a mesh must not bridge.
//!
//! A cell is on a *rim* if it has a height and one of its eight neighbours has none, or is off the
//! raster. Any other cell is surrounded, so all its triangles join neighbours. A triangle that
//! bridges a void therefore has three corners on rims, and some two of them are not neighbours:
//!
//! ```text
//!     o---o---o
//!     | /   \ |      The four triangles in the corners join neighbours, and stay.
//!     o   x   o      The two that would cover the void x do not, and are dropped.
//!     | \   / |
//!     o---o---o
//! ```
//!
//! The test looks at one triangle alone, so it is the same in every block. A triangle that has a
//! corner from another input is kept, which lets a survey fill a void.

use std::cmp::Ordering;

use crate::geometry::{Point, xy};

/// Two cells are neighbours if they are fewer than this many columns and rows apart. The value is
/// midway between 1 and 2, which allows for rounding and for the curvature of a reprojected grid.
const NEIGHBOURLY: f64 = 1.5;
/// The most grids that a triangle is tried against before its corners are looked up.
const MOST_GRIDS: usize = 4;

/// The matrix that turns a step in x and y into a step in a raster's columns and rows, row by row.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Grid([f32; 4]);

impl Grid {
    /// Returns how many columns and how many rows the box round `positions` is across.
    fn extent(self, positions: impl Iterator<Item = [f64; 2]>) -> [f64; 2] {
        let [a, b, c, d] = self.0.map(f64::from);
        let mut origin = None;
        let mut low = [0.0_f64; 2];
        let mut high = [0.0_f64; 2];
        for position in positions {
            let origin = *origin.get_or_insert(position);
            let [x, y] = [position[0] - origin[0], position[1] - origin[1]];
            let cell = [a * x + b * y, c * x + d * y];
            low = [0, 1].map(|axis| low[axis].min(cell[axis]));
            high = [0, 1].map(|axis| high[axis].max(cell[axis]));
        }
        [0, 1].map(|axis| high[axis] - low[axis])
    }

    fn are_neighbours(self, corners: &[Point; 3]) -> bool {
        self.extent(corners.iter().map(xy)).iter().all(|&cells| cells < NEIGHBOURLY)
    }
}

/// A cell of a raster that has a height, and is next to a cell without one or to the raster's edge.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct RimCell {
    centre: [f64; 2],
    grid: Grid,
}

impl RimCell {
    /// Makes the cell whose vertex is at `centre`. `column` and `row` are the steps in x and y from
    /// there to the centres of the cells in the next column and in the next row.
    pub fn new(centre: [f64; 2], column: [f64; 2], row: [f64; 2]) -> Self {
        let area = column[0] * row[1] - column[1] * row[0];
        let inverse = [row[1], -row[0], -column[1], column[0]].map(|it| (it / area) as f32);
        // Cells without an area are all taken to be neighbours.
        let grid = if inverse.iter().all(|it| it.is_finite()) { inverse } else { [0.0; 4] };
        Self { centre, grid: Grid(grid) }
    }
}

/// The places where rasters have no data, known by the cells round them. The default has none.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Voids {
    /// The cells on the rims, in order of x and then of y.
    rims: Vec<RimCell>,
    /// The distinct grids of `rims`, or none if there are more than `MOST_GRIDS`.
    grids: Vec<Grid>,
}

impl Voids {
    /// Makes the voids that have the cells in `rims` round them. Their centres must be finite.
    pub fn new(mut rims: Vec<RimCell>) -> Self {
        rims.sort_unstable_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
        rims.dedup();
        let mut grids = Vec::new();
        for rim in &rims {
            if grids.len() <= MOST_GRIDS && !grids.contains(&rim.grid) {
                grids.push(rim.grid);
            }
        }
        if grids.len() > MOST_GRIDS {
            grids.clear();
        }
        Self { rims, grids }
    }

    /// Tells whether there are no voids.
    pub fn is_empty(&self) -> bool {
        self.rims.is_empty()
    }

    /// Tells whether rasters that have these rims, and `cells` cells with a height in all, make one
    /// full rectangle of one grid. No triangle can then bridge a void.
    pub fn leave_a_full_rectangle(&self, cells: u64) -> bool {
        let [grid] = self.grids[..] else { return false };
        let [columns, rows] = grid.extent(self.rims.iter().map(|rim| rim.centre));
        (columns.round() + 1.0) * (rows.round() + 1.0) == cells as f64
    }

    /// Returns the rim cells at the position of `vertex`. There are several where rasters overlap.
    fn rims_at(&self, vertex: &Point) -> &[RimCell] {
        let position = xy(vertex);
        let rest = &self.rims[self.rims.partition_point(|rim| rim.centre < position)..];
        &rest[..rest.iter().take_while(|rim| rim.centre == position).count()]
    }

    /// Tells whether the triangle with these `corners` bridges a void: all three are on rims, and
    /// they are not neighbours in the raster of any of them.
    pub(crate) fn are_bridged_by(&self, mut corners: [Point; 3]) -> bool {
        // The rounding of the steps must not depend on which corner comes first.
        corners.sort_unstable_by(crate::geometry::compare);
        let joins_neighbours = |grid: &Grid| grid.are_neighbours(&corners);
        if !self.grids.is_empty() && self.grids.iter().all(joins_neighbours) {
            return false;
        }
        corners.iter().all(|corner| {
            let rims = self.rims_at(corner);
            !rims.is_empty() && !rims.iter().any(|rim| joins_neighbours(&rim.grid))
        })
    }
}
