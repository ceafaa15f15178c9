//! Classes, canopy and heights of point clouds.

pub mod canopy;
pub mod classify;
pub mod ground_report;
pub mod heights;
pub mod tiling;
