//! Reading point files. Each format delivers filtered, finite points in batches, in file order.

mod cloud;
mod common_crs;
mod filter;
mod las;
mod text;

use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

pub use cloud::{Cloud, read_points};
pub use filter::{Batch, Classes, Filter, Returns, Tally, class_name};
pub use text::{Columns, read_short};

use crate::crs::Stated;
use crate::{Error, Observer, Result};

/// How to read the inputs, and which of their points to keep.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Which points to keep.
    pub filter: Filter,
    /// The order of a text table's columns, in place of what its header says.
    pub columns: Option<Columns>,
    /// The column of a table, or the attribute of a vector layer, that holds the height.
    pub z_field: Option<String>,
}

/// Takes each batch of a file.
pub type Sink<'a> = dyn FnMut(Batch) -> Result<()> + 'a;

/// An open point file.
pub enum Source {
    Las(Box<las::LasFile>),
    Text(text::TextFile),
    /// A file of no bytes, whatever its extension.
    Empty,
}

impl Source {
    /// Tells LAS by its signature, and other formats by their extension.
    pub fn open(path: &Path) -> Result<Self> {
        let io = |error| Error::reading(path, &error);
        if !path.metadata().map_err(io)?.is_file() {
            return Err(Error::input(path, "is not a file; name the point files themselves"));
        }
        let mut file = File::open(path).map_err(io)?;
        let mut signature = Vec::new();
        (&mut file).take(4).read_to_end(&mut signature).and_then(|_| file.rewind()).map_err(io)?;
        match (signature.as_slice(), extension(path).as_str()) {
            (b"", _) => Ok(Self::Empty),
            (b"LASF", _) => Ok(Self::Las(Box::new(las::LasFile::open(path, file)?))),
            (_, "las" | "laz") => Err(Error::input(
                path,
                "is not a LAS or LAZ file, which would start with \"LASF\"; \
                 unpack it if it is an archive, or rename it to .xyz if it is text",
            )),
            (_, end) if text::EXTENSIONS.contains(&end) => {
                Ok(Self::Text(text::TextFile::new(path, file)?))
            }
            _ => Err(Error::input(
                path,
                "has an unknown format; tin reads .las, .laz, .xyz and .txt",
            )),
        }
    }

    pub fn format(&self) -> String {
        match self {
            Self::Las(file) => file.format(),
            Self::Text(_) => "text".to_owned(),
            Self::Empty => "an empty file".to_owned(),
        }
    }

    pub fn crs(&self) -> Stated {
        match self {
            Self::Las(file) => file.crs(),
            Self::Text(_) | Self::Empty => Stated::default(),
        }
    }

    pub fn read(self, options: &Options, observer: &dyn Observer, sink: &mut Sink) -> Result<()> {
        match self {
            Self::Las(file) => file.read(&options.filter, observer, sink),
            Self::Text(file) => file.read(options, observer, sink),
            Self::Empty => Ok(()),
        }
    }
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
