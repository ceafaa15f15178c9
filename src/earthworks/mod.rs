//! Volumes, profiles and check points.

pub mod accuracy;
pub mod profile_report;
pub mod profiles;
pub mod reference;
pub mod sample_report;
pub mod side;
pub mod volume_page;
pub mod volume_report;
pub mod zones;
