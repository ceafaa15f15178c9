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

/// The name of an empty marker file in a run's hidden folder. If it is there, the results in the
/// output folder belong to that run.
pub const BEGUN: &str = "begun";
/// The name of the file, in a run's hidden folder, that holds the run's [`Manifest`] as JSON.
pub const MANIFEST: &str = "run.json";
/// The report of a run, which is the last of its results to be written.
pub const REPORT: &str = "report.json";
const BEGUN_IN_RELEASE_1: &str = "plan.json";

/// The version, the inputs and the output files of a cluster's run. It is saved as JSON, which
/// every later version of `tin` can read to tell whether the run must be done again.
#[derive(Deserialize, Serialize)]
pub struct Manifest {
    /// The version of `tin` that made the run, and so wrote the working files in its hidden folder.
    pub version: String,
    /// The hash from the inputs' [`Stamps`], in hexadecimal. It covers the files' names, sizes and
    /// times, and so shows whether they have changed since the run.
    pub inputs: String,
    /// The size in bytes of each result file in the output folder, by its name, so that a later run
    /// can check that all are still there. It is `None` until the run has finished.
    pub results: Option<BTreeMap<String, u64>>,
}

impl Manifest {
    /// Makes the description that is saved for a cluster's run when it starts, which lists no
    /// results yet. `version` is that of `tin`, and `stamps` is the fingerprint of the input files.
    pub fn new(version: &str, stamps: Stamps) -> Self {
        Self { version: version.to_owned(), inputs: format!("{:016x}", stamps.hash), results: None }
    }
}

/// What an earlier run with the same inputs and options has left in the output folder. It decides
/// whether the present run resumes, starts afresh, or has nothing to do.
pub enum EarlierRun {
    /// No earlier run has left usable work, or an input has changed in a way that the name of the
    /// run's hidden folder does not show.
    None,
    /// This same version of `tin` made the earlier run, so the tasks that have ended need not be
    /// done again.
    Same,
    /// Another version of `tin` began to write the results, but they or their report are not all in
    /// the output folder.
    Unfinished,
    /// Another version of `tin` finished the run, and all its results are still in the output
    /// folder. The value is that run's JSON report.
    Finished(Value),
}

impl EarlierRun {
    /// Finds out what an earlier run has left in the hidden folder `records` of the output
    /// `folder`. `present` has the size of each file in `folder`, and `names` lists what is in
    /// `records`. `ours` and `stamps` describe the present run and its inputs.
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

/// Tells whether a file that accompanies the inputs, such as a `.prj`, has changed since an earlier
/// run made its marker file `mark`, which would make that run's results out of date. `stamps` has
/// the time of the newest such file. It is also true if the marker's time cannot be read.
fn was_made_before(mark: &Path, stamps: Stamps) -> bool {
    let time = mark.metadata().and_then(|status| status.modified()).ok();
    time.and_then(|it| it.duration_since(UNIX_EPOCH).ok())
        .is_none_or(|it| it < stamps.newest_side_file)
}

/// Returns the size of each GeoPackage that release 1 of `tin` wrote, by its name. It reads them
/// from the JSON files among the `names` in that run's hidden folder `records`.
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

/// Returns the size of each output file that release 2 of `tin` wrote, by its name. It reads them
/// from the tasks' folders, which are among the `names` in that run's hidden folder `records`.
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
