//! `tin check`: reading any program's mesh back, to judge it.

use std::path::Path;

use tin_mesh::Audit;

use crate::error::{Error, Result};
use crate::formats::{Format, Triangles};

/// The exact verdict on the triangles in a GeoPackage or a PLY file. `layer` chooses among a
/// GeoPackage's layers; without it, `triangles` or the only one is taken.
pub fn check(path: impl AsRef<Path>, layer: Option<&str>) -> Result<Audit> {
    let path = path.as_ref();
    let read = Format::triangle_reader(path)?;
    if !path.metadata().map_err(|error| Error::reading(path, &error))?.is_file() {
        return Err(Error::input(path, "is not a regular file"));
    }
    let mut triangles = Triangles::default();
    read(path, layer, &mut triangles).map_err(|problem| Error::input(path, problem))?;
    if triangles.0.is_empty() {
        return Err(Error::input(path, "has no triangles; `tin build` makes them from points"));
    }
    Audit::of(&triangles.0).map_err(|error| Error::input(path, error.to_string()))
}
