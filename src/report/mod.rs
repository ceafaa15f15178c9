//! The account of a job, and its forms.

pub mod accuracy;
mod close_up;
mod clouds;
mod counts;
pub mod csv;
mod fields;
mod ground;
pub mod html;
pub mod page;
mod pictures;
pub mod profile;
mod relief;
pub mod sample;
pub mod volume;
mod volume_page;
pub mod words;

use std::path::Path;

pub use clouds::{CanopySummary, HeightSummary};
pub use counts::{FilteredCounts, PointCounts, Skipped};
pub use fields::*;
pub use ground::{ClassCounts, GroundReport, GroundSeconds, Hillshade};
pub use pictures::Pictures;
pub use relief::{Frame, Relief};
pub use volume_page::VolumeMap;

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
