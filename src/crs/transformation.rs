//! Moving points from one CRS to another.
//!
//! Each point takes the most accurate operation whose area holds it, so the result does not depend
//! on how the points are split into files.

use gdal::errors::GdalError;
use gdal::spatial_ref::{AxisMappingStrategy, CoordTransform, CoordTransformOptions, SpatialRef};
use tin_mesh::Point;

use super::operations::{self, Operation};
use super::reprojection::Reprojection;
use super::{ALLOW_ROUGH_TRANSFORM, CRS, Crs};
use crate::message::{Message, message};
use crate::system::gdal as calls;

/// The factor of accuracy at which a missing grid becomes an error: an operation without grids is
/// refused if one whose grid is not installed is at least this many times as accurate.
const MUCH_BETTER: f64 = 5.0;
/// The distance in degrees outside its area up to which an operation is still preferred to one that
/// ignores the difference of datums.
const NEAR: f64 = 3.0;
const MISSING_GRID: &str = if cfg!(feature = "bundled") {
    "which this self-contained tin cannot read; choose a CRS on the same datum, or use a tin built \
     with the system's GDAL, or set PROJ_DATA to a folder with that grid's older .gsb or .gtx file"
} else {
    "which is not installed; get it with PROJ's projsync, or put it in PROJ's data folder"
};
const UNDISTRIBUTED_GRID: &str = "which PROJ does not distribute; get it from the agency that \
                                  publishes it, and put it in PROJ's data folder";

/// A reprojection of points from one CRS to another, which chooses an operation for each point.
pub struct Transformation {
    systems: [Crs; 2],
    references: [SpatialRef; 2],
    with_heights: bool,
    /// The operations that PROJ knows, each with GDAL's transform for it once it has been used.
    operations: Vec<(Operation, Option<CoordTransform>)>,
    /// A rough transform from the source CRS to longitude and latitude, by which a point's
    /// operation is chosen. It is `None` if there is only one operation.
    locator: Option<CoordTransform>,
}

impl Transformation {
    /// Prepares to move points from `source` to `target`, and their heights too if `with_heights`
    /// is set. The message of a failure is worded to follow a file's name.
    pub fn new(source: &Crs, target: &Crs, with_heights: bool) -> Result<Self, Message> {
        let systems =
            [source, target].map(|crs| if with_heights { crs.clone() } else { crs.in_plan() });
        let operations = operations::between(systems[0].wkt(), systems[1].wkt());
        let prepared = calls::run(|| {
            let mut degrees = SpatialRef::from_epsg(4326)?;
            degrees.set_axis_mapping_strategy(AxisMappingStrategy::TraditionalGisOrder);
            let in_plan = source.in_plan().spatial_ref()?;
            let locator = (operations.len() > 1).then(|| CoordTransform::new(&in_plan, &degrees));
            Ok::<_, GdalError>((
                [systems[0].spatial_ref()?, systems[1].spatial_ref()?],
                locator.transpose()?,
            ))
        });
        let Some((references, locator)) = prepared.ok().filter(|_| !operations.is_empty()) else {
            return Err(message![
                format!(
                    "no way is known from {source} to {target}; check both, or assign its own with "
                ),
                CRS
            ]);
        };
        let operations = operations.into_iter().map(|operation| (operation, None)).collect();
        Ok(Self { systems, references, with_heights, operations, locator })
    }

    fn account(&self, operation: &Operation) -> Reprojection {
        Reprojection {
            from: self.systems[0].to_string(),
            to: self.systems[1].to_string(),
            operation: operation.name.clone(),
            accuracy: operation.accuracy,
            heights_changed: self.with_heights,
            is_ballpark: operation.is_ballpark,
        }
    }

    /// Reprojects `points` in place, and returns the operations that were used. If `may_be_rough`
    /// is set, a less accurate operation is accepted where the grid of a better one is missing.
    pub fn apply(
        &mut self,
        points: &mut [Point],
        may_be_rough: bool,
    ) -> Result<Vec<Reprojection>, Message> {
        let mut used = Vec::new();
        let mut groups = vec![Vec::new(); self.operations.len()];
        let mut places = points.to_vec();
        if let Some(locator) = &self.locator {
            self.carry_out(locator, &mut places, false)?;
        }
        for (index, place) in places.into_iter().enumerate() {
            groups[self.choose(place, may_be_rough)?].push(index);
        }
        for (number, group) in groups.into_iter().enumerate().filter(|it| !it.1.is_empty()) {
            let mut chosen: Vec<Point> = group.iter().map(|&index| points[index]).collect();
            let transform =
                self.operations[number].1.take().map_or_else(|| self.prepare(number), Ok)?;
            self.carry_out(&transform, &mut chosen, self.with_heights)?;
            self.operations[number].1 = Some(transform);
            group.into_iter().zip(chosen).for_each(|(index, point)| points[index] = point);
            used.push(self.account(&self.operations[number].0));
        }
        Ok(used)
    }

    /// Returns the index of the best installed operation for a point at the given longitude and
    /// latitude. Fails if there is none, or if a much better one lacks its grid and `may_be_rough`
    /// is not set.
    fn choose(
        &self,
        [longitude, latitude, _]: Point,
        may_be_rough: bool,
    ) -> Result<usize, Message> {
        let error = |operation: &Operation| {
            operation.accuracy.filter(|_| !operation.is_ballpark).unwrap_or(1e3)
        };
        // The least is the best: near before far, inside before outside, and then by accuracy.
        let rank = |operation: &Operation| {
            let [west, south, east, north] = operation.area;
            let width = if west <= east { east - west } else { east - west + 360.0 };
            let from_west = (longitude - west).rem_euclid(360.0);
            let across = (from_west - width).min(360.0 - from_west);
            let outside = across
                .max(south - latitude)
                .max(latitude - north)
                .max(if operation.is_offshore { 1e-9 } else { 0.0 });
            (if operation.is_ballpark { NEAR } else { outside }, error(operation))
        };
        let best = |is_installed: bool| {
            let all = self.operations.iter().map(|it| &it.0).enumerate();
            let ranked = all
                .filter(|it| it.1.pipeline.is_ok() == is_installed)
                .map(|(number, it)| (rank(it), number, it));
            ranked.reduce(|best, other| if other.0 < best.0 { other } else { best })
        };
        match (best(true), best(false)) {
            (Some((_, number, _)), None) => Ok(number),
            (Some((ours, number, operation)), Some((better, ..)))
                if may_be_rough
                    || better.0 > ours.0
                    || better.1 * MUCH_BETTER > ours.1
                    || (operation.has_grids && !operation.is_ballpark) =>
            {
                Ok(number)
            }
            (installed, lacking) => {
                let operation = lacking.expect("there is an operation").2;
                let [from, to] = &self.systems;
                let grids = operation.pipeline.as_ref().expect_err("it is not installed");
                let names: Vec<&str> = grids.iter().map(|grid| &*grid.name).collect();
                let is_distributed = grids.iter().all(|grid| grid.is_distributed);
                let problem = format!(
                    "from {from} to {to}, \"{}\" needs the grid {}, {}",
                    operation.name,
                    names.join(" and "),
                    if is_distributed { MISSING_GRID } else { UNDISTRIBUTED_GRID }
                );
                let rougher =
                    installed.map(|(_, _, it)| match it.accuracy.filter(|_| !it.is_ballpark) {
                        Some(metres) => format!("is accurate to {metres} m"),
                        None => "may be far out, since it takes the two datums as one,".to_owned(),
                    });
                Err(match rougher {
                    Some(which) => message![
                        problem,
                        format!("; or accept a transformation that {which} with "),
                        ALLOW_ROUGH_TRANSFORM
                    ],
                    None => problem.into(),
                })
            }
        }
    }

    fn prepare(&self, number: usize) -> Result<CoordTransform, Message> {
        let operation = &self.operations[number].0;
        let [source, target] = &self.references;
        let prepared = calls::run(|| {
            let mut options = CoordTransformOptions::new()?;
            options.set_coordinate_operation(
                operation.pipeline.as_deref().unwrap_or_default(),
                false,
            )?;
            CoordTransform::new_with_options(source, target, &options)
        });
        prepared.map_err(|problem| {
            format!("GDAL cannot carry out \"{}\" ({problem})", operation.name).into()
        })
    }

    fn carry_out(
        &self,
        transform: &CoordTransform,
        points: &mut [Point],
        with_heights: bool,
    ) -> Result<(), Message> {
        let [mut xs, mut ys, mut zs] =
            [0, 1, 2].map(|axis| points.iter().map(|it| it[axis]).collect::<Vec<_>>());
        let heights = if with_heights { &mut zs[..] } else { &mut [] };
        let done = calls::run(|| transform.transform_coords(&mut xs, &mut ys, heights));
        let moved = |index: usize| [xs[index], ys[index], zs[index]];
        let failed = (0..points.len()).find(|&index| !moved(index).iter().all(|x| x.is_finite()));
        if let Some(&[x, y, _]) =
            failed.or(done.is_err().then_some(0)).and_then(|index| points.get(index))
        {
            let [from, to] = &self.systems;
            return Err(format!(
                "the point at {x}, {y} cannot be reprojected from {from} to {to}; is its CRS right, and are x and y swapped?"
            )
            .into());
        }
        points.iter_mut().enumerate().for_each(|(index, point)| *point = moved(index));
        Ok(())
    }
}
