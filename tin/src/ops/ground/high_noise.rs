//! High noise: points far above the ground with hardly any others near them, such as birds and haze.
//!
//! The points are counted in cubes. A tree's top has many others in the *block* of 27 cubes round it, and a
//! power line goes on through the blocks beside it. The counts that are needed grow with the density.

use super::grid::{MetreGrid, Squares};
use super::returns::SIDE;

/// The number of layers of cubes. Heights that are this many layers apart share a count.
const LAYERS: usize = 128;
/// The number of cubes from the middle of one block to that of the next.
const BLOCK: i32 = 3;
/// A point is alone if its block has no more than 2 points, and one in this many of those in its column.
const ALONE: u32 = 1000;
/// A flock has no more than 20 points or one in this many of its column's points, and this many empty blocks under it.
const FLOCK: u32 = 100;
const EMPTY_UNDER_A_FLOCK: i32 = 3;
/// The least height of noise above the ground, in metres. In a column with fewer than `SPARSE` points, the top of
/// a tree may be alone, so noise must be higher than trees are.
const LOWEST: f64 = 25.0;
const ABOVE_THE_TREES: f64 = 60.0;
const SPARSE: u32 = 150;
/// The number of successive blocks that a wire passes through.
const WIRE: i32 = 4;

/// The number of points in each cube of a tile.
pub struct Voxels {
    squares: Squares,
    cubes: Vec<u16>,
    columns: Vec<u32>,
}

impl Voxels {
    pub fn new(grid: MetreGrid) -> Self {
        let squares = grid.coarser(SIDE);
        let count = squares.grid.cell_count();
        Self { squares, cubes: vec![0; count * LAYERS], columns: vec![0; count] }
    }

    /// Returns the column, the row and the layer of the cube that holds `point`.
    #[inline]
    fn cube_of(point: [f32; 3]) -> [i32; 3] {
        // The heights are made positive, so that they round down.
        [point[0], point[1], point[2] + 16384.0].map(|metres| metres as i32 / SIDE as i32)
    }

    /// Returns the index of a cube, or `None` if it is outside the tile.
    #[inline]
    fn index(&self, [x, y, layer]: [i32; 3]) -> Option<usize> {
        let [columns, rows] = self.squares.grid.0;
        let square = ((x as usize) < columns && (y as usize) < rows)
            .then(|| y as usize * columns + x as usize)?;
        Some(layer as usize % LAYERS * self.columns.len() + square)
    }

    #[inline]
    pub fn add(&mut self, point: [f32; 3]) {
        let Some(index) = self.index(Self::cube_of(point)) else { return };
        self.cubes[index] = self.cubes[index].saturating_add(1);
        let column = &mut self.columns[self.squares.at(point)];
        *column = column.saturating_add(1);
    }

    fn count(&self, cube: [i32; 3]) -> u32 {
        self.index(cube).map_or(0, |index| self.cubes[index].into())
    }

    fn block(&self, [x, y, layer]: [i32; 3]) -> u32 {
        (0..27).map(|n| self.count([x + n % 3 - 1, y + n / 3 % 3 - 1, layer + n / 9 - 1])).sum()
    }

    /// Tells whether `cube` is in a straight, level row of blocks that each have at least `least` points.
    fn is_on_a_wire(&self, [x, y, layer]: [i32; 3], least: u32) -> bool {
        const DIRECTIONS: [[i32; 2]; 12] = [
            [3, 0],
            [3, 1],
            [3, 2],
            [3, 3],
            [2, 3],
            [1, 3],
            [0, 3],
            [-1, 3],
            [-2, 3],
            [-3, 3],
            [-3, 2],
            [-3, 1],
        ];
        DIRECTIONS.into_iter().any(|[u, v]| {
            let is_held = |&n: &i32| self.block([x + n * u, y + n * v, layer]) >= least;
            let run = |sign: i32| (1..WIRE).map(|n| sign * n).take_while(is_held).count() as i32;
            1 + run(1) + run(-1) >= WIRE
        })
    }

    /// Tells whether `point` is noise, given its `height` above the ground.
    #[inline]
    pub fn is_noise(&self, point: [f32; 3], height: f64) -> bool {
        if height < LOWEST {
            return false;
        }
        let cube @ [x, y, layer] = Self::cube_of(point);
        let column = self
            .squares
            .grid
            .window(self.squares.at(point), 1)
            .map(|it| self.columns[it])
            .fold(0, u32::saturating_add);
        let most = 20.max(column / FLOCK);
        if self.count(cube) > most || (column < SPARSE && height < ABOVE_THE_TREES) {
            return false;
        }
        let near = self.block(cube);
        let is_a_flock = || {
            let under = (1..=EMPTY_UNDER_A_FLOCK).map(|n| self.block([x, y, layer - n * BLOCK]));
            near <= most && height > ABOVE_THE_TREES && under.sum::<u32>() <= 2 + 3 * column / ALONE
        };
        (near <= 2 + column / ALONE || is_a_flock()) && !self.is_on_a_wire(cube, 1 + column / ALONE)
    }
}
