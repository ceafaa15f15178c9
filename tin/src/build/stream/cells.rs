//! Cutting the plane by the samples of stored points, and loading a cell's points.

use super::chunks::{Chunk, Sample, Store};
use crate::bounds::Bounds;
use crate::build::blocks::{Cut, Settings, holds};
use crate::build::duplicates::Duplicates;
use crate::curve;
use crate::error::Error;
use crate::geometry::{Point, height_range, xy};

/// Cells of about equal weight.
pub struct Tree {
    pub cell: Bounds,
    pub halves: Option<Box<[Tree; 2]>>,
}

impl Tree {
    /// Cuts a cell until its [samples](Chunk::sample) stand for at most `block` points.
    pub fn new(cell: Bounds, samples: &mut [Sample], block: usize) -> Self {
        let halves = cut(samples, block).map(|cut| {
            let ([low, high], [below, above]) = (cut.halves(cell), cut.separate(samples));
            Box::new([Self::new(low, below, block), Self::new(high, above, block)])
        });
        Self { cell, halves }
    }
}

fn cut(samples: &[Sample], block: usize) -> Option<Cut> {
    (weight(samples) > block as u64).then(|| Cut::median(samples)).flatten()
}

fn weight(samples: &[Sample]) -> u64 {
    samples.iter().map(|sample| sample.count).sum()
}

pub enum Load {
    Points {
        points: Vec<Point>,
        /// The duplicates that had to go to make room.
        merged: usize,
    },
    TooMany(Cut),
}

/// A cell's points, unless its samples stand for more than `block` or there turn out to be more
/// than `room`.
pub fn load<S: Store>(
    store: &mut S,
    chunks: &[&Chunk],
    cell: Bounds,
    [block, room]: [usize; 2],
    settings: &Settings,
) -> Result<Load, S::Error> {
    let samples = chunks.iter().map(|chunk| chunk.sample());
    let samples: Vec<Sample> = samples.filter(|sample| holds(&cell, sample)).collect();
    if let Some(cut) = cut(&samples, block) {
        return Ok(Load::TooMany(cut));
    }
    let expected = (weight(&samples) / 4 * 5) as usize;
    let (mut points, mut merged) = (Vec::with_capacity(expected.min(room)), 0);
    for chunk in chunks {
        settings.check_cancelled()?;
        let before = points.len();
        chunk.append_to(&mut points, store)?;
        if !(holds(&cell, &chunk.bounds.min) && holds(&cell, &chunk.bounds.max)) {
            points.extract_if(before.., |point| !holds(&cell, &*point)).for_each(drop);
        }
        if points.len() > room {
            if let Some(cut) = Cut::median(&points) {
                return Ok(Load::TooMany(cut));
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
    Ok(Load::Points { points, merged })
}

/// Leaves the lowest and the highest at each position, which tell how far its heights disagree.
/// Returns how many went.
fn keep_extremes(points: &mut Vec<Point>) -> usize {
    let (before, mut kept, mut start) = (points.len(), 0, 0);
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
