//! Choosing the reader for an input.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

#[cfg(feature = "gdal")]
use super::gdal as through_gdal;
use super::las::LasFile;
use super::lines::LineFile;
use super::read_options::ReadOptions;
use super::source::Source;
use super::table::Format;
use super::text::TextFile;
use crate::crs::{Crs, Kind};
use crate::error::{Error, Result};
use crate::system::files::{crs_file, extension, require_local};
use crate::system::observer::Observer;

/// The path that stands for standard input, which can be opened only once.
pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// Tells LAS and Esri grids by their content, and text by its extension. GDAL gets the rest.
pub fn open(path: &Path, options: &ReadOptions) -> Result<Box<dyn Source>> {
    if is_standard_input(path) {
        return Ok(Box::new(TextFile::new(path, std::io::stdin(), options)?));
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
        (b"LASF", _) => Ok(Box::new(LasFile::open(path, file)?)),
        ([_, ..], "las" | "laz") => Err(Error::input(
            path,
            "is not a LAS or LAZ file, which would start with \"LASF\"; \
             unpack it if it is an archive, or rename it to .xyz if it is text",
        )),
        (signature, _) if signature.is_empty() || Format::of(path).is_some_and(|it| it.is_text) => {
            match TextFile::new(path, file, options)? {
                grid if grid.is_esri_grid() => through_gdal::open(path, options),
                table => Ok(Box::new(table)),
            }
        }
        _ => through_gdal::open(path, options),
    }
}

/// Whether an input may have named fields, going by its name.
pub fn has_fields(path: &Path) -> bool {
    !matches!(extension(path).as_str(), "las" | "laz")
}

/// The lines and rings of `FILE` or `FILE:LAYER`. Their heights come from `z_field` if the layer has
/// it, and else from the geometry.
pub fn read_lines(name: &Path, z_field: Option<&str>, observer: &dyn Observer) -> Result<LineFile> {
    through_gdal::read_lines(name, z_field, observer)
}

/// Moves the lines' x and y into `target`, if both CRSs are known and they differ.
pub fn reproject(file: &mut LineFile, target: Option<&Crs>, observer: &dyn Observer) -> Result<()> {
    let Some((source, target)) = file.crs.clone().zip(target).filter(|_| !file.lines.is_empty())
    else {
        return Ok(());
    };
    if source.differs_in_heights(target) && file.lines.iter().any(|line| line.has_heights) {
        let problem =
            format!("its heights are used as they are, though it is in {source}, not {target}");
        observer.warn_of(&file.name, problem);
    }
    // A local grid has no place on the globe to go by.
    if source.differs_in_plan(target) && ![source.kind(), target.kind()].contains(&Kind::Local) {
        through_gdal::transform(file, &source, target)
    } else {
        Ok(())
    }
}

/// Some inputs, and the `.prj` beside each of those whose format relies on one.
pub fn with_crs_files<'a>(inputs: impl Iterator<Item = &'a Path>) -> Vec<PathBuf> {
    let beside = |input: &Path| {
        crs_file(input).filter(|_| !Format::of(input).is_some_and(|format| format.has_own_crs))
    };
    inputs.flat_map(|input| beside(input).into_iter().chain([input.to_owned()])).collect()
}

/// What a build without GDAL says instead.
#[cfg(not(feature = "gdal"))]
mod through_gdal {
    use super::*;
    use crate::message::{Message, message};

    fn refuse<T>(path: &Path, subject: &str) -> Result<T> {
        Err(Error::input(path, message![subject, " ", Message::needs_gdal()]))
    }

    pub fn open(path: &Path, _: &ReadOptions) -> Result<Box<dyn Source>> {
        refuse(path, "is not .las, .laz or a table of text; a raster or vector file")
    }

    pub fn read_lines(name: &Path, _: Option<&str>, _: &dyn Observer) -> Result<LineFile> {
        refuse(name, "reading lines")
    }

    pub fn transform(file: &mut LineFile, _: &Crs, _: &Crs) -> Result<()> {
        refuse(&file.name, "reprojecting lines")
    }
}
