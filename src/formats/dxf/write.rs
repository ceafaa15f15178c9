//! Drawings in the form of release 12, which every CAD program and survey controller reads.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use std::collections::BTreeSet;
use tin_mesh::Point;

use super::labels::{Label, Labeller};
use crate::crs::Crs;
use crate::formats::write::destination::{Destination, Parts, buffered};
use crate::formats::write::products::{Feature, FeatureLayer, Field, GeometryType, rings};

/// Each unit's length in metres, and its code in `$INSUNITS`.
const UNITS: [(f64, u8); 3] = [(1.0, 6), (0.3048, 2), (1200.0 / 3937.0, 21)];

struct GroupWriter<'a> {
    out: &'a mut BufWriter<File>,
    digits: zmij::Buffer,
}

impl GroupWriter<'_> {
    fn entity(&mut self, kind: &str, layer: &str) -> io::Result<()> {
        ["0\n", kind, "\n8\n", layer, "\n"]
            .iter()
            .try_for_each(|it| self.out.write_all(it.as_bytes()))
    }

    /// Writes `point` as an entity's point `number`, counted from 0. For example, the y of point 1
    /// has group code 21.
    fn point(&mut self, number: u8, point: Point) -> io::Result<()> {
        (b'1'..).zip(point).try_for_each(|(axis, x)| {
            let parts = [&[axis, b'0' + number, b'\n'], self.digits.format(x).as_bytes(), b"\n"];
            parts.iter().try_for_each(|part| self.out.write_all(part))
        })
    }

    /// Writes a 2D polyline at the height of the first of `points`. The vertices repeat the height,
    /// because some readers look only there.
    fn level_line(&mut self, layer: &str, points: &[Point]) -> io::Result<()> {
        let is_closed = points.len() > 3 && points.first() == points.last();
        self.entity("POLYLINE", layer)?;
        write!(self.out, "66\n1\n70\n{}\n", u8::from(is_closed))?;
        self.point(0, [0.0, 0.0, points[0][2]])?;
        for &point in &points[..points.len() - usize::from(is_closed)] {
            self.entity("VERTEX", layer).and_then(|()| self.point(0, point))?;
        }
        self.entity("SEQEND", layer)
    }

    /// Writes a 3D polyline.
    fn line(&mut self, layer: &str, points: &[Point]) -> io::Result<()> {
        self.entity("POLYLINE", layer)?;
        self.out.write_all(b"66\n1\n70\n8\n").and_then(|()| self.point(0, [0.0; 3]))?;
        for &point in points {
            self.entity("VERTEX", layer).and_then(|()| self.point(0, point))?;
            self.out.write_all(b"70\n32\n")?;
        }
        self.entity("SEQEND", layer)
    }

    /// Writes a contour's height as a text that is centred just above its anchor.
    fn label(&mut self, layer: &str, Label { at, size, degrees }: Label) -> io::Result<()> {
        self.entity("TEXT", layer).and_then(|()| self.point(0, at))?;
        write!(self.out, "40\n{size:?}\n1\n{}\n50\n{degrees:.2}\n72\n1\n73\n1\n", at[2])?;
        self.point(1, at)
    }
}

/// Writes a drawing, and a `.prj` if there is a CRS. `layers` has the name and the colour number of
/// each layer, and `entities` writes the content.
fn drawing(
    to: &Destination,
    path: &Path,
    layers: &[(&str, u8)],
    entities: impl FnOnce(&mut GroupWriter) -> io::Result<()>,
) -> io::Result<()> {
    if let Some(crs) = to.crs {
        let crs = crs.with_its_height_unit();
        let wkt = crs.wkt1().unwrap_or_else(|| crs.wkt().to_owned());
        buffered(&path.with_extension("prj"), |out| out.write_all(wkt.as_bytes()))?;
    }
    if let Some([Some(plan), Some(height)]) =
        to.crs.map(Crs::unit_names).filter(|_| (to.height_scale - 1.0).abs() > 1e-4)
    {
        to.warn(format!("the unit of x and y is the {plan}, and that of z the {height}, but CAD takes them as one; scale z there"));
    }
    let metres = to.crs.and_then(Crs::metres).unwrap_or(f64::NAN);
    let unit =
        UNITS.iter().find(|unit| (unit.0 / metres - 1.0).abs() < 1e-8).map_or(0, |unit| unit.1);
    buffered(path, |out| {
        write!(out, "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n9\n$INSUNITS\n70\n{unit}\n")?;
        write!(out, "9\n$MEASUREMENT\n70\n{}\n0\nENDSEC\n", u8::from(!matches!(unit, 2 | 21)))?;
        write!(out, "0\nSECTION\n2\nTABLES\n0\nTABLE\n2\nLTYPE\n70\n1\n")?;
        write!(
            out,
            "0\nLTYPE\n2\nCONTINUOUS\n70\n0\n3\nSolid line\n72\n65\n73\n0\n40\n0.0\n0\nENDTAB\n"
        )?;
        write!(out, "0\nTABLE\n2\nLAYER\n70\n{}\n", layers.len())?;
        for (name, colour) in layers {
            write!(out, "0\nLAYER\n2\n{name}\n70\n0\n62\n{colour}\n6\nCONTINUOUS\n")?;
        }
        write!(out, "0\nENDTAB\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n")?;
        entities(&mut GroupWriter { out, digits: zmij::Buffer::new() })?;
        out.write_all(b"0\nENDSEC\n0\nEOF\n")
    })
}

/// Writes a mesh as one 3DFACE for each triangle. A face has four corners, so the last is repeated.
pub fn write(to: &Destination, parts: Parts, path: &Path) -> io::Result<()> {
    drawing(to, path, &[("TIN", 7)], |groups| {
        parts.each_triangle(to, |[a, b, c]| {
            groups.entity("3DFACE", "TIN")?;
            (0..).zip([a, b, c, c]).try_for_each(|(number, corner)| groups.point(number, corner))
        })
    })
}

/// Turns `text` into a name that every CAD program accepts for a layer.
fn layer_name(text: &str) -> String {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || "$-_".contains(c);
    text.chars()
        .map(|c| if is_allowed(c) { c.to_ascii_uppercase() } else { '_' })
        .take(31)
        .collect()
}

/// Writes the geometry of the features in `layer`, and labels the index contours. The fields are
/// left out, because a drawing has no place for them.
pub fn write_features(to: &Destination, layer: FeatureLayer, path: &Path) -> io::Result<()> {
    let [plain, index, labels] =
        ["", "_INDEX", "_LABELS"].map(|end| layer.name.to_uppercase() + end);
    // Lines that have codes, and points that have kinds, get a layer for each.
    let is_sorted = matches!(layer.fields.first(), Some(("code" | "kind", _)));
    let own_layer = |values: &[Field]| match values.first() {
        Some(Field::Text(name)) if is_sorted => layer_name(name),
        _ => plain.clone(),
    };
    let sorted: Vec<Feature> =
        if is_sorted { (&mut *layer.features).collect() } else { Vec::new() };
    let names: BTreeSet<String> = sorted.iter().map(|it| own_layer(&it.values)).collect();
    let coloured: Vec<(&str, u8)> = names.iter().map(String::as_str).zip((1..=6).cycle()).collect();
    let layers = match layer.geometry {
        _ if is_sorted => &coloured[..],
        GeometryType::Point | GeometryType::Line => &[(&*plain, 7)][..],
        GeometryType::LevelLine => &[(&*plain, 33), (&*index, 34), (&*labels, 34)],
        GeometryType::Polygon => &[("CUT", 1), ("FILL", 5)],
    };
    let mut labeller = Labeller::new(layer.extent);
    drawing(to, path, layers, |groups| {
        for Feature { points, is_index, values } in sorted.into_iter().chain(layer.features) {
            match layer.geometry {
                GeometryType::Point => groups
                    .entity("POINT", &own_layer(&values))
                    .and_then(|()| groups.point(0, points[0]))?,
                GeometryType::LevelLine => {
                    groups.level_line(if is_index { &index } else { &plain }, &points)?
                }
                GeometryType::Line => groups.line(&own_layer(&values), &points)?,
                GeometryType::Polygon => {
                    let layer =
                        if matches!(values[0], Field::Text("cut")) { "CUT" } else { "FILL" };
                    rings(&points).try_for_each(|ring| groups.level_line(layer, ring))?
                }
            }
            if is_index {
                labeller
                    .along(&points)
                    .into_iter()
                    .try_for_each(|label| groups.label(&labels, label))?;
            }
        }
        Ok(())
    })
}
