//! The candidates for the ground: the lowest point in each square metre that is not plainly noise.

use super::grid::Grid;
use crate::build::growing::Growing;
use crate::geometry::Point;

/// In a dense cloud, up to `STRAYS` points are noise if there is a `GAP` above them, and then `LAYER`
/// points within a `THICKNESS`. Undergrowth has no such floor.
const STRAYS: usize = 3;
const GAP: f32 = 0.25;
const LAYER: usize = 5;
const THICKNESS: f32 = 0.1;

/// A point as z, x and y, which is the order of choice.
type Entry = [f32; 3];

/// Takes a tile's points in any order, and keeps the lowest few in each cell.
pub struct Lowest {
    grid: Grid,
    cells: Vec<[Entry; STRAYS + LAYER]>,
}

/// What has been found of a candidate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    /// The cell has no point.
    Empty,
    /// It may become ground.
    Open,
    /// The same, but on something narrow with walls, such as a bridge. The ground is not led onto it.
    Walled,
    /// It may be noise, and so is ground only if it fits what is found without it.
    Doubtful,
    Roof,
    Ground,
}

pub struct Candidates {
    pub grid: Grid,
    points: Vec<[f32; 3]>,
    pub states: Vec<State>,
}

impl Lowest {
    /// The memory that a cell takes at most, in any step.
    pub const BYTES_PER_CELL: usize = 200;

    /// For a tile of so many metres east and north.
    pub fn new(size: [usize; 2]) -> Self {
        let grid = Grid(size);
        Self { grid, cells: vec![[[f32::INFINITY; 3]; STRAYS + LAYER]; grid.cell_count()] }
    }

    /// A point outside the tile is passed over.
    #[inline]
    pub fn add(&mut self, point: Point) {
        let Some(([x, y, z], cell)) = self.grid.place(point) else { return };
        let (entries, new) = (&mut self.cells[cell], [z, x, y]);
        if new < entries[entries.len() - 1] {
            let place = entries.iter().position(|entry| new <= *entry).expect("the last is higher");
            if entries[place] != new {
                entries[place..].rotate_right(1);
                entries[place] = new;
            }
        }
    }

    pub(super) fn candidates(self) -> Candidates {
        let choose = |entries: &[Entry; STRAYS + LAYER]| {
            let z = |place: usize| entries[place][0];
            let is_floor =
                |&at: &usize| z(at) - z(at - 1) > GAP && z(at + LAYER - 1) - z(at) < THICKNESS;
            let [z, x, y] = entries[(1..=STRAYS).rfind(is_floor).unwrap_or(0)];
            [x, y, z]
        };
        let points: Vec<[f32; 3]> = self.cells.iter().map(choose).collect();
        let state =
            |point: &[f32; 3]| if point[2].is_finite() { State::Open } else { State::Empty };
        Candidates { grid: self.grid, states: points.iter().map(state).collect(), points }
    }
}

impl Candidates {
    /// Infinite in an empty cell.
    #[inline]
    pub fn point(&self, cell: usize) -> Point {
        self.points[cell].map(f64::from)
    }

    pub fn cells(&self, is_wanted: impl Fn(State) -> bool) -> impl Iterator<Item = usize> {
        (0..self.states.len()).filter(move |&cell| is_wanted(self.states[cell]))
    }

    /// The heights of some cells, and infinity in the others.
    pub fn heights(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<f32> {
        let height =
            |cell: usize| if is_wanted(cell) { self.points[cell][2] } else { f32::INFINITY };
        (0..self.points.len()).map(height).collect()
    }

    /// The triangulation of those in one state, labelled with their cells. `None` if they span no area.
    pub fn triangulate(&self, state: State) -> Option<Growing> {
        let cells = self.cells(|it| it == state).map(|cell| cell as u32);
        Growing::new(cells, |cell| self.point(cell as usize), self.grid.reach())
    }
}
