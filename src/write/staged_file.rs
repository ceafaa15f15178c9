//! Output that appears whole or not at all: it is written beside its target, then renamed.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

use crate::{Error, Result};

/// The temporary files that exist now, or `None` once they have been discarded for good.
static UNFINISHED: Mutex<Option<Vec<PathBuf>>> = Mutex::new(Some(Vec::new()));

fn unfinished() -> MutexGuard<'static, Option<Vec<PathBuf>>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Deletes the partial output of every running job, and lets no job start another file.
/// Call it from an interrupt handler, just before the process exits.
pub fn discard_unfinished_files() {
    for path in unfinished().take().unwrap_or_default() {
        // The process is ending, and has nobody left to tell of a failure.
        let _ = std::fs::remove_file(path);
    }
}

/// A temporary file's entry in `UNFINISHED`.
struct Registration(PathBuf);

impl Drop for Registration {
    fn drop(&mut self) {
        unfinished().iter_mut().for_each(|paths| paths.retain(|path| *path != self.0));
    }
}

/// A file on its way to `path`. Dropping it deletes what was written.
pub struct StagedFile {
    /// The path as the user gave it.
    path: PathBuf,
    /// The same, with links followed.
    target: PathBuf,
    overwrite: bool,
    temporary: NamedTempFile,
    _registration: Registration,
}

impl StagedFile {
    /// Fails at once if the target may not be replaced or its folder cannot be written.
    pub fn create(path: &Path, overwrite: bool, inputs: &[PathBuf]) -> Result<Self> {
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
            return Err(Error::output(path, "is also an input; choose another name"));
        }
        check_target(path, &target, overwrite)?;
        let mut builder = tempfile::Builder::new();
        builder.prefix(".tin-").suffix(".part");
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));

        let mut unfinished = unfinished();
        let paths = unfinished.as_mut().ok_or_else(|| Error::output(path, "interrupted"))?;
        let temporary = builder.tempfile_in(target.parent().unwrap_or(Path::new("")));
        let temporary = temporary.map_err(|error| Error::writing(path, &error))?;
        paths.push(temporary.path().to_owned());
        let _registration = Registration(temporary.path().to_owned());
        Ok(Self { path: path.to_owned(), target, overwrite, temporary, _registration })
    }

    /// Fills the file. One that will replace another takes its permissions and is synced, so that
    /// a power cut cannot lose both.
    pub fn write(&mut self, fill: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
        let file = self.temporary.as_file_mut();
        let filled = fill(file).and_then(|()| match self.target.metadata() {
            Ok(old) => {
                // Not every file system has permissions.
                let _ = file.set_permissions(old.permissions());
                file.sync_all()
            }
            Err(_) => Ok(()),
        });
        filled.map_err(|error| Error::writing(&self.path, &error))
    }

    pub fn commit(self) -> Result<()> {
        check_target(&self.path, &self.target, self.overwrite)?;
        let renamed = match self.temporary.persist_noclobber(&self.target) {
            // Some file systems cannot rename on condition. The check above has to do for those.
            Err(failed)
                if self.overwrite || failed.error.kind() != io::ErrorKind::AlreadyExists =>
            {
                failed.file.persist(&self.target)
            }
            renamed => renamed,
        };
        renamed.map(drop).map_err(|failed| Error::writing(&self.path, &failed.error))
    }
}

fn check_target(path: &Path, target: &Path, overwrite: bool) -> Result<()> {
    match target.symlink_metadata() {
        Ok(existing) if !existing.is_file() => {
            return Err(Error::output(path, "exists and is not a file; choose another name"));
        }
        Ok(_) if !overwrite => {
            return Err(Error::output(path, "already exists; add --overwrite to replace it"));
        }
        _ => {}
    }
    // SQLite would replay the old database's journal into the new one, and ruin it.
    for suffix in ["-wal", "-journal"] {
        let mut journal = target.as_os_str().to_owned();
        journal.push(suffix);
        if Path::new(&journal).metadata().is_ok_and(|journal| journal.len() > 0) {
            let journal = journal.display();
            let problem =
                format!("is being edited; close it in the other program, or delete {journal}");
            return Err(Error::output(path, problem));
        }
    }
    Ok(())
}
