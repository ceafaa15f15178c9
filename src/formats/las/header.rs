//! The header and the variable-length records of a LAS file, checked against the file's size.
//!
//! `las::Header` is stricter than real files are and reads only the first extended record, so this
//! builds on the crate's raw header.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

use tin_mesh::Bounds;

use super::copc::Octree;
use super::record::Layout;
use crate::crs::LasRecords;

const SHORTEST_HEADER: usize = 227;
pub const LAS_1_4_HEADER: usize = 375;
pub const MINOR_VERSION_AT: usize = 25;
pub const HEADER_SIZE_AT: usize = 94;
/// The greatest length of a variable-length record whose data is read. A longer one is not a CRS.
const LONGEST_RECORD: u64 = 1 << 20;

/// A block of points that can be decoded alone: a LAZ chunk, or a run of uncompressed records.
pub struct PointBlock {
    pub start: u64,
    pub bytes: u64,
    pub points: u64,
}

/// The identity of a variable-length record, and its place in the file.
pub struct Entry {
    pub user: Vec<u8>,
    pub number: u16,
    /// The record's range in the file, including its header.
    pub bytes: Range<u64>,
    /// Whether the record is an extended one, which comes after the points.
    pub is_extended: bool,
}

pub struct Header {
    /// The length of the header in bytes.
    pub size: u64,
    pub entries: Vec<Entry>,
    /// The range from the start of the waveform data to the end of the file, if the file has any.
    pub waveforms: Option<Range<u64>>,
    pub version: las::Version,
    pub layout: Layout,
    /// The number of points that the header promises.
    pub points: u64,
    /// The byte range of the point data in the LAS file. It reaches to whatever follows the points,
    /// or to the end of the file.
    pub data: Range<u64>,
    pub is_compressed: bool,
    /// The octree, if the file is COPC.
    pub octree: Option<Octree>,
    pub laszip_record: Option<Vec<u8>>,
    /// The descriptors of the extra dimensions that follow the standard fields of each point.
    pub extra_bytes: Vec<u8>,
    pub crs_records: LasRecords,
    pub stated_bounds: Bounds,
}

impl Header {
    pub fn read(file: &mut File) -> Result<Self, String> {
        let size = file.metadata().map_err(|error| error.to_string())?.len();
        let mut file = BufReader::new(file);
        let (raw, version) = read_raw(&mut file)?;
        let start = u64::from(raw.offset_to_point_data);
        if start < raw.header_size.into() {
            return Err(damaged(&format!("it puts the points at byte {start}, inside itself")));
        }
        // LAS 1.4 has readers prefer the old 32-bit count, unless it is zero or has overflowed.
        let points = match (raw.number_of_point_records, raw.large_file) {
            (old, Some(new)) if old == 0 || new.number_of_point_records > u32::MAX.into() => {
                new.number_of_point_records
            }
            (old, _) => old.into(),
        };
        if start > size && points > 0 {
            return Err(truncated(points, 0));
        }
        let extended = raw.evlr.filter(|evlr| evlr.number_of_evlrs > 0);
        let waveforms =
            raw.start_of_waveform_data_packet_record.filter(|_| raw.global_encoding & 2 != 0);
        let followers = [extended.map(|evlr| evlr.start_of_first_evlr), waveforms];
        let end = followers.into_iter().flatten().filter(|&at| at >= start).fold(size, u64::min);
        let mut header = Self {
            size: raw.header_size.into(),
            entries: Vec::new(),
            waveforms: waveforms.filter(|at| (start..size).contains(at)).map(|at| at..size),
            version,
            layout: Layout::of(&raw).map_err(|problem| damaged(&problem))?,
            points,
            data: start..end,
            is_compressed: raw.point_data_record_format & 0xc0 != 0,
            octree: None,
            laszip_record: None,
            crs_records: LasRecords::new(raw.global_encoding & 16 != 0),
            extra_bytes: Vec::new(),
            stated_bounds: Bounds { min: [raw.min_x, raw.min_y], max: [raw.max_x, raw.max_y] },
        };
        let ordinary =
            (raw.header_size.into()..start.min(size), raw.number_of_variable_length_records, 2);
        let extended =
            extended.map(|evlr| (evlr.start_of_first_evlr..size, evlr.number_of_evlrs, 8));
        for (bytes, count, length_size) in [ordinary].into_iter().chain(extended) {
            header.read_records(&mut file, bytes, count, length_size).map_err(|e| e.to_string())?;
        }
        Ok(header)
    }

    /// Reads as many of `count` records as fit in `bytes`: some writers count too many.
    ///
    /// A record is 2 reserved bytes, a 16-byte user, a 2-byte number, a length of `length_size`
    /// bytes, a 32-byte description, and the data.
    fn read_records(
        &mut self,
        file: &mut BufReader<&mut File>,
        mut bytes: Range<u64>,
        count: u32,
        length_size: usize,
    ) -> io::Result<()> {
        let mut head = vec![0; 52 + length_size];
        for _ in 0..count {
            let Some(room) = bytes.end.checked_sub(bytes.start.saturating_add(head.len() as u64))
            else {
                // Extended records come last, so a cut file loses them first.
                if length_size == 8 {
                    self.crs_records.lose_one();
                }
                break;
            };
            file.seek(SeekFrom::Start(bytes.start))?;
            file.read_exact(&mut head)?;
            let length =
                head[20..20 + length_size].iter().rfold(0, |n, &byte| n << 8 | u64::from(byte));
            let user = unpadded(&head[2..18]);
            if length > room {
                self.crs_records.lose_one();
                break;
            }
            let number = u16::from_le_bytes([head[18], head[19]]);
            let start = bytes.start;
            bytes.start += head.len() as u64 + length;
            let bytes = start..bytes.start;
            let is_extended = length_size == 8;
            self.entries.push(Entry { user: user.to_vec(), number, bytes, is_extended });
            if length > LONGEST_RECORD {
                continue;
            }
            let mut data = vec![0; length as usize];
            file.read_exact(&mut data)?;
            match (user, number) {
                (b"laszip encoded", 22204) => self.laszip_record = Some(data),
                (b"LASF_Spec", 4) => self.extra_bytes.extend(data),
                (b"copc", 1) => self.octree = Octree::new(&data),
                (user, number) => self.crs_records.offer(user, number, data),
            }
        }
        Ok(())
    }

    /// Whether `bounds` reaches beyond the header's extent by more than that extent's own size.
    pub fn is_far_from(&self, bounds: Bounds) -> bool {
        let Bounds { min, max } = self.stated_bounds;
        let size = (max[0] - min[0]).max(max[1] - min[1]);
        let near = Bounds { min: min.map(|x| x - size), max: max.map(|x| x + size) };
        size > 0.0 && near.union(bounds) != near
    }
}

fn read_raw(file: &mut impl Read) -> Result<(las::raw::Header, las::Version), String> {
    let cut = |error: io::Error| match error.kind() {
        io::ErrorKind::UnexpectedEof => "is truncated within its header; copy it again".to_owned(),
        _ => format!("cannot be read: {error}"),
    };
    let mut bytes = vec![0; SHORTEST_HEADER];
    file.read_exact(&mut bytes).map_err(cut)?;
    let version = las::Version::new(bytes[MINOR_VERSION_AT - 1], bytes[MINOR_VERSION_AT]);
    if version.major != 1 || version.minor > 5 {
        return Err(format!("says it is LAS {version}, and tin reads 1.0 to 1.5; export it again"));
    }
    let size = u16::from_le_bytes([bytes[HEADER_SIZE_AT], bytes[HEADER_SIZE_AT + 1]]).into();
    if size < SHORTEST_HEADER {
        return Err(damaged(&format!("it gives its own size as {size} bytes")));
    }
    bytes.resize(size, 0);
    file.read_exact(&mut bytes[SHORTEST_HEADER..]).map_err(cut)?;
    // Fields that a short header lacks read as zero. LAS 1.5 only appends to the header of 1.4.
    bytes.resize(size.max(LAS_1_4_HEADER), 0);
    bytes[MINOR_VERSION_AT] = version.minor.min(4);
    let raw = las::raw::Header::read_from(bytes.as_slice());
    Ok((raw.map_err(|error| damaged(&error.to_string()))?, version))
}

fn damaged(problem: &str) -> String {
    format!("its header is damaged: {problem}; copy or export the file again")
}

pub fn truncated(promised: u64, found: u64) -> String {
    format!(
        "is truncated: the header promises {promised} points and {found} were found; \
         copy or download it again"
    )
}

/// Returns the text field `text` without the zero bytes that pad it.
pub fn unpadded(text: &[u8]) -> &[u8] {
    text.split(|&byte| byte == 0).next().unwrap_or_default()
}
