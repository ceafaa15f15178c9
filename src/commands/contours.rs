//! `tin contours`: lines of equal height.

use std::io;
use std::path::{Path, PathBuf};

use tin_mesh::{Contour, height_range};

use super::Command;
use super::operation::{Operation, Steps};
use super::outputs::ResultOptions;
use super::summary::summary;
use crate::error::{Error, Result};
use crate::formats::{
    CLASS, Destination, FeatureLayer, Field, Format, Parts, WriteFeatures, Writer, refusal, wkb,
};
use crate::message::{Message, message};
use crate::options::{Options, finite, options, positive};
use crate::report::{ContourSummary, Report};
use crate::surface::{SurfaceOptions, Survey};
use crate::system::observer::{Observer, Phase};

const MOST_LEVELS: f64 = 1e4;
/// As WKB and GDAL both number it.
const LINE_WITH_Z: u32 = 0x8000_0002;

options! {
    /// `tin contours`.
    pub struct ContoursCommand {
        /// Write the lines to this file: .gpkg, .shp, .fgb, .geojson or .dxf.
        output: PathBuf = OUTPUT("LINES").short('o').required();
    }
    groups {
        contours: Contours;
        results: ResultOptions;
        surface: SurfaceOptions;
    }
}

options! {
    /// The options of contours.
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[non_exhaustive]
    pub struct Contours {
        /// Contour interval: the height from one line to the next.
        interval: f64 = INTERVAL("HEIGHT").required() where positive;
        /// Height from which the intervals are counted.
        base: f64 = BASE("Z").default("0") where finite;
    }
}

impl Contours {
    /// With a level at 0.
    pub fn new(interval: f64) -> Self {
        Self { interval, ..Self::defaults() }
    }
}

impl Command for ContoursCommand {
    const ABOUT: &str = "Make contour lines";
    const EXAMPLE: &str = "tin contours tiles/*.laz --class 2 --interval 0.5 -o contours.gpkg";
    type Report = Report;

    fn run(&self, observer: &dyn Observer) -> Result<Report> {
        let Self { output, contours, results, surface } = self;
        Steps { operation: contours, surface, output: Some(output), results }.run(observer)
    }

    fn summary(&self, report: &Report) -> Message {
        summary(&self.surface, Some(&self.output), report)
    }
}

impl Operation for Contours {
    type Write = WriteFeatures;
    type Summary = ContourSummary;
    const BYTES_PER_POINT: u64 = 32;
    const NEEDS_WHOLE_MESH: Option<&str> = Some("tracing contours");

    fn writer(&self, path: &Path) -> Result<Writer<WriteFeatures>> {
        Format::feature_writer(path)
    }

    fn check_survey(&self, survey: &Survey) -> Result<()> {
        let is_absurd = !survey.may_be_trimmed() && levels(*self, survey.heights()).is_err();
        if let Some(stray) = is_absurd.then(|| survey.stray_height()).flatten() {
            return Err(Error::data(message!["there would be far too many levels: ", stray]));
        }
        if survey.has_unasked_vegetation() {
            let problem =
                "the contours run over trees and buildings too; for the ground alone, add ";
            survey.warn(message![problem, CLASS.with(2)]);
        }
        Ok(())
    }

    fn apply(
        &self,
        parts: Parts,
        write: WriteFeatures,
        to: Destination,
        staged: &Path,
    ) -> io::Result<ContourSummary> {
        let Parts::Whole(mesh) = parts else { unreachable!("it needs the whole mesh") };
        let range @ [low, high] = height_range(mesh.vertices());
        let levels = levels(*self, range).map_err(refusal)?;
        to.observer.begin(Phase::Write, levels.len() as u64);
        let mut summary = ContourSummary { levels: levels.len() as u64, ..Default::default() };
        let mut done = 0;
        let feature = |Contour { level, points, .. }| {
            summary.lines += 1;
            summary.vertices += points.len() as u64;
            let below = levels.partition_point(|&other| other < level) as u64;
            to.observer.advance(below - std::mem::replace(&mut done, below));
            let numbers = points.iter().flat_map(|&[x, y]| [x, y, level]);
            (wkb(&[LINE_WITH_Z, points.len() as u32], numbers), vec![Field::Real(level)])
        };
        let (name, fields) = ("contours", &[("elevation", Field::Real(0.0))]);
        let mut features = mesh.contours(&levels).map(feature);
        write(
            &to,
            FeatureLayer { name, geometry: LINE_WITH_Z, fields, features: &mut features },
            staged,
        )?;
        drop(features);
        if summary.lines == 0 {
            let problem =
                format!("has no lines, since the heights run from {low} to {high}; lower ");
            to.warn(message![problem, INTERVAL]);
        }
        Ok(summary)
    }

    fn add_to_report(contours: ContourSummary, report: &mut Report) {
        report.contours = Some(contours);
    }
}

/// Each is rounded as it would be written, so that three steps of 0.1 give 0.3.
fn levels(contours: Contours, [low, high]: [f64; 2]) -> Result<Vec<f64>, Message> {
    let Contours { interval, base } = contours;
    let [first, last] = [low, high].map(|z| ((z - base) / interval).round());
    if !(0.0..=MOST_LEVELS).contains(&(last - first)) {
        let count = last - first;
        let problem = format!(" would make {count} levels between {low} and {high}");
        return Err(message![INTERVAL.with(interval), problem, "; give a larger one"]);
    }
    let decimals = |x: f64| x.to_string().split_once('.').map_or(0, |(_, digits)| digits.len());
    let decimals = decimals(interval).max(decimals(base));
    let level = |step: u32| {
        format!("{:.decimals$}", base + (first + f64::from(step)) * interval).parse::<f64>()
    };
    let levels = (0..=(last - first) as u32).flat_map(level).map(|level| level + 0.0);
    let mut levels: Vec<f64> =
        levels.filter(|level| (low..=high.next_up()).contains(level)).collect();
    levels.dedup();
    Ok(levels)
}
