//! How a caller follows a job.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};
use crate::message::Message;

/// A part of a job, and the unit in which its progress is counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Bytes of input.
    Read,
    /// Points.
    Triangulate,
    /// Triangles, a raster's cells, levels of contours, or points.
    Write,
    /// Vertices.
    Simplify,
    /// Points, while the ground is found.
    Classify,
    /// Points, while those at the top are chosen.
    Thin,
    /// Pages of triangles, while two surfaces are compared.
    Overlay,
    /// Stored points are given their heights above the ground. The unit is a point.
    Measure,
}

impl Phase {
    /// For a progress bar.
    #[doc(hidden)]
    pub fn label(self) -> &'static str {
        match self {
            Self::Read => "reading",
            Self::Triangulate => "triangulating",
            Self::Simplify => "simplifying",
            Self::Classify => "classifying",
            Self::Overlay => "comparing",
            Self::Measure => "measuring",
            Self::Thin => "thinning",
            Self::Write => "writing",
        }
    }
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

    /// The same warning with its options as data, which is how the library gives it.
    #[doc(hidden)]
    fn warning(&self, message: Message) {
        self.warn(&message.to_string());
    }

    /// Whether the job should stop. It is asked between batches of input, between blocks of points,
    /// while writing, and before any file is put in place.
    fn is_cancelled(&self) -> bool {
        false
    }
}

impl Observer for () {}

impl dyn Observer + '_ {
    /// A warning about a file.
    pub(crate) fn warn_of(&self, path: &Path, problem: impl Into<Message>) {
        self.warning(Message::about(path, problem));
    }
}

pub fn check_cancelled(observer: &dyn Observer) -> Result<()> {
    if observer.is_cancelled() { Err(Error::cancelled()) } else { Ok(()) }
}

/// Passes everything on, and keeps the warnings for the report.
pub struct Recorder<'a> {
    observer: &'a dyn Observer,
    warnings: Mutex<Vec<Message>>,
    seen: Mutex<HashSet<String>>,
    holds_back: bool,
    /// What has been cut short stays cancelled, even if the observer thinks again.
    was_cancelled: AtomicBool,
}

impl<'a> Recorder<'a> {
    /// With no warnings yet.
    pub fn new(observer: &'a dyn Observer) -> Self {
        let (warnings, seen, was_cancelled) = Default::default();
        Self { observer, warnings, seen, holds_back: false, was_cancelled }
    }

    /// The same, but it does not pass the warnings on.
    pub(crate) fn holding_back(observer: &'a dyn Observer) -> Self {
        Self { holds_back: true, ..Self::new(observer) }
    }

    /// The warnings so far.
    pub fn messages(&self) -> Vec<Message> {
        self.warnings.lock().expect("pushing does not panic").clone()
    }

    /// The same as a report has them.
    pub fn warnings(&self) -> Vec<String> {
        self.messages().iter().map(Message::to_string).collect()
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
        self.warning(message.into());
    }

    fn warning(&self, message: Message) {
        // A file that is read for two surfaces gives its warnings twice.
        if !self.seen.lock().expect("adding does not panic").insert(message.to_string()) {
            return;
        }
        self.warnings.lock().expect("pushing does not panic").push(message.clone());
        if !self.holds_back {
            self.observer.warning(message);
        }
    }

    fn is_cancelled(&self) -> bool {
        if self.observer.is_cancelled() {
            self.was_cancelled.store(true, Ordering::Relaxed);
        }
        self.was_cancelled.load(Ordering::Relaxed)
    }
}
