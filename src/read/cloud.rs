//! Several files as one set of points in one CRS.

use std::path::{Path, PathBuf};

use tin_mesh::{Bounds, Mesh, Point};

use super::common_crs::CommonCrs;
use super::{Filter, Options, Tally, class_name, expand, is_standard_input, names, open, size};
use crate::crs::Stated;
use crate::{Crs, Error, Observer, Phase, Result};

pub const KEEP_FEWER: &str = "keep fewer with --bbox or --class";

/// The points that a filter kept, at least one, in file order.
pub struct Cloud {
    pub points: Vec<Point>,
    pub tally: Tally,
    pub crs: Option<Crs>,
}

impl Cloud {
    pub fn read(
        inputs: &[PathBuf],
        options: &Options,
        assigned: Option<&Crs>,
        observer: &dyn Observer,
    ) -> Result<Self> {
        // Every header is checked before any points are read, with one file open at a time.
        let mut common = CommonCrs::new(assigned);
        for path in inputs {
            if is_standard_input(path) {
                common.add(path, Stated::default())?;
            } else if let Some(file) = Some(open(path, options)?).filter(|file| !file.is_empty()) {
                common.add(path, file.crs())?;
            }
        }

        observer.begin(Phase::Read, inputs.iter().map(|path| size(path)).sum());
        let (mut points, mut tally) = (Vec::new(), Tally::default());
        for path in inputs {
            let before = tally.read;
            let file = open(path, options)?;
            if options.filter.needs_echoes() && !file.has_echoes() && !file.is_empty() {
                observer.warn(&format!(
                    "{}: has no classes or returns, so all its points are kept",
                    path.display()
                ));
            }
            file.read(options, observer, &mut |batch| {
                tally.add(&batch.tally);
                append(&mut points, &batch.points).map_err(|problem| Error::input(path, problem))
            })?;
            if tally.read == before && inputs.len() > 1 {
                observer.warn(&format!("{}: holds no points", path.display()));
            }
        }
        if points.is_empty() {
            return Err(Error::data(format!(
                "{}: {}",
                names(inputs),
                nothing_left(&tally, &options.filter)
            )));
        }
        let crs = common.finish(inputs, tally.bounds, observer);
        Ok(Self { points, tally, crs })
    }
}

/// The points of a file or folder, in their order.
pub fn read_points(path: &Path, options: &Options) -> Result<Vec<Point>> {
    Cloud::read(&expand(&[path.to_owned()])?, options, None, &()).map(|cloud| cloud.points)
}

fn append(points: &mut Vec<Point>, more: &[Point]) -> Result<(), String> {
    if points.len() + more.len() > Mesh::MAX_POINTS {
        return Err(format!("one mesh holds at most {} points; {KEEP_FEWER}", Mesh::MAX_POINTS));
    }
    if points.try_reserve(more.len()).is_err() {
        return Err(format!("memory ran out after {} points; {KEEP_FEWER}", points.len()));
    }
    points.extend_from_slice(more);
    Ok(())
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
