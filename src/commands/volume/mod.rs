//! `tin volume`: cut and fill between a surface and a reference.

pub(crate) mod map;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use tin_mesh::Bounds;
use tin_mesh::overlay::{Overlay, Zones};

use super::Command;
use super::outputs::{Outputs, REPORT, ResultOptions, is_a_table};
use super::summary::{labelled, written};
use super::volume::map::{MapWriter, Pair};
use crate::crs::Crs;
use crate::earthworks::reference::ReferenceOptions;
use crate::earthworks::side::{Side, Sides, apart};
use crate::earthworks::volume_page::VolumeMap;
use crate::earthworks::volume_report::{
    Earthwork, NamedEarthwork, Uncovered, VolumeReport, VolumeSeconds,
};
use crate::earthworks::zones::{Zone, zones};
use crate::error::{Error, Result};
use crate::formats::{Destination, Format};
use crate::message::{Message, message};
use crate::options::{Options, options, positive};
use crate::report::{Frame, Outcome, ReportFormat};
use crate::store::sheet::Sheet;
use crate::surface::{BOUNDARY, SurfaceOptions};
use crate::system::files::extension;
use crate::system::observer::{Observer, Recorder};
use crate::system::scratch::Scratch;

/// The summary lists no more polygons than this.
const MOST_ROWS: usize = 20;
/// A polygon with less than this share on the surface gets a warning.
const COVERED: f64 = 0.98;

options! {
    /// `tin volume`.
    pub struct VolumeCommand {
        /// Write the areas of cut and fill (.gpkg, .shp, .fgb, .geojson, .dxf), or a raster of the difference (.tif).
        output: Option<PathBuf> = OUTPUT("MAP").short('o');
        /// Cell size of that raster, in the unit of x and y; the volumes do not depend on it.
        resolution: Option<f64> = RESOLUTION("SIZE").requires("output") where positive;
        /// Write the quantities as CSV, with a row for each polygon of the boundary.
        table: Option<PathBuf> = TABLE("FILE.csv") where is_a_table;
    }
    groups {
        reference: ReferenceOptions;
        results: ResultOptions;
        surface: SurfaceOptions;
    }
}

impl Command for VolumeCommand {
    const ABOUT: &str = "Measure cut and fill, or a stockpile";
    const EXAMPLE: &str =
        "tin volume survey.laz --class 2 --against design.xml --report earthworks.html";
    type Report = VolumeReport;

    fn run(&self, observer: &dyn Observer) -> Result<VolumeReport> {
        self.check()?;
        let (observer, start) = (&Recorder::new(observer), Instant::now());
        self.reference.require_one(&self.surface)?;
        let [map, table] = self.map_and_table()?;
        let writer = map.map(|path| self.map_writer(path)).transpose()?;
        let beside = map.or(table).or(self.results.report.as_deref());
        let scratch = &Scratch::new(&self.surface.resources, beside)?;
        let sides = Sides::list(&self.surface, &self.reference, observer)?;
        let outputs = Outputs::new(&self.results, map, sides.files_read())?;
        let mut map_file = map
            .zip(writer)
            .map(|(path, writer)| outputs.claim(path, writer.format().1))
            .transpose()?;
        let mut table_file = table.map(|path| outputs.claim(path, &[])).transpose()?;

        let failed = |error| Error::writing(&self.surface.sources()[0], error);
        let (report, page) = sides.read_and(scratch, observer, |first, second| {
            let base = second.is_none().then(|| self.reference.base_of(&first.sheet, scratch));
            let base: Option<Sheet> = base.transpose().map_err(failed)?;
            let reference = second.map(|it| &it.sheet).or(base.as_ref()).expect("there is one");
            let crs = first.crs_with(second);
            self.reference.level.inspect(|&level| first.warn_of_a_level(level, observer));
            let pair = Pair::new(&first.sheet, reference, crs);
            let zones = first.boundary.as_ref().map(zones).transpose()?.unwrap_or_default();
            let wants_daylight = matches!(writer, Some(MapWriter::Polygons(_)));
            let mut overlay =
                pair.overlay(&zoning(&zones)?, wants_daylight, observer).map_err(failed)?;
            if let Some(second) = second.filter(|_| overlay.volume(None).area == 0.0) {
                return Err(Error::data(apart(first, second)));
            }
            let mut report = report(&overlay, (first, second), &zones, crs, start);
            self.warn_of_the_result(&report, &zones, observer);

            if let Some(((path, writer), file)) = map.zip(writer).zip(map_file.as_mut()) {
                let to = Destination::new(path, writer.format().0, crs, scratch, observer);
                let daylight = overlay.daylight.take().unwrap_or_default();
                file.write_at(|staged| writer.write(pair, daylight, &to, staged))?;
            }
            table_file
                .iter_mut()
                .try_for_each(|it| it.write(|file| file.write_all(report.csv().as_bytes())))?;
            let VolumeSeconds { read, triangulate, overlay, .. } = report.seconds;
            report.seconds.write = start.elapsed().as_secs_f64() - read - triangulate - overlay;
            report.warnings = observer.warnings();
            let has_page = outputs.report_format() == Some(ReportFormat::Html);
            let page =
                has_page.then(|| self.page(&report, pair, &zones)).transpose().map_err(failed)?;
            Ok((report, page))
        })?;
        outputs.commit(
            map_file.into_iter().chain(table_file),
            |_| page.unwrap_or_else(|| report.json()),
            observer,
        )?;
        Ok(report)
    }

    fn summary(&self, report: &VolumeReport) -> Message {
        let (total, words) = (report.volume, |volume| report.volume_in_words(volume));
        let over = |volume, area| format!("{} over {}", words(volume), report.area_in_words(area));
        let mut lines = vec![
            (
                "cut",
                format!("{}, above {}", over(total.cut, total.cut_area), self.reference.in_words()),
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
        lines.push(written(
            self.output.as_deref().or(self.table.as_deref()),
            read + triangulate + overlay + write,
        ));
        labelled(lines)
    }
}

impl VolumeCommand {
    /// A table given as the output is written as one.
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

    fn page(&self, report: &VolumeReport, pair: Pair, zones: &[Zone]) -> std::io::Result<String> {
        let rings = zones
            .iter()
            .map(|zone| (&*zone.name, zone.polygons.iter().flatten().map(Vec::as_slice).collect()));
        let extent = pair.extent();
        let map = VolumeMap {
            extent,
            differences: pair.draw(Frame::new(extent).raster())?,
            outlines: rings.collect(),
        };
        Ok(report.page(self.surface.sources(), &self.reference.in_words(), map))
    }

    /// A row of zeros could be taken for ground that has not changed, and a part for the whole.
    fn warn_of_the_result(&self, report: &VolumeReport, zones: &[Zone], observer: &dyn Observer) {
        let Some(boundary) = self.surface.boundary.as_deref() else { return };
        // A box may well reach beyond the survey, unless it is the toe of a pile.
        let toe = self.surface.boundary_box().filter(|_| self.reference.stockpile);
        let toe = toe.map(|Bounds { min, max }| {
            ("the box", report.volume.area / (max[0] - min[0]) / (max[1] - min[1]))
        });
        let rows = zones.iter().zip(&report.polygons);
        let shares =
            rows.map(|(zone, row)| (&*zone.name, row.volume.area / zone.area())).chain(toe);
        let (empty, partial): (Vec<_>, Vec<_>) =
            shares.filter(|it| it.1 < COVERED).partition(|it| it.1 == 0.0);
        let subject = |all: &[(&str, f64)]| match all.len() {
            1 => format!("{} is", all[0].0),
            count => format!("{} and {} more are", all[0].0, count - 1),
        };
        if !empty.is_empty() {
            observer.warn_of(
                boundary,
                format!("{} off the surface, and measured as 0", subject(&empty)),
            );
        }
        if let Some((name, share)) = partial.first() {
            let covered = format!("only {:.0} % of {name} is measured", (100.0 * share).floor());
            let base = match self.reference.stockpile {
                true => {
                    "; there the base follows the survey's edge, so if the pile goes on, its volume is wrong"
                }
                false => "",
            };
            observer.warn_of(
                boundary,
                format!("{} partly off the surface, so {covered}{base}", subject(&partial)),
            );
        }
    }
}

/// One polygon's sums are those of the whole.
fn zoning(zones: &[Zone]) -> Result<Zones> {
    let zones = Zones::new(zones.iter().filter(|_| zones.len() > 1).map(|it| it.polygons.clone()));
    zones.map_err(|error| Error::data(message![BOUNDARY, format!(": {error}")]))
}

fn report(
    overlay: &Overlay,
    (first, second): (&Side, Option<&Side>),
    zones: &[Zone],
    crs: Option<&Crs>,
    start: Instant,
) -> VolumeReport {
    let earthwork = |zone| Earthwork::new(overlay.volume(zone), crs.map_or(1.0, Crs::height_scale));
    let volume = earthwork(None);
    let row = |(number, zone): (usize, &Zone)| NamedEarthwork {
        name: zone.name.clone(),
        volume: earthwork((zones.len() > 1).then_some(number)),
    };
    // Less is the rounding of where a boundary crosses each mesh.
    let uncovered = |side: &Side| {
        let area = side.report.terrain.as_ref().and_then(|terrain| terrain.area).unwrap_or(0.0)
            - volume.area;
        if area > 1e-8 * volume.area { area } else { 0.0 }
    };
    let both = || [first].into_iter().chain(second).map(|side| side.report.seconds);
    let (read, triangulate) =
        (both().map(|it| it.read).sum(), both().map(|it| it.triangulate + it.simplify).sum());
    VolumeReport {
        format_version: 1,
        volume,
        polygons: zones.iter().enumerate().map(row).collect(),
        unit: crs.and_then(|crs| crs.unit_names()[0].take()),
        uncovered: Uncovered { surface: uncovered(first), reference: second.map(uncovered) },
        surface: first.report.clone(),
        reference: second.map(|side| side.report.clone()),
        crs: crs.map(Crs::to_string),
        predicates: overlay.counts.clone(),
        seconds: VolumeSeconds {
            read,
            triangulate,
            overlay: start.elapsed().as_secs_f64() - read - triangulate,
            write: 0.0,
        },
        warnings: Vec::new(),
    }
}
