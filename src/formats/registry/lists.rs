//! Files that only list other files: a virtual point cloud, and the index of a tiled raster.
//!
//! Such a list may point anywhere, so only local files are taken from it.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::error::{Error, Result};
use crate::formats::mosaic::tiles_in_an_index;
use crate::system::files::extension;

/// The size in bytes of the largest list that is read.
const LARGEST: u64 = 1 << 28;

/// Returns the files that the file at `path` lists, or `None` if it is no such list.
pub fn listed_in(path: &Path) -> Result<Option<Vec<PathBuf>>> {
    let is_a_cloud = match extension(path).as_str() {
        "vpc" if path.is_file() => true,
        "vrt" if path.is_file() => false,
        _ => return Ok(None),
    };
    let unreadable = |error| Error::reading(path, &error);
    if path.metadata().map_err(unreadable)?.len() > LARGEST {
        return Err(Error::input(
            path,
            "is too large for a list of files; give their folder instead",
        ));
    }
    let text = String::from_utf8_lossy(&fs::read(path).map_err(unreadable)?).into_owned();
    let names = match is_a_cloud {
        true => clouds_in(text.trim_start_matches('\u{feff}')),
        false => tiles_in_an_index(&text).ok_or_else(|| {
            "is a VRT that tin did not write as the index of its tiles, and may point anywhere; \
             give the files that it lists, or make one file of it with gdal_translate or ogr2ogr"
                .to_owned()
        }),
    };
    let names = names.map_err(|problem| Error::input(path, problem))?;
    if names.is_empty() {
        return Err(Error::input(path, "lists no files; check how it was made"));
    }
    names.iter().map(|name| local_file(path, name)).collect::<Result<_>>().map(Some)
}

/// Returns the address of the points of each item in a virtual point cloud, which is a collection
/// of STAC items in JSON.
fn clouds_in(text: &str) -> Result<Vec<String>, String> {
    let damaged = |why: String| format!("is no virtual point cloud ({why}); make it again");
    let list: Value = serde_json::from_str(text).map_err(|error| damaged(error.to_string()))?;
    let items =
        list["features"].as_array().ok_or_else(|| damaged("it has no features".to_owned()))?;
    let address = |(index, item): (usize, &Value)| {
        let assets = item["assets"].as_object();
        let has_the_role = |asset: &&Value| {
            asset["roles"].as_array().is_some_and(|it| it.contains(&"data".into()))
        };
        let data = assets.and_then(|all| {
            all.get("data")
                .or(all.values().find(has_the_role))
                .or(all.values().next().filter(|_| all.len() == 1))
        });
        let address = data.and_then(|asset| asset["href"].as_str()).map(str::to_owned);
        address.ok_or_else(|| damaged(format!("item {} names no file of points", index + 1)))
    };
    items.iter().enumerate().map(address).collect()
}

/// Returns the path of the file that the `list` calls `name`. It fails unless that file is on this
/// machine, exists, and is no further list.
fn local_file(list: &Path, name: &str) -> Result<PathBuf> {
    let name = name.strip_prefix("file://").filter(|rest| rest.starts_with('/')).unwrap_or(name);
    let is_remote =
        name.contains("://") || ["/vsi", "//", r"\\"].iter().any(|it| name.starts_with(it));
    let beside = |name: &str| list.with_file_name(name.strip_prefix("./").unwrap_or(name));
    // An address is a URL, though most programs write a blank in it as it is.
    let path = Some(beside(name))
        .filter(|it| !is_remote && it.exists())
        .unwrap_or_else(|| beside(&name.replace("%20", " ")));
    let problem = match () {
        () if is_remote => "which is not a local file; download the files, and give their folder",
        () if !path.is_file() => "which is missing; put it back, or make the list again",
        () if ["vpc", "vrt"].contains(&&*extension(&path)) => {
            "which is a list too; give that one itself"
        }
        () => return Ok(path),
    };
    Err(Error::input(list, format!("lists {}, {problem}", name.escape_debug())))
}
