//! All of a LAS file but its points, on its way to a new file: the header's bytes, the
//! variable-length records, and what follows the points. What is not understood is passed on as it is.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use tin_mesh::Point;

use super::header::{Entry, HEADER_SIZE_AT, Header, LAS_1_4_HEADER, MINOR_VERSION_AT, unpadded};
use super::record::Layout;
use crate::crs::Crs;
use crate::formats::write::destination::refusal;

// The offsets of the header's fields.
const ENCODING_AT: usize = 6;
const SYSTEM_AT: usize = 26;
const SOFTWARE_AT: usize = 58;
const DATE_AT: usize = 90;
const DATA_START_AT: usize = 96;
const WAVEFORMS_AT: usize = 227;
const EXTENDED_AT: usize = 235;
/// The bit in a LAS header's Global Encoding field which says that the file's CRS is given as
/// well-known text (WKT), and not as GeoTIFF keys.
const WKT: u8 = 16;
/// The size of the header of a variable-length record, and of an extended one.
const HEADS: [usize; 2] = [54, 60];

/// The user ID and the record number, which together identify a kind of variable-length record.
pub type VlrId<'a> = (&'a [u8], u16);

pub const EXTRA_BYTES: VlrId = (b"LASF_Spec", 4);
/// The record that makes a file COPC. It must be the first.
pub const COPC_INFO: VlrId = (b"copc", 1);

/// A variable-length record before the points.
pub struct Vlr {
    head: Vec<u8>,
    pub data: Vec<u8>,
}

impl Vlr {
    pub fn new((user, number): VlrId, description: &str, data: Vec<u8>) -> Self {
        let (user, description) = (padded::<16>(user), padded::<32>(description.as_bytes()));
        let head = [&[0; 2], &user[..], &number.to_le_bytes(), &[0; 2], &description].concat();
        Self { head, data }
    }

    pub fn id(&self) -> VlrId<'_> {
        (unpadded(&self.head[2..18]), u16::from_le_bytes([self.head[18], self.head[19]]))
    }
}

pub fn padded<const N: usize>(text: &[u8]) -> [u8; N] {
    std::array::from_fn(|index| text.get(index).copied().unwrap_or(0))
}

/// The counts and the extent of the points, as a LAS header states them.
#[derive(Clone, Copy)]
pub struct Totals {
    pub points: u64,
    /// The number of points with each return number.
    returns: [u64; 16],
    min: Point,
    max: Point,
}

impl Totals {
    pub const NONE: Self =
        Self { points: 0, returns: [0; 16], min: [f64::INFINITY; 3], max: [f64::NEG_INFINITY; 3] };

    #[inline]
    pub fn add(&mut self, point: Point, return_number: u8) {
        self.points += 1;
        self.returns[usize::from(return_number & 15)] += 1;
        self.widen(point, point);
    }

    #[inline]
    fn widen(&mut self, min: Point, max: Point) {
        self.min = [0, 1, 2].map(|axis| self.min[axis].min(min[axis]));
        self.max = [0, 1, 2].map(|axis| self.max[axis].max(max[axis]));
    }

    pub fn union(mut self, other: Self) -> Self {
        self.points += other.points;
        self.returns.iter_mut().zip(other.returns).for_each(|(ours, theirs)| *ours += theirs);
        self.widen(other.min, other.max);
        self
    }

    /// Returns the least and the greatest coordinates, or zeros if there are no points.
    pub fn extent(&self) -> [Point; 2] {
        if self.points == 0 { [[0.0; 3]; 2] } else { [self.min, self.max] }
    }
}

/// All of a LAS file but its points: the header, and the records of metadata before and after them.
pub struct Envelope {
    header: Vec<u8>,
    pub layout: Layout,
    pub records: Vec<Vlr>,
    /// The bytes between the records and the points.
    padding: Vec<u8>,
    /// The extended variable-length records, which follow the points of a LAS file. Each has its
    /// byte range in the input file, from which it is copied, and whether it states the CRS.
    extended: Vec<(Range<u64>, bool)>,
    /// The byte range of the waveform data in the input LAS file, from which it is copied. The same
    /// data may also be listed in `extended`, as an extended variable-length record.
    waveforms: Option<Range<u64>>,
}

fn states_the_crs((user, number): VlrId) -> bool {
    // PDAL keeps a copy as WKT under the name of libLAS, and one as PROJJSON under its own.
    user == b"LASF_Projection" || matches!((user, number), (b"liblas", 2112) | (b"PDAL", 4225))
}

impl Envelope {
    /// Returns the header, with no metadata yet, of a new LAS 1.4 file whose point records have
    /// `layout`.
    pub fn new(layout: Layout) -> Self {
        use chrono::Datelike;
        let mut header = vec![0; LAS_1_4_HEADER];
        let today = chrono::Utc::now();
        put(&mut header, 0, b"LASF");
        header[ENCODING_AT] = WKT;
        put(&mut header, MINOR_VERSION_AT - 1, &[1, 4]);
        put(&mut header, SYSTEM_AT, b"OTHER");
        let date = [today.ordinal() as u16, today.year() as u16].map(u16::to_le_bytes);
        put(&mut header, DATE_AT, date.as_flattened());
        put(&mut header, HEADER_SIZE_AT, &(LAS_1_4_HEADER as u16).to_le_bytes());
        let (records, padding, extended, waveforms) = Default::default();
        Self { header, layout, records, padding, extended, waveforms }
    }

    /// Reads the header and the metadata of the LAS or LAZ `file`, so that they can be written
    /// round new points. The variable-length records that describe its compression and its COPC
    /// index are left out.
    pub fn read(mut file: &File, header: &Header) -> io::Result<Self> {
        let mut read = |bytes: Range<u64>| {
            let mut read = Vec::new();
            file.seek(SeekFrom::Start(bytes.start))?;
            file.take(bytes.end.saturating_sub(bytes.start)).read_to_end(&mut read).map(|_| read)
        };
        let mut records = Vec::new();
        let mut extended = Vec::new();
        let mut end = header.size;
        for Entry { user, number, bytes, is_extended } in &header.entries {
            let id = (&user[..], *number);
            end = if *is_extended { end } else { bytes.end };
            if matches!(id.0, b"laszip encoded" | b"copc") {
                continue;
            } else if !is_extended {
                let mut head = read(bytes.clone())?;
                records.push(Vlr { data: head.split_off(HEADS[0]), head });
            } else if id == EXTRA_BYTES {
                records.push(Vlr::new(id, "", read(bytes.clone())?.split_off(HEADS[1])));
            } else {
                extended.push((bytes.clone(), states_the_crs(id)));
            }
        }
        Ok(Self {
            header: read(0..header.size)?,
            layout: header.layout,
            records,
            padding: read(end..header.data.start)?,
            extended,
            waveforms: header.waveforms.clone(),
        })
    }

    pub fn is_1_4(&self) -> bool {
        self.header[MINOR_VERSION_AT] >= 4 && self.header.len() >= LAS_1_4_HEADER
    }

    /// Tells whether the file is COPC, and so ends with one more extended record, which lists its nodes.
    fn is_copc(&self) -> bool {
        self.records.first().is_some_and(|record| record.id() == COPC_INFO)
    }

    /// Replaces the records that state the file's CRS with records for `crs`. Returns whether they are of
    /// the kind that the file's version of LAS prescribes, so that every program reads them.
    pub fn set_crs(&mut self, crs: &Crs) -> bool {
        self.records.retain(|record| !states_the_crs(record.id()));
        self.extended.retain(|(_, states_the_crs)| !states_the_crs);
        let record = |(number, data)| Vlr::new((b"LASF_Projection", number), "", data);
        let (records, are_standard) = crs.las_records(self.is_1_4());
        self.records.extend(records.into_iter().map(record));
        self.header[ENCODING_AT] |= if self.is_1_4() { WKT } else { 0 };
        are_standard
    }

    /// Returns the bytes of a LAS file that come before its points: the header, the variable-length
    /// records and any padding. `totals` has the counts and the extent of the points, and `end` is
    /// the offset in the file at which the points end.
    pub fn front(&self, totals: &Totals, is_compressed: bool, end: u64) -> io::Result<Vec<u8>> {
        let Layout { format, length, scale, offset } = self.layout;
        let too_long =
            |_| refusal("its records would be too long for LAS; remove some extra dimensions");
        let mut bytes = self.header.clone();
        for Vlr { head, data } in &self.records {
            let length = u16::try_from(data.len()).map_err(too_long)?.to_le_bytes();
            bytes.extend([&head[..20], &length, &head[22..], data].concat());
        }
        bytes.extend(&self.padding);
        put(
            &mut bytes,
            SOFTWARE_AT,
            &padded::<32>(concat!("tin ", env!("CARGO_PKG_VERSION")).as_bytes()),
        );

        // LAS 1.4 has the old counts at zero where an old reader could not use the file.
        let is_legacy = !self.is_1_4() || (format < 6 && totals.points <= u32::MAX.into());
        let counts = [&[totals.points], &totals.returns[1..]].concat();
        let old = counts[..6].iter().map(|&count| if is_legacy { count as u32 } else { 0 });
        let [min, max] = totals.extent();
        let extent = [0, 1, 2].map(|axis| [max[axis], min[axis]]);
        let fields = [
            [bytes.len(), self.records.len()].map(|size| (size as u32).to_le_bytes()).concat(),
            vec![format | u8::from(is_compressed) << 7],
            u16::try_from(length).map_err(too_long)?.to_le_bytes().to_vec(),
            old.flat_map(u32::to_le_bytes).collect(),
            [&scale, &offset, extent.as_flattened()]
                .concat()
                .into_iter()
                .flat_map(f64::to_le_bytes)
                .collect(),
        ];
        put(&mut bytes, DATA_START_AT, &fields.concat());

        if self.header[MINOR_VERSION_AT] >= 3 && self.header.len() >= EXTENDED_AT {
            let waveforms = self.waveforms.as_ref().map_or(0, |Range { start, .. }| {
                let before = self.back().take_while(|bytes| bytes.start != *start);
                end + before.map(|bytes| bytes.end - bytes.start).sum::<u64>()
            });
            put(&mut bytes, WAVEFORMS_AT, &waveforms.to_le_bytes());
        }
        if self.is_1_4() {
            let extended = self.extended.len() + usize::from(self.is_copc());
            let first = if extended == 0 { 0 } else { end };
            let counts: Vec<u8> = counts.into_iter().flat_map(u64::to_le_bytes).collect();
            let extended = (extended as u32).to_le_bytes();
            put(&mut bytes, EXTENDED_AT, &[&first.to_le_bytes()[..], &extended, &counts].concat());
        }
        Ok(bytes)
    }

    /// Returns the byte ranges of the input LAS file that must be copied to the output after the
    /// points: the extended variable-length records and any waveform data.
    pub fn back(&self) -> impl Iterator<Item = Range<u64>> {
        let listed = self.extended.iter().map(|(bytes, _)| bytes);
        let is_apart = |it: &&Range<u64>| listed.clone().all(|bytes| bytes.start != it.start);
        listed.clone().chain(self.waveforms.as_ref().filter(is_apart)).cloned()
    }
}

fn put(bytes: &mut [u8], at: usize, field: &[u8]) {
    bytes[at..at + field.len()].copy_from_slice(field);
}
