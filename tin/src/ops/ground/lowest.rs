//! The candidates for the ground: the lowest point in each square metre that is not plainly noise.

use super::grid::MetreGrid;
use crate::build::growing::GrowingTin;
use crate::geometry::Point;

/// The most points at the bottom of a square metre that are skipped as noise, in choosing its
/// candidate for the ground. They are noise if there is a `GAP` above them, and then a floor of
/// `LAYER` points within a `THICKNESS`, both in metres. A dense cloud has such a floor on the
/// ground, and not in undergrowth.
const STRAYS: usize = 3;
const GAP: f32 = 0.25;
const LAYER: usize = 5;
const THICKNESS: f32 = 0.1;

/// A point as z, x and y, so that the lowest compares least.
type HeightFirstPoint = [f32; 3];

/// Takes the points of a tile in any order, and keeps the lowest few in each square metre.
pub struct Lowest {
    grid: MetreGrid,
    cells: Vec<[HeightFirstPoint; STRAYS + LAYER]>,
}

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
    /// The cell's candidate point is on a roof, and never becomes a vertex of the ground.
    Roof,
    /// The cell's candidate point has been accepted as a vertex of the ground's triangulation.
    Ground,
}

/// The candidates of a tile: the one point in each square metre that may be a vertex of the ground,
/// with what is known of it.
pub struct Candidates {
    pub grid: MetreGrid,
    points: Vec<[f32; 3]>,
    pub states: Vec<CandidateState>,
}

impl Lowest {
    /// The most memory, in bytes, that one square metre of a tile takes in any step.
    pub const BYTES_PER_CELL: usize = 200;

    /// Returns an empty tile whose `size` is in metres, east and north.
    pub fn new(size: [usize; 2]) -> Self {
        let grid = MetreGrid(size);
        Self { grid, cells: vec![[[f32::INFINITY; 3]; STRAYS + LAYER]; grid.cell_count()] }
    }

    /// Keeps `point` if it is among the lowest few in its square metre. Its x and y are in metres
    /// from the tile's south-west corner, and it is ignored if it is outside the tile.
    #[inline]
    pub fn add(&mut self, point: Point) {
        let Some(([x, y, z], cell)) = self.grid.place(point) else { return };
        let entries = &mut self.cells[cell];
        let new = [z, x, y];
        if new < entries[entries.len() - 1] {
            let place = entries.iter().position(|entry| new <= *entry).expect("the last is higher");
            if entries[place] != new {
                entries[place..].rotate_right(1);
                entries[place] = new;
            }
        }
    }

    /// Chooses each cell's candidate for the ground: its lowest point, apart from strays under a
    /// dense floor.
    pub(super) fn candidates(self) -> Candidates {
        let choose = |entries: &[HeightFirstPoint; STRAYS + LAYER]| {
            let z = |place: usize| entries[place][0];
            let is_floor =
                |&at: &usize| z(at) - z(at - 1) > GAP && z(at + LAYER - 1) - z(at) < THICKNESS;
            let [z, x, y] = entries[(1..=STRAYS).rfind(is_floor).unwrap_or(0)];
            [x, y, z]
        };
        let points: Vec<[f32; 3]> = self.cells.iter().map(choose).collect();
        let state = |point: &[f32; 3]| {
            if point[2].is_finite() { CandidateState::Open } else { CandidateState::Empty }
        };
        Candidates { grid: self.grid, states: points.iter().map(state).collect(), points }
    }
}

impl Candidates {
    /// Returns the candidate point of `cell`. Its coordinates are infinite if the cell is empty.
    #[inline]
    pub fn point(&self, cell: usize) -> Point {
        self.points[cell].map(f64::from)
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
