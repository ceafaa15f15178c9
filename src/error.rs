//! The library's one error type.

use std::fmt::Display;
use std::path::Path;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure, with a message for the user that names the file, the place and the remedy.
/// It names options by their flags in the `tin` program, such as `--max-edge` for `Job::max_edge`.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An option is wrong, whatever the files hold.
    Usage,
    /// An input cannot be read.
    Input,
    /// The inputs were read, and do not give what was asked for.
    Data,
    /// An output cannot be written.
    Output,
    /// The [`Observer`](crate::Observer) asked the job to stop.
    Cancelled,
}

impl Error {
    /// What the error is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn cancelled() -> Self {
        Self { kind: ErrorKind::Cancelled, message: "interrupted".to_owned() }
    }

    pub(crate) fn usage(message: impl Display) -> Self {
        Self { kind: ErrorKind::Usage, message: message.to_string() }
    }

    pub(crate) fn data(message: impl Display) -> Self {
        Self { kind: ErrorKind::Data, message: message.to_string() }
    }

    pub(crate) fn input(path: &Path, problem: impl Display) -> Self {
        Self { kind: ErrorKind::Input, message: format!("{}: {problem}", path.display()) }
    }

    pub(crate) fn output(path: &Path, problem: impl Display) -> Self {
        Self { kind: ErrorKind::Output, message: format!("{}: {problem}", path.display()) }
    }

    pub(crate) fn reading(path: &Path, error: &std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::NotFound => Self::input(path, "no such file; check the path"),
            _ => Self::input(path, format!("cannot be read: {error}")),
        }
    }

    /// One of our own errors may have passed through a writer, and stays as it is.
    pub(crate) fn writing(path: &Path, error: std::io::Error) -> Self {
        use std::io::ErrorKind::{FileTooLarge, NotFound, Other, QuotaExceeded, StorageFull};
        let error = match error.downcast() {
            Ok(own) => return own,
            Err(error) => error,
        };
        let remedy = match error.kind() {
            // A format's own limit, which comes with its remedy.
            Other => return Self::output(path, format!("cannot be written: {error}")),
            NotFound => {
                return Self::output(
                    path,
                    "is in a folder that does not exist; create its folder first",
                );
            }
            StorageFull | QuotaExceeded | FileTooLarge => {
                "free some space or write to another disk"
            }
            _ => "choose a folder that you may write to",
        };
        Self::output(path, format!("cannot be written ({}); {remedy}", error.kind()))
    }
}

/// The end of a sentence about something that this build cannot do.
pub const NEEDS_GDAL: &str = "needs tin with GDAL (run ./install.sh in tin's source folder)";
