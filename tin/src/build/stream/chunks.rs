//! Stored points: chunks of neighbours, each with its box and one of its points as a sample.
//!
//! Points are stored once, in runs as long as memory allows, and never moved. A block is loaded from
//! the chunks that meet its cell. Those reach little beyond it unless the input's order is random
//! and memory holds a very small share of it.

use bytemuck::{Pod, Zeroable};

use crate::bounds::Bounds;
use crate::build::blocks::{Cut, Settings, holds};
use crate::build::duplicates::Duplicates;
use crate::curve;
use crate::error::Error;
use crate::geometry::{Point, Position, xy};
use crate::hull::{convex_hull, is_strictly_inside};

/// Points that are read for a hull before those inside it are dropped.
const HULL_CANDIDATES: usize = 1 << 16;

/// Consecutive points of a store.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Chunk {
    /// The points before it in its file.
    pub start: u64,
    pub count: u32,
    /// For a store that has several.
    pub file: u32,
    pub bounds: Bounds,
    sample: [f64; 2],
}

/// One point that stands for several, so that cells can be cut without reading them all.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    pub at: [f64; 2],
    pub count: u64,
}

impl Position for Sample {
    fn coordinate(&self, axis: usize) -> f64 {
        self.at.coordinate(axis)
    }
}

/// Where the points are.
pub trait Store {
    type Error: From<Error>;

    /// Fills `points`, which is as long as the chunk. They are finite.
    fn read(&mut self, chunk: &Chunk, points: &mut [Point]) -> Result<(), Self::Error>;
}

impl Chunk {
    /// Reorders finite points into chunks that suit blocks of this size. They will be stored after
    /// `start` others. Only their first two numbers are looked at.
    pub fn arrange<const D: usize>(points: &mut [[f64; D]], start: u64, block: usize) -> Vec<Self> {
        // Large enough to read quickly, and small enough that a block has many samples.
        let most = (block / 64).clamp(1, 4096);
        let Some(cut) = (points.len() > most).then(|| Cut::median(points)).flatten() else {
            let chunk = |(points, start): (&[[f64; D]], u64)| Self {
                start,
                count: points.len() as u32,
                file: 0,
                bounds: Bounds::around(points.iter().map(xy)),
                sample: xy(&points[points.len() / 2]),
            };
            return points.chunks(most).zip((start..).step_by(most)).map(chunk).collect();
        };
        let [low, high] = cut.separate(points);
        let middle = start + low.len() as u64;
        let (low, high) =
            rayon::join(|| Self::arrange(low, start, block), || Self::arrange(high, middle, block));
        [low, high].concat()
    }

    pub fn in_file(self, file: u32) -> Self {
        Self { file, ..self }
    }

    pub fn sample(&self) -> Sample {
        Sample { at: self.sample, count: self.count.into() }
    }

    fn append_to<S: Store>(&self, points: &mut Vec<Point>, store: &mut S) -> Result<(), S::Error> {
        let before = points.len();
        points.resize(before + self.count as usize, [0.0; 3]);
        store.read(self, &mut points[before..])
    }
}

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
            merged += settings.duplicates.deduplicate(&mut points);
        }
    }
    Ok(Load::Points { points, merged })
}

/// Some of the points, among which are all that lie on the convex hull. A chunk inside the hull of
/// the samples is not read.
pub fn hull_candidates<S: Store>(chunks: &[Chunk], store: &mut S) -> Result<Vec<Point>, S::Error> {
    let inner = convex_hull(chunks.iter().map(|chunk| chunk.sample).collect());
    let (mut hull, mut points) = (Hull::default(), Vec::new());
    for chunk in chunks {
        let Bounds { min, max } = chunk.bounds;
        let corners = [min, [max[0], min[1]], max, [min[0], max[1]]];
        if !corners.into_iter().all(|corner| is_strictly_inside(&inner, corner)) {
            points.clear();
            chunk.append_to(&mut points, store)?;
            hull.add(&points);
        }
    }
    Ok(hull.candidates)
}

/// The convex hull of points that go by.
#[derive(Default)]
pub struct Hull {
    candidates: Vec<Point>,
    /// So many of those were on it when that was last looked at.
    known: usize,
}

impl Hull {
    pub fn add(&mut self, points: &[Point]) {
        self.candidates.extend(points);
        if self.candidates.len() > 2 * self.known + HULL_CANDIDATES {
            self.candidates = convex_hull(std::mem::take(&mut self.candidates));
            self.known = self.candidates.len();
        }
    }

    /// The same for stored points.
    pub fn of<S: Store>(chunks: &[Chunk], store: &mut S) -> Result<Self, S::Error> {
        Ok(Self { candidates: hull_candidates(chunks, store)?, known: 0 })
    }

    /// All that lie on it.
    pub fn into_points(self) -> Vec<Point> {
        convex_hull(self.candidates)
    }
}
