//! A uniform grid for finding the strokes (segments with a margin for rounding) that come close.
//! Its direction, extent and resolution are chosen from the strokes.

use rayon::prelude::*;

use super::stroke::Stroke;
use crate::bounds::Bounds;
use crate::geometry::length;

/// The grid that searches for crossings has at most one cell for this number of segments.
const STROKES_PER_CELL: usize = 4;
/// The most cells of the grid that searches for crossings that a segment of mean size may span
/// along an axis. It keeps the cells from being much smaller than the segments.
const SPAN: f64 = 3.0;
/// The number of segments that one thread measures at a time, when the extent and the cell size of
/// the grid that searches for crossings are chosen.
const GRAIN: usize = 1 << 13;

/// Returns a sample of the segments in both lists of `strokes`, taken at even steps: about 128, or
/// all if there are few.
fn sample(strokes: &[Box<[Stroke]>; 2]) -> impl Iterator<Item = &Stroke> {
    let all = strokes[0].len() + strokes[1].len();
    // An odd step does not keep to every other stroke.
    strokes.iter().flat_map(move |strokes| strokes.iter().step_by((all / 128) | 1))
}

/// Returns `[cos, sin]` of the direction that dominates a sample of the segments in `strokes`, so
/// that a search grid can be laid along it, or `None` if none does. Each segment is weighted by its
/// squared length. Angles are doubled for the sum, so that opposite directions add up.
pub fn main_direction(strokes: &[Box<[Stroke]>; 2]) -> Option<[f64; 2]> {
    let (mut sum, mut total) = ([0.0; 2], 0.0);
    for &Stroke { ends: [a, b], .. } in sample(strokes) {
        let [x, y] = [b[0] - a[0], b[1] - a[1]];
        sum = [sum[0] + (x * x - y * y), sum[1] + 2.0 * x * y];
        total += x * x + y * y;
    }
    // Half the angle, without the platform's own functions.
    let size = length([[0.0; 2], sum]);
    let [cos, sin] = [1.0, -1.0].map(|sign| (0.5 + sign * 0.5 * sum[0] / size).max(0.0).sqrt());
    (size > 0.75 * total).then_some([cos, sin.copysign(sum[1])])
}

/// A uniform grid for finding which strokes (rounded segments) of one list, called red, come near
/// those of another, called blue. Its cells are numbered row by row, and the outer ones reach to
/// infinity.
pub struct StrokeGrid {
    /// The overlap of the boxes round the two lists of segments, red and blue, whose crossings are
    /// sought. A segment outside it is left out of the grid, since it meets none of the other list.
    common: Bounds,
    origin: [f64; 2],
    /// The number of the search grid's cells in one unit of length, along x and along y.
    density: [f64; 2],
    /// The numbers of columns and of rows.
    size: [usize; 2],
}

impl StrokeGrid {
    pub fn new(strokes: &[Box<[Stroke]>; 2]) -> Self {
        let [red, blue] = strokes.each_ref().map(|strokes| {
            let bounds = strokes.par_iter().with_min_len(GRAIN).map(Stroke::bounds);
            bounds.reduce(|| Bounds::EMPTY, Bounds::union)
        });
        let common = red.intersection(blue);
        let [(west, width), (south, height)] = [0, 1].map(|axis| bulk(strokes, &common, axis));
        let count = strokes[0].len() + strokes[1].len();
        let add = |a: [f64; 2], b: [f64; 2]| [a[0] + b[0], a[1] + b[1]];
        let span = |stroke: &Stroke| {
            let Bounds { min, max } = stroke.bounds();
            [(max[0] - min[0]).min(width) / width, (max[1] - min[1]).min(height) / height]
        };
        // Added in a fixed order, so that the grid and the statistics do not depend on the threads.
        let runs = strokes.par_iter().flat_map(|strokes| strokes.par_chunks(GRAIN));
        let sums: Vec<_> = runs.map(|run| run.iter().map(span).fold([0.0; 2], add)).collect();
        let spans = sums.into_iter().fold([0.0; 2], add);
        let most = spans.map(|sum| SPAN * count as f64 / sum);
        let cells = count / STROKES_PER_CELL;
        let fit = |wanted: f64, axis: usize| (wanted.min(most[axis]) as usize).clamp(1, cells);
        let columns = fit((cells as f64 * (width / height)).sqrt(), 0);
        let rows = fit((cells / columns) as f64, 1);
        let size = [fit((cells / rows) as f64, 0), rows];
        let density = [size[0] as f64 / width, size[1] as f64 / height];
        Self { common, origin: [west, south], density: density.map(|x| x.min(f64::MAX)), size }
    }

    pub fn cells(&self) -> usize {
        self.size[0] * self.size[1]
    }

    /// Returns the column (`axis` 0) or the row (`axis` 1) of the coordinate `x`. A greater
    /// coordinate never has a lesser index, however it is rounded.
    #[inline]
    fn index(&self, axis: usize, x: f64) -> usize {
        (((x - self.origin[axis]) * self.density[axis]) as u32 as usize).min(self.size[axis] - 1)
    }

    /// Returns a range that holds every coordinate of the column (`axis` 0) or row (`axis` 1)
    /// `index`. It is widened for the rounding both here and in [`Self::index`].
    fn range(&self, axis: usize, index: usize) -> [f64; 2] {
        let edge = |index: usize, outwards: f64| {
            let (origin, offset) = (self.origin[axis], index as f64 / self.density[axis]);
            origin + offset + outwards * 8.0 * f64::EPSILON * (origin.abs() + offset)
        };
        [
            if index == 0 { f64::NEG_INFINITY } else { edge(index, -1.0) },
            if index + 1 == self.size[axis] { f64::INFINITY } else { edge(index + 1, 1.0) },
        ]
    }

    /// Returns the part of the segment `stroke` that may be in the grid's cell with the number
    /// `cell`, or `None` if there is none.
    pub fn cut(&self, stroke: Stroke, cell: usize) -> Option<Stroke> {
        let in_column = stroke.cut(0, self.range(0, cell % self.size[0]))?;
        in_column.cut(1, self.range(1, cell / self.size[0]))
    }

    /// Calls `visit` with the number of each cell of this grid that `stroke`, a rounded copy of a
    /// segment, may pass through. It visits none if the segment is outside the box where crossings
    /// are possible.
    #[inline]
    pub fn for_each_cell(&self, stroke: &Stroke, mut visit: impl FnMut(usize)) {
        let indices = |Bounds { min, max }: Bounds, axis: usize| {
            self.index(axis, min[axis])..self.index(axis, max[axis]) + 1
        };
        let bounds = stroke.bounds();
        if !bounds.meets(&self.common) {
            return;
        }
        let (columns, rows) = (indices(bounds, 0), indices(bounds, 1));
        let is_slanted = columns.len().min(rows.len()) > 1 && columns.len() * rows.len() > 4;
        for row in rows {
            let part = if is_slanted { stroke.cut(1, self.range(1, row)) } else { None };
            let columns = part.map_or(columns.clone(), |part| indices(part.bounds(), 0));
            columns.for_each(|column| visit(row * self.size[0] + column));
        }
    }
}

/// Returns the start and the positive length of the range on `axis` that a search grid should
/// cover: the range, within the box `common`, where most of the segments in `strokes` end. Far
/// outliers do not affect it.
fn bulk(strokes: &[Box<[Stroke]>; 2], common: &Bounds, axis: usize) -> (f64, f64) {
    let (least, greatest) = (common.min[axis], common.max[axis].max(common.min[axis]));
    let ends = sample(strokes).flat_map(|stroke| stroke.ends.map(|end| end[axis]));
    let mut ends: Vec<f64> = ends.map(|x| x.clamp(least, greatest)).collect();
    ends.sort_unstable_by(f64::total_cmp);
    let (low, high) = (ends[ends.len() / 32], ends[ends.len() - 1 - ends.len() / 32]);
    let room = if low < high { (high - low) / 4.0 } else { f64::INFINITY };
    let (low, high) = ((low - room).max(least), (high + room).min(greatest));
    (low, (high - low).max(f64::MIN_POSITIVE))
}
