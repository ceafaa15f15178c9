//! Writing point records: plain, in LAZ chunks of one size, or in a chunk for each node of a COPC octree.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};

use laz::laszip::ChunkTable;
use laz::{LazVlr, LazVlrBuilder, ParLasZipCompressor};

use super::copc::Node;
use super::envelope::{Envelope, Vlr, padded};

/// The number of points in a LAZ chunk, which is the same as other writers use.
pub const CHUNK: usize = 50_000;
const WAVE_PACKET_13: u8 = 9;
/// The number of the extended record that holds the pages of a COPC octree.
const HIERARCHY: u16 = 1000;

/// Returns the LAZ compression settings for the point format in `envelope`, the output's header and
/// metadata. Also adds to `envelope` the variable-length record that tells readers those settings.
/// The chunks differ in size if the output `is_copc`.
pub fn compression(envelope: &mut Envelope, is_copc: bool) -> io::Result<LazVlr> {
    let layout = envelope.layout;
    let extra = (layout.length - layout.standard_length()) as u16;
    let fields = LazVlrBuilder::default().with_point_format(layout.format, extra);
    let fields = fields.map_err(io::Error::other)?;
    let vlr = if is_copc {
        fields.with_variable_chunk_size()
    } else {
        fields.with_fixed_chunk_size(CHUNK as u32)
    }
    .build();
    let mut data = Vec::new();
    vlr.write_to(&mut data)?;
    // An item is its type, size and version. The crate calls the one coding of wave packets in formats
    // 4 and 5 version 2, which LASzip refuses.
    let items = data.rchunks_exact_mut(6).take(vlr.items().len());
    items.filter(|item| item[0] == WAVE_PACKET_13).for_each(|item| item[4] = 1);
    envelope.records.push(Vlr::new(
        (LazVlr::USER_ID.as_bytes(), LazVlr::RECORD_ID),
        LazVlr::DESCRIPTION,
        data,
    ));
    Ok(vlr)
}

type Compressor = ParLasZipCompressor<BufWriter<File>>;

pub enum RecordWriter {
    Plain(BufWriter<File>),
    Compressed(Compressor),
    InNodes {
        compressor: Compressor,
        /// The size in bytes of the records of each node that is still to be written, the last node first.
        sizes: Vec<usize>,
        /// The first records of the next node.
        waiting: Vec<u8>,
    },
}

impl RecordWriter {
    /// Starts to write records to `out`. They are compressed if there is a `compression`, and are those of the
    /// `nodes`, in order, if there are any.
    pub fn new(
        out: BufWriter<File>,
        compression: Option<LazVlr>,
        nodes: Option<&[Node]>,
    ) -> io::Result<Self> {
        let Some(vlr) = compression else { return Ok(Self::Plain(out)) };
        let length = vlr.items_size() as usize;
        let compressor = ParLasZipCompressor::new(out, vlr).map_err(io::Error::other)?;
        let Some(nodes) = nodes else { return Ok(Self::Compressed(compressor)) };
        let sizes = nodes
            .iter()
            .rev()
            .map(|node| node.points as usize * length)
            .filter(|&size| size > 0)
            .collect();
        Ok(Self::InNodes { compressor, sizes, waiting: Vec::new() })
    }

    pub fn write(&mut self, records: &[u8]) -> io::Result<()> {
        match self {
            Self::Plain(out) => out.write_all(records),
            Self::Compressed(compressor) => compressor.compress_many(records),
            Self::InNodes { compressor, sizes, waiting } => {
                waiting.extend_from_slice(records);
                let (mut rest, mut chunks) = (&waiting[..], Vec::new());
                while let Some(chunk) = sizes.last().and_then(|&size| rest.split_off(..size)) {
                    chunks.push(chunk);
                    sizes.pop();
                }
                let done = waiting.len() - rest.len();
                compressor.compress_chunks(chunks)?;
                waiting.drain(..done);
                Ok(())
            }
        }
    }

    pub fn finish(self) -> io::Result<BufWriter<File>> {
        match self {
            Self::Plain(out) => Ok(out),
            Self::Compressed(mut compressor) | Self::InNodes { mut compressor, .. } => {
                match compressor.done() {
                    Ok(()) => Ok(compressor.into_inner()),
                    Err(laz::LasZipError::IoError(error)) => Err(error),
                    Err(error) => Err(io::Error::other(error)),
                }
            }
        }
    }
}

/// Appends to `out` the extended record that lists the `nodes` of a COPC file, in one page. Their chunks have been
/// written with `compression`, after the `front` bytes of the header. Returns the offset and the size of the page.
pub fn append_hierarchy(
    out: &mut BufWriter<File>,
    mut nodes: Vec<Node>,
    compression: &LazVlr,
    front: u64,
) -> io::Result<[u64; 2]> {
    out.seek(SeekFrom::Start(front))?;
    let table = ChunkTable::read_from(io::BufReader::new(out.get_ref()), compression)
        .map_err(io::Error::other)?;
    let mut place = front + ChunkTable::OFFSET_SIZE as u64;
    for (node, chunk) in nodes.iter_mut().filter(|node| node.points > 0).zip(&table) {
        node.chunk = [place, chunk.byte_count];
        place += chunk.byte_count;
    }
    nodes.iter_mut().filter(|node| node.points == 0).for_each(|node| node.chunk = [0; 2]);
    let page: Vec<u8> = nodes.iter().flat_map(Node::entry).collect();
    let size = page.len() as u64;
    let head = [
        &[0; 2],
        &padded::<16>(b"copc")[..],
        &HIERARCHY.to_le_bytes(),
        &size.to_le_bytes(),
        &padded::<32>(b"EPT hierarchy"),
    ]
    .concat();
    let start = out.seek(SeekFrom::End(0))? + head.len() as u64;
    out.write_all(&[head, page].concat())?;
    Ok([start, size])
}
