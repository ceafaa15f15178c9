//! Binary PLY, in the form that both QGIS and MeshLab read.

use std::io::{self, Write};
use std::path::Path;

use crate::crs::{CRS, Crs, Kind};
use crate::formats::write::destination::{Destination, Parts, buffered, refusal};
use crate::formats::write::indexed::Indexed;
use crate::message::message;

pub fn write(to: &Destination, parts: Parts, path: &Path) -> io::Result<()> {
    let fits = |vertices: u64| match u32::try_from(vertices) {
        Ok(_) => Ok(()),
        Err(_) => Err(refusal("a PLY file holds at most 4.29 billion vertices; write .gpkg")),
    };
    let mut mesh = Indexed::new(to, parts, &mut |part| fits(part.before))?;
    fits(mesh.vertices)?;
    buffered(path, |out| {
        writeln!(out, "ply\nformat binary_little_endian 1.0")?;
        // Readers keep a header line in a small buffer, which WKT would overflow.
        match to.crs.map(Crs::codes) {
            Some(Some(codes)) => writeln!(out, "comment crs: {codes}")?,
            // A local grid is no more than its unit.
            Some(None) if to.crs.map(Crs::kind) == Some(Kind::Local) => {}
            Some(None) => to.warn(message![
                "PLY has room only for an EPSG code, and this CRS has none; ",
                CRS,
                " can give one"
            ]),
            None => {}
        }
        if let Some(crs) = to.crs.filter(|crs| !crs.is_fully_coded()) {
            to.warn_of_depths();
            let [unit, z_unit] = crs.unit_names();
            let unit = unit.filter(|_| crs.codes().is_none() && crs.metres().is_some());
            for (label, text) in
                [("unit", unit), ("z_unit", z_unit), ("vertical_datum", crs.vertical_datum())]
            {
                if let Some(text) = text {
                    writeln!(out, "comment {label}: {text}")?;
                }
            }
        }
        writeln!(out, "element vertex {}", mesh.vertices)?;
        writeln!(out, "property double x\nproperty double y\nproperty double z")?;
        writeln!(out, "element face {}", mesh.faces)?;
        let number = if i32::try_from(mesh.vertices).is_ok() { "int" } else { "uint" };
        writeln!(out, "property list uchar {number} vertex_indices\nend_header")?;
        mesh.each_vertex(|vertex| out.write_all(vertex.map(f64::to_le_bytes).as_flattened()))?;
        mesh.each_face(|triangle| {
            out.write_all(&[3])?;
            out.write_all(triangle.map(|number| (number as u32).to_le_bytes()).as_flattened())
        })
    })
}
