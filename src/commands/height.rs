//! `tin height`: a cloud, written back with each point's height above the ground.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use rayon::prelude::*;
use tin_mesh::{Point, Sampler};

use super::Command;
use super::outputs::{Outputs, ResultOptions};
use super::summary::summary;
use super::write_back::{Clouds, Targets};
use crate::crs::{CRS, Crs, CrsOptions, TO_CRS};
use crate::earthworks::side::reproject_or_assign;
use crate::error::{Error, Result};
use crate::formats::GROUND as GROUND_CLASS;
use crate::formats::{
    CLASS, Classes, Columns, Copies, Parts, ReadOptions, is_standard_input, open,
};
use crate::lidar::heights::{
    BYTES_PER_POINT, EVERYWHERE, OFF_THE_SURFACE, OutlineHeights, measure, notes_of,
    too_many_outside,
};
use crate::message::{Message, message};
use crate::options::{Declaration, Options, options};
use crate::report::words::grouped;
use crate::report::{HeightSummary, Pictures, Report, page};
use crate::store::probes::NewProbes;
use crate::surface::{INPUTS, Room, SurfaceOptions, Survey};
use crate::system::budget::Budget;
use crate::system::files::names;
use crate::system::observer::{Observer, Recorder};
use crate::system::scratch::Scratch;

/// A cloud that is everywhere further than this from its ground, in metres, is on another datum.
const LARGEST_GAP: f64 = 10.0;
/// Only noise is so many metres under the ground.
const FAR_BELOW: f64 = 2.0;

options! {
    /// `tin height`.
    pub struct HeightCommand {
        /// Write the points to this .las or .laz file; or to this folder, as a file for each input.
        output: PathBuf = OUTPUT("OUT").short('o').required();
        /// Measure from this surface, such as a DTM, a mesh or another survey; may be repeated.
        ground: Vec<PathBuf> = GROUND("SURFACE").if_unset("the inputs' own class 2");
        /// Order of the columns in that surface, if it is a table.
        ground_columns: Option<Columns> = GROUND_COLUMNS("LETTERS").requires("ground").if_unset("the same as of the inputs");
        /// Put the height in z, and keep the old z as the extra dimension Elevation.
        replace_z: bool = REPLACE_Z();
    }
    groups {
        results: ResultOptions;
        surface: SurfaceOptions;
    }
    adjusted by for_the_ground;
}

/// The surface options shape the ground, and every point of the inputs is written.
fn for_the_ground(option: Declaration) -> Option<Declaration> {
    Some(match (option.name, option.heading) {
        ("inputs", _) => INPUTS.always_required().described(
            "Files, folders or archives that together make one cloud: LAS, LAZ, tables or PLY",
        ),
        ("classes", _) => CLASS.heading("Points of the ground").if_unset("2"),
        ("crs", _) => CRS.described(
            "Assign a CRS, without reprojecting; if the ground is reprojected, to the ground alone",
        ),
        ("to_crs", _) => TO_CRS
            .requires(GROUND.name)
            .described("Reproject the ground to this CRS, which is the inputs'"),
        (_, Some("Points to use")) => option.heading("Points of the ground"),
        (_, Some("Surface")) => option.heading("Surface of the ground"),
        _ => option,
    })
}

impl Command for HeightCommand {
    const ABOUT: &str = "Add each point's height above the ground to a point cloud";
    const EXAMPLE: &str = "tin height classified.laz -o normalised.laz --replace-z";
    type Report = Report;

    fn run(&self, observer: &dyn Observer) -> Result<Report> {
        self.check()?;
        let observer = &Recorder::new(observer);
        let scratch = Scratch::new(&self.surface.resources, Some(&self.output))?;
        let files = self.surface.point_files(observer)?;
        let ground = self.ground_options(&files, observer)?;
        let read = ground.0.files_read(&[&files[..], &ground.1].concat());
        let outputs = Outputs::new(&self.results, Some(&self.output), read)?;
        let mut targets = Targets::claim(&self.output, &files, &outputs, observer)?;
        let budget = ground.0.budget(BYTES_PER_POINT);
        let (mut report, pictures) = budget.run(|| {
            self.measure(&files, ground, (&outputs, &mut targets), (budget, &scratch), observer)
        })?;
        report.warnings = observer.warnings();
        let render = |_| {
            pictures.map_or_else(
                || report.to_json(),
                |it| page::render(&self.surface.inputs, &report, it),
            )
        };
        outputs.commit([targets.staged], render, observer)?;
        Ok(report)
    }

    fn summary(&self, report: &Report) -> Message {
        summary(&self.surface, Some(&self.output), report)
    }
}

impl HeightCommand {
    fn measure(
        &self,
        files: &[PathBuf],
        (mut ground, ground_files): (SurfaceOptions, Vec<PathBuf>),
        (outputs, targets): (&Outputs, &mut Targets),
        (budget, scratch): (Budget, &Scratch),
        observer: &dyn Observer,
    ) -> Result<(Report, Option<Pictures>)> {
        let (start, copies) = (Instant::now(), Copies::new(scratch));
        let clouds = self.clouds(files, (&copies, budget.share(1, 8).bytes()), observer)?;
        let decoded = clouds.files().filter_map(|it| Some((it.path.clone(), it.decoded.clone()?)));
        ground.read.decoded = Arc::new(decoded.collect());
        let room = Room { budget: budget.share(3, 4), scratch, overflow: ground.overflow() };
        let survey = Survey::read(&ground, &ground_files, room, observer)?;
        check_crs((&survey.name(), survey.crs()), (files, clouds.crs.as_ref()))?;
        let pictures = outputs.pictures(&survey);
        let probes = NewProbes::new(scratch, budget.share(1, 8).bytes());
        let probes =
            survey.is_on_disk().then(|| clouds.probe(probes, |_| OFF_THE_SURFACE, observer));
        let (probes, read) = (probes.transpose()?, start.elapsed().as_secs_f64());
        let write = |parts: Parts| match (parts, &probes) {
            (Parts::Whole(mesh), None) => {
                let sampler = Sampler::new(mesh);
                let notes = |points: &[Point]| Ok(notes_of(points, &sampler));
                self.write(&clouds, targets, &OutlineHeights::of(mesh), notes, observer)
            }
            (parts, probes) => {
                let probes = probes.as_ref().expect("a mesh in parts is on disk");
                let measured =
                    measure(probes, parts).map_err(|it| Error::writing(&self.output, it));
                let mut notes = probes.notes();
                self.write(&clouds, targets, &measured?.0, |points| notes(points.len()), observer)
            }
        };
        let (mut report, heights) = survey.triangulate(pictures.as_ref(), write)?;
        (report.heights, report.seconds.read) = (Some(heights), read);
        self.warn_of_odd_heights(heights, clouds.crs.as_ref(), observer);
        Ok((report, pictures))
    }

    /// With the files that its inputs stand for.
    pub(crate) fn ground_options(
        &self,
        inputs: &[PathBuf],
        observer: &dyn Observer,
    ) -> Result<(SurfaceOptions, Vec<PathBuf>)> {
        let mut options = self.surface.clone();
        if self.ground.is_empty() {
            options.choose_the_ground(inputs, message![", or give ", GROUND])?;
            return Ok((options, inputs.to_vec()));
        }
        options.inputs = self.ground.clone();
        options.read.columns = self.ground_columns.clone().or(options.read.columns);
        self.surface.clone().share_with(&mut options);
        let files = options.point_files(observer)?;
        if options.read.filter.classes == Classes::AllButNoise {
            match has_ground_points(&files, &options.read) {
                Some(true) => options.read.filter.imply_ground(),
                Some(false) => observer.warning(message![
                    names(&self.ground),
                    ": has no class 2, so all its points are taken as ground; if they are, give ",
                    CLASS.with("all"),
                    ", and else classify it with `tin ground`"
                ]),
                None => {}
            }
        }
        Ok((options, files))
    }

    fn clouds<'a>(
        &self,
        files: &[PathBuf],
        room: (&'a Copies, u64),
        observer: &dyn Observer,
    ) -> Result<Clouds<'a>> {
        // With a CRS to move the ground to, an assigned one is the ground's.
        let CrsOptions { crs, to_crs, units } = self.surface.assigned.clone();
        let assigned = CrsOptions { crs: crs.filter(|_| to_crs.is_none()), to_crs: None, units };
        let silent = Recorder::holding_back(observer);
        let observer = if self.ground.is_empty() { &silent } else { observer };
        let read =
            ReadOptions { shared_with: self.ground.clone().into(), ..self.surface.read.clone() };
        let clouds = Clouds::open(files, (&read, &assigned), room, observer)?;
        self.refuse_normalised(&clouds).map(|()| clouds)
    }

    pub(crate) fn refuse_normalised(&self, clouds: &Clouds) -> Result<()> {
        for file in clouds.files().filter(|_| self.replace_z) {
            if file.is_normalised()? {
                let problem = "has the extra dimension Elevation, which would be lost; its z seems to be a height already, so leave out ";
                return Err(Error::input(&file.path, message![problem, REPLACE_Z]));
            }
        }
        Ok(())
    }

    /// `notes` gives those of the next points, as [`measure`] would.
    pub(crate) fn write(
        &self,
        clouds: &Clouds,
        targets: &mut Targets,
        beyond: &OutlineHeights,
        mut notes: impl FnMut(&[Point]) -> io::Result<Vec<u32>>,
        observer: &dyn Observer,
    ) -> Result<HeightSummary> {
        let files = clouds.files().len() as u64;
        let mut all = HeightSummary {
            points: clouds.count,
            filtered: clouds.filtered(),
            outside: 0,
            below: 0,
            min: f32::MAX,
            max: f32::MIN,
            files,
        };
        let is_depth = clouds.crs.as_ref().is_some_and(|crs| crs.has_depths());
        let far_below =
            (-FAR_BELOW / clouds.crs.as_ref().map_or(1.0, |crs| crs.metres_at(0.0)[2])) as f32;
        let heights = &mut |points: &[Point]| {
            let notes = notes(points)?;
            all.outside += notes.iter().filter(|&&note| note == OFF_THE_SURFACE).count() as u64;
            let heights = points
                .par_iter()
                .zip(notes)
                .map(|(&point, note)| beyond.upward(point, note, is_depth));
            let heights: Vec<f32> = heights.collect();
            heights.iter().for_each(|&height| {
                (all.min, all.max) = (all.min.min(height), all.max.max(height))
            });
            all.below += heights.iter().filter(|&&height| height < far_below).count() as u64;
            Ok(heights)
        };
        clouds.write(targets, observer, |file| match self.replace_z {
            true => file.with_heights_as_z(heights),
            false => file.with_heights(heights),
        })?;
        Ok(all)
    }

    pub(crate) fn warn_of_odd_heights(
        &self,
        heights: HeightSummary,
        crs: Option<&Crs>,
        observer: &dyn Observer,
    ) {
        let HeightSummary { points, outside, below, min, max, .. } = heights;
        let SurfaceOptions { inputs, boundary, max_edge, read, .. } = &self.surface;
        let (name, ground) = (names(inputs), names(&self.ground));
        let is_clipped = boundary.is_some() || read.filter.bbox.is_some();
        let gap = f64::from(min.max(-max)) * crs.map_or(1.0, |crs| crs.metres_at(0.0)[2]);
        // The gaps that the user asked for are no surprise.
        match too_many_outside(outside, points).filter(|_| max_edge.is_none()) {
            Some(problem) if is_clipped => observer.warn(&format!("{name}: {problem}; only the ground is clipped, and every point is written")),
            Some(problem) if self.ground.is_empty() => observer.warn(&format!("{name}: {problem}{EVERYWHERE}")),
            Some(problem) => {
                observer.warn(&format!("{name}: {problem}; check that {ground} covers them, and is in the same CRS"))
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

/// `None` if no file has classes. It reads no further than the first such point, and whatever goes
/// wrong is said when the files are read in full.
fn has_ground_points(files: &[PathBuf], options: &ReadOptions) -> Option<bool> {
    let mut is_found = None;
    for path in files.iter().filter(|path| !is_standard_input(path)) {
        let source =
            open(path, options).ok().filter(|it| it.has_returns() && is_found != Some(true));
        let Some(source) = source else { continue };
        let _ = source.read(options, &(), &mut |batch| {
            is_found = Some(batch.counts.classes().any(|(class, _)| class == GROUND_CLASS));
            if is_found == Some(true) { Err(Error::cancelled()) } else { Ok(()) }
        });
    }
    is_found
}

pub(crate) fn check_crs(
    (ground, theirs): (&str, Option<&Crs>),
    (files, ours): (&[PathBuf], Option<&Crs>),
) -> Result<()> {
    match theirs.zip(ours) {
        Some((theirs, ours)) if theirs.measures_unlike(ours) => Err(Error::data(message![
            format!(
                "the ground, {ground}, is in {theirs}, and {} in {ours}; reproject the ground with ",
                names(files)
            ),
            reproject_or_assign(ours)
        ])),
        _ => Ok(()),
    }
}
