//! Writing points as text that reads back exactly.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use crate::formats::write::products::{PointSet, Record};

pub fn write_xyz(set: &PointSet, file: &mut File) -> io::Result<()> {
    write(set, file, "", ' ')
}

pub fn write_csv(set: &PointSet, file: &mut File) -> io::Result<()> {
    write(set, file, "x,y,z\n", ',')
}

/// Writes the number of points on the first line, and then x, y and z with spaces between.
pub fn write_counted(set: &PointSet, file: &mut File) -> io::Result<()> {
    write(set, file, &format!("{}\n", set.records.len()), ' ')
}

fn write(set: &PointSet, file: &mut File, heading: &str, separator: char) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 20, file);
    out.write_all(heading.as_bytes())?;
    for Record { point: [x, y, z], .. } in &set.records {
        writeln!(out, "{x:?}{separator}{y:?}{separator}{z:?}")?;
    }
    out.flush()
}
