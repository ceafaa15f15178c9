//! `tin generate`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, ValueEnum};
use indicatif::HumanCount;
use tin::__private::generate::write_points;
use tin::__private::{PointSet, Record};
use tin_datasets as datasets;

use crate::terminal::Terminal;

/// Write a synthetic point set
#[derive(Args)]
#[command(after_help = "Example:\n  tin generate terrain --points 1000000 -o terrain.laz")]
pub struct Generate {
    kind: Kind,

    /// How many [default: 193360 for city, else 100000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=200_000_000))]
    points: Option<u32>,

    /// The same seed gives the same points
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,

    /// For disks: the share of the points on their boundary, from 0 to 1
    #[arg(long, value_name = "SHARE", default_value_t = 0.5, value_parser = share)]
    on_boundary: f64,

    /// The file: .las, .laz, or with every digit .xyz, .txt, .csv or .pnt
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Replace the file if it exists
    #[arg(long)]
    overwrite: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    /// At random in [1, 2)
    Uniform,
    /// A square grid of step 0.1
    Grid,
    /// Almost on empty circles, after Mörig and Schirra
    Disks,
    /// A hundred clusters, wide to tight
    Clusters,
    /// On the unit circle
    Circle,
    /// Like airborne LiDAR, with scan lines, classes and a lake
    Terrain,
    /// Kerbs and buildings: a synthetic stand-in for the survey of Maribor
    City,
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or("give a share from 0 to 1, such as 0.25")
}

/// The finest decimal step at which `i32` reaches 2.
const FINE: f64 = 1e-9;

impl Generate {
    pub fn run(self, terminal: &Terminal) -> tin::Result<ExitCode> {
        let usual = if self.kind == Kind::City { datasets::CITY_POINTS } else { 100_000 };
        let (count, mut scale) = (self.points.map_or(usual, |count| count as usize), 0.0);
        write_points(&self.output, self.overwrite, || {
            let set = self.set(count);
            scale = set.scale;
            set
        })?;
        let is_las = self
            .output
            .extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("las") || end.eq_ignore_ascii_case("laz"));
        let rounding =
            if is_las && scale == FINE { ", rounded to 1e-9 (text keeps every digit)" } else { "" };
        terminal.say(&format!(
            "{} synthetic points written to {}{rounding}",
            HumanCount(count as u64),
            self.output.display()
        ));
        Ok(ExitCode::SUCCESS)
    }

    fn set(&self, count: usize) -> PointSet {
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
