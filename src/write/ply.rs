//! Binary PLY, in the form that both QGIS and MeshLab read.

use std::io::{self, Write};
use std::path::Path;

use super::{Layer, buffered};

pub fn write(layer: &Layer, path: &Path) -> io::Result<()> {
    buffered(path, |out| {
        writeln!(out, "ply\nformat binary_little_endian 1.0")?;
        // Readers keep a header line in a small buffer, which WKT would overflow.
        match layer.crs.map(crate::Crs::codes) {
            Some(Some(codes)) => writeln!(out, "comment crs: {codes}")?,
            Some(None) => layer.warn(
                "PLY has room only for an EPSG code, and this CRS has none; --crs can give one",
            ),
            None => {}
        }
        writeln!(out, "element vertex {}", layer.mesh.vertices().len())?;
        writeln!(out, "property double x\nproperty double y\nproperty double z")?;
        writeln!(out, "element face {}", layer.triangle_count)?;
        writeln!(out, "property list uchar int vertex_indices\nend_header")?;
        for vertex in layer.mesh.vertices() {
            out.write_all(vertex.map(f64::to_le_bytes).as_flattened())?;
        }
        layer.triangles().try_for_each(|triangle| {
            out.write_all(&[3])?;
            out.write_all(
                triangle.map(|vertex| (vertex.index() as u32).to_le_bytes()).as_flattened(),
            )
        })
    })
}
