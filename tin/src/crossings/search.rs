//! The pairs of strokes that come close, from a uniform grid in a ragged array.
//!
//! Three things keep it from turning quadratic. A stroke enters only the cells that it passes
//! through. A crowded cell gets a grid of its own. And a grid is turned to lie along strokes that
//! mostly share a direction, with cells as long and thin as they are.
//!
//! The array is built in bands of cells, each by one thread, so it needs no atomic counters and a
//! band stays in the cache while it is searched.

use rayon::prelude::*;
use tin_predicates::batch::DeviceError;

use super::grid::{StrokeGrid, main_direction};
use super::stroke::Stroke;
use crate::bounds::Bounds;

/// A grid pays where there are more red-blue pairs than this for each stroke.
const CROWDED: usize = 32;
/// The most levels of grids within the cells of other grids.
const DEEPEST: usize = 16;
/// The number of cells in a band: a run of consecutive cells that one thread searches.
const BAND: usize = 1 << 11;
/// The least number of strokes that one thread sorts into the bands of a grid's cells.
const RUN: usize = 1 << 13;
/// Pairs are handed to the sink once this number of them has been collected.
const PAIRS_AT_A_TIME: usize = 1 << 10;

/// A callback that takes pairs `[red, blue]` of the ids of strokes that are near each other.
pub type PairSink<'a> = dyn Fn(&[[u32; 2]]) -> Result<(), DeviceError> + Sync + 'a;

/// Gives `sink` every pair of a red and a blue stroke that may share a point, at least once.
/// `depth` is the number of grids that the search is already within.
pub fn search(
    mut strokes: [Box<[Stroke]>; 2],
    depth: usize,
    sink: &PairSink,
) -> Result<(), DeviceError> {
    let [reds, blues] = strokes.each_ref().map(|strokes| strokes.len());
    if is_crowded(reds, blues) && depth < DEEPEST {
        if let Some(direction) = main_direction(&strokes) {
            strokes.iter_mut().flatten().for_each(|stroke| stroke.turn(direction));
        }
        let grid = StrokeGrid::new(&strokes);
        let [red, blue] = strokes.each_ref().map(|strokes| BandedStrokes::new(&grid, strokes));
        let bands = || (0..grid.cells().div_ceil(BAND)).into_par_iter();
        let pairs = |band| {
            let sizes = red.sizes(band).into_iter().zip(blue.sizes(band));
            sizes.map(|(reds, blues)| reds as u128 * blues as u128).sum::<u128>()
        };
        // The grid is used even if it leaves a tenth more pairs than no grid, since one crowded
        // cell may still be much smaller than this grid.
        if grid.cells() > 1
            && 10 * bands().map(pairs).sum::<u128>() <= 11 * reds as u128 * blues as u128
        {
            return bands()
                .try_for_each(|band| search_band(&grid, [&red, &blue], band, depth, sink));
        }
    }
    let [red, blue] = strokes.each_ref().map(|strokes| {
        (0..).zip(strokes).map(|(place, stroke)| StrokeBox::new(place, stroke)).collect::<Vec<_>>()
    });
    red.par_chunks(64).try_for_each(|red| {
        let mut pairs = Vec::new();
        compare(red, &blue, &mut pairs, sink).and_then(|()| sink(&pairs))
    })
}

/// Returns whether `reds` red and `blues` blue strokes make enough pairs for a grid to pay.
fn is_crowded(reds: usize, blues: usize) -> bool {
    reds.saturating_mul(blues) > CROWDED * (reds + blues)
}

/// Gives `sink` the nearby pairs in each cell of one `band` of `grid`. A crowded cell is searched
/// with a grid of its own.
fn search_band(
    grid: &StrokeGrid,
    banded: [&BandedStrokes; 2],
    band: usize,
    depth: usize,
    sink: &PairSink,
) -> Result<(), DeviceError> {
    let ragged = banded.map(|banded| StrokesByCell::new(banded, band));
    let (mut pairs, mut crowded) = (Vec::new(), Vec::new());
    for cell in 0..ragged[0].starts.len() - 1 {
        match ragged.each_ref().map(|ragged| ragged.cell(cell)) {
            [red, blue] if is_crowded(red.len(), blue.len()) => crowded.push(cell),
            [red, blue] => compare(red, blue, &mut pairs, sink)?,
        }
    }
    sink(&pairs)?;
    crowded.into_par_iter().try_for_each(|cell| {
        let inside = [0, 1].map(|colour| {
            let strokes = ragged[colour]
                .cell(cell)
                .iter()
                .map(|entry| banded[colour].strokes[entry.place as usize]);
            strokes.filter_map(|stroke| grid.cut(stroke, band * BAND + cell)).collect()
        });
        search(inside, depth + 1, sink)
    })
}

/// Appends to `pairs` the ids of each `red` and `blue` stroke whose boxes meet. Whenever `pairs` is
/// full it is emptied into `sink`, and the caller hands on what is left.
#[inline]
fn compare(
    red: &[StrokeBox],
    blue: &[StrokeBox],
    pairs: &mut Vec<[u32; 2]>,
    sink: &PairSink,
) -> Result<(), DeviceError> {
    for red in red {
        pairs.extend(
            blue.iter().filter(|blue| red.bounds.meets(&blue.bounds)).map(|blue| [red.id, blue.id]),
        );
        if pairs.len() >= PAIRS_AT_A_TIME {
            sink(pairs)?;
            pairs.clear();
        }
    }
    Ok(())
}

/// The strokes of one colour, sorted into bands: runs of consecutive cells of a grid.
struct BandedStrokes<'a> {
    strokes: &'a [Stroke],
    /// The number of cells in the whole grid.
    cells: usize,
    /// Lists of `[cell, place]`: a cell within a band, and the index in `strokes` of a stroke that
    /// enters it. There is a list for each run of strokes that one thread sorted, and each band.
    runs: Vec<Vec<Vec<[u32; 2]>>>,
}

impl<'a> BandedStrokes<'a> {
    fn new(grid: &StrokeGrid, strokes: &'a [Stroke]) -> Self {
        let length = RUN.max(strokes.len() / 32);
        let sort = |(run, strokes): (usize, &[Stroke])| {
            let mut bands = vec![Vec::new(); grid.cells().div_ceil(BAND)];
            for (place, stroke) in ((run * length) as u32..).zip(strokes) {
                grid.for_each_cell(stroke, |cell| {
                    bands[cell / BAND].push([(cell % BAND) as u32, place])
                });
            }
            bands
        };
        Self {
            strokes,
            cells: grid.cells(),
            runs: strokes.par_chunks(length).enumerate().map(sort).collect(),
        }
    }

    /// Returns `[cell, place]` for each stroke in each cell of `band`. The cell is counted from the
    /// band's start, and the place is an index in `self.strokes`.
    fn band(&self, band: usize) -> impl Iterator<Item = &[u32; 2]> {
        self.runs.iter().flat_map(move |bands| &bands[band])
    }

    /// Returns the number of strokes in each cell of `band`.
    fn sizes(&self, band: usize) -> Vec<usize> {
        let mut sizes = vec![0; BAND.min(self.cells - band * BAND)];
        self.band(band).for_each(|&[cell, _]| sizes[cell as usize] += 1);
        sizes
    }
}

/// The box round one stroke, with the means to find the stroke and its segment.
#[derive(Clone, Copy)]
struct StrokeBox {
    bounds: Bounds,
    /// The index of the stroke's segment in the input.
    id: u32,
    /// The index of the stroke in the list that is being searched.
    place: u32,
}

impl StrokeBox {
    #[inline]
    fn new(place: u32, stroke: &Stroke) -> Self {
        Self { bounds: stroke.bounds(), id: stroke.id, place }
    }
}

/// The strokes of one colour in one band of cells, grouped by cell in a ragged array. They are
/// counted in one pass, and placed in a second.
struct StrokesByCell {
    /// The index in `entries` at which each cell starts, and then that at which the last cell ends.
    starts: Vec<usize>,
    entries: Vec<StrokeBox>,
}

impl StrokesByCell {
    fn new(banded: &BandedStrokes, band: usize) -> Self {
        let mut starts = banded.sizes(band);
        let mut total = 0;
        starts.push(0);
        for end in &mut starts {
            total += *end;
            *end = total;
        }
        // Each cell fills from its end, which so becomes its start.
        let mut entries = vec![StrokeBox { bounds: Bounds::EMPTY, id: 0, place: 0 }; total];
        banded.band(band).for_each(|&[cell, place]| {
            starts[cell as usize] -= 1;
            entries[starts[cell as usize]] = StrokeBox::new(place, &banded.strokes[place as usize]);
        });
        Self { starts, entries }
    }

    #[inline]
    fn cell(&self, cell: usize) -> &[StrokeBox] {
        &self.entries[self.starts[cell]..self.starts[cell + 1]]
    }
}
