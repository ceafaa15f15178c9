//! The pairs of strokes that come close, from a uniform grid in a ragged array.
//!
//! Three things keep it from turning quadratic. A stroke enters only the cells that it passes
//! through. A crowded cell gets a grid of its own. And a grid is turned to lie along strokes that
//! mostly share a direction, with cells as long and thin as they are.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicUsize};

use rayon::prelude::*;
use tin_predicates::batch::DeviceError;

use super::stroke::Stroke;
use crate::Bounds;

/// A grid pays where there are more pairs than this for each stroke.
const CROWDED: usize = 24;
const DEEPEST: usize = 16;
const STROKES_PER_CELL: usize = 4;
/// The cells that the mean stroke may span along an axis.
const SPAN: f64 = 3.0;
/// The least work that is handed to another thread.
const GRAIN: usize = 1 << 11;

/// Takes a red stroke and the blue ones near it.
pub trait Sink:
    Fn(&Stroke, &mut dyn Iterator<Item = u32>) -> Result<(), DeviceError> + Sync
{
}
impl<T: Fn(&Stroke, &mut dyn Iterator<Item = u32>) -> Result<(), DeviceError> + Sync> Sink for T {}

/// Shows `sink` every red and blue stroke that may share a point, at least once.
pub fn search(
    mut strokes: [Vec<Stroke>; 2],
    depth: usize,
    sink: &impl Sink,
) -> Result<(), DeviceError> {
    let [reds, blues] = strokes.each_ref().map(Vec::len);
    if is_crowded(reds, blues) && depth < DEEPEST {
        if let Some(direction) = main_direction(&strokes) {
            strokes.iter_mut().flatten().for_each(|stroke| stroke.turn(direction));
        }
        let grid = Grid::new(&strokes);
        let [red, blue] = strokes.each_ref().map(|strokes| Ragged::new(&grid, strokes));
        let cells = grid.size[0] * grid.size[1];
        let pairs: f64 = (0..cells).map(|i| red.len(i) as f64 * blue.len(i) as f64).sum();
        // Where nothing is gained, one crowded cell may still be much smaller than this grid.
        if cells > 1 && pairs <= 1.1 * reds as f64 * blues as f64 {
            let visit = |cell| {
                if is_crowded(red.len(cell), blue.len(cell)) {
                    let cut = |stroke: &Stroke| grid.cut(*stroke, cell);
                    let inside =
                        [&red, &blue].map(|side| side.cell(cell).filter_map(cut).collect());
                    return search(inside, depth + 1, sink);
                }
                match blue.len(cell) {
                    0 => Ok(()),
                    _ => red.cell(cell).try_for_each(|red| compare(red, blue.cell(cell), sink)),
                }
            };
            return (0..cells).into_par_iter().with_min_len(16).try_for_each(visit);
        }
    }
    strokes[0].par_iter().with_min_len(64).try_for_each(|red| compare(red, strokes[1].iter(), sink))
}

fn is_crowded(reds: usize, blues: usize) -> bool {
    reds.saturating_mul(blues) > CROWDED * (reds + blues)
}

#[inline]
fn compare<'a>(
    red: &Stroke,
    blue: impl Iterator<Item = &'a Stroke>,
    sink: &impl Sink,
) -> Result<(), DeviceError> {
    let bounds = red.bounds();
    let mut near = blue.filter(|blue| bounds.meets(&blue.bounds())).map(|blue| blue.id).peekable();
    if near.peek().is_some() { sink(red, &mut near) } else { Ok(()) }
}

fn sample(strokes: &[Vec<Stroke>; 2]) -> impl Iterator<Item = &Stroke> {
    let all = strokes[0].len() + strokes[1].len();
    // An odd step does not keep to every other stroke.
    strokes.iter().flat_map(move |strokes| strokes.iter().step_by((all / 128) | 1))
}

/// The direction that most of the length has, if there is one. Angles are doubled, so that opposite
/// directions add up.
fn main_direction(strokes: &[Vec<Stroke>; 2]) -> Option<[f64; 2]> {
    let (mut sum, mut total) = ([0.0; 2], 0.0);
    for &Stroke { ends: [a, b], .. } in sample(strokes) {
        let [x, y] = [b[0] - a[0], b[1] - a[1]];
        sum = [sum[0] + (x * x - y * y), sum[1] + 2.0 * x * y];
        total += x * x + y * y;
    }
    let (sin, cos) = (sum[1].atan2(sum[0]) / 2.0).sin_cos();
    (sum[0].hypot(sum[1]) > 0.75 * total).then_some([cos, sin])
}

/// The outer cells reach to infinity.
struct Grid {
    /// Where both colours are. Strokes outside it are left out.
    common: Bounds,
    origin: [f64; 2],
    /// Cells to a unit of length.
    density: [f64; 2],
    size: [usize; 2],
}

impl Grid {
    fn new(strokes: &[Vec<Stroke>; 2]) -> Self {
        let [red, blue] = strokes.each_ref().map(|strokes| {
            let bounds = strokes.par_iter().with_min_len(GRAIN).map(Stroke::bounds);
            bounds.reduce(|| Bounds::EMPTY, Bounds::union)
        });
        let common = Bounds {
            min: [0, 1].map(|axis| red.min[axis].max(blue.min[axis])),
            max: [0, 1].map(|axis| red.max[axis].min(blue.max[axis])),
        };
        let [(west, width), (south, height)] = [0, 1].map(|axis| bulk(strokes, &common, axis));
        let count = strokes[0].len() + strokes[1].len();
        let spans = strokes.iter().flatten().fold([0.0; 2], |[x, y], stroke| {
            let Bounds { min, max } = stroke.bounds();
            [x + ((max[0] - min[0]) / width).min(1.0), y + ((max[1] - min[1]) / height).min(1.0)]
        });
        let (most, cells) = (spans.map(|sum| SPAN * count as f64 / sum), count / STROKES_PER_CELL);
        let fit = |wanted: f64, axis: usize| (wanted.min(most[axis]) as usize).clamp(1, cells);
        let columns = fit((cells as f64 * (width / height)).sqrt(), 0);
        let rows = fit((cells / columns) as f64, 1);
        let size = [fit((cells / rows) as f64, 0), rows];
        let density = [size[0] as f64 / width, size[1] as f64 / height];
        Self { common, origin: [west, south], density: density.map(|x| x.min(f64::MAX)), size }
    }

    /// A greater coordinate never has a lesser index, however it is rounded.
    #[inline]
    fn index(&self, axis: usize, x: f64) -> usize {
        (((x - self.origin[axis]) * self.density[axis]) as u32 as usize).min(self.size[axis] - 1)
    }

    /// A range that holds every coordinate with this index, with room for the rounding of both.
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

    fn cut(&self, stroke: Stroke, cell: usize) -> Option<Stroke> {
        let in_column = stroke.cut(0, self.range(0, cell % self.size[0]))?;
        in_column.cut(1, self.range(1, cell / self.size[0]))
    }

    #[inline]
    fn for_each_cell(&self, stroke: &Stroke, mut visit: impl FnMut(usize)) {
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

/// The start and the positive length of the stretch where most strokes end, free of far outliers.
fn bulk(strokes: &[Vec<Stroke>; 2], common: &Bounds, axis: usize) -> (f64, f64) {
    let (least, greatest) = (common.min[axis], common.max[axis].max(common.min[axis]));
    let ends = sample(strokes).flat_map(|stroke| stroke.ends.map(|end| end[axis]));
    let mut ends: Vec<f64> = ends.map(|x| x.clamp(least, greatest)).collect();
    ends.sort_unstable_by(f64::total_cmp);
    let (low, high) = (ends[ends.len() / 32], ends[ends.len() - 1 - ends.len() / 32]);
    let room = if low < high { (high - low) / 4.0 } else { f64::INFINITY };
    let (low, high) = ((low - room).max(least), (high + room).min(greatest));
    (low, (high - low).max(f64::MIN_POSITIVE))
}

/// The strokes of one colour by cell: counted in one pass, and placed in a second.
struct Ragged<'a> {
    strokes: &'a [Stroke],
    /// Where each cell starts among the entries, and where the last ends.
    starts: Vec<usize>,
    entries: Vec<u32>,
}

impl<'a> Ragged<'a> {
    fn new(grid: &Grid, strokes: &'a [Stroke]) -> Self {
        let cells = grid.size[0] * grid.size[1];
        let mut ends: Vec<AtomicUsize> = (0..=cells).map(|_| AtomicUsize::new(0)).collect();
        let all = || strokes.par_iter().with_min_len(GRAIN);
        all().for_each(|stroke| {
            grid.for_each_cell(stroke, |cell| _ = ends[cell].fetch_add(1, Relaxed))
        });
        let mut total = 0;
        for end in ends.iter_mut().map(AtomicUsize::get_mut) {
            total += *end;
            *end = total;
        }
        // Each cell fills from its end, which so becomes its start.
        let entries: Vec<AtomicU32> = (0..total).map(|_| AtomicU32::new(0)).collect();
        all().enumerate().for_each(|(index, stroke)| {
            grid.for_each_cell(stroke, |cell| {
                entries[ends[cell].fetch_sub(1, Relaxed) - 1].store(index as u32, Relaxed);
            });
        });
        let starts: Vec<usize> = ends.into_iter().map(AtomicUsize::into_inner).collect();
        let mut entries: Vec<u32> = entries.into_iter().map(AtomicU32::into_inner).collect();
        // The grid of a crowded cell, and so the statistics, must not depend on the threads.
        for cell in starts.windows(2).filter(|cell| cell[1] - cell[0] > CROWDED) {
            entries[cell[0]..cell[1]].sort_unstable();
        }
        Self { strokes, starts, entries }
    }

    #[inline]
    fn len(&self, cell: usize) -> usize {
        self.starts[cell + 1] - self.starts[cell]
    }

    #[inline]
    fn cell(&self, cell: usize) -> impl Iterator<Item = &'a Stroke> {
        let entries = &self.entries[self.starts[cell]..self.starts[cell + 1]];
        entries.iter().map(|&index| &self.strokes[index as usize])
    }
}
