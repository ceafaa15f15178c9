//! Small helpers for paths and files.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// Refuses a path that does not exist, with a remedy if it is an address.
pub fn require_local(path: &Path) -> Result<()> {
    let is_remote = |path: &str| path.contains("://") || path.starts_with("/vsi");
    match path.metadata() {
        Ok(_) => Ok(()),
        Err(_) if path.to_str().is_some_and(is_remote) => {
            Err(Error::input(path, "is not a local file; download or unpack it first"))
        }
        Err(error) => Err(Error::reading(path, &error)),
    }
}

/// The `.prj` beside a file, if there is one.
pub fn crs_file(path: &Path) -> Option<PathBuf> {
    ["prj", "PRJ"].into_iter().map(|end| path.with_extension(end)).find(|path| path.is_file())
}

/// The extension, in lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The size of a file, for progress only.
pub fn size(path: &Path) -> u64 {
    path.metadata().map_or(0, |metadata| metadata.len())
}

/// Some files, as a message names them.
pub fn names(paths: &[PathBuf]) -> String {
    match paths {
        [] => "no input".to_owned(),
        [only] => only.display().to_string(),
        [first, second] => format!("{} and {}", first.display(), second.display()),
        [first, rest @ ..] => format!("{} and {} other files", first.display(), rest.len()),
    }
}

/// Closes a file that was written. Dropping it would lose the error, and a network drive may report
/// a full quota only now.
pub fn close(file: File) -> io::Result<()> {
    #[cfg(unix)]
    return nix::unistd::close(file).map_err(io::Error::from);
    #[cfg(not(unix))]
    return file.sync_all();
}

/// Whether another program has a file open in a way that keeps it from being replaced.
#[cfg(windows)]
pub fn is_held_open(path: &Path) -> bool {
    use std::os::windows::fs::OpenOptionsExt;

    const DELETE: u32 = 0x1_0000;
    const ERROR_SHARING_VIOLATION: i32 = 32;
    let opened = File::options().access_mode(DELETE).open(path);
    opened.is_err_and(|error| error.raw_os_error() == Some(ERROR_SHARING_VIOLATION))
}

/// Only Windows minds.
#[cfg(not(windows))]
pub fn is_held_open(_: &Path) -> bool {
    false
}
