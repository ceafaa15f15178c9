//! An open LAS file. Its point data is cut into blocks that are decoded in parallel.
//!
//! Nothing is allocated for a count in the header: memory grows only with bytes that are in the file
//! and points that decode.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use rayon::prelude::*;

use super::extra_bytes::NumericDimension;
use super::header::{self, Header, PointBlock};
use super::laz::{self, Compression};
use crate::error::{Error, Result};
use crate::formats::read::source::{Decoded, FileShare, Selection};
use crate::system::observer::{Observer, check_cancelled};

/// The greatest size in bytes of a block of uncompressed records.
const BLOCK_BYTES: u64 = 1 << 20;

pub struct LasFile {
    pub(super) path: PathBuf,
    file: Mutex<File>,
    pub(super) header: Header,
    pub(super) compression: Option<Compression>,
    /// Which of the LAS file's points are to be read, and any point records that an earlier pass
    /// has already decoded.
    pub(super) selection: Selection,
    /// The extra dimension that gives the heights in place of z, if the user chose one.
    pub(super) heights: Option<NumericDimension>,
}

impl LasFile {
    pub fn open(path: &Path, mut file: File) -> Result<Self> {
        let fail = |problem| Error::input(path, problem);
        let header = Header::read(&mut file).map_err(fail)?;
        let compression = Compression::of(&header).map_err(fail)?;
        let file = Self {
            path: path.to_owned(),
            file: Mutex::new(file),
            header,
            compression,
            selection: Selection::default(),
            heights: None,
        };
        if file.compression.is_none() && file.plain_records() < file.header.points {
            return Err(file.truncated(file.plain_records()));
        }
        Ok(file)
    }

    pub(super) fn lock(&self) -> std::sync::MutexGuard<'_, File> {
        self.file.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    fn plain_records(&self) -> u64 {
        let Header { data, layout, .. } = &self.header;
        data.end.saturating_sub(data.start) / layout.length as u64
    }

    /// Gives `sink` the raw point records of the selected part of the LAS file, in order and many
    /// at a time. Unless `all_fields` is set, other fields may be left undecoded, and only the
    /// coordinates, returns, flags and class are sure to be right.
    pub(super) fn read_records(
        &mut self,
        all_fields: bool,
        observer: &dyn Observer,
        sink: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        if let Some(runs) = &self.selection.decoded {
            return runs.iter().try_for_each(|records| sink(records));
        }
        if let Some(compression) = &mut self.compression {
            compression.takes_all_fields = all_fields;
        }
        let decoder = Decoder { file: self, observer, gather: &append, blocks_per_thread: 2 };
        decoder.run(&[], &mut |records, _| sink(&records))
    }

    /// Decodes all the records and subtracts their size in bytes from `spare`. Returns `None` if
    /// the file is not compressed or the records do not fit in `spare`.
    pub(super) fn decode_within(
        &mut self,
        spare: &mut u64,
        observer: &dyn Observer,
    ) -> Result<Option<Decoded>> {
        let bytes = self.header.points.saturating_mul(self.header.layout.length as u64);
        let Some(compression) = self.compression.as_mut().filter(|_| bytes <= *spare) else {
            return Ok(None);
        };
        compression.takes_all_fields = true;
        *spare -= bytes;
        let mut runs = Vec::new();
        Decoder { file: self, observer, gather: &append, blocks_per_thread: 16 }.run(
            &[],
            &mut |mut records, _| {
                records.shrink_to_fit();
                runs.push(records);
                check_cancelled(observer)
            },
        )?;
        Ok(Some(runs.into()))
    }

    fn truncated(&self, found: u64) -> Error {
        Error::input(&self.path, header::truncated(self.header.points, found))
    }
}

fn append(records: &[u8], all: &mut Vec<u8>) {
    all.extend_from_slice(records);
}

/// A callback that takes the data gathered from one block of LAS point records. Its second argument
/// says which of the extents that the file states (see `Source::claims`) covers the block.
type BlockSink<'a, T> = dyn FnMut(T, usize) -> Result<()> + 'a;

pub struct Decoder<'a, T> {
    pub file: &'a LasFile,
    pub observer: &'a dyn Observer,
    /// The function that extracts what the caller wants, such as coordinates, from a slice of whole
    /// LAS point records, and adds it to a `T`.
    pub gather: &'a (dyn Fn(&[u8], &mut T) + Sync),
    /// How many blocks of points (LAZ chunks, or stretches of uncompressed records) are in memory
    /// at once for each thread that decodes them.
    pub blocks_per_thread: usize,
}

impl<T: Default + Send> Decoder<'_, T> {
    /// Decodes the LAS file's points block by block, and gives `sink` what `self.gather` made of
    /// each block, in file order. `wanted` says, for each part of the file that has its own stated
    /// extent, whether to read it, like [`Selection::claims`]. An empty list means every part.
    pub fn run(&self, wanted: &[bool], sink: &mut BlockSink<T>) -> Result<()> {
        let LasFile { path, header, compression, .. } = self.file;
        if let Some(runs) = self.file.selection.decoded.as_ref().filter(|_| wanted.len() < 2) {
            return self.read_decoded(runs, sink);
        }
        let Some(compression) = compression else {
            return self.read_blocks(&self.plain_blocks(), wanted, sink);
        };
        compression.check().map_err(|problem| Error::input(path, problem))?;
        let blocks = compression.blocks(&mut BufReader::new(&*self.file.lock()), header);
        match blocks.map_err(|problem| Error::input(path, problem))? {
            Some(blocks) => self.read_blocks(&blocks, wanted, sink),
            // A file without a chunk table cannot be divided, so the first share reads all of it.
            None if self.file.selection.share.number > 0 => Ok(()),
            None => self.read_in_sequence(compression, sink),
        }
    }

    fn read_decoded(&self, runs: &[Vec<u8>], sink: &mut BlockSink<T>) -> Result<()> {
        let gather = |records: &Vec<u8>| {
            let mut gathered = T::default();
            (self.gather)(records, &mut gathered);
            gathered
        };
        runs.chunks(self.blocks_per_thread * rayon::current_num_threads()).try_for_each(|group| {
            let gathered: Vec<T> = group.par_iter().map(gather).collect();
            gathered.into_iter().try_for_each(|gathered| sink(gathered, 0))
        })
    }

    fn plain_blocks(&self) -> Vec<PointBlock> {
        let promised = self.file.header.points;
        let length = self.file.header.layout.length as u64;
        if self.file.plain_records() > promised {
            self.observer.warn(&format!(
                "{}: the header counts {promised} points, and only those are read, but there is \
                 room for {}; if it is wrong, `lasinfo -repair_counters` mends it",
                self.file.path.display(),
                self.file.plain_records()
            ));
        }
        let each = BLOCK_BYTES / length;
        let block = |first: u64| {
            let points = each.min(promised - first);
            PointBlock {
                start: self.file.header.data.start + first * length,
                bytes: points * length,
                points,
            }
        };
        (0..promised).step_by(each as usize).map(block).collect()
    }

    fn read_blocks(
        &self,
        blocks: &[PointBlock],
        wanted: &[bool],
        sink: &mut BlockSink<T>,
    ) -> Result<()> {
        let FileShare { number, count } = self.file.selection.share;
        let share = number * blocks.len() / count..(number + 1) * blocks.len() / count;
        let mut done = blocks[..share.start].iter().map(|block| block.points).sum();
        // If the file makes a single claim, all its blocks belong to claim 0.
        let has_claims = wanted.len() == blocks.len();
        let is_wanted = |(number, _): &(usize, &PointBlock)| {
            share.contains(number) && (!has_claims || wanted[*number])
        };
        let blocks: Vec<(usize, &PointBlock)> =
            blocks.iter().enumerate().filter(is_wanted).collect();
        for group in blocks.chunks(self.blocks_per_thread * rayon::current_num_threads()) {
            let decoded: Vec<io::Result<T>> =
                group.par_iter().with_max_len(1).map(|(_, block)| self.decode(block)).collect();
            for (&(number, block), decoded) in group.iter().zip(decoded) {
                let decoded =
                    decoded.map_err(|error| self.undecodable(done, block.start, &error))?;
                sink(decoded, if has_claims { number } else { 0 })?;
                done += block.points;
            }
        }
        Ok(())
    }

    fn decode(&self, block: &PointBlock) -> io::Result<T> {
        let mut bytes = vec![0; block.bytes as usize];
        {
            let mut file = self.file.lock();
            file.seek(SeekFrom::Start(block.start))?;
            file.read_exact(&mut bytes)?;
        }
        let mut gathered = T::default();
        let mut take = |records: &[u8]| (self.gather)(records, &mut gathered);
        match &self.file.compression {
            None => take(&bytes),
            Some(compression) => compression.decode_block(&bytes, block.points, &mut take)?,
        }
        self.observer.advance(block.bytes);
        Ok(gathered)
    }

    /// Decodes the chunks one after another, for a file without a chunk table, as after an
    /// interrupted copy. The start of a chunk is then known only by decoding the chunk before it.
    fn read_in_sequence(&self, compression: &Compression, sink: &mut BlockSink<T>) -> Result<()> {
        let file = self.file.lock();
        let header = &self.file.header;
        let io = |error| Error::reading(&self.file.path, &error);
        let mut source = BufReader::new(&*file);
        let mut start = header.data.start + compression.first_chunk_offset();
        source.seek(SeekFrom::Start(start)).map_err(io)?;
        let mut done = 0;
        while done < header.points {
            // A chunk may be the whole file, so its records are passed on as they come.
            let before = done;
            let mut taken = Ok(());
            let mut take = |records: &[u8]| {
                let mut gathered = T::default();
                (self.gather)(records, &mut gathered);
                done += (records.len() / header.layout.length) as u64;
                if taken.is_ok() {
                    taken = sink(gathered, 0);
                }
            };
            let room = header.data.end.saturating_sub(start);
            let left = header.points - before;
            match compression.decode_chunk(&mut source, room, left, &mut take) {
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    return Err(self.file.truncated(done));
                }
                result => result.map_err(|error| self.undecodable(before, start, &error))?,
            }
            taken?;
            let end = source.stream_position().map_err(io)?;
            self.observer.advance(end - std::mem::replace(&mut start, end));
        }
        Ok(())
    }

    fn undecodable(&self, done: u64, start: u64, error: &io::Error) -> Error {
        if self.file.compression.is_none() {
            return Error::reading(&self.file.path, error);
        }
        let promised = self.file.header.points;
        if error.kind() == laz::MISCOUNTED {
            return Error::input(&self.file.path, laz::miscounted(promised, "another number"));
        }
        let problem = format!(
            "the header promises {promised} points, but after {done} the chunk at byte {start} \
             is damaged or in a form that tin cannot decode ({error}); copy the file again, or {}",
            laz::CONVERT
        );
        Error::input(&self.file.path, problem)
    }
}
