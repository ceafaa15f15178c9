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

/// The block size that makes chunks of at most 2,048 points.
const BLOCK_POINTS: usize = 1 << 17;

/// A stored point, with its place in the input and the answer that has been found for it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Probe {
    pub point: Point,
    /// The number of probes that were added before this one, modulo 2³².
    pub number: u32,
    /// The answer so far: a class with some flags, or the bits of a height.
    pub note: u32,
}

impl StoredPoint for Probe {
    fn arrange(run: &mut [Self], start: u64, block_points: usize) -> Vec<Chunk> {
        Chunk::arrange::<4>(bytemuck::cast_slice_mut(run), start, block_points)
    }
}

/// A store of probes.
pub type Probes = ChunkStore<Probe>;

/// A store of probes that is being filled.
pub struct ProbeWriter(ChunkWriter<Probe>);

impl ProbeWriter {
    /// Makes a store that stays in memory if the probes and their notes fit in all of the budget of
    /// `space`, and else goes to a scratch file.
    pub fn new(space: Workspace) -> Self {
        Self::to(ChunkTarget::MemoryOrScratch(space.scratch.clone()), space.budget.bytes())
    }

    /// Makes a store in `target`, with no more than `bytes` in memory at a time.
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
    /// Gives new notes to some probes of `chunk`. Each of `notes` is the index of a probe in the
    /// chunk, and its new note.
    pub fn annotate(&self, chunk: &Chunk, notes: &[(usize, u32)]) -> io::Result<()> {
        if notes.is_empty() {
            return Ok(());
        }
        self.update(chunk, |probes| {
            notes.iter().for_each(|&(place, note)| probes[place].note = note);
        })
    }

    /// Returns a function that gives the notes in the order in which the probes were added. Each
    /// call gives as many more as it is asked for.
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
/// it is asked for. There is one item for each point of the inputs, so it fails if it runs out.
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
