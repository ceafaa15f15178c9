//! How a caller follows a job.

use std::sync::Mutex;

/// A part of a job, and the unit in which its progress is counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Bytes of input.
    Read,
    /// Points.
    Triangulate,
    /// Triangles, a raster's cells, or levels of contours.
    Write,
    /// Vertices.
    Simplify,
}

/// Receives a job's progress and warnings, from any thread. `()` ignores them.
///
/// ```
/// struct Warnings;
///
/// impl tin::Observer for Warnings {
///     fn warn(&self, message: &str) {
///         eprintln!("warning: {message}");
///     }
/// }
///
/// let error = tin::Job::new(["missing.laz"]).run(&Warnings).unwrap_err();
/// assert_eq!(error.kind(), tin::ErrorKind::Input);
/// ```
pub trait Observer: Sync {
    /// A phase of `total` units begins, and the one before it is over.
    fn begin(&self, _phase: Phase, _total: u64) {}

    /// More units of the current phase are done.
    fn advance(&self, _units: u64) {}

    /// Something is doubtful, and the job goes on.
    fn warn(&self, _message: &str) {}

    /// Whether the job should stop. It is asked between batches of input and between blocks on
    /// disk, and before any file is put in place.
    fn is_cancelled(&self) -> bool {
        false
    }
}

impl Observer for () {}

pub fn check_cancelled(observer: &dyn Observer) -> crate::Result<()> {
    if observer.is_cancelled() { Err(crate::Error::cancelled()) } else { Ok(()) }
}

/// Passes everything on, and keeps the warnings for the report.
pub struct Recorder<'a> {
    observer: &'a dyn Observer,
    warnings: Mutex<Vec<String>>,
}

impl<'a> Recorder<'a> {
    /// With no warnings yet.
    pub fn new(observer: &'a dyn Observer) -> Self {
        Self { observer, warnings: Mutex::default() }
    }

    /// The warnings so far.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.lock().expect("pushing does not panic").clone()
    }
}

impl Observer for Recorder<'_> {
    fn begin(&self, phase: Phase, total: u64) {
        self.observer.begin(phase, total);
    }

    fn advance(&self, units: u64) {
        self.observer.advance(units);
    }

    fn warn(&self, message: &str) {
        self.warnings.lock().expect("pushing does not panic").push(message.to_owned());
        self.observer.warn(message);
    }

    fn is_cancelled(&self) -> bool {
        self.observer.is_cancelled()
    }
}
