//! Probes: points that are asked about by their place, and whose answers are wanted in the order in
//! which the points came.
//!
//! Each probe remembers its number. A run of the store has consecutive numbers, so one run at a
//! time in memory is enough to restore the order.

use std::io;

use bytemuck::{Pod, Zeroable};
use tin_mesh::Point;
use tin_mesh::stream::Chunk;

use super::chunks::{ChunkStore, ChunkTarget, ChunkWriter, StoredPoint};
use crate::system::workspace::Workspace;

/// The number of points that a reader is assumed to load at once. It is chosen so that the stored
/// points are grouped into chunks of at most 2,048.
const BLOCK_POINTS: usize = 1 << 17;

/// A stored point about which something is to be found, such as its class or its height. Storing
/// reorders the points by position, so each carries its number in the input as well as its answer.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Probe {
    pub point: Point,
    /// The number of points that were added to the store before this one, modulo 2³². It lets the
    /// answers be put back in the order of the input.
    pub number: u32,
    /// What has been found out about the point so far: either its class with some flags, or the
    /// bits of a height.
    pub note: u32,
}

impl StoredPoint for Probe {
    fn arrange(run: &mut [Self], start: u64, block_points: usize) -> Vec<Chunk> {
        Chunk::arrange::<4>(bytemuck::cast_slice_mut(run), start, block_points)
    }
}

/// A store of probes: points that each carry their number in the input and an answer, such as a
/// class or a height. They are read by area, and their answers in the order of the input.
pub type Probes = ChunkStore<Probe>;

/// Fills a store of probes: points that each carry their number in the input and an answer that is
/// still to be found, such as a class or a height.
pub struct ProbeWriter(ChunkWriter<Probe>);

impl ProbeWriter {
    /// Starts a store of points with their answers. It stays in memory if the points, and a copy of
    /// the answers, fit in the whole memory budget of `space`, and else goes to a scratch file.
    pub fn new(space: Workspace) -> Self {
        Self::to(ChunkTarget::MemoryOrScratch(space.scratch.clone()), space.budget.bytes())
    }

    /// Starts a store of points with their answers in `target`. It holds no more than `bytes` of
    /// them in memory at a time.
    pub fn to(target: ChunkTarget, bytes: u64) -> Self {
        let run_length = bytes as usize / (size_of::<Probe>() + size_of::<u32>());
        Self(ChunkWriter::new(target, run_length, BLOCK_POINTS))
    }

    #[inline]
    pub fn add(&mut self, point: Point, note: u32) -> io::Result<()> {
        self.0.add(&[Probe { point, number: self.0.count() as u32, note }])
    }

    pub fn finish(self) -> io::Result<Probes> {
        self.0.finish()
    }
}

impl Probes {
    /// Replaces the notes (the stored answers) of some points of `chunk`. Each of `notes` is the
    /// index of a point in the chunk, and its new note.
    pub fn annotate(&self, chunk: &Chunk, notes: &[(usize, u32)]) -> io::Result<()> {
        if notes.is_empty() {
            return Ok(());
        }
        self.update(chunk, |probes| {
            notes.iter().for_each(|&(place, note)| probes[place].note = note);
        })
    }

    /// Returns a function that gives the points' notes (their stored answers) in the order in which
    /// the points were added. Each call gives as many more as it is asked for.
    pub fn notes(&self) -> impl FnMut(usize) -> io::Result<Vec<u32>> {
        in_portions(self.runs.iter().map(|run| {
            let chunks = &self.chunks[run.clone()];
            let mut notes = vec![0; chunks.iter().map(|chunk| chunk.count as usize).sum()];
            for chunk in chunks {
                for probe in self.read(chunk)? {
                    notes[probe.number.wrapping_sub(chunks[0].start as u32) as usize] = probe.note;
                }
            }
            Ok(notes)
        }))
    }
}

/// Returns a function that hands out the items of all the `lists` in order, as many at each call as
/// it is asked for. It matches stored results, one for each point, to an input that is being read
/// again. Running out means that the input has grown, and is an error.
pub fn in_portions<T>(
    mut lists: impl Iterator<Item = io::Result<Vec<T>>>,
) -> impl FnMut(usize) -> io::Result<Vec<T>> {
    let mut ready = Vec::new().into_iter();
    move |count| {
        let mut portion = Vec::with_capacity(count);
        loop {
            portion.extend(ready.by_ref().take(count - portion.len()));
            if portion.len() == count {
                return Ok(portion);
            }
            // The list that is used up is freed before the next is made.
            drop(std::mem::take(&mut ready));
            let next =
                lists.next().ok_or_else(|| io::Error::other("an input grew while it was read"));
            ready = next??.into_iter();
        }
    }
}
