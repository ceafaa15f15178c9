//! What joining a survey's coded points into lines gave.

use serde::{Deserialize, Serialize};
use tin_mesh::Point;

use super::words::counted;

/// The lines that were joined from the codes of a survey's points.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LineworkSummary {
    /// The number of lines.
    pub strings: u64,
    /// The number of different codes that the lines have.
    pub codes: u64,
    /// The places where a line was ended although no word in a description said so.
    pub cuts: Vec<LineCut>,
}

/// Two successive points of one code that were not joined.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LineCut {
    /// The code of both points.
    pub code: String,
    /// The number or name of the first point, or else its place in its file.
    pub from: String,
    /// The number or name of the second point, or else its place in its file.
    pub to: String,
    /// The x, y and z of the first point.
    pub at: [f64; 3],
    /// The distance between the two points in plan.
    pub length: f64,
    /// The code of the line that the join would have crossed, or `None` if it was too long a jump.
    pub crosses: Option<String>,
}

/// A line that was joined from the points of one code.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct CodedLine {
    pub code: String,
    /// The numbers or names of the line's first and last points.
    pub ends: [String; 2],
    pub vertices: Vec<Point>,
}

impl LineworkSummary {
    pub(crate) fn in_words(&self) -> String {
        let all = format!("{} of {}", counted(self.strings, "line"), counted(self.codes, "code"));
        match self.cuts.len() {
            0 => all,
            cuts => format!("{all}, cut in {}", counted(cuts as u64, "place")),
        }
    }
}

impl LineCut {
    pub(crate) fn in_words(&self) -> String {
        let Self { code, from, to, length, crosses, .. } = self;
        let why = match crosses {
            Some(other) if other == code => "would cross its own line".to_owned(),
            Some(other) => format!("would cross {other}"),
            None => format!("would jump {length:.1}"),
        };
        format!("{code} from {from} to {to} {why}").replace(char::is_control, " ")
    }
}
