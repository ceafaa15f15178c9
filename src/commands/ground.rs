//! `tin ground`: a raw cloud, written back with its ground classified.

use std::path::PathBuf;
use std::time::Instant;

use super::Command;
use super::outputs::{Outputs, ResultOptions};
use super::summary::{labelled, written};
use super::write_back::{Clouds, Targets};
use crate::crs::{Crs, CrsOptions, Kind};
use crate::error::{Error, Result};
use crate::formats::{Copies, FolderOptions, ReturnInfo, Unfiltered};
use crate::message::{Message, message};
use crate::options::{Declaration, Options, options};
use crate::report::words::{grouped, short};
use crate::report::{ClassCounts, GroundReport, GroundSeconds, Hillshade, Outcome, ReportFormat};
use crate::surface::classify::{Classifier, Found, GroundOptions, RECLASSIFY, may_change};
use crate::surface::probes::NewProbes;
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
        let outputs = Outputs::new(&self.results, self.surface.files_read(&files))?;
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
        let (mut withheld, mut judged) = (0, 0);
        let note = |info: ReturnInfo| {
            let note = self.ground.note(info);
            (withheld, judged) =
                (withheld + u64::from(info.withheld), judged + u64::from(may_change(note)));
            note
        };
        let probes =
            clouds.probe(NewProbes::new(scratch, budget.share(1, 3).bytes()), note, observer)?;
        if judged == 0 {
            let problem = ": all its points are withheld, or in classes that are left alone; to classify them afresh, give ";
            return Err(Error::data(message![names(files), problem, RECLASSIFY.with("all")]));
        }
        let (read, bounds) = (start.elapsed().as_secs_f64(), probes.bounds());
        if let Some(problem) = not_a_landscape(crs, bounds) {
            observer.warning(message![names(files), ": ", problem]);
        }

        let classifier =
            Classifier::new(&self.ground, metres(crs, bounds.min[1].midpoint(bounds.max[1])))?;
        let threads = classifier.threads(budget, probes.memory() + clouds.memory)?;
        let picture = has_page.then(|| Hillshade::new(bounds));
        let found = classifier.run((&probes, &names(files)), threads, picture.as_ref(), observer);
        let Found { points, heights, predicates } =
            found.map_err(|error| Error::writing(&self.output, error))?;
        let classify = start.elapsed().as_secs_f64() - read;

        let mut notes = probes.notes();
        clouds.write(targets, observer, |file| {
            file.with_classes(&mut |points| {
                Ok(notes(points.len())?.into_iter().map(|note| note as u8).collect())
            })
        })?;
        let report = GroundReport {
            format_version: 1,
            points: ClassCounts {
                read: probes.count,
                withheld,
                other_classes: probes.count - withheld - judged,
                ..points
            },
            ground_heights: (points.ground > 0).then_some(heights),
            vertical_unit: crs.and_then(|crs| crs.unit_names()[1].take()),
            files: files.len() as u64,
            is_on_disk: probes.is_on_disk(),
            crs: crs.map(Crs::to_string),
            predicates,
            seconds: GroundSeconds {
                read,
                classify,
                write: start.elapsed().as_secs_f64() - read - classify,
            },
            warnings: Vec::new(),
        };
        Ok((report, picture))
    }
}

/// The metres east, north and up in a unit of x, y and z.
fn metres(crs: Option<&Crs>, latitude: f64) -> [f64; 3] {
    let Some(crs) = crs else { return [1.0; 3] };
    // Rounded, since a sine's last digit is the platform's.
    let [east, north, up] = crs.metres_at(latitude.round());
    let [east, north] =
        [east, north].map(|it| if crs.kind() == Kind::Geographic { it.round() } else { it });
    [east, north, if crs.has_depths() { -up } else { up }]
}
