//! `tin height`: a cloud, written back with each point's height above the ground.

use std::path::PathBuf;
use std::time::Instant;

use super::run::{Command, Finished, Run, RunSettings};
use super::summary::summary;
use super::write_back::CloudOutput;
use crate::checks::common_crs::reproject_or_assign;
use crate::crs::{CRS, Crs, TO_CRS, metres_per_height};
use crate::error::{Error, Result};
use crate::formats::ON_THE_GROUND;
use crate::formats::class_name;
use crate::formats::{
    CLASS, COLUMNS, Classes, Columns, Copies, Filter, GROUND as GROUND_CLASS, Parts,
    is_standard_input, open,
};
use crate::lidar::clouds::Clouds;
use crate::lidar::heights::{CLASSIFY_EVERYWHERE, too_many_outside};
use crate::message::{Message, message};
use crate::options::results::ResultOptions;
use crate::options::{Declaration, Options, options};
use crate::plan::{CloudPlan, FilesRead, INPUTS, MAX_EDGE, SurfaceOptions, SurfacePlan};
use crate::report::words::grouped;
use crate::report::{HeightSummary, Report, page};
use crate::store::terrain::{INDEX_BYTES_PER_POINT, with_terrain};
use crate::surface::{SurfaceUse, Survey};
use crate::system::files::names;
use crate::system::observer::{Observer, Recorder};
use crate::system::workspace::Workspace;

/// The gap, in metres, beyond which `tin height` warns that a cloud and its separate ground surface
/// may differ in datum or unit. It warns if all points are further than this above the ground, or
/// all further below it.
const LARGEST_GAP: f64 = 10.0;

options! {
    /// Writes a cloud back with each point's height above the ground, as `tin height` does.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let normalised = folder.path().join("normalised.laz");
    /// let mut job = tin::HeightJob::new(["datasets/sample.laz"], normalised);
    /// job.replace_z = true;
    /// let heights = job.run(&())?.heights.unwrap();
    /// assert!(heights.max > 10.0, "there are trees");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct HeightJob {
        /// Write the points to this .las or .laz file; or to this folder, as a file for each input.
        output: PathBuf = OUTPUT("OUT").short('o').required();
        /// Measure heights from this ground surface, such as a DTM, a mesh or another survey; may
        /// be repeated.
        ground: Vec<PathBuf> = GROUND("SURFACE").if_unset("the inputs' own class 2");
        /// Order of the columns in the ground surface, if it is a table.
        ground_columns: Option<Columns> = GROUND_COLUMNS("LETTERS").requires("ground")
            .if_unset("the same as for the inputs");
        /// Replace z with the height above the ground, and keep the old z as the extra dimension
        /// Elevation.
        replace_z: bool = REPLACE_Z();
    }
    groups {
        /// The file of the report, and whether existing files may be replaced.
        results: ResultOptions;
        /// The cloud's files, as `inputs`, and how they are read. The other options shape the ground
        /// alone, since every point of the cloud is written.
        surface: SurfaceOptions;
    }
    adjusted by for_the_ground;
}

/// Adapts the declaration of one of the usual surface options to `tin height`, mostly by rewording
/// its help. In that command they shape the ground surface that heights are measured from, and not
/// the point cloud that is written.
fn for_the_ground(option: Declaration) -> Option<Declaration> {
    Some(match option.name {
        "inputs" => INPUTS.always_required().described(
            "Files, folders or archives that together make one cloud: LAS, LAZ, tables or PLY",
        ),
        "classes" => CLASS.heading("Points of the ground").if_unset("2"),
        "crs" => CRS.described(
            "Set the CRS of the inputs, without reprojecting. When the ground is reprojected, this sets only the CRS that the ground is reprojected from",
        ),
        "to_crs" => TO_CRS.requires(GROUND.name).described("Reproject the ground to this CRS, which must be that of the inputs"),
        _ if Filter::declares(&option) => option.heading("Points of the ground"),
        _ if option.heading == MAX_EDGE.heading => option.heading("Surface of the ground"),
        _ => option,
    })
}

/// What `tin height` settles from its options before it reads any points: how to read the point
/// cloud, and how to build the ground surface from which the points' heights are measured.
pub struct HeightPlan {
    pub(crate) cloud: CloudPlan,
    pub(crate) ground: SurfacePlan,
}

impl Command for HeightJob {
    const ABOUT: &str = "Add each point's height above the ground to a point cloud";
    const EXAMPLE: &str = "tin height classified.laz -o normalised.laz --replace-z";
    type Plan = HeightPlan;
    type Report = Report;

    fn settings(&self) -> RunSettings {
        RunSettings::of_a_surface(Some(&self.output), &self.results, &self.surface)
    }

    fn plan(&self, observer: &dyn Observer) -> Result<(HeightPlan, FilesRead)> {
        let columns = self.ground_columns.as_ref();
        let last_remedy = message![", or give ", GROUND];
        let (cloud, ground) =
            CloudPlan::with_ground(&self.surface, &self.ground, columns, last_remedy, observer)?;
        let files_read = ground.files_read().and(cloud.files_read());
        Ok((HeightPlan { cloud, ground }, files_read))
    }

    fn execute(&self, mut plan: HeightPlan, run: &Run) -> Result<Finished<Report>> {
        let output = CloudOutput::claim(&self.output, &plan.cloud.files, run)?;
        let start = Instant::now();
        let space = run.space();
        if self.must_look_for_ground_points() {
            let is_found = has_ground_points(&plan.ground);
            self.settle_the_ground(&mut plan.ground, is_found, space.observer);
        }
        // If the inputs are their own ground, they are read again below, and give their warnings
        // then.
        let silent = Recorder::holding_back(space.observer);
        let observer = if self.ground.is_empty() { &silent } else { space.observer };
        let copies = Copies::new(space.scratch);
        let clouds =
            Clouds::open(&plan.cloud, &copies, Workspace { observer, ..space.share(1, 8) })?;
        if self.replace_z {
            refuse_normalised(&clouds)?;
        }
        plan.ground.crs_of_the_cloud = clouds.crs.clone();
        let usage = SurfaceUse {
            bytes_per_point: INDEX_BYTES_PER_POINT,
            decoded: clouds.decoded(),
            ..SurfaceUse::default()
        };
        let survey = Survey::read(&plan.ground, &usage, space.share(3, 4))
            .map_err(|error| self.about_the_ground(error))?;
        check_crs(&plan.ground, survey.account.crs.as_ref(), &plan.cloud, clouds.crs.as_ref())?;
        let pictures = run.pictures(&survey.account);
        let probes = survey.is_on_disk().then(|| clouds.store_for_measuring(space.share(1, 8)));
        let probes = probes.transpose()?;
        let read = start.elapsed().as_secs_f64();

        let write = |parts: Parts| {
            output.write(|paths| {
                with_terrain(parts, space, |ground| {
                    clouds.write_with_heights(
                        paths,
                        ground,
                        probes.as_ref(),
                        self.replace_z,
                        space.share(1, 2),
                    )
                })
            })
        };
        let (mut report, heights) = survey.triangulate(pictures.as_ref(), write)?;
        report.seconds.read = read;
        self.conclude(&mut report, heights, clouds.crs.as_ref(), space.observer);
        let inputs = self.surface.inputs.clone();
        Ok(Finished::new(
            report,
            pictures.map(|it| move |report: &Report| page::render(&inputs, report, it)),
        ))
    }

    fn summary(&self, report: &Report) -> Message {
        summary(&self.surface, Some(&self.output), report)
    }
}

impl HeightJob {
    /// Makes a job that measures `inputs` from their own class 2, and writes them to `output`.
    pub fn new(
        inputs: impl IntoIterator<Item = impl Into<PathBuf>>,
        output: impl Into<PathBuf>,
    ) -> Self {
        Self { surface: SurfaceOptions::new(inputs), output: output.into(), ..Self::defaults() }
    }

    /// Does the job, on rayon's current thread pool. The report is that of the ground's mesh, and its
    /// `heights` are those of the cloud. If it fails, no file has been created or changed.
    pub fn run(&self, observer: &dyn Observer) -> Result<Report> {
        Run::perform(self, observer)
    }

    /// Tells whether the files of the ground surface must be searched for points of LAS class 2
    /// (ground). They must if they are separate from the point cloud that is measured, and the user
    /// chose no classes.
    pub(crate) fn must_look_for_ground_points(&self) -> bool {
        !self.ground.is_empty() && self.surface.read.filter.classes == Classes::AllButNoise
    }

    /// Decides which points the ground surface `ground` is made of. `is_found` is the result of
    /// [`has_ground_points`]: whether its files have points of LAS class 2 (ground). If they do,
    /// only those are kept. If they have only other classes, all are used, with a warning.
    pub(crate) fn settle_the_ground(
        &self,
        ground: &mut SurfacePlan,
        is_found: Option<bool>,
        observer: &dyn Observer,
    ) {
        match is_found {
            Some(true) => ground.imply_the_ground(),
            Some(false) => observer.warning(message![
                names(&self.ground),
                ": has no class 2, so all its points are taken as ground; if that is right, give ",
                CLASS.with("all"),
                ", and otherwise classify it with `tin ground`"
            ]),
            None => {}
        }
    }

    /// Adapts an `error` from reading the ground surface. If the ground has files of its own, the
    /// message names `--ground-columns` in place of `--columns`, which applies only to the inputs.
    pub(crate) fn about_the_ground(&self, error: Error) -> Error {
        match self.ground.is_empty() {
            true => error,
            false => error.renamed(&[[COLUMNS.into(), GROUND_COLUMNS.into()]]),
        }
    }

    /// Completes the report of `tin height`. It adds `heights`, the statistics of the points'
    /// heights above the ground, to the `report` of building the ground surface, and warns if they
    /// are implausible. `crs` is the point cloud's CRS.
    pub(crate) fn conclude(
        &self,
        report: &mut Report,
        heights: HeightSummary,
        crs: Option<&Crs>,
        observer: &dyn Observer,
    ) {
        report.heights = Some(heights);
        // A ground that states no CRS has been taken to be in that of the cloud.
        report.crs = report.crs.take().or_else(|| crs.map(Crs::to_string));
        self.warn_of_odd_classes(observer);
        self.warn_of_odd_heights(heights, crs, observer);
    }

    /// Warns if the user's classes put trees or buildings into the ground. They may have been meant to choose the
    /// points that are written.
    fn warn_of_odd_classes(&self, observer: &dyn Observer) {
        let odd = match &self.surface.read.filter.classes {
            Classes::Only(classes) => {
                let class = classes.iter().find(|class| matches!(class, 3..=7 | 13..=19));
                let has_ground =
                    classes.iter().any(|it| *it == GROUND_CLASS || ON_THE_GROUND.contains(it));
                let class =
                    class.or(classes.first().filter(|_| !has_ground && self.ground.is_empty()));
                class.map(|&it| {
                    format!(
                        "class {it}{}",
                        class_name(it).map_or(String::new(), |name| format!(" ({name})"))
                    )
                })
            }
            Classes::All if self.ground.is_empty() => Some("any trees and buildings".to_owned()),
            _ => None,
        };
        if let Some(odd) = odd {
            observer.warning(message![
                names(&self.surface.inputs),
                format!(": the heights are measured from {odd}, since "),
                CLASS,
                " chooses the ground, and every point is written; to measure from class 2, leave it out"
            ]);
        }
    }

    /// Warns if `heights`, the statistics of the points' heights above the ground, suggest that the
    /// ground surface does not fit the point cloud: many points are outside it or far under it, or
    /// none is near it. `crs` is the cloud's CRS, which gives the unit of the heights.
    fn warn_of_odd_heights(
        &self,
        heights: HeightSummary,
        crs: Option<&Crs>,
        observer: &dyn Observer,
    ) {
        let HeightSummary { points, outside, below, min, max, .. } = heights;
        let SurfaceOptions { inputs, boundary, max_edge, read, .. } = &self.surface;
        let (name, ground) = (names(inputs), names(&self.ground));
        let is_clipped = boundary.is_some() || read.filter.bbox.is_some();
        let gap = f64::from(min.max(-max)) * metres_per_height(crs);
        // The gaps that the user asked for are no surprise.
        match too_many_outside(outside, points).filter(|_| max_edge.is_none()) {
            Some(problem) if is_clipped => observer.warn(&format!("{name}: {problem}; only the ground is clipped, and every point is written")),
            Some(problem) if self.ground.is_empty() => observer.warn(&format!("{name}: {problem}{CLASSIFY_EVERYWHERE}")),
            Some(problem) => {
                let advice = format!("check that {ground} covers them, and is in the same CRS");
                let swapped = "; if it is a table, its x and y may be swapped: see ";
                observer.warning(message![format!("{name}: {problem}; {advice}"), swapped, GROUND_COLUMNS]);
            }
            None if gap > LARGEST_GAP && !self.ground.is_empty() => observer.warn(&format!(
                "{name}: no point is near the ground, {ground}; check that the z of both is an elevation, \
                 in one unit and from one datum"
            )),
            None if below > points / 20 && !self.ground.is_empty() => observer.warn(&format!(
                "{name}: {} of its points are metres under the ground; check that {ground} is bare earth, without trees and roofs",
                grouped(below)
            )),
            None => {}
        }
    }
}

/// Refuses a `ground` that is not in the CRS of the `cloud`, if both CRSs are known.
pub(crate) fn check_crs(
    ground: &SurfacePlan,
    ground_crs: Option<&Crs>,
    cloud: &CloudPlan,
    cloud_crs: Option<&Crs>,
) -> Result<()> {
    match ground_crs.zip(cloud_crs) {
        Some((theirs, ours)) if theirs.measures_unlike(ours) => {
            let problem = format!(
                "the ground, {}, is in {theirs}, and {} in {ours}; reproject the ground with ",
                ground.name(),
                names(&cloud.files)
            );
            Err(Error::data(message![problem, reproject_or_assign(ours)]))
        }
        _ => Ok(()),
    }
}

/// Fails if one of the files of `clouds` seems to have had its z replaced by the height above the
/// ground already. Such a file keeps its old z in the extra dimension Elevation, which would be
/// lost if z were replaced again.
pub(crate) fn refuse_normalised(clouds: &Clouds) -> Result<()> {
    for file in clouds.files() {
        if file.is_normalised()? {
            let problem = "has the extra dimension Elevation, which would be lost; its z seems to be a height already, so leave out ";
            return Err(Error::input(&file.path, message![problem, REPLACE_Z]));
        }
    }
    Ok(())
}

/// Tells whether any file of the ground surface `ground` has a point of LAS class 2 (ground), or
/// returns `None` if none has classes. It reads no further than the first such point. Errors are
/// ignored here, and are reported later, when the files are read in full.
pub(crate) fn has_ground_points(ground: &SurfacePlan) -> Option<bool> {
    let mut is_found = None;
    for path in ground.files.iter().filter(|path| !is_standard_input(path)) {
        let Some(source) = open(path, &ground.reading).ok().filter(|it| it.source.has_classes())
        else {
            continue;
        };
        let _ = source.read(&ground.reading, &(), &mut |batch| {
            is_found = Some(batch.counts.classes().any(|(class, _)| class == GROUND_CLASS));
            if is_found == Some(true) { Err(Error::cancelled()) } else { Ok(()) }
        });
        if is_found == Some(true) {
            break;
        }
    }
    is_found
}
