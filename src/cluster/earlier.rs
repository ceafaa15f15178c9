//! What an earlier run with the same inputs and options has left in a folder, whichever version of
//! `tin` it was.
//!
//! | version | marks the folder as begun with | lists its results in |
//! |---|---|---|
//! | release 1 | `plan.json` | `block-*.json` and `seam-*.json` |
//! | release 2 | `begun` | each task's `record.json` |
//! | later ones | `begun` | `run.json`, once it has finished |

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::time::UNIX_EPOCH;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::stamps::Stamps;

/// The file among the records that says that the results in the folder are this run's.
pub const BEGUN: &str = "begun";
/// The file among the records that holds the [`Manifest`].
pub const MANIFEST: &str = "run.json";
/// The report of a run, which is the last of its results to be written.
pub const REPORT: &str = "report.json";
const BEGUN_IN_RELEASE_1: &str = "plan.json";

/// What a run says of itself, in a form that every later version can read.
#[derive(Deserialize, Serialize)]
pub struct Manifest {
    /// The version of `tin` that the records are from.
    pub version: String,
    /// The hash of the inputs' [`Stamps`], in hexadecimal.
    pub inputs: String,
    /// The size of each of the user's files by its name, once the run has finished.
    pub results: Option<BTreeMap<String, u64>>,
}

impl Manifest {
    /// Makes the manifest of an unfinished run of this `version`, on inputs with these `stamps`.
    pub fn new(version: &str, stamps: Stamps) -> Self {
        Self { version: version.to_owned(), inputs: format!("{:016x}", stamps.hash), results: None }
    }
}

/// How the records in a folder relate to the present run.
pub enum EarlierRun {
    /// There are none, or an input has changed in a way that their folder's name does not show.
    None,
    /// The records are of this version, so the tasks that have ended need not be done again.
    Same,
    /// Another version wrote the results, but not all of them are there.
    Unfinished,
    /// Another version wrote all the results, and this report.
    Finished(Value),
}

impl EarlierRun {
    /// Judges the `records` in the output `folder`, which has the files that `present` lists with
    /// their sizes. `names` are those in `records`, and `ours` and `stamps` describe the present run.
    pub fn find(
        folder: &Path,
        present: &BTreeMap<String, u64>,
        records: &Path,
        names: &BTreeSet<String>,
        ours: &Manifest,
        stamps: Stamps,
    ) -> Self {
        let manifest = names
            .contains(MANIFEST)
            .then(|| read_json::<Manifest>(&records.join(MANIFEST)))
            .flatten();
        let mark = [BEGUN, BEGUN_IN_RELEASE_1].into_iter().find(|&name| names.contains(name));
        let results = match (manifest, mark) {
            (Some(theirs), _) if theirs.inputs != ours.inputs => return Self::None,
            (Some(theirs), _) if theirs.version == ours.version => return Self::Same,
            (_, None) => return Self::None,
            (Some(theirs), _) => theirs.results,
            // The releases did not stamp the files beside the inputs, so the times have to tell.
            (None, Some(mark)) if was_made_before(&records.join(mark), stamps) => {
                return Self::None;
            }
            (None, Some(BEGUN)) => results_of_release_2(records, names),
            (None, Some(_)) => {
                results_of_release_1(records, names).filter(|_| present.contains_key("mesh.vrt"))
            }
        };
        let is_whole = results.is_some_and(|all| {
            !all.is_empty() && all.iter().all(|(name, size)| present.get(name) == Some(size))
        });
        let report =
            (is_whole && present.contains_key(REPORT)).then(|| read_json(&folder.join(REPORT)));
        report.flatten().map_or(Self::Unfinished, Self::Finished)
    }
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Option<T> {
    serde_json::from_slice(&fs::read(path).ok()?).ok()
}

/// Tells whether a file beside one of the inputs that have these `stamps` is newer than `mark`.
fn was_made_before(mark: &Path, stamps: Stamps) -> bool {
    let time = mark.metadata().and_then(|status| status.modified()).ok();
    time.and_then(|it| it.duration_since(UNIX_EPOCH).ok())
        .is_none_or(|it| it < stamps.newest_side_file)
}

/// Returns the size of each GeoPackage that the `records` of release 1 list, by its name.
fn results_of_release_1(records: &Path, names: &BTreeSet<String>) -> Option<BTreeMap<String, u64>> {
    let mut results = BTreeMap::new();
    for name in names.iter().filter(|name| name.starts_with("block-") || name.starts_with("seam-"))
    {
        let Some(node) = name.strip_suffix(".json") else { continue };
        let size = read_json::<Value>(&records.join(name))?["size"].as_u64().unwrap_or(0);
        // A node that has no triangles has no file.
        results.extend((size > 0).then(|| (format!("{node}.gpkg"), size)));
    }
    Some(results)
}

/// Returns the size of each file that the tasks of release 2 made for the user, by its name.
fn results_of_release_2(records: &Path, names: &BTreeSet<String>) -> Option<BTreeMap<String, u64>> {
    #[derive(Deserialize)]
    struct OldRecord {
        results: BTreeMap<String, u64>,
    }
    let tasks = names
        .iter()
        .filter(|name| !name.starts_with('.') && ![BEGUN, "waiting"].contains(&name.as_str()));
    let all: Option<Vec<OldRecord>> =
        tasks.map(|task| read_json(&records.join(task).join("record.json"))).collect();
    Some(all?.into_iter().flat_map(|record| record.results).collect())
}
