//! `tin generate`: writing synthetic points.

use std::path::PathBuf;

use serde::Serialize;
use tin_datasets as datasets;

use super::Command;
use crate::error::Result;
use crate::formats::{Format, PointSet, Record};
use crate::message::Message;
use crate::options::{Options, choices, options};
use crate::report::Outcome;
use crate::report::words::grouped;
use crate::system::files::extension;
use crate::system::observer::{Observer, check_cancelled};
use crate::system::staged_file::{FileOptions, StagedFile};

/// The finest decimal step at which `i32` reaches 2.
const FINE: f64 = 1e-9;

options! {
    /// `tin generate`.
    pub struct GenerateCommand {
        /// uniform: at random in [1, 2); grid: a square grid of step 0.1; disks: almost on empty circles,
        /// after Mörig and Schirra; clusters: a hundred, wide to tight; circle: on the unit circle; terrain:
        /// like airborne LiDAR, with scan lines, classes and a lake; city: kerbs and buildings, a synthetic
        /// stand-in for the survey of Maribor.
        kind: Kind = KIND("KIND").positional().required();
        /// How many.
        points: Option<usize> = POINTS("N").if_unset("193360 for city, else 100000") where is_a_count;
        /// The same seed gives the same points.
        seed: u64 = SEED("S").default("1");
        /// For disks: the share of the points on their boundary, from 0 to 1.
        on_boundary: f64 = ON_BOUNDARY("SHARE").default("0.5") where is_a_share;
        /// The file: .las, .laz, or with every digit .xyz, .txt, .csv or .pnt.
        output: PathBuf = OUTPUT("FILE").short('o').required();
    }
    groups {
        files: FileOptions;
    }
}

/// The shape of the points.
#[derive(Clone, Copy, Default, PartialEq)]
#[allow(missing_docs)]
pub enum Kind {
    #[default]
    Uniform,
    Grid,
    Disks,
    Clusters,
    Circle,
    Terrain,
    City,
}

choices!(Kind { "uniform" => Uniform, "grid" => Grid, "disks" => Disks, "clusters" => Clusters, "circle" => Circle, "terrain" => Terrain, "city" => City });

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

/// What was written.
#[derive(Serialize)]
pub struct GenerateReport {
    points: u64,
    /// That of the coordinates in a LAS file.
    step: Option<f64>,
}

impl Outcome for GenerateReport {}

impl Command for GenerateCommand {
    const ABOUT: &str = "Write a synthetic point set";
    const EXAMPLE: &str = "tin generate terrain --points 1000000 -o terrain.laz";
    type Report = GenerateReport;

    fn run(&self, observer: &dyn Observer) -> Result<GenerateReport> {
        self.check()?;
        let write = Format::point_writer(&self.output)?;
        let mut staged = StagedFile::create(&self.output, self.files.overwrite, &[])?;
        let usual = if self.kind == Kind::City { datasets::CITY_POINTS } else { 100_000 };
        let set = self.points(self.points.unwrap_or(usual));
        staged.write(|file| write(&set, file))?;
        check_cancelled(observer).and_then(|()| staged.commit())?;
        let is_las = ["las", "laz"].contains(&&*extension(&self.output));
        Ok(GenerateReport { points: set.records.len() as u64, step: is_las.then_some(set.scale) })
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

impl GenerateCommand {
    fn points(&self, count: usize) -> PointSet {
        let (points, scale) = match self.kind {
            Kind::Uniform => (datasets::uniform(count, self.seed), FINE),
            Kind::Grid => (datasets::grid(count), 0.1),
            Kind::Disks => (datasets::disks(count, self.on_boundary, self.seed), FINE),
            Kind::Clusters => (datasets::clusters(count, self.seed), FINE),
            Kind::Circle => (datasets::circle(count, self.seed), FINE),
            Kind::City => (datasets::city(count, self.seed), 0.01),
            Kind::Terrain => {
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
