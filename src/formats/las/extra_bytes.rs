//! The named dimensions in the extra bytes of the point records: reading one, and adding one.
//!
//! An Extra Bytes record describes the dimensions in their order, in 192 bytes each. It may leave
//! the last bytes of a point record undescribed.

use std::ops::Range;

use super::envelope::{EXTRA_BYTES, Envelope, Vlr, padded};
use super::header::unpadded;
use super::record::Layout;

const DESCRIPTOR: usize = 192;
const NAME: Range<usize> = 4..36;
const NO_DATA_AT: usize = 40;
const SCALE_AT: usize = 112;
const OFFSET_AT: usize = 136;
const DESCRIPTION_AT: usize = 160;
/// The bits of a dimension's options which say that it has a scale and an offset. Bytes of unknown meaning have
/// their size in place of options, and laspy fails if that has these bits.
const SCALE_AND_OFFSET: u8 = 8 | 16;

#[derive(Clone, Copy)]
pub struct Dimension([u8; DESCRIPTOR]);

impl Dimension {
    fn new(data_type: u8, options: u8, name: &str, description: &str) -> Self {
        let mut bytes = padded(&[&[0, 0, data_type, options], name.as_bytes()].concat());
        bytes[DESCRIPTION_AT..].copy_from_slice(&padded::<32>(description.as_bytes()));
        Self(bytes)
    }

    /// Returns a dimension that is a 32-bit floating-point number.
    pub fn float(name: &str, description: &str) -> Self {
        Self::new(9, 0, name, description)
    }

    /// Returns a dimension that is a 32-bit integer with a scale and an offset, like a coordinate.
    pub fn scaled(name: &str, description: &str, scale: f64, offset: f64) -> Self {
        let Self(mut bytes) = Self::new(6, SCALE_AND_OFFSET, name, description);
        bytes[SCALE_AT..][..8].copy_from_slice(&scale.to_le_bytes());
        bytes[OFFSET_AT..][..8].copy_from_slice(&offset.to_le_bytes());
        Self(bytes)
    }

    /// Returns a dimension of `size` bytes of unknown meaning, named as laspy names such bytes.
    /// `number` tells several such dimensions apart.
    fn undocumented(size: u8, number: usize) -> Self {
        let name =
            if number == 0 { "ExtraBytes".to_owned() } else { format!("ExtraBytes{number}") };
        Self::new(0, size, &name, "")
    }

    fn name(&self) -> &[u8] {
        unpadded(&self.0[NAME])
    }

    /// Returns the dimension's size in bytes, or `None` if its type is unknown.
    fn size(&self) -> Option<usize> {
        const SIZES: [usize; 10] = [1, 1, 2, 2, 4, 4, 8, 8, 4, 8];
        match usize::from(self.0[2]) {
            0 => Some(self.0[3].into()),
            // Types above 10 are arrays of two and of three.
            number @ 1..=30 => Some(SIZES[(number - 1) % 10] * number.div_ceil(10)),
            _ => None,
        }
    }
}

/// An extra dimension of the point records that is a single number, and so could be the height.
#[derive(Clone)]
pub struct NumericDimension {
    pub name: String,
    /// The index of the dimension's first byte in a point record.
    start: usize,
    dimension: Dimension,
}

impl NumericDimension {
    /// Lists the numeric dimensions among the `descriptors` of point records that have this `layout`.
    pub fn all(descriptors: &[u8], layout: &Layout) -> Vec<Self> {
        let mut all = Vec::new();
        let mut start = layout.standard_length();
        for dimension in descriptors.as_chunks().0.iter().copied().map(Dimension) {
            let Some(size) = dimension.size().filter(|size| start + size <= layout.length) else {
                break;
            };
            if (1..=10).contains(&dimension.0[2]) {
                let name = String::from_utf8_lossy(dimension.name()).into_owned();
                all.push(Self { name, start, dimension });
            }
            start += size;
        }
        all
    }

    /// Returns the dimension's value in a point `record`, or `None` if it is marked as no data or
    /// is not finite.
    pub fn value(&self, record: &[u8]) -> Option<f64> {
        let descriptor = &self.dimension.0;
        let [_, _, data_type, options, ..] = *descriptor;
        let size = self.dimension.size()?;
        let bits = u64::from_le_bytes(padded(&record[self.start..][..size]));
        let wide = |at: usize| u64::from_le_bytes(padded(&descriptor[at..][..8]));
        let unused = 64 - 8 * size;
        // The descriptor has its no-data value in 64 bits, whatever the size of the type.
        let (number, none) = match data_type {
            9 => (
                f32::from_bits(bits as u32).into(),
                (f64::from_bits(wide(NO_DATA_AT)) as f32).into(),
            ),
            10 => (f64::from_bits(bits), f64::from_bits(wide(NO_DATA_AT))),
            2 | 4 | 6 | 8 => {
                (((bits << unused) as i64 >> unused) as f64, wide(NO_DATA_AT) as i64 as f64)
            }
            _ => (bits as f64, wide(NO_DATA_AT) as f64),
        };
        let scale = if options & 8 != 0 { f64::from_bits(wide(SCALE_AT)) } else { 1.0 };
        let offset = if options & 16 != 0 { f64::from_bits(wide(OFFSET_AT)) } else { 0.0 };
        Some(number * scale + offset)
            .filter(|z| z.is_finite() && (options & 1 == 0 || number != none))
    }
}

fn dimensions(record: &Vlr) -> impl Iterator<Item = Dimension> {
    let data = if record.id() == EXTRA_BYTES { &record.data[..] } else { &[] };
    data.as_chunks().0.iter().copied().map(Dimension)
}

/// How to build a LAS point record that has a new extra dimension (a field of every point) from the
/// old record: the byte ranges of the old record that go before the new value, and the ranges that
/// go after it.
pub struct Splice {
    before: Vec<Range<usize>>,
    after: Vec<Range<usize>>,
}

impl Splice {
    #[inline]
    pub fn apply(&self, old: &[u8], value: [u8; 4], mut new: &mut [u8]) {
        let mut add = |bytes: &[u8]| {
            new.split_off_mut(..bytes.len()).expect("it has the new length").copy_from_slice(bytes)
        };
        self.before.iter().for_each(|bytes| add(&old[bytes.clone()]));
        add(&value);
        self.after.iter().for_each(|bytes| add(&old[bytes.clone()]));
    }
}

impl Envelope {
    pub fn has_dimension(&self, name: &str) -> bool {
        self.records.iter().flat_map(dimensions).any(|it| it.name() == name.as_bytes())
    }

    /// Declares `new`, a four-byte extra dimension (a field of every LAS point), and removes any
    /// dimension of the same name. Returns the byte ranges by which to convert each old point
    /// record.
    ///
    /// The dimension goes last, unless the file has several Extra Bytes records. Some readers then
    /// take only the first record, so the dimension goes last in that one.
    pub fn add_dimension(&mut self, new: Dimension) -> Splice {
        let is_list = |record: &Vlr| record.id() == EXTRA_BYTES;
        if !self.records.iter().any(is_list) {
            self.records.push(Vlr::new(EXTRA_BYTES, "Extra Bytes", Vec::new()));
        }
        let mut end = self.layout.standard_length();
        let length = self.layout.length;
        let (mut before, mut after) = (Vec::from_iter(Some(0..end)), Vec::new());
        let mut lists: Vec<&mut Vlr> = self.records.iter_mut().filter(|it| is_list(it)).collect();
        let mut is_sound = true;
        for (number, list) in lists.iter_mut().enumerate() {
            let mut kept = Vec::new();
            for dimension in dimensions(list) {
                let size = dimension.size().filter(|size| is_sound && end + size <= length);
                is_sound = size.is_some();
                let bytes = end..end + size.unwrap_or(0);
                end = bytes.end;
                if is_sound && dimension.name() != new.name() {
                    kept.extend(dimension.0);
                    if number == 0 { &mut before } else { &mut after }.push(bytes);
                }
            }
            list.data = kept;
        }
        if let [only] = &mut lists[..] {
            let (mut left, mut number) = (length - end, 0);
            while left > 0 {
                let size = (1..=left.min(255) as u8)
                    .rfind(|size| size & SCALE_AND_OFFSET == 0)
                    .expect("1 has neither bit");
                only.data.extend(Dimension::undocumented(size, number).0);
                (left, number) = (left - usize::from(size), number + 1);
            }
        }
        if lists.len() == 1 { &mut before } else { &mut after }.push(end..length);
        lists[0].data.extend(new.0);
        self.layout.length = 4 + before.iter().chain(&after).map(Range::len).sum::<usize>();
        Splice { before, after }
    }
}
