//! A folder or a zip archive as input means the point files in it.

use std::collections::{HashMap, HashSet};
use std::io::Read;
use std::path::{Path, PathBuf};

use wildmatch::WildMatch;

use super::lists::listed_in;
use super::table::Format;
use crate::error::{Error, Result};
use crate::formats::las::original_of;
use crate::formats::read::input::{Input, data_in, stored_file, unpacked_name};
use crate::message::message;
use crate::options::options;
use crate::system::files::{extension, names};
use crate::system::observer::Observer;

options! {
    /// How a folder is searched.
    #[derive(Clone, Copy, Debug, Default)]
    #[non_exhaustive]
    pub struct FolderOptions as "Reading" {
        /// Search the subfolders of a folder too.
        recursive: bool = RECURSIVE();
    }
}

impl FolderOptions {
    /// Warns that the option to search subfolders has no effect, if it is set and no input is a
    /// folder. `other_inputs` are the inputs of a second surface, for a command that reads two.
    pub(crate) fn warn_if_idle(
        self,
        inputs: &[PathBuf],
        other_inputs: &[PathBuf],
        observer: &dyn Observer,
    ) {
        if self.recursive && !inputs.iter().chain(other_inputs).any(|input| input.is_dir()) {
            let problem = " has no effect, since no input is a folder";
            observer.warning(message![names(inputs), ": ", RECURSIVE, problem]);
        }
    }
}

/// Returns `inputs` with each folder, wildcard, list or archive of tiles replaced by its point files, in
/// order of name.
pub fn expand(
    inputs: &[PathBuf],
    recursive: bool,
    observer: &dyn Observer,
) -> Result<Vec<PathBuf>> {
    let files = inputs.iter().map(|input| match input.is_dir() {
        true => point_files(input, recursive, observer),
        false => {
            let behind = |file: PathBuf| listed_in(&file)?.map_or_else(|| tiles_in(&file), Ok);
            let files = matching(input)?.into_iter().map(behind);
            files.collect::<Result<Vec<_>>>().map(|files| files.concat())
        }
    });
    Ok(without_indexed_copies(files.collect::<Result<Vec<_>>>()?.concat()))
}

/// Returns `files` without each `NAME.copc.laz` whose `NAME.las` or `NAME.laz` is among them. QGIS
/// leaves such a copy beside every cloud that it opens.
fn without_indexed_copies(mut files: Vec<PathBuf>) -> Vec<PathBuf> {
    let clouds = files.iter().filter(|file| matches!(&*extension(file), "las" | "laz"));
    let originals: HashSet<PathBuf> = clouds.map(|file| file.with_extension("")).collect();
    files.retain(|file| original_of(file).is_none_or(|original| !originals.contains(&original)));
    files
}

/// Returns the files that `input` matches if its name has `*` or `?`, since no shell expands those
/// on Windows or for Python. Any other name is returned as it is.
fn matching(input: &Path) -> Result<Vec<PathBuf>> {
    let name =
        input.file_name().and_then(|name| name.to_str()).filter(|it| it.contains(['*', '?']));
    let Some(name) = name.filter(|_| !stored_file(input).exists()) else {
        return Ok(vec![input.to_owned()]);
    };
    let pattern =
        if cfg!(windows) { WildMatch::new_case_insensitive(name) } else { WildMatch::new(name) };
    let folder = input.parent().filter(|it| !it.as_os_str().is_empty());
    let (files, _) = entries(folder.unwrap_or(".".as_ref()))?;
    let names = files
        .iter()
        .filter_map(|file| file.file_name())
        .filter(|it| pattern.matches(&it.to_string_lossy()));
    let files: Vec<PathBuf> = names.map(|name| input.with_file_name(name)).collect();
    if files.is_empty() {
        Err(Error::input(input, "no such file; check the path"))
    } else {
        Ok(files)
    }
}

/// Returns the tiles in `file` if it is a zip archive of tiles, or else `file` itself.
fn tiles_in(file: &Path) -> Result<Vec<PathBuf>> {
    let mut members =
        if extension(file) == "zip" && file.is_file() { data_in(file)? } else { Vec::new() };
    let lowest = members.iter().filter_map(|member| rank(member)).min();
    // Several shapefiles are layers, of which the user has to choose.
    members
        .retain(|member| lowest.is_some() && rank(member) == lowest && extension(member) != "shp");
    Ok(if members.is_empty() { vec![file.to_owned()] } else { members })
}

/// Returns how likely the file at `path` is, by its format, to be the data that a folder was given
/// for. Lower is likelier, and `None` is for a format that is not looked for (see
/// `Format::rank_in_folders`). A zip archive has the lowest rank of its data files.
fn rank(path: &Path) -> Option<u8> {
    match extension(path).as_str() {
        "zip" if path.is_file() => {
            data_in(path).ok()?.iter().filter_map(|member| rank(member)).min()
        }
        _ => Format::of(&unpacked_name(path))?.rank_in_folders,
    }
}

fn is_packed(path: &Path) -> bool {
    matches!(extension(path).as_str(), "gz" | "zip")
}

/// Picks the inputs from the `files` found in a folder: those whose format is likeliest to be the
/// data, with each zip archive replaced by the tiles in it. If there is unpacked data, an archive
/// of another kind of data is taken for a backup and ignored. A zipped or gzipped tile is left out
/// if it has an unpacked copy.
fn likeliest(mut files: Vec<PathBuf>) -> Result<Vec<PathBuf>> {
    let is_data =
        |file: &&PathBuf| !is_packed(file) && !matches!(extension(file).as_str(), "txt" | "shp");
    let unpacked = files.iter().filter(is_data).filter_map(|file| rank(file)).min();
    let lowest = unpacked.or_else(|| files.iter().filter_map(|file| rank(file)).min());
    // An archive that cannot be listed may be one of the tiles.
    let has_zips =
        unpacked.is_none() || files.iter().any(|it| extension(it) == "zip" && rank(it) == lowest);
    files.retain(|file| match rank(file) {
        None => has_zips && extension(file) == "zip" && data_in(file).is_err(),
        some => some == lowest,
    });
    files.sort();
    let name = |file: &Path| unpacked_name(file).file_name().map(ToOwned::to_owned);
    let mut plain = HashMap::<_, Vec<&Path>>::new();
    files
        .iter()
        .filter(|it| !is_packed(it))
        .for_each(|it| plain.entry(name(it)).or_default().push(it));
    let mut tiles = Vec::new();
    for file in &files {
        let is_unpacked = |tile: &PathBuf| {
            let copies = plain.get(&name(tile)).filter(|_| is_packed(file));
            copies.is_some_and(|all| all.iter().any(|copy| is_a_copy(copy, tile, file)))
        };
        tiles.extend(tiles_in(file)?.into_iter().filter(|tile| !is_unpacked(tile)));
    }
    Ok(tiles)
}

/// Tells whether the plain file `copy` is the `tile` of the same name in `archive`, unpacked. It is if
/// it lies where unpacking puts it, even if it has been edited since. Elsewhere under the archive's
/// folder, it must start with the same megabyte.
fn is_a_copy(copy: &Path, tile: &Path, archive: &Path) -> bool {
    let Some(folder) = archive.parent().filter(|folder| copy.starts_with(folder)) else {
        return false;
    };
    let member = tile.strip_prefix(archive).unwrap_or(tile);
    let start = |path: &Path| {
        let mut bytes = Vec::new();
        Input::of(path, None).ok()?.reader().ok()?.take(1 << 20).read_to_end(&mut bytes).ok()?;
        Some(bytes)
    };
    copy.parent() == Some(folder)
        || [folder, &archive.with_extension("")].iter().any(|place| place.join(member) == copy)
        || start(copy).is_some_and(|bytes| Some(bytes) == start(tile))
}

/// Lists the files and the subfolders in `folder`, in order of name, except for hidden ones.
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
    let mut seen = HashSet::from([folder.canonicalize().ok()]);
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
    let files = likeliest(files)?;
    let advice = passed_over.map(|file| {
        message![
            format!("its subfolders have point files, such as {}; add ", file.display()),
            RECURSIVE,
            " to read them"
        ]
    });
    if files.is_empty() {
        let known = Format::list(|format| format.rank_in_folders.is_some());
        let problem = advice
            .map_or(format!("has no {known} files, plain or packed").into(), |advice| {
                message!["has no point files itself, but ", advice]
            });
        return Err(Error::input(folder, problem));
    }
    if let Some(advice) = advice {
        observer.warn_of(folder, advice);
    }
    Ok(files)
}
