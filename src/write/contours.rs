//! Contours, as a layer of lines.

use std::io;
use std::path::Path;

use tin_mesh::{Contour, Mesh};

use super::features::{self, Value, wkb};
use super::{Driver, Layer, refusal};
use crate::{ContourSummary, Contours, Phase};

const MOST_LEVELS: f64 = 1e4;
/// As WKB and GDAL both number it.
const LINE_WITH_Z: u32 = 0x8000_0002;

pub fn write(
    layer: &Layer,
    mesh: &Mesh,
    contours: Contours,
    driver: Driver,
    path: &Path,
) -> io::Result<ContourSummary> {
    let range @ [low, high] = crate::read::heights(mesh.vertices());
    let levels = levels(contours, range).map_err(refusal)?;
    layer.observer.begin(Phase::Write, levels.len() as u64);
    let (mut summary, mut done) =
        (ContourSummary { levels: levels.len() as u64, ..Default::default() }, 0);
    let feature = |Contour { level, points, .. }| {
        (summary.lines, summary.vertices) =
            (summary.lines + 1, summary.vertices + points.len() as u64);
        let below = levels.partition_point(|&other| other < level) as u64;
        layer.observer.advance(below - std::mem::replace(&mut done, below));
        let numbers = points.iter().flat_map(|&[x, y]| [x, y, level]);
        (wkb(&[LINE_WITH_Z, points.len() as u32], numbers), [Value::Real(level)])
    };
    let table = features::Table {
        name: "contours",
        geometry: LINE_WITH_Z,
        fields: [("elevation", Value::Real(0.0))],
    };
    table.write(layer, driver, path, mesh.contours(&levels).map(feature))?;
    if summary.lines == 0 {
        layer.warn(&format!(
            "has no lines, since the heights run from {low} to {high}; lower --interval"
        ));
    }
    Ok(summary)
}

/// Each is rounded as it would be written, so that three steps of 0.1 give 0.3.
fn levels(contours: Contours, [low, high]: [f64; 2]) -> Result<Vec<f64>, String> {
    let Contours { interval, base } = contours;
    let [first, last] = [low, high].map(|z| ((z - base) / interval).round());
    if !(0.0..=MOST_LEVELS).contains(&(last - first)) || interval <= 0.0 {
        let count = last - first;
        return Err(format!(
            "--interval {interval} would make {count} levels between {low} and {high}; give a larger one"
        ));
    }
    let decimals = |x: f64| x.to_string().split_once('.').map_or(0, |(_, digits)| digits.len());
    let decimals = decimals(interval).max(decimals(base));
    let level = |step: u32| {
        format!("{:.decimals$}", base + (first + f64::from(step)) * interval).parse::<f64>()
    };
    let levels = (0..=(last - first) as u32).flat_map(level).map(|level| level + 0.0);
    let mut levels: Vec<f64> =
        levels.filter(|level| (low..=high.next_up()).contains(level)).collect();
    levels.dedup();
    Ok(levels)
}
