//! What is done with all the points of a cloud: classifying the ground, measuring heights above it,
//! and taking the top of the canopy.
//!
//! The points are stored as probes, and get their answers a tile of a `tiling` at a time.

pub mod canopy;
pub mod classify;
pub mod clouds;
pub mod doubts;
pub mod ground_picture;
pub mod ground_report;
pub mod heights;
pub mod tiling;
pub mod top;
