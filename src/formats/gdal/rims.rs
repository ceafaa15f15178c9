//! Finding the rims of a raster: its cells that have a height, and are next to one that has none or
//! to the raster's edge. A mesh needs those to leave the voids open.

use std::collections::VecDeque;

/// One bit for each cell of a row, which is set if the cell has a height.
type BitRow = Vec<u64>;

/// Finds a raster's rims while it is read from the top down, and keeps only a few rows of bits.
pub struct RimFinder {
    words_in_a_row: usize,
    /// The rows from the one above `next` on. The row above the raster has no heights.
    rows: VecDeque<BitRow>,
    /// The number of the first row whose rim cells have not been listed, from 0.
    next: usize,
}

impl RimFinder {
    /// Makes the finder for a raster that is `columns` wide.
    pub fn new(columns: usize) -> Self {
        let words_in_a_row = columns.div_ceil(64);
        Self { words_in_a_row, rows: [vec![0; words_in_a_row]].into(), next: 0 }
    }

    /// Returns the bits of `row`, for [`mark`] to set. The row must not have been finished.
    pub fn row(&mut self, row: usize) -> &mut [u64] {
        let index = row + 1 - self.next;
        while self.rows.len() <= index {
            self.rows.push_back(vec![0; self.words_in_a_row]);
        }
        &mut self.rows[index]
    }

    /// Calls `take` with the column and the row of each rim cell above the row `end`. That row must
    /// have been marked in full, or be the one below the raster.
    pub fn finish_above(&mut self, end: usize, mut take: impl FnMut(usize, usize)) {
        self.row(end);
        while self.next < end {
            // A bit is set if the cell and those above and below it all have a height.
            let upright = |word: Option<usize>| match word.filter(|&it| it < self.words_in_a_row) {
                Some(word) => self.rows[0][word] & self.rows[1][word] & self.rows[2][word],
                None => 0,
            };
            for word in 0..self.words_in_a_row {
                let [before, here, after] =
                    [word.checked_sub(1), Some(word), Some(word + 1)].map(upright);
                let surrounded = here & (here << 1 | before >> 63) & (here >> 1 | after << 63);
                let mut rim = self.rows[1][word] & !surrounded;
                while rim != 0 {
                    take(64 * word + rim.trailing_zeros() as usize, self.next);
                    rim &= rim - 1;
                }
            }
            self.rows.pop_front();
            self.next += 1;
        }
    }
}

/// Marks the cell in `column` of a row's `bits` as one that has a height.
#[inline]
pub fn mark(bits: &mut [u64], column: usize) {
    bits[column / 64] |= 1 << (column % 64);
}
