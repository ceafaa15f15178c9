//! `tin contours`: lines of equal height.

use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use tin_mesh::{Contour, Mesh};

use super::operation::Operation;
use crate::checks::account::SurveyAccount;
use crate::checks::facts::PointExtent;
use crate::error::{Error, Result};
use crate::formats::{
    Destination, Feature, FeatureLayer, Field, Format, GeometryType, Parts, WriteFeatures, Writer,
    refusal,
};
use crate::message::{Message, message};
use crate::options::results::ResultOptions;
use crate::options::{Options, finite, options, positive};
use crate::plan::SurfaceOptions;
use crate::report::{ContourSummary, Report};
use crate::store::traces::Traces;
use crate::surface::SurfaceUse;
use crate::system::observer::{Observer, Phase};

/// Contours with more intervals than this from the lowest level to the highest are refused as a
/// mistake.
const MOST_LEVELS: f64 = 1e4;

options! {
    /// The options of `tin contours`.
    pub struct ContoursCommand {
        /// Write the lines to this file: .gpkg, .shp, .fgb, .geojson or .dxf.
        output: Option<PathBuf> = OUTPUT("LINES").short('o').required();
    }
    groups {
        /// The levels of the lines, and how the lines are finished.
        contours: Contours;
        /// Where the report goes, and whether existing files may be replaced.
        results: ResultOptions;
        /// The inputs, and how they become a surface.
        surface: SurfaceOptions;
    }
}

options! {
    /// The options of contours.
    #[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
    #[non_exhaustive]
    pub struct Contours {
        /// Contour interval: the height from one line to the next.
        interval: f64 = INTERVAL("HEIGHT").required() where positive;
        /// Base height: the contours lie at whole intervals above and below it.
        base: f64 = BASE("Z").default("0") where finite;
        /// Mark every Nth level as an index contour. In DXF, index contours get labels and their
        /// own layer.
        index: Option<usize> = INDEX("N") where at_least_one;
        /// Smooth the lines, which stay within this vertical distance of the surface.
        smooth: Option<f64> = SMOOTH("HEIGHT").not_on_cluster() where positive;
        /// Leave out closed contours that are shorter than this length, in the unit of x and y.
        min_length: Option<f64> = MIN_LENGTH("LENGTH") where positive;
    }
}

fn at_least_one(count: &Option<usize>) -> Result<(), &'static str> {
    if *count == Some(0) { Err("must be at least 1") } else { Ok(()) }
}

/// The contours of a surface, before they are joined into lines.
pub(crate) enum Traced<'a> {
    /// A whole mesh, whose contours are traced only as the lines are written.
    Later(&'a Mesh),
    /// A scratch file of the pieces of contours that were traced in each part of a mesh.
    InPieces(Traces),
}

impl Contours {
    /// Returns what tracing these contours demands of a surface: the memory for each point, and
    /// whether the whole mesh must be in memory at once, as it must for smoothing.
    pub(crate) fn usage(&self) -> SurfaceUse<'static> {
        SurfaceUse {
            bytes_per_point: if self.smooth.is_some() { 220 } else { 32 },
            needs_whole_mesh: self.smooth.map(|_| SMOOTH.into()),
            ..SurfaceUse::default()
        }
    }

    /// Refuses a `survey` in which a stray height would make far too many levels, and warns if it
    /// takes in vegetation.
    pub(crate) fn check_survey(
        &self,
        survey: &SurveyAccount,
        observer: &dyn Observer,
    ) -> Result<()> {
        let is_absurd =
            !survey.plan.may_be_trimmed() && levels(*self, survey.points.heights).is_err();
        if let Some(stray) = is_absurd.then(|| survey.stray_height()).flatten() {
            return Err(Error::data(message!["there would be far too many levels: ", stray]));
        }
        survey.warn_of_vegetation(observer);
        Ok(())
    }

    /// Goes through the `parts` of a mesh, and returns their contours and their extent.
    fn trace<'a>(
        &self,
        parts: Parts<'a>,
        to: &Destination,
    ) -> io::Result<(Traced<'a>, PointExtent)> {
        if let Parts::Whole(mesh) = parts {
            return Ok((Traced::Later(mesh), PointExtent::of(mesh.vertices())));
        }
        let mut traces = Traces::new(to.scratch.file()?);
        let mut extent = PointExtent::default();
        parts.each(&mut |part| {
            let heights = part.heights();
            extent = extent.union(PointExtent { bounds: part.bounds(), heights });
            level_numbers(*self, extent.heights).map_err(refusal)?;
            traces.add(part.mesh(), &levels_near(*self, heights).map_err(refusal)?)
        })?;
        Ok((Traced::InPieces(traces), extent))
    }

    /// Joins the contours that were `traced` on a surface of this `extent` into lines, and calls
    /// `write` to write them to the temporary path `staged`. Returns their counts for the report.
    pub(crate) fn write(
        &self,
        traced: Traced,
        extent: PointExtent,
        write: WriteFeatures,
        to: &Destination,
        staged: &Path,
    ) -> io::Result<ContourSummary> {
        let PointExtent { bounds: extent, heights: [low, high] } = extent;
        let levels = levels(*self, [low, high]).map_err(refusal)?;
        to.observer.begin(Phase::Write, levels.len() as u64);
        let mut summary = ContourSummary { levels: levels.len() as u64, ..Default::default() };
        let mut done = 0;
        let fields = [
            ("elevation", Field::Real(0.0)),
            ("closed", Field::Integer(0)),
            ("index", Field::Integer(0)),
        ];
        let fields = &fields[..2 + usize::from(self.index.is_some())];
        let feature = |line: Contour| {
            let level = line.level;
            let is_index = self.is_index(level);
            let below = levels.partition_point(|&other| other < level) as u64;
            to.observer.advance(below - std::mem::replace(&mut done, below));
            if self.is_too_short(&line) {
                summary.short_rings += 1;
                return None;
            }
            summary.lines += 1;
            summary.vertices += line.points.len() as u64;
            let flags = [line.is_closed(), is_index].map(|flag| Field::Integer(flag.into()));
            let values = [Field::Real(level)].into_iter().chain(flags).take(fields.len()).collect();
            Some(Feature {
                points: line.points.iter().map(|&[x, y]| [x, y, level]).collect(),
                values,
                is_index,
            })
        };
        let mut read_back = Ok(());
        let lines: Box<dyn Iterator<Item = Contour>> = match traced {
            Traced::Later(mesh) => self.lines(mesh, &levels, to.observer),
            Traced::InPieces(traces) => {
                let lots = traces.lines(&levels);
                Box::new(
                    lots.map_while(|lot| lot.map_err(|error| read_back = Err(error)).ok())
                        .flatten(),
                )
            }
        };
        let lines = lines.take_while(|_| !to.observer.is_cancelled());
        let geometry = GeometryType::LevelLine;
        let mut features = lines.filter_map(feature);
        let layer =
            FeatureLayer { name: "contours", geometry, fields, extent, features: &mut features };
        write(to, layer, staged)?;
        drop(features);
        read_back?;
        if summary.lines == 0 && summary.short_rings > 0 {
            to.warn(message!["has no lines, since all are short rings; lower ", MIN_LENGTH]);
        } else if summary.lines == 0 {
            let problem =
                format!("has no lines, since the heights run from {low} to {high}; lower ");
            to.warn(message![problem, INTERVAL]);
        }
        Ok(summary)
    }

    /// Traces the contours of `mesh` at `levels`, and smooths them if the options ask for that.
    pub(crate) fn lines<'a>(
        &self,
        mesh: &'a Mesh,
        levels: &'a [f64],
        observer: &'a dyn Observer,
    ) -> Box<dyn Iterator<Item = Contour> + 'a> {
        match self.smooth {
            Some(tolerance) => {
                Box::new(mesh.smooth_contours_unless(levels, tolerance, || observer.is_cancelled()))
            }
            None => Box::new(mesh.contours(levels)),
        }
    }

    /// Tells whether `level` is that of an index contour, counting from the base.
    fn is_index(&self, level: f64) -> bool {
        let steps = ((level - self.base) / self.interval).round();
        self.index.is_some_and(|every| steps % every as f64 == 0.0)
    }

    /// Tells whether `line` is a closed contour that is shorter than `min_length`.
    pub(crate) fn is_too_short(&self, line: &Contour) -> bool {
        line.is_closed() && self.min_length.is_some_and(|least| line.length() < least)
    }

    /// Makes the options for unsmoothed contours at every multiple of `interval`.
    pub fn new(interval: f64) -> Self {
        Self { interval, ..Self::defaults() }
    }
}

impl Operation for ContoursCommand {
    const ABOUT: &str = "Make contour lines";
    const EXAMPLE: &str =
        "tin contours tiles/*.laz --class 2 --interval 0.5 --smooth 0.1 --index 5 -o contours.gpkg";
    type Write = WriteFeatures;
    type Summary = ContourSummary;

    fn surface(&self) -> &SurfaceOptions {
        &self.surface
    }

    fn results(&self) -> &ResultOptions {
        &self.results
    }

    fn output(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    fn usage(&self) -> SurfaceUse<'static> {
        self.contours.usage()
    }

    fn writer(&self, path: &Path) -> Result<Writer<WriteFeatures>> {
        Format::feature_writer(path)
    }

    fn check_survey(&self, survey: &SurveyAccount, observer: &dyn Observer) -> Result<()> {
        self.contours.check_survey(survey, observer)
    }

    fn apply(
        &self,
        parts: Parts,
        write: WriteFeatures,
        to: Destination,
        staged: &Path,
    ) -> io::Result<ContourSummary> {
        let (traced, extent) = self.contours.trace(parts, &to)?;
        self.contours.write(traced, extent, write, &to, staged)
    }

    fn add_to_report(contours: ContourSummary, report: &mut Report) {
        report.contours = Some(contours);
    }
}

/// Returns the numbers of the levels nearest to `low` and to `high`, counted from the base, or a
/// message if there would be too many levels between them.
fn level_numbers(contours: Contours, [low, high]: [f64; 2]) -> Result<[f64; 2], Message> {
    let Contours { interval, base, .. } = contours;
    let [first, last] = [low, high].map(|z| ((z - base) / interval).round());
    if !(0.0..=MOST_LEVELS).contains(&(last - first)) {
        let count = last - first;
        let problem = format!(" would make {count} levels between {low} and {high}");
        return Err(message![INTERVAL.with(interval), problem, "; give a larger one"]);
    }
    Ok([first, last])
}

/// Returns the levels of `contours` from `low` to `high`, in rising order.
pub(crate) fn levels(
    contours: Contours,
    range @ [low, high]: [f64; 2],
) -> Result<Vec<f64>, Message> {
    let mut levels = levels_near(contours, range)?;
    levels.retain(|level| (low..=high.next_up()).contains(level));
    Ok(levels)
}

/// Returns the levels of `contours` from the one nearest to the bottom of `range` to the one
/// nearest to its top. Each is rounded to the decimals of the interval and the base, so that three
/// steps of 0.1 give 0.3.
pub(crate) fn levels_near(contours: Contours, range: [f64; 2]) -> Result<Vec<f64>, Message> {
    let Contours { interval, base, .. } = contours;
    let [first, last] = level_numbers(contours, range)?;
    let decimals = |x: f64| x.to_string().split_once('.').map_or(0, |(_, digits)| digits.len());
    let decimals = decimals(interval).max(decimals(base));
    let level = |step: u32| {
        format!("{:.decimals$}", base + (first + f64::from(step)) * interval).parse::<f64>()
    };
    let levels = (0..=(last - first) as u32).flat_map(level).map(|level| level + 0.0);
    let mut levels: Vec<f64> = levels.collect();
    levels.dedup();
    Ok(levels)
}
