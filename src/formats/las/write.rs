//! Writing synthetic points as LAS 1.2. The `las` crate does it, so that test data do not rest on `rewrite`.

use std::fs::File;
use std::io::{self, Write};

use las::point::{Classification, Format};

use crate::formats::write::products::{PointSet, Record};

pub fn write_plain(set: &PointSet, file: &mut File) -> io::Result<()> {
    write(set, file, false)
}

pub fn write_compressed(set: &PointSet, file: &mut File) -> io::Result<()> {
    write(set, file, true)
}

/// Writes `set` to `file`. The points are encoded in memory first, because the `las` crate's writer
/// panics if it is dropped after an error.
fn write(set: &PointSet, file: &mut File, is_compressed: bool) -> io::Result<()> {
    let encode = || {
        let mut header = las::Builder::from((1, 2));
        header.system_identifier = "synthetic data".to_owned();
        header.generating_software = "tin".to_owned();
        // LAS requires a date. A fixed one keeps the file the same for the same seed.
        header.date = chrono::NaiveDate::from_ymd_opt(2000, 1, 1);
        header.point_format = Format { is_compressed, ..Format::new(0)? };
        let transform = las::Transform { scale: set.scale, offset: 0.0 };
        header.transforms = las::Vector { x: transform, y: transform, z: transform };
        header.vlrs.extend(set.epsg.map(|code| {
            // A GeoTIFF directory of two keys: the model is projected, and this is its code.
            let data = [1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, code].map(u16::to_le_bytes).concat();
            las::Vlr {
                user_id: "LASF_Projection".to_owned(),
                record_id: 34735,
                data,
                ..Default::default()
            }
        }));
        let mut writer = las::Writer::new(io::Cursor::new(Vec::new()), header.into_header()?)?;
        for &Record { point: [x, y, z], class, returns: [return_number, number_of_returns] } in
            &set.records
        {
            let classification = Classification::new(class)?;
            writer.write_point(las::Point {
                x,
                y,
                z,
                return_number,
                number_of_returns,
                classification,
                ..Default::default()
            })?;
        }
        writer.into_inner()
    };
    file.write_all(encode().map_err(io::Error::other)?.get_ref())
}
