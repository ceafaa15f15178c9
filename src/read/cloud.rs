//! Several files as one set of points in one CRS.

use std::path::{Path, PathBuf};

use tin_mesh::{Bounds, Mesh, Point};

use super::{Filter, Source, Tally, class_name, names, size, unreadable_crs};
use crate::crs::Kind;
use crate::{Crs, Error, Observer, Phase, Result};

/// The points that a filter kept, at least one, in file order.
pub struct Cloud {
    pub points: Vec<Point>,
    pub tally: Tally,
    pub crs: Option<Crs>,
}

impl Cloud {
    pub fn read(
        inputs: &[PathBuf],
        filter: &Filter,
        assigned: Option<&Crs>,
        observer: &dyn Observer,
    ) -> Result<Self> {
        // Every header is checked before any points are read, with one file open at a time.
        let mut agreed = AgreedCrs::default();
        for path in inputs {
            let source = Source::open(path)?;
            let is_empty = match &source {
                Source::Las(file) => file.is_empty(),
                source => matches!(source, Source::Empty),
            };
            if assigned.is_none() && !is_empty {
                agreed.add(path, source.crs())?;
            }
        }

        observer.begin(Phase::Read, inputs.iter().map(|path| size(path)).sum());
        let (mut points, mut tally) = (Vec::new(), Tally::default());
        for path in inputs {
            let before = tally.read;
            Source::open(path)?.read(filter, observer, &mut |batch| {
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
                nothing_left(&tally, filter)
            )));
        }
        let crs = assigned.cloned().or_else(|| agreed.finish(observer));
        if let Some(problem) = not_a_map(crs.as_ref(), tally.bounds) {
            observer.warn(&format!("{}: {problem}", names(inputs)));
        }
        Ok(Self { points, tally, crs })
    }
}

fn append(points: &mut Vec<Point>, more: &[Point]) -> Result<(), String> {
    const REMEDY: &str = "keep fewer with --bbox or --class";
    if points.len() + more.len() > Mesh::MAX_POINTS {
        return Err(format!("one mesh holds at most {} points; {REMEDY}", Mesh::MAX_POINTS));
    }
    if points.try_reserve(more.len()).is_err() {
        return Err(format!("memory ran out after {} points; {REMEDY}", points.len()));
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

/// Delaunay triangles are well shaped only where x and y are lengths on level ground.
fn not_a_map(crs: Option<&Crs>, Bounds { min, max }: Bounds) -> Option<&'static str> {
    let globe = Bounds { min: [-180.0, -90.0], max: [360.0, 90.0] };
    let small = max[0] - min[0] < 5.0 && max[1] - min[1] < 5.0;
    match crs.map(Crs::kind) {
        Some(Kind::Geographic) => Some(
            "x and y are in degrees, which stretches the triangles on the ground; \
             for a better mesh, reproject the points first",
        ),
        Some(Kind::Geocentric) => Some(
            "the coordinates are geocentric, so z is not a height; \
             for a terrain model, reproject the points first",
        ),
        None if small && globe.contains(min) && globe.contains(max) => Some(
            "x and y may be in degrees, which would stretch the triangles on the ground; \
             if so, reproject the points first",
        ),
        _ => None,
    }
}

/// The CRS that the files so far have in common.
#[derive(Default)]
struct AgreedCrs {
    crs: Option<(Crs, PathBuf)>,
    without: Vec<PathBuf>,
    warnings: Vec<String>,
}

impl AgreedCrs {
    fn add(&mut self, path: &Path, stated: Result<Option<Crs>, String>) -> Result<()> {
        match (stated, &self.crs) {
            (Err(problem), _) => self.warnings.push(unreadable_crs(path, &problem)),
            (Ok(None), _) => self.without.push(path.to_owned()),
            (Ok(Some(crs)), None) => self.crs = Some((crs, path.to_owned())),
            (Ok(Some(crs)), Some((known, first))) => {
                let both =
                    format!("{} is in {known}, {} in {crs}", first.display(), path.display());
                if !known.agrees_with(&crs) {
                    return Err(Error::data(format!(
                        "the inputs' CRSs differ: {both}; reproject one, or if a label is wrong, \
                         assign the right CRS to all with --crs"
                    )));
                }
                if !known.has_same_datum(&crs) {
                    self.warnings.push(format!(
                        "{both}, which differ only in the name of the datum and are taken as one; \
                         --crs settles it"
                    ));
                }
                if crs.says_more_than(known) {
                    self.crs = Some((crs, path.to_owned()));
                }
            }
        }
        Ok(())
    }

    fn finish(self, observer: &dyn Observer) -> Option<Crs> {
        self.warnings.iter().for_each(|warning| observer.warn(warning));
        if !self.without.is_empty() {
            let outcome = match &self.crs {
                Some((crs, path)) => format!("that of {}, {crs}, is assumed", path.display()),
                None => "the mesh has none".to_owned(),
            };
            let files = names(&self.without);
            observer.warn(&format!(
                "{files}: no CRS is stated, so {outcome}; assign one with --crs, as in --crs EPSG:25832"
            ));
        }
        self.crs.map(|(crs, _)| crs)
    }
}
