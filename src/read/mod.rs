//! Reading point files. Each format delivers filtered, finite points in batches, in file order.

mod cloud;
mod common_crs;
mod filter;
mod folder;
mod las;
mod lines;
#[cfg(feature = "gdal")]
mod raster;
mod spill;
mod text;
#[cfg(feature = "gdal")]
mod vector;

use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

pub use cloud::{Cloud, KEEP_FEWER, Overflow, heights, read_file, read_points};
pub use common_crs::CommonCrs;
pub use filter::{Batch, Classes, Filter, Returns, Tally, class_name};
pub use folder::expand;
pub use lines::{LineFile, LineKind, file_and_layer};
pub use spill::Spill;
pub use text::{Columns, read_short};

use crate::crs::Stated;
use crate::{Error, Observer, Result};

/// How to read the inputs, and which of their points to keep.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Which points to keep.
    pub filter: Filter,
    /// The order of a text table's columns, in place of what its header says.
    pub columns: Option<Columns>,
    /// The column of a table, or the attribute of a vector layer, that holds the height.
    pub z_field: Option<String>,
    /// The layer to read, of a vector file that has several.
    pub layer: Option<String>,
    /// Whether `z_field` is meant for other files too, so that this one need not have it.
    pub(crate) may_lack_z_field: bool,
}

/// Takes each batch of a file.
pub type Sink<'a> = dyn FnMut(Batch) -> Result<()> + 'a;

/// An open file of some format.
pub trait PointFile {
    /// The format, in words.
    fn format(&self) -> String;

    fn crs(&self) -> Stated;

    /// Whether it is known to have no points before it is read.
    fn is_empty(&self) -> bool {
        false
    }

    /// Whether its points have classes and returns.
    fn has_echoes(&self) -> bool {
        false
    }

    fn read(
        self: Box<Self>,
        options: &ReadOptions,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<()>;
}

/// The path that stands for standard input, which can be opened only once.
pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

fn require_local(path: &Path) -> Result<()> {
    let is_remote = |path: &str| path.contains("://") || path.starts_with("/vsi");
    match path.metadata() {
        Ok(_) => Ok(()),
        Err(_) if path.to_str().is_some_and(is_remote) => {
            Err(Error::input(path, "is not a local file; download or unpack it first"))
        }
        Err(error) => Err(Error::reading(path, &error)),
    }
}

/// Tells LAS and Esri grids by their content, and text by its extension. GDAL gets the rest.
pub fn open(path: &Path, options: &ReadOptions) -> Result<Box<dyn PointFile>> {
    if is_standard_input(path) {
        return Ok(Box::new(text::TextFile::new(path, std::io::stdin())?));
    }
    require_local(path)?;
    let io = |error| Error::reading(path, &error);
    if !path.metadata().map_err(io)?.is_file() {
        return Err(Error::input(
            path,
            "is not a regular file; pipe text to the input `-` instead",
        ));
    }
    let mut file = File::open(path).map_err(io)?;
    let mut signature = Vec::new();
    (&mut file).take(4).read_to_end(&mut signature).and_then(|_| file.rewind()).map_err(io)?;
    match (signature.as_slice(), extension(path).as_str()) {
        (b"LASF", _) => Ok(Box::new(las::LasFile::open(path, file)?)),
        ([_, ..], "las" | "laz") => Err(Error::input(
            path,
            "is not a LAS or LAZ file, which would start with \"LASF\"; \
             unpack it if it is an archive, or rename it to .xyz if it is text",
        )),
        (signature, end) if signature.is_empty() || text::EXTENSIONS.contains(&end) => {
            match text::TextFile::new(path, file)? {
                grid if grid.is_esri_grid() => through_gdal(path, options),
                table => Ok(Box::new(table)),
            }
        }
        _ => through_gdal(path, options),
    }
}

#[cfg(feature = "gdal")]
fn through_gdal(path: &Path, options: &ReadOptions) -> Result<Box<dyn PointFile>> {
    let unknown = |problem: String| {
        let why =
            if problem.contains("NULL pointer") { String::new() } else { format!(" ({problem})") };
        Error::input(
            path,
            format!(
                "is not .las, .laz, a table of text, or a raster or vector file that GDAL can read by itself{why}"
            ),
        )
    };
    crate::gdal::require_utf_8(path)?;
    let dataset = crate::gdal::run(|| crate::gdal::open(path)).map_err(unknown)?;
    if dataset.raster_count() > 0 && options.layer.is_none() {
        return Ok(Box::new(raster::Raster::new(path, dataset)?));
    }
    Ok(Box::new(vector::Vector::new(path, dataset, options.layer.as_deref(), "--layer")?))
}

#[cfg(not(feature = "gdal"))]
fn through_gdal(path: &Path, _: &ReadOptions) -> Result<Box<dyn PointFile>> {
    let needs = crate::error::NEEDS_GDAL;
    Err(Error::input(
        path,
        format!("is not .las, .laz or a table of text; a raster or vector file {needs}"),
    ))
}

/// Some inputs, and the `.prj` beside each of those whose format relies on one.
pub fn with_crs_files<'a>(inputs: impl Iterator<Item = &'a Path>) -> Vec<PathBuf> {
    let crs_file = |input: &Path| match extension(input).as_str() {
        "las" | "laz" | "gpkg" | "geojson" | "fgb" | "tif" | "tiff" => None,
        _ => text::crs_file(input),
    };
    inputs.flat_map(|input| crs_file(input).into_iter().chain([input.to_owned()])).collect()
}

/// The extension, in lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The size of a file, for progress only.
pub fn size(path: &Path) -> u64 {
    path.metadata().map_or(0, |metadata| metadata.len())
}

/// Some files, as a message names them.
pub fn names(paths: &[PathBuf]) -> String {
    match paths {
        [] => "no input".to_owned(),
        [only] => only.display().to_string(),
        [first, second] => format!("{} and {}", first.display(), second.display()),
        [first, rest @ ..] => format!("{} and {} other files", first.display(), rest.len()),
    }
}
