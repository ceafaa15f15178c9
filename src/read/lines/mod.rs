//! The lines and polygon rings of a vector layer.

#[cfg(feature = "gdal")]
mod ogr;

use std::path::{Path, PathBuf};

use tin_mesh::{Bounds, Point};

use crate::{Crs, Observer, Result};

pub struct LineFile {
    /// As the user gave it, with any layer.
    pub name: PathBuf,
    pub crs: Option<Crs>,
    pub lines: Vec<Line>,
    /// The names of its fields, if heights were asked of one that it lacks.
    pub other_fields: Option<String>,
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

    /// Moves x and y into `target`, if both CRSs are known and they differ.
    pub fn reproject(&mut self, target: Option<&Crs>, observer: &dyn Observer) -> Result<()> {
        let Some((source, target)) =
            self.crs.clone().zip(target).filter(|_| !self.lines.is_empty())
        else {
            return Ok(());
        };
        if source.differs_in_heights(target) && self.lines.iter().any(|line| line.has_heights) {
            observer.warn(&format!(
                "{}: its heights are used as they are, though it is in {source}, not {target}",
                self.name.display()
            ));
        }
        if source.differs_in_plan(target) { self.transform(&source, target) } else { Ok(()) }
    }
}

#[cfg(not(feature = "gdal"))]
impl LineFile {
    pub fn read(name: &Path, _: Option<&str>, _: &dyn Observer) -> Result<Self> {
        Err(crate::Error::input(name, format!("reading lines {}", crate::error::NEEDS_GDAL)))
    }

    fn transform(&mut self, _: &Crs, _: &Crs) -> Result<()> {
        unreachable!("no file can be read")
    }
}
