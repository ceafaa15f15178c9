//! Cutting the plane by the samples of stored points, and loading a cell's points.

use super::chunks::{Chunk, PointStore, Sample};
use crate::bounds::Bounds;
use crate::build::blocks::{BuildSettings, Cut, holds};
use crate::build::duplicates::Duplicates;
use crate::curve;
use crate::error::Error;
use crate::geometry::{Point, height_range, xy};

/// A binary tree that divides the plane into cells with about equal numbers of points.
pub struct CellTree {
    /// The box that this node of the tree covers.
    pub cell: Bounds,
    /// The two cells that this one is cut into, or `None` for a leaf.
    pub halves: Option<Box<[CellTree; 2]>>,
}

impl CellTree {
    /// Builds the tree by cutting the box `cell` in two, again and again. Each of the
    /// [`samples`](Chunk::sample) is one position that stands for a number of stored points. A box
    /// is left whole once its samples stand for at most `block` points or are mostly at one
    /// position.
    pub fn new(cell: Bounds, samples: &mut [Sample], block: usize) -> Self {
        let halves = cut(samples, block).map(|cut| {
            let ([low, high], [below, above]) = (cut.halves(cell), cut.separate(samples));
            Box::new([Self::new(low, below, block), Self::new(high, above, block)])
        });
        Self { cell, halves }
    }
}

/// Returns a line that divides a cell at the median of `samples`, each of which stands for a number
/// of stored points. Returns `None` if they stand for at most `block` points, or if most are at one
/// position.
fn cut(samples: &[Sample], block: usize) -> Option<Cut> {
    (weight(samples) > block as u64).then(|| Cut::median(samples)).flatten()
}

/// Returns the number of stored points that `samples` stand for. Each sample is one position with a
/// count of the points that it represents.
fn weight(samples: &[Sample]) -> u64 {
    samples.iter().map(|sample| sample.count).sum()
}

/// The outcome of trying to read the stored points in one box of the plane into memory: either the
/// points, or a line to divide the box along because there are too many.
pub enum LoadedCell {
    Points {
        points: Vec<Point>,
        /// The number of duplicate points that were dropped while loading, so that the rest fit in
        /// memory.
        merged: usize,
    },
    /// The cell has too many points to load at once, and should be divided in two along this line.
    TooMany(Cut),
}

/// Reads the points in the box `cell` from those `chunks` of `store`. Returns a line to divide the
/// cell along instead, if the chunks' sample positions suggest that it has more than `block`
/// points, or if it turns out to have more than `room`, the most that fit in memory.
pub fn load<S: PointStore>(
    store: &mut S,
    chunks: &[&Chunk],
    cell: Bounds,
    [block, room]: [usize; 2],
    settings: &BuildSettings,
) -> Result<LoadedCell, S::Error> {
    let samples = chunks.iter().map(|chunk| chunk.sample());
    let samples: Vec<Sample> = samples.filter(|sample| holds(&cell, sample)).collect();
    if let Some(cut) = cut(&samples, block) {
        return Ok(LoadedCell::TooMany(cut));
    }
    let expected = (weight(&samples) / 4 * 5) as usize;
    let mut points = Vec::with_capacity(expected.min(room));
    let mut merged = 0;
    for chunk in chunks {
        settings.check_cancelled()?;
        let before = points.len();
        chunk.append_to(&mut points, store)?;
        if !(holds(&cell, &chunk.bounds.min) && holds(&cell, &chunk.bounds.max)) {
            points.extract_if(before.., |point| !holds(&cell, &*point)).for_each(drop);
        }
        if points.len() > room {
            if let Some(cut) = Cut::median(&points) {
                return Ok(LoadedCell::TooMany(cut));
            }
            // Most are at one position, as when a scanner writes zeros for no return.
            if settings.duplicates == Duplicates::Mean {
                curve::sort(&mut points);
                let crowd = points.chunk_by(|a, b| xy(a) == xy(b)).max_by_key(|run| run.len());
                return Err(Error::Crowded(xy(&crowd.expect("there are points")[0])).into());
            }
            merged += keep_extremes(&mut points);
        }
    }
    Ok(LoadedCell::Points { points, merged })
}

/// Removes all but the lowest and the highest of `points` at each position, since those two tell
/// how far its heights disagree. Returns how many were removed.
fn keep_extremes(points: &mut Vec<Point>) -> usize {
    let before = points.len();
    let mut kept = 0;
    let mut start = 0;
    curve::sort(points);
    while let Some(&[x, y, _]) = points.get(start) {
        let count = points[start..].iter().take_while(|&point| xy(point) == [x, y]).count();
        for z in height_range(&points[start..start + count]).into_iter().take(count) {
            points[kept] = [x, y, z];
            kept += 1;
        }
        start += count;
    }
    points.truncate(kept);
    before - kept
}
