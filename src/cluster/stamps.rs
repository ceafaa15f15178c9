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
    /// The wrapping sum of a hash of each input file's name, size and modification time, and of any
    /// added text. It is saved in output folders for later runs to compare, so every version of
    /// `tin` must compute it alike.
    pub hash: u64,
    /// The latest modification time, since the Unix epoch, of the inputs' companion files, such as
    /// a `.prj`. It shows whether one of them was changed after an earlier run.
    pub newest_side_file: Duration,
}

impl Stamps {
    /// Adds to the fingerprint the name, size and modification time of each file that decides what
    /// is read from `input`: its own file, and companions such as a `.prj`. A file that does not
    /// exist adds nothing.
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

    /// Adds the FNV-1a hash of `text` to the fingerprint of a run's inputs. The text describes
    /// something that the results depend on, such as a file's size or a reprojection.
    pub fn add_text(&mut self, text: &str) {
        let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        self.hash = self.hash.wrapping_add(text.bytes().fold(0xcbf2_9ce4_8422_2325, step));
    }

    /// Adds `other`, the fingerprint of some more input files, to this fingerprint. The order of
    /// merging does not matter.
    pub fn merge(&mut self, other: Self) {
        self.hash = self.hash.wrapping_add(other.hash);
        self.newest_side_file = self.newest_side_file.max(other.newest_side_file);
    }
}
