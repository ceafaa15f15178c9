//! `tin check`: reading any program's mesh back, to judge it.

use std::path::Path;

use tin_mesh::Audit;

use crate::error::{Error, Result};
use crate::formats::{Format, Purpose, ReadOptions, open};
use crate::message::Message;

/// The exact verdict on the triangles in any file that has them, such as a GeoPackage, LandXML, DXF,
/// PLY or OBJ. `layer` chooses among its layers or surfaces; without it, `triangles` or the only one is
/// taken.
pub fn check(path: impl AsRef<Path>, layer: Option<&str>) -> Result<Audit> {
    let path = path.as_ref();
    if Format::of(path).is_some_and(|format| !format.has_triangles_to_read()) {
        let known = Format::list(Format::has_triangles_to_read);
        return Err(Error::usage(Message::about(
            path,
            format!("a mesh to check must end in one of {known}"),
        )));
    }
    let layer = layer.map(str::to_owned);
    let options = ReadOptions { layer, purpose: Purpose::Triangles, ..ReadOptions::default() };
    let mut triangles = Vec::new();
    open(path, &options)?.read(&options, &(), &mut |batch| {
        let too_large =
            |_| Error::input(path, "is more than memory holds; check a part of the mesh");
        triangles
            .try_reserve(batch.faces.len())
            .map_err(too_large)
            .map(|()| triangles.extend(batch.faces))
    })?;
    if triangles.is_empty() {
        return Err(Error::input(path, "has no triangles; `tin build` makes them from points"));
    }
    Audit::of(&triangles).map_err(|error| Error::input(path, error.to_string()))
}
