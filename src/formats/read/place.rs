//! Where in its file a point, a line or a face is.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// The location of a point, line or face in its file. Numbers count from 1, except for a feature's
/// id and a vertex's index.
#[derive(Clone, Deserialize, Serialize)]
pub enum Place {
    /// A point's number within its batch.
    Point(u64),
    Line(u64),
    /// A row of a spreadsheet.
    Row(u64),
    Feature(u64),
    Face(u64),
    /// A vertex's index, from 0 as a PLY file counts.
    Vertex(u64),
    #[cfg_attr(not(feature = "gdal"), allow(dead_code))]
    Cell {
        row: usize,
        column: usize,
    },
    Entity(Entity),
    /// A place that is described in words, such as "the figure Kerb" in a LandXML file.
    Named(Arc<str>),
    /// A surveyed point's own number or name, with its line, row or feature if it has one.
    Shot(Arc<str>, Option<Box<Place>>),
}

impl Place {
    /// Adds the `name` of the point that is at this place, unless there is none or it is blank.
    pub fn with_name(self, name: Option<impl AsRef<str>>) -> Self {
        match name.as_ref().map(|name| name.as_ref().trim()) {
            None | Some("") => self,
            Some(name) => Self::Shot(name.into(), Some(Box::new(self))),
        }
    }

    /// Returns the number or name of the point that is at this place, if it has one.
    pub fn name(&self) -> Option<&str> {
        if let Self::Shot(name, _) = self { Some(name) } else { None }
    }

    /// Returns the number or name of the point that is at this place, or else the place in words.
    pub fn label(&self) -> String {
        self.name().map_or_else(|| self.to_string(), str::to_owned)
    }
}

/// The location of an entity in a drawing.
#[derive(Clone, Deserialize, Serialize)]
pub struct Entity {
    pub layer: Arc<str>,
    pub handle: Option<u64>,
    /// The entity's line number if `is_line` is set, or else its number among the file's records.
    pub position: u64,
    pub is_line: bool,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Point(number) => write!(f, "point {number}"),
            Self::Line(number) => write!(f, "line {number}"),
            Self::Row(number) => write!(f, "row {number}"),
            Self::Feature(id) => write!(f, "feature {id}"),
            Self::Vertex(index) => write!(f, "vertex {index}"),
            Self::Face(number) => write!(f, "face {number}"),
            Self::Cell { row, column } => write!(f, "row {row}, column {column}"),
            Self::Entity(Entity { layer, handle, position, is_line }) => match (handle, is_line) {
                (Some(handle), _) => {
                    write!(f, "the entity with handle {handle:X} on layer {layer}")
                }
                (None, true) => write!(f, "the entity in line {position} on layer {layer}"),
                (None, false) => write!(f, "record {position} on layer {layer}"),
            },
            Self::Named(name) => f.write_str(name),
            Self::Shot(name, row) => {
                write!(f, "point {}", name.replace(char::is_control, " "))?;
                row.iter().try_for_each(|row| write!(f, " in {row}"))
            }
        }
    }
}
