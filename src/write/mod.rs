//! Writing meshes. A format is one function that streams a mesh's [`Parts`] to a path, and a line here.

mod attributes;
#[cfg(feature = "gdal")]
mod cells;
#[cfg(feature = "gdal")]
pub mod contours;
mod driver;
mod dxf;
#[cfg(feature = "gdal")]
mod features;
mod geojson;
mod glb;
mod gpkg;
mod indexed;
mod landxml;
mod layer;
#[cfg(feature = "gdal")]
pub mod meetings;
mod obj;
#[cfg(feature = "gdal")]
mod ogr;
mod ply;
mod points;
#[cfg(feature = "gdal")]
pub mod raster;
mod staged_file;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

pub use attributes::{Attribute, normal};
pub use driver::Driver;
pub use layer::{Layer, Parts, Sink};
pub use points::{PointSet, Record, write_points};
pub use staged_file::{StagedFile, discard_unfinished_files};

use self::indexed::Indexed;
use crate::{Error, Job, Result};

pub struct Format {
    extension: &'static str,
    pub write: fn(&Layer, Parts, &Path) -> io::Result<()>,
    /// The extensions of the other files that belong to one of this format.
    pub companions: &'static [&'static str],
    takes: Takes,
}

/// The option that a format has a use for.
#[derive(Clone, Copy, PartialEq)]
enum Takes {
    Nothing,
    Attributes,
    Origin,
}

const FORMATS: &[Format] = &[
    Format { extension: "gpkg", write: gpkg::write, companions: &[], takes: Takes::Attributes },
    Format { extension: "ply", write: ply::write, companions: &[], takes: Takes::Nothing },
    Format { extension: "obj", write: obj::write, companions: &[], takes: Takes::Origin },
    Format { extension: "glb", write: glb::write, companions: &[], takes: Takes::Origin },
    Format { extension: "xml", write: landxml::write, companions: &[], takes: Takes::Nothing },
    Format { extension: "dxf", write: dxf::write, companions: &["prj"], takes: Takes::Nothing },
    #[cfg(feature = "gdal")]
    Format {
        extension: "shp",
        write: ogr::shapefile,
        companions: SHAPEFILE_PARTS,
        takes: Takes::Attributes,
    },
    #[cfg(feature = "gdal")]
    Format { extension: "fgb", write: ogr::flatgeobuf, companions: &[], takes: Takes::Attributes },
    Format {
        extension: "geojson",
        write: geojson::write,
        companions: &[],
        takes: Takes::Attributes,
    },
];

/// What GDAL writes, and the indexes that other programs add.
const SHAPEFILE_PARTS: &[&str] = &["shx", "dbf", "prj", "cpg", "qix", "sbn", "sbx"];

const THROUGH_GDAL: [&str; 2] = ["shp", "fgb"];

impl Format {
    /// The format that a path's extension asks for, if it suits the job's options.
    pub fn of(path: &Path, job: &Job) -> Result<&'static Self> {
        let refuse = |problem: String| Err(Error::usage(format!("{}: {problem}", path.display())));
        let list = |keep: &dyn Fn(&&Self) -> bool| {
            FORMATS
                .iter()
                .filter(keep)
                .map(|format| format!(".{}", format.extension))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let extension = crate::read::extension(path);
        let Some(format) = FORMATS.iter().find(|format| format.extension == extension) else {
            return match THROUGH_GDAL.contains(&extension.as_str()) {
                true => {
                    Err(Error::output(path, format!("this format {}", crate::error::NEEDS_GDAL)))
                }
                false => refuse(format!("a mesh must end in one of {}", list(&|_| true))),
            };
        };
        let asked = [
            (Takes::Attributes, "--attributes", !job.attributes.is_empty()),
            (Takes::Origin, "--origin", job.origin.is_some()),
        ];
        match asked.into_iter().find(|&(option, _, is_asked)| is_asked && format.takes != option) {
            Some((option, flag, _)) => {
                refuse(format!("{flag} is only for {}", list(&|format| format.takes == option)))
            }
            None => Ok(format),
        }
    }
}

/// Creates a file, and has `fill` write it through a buffer.
fn buffered(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 20, File::create(path)?);
    fill(&mut out)?;
    out.flush()
}

/// Each coordinate after a space, in the fewest digits that read back exactly.
fn write_numbers(out: &mut impl Write, numbers: &[f64]) -> io::Result<()> {
    let mut digits = zmij::Buffer::new();
    numbers.iter().try_for_each(|&number| {
        out.write_all(b" ").and_then(|()| out.write_all(digits.format(number).as_bytes()))
    })
}

/// The same for a triangle's vertex numbers, counted from 1.
fn write_ids(out: &mut impl Write, triangle: [u64; 3]) -> io::Result<()> {
    let [a, b, c] = triangle.map(|number| number + 1);
    write!(out, "{a} {b} {c}")
}

/// An error that is the format's own limit, and has its own remedy.
fn refusal(problem: impl Into<String>) -> io::Error {
    io::Error::other(problem.into())
}
