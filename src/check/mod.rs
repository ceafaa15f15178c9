//! Reading any program's mesh back, to judge it.

mod gpkg;
mod ply;

use std::path::Path;

use tin_mesh::{Audit, Point};

use crate::{Error, Result};

/// More than this would need over 100 GB.
const MOST_TRIANGLES: usize = 700_000_000;

/// The exact verdict on the triangles in a GeoPackage or a PLY file. `layer` chooses among a
/// GeoPackage's layers; without it, `triangles` or the only one is taken.
pub fn check(path: impl AsRef<Path>, layer: Option<&str>) -> Result<Audit> {
    let path = path.as_ref();
    let read = match crate::read::extension(path).as_str() {
        "gpkg" => gpkg::read,
        "ply" => ply::read,
        _ => {
            return Err(Error::usage(format!(
                "{}: tin checks .gpkg and .ply files",
                path.display()
            )));
        }
    };
    if !path.metadata().map_err(|error| Error::reading(path, &error))?.is_file() {
        return Err(Error::input(path, "is not a regular file"));
    }
    let mut triangles = Triangles::default();
    read(path, layer, &mut triangles).map_err(|problem| Error::input(path, problem))?;
    if triangles.0.is_empty() {
        return Err(Error::input(path, "has no triangles; `tin build` makes them from points"));
    }
    Audit::of(&triangles.0).map_err(|error| Error::input(path, error))
}

#[derive(Default)]
struct Triangles(Vec<[Point; 3]>);

impl Triangles {
    /// The problem, if there is one, goes after the triangle's name in a sentence.
    fn push(&mut self, triangle: [Point; 3]) -> Result<(), String> {
        if !triangle.as_flattened().iter().all(|x| x.is_finite()) {
            return Err("has a coordinate that is not finite".to_owned());
        }
        if self.0.len() == MOST_TRIANGLES || self.0.try_reserve(1).is_err() {
            return Err("is more than memory holds; check a part of the mesh".to_owned());
        }
        self.0.push(triangle);
        Ok(())
    }
}
