//! `tin sample`: a surface's heights at points, and its accuracy where those are check points.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use tin_mesh::{Bounds, Interpolation, Sampler};

use super::Command;
use super::outputs::{Outputs, ResultOptions, is_a_table};
use super::summary::{labelled, written};
use crate::checks::no_data::stands_for_none;
use crate::crs::{CRS, Crs, Kind};
use crate::earthworks::accuracy::{Accuracy, Sampled};
use crate::earthworks::sample_report::{SampleReport, SampleSummary};
use crate::error::{Error, Result};
use crate::formats::{COLUMNS, LineFile, Parts, Row, Rows, with_crs_files};
use crate::lidar::heights::BYTES_PER_POINT;
use crate::message::{Message, message};
use crate::options::{Options, options};
use crate::report::Outcome;
use crate::report::csv::{kept_cell, marked};
use crate::report::words::{counted, grouped};
use crate::store::sheet::Sheet;
use crate::surface::sites::{AT_COLUMNS, AT_CRS, SiteOptions, Sites};
use crate::surface::{Room, SurfaceOptions, Survey, misses};
use crate::system::observer::{Observer, Recorder};
use crate::system::scratch::Scratch;

/// The summary lists no more heights than this.
const MOST_ROWS: usize = 20;
/// A larger mean difference than this, in metres, is rather one of datums than an error of a survey.
const LARGEST_BIAS: f64 = 1.0;

options! {
    /// `tin sample`.
    pub struct SampleCommand {
        /// Write the points with all their columns, and the surface's height, as CSV.
        output: Option<PathBuf> = OUTPUT("TABLE.csv").short('o') where is_a_table;
    }
    groups {
        sites: SiteOptions;
        results: ResultOptions;
        surface: SurfaceOptions;
    }
}

impl Command for SampleCommand {
    const ABOUT: &str = "Give the heights at points, or test the accuracy against check points";
    const EXAMPLE: &str =
        "tin sample tiles/ --class 2 --at checkpoints.csv -o checked.csv --report accuracy.html";
    type Report = SampleReport;

    fn run(&self, observer: &dyn Observer) -> Result<SampleReport> {
        self.check()?;
        let observer = &Recorder::new(observer);
        let scratch = &Scratch::new(
            &self.surface.resources,
            self.output.as_deref().or(self.results.report.as_deref()),
        )?;
        let files = self.surface.point_files(observer)?;
        let read = [self.surface.files_read(&files), with_crs_files([&*self.sites.at].into_iter())];
        let outputs = Outputs::new(&self.results, self.output.as_deref(), read.concat())?;
        let mut file = self.output.as_deref().map(|path| outputs.claim(path, &[])).transpose()?;
        let (table, sites) = self.sites.read(self.surface.read.skip_bad_rows, observer)?;
        let sites = Arc::new(sites);
        let options = SurfaceOptions { sites: Some(sites.clone()), ..self.surface.clone() };

        let budget = options.budget(BYTES_PER_POINT);
        let (surface, sampled, pictures, metres) = budget.run(|| {
            let room = Room { budget, scratch, overflow: options.overflow() };
            let survey = Survey::read(&options, &files, room, observer)?;
            survey.warn_of_vegetation();
            let (crs, everywhere) = (survey.crs().cloned(), survey.extent_of_the_inputs());
            let moved = sites.moved_to(crs.as_ref(), observer)?;
            let (positions, pictures) = (Sites::positions(&moved), outputs.pictures(&survey));
            let (surface, heights) = survey.triangulate(pictures.as_ref(), |parts| {
                heights_at(parts, &positions, sites.interpolation, scratch, observer)
                    .map_err(|error| Error::writing(&self.sites.at, error))
            })?;
            if heights.iter().all(Option::is_none) {
                return Err(self.all_miss(&moved, everywhere, crs.as_ref()));
            }
            self.warn_of_units(&sites, crs.as_ref(), observer);
            let metres = crs.map_or(1.0, |crs| crs.metres_at(0.0)[2]);
            Ok((surface, sampled(&table, positions.into_iter().zip(heights)), pictures, metres))
        })?;

        let mut report = SampleReport::new(&sampled, self.sites.method, surface);
        self.warn_of_the_result(&report, (&sampled, metres), observer);
        report.warnings = observer.warnings();
        let text = csv(table, &sampled, report.accuracy.is_some());
        file.iter_mut().try_for_each(|it| it.write(|file| file.write_all(text.as_bytes())))?;
        let render = |_| match pictures {
            Some(pictures) => {
                report.page(self.surface.sources(), &self.sites.at, &sampled, pictures)
            }
            None => report.json(),
        };
        outputs.commit(file, render, observer)?;
        report.first = sampled.into_iter().take(MOST_ROWS).collect();
        Ok(report)
    }

    fn summary(&self, report: &SampleReport) -> Message {
        let SampleSummary { points, on_surface, .. } = report.samples;
        let mut lines = vec![(
            "points",
            format!("{}, with {} on the surface", grouped(points), grouped(on_surface)),
        )];
        lines.extend(report.off_in_words().map(|names| ("off it", names)));
        match &report.accuracy {
            Some(accuracy) => lines.extend(report.accuracy_in_words(accuracy)),
            None if self.output.is_some() => {}
            None => lines.extend(report.first.iter().filter_map(|it| {
                Some(("height", format!("{}: {}", it.name, report.height_in_words(it.surface?))))
            })),
        }
        lines.extend(report.surface.reprojections.iter().map(|it| ("moved", it.in_words())));
        lines.push(("CRS", report.surface.crs.clone().unwrap_or_else(|| "none".to_owned())));
        lines.extend(report.surface.skipped_in_words().map(|text| ("skipped", text)));
        let mut lines: Vec<(_, Message)> =
            lines.into_iter().map(|(label, text)| (label, text.into())).collect();
        if report.accuracy.is_none() && self.output.is_none() && points > MOST_ROWS as u64 {
            lines.push(("", message!["for all the heights, add ", OUTPUT]));
        }
        lines.push(written(self.output.as_deref(), report.surface.seconds.total()));
        labelled(lines)
    }
}

impl SampleCommand {
    fn all_miss(&self, moved: &LineFile, inputs: Bounds, crs: Option<&Crs>) -> Error {
        let in_degrees =
            |Bounds { min, max }: Bounds| min.iter().chain(&max).all(|x| x.abs() <= 360.0);
        let problem = if moved.bounds().meets(&inputs) {
            message![
                "none of its points is on the surface; check that they are of this site, and for a table ",
                AT_COLUMNS
            ]
        } else if moved.crs.is_none() && in_degrees(moved.bounds()) && !in_degrees(inputs) {
            let problem =
                "its points are far from the surface; if they are longitudes and latitudes, add ";
            message![problem, AT_CRS.with("EPSG:4326")]
        } else {
            return Error::data(misses(moved, inputs, crs))
                .renamed(&[[COLUMNS.into(), AT_COLUMNS.into()]]);
        };
        Error::data(Message::about(&self.sites.at, problem))
    }

    fn warn_of_units(&self, sites: &Sites, crs: Option<&Crs>, observer: &dyn Observer) {
        if self.sites.at_crs.is_some() && crs.is_none_or(|crs| crs.kind() == Kind::Local) {
            let why = " has no effect, since the surface has no CRS; assign one with ";
            observer.warn_of(&self.sites.at, message![AT_CRS, why, CRS]);
        }
        if sites
            .height_unit
            .zip(crs)
            .is_some_and(|(unit, crs)| (unit / crs.metres_at(0.0)[2] - 1.0).abs() > 1e-4)
        {
            let problem = "its heading says that its heights are in another unit than the surface's, and they are used as they are; convert them";
            observer.warn_of(&self.sites.at, problem);
        }
    }

    /// `metres` are those in a unit of height.
    fn warn_of_the_result(
        &self,
        report: &SampleReport,
        (sampled, metres): (&[Sampled], f64),
        observer: &dyn Observer,
    ) {
        let (at, SampleSummary { points, on_surface, .. }) = (&self.sites.at, &report.samples);
        if let Some(names) = report.off_in_words() {
            observer.warn_of(
                at,
                format!(
                    "has {} off the surface or without a position: {names}",
                    counted(points - on_surface, "point")
                ),
            );
        }
        let mut blank = sampled.iter().filter(|it| it.surface.is_some() && it.z.is_none());
        if let Some(first) = blank.next().filter(|_| report.accuracy.is_some()) {
            let count = counted(1 + blank.count() as u64, "point");
            observer.warn_of(at, format!("has {count} without a height, starting with {}; the accuracy is that of the others", first.name));
        }
        let is_biased = |it: &&Accuracy| {
            it.median.abs() * metres > LARGEST_BIAS && (it.min > 0.0 || it.max < 0.0)
        };
        if let Some(accuracy) = report.accuracy.as_ref().filter(is_biased) {
            let (gap, side) = (
                report.height_in_words(accuracy.median.abs()),
                if accuracy.median > 0.0 { "below" } else { "above" },
            );
            observer.warn_of(at, format!("all its points are {side} the surface, by about {gap}; check that the heights of both are in one unit and from one datum, such as the geoid"));
        }
    }
}

fn heights_at(
    parts: Parts,
    positions: &[[f64; 2]],
    interpolation: Interpolation,
    scratch: &Scratch,
    observer: &dyn Observer,
) -> io::Result<Vec<Option<f64>>> {
    if let Parts::Whole(mesh) = parts {
        return Ok(Sampler::new(mesh).interpolation(interpolation).heights(positions));
    }
    let heights = Sheet::new(parts, 0, scratch, observer)?.sample(positions, interpolation)?;
    Ok(heights.into_iter().map(|z| Some(z).filter(|z| !z.is_nan())).collect())
}

/// `found` has the position and the height for each row that has a position.
fn sampled(table: &Rows, mut found: impl Iterator<Item = ([f64; 2], Option<f64>)>) -> Vec<Sampled> {
    let name = table.namer();
    let of_row = |row: &Row| {
        let [x, y, z] = row.point;
        let found = (x.is_finite() && y.is_finite()).then(|| found.next()).flatten();
        let surface = found.and_then(|it| it.1);
        let is_none = surface.is_some_and(|surface| stands_for_none(z, [surface; 2]));
        Sampled {
            name: name(row),
            position: found.map(|it| it.0),
            z: Some(z).filter(|z| z.is_finite() && !is_none),
            surface,
        }
    };
    table.rows.iter().map(of_row).collect()
}

/// The rows as they were, and then what was found.
fn csv(mut table: Rows, sampled: &[Sampled], has_differences: bool) -> String {
    let (width, added) = (table.headings.len(), 1 + usize::from(has_differences));
    ["surface_z", "difference"][..added].iter().for_each(|heading| table.add_heading(heading));
    let line = |cells: &[String]| {
        cells.iter().map(|it| kept_cell(it)).collect::<Vec<_>>().join(",") + "\n"
    };
    let mut text = line(&table.headings);
    for (mut row, sampled) in table.rows.into_iter().zip(sampled) {
        row.cells.resize(width, String::new());
        let found = [sampled.surface, sampled.difference()];
        row.cells
            .extend(found[..added].iter().map(|it| it.map(|z| z.to_string()).unwrap_or_default()));
        text += &line(&row.cells);
    }
    marked(text)
}
