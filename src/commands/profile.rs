//! `tin profile`: a surface along lines, and across them.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Instant;

use tin_mesh::xy;

use super::run::{Command, Finished, Run, RunSettings};
use super::summary::shaping_lines;
use super::summary::{labelled, written};
use crate::checks::lines::misses;
use crate::earthworks::compared::{Comparison, ComparisonPlan, apart};
use crate::earthworks::profile_report::{Profile, ProfileReport, ProfileSeconds, ProfileSummary};
use crate::earthworks::profiles::{Route, profiles};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::{
    Destination, Feature, FeatureLayer, Field, Format, GeometryType, Line, LineFile, LineUse,
    Place, WriteFeatures, Writer, read_lines, reproject,
};
use crate::message::{Message, message};
use crate::options::results::ResultOptions;
use crate::options::{Options, options};
use crate::plan::{FilesRead, ReferenceOptions, SurfaceOptions};
use crate::report::html::file_names;
use crate::report::words::{counted, grouped};
use crate::surface::boundary::in_plan;
use crate::system::files::extension;
use crate::system::observer::Observer;

/// A job that would make more cross-sections than this is refused as a mistake.
const MOST_SECTIONS: f64 = 100_000.0;

options! {
    /// Takes the heights of a surface along lines and across them, as `tin profile` does.
    ///
    /// ```
    /// let mut job = tin::ProfileJob::new(["docs/tasks/site/topo.csv"], "docs/tasks/site/site.dxf:ROAD");
    /// job.surface.read.columns = Some("pnezd".parse()?);
    /// job.sections = Some([20.0, 30.0]);
    /// let report = job.run(&())?;
    /// for point in &report.lines[0].points {
    ///     println!("{:.2}: {:?}", point.distance, point.heights[0]);
    /// }
    /// assert!(report.profiles.sections > 0);
    /// # Ok::<(), tin::Error>(())
    /// ```
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct ProfileJob {
        /// The lines to follow, as FILE or FILE:LAYER; their own heights are not used.
        along: PathBuf = ALONG("LINES").required();
        /// Write a table (.csv), plots (.html), or 3D lines (.gpkg, .shp, .fgb, .geojson, .dxf).
        output: Option<PathBuf> = OUTPUT("OUT").short('o').required();
        /// Add a cross-section at every interval along each line. Give the interval and the full
        /// width from left to right, in the unit of x and y.
        sections: Option<[f64; 2]> = SECTIONS("EVERY,WIDTH") where are_lengths;
    }
    groups {
        /// A second surface to show beside the first, such as a design.
        reference: ReferenceOptions;
        /// The file of the report, and whether existing files may be replaced.
        results: ResultOptions;
        /// The inputs and options that make the surface which the profiles follow.
        surface: SurfaceOptions;
    }
}

fn are_lengths(sections: &Option<[f64; 2]>) -> Result<(), &'static str> {
    let is_right = sections.iter().flatten().all(|&length| length > 0.0 && length.is_finite());
    if is_right { Ok(()) } else { Err("must be an interval and a width above 0, as in 20,30") }
}

/// What `tin profile` settles from its options before it reads any points: how to build the one or
/// two surfaces whose heights are taken, and the format of the output if that is a layer of 3D
/// lines rather than a table or plots.
pub struct ProfilePlan {
    surfaces: ComparisonPlan,
    layer: Option<Writer<WriteFeatures>>,
}

impl Command for ProfileJob {
    const ABOUT: &str = "Make profiles along lines, and cross-sections";
    const EXAMPLE: &str =
        "tin profile survey.laz --class 2 --along road.gpkg --sections 20,30 -o road.csv";
    type Plan = ProfilePlan;
    type Report = ProfileReport;

    fn settings(&self) -> RunSettings {
        RunSettings::of_a_surface(self.output.as_deref(), &self.results, &self.surface)
    }

    fn plan(&self, observer: &dyn Observer) -> Result<(ProfilePlan, FilesRead)> {
        let is_a_layer = |path: &&Path| !["csv", "html", "htm"].contains(&&*extension(path));
        let layer = self.output.as_deref().filter(is_a_layer).map(lines_writer).transpose()?;
        let (surfaces, files_read) = ComparisonPlan::new(&self.surface, &self.reference, observer)?;
        Ok((ProfilePlan { surfaces, layer }, files_read.and(FilesRead::of([&self.along]))))
    }

    fn execute(&self, plan: ProfilePlan, run: &Run) -> Result<Finished<ProfileReport>> {
        let start = Instant::now();
        let companions = plan.layer.map_or(&[][..], |writer| writer.companions);
        let file = self.output.as_deref().map(|path| run.claim(path, companions)).transpose()?;
        let mut lines = read_lines(&self.along, LineUse::Plan, &[], run.observer())?;
        let surfaces = plan.surfaces.read(run.space())?;
        let profiles = self.measure(&mut lines, &surfaces, run.observer())?;
        let mut report = ProfileReport {
            format_version: 1,
            profiles: ProfileSummary::of(&profiles),
            surface: surfaces.surface.report.clone(),
            reference: surfaces.reference.as_ref().map(|reference| reference.report.clone()),
            seconds: ProfileSeconds { total: 0.0 },
            // The warnings are needed already, because an output that is a web page shows them.
            warnings: run.warnings(),
            lines: profiles,
        };
        let sources = plan.surfaces.surface.sources().to_vec();
        let reference = file_names(&self.reference.against);
        let page = move |report: &ProfileReport| report.page(&sources, &reference);
        if let Some((path, file)) = self.output.as_deref().zip(file) {
            match plan.layer {
                Some(writer) => {
                    let to = Destination::new(path, writer.driver, surfaces.crs(), run.space());
                    file.write_at(|staged| {
                        write_lines(&report.lines, &lines, writer.write, &to, staged)
                    })
                }
                None if extension(path) == "csv" => file.write_text(&report.csv()),
                None => file.write_text(&page(&report)),
            }?;
        }
        report.seconds.total = start.elapsed().as_secs_f64();
        Ok(Finished::new(report, Some(page)))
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
            Some(written(self.output.as_deref(), report.seconds.total)),
        ];
        let mut notes = report.surface.inputs.in_words();
        notes.extend(shaping_lines(&self.surface, &report.surface));
        notes.extend(report.reference.iter().flat_map(|it| it.as_a_reference_in_words()));
        notes.extend(report.surface.reprojections.iter().map(|it| ("moved", it.in_words())));
        labelled(
            notes
                .into_iter()
                .map(|(label, text)| (label, text.into()))
                .chain(lines.into_iter().flatten()),
        )
    }
}

impl ProfileJob {
    /// Makes a job that follows the lines of `along` on the surface of `inputs`, and writes no file.
    pub fn new(
        inputs: impl IntoIterator<Item = impl Into<PathBuf>>,
        along: impl Into<PathBuf>,
    ) -> Self {
        Self { surface: SurfaceOptions::new(inputs), along: along.into(), ..Self::defaults() }
    }

    /// Does the job, on rayon's current thread pool. If it fails, no file has been created or changed.
    pub fn run(&self, observer: &dyn Observer) -> Result<ProfileReport> {
        Run::perform(self, observer)
    }

    /// Reprojects the `lines` to the CRS of the `surfaces`, and returns the profiles of heights
    /// along them and along any cross-sections. Fails if the two surfaces are apart, or if no
    /// profile touches the first.
    fn measure(
        &self,
        lines: &mut LineFile,
        surfaces: &Comparison,
        observer: &dyn Observer,
    ) -> Result<Vec<Profile>> {
        let pages: Vec<_> = surfaces.both().map(|surface| &surface.pages).collect();
        let crs = surfaces.crs();
        if let Some(reference) = &surfaces.reference
            && !reference.pages.bounds().meets(&pages[0].bounds())
        {
            return Err(Error::data(apart(&surfaces.surface, reference)));
        }
        lines.lines.iter_mut().for_each(|line| line.has_heights = false);
        reproject(lines, crs, observer)?;
        let profiles = profiles(self.routes(lines)?, &pages)
            .map_err(|error| Error::writing(&self.along, error))?;
        let is_off = |profile: &&Profile| profile.stretches(0).next().is_none();
        if profiles.iter().all(|it| is_off(&it)) {
            return Err(Error::data(match lines.bounds().meets(&pages[0].bounds()) {
                true => Message::about(
                    &self.along,
                    "runs beside the surface, and nowhere on it; check the lines",
                ),
                false => misses(lines, pages[0].bounds(), crs),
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

    /// Returns a route for each line of `file`, followed by the routes of its cross-sections. A
    /// line without a name is called by its number, and a repeated name gets the number added.
    fn routes(&self, file: &LineFile) -> Result<Vec<Route>> {
        let mut taken = HashSet::new();
        let joined = joined(&file.lines);
        let route = |(number, line): (usize, &Line)| {
            let name = match line.name.clone() {
                Some(name) if !taken.insert(name.clone()) => format!("{name} ({number})"),
                name => name.unwrap_or_else(|| number.to_string()),
            };
            Route::new(name, &in_plan(line))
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

/// Joins consecutive `lines` that are entities on one layer of a drawing, where each starts at the
/// end of the last. A centre line is often drawn that way.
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

/// Chooses the format for a layer of lines at `path`. The error for an unknown extension also lists
/// those of the table and the plots.
fn lines_writer(path: &Path) -> Result<Writer<WriteFeatures>> {
    Format::feature_writer(path).map_err(|error| match error.kind() {
        ErrorKind::Usage => Error::usage(message![error, ", .csv or .html"]),
        _ => error,
    })
}

/// Writes `profiles` as 3D lines, with a feature for each unbroken stretch on each surface.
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
