//! Writes GeoJSON in the mesh's own CRS, which is named as in the 2008 form of the format.
//!
//! GDAL's writer is not used, since it rounds the last digit of some coordinates, which can undo a
//! Delaunay edge.

use std::io::{self, Write};
use std::path::Path;

use serde_json::{Map, Value};

use super::write::destination::{Destination, Parts, buffered};
use crate::crs::{CRS, Crs};
use crate::message::message;

pub fn write(to: &Destination, parts: Parts, path: &Path) -> io::Result<()> {
    buffered(path, |out| {
        write!(out, r#"{{"type":"FeatureCollection","name":"triangles","#)?;
        if let Some(code) = crs_code(to).filter(|&code| code != 4326) {
            write!(
                out,
                r#""crs":{{"type":"name","properties":{{"name":"urn:ogc:def:crs:EPSG::{code}"}}}},"#
            )?;
        }
        write!(out, r#""features":["#)?;
        let mut comma = "";
        let mut measurer = to.ground.measurer();
        parts.each_triangle(to, |corners @ [a, b, c]| {
            let values = to.attributes.iter().map(|attribute| {
                (attribute.name().to_owned(), measurer.value(*attribute, corners).into())
            });
            let properties = Value::Object(values.collect::<Map<_, _>>());
            writeln!(out, "{}", std::mem::replace(&mut comma, ","))?;
            write!(
                out,
                r#"{{"type":"Feature","properties":{properties},"geometry":{{"type":"Polygon","coordinates":"#
            )?;
            serde_json::to_writer(&mut *out, &[[a, b, c, a]])?;
            write!(out, "}}}}")
        })?;
        writeln!(out, "\n]}}")
    })
}

/// Returns the EPSG code of the destination's horizontal CRS, and warns if there is none.
pub fn crs_code(to: &Destination) -> Option<u32> {
    let code = to.crs.and_then(Crs::horizontal_code);
    if code.is_none() {
        let problem =
            "GeoJSON names a CRS by its EPSG code, and without one readers assume degrees";
        to.warn(message![problem, "; ", CRS, " can give one"]);
    }
    code
}
