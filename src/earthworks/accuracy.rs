//! A surface's vertical accuracy against check points, in the terms of the ASPRS Positional
//! Accuracy Standards for Digital Geospatial Data.

use serde::Serialize;

/// The number of check points that the report lists as the worst.
const WORST: usize = 10;

/// One row of the file of points, with the surface's height at its position.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SampledPoint {
    /// The name of the point.
    pub name: String,
    /// The x and y of the point in the surface's CRS, or `None` if the row has no position.
    pub position: Option<[f64; 2]>,
    /// The point's own height, or `None` if it has none or one that stands for no data.
    pub z: Option<f64>,
    /// The height of the surface at the point, or `None` if the point is off the surface.
    pub surface: Option<f64>,
}

impl SampledPoint {
    /// Returns the surface's height minus the point's own, or `None` if either is missing.
    pub fn difference(&self) -> Option<f64> {
        Some(self.surface? - self.z?)
    }
}

/// Statistics of a surface's errors at check points. An error is the surface's height minus the
/// check point's, in the unit of z.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Accuracy {
    /// The number of check points that have a height and lie on the surface.
    pub count: u64,
    /// The mean error. It is positive if the surface is above the check points on average.
    pub mean: f64,
    /// The median error.
    pub median: f64,
    /// The sample standard deviation of the errors, or `None` if there is only one check point.
    pub standard_deviation: Option<f64>,
    /// The root mean square of the errors.
    pub rmse: f64,
    /// The least signed error.
    pub min: f64,
    /// The greatest signed error.
    pub max: f64,
    /// The 95th percentile of the absolute errors.
    pub percentile_95: f64,
    /// The accuracy at 95 % confidence if the errors are normal: 1.96 times the RMSE.
    pub confidence_95: f64,
    /// The check points with the largest absolute errors, up to ten, the largest first.
    pub worst: Vec<CheckPointError>,
}

/// The error of a surface at one check point.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CheckPointError {
    /// The name of the check point.
    pub name: String,
    /// The surface's height minus the check point's.
    pub difference: f64,
}

impl Accuracy {
    /// Computes the statistics of `sampled`, whose order does not matter. Returns `None` if no
    /// point on the surface has a height of its own.
    pub(crate) fn of(sampled: &[SampledPoint]) -> Option<Self> {
        let mut all: Vec<(f64, &str)> =
            sampled.iter().filter_map(|it| Some((it.difference()?, &*it.name))).collect();
        all.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()).then(a.1.cmp(b.1)));
        let sizes: Vec<f64> = all.iter().rev().map(|it| it.0.abs()).collect();
        let mut sorted: Vec<f64> = all.iter().map(|it| it.0).collect();
        sorted.sort_by(f64::total_cmp);
        let (&min, &max) = (sorted.first()?, sorted.last()?);
        let count = sorted.len() as f64;
        let mean = sorted.iter().sum::<f64>() / count;
        let squares = |about: f64| sorted.iter().map(|x| (x - about) * (x - about)).sum::<f64>();
        let rmse = (squares(0.0) / count).sqrt();
        let named = |&(difference, name): &(f64, &str)| CheckPointError {
            name: name.to_owned(),
            difference,
        };
        Some(Self {
            count: count as u64,
            mean,
            median: percentile(&sorted, 0.5),
            standard_deviation: (count > 1.0).then(|| (squares(mean) / (count - 1.0)).sqrt()),
            rmse,
            min,
            max,
            percentile_95: percentile(&sizes, 0.95),
            confidence_95: 1.96 * rmse,
            worst: all.iter().take(WORST).map(named).collect(),
        })
    }
}

/// Returns the quantile of `sorted` at `share`, from 0 to 1. It interpolates between the two
/// nearest ranks, as the ASPRS standard and spreadsheets do.
fn percentile(sorted: &[f64], share: f64) -> f64 {
    let rank = share * (sorted.len() - 1) as f64;
    let [below, above] = [rank.floor(), rank.ceil()].map(|rank| sorted[rank as usize]);
    below + rank.fract() * (above - below)
}
