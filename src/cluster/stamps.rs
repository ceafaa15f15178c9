//! What tells that the inputs of a run have changed since an earlier run.

use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use crate::formats::{files_behind, stored_file};

/// A fingerprint of a run's inputs, which shows whether they have changed since an earlier run. It
/// covers the names, sizes and times of the inputs and of all the files beside them that decide
/// what they mean, such as a `.prj`.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub struct Stamps {
    /// The sum of a hash of each file's name, size and time. Folders record it, so it must be the
    /// same in every version.
    pub hash: u64,
    /// The time since 1970 at which the last of the files beside the inputs was changed.
    pub newest_side_file: Duration,
}

impl Stamps {
    /// Looks at the files behind `input`. One that does not exist adds nothing.
    pub fn add_input(&mut self, input: &Path) {
        for file in files_behind(input) {
            let Ok(status) = file.metadata() else { continue };
            let time = status.modified().ok().and_then(|it| it.duration_since(UNIX_EPOCH).ok());
            let time = time.unwrap_or_default();
            self.add_text(&format!("{} {} {}", file.display(), status.len(), time.as_nanos()));
            if file != stored_file(input) {
                self.newest_side_file = self.newest_side_file.max(time);
            }
        }
    }

    /// Adds a `text` that the results depend on, by its FNV-1a hash.
    pub fn add_text(&mut self, text: &str) {
        let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        self.hash = self.hash.wrapping_add(text.bytes().fold(0xcbf2_9ce4_8422_2325, step));
    }

    /// Adds the stamps of `other` inputs.
    pub fn merge(&mut self, other: Self) {
        self.hash = self.hash.wrapping_add(other.hash);
        self.newest_side_file = self.newest_side_file.max(other.newest_side_file);
    }
}
