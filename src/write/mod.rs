//! Writing meshes. A format is one function that streams a [`Layer`] into a file.

mod attributes;
mod gpkg;
mod points;
mod staged_file;

use std::fs::File;
use std::io;
use std::path::Path;

use tin_mesh::Mesh;

pub use attributes::{Attribute, normal};
pub use points::{PointSet, Record, write_points};
pub use staged_file::{StagedFile, discard_unfinished_files};

use crate::{Crs, Error, Observer, Result};

/// What a format writes.
pub struct Layer<'a> {
    mesh: &'a Mesh,
    crs: Option<&'a Crs>,
    /// Each attribute once.
    attributes: Vec<Attribute>,
}

impl<'a> Layer<'a> {
    pub fn new(mesh: &'a Mesh, crs: Option<&'a Crs>, wanted: &[Attribute]) -> Self {
        let first_mentions = wanted.iter().enumerate().filter(|&(i, a)| !wanted[..i].contains(a));
        Self { mesh, crs, attributes: first_mentions.map(|(_, &attribute)| attribute).collect() }
    }
}

pub type Format = fn(&Layer, &mut File, &dyn Observer) -> io::Result<()>;

/// The format that a path's extension asks for.
pub fn format(path: &Path) -> Result<Format> {
    match crate::read::extension(path).as_str() {
        "gpkg" => Ok(gpkg::write),
        _ => Err(Error::usage(format!("{}: a mesh must end in .gpkg", path.display()))),
    }
}
