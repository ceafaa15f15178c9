//! The vertices, lines and faces of an OBJ file, as one layer.

use std::io::{BufRead, BufReader, Read};

use tin_mesh::Point;

use crate::crs::Stated;
use crate::error::Result;
use crate::formats::read::batch::Place;
use crate::formats::read::contents::{Statements, Up};
use crate::formats::read::drawing::{Drawing, Layer, Spot};
use crate::formats::read::faces;
use crate::formats::read::input::Input;
use crate::formats::read::lines::Line;
use crate::system::text::{decoded, decoder, short_text};

pub fn statements(input: &Input) -> Result<Statements> {
    let start = short_text(input.reader()?).map_err(|error| input.unreadable(error))?;
    let stated = start.lines().take(10).find_map(|line| line.strip_prefix("# crs:"));
    let crs = stated.map_or_else(|| input.crs_beside(), Stated::from_comment);
    Ok(Statements {
        crs,
        plan_unit: None,
        height_unit: None,
        vertical_datum: None,
        up: Up::Unstated,
    })
}

pub fn parse(input: &Input, z_fields: &[&str]) -> Result<Drawing> {
    let mut source =
        BufReader::new(decoder(input.reader()?).map_err(|error| input.unreadable(error))?);
    let mut drawing = Drawing::default();
    drawing.other_fields = z_fields.first().map(|_| String::new());
    let layer = drawing.layer("mesh");
    let mut origin = [0.0; 3];
    let mut line = Vec::new();
    for number in 1.. {
        let read = (&mut source).take(1 << 20).read_until(b'\n', &mut line);
        if read.map_err(|error| input.unreadable(error))? == 0 {
            break;
        }
        // A backslash joins a line to the next, but not at the end of a comment.
        if let Some(start) =
            line.trim_ascii_end().strip_suffix(b"\\").filter(|it| !it.contains(&b'#'))
        {
            line.truncate(start.len());
            line.push(b' ');
            continue;
        }
        statement(&decoded(&line), Place::Line(number), &mut origin, layer)
            .map_err(|problem| input.error(format!("line {number} {problem}; export it again")))?;
        line.clear();
    }
    Ok(drawing)
}

/// Adds the vertex, line or face on `line` to `layer`. An `# origin:` comment sets `origin`, which is
/// added to the vertices that follow.
fn statement(
    line: &str,
    place: Place,
    origin: &mut Point,
    layer: &mut Layer,
) -> Result<(), String> {
    let three = |text: &str| {
        let mut numbers =
            text.split_whitespace().map(|word| fast_float2::parse::<f64, _>(word).ok());
        let point = [numbers.next()??, numbers.next()??, numbers.next()??];
        point.iter().all(|x| x.abs() < f64::MAX / 2.0).then_some(point)
    };
    if let Some(rest) = line.strip_prefix("# origin:") {
        *origin = three(rest).unwrap_or(*origin);
    }
    let code = line.split('#').next().unwrap_or_default().trim();
    if code.contains(['\0', '\r']) {
        return Err("is not a line of an OBJ mesh".to_owned());
    }
    match code.split_once([' ', '\t']) {
        Some(("v", rest)) => {
            let offset = three(rest).ok_or("has a vertex that is not three finite numbers")?;
            let point = [0, 1, 2].map(|axis| offset[axis] + origin[axis]);
            layer.points.push(Spot { point, place, codes: None });
        }
        Some((keyword @ ("f" | "l"), rest)) => {
            // A corner is `vertex/texture/normal`, counted from 1 or back from the last so far.
            let count = layer.points.len();
            let corner = |word: &str| {
                let number: isize = word.split('/').next()?.parse().ok()?;
                let index = if number < 0 {
                    count.checked_add_signed(number)
                } else {
                    (number as usize).checked_sub(1)
                };
                Some(layer.points.get(index?)?.point)
            };
            let corners = rest.split_whitespace().map(corner).collect::<Option<Vec<_>>>();
            if keyword == "l" {
                let vertices = corners.filter(|vertices| !vertices.is_empty());
                let vertices = vertices.ok_or("has a line through a vertex that it lacks")?;
                layer.lines.push(Line::new(vertices, place));
                return Ok(());
            }
            let corners = corners.filter(|corners| corners.len() >= 3).ok_or_else(|| {
                format!("has a face that is not three or more of the {count} vertices before it")
            })?;
            layer.faces.extend(faces::triangles(corners).into_iter().map(|it| (it, place.clone())));
        }
        Some(("curv" | "surf", _)) => {
            layer.not_understood.warn("free-form curves and surfaces", 1, "export them as a mesh");
        }
        _ => {}
    }
    Ok(())
}
