//! What `tin profile` finds: as a report, as a table and as a page of plots.

use std::fmt::Write;
use std::path::PathBuf;

use maud::{Markup, html};
use serde::Serialize;
use tin_predicates::StageCount;

use crate::report::csv::{marked, text_cell};
use crate::report::fields::{Outcome, Report};
use crate::report::html::{clipped, file_names, page, warnings};
use crate::report::words::{exact, grouped, short, suffix};

/// The greatest number of profiles that the HTML page of `tin profile` plots.
const MOST_PLOTS: usize = 200;
/// The width and the height of a plot, in pixels.
const PLOT: [f64; 2] = [1000.0, 240.0];
/// The margins on the left of a plot and below it, in pixels.
const MARGINS: [f64; 2] = [64.0, 24.0];

/// The heights along one line or one cross-section.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Profile {
    /// The name of the line. A cross-section adds its station, as in "Road at 20".
    pub name: String,
    /// The distance along the parent line at which this cross-section is taken. It is `None` if
    /// this is the profile of a line itself and not of a cross-section.
    pub station: Option<f64>,
    /// The length of the line or cross-section in plan, in the unit of x and y.
    pub length: f64,
    /// The points in the order of their distances. There is one wherever the line crosses an edge
    /// of either surface, and one in the middle of each gap in a surface.
    pub points: Vec<ProfilePoint>,
}

/// One position along a profile, with the heights there.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProfilePoint {
    /// The distance in plan from the start of the line or cross-section.
    pub distance: f64,
    /// The x and y of the point.
    pub position: [f64; 2],
    /// The height of the surface and that of the reference. Each is `None` where the point is off
    /// that surface, and the second also if there is no reference.
    pub heights: [Option<f64>; 2],
}

impl Profile {
    /// Lists the parts of the profile that run without a gap over the measured surface if `side` is
    /// 0, or over the reference surface if it is 1. Each part is a list of points, each with its
    /// distance from the start of the line.
    pub(crate) fn stretches(&self, side: usize) -> impl Iterator<Item = Vec<(f64, [f64; 3])>> {
        let point = move |it: &ProfilePoint| {
            Some((it.distance, [it.position[0], it.position[1], it.heights[side]?]))
        };
        let runs = self.points.split(move |stop| stop.heights[side].is_none());
        runs.filter(|run| run.len() > 1).map(move |run| run.iter().filter_map(point).collect())
    }
}

/// The result of a [`ProfileJob`](crate::ProfileJob).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ProfileReport {
    pub(crate) format_version: u32,
    /// The counts and the lengths of the profiles.
    pub profiles: ProfileSummary,
    /// The report of building the surface.
    pub surface: Report,
    /// The report of building the reference surface, if there is one.
    pub reference: Option<Report>,
    /// The time that the job took.
    pub seconds: ProfileSeconds,
    /// The warnings that the job gave.
    pub warnings: Vec<String>,
    /// The profile of each line, followed by those of that line's cross-sections. The JSON report
    /// leaves them out.
    #[serde(skip)]
    pub lines: Vec<Profile>,
}

/// The totals of all the profiles of a job.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct ProfileSummary {
    /// The number of lines, not counting cross-sections.
    pub lines: u64,
    /// The number of cross-sections.
    pub sections: u64,
    /// The number of points in all the lines and cross-sections.
    pub points: u64,
    /// The total length of the lines in plan, without the cross-sections.
    pub length: f64,
    /// The part of `length` that lies on the surface.
    pub length_on_surface: f64,
}

/// The time that a [`ProfileJob`](crate::ProfileJob) took.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct ProfileSeconds {
    /// The seconds spent on reading, triangulating, measuring and writing together.
    pub total: f64,
}

impl ProfileSummary {
    pub(crate) fn of(profiles: &[Profile]) -> Self {
        let lines = || profiles.iter().filter(|it| it.station.is_none());
        let stretches = lines().flat_map(|line| line.stretches(0));
        Self {
            lines: lines().count() as u64,
            sections: (profiles.len() - lines().count()) as u64,
            points: profiles.iter().map(|it| it.points.len() as u64).sum(),
            length: lines().map(|line| line.length).sum(),
            length_on_surface: stretches.fold(0.0, |sum, it| sum + (it[it.len() - 1].0 - it[0].0)),
        }
    }
}

impl Outcome for ProfileReport {
    fn first_surface(&self) -> Option<&Report> {
        Some(&self.surface)
    }

    fn predicates(&self) -> Vec<(&'static str, &[StageCount])> {
        self.surface.predicates()
    }

    fn set_warnings(&mut self, warnings: Vec<String>) {
        self.warnings = warnings;
    }
}

impl ProfileReport {
    pub(crate) fn length_in_words(&self, length: f64) -> String {
        short(length)
            + &self
                .surface
                .terrain
                .as_ref()
                .map(|it| suffix(&it.horizontal_unit))
                .unwrap_or_default()
    }

    pub(crate) fn csv(&self) -> String {
        let has_reference = self.reference.is_some();
        let has_sections = self.profiles.sections > 0;
        let more = [(has_reference, ",reference,difference"), (has_sections, ",station,offset")];
        let mut table = format!(
            "line,distance,x,y,z{}\n",
            more.iter().filter(|it| it.0).map(|it| it.1).collect::<String>()
        );
        for Profile { name, station, length, points } in &self.lines {
            let name = text_cell(name);
            for &ProfilePoint { distance, position: [x, y], heights: [z, reference] } in points {
                let compared = [reference, z.zip(reference).map(|(z, reference)| z - reference)];
                let place = station
                    .map_or([distance, 0.0], |station| [station, distance - length / 2.0])
                    .map(Some);
                let cells = [Some(distance), Some(x), Some(y), z].into_iter();
                table += &name;
                for cell in cells
                    .chain(compared.into_iter().filter(|_| has_reference))
                    .chain(place.into_iter().filter(|_| has_sections))
                {
                    table.push(',');
                    if let Some(number) = cell {
                        write!(table, "{number}").expect("a string takes any text");
                    }
                }
                table.push('\n');
            }
        }
        marked(table)
    }

    /// Returns the HTML page of plots. `reference` is the name shown for the reference surface.
    pub(crate) fn page(&self, inputs: &[PathBuf], reference: &str) -> String {
        let ProfileSummary { lines, sections, length, length_on_surface, .. } = self.profiles;
        let drawn: Vec<&Profile> = self.lines.iter().filter(|it| !it.points.is_empty()).collect();
        let content = html! {
            dl.figures {
                div { dt { "Lines" } dd { (grouped(lines)) } }
                @if sections > 0 { div { dt { "Cross-sections" } dd { (grouped(sections)) } } }
                div { dt { "Length" } dd { (self.length_in_words(length)) } }
                div { dt { "On the surface" } dd { (self.length_in_words(length_on_surface)) } }
            }
            dl.facts {
                dt { "CRS" } dd { (clipped(self.surface.crs.as_deref().unwrap_or("none"))) }
                @if self.reference.is_some() { dt { "Dashed" } dd { (clipped(reference)) } }
            }
            (warnings(&self.warnings))
            @for profile in drawn.iter().take(MOST_PLOTS) { (self.plot(profile)) }
            @if drawn.len() > MOST_PLOTS { p.note { "The other " (drawn.len() - MOST_PLOTS) " profiles are not plotted here. A .csv output has them all." } }
        };
        page("Profiles", &file_names(inputs), &content)
    }

    fn plot(&self, profile: &Profile) -> Markup {
        let heights = || profile.points.iter().flat_map(|stop| stop.heights).flatten();
        let [low, high] = [heights().fold(f64::MAX, f64::min), heights().fold(f64::MIN, f64::max)];
        let spare = (0.06 * (high - low)).max(0.1);
        let first = profile.station.map_or(0.0, |_| -profile.length / 2.0);
        let ranges = [[first, first + profile.length], [low - spare, high + spare]];
        let size = [PLOT[0] - MARGINS[0] - 20.0, PLOT[1] - MARGINS[1] - 6.0];
        let share =
            |axis: usize, at: f64| (at - ranges[axis][0]) / (ranges[axis][1] - ranges[axis][0]);
        let x = |at| (10.0 * (MARGINS[0] + size[0] * share(0, at))).round() / 10.0;
        let y = |z| (10.0 * (PLOT[1] - MARGINS[1] - size[1] * share(1, z))).round() / 10.0;
        let path = |side| {
            let stretch = |points: Vec<(f64, [f64; 3])>| {
                let mut pixels: Vec<_> = points
                    .iter()
                    .map(|(distance, point)| [x(first + distance), y(point[2])])
                    .collect();
                pixels.dedup_by_key(|pixel| (2.0 * pixel[0]).round());
                format!("M{}", pixels.iter().map(|[x, y]| format!("{x} {y} ")).collect::<String>())
            };
            profile.stretches(side).map(stretch).collect::<String>()
        };
        let stretch = size[1] / (ranges[1][1] - ranges[1][0]) * profile.length / size[0];
        let along =
            if profile.station.is_some() { "Offset, with the left negative" } else { "Distance" };
        html! {
            section {
                h2 { (clipped(&profile.name)) }
                p.note { (along) ", over " (self.length_in_words(profile.length)) ". A unit of height is drawn " (format!("{stretch:.1}")) " times as long as one of distance." }
                figure {
                    svg.plot role="img" aria-label="Plot of the heights" viewBox=(format!("0 0 {} {}", PLOT[0], PLOT[1])) {
                        @for at in ticks(ranges[0], 10.0) {
                            line x1=(x(at)) x2=(x(at)) y1=(y(ranges[1][0])) y2=(y(ranges[1][1])) {}
                            text x=(x(at)) y=(PLOT[1] - 6.0) text-anchor="middle" { (exact(at)) }
                        }
                        @for z in ticks(ranges[1], 5.0) {
                            line x1=(x(ranges[0][0])) x2=(x(ranges[0][1])) y1=(y(z)) y2=(y(z)) {}
                            text x=(MARGINS[0] - 8.0) y=(y(z) + 4.0) text-anchor="end" { (exact(z)) }
                        }
                        path.reference d=(path(1)) {}
                        path d=(path(0)) {}
                    }
                }
            }
        }
    }
}

/// Lists round numbers from `low` to `high` for the axis of a plot, at most `most + 1` of them.
fn ticks([low, high]: [f64; 2], most: f64) -> impl Iterator<Item = f64> {
    let least = (high - low) / most;
    let power = 10_f64.powf(least.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .map(|it| it * power)
        .into_iter()
        .find(|&it| it >= least)
        .unwrap_or(10.0 * power);
    (0..=most as u32)
        .map(move |number| ((low / step).ceil() + f64::from(number)) * step + 0.0)
        .filter(move |&at| at <= high)
}
