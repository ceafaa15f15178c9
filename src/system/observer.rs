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
    /// The inputs are read. The unit is a byte.
    Read,
    /// The points are triangulated. The unit is a point.
    Triangulate,
    /// The output is written. The unit is a triangle, a raster's cell, a level of contours or a
    /// point.
    Write,
    /// The mesh is simplified. The unit is a vertex.
    Simplify,
    /// The ground is classified. The unit is a point.
    Classify,
    /// A point cloud is thinned to its locally highest points, such as treetops and roofs. The unit
    /// is a point.
    Thin,
    /// Two surfaces are compared. The unit is a group of nearby triangles that are loaded together.
    Overlay,
    /// Stored points are given their heights above the ground. The unit is a point.
    Measure,
}

impl Phase {
    /// Returns the phase's name for a progress bar, such as "reading".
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
    /// Reports that a phase with the given total of units begins, and that the phase before it is
    /// over.
    fn begin(&self, _phase: Phase, _total: u64) {}

    /// Reports that the given number of further units of the current phase are done.
    fn advance(&self, _units: u64) {}

    /// Reports a warning: something is doubtful, but the job goes on.
    fn warn(&self, _message: &str) {}

    /// Reports a warning whose options are kept as data, so that a front end can spell them. By
    /// default it passes the text to [`warn`](Self::warn).
    #[doc(hidden)]
    fn warning(&self, message: Message) {
        self.warn(&message.to_string());
    }

    /// Tells whether the job should stop. The job asks between batches of input, between blocks of
    /// points, while writing, and before any file is put in place.
    fn is_cancelled(&self) -> bool {
        false
    }
}

impl Observer for () {}

impl dyn Observer + '_ {
    /// Warns of a `problem` with the file at `path`.
    pub(crate) fn warn_of(&self, path: &Path, problem: impl Into<Message>) {
        self.warning(Message::about(path, problem));
    }
}

pub fn check_cancelled(observer: &dyn Observer) -> Result<()> {
    if observer.is_cancelled() { Err(Error::cancelled()) } else { Ok(()) }
}

/// An observer that passes progress and warnings on to another, and keeps the warnings for the
/// report. A repeated warning is dropped.
pub struct Recorder<'a> {
    observer: &'a dyn Observer,
    warnings: Mutex<Vec<Message>>,
    seen: Mutex<HashSet<String>>,
    holds_back: bool,
    /// Whether `observer` has ever asked to stop. Work that was cut short must stay cancelled, even
    /// if the observer later answers otherwise.
    was_cancelled: AtomicBool,
}

impl<'a> Recorder<'a> {
    /// Makes a recorder that passes everything on to `observer`.
    pub fn new(observer: &'a dyn Observer) -> Self {
        let (warnings, seen, was_cancelled) = Default::default();
        Self { observer, warnings, seen, holds_back: false, was_cancelled }
    }

    /// Makes an observer that passes progress on to `observer`, but keeps the warnings to itself,
    /// so that the caller can decide later whether to show them.
    pub(crate) fn holding_back(observer: &'a dyn Observer) -> Self {
        Self { holds_back: true, ..Self::new(observer) }
    }

    /// Returns the warnings so far, with their options as data.
    pub fn messages(&self) -> Vec<Message> {
        self.warnings.lock().expect("pushing does not panic").clone()
    }

    /// Returns the warnings so far as text, the form in which a report holds them.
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
