//! A folder as input means the point files in it.

use std::path::{Path, PathBuf};

use super::table::Format;
use crate::error::{Error, Result};

/// The inputs with each folder replaced by its point files, in order of name.
pub fn expand(inputs: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let files = inputs
        .iter()
        .map(|input| if input.is_dir() { point_files(input) } else { Ok(vec![input.clone()]) });
    Ok(files.collect::<Result<Vec<_>>>()?.concat())
}

fn point_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().and_then(|entries| entries.collect::<Result<Vec<_>, _>>());
    let entries = entries.map_err(|error| Error::reading(folder, &error))?;
    let visible =
        entries.iter().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let mut files: Vec<PathBuf> =
        visible.map(|entry| entry.path()).filter(|path| !path.is_dir()).collect();
    files.sort();
    let rank = |path: &PathBuf| Format::of(path)?.rank_in_folders;
    let Some(lowest) = files.iter().filter_map(rank).min() else {
        let known = Format::list(|format| format.rank_in_folders.is_some());
        let problem = format!("has no {known} files, and subfolders are not searched");
        return Err(Error::input(folder, problem));
    };
    files.retain(|path| rank(path) == Some(lowest));
    Ok(files)
}
