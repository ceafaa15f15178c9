//! The steps of a command that makes one file from one surface: claim the outputs, read,
//! triangulate, apply the operation, and only then put files in place.

use std::io;
use std::path::{Path, PathBuf};

use tin_mesh::Mesh;

use super::outputs::{Outputs, ResultOptions};
use crate::crs::Crs;
use crate::error::{Error, Result};
use crate::formats::{Destination, Parts, Writer};
use crate::lidar::canopy::read_survey;
use crate::message::Message;
use crate::options::Options;
use crate::report::{Report, page};
use crate::surface::{Overflow, Room, Surface, SurfaceOptions, Survey, drain};
use crate::system::observer::{Observer, Recorder, check_cancelled};
use crate::system::scratch::Scratch;
use crate::system::staged_file::{IsOwn, StagedFile};

/// What is done with a surface.
pub trait Operation: Options + Sync {
    /// The function that writes its kind of data.
    type Write: Copy + Send + Sync;
    /// What it tells the report.
    type Summary;

    /// What to call it, if it cannot take the mesh in parts.
    fn needs_whole_mesh(&self) -> Option<Message> {
        None
    }

    /// If its output is a folder, which names of files are its own, and so may be replaced.
    fn folder(&self, _path: &Path) -> Option<Box<IsOwn>> {
        None
    }

    /// The memory that it takes beside the mesh.
    fn bytes_per_point(&self) -> u64;

    fn writer(&self, path: &Path) -> Result<Writer<Self::Write>>;

    /// Refuses a CRS in which the result would be meaningless.
    fn check_crs(&self, _crs: Option<&Crs>) -> Result<()> {
        Ok(())
    }

    /// Refuses what can be refused before the points are triangulated.
    fn check_survey(&self, _survey: &Survey) -> Result<()> {
        Ok(())
    }

    /// Writes the result to `staged`, which stands in for the destination until all is done.
    fn apply(
        &self,
        parts: Parts,
        write: Self::Write,
        to: Destination,
        staged: &Path,
    ) -> io::Result<Self::Summary>;

    fn add_to_report(summary: Self::Summary, report: &mut Report);
}

/// An operation with all that it is applied to.
pub struct Steps<'a, O> {
    pub operation: &'a O,
    pub surface: &'a SurfaceOptions,
    pub output: Option<&'a Path>,
    pub results: &'a ResultOptions,
}

/// The claimed file of an operation.
pub struct Output<'a, O: Operation> {
    path: &'a Path,
    writer: Writer<O::Write>,
    file: StagedFile,
}

/// What the steps have before anything is read.
pub struct Prepared<'a, O: Operation> {
    pub files: Vec<PathBuf>,
    pub scratch: Scratch,
    pub outputs: Outputs,
    pub output: Option<Output<'a, O>>,
}

impl<'a, O: Operation> Steps<'a, O> {
    /// In blocks on disk, if memory is short.
    pub fn run(&self, observer: &dyn Observer) -> Result<Report> {
        let observer = Recorder::new(observer);
        let Prepared { files, scratch, outputs, mut output } = self.prepare(&observer)?;
        let needs_all =
            self.surface.needs_whole_mesh().or_else(|| self.operation.needs_whole_mesh());
        let overflow = needs_all.map_or(Overflow::Spill, Overflow::Refuse);
        let budget = self.surface.budget(self.operation.bytes_per_point());
        let (mut report, pictures) = budget.run(|| {
            let survey =
                self.read(&files, Room { budget, scratch: &scratch, overflow }, &observer)?;
            self.operation.check_survey(&survey)?;
            let crs = survey.crs().cloned();
            let pictures = outputs.pictures(&survey);
            let (mut report, summary) = survey.triangulate(pictures.as_ref(), |parts| {
                let Some(output) = &mut output else { return drain(parts).map(|()| None) };
                self.write(output, parts, crs.as_ref(), &scratch, &observer).map(Some)
            })?;
            match summary {
                Some(summary) => O::add_to_report(summary, &mut report),
                None => report.seconds.write = 0.0,
            }
            Ok::<_, Error>((report, pictures))
        })?;
        report.warnings = observer.warnings();
        let render = |_| match pictures {
            Some(pictures) => page::render(self.surface.sources(), &report, pictures),
            None => report.to_json(),
        };
        outputs.commit(output.map(|output| output.file), render, &observer)?;
        Ok(report)
    }

    /// The first half of `run`: reads and triangulates in memory, and writes nothing.
    pub fn surface(&self, observer: &dyn Observer) -> Result<Surface> {
        let (scratch, observer) = (self.check()?, Recorder::new(observer));
        let (files, budget) = (
            self.surface.point_files(&observer)?,
            self.surface.budget(self.operation.bytes_per_point()),
        );
        let overflow = Overflow::Refuse("a mesh in memory".into());
        let mut surface = budget.run(|| {
            self.read(&files, Room { budget, scratch: &scratch, overflow }, &observer)?
                .into_surface()
        })?;
        surface.report.warnings = observer.warnings();
        Ok(surface)
    }

    fn read<'s>(
        &'s self,
        files: &[PathBuf],
        room: Room,
        observer: &'s dyn Observer,
    ) -> Result<Survey<'s>> {
        let survey = read_survey(self.surface, files, room, observer)?;
        self.operation.check_crs(survey.crs()).map(|()| survey)
    }

    /// The second half, for any mesh. It writes no report.
    pub fn write_mesh(
        &self,
        mesh: &Mesh,
        crs: Option<&Crs>,
        observer: &dyn Observer,
    ) -> Result<()> {
        if self.output.is_none() {
            return self.check().map(drop);
        }
        let results = &ResultOptions { report: None, ..*self.results };
        let Prepared { scratch, output, .. } = Steps { results, ..*self }.prepare(&())?;
        let mut output = output.expect("there is a path");
        self.operation.check_crs(crs)?;
        self.write(&mut output, Parts::Whole(mesh), crs, &scratch, observer)?;
        check_cancelled(observer).and_then(|()| output.file.commit())
    }

    /// Checks the options, and applies those that hold for the whole process.
    pub fn check(&self) -> Result<Scratch> {
        self.surface.check().and_then(|()| self.operation.check())?;
        #[cfg(feature = "gdal")]
        self.surface.resources.memory.inspect(|_| crate::system::gdal::limit_cache());
        Scratch::new(&self.surface.resources, self.output.or(self.results.report.as_deref()))
    }

    /// Claims the outputs too.
    pub fn prepare(&self, observer: &dyn Observer) -> Result<Prepared<'a, O>> {
        let scratch = self.check()?;
        let writer = self.output.map(|path| self.operation.writer(path)).transpose()?;
        let files = self.surface.point_files(observer)?;
        let outputs = Outputs::new(self.results, self.output, self.surface.files_read(&files))?;
        let claim = |(path, writer): (&'a Path, Writer<O::Write>)| {
            let file = match self.operation.folder(path) {
                Some(is_own) => outputs.claim_folder(path, is_own),
                None => outputs.claim_for(self.surface, path, writer.companions),
            };
            file.map(|file| Output { path, writer, file })
        };
        let output = self.output.zip(writer).map(claim).transpose()?;
        Ok(Prepared { files, scratch, outputs, output })
    }

    fn write(
        &self,
        Output { path, writer, file }: &mut Output<O>,
        parts: Parts,
        crs: Option<&Crs>,
        scratch: &Scratch,
        observer: &dyn Observer,
    ) -> Result<O::Summary> {
        let observer = &Recorder::new(observer);
        let mut to = Destination::new(path, writer.driver, crs, scratch, observer);
        to.is_capped = self.surface.resources.memory.is_some();
        let written = file.write_at(|staged| self.operation.apply(parts, writer.write, to, staged));
        check_cancelled(observer).and(written)
    }
}
