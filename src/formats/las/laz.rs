//! LAZ: finding the chunks, and running the `laz` crate's record decoders on them.
//!
//! The crate allocates whatever a chunk table or a layer's size asks for, and may panic on damaged
//! data. So sizes are checked here first, and a panic becomes an error.

use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom};

use laz::laszip::ChunkTable;
use laz::record::{
    LayeredPointRecordDecompressor, RecordDecompressor, SequentialPointRecordDecompressor,
};
use laz::{DecompressionSelection, LazItemType, LazVlr};

use super::header::{Header, PointBlock};
use crate::system::panics::guarded;

pub const CONVERT: &str =
    "convert it with `laszip -i IN.laz -o OUT.las` or `pdal translate IN.laz OUT.las`";

/// The kind of I/O error that marks a LAZ chunk which is undamaged, but holds another number of
/// points than the file's header implies. It lets the caller tell a wrong count from corrupt data.
pub const MISCOUNTED: ErrorKind = ErrorKind::InvalidInput;

pub fn miscounted(promised: u64, held: &str) -> String {
    format!(
        "its header promises {promised} points, but its chunks hold {held}; \
         `lasinfo -repair_counters` mends that"
    )
}

fn unreadable(why: &str) -> String {
    format!("is damaged, or a form of LAZ that tin cannot read ({why}); {CONVERT}")
}

/// The size in bytes of the records that are decoded at a time: few enough to stay in the cache.
const RUN_BYTES: usize = 1 << 16;

/// A callback that takes decompressed LAS point records, as a slice that holds a whole number of
/// them.
type RecordSink<'a> = dyn FnMut(&[u8]) + 'a;

#[derive(Clone, Copy, PartialEq)]
enum Scheme {
    /// A single stream of records, as written before LAZ had chunks.
    Unchunked,
    /// The compression of LAS point formats 0 to 5, in which each chunk holds one whole point
    /// record after another.
    Pointwise,
    /// The compression of LAS point formats 6 to 10, in which each chunk stores each field of its
    /// points in a separate stream, called a layer.
    Layered,
}

pub struct Compression {
    vlr: LazVlr,
    scheme: Scheme,
    record_length: usize,
    /// Whether every field is decoded, and not only those that a mesh needs.
    pub takes_all_fields: bool,
}

impl Compression {
    pub fn of(header: &Header) -> Result<Option<Self>, String> {
        if !header.is_compressed {
            return Ok(None);
        }
        let record = header.laszip_record.as_ref().ok_or_else(|| unreadable("no LASzip record"))?;
        let vlr = LazVlr::from_buffer(record).map_err(|error| unreadable(&error.to_string()))?;
        let scheme = match (record[0], vlr.items().first().map(|item| item.item_type())) {
            (1, Some(LazItemType::Point10)) if header.layout.format < 6 => Scheme::Unchunked,
            (2, Some(LazItemType::Point10)) if header.layout.format < 6 => Scheme::Pointwise,
            (2 | 3, Some(LazItemType::Point14)) if header.layout.format >= 6 => Scheme::Layered,
            (other, _) => {
                return Err(unreadable(&format!("compressor {other} for this point format")));
            }
        };
        let record_length = header.layout.length;
        if vlr.items().iter().map(|item| usize::from(item.size())).sum::<usize>() != record_length {
            return Err(unreadable("its fields do not add up to its record length"));
        }
        Ok(Some(Self { vlr, scheme, record_length, takes_all_fields: false }))
    }

    /// Checks that the fields of the records can be decoded. The check takes a millisecond, which
    /// is too long to do whenever a header is read.
    pub fn check(&self) -> Result<(), String> {
        self.decoder(Cursor::new([])).map(drop).map_err(|error| unreadable(&error.to_string()))
    }

    /// Returns the offset of the first chunk from the start of the point data. In a chunked file,
    /// the position of the chunk table comes before that chunk.
    pub fn first_chunk_offset(&self) -> u64 {
        if self.scheme == Scheme::Unchunked { 0 } else { ChunkTable::OFFSET_SIZE as u64 }
    }

    /// Lists the LAZ file's chunks, the blocks of compressed points that can be decoded alone, as
    /// far as they hold the points that `header` counts. Returns `None` if the file has no table of
    /// its chunks.
    pub fn blocks(
        &self,
        file: &mut (impl Read + Seek),
        header: &Header,
    ) -> Result<Option<Vec<PointBlock>>, String> {
        let variable = self.vlr.uses_variable_size_chunks();
        let Some(position) = self.table_position(file, header) else {
            let promised = header.points;
            return match self.scheme {
                _ if promised == 0 && header.data.end > header.data.start + 64 => {
                    Err(miscounted(0, "more"))
                }
                Scheme::Pointwise if variable => Err(format!(
                    "is truncated: the chunk table is missing, and none of the {promised} points \
                     that the header promises can be found without it; copy or download it again"
                )),
                _ => Ok(None),
            };
        };
        let damaged =
            || format!("its chunk table, at byte {position}, is damaged; copy the file again");
        let table = guarded(|| self.table(file, header, position)).map_err(|_| damaged())?;
        let mut start = header.data.start + self.first_chunk_offset();
        let mut left = header.points;
        let mut blocks = Vec::new();
        for entry in &table {
            let points = if variable { entry.point_count } else { self.vlr.chunk_size().into() };
            if entry.byte_count > position - start {
                return Err(damaged());
            }
            // A writer may end with an empty chunk, which is too short for its first record.
            if points > 0 && entry.byte_count > self.record_length as u64 {
                if left == 0 || (variable && points > left) {
                    return Err(miscounted(header.points, "more"));
                }
                blocks.push(PointBlock {
                    start,
                    bytes: entry.byte_count,
                    points: points.min(left),
                });
                left -= points.min(left);
            }
            start += entry.byte_count;
        }
        match left {
            0 => Ok(Some(blocks)),
            _ if position - start > self.record_length as u64 => Err(damaged()),
            _ => Err(miscounted(header.points, "fewer")),
        }
    }

    /// Returns the byte offset of the LAZ file's chunk table, which lists its blocks of compressed
    /// points. Returns `None` if the file states no offset or is too short to hold the table there.
    fn table_position(&self, file: &mut (impl Read + Seek), header: &Header) -> Option<u64> {
        let mut number_at =
            |place| Some(u64::from_le_bytes(file.seek(place).and_then(|_| bytes(file)).ok()?));
        let position = match number_at(SeekFrom::Start(header.data.start))? {
            // A writer that could not seek leaves -1 here, and the position at the end of the file.
            u64::MAX => number_at(SeekFrom::End(-8))?,
            position => position,
        };
        let within =
            header.data.start + self.first_chunk_offset()..=header.data.end.checked_sub(8)?;
        (self.scheme != Scheme::Unchunked && within.contains(&position)).then_some(position)
    }

    fn table(
        &self,
        file: &mut (impl Read + Seek),
        header: &Header,
        position: u64,
    ) -> io::Result<ChunkTable> {
        file.seek(SeekFrom::Start(position))?;
        let version = bytes(file)?;
        let chunks = u32::from_le_bytes(bytes(file)?);
        let most = (position - header.data.start) / self.record_length as u64 + 1;
        if version != [0; 4] || u64::from(chunks) > most {
            return Err(ErrorKind::InvalidData.into());
        }
        file.seek(SeekFrom::Start(position))?;
        ChunkTable::read(file, self.vlr.uses_variable_size_chunks())
    }

    /// Decodes a `chunk` that the table lists, and checks that it holds exactly `points` points.
    pub fn decode_block(&self, chunk: &[u8], points: u64, take: &mut RecordSink) -> io::Result<()> {
        let mut source = Cursor::new(chunk);
        let mut decoded = 0;
        self.decode_chunk(&mut source, chunk.len() as u64, points, &mut |records| {
            decoded += (records.len() / self.record_length) as u64;
            take(records);
        })?;
        if decoded != points {
            return Err(MISCOUNTED.into());
        }
        // The arithmetic coder reads at most four bytes ahead.
        if source.position() + 4 < chunk.len() as u64 {
            return Err(io::Error::other("it does not hold the number of points stated"));
        }
        Ok(())
    }

    /// Decodes the chunk at `source`, which has at most `room` bytes and at most `left` points.
    pub fn decode_chunk<R: Read + Seek>(
        &self,
        source: &mut R,
        room: u64,
        left: u64,
        take: &mut RecordSink,
    ) -> io::Result<()> {
        let mut points = match self.scheme {
            Scheme::Unchunked => left,
            Scheme::Pointwise => left.min(self.vlr.chunk_size().into()),
            Scheme::Layered => self.layered_points(source, room)?,
        };
        if points == 0 || points > left {
            return Err(if points == 0 { ErrorKind::InvalidData } else { MISCOUNTED }.into());
        }
        let mut decoder = self.decoder(source)?;
        let mut run = vec![0; RUN_BYTES / self.record_length * self.record_length];
        while points > 0 {
            let count = points.min((run.len() / self.record_length) as u64);
            let run = &mut run[..count as usize * self.record_length];
            let decoded = guarded(|| decoder.decompress_until_end_of_file(run))?;
            take(&run[..decoded]);
            if decoded < run.len() {
                return Err(ErrorKind::UnexpectedEof.into());
            }
            points -= count;
        }
        Ok(())
    }

    /// Returns the number of points in the layered chunk at `source`, after checking that the chunk
    /// fits in `room` bytes, and leaves `source` where it was. A layered chunk is one plain record,
    /// a count of points, each layer's size, and the layers.
    fn layered_points(&self, source: &mut (impl Read + Seek), room: u64) -> io::Result<u64> {
        let layers = |item: &laz::LazItem| match item.item_type() {
            LazItemType::Point14 => 9,
            LazItemType::RGBNIR14 => 2,
            LazItemType::Byte14(count) => usize::from(count),
            _ => 1,
        };
        let layers: usize = self.vlr.items().iter().map(layers).sum();
        let mut head = vec![0; self.record_length + 4 + 4 * layers];
        source.read_exact(&mut head)?;
        source.seek_relative(-(head.len() as i64))?;
        let numbers = head[self.record_length..].as_chunks().0.iter();
        let mut numbers = numbers.map(|&number| u64::from(u32::from_le_bytes(number)));
        let points = numbers.next().unwrap_or_default();
        if head.len() as u64 + numbers.sum::<u64>() > room {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        Ok(points)
    }

    fn decoder<'a, R: Read + Seek + 'a>(
        &self,
        source: R,
    ) -> io::Result<Box<dyn RecordDecompressor<R> + 'a>> {
        let mut decoder: Box<dyn RecordDecompressor<R>> = match self.scheme {
            Scheme::Layered => Box::new(LayeredPointRecordDecompressor::new(source)),
            _ => Box::new(SequentialPointRecordDecompressor::new(source)),
        };
        guarded(|| decoder.set_fields_from(self.vlr.items()).map_err(io::Error::other))?;
        if decoder.record_size() != self.record_length {
            return Err(io::Error::other("a field has the wrong size"));
        }
        let needed = DecompressionSelection::xy_returns_channel();
        decoder.set_selection(match self.takes_all_fields {
            true => DecompressionSelection::all(),
            false => needed.decompress_z().decompress_classification().decompress_flags(),
        });
        Ok(decoder)
    }
}

fn bytes<const N: usize>(source: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    source.read_exact(&mut bytes).map(|()| bytes)
}
