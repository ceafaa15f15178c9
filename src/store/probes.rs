//! Points that are asked about by place, and whose answers are wanted in their own order.
//!
//! They are stored in runs as long as memory allows, each cut into chunks of neighbours. A point
//! remembers its place in its run, so one run at a time is enough to restore the order.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

use bytemuck::{Pod, Zeroable};
use tin_mesh::stream::Chunk;
use tin_mesh::{Bounds, Point};

use crate::system::budget::PER_CHUNK;
use crate::system::scratch::{Scratch, ScratchFile, read_at, write_at};

/// That of blocks whose chunks have up to 2,048 points.
const BLOCK: usize = 1 << 17;
/// Longer runs gain little.
const LONGEST_RUN: usize = 1 << 25;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Probe {
    pub point: Point,
    /// In its run, or once it is exported among all.
    pub place: u32,
    /// What is known of it, in its user's terms.
    pub note: u32,
}

enum Store {
    Memory(Vec<Probe>),
    Disk(ScratchFile),
}

/// Probes as they come.
pub struct NewProbes<'a> {
    scratch: &'a Scratch,
    run: Vec<Probe>,
    run_length: usize,
    stored: Probes,
}

pub struct Probes {
    store: Mutex<Store>,
    pub chunks: Vec<Chunk>,
    /// The chunks of each run.
    runs: Vec<Range<usize>>,
    pub count: u64,
}

impl<'a> NewProbes<'a> {
    /// They and their notes take no more memory than `bytes`.
    pub fn new(scratch: &'a Scratch, bytes: u64) -> Self {
        let run_length = (bytes as usize / (size_of::<Probe>() + 4)).clamp(1, LONGEST_RUN);
        let store = Mutex::new(Store::Memory(Vec::new()));
        let stored = Probes { store, chunks: Vec::new(), runs: Vec::new(), count: 0 };
        Self { scratch, run: Vec::new(), run_length, stored }
    }

    #[inline]
    pub fn add(&mut self, point: Point, note: u32) -> io::Result<()> {
        if self.run.len() == self.run_length {
            self.end_run(true)?;
        }
        self.run.push(Probe { point, place: self.run.len() as u32, note });
        Ok(())
    }

    #[cold]
    fn end_run(&mut self, has_more: bool) -> io::Result<()> {
        let Probes { store, chunks, runs, count } = &mut self.stored;
        let (first, length) = (chunks.len(), self.run.len() as u64);
        chunks.extend(Chunk::arrange::<4>(bytemuck::cast_slice_mut(&mut self.run), *count, BLOCK));
        runs.push(first..chunks.len());
        let store = store.get_mut().expect("it has not been shared");
        if has_more && *count == 0 {
            *store = Store::Disk(self.scratch.file()?);
        }
        match store {
            Store::Memory(all) => std::mem::swap(all, &mut self.run),
            Store::Disk(file) => write_at(file, *count, &self.run)?,
        }
        self.run.clear();
        *count += length;
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<Probes> {
        self.end_run(false).map(|()| self.stored)
    }
}

impl Probes {
    fn store(&self) -> MutexGuard<'_, Store> {
        self.store.lock().expect("copying does not panic")
    }

    pub fn is_on_disk(&self) -> bool {
        matches!(*self.store(), Store::Disk(_))
    }

    /// The bytes that they take.
    pub fn memory(&self) -> u64 {
        let held = if self.is_on_disk() { 0 } else { self.count * size_of::<Probe>() as u64 };
        // A chunk is also in the lists of its tiles.
        held + PER_CHUNK * self.chunks.len() as u64
    }

    pub fn bounds(&self) -> Bounds {
        self.chunks.iter().map(|chunk| chunk.bounds).fold(Bounds::EMPTY, Bounds::union)
    }

    pub fn read(&self, chunk: &Chunk) -> io::Result<Vec<Probe>> {
        self.store().read(chunk)
    }

    /// Writes them as their chunks say.
    pub fn export(&self, to: &mut impl Write) -> io::Result<()> {
        let too_many =
            || io::Error::other("a task would have more than 4 billion points; split the input");
        u32::try_from(self.count).map_err(|_| too_many())?;
        for run in &self.runs {
            for chunk in &self.chunks[run.clone()] {
                let mut probes = self.read(chunk)?;
                probes
                    .iter_mut()
                    .for_each(|probe| probe.place += self.chunks[run.start].start as u32);
                to.write_all(bytemuck::cast_slice(&probes))?;
            }
        }
        Ok(())
    }

    /// Gives new notes to some of a chunk's probes, by their places in it. Other threads may do so too.
    pub fn annotate(&self, chunk: &Chunk, notes: &[(usize, u32)]) -> io::Result<()> {
        let set = |probes: &mut [Probe]| {
            notes.iter().for_each(|&(place, note)| probes[place].note = note)
        };
        match &mut *self.store() {
            _ if notes.is_empty() => {}
            Store::Memory(all) => set(&mut all[chunk.start as usize..]),
            store => {
                let mut probes = store.read(chunk)?;
                set(&mut probes);
                if let Store::Disk(file) = store {
                    write_at(file, chunk.start, &probes)?;
                }
            }
        }
        Ok(())
    }

    /// A function that gives the notes of the next so many probes, in the order that they came in.
    pub fn notes(&self) -> impl FnMut(usize) -> io::Result<Vec<u32>> {
        let (mut runs, mut run, mut taken) = (self.runs.iter(), Vec::new(), 0);
        move |count| {
            let mut notes = Vec::with_capacity(count);
            while notes.len() < count {
                if taken == run.len() {
                    let more = runs
                        .next()
                        .ok_or_else(|| io::Error::other("an input grew while it was read"))?;
                    let chunks = &self.chunks[more.clone()];
                    run.resize(chunks.iter().map(|chunk| chunk.count as usize).sum(), 0);
                    for chunk in chunks {
                        self.read(chunk)?.iter().for_each(|it| run[it.place as usize] = it.note);
                    }
                    taken = 0;
                }
                let end = run.len().min(taken + count - notes.len());
                notes.extend(&run[std::mem::replace(&mut taken, end)..end]);
            }
            Ok(notes)
        }
    }
}

impl Store {
    fn read(&mut self, chunk: &Chunk) -> io::Result<Vec<Probe>> {
        match self {
            Self::Memory(all) => Ok(all[chunk.start as usize..][..chunk.count as usize].to_vec()),
            Self::Disk(file) => {
                let mut probes = vec![Probe::zeroed(); chunk.count as usize];
                read_at(file, chunk.start, &mut probes).map(|()| probes)
            }
        }
    }
}
