//! The options that say how much of the machine a job may use.

use std::ffi::OsStr;
use std::path::PathBuf;

use bytesize::ByteSize;

use crate::error::{Error, Result};
use crate::message::Message;
use crate::options::{Kind, Value, options, text};

const LEAST_MEMORY: u64 = 100_000_000;

options! {
    /// How much of the machine a job may use.
    #[derive(Clone, Debug, Default)]
    #[non_exhaustive]
    pub struct Resources as "Large surveys" {
        /// Use at most this much memory, such as 2G. Points that do not fit go through scratch
        /// files.
        memory: Option<MemorySize> = MEMORY("SIZE").if_unset("what the machine can spare") where enough;
        /// Folder for scratch files.
        scratch: Option<PathBuf> = SCRATCH("FOLDER").if_unset("the output's").not_on_cluster();
        /// The most points in a block on disk, so that tests can have many blocks.
        block_points: Option<usize> = BLOCK_POINTS("N").hidden().not_on_cluster();
    }
}

/// A cap on memory, in bytes. [`parse_size`] reads one from text such as `2G`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MemorySize(pub u64);

impl Value for MemorySize {
    const KIND: Kind = Kind::Text;

    fn parse(value: &OsStr) -> Result<Self, Message> {
        Ok(Self(parse_size(text(value)?)?))
    }
}

fn enough(memory: &Option<MemorySize>) -> Result<(), &'static str> {
    match memory {
        Some(MemorySize(..LEAST_MEMORY)) => Err("must be at least 100M; give a size such as 2G"),
        _ => Ok(()),
    }
}

/// Returns the bytes in a size such as `2G`, `500MB` or `1.5GiB`, for
/// [`Job::memory`](crate::Job::memory).
///
/// ```
/// assert_eq!(tin::parse_size("1.5G")?, 1_500_000_000);
/// # Ok::<(), tin::Error>(())
/// ```
pub fn parse_size(text: &str) -> Result<u64> {
    let size = text.parse().map(|ByteSize(bytes)| bytes);
    size.map_err(|_| Error::usage(format!("{text:?} is not a size; give one such as 500M or 2G")))
}
