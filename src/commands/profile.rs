//! `tin profile`: a surface along lines, and across them.

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use tin_mesh::xy;

use super::Command;
use super::outputs::{Outputs, ResultOptions};
use super::summary::{labelled, written};
use crate::earthworks::profile_report::{Profile, ProfileReport, ProfileSeconds, ProfileSummary};
use crate::earthworks::profiles::{Route, profiles};
use crate::earthworks::reference::{AGAINST, ReferenceOptions};
use crate::earthworks::side::{Side, Sides, apart};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::{
    Destination, Feature, FeatureLayer, Field, Format, GeometryType, Line, LineFile, LineUse,
    Place, WriteFeatures, Writer, read_lines, reproject, with_crs_files,
};
use crate::message::{Message, message};
use crate::options::{Declaration, Options, options};
use crate::report::words::{counted, grouped};
use crate::report::{Outcome, ReportFormat};
use crate::surface::boundary::plan;
use crate::surface::{SurfaceOptions, misses};
use crate::system::files::extension;
use crate::system::observer::{Observer, Recorder};
use crate::system::scratch::Scratch;

const MOST_SECTIONS: f64 = 100_000.0;

options! {
    /// `tin profile`.
    pub struct ProfileCommand {
        /// The lines, as FILE or FILE:LAYER; their own heights are not used.
        along: PathBuf = ALONG("LINES").required();
        /// Write a table (.csv), plots (.html), or 3D lines (.gpkg, .shp, .fgb, .geojson, .dxf).
        output: PathBuf = OUTPUT("OUT").short('o').required();
        /// Add cross-sections at this interval and of this whole width, in the unit of x and y.
        sections: Option<[f64; 2]> = SECTIONS("EVERY,WIDTH") where are_lengths;
    }
    groups {
        reference: ReferenceOptions;
        results: ResultOptions;
        surface: SurfaceOptions;
    }
    adjusted by only_a_surface;
}

fn are_lengths(sections: &Option<[f64; 2]>) -> Result<(), &'static str> {
    let is_right = sections.iter().flatten().all(|&length| length > 0.0 && length.is_finite());
    if is_right { Ok(()) } else { Err("is two numbers above 0, as in 20,30") }
}

fn only_a_surface(option: Declaration) -> Option<Declaration> {
    let is_of_the_reference = option.heading == AGAINST.heading;
    let option = if is_of_the_reference { option.heading("Reference") } else { option };
    Some(option).filter(|option| !["level", "stockpile"].contains(&option.name))
}

impl Command for ProfileCommand {
    const ABOUT: &str = "Make profiles along lines, and cross-sections";
    const EXAMPLE: &str =
        "tin profile survey.laz --class 2 --along road.gpkg --sections 20,30 -o road.csv";
    type Report = ProfileReport;

    fn run(&self, observer: &dyn Observer) -> Result<ProfileReport> {
        self.check()?;
        let (observer, start, output) = (&Recorder::new(observer), Instant::now(), &*self.output);
        let kind = extension(output);
        let writer = (!["csv", "html", "htm"].contains(&&*kind))
            .then(|| lines_writer(output))
            .transpose()?;
        let scratch = &Scratch::new(&self.surface.resources, Some(output))?;
        let sides = Sides::list(&self.surface, &self.reference, observer)?;
        let read = [sides.files_read(), with_crs_files([&*self.along].into_iter())].concat();
        let outputs = Outputs::new(&self.results, Some(output), read)?;
        let companions = writer.map_or(&[][..], |writer| writer.companions);
        let mut file = outputs.claim_for(&self.surface, output, companions)?;
        let mut lines = read_lines(&self.along, LineUse::Plan, &[], observer)?;

        let (mut report, profiles, crs) = sides.read_and(scratch, observer, |first, second| {
            let profiles = self.measure(&mut lines, first, second, observer)?;
            let report = ProfileReport {
                format_version: 1,
                profiles: ProfileSummary::of(&profiles),
                surface: first.report.clone(),
                reference: second.map(|side| side.report.clone()),
                seconds: ProfileSeconds { total: 0.0 },
                warnings: observer.warnings(),
            };
            Ok((report, profiles, first.crs_with(second).cloned()))
        })?;
        let page = |report: &ProfileReport| {
            report.page(self.surface.sources(), &self.reference.in_words(), &profiles)
        };
        match writer {
            Some(writer) => {
                let to = Destination::new(output, writer.driver, crs.as_ref(), scratch, observer);
                file.write_at(|staged| write_lines(&profiles, &lines, writer.write, &to, staged))
            }
            None => {
                let text = if kind == "csv" { report.csv(&profiles) } else { page(&report) };
                file.write(|file| file.write_all(text.as_bytes()))
            }
        }?;
        (report.seconds.total, report.warnings) =
            (start.elapsed().as_secs_f64(), observer.warnings());
        let render =
            |format| if format == ReportFormat::Html { page(&report) } else { report.json() };
        outputs.commit([file], render, observer).map(|()| report)
    }

    fn summary(&self, report: &ProfileReport) -> Message {
        let ProfileSummary { lines, sections, points, length, length_on_surface } = report.profiles;
        let [length, on_it] = [length, length_on_surface].map(|it| report.length_in_words(it));
        let crs = report
            .surface
            .crs
            .as_ref()
            .or(report.reference.as_ref().and_then(|it| it.crs.as_ref()));
        let lines = [
            Some((
                "lines",
                format!("{}, of {length}, with {on_it} on the surface", grouped(lines)).into(),
            )),
            (sections > 0).then(|| ("sections", grouped(sections).into())),
            Some(("points", grouped(points).into())),
            Some(("CRS", crs.map_or("none", String::as_str).into())),
            Some(written(Some(&self.output), report.seconds.total)),
        ];
        let moved = report.surface.reprojections.iter().map(|it| ("moved", it.in_words().into()));
        labelled(moved.chain(lines.into_iter().flatten()))
    }
}

impl ProfileCommand {
    fn measure(
        &self,
        lines: &mut LineFile,
        first: &Side,
        second: Option<&Side>,
        observer: &dyn Observer,
    ) -> Result<Vec<Profile>> {
        let sheets: Vec<_> = [first].into_iter().chain(second).map(|it| &it.sheet).collect();
        let crs = first.crs_with(second);
        if let Some(second) = second.filter(|it| !it.sheet.bounds().meets(&first.sheet.bounds())) {
            return Err(Error::data(apart(first, second)));
        }
        lines.lines.iter_mut().for_each(|line| line.has_heights = false);
        reproject(lines, crs, observer)?;
        let profiles = profiles(self.routes(lines)?, &sheets)
            .map_err(|error| Error::writing(&self.output, error))?;
        let is_off = |profile: &&Profile| profile.stretches(0).next().is_none();
        if profiles.iter().all(|it| is_off(&it)) {
            return Err(Error::data(match lines.bounds().meets(&sheets[0].bounds()) {
                true => Message::about(
                    &self.along,
                    "runs beside the surface, and nowhere on it; check the lines",
                ),
                false => misses(lines, sheets[0].bounds(), crs),
            }));
        }
        let off: Vec<&Profile> =
            profiles.iter().filter(|it| it.station.is_none()).filter(is_off).collect();
        if let Some(first) = off.first() {
            let count = counted(off.len() as u64, "line");
            observer.warn_of(
                &self.along,
                format!("has {count} off the surface, starting with {}", first.name),
            );
        }
        Ok(profiles)
    }

    /// Each line, and after it its sections. One without a name of its own goes by its number.
    fn routes(&self, file: &LineFile) -> Result<Vec<Route>> {
        let (mut taken, joined) = (HashSet::new(), joined(&file.lines));
        let route = |(number, line): (usize, &Line)| {
            let name = match line.name.clone() {
                Some(name) if !taken.insert(name.clone()) => format!("{name} ({number})"),
                name => name.unwrap_or_else(|| number.to_string()),
            };
            Route::new(name, &plan(line))
        };
        let lines: Vec<Route> = (1..).zip(&joined).filter_map(route).collect();
        if lines.is_empty() {
            return Err(Error::input(
                &self.along,
                "has no line with a length; check the file and its layer",
            ));
        }
        let Some(sections) = self.sections else { return Ok(lines) };
        let count = lines.iter().map(|line| line.length).sum::<f64>() / sections[0];
        if count > MOST_SECTIONS {
            let problem = format!(
                " would make {count:.0} cross-sections; its interval is in the unit of x and y"
            );
            return Err(Error::usage(message![SECTIONS, problem]));
        }
        let with_sections = |line: Route| {
            let across: Vec<Route> = line.sections(sections).collect();
            [line].into_iter().chain(across)
        };
        Ok(lines.into_iter().flat_map(with_sections).collect())
    }
}

/// A centre line in a drawing is often a run of entities, each starting where the last one ends.
fn joined(lines: &[Line]) -> Vec<Line> {
    let mut all: Vec<Line> = Vec::new();
    for line in lines {
        let goes_on = |last: &&mut Line| match (&last.place, &line.place) {
            (Place::Entity(a), Place::Entity(b)) => {
                a.layer == b.layer && last.vertices.last().map(xy) == line.vertices.first().map(xy)
            }
            _ => false,
        };
        match all.last_mut().filter(goes_on) {
            Some(last) => last.vertices.extend(line.vertices.iter().skip(1)),
            None => all.push(line.clone()),
        }
    }
    all
}

fn lines_writer(path: &Path) -> Result<Writer<WriteFeatures>> {
    Format::feature_writer(path).map_err(|error| match error.kind() {
        ErrorKind::Usage => Error::usage(message![error, ", .csv or .html"]),
        _ => error,
    })
}

/// A feature for each unbroken stretch of each surface.
fn write_lines(
    profiles: &[Profile],
    lines: &LineFile,
    write: WriteFeatures,
    to: &Destination,
    staged: &Path,
) -> io::Result<()> {
    let sides =
        profiles.iter().flat_map(|profile| [(profile, 0, "surface"), (profile, 1, "reference")]);
    let features = &mut sides.flat_map(|(profile, side, of)| {
        profile.stretches(side).map(move |stretch| Feature {
            values: vec![
                Field::Text(&profile.name),
                Field::Text(of),
                Field::Real(profile.station.unwrap_or(stretch[0].0)),
            ],
            points: stretch.into_iter().map(|stop| stop.1).collect(),
            is_index: false,
        })
    });
    let fields =
        &[("line", Field::Text("")), ("kind", Field::Text("")), ("station", Field::Real(0.0))];
    write(
        to,
        FeatureLayer {
            name: "profiles",
            geometry: GeometryType::Line,
            fields,
            extent: lines.bounds(),
            features,
        },
        staged,
    )
}
