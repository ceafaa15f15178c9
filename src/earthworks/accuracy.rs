//! A surface's vertical accuracy against check points, in the terms of the ASPRS Positional Accuracy
//! Standards for Digital Geospatial Data.

use serde::Serialize;

/// So many of the largest differences are named.
const WORST: usize = 10;

/// A row of the points, and what was found there.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SampledPoint {
    pub name: String,
    /// In the surface's CRS.
    pub position: Option<[f64; 2]>,
    /// Its own height.
    pub z: Option<f64>,
    pub surface: Option<f64>,
}

impl SampledPoint {
    pub fn difference(&self) -> Option<f64> {
        Some(self.surface? - self.z?)
    }
}

/// Of the surface less the check points.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Accuracy {
    pub count: u64,
    pub mean: f64,
    pub median: f64,
    /// Of a sample, so it needs two points.
    pub standard_deviation: Option<f64>,
    pub rmse: f64,
    pub min: f64,
    pub max: f64,
    /// Of the differences without their signs.
    pub percentile_95: f64,
    /// 1.96 times the RMSE.
    pub confidence_95: f64,
    pub worst: Vec<CheckPointError>,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CheckPointError {
    pub name: String,
    pub difference: f64,
}

impl Accuracy {
    /// `None` if no point on the surface has a height. The order of the points does not matter.
    pub(crate) fn of(sampled: &[SampledPoint]) -> Option<Self> {
        let mut all: Vec<(f64, &str)> =
            sampled.iter().filter_map(|it| Some((it.difference()?, &*it.name))).collect();
        all.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()).then(a.1.cmp(b.1)));
        let sizes: Vec<f64> = all.iter().rev().map(|it| it.0.abs()).collect();
        let mut sorted: Vec<f64> = all.iter().map(|it| it.0).collect();
        sorted.sort_by(f64::total_cmp);
        let (&min, &max, count) = (sorted.first()?, sorted.last()?, sorted.len() as f64);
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

/// Between the two nearest ranks, as the standard and spreadsheets take it.
fn percentile(sorted: &[f64], share: f64) -> f64 {
    let rank = share * (sorted.len() - 1) as f64;
    let [below, above] = [rank.floor(), rank.ceil()].map(|rank| sorted[rank as usize]);
    below + rank.fract() * (above - below)
}
