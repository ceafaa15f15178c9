//! A file for each command: its options, its plan, its work, and its summary. `run` has the life
//! that all of them share.

pub mod build;
pub mod check;
pub mod contours;
pub mod crossings;
pub mod dem;
pub mod generate;
pub mod ground;
pub mod height;
pub mod info;
pub mod operation;
pub mod profile;
pub mod run;
pub mod sample;
mod summary;
pub mod volume;
pub mod write_back;
