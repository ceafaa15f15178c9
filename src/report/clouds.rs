//! The parts of a report that are about all the points of a cloud, and not about a mesh.

use serde::{Deserialize, Serialize};

/// How the top of a cloud was taken.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct CanopySummary {
    /// Whether its heights are above the ground.
    pub is_above_ground: bool,
    /// That of the spike-free method, if it was used.
    pub freeze_distance: Option<f64>,
}

/// The points that were written with their height above the ground.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HeightSummary {
    /// All of them.
    pub points: u64,
    /// The rows of tables that are no points, and are not written.
    pub filtered: u64,
    /// Those that are off the ground's surface, and took the height of its nearest point.
    pub outside: u64,
    /// Those that are over 2 m below it.
    pub below: u64,
    /// The least height.
    pub min: f32,
    /// The greatest.
    pub max: f32,
    /// The files that they are in.
    pub files: u64,
}
