//! The commands that make one file from one surface: they read, triangulate, and write the mesh or
//! something that is derived from it.

use std::io;
use std::path::Path;

use tin_mesh::Mesh;

use super::run::{Command, Finished, Output, Run, RunSettings};
use super::summary::summary;
use crate::checks::account::SurveyAccount;
use crate::crs::Crs;
use crate::error::Result;
use crate::formats::{Destination, Parts, Writer};
use crate::lidar::canopy::CanopyPlan;
use crate::message::Message;
use crate::options::Options;
use crate::options::results::ResultOptions;
use crate::plan::{FilesRead, SurfaceOptions, SurfacePlan};
use crate::report::{Report, page};
use crate::surface::engine::drain;
use crate::surface::{Surface, SurfaceUse, Survey};
use crate::system::observer::Observer;
use crate::system::staged_file::IsOwn;
use crate::system::workspace::Workspace;

/// A way to make one output from a surface. Every operation is a [`Command`], and can also be
/// applied to a mesh in memory.
pub trait Operation: Options + Sync {
    /// What the command does, in one line.
    const ABOUT: &str;
    /// A command line that shows its main use.
    const EXAMPLE: &str;

    /// The type of the function that writes the operation's result in one format.
    type Write: Copy + Send + Sync;
    /// What the operation adds to the report.
    type Summary;

    /// Returns the options that define the surface.
    fn surface(&self) -> &SurfaceOptions;

    /// Returns the options for the report and for replacing existing files.
    fn results(&self) -> &ResultOptions;

    /// Returns the path of the output, or `None` if none is to be written.
    fn output(&self) -> Option<&Path>;

    /// Refuses options that are each valid, but do not go together.
    fn check_combination(&self) -> Result<()> {
        Ok(())
    }

    /// Resolves the options into a plan of which points are read and how they become the surface
    /// that the operation works on. By default the surface options alone define it, and there is no
    /// canopy model (a surface of the tree tops).
    fn plan_surface(&self, observer: &dyn Observer) -> Result<SourcePlan> {
        Ok(SourcePlan { surface: SurfacePlan::alone(self.surface(), observer)?, canopy: None })
    }

    /// Returns how the operation will use the triangulated surface, such as the memory that it
    /// takes for each point and whether it needs the whole mesh at once. This decides which points
    /// are read and how they are kept.
    fn usage(&self) -> SurfaceUse<'static>;

    /// Chooses the format by the `path` of the output, and refuses one that cannot hold the result.
    fn writer(&self, path: &Path) -> Result<Writer<Self::Write>>;

    /// Returns `None` if the operation's output is a single file. If it is a folder, returns a test
    /// that tells whether a file name is one that the operation writes. An existing folder is
    /// replaced only if all the names in it pass.
    fn folder(&self, _path: &Path) -> Option<Box<IsOwn>> {
        None
    }

    /// Refuses a `crs` in which the result would be meaningless.
    fn check_crs(&self, _crs: Option<&Crs>) -> Result<()> {
        Ok(())
    }

    /// Checks what is known of the input points and lines after they are read and before they are
    /// triangulated. It fails or warns if they do not suit the operation.
    fn check_survey(&self, _survey: &SurveyAccount, _observer: &dyn Observer) -> Result<()> {
        Ok(())
    }

    /// Computes the operation's result from `parts`, the triangulated mesh either whole or in
    /// portions, and writes it with the format's function `write`. The file is made at the
    /// temporary path `staged`, and is moved to the destination `to` when the whole command
    /// succeeds.
    fn apply(
        &self,
        parts: Parts,
        write: Self::Write,
        to: Destination,
        staged: &Path,
    ) -> io::Result<Self::Summary>;

    /// Adds to the command's `report` the `summary` of the operation's result that [`Self::apply`]
    /// returned, such as the size of a raster.
    fn add_to_report(summary: Self::Summary, report: &mut Report);

    /// Reads and triangulates the surface in memory, and writes nothing.
    fn surface_in_memory(&self, observer: &dyn Observer) -> Result<Surface> {
        self.check_combination()?;
        let plan =
            |observer: &dyn Observer| Ok((self.plan_surface(observer)?, FilesRead::default()));
        let (run, source) = Run::begin(self, observer, plan)?;
        let usage =
            SurfaceUse { needs_whole_mesh: Some("a mesh in memory".into()), ..self.usage() };
        let mut surface = run.within_budget(|| {
            let survey = source.read(&usage, run.space())?;
            self.check_crs(survey.account.crs.as_ref()).and_then(|()| survey.into_surface())
        })?;
        surface.report.warnings = run.warnings();
        Ok(surface)
    }

    /// Writes the operation's result for `mesh`, which is in `crs`. The inputs are not read, and no
    /// report is written.
    fn write_mesh(&self, mesh: &Mesh, crs: Option<&Crs>, observer: &dyn Observer) -> Result<()> {
        if self.output().is_none() {
            return self.check();
        }
        // The inputs are listed only so that none is replaced. Their warnings were given when the
        // mesh was made.
        let (run, plan) = Run::begin(self, observer, |_| self.plan(&()))?;
        let product = ClaimedProduct::of(self, plan.writer, &run)?.expect("there is an output");
        self.check_crs(crs)?;
        product.write(self, Parts::Whole(mesh), crs, run.space())?;
        run.commit()
    }
}

/// The plan of the surface that an operation, such as contouring, works on: which points are read,
/// and whether only the top of them is kept, as for a model of the tree canopy.
pub struct SourcePlan {
    pub surface: SurfacePlan,
    /// How the points are reduced to those of the cloud's top, for a model of the tree canopy. It
    /// is `None` if the surface is made of all the points as they are.
    pub canopy: Option<CanopyPlan>,
}

impl SourcePlan {
    /// Lists the input files that will be read: those of the surface and, for a model of the tree
    /// canopy, those of the ground that its heights are measured from.
    pub fn files_read(&self) -> FilesRead {
        let ground = self.canopy.iter().flat_map(|canopy| &canopy.ground);
        ground.map(SurfacePlan::files_read).fold(self.surface.files_read(), FilesRead::and)
    }

    /// Drops any settings for a model of the tree canopy, and returns the plan of the surface with
    /// the list of all the input files, those of the canopy's ground included.
    pub fn into_surface(self) -> (SurfacePlan, FilesRead) {
        let files_read = self.files_read();
        (self.surface, files_read)
    }

    fn read<'a>(&self, usage: &SurfaceUse, space: Workspace<'a>) -> Result<Survey<'a>> {
        match &self.canopy {
            Some(canopy) => canopy.read(&self.surface, usage, space),
            None => Survey::read(&self.surface, usage, space),
        }
    }
}

/// What an operation, such as contouring, settles from its options before it reads any points: the
/// plan of its surface and the format of its output. `W` is the type of the function that writes
/// its result in one format.
pub struct OperationPlan<W> {
    source: SourcePlan,
    /// The format of the output, if there is one.
    writer: Option<Writer<W>>,
}

/// The output file or folder of an operation, with its format. It is claimed: its path has been
/// checked and reserved before the work begins.
struct ClaimedProduct<'a, O: Operation> {
    path: &'a Path,
    writer: Writer<O::Write>,
    output: Output<'a>,
}

impl<'a, O: Operation> ClaimedProduct<'a, O> {
    /// Has `run` check and reserve the output file or folder of `operation`, which is to be written
    /// in the format `writer`. Returns `None` if the operation has no output.
    fn of(
        operation: &'a O,
        writer: Option<Writer<O::Write>>,
        run: &'a Run,
    ) -> Result<Option<Self>> {
        let Some((path, writer)) = operation.output().zip(writer) else { return Ok(None) };
        let output = match operation.folder(path) {
            Some(is_own) => run.claim_folder(path, is_own),
            None => run.claim(path, writer.companions),
        };
        output.map(|output| Some(Self { path, writer, output }))
    }

    fn write(
        self,
        operation: &O,
        parts: Parts,
        crs: Option<&Crs>,
        space: Workspace,
    ) -> Result<O::Summary> {
        let to = Destination::new(self.path, self.writer.driver, crs, space);
        self.output.write_at(|staged| operation.apply(parts, self.writer.write, to, staged))
    }
}

impl<O: Operation> Command for O {
    const ABOUT: &str = <O as Operation>::ABOUT;
    const EXAMPLE: &str = <O as Operation>::EXAMPLE;
    type Plan = OperationPlan<O::Write>;
    type Report = Report;

    fn settings(&self) -> RunSettings {
        RunSettings::of_a_surface(self.output(), self.results(), self.surface())
    }

    fn plan(&self, observer: &dyn Observer) -> Result<(Self::Plan, FilesRead)> {
        self.check_combination()?;
        let writer = self.output().map(|path| self.writer(path)).transpose()?;
        let source = self.plan_surface(observer)?;
        let files_read = source.files_read();
        Ok((OperationPlan { source, writer }, files_read))
    }

    fn execute(&self, plan: Self::Plan, run: &Run) -> Result<Finished<Report>> {
        let product = ClaimedProduct::of(self, plan.writer, run)?;
        let survey = plan.source.read(&self.usage(), run.space())?;
        let crs = survey.account.crs.clone();
        self.check_crs(crs.as_ref())?;
        self.check_survey(&survey.account, run.observer())?;
        let pictures = run.pictures(&survey.account);
        let (mut report, summary) =
            survey.triangulate(pictures.as_ref(), |parts| match product {
                Some(product) => product.write(self, parts, crs.as_ref(), run.space()).map(Some),
                None => drain(parts).map(|()| None),
            })?;
        match summary {
            Some(summary) => O::add_to_report(summary, &mut report),
            None => report.seconds.write = 0.0,
        }
        let sources = plan.source.surface.sources().to_vec();
        let page = pictures.map(|it| move |report: &Report| page::render(&sources, report, it));
        Ok(Finished::new(report, page))
    }

    fn summary(&self, report: &Report) -> Message {
        summary(self.surface(), self.output(), report)
    }
}
