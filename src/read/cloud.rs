//! Several files as one set of points in one CRS.

use std::path::{Path, PathBuf};

use tin_mesh::{Bounds, Point};

use super::common_crs::CommonCrs;
use super::{Filter, ReadOptions, Spill, Tally, class_name, names, open, size};
use crate::budget::Budget;
use crate::observer::check_cancelled;
use crate::scratch::{Scratch, ScratchFile};
use crate::{Crs, Error, Observer, Phase, Result};

pub const KEEP_FEWER: &str = "keep fewer with --bbox or --class";

/// The points that a filter kept.
#[derive(Default)]
pub struct Cloud {
    /// In file order, unless they were spilled.
    pub points: Vec<Point>,
    pub spill: Option<Spill<ScratchFile>>,
    pub tally: Tally,
    pub crs: Option<Crs>,
}

/// What becomes of more points than the budget holds.
#[derive(Clone, Copy)]
pub enum Overflow<'a> {
    Spill(&'a Scratch),
    /// Since this needs them all at once.
    Refuse(&'a str),
}

impl Cloud {
    /// At least one point.
    pub fn read(
        inputs: &[PathBuf],
        options: &ReadOptions,
        assigned: Option<&Crs>,
        (budget, overflow): (Budget, Overflow),
        observer: &dyn Observer,
    ) -> Result<Self> {
        let common = CommonCrs::of(inputs, options, assigned)?;
        observer.begin(Phase::Read, inputs.iter().map(|path| size(path)).sum());
        let mut cloud = Self::default();
        for path in inputs {
            let mut keep = |points: &[Point]| cloud.keep(points, path, budget, overflow);
            let tally = read_file(path, options, inputs.len() > 1, observer, &mut keep)?;
            cloud.tally.add(&tally);
        }
        let spill = cloud.spill.map(Spill::finish).transpose();
        cloud.spill = spill.map_err(|error| Error::writing(&inputs[0], error))?;
        if cloud.is_empty() {
            let problem = nothing_left(&cloud.tally, &options.filter);
            return Err(Error::data(format!("{}: {problem}", names(inputs))));
        }
        cloud.crs = common.finish(inputs, Some(cloud.tally.bounds), observer);
        Ok(cloud)
    }

    fn keep(
        &mut self,
        more: &[Point],
        path: &Path,
        budget: Budget,
        overflow: Overflow,
    ) -> Result<()> {
        let failed = |error| Error::writing(path, error);
        if self.spill.is_none() && self.points.len() + more.len() > budget.whole() {
            let file = match overflow {
                Overflow::Spill(scratch) => scratch.file().map_err(failed)?,
                Overflow::Refuse(what) => {
                    return Err(Error::data(format!(
                        "{}: {what} needs all the points at once, and {budget} holds only {}; raise --memory, or {KEEP_FEWER}",
                        path.display(),
                        budget.whole()
                    )));
                }
            };
            let points = std::mem::take(&mut self.points);
            self.spill = Some(Spill::new(file, points, budget.room(), budget.block()));
        }
        if let Some(spill) = &mut self.spill {
            return spill.add(more).map_err(failed);
        }
        if self.points.try_reserve(more.len()).is_err() {
            let problem =
                format!("memory ran out after {} points; lower --memory", self.points.len());
            return Err(Error::input(path, problem));
        }
        self.points.extend_from_slice(more);
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.points.is_empty() && self.spill.is_none()
    }

    pub fn bounds(&self) -> Bounds {
        self.spill.as_ref().map_or_else(|| Bounds::of(&self.points), Spill::bounds)
    }

    pub fn heights(&self) -> [f64; 2] {
        self.spill.as_ref().map_or_else(|| heights(&self.points), |spill| spill.heights)
    }
}

/// Shows `keep` the points that the filter keeps.
pub fn read_file(
    path: &Path,
    options: &ReadOptions,
    has_others: bool,
    observer: &dyn Observer,
    keep: &mut dyn FnMut(&[Point]) -> Result<()>,
) -> Result<Tally> {
    let warn = |note: &str| observer.warn(&format!("{}: {note}", path.display()));
    let (file, mut tally) = (open(path, options)?, Tally::default());
    if options.filter.needs_echoes() && !file.has_echoes() && !file.is_empty() {
        warn("has no classes or returns, so all its points are kept");
    }
    file.read(options, observer, &mut |batch| {
        tally.add(&batch.tally);
        check_cancelled(observer).and_then(|()| keep(&batch.points))
    })?;
    if tally.read == 0 && has_others {
        warn("holds no points");
    }
    Ok(tally)
}

/// The points of a file or folder, in their order.
pub fn read_points(path: &Path, options: &ReadOptions) -> Result<Vec<Point>> {
    let room = (Budget::of(&crate::Job::default())?, Overflow::Refuse("a benchmark"));
    Cloud::read(&super::expand(&[path.to_owned()])?, options, None, room, &())
        .map(|cloud| cloud.points)
}

/// The lowest and the highest.
pub fn heights<'a>(points: impl IntoIterator<Item = &'a Point>) -> [f64; 2] {
    let heights = points.into_iter().map(|point| point[2]);
    heights.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], z| [low.min(z), high.max(z)])
}

fn nothing_left(tally: &Tally, filter: &Filter) -> String {
    if tally.read == 0 {
        return "is empty: there are no points in it; check how it was exported".to_owned();
    }
    if tally.withheld == tally.read {
        return format!("all {} points are flagged as withheld, so none is used", tally.read);
    }
    let mut message =
        format!("none of the {} points passes --class, --returns and --bbox", tally.read);
    let describe = |(class, count)| match class_name(class) {
        Some(name) => format!("{class} ({name}, {count} points)"),
        None => format!("{class} ({count} points)"),
    };
    let classes: Vec<String> = tally.classes().map(describe).collect();
    if !classes.is_empty() {
        message += &format!("; the classes present are {}", classes.join(", "));
    }
    if filter.bbox.is_some() {
        let Bounds { min: [west, south], max: [east, north] } = tally.bounds;
        message += &format!("; the points lie within {west},{south},{east},{north}");
    }
    message
}
