//! Several files as one set of points in one CRS.

use std::path::{Path, PathBuf};

use tin_mesh::{Bounds, Point, height_range};

use super::common_crs::CommonCrs;
use super::options::{filters, keep_fewer};
use super::spill::Spill;
use crate::crs::Crs;
use crate::error::{Error, Result};
use crate::formats::{Filter, ReadCounts, ReadOptions, class_name, expand, open};
use crate::message::{Message, message};
use crate::report::PointCounts;
use crate::system::budget::Budget;
use crate::system::files::{names, size};
use crate::system::observer::{Observer, Phase, check_cancelled};
use crate::system::resources::{MEMORY, Resources};
use crate::system::scratch::{Scratch, ScratchFile};

/// The points that a filter kept.
#[derive(Default)]
pub struct Cloud {
    pub points: Points,
    pub counts: ReadCounts,
    pub crs: Option<Crs>,
}

pub enum Points {
    /// In file order.
    InMemory(Vec<Point>),
    /// With the budget that they did not fit in.
    Stored(Box<Spill<ScratchFile>>, Budget),
}

impl Default for Points {
    fn default() -> Self {
        Self::InMemory(Vec::new())
    }
}

/// What becomes of more points than the budget holds.
pub enum Overflow<'a> {
    Spill(&'a Scratch),
    /// They are an error, since what this names needs them all at once.
    Refuse(Message),
}

impl Cloud {
    /// At least one point.
    pub fn read(
        inputs: &[PathBuf],
        options: &ReadOptions,
        assigned: Option<&Crs>,
        budget: Budget,
        overflow: &Overflow,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let common = CommonCrs::of(inputs, options, assigned)?;
        observer.begin(Phase::Read, inputs.iter().map(|path| size(path)).sum());
        let mut cloud = Self::default();
        for path in inputs {
            let mut keep = |points: &[Point]| cloud.points.add(points, path, budget, overflow);
            let counts = read_file(path, options, inputs.len() > 1, observer, &mut keep)?;
            cloud.counts.add(&counts);
        }
        if let Points::Stored(spill, _) = &mut cloud.points {
            spill.finish().map_err(|error| Error::writing(&inputs[0], error))?;
        }
        if cloud.is_empty() {
            let problem = nothing_left(&cloud.counts, &options.filter);
            return Err(Error::data(message![names(inputs), ": ", problem]));
        }
        cloud.crs = common.finish(inputs, Some(cloud.counts.bounds), observer);
        Ok(cloud)
    }

    pub fn is_empty(&self) -> bool {
        matches!(&self.points, Points::InMemory(points) if points.is_empty())
    }

    pub fn bounds(&self) -> Bounds {
        match &self.points {
            Points::InMemory(points) => Bounds::of(points),
            Points::Stored(spill, _) => spill.bounds(),
        }
    }

    /// The lowest and the highest.
    pub fn heights(&self) -> [f64; 2] {
        match &self.points {
            Points::InMemory(points) => height_range(points),
            Points::Stored(spill, _) => spill.heights,
        }
    }
}

impl Points {
    /// The points of a cloud that was read with [`Overflow::Refuse`].
    pub fn into_vec(self) -> Vec<Point> {
        match self {
            Self::InMemory(points) => points,
            Self::Stored(..) => unreachable!("points that do not fit were refused"),
        }
    }

    fn add(
        &mut self,
        more: &[Point],
        path: &Path,
        budget: Budget,
        overflow: &Overflow,
    ) -> Result<()> {
        let failed = |error| Error::writing(path, error);
        match (&mut *self, overflow) {
            (Self::Stored(spill, _), _) => spill.add(more).map_err(failed),
            (Self::InMemory(points), _) if points.len() + more.len() <= budget.whole() => {
                if points.try_reserve(more.len()).is_err() {
                    let problem = format!("memory ran out after {} points; lower ", points.len());
                    return Err(Error::input(path, message![problem, MEMORY]));
                }
                points.extend_from_slice(more);
                Ok(())
            }
            (Self::InMemory(points), Overflow::Spill(scratch)) => {
                let (file, points) = (scratch.file().map_err(failed)?, std::mem::take(points));
                let spill = Spill::new(file, points, budget.room(), budget.block());
                *self = Self::Stored(Box::new(spill), budget);
                self.add(more, path, budget, overflow)
            }
            (Self::InMemory(_), Overflow::Refuse(what)) => {
                let most = budget.whole();
                let problem =
                    format!(" needs all the points at once, and {budget} holds only {most}");
                let remedy = message!["; raise ", MEMORY, ", or ", keep_fewer()];
                Err(Error::data(Message::about(path, message![what.clone(), problem, remedy])))
            }
        }
    }
}

/// The counts for a report, but for the duplicates.
pub fn point_counts(&ReadCounts { read, withheld, filtered, .. }: &ReadCounts) -> PointCounts {
    PointCounts { read, withheld, filtered, duplicates: 0 }
}

/// Calls `keep` with the points that the filter keeps.
pub fn read_file(
    path: &Path,
    options: &ReadOptions,
    has_others: bool,
    observer: &dyn Observer,
    keep: &mut dyn FnMut(&[Point]) -> Result<()>,
) -> Result<ReadCounts> {
    let warn = |note: &str| observer.warn_of(path, note);
    let (file, mut counts) = (open(path, options)?, ReadCounts::default());
    if options.filter.needs_returns() && !file.has_returns() && !file.is_empty() {
        warn("has no classes or returns, so all its points are kept");
    }
    file.read(options, observer, &mut |batch| {
        counts.add(&batch.counts);
        check_cancelled(observer).and_then(|()| keep(&batch.points))
    })?;
    if counts.read == 0 && has_others {
        warn("holds no points");
    }
    Ok(counts)
}

/// The points of a file or folder, in their order.
pub fn read_points(path: &Path, options: &ReadOptions) -> Result<Vec<Point>> {
    let (files, budget) = (expand(&[path.to_owned()])?, Budget::new(&Resources::default(), [0; 2]));
    let overflow = Overflow::Refuse("a benchmark".into());
    Cloud::read(&files, options, None, budget, &overflow, &()).map(|cloud| cloud.points.into_vec())
}

fn nothing_left(counts: &ReadCounts, filter: &Filter) -> Message {
    if counts.read == 0 {
        return "is empty: there are no points in it; check how it was exported".into();
    }
    if counts.withheld == counts.read {
        return format!("all {} points are flagged as withheld, so none is used", counts.read)
            .into();
    }
    let mut found = String::new();
    let describe = |(class, count)| match class_name(class) {
        Some(name) => format!("{class} ({name}, {count} points)"),
        None => format!("{class} ({count} points)"),
    };
    let classes: Vec<String> = counts.classes().map(describe).collect();
    if !classes.is_empty() {
        found += &format!("; the classes present are {}", classes.join(", "));
    }
    if filter.bbox.is_some() {
        let Bounds { min: [west, south], max: [east, north] } = counts.bounds;
        found += &format!("; the points lie within {west},{south},{east},{north}");
    }
    message![format!("none of the {} points passes ", counts.read), filters(), found]
}
