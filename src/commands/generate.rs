//! `tin generate`: writing synthetic points.

use std::path::PathBuf;

use serde::Serialize;
use tin_datasets as datasets;

use super::run::{Command, Finished, Run, RunSettings};
use super::write_back::stale_index;
use crate::error::Result;
use crate::formats::{Format, PointSet, Record, WritePoints};
use crate::message::Message;
use crate::options::results::ResultOptions;
use crate::options::{Options, choices, options};
use crate::plan::FilesRead;
use crate::report::Outcome;
use crate::report::words::grouped;
use crate::system::files::extension;
use crate::system::observer::Observer;

/// The step to which synthetic coordinates of up to 2 are rounded in a LAS file. It is the finest
/// power of ten at which the file's 32-bit integers can still reach 2.
const FINE: f64 = 1e-9;

options! {
    /// Writes a seeded synthetic point set to a file, as `tin generate` does.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// let mut job = tin::GenerateJob::new(tin::SyntheticKind::Terrain, folder.path().join("hills.laz"));
    /// job.points = Some(1000);
    /// assert_eq!(job.run(&())?.points, 1000);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct GenerateJob {
        /// The shape of the point set. uniform: at random in a square from 1 to 2. grid: a square
        /// grid with a step of 0.1. disks: almost on empty circles, after Mörig and Schirra.
        /// clusters: a hundred clusters, from wide to tight. circle: on the unit circle. terrain:
        /// like airborne LiDAR, with scan lines, classes and a lake. city: kerbs and buildings, a
        /// synthetic stand-in for the survey of Maribor.
        kind: SyntheticKind = KIND("KIND").positional().required();
        /// Number of points to write.
        points: Option<usize> = POINTS("N").if_unset("193360 for city, else 100000") where is_a_count;
        /// Seed of the random numbers; the same seed gives the same points.
        seed: u64 = SEED("S").default("1");
        /// Share of the points that lie on the rims of the disks, from 0 to 1; only for the kind
        /// disks.
        on_boundary: f64 = ON_BOUNDARY("SHARE").default("0.5") where is_a_share;
        /// Write the points to this file: .las, .laz, .xyz, .txt, .csv or .pnt. The text formats
        /// keep every digit.
        output: PathBuf = OUTPUT("FILE").short('o').required();
        /// Replace the file if it exists.
        overwrite: bool = OVERWRITE();
    }
}

/// The shape of a synthetic point set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SyntheticKind {
    /// The points lie at random in a square from 1 to 2.
    #[default]
    Uniform,
    /// The points are a square grid with a step of 0.1.
    Grid,
    /// The points lie almost on empty circles, after Mörig and Schirra.
    Disks,
    /// The points lie in a hundred clusters, from wide to tight.
    Clusters,
    /// The points lie on the unit circle.
    Circle,
    /// The points are like airborne LiDAR, with scan lines, classes and a lake.
    Terrain,
    /// The points are like a town's survey, along kerbs and buildings.
    City,
}

choices!(SyntheticKind { "uniform" => Uniform, "grid" => Grid, "disks" => Disks, "clusters" => Clusters, "circle" => Circle, "terrain" => Terrain, "city" => City });

fn is_a_count(points: &Option<usize>) -> Result<(), &'static str> {
    let is_right = points.is_none_or(|count| (1..=200_000_000).contains(&count));
    if is_right { Ok(()) } else { Err("must be from 1 to 200000000") }
}

fn is_a_share(share: &f64) -> Result<(), &'static str> {
    if (0.0..=1.0).contains(share) {
        Ok(())
    } else {
        Err("must be a share from 0 to 1, such as 0.25")
    }
}

/// What a [`GenerateJob`] wrote.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct GenerateReport {
    /// The number of points in the file.
    pub points: u64,
    /// The step to which the coordinates were rounded, if the file is LAS or LAZ.
    pub step: Option<f64>,
}

impl Outcome for GenerateReport {}

impl Command for GenerateJob {
    const ABOUT: &str = "Write a synthetic point set";
    const EXAMPLE: &str = "tin generate terrain --points 1000000 -o terrain.laz";
    /// The function that writes points in the format of the output file.
    type Plan = WritePoints;
    type Report = GenerateReport;

    fn settings(&self) -> RunSettings {
        let results = ResultOptions { report: None, overwrite: self.overwrite };
        RunSettings { results, ..RunSettings::default() }
    }

    fn plan(&self, _: &dyn Observer) -> Result<(WritePoints, FilesRead)> {
        Ok((Format::point_writer(&self.output)?, FilesRead::default()))
    }

    fn execute(&self, write: WritePoints, run: &Run) -> Result<Finished<GenerateReport>> {
        let output = run.claim(&self.output, stale_index(&self.output, run))?;
        let usual = if self.kind == SyntheticKind::City { datasets::CITY_POINTS } else { 100_000 };
        let set = self.points(self.points.unwrap_or(usual));
        output.write(|file| write(&set, file))?;
        let is_las = ["las", "laz"].contains(&&*extension(&self.output));
        let report =
            GenerateReport { points: set.records.len() as u64, step: is_las.then_some(set.scale) };
        Ok(Finished::without_page(report))
    }

    fn summary(&self, report: &GenerateReport) -> Message {
        let rounding = if report.step == Some(FINE) {
            ", rounded to 1e-9 (text keeps every digit)"
        } else {
            ""
        };
        format!(
            "{} synthetic points written to {}{rounding}",
            grouped(report.points),
            self.output.display()
        )
        .into()
    }
}

impl GenerateJob {
    /// Makes a job that writes points of this `kind` to `output`, with the default number and seed.
    pub fn new(kind: SyntheticKind, output: impl Into<PathBuf>) -> Self {
        Self { kind, output: output.into(), ..Self::defaults() }
    }

    /// Does the job. If it fails, no file has been created or changed.
    pub fn run(&self, observer: &dyn Observer) -> Result<GenerateReport> {
        Run::perform(self, observer)
    }

    fn points(&self, count: usize) -> PointSet {
        let (points, scale) = match self.kind {
            SyntheticKind::Uniform => (datasets::uniform(count, self.seed), FINE),
            SyntheticKind::Grid => (datasets::grid(count), 0.1),
            SyntheticKind::Disks => (datasets::disks(count, self.on_boundary, self.seed), FINE),
            SyntheticKind::Clusters => (datasets::clusters(count, self.seed), FINE),
            SyntheticKind::Circle => (datasets::circle(count, self.seed), FINE),
            SyntheticKind::City => (datasets::city(count, self.seed), 0.01),
            SyntheticKind::Terrain => {
                let record = |pulse: datasets::Return| Record {
                    point: pulse.point,
                    class: pulse.class,
                    returns: [pulse.number, pulse.of],
                };
                let records = datasets::terrain(count, self.seed).into_iter().map(record).collect();
                return PointSet { records, scale: 0.01, epsg: Some(32632) };
            }
        };
        let records =
            points.into_iter().map(|point| Record { point, class: 0, returns: [1, 1] }).collect();
        PointSet { records, scale, epsg: None }
    }
}
