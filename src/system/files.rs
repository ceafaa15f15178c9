//! Small helpers for paths and files.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// Refuses a `path` that does not exist, with advice to download or unpack it if it is a URL or one
/// of GDAL's virtual paths.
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

/// Returns the path of the `.prj` file beside `path`, if there is one.
pub fn crs_file(path: &Path) -> Option<PathBuf> {
    ["prj", "PRJ"].into_iter().map(|end| path.with_extension(end)).find(|path| path.is_file())
}

/// Returns the extension of `path` in lower case, or an empty string if it has none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Returns the size in bytes of the file at `path`, or 0 if that cannot be read. It is meant only
/// for showing progress.
pub fn size(path: &Path) -> u64 {
    path.metadata().map_or(0, |metadata| metadata.len())
}

/// Names `paths` for a message: "a", "a and b", or "a and 2 other files".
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

/// Tells whether another program has the file at `path` open in a way that keeps it from being
/// replaced.
#[cfg(windows)]
pub fn is_held_open(path: &Path) -> bool {
    use std::os::windows::fs::OpenOptionsExt;

    const DELETE: u32 = 0x1_0000;
    const ERROR_SHARING_VIOLATION: i32 = 32;
    let opened = File::options().access_mode(DELETE).open(path);
    opened.is_err_and(|error| error.raw_os_error() == Some(ERROR_SHARING_VIOLATION))
}

/// Returns `false`, since only Windows keeps an open file from being replaced.
#[cfg(not(windows))]
pub fn is_held_open(_: &Path) -> bool {
    false
}

/// Tells whether `path` is `other`, or is inside it, going by their names.
pub fn is_within(path: &Path, other: &Path) -> bool {
    let whole = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    whole(path).starts_with(whole(other))
}
