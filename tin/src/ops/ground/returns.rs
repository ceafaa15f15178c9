//! What the return numbers say of each part of a tile: whether they can be trusted, and whether it is overgrown.

use super::grid::{MetreGrid, Squares};

/// The side, in metres, of the squares in which returns are counted.
pub const SIDE: usize = 4;
/// A square is overgrown if it has more early returns than this share of its last ones.
const OVERGROWN: f32 = 0.05;
/// The number of squares, each way, that are taken together to judge whether return numbers can be trusted.
const TRUST_REACH: usize = 2;

/// The numbers of last returns and of earlier ones in each square of a tile.
pub struct ReturnCounts {
    squares: Squares,
    counts: Vec<[u32; 2]>,
}

impl ReturnCounts {
    pub fn new(grid: MetreGrid) -> Self {
        let squares = grid.coarser(SIDE);
        Self { squares, counts: vec![[0; 2]; squares.grid.cell_count()] }
    }

    #[inline]
    pub fn add(&mut self, point: [f32; 3], is_early: bool) {
        let square = self.squares.at(point);
        let count = &mut self.counts[square][usize::from(is_early)];
        *count = count.saturating_add(1);
    }

    /// Tells whether the return numbers round the position `at` can be trusted. Every pulse has a last return,
    /// so they cannot if hardly any point is one.
    #[inline]
    pub fn are_trusted<const D: usize>(&self, at: [f32; D]) -> bool {
        let is_plausible = |[last, early]: [u64; 2]| 10 * last >= early;
        let counts = |square: usize| self.counts[square].map(u64::from);
        let around = || self.squares.grid.window(self.squares.at(at), TRUST_REACH).map(counts);
        is_plausible(counts(self.squares.at(at)))
            || is_plausible(around().fold([0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]))
    }

    /// Returns about how many points in a square metre at the position `at` are said to be early returns by
    /// numbers that cannot be trusted.
    pub fn untrusted_per_cell(&self, at: [f32; 2]) -> u32 {
        if self.are_trusted(at) {
            0
        } else {
            self.counts[self.squares.at(at)][1].div_ceil((SIDE * SIDE) as u32)
        }
    }

    /// Returns the mean number of last returns in a square metre, where the tile has any.
    pub fn density(&self) -> f32 {
        let counts =
            self.counts.iter().map(|counts| u64::from(counts[0])).filter(|&count| count > 0);
        counts.clone().sum::<u64>() as f32 / (counts.count().max(1) * SIDE * SIDE) as f32
    }

    /// Tells whether so many pulses round the position `at` have several returns that it must be overgrown.
    pub fn is_overgrown(&self, at: [f32; 2]) -> bool {
        let [last, early] = self.counts[self.squares.at(at)];
        early as f32 > OVERGROWN * last as f32 && self.are_trusted(at)
    }
}
