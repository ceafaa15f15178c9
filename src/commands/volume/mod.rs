//! `tin volume`: cut and fill between a surface and a reference.

mod map;
mod quantities;

use std::io;
use std::path::{Path, PathBuf};
use std::time::Instant;

use self::map::MapWriter;
use self::quantities::{
    report, warn_of_a_far_level, warn_of_polygons, warn_of_voids_in_a_pile, zoning,
};
use super::run::{Command, Finished, Run, RunSettings, is_a_table};
use super::summary::shaping_lines;
use super::summary::{labelled, written};
use crate::earthworks::VolumeMap;
use crate::earthworks::compared::{ComparisonPlan, apart};
use crate::earthworks::difference::{Base, SurfaceDifference};
use crate::earthworks::volume_report::{NamedEarthwork, VolumeReport, VolumeSeconds};
use crate::earthworks::zones::{Zone, zones};
use crate::error::{Error, Result};
use crate::formats::{Destination, Format};
use crate::message::{Message, message};
use crate::options::results::{REPORT, ResultOptions};
use crate::options::{Declaration, Options, finite, options, positive};
use crate::plan::Z_OFFSET;
use crate::plan::{AGAINST, FilesRead, MAX_EDGE, ReferenceOptions, SurfaceOptions};
use crate::report::html::file_names;
use crate::report::words::exact;
use crate::report::{Frame, Report};
use crate::system::files::extension;
use crate::system::observer::Observer;

/// The greatest number of the boundary's polygons whose volumes `tin volume` lists in its printed
/// summary.
const MOST_ROWS: usize = 20;
const REFERENCE: &str = "Reference (give a level, a stockpile, or a surface to compare against)";

options! {
    /// Measures cut and fill, as `tin volume` does. Set just one of `level`, `stockpile` and
    /// `reference.against`, to say what the surface is measured from.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let pile = folder.path().join("pile.xyz");
    /// // A pyramid that is 6 by 6, and 2 high.
    /// std::fs::write(&pile, "0 0 10\n6 0 10\n6 6 10\n0 6 10\n3 3 12\n")?;
    /// let mut job = tin::VolumeJob::new([pile]);
    /// job.surface.coordinates.units = Some(tin::Units::Metres);
    /// job.stockpile = true;
    /// assert_eq!(job.run(&())?.volume.cut, 24.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct VolumeJob {
        /// Write the areas of cut and fill (.gpkg, .shp, .fgb, .geojson, .dxf), or a raster of the
        /// difference (.tif).
        output: Option<PathBuf> = OUTPUT("MAP").short('o');
        /// Cell size of the raster of the difference, in the unit of x and y; the volumes do not
        /// depend on it.
        resolution: Option<f64> = RESOLUTION("SIZE").requires("output") where positive;
        /// Write the quantities as CSV, with a row for each polygon of the boundary.
        table: Option<PathBuf> = TABLE("FILE.csv") where is_a_table;
        /// Measure cut above, and fill below, a level plane at this height.
        level: Option<f64> = LEVEL("Z").heading(REFERENCE) where is_finite;
        /// Measure a stockpile above a base through its toe: the boundary, or else the edge of the
        /// survey.
        stockpile: bool = STOCKPILE().heading(REFERENCE);
    }
    groups {
        /// Another surface to compare with.
        reference: ReferenceOptions;
        /// The file of the report, and whether existing files may be replaced.
        results: ResultOptions;
        /// The inputs and options that make the surface which cut and fill are measured for.
        surface: SurfaceOptions;
    }
    adjusted by under_one_heading;
}

fn is_finite(level: &Option<f64>) -> Result<(), &'static str> {
    level.as_ref().map_or(Ok(()), finite)
}

/// Moves `option`, if it is one of those for the reference surface, to the heading of the help that
/// has `--level` and `--stockpile`. All the ways to say what volumes are measured from are then
/// listed together.
fn under_one_heading(option: Declaration) -> Option<Declaration> {
    Some(if ReferenceOptions::declares(&option) { option.heading(REFERENCE) } else { option })
}

/// What `tin volume` works out from its options before it reads any points: how to build its
/// surfaces, and the format of its map of cut and fill if it writes one.
pub struct VolumePlan {
    surfaces: ComparisonPlan,
    map: Option<MapWriter>,
}

impl Command for VolumeJob {
    const ABOUT: &str = "Measure cut and fill, or a stockpile";
    const EXAMPLE: &str =
        "tin volume survey.laz --class 2 --against design.xml --report earthworks.html";
    type Plan = VolumePlan;
    type Report = VolumeReport;

    fn settings(&self) -> RunSettings {
        let output = self.output.as_deref().or(self.table.as_deref());
        RunSettings::of_a_surface(output, &self.results, &self.surface)
    }

    fn plan(&self, observer: &dyn Observer) -> Result<(VolumePlan, FilesRead)> {
        self.check_reference()?;
        let [map, _] = self.map_and_table()?;
        let map = map.map(|path| self.map_writer(path)).transpose()?;
        let (surfaces, files_read) = ComparisonPlan::new(&self.surface, &self.reference, observer)?;
        Ok((VolumePlan { surfaces, map }, files_read))
    }

    fn execute(&self, plan: VolumePlan, run: &Run) -> Result<Finished<VolumeReport>> {
        let start = Instant::now();
        let space = run.space();
        let [map_path, table_path] = self.map_and_table()?;
        let map = map_path.zip(plan.map);
        let map_file =
            map.map(|(path, writer)| run.claim(path, writer.companions())).transpose()?;
        let table_file = table_path.map(|path| run.claim(path, &[])).transpose()?;

        let surfaces = plan.surfaces.read(space)?;
        let sources = plan.surfaces.surface.sources().to_vec();
        let failed = |error| Error::writing(&sources[0], error);
        let surface = &surfaces.surface;
        let base;
        let reference = match &surfaces.reference {
            Some(reference) => &reference.pages,
            None => {
                let kind = self.level.map_or(Base::Outline, Base::Level);
                base = kind.under(&surface.pages, space.scratch).map_err(failed)?;
                &base
            }
        };
        if self.stockpile {
            warn_of_voids_in_a_pile(surface, space.observer);
        }
        if let Some(level) = self.level {
            warn_of_a_far_level(surface, level, space.observer);
        }
        let difference = SurfaceDifference::new(&surface.pages, reference, surfaces.crs());
        let zones = surface.boundary.as_ref().map(zones).transpose()?.unwrap_or_default();
        let wants_daylight = matches!(plan.map, Some(MapWriter::Polygons(_)));
        let overlay =
            difference.overlay(&zoning(&zones)?, wants_daylight, space.observer).map_err(failed)?;
        if let Some(reference) =
            surfaces.reference.as_ref().filter(|_| overlay.volume(None).area == 0.0)
        {
            return Err(Error::data(apart(surface, reference)));
        }
        let mut report = report(&overlay, &surfaces, &zones, start);
        warn_of_polygons(&report, &plan.surfaces.surface, &zones, self.stockpile, space.observer);

        if let Some(((path, writer), file)) = map.zip(map_file) {
            let to = Destination::new(path, writer.driver(), surfaces.crs(), space);
            let daylight = overlay.daylight.unwrap_or_default();
            file.write_at(|staged| writer.write(difference, daylight, &to, staged))?;
        }
        if let Some(file) = table_file {
            file.write_text(&report.csv())?;
        }
        let VolumeSeconds { read, triangulate, overlay, .. } = report.seconds;
        report.seconds.write = start.elapsed().as_secs_f64() - read - triangulate - overlay;
        let map = run
            .wants_a_page()
            .then(|| map_for_a_page(difference, zones))
            .transpose()
            .map_err(failed)?;
        let reference = self.reference_in_words();
        let page =
            map.map(|map| move |report: &VolumeReport| report.page(&sources, &reference, map));
        Ok(Finished::new(report, page))
    }

    fn summary(&self, report: &VolumeReport) -> Message {
        let total = report.volume;
        let words = |volume| report.volume_in_words(volume);
        let over = |volume, area| format!("{} over {}", words(volume), report.area_in_words(area));
        let mut lines = vec![
            (
                "cut",
                format!("{}, above {}", over(total.cut, total.cut_area), self.reference_in_words()),
            ),
            ("fill", over(total.fill, total.fill_area) + ", below it"),
            ("net", words(total.net.abs()) + if total.net < 0.0 { " of fill" } else { " of cut" }),
            ("area", report.area_in_words(total.area)),
        ];
        lines.extend(report.uncovered_in_words().map(|text| ("left out", text)));
        let polygons = if report.polygons.len() > 1 { &report.polygons[..] } else { &[] };
        for NamedEarthwork { name, volume } in polygons.iter().take(MOST_ROWS) {
            lines.push((
                "polygon",
                format!("{name}: cut {}, fill {}", words(volume.cut), words(volume.fill)),
            ));
        }
        lines.extend(report.surface.inputs.in_words());
        lines.extend(shaping_lines(&self.surface, &report.surface));
        lines.extend(report.reference.iter().flat_map(Report::as_a_reference_in_words));
        let both = [&report.surface].into_iter().chain(&report.reference);
        lines.extend(both.flat_map(|it| &it.reprojections).map(|it| ("moved", it.in_words())));
        lines.push(("CRS", report.crs.clone().unwrap_or_else(|| "none".to_owned())));
        let mut lines: Vec<(_, Message)> =
            lines.into_iter().map(|(label, text)| (label, text.into())).collect();
        if polygons.len() > MOST_ROWS {
            let more = format!("and {} more; for all of them, add ", polygons.len() - MOST_ROWS);
            lines.insert(lines.len() - 1, ("", message![more, TABLE]));
        }
        let VolumeSeconds { read, triangulate, overlay, write } = report.seconds;
        if let (Some(_), Some(table)) = (&self.output, &self.table) {
            lines.push(("table", table.display().to_string().into()));
        }
        lines.push(written(
            self.output.as_deref().or(self.table.as_deref()),
            read + triangulate + overlay + write,
        ));
        labelled(lines)
    }
}

impl VolumeJob {
    /// Makes a job that measures the surface of `inputs`, and writes no file. Before running it,
    /// set one of `level`, `stockpile` and `reference.against`.
    pub fn new(inputs: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { surface: SurfaceOptions::new(inputs), ..Self::defaults() }
    }

    /// Does the job, on rayon's current thread pool. If it fails, no file has been created or changed.
    pub fn run(&self, observer: &dyn Observer) -> Result<VolumeReport> {
        Run::perform(self, observer)
    }

    /// Checks that exactly one of a reference surface, a level and a stockpile's base is given to
    /// measure the volumes from. It also refuses `max_edge` with a stockpile, since the edges of
    /// the holes that it makes would lift the base.
    #[doc(hidden)]
    pub fn check_reference(&self) -> Result<()> {
        let given = [!self.reference.against.is_empty(), self.level.is_some(), self.stockpile];
        if given.into_iter().filter(|&is_given| is_given).count() != 1 {
            let choices = message![AGAINST, ", ", LEVEL, " and ", STOCKPILE];
            return Err(Error::usage(message![
                "say what to measure from, with just one of ",
                choices
            ]));
        }
        if self.stockpile && self.surface.z_offset.is_some() {
            let problem = " would move the base of a ";
            return Err(Error::usage(message![Z_OFFSET, problem, STOCKPILE, " too; leave it out"]));
        }
        if self.stockpile && self.surface.max_edge.is_some() {
            let problem = " can make holes, whose edges would lift the base of a ";
            return Err(Error::usage(message![MAX_EDGE, problem, STOCKPILE, "; leave it out"]));
        }
        Ok(())
    }

    fn reference_in_words(&self) -> String {
        match self.level {
            Some(z) => format!("the level {}", exact(z)),
            None if self.stockpile => "the base that the surface's outline spans".to_owned(),
            None => file_names(&self.reference.against),
        }
    }

    /// Returns the paths at which to write the map of cut and fill and the CSV table of quantities.
    /// An `output` that ends in `.csv` is the table, unless `table` is set too.
    fn map_and_table(&self) -> Result<[Option<&Path>; 2]> {
        match self.output.as_deref() {
            Some(path) if extension(path) == "csv" && self.table.is_none() => match self.resolution
            {
                Some(_) => Err(Error::usage(Message::about(
                    path,
                    message![RESOLUTION, " is only for a raster, such as .tif"],
                ))),
                None => Ok([None, Some(path)]),
            },
            map => Ok([map, self.table.as_deref()]),
        }
    }

    fn map_writer(&self, path: &Path) -> Result<MapWriter> {
        if self.resolution.is_none() && Format::of(path).is_some_and(Format::is_only_for_rasters) {
            return Err(Error::usage(Message::about(
                path,
                message!["is a raster; give its cell size with ", RESOLUTION],
            )));
        }
        if self.resolution.is_none() && Format::of(path).is_none() {
            let layers = Format::list(Format::has_features);
            let problem = message![
                format!(
                    "the output must end in .csv for the table, in one of {layers} for polygons, or with "
                ),
                RESOLUTION,
                " in .tif; a page is written by ",
                REPORT
            ];
            return Err(Error::usage(Message::about(path, problem)));
        }
        MapWriter::new(path, self.resolution)
    }
}

/// Gathers the data for the map of cut and fill on the report's web page: the `difference` in
/// height at each pixel, and the outlines of the `zones`, which are the boundary's polygons.
fn map_for_a_page(difference: SurfaceDifference, zones: Vec<Zone>) -> io::Result<VolumeMap> {
    let extent = difference.extent();
    let outlines = zones.into_iter().map(|zone| (zone.name, zone.polygons.concat())).collect();
    Ok(VolumeMap { extent, differences: difference.draw(Frame::new(extent).raster())?, outlines })
}
