//! The library's one error type.

use std::path::Path;

use crate::message::{Message, OptionUse};
use serde::{Deserialize, Serialize};

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure, with a message for the user that names the file, the place and the remedy. It is
/// displayed with options as the flags of the `tin` program; [`Error::options`] has them as data.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: Message,
    /// The kind of I/O error that best describes the failure, if the output folder of a job on a
    /// cluster cannot be used, as when it exists already. Python raises the matching exception.
    obstacle: Option<std::io::ErrorKind>,
}

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An option is wrong, whatever the files hold.
    Usage,
    /// An input cannot be read.
    Input,
    /// The inputs were read, but the result cannot be made from what they hold, as when there are
    /// no points or two surfaces do not overlap.
    Data,
    /// An output cannot be written.
    Output,
    /// The [`Observer`](crate::Observer) asked the job to stop.
    Cancelled,
}

impl Error {
    /// Returns what the error is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Returns the options that the message names, in the order in which it names them.
    ///
    /// ```
    /// let mut job = tin::Job::new(["points.laz"]);
    /// job.max_edge = Some(-1.0);
    /// assert_eq!(job.run(&()).unwrap_err().options().next().unwrap().name, "max_edge");
    /// ```
    pub fn options(&self) -> impl Iterator<Item = &OptionUse> {
        self.message.options()
    }

    /// Returns the kind of I/O error that Python should raise for this error, if there is a fitting
    /// one, as for a cluster's output folder that already exists.
    #[doc(hidden)]
    pub fn obstacle(&self) -> Option<std::io::ErrorKind> {
        self.obstacle
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<Message>) -> Self {
        Self { kind, message: message.into(), obstacle: None }
    }

    pub(crate) fn with_obstacle(self, obstacle: std::io::ErrorKind) -> Self {
        Self { obstacle: Some(obstacle), ..self }
    }

    /// Returns the error without the last remedy of its message, if that ends with `option`.
    pub(crate) fn without_its_last_remedy(self, option: impl Into<OptionUse>) -> Self {
        Self { message: self.message.without_its_last_remedy(option), ..self }
    }

    /// Returns the error with `more` at the end of its message.
    pub(crate) fn followed_by(self, more: Message) -> Self {
        Self { message: self.message.then(more), ..self }
    }

    /// Returns the error with other options named in its message: the first option of each of
    /// `pairs` is replaced by the second. This is for an error from reading a second file, which
    /// has options of its own, such as `--ground-columns` for `--columns`.
    pub(crate) fn renamed(self, pairs: &[[OptionUse; 2]]) -> Self {
        Self { message: self.message.renamed(pairs), ..self }
    }

    /// Makes the error of a job that was asked to stop.
    #[doc(hidden)]
    pub fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "interrupted")
    }

    pub(crate) fn usage(message: impl Into<Message>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn data(message: impl Into<Message>) -> Self {
        Self::new(ErrorKind::Data, message)
    }

    pub(crate) fn input(path: &Path, problem: impl Into<Message>) -> Self {
        Self::new(ErrorKind::Input, Message::about(path, problem))
    }

    pub(crate) fn output(path: &Path, problem: impl Into<Message>) -> Self {
        Self::new(ErrorKind::Output, Message::about(path, problem))
    }

    pub(crate) fn reading(path: &Path, error: &std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::NotFound => Self::input(path, "no such file; check the path"),
            _ => Self::input(path, format!("cannot be read: {error}")),
        }
    }

    /// Makes the error for a failure to write `path`. If `error` only wraps an [`Error`] that
    /// passed through a writer, that one is returned unchanged.
    pub(crate) fn writing(path: &Path, error: std::io::Error) -> Self {
        use std::io::ErrorKind::{FileTooLarge, NotFound, Other, QuotaExceeded, StorageFull};
        let error = match error.downcast() {
            Ok(own) => return own,
            Err(error) => error,
        };
        let error = match error.downcast() {
            Ok(Refusal(problem)) => {
                return Self::output(path, Message::from("cannot be written: ").then(problem));
            }
            Err(error) => error,
        };
        let remedy = match error.kind() {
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

/// Wraps the error in an `io::Error`, so that code that writes a file and returns `io::Result` can
/// pass it on. `Error::writing` unwraps it again.
impl From<Error> for std::io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}

impl From<Error> for Message {
    fn from(error: Error) -> Self {
        error.message
    }
}

/// An error that explains why a file format cannot hold what is to be written, and what the user
/// can do about it. A writer returns it inside an `io::Error`, and `Error::writing` adds the file's
/// path.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(pub Message);
