//! Points on their way to a file of chunks.

use std::io::{self, Seek, Write};

use tin_mesh::stream::Chunk;
use tin_mesh::{Bounds, Point, height_range};

use crate::system::scratch::write_at;

/// Longer runs gain little, and take memory from the system's cache.
const LONGEST_RUN: usize = 1 << 25;

pub struct Spill<F> {
    pub file: F,
    pub chunks: Vec<Chunk>,
    /// The points in the file, and their lowest and highest.
    pub count: u64,
    pub heights: [f64; 2],
    run: Vec<Point>,
    run_length: usize,
    block: usize,
}

impl<F: Write + Seek> Spill<F> {
    /// It holds about `room` points at a time, and starts with those of `run`.
    pub fn new(file: F, run: Vec<Point>, room: usize, block: usize) -> Self {
        let (run_length, heights) = (room.min(LONGEST_RUN), height_range([]));
        Self { file, chunks: Vec::new(), count: 0, heights, run, run_length, block }
    }

    pub fn add(&mut self, points: &[Point]) -> io::Result<()> {
        if self.run.len() + points.len() > self.run_length {
            self.flush()?;
            self.run.shrink_to(self.run_length);
        }
        self.run.extend_from_slice(points);
        Ok(())
    }

    pub fn finish(&mut self) -> io::Result<()> {
        self.flush().map(|()| self.run = Vec::new())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.chunks.extend(Chunk::arrange(&mut self.run, self.count, self.block));
        let [low, high] = height_range(&self.run);
        self.heights = [self.heights[0].min(low), self.heights[1].max(high)];
        write_at(&mut self.file, self.count, &self.run)?;
        self.count += self.run.drain(..).len() as u64;
        Ok(())
    }

    pub fn bounds(&self) -> Bounds {
        self.chunks.iter().map(|chunk| chunk.bounds).fold(Bounds::EMPTY, Bounds::union)
    }
}
