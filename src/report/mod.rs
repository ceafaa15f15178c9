//! The account of a job, and its forms.

pub mod close_up;
pub mod clouds;
pub mod counts;
pub mod csv;
pub mod fields;
pub mod html;
pub mod page;
pub mod pictures;
pub mod relief;
pub mod words;

use std::path::Path;

pub use clouds::{CanopySummary, HeightSummary};
pub use counts::{FilteredCounts, PointCounts, Skipped};
pub use fields::*;
pub use pictures::Pictures;
pub use relief::{Frame, Relief};

use crate::error::Error;
use crate::system::files::extension;

/// The forms of a report.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ReportFormat {
    /// For programs.
    Json,
    /// For people.
    Html,
}

impl ReportFormat {
    /// The form that a path's extension asks for.
    pub fn of(path: &Path) -> Result<Self, Error> {
        match extension(path).as_str() {
            "json" => Ok(Self::Json),
            "html" | "htm" => Ok(Self::Html),
            _ => Err(Error::usage(format!(
                "{}: a report must end in .json or .html",
                path.display()
            ))),
        }
    }
}
