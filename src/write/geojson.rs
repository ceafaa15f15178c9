//! GeoJSON in the mesh's own CRS, which it names as the 2008 form of the format does.
//!
//! GDAL's writer rounds the last digit of some coordinates, which can undo a Delaunay edge.

use std::io::{self, Write};
use std::path::Path;

use serde_json::{Map, Value};

use super::{Layer, buffered};

pub fn write(layer: &Layer, path: &Path) -> io::Result<()> {
    buffered(path, |out| {
        write!(out, r#"{{"type":"FeatureCollection","name":"triangles","#)?;
        match layer.crs.and_then(crate::Crs::horizontal_code) {
            Some(4326) => {}
            Some(code) => write!(out, r#""crs":{{"type":"name","properties":{{"name":"urn:ogc:def:crs:EPSG::{code}"}}}},"#)?,
            None => layer.warn("GeoJSON names a CRS by its EPSG code, and without one readers assume degrees; --crs can give one"),
        }
        write!(out, r#""features":["#)?;
        for (index, triangle) in layer.triangles().enumerate() {
            let corners @ [a, b, c] = layer.mesh.corners(triangle);
            let values = layer.attributes.iter().map(|attribute| {
                (attribute.name().to_owned(), attribute.of(corners, layer.height_scale).into())
            });
            let (properties, comma) =
                (Value::Object(values.collect::<Map<_, _>>()), if index == 0 { "" } else { "," });
            writeln!(out, "{comma}")?;
            write!(
                out,
                r#"{{"type":"Feature","properties":{properties},"geometry":{{"type":"Polygon","coordinates":"#
            )?;
            serde_json::to_writer(&mut *out, &[[a, b, c, a]])?;
            write!(out, "}}}}")?;
        }
        writeln!(out, "\n]}}")
    })
}
