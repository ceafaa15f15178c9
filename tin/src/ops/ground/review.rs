//! Checking the result: the areas where the ground that was found is not to be trusted.

use super::candidates::{CandidateState, Candidates};
use super::grid::Squares;

/// The side, in metres, of the squares that are reviewed.
const SIDE: usize = 8;
/// A square needs `FEWEST` vertices of the ground within this many squares of it.
const REACH: usize = 2;
const FEWEST: u32 = 5;
/// A square is in doubt if more than one in this many of its points are under the ground, and at least `FEWEST`.
const BURIED: u32 = 5;

/// Why the ground in a square is not to be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// There is no ground near the square's points, and they are not on a roof.
    NoGround,
    /// Many of the square's points are under the ground.
    Buried,
}

/// What has been seen of the points in one square.
#[derive(Clone, Copy, Default)]
struct Tally {
    points: u32,
    low: u32,
    /// The number of points that are on a roof or a deck, with ground round them.
    built: u32,
    vertices: u32,
}

/// The verdicts on a tile's points, counted in squares.
pub struct Review {
    squares: Squares,
    tallies: Vec<Tally>,
}

impl Review {
    /// The area of a square, in square metres.
    pub const SQUARE: u64 = (SIDE * SIDE) as u64;

    pub(super) fn new(candidates: &Candidates) -> Self {
        let squares = candidates.grid.coarser(SIDE);
        let mut tallies = vec![Tally::default(); squares.grid.cell_count()];
        for cell in candidates.cells(|state| state == CandidateState::Ground) {
            tallies[squares.at(candidates.points[cell])].vertices += 1;
        }
        Self { squares, tallies }
    }

    /// Counts a `point` that has been judged, whether it is low noise, and whether it is on a building.
    #[inline]
    pub(super) fn add(&mut self, point: [f32; 3], is_low: bool, is_built: bool) {
        let tally = &mut self.tallies[self.squares.at(point)];
        tally.points += 1;
        tally.low += u32::from(is_low);
        tally.built += u32::from(is_built);
    }

    fn doubt(&self, square: usize) -> Option<Doubt> {
        let Tally { points, low, built, .. } = self.tallies[square];
        let vertices: u32 =
            self.squares.grid.window(square, REACH).map(|it| self.tallies[it].vertices).sum();
        if low >= FEWEST && low > points / BURIED {
            return Some(Doubt::Buried);
        }
        (vertices < FEWEST && built < points.div_ceil(4)).then_some(Doubt::NoGround)
    }

    /// Lists the squares that have judged points, each as its centre and the doubt about it, if there is one.
    pub fn squares(&self) -> impl Iterator<Item = ([f64; 2], Option<Doubt>)> {
        let judged = (0..self.tallies.len()).filter(|&square| self.tallies[square].points > 0);
        judged.map(|square| (self.squares.centre(square).map(f64::from), self.doubt(square)))
    }

    /// Returns the doubt about the square that holds `position`, if there is one. Returns `None` if that square
    /// has no judged point.
    pub fn at(&self, position: [f64; 2]) -> Option<Option<Doubt>> {
        let [x, y] = position.map(|metres| metres / SIDE as f64);
        let (_, square) = self.squares.grid.place([x, y, 0.0])?;
        (self.tallies[square].points > 0).then(|| self.doubt(square))
    }
}
