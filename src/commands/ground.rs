//! `tin ground`: a raw cloud, written back with its ground classified.

use std::path::PathBuf;
use std::time::Instant;

use tin_mesh::Bounds;

use super::Command;
use super::outputs::{Outputs, ResultOptions};
use super::summary::{labelled, written};
use super::write_back::{Clouds, Targets};
use crate::crs::{Crs, CrsOptions};
use crate::error::{Error, Result};
use crate::formats::{Copies, FolderOptions, ReturnInfo, Unfiltered};
use crate::lidar::classify::{Classification, Classifier, GroundOptions, RECLASSIFY, may_change};
use crate::lidar::ground_report::ClassCounts;
use crate::lidar::ground_report::GroundReport;
use crate::lidar::ground_report::GroundSeconds;
use crate::lidar::ground_report::Hillshade;
use crate::message::{Message, message};
use crate::options::{Declaration, Options, options};
use crate::report::words::{grouped, short};
use crate::report::{Outcome, ReportFormat};
use crate::store::probes::{NewProbes, Probes};
use crate::surface::{INPUTS, SurfaceOptions, not_a_landscape};
use crate::system::budget::Budget;
use crate::system::files::names;
use crate::system::observer::{Observer, Recorder};
use crate::system::resources::Resources;
use crate::system::scratch::Scratch;

options! {
    /// `tin ground`.
    pub struct GroundCommand {
        /// Write the points to this .las or .laz file; or to this folder, as a file for each input.
        output: PathBuf = OUTPUT("OUT").short('o').required();
    }
    groups {
        ground: GroundOptions;
        results: ResultOptions;
        surface: SurfaceOptions;
    }
    adjusted by for_a_cloud;
}

/// No point is left out or moved, and there is no mesh to shape.
fn for_a_cloud(option: Declaration) -> Option<Declaration> {
    let is_among = |group: Vec<Declaration>| group.iter().any(|it| it.name == option.name);
    let is_about_files = is_among(Unfiltered::declarations())
        || is_among(FolderOptions::declarations())
        || is_among(CrsOptions::declarations())
        || is_among(Resources::declarations());
    match option.name {
        "inputs" => Some(INPUTS.always_required().described(
            "Files, folders or archives that together make one cloud: LAS, LAZ, tables, PLY, or `-` for piped text",
        )),
        "to_crs" => None,
        _ => Some(option).filter(|_| is_about_files || !is_among(SurfaceOptions::declarations())),
    }
}

impl Command for GroundCommand {
    const ABOUT: &str = "Classify the ground in a point cloud";
    const EXAMPLE: &str = "tin ground raw.laz -o classified.laz --report ground.html";
    type Report = GroundReport;

    fn run(&self, observer: &dyn Observer) -> Result<GroundReport> {
        self.check()?;
        let observer = &Recorder::new(observer);
        let scratch = Scratch::new(&self.surface.resources, Some(&self.output))?;
        let files = self.surface.point_files(observer)?;
        let outputs =
            Outputs::new(&self.results, Some(&self.output), self.surface.files_read(&files))?;
        let mut targets = Targets::claim(&self.output, &files, &outputs, observer)?;
        let has_page = outputs.report_format() == Some(ReportFormat::Html);
        let budget = self.surface.budget(0);
        let classify =
            || self.classify(&files, &mut targets, has_page, (budget, &scratch), observer);
        let (mut report, picture) = budget.run(classify)?;
        report.warnings = observer.warnings();
        let render =
            |_| picture.map_or_else(|| report.json(), |it| report.page(&self.surface.inputs, it));
        outputs.commit([targets.staged], render, observer)?;
        Ok(report)
    }

    fn summary(&self, report: &GroundReport) -> Message {
        let GroundSeconds { read, classify, write } = report.seconds;
        let parts: Vec<_> = report
            .points
            .in_words()
            .map(|(count, what, _)| format!("{} {what}", grouped(count)))
            .collect();
        let heights = report
            .ground_heights
            .map(|[low, high]| format!("{} to {}", short(low), report.height_in_words(high)));
        let lines = [
            ("ground", heights.unwrap_or_else(|| "none".to_owned()).into()),
            ("CRS", report.crs.as_deref().unwrap_or("none").into()),
            (
                "points",
                format!("{} read = {}", grouped(report.points.read), parts.join(" + ")).into(),
            ),
            written(Some(&self.output), read + classify + write),
        ];
        labelled(lines)
    }
}

impl GroundCommand {
    fn classify(
        &self,
        files: &[PathBuf],
        targets: &mut Targets,
        has_page: bool,
        (budget, scratch): (Budget, &Scratch),
        observer: &dyn Observer,
    ) -> Result<(GroundReport, Option<Hillshade>)> {
        let (start, copies) = (Instant::now(), Copies::new(scratch));
        let clouds = Clouds::open(
            files,
            (&self.surface.read, &self.surface.assigned),
            (&copies, budget.share(1, 8).bytes()),
            observer,
        )?;
        let crs = clouds.crs.as_ref();
        let (probes, counts) = self.probe(&clouds, (budget, scratch), observer)?;
        let (read, bounds) = (start.elapsed().as_secs_f64(), probes.bounds());
        require_points_to_classify(files, counts.not_ground, (crs, bounds), observer)?;
        let classifier = Classifier::new(&self.ground, crs, bounds)?;
        let threads = classifier.threads(budget, probes.memory() + clouds.memory)?;
        let picture = has_page.then(|| Hillshade::new(bounds));
        let found =
            classifier.run((&probes, &names(files)), (threads, None), picture.as_ref(), observer);
        let Classification { points, heights, predicates } =
            found.map_err(|error| Error::writing(&self.output, error))?;
        let classify = start.elapsed().as_secs_f64() - read;

        let mut notes = probes.notes();
        clouds.write(targets, observer, |file| {
            file.with_classes(&mut |points| {
                Ok(notes(points.len())?.into_iter().map(|note| note as u8).collect())
            })
        })?;
        let write = start.elapsed().as_secs_f64() - read - classify;
        let points = ClassCounts {
            read: counts.read,
            withheld: counts.withheld,
            filtered: counts.filtered,
            other_classes: counts.other_classes,
            ..points
        };
        let report = GroundReport {
            ground_heights: (points.ground > 0).then_some(heights),
            files: files.len() as u64,
            is_on_disk: probes.is_on_disk(),
            predicates,
            seconds: GroundSeconds { read, classify, write },
            ..GroundReport::new(points, crs)
        };
        Ok((report, picture))
    }

    /// The points that are to be judged are counted as not ground.
    pub(crate) fn probe(
        &self,
        clouds: &Clouds,
        (budget, scratch): (Budget, &Scratch),
        observer: &dyn Observer,
    ) -> Result<(Probes, ClassCounts)> {
        let mut counts = ClassCounts::default();
        let note = |info: ReturnInfo| {
            let note = self.ground.note(info);
            counts.withheld += u64::from(info.withheld);
            counts.not_ground += u64::from(may_change(note));
            note
        };
        let probes =
            clouds.probe(NewProbes::new(scratch, budget.share(1, 3).bytes()), note, observer)?;
        counts.other_classes = probes.count - counts.withheld - counts.not_ground;
        (counts.read, counts.filtered) = (probes.count + clouds.filtered(), clouds.filtered());
        Ok((probes, counts))
    }
}

/// So many of its points are to be `judged`.
pub(crate) fn require_points_to_classify(
    files: &[PathBuf],
    judged: u64,
    (crs, bounds): (Option<&Crs>, Bounds),
    observer: &dyn Observer,
) -> Result<()> {
    if judged == 0 {
        let problem = ": all its points are withheld, or in classes that are left alone; to classify them afresh, give ";
        return Err(Error::data(message![names(files), problem, RECLASSIFY.with("all")]));
    }
    if let Some(problem) = not_a_landscape(crs, bounds) {
        observer.warning(message![names(files), ": ", problem]);
    }
    Ok(())
}
