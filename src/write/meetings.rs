//! The points where lines meet, as a layer.

use std::io;
use std::path::Path;

use tin_predicates::Intersection;

use super::features::{Table, Value, wkb};
use super::{Driver, Layer};

/// As WKB and GDAL both number it.
const POINT: u32 = 1;

/// Each meeting is its place, the red feature's id and the blue one's, and its kind.
pub fn write(
    layer: &Layer,
    driver: Driver,
    path: &Path,
    meetings: impl Iterator<Item = ([f64; 2], [u64; 2], Intersection)>,
) -> io::Result<()> {
    let feature = |(at, [red, blue], kind): ([f64; 2], [u64; 2], Intersection)| {
        let kind = match kind {
            Intersection::Crossing => "crossing",
            Intersection::Overlapping => "overlapping",
            _ => "touching",
        };
        (wkb(&[POINT], at), [Value::Integer(red), Value::Integer(blue), Value::Text(kind)])
    };
    let fields = [
        ("red_fid", Value::Integer(0)),
        ("blue_fid", Value::Integer(0)),
        ("kind", Value::Text("")),
    ];
    Table { name: "crossings", geometry: POINT, fields }.write(
        layer,
        driver,
        path,
        meetings.map(feature),
    )
}
