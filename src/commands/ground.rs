//! `tin ground`: a raw cloud, written back with its ground classified.

use std::path::PathBuf;
use std::time::Instant;

use serde::{Deserialize, Serialize};
use tin_mesh::Bounds;
use tin_mesh::ground::GroundSettings;

use super::run::{Command, Finished, Run, RunSettings};
use super::summary::{labelled, written};
use super::write_back::CloudOutput;
use crate::checks::placement::not_a_landscape;
use crate::crs::ALLOW_ROUGH_TRANSFORM;
use crate::crs::{Crs, CrsOptions, TO_CRS};
use crate::error::{Error, Result};
use crate::formats::{Classes, Copies, Filter, FolderOptions, ReadOptions, leaves_points_out};
use crate::lidar::classify::{Classification, Classifier, classes_in, metres_in_units};
use crate::lidar::clouds::Clouds;
use crate::lidar::ground_picture::Hillshade;
use crate::lidar::ground_report::{ClassCounts, GroundReport, GroundSeconds};
use crate::message::{Message, message};
use crate::options::results::{REPORT, ResultOptions};
use crate::options::{Declaration, Options, choices, options, positive};
use crate::plan::{CloudPlan, FilesRead};
use crate::report::words::{grouped, short};
use crate::store::probes::ProbeWriter;
use crate::system::files::names;
use crate::system::observer::Observer;
use crate::system::resources::Resources;

/// The largest building size that may be asked for, in metres. The ground is classified in square
/// tiles that grow with this size, and at this limit one tile takes 500 MB of memory.
const LARGEST_BUILDING: f64 = 500.0;

options! {
    /// Classifies the ground in a cloud and writes the points back, as `tin ground` does.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let classified = folder.path().join("classified.laz");
    /// let mut job = tin::GroundJob::new(["datasets/sample.laz"], classified);
    /// job.ground.terrain = tin::Steepness::Flat;
    /// job.ground.reclassify = tin::Classes::All;
    /// assert!(job.run(&())?.points.ground > 0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct GroundJob {
        /// Files, folders or archives that together make one cloud: LAS, LAZ, tables, PLY, or `-` for
        /// piped text.
        inputs: Vec<PathBuf> = INPUTS("INPUT").positional().required();
        /// Write the points to this .las or .laz file; or to this folder, as a file for each input.
        output: PathBuf = OUTPUT("OUT").short('o').required();
    }
    groups {
        /// How the ground is found.
        ground: GroundOptions;
        /// The file of the report, and whether existing files may be replaced.
        results: ResultOptions;
        /// How the inputs are read. Every point is written back, so the filter must stay as it is.
        read: ReadOptions;
        /// How a folder among the inputs is searched.
        folders: FolderOptions;
        /// The CRS or the unit of the inputs. No point is moved, so `to_crs` must stay `None`.
        coordinates: CrsOptions;
        /// The memory and the folder for scratch files that the job may use.
        resources: Resources;
    }
    adjusted by keeping_every_point;
}

options! {
    /// How the ground is found in a cloud.
    #[derive(Clone, Debug, Deserialize, Serialize)]
    #[non_exhaustive]
    pub struct GroundOptions {
        /// Width of the largest building, in the unit of x and y; a wider roof may be taken for
        /// ground, unless its walls are tall.
        building_size: Option<f64> = BUILDING_SIZE("WIDTH").if_unset("40 m") where positive;
        /// How steep the land is: flat removes more low vegetation, and steep keeps crags and ridges.
        terrain: Steepness = TERRAIN("KIND").default("hilly");
        /// Classes whose points may become ground, noise or a bridge deck, such as 0,1,2,12, or `all`.
        reclassify: Classes = RECLASSIFY("LIST").default("0,1,2");
    }
}

/// How steep the land is in which the ground is sought.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum Steepness {
    /// The land is flat, so more low vegetation can be removed.
    Flat,
    /// The land is hilly, which suits most surveys.
    #[default]
    Hilly,
    /// The land is steep, with crags and ridges that must be kept.
    Steep,
}

choices!(Steepness { "flat" => Flat, "hilly" => Hilly, "steep" => Steep });

/// Filters the options that `tin ground` offers. Returns `None` for an `option` that would leave
/// points out or move them, since every point is written back where it was.
fn keeping_every_point(option: Declaration) -> Option<Declaration> {
    Some(option).filter(|option| {
        !leaves_points_out(option)
            && ![TO_CRS.name, ALLOW_ROUGH_TRANSFORM.name].contains(&option.name)
    })
}

impl Default for GroundOptions {
    fn default() -> Self {
        Self::defaults()
    }
}

impl GroundOptions {
    /// Makes the classifier for points in `crs` that lie within `bounds`.
    pub(crate) fn classifier(&self, crs: Option<&Crs>, bounds: Bounds) -> Result<Classifier> {
        let metres = metres_in_units(crs, bounds);
        let mut settings = match self.terrain {
            Steepness::Flat => GroundSettings::FLAT,
            Steepness::Hilly => GroundSettings::HILLY,
            Steepness::Steep => GroundSettings::STEEP,
        };
        settings.building = self.building_size.map_or(settings.building, |width| width * metres[1]);
        if settings.building > LARGEST_BUILDING {
            let most = short(LARGEST_BUILDING / metres[1]);
            let problem = format!(" is in the unit of x and y, and can be at most {most}");
            return Err(Error::usage(message![BUILDING_SIZE, problem]));
        }
        Ok(Classifier::new(settings, metres))
    }
}

/// Refuses the cloud called `name` if the number of points `to_classify` is 0, and warns if its `crs`
/// and `bounds` are not those of a landscape.
pub(crate) fn check_cloud(
    name: &str,
    to_classify: u64,
    crs: Option<&Crs>,
    bounds: Bounds,
    observer: &dyn Observer,
) -> Result<()> {
    if to_classify == 0 {
        let problem = ": all its points are withheld, or in classes that are left alone; to classify them afresh, give ";
        return Err(Error::data(message![name, problem, RECLASSIFY.with("all")]));
    }
    if let Some(problem) = not_a_landscape(crs, bounds) {
        observer.warning(message![name, ": ", problem]);
    }
    Ok(())
}

/// Warns if the ground that was `found` in the cloud called `name` is in doubt over a large part of it.
pub(crate) fn warn_of_doubts(name: &str, found: &Classification, observer: &dyn Observer) {
    let Some(problem) = found.doubts.in_words() else { return };
    let ClassCounts { ground, not_ground, low_noise, .. } = found.points;
    observer.warning(match ground + not_ground + low_noise < found.doubts.summary().area / 40 {
        true => message![format!(
            "{name}: its points are too far apart to tell the ground from trees and roofs; check the unit of x and y, or use a denser cloud"
        )],
        false => message![
            format!("{name}: the ground may be wrong: {problem}; an HTML "),
            REPORT,
            " marks those areas. On crags try ",
            TERRAIN.with("steep"),
            ", and check the unit of x, y and z"
        ],
    });
}

impl GroundJob {
    /// Makes a job that classifies `inputs` with the default options, and writes them to `output`.
    pub fn new(
        inputs: impl IntoIterator<Item = impl Into<PathBuf>>,
        output: impl Into<PathBuf>,
    ) -> Self {
        let inputs = inputs.into_iter().map(Into::into).collect();
        Self { inputs, output: output.into(), ..Self::defaults() }
    }

    /// Does the job, on rayon's current thread pool. If it fails, no file has been created or changed.
    pub fn run(&self, observer: &dyn Observer) -> Result<GroundReport> {
        Run::perform(self, observer)
    }
}

impl Command for GroundJob {
    const ABOUT: &str = "Classify the ground in a point cloud";
    const EXAMPLE: &str = "tin ground raw.laz -o classified.laz --report ground.html";
    type Plan = CloudPlan;
    type Report = GroundReport;

    fn settings(&self) -> RunSettings {
        RunSettings::new(Some(&self.output), &self.results, &self.resources)
    }

    fn plan(&self, observer: &dyn Observer) -> Result<(CloudPlan, FilesRead)> {
        if self.read.filter != Filter::default() || self.coordinates.to_crs.is_some() {
            let problem =
                "classifying writes every point back where it is, and so takes no filter and no ";
            return Err(Error::usage(message![problem, TO_CRS]));
        }
        let plan =
            CloudPlan::alone(&self.inputs, &self.read, self.folders, &self.coordinates, observer)?;
        let files_read = plan.files_read();
        Ok((plan, files_read))
    }

    fn execute(&self, plan: CloudPlan, run: &Run) -> Result<Finished<GroundReport>> {
        let output = CloudOutput::claim(&self.output, &plan.files, run)?;
        let start = Instant::now();
        let space = run.space();
        let copies = Copies::new(space.scratch);
        let clouds = Clouds::open(&plan, &copies, space.share(1, 8))?;
        let probes = ProbeWriter::new(space.share(1, 3));
        let (probes, counts) =
            clouds.store_for_classifying(probes, &self.ground.reclassify, space.observer)?;
        let read = start.elapsed().as_secs_f64();

        let name = names(&plan.files);
        let crs = clouds.crs.as_ref();
        check_cloud(&name, counts.not_ground, crs, probes.bounds(), space.observer)?;
        let classifier = self.ground.classifier(crs, probes.bounds())?;
        let threads = classifier.threads(space.budget, probes.memory() + clouds.memory)?;
        let picture = run.wants_a_page().then(|| Hillshade::new(probes.bounds()));
        let found = classifier.run(&probes, None, threads, picture.as_ref(), &name, space.observer);
        let found = found.map_err(|error| Error::writing(&self.output, error))?;
        warn_of_doubts(&name, &found, space.observer);
        let classify = start.elapsed().as_secs_f64() - read;

        let mut notes = probes.notes();
        output.write(|paths| {
            clouds.write(paths, space.observer, |file| {
                file.with_classes(&mut |points| notes(points.len()).map(classes_in))
            })
        })?;
        let write = start.elapsed().as_secs_f64() - read - classify;
        let report = GroundReport {
            files: plan.files.len() as u64,
            is_on_disk: probes.is_on_disk(),
            seconds: GroundSeconds { read, classify, write },
            ..GroundReport::new(counts, found, crs)
        };
        let inputs = self.inputs.clone();
        Ok(Finished::new(
            report,
            picture.map(|it| move |report: &GroundReport| report.page(&inputs, it)),
        ))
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
