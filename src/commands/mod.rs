//! A file for each command: its options, its steps, and its part of the report.

pub mod arrays;
pub mod build;
pub mod check;
pub mod contours;
pub mod crossings;
pub mod dem;
pub mod generate;
pub mod ground;
pub mod height;
pub mod info;
pub(crate) mod operation;
pub(crate) mod outputs;
pub mod profile;
pub mod sample;
mod summary;
pub mod volume;
pub(crate) mod write_back;

use crate::error::Result;
use crate::message::Message;
use crate::options::Options;
use crate::report::Outcome;
use crate::system::observer::Observer;

/// All that a front end needs to offer a command.
pub trait Command: Options + Sync {
    /// What it does, in one line.
    const ABOUT: &str;
    /// A command line that shows its main use.
    const EXAMPLE: &str;

    /// What it found.
    type Report: Outcome + Send;

    /// Does the work, on rayon's current thread pool. If it fails, no file has been created or changed.
    fn run(&self, observer: &dyn Observer) -> Result<Self::Report>;

    /// A few lines for the user, unless the program prints the report itself.
    fn summary(&self, _report: &Self::Report) -> Message {
        Message::default()
    }
}
