//! Where a raster's cells are.

use std::ops::Range;

use crate::bounds::Bounds;

/// The layout of a raster: square cells whose sides lie at multiples of their size. Rows run from
/// north to south.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Raster {
    /// The width and the height of a cell.
    pub(super) resolution: [f64; 2],
    /// The x and y of the north-west corner, divided by the resolution.
    corner: [f64; 2],
    /// The numbers of columns and of rows.
    pub(super) size: [usize; 2],
}

impl Raster {
    /// Returns the raster with the fewest cells of side `resolution` that cover the box from `min`
    /// to `max`. Returns `None` unless `resolution` is positive, and large enough that the box is
    /// within 2⁴⁰ cells of the origin and 2³¹ cells across.
    pub fn covering(Bounds { min, max }: Bounds, resolution: f64) -> Option<Self> {
        let (low, high) =
            (min.map(|x| (x / resolution).floor()), max.map(|x| (x / resolution).ceil()));
        let size = [0, 1].map(|axis| (high[axis] - low[axis]).max(1.0));
        let is_near = low
            .iter()
            .chain(&high)
            .all(|x| x.abs() < 2_f64.powi(40) && (x * resolution).is_finite());
        (resolution > 0.0 && is_near && size.iter().all(|&cells| cells < 2_f64.powi(31))).then(
            || Self {
                resolution: [resolution; 2],
                corner: [low[0], high[1]],
                size: size.map(|cells| cells as usize),
            },
        )
    }

    /// Returns a raster of `size` columns and rows that is stretched over the box from `min` to
    /// `max`, so its cells need not be square. It is meant for pictures: where the box is tiny
    /// beside its distance from the origin, a cell may be missed.
    #[doc(hidden)]
    pub fn stretched(Bounds { min, max }: Bounds, size: [usize; 2]) -> Self {
        // Halved, so that no difference overflows.
        let resolution = [0, 1].map(|i| (0.5 * max[i] - 0.5 * min[i]) / size[i] as f64 * 2.0);
        Self { resolution, corner: [min[0] / resolution[0], max[1] / resolution[1]], size }
    }

    /// Returns the window of this raster that has `size` columns and rows, and whose north-west
    /// cell is at `column` and `row`.
    #[doc(hidden)]
    pub fn part(&self, [column, row]: [usize; 2], size: [usize; 2]) -> Self {
        Self {
            corner: [self.corner[0] + column as f64, self.corner[1] - row as f64],
            size,
            ..*self
        }
    }

    /// Returns the numbers of columns and of rows.
    pub fn size(&self) -> [usize; 2] {
        self.size
    }

    /// Returns the x and y of the raster's north-west corner.
    pub fn corner(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.corner[axis] * self.resolution[axis])
    }

    /// Returns the x and y of the centre of the cell at `column` and `row`. Any raster of this
    /// resolution gives exactly the same floats for that cell.
    #[inline]
    pub fn centre(&self, column: usize, row: usize) -> [f64; 2] {
        let cells = [
            self.corner[0] + (column as i64 as f64 + 0.5),
            self.corner[1] - (row as i64 as f64 + 0.5),
        ];
        [0, 1].map(|axis| cells[axis] * self.resolution[axis])
    }

    /// Returns the cells whose centres may be in the box from `min` to `max`, each as its number,
    /// counted row by row, and its centre.
    #[doc(hidden)]
    pub fn centres_near(
        self,
        Bounds { min, max }: Bounds,
    ) -> impl Iterator<Item = (usize, [f64; 2])> {
        let [columns, rows] = [0, 1].map(|axis| self.between(axis, min[axis], max[axis]));
        rows.flat_map(move |row| {
            columns
                .clone()
                .map(move |column| (row * self.size[0] + column, self.centre(column, row)))
        })
    }

    /// Returns the columns (`axis` 0) or the rows (`axis` 1) whose centres may be between the
    /// coordinates `low` and `high`. The range allows for rounding, which is under 2⁻¹⁰ cells.
    #[inline]
    pub(super) fn between(&self, axis: usize, low: f64, high: f64) -> Range<usize> {
        self.spanned(axis, [low, high].map(|x| x / self.resolution[axis]))
    }

    /// Returns the columns (`axis` 0) or the rows (`axis` 1) whose centres may be between `ends`: a
    /// low and a high coordinate, both divided by the resolution.
    #[inline(always)]
    pub(super) fn spanned(&self, axis: usize, ends: [f64; 2]) -> Range<usize> {
        let [low, high] = ends.map(|x| x - self.corner[axis]);
        let (low, high) = if axis == 0 { (low, high) } else { (-high, -low) };
        (low + 0.49) as u32 as usize..((high + 0.51) as u32 as usize).min(self.size[axis])
    }
}
