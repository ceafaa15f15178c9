//! The account of a job, and its forms.

pub mod close_up;
pub mod clouds;
pub mod counts;
pub mod csv;
pub mod fields;
pub mod html;
mod inputs;
mod linework;
pub mod page;
pub mod pictures;
mod problems;
pub mod relief;
mod sentences;
pub mod words;

use std::path::Path;

pub use clouds::{CanopySummary, HeightSummary};
pub use counts::{FilteredCounts, PointCounts, Skipped};
pub use fields::*;
pub use inputs::{InputSummary, listed, tallied};
pub use linework::{CodedLine, LineCut, LineworkSummary};
pub use pictures::Pictures;
pub use problems::{Findings, Problem, ProblemKind};
pub use relief::{Frame, Relief};

use crate::error::Error;
use crate::system::files::extension;

/// The forms of a report.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ReportFormat {
    /// JSON, for programs to read.
    Json,
    /// A web page, for people to read.
    Html,
}

impl ReportFormat {
    /// Returns the format that the extension of `path` asks for.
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

/// Serialises the counts of geometric tests so that another process can read them back. It is for
/// use in `#[serde(with = ...)]`.
pub mod stage_counts {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};
    use tin_mesh::Counts;
    use tin_predicates::StageCount;

    use crate::message::{Name, interned};

    #[derive(Deserialize, Serialize)]
    struct StoredStage(#[serde(deserialize_with = "interned")] Name, u64, u64);

    pub fn serialize<S: Serializer>(counts: &Counts, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = |it: &StageCount| StoredStage(it.stage, it.calls, it.failures);
        let lists = [&counts.orient2d, &counts.incircle, &counts.crossings]
            .map(|stages| stages.iter().map(stored).collect::<Vec<_>>());
        (lists, counts.lattice_cells).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Counts, D::Error> {
        let (lists, lattice_cells) = <([Vec<StoredStage>; 3], u64)>::deserialize(from)?;
        let restored =
            |StoredStage(stage, calls, failures)| StageCount::new(stage, calls, failures);
        let mut counts = Counts::default();
        [counts.orient2d, counts.incircle, counts.crossings] =
            lists.map(|stages| stages.into_iter().map(restored).collect());
        counts.lattice_cells = lattice_cells;
        Ok(counts)
    }
}
