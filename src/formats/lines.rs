//! The lines and polygon rings of a vector layer.

use std::path::{Path, PathBuf};

use tin_mesh::{Bounds, Point};

use crate::crs::Crs;

pub struct LineFile {
    /// As the user gave it, with any layer.
    pub name: PathBuf,
    pub crs: Option<Crs>,
    pub lines: Vec<Line>,
    /// The names of its fields, if heights were asked of one that it lacks.
    pub other_fields: Option<String>,
    /// A field that seems to hold heights, if the lines have none but 0.
    pub height_field: Option<String>,
}

pub struct Line {
    pub feature: u64,
    pub kind: LineKind,
    pub vertices: Vec<Point>,
    pub has_heights: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(feature = "gdal"), expect(dead_code))]
pub enum LineKind {
    String,
    Shell,
    /// Of the shell before it.
    Hole,
}

/// The file and the layer of `FILE` or `FILE:LAYER`.
pub fn file_and_layer(name: &Path) -> (&Path, Option<&str>) {
    let split = name.to_str().filter(|_| !name.exists()).and_then(|name| name.rsplit_once(':'));
    match split.filter(|(file, _)| Path::new(file).exists()) {
        Some((file, layer)) => (Path::new(file), Some(layer)),
        None => (name, None),
    }
}

impl LineFile {
    pub fn bounds(&self) -> Bounds {
        self.lines.iter().map(|line| Bounds::of(&line.vertices)).fold(Bounds::EMPTY, Bounds::union)
    }
}
