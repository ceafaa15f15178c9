//! Stored points: chunks of neighbours, each with its box and one of its points as a sample.
//!
//! Points are stored once, in runs as long as memory allows, and never moved. A block is loaded
//! from the chunks that meet its cell. Those reach little beyond it unless the input's order is
//! random and memory holds a very small share of it.

use bytemuck::{Pod, Zeroable};

use crate::bounds::Bounds;
use crate::build::blocks::Cut;
use crate::error::Error;
use crate::geometry::{Point, Position, xy};

/// A run of consecutive points in a store, which are near each other in the plane.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Chunk {
    /// The number of points before the chunk in its file.
    pub start: u64,
    pub count: u32,
    /// The number of the chunk's file, in a store that has several.
    pub file: u32,
    pub bounds: Bounds,
    /// The position of one of the chunk's points, which stands for them all.
    sample: [f64; 2],
}

/// One position that stands for `count` stored points, so that cells can be cut without reading
/// them all.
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

/// Storage, such as scratch files, that chunks of points are read back from.
pub trait PointStore {
    type Error: From<Error>;

    /// Reads the points of `chunk` into `points`, which is as long as the chunk. The points must be
    /// finite.
    fn read(&mut self, chunk: &Chunk, points: &mut [Point]) -> Result<(), Self::Error>;
}

impl Chunk {
    /// Reorders the finite `points` into runs of points that are near each other, and returns a
    /// chunk that describes each run. The chunks' size suits a build that triangulates `block`
    /// points at a time. The points will be stored after `start` others. Only the x and y of a
    /// point are looked at.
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

    /// Returns the position of one point in this run of stored points, with the number of points in
    /// the run. It stands for them all when the plane is divided without reading them.
    pub fn sample(&self) -> Sample {
        Sample { at: self.sample, count: self.count.into() }
    }

    pub(super) fn append_to<S: PointStore>(
        &self,
        points: &mut Vec<Point>,
        store: &mut S,
    ) -> Result<(), S::Error> {
        let before = points.len();
        points.resize(before + self.count as usize, [0.0; 3]);
        store.read(self, &mut points[before..])
    }
}
