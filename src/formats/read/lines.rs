//! The lines and polygon rings of a vector layer.

use std::path::{Path, PathBuf};

use tin_mesh::{Bounds, Point};

use super::batch::Place;
use super::contents::Statements;
use super::conversion::Interpretation;
use super::options::Z_UNITS;
use super::plan::ReadPlan;
use crate::crs::Crs;
use crate::report::words::exact;
use crate::system::observer::Observer;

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

    /// Returns the lines in metres or feet and with their CRS, according to the `statements` of
    /// their file. Warns of statements that cannot be used.
    pub(in crate::formats) fn interpreted(
        mut self,
        statements: &Statements,
        observer: &dyn Observer,
    ) -> Self {
        let Interpretation { stated, conversion, warnings, .. } =
            statements.interpret(&ReadPlan::default());
        stated.warnings(&self.name).for_each(|warning| observer.warning(warning));
        // The option that corrects a unit is for the inputs, so only the doubt is passed on.
        for warning in
            warnings.into_iter().filter(|_| self.lines.iter().any(|line| line.has_heights))
        {
            let doubt = warning.without_its_last_remedy(Z_UNITS);
            observer.warn_of(&self.name, doubt.then("; if that is wrong, export it again"));
        }
        if let Some(conversion) = conversion {
            let vertices = self.lines.iter_mut().flat_map(|line| &mut line.vertices);
            vertices.for_each(|vertex| *vertex = conversion.apply(*vertex));
        }
        Self { crs: stated.crs, ..self }
    }

    pub fn bounds(&self) -> Bounds {
        self.lines.iter().map(|line| Bounds::of(&line.vertices)).fold(Bounds::EMPTY, Bounds::union)
    }
}
