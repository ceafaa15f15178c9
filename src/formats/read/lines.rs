//! The lines and polygon rings of a vector layer.

use std::path::{Path, PathBuf};

use tin_mesh::{Bounds, Point};

use super::batch::Place;
use crate::crs::Crs;
use crate::report::words::exact;

#[derive(Clone)]
pub struct LineFile {
    /// The file's name as the user gave it, with any layer.
    pub name: PathBuf,
    pub crs: Option<Crs>,
    pub lines: Vec<Line>,
    /// The names of the file's fields, if heights were asked of a field that it lacks.
    pub other_fields: Option<String>,
    /// The name of an attribute that seems to hold the lines' heights, if the lines have no heights
    /// other than 0. A message can then suggest it to the user.
    pub height_field: Option<String>,
}

#[derive(Clone)]
pub struct Line {
    /// The id of the line's feature, or the line's number among a drawing's entities, from 0.
    pub feature: u64,
    pub place: Place,
    /// The name that the feature's fields give the line.
    pub name: Option<String>,
    pub kind: LineKind,
    pub vertices: Vec<Point>,
    pub has_heights: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LineKind {
    /// A line that is not a polygon's ring.
    String,
    /// The outer ring of a polygon.
    Shell,
    /// A hole in the last shell that precedes it.
    Hole,
}

/// What the lines of a vector file or a drawing are to be used as, which decides whether their
/// heights matter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LineUse {
    /// The lines are breaklines, whose heights are used.
    Breaklines,
    /// Only the x and y of the lines are used.
    Plan,
    /// The lines bound an area.
    Boundary,
}

impl Line {
    /// Makes a line without heights. `vertices` must not be empty.
    pub fn new(vertices: Vec<Point>, place: Place) -> Self {
        Self { feature: 0, place, name: None, kind: LineKind::String, vertices, has_heights: false }
    }

    /// Describes the line for a message, by its place in the file and the x and y of its first
    /// vertex.
    pub fn described(&self) -> String {
        let [x, y, _] = self.vertices[0].map(exact);
        format!("{} at {x}, {y}", self.place)
    }
}

impl LineFile {
    /// Makes a file called `name` whose only polygon is the box `bounds`. It has no CRS.
    pub fn of_box(name: &Path, bounds: Bounds) -> Self {
        let corners = [0, 1, 2, 3, 0].map(|it| bounds.corners()[it]).map(|[x, y]| [x, y, 0.0]);
        let lines =
            vec![Line { kind: LineKind::Shell, ..Line::new(corners.into(), Place::Feature(0)) }];
        Self { name: name.to_owned(), crs: None, lines, other_fields: None, height_field: None }
    }

    pub fn bounds(&self) -> Bounds {
        self.lines.iter().map(|line| Bounds::of(&line.vertices)).fold(Bounds::EMPTY, Bounds::union)
    }
}
