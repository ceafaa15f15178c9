//! An open LAS file. Its point data is cut into pieces that are decoded in parallel.
//!
//! Nothing is allocated for a count in the header: memory grows only with bytes that are in the file
//! and points that decode.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use rayon::prelude::*;

use super::header::{self, Header, Piece};
use super::laz::{self, Compression};
use crate::error::{Error, Result};
use crate::formats::read::source::{Decoded, FileShare, Selection};
use crate::system::observer::{Observer, check_cancelled};

/// The size of a piece of uncompressed records.
const PIECE_BYTES: u64 = 1 << 20;

pub struct LasFile {
    pub(super) path: PathBuf,
    file: Mutex<File>,
    pub(super) header: Header,
    pub(super) compression: Option<Compression>,
    /// The part of the file that is read.
    pub(super) selection: Selection,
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

    /// Gives the sink every record in order, in runs. Unless `all_fields`, only the coordinates, returns,
    /// flags and class are sure to be right.
    pub(super) fn read_records(
        &mut self,
        all_fields: bool,
        observer: &dyn Observer,
        sink: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        if let Some(runs) = &self.selection.decoded {
            return runs.iter().try_for_each(|records| sink(records));
        }
        self.compression.iter_mut().for_each(|it| it.takes_all_fields = all_fields);
        let decoder = Decoder { file: self, observer, gather: &append, pieces_per_thread: 2 };
        decoder.run(&[], &mut |records, _| sink(&records))
    }

    /// All the records, if they are compressed and fit in the bytes that are `spare`.
    pub(super) fn decode_within(
        &mut self,
        spare: &mut u64,
        observer: &dyn Observer,
    ) -> Result<Option<Decoded>> {
        let bytes = self.header.points.saturating_mul(self.header.layout.length as u64);
        let Some(compression) = self.compression.as_mut().filter(|_| bytes <= *spare) else {
            return Ok(None);
        };
        (compression.takes_all_fields, *spare) = (true, *spare - bytes);
        let mut runs = Vec::new();
        Decoder { file: self, observer, gather: &append, pieces_per_thread: 16 }.run(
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

/// Takes what was gathered from a piece, and the number of the claim that it falls under.
type PieceSink<'a, T> = dyn FnMut(T, usize) -> Result<()> + 'a;

pub struct Decoder<'a, T> {
    pub file: &'a LasFile,
    pub observer: &'a dyn Observer,
    /// Adds what is wanted of some whole records to a `T`.
    pub gather: &'a (dyn Fn(&[u8], &mut T) + Sync),
    /// How many are in memory at once.
    pub pieces_per_thread: usize,
}

impl<T: Default + Send> Decoder<'_, T> {
    /// In file order. `wanted` is as [`Selection::claims`].
    pub fn run(&self, wanted: &[bool], sink: &mut PieceSink<T>) -> Result<()> {
        let LasFile { path, header, compression, .. } = self.file;
        if let Some(runs) = self.file.selection.decoded.as_ref().filter(|_| wanted.len() < 2) {
            return self.read_decoded(runs, sink);
        }
        let Some(compression) = compression else {
            return self.read_pieces(&self.plain_pieces(), wanted, sink);
        };
        compression.check().map_err(|problem| Error::input(path, problem))?;
        let pieces = compression.pieces(&mut BufReader::new(&*self.file.lock()), header);
        match pieces.map_err(|problem| Error::input(path, problem))? {
            Some(pieces) => self.read_pieces(&pieces, wanted, sink),
            // It cannot be divided, so the first share is all of it.
            None if self.file.selection.share.number > 0 => Ok(()),
            None => self.read_in_sequence(compression, sink),
        }
    }

    fn read_decoded(&self, runs: &[Vec<u8>], sink: &mut PieceSink<T>) -> Result<()> {
        let gather = |records: &Vec<u8>| {
            let mut gathered = T::default();
            (self.gather)(records, &mut gathered);
            gathered
        };
        runs.chunks(self.pieces_per_thread * rayon::current_num_threads()).try_for_each(|group| {
            let gathered: Vec<T> = group.par_iter().map(gather).collect();
            gathered.into_iter().try_for_each(|gathered| sink(gathered, 0))
        })
    }

    fn plain_pieces(&self) -> Vec<Piece> {
        let (promised, length) = (self.file.header.points, self.file.header.layout.length as u64);
        if self.file.plain_records() > promised {
            self.observer.warn(&format!(
                "{}: the header counts {promised} points, and only those are read, but there is \
                 room for {}; if it is wrong, `lasinfo -repair_counters` mends it",
                self.file.path.display(),
                self.file.plain_records()
            ));
        }
        let each = PIECE_BYTES / length;
        let piece = |first: u64| {
            let points = each.min(promised - first);
            Piece {
                start: self.file.header.data.start + first * length,
                bytes: points * length,
                points,
            }
        };
        (0..promised).step_by(each as usize).map(piece).collect()
    }

    fn read_pieces(
        &self,
        pieces: &[Piece],
        wanted: &[bool],
        sink: &mut PieceSink<T>,
    ) -> Result<()> {
        let FileShare { number, count } = self.file.selection.share;
        let share = number * pieces.len() / count..(number + 1) * pieces.len() / count;
        let mut done = pieces[..share.start].iter().map(|piece| piece.points).sum();
        // The pieces of a file that makes a single claim all fall under that.
        let has_claims = wanted.len() == pieces.len();
        let is_wanted = |(number, _): &(usize, &Piece)| {
            share.contains(number) && (!has_claims || wanted[*number])
        };
        let pieces: Vec<(usize, &Piece)> = pieces.iter().enumerate().filter(is_wanted).collect();
        for group in pieces.chunks(self.pieces_per_thread * rayon::current_num_threads()) {
            let decoded: Vec<io::Result<T>> =
                group.par_iter().with_max_len(1).map(|(_, piece)| self.decode(piece)).collect();
            for (&(number, piece), decoded) in group.iter().zip(decoded) {
                let decoded =
                    decoded.map_err(|error| self.undecodable(done, piece.start, &error))?;
                sink(decoded, if has_claims { number } else { 0 })?;
                done += piece.points;
            }
        }
        Ok(())
    }

    fn decode(&self, piece: &Piece) -> io::Result<T> {
        let mut bytes = vec![0; piece.bytes as usize];
        {
            let mut file = self.file.lock();
            file.seek(SeekFrom::Start(piece.start))?;
            file.read_exact(&mut bytes)?;
        }
        let mut gathered = T::default();
        let mut take = |records: &[u8]| (self.gather)(records, &mut gathered);
        match &self.file.compression {
            None => take(&bytes),
            Some(compression) => compression.decode_piece(&bytes, piece.points, &mut take)?,
        }
        self.observer.advance(piece.bytes);
        Ok(gathered)
    }

    /// Without a chunk table, as after an interrupted copy, each chunk is found by decoding the last.
    fn read_in_sequence(&self, compression: &Compression, sink: &mut PieceSink<T>) -> Result<()> {
        let (file, header) = (self.file.lock(), &self.file.header);
        let io = |error| Error::reading(&self.file.path, &error);
        let mut source = BufReader::new(&*file);
        let mut start = header.data.start + compression.first_chunk_offset();
        source.seek(SeekFrom::Start(start)).map_err(io)?;
        let mut done = 0;
        while done < header.points {
            // A chunk may be the whole file, so its records are passed on as they come.
            let (before, mut taken) = (done, Ok(()));
            let mut take = |records: &[u8]| {
                let mut gathered = T::default();
                (self.gather)(records, &mut gathered);
                done += (records.len() / header.layout.length) as u64;
                if taken.is_ok() {
                    taken = sink(gathered, 0);
                }
            };
            let (room, left) = (header.data.end.saturating_sub(start), header.points - before);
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
