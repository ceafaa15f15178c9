//! Where the commands that write their inputs back put them: in one file, or each in a file of its
//! own in a folder.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use super::run::{Output, Run};
use crate::error::{Error, Result};
use crate::formats::{Format, file_and_layer, is_standard_input, unpacked_name};
use crate::formats::{INDEXED_COPY, original_of};
use crate::lidar::clouds::CloudPaths;
use crate::message::Message;
use crate::system::files::extension;

/// The output of a command that writes its input points back with changes: one LAS or LAZ file, or
/// a folder with a file for each input. Its path has been checked and reserved.
pub struct CloudOutput<'a> {
    output: Output<'a>,
    path: &'a Path,
    /// The name of the file that each input is written to, if the output is a folder.
    names: Option<Vec<PathBuf>>,
}

impl<'a> CloudOutput<'a> {
    /// Has `run` check and reserve `path` as the output for the points of the files `inputs`. It is
    /// either one LAS or LAZ file, or a folder that gets a file for each input.
    pub fn claim(path: &'a Path, inputs: &[PathBuf], run: &'a Run) -> Result<Self> {
        let names = names_in(path, inputs)?;
        let output = match names.clone() {
            Some(own) => {
                let is_own = move |name: &str| is_own_or_its_index(&own, name);
                run.claim_folder(path, Box::new(is_own))?
            }
            None => run.claim(path, stale_index(path, run))?,
        };
        Ok(Self { output, path, names })
    }

    /// Calls `write` with the temporary paths at which to write the point cloud's files. If the
    /// output is a folder, that is created first.
    pub fn write<T>(self, write: impl FnOnce(CloudPaths) -> io::Result<T>) -> Result<T> {
        let Self { output, path, names } = self;
        output.write_at(|staged| {
            if names.is_some() {
                std::fs::create_dir(staged)?;
            }
            write(CloudPaths { staged, shown: path, names: names.as_deref() })
        })
    }
}

/// Tells whether a file called `name` in an output folder is one of the clouds called `own`, or the
/// indexed copy that QGIS made of one.
pub fn is_own_or_its_index(own: &[PathBuf], name: &str) -> bool {
    let original = original_of(name.as_ref());
    own.iter().any(|own| own == Path::new(name) || Some(own.with_extension("")) == original)
}

/// Returns the extension of the indexed copy that QGIS may have made of the cloud at `path`, as the
/// one companion that must go when the cloud is replaced. There is none if the cloud is new, or if
/// `run` reads that copy.
pub fn stale_index(path: &Path, run: &Run) -> &'static [&'static str] {
    let copy = path.with_extension(INDEXED_COPY).canonicalize().ok();
    let is_read = run.files_read().paths.iter().any(|input| input.canonicalize().ok() == copy);
    if is_las(path) && path.exists() && copy.is_some() && !is_read { &[INDEXED_COPY] } else { &[] }
}

/// Tells whether `path` is named as a LAS or a LAZ file.
pub fn is_las(path: &Path) -> bool {
    matches!(extension(path).as_str(), "las" | "laz")
}

/// Returns the name of the file that each of the `inputs` is written to in the output folder
/// `path`, or `None` if `path` is a single LAS or LAZ file. Fails if it is one file for several
/// inputs, or is named as another format.
pub fn names_in(path: &Path, inputs: &[PathBuf]) -> Result<Option<Vec<PathBuf>>> {
    let refuse = |problem: String| Err(Error::usage(Message::about(path, problem)));
    Ok(match (is_las(path), inputs.len()) {
        (true, 1) => None,
        (true, count) => {
            return refuse(format!(
                "is one file, and each of the {count} inputs needs its own; name a folder"
            ));
        }
        (false, _) if Format::of(path).is_some() && !path.is_dir() => {
            return refuse("points are written as .las or .laz, or to a folder".to_owned());
        }
        (false, _) => Some(names_in_a_folder(inputs)?),
    })
}

/// Returns the name of the file that each input is written to in an output folder: its own name,
/// with the extension changed to `.laz` unless it is LAS or LAZ already. Fails if two inputs would
/// get the same name.
fn names_in_a_folder(inputs: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut taken = HashMap::new();
    let name = |input| {
        let file = unpacked_name(file_and_layer(input).0);
        let own = Path::new(
            file.file_name().filter(|_| !is_standard_input(input)).unwrap_or("points".as_ref()),
        );
        let name = if is_las(own) { own.to_owned() } else { own.with_extension("laz") };
        // Some file systems ignore case.
        match taken.insert(name.to_string_lossy().to_lowercase(), input) {
            None => Ok(name),
            Some(other) => Err(Error::usage(format!(
                "{} and {} would both be written as {}; rename one",
                other.display(),
                input.display(),
                name.display()
            ))),
        }
    };
    inputs.iter().map(PathBuf::as_path).map(name).collect()
}
