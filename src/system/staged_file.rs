//! Output that appears whole or not at all: it is written in a hidden folder beside its target, and
//! then renamed. A format may have several files, which share the target's stem.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::{TempDir, TempPath};

use super::files::{close, is_held_open};
use crate::error::{Error, Result};
use crate::message::message;
use crate::options::results::OVERWRITE;

/// A file that replaces no other is synced to disk only if it has fewer bytes than this.
const SMALL: u64 = 1 << 24;

/// The temporary folders that exist now, or `None` once they have been discarded for good.
static UNFINISHED: Mutex<Option<Vec<PathBuf>>> = Mutex::new(Some(Vec::new()));

fn unfinished() -> MutexGuard<'static, Option<Vec<PathBuf>>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Deletes the partial output of every running job, and lets no job start or finish another file.
/// Call it from an interrupt handler, just before the process exits.
pub fn discard_unfinished_files() {
    for folder in unfinished().take().unwrap_or_default() {
        // The job may create a file meanwhile. The process is ending, and has nobody to tell.
        let _ = fs::remove_dir_all(&folder).or_else(|_| fs::remove_dir_all(&folder));
    }
}

/// A guard that keeps a temporary folder on the list `UNFINISHED`, whose folders are deleted if the
/// process is interrupted. Dropping it takes the folder off the list.
struct Registration(PathBuf);

impl Drop for Registration {
    fn drop(&mut self) {
        if let Some(paths) = unfinished().as_mut() {
            paths.retain(|path| *path != self.0);
        }
    }
}

/// A function that tells whether a file name is one that the job would write in its output folder.
pub type IsOwn = dyn Fn(&str) -> bool + Send + Sync;

/// A file beside an output that another file relies on too, such as a `.prj`. It is never replaced.
pub struct SharedFile {
    pub path: PathBuf,
    /// The other file that relies on it.
    pub owner: PathBuf,
    /// Tells whether the contents that the output would give the file mean the same as those that
    /// it has.
    pub agrees: fn(&[u8], &[u8]) -> bool,
}

/// An output that is written in a hidden folder until [`commit`](Self::commit) moves it to its
/// path. Dropping it deletes what was written.
pub struct StagedFile {
    /// The output's path as the user gave it, which error messages name.
    path: PathBuf,
    /// The output's path with links followed, and then the paths of its companion files.
    targets: Vec<PathBuf>,
    overwrite: bool,
    /// The test of which files in the output folder may be replaced, or `None` if the output is a
    /// file.
    is_own: Option<Box<IsOwn>>,
    /// The companion files that belong to another file too, and so must keep their meaning.
    shared: Vec<SharedFile>,
    folder: TempDir,
    _registration: Registration,
}

impl StagedFile {
    /// Starts an output for `path`. Fails at once if `path` is one of `inputs`, if it exists and
    /// may not be replaced, or if its folder cannot be written.
    pub fn create(path: &Path, overwrite: bool, inputs: &[PathBuf]) -> Result<Self> {
        Self::with_companions(path, &[], Vec::new(), overwrite, inputs)
    }

    /// Starts an output like [`create`](Self::create), for a format that may also have files with
    /// the extensions in `companions`. Old companions that are not written again are removed, since
    /// they would describe the old data. The `shared` ones are left as they are.
    pub fn with_companions(
        path: &Path,
        companions: &[&str],
        shared: Vec<SharedFile>,
        overwrite: bool,
        inputs: &[PathBuf],
    ) -> Result<Self> {
        let target = if path.is_symlink() { path.canonicalize().ok() } else { None };
        let target = target.unwrap_or_else(|| path.to_owned());
        let mut targets: Vec<PathBuf> =
            companions.iter().map(|end| target.with_extension(end)).collect();
        targets.insert(0, target);
        targets.retain(|target| shared.iter().all(|it| it.path != *target));
        for target in &targets {
            let is_same = |input: &PathBuf| {
                input
                    .canonicalize()
                    .is_ok_and(|input| target.canonicalize().is_ok_and(|target| input == target))
            };
            if inputs.iter().any(is_same) {
                return Err(is_an_input(path, target, *target == targets[0]));
            }
            check_target(target, overwrite)?;
        }
        Ok(Self { shared, ..Self::new(path, targets, overwrite)? })
    }

    /// Starts an output that is a folder of files. It replaces an existing folder only if that is
    /// empty, or if `overwrite` is set and `is_own` accepts every name in it.
    pub fn folder(
        path: &Path,
        is_own: Box<IsOwn>,
        overwrite: bool,
        inputs: &[PathBuf],
    ) -> Result<Self> {
        let target = path.canonicalize().unwrap_or_else(|_| path.components().collect());
        if let Some(input) =
            inputs.iter().find(|it| it.canonicalize().is_ok_and(|it| it.starts_with(&target)))
        {
            let problem = format!("holds the input {}; choose another folder", input.display());
            return Err(Error::output(path, problem));
        }
        check_folder(path, &is_own, overwrite)?;
        Ok(Self { is_own: Some(is_own), ..Self::new(path, vec![target], overwrite)? })
    }

    fn new(path: &Path, targets: Vec<PathBuf>, overwrite: bool) -> Result<Self> {
        let mut unfinished = unfinished();
        let paths = unfinished.as_mut().ok_or_else(|| Error::output(path, "interrupted"))?;
        let parent = targets[0].parent().unwrap_or(Path::new(""));
        let folder = tempfile::Builder::new().prefix(".tin-").suffix(".part").tempdir_in(parent);
        let folder = folder.map_err(|error| Error::writing(path, error))?;
        paths.push(folder.path().to_owned());
        let _registration = Registration(folder.path().to_owned());
        Ok(Self {
            path: path.to_owned(),
            targets,
            overwrite,
            is_own: None,
            shared: Vec::new(),
            folder,
            _registration,
        })
    }

    fn staged(&self, target: &Path) -> PathBuf {
        self.folder.path().join(target.file_name().unwrap_or_default())
    }

    /// Creates the output file in its temporary folder, has `fill` write it, and closes it. The
    /// file does not appear at its real path until it is committed.
    pub fn write<T>(&mut self, fill: impl FnOnce(&mut File) -> io::Result<T>) -> Result<T> {
        self.write_at(|path| {
            let mut file = File::create(path)?;
            fill(&mut file).and_then(|result| close(file).map(|()| result))
        })
    }

    /// Has `create` write the output at the temporary path that it is given, with any companion
    /// files, such as a `.prj`, beside it. A file that will replace another takes its permissions
    /// and is synced to disk, so that a power cut cannot lose both. A new file is synced only if it
    /// is small enough for that to be quick.
    pub fn write_at<T>(&mut self, create: impl FnOnce(&Path) -> io::Result<T>) -> Result<T> {
        let secure = |target: &PathBuf| {
            let old = target.metadata().ok();
            let staged = self.staged(target);
            if staged.is_dir() {
                let sync = |entry: io::Result<fs::DirEntry>| {
                    sync(File::options().write(true).open(entry?.path())?)
                };
                return fs::read_dir(staged)?.filter(|_| old.is_some()).try_for_each(sync);
            }
            if !staged.exists() {
                return Ok(());
            }
            let file = File::options().write(true).open(staged)?;
            if old.is_some() || file.metadata()?.len() < SMALL {
                // Not every file system has permissions.
                let _ = old.map(|old| file.set_permissions(old.permissions()));
                return sync(file);
            }
            close(file)
        };
        let written = create(&self.staged(&self.targets[0]))
            .and_then(|result| self.targets.iter().try_for_each(secure).map(|()| result));
        written.map_err(|error| Error::writing(&self.path, error))
    }

    /// Moves the finished output from its temporary folder to its real path. An interrupt waits
    /// until that is done, and a failure undoes it.
    pub fn commit(mut self) -> Result<()> {
        for SharedFile { path, owner, agrees } in &self.shared {
            let contents = fs::read(path).ok().zip(fs::read(self.staged(path)).ok());
            if !contents.is_some_and(|(old, new)| agrees(&old, &new)) {
                let [owner, output] = [owner, &self.path].map(|it| it.display());
                let problem =
                    format!("belongs to {owner}, and does not fit {output}; choose another name");
                return Err(Error::output(path, problem));
            }
        }
        match &self.is_own {
            Some(is_own) => check_folder(&self.path, is_own, self.overwrite)?,
            None => {
                self.targets.iter().try_for_each(|target| check_target(target, self.overwrite))?
            }
        }
        let mut unfinished = unfinished();
        if unfinished.is_none() {
            return Err(Error::output(&self.path, "interrupted"));
        }
        let mut done = Vec::new();
        let result = self.rename_all(&mut done);
        if let Err(error) = &result
            && done.iter().rev().try_for_each(|(from, to)| fs::rename(to, from)).is_err()
        {
            self.folder.disable_cleanup(true);
            if let Some(paths) = unfinished.as_mut() {
                paths.retain(|path| path != self.folder.path());
            }
            let kept = self.folder.path().display();
            return Err(Error::output(
                &self.path,
                format!(
                    "cannot be replaced ({error}), nor put back; the old and the new are in {kept}"
                ),
            ));
        }
        result.map_err(|error| Error::writing(&self.path, error))
    }

    /// Moves the files that were written in the temporary folder to their real paths, and records
    /// in `done` the renames that a failure must undo. The main file goes last, in one step, so
    /// nothing needs to be undone after it. A companion file, such as a `.prj`, or a folder takes
    /// two steps: the old one is first moved aside.
    fn rename_all(&self, done: &mut Vec<(PathBuf, PathBuf)>) -> io::Result<()> {
        for (index, companion) in
            self.targets.iter().enumerate().skip(usize::from(self.is_own.is_none()))
        {
            let aside = self.folder.path().join(format!(".old-{index}"));
            for (from, to) in
                [(companion.clone(), aside), (self.staged(companion), companion.clone())]
            {
                if from.exists() {
                    fs::rename(&from, &to)?;
                    done.push((from, to));
                }
            }
        }
        if self.is_own.is_some() {
            return Ok(());
        }
        let target = &self.targets[0];
        match TempPath::try_from_path(self.staged(target))?.persist_noclobber(target) {
            // Some file systems cannot rename only if the target is absent. On those, the earlier
            // check has to suffice.
            Err(failed)
                if self.overwrite || failed.error.kind() != io::ErrorKind::AlreadyExists =>
            {
                failed.path.persist(target)
            }
            renamed => renamed,
        }
        .map_err(|failed| failed.error)
    }
}

fn is_an_input(output: &Path, input: &Path, is_the_output: bool) -> Error {
    let why = match is_the_output {
        true => String::new(),
        false => format!(", and writing {} would replace it", output.display()),
    };
    Error::output(input, format!("is also an input{why}; choose another name"))
}

/// Syncs `file` to disk and closes it. A file system that cannot sync is not an error.
pub fn sync(file: File) -> io::Result<()> {
    let is_unable = |error: &io::Error| {
        matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported)
    };
    file.sync_all().or_else(|error| if is_unable(&error) { Ok(()) } else { Err(error) })?;
    close(file)
}

fn check_folder(path: &Path, is_own: &IsOwn, overwrite: bool) -> Result<()> {
    if path.symlink_metadata().is_err() {
        return Ok(());
    }
    if !path.is_dir() {
        return Err(Error::output(path, "exists and is not a folder; choose another name"));
    }
    let entries = fs::read_dir(path).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let entries = entries.map_err(|error| Error::writing(path, error))?;
    let is_foreign =
        |it: &&fs::DirEntry| it.path().is_dir() || !it.file_name().to_str().is_some_and(is_own);
    match entries.iter().find(is_foreign).map(fs::DirEntry::file_name) {
        Some(name) => {
            let problem = format!(
                "holds {}, which would be lost; choose a new or empty folder",
                name.display()
            );
            Err(Error::output(path, problem))
        }
        None if entries.is_empty() || overwrite => Ok(()),
        None => {
            Err(Error::output(path, message!["is not empty; add ", OVERWRITE, " to replace it"]))
        }
    }
}

fn check_target(target: &Path, overwrite: bool) -> Result<()> {
    match target.symlink_metadata() {
        Ok(existing) if !existing.is_file() => {
            return Err(Error::output(target, "exists and is not a file; choose another name"));
        }
        Ok(_) if !overwrite => {
            return Err(Error::output(
                target,
                message!["already exists; add ", OVERWRITE, " to replace it"],
            ));
        }
        Ok(_) if is_held_open(target) => {
            return Err(Error::output(
                target,
                "is open in another program; close it there, or choose another name",
            ));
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
            return Err(Error::output(target, problem));
        }
    }
    Ok(())
}
