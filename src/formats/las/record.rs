//! The few fields of a point record that are read or changed, in formats 0 to 10.

use tin_mesh::Point;

use crate::formats::read::batch::{Batch, Place};
use crate::formats::read::filter::ReturnInfo;
use crate::formats::read::plan::ReadPlan;

/// The length in bytes of a point record in each of the LAS point formats 0 to 10, without extra
/// bytes.
const SHORTEST: [usize; 11] = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];

#[derive(Clone, Copy)]
pub struct Layout {
    pub format: u8,
    pub length: usize,
    pub scale: [f64; 3],
    pub offset: [f64; 3],
}

impl Layout {
    /// Returns the layout that `header` states. Checks that its records are long enough for their
    /// format, and that every coordinate will be finite.
    pub fn of(header: &las::raw::Header) -> Result<Self, String> {
        // The top two bits mark compression.
        let format = header.point_data_record_format & 0x3f;
        let length = usize::from(header.point_data_record_length);
        match SHORTEST.get(usize::from(format)) {
            None => return Err(format!("there is no point format {format}")),
            Some(&shortest) if length < shortest => {
                return Err(format!("{length} bytes are too few for point format {format}"));
            }
            Some(_) => {}
        }
        let scale = [header.x_scale_factor, header.y_scale_factor, header.z_scale_factor];
        let offset = [header.x_offset, header.y_offset, header.z_offset];
        for (axis, (scale, offset)) in ["x", "y", "z"].iter().zip(scale.iter().zip(offset)) {
            if !(scale.abs() * 2f64.powi(31) + offset.abs()).is_finite() {
                return Err(format!(
                    "scale {scale:e} and offset {offset:e} give {axis} coordinates that are not finite"
                ));
            }
            if *scale == 0.0 {
                return Err(format!("the scale of {axis} is zero"));
            }
        }
        Ok(Self { format, length, scale, offset })
    }

    /// The length of a record without its extra bytes.
    pub fn standard_length(&self) -> usize {
        SHORTEST[usize::from(self.format)]
    }

    #[inline(always)]
    pub fn point(&self, record: &[u8]) -> Point {
        let integers = record[..12].as_chunks().0;
        // Two roundings, as in other readers: Rust never fuses a product with a sum.
        [0, 1, 2].map(|axis| {
            f64::from(i32::from_le_bytes(integers[axis])) * self.scale[axis] + self.offset[axis]
        })
    }

    #[inline(always)]
    pub fn info(&self, record: &[u8]) -> ReturnInfo {
        let [.., returns, flags, class] =
            *record.first_chunk::<17>().expect("no format is shorter");
        if self.format < 6 {
            let (number, of) = (returns & 7, returns >> 3 & 7);
            ReturnInfo { class: flags & 31, withheld: flags & 128 != 0, number, of }
        } else {
            ReturnInfo { class, withheld: flags & 4 != 0, number: returns & 15, of: returns >> 4 }
        }
    }

    /// Sets the class of `record`, keeping any flags that share its byte. `class` must fit the
    /// format: below 32 in formats 0 to 5.
    #[inline]
    pub fn set_class(&self, record: &mut [u8], class: u8) {
        match self.format < 6 {
            true => record[15] = record[15] & !31 | class,
            false => record[16] = class,
        }
    }

    /// Stores `coordinate` on `axis` of `record`. Returns `None` if it does not fit in 32 bits at
    /// the layout's scale and offset.
    #[inline]
    pub fn set_coordinate(&self, record: &mut [u8], axis: usize, coordinate: f64) -> Option<()> {
        let steps = ((coordinate - self.offset[axis]) / self.scale[axis]).round();
        record[4 * axis..][..4].copy_from_slice(&(steps as i32).to_le_bytes());
        (steps.abs() <= i32::MAX.into()).then_some(())
    }

    /// Decodes the raw LAS point `records`, which must be whole. Counts each point in `batch`, and
    /// adds it there if it passes the filter of `plan`.
    pub fn offer(&self, records: &[u8], plan: &ReadPlan, batch: &mut Batch) {
        batch.points.reserve(records.len() / self.length);
        for record in records.chunks_exact(self.length) {
            let record = &record[..20];
            let place = Place::Point(batch.counts.read + 1);
            batch.offer(self.point(record), Some(self.info(record)), place, plan);
        }
    }
}
