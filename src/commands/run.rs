//! The life of every command, and of every task of a cluster.
//!
//! A [`Run`] checks the options, budgets the memory, limits GDAL, claims the outputs, records the
//! warnings, and puts the files in place once all the work is done. A command gets its memory and
//! its outputs from nowhere else, so it cannot leave out any of those steps.

mod check_files;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use self::check_files::CheckPaths;
use crate::checks::account::SurveyAccount;
use crate::crs::Stated;
use crate::error::{Error, Result};
use crate::formats::{has_own_crs, other_owner};
use crate::message::{Message, message};
use crate::options::Options;
use crate::options::results::{REPORT, ResultOptions};
use crate::plan::{FilesRead, SurfaceOptions};
use crate::report::{Findings, Outcome, Pictures, ReportFormat};
use crate::system::budget::Budget;
use crate::system::files::extension;
use crate::system::files::is_within;
use crate::system::observer::{Observer, Recorder, check_cancelled};
use crate::system::resources::Resources;
use crate::system::scratch::Scratch;
use crate::system::staged_file::{IsOwn, SharedFile, StagedFile};
use crate::system::workspace::Workspace;

/// A subcommand of `tin`, such as `tin volume`: its options, its help, and how it plans and does
/// its work. A front end needs nothing else to offer it. A [`Run`] does what all commands share,
/// such as putting the finished files in place.
pub trait Command: Options + Sync {
    /// What the command does, in one line.
    const ABOUT: &str;
    /// A command line that shows its main use.
    const EXAMPLE: &str;

    /// What the command works out from its options before any file is opened, such as the output's
    /// format. `plan` makes it, and `execute` takes it.
    type Plan: Send;
    /// The report of what the command found.
    type Report: Outcome + Send;

    /// Returns the options that concern the run itself: the output, the report and the resources.
    fn settings(&self) -> RunSettings;

    /// Resolves the options into a plan, and lists the files that will be read.
    fn plan(&self, observer: &dyn Observer) -> Result<(Self::Plan, FilesRead)>;

    /// Does the work that `plan` describes, and returns the report. Each output file is first
    /// checked and reserved through `run`, which puts it in place once the command has succeeded.
    fn execute(&self, plan: Self::Plan, run: &Run) -> Result<Finished<Self::Report>>;

    /// Returns a few lines that sum up the `report`, to be shown to the user when the command ends.
    /// The default is empty, for a command whose results the program prints in a way of its own.
    fn summary(&self, _report: &Self::Report) -> Message {
        Message::default()
    }
}

/// The options that all commands handle alike: where the output and the report go, whether existing
/// files may be replaced, and which resources, such as memory, may be used.
#[derive(Default)]
pub struct RunSettings {
    /// The main output. Scratch files go beside it unless the user says otherwise.
    pub output: Option<PathBuf>,
    pub results: ResultOptions,
    pub resources: Resources,
    /// The files for checking the command's surface, if it has one.
    pub(crate) checks: CheckPaths,
}

impl RunSettings {
    /// Gathers the path of a command's main `output`, its options for the report and for replacing
    /// files (`results`), and its options for memory and the like (`resources`).
    pub(crate) fn new(
        output: Option<&Path>,
        results: &ResultOptions,
        resources: &Resources,
    ) -> Self {
        Self {
            output: output.map(Path::to_owned),
            results: results.clone(),
            resources: resources.clone(),
            checks: CheckPaths::default(),
        }
    }

    /// Gathers the settings of a command that makes a `surface`, whose options give the resources
    /// and the files for checking it.
    pub(crate) fn of_a_surface(
        output: Option<&Path>,
        results: &ResultOptions,
        surface: &SurfaceOptions,
    ) -> Self {
        let checks = CheckPaths {
            linework: surface.linework_to.clone(),
            problems: surface.problems.clone(),
        };
        Self { checks, ..Self::new(output, results, &surface.resources) }
    }
}

/// A function that shows a report as a web page.
type RenderPage<R> = Box<dyn FnOnce(&R) -> String + Send>;

/// The result of a command's work: its report `R`, and the function that renders that as a web
/// page, if there is one. The warnings are added to the report later, before it is shown.
pub struct Finished<R> {
    report: R,
    page: Option<RenderPage<R>>,
}

impl<R> Finished<R> {
    /// Wraps a `report` with `page`, the function that renders it as a web page if the run wants
    /// one.
    pub(crate) fn new(report: R, page: Option<impl FnOnce(&R) -> String + Send + 'static>) -> Self {
        Self { report, page: page.map(|render| Box::new(render) as _) }
    }

    /// Wraps the `report` of a command that cannot render its report as a web page.
    pub(crate) fn without_page(report: R) -> Self {
        Self { report, page: None }
    }
}

/// The state of one execution of a command, or of one task on a cluster's worker: its memory
/// budget, scratch folder, warnings and output files. Outputs are written under temporary names and
/// moved into place at the end, so dropping it before then leaves no file created or changed.
pub struct Run<'a> {
    recorder: Recorder<'a>,
    budget: Budget,
    scratch: Scratch,
    overwrite: bool,
    files_read: FilesRead,
    /// The format of the report and the file that is reserved for it, if the user asked for a
    /// report. The file has a temporary name until the command succeeds.
    report: Option<(ReportFormat, StagedFile)>,
    /// The output files that have been written under temporary names, and wait to be moved to their
    /// real ones when the command succeeds.
    written: Mutex<Vec<StagedFile>>,
}

impl<'a> Run<'a> {
    /// Does all of `command`, on rayon's current thread pool. If it fails, no file has been created
    /// or changed.
    pub fn perform<C: Command>(command: &C, observer: &'a dyn Observer) -> Result<C::Report> {
        if let Some(problem) = command.idle_option() {
            return Err(Error::usage(problem));
        }
        let (mut run, plan) = Self::begin(command, observer, |observer| command.plan(observer))?;
        let RunSettings { output, results, checks, .. } = command.settings();
        let checks = checks.claim([output.as_deref(), results.report.as_deref()], &run)?;
        let Finished { mut report, page } = run.within_budget(|| command.execute(plan, &run))?;
        let none = Findings::default();
        checks.write(report.first_surface().map_or(&none, |surface| &surface.findings), &run)?;
        report.set_warnings(run.warnings());
        if let Some((format, file)) = &mut run.report {
            let page = page.filter(|_| *format == ReportFormat::Html);
            let text = page.map_or_else(|| report.json(), |render| render(&report));
            file.write(|file| file.write_all(text.as_bytes()))?;
        }
        run.commit().map(|()| report)
    }

    /// Starts an execution of `command`: checks its options, calls `plan` to resolve them and list
    /// the input files, and reserves the report's file if one is wanted. Returns the run and what
    /// `plan` made.
    pub(crate) fn begin<C: Command, P>(
        command: &C,
        observer: &'a dyn Observer,
        plan: impl FnOnce(&dyn Observer) -> Result<(P, FilesRead)>,
    ) -> Result<(Self, P)> {
        command.check()?;
        let settings = command.settings();
        let mut run = Self::new(&settings, FilesRead::default(), observer)?;
        let (plan, files_read) = plan(run.observer())?;
        run.files_read = files_read;
        if let Some(path) = &settings.results.report {
            if settings.output.is_some_and(|output| is_within(path, &output)) {
                let problem =
                    message!["is the output, or inside it; put the ", REPORT, " beside that"];
                return Err(Error::usage(Message::about(path, problem)));
            }
            run.report = Some((ReportFormat::of(path)?, run.claim(path, &[])?.staged));
        }
        Ok((run, plan))
    }

    /// Sets up the memory budget and the scratch folder for one execution of a command, without a
    /// report file. `files_read` lists the input files, so that no output can replace one of them.
    pub(crate) fn new(
        settings: &RunSettings,
        files_read: FilesRead,
        observer: &'a dyn Observer,
    ) -> Result<Self> {
        let RunSettings { output, results, resources, .. } = settings;
        #[cfg(feature = "gdal")]
        if resources.memory.is_some() {
            crate::system::gdal::limit_cache();
        }
        Ok(Self {
            recorder: Recorder::new(observer),
            budget: Budget::new(resources),
            scratch: Scratch::new(resources, output.as_deref().or(results.report.as_deref()))?,
            overwrite: results.overwrite,
            files_read,
            report: None,
            written: Mutex::default(),
        })
    }

    /// Starts a run that works on data in memory, and neither reads nor writes the user's files.
    pub(crate) fn in_memory(observer: &'a dyn Observer) -> Result<Self> {
        Self::new(&RunSettings::default(), FilesRead::default(), observer)
    }

    /// Calls `work` on a smaller rayon thread pool if the memory budget allows fewer threads than
    /// the current pool has, and otherwise on the current pool.
    pub(crate) fn within_budget<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.budget.run(work)
    }

    /// Returns what the command's work may use: the whole memory budget, the folder for scratch
    /// files, and the observer that takes progress and warnings.
    pub(crate) fn space(&self) -> Workspace<'_> {
        Workspace { budget: self.budget, scratch: &self.scratch, observer: &self.recorder }
    }

    /// Returns the observer that the command's work should tell of its progress and warnings. It
    /// passes them on to the caller's observer, and keeps the warnings for the report.
    pub(crate) fn observer(&self) -> &dyn Observer {
        &self.recorder
    }

    /// Returns the warnings that the command has given so far, as the plain text that goes into its
    /// report.
    pub(crate) fn warnings(&self) -> Vec<String> {
        self.recorder.warnings()
    }

    pub(crate) fn files_read(&self) -> &FilesRead {
        &self.files_read
    }

    /// Tells whether the report is to be a web page.
    pub(crate) fn wants_a_page(&self) -> bool {
        self.report.as_ref().is_some_and(|(format, _)| *format == ReportFormat::Html)
    }

    /// Returns blank pictures for the report's web page, to be drawn from the surface later. They
    /// take their extent and CRS from `survey`, which describes the input points. Returns `None`
    /// unless the report is to be a web page.
    pub(crate) fn pictures(&self, survey: &SurveyAccount) -> Option<Pictures> {
        self.wants_a_page().then(|| Pictures::new(survey.extent(), survey.crs.as_ref()))
    }

    /// Checks and reserves the output file `path`, and the files beside it with the extensions in
    /// `companions`, such as a shapefile's `.dbf`. It fails at once, before any work is done, if
    /// one of them may not be written, or if a new `.prj` would give an input of the same name
    /// another CRS.
    pub(crate) fn claim(&self, path: &Path, companions: &[&str]) -> Result<Output<'_>> {
        let FilesRead { paths: inputs, are_reprojected } = &self.files_read;
        let shared = shared_side_files(path, companions, inputs)?;
        let staged = StagedFile::with_companions(path, companions, shared, self.overwrite, inputs)?;
        let stem = |file: &Path| {
            let folder = std::path::absolute(file).ok()?.parent()?.canonicalize().ok()?;
            Some(folder.join(file.file_stem()?))
        };
        // The inputs' own .prj files are in the list too.
        let would_take_the_prj = |input: &&PathBuf| {
            extension(input) != "prj" && !has_own_crs(input) && stem(input) == stem(path)
        };
        if *are_reprojected
            && companions.contains(&"prj")
            && let Some(input) = inputs.iter().find(would_take_the_prj)
        {
            let problem =
                format!("its .prj would give {} the new CRS; choose another name", input.display());
            return Err(Error::output(path, problem));
        }
        Ok(self.output(staged))
    }

    /// Checks and reserves the output folder `path`. A folder that exists is replaced only if
    /// `is_own` accepts the name of every file in it as one that the command writes.
    pub(crate) fn claim_folder(&self, path: &Path, is_own: Box<IsOwn>) -> Result<Output<'_>> {
        let staged = StagedFile::folder(path, is_own, self.overwrite, &self.files_read.paths)?;
        Ok(self.output(staged))
    }

    fn output(&self, staged: StagedFile) -> Output<'_> {
        Output { staged, written: &self.written, observer: &self.recorder }
    }

    /// Moves all the written output files from their temporary names to their real ones, with the
    /// report last. If the command was cancelled, it fails and moves nothing.
    pub(crate) fn commit(self) -> Result<()> {
        check_cancelled(&self.recorder)?;
        let written = self.written.into_inner().expect("pushing does not panic");
        written
            .into_iter()
            .chain(self.report.map(|(_, file)| file))
            .try_for_each(StagedFile::commit)
    }
}

/// Returns the side files of the `output` that exist already, and that belong to another file or are
/// among the `inputs`. `companions` are the extensions of all its side files. Only a `.prj` can be
/// shared, so it fails for any other.
fn shared_side_files(
    output: &Path,
    companions: &[&str],
    inputs: &[PathBuf],
) -> Result<Vec<SharedFile>> {
    let mut shared = Vec::new();
    for end in companions {
        let path = output.with_extension(end);
        let is_same = |input: &&PathBuf| {
            path.exists() && input.canonicalize().ok() == path.canonicalize().ok()
        };
        let as_an_input =
            || inputs.iter().filter(|_| *end == "prj").find(is_same).map(|_| "an input".into());
        let Some(owner) = other_owner(&path, output).or_else(as_an_input) else { continue };
        if *end != "prj" {
            let problem = format!("belongs to {}; choose another name", owner.display());
            return Err(Error::output(&path, problem));
        }
        shared.push(SharedFile { path, owner, agrees: state_the_same_crs });
    }
    Ok(shared)
}

/// Tells whether two `.prj` files, given their contents, state the same CRS.
fn state_the_same_crs(first: &[u8], second: &[u8]) -> bool {
    let [a, b] = [first, second].map(|text| Stated::from_wkt(&String::from_utf8_lossy(text)).crs);
    first == second
        || a.zip(b).is_some_and(|(a, b)| {
            !a.measures_unlike(&b) && a.has_a_height_datum() >= b.has_a_height_datum()
        })
}

/// An output file or folder whose path has been checked and reserved. It is written under a
/// temporary name, and its [`Run`] moves it into place when the command succeeds.
pub struct Output<'a> {
    staged: StagedFile,
    written: &'a Mutex<Vec<StagedFile>>,
    observer: &'a dyn Observer,
}

impl Output<'_> {
    /// Calls `create` with the temporary path at which it is to make the output, and beside which
    /// it is to make any companion files, such as a `.prj`. They get their real names when the
    /// command succeeds.
    pub fn write_at<T>(self, create: impl FnOnce(&Path) -> io::Result<T>) -> Result<T> {
        self.finish(|staged| staged.write_at(create))
    }

    /// Creates the output file under its temporary name, and calls `fill` to write its contents.
    /// The file gets its real name when the command succeeds.
    pub fn write(self, fill: impl FnOnce(&mut std::fs::File) -> io::Result<()>) -> Result<()> {
        self.finish(|staged| staged.write(fill))
    }

    pub fn write_text(self, text: &str) -> Result<()> {
        self.write(|file| file.write_all(text.as_bytes()))
    }

    fn finish<T>(mut self, write: impl FnOnce(&mut StagedFile) -> Result<T>) -> Result<T> {
        let result = write(&mut self.staged);
        // A writer that was cancelled may have ended early, or have failed for that reason.
        let result = check_cancelled(self.observer).and(result)?;
        self.written.lock().expect("pushing does not panic").push(self.staged);
        Ok(result)
    }
}

/// Checks that the path of an `output`, if there is one, ends in `.csv`.
pub(super) fn is_a_table(output: &Option<PathBuf>) -> Result<(), &'static str> {
    let is_right = output.as_deref().is_none_or(|path| extension(path) == "csv");
    if is_right { Ok(()) } else { Err("is a table, and must end in .csv") }
}
