//! The candidates for the ground: one point in each square metre, and what is known of it.

use super::grid::MetreGrid;
use crate::build::growing::GrowingTin;
use crate::geometry::Point;

/// What is known so far of a cell's candidate: its one point that may be a vertex of the ground.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CandidateState {
    /// The cell has no point.
    Empty,
    /// Nothing is decided yet about the cell's candidate point: it may still become a vertex of the
    /// ground.
    Open,
    /// The cell's candidate point is on something narrow with walls, such as a bridge. It may
    /// become ground by being near the ground's triangles, but not by continuing a slope of the
    /// ground.
    Walled,
    /// The cell's candidate point may be noise, and so becomes ground only if it fits the ground
    /// that is found without it.
    Doubtful,
    /// All the cell's points seem to be low noise. Its candidate is the highest of them, and becomes ground
    /// only if it is hardly below the ground that is found without it.
    Stray,
    /// The cell's candidate point is on a roof, and never becomes a vertex of the ground.
    Roof,
    /// The cell's candidate point is on the deck of a bridge, and never becomes a vertex of the ground.
    Deck,
    /// The cell's candidate point has been accepted as a vertex of the ground's triangulation.
    Ground,
}

/// The candidates of a tile: the one point in each square metre that may be a vertex of the ground,
/// with what is known of it.
pub struct Candidates {
    pub grid: MetreGrid,
    pub points: Vec<[f32; 3]>,
    pub states: Vec<CandidateState>,
    /// Whether each cell is among vegetation, where many pulses have several returns.
    pub is_overgrown: Vec<bool>,
    /// The height of the highest point in each cell.
    pub tops: Vec<f32>,
    /// The mean number of last returns in a square metre, where the tile has any.
    pub density: f32,
}

impl Candidates {
    /// Returns the candidate point of `cell`. Its coordinates are infinite if the cell is empty.
    #[inline]
    pub fn point(&self, cell: usize) -> Point {
        self.points[cell].map(f64::from)
    }

    /// Returns the number of cells within which a candidate nearly always has neighbours.
    pub fn neighbourhood(&self) -> usize {
        if self.density < 0.7 { 3 } else { 2 }
    }

    /// Returns the numbers of the grid's cells whose candidate for the ground is in a state that
    /// passes `is_wanted`.
    pub fn cells(&self, is_wanted: impl Fn(CandidateState) -> bool) -> impl Iterator<Item = usize> {
        (0..self.states.len()).filter(move |&cell| is_wanted(self.states[cell]))
    }

    /// Returns a height for every cell of the grid: that of its candidate for the ground if the
    /// cell's number passes `is_wanted`, and otherwise infinity. An empty cell has infinity too.
    pub fn heights(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<f32> {
        let height =
            |cell: usize| if is_wanted(cell) { self.points[cell][2] } else { f32::INFINITY };
        (0..self.points.len()).map(height).collect()
    }

    /// Triangulates the candidates for the ground that are in `state`, and labels each vertex with
    /// the number of its cell in the grid. Returns `None` if they span no area.
    pub fn triangulate(&self, state: CandidateState) -> Option<GrowingTin> {
        let cells = self.cells(|it| it == state).map(|cell| cell as u32);
        GrowingTin::new(cells, |cell| self.point(cell as usize), self.grid.reach())
    }
}

impl CandidateState {
    /// Tells whether there is a candidate, and nothing suggests that it is noise.
    pub fn is_sound(self) -> bool {
        !matches!(self, Self::Empty | Self::Doubtful | Self::Stray)
    }
}
