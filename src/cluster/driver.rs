//! The life of one run on a cluster, in the caller's process: checking the output, opening the inputs,
//! claiming the folder, following the command's recipe, and writing the report.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Instant;

use serde::Serialize;
use serde_json::Value;

use super::folder::{Claimed, Folder, FolderClaim, names_in};
use super::node_inputs::KEPT_FILES;
use super::schedule::{Planned, Schedule, Workers};
use super::stamps::Stamps;
use crate::commands::run::{Command, Run};
use crate::crs::{Crs, CrsOptions, CrsParts};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::stored_file;
use crate::message::message;
use crate::options::results::OVERWRITE;
use crate::plan::FilesRead;
use crate::report::Outcome;
use crate::system::files::size;
use crate::system::observer::Observer;
use crate::system::staged_file::IsOwn;

/// The least and the greatest default for the number of points in a block, which is an area that
/// one task works on. Between these limits, the default is a point for each hundred bytes of the
/// inputs.
const BLOCK_POINTS: [u64; 2] = [250_000, 25_000_000];

/// A command that a cluster can run.
pub trait OnCluster: Command {
    /// The command's options, checked and resolved into the form that a run on a cluster needs,
    /// such as the list of input files. It is made before the workers open the inputs.
    type ClusterPlan;

    /// Checks the command's options and resolves them into the form that a run on a cluster needs.
    /// Returns that plan, with the list of the files that the run will read.
    fn plan_for_a_cluster(&self, observer: &dyn Observer)
    -> Result<(Self::ClusterPlan, FilesRead)>;

    /// Runs this command's own sequence of tasks for `plan` on the workers of `driver`, and returns
    /// the report as JSON.
    fn follow_recipe(&self, plan: Self::ClusterPlan, driver: Driver) -> Result<String>;

    /// Does the whole command on the `workers`, and returns the report as JSON.
    fn run_on(
        &self,
        workers: &dyn Workers,
        settings: &ClusterSettings,
        observer: &dyn Observer,
    ) -> Result<String> {
        let start = Instant::now();
        let (run, plan) = Run::begin(self, observer, |observer| self.plan_for_a_cluster(observer))?;
        // Release 2 let such an option pass on a cluster.
        if let Some(problem) = self.idle_option() {
            run.observer().warning(problem);
        }
        let own = self.settings();
        let driver = Driver {
            schedule: Schedule::new(&run, workers, own.resources.memory.map(|size| size.0)),
            settings,
            overwrite: own.results.overwrite,
            stamps: Stamps::default(),
            block_points: 0,
            counts: ClusterSummary::default(),
            start,
        };
        self.follow_recipe(plan, driver)
    }
}

/// The settings of a run that come from the code which connects `tin` to a cluster's scheduler,
/// rather than from the command's options.
pub struct ClusterSettings<'a> {
    /// The version of `tin`, which tells any two builds apart whose sources differ.
    pub version: &'a str,
    /// The user's choice of the most points in a block, which is an area that one task works on. If
    /// it is `None`, the size of the inputs decides.
    pub block_points: Option<usize>,
    /// The function that gives the key by which a run's hidden folder of working files is named.
    /// The key depends on the options as the user wrote them. It is the same as in earlier releases
    /// of `tin`, so that their folders are found.
    pub records_key: &'a dyn Fn(&RunName) -> Result<String>,
}

/// The facts that identify a run on a cluster, together with its command and options. The hidden
/// folder of its working files is named after them, so that the same run finds it again.
pub struct RunName {
    /// Each input file, of points, breaklines or a boundary, as a pair of paths: the name by which
    /// it was given, and the file on disk that holds it.
    pub files: Vec<(PathBuf, PathBuf)>,
    /// The coordinate reference system of the terrain surface that the run triangulates. It is
    /// `None` if the run makes no surface, or the surface has no CRS.
    pub surface_crs: Option<CrsParts>,
    /// The coordinate reference system of the point cloud that the run writes out again with new
    /// classes or heights. It is `None` if the run writes no cloud, or the cloud has no CRS.
    pub cloud_crs: Option<CrsParts>,
    /// The most points that one block should have. A block is an area of the plane that one task
    /// works on.
    pub block_points: usize,
}

/// The inputs of a run, once their headers have been read.
pub struct OpenedInputs<'a> {
    /// The point files that the user gave as the inputs.
    pub files: &'a [PathBuf],
    /// The point files of the ground surface from which `tin height` measures, if the user gave
    /// them separately from the inputs. Otherwise the list is empty.
    pub ground_files: &'a [PathBuf],
    pub breaklines: &'a [PathBuf],
    pub boundary: Option<&'a PathBuf>,
    pub surface_crs: Option<&'a Crs>,
    pub cloud_crs: Option<&'a Crs>,
    pub coordinates: &'a CrsOptions,
}

/// Where a run puts its results.
pub enum OutputPlace<'a> {
    /// The results are files in this folder. The function tells whether a name is one that the run
    /// may write.
    Folder(&'a Path, Box<IsOwn>),
    /// The result is this one file. Until it is written, the working files from which the run can
    /// resume are in a hidden folder beside it.
    OneFile(&'a Path),
}

impl<'a> OutputPlace<'a> {
    /// Checks that `path` can be the output folder of a run that writes files whose names pass
    /// `is_result`. It is refused if it holds a file that a later command would mistake for one of
    /// those results. `foreign` returns the reason for such a file's name, and `None` for any
    /// other.
    pub fn folder(
        path: &'a Path,
        is_result: Box<IsOwn>,
        foreign: impl Fn(&str) -> Option<&'static str>,
    ) -> Result<Self> {
        if path.is_file() {
            return Err(not_a_folder(path));
        }
        let names = names_in(path).unwrap_or_default();
        match names.iter().find_map(|name| Some((name, foreign(name)?))) {
            Some((name, why)) => {
                let problem = format!("holds {name}, {why}; choose a new or empty folder");
                Err(Error::output(path, problem).with_obstacle(io::ErrorKind::AlreadyExists))
            }
            None => Ok(Self::Folder(path, is_result)),
        }
    }

    /// Returns the output place of a run whose result is the single file `path`. It checks now,
    /// before the work is done, that this file can be written, and also the files beside it that
    /// have the extensions in `companions`, such as `prj`.
    pub fn one_file(path: &'a Path, companions: &[&str], run: &Run) -> Result<Self> {
        run.claim(path, companions).map(|_| Self::OneFile(path))
    }
}

/// Returns the error for an output at `path` that is one file, where the run makes many.
pub fn not_a_folder(path: &Path) -> Error {
    Error::output(path, "a cluster writes many files; name a folder for them")
        .with_obstacle(io::ErrorKind::NotADirectory)
}

/// The numbers of tasks and the time of a run on a cluster, which its JSON report gives in the
/// field `cluster`.
#[derive(Clone, Copy, Default, Serialize)]
struct ClusterSummary {
    blocks: usize,
    seams: usize,
    /// The number of tasks that did not have to be run, because an earlier run had already done
    /// them. Only the run's main tasks count, which are those that `blocks` and `seams` add up.
    reused: usize,
    /// The wall-clock time of the whole run on the cluster, in seconds.
    seconds: f64,
}

/// The state of one run on a cluster, in the process that started it. A command uses it to open its
/// inputs, to hand tasks to the workers, and to put the results in place.
pub struct Driver<'a> {
    pub(super) schedule: Schedule<'a>,
    settings: &'a ClusterSettings<'a>,
    overwrite: bool,
    /// The fingerprint of all the inputs that have been opened, which shows whether they have
    /// changed since an earlier run.
    pub(super) stamps: Stamps,
    /// The most points that one block, the area that one task works on, should have. It is 0 until
    /// the output folder is claimed.
    pub(super) block_points: usize,
    counts: ClusterSummary,
    start: Instant,
}

impl<'a> Driver<'a> {
    pub(super) fn run(&self) -> &'a Run<'a> {
        self.schedule.run
    }

    pub(super) fn observer(&self) -> &'a dyn Observer {
        self.run().observer()
    }

    /// Records the numbers of the run's main `tasks` for its report. `seams` of them join the
    /// results of two neighbouring areas of the plane, and the rest, reported as blocks, each work
    /// on one area. It must be called before they are run, since it also counts those that an
    /// earlier run has done.
    pub(super) fn count<S>(&mut self, tasks: &[Planned<S>], seams: usize) {
        let reused = self.schedule.count_done(tasks);
        self.counts = ClusterSummary { blocks: tasks.len() - seams, seams, reused, seconds: 0.0 };
    }

    /// Locks the output `place` for a run on `inputs`, and calls `work`, whose tasks are skipped if
    /// an earlier attempt has done them. It then puts the results in place, and returns the report
    /// as JSON.
    pub(super) fn resume<R: Outcome>(
        mut self,
        place: OutputPlace,
        inputs: OpenedInputs,
        work: impl FnOnce(&mut Self) -> Result<R>,
    ) -> Result<String> {
        let key = (self.settings.records_key)(&self.name_of(&inputs))?;
        let hidden;
        let is_one_file = matches!(place, OutputPlace::OneFile(_));
        let (path, is_result) = match place {
            OutputPlace::Folder(path, is_result) => (path, is_result),
            OutputPlace::OneFile(path) => {
                hidden = path.with_file_name(format!(
                    ".{}.tin",
                    path.file_name().unwrap_or_default().display()
                ));
                (&*hidden, Box::new(|_: &str| false) as _)
            }
        };
        let overwrite = self.overwrite || is_one_file;
        let claim = FolderClaim {
            path,
            key: &key,
            version: self.settings.version,
            stamps: self.stamps,
            is_result,
            overwrite,
        };
        self.schedule.folder = match Folder::claim(claim, self.run())? {
            Claimed::Ready(folder) => Some(*folder),
            Claimed::FinishedEarlier(report) => return Ok(self.kept(report, path)),
        };

        let outcome = work(&mut self);
        let folder = self.schedule.folder.take().expect("it was claimed above");
        let ended = match outcome {
            Ok(report) => {
                let text = self.report_as_json(report);
                folder.finish(self.schedule.results(), &text, &KEPT_FILES).map(|()| text)
            }
            // The inputs or the options are at fault, so there is nothing to resume.
            Err(error) if matches!(error.kind(), ErrorKind::Usage | ErrorKind::Data) => {
                folder.abandon();
                Err(error)
            }
            Err(error) => return Err(error),
        };
        if is_one_file {
            let _ = std::fs::remove_dir_all(path);
        }
        ended
    }

    /// Returns the facts about `inputs` that name the hidden folder of the run's working files, so
    /// that the same run finds it again. It also sets `block_points`, the most points for one task.
    /// If the points are reprojected, it adds the assigned CRS and the target CRS to the
    /// fingerprint that shows whether the inputs have changed.
    fn name_of(&mut self, inputs: &OpenedInputs) -> RunName {
        let mut stored: Vec<&Path> = inputs.files.iter().map(|file| stored_file(file)).collect();
        stored.sort_unstable();
        stored.dedup();
        let by_size = (stored.into_iter().map(size).sum::<u64>() / 100)
            .clamp(BLOCK_POINTS[0], BLOCK_POINTS[1]);
        self.block_points = self.settings.block_points.unwrap_or(by_size as usize);
        // Otherwise an assigned CRS shows in the name, as that of the result.
        if let Some(to_crs) = &inputs.coordinates.to_crs {
            let assigned = inputs.coordinates.crs.as_ref().map_or("", Crs::wkt);
            self.stamps.add_text(&format!("from {assigned} to {}", to_crs.wkt()));
        }
        let lines = inputs.breaklines.iter().chain(inputs.boundary);
        let files = inputs
            .files
            .iter()
            .chain(inputs.ground_files)
            .chain(lines.filter(|it| stored_file(it).is_file()));
        RunName {
            files: files.map(|name| (name.clone(), stored_file(name).to_owned())).collect(),
            surface_crs: inputs.surface_crs.cloned().map(Crs::into_parts),
            cloud_crs: inputs.cloud_crs.cloned().map(Crs::into_parts),
            block_points: self.block_points,
        }
    }

    fn report_as_json(&self, mut report: impl Outcome) -> String {
        #[derive(Serialize)]
        struct ClusterReport<R> {
            #[serde(flatten)]
            report: R,
            cluster: ClusterSummary,
        }
        impl<R: Serialize> Outcome for ClusterReport<R> {}

        report.set_warnings(self.run().warnings());
        let cluster = ClusterSummary { seconds: self.start.elapsed().as_secs_f64(), ..self.counts };
        ClusterReport { report, cluster }.json()
    }

    /// Tells the user that the results which another version of `tin` wrote to `path` are kept, and
    /// repeats that run's warnings. Returns its `report` as JSON, with all its tasks counted as
    /// reused.
    fn kept(&self, mut report: Value, path: &Path) -> String {
        for warning in report["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str)
        {
            self.observer().warn(warning);
        }
        let problem = "another version of tin made these results, and they are kept; to make them again, add ";
        self.observer().warn_of(path, message![problem, OVERWRITE]);
        if let Some(cluster) = report.get_mut("cluster").and_then(Value::as_object_mut) {
            let all: u64 =
                ["blocks", "seams"].iter().filter_map(|&it| cluster.get(it)?.as_u64()).sum();
            cluster.insert("reused".to_owned(), all.into());
        }
        report.to_string()
    }
}
