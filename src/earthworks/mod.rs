//! Measuring surfaces: volumes between two, profiles along lines, and accuracy at check points.

pub mod accuracy;
pub mod compared;
pub mod difference;
pub mod profile_report;
pub mod profiles;
pub mod sample_report;
mod volume_page;
pub mod volume_report;
pub mod zones;

pub use volume_page::VolumeMap;
