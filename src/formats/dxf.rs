//! DXF of 3D faces, with the CRS in a `.prj` beside it, as CAD programs and ArcGIS expect.
//!
//! GDAL writes a polygon as a hatch or an outline, neither of which is a surface. A file of nothing
//! but entities is valid DXF, and every reader takes it.

use std::io::{self, Write};
use std::path::Path;

use super::destination::{Destination, Parts, buffered};
use crate::crs::Crs;

pub fn write_crs(crs: &Crs, path: &Path) -> io::Result<()> {
    let wkt = crs.wkt1().unwrap_or_else(|| crs.wkt().to_owned());
    buffered(&path.with_extension("prj"), |out| out.write_all(wkt.as_bytes()))
}

pub fn write(to: &Destination, parts: Parts, path: &Path) -> io::Result<()> {
    to.crs.map(|crs| write_crs(crs, path)).transpose()?;
    buffered(path, |out| {
        out.write_all(b"0\nSECTION\n2\nENTITIES\n")?;
        let mut digits = zmij::Buffer::new();
        parts.each_triangle(to, |[a, b, c]| {
            out.write_all(b"0\n3DFACE\n8\nTIN\n")?;
            // A face has four corners. Group code 21 is the y of the second.
            for (corner, point) in (b'0'..).zip([a, b, c, c]) {
                for (axis, coordinate) in (b'1'..).zip(point) {
                    [&[axis, corner, b'\n'], digits.format(coordinate).as_bytes(), b"\n"]
                        .iter()
                        .try_for_each(|part| out.write_all(part))?;
                }
            }
            Ok(())
        })?;
        out.write_all(b"0\nENDSEC\n0\nEOF\n")
    })
}
