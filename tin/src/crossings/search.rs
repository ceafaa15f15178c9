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

use super::grid::{Grid, main_direction};
use super::stroke::Stroke;
use crate::bounds::Bounds;

/// A grid pays where there are more pairs than this for each stroke.
const CROWDED: usize = 32;
const DEEPEST: usize = 16;
/// The cells in a band.
const BAND: usize = 1 << 11;
/// The least number of strokes that one thread sorts into bands.
const RUN: usize = 1 << 13;
/// Pairs are handed on when there are this many.
const PAIRS_AT_A_TIME: usize = 1 << 10;

/// Takes the numbers of red and blue strokes that are near each other.
pub type Sink<'a> = dyn Fn(&[[u32; 2]]) -> Result<(), DeviceError> + Sync + 'a;

/// Shows `sink` every red and blue stroke that may share a point, at least once.
pub fn search(
    mut strokes: [Box<[Stroke]>; 2],
    depth: usize,
    sink: &Sink,
) -> Result<(), DeviceError> {
    let [reds, blues] = strokes.each_ref().map(|strokes| strokes.len());
    if is_crowded(reds, blues) && depth < DEEPEST {
        if let Some(direction) = main_direction(&strokes) {
            strokes.iter_mut().flatten().for_each(|stroke| stroke.turn(direction));
        }
        let grid = Grid::new(&strokes);
        let [red, blue] = strokes.each_ref().map(|strokes| Banded::new(&grid, strokes));
        let bands = || (0..grid.cells().div_ceil(BAND)).into_par_iter();
        let pairs = |band| {
            let sizes = red.sizes(band).into_iter().zip(blue.sizes(band));
            sizes.map(|(reds, blues)| reds as u128 * blues as u128).sum::<u128>()
        };
        // Where nothing is gained, one crowded cell may still be much smaller than this grid.
        if grid.cells() > 1
            && 10 * bands().map(pairs).sum::<u128>() <= 11 * reds as u128 * blues as u128
        {
            return bands()
                .try_for_each(|band| search_band(&grid, [&red, &blue], band, depth, sink));
        }
    }
    let [red, blue] =
        strokes.each_ref().map(|strokes| (0..).zip(strokes).map(Entry::new).collect::<Vec<_>>());
    red.par_chunks(64).try_for_each(|red| {
        let mut pairs = Vec::new();
        compare(red, &blue, &mut pairs, sink).and_then(|()| sink(&pairs))
    })
}

fn is_crowded(reds: usize, blues: usize) -> bool {
    reds.saturating_mul(blues) > CROWDED * (reds + blues)
}

fn search_band(
    grid: &Grid,
    banded: [&Banded; 2],
    band: usize,
    depth: usize,
    sink: &Sink,
) -> Result<(), DeviceError> {
    let ragged = banded.map(|banded| Ragged::new(banded, band));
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

#[inline]
fn compare(
    red: &[Entry],
    blue: &[Entry],
    pairs: &mut Vec<[u32; 2]>,
    sink: &Sink,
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

/// The strokes of one colour, sorted into bands.
struct Banded<'a> {
    strokes: &'a [Stroke],
    cells: usize,
    /// By run of strokes and then by band: a cell of that band, and the place of a stroke in it.
    runs: Vec<Vec<Vec<[u32; 2]>>>,
}

impl<'a> Banded<'a> {
    fn new(grid: &Grid, strokes: &'a [Stroke]) -> Self {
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

    fn band(&self, band: usize) -> impl Iterator<Item = &[u32; 2]> {
        self.runs.iter().flat_map(move |bands| &bands[band])
    }

    fn sizes(&self, band: usize) -> Vec<usize> {
        let mut sizes = vec![0; BAND.min(self.cells - band * BAND)];
        self.band(band).for_each(|&[cell, _]| sizes[cell as usize] += 1);
        sizes
    }
}

#[derive(Clone, Copy)]
struct Entry {
    bounds: Bounds,
    id: u32,
    place: u32,
}

impl Entry {
    #[inline]
    fn new((place, stroke): (u32, &Stroke)) -> Self {
        Self { bounds: stroke.bounds(), id: stroke.id, place }
    }
}

/// One band's strokes by cell: counted in one pass, and placed in a second.
struct Ragged {
    /// Where each cell starts among the entries, and where the last ends.
    starts: Vec<usize>,
    entries: Vec<Entry>,
}

impl Ragged {
    fn new(banded: &Banded, band: usize) -> Self {
        let (mut starts, mut total) = (banded.sizes(band), 0);
        starts.push(0);
        for end in &mut starts {
            total += *end;
            *end = total;
        }
        // Each cell fills from its end, which so becomes its start.
        let mut entries = vec![Entry { bounds: Bounds::EMPTY, id: 0, place: 0 }; total];
        banded.band(band).for_each(|&[cell, place]| {
            starts[cell as usize] -= 1;
            entries[starts[cell as usize]] = Entry::new((place, &banded.strokes[place as usize]));
        });
        Self { starts, entries }
    }

    #[inline]
    fn cell(&self, cell: usize) -> &[Entry] {
        &self.entries[self.starts[cell]..self.starts[cell + 1]]
    }
}
