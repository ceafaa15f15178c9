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

/// Sorting two lists of segments into a grid is quicker than comparing all their pairs, one from
/// each list, where there are more pairs than this for each segment.
const CROWDED: usize = 32;
/// In the search for crossing segments, a crowded cell of a grid gets a finer grid of its own. This
/// is the most levels to which such grids are nested.
const DEEPEST: usize = 16;
/// The number of cells in a band: a run of consecutive cells that one thread searches.
const BAND: usize = 1 << 11;
/// The least number of segments that one thread takes at a time, when the search for crossings
/// sorts them by the grid cells that they pass through.
const RUN: usize = 1 << 13;
/// Candidate pairs of crossing segments are handed on to be tested once this number of them has
/// been collected.
const PAIRS_AT_A_TIME: usize = 1 << 10;

/// A callback that takes a batch of candidates for crossing segments. Each is `[red, blue]`: the
/// indices of two segments that are near each other, one in the first list and one in the second.
pub type PairSink<'a> = dyn Fn(&[[u32; 2]]) -> Result<(), DeviceError> + Sync + 'a;

/// Gives `sink` every pair of `strokes` (rounded segments) that may share a point, at least once. A
/// pair has one stroke from the first list, called red, and one from the second, called blue. The
/// search recurses into crowded cells of a grid, and `depth` is the number of grids that it is
/// already within.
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

/// Returns whether two sets of `reds` and `blues` segments make so many pairs that sorting them
/// into a grid is quicker than comparing every red one with every blue one.
fn is_crowded(reds: usize, blues: usize) -> bool {
    reds.saturating_mul(blues) > CROWDED * (reds + blues)
}

/// Gives `sink` the pairs of segments, one from each list in `banded`, whose boxes meet and that
/// share a cell in `band`, a run of consecutive cells of `grid`. A crowded cell is searched with a
/// finer grid of its own.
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

/// Appends to `pairs` the ids of each `red` and `blue` segment whose boxes meet, which are
/// candidates for a crossing. Whenever `pairs` is full it is emptied into `sink`. The caller must
/// give `sink` the pairs that are left at the end.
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

/// The segments of one of the two lists whose crossings are sought, sorted into bands: runs of
/// consecutive cells of a grid, each of which one thread searches.
struct BandedStrokes<'a> {
    strokes: &'a [Stroke],
    /// The number of cells in the whole of the grid that is used to search for crossing segments.
    cells: usize,
    /// Lists of `[cell, place]`: a grid cell, counted from the start of its band of consecutive
    /// cells, and the index in `strokes` of a segment that enters it. The outer index is the batch
    /// of `strokes` that one thread sorted, and the next is the band.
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

    /// Returns `[cell, place]` for each stroke (rounded segment) in each cell of `band`, a run of
    /// consecutive grid cells. `cell` is counted from the band's start, and `place` is an index in
    /// `self.strokes`.
    fn band(&self, band: usize) -> impl Iterator<Item = &[u32; 2]> {
        self.runs.iter().flat_map(move |bands| &bands[band])
    }

    /// Returns the number of segments that enter each cell of `band`, a run of consecutive grid
    /// cells.
    fn sizes(&self, band: usize) -> Vec<usize> {
        let mut sizes = vec![0; BAND.min(self.cells - band * BAND)];
        self.band(band).for_each(|&[cell, _]| sizes[cell as usize] += 1);
        sizes
    }
}

/// The box round one stroke (the rounded copy of a segment), for a quick test of whether two may
/// cross, with the indices of the stroke and of its segment.
#[derive(Clone, Copy)]
struct StrokeBox {
    bounds: Bounds,
    /// The index of the boxed segment in the list of segments that the caller gave.
    id: u32,
    /// The index of the stroke (the rounded copy of a segment, which this box is round) in the list
    /// of strokes that is being searched for crossings.
    place: u32,
}

impl StrokeBox {
    #[inline]
    fn new(place: u32, stroke: &Stroke) -> Self {
        Self { bounds: stroke.bounds(), id: stroke.id, place }
    }
}

/// The boxes round the segments of one list that enter a run of consecutive grid cells, grouped by
/// cell in one flat array. They are counted in one pass, and placed in a second.
struct StrokesByCell {
    /// The index in `entries` at which the boxes of each grid cell start, and then that at which
    /// those of the last cell end.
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
