//! What `tin sample` finds: as a report, as a table and as a page.

use std::path::{Path, PathBuf};

use maud::{Markup, html};
use serde::Serialize;
use tin_mesh::Interpolation;
use tin_predicates::StageCount;

use super::accuracy::{Accuracy, SampledPoint};
use crate::report::fields::{Outcome, Report};
use crate::report::html::{clipped, file_names, legend, page, warnings};
use crate::report::pictures::Pictures;
use crate::report::relief::{DIVERGING, Relief, ramp};
use crate::report::words::{counted, grouped, suffix};

/// Two limits on how many sampled points are given by name. The first is for the report's list of
/// points that are off the surface, and the second for a sentence or the labels on the map.
const MOST_NAMES: [usize; 2] = [1000, 5];
/// The greatest number of sampled points that the HTML report of `tin sample` shows.
const MOST_POINTS: usize = 2000;
/// The least number of check points that the ASPRS standard asks for.
const LEAST_POINTS: u64 = 30;

/// The result of a [`SampleJob`](crate::SampleJob).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SampleReport {
    format_version: u32,
    /// The counts of the points, and the interpolation that was used.
    pub samples: SampleSummary,
    /// The statistics of the surface's errors at the check points, which are the sampled points
    /// that have a height of their own. It is `None` if no check point lies on the surface.
    pub accuracy: Option<Accuracy>,
    /// The report of building the surface.
    pub surface: Report,
    /// The warnings that the job gave.
    pub warnings: Vec<String>,
    /// Each row of the file of points, in order, with the surface's height there. The JSON report
    /// leaves them out.
    #[serde(skip)]
    pub points: Vec<SampledPoint>,
}

/// The counts of the points at which a surface was sampled.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SampleSummary {
    /// The number of rows in the file of points.
    pub points: u64,
    /// The number of points at which the surface has a height.
    pub on_surface: u64,
    /// The names of the first 1,000 points at which the surface has no height.
    pub off_surface: Vec<String>,
    /// The method by which the surface's heights were interpolated: `"linear"` for flat triangles,
    /// or `"natural"` for natural neighbours.
    pub method: &'static str,
}

impl Outcome for SampleReport {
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

impl SampleReport {
    pub(crate) fn new(
        sampled: Vec<SampledPoint>,
        interpolation: Interpolation,
        surface: Report,
    ) -> Self {
        let off = || sampled.iter().filter(|it| it.surface.is_none());
        let samples = SampleSummary {
            points: sampled.len() as u64,
            on_surface: (sampled.len() - off().count()) as u64,
            off_surface: off().take(MOST_NAMES[0]).map(|it| it.name.clone()).collect(),
            method: if interpolation == Interpolation::Linear { "linear" } else { "natural" },
        };
        Self {
            format_version: 1,
            samples,
            accuracy: Accuracy::of(&sampled),
            surface,
            warnings: Vec::new(),
            points: sampled,
        }
    }

    fn unit(&self) -> String {
        self.surface.terrain.as_ref().map(|it| suffix(&it.vertical_unit)).unwrap_or_default()
    }

    pub(crate) fn height_in_words(&self, height: f64) -> String {
        format!("{height:.3}{}", self.unit())
    }

    fn signed(&self, difference: f64) -> String {
        format!("{difference:+.3}{}", self.unit())
    }

    /// Names the first few points that are off the surface and counts the rest, or returns `None`
    /// if all are on it.
    pub(crate) fn off_in_words(&self) -> Option<String> {
        let SampleSummary { points, on_surface, off_surface, .. } = &self.samples;
        let names = &off_surface[..off_surface.len().min(MOST_NAMES[1])];
        let more = match points - on_surface - names.len() as u64 {
            0 => String::new(),
            count => format!(" and {} more", grouped(count)),
        };
        Some(names.join(", ") + &more).filter(|_| !names.is_empty())
    }

    pub(crate) fn accuracy_in_words(&self, accuracy: &Accuracy) -> [(&'static str, String); 4] {
        let spread = accuracy
            .standard_deviation
            .map(|it| format!(", standard deviation {}", self.height_in_words(it)));
        let worst = accuracy
            .worst
            .iter()
            .take(3)
            .map(|it| format!("{} ({})", it.name, self.signed(it.difference)));
        [
            (
                "RMSE",
                format!(
                    "{}, of the surface less {}",
                    self.height_in_words(accuracy.rmse),
                    counted(accuracy.count, "check point")
                ),
            ),
            ("mean", self.signed(accuracy.mean) + &spread.unwrap_or_default()),
            ("95 %", format!("are within {}", self.height_in_words(accuracy.percentile_95))),
            ("worst", worst.collect::<Vec<_>>().join(", ")),
        ]
    }

    /// Returns the HTML page of the report. `at` is the file of the points.
    pub(crate) fn page(&self, inputs: &[PathBuf], at: &Path, pictures: Pictures) -> String {
        let sampled = &self.points;
        let SampleSummary { points, on_surface, method, .. } = self.samples;
        let size = |it: &SampledPoint| it.difference().map_or(-1.0, f64::abs);
        let mut listed: Vec<&SampledPoint> = sampled.iter().collect();
        listed.sort_by(|a, b| size(b).total_cmp(&size(a)));
        listed.truncate(MOST_POINTS);
        let number = |x: Option<f64>| x.map(|x| format!("{x:.3}")).unwrap_or_default();
        let content = html! {
            @if let Some(accuracy) = &self.accuracy {
                dl.figures {
                    div { dt { "RMSE" sub { "V" } } dd { (self.height_in_words(accuracy.rmse)) } }
                    div { dt { "Mean error" } dd { (self.signed(accuracy.mean)) } }
                    div { dt { "95th percentile" } dd { (self.height_in_words(accuracy.percentile_95)) } }
                    div { dt { "Check points" } dd { (grouped(accuracy.count)) } }
                }
            }
            dl.facts {
                dt { "Points" } dd { (file_names(&[at.to_owned()])) ": " (grouped(points)) ", with " (grouped(on_surface)) " on the surface" }
                dt { "Interpolation" } dd { @if method == "linear" { "Linear, on the triangles (TIN)" } @else { "Natural neighbours" } }
                dt { "CRS" } dd { (clipped(self.surface.crs.as_deref().unwrap_or("none"))) }
            }
            (warnings(&self.warnings))
            @if let Some(accuracy) = &self.accuracy { (self.statistics(accuracy)) }
            (self.map(&pictures.into_relief(), &listed))
            section {
                h2 { "Points" }
                @if self.accuracy.is_some() { p.note { "The largest errors come first." } }
                .scroll { table {
                    thead { tr { th {} th { "x" } th { "y" } th { "Surface" } @if self.accuracy.is_some() { th { "Check point" } th { "Error" } } } }
                    @for it in &listed { tr {
                        th { (clipped(&it.name)) }
                        @for axis in 0..2 { td { (it.position.map(|at| self.coordinate(at[axis])).unwrap_or_default()) } }
                        td { @if it.surface.is_some() { (number(it.surface)) } @else { "off it" } }
                        @if self.accuracy.is_some() { td { (number(it.z)) } td { (number(it.difference())) } }
                    } }
                } }
                @if sampled.len() > listed.len() { p.note { "The other " (grouped((sampled.len() - listed.len()) as u64)) " points are not listed here. A .csv output has them all." } }
            }
        };
        page(
            if self.accuracy.is_some() { "Vertical accuracy" } else { "Heights at points" },
            &file_names(inputs),
            &content,
        )
    }

    fn coordinate(&self, x: f64) -> String {
        let in_degrees = self
            .surface
            .terrain
            .as_ref()
            .is_some_and(|it| it.horizontal_unit.as_deref() == Some("degree"));
        format!("{x:.*}", if in_degrees { 8 } else { 3 })
    }

    fn statistics(&self, accuracy: &Accuracy) -> Markup {
        let rows = [
            ("Minimum", Some(self.signed(accuracy.min))),
            ("Maximum", Some(self.signed(accuracy.max))),
            ("Median", Some(self.signed(accuracy.median))),
            ("Standard deviation", accuracy.standard_deviation.map(|it| self.height_in_words(it))),
            ("1.96 × RMSE", Some(self.height_in_words(accuracy.confidence_95))),
        ];
        html! {
            section {
                h2 { "Errors" }
                p.note {
                    "An error is the surface less the check point. The terms are those of the ASPRS Positional Accuracy Standards. \
                     The RMSE is the fit to the check points, and leaves out their own error. In the 2014 edition, 1.96 × RMSE is the \
                     non-vegetated vertical accuracy (NVA) of points on open ground, and the 95th percentile the vegetated one (VVA)."
                    @if accuracy.count < LEAST_POINTS { " The standard asks for at least " (LEAST_POINTS) " check points." }
                }
                dl.facts { @for (label, text) in rows { @if let Some(text) = text { dt { (label) } dd { (text) } } } }
            }
        }
    }

    /// Draws the map for the HTML report: the sampled points `listed`, coloured by their errors,
    /// over `relief`, a shaded picture of the surface. They come with the largest errors first and
    /// are drawn in reverse, so that those are on top.
    fn map(&self, relief: &Relief, listed: &[&SampledPoint]) -> Markup {
        let frame = relief.frame;
        let largest = self.accuracy.as_ref().map(|it| it.percentile_95);
        let colour = |it: &SampledPoint| {
            let share = it
                .difference()
                .zip(largest)
                .map_or(0.0, |(error, largest)| error / largest.max(f64::MIN_POSITIVE));
            let [red, green, blue] =
                ramp(&DIVERGING, 0.5 + 0.5 * share.clamp(-1.0, 1.0)).map(|it| it as u8);
            if it.surface.is_some() {
                format!("#{red:02x}{green:02x}{blue:02x}")
            } else {
                "none".to_owned()
            }
        };
        html! {
            section {
                h2 { "Map" }
                p.note { "North is up. " @if self.surface.skipped.is_some() { "Only the tiles near the points are shown, and the triangles between those. " } "An empty ring is off the surface." }
                figure.plate {
                    svg.zones role="img" aria-label="Map of the points" width=(frame.size[0]) viewBox=(format!("0 0 {} {}", frame.size[0], frame.size[1])) {
                        image href=(relief.shaded()) width=(frame.size[0]) height=(frame.size[1]) opacity="0.6" {}
                        @for (rank, it) in listed.iter().enumerate().rev() {
                            @if let Some([x, y]) = it.position.map(|at| frame.pixel(at).map(f64::round)) {
                                circle cx=(x) cy=(y) r=(if listed.len() > 300 { 3 } else { 6 }) fill=(colour(it)) stroke="#1d2730" {}
                                @if rank < MOST_NAMES[1] { text x=(x) y=(y - 10.0) { (clipped(&it.name)) } }
                            }
                        }
                    }
                    @if let Some(largest) = largest {
                        (legend(&DIVERGING, &["below", "above"].map(|side| format!("Surface {} {side}", self.height_in_words(largest)))))
                    }
                }
            }
        }
    }
}
