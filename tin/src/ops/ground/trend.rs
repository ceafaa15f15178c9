//! The trend of the land: a smooth surface along the bottom of the candidates.
//!
//! Measured from the trend, a hillside is level, up to its ridge and up to the edge of the data.

use super::candidates::{CandidateState, Candidates};
use super::grid::Squares;
use super::plane::Plane;

/// The number of last returns that a square should hold, so that its lowest is likely to be on the ground.
const RETURNS_PER_SQUARE: f32 = 300.0;
/// The least and the greatest side of a square, in metres.
const SIDES: [usize; 2] = [4, 14];
/// The number of squares, each way, whose lowest candidates a square's plane is fitted to.
const REACH: usize = 2;
/// The weight of a square's highest candidate beside its lowest. It matters only in a strip that is one square
/// wide, where the lowest are on a line and show no slope across it.
const WEIGHT_OF_THE_HIGHEST: f32 = 0.005;

/// A plane for each square of a tile. The trend blends those of the four squares nearest to a position.
pub struct Trend {
    pub squares: Squares,
    /// The planes, each with its square's centre as the origin. A square far from all candidates has none.
    planes: Vec<Option<Plane>>,
}

impl Trend {
    pub fn new(candidates: &Candidates) -> Self {
        let side =
            ((RETURNS_PER_SQUARE / candidates.density).sqrt() as usize).clamp(SIDES[0], SIDES[1]);
        let squares = candidates.grid.coarser(side);
        let mut ranges =
            vec![[[f32::INFINITY; 3], [f32::NEG_INFINITY; 3]]; squares.grid.cell_count()];
        for point in candidates
            .cells(|state| state == CandidateState::Open)
            .map(|cell| candidates.points[cell])
        {
            let [low, high] = &mut ranges[squares.at(point)];
            if point[2] < low[2] {
                *low = point;
            }
            if point[2] > high[2] {
                *high = point;
            }
        }
        let fit = |square: usize| {
            let [x, y] = squares.centre(square);
            let near = squares
                .grid
                .window(square, REACH)
                .map(|it| ranges[it])
                .filter(|it| it[0][2].is_finite());
            let base = near.clone().next()?[0][2];
            let weighted = near.flat_map(|[low, high]| [(low, 1.0), (high, WEIGHT_OF_THE_HIGHEST)]);
            let plane = Plane::fit(weighted.map(|(point, weight)| {
                let at = [point[0] - x, point[1] - y, point[2] - base];
                let nearness = 1.0 / (1.0 + (at[0] * at[0] + at[1] * at[1]) / (side * side) as f32);
                (at, weight * nearness * nearness * nearness)
            }))?;
            Some(Plane { height: plane.height + base, ..plane })
        };
        Self { squares, planes: (0..ranges.len()).map(fit).collect() }
    }

    /// Returns how far `point` is above the trend, or infinity where there is none.
    pub fn height_of(&self, point: [f32; 3]) -> f32 {
        let (side, [columns, rows]) = (self.squares.side as f32, self.squares.grid.0);
        // The two columns, or rows, whose centres are on either side of a coordinate, each with its weight.
        let either_side = |metres: f32| {
            let steps = (metres / side - 0.5).max(0.0);
            let (first, share) = (steps as usize, steps - steps as usize as f32);
            [(first, 1.0 - share), (first + 1, share)]
        };
        let (mut sum, mut total) = (0.0, 0.0);
        for (row, v) in either_side(point[1]).into_iter().filter(|it| it.0 < rows) {
            for (column, u) in either_side(point[0]).into_iter().filter(|it| it.0 < columns) {
                let Some(plane) = self.planes[row * columns + column] else { continue };
                let [x, y] = [column, row].map(|steps| (steps as f32 + 0.5) * side);
                sum += u * v * (point[2] - plane.at(point[0] - x, point[1] - y));
                total += u * v;
            }
        }
        if total > 0.0 { sum / total } else { f32::INFINITY }
    }
}
