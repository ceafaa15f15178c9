//! Writes GeoJSON in the mesh's own CRS, which is named as in the 2008 form of the format.
//!
//! GDAL's writer is not used, since it rounds the last digit of some coordinates, which can undo a
//! Delaunay edge.

use std::io::{self, Write};
use std::path::Path;

use serde_json::{Map, Value, json};

use super::write::destination::{Destination, Parts, buffered};
use crate::crs::{CRS, Crs};
use crate::message::message;

pub fn write(to: &Destination, parts: Parts, path: &Path) -> io::Result<()> {
    buffered(path, |out| {
        write!(out, r#"{{"type":"FeatureCollection","name":"triangles","#)?;
        for (name, value) in members_for_the_crs(to, true) {
            write!(out, r#""{name}":{value},"#)?;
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

/// The names of the members of a feature collection in which `tin` states the unit and the datum of
/// heights, if the name of the CRS does not.
const HEIGHT_MEMBERS: [&str; 2] = ["z_unit", "vertical_datum"];

/// Returns the members of a feature collection that state the destination's CRS, and warns of what
/// they cannot state. Unless it `names_the_crs`, the caller names the horizontal CRS alone.
pub fn members_for_the_crs(to: &Destination, names_the_crs: bool) -> Map<String, Value> {
    let mut members = Map::new();
    let Some((crs, codes)) = to.crs.zip(to.crs.and_then(Crs::codes)) else {
        let problem =
            "GeoJSON names a CRS by its EPSG code, and without one readers assume degrees";
        to.warn(message![problem, "; ", CRS, " can give one"]);
        return members;
    };
    let name = match codes.trim_start_matches("EPSG:").split_once('+') {
        Some((plan, heights)) => format!("urn:ogc:def:crs,crs:EPSG::{plan},crs:EPSG::{heights}"),
        None => format!("urn:ogc:def:crs:{}", codes.replace(':', "::")),
    };
    if names_the_crs && codes != "EPSG:4326" {
        members.insert("crs".to_owned(), json!({"type": "name", "properties": {"name": name}}));
    }
    if !crs.is_fully_coded() || (!names_the_crs && crs.has_vertical()) {
        to.warn_of_depths();
        let [_, unit] = crs.unit_names();
        let stated = HEIGHT_MEMBERS.into_iter().zip([unit, crs.vertical_datum()]);
        members.extend(stated.filter_map(|(name, value)| Some((name.to_owned(), value?.into()))));
    }
    members
}

/// Returns the unit and the datum of heights that [`members_for_the_crs`] wrote in a file, given the
/// file's first bytes.
#[cfg(feature = "gdal")]
pub fn heights_stated_in(start: &[u8]) -> [Option<String>; 2] {
    let text = String::from_utf8_lossy(start);
    let before_the_features = text.split("\"features\"").next().unwrap_or_default();
    HEIGHT_MEMBERS.map(|name| {
        let rest = before_the_features.split_once(&format!("\"{name}\":"))?.1;
        serde_json::Deserializer::from_str(rest).into_iter().next()?.ok()
    })
}
