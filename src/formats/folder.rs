//! A folder as input means the point files in it.

use std::path::{Path, PathBuf};

use super::table::Format;
use crate::error::{Error, Result};
use crate::message::message;
use crate::options::options;
use crate::system::files::names;
use crate::system::observer::Observer;

options! {
    /// How a folder is searched.
    #[derive(Clone, Copy, Debug, Default)]
    pub struct FolderOptions as "Reading" {
        /// Search the subfolders of a folder too.
        recursive: bool = RECURSIVE();
    }
}

/// The inputs with each folder replaced by its point files, in order of name.
pub fn expand(
    inputs: &[PathBuf],
    recursive: bool,
    observer: &dyn Observer,
) -> Result<Vec<PathBuf>> {
    if recursive && !inputs.iter().any(|input| input.is_dir()) {
        observer.warning(message![
            names(inputs),
            ": ",
            RECURSIVE,
            " has no effect, since no input is a folder"
        ]);
    }
    let files = inputs.iter().map(|input| match input.is_dir() {
        true => point_files(input, recursive, observer),
        false => Ok(vec![input.clone()]),
    });
    Ok(files.collect::<Result<Vec<_>>>()?.concat())
}

fn rank(path: &Path) -> Option<u8> {
    Format::of(path)?.rank_in_folders
}

/// The files and the folders in a folder, but for hidden ones.
fn entries(folder: &Path) -> Result<(Vec<PathBuf>, Vec<PathBuf>)> {
    let entries = folder.read_dir().and_then(|entries| entries.collect::<Result<Vec<_>, _>>());
    let entries = entries.map_err(|error| Error::reading(folder, &error))?;
    let visible =
        entries.iter().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let mut paths: Vec<PathBuf> = visible.map(|entry| entry.path()).collect();
    paths.sort();
    Ok(paths.into_iter().partition(|path| !path.is_dir()))
}

fn point_files(folder: &Path, recursive: bool, observer: &dyn Observer) -> Result<Vec<PathBuf>> {
    let (mut files, mut folders) = entries(folder)?;
    // Links may lead to a folder twice, or round in a circle.
    let mut seen = std::collections::HashSet::from([folder.canonicalize().ok()]);
    let own = files.iter().filter_map(|file| rank(file)).min();
    let mut passed_over = None;
    while let Some(next) = folders.pop().filter(|_| passed_over.is_none()) {
        if !seen.insert(next.canonicalize().ok()) {
            continue;
        }
        let (more, below) =
            if recursive { entries(&next)? } else { entries(&next).unwrap_or_default() };
        folders.extend(below);
        match recursive {
            true => files.extend(more),
            false => {
                passed_over = more
                    .into_iter()
                    .find(|file| rank(file).is_some_and(|it| own.is_none_or(|own| it <= own)))
            }
        }
    }
    let lowest = files.iter().filter_map(|file| rank(file)).min();
    let advice = passed_over.map(|file| {
        message![
            format!("its subfolders have point files, such as {}; add ", file.display()),
            RECURSIVE,
            " to read them"
        ]
    });
    if lowest.is_none() {
        let known = Format::list(|format| format.rank_in_folders.is_some());
        let problem = advice.map_or(format!("has no {known} files").into(), |advice| {
            message!["has no point files itself, but ", advice]
        });
        return Err(Error::input(folder, problem));
    }
    advice.into_iter().for_each(|advice| observer.warn_of(folder, advice));
    files.retain(|path| rank(path) == lowest);
    files.sort();
    Ok(files)
}
