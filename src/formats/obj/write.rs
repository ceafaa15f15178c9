//! Writing OBJ, with numbers that read back exactly.

use std::io::{self, Write};
use std::path::Path;

use crate::formats::write::destination::{
    Destination, ORIGIN, Parts, buffered, refusal, write_ids, write_numbers,
};
use crate::formats::write::indexed::Indexed;
use crate::message::message;

pub fn write(to: &Destination, parts: Parts, path: &Path) -> io::Result<()> {
    let mut mesh = Indexed::new(to, parts, &mut |_| Ok(()))?;
    buffered(path, |out| {
        if let Some(crs) = to.crs {
            writeln!(out, "# crs: {}", crs.in_one_line())?;
        }
        if let Some(origin) = to.origin {
            out.write_all(b"# add this to each vertex to get its coordinates\n# origin:")?;
            write_numbers(out, &origin)?;
            out.write_all(b"\n")?;
        }
        let origin = to.origin.unwrap_or_default();
        mesh.each_vertex(|vertex| {
            let shifted = [0, 1, 2].map(|axis| vertex[axis] - origin[axis]);
            if !shifted.iter().all(|x| x.is_finite()) {
                return Err(refusal(message![ORIGIN, " is too far from the points"]));
            }
            out.write_all(b"v")?;
            write_numbers(out, &shifted)?;
            out.write_all(b"\n")
        })?;
        mesh.each_face(|triangle| {
            out.write_all(b"f ")?;
            write_ids(out, triangle)?;
            out.write_all(b"\n")
        })
    })
}
