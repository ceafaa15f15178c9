//! Writing through GDAL, which does not notice every failure.

use std::fmt::Display;
use std::io;
use std::path::Path;

use gdal::Dataset;
use gdal::errors::GdalError;
use gdal::vector::LayerAccess;

use crate::formats::destination::{Destination, refusal};
use crate::system::files::extension;
use crate::system::gdal as calls;

/// Has `create` write a file, and say how many features it has.
pub fn checked(
    to: &Destination,
    path: &Path,
    create: impl FnOnce(&Path) -> io::Result<u64>,
) -> io::Result<()> {
    // Drivers give the file a lower-case extension, whatever they are told.
    let lower = path.with_extension(extension(path));
    // Not every driver notices a full disk, so the file is read back.
    match with_gdal(to, || Ok((create(&lower)?, count(&lower).map_err(failure)?)))? {
        (written, found) if found == written => std::fs::rename(lower, path),
        (_, found) => Err(refusal(format!("only {found} features reached it; is the disk full?"))),
    }
}

/// Runs calls that write a layer. A failure that GDAL logged comes before their own.
pub fn with_gdal<T>(to: &Destination, calls: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    calls::require_utf_8(to.path).map_err(io::Error::other)?;
    calls::run(|| Ok::<_, GdalError>(calls())).map_err(failure)?
}

pub fn failure(problem: impl Display) -> io::Error {
    refusal(format!("GDAL failed ({problem}); is the disk full?"))
}

fn count(path: &Path) -> Result<u64, GdalError> {
    Ok(Dataset::open(path)?.layer(0)?.features().count() as u64)
}
