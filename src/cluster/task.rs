//! A step as one task: what it is sent as, what it may use, and the record that it leaves.
//!
//! Lists of points and edges are stored as they are in memory, so all the machines of a cluster must
//! have the same order of bytes.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use bytemuck::Pod;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::commands::run::Run;
use crate::error::{Error, ErrorKind, Result};
use crate::message::Message;
use crate::plan::FilesRead;
use crate::system::serial::paths;
use crate::system::staged_file::sync;
use crate::system::workspace::Workspace;

/// The name of the file, in a task's folder, that holds its `Record`: its output, its warnings and
/// the list of its files.
pub const RECORD: &str = "record";
/// The folder, in that of a running task, of the files that it makes for the user.
const RESULTS: &str = "results";
/// The number of items, such as points or edges, that are read at a time from a list which a task
/// has saved in a file.
const BATCH: usize = 1 << 12;

/// One kind of task that a cluster's worker can run, such as reading a file of points. A value
/// holds the arguments of one task, and is serialised to be sent to the worker.
pub trait Step: Serialize + DeserializeOwned {
    /// The value that the task sends back to the coordinating process. Anything large goes into
    /// files in the task's folder instead.
    type Output: Serialize + DeserializeOwned;

    fn run(self, task: &Task) -> Result<Self::Output>;

    /// Tells whether this kind of task writes a file outside the output folder. A resumed run
    /// cannot tell whether such a file is still there, so it always does the task again.
    fn writes_outside(&self) -> bool {
        false
    }
}

/// Returns the name of the type `S` without its module path. A request carries this name to tell a
/// cluster's worker which kind of task to decode and run.
pub fn kind_of<S: Step>() -> &'static str {
    std::any::type_name::<S>().rsplit("::").next().unwrap_or_default()
}

/// The message that asks a cluster's worker to run one task. It holds the work to be done, `step`,
/// with the task's memory cap and folders.
#[derive(Deserialize, Serialize)]
pub struct Request<S> {
    /// The name of the type of `step`, from [`kind_of`]. The worker reads it first, to learn how to
    /// decode the rest of the request.
    pub kind: String,
    /// The user's cap on the memory of each task.
    pub memory: Option<u64>,
    /// Where the task keeps its files. It is `None` for a task that runs before the output folder
    /// has been locked.
    pub home: Option<TaskHome>,
    /// The run's input files, which a task that writes outside the output folder must not
    /// overwrite. It is empty for any other task.
    pub files_read: FilesRead,
    pub step: S,
}

/// Where one task of a cluster's run keeps its working files, and where it puts its output files.
#[derive(Clone, Default, Deserialize, Serialize)]
pub struct TaskHome {
    /// The task's name, which its folder gets inside `records` once the task has ended.
    pub name: String,
    /// The hidden folder, inside the output folder, that holds a folder of working files for each
    /// task of this run.
    #[serde(with = "paths")]
    pub records: PathBuf,
    /// The folder into which the task moves the files that it makes for the user.
    #[serde(with = "paths")]
    pub results: PathBuf,
}

/// A cluster worker's reply about one task: either the outcome of a task that succeeded, or the
/// error of one that failed, with the warnings that it gave before that.
#[derive(Deserialize, Serialize)]
pub enum Answer {
    Done(Record),
    Failed { warnings: Vec<Message>, kind: ErrorKind, message: Message },
}

/// The outcome of a task that has succeeded: its output, its warnings and the files that it wrote.
/// It is sent back from the worker, and also stored in the task's folder so that a later run can
/// skip the task.
#[derive(Default, Deserialize, Serialize)]
pub struct Record {
    /// The value that the task returned, serialised as bytes.
    pub output: Vec<u8>,
    pub warnings: Vec<Message>,
    /// The files that the task made for the user.
    pub results: Vec<SizedFile>,
    /// The files in the task's own folder, which other tasks read.
    pub files: Vec<SizedFile>,
}

/// The name and the size in bytes of a file that a cluster's run has written. A resumed run
/// compares the size to tell whether the file is still complete.
#[derive(Clone, Deserialize, PartialEq, Eq, Hash, Serialize)]
pub struct SizedFile {
    #[serde(with = "paths")]
    pub name: PathBuf,
    pub size: u64,
}

pub fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("every type that is sent has a serialised form")
}

/// Reads what [`encode`] wrote in a process of the same version, or returns `None`.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    postcard::from_bytes(bytes).ok()
}

/// Lists the files in `folder` with their sizes, in order of name.
pub fn sized_files(folder: &Path) -> io::Result<Vec<SizedFile>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        // A task of an earlier run may still be moving its files.
        if let Some(status) = entry.metadata().ok().filter(|status| status.is_file()) {
            files.push(SizedFile { name: entry.file_name().into(), size: status.len() });
        }
    }
    files.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(files)
}

/// The context of a task while it runs on a worker. Through it the task writes its own files, reads
/// those of earlier tasks, and learns its memory budget.
pub struct Task<'a> {
    pub run: &'a Run<'a>,
    home: &'a TaskHome,
    /// The task's own folder, which gets the task's name only once the task has ended.
    own: &'a Path,
}

impl<'a> Task<'a> {
    /// Makes the context for a task that is about to run on a worker. `home` says where the files
    /// of all the run's tasks are, and `own` is the new temporary folder into which this one
    /// writes.
    pub fn new(run: &'a Run<'a>, home: &'a TaskHome, own: &'a Path) -> Self {
        Self { run, home, own }
    }

    pub fn space(&self) -> Workspace<'a> {
        self.run.space()
    }

    /// Returns the user's output folder, which messages name.
    pub fn folder(&self) -> &Path {
        self.home.folder()
    }

    /// Turns an I/O `error` of this task into an error for the user, which names the output folder.
    pub fn failed(&self, error: io::Error) -> Error {
        Error::writing(self.folder(), error)
    }

    /// Returns the path at which this task is to create its working file called `file`, for later
    /// tasks to read.
    pub fn own_path(&self, file: &str) -> PathBuf {
        self.own.join(file)
    }

    /// Returns the temporary folder in which this task is to create its output files for the user.
    /// They are moved out of it once the task has succeeded.
    pub fn results(&self) -> PathBuf {
        self.own.join(RESULTS)
    }

    /// Returns the path of a `file` of the earlier task that has the name `task`.
    pub fn path(&self, task: &str, file: &str) -> PathBuf {
        self.home.records.join(task).join(file)
    }

    /// Creates the working file called `file` in this task's folder, calls `fill` to write its
    /// contents, and returns what `fill` returns.
    pub fn create<T>(
        &self,
        file: &str,
        fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<T>,
    ) -> Result<T> {
        let write = || {
            let mut out = BufWriter::new(File::create(self.own_path(file))?);
            fill(&mut out).and_then(|result| out.flush().map(|()| result))
        };
        write().map_err(|error| self.failed(error))
    }

    /// Serialises `value` into the working file called `file` in this task's folder. Later tasks
    /// read it with [`load`](Self::load).
    pub fn save(&self, file: &str, value: &impl Serialize) -> Result<()> {
        self.save_list(file, &encode(value))
    }

    /// Writes the raw bytes of `items` to the working file called `file` in this task's folder.
    /// Later tasks read them with [`list`](Self::list).
    pub fn save_list<T: Pod>(&self, file: &str, items: &[T]) -> Result<()> {
        self.create(file, |out| out.write_all(bytemuck::cast_slice(items)))
    }

    /// Reads and deserialises the value that the earlier cluster task called `task` saved in its
    /// working file called `file`.
    pub fn load<T: DeserializeOwned>(&self, task: &str, file: &str) -> Result<T> {
        self.load_with(task, file, decode)
    }

    /// Reads the working file called `file` that the earlier task called `task` wrote, and decodes
    /// its bytes with `parse`. The file is reported as damaged if `parse` returns `None`.
    pub fn load_with<T>(
        &self,
        task: &str,
        file: &str,
        parse: impl FnOnce(&[u8]) -> Option<T>,
    ) -> Result<T> {
        let path = self.path(task, file);
        let bytes = fs::read(&path).map_err(|error| Error::reading(&path, &error))?;
        parse(&bytes)
            .ok_or_else(|| Error::input(&path, "is damaged; delete its folder, and run again"))
    }

    /// Reads the list that the earlier cluster task called `task` saved in its working file `file`,
    /// and returns the items that `is_wanted` accepts. It reads in batches, so the others do not
    /// pile up in memory.
    pub fn list<T: Pod>(
        &self,
        task: &str,
        file: &str,
        is_wanted: impl Fn(&T) -> bool,
    ) -> Result<Vec<T>> {
        let mut wanted = Vec::new();
        self.each_batch(task, file, |batch| {
            wanted.extend(batch.into_iter().filter(&is_wanted));
            Ok(())
        })?;
        Ok(wanted)
    }

    /// Reads the list that the earlier cluster task called `task` saved in its working file `file`,
    /// and passes the items to `take` in batches, so that the whole list is never in memory.
    pub fn each_batch<T: Pod>(
        &self,
        task: &str,
        file: &str,
        mut take: impl FnMut(Vec<T>) -> Result<()>,
    ) -> Result<()> {
        let path = self.path(task, file);
        let unreadable = |error| Error::reading(&path, &error);
        let mut file = File::open(&path).map_err(unreadable)?;
        let mut left = file.metadata().map_err(unreadable)?.len() as usize / size_of::<T>();
        while left > 0 {
            let mut batch = vec![T::zeroed(); left.min(BATCH)];
            file.read_exact(bytemuck::cast_slice_mut(&mut batch)).map_err(unreadable)?;
            left -= batch.len();
            take(batch)?;
        }
        Ok(())
    }
}

impl TaskHome {
    /// Returns the user's output folder.
    pub fn folder(&self) -> &Path {
        self.records.parent().unwrap_or(&self.records)
    }

    /// Creates the temporary folder into which a cluster task writes while it runs, with a
    /// subfolder for its output files. The folder is deleted when the returned value is dropped.
    pub fn stage(&self) -> io::Result<tempfile::TempDir> {
        // Unlike a temporary folder's usual permissions, these let the other machines' users read it.
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o777));
        let own = builder.prefix(".tin-").rand_bytes(16).tempdir_in(&self.records)?;
        fs::create_dir(own.path().join(RESULTS)).map(|()| own)
    }

    /// Publishes a task that has ended. It moves the task's output files out of its temporary
    /// folder `own`, lists all its files in `record`, and saves that. The folder is renamed to the
    /// task's name last, since that name says that all the rest is there.
    pub fn commit(&self, own: &Path, record: &mut Record) -> io::Result<()> {
        let results = own.join(RESULTS);
        record.results = synced_files(&results)?;
        for SizedFile { name, .. } in &record.results {
            fs::rename(results.join(name), self.results.join(name))?;
        }
        fs::remove_dir(results)?;
        record.files = synced_files(own)?;
        write_synced(&own.join(RECORD), &encode(record))?;
        let target = self.records.join(&self.name);
        // If the task ran twice at once, the other's files are as good, and may be in use already.
        fs::rename(own, &target).or_else(|error| if target.is_dir() { Ok(()) } else { Err(error) })
    }
}

/// Makes the files in `folder` last through a power cut, and lists them.
fn synced_files(folder: &Path) -> io::Result<Vec<SizedFile>> {
    let files = sized_files(folder)?;
    for file in &files {
        sync(File::options().write(true).open(folder.join(&file.name))?)?;
    }
    Ok(files)
}

/// Writes a file that lasts through a power cut.
pub fn write_synced(path: &Path, contents: &[u8]) -> io::Result<()> {
    let mut file = File::create(path)?;
    file.write_all(contents).and_then(|()| sync(file))
}
