//! Writing points, for `tin generate`.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use las::point::{Classification, Format};
use tin_mesh::Point;

use super::StagedFile;
use crate::{Error, Result};

/// A point with what a scanner would say of it.
#[derive(Clone, Copy, Debug)]
pub struct Record {
    /// x, y and z.
    pub point: Point,
    /// The ASPRS class.
    pub class: u8,
    /// Its place among the pulse's returns, and their number.
    pub echo: [u8; 2],
}

/// Synthetic points, and how LAS is to store them.
pub struct PointSet {
    /// The points.
    pub records: Vec<Record>,
    /// The step of LAS's integer coordinates.
    pub scale: f64,
    /// The EPSG code of a projected CRS.
    pub epsg: Option<u16>,
}

/// Writes LAS 1.2, LAZ, or text that reads back exactly. The points are made once the path is claimed.
pub fn write_points(path: &Path, overwrite: bool, points: impl FnOnce() -> PointSet) -> Result<()> {
    let write: fn(&PointSet, &mut File) -> io::Result<()> =
        match crate::read::extension(path).as_str() {
            "las" => |set, file| las(set, file, false),
            "laz" => |set, file| las(set, file, true),
            "xyz" | "txt" => |set, file| text(set, file, "", ' '),
            "csv" => |set, file| text(set, file, "x,y,z\n", ','),
            "pnt" => |set, file| text(set, file, &format!("{}\n", set.records.len()), ' '),
            _ => {
                return Err(Error::usage(format!(
                    "{}: points go in .las, .laz, .xyz, .txt, .csv or .pnt",
                    path.display()
                )));
            }
        };
    let mut staged = StagedFile::create(path, overwrite, &[])?;
    staged.write(|file| write(&points(), file))?;
    staged.commit()
}

fn text(set: &PointSet, file: &mut File, heading: &str, separator: char) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 20, file);
    out.write_all(heading.as_bytes())?;
    for Record { point: [x, y, z], .. } in &set.records {
        writeln!(out, "{x:?}{separator}{y:?}{separator}{z:?}")?;
    }
    out.flush()
}

/// The `las` writer panics if it is dropped after an error, so it writes to memory.
fn las(set: &PointSet, file: &mut File, is_compressed: bool) -> io::Result<()> {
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
        for &Record { point: [x, y, z], class, echo: [return_number, number_of_returns] } in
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
