//! The store of points: chunks of neighbours, each with the box round it.
//!
//! Points are gathered in runs as long as memory allows. Each run is cut into chunks and written
//! once, and no point is ever moved. A reader takes only the chunks that meet the area it needs.

use std::io;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Mutex;

use bytemuck::Pod;
use tin_mesh::stream::Chunk;
use tin_mesh::{Bounds, Point};

use super::files::StoreFiles;
use crate::system::budget::PER_CHUNK;
use crate::system::scratch::{Scratch, read_at, write_at};

/// The most points that are gathered in memory before they are sorted into chunks and written. More
/// would make the chunks hardly any more compact, and would take memory from the system's file cache.
const LONGEST_RUN: usize = 1 << 25;

/// A point, perhaps with more data after its coordinates.
pub trait StoredPoint: Pod + Send {
    /// Reorders `run`, a batch of points that are stored together, into chunks of nearby points,
    /// and returns those chunks, as [`Chunk::arrange`] does. `start` is the index in the store of
    /// the batch's first point. The chunks suit a reader that loads about `block_points` at a time.
    fn arrange(run: &mut [Self], start: u64, block_points: usize) -> Vec<Chunk>;
}

impl StoredPoint for Point {
    fn arrange(run: &mut [Self], start: u64, block_points: usize) -> Vec<Chunk> {
        Chunk::arrange(run, start, block_points)
    }
}

/// The place where the points of a store are kept.
enum Medium<T> {
    Memory(Mutex<Vec<T>>),
    Files(StoreFiles),
}

/// A set of points, in memory or in files, that is divided into chunks (groups of nearby points) so
/// that one area can be read without the rest. Any number of threads may read it.
pub struct ChunkStore<T> {
    medium: Medium<T>,
    pub chunks: Vec<Chunk>,
    /// The range of `chunks` that each run fills, in the order of writing. A run is a batch of
    /// consecutive points that were gathered in memory and stored together. The list is empty if
    /// other processes wrote the store.
    pub runs: Vec<Range<usize>>,
    /// The number of points in all the chunks.
    pub count: u64,
}

impl<T: StoredPoint> ChunkStore<T> {
    /// Opens, as one store for reading, some `chunks` (groups of nearby points) that other
    /// processes wrote to the files at `paths`. A chunk's `file` is an index into `paths`.
    pub fn shared(paths: Vec<PathBuf>, chunks: Vec<Chunk>) -> Self {
        let count = chunks.iter().map(|chunk| u64::from(chunk.count)).sum();
        Self { medium: Medium::Files(StoreFiles::shared(paths)), chunks, runs: Vec::new(), count }
    }

    pub fn is_on_disk(&self) -> bool {
        matches!(self.medium, Medium::Files(_))
    }

    /// Returns the bytes of memory that the store takes, including the lists that its callers make
    /// of its chunks.
    pub fn memory(&self) -> u64 {
        let points = if self.is_on_disk() { 0 } else { self.count * size_of::<T>() as u64 };
        points + PER_CHUNK * self.chunks.len() as u64
    }

    /// Returns the box round all the points.
    pub fn bounds(&self) -> Bounds {
        self.chunks.iter().map(|chunk| chunk.bounds).fold(Bounds::EMPTY, Bounds::union)
    }

    /// Returns a copy of the points in `chunk`.
    pub fn read(&self, chunk: &Chunk) -> io::Result<Vec<T>> {
        let mut points = vec![T::zeroed(); chunk.count as usize];
        self.read_into(chunk, &mut points).map(|()| points)
    }

    /// Fills `points`, which must be as long as `chunk`, with that chunk's points.
    pub fn read_into(&self, chunk: &Chunk, points: &mut [T]) -> io::Result<()> {
        match &self.medium {
            Medium::Memory(all) => {
                let all = all.lock().expect("copying does not panic");
                points.copy_from_slice(&all[chunk.start as usize..][..points.len()]);
                Ok(())
            }
            Medium::Files(files) => {
                files.with(chunk.file, |file| read_at(file, chunk.start, points))
            }
        }
    }

    /// Lets `change` alter the data stored with the points in `chunk`. It must not move them, since
    /// the box round the chunk is not updated. No other thread reads or changes the store
    /// meanwhile.
    pub fn update(&self, chunk: &Chunk, change: impl FnOnce(&mut [T])) -> io::Result<()> {
        let count = chunk.count as usize;
        match &self.medium {
            Medium::Memory(all) => {
                let mut all = all.lock().expect("changing does not panic");
                change(&mut all[chunk.start as usize..][..count]);
                Ok(())
            }
            Medium::Files(files) => files.with(chunk.file, |file| {
                let mut points = vec![T::zeroed(); count];
                read_at(file, chunk.start, &mut points)?;
                change(&mut points);
                write_at(file, chunk.start, &points)
            }),
        }
    }
}

/// Where a [`ChunkWriter`] keeps the points that it is given: in memory while they fit, or always
/// in a file.
pub enum ChunkTarget {
    /// The points stay in memory if the writer can hold them all at once, and otherwise go to a
    /// scratch file in this folder.
    MemoryOrScratch(Scratch),
    /// The points go to this newly created file, however few they are.
    File(StoreFiles),
}

/// Fills a [`ChunkStore`]: it gathers points, sorts them into chunks (groups of nearby points), and
/// keeps those in memory or writes them to a file.
pub struct ChunkWriter<T> {
    store: ChunkStore<T>,
    /// The folder in which a scratch file is made if the points outgrow memory. It is `None` once
    /// they have a file.
    scratch: Option<Scratch>,
    /// The points that have been added, but are not yet sorted into chunks and stored.
    run: Vec<T>,
    run_length: usize,
    block_points: usize,
}

impl<T: StoredPoint> ChunkWriter<T> {
    /// Makes a writer that gathers about `run_length` points in memory before it sorts them into
    /// chunks (groups of nearby points) and stores them in `target`. The chunks are sized for a
    /// reader that loads about `block_points` points at a time.
    pub fn new(target: ChunkTarget, run_length: usize, block_points: usize) -> Self {
        let (medium, scratch) = match target {
            ChunkTarget::MemoryOrScratch(folder) => {
                (Medium::Memory(Mutex::default()), Some(folder))
            }
            ChunkTarget::File(files) => (Medium::Files(files), None),
        };
        let store = ChunkStore { medium, chunks: Vec::new(), runs: Vec::new(), count: 0 };
        let run_length = run_length.clamp(1, LONGEST_RUN);
        Self { store, scratch, run: Vec::new(), run_length, block_points }
    }

    /// Gives a new writer `points` as its first points, without copying them. They are stored with
    /// the first batch that it writes.
    pub fn starting_with(self, points: Vec<T>) -> Self {
        Self { run: points, ..self }
    }

    /// Returns the number of points that have been added.
    #[inline]
    pub fn count(&self) -> u64 {
        self.store.count + self.run.len() as u64
    }

    /// Returns the number of chunks that have been written.
    pub fn chunk_count(&self) -> usize {
        self.store.chunks.len()
    }

    #[inline]
    pub fn add(&mut self, points: &[T]) -> io::Result<()> {
        if self.run.len() + points.len() > self.run_length {
            self.make_room()?;
        }
        self.run.extend_from_slice(points);
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<ChunkStore<T>> {
        self.end_run().map(|()| self.store)
    }

    /// Writes out the points that are waiting in memory, to make room for more. If the store has no
    /// file yet, it gets a scratch file, since its points no longer all fit in memory.
    #[cold]
    fn make_room(&mut self) -> io::Result<()> {
        if let Some(scratch) = self.scratch.take() {
            self.store.medium = Medium::Files(StoreFiles::scratch(&scratch)?);
        }
        self.end_run().map(|()| self.run.shrink_to(self.run_length))
    }

    fn end_run(&mut self) -> io::Result<()> {
        let ChunkStore { medium, chunks, runs, count } = &mut self.store;
        let first_chunk = chunks.len();
        let start = *count;
        chunks.extend(T::arrange(&mut self.run, start, self.block_points));
        runs.push(first_chunk..chunks.len());
        *count += self.run.len() as u64;
        match medium {
            Medium::Memory(all) => *all = Mutex::new(std::mem::take(&mut self.run)),
            Medium::Files(files) => files.with(0, |file| write_at(file, start, &self.run))?,
        }
        self.run.clear();
        Ok(())
    }
}
