//! A folder as input means the point files in it.

use std::path::{Path, PathBuf};

use super::extension;
use crate::{Error, Result};

/// The first kind that a folder has is taken, since tiles come with notes, indexes and previews.
const KINDS: [&[&str]; 4] =
    [&["las", "laz"], &["xyz", "pts", "pnt", "asc"], &["tif", "tiff"], &["csv", "txt"]];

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
    let of_kind = |kind: &[&str]| {
        files
            .iter()
            .filter(|path| kind.contains(&extension(path).as_str()))
            .cloned()
            .collect::<Vec<_>>()
    };
    let found = KINDS.into_iter().map(of_kind).find(|files| !files.is_empty());
    found.ok_or_else(|| {
        Error::input(
            folder,
            format!(
                "has no .{} files, and subfolders are not searched",
                KINDS.concat().join(", .")
            ),
        )
    })
}
