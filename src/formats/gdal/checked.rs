//! Writing through GDAL, which does not notice every failure.

use std::fmt::Display;
use std::io;
use std::path::Path;

use gdal::Dataset;
use gdal::errors::GdalError;
use gdal::raster::RasterCreationOptions;
use gdal::vector::LayerAccess;

use crate::crs::Stated;
use crate::formats::write::destination::{Destination, refusal};
use crate::system::files::{crs_file, extension};
use crate::system::gdal as calls;

/// Calls `create`, which writes a vector file and returns the number of its features, and checks
/// that as many can be read back.
pub fn checked(
    to: &Destination,
    path: &Path,
    create: impl FnOnce(&Path) -> io::Result<u64>,
) -> io::Result<()> {
    // Drivers give the file a lower-case extension, whatever they are told.
    let lower = path.with_extension(extension(path));
    // Not every driver notices a full disk, so the file is read back.
    match with_gdal(to, || Ok((create(&lower)?, count(to, &lower)?)))? {
        (written, found) if found == written => std::fs::rename(lower, path),
        (_, found) => {
            Err(refusal(format!("only {found} features were written; is the disk full?")))
        }
    }
}

/// Runs `calls`, which write a layer through GDAL. A failure that GDAL logged takes precedence over
/// the error that `calls` returns.
pub fn with_gdal<T>(to: &Destination, calls: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    calls::require_utf_8(to.path).map_err(io::Error::other)?;
    calls::run(|| Ok::<_, GdalError>(calls())).map_err(failure)?
}

pub fn failure(problem: impl Display) -> io::Error {
    let text = problem.to_string().to_lowercase();
    let words = [
        "space",
        "quota",
        "disk",
        "i/o",
        "write",
        "writing",
        "read",
        "too large",
        "not recognized",
    ];
    let may_be_full = words.iter().any(|word| text.contains(word));
    refusal(format!(
        "GDAL failed ({problem}){}",
        if may_be_full { "; is the disk full?" } else { "" }
    ))
}

/// Returns the error for a file that was written but cannot be read back.
pub fn unreadable(problem: impl Display) -> io::Error {
    refusal(format!("it cannot be read back ({problem}); is the disk full?"))
}

/// Checks that the `.prj` beside `path`, if one is expected, was written in full. GDAL does not
/// report whether a file closed well.
pub fn check_crs_file(to: &Destination, path: &Path) -> io::Result<()> {
    match crs_file(path).filter(|_| to.crs.is_some()).map(std::fs::read).transpose()? {
        Some(text) if !text.trim_ascii_end().ends_with(b"]") => {
            Err(unreadable("its .prj is cut short"))
        }
        _ => Ok(()),
    }
}

/// Reads back the file at `path`: checks its `.prj`, and counts the features that have a geometry.
fn count(to: &Destination, path: &Path) -> io::Result<u64> {
    check_crs_file(to, path)?;
    let count = || {
        let dataset = Dataset::open(path)?;
        let mut layer = dataset.layer(0)?;
        // GeoJSON has members of its own for what GDAL does not read.
        if to.driver != "GeoJSON" {
            let wkt = layer.spatial_ref().map(|srs| srs.to_wkt()).transpose()?;
            to.warn_if_heights_lose_their_meaning(
                Stated::from_gdal(&wkt.unwrap_or_default()).crs.as_ref(),
            );
        }
        Ok::<_, GdalError>(
            layer.features().filter(|it| it.geometry_by_index(0).is_ok()).count() as u64
        )
    };
    calls::run(count).map_err(unreadable)
}

/// Returns the creation options `own`, plus version 1.3 for a GeoPackage. By default, a newer GDAL
/// writes a version that older ones warn of.
pub fn creation_options(driver: &str, own: &[&str]) -> RasterCreationOptions {
    own.iter().copied().chain((driver == "GPKG").then_some("VERSION=1.3")).collect()
}
