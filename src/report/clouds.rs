//! The parts of a report that are about all the points of a cloud, and not about a mesh.

use serde::{Deserialize, Serialize};

/// The settings that were used to make a surface from the top of a point cloud, such as its
/// treetops and roofs, as the report records them.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct CanopySummary {
    /// Whether the surface's heights are measured from the ground, and so are not elevations.
    pub is_above_ground: bool,
    /// The freeze distance, in the unit of x and y, if the spike-free method was used. Edges of the
    /// canopy that are shorter than this shut out the points below them.
    pub freeze_distance: Option<f64>,
}

/// The counts and the range of heights of the points that were written with their height above the
/// ground, as by `tin height`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HeightSummary {
    /// The number of points that were written.
    pub points: u64,
    /// The number of rows of input text tables that were blank or could not be parsed. They give no
    /// point, and so are left out of the output.
    pub filtered: u64,
    /// The number of points beyond the edge of the ground's surface. Each was measured from the
    /// nearest point of that surface.
    pub outside: u64,
    /// The number of points that are more than 2 m below the ground.
    pub below: u64,
    /// The least height above the ground.
    pub min: f32,
    /// The greatest height above the ground.
    pub max: f32,
    /// The number of files that the points are in.
    pub files: u64,
}
