//! `tin sample`: a surface's heights at points, and its accuracy where those are check points.

mod places;

use std::path::PathBuf;

use tin_mesh::{Bounds, Interpolation, Point, xy};

use self::places::PlaceTable;
use super::run::{Command, Finished, Run, RunSettings, is_a_table};
use super::summary::shaping_lines;
use super::summary::{labelled, written};
use crate::checks::lines::misses;
use crate::checks::no_data::stands_for_none;
use crate::crs::{CRS, Crs, Kind, are_different_datums, metres_per_height};
use crate::earthworks::accuracy::{Accuracy, SampledPoint};
use crate::earthworks::sample_report::{SampleReport, SampleSummary};
use crate::error::{Error, Result};
use crate::formats::{COLUMNS, Columns, LineFile, Row, Rows};
use crate::message::{Message, message};
use crate::options::results::ResultOptions;
use crate::options::{Options, choices, options};
use crate::plan::{FilesRead, SurfaceOptions, SurfacePlan};
use crate::report::csv::{kept_cell, marked};
use crate::report::words::{counted, grouped};
use crate::store::terrain::{INDEX_BYTES_PER_POINT, with_terrain};
use crate::surface::{SurfaceUse, Survey};
use crate::system::observer::Observer;

/// The greatest number of points whose heights `tin sample` lists in its printed summary.
const MOST_ROWS: usize = 20;
/// A median difference larger than this, in metres, suggests two datums rather than survey error.
const LARGEST_BIAS: f64 = 1.0;

options! {
    /// Gives the heights of a surface at points, as `tin sample` does. If the points have heights of
    /// their own they are check points, and the report has the surface's accuracy.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let [ground, checks] = ["ground.xyz", "checks.csv"].map(|name| folder.path().join(name));
    /// std::fs::write(&ground, "0 0 10\n8 0 10\n0 8 10\n8 8 10\n")?;
    /// std::fs::write(&checks, "name,x,y,z\nA,2,2,10.5\nB,5,6,9.5\n")?;
    /// let report = tin::SampleJob::new([ground], checks).run(&())?;
    /// assert_eq!(report.points[0].surface, Some(10.0));
    /// assert_eq!(report.accuracy.unwrap().rmse, 0.5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct SampleJob {
        /// Write a CSV table of the points, with all their columns and the surface's height at
        /// each.
        output: Option<PathBuf> = OUTPUT("TABLE.csv").short('o') where is_a_table;
        /// The points at which to take the surface's height: a table, or a layer as FILE or
        /// FILE:LAYER. Points that have their own heights are used as check points.
        at: PathBuf = AT("POINTS").required();
        /// Interpolate on flat triangles (linear), or smoothly by natural neighbours (natural).
        method: Interpolation = METHOD("METHOD").default("linear");
        /// Order of the columns in the table of check points or sample points, such as pnezd or
        /// penzd.
        at_columns: Option<Columns> = AT_COLUMNS("LETTERS").if_unset("by the header, else xyz");
        /// Column or attribute that holds the heights of the check points.
        at_z_field: Option<String> = AT_Z_FIELD("NAME").if_unset("z, or the geometry's own");
        /// CRS of the check points or sample points.
        at_crs: Option<Crs> = AT_CRS("CRS").if_unset("their own, or else the surface's");
    }
    groups {
        /// The file of the report, and whether existing files may be replaced.
        results: ResultOptions;
        /// The inputs and options that make the surface which heights are taken from.
        surface: SurfaceOptions;
    }
}

choices!(Interpolation { "linear" => Linear, "natural" => Natural });

impl Command for SampleJob {
    const ABOUT: &str = "Give the heights at points, or test the accuracy against check points";
    const EXAMPLE: &str =
        "tin sample tiles/ --class 2 --at checkpoints.csv -o checked.csv --report accuracy.html";
    type Plan = SurfacePlan;
    type Report = SampleReport;

    fn settings(&self) -> RunSettings {
        RunSettings::of_a_surface(self.output.as_deref(), &self.results, &self.surface)
    }

    fn plan(&self, observer: &dyn Observer) -> Result<(SurfacePlan, FilesRead)> {
        let plan = SurfacePlan::alone(&self.surface, observer)?;
        let files_read = plan.files_read().and(FilesRead::of([&self.at]));
        Ok((plan, files_read))
    }

    fn execute(&self, plan: SurfacePlan, run: &Run) -> Result<Finished<SampleReport>> {
        let file = self.output.as_deref().map(|path| run.claim(path, &[])).transpose()?;
        let observer = run.observer();
        let PlaceTable { table, places, height_unit, vertical_datum } =
            self.read_places(observer)?;
        let usage = SurfaceUse {
            bytes_per_point: INDEX_BYTES_PER_POINT,
            places: Some(&places),
            ..SurfaceUse::default()
        };
        let survey = Survey::read(&plan, &usage, run.space())?;
        survey.account.warn_of_vegetation(observer);
        let crs = survey.account.crs.clone();
        let all_inputs = survey.account.facts.counts.bounds.union(survey.account.extent());
        let moved = places.moved_to(crs.as_ref(), observer)?;
        let positions: Vec<_> = moved.lines[0].vertices.iter().map(xy).collect();
        let pictures = run.pictures(&survey.account);
        let (surface, heights) = survey.triangulate(pictures.as_ref(), |parts| {
            with_terrain(parts, run.space(), |terrain| terrain.heights_at(&positions, self.method))
                .map_err(|error| Error::writing(&self.at, error))
        })?;
        if heights.iter().all(|z| z.is_nan()) {
            return Err(self.all_miss(&moved, all_inputs, crs.as_ref()));
        }
        let datums = vertical_datum.zip(crs.as_ref().and_then(Crs::vertical_datum));
        if let Some((own, other)) = datums.filter(|(own, other)| are_different_datums(own, other)) {
            let problem = format!(
                "its heights are on {own}, and those of the surface on {other}; to convert them, give their CRS with "
            );
            observer.warn_of(&self.at, message![problem, AT_CRS]);
        }
        let is_converted =
            moved.crs.as_ref().map(Crs::wkt) != places.file.crs.as_ref().map(Crs::wkt);
        self.warn_of_units(height_unit.filter(|_| !is_converted), crs.as_ref(), observer);

        let heights = heights.into_iter().map(|z| Some(z).filter(|z| !z.is_nan()));
        let report = SampleReport::new(
            sampled(&table, moved.lines[0].vertices.iter().copied().zip(heights)),
            self.method,
            surface,
        );
        self.warn_of_the_result(&report, metres_per_height(crs.as_ref()), observer);
        if let Some(file) = file {
            file.write_text(&csv(table, &report.points, report.accuracy.is_some()))?;
        }
        let at = self.at.clone();
        let page =
            pictures.map(|it| move |report: &SampleReport| report.page(plan.sources(), &at, it));
        Ok(Finished::new(report, page))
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
            None => lines.extend(report.points.iter().take(MOST_ROWS).filter_map(|it| {
                Some(("height", format!("{}: {}", it.name, report.height_in_words(it.surface?))))
            })),
        }
        lines.extend(report.surface.inputs.in_words());
        lines.extend(shaping_lines(&self.surface, &report.surface));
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

impl SampleJob {
    /// Makes a job that gives the heights of the surface of `inputs` at the points in the file `at`,
    /// and writes no file.
    pub fn new(
        inputs: impl IntoIterator<Item = impl Into<PathBuf>>,
        at: impl Into<PathBuf>,
    ) -> Self {
        Self { surface: SurfaceOptions::new(inputs), at: at.into(), ..Self::defaults() }
    }

    /// Does the job, on rayon's current thread pool. If it fails, no file has been created or changed.
    pub fn run(&self, observer: &dyn Observer) -> Result<SampleReport> {
        Run::perform(self, observer)
    }

    /// Returns the error for when none of the points to be sampled is on the surface, with the
    /// likeliest remedy. `moved` holds those points in the surface's `crs`, and `inputs` is the box
    /// round the surface's own points.
    fn all_miss(&self, moved: &LineFile, inputs: Bounds, crs: Option<&Crs>) -> Error {
        let in_degrees =
            |Bounds { min, max }: Bounds| min.iter().chain(&max).all(|x| x.abs() <= 360.0);
        let problem = if moved.bounds().meets(&inputs) {
            message![
                "none of its points is on the surface; check that they are of this site, and if they are in a table, give the order of its columns with ",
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
        Error::data(Message::about(&self.at, problem))
    }

    /// Warns if `--at-crs` has no effect, or if the heights of the check points are in another unit
    /// than those of the surface's `crs`. `height_unit` is the length in metres of the unit that
    /// the heading of their height column states, if it states one.
    fn warn_of_units(&self, height_unit: Option<f64>, crs: Option<&Crs>, observer: &dyn Observer) {
        if self.at_crs.is_some() && crs.is_none_or(|crs| crs.kind() == Kind::Local) {
            let why = " has no effect, since the surface has no CRS; assign one with ";
            observer.warn_of(&self.at, message![AT_CRS, why, CRS]);
        }
        if height_unit
            .zip(crs)
            .is_some_and(|(unit, crs)| (unit / crs.metres_at(0.0)[2] - 1.0).abs() > 1e-4)
        {
            let problem = "its heading says that its heights are in another unit than the surface's, and they are used as they are; convert them";
            observer.warn_of(&self.at, problem);
        }
    }

    /// Warns of points in `report` that are off the surface or lack a height, and of a bias that
    /// suggests another datum. `metres` is the number of metres in a unit of height.
    fn warn_of_the_result(&self, report: &SampleReport, metres: f64, observer: &dyn Observer) {
        let at = &self.at;
        let SampleSummary { points, on_surface, .. } = &report.samples;
        if let Some(names) = report.off_in_words() {
            observer.warn_of(
                at,
                format!(
                    "has {} off the surface or without a position: {names}",
                    counted(points - on_surface, "point")
                ),
            );
        }
        let mut blank = report.points.iter().filter(|it| it.surface.is_some() && it.z.is_none());
        if let Some(first) = blank.next().filter(|_| report.accuracy.is_some()) {
            let count = counted(1 + blank.count() as u64, "point");
            observer.warn_of(at, format!("has {count} without a height, starting with {}; the accuracy is that of the others", first.name));
        }
        let is_biased = |it: &&Accuracy| {
            it.median.abs() * metres > LARGEST_BIAS && (it.min > 0.0 || it.max < 0.0)
        };
        if let Some(accuracy) = report.accuracy.as_ref().filter(is_biased) {
            let gap = report.height_in_words(accuracy.median.abs());
            let side = if accuracy.median > 0.0 { "below" } else { "above" };
            observer.warn_of(at, format!("all its points are {side} the surface, by about {gap}; check that the heights of both are in one unit and from one datum, such as the geoid"));
        }
    }
}

/// Pairs each row of `table`, the file of points that `tin sample` was given, with the surface's
/// height there. `found` yields the reprojected point and the surface's height for each row that
/// has a position, in order.
fn sampled(
    table: &Rows,
    mut found: impl Iterator<Item = (Point, Option<f64>)>,
) -> Vec<SampledPoint> {
    let name = table.namer();
    let of_row = |row: &Row| {
        let [x, y, as_read] = row.point;
        let found = (x.is_finite() && y.is_finite()).then(|| found.next()).flatten();
        let surface = found.and_then(|it| it.1);
        let is_none = surface.is_some_and(|surface| stands_for_none(as_read, [surface; 2]));
        let z = found.map_or(as_read, |(moved, _)| moved[2]);
        SampledPoint {
            name: name(row),
            position: found.map(|(moved, _)| xy(&moved)),
            z: Some(z).filter(|z| z.is_finite() && !is_none),
            surface,
        }
    };
    table.rows.iter().map(of_row).collect()
}

/// Returns the CSV output of `tin sample`. It is `table`, the user's file of points, with a column
/// added for the surface's heights in `sampled`. If `has_differences`, another column holds the
/// surface's height minus each point's own.
fn csv(mut table: Rows, sampled: &[SampledPoint], has_differences: bool) -> String {
    let width = table.headings.len();
    let added = 1 + usize::from(has_differences);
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
