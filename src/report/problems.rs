//! The suspect places of a survey, and all else that a surface gives for checking it.

use serde::{Deserialize, Serialize};
use tin_mesh::Point;

use super::linework::CodedLine;
use crate::crs::Crs;

/// The ways in which a place can be suspect, the likeliest mistakes first.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub enum ProblemKind {
    /// A point that is far from all the others in plan.
    Stray,
    /// A point that is well above or below the ground round it.
    Spike,
    /// Points that have one position and different heights.
    Duplicate,
    /// A place where a breakline disagrees on the height with a point or with another line.
    Conflict,
    /// A point at which a line of coded points was ended, although no word said so.
    Cut,
}

impl ProblemKind {
    pub fn word(self) -> &'static str {
        match self {
            Self::Stray => "stray",
            Self::Spike => "spike",
            Self::Duplicate => "duplicate",
            Self::Conflict => "conflict",
            Self::Cut => "cut",
        }
    }
}

/// One suspect place of a survey.
#[derive(Clone, Debug)]
pub struct Problem {
    pub kind: ProblemKind,
    /// The numbers or names of the points there, or else their places in their files.
    pub name: String,
    pub point: Point,
    pub message: String,
}

/// What a surface gives for checking it, which goes to files of its own and not into the report.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub crs: Option<Crs>,
    /// The lines that were joined from codes.
    pub lines: Vec<CodedLine>,
    /// The suspect places, if the user asked for them: by kind, and the worst of each kind first.
    pub problems: Vec<Problem>,
}
