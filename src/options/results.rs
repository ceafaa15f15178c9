//! The options of every command that writes files and a report.

use std::path::PathBuf;

use super::options;

options! {
    /// Whether a job writes its report to a file, and what it may do to files that exist.
    #[derive(Clone, Debug, Default)]
    #[non_exhaustive]
    pub struct ResultOptions {
        /// Write a report: an .html page with pictures, or .json for programs.
        report: Option<PathBuf> = REPORT("FILE").not_on_cluster();
        /// Replace output files that exist; an input is never replaced.
        overwrite: bool = OVERWRITE().not_on_cluster();
    }
}
