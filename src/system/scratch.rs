//! Files for what does not fit in memory. They have no names, so the system frees them however the
//! process ends.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::resources::{Resources, SCRATCH};
use crate::error::{Error, Result};
use crate::message::message;

/// The folder in which scratch files are made.
#[derive(Clone)]
pub struct Scratch(PathBuf);

impl Scratch {
    /// Chooses the folder for scratch files: the one in `resources`, which is tried at once, or
    /// else the folder of `output`. The system's temporary folder is the last resort, since it is
    /// often held in memory.
    pub fn new(resources: &Resources, output: Option<&Path>) -> Result<Self> {
        let Some(folder) = &resources.scratch else {
            let beside = output.and_then(Path::parent).map(|folder| Path::new(".").join(folder));
            return Ok(Self(beside.unwrap_or_else(std::env::temp_dir)));
        };
        let scratch = Self(folder.clone());
        scratch.file().map(|_| scratch).map_err(|error| Error::writing(folder, error))
    }

    pub fn file(&self) -> io::Result<ScratchFile> {
        let file = tempfile::tempfile_in(&self.0).map_err(|error| self.blame(error))?;
        Ok(ScratchFile { file, scratch: self.clone() })
    }

    /// Replaces `error` by one of the same kind whose message names the scratch folder and a
    /// remedy.
    fn blame(&self, error: io::Error) -> io::Error {
        let problem = match error.kind() {
            io::ErrorKind::NotFound => {
                message!["no such folder; give ", SCRATCH, " an existing folder"]
            }
            kind => {
                message![
                    format!("cannot hold the scratch files ({kind}); give "),
                    SCRATCH,
                    " another folder"
                ]
            }
        };
        io::Error::new(error.kind(), Error::output(self.0.components().as_path(), problem))
    }
}

/// A scratch file without a name. Its errors name the scratch folder, and not the output that is
/// being written.
pub struct ScratchFile {
    file: File,
    scratch: Scratch,
}

impl Read for ScratchFile {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.file.read(bytes).map_err(|error| self.scratch.blame(error))
    }
}

impl Write for ScratchFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| self.scratch.blame(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for ScratchFile {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        self.file.seek(place).map_err(|error| self.scratch.blame(error))
    }
}

/// Fills `items` from a file of nothing but such items, starting with the one at `index`.
pub fn read_at<T: bytemuck::Pod>(
    file: &mut (impl Read + Seek + ?Sized),
    index: u64,
    items: &mut [T],
) -> io::Result<()> {
    file.seek(SeekFrom::Start(index * size_of::<T>() as u64))?;
    file.read_exact(bytemuck::cast_slice_mut(items))
}

pub fn write_at<T: bytemuck::Pod>(
    file: &mut (impl Write + Seek + ?Sized),
    index: u64,
    items: &[T],
) -> io::Result<()> {
    file.seek(SeekFrom::Start(index * size_of::<T>() as u64))?;
    file.write_all(bytemuck::cast_slice(items))
}
