//! Reprojecting the points of an input, or a file of lines.

use std::cell::RefCell;
use std::path::Path;

use tin_mesh::Point;

use super::lines::LineFile;
use super::plan::Target;
use crate::crs::{
    ALLOW_ROUGH_TRANSFORM, CRS, Crs, Kind, Reprojection, Stated, TO_CRS, Transformation, are_alike,
    metres_per_height,
};
use crate::error::{Error, Result};
use crate::message::{Message, message};
use crate::system::observer::Observer;

/// The key of a cached transformation: the source's CRS and the target's in WKT, and whether
/// heights are transformed.
type TransformationKey = (String, String, bool);

/// Transforms the points in `lists` from `source` to `target`, and returns the operations that were
/// used. Heights change only if `with_heights` is set. `may_be_rough` allows a less accurate
/// operation where a grid is missing.
///
/// Each thread caches its last transformation, since finding one is slow and tiles share theirs.
fn transform(
    source: &Crs,
    target: &Crs,
    with_heights: bool,
    may_be_rough: bool,
    lists: &mut [&mut [Point]],
) -> Result<Vec<Reprojection>, Message> {
    thread_local!(static LAST: RefCell<Option<(TransformationKey, Transformation)>> = const { RefCell::new(None) });
    if !with_heights && !source.differs_in_plan(target) {
        return Ok(Vec::new());
    }
    let key = (source.wkt().to_owned(), target.wkt().to_owned(), with_heights);
    let known = LAST.take().filter(|last| last.0 == key).map(|last| last.1);
    let mut transformation =
        known.map_or_else(|| Transformation::new(source, target, with_heights), Ok)?;
    let mut used = Vec::new();
    for points in lists.iter_mut().filter(|points| !points.is_empty()) {
        used.extend(transformation.apply(points, may_be_rough)?);
    }
    LAST.set(Some((key, transformation)));
    Ok(used)
}

/// The reprojection of one input to the CRS that the user asked for.
pub struct Move {
    source: Crs,
    /// The CRS that the input's points have afterwards.
    pub result: Crs,
    with_heights: bool,
    may_be_rough: bool,
}

impl Move {
    /// Prepares to reproject the file at `path`, of which this is `stated`, to `target`. It fails
    /// if the CRS to start from is not known.
    pub fn new(path: &Path, stated: &Stated, target: &Target) -> Result<Self> {
        let assigned = target.assigned.clone().map(|crs| stated.completed(crs));
        let Some(source) = assigned.or(stated.crs.clone()) else {
            let doubt = stated.doubts.first().map(|doubt| message![doubt.clone(), ", so it "]);
            let problem = message![
                doubt.unwrap_or_default(),
                "states no CRS for ",
                TO_CRS,
                " to start from; assign its own, as in ",
                CRS.with("EPSG:4326"),
                " for longitude and latitude"
            ];
            return Err(Error::input(path, problem));
        };
        let (result, with_heights) =
            source.reprojected(&target.crs).map_err(|problem| Error::input(path, problem))?;
        Ok(Self { source, result, with_heights, may_be_rough: target.may_be_rough })
    }

    /// Reprojects the points in `lists`, and returns the operations that were used.
    pub fn apply(&self, lists: &mut [&mut [Point]]) -> Result<Vec<Reprojection>, Message> {
        transform(&self.source, &self.result, self.with_heights, self.may_be_rough, lists)
    }
}

impl LineFile {
    /// Reprojects the lines from `source` to `target.crs`, and returns the operations that were
    /// used. Heights are transformed only if the lines have them and both CRSs say what they are
    /// measured from.
    pub fn reproject_as_asked(
        &mut self,
        source: &Crs,
        target: &Target,
    ) -> Result<Vec<Reprojection>> {
        let fail = |problem| Error::input(&self.name, problem);
        let has_heights = self.lines.iter().any(|line| line.has_heights);
        let asked = if has_heights { target.crs.clone() } else { target.crs.in_plan() };
        let (result, with_heights) = source.reprojected(&asked).map_err(fail)?;
        let mut points = self.points();
        let used =
            transform(source, &result, with_heights, target.may_be_rough, &mut [&mut points])
                .map_err(fail)?;
        self.set_points(points);
        self.crs = Some(result);
        Ok(used)
    }

    fn points(&self) -> Vec<Point> {
        self.lines.iter().flat_map(|line| &line.vertices).copied().collect()
    }

    fn set_points(&mut self, points: Vec<Point>) {
        let vertices = self.lines.iter_mut().flat_map(|line| &mut line.vertices);
        vertices.zip(points).for_each(|(vertex, point)| *vertex = point);
    }
}

/// Reprojects the x and y of the lines in `file` to `target`, if both CRSs are known, they differ,
/// and neither is a local grid.
pub fn reproject(file: &mut LineFile, target: Option<&Crs>, observer: &dyn Observer) -> Result<()> {
    let Some((source, target)) = file.crs.clone().zip(target).filter(|_| !file.lines.is_empty())
    else {
        return Ok(());
    };
    let units = source.stated_height_unit().map(|unit| [unit, metres_per_height(Some(target))]);
    let differ = source.differs_in_heights(target) || units.is_some_and(|[a, b]| !are_alike(a, b));
    if differ && file.lines.iter().any(|line| line.has_heights) {
        let problem =
            format!("its heights are used as they are, though it is in {source}, not {target}");
        observer.warn_of(&file.name, problem);
    }
    // A local grid has no place on the globe, so it cannot be reprojected.
    if [source.kind(), target.kind()].contains(&Kind::Local) {
        return Ok(());
    }
    let mut points = Vec::new();
    let mut attempt = |may_be_rough| {
        points = file.points();
        transform(&source, target, false, may_be_rough, &mut [&mut points])
    };
    // The user has not asked for this reprojection, so a missing grid is only a warning.
    let (used, problem) = match attempt(false) {
        Ok(used) => (used, None),
        Err(problem) => (attempt(true).map_err(|it| Error::input(&file.name, it))?, Some(problem)),
    };
    if let Some(problem) = problem {
        observer.warn_of(
            &file.name,
            message![
                "may be metres out of place: ",
                problem.without_its_last_remedy(ALLOW_ROUGH_TRANSFORM)
            ],
        );
    } else if used.iter().any(|it| it.is_ballpark) {
        let problem = format!(
            "may be hundreds of metres out of place, since no transformation is known between the datums of {source} and {target}; check both"
        );
        observer.warn_of(&file.name, problem);
    }
    file.set_points(points);
    Ok(())
}
