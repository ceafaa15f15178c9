//! A cluster's output folder, and the records in it from which a run resumes.
//!
//! The records are in a hidden folder that is named after the inputs and the options, with a folder
//! for each task. Tasks write there first, so one that outlives its run cannot disturb a different
//! run. All that is known of an earlier run comes from listing folders when this one starts.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::earlier::{BEGUN, EarlierRun, MANIFEST, Manifest, REPORT};
use super::stamps::Stamps;
use super::task::{RECORD, Record, SizedFile, TaskHome, decode, encode, sized_files, write_synced};
use crate::commands::run::Run;
use crate::error::{Error, Result};
use crate::message::message;
use crate::options::results::OVERWRITE;
use crate::system::staged_file::IsOwn;

/// The start of the name of the hidden folder in which a cluster's run keeps the working files from
/// which it can resume.
pub const RECORDS_PREFIX: &str = ".tin-run-";
/// The name of the folder, inside a run's hidden folder, in which its output files wait until they
/// can replace those of another run.
const WAITING: &str = "waiting";
/// The file in the output folder that a run locks.
const LOCK: &str = ".tin-lock";

/// A run's request to lock an output folder and write into it. It has what is needed to tell this
/// run's files from those of other runs.
pub struct FolderClaim<'a> {
    pub path: &'a Path,
    /// The key that identifies the run's inputs and options. It ends the name of the run's hidden
    /// folder.
    pub key: &'a str,
    pub version: &'a str,
    pub stamps: Stamps,
    /// A function that tells from a file's name whether it is an output that this command may write
    /// into the output folder. It is used to recognise the results of other runs.
    pub is_result: Box<IsOwn>,
    pub overwrite: bool,
}

/// The outcome of locking an output folder for a run: either the run can go ahead, or it is already
/// done.
pub enum Claimed {
    /// The output folder is locked, and the cluster's run can start or resume its work in it.
    Ready(Box<Folder>),
    /// Another version of `tin` has already finished this same run in the output folder, so nothing
    /// is left to do. The value is the JSON report that it wrote.
    FinishedEarlier(Value),
}

/// An output folder that one run has locked.
pub struct Folder {
    path: PathBuf,
    records: PathBuf,
    is_result: Box<IsOwn>,
    manifest: Manifest,
    /// The names that were in the run's hidden folder when this attempt started, less those that
    /// have been removed since.
    earlier_names: BTreeSet<String>,
    /// The files that an earlier attempt at this same run had left where its results go. They show
    /// which tasks need not be done again.
    earlier_results: HashSet<SizedFile>,
    /// Whether this run has taken the output folder over, so that its new output files go straight
    /// there. Until then they wait in its hidden folder, and another run's results stay whole.
    has_begun: bool,
    /// Whether another version of `tin` began this same run and left it unfinished, so that its
    /// output files are to be replaced.
    replaces_another_version: bool,
    /// The output files that the coordinating process has written itself, rather than through a
    /// task.
    own_results: Vec<SizedFile>,
    /// The open lock file, which keeps other runs out of the output folder. The system frees the
    /// lock when the file is closed, however the process ends.
    _lock: Option<File>,
}

impl Folder {
    /// Creates and locks the output folder, and keeps any work that an earlier attempt at the same
    /// run left in it. Another run's results are replaced only if `overwrite` is set, and only once
    /// the new ones are all there.
    pub fn claim(claim: FolderClaim, run: &Run) -> Result<Claimed> {
        let FolderClaim { path, key, version, stamps, is_result, overwrite } = claim;
        let failed = |error| Error::writing(path, error);
        fs::create_dir_all(path).map_err(failed)?;
        let _lock = lock(path)?;
        let records = path.join(format!("{RECORDS_PREFIX}{key}"));
        let has_records =
            names_in(path).map_err(failed)?.contains(&format!("{RECORDS_PREFIX}{key}"));
        let names = if has_records { names_in(&records).map_err(failed)? } else { BTreeSet::new() };
        let present = sized_files(path).map_err(failed)?;
        let manifest = Manifest::new(version, stamps);
        let earlier =
            EarlierRun::find(path, &sizes_by_name(&present), &records, &names, &manifest, stamps);
        let mut folder = Self {
            path: path.to_owned(),
            records,
            is_result,
            manifest,
            has_begun: matches!(earlier, EarlierRun::Same) && names.contains(BEGUN),
            replaces_another_version: matches!(earlier, EarlierRun::Unfinished),
            earlier_names: names,
            earlier_results: HashSet::new(),
            own_results: Vec::new(),
            _lock,
        };
        match earlier {
            EarlierRun::Finished(report) if !overwrite => {
                return Ok(Claimed::FinishedEarlier(report));
            }
            EarlierRun::Unfinished => {
                run.observer().warn_of(
                    path,
                    "another version of tin left it unfinished, so it is done again",
                );
            }
            _ if folder.has_begun => {}
            _ => folder.check_other_results(overwrite, run)?,
        }
        let prepared = match earlier {
            EarlierRun::Same => folder.resume(present),
            _ => folder.start_afresh(),
        };
        prepared.map(|()| Claimed::Ready(Box::new(folder))).map_err(failed)
    }

    /// Fails if the output folder holds another run's results and `overwrite` is not set, or if a
    /// file that would be replaced as such a result is one of this run's inputs.
    fn check_other_results(&self, overwrite: bool, run: &Run) -> Result<()> {
        let results = self.results_in_place().map_err(|error| self.failed(error))?;
        let inputs = run.files_read().paths.iter().filter(|_| !results.is_empty());
        let inputs: HashSet<_> = inputs.filter_map(|input| input.canonicalize().ok()).collect();
        let refusal = if results
            .iter()
            .any(|it| it.canonicalize().is_ok_and(|it| inputs.contains(&it)))
        {
            Error::output(&self.path, "an input has an output's name; use another folder")
        } else if let Some(first) = results.first().filter(|_| !overwrite) {
            Error::output(
                first,
                message![
                    "is from other inputs or options, or a file such as a .prj has changed; add ",
                    OVERWRITE,
                    " to replace it"
                ],
            )
        } else {
            return Ok(());
        };
        Err(refusal.with_obstacle(io::ErrorKind::AlreadyExists))
    }

    /// Prepares to resume an earlier attempt at this run, by noting which of its output files
    /// exist. `present` lists the files in the output folder.
    fn resume(&mut self, present: Vec<SizedFile>) -> io::Result<()> {
        fs::create_dir_all(self.records.join(WAITING))?;
        let results = if self.has_begun { present } else { sized_files(&self.results_folder())? };
        self.earlier_results = results.into_iter().collect();
        Ok(())
    }

    /// Empties the run's hidden folder and saves a new manifest there. If another version of `tin`
    /// left this same run unfinished, the files that it wrote count as this run's, and so may be
    /// replaced.
    fn start_afresh(&mut self) -> io::Result<()> {
        for name in std::mem::take(&mut self.earlier_names) {
            remove(&self.records.join(name))?;
        }
        fs::create_dir_all(self.records.join(WAITING))?;
        self.save_manifest()?;
        if self.replaces_another_version {
            self.mark_as_begun()?;
        }
        Ok(())
    }

    /// Returns the saved outcome of the task called `name`, if an earlier run has done it and its
    /// output files are all there at their full sizes. The flag says whether the same is true of
    /// its working files, which other tasks read.
    pub fn earlier_task(&self, name: &str) -> Option<(Record, bool)> {
        let own = self.records.join(self.earlier_names.get(name)?);
        let files = sized_files(&own).ok()?;
        let record = files.iter().find(|file| file.name == Path::new(RECORD))?;
        let record: Record = decode(&fs::read(own.join(&record.name)).ok()?)?;
        let has_files = record.files.iter().all(|file| files.contains(file));
        record
            .results
            .iter()
            .all(|it| self.earlier_results.contains(it))
            .then_some((record, has_files))
    }

    /// Deletes the folder that an earlier run left for the task called `name`, and returns the
    /// folders that the task is to use now.
    pub fn home_for(&mut self, name: &str) -> Result<TaskHome> {
        if self.earlier_names.remove(name) {
            remove(&self.records.join(name)).map_err(|error| self.failed(error))?;
        }
        Ok(TaskHome {
            name: name.to_owned(),
            records: self.records.clone(),
            results: self.results_folder(),
        })
    }

    /// Returns the value that an earlier attempt at this run saved under `name`, or else calls
    /// `decide` and saves its result. It is for a choice that could come out otherwise next time,
    /// and that later tasks depend on.
    pub fn settled<T: Serialize + DeserializeOwned>(
        &mut self,
        name: &str,
        decide: impl FnOnce() -> T,
    ) -> Result<T> {
        let path = self.records.join(name);
        if self.earlier_names.contains(name) {
            let value = fs::read(&path).ok().and_then(|bytes| decode(&bytes));
            return value.ok_or_else(|| {
                Error::input(&path, "is damaged; delete its folder, and run again")
            });
        }
        let value = decide();
        self.write_whole(&path, &encode(&value)).map(|()| value).map_err(|error| self.failed(error))
    }

    /// Lets new output files go straight into the output folder from now on, if that holds no
    /// results of another run. Otherwise they go on waiting in the hidden folder until the run has
    /// finished.
    pub fn begin(&mut self) -> Result<()> {
        let is_empty = self.results_in_place().map(|results| results.is_empty());
        is_empty
            .and_then(|is_empty| if is_empty { self.take() } else { Ok(()) })
            .map_err(|error| self.failed(error))
    }

    /// Writes a file for the user, with this `name` and these `contents`.
    pub fn write(&mut self, name: &str, contents: &[u8]) -> Result<()> {
        self.own_results.push(SizedFile { name: name.into(), size: contents.len() as u64 });
        self.write_whole(&self.results_folder().join(name), contents)
            .map_err(|error| self.failed(error))
    }

    /// Ends the run. It moves the tasks' output files, listed in `results`, and the `report` into
    /// the output folder. It then deletes each task's working files, except for its record and
    /// those named in `keep`.
    pub fn finish(
        mut self,
        mut results: Vec<SizedFile>,
        report: &str,
        keep: &[&str],
    ) -> Result<()> {
        results.append(&mut self.own_results);
        self.manifest.results = Some(sizes_by_name(&results));
        self.write(REPORT, report.as_bytes())?;
        let finished =
            self.take().and_then(|()| self.remove_leftovers()).and_then(|()| self.save_manifest());
        finished.map_err(|error| self.failed(error))?;
        // A task that was given up for lost may still be writing, so failures are of no account.
        for name in names_in(&self.records).unwrap_or_default() {
            let own = self.records.join(&name);
            if name.starts_with('.') {
                let _ = remove(&own);
                continue;
            }
            for file in names_in(&own).unwrap_or_default() {
                if file != RECORD && !keep.contains(&file.as_str()) {
                    let _ = remove(&own.join(file));
                }
            }
        }
        Ok(())
    }

    /// Gives up a run whose inputs or options are at fault, and deletes its hidden folder of
    /// working files. That folder stays if the run has begun to put its results in the output
    /// folder.
    pub fn abandon(self) {
        if !self.has_begun {
            let _ = fs::remove_dir_all(&self.records);
        }
    }

    /// Takes the output folder over for this run. The first call deletes the results and hidden
    /// folders of other runs. Every call then moves in the output files that have waited in this
    /// run's hidden folder, with the report last.
    fn take(&mut self) -> io::Result<()> {
        if !self.has_begun {
            let aside = tempfile::Builder::new().prefix(".tin-").tempdir_in(&self.records)?;
            set_aside(&self.results_in_place()?, aside)?;
            for name in names_in(&self.path)?.iter().filter(|name| name.starts_with(RECORDS_PREFIX))
            {
                let other = self.path.join(name);
                if other != self.records {
                    remove(&other)?;
                }
            }
            self.mark_as_begun()?;
        }
        let waiting = self.records.join(WAITING);
        let mut files = sized_files(&waiting)?;
        files.sort_by_key(|file| file.name == Path::new(REPORT));
        files.iter().try_for_each(|it| fs::rename(waiting.join(&it.name), self.path.join(&it.name)))
    }

    /// Removes the output files that another version of `tin` left when it did not finish this same
    /// run, unless this version has written files of the same names.
    fn remove_leftovers(&self) -> io::Result<()> {
        let Some(ours) = self.manifest.results.as_ref().filter(|_| self.replaces_another_version)
        else {
            return Ok(());
        };
        let names = names_in(&self.path)?.into_iter();
        let mut others = names.filter(|name| (self.is_result)(name) && !ours.contains_key(name));
        others.try_for_each(|name| remove(&self.path.join(name)))
    }

    /// Returns the folder into which new output files go. That is the output folder once this run
    /// has taken it over. Until then they wait in the run's hidden folder, so that another run's
    /// results stay whole.
    fn results_folder(&self) -> PathBuf {
        if self.has_begun { self.path.clone() } else { self.records.join(WAITING) }
    }

    /// Lists the files in the output folder that a run of this command may have written.
    fn results_in_place(&self) -> io::Result<Vec<PathBuf>> {
        let files = sized_files(&self.path)?.into_iter().map(|file| file.name);
        let is_result =
            |name: &PathBuf| name == Path::new(REPORT) || (self.is_result)(&name.to_string_lossy());
        Ok(files.filter(is_result).map(|name| self.path.join(name)).collect())
    }

    fn mark_as_begun(&mut self) -> io::Result<()> {
        write_synced(&self.records.join(BEGUN), &[]).map(|()| self.has_begun = true)
    }

    fn save_manifest(&self) -> io::Result<()> {
        self.write_whole(&self.records.join(MANIFEST), &serde_json::to_vec(&self.manifest)?)
    }

    /// Makes the file at `path` appear with all its `contents` or not at all.
    fn write_whole(&self, path: &Path, contents: &[u8]) -> io::Result<()> {
        let staged = self.records.join(".tin-staged");
        write_synced(&staged, contents).and_then(|()| fs::rename(staged, path))
    }

    fn failed(&self, error: io::Error) -> Error {
        Error::writing(&self.path, error)
    }
}

/// Lists the names in `folder`.
pub fn names_in(folder: &Path) -> io::Result<BTreeSet<String>> {
    let name = |entry: fs::DirEntry| entry.file_name().to_string_lossy().into_owned();
    fs::read_dir(folder)?.map(|entry| entry.map(name)).collect()
}

fn sizes_by_name(files: &[SizedFile]) -> BTreeMap<String, u64> {
    files.iter().map(|file| (file.name.to_string_lossy().into_owned(), file.size)).collect()
}

/// Removes the file or the whole folder at `path`.
fn remove(path: &Path) -> io::Result<()> {
    if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }
}

/// Deletes either all the `files` or none, since another program may hold one open. It moves them
/// into the temporary folder `aside`, and moves them back if any move fails.
fn set_aside(files: &[PathBuf], mut aside: tempfile::TempDir) -> io::Result<()> {
    let folder = aside.path().to_owned();
    let moved = |file: &PathBuf| folder.join(file.file_name().unwrap_or_default());
    for (count, file) in files.iter().enumerate() {
        if let Err(error) = fs::rename(file, moved(file)) {
            let restored = files[..count].iter().try_for_each(|it| fs::rename(moved(it), it));
            aside.disable_cleanup(restored.is_err());
            return Err(error);
        }
    }
    Ok(())
}

/// Locks `folder` against other runs. Some shared storage has no locks, and then there is none.
fn lock(folder: &Path) -> Result<Option<File>> {
    let Ok(file) = File::options().read(true).append(true).create(true).open(folder.join(LOCK))
    else {
        return Ok(None);
    };
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => {
            let refusal = Error::output(folder, "another run is writing here; wait for it");
            Err(refusal.with_obstacle(io::ErrorKind::WouldBlock))
        }
        _ => Ok(Some(file)),
    }
}
