//! LAS 1.0 to 1.5, plain or compressed as LAZ or COPC.
//!
//! The point data is cut into pieces that are decoded in parallel. Nothing is allocated for a
//! count in the header: memory grows only with bytes that are in the file and points that decode.

mod copc;
mod header;
mod laz;
mod record;
mod write;

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use rayon::prelude::*;
use tin_mesh::Bounds;

pub use write::{write_compressed, write_plain};

use self::header::{Header, Piece};
use self::laz::Compression;
use crate::crs::Stated;
use crate::error::{Error, Result};
use crate::formats::batch::Batch;
use crate::formats::filter::Filter;
use crate::formats::read_options::ReadOptions;
use crate::formats::source::{Claim, Sink, Source};
use crate::system::observer::Observer;

/// The size of a piece of uncompressed records.
const PIECE_BYTES: u64 = 1 << 20;

pub struct LasFile {
    path: PathBuf,
    file: Mutex<File>,
    header: Header,
    compression: Option<Compression>,
}

impl Source for LasFile {
    fn is_empty(&self) -> bool {
        self.header.points == 0
    }

    fn format(&self) -> String {
        let Header { version, layout, .. } = &self.header;
        let compression = match (&self.compression, self.header.octree.is_some()) {
            (None, _) => "",
            (Some(_), false) => ", compressed (LAZ)",
            (Some(_), true) => ", compressed (COPC)",
        };
        format!("LAS {version}, point format {}{compression}", layout.format)
    }

    fn crs(&self) -> Stated {
        self.header.crs_records.crs()
    }

    fn has_returns(&self) -> bool {
        true
    }

    fn claims(&self) -> Vec<Claim> {
        let Header { stated_bounds, layout, points, .. } = &self.header;
        let slack = [layout.scale[0], layout.scale[1]];
        let Some(whole) = Claim::new(*stated_bounds, slack, *points) else { return Vec::new() };
        let of_nodes = || {
            let (file, octree) = (self.lock(), self.header.octree.as_ref()?);
            let pieces =
                self.compression.as_ref()?.pieces(&mut BufReader::new(&*file), &self.header);
            let squares = octree.squares(&mut &*file)?;
            let claim = |piece: Piece| {
                let (square, all) = (squares.get(&piece.start)?, whole.bounds);
                let min = [0, 1].map(|axis| square.min[axis].max(all.min[axis]));
                let max = [0, 1].map(|axis| square.max[axis].min(all.max[axis]));
                Claim::new(Bounds { min, max }, slack, piece.points)
            };
            pieces.ok()??.into_iter().map(claim).collect::<Option<Vec<_>>>()
        };
        of_nodes().unwrap_or_else(|| vec![whole])
    }

    fn read(
        self: Box<Self>,
        options: &ReadOptions,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<()> {
        let filter = &options.filter;
        let mut bounds = Bounds::EMPTY;
        let mut sink = |batch: Batch| {
            bounds = bounds.union(batch.counts.bounds);
            sink(batch)
        };
        match &self.compression {
            None => self.read_pieces(&self.plain_pieces(observer), options, observer, &mut sink)?,
            Some(compression) => {
                compression.check().map_err(|problem| Error::input(&self.path, problem))?;
                let pieces = compression.pieces(&mut BufReader::new(&*self.lock()), &self.header);
                match pieces.map_err(|problem| Error::input(&self.path, problem))? {
                    Some(pieces) => self.read_pieces(&pieces, options, observer, &mut sink)?,
                    None => self.read_in_sequence(compression, filter, observer, &mut sink)?,
                }
            }
        }
        // There is no checksum, but damage tends to give points far away.
        if self.header.is_far_from(bounds) {
            observer.warn(&format!(
                "{}: some points lie far outside the extent in its header; \
                 if the mesh looks wrong, the file is damaged",
                self.path.display()
            ));
        }
        Ok(())
    }
}

impl LasFile {
    pub fn open(path: &Path, mut file: File) -> Result<Self> {
        let fail = |problem| Error::input(path, problem);
        let header = Header::read(&mut file).map_err(fail)?;
        let compression = Compression::of(&header).map_err(fail)?;
        let file = Self { path: path.to_owned(), file: Mutex::new(file), header, compression };
        if file.compression.is_none() && file.plain_records() < file.header.points {
            return Err(file.truncated(file.plain_records()));
        }
        Ok(file)
    }

    fn lock(&self) -> std::sync::MutexGuard<'_, File> {
        self.file.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    fn plain_records(&self) -> u64 {
        let Header { data, layout, .. } = &self.header;
        data.end.saturating_sub(data.start) / layout.length as u64
    }

    fn plain_pieces(&self, observer: &dyn Observer) -> Vec<Piece> {
        let (promised, length) = (self.header.points, self.header.layout.length as u64);
        if self.plain_records() > promised {
            observer.warn(&format!(
                "{}: the header counts {promised} points, and only those are read, but there is \
                 room for {}; if it is wrong, `lasinfo -repair_counters` mends it",
                self.path.display(),
                self.plain_records()
            ));
        }
        let each = PIECE_BYTES / length;
        let piece = |first: u64| {
            let points = each.min(promised - first);
            Piece { start: self.header.data.start + first * length, bytes: points * length, points }
        };
        (0..promised).step_by(each as usize).map(piece).collect()
    }

    fn read_pieces(
        &self,
        pieces: &[Piece],
        options: &ReadOptions,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<()> {
        let mut done = 0;
        // The pieces of a file that makes a single claim all fall under that.
        let has_claims = options.wanted.len() == pieces.len();
        let is_wanted = |(number, _): &(usize, &Piece)| !has_claims || options.wanted[*number];
        let pieces: Vec<(usize, &Piece)> = pieces.iter().enumerate().filter(is_wanted).collect();
        for group in pieces.chunks(8 * rayon::current_num_threads()) {
            let decode = |&(number, piece): &(usize, &Piece)| {
                let batch = self.decode(piece, &options.filter);
                observer.advance(piece.bytes);
                batch.map(|batch| Batch { claim: if has_claims { number } else { 0 }, ..batch })
            };
            let batches: Vec<io::Result<Batch>> =
                group.par_iter().with_max_len(1).map(decode).collect();
            for ((_, piece), batch) in group.iter().zip(batches) {
                sink(batch.map_err(|error| self.undecodable(done, piece.start, &error))?)?;
                done += piece.points;
            }
        }
        Ok(())
    }

    fn decode(&self, piece: &Piece, filter: &Filter) -> io::Result<Batch> {
        let mut bytes = vec![0; piece.bytes as usize];
        {
            let mut file = self.lock();
            file.seek(SeekFrom::Start(piece.start))?;
            file.read_exact(&mut bytes)?;
        }
        let mut batch = Batch::default();
        let mut take = |records: &[u8]| self.header.layout.offer(records, filter, &mut batch);
        match &self.compression {
            None => take(&bytes),
            Some(compression) => compression.decode_piece(&bytes, piece.points, &mut take)?,
        }
        Ok(batch)
    }

    /// Without a chunk table, as after an interrupted copy, each chunk is found by decoding the last.
    fn read_in_sequence(
        &self,
        compression: &Compression,
        filter: &Filter,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<()> {
        let (file, io) = (self.lock(), |error| Error::reading(&self.path, &error));
        let mut source = BufReader::new(&*file);
        let mut start = self.header.data.start + compression.first_chunk_offset();
        source.seek(SeekFrom::Start(start)).map_err(io)?;
        let mut done = 0;
        while done < self.header.points {
            // A chunk may be the whole file, so its records are passed on as they come.
            let (before, mut taken) = (done, Ok(()));
            let mut take = |records: &[u8]| {
                let mut batch = Batch::default();
                self.header.layout.offer(records, filter, &mut batch);
                done += batch.counts.read;
                if taken.is_ok() {
                    taken = sink(batch);
                }
            };
            let (room, left) =
                (self.header.data.end.saturating_sub(start), self.header.points - before);
            match compression.decode_chunk(&mut source, room, left, &mut take) {
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    return Err(self.truncated(done));
                }
                result => result.map_err(|error| self.undecodable(before, start, &error))?,
            }
            taken?;
            let end = source.stream_position().map_err(io)?;
            observer.advance(end - std::mem::replace(&mut start, end));
        }
        Ok(())
    }

    fn truncated(&self, found: u64) -> Error {
        Error::input(&self.path, header::truncated(self.header.points, found))
    }

    fn undecodable(&self, done: u64, start: u64, error: &io::Error) -> Error {
        if self.compression.is_none() {
            return Error::reading(&self.path, error);
        }
        let promised = self.header.points;
        if error.kind() == laz::MISCOUNTED {
            return Error::input(&self.path, laz::miscounted(promised, "another number"));
        }
        let problem = format!(
            "the header promises {promised} points, but after {done} the chunk at byte {start} \
             is damaged or in a form that tin cannot decode ({error}); copy the file again, or {}",
            laz::CONVERT
        );
        Error::input(&self.path, problem)
    }
}
