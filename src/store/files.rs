//! The numbered files behind a store, of which one is open at a time.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::error::Error;
use crate::system::scratch::Scratch;

/// An open file of a store: a scratch file, or a file that has a name.
pub trait OpenFile: Read + Write + Seek + Send {}

impl<F: Read + Write + Seek + Send> OpenFile for F {}

/// The files that hold stored points or triangles, known by their numbers and open one at a time.
/// They are either several files that other processes wrote, or the one file, number 0, that this
/// process writes.
pub struct StoreFiles {
    /// The paths of the files that other processes wrote, indexed by file number. It is empty if
    /// this process writes its own file.
    shared: Vec<PathBuf>,
    /// The file that is open, and its number.
    open: Mutex<Option<(u32, Box<dyn OpenFile>)>>,
}

impl StoreFiles {
    /// Makes a set of one file, number 0, which is a new nameless file in the folder `scratch`.
    pub fn scratch(scratch: &Scratch) -> io::Result<Self> {
        scratch.file().map(Self::of_one)
    }

    /// Makes a set of one file, number 0, which is created at `path` for other processes to read.
    /// Fails if that file exists already.
    pub fn create(path: &Path) -> io::Result<Self> {
        File::create_new(path).map(Self::of_one)
    }

    /// Makes a set of the files at `paths`, which other processes wrote, numbered in that order.
    /// Each is opened for reading when it is needed.
    pub fn shared(paths: Vec<PathBuf>) -> Self {
        Self { shared: paths, open: Mutex::default() }
    }

    fn of_one(file: impl OpenFile + 'static) -> Self {
        Self { shared: Vec::new(), open: Mutex::new(Some((0, Box::new(file)))) }
    }

    /// Calls `work` with the file that has this `number`, while other threads wait. If another
    /// process wrote the file, it is opened as needed, and any error names its path.
    pub fn with<T>(
        &self,
        number: u32,
        work: impl FnOnce(&mut dyn OpenFile) -> io::Result<T>,
    ) -> io::Result<T> {
        let mut open = self.open.lock().expect("copying does not panic");
        let Some(path) = self.shared.get(number as usize) else {
            let (_, file) = open.as_mut().expect("a store that is not shared has one open file");
            return work(&mut **file);
        };
        let file = match open.take() {
            Some((open_number, file)) if open_number == number => Ok(file),
            _ => File::open(path).map(|file| Box::new(file) as _),
        };
        let result = file.and_then(|file| work(&mut *open.insert((number, file)).1));
        result.map_err(|error| Error::reading(path, &error).into())
    }
}
