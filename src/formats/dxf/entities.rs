//! The geometry of each kind of DXF entity, in world coordinates.

use std::f64::consts::TAU;

use tin_mesh::Point;

use super::hatch;
use super::records::Record;
use super::text::{without_formatting, without_percent_codes};
use crate::formats::read::curves::{
    Axes, arc, bulging, circular_arc, cross, length, spline, spline_through, sweep,
};

/// The kinds of entity, besides texts, dimensions and underlays, that are never terrain.
const ANNOTATION: [&str; 26] = [
    "ACAD_TABLE",
    "ARCALIGNEDTEXT",
    "ATTDEF",
    "GEOPOSITIONMARKER",
    "IMAGE",
    "LEADER",
    "LIGHT",
    "MLEADER",
    "MLINE",
    "MULTILEADER",
    "OLE2FRAME",
    "OLEFRAME",
    "RAY",
    "RTEXT",
    "SECTION",
    "SECTIONOBJECT",
    "SHAPE",
    "SOLID",
    "SUN",
    "TABLE",
    "TOLERANCE",
    "TRACE",
    "VIEWPORT",
    "WIPEOUT",
    "XLINE",
    "GEOMAPIMAGE",
];

/// The geometry of an entity, by the use that it can be put to.
pub enum Shape {
    Point(Point),
    Line(Vec<Point>),
    /// Closed lines round an area.
    Outlines(Vec<Vec<Point>>),
    /// Faces, each as a list of its corners.
    Faces(Vec<Vec<Point>>),
    /// A text's anchor point and its content.
    Text(Point, String),
    /// An entity whose geometry is not read, such as a dimension.
    Annotation,
    /// A hatch whose outline is not read, because it has a spline or an ellipse or is damaged.
    CurvedHatch,
    /// An entity that may be terrain and cannot be read, with the way to make it readable.
    Unreadable(&'static str),
}

impl Shape {
    pub fn points_mut(&mut self) -> Vec<&mut Point> {
        match self {
            Self::Point(point) | Self::Text(point, _) => vec![point],
            Self::Line(points) => points.iter_mut().collect(),
            Self::Outlines(lists) | Self::Faces(lists) => lists.iter_mut().flatten().collect(),
            Self::Annotation | Self::CurvedHatch | Self::Unreadable(_) => Vec::new(),
        }
    }
}

/// Returns the axes in which a flat `entity` gives its coordinates.
pub fn axes_of(entity: &Record) -> Axes {
    let extrusion = [entity.number(210), entity.number(220), entity.all(230).next().unwrap_or(1.0)];
    Axes::of(extrusion).or_else(|| Axes::of([0.0, 0.0, 1.0])).expect("up is a direction")
}

/// Returns the geometry of `entity`. `followers` are the records that follow it, such as the
/// vertices of a polyline. An error is worded to follow the entity's name in a sentence.
pub fn shape(entity: &Record, followers: &[Record]) -> Result<Shape, &'static str> {
    let axes = axes_of(entity);
    let in_world =
        |points: Vec<Point>| points.into_iter().map(|point| axes.in_world(point)).collect();
    let is_closed = entity.has_flag(1);
    let first = entity.point(10);
    Ok(match entity.kind.as_str() {
        "POINT" => Shape::Point(first),
        "INSERT" => Shape::Point(axes.in_world(first)),
        "LINE" | "3DLINE" => Shape::Line(vec![first, entity.point(11)]),
        "3DFACE" => {
            let corners = (10..14).filter(|&code| entity.all(code).next().is_some());
            Shape::Faces(vec![corners.map(|code| entity.point(code)).collect()])
        }
        "CIRCLE" => Shape::Line(in_world(circular_arc(first, entity.number(40), 0.0, TAU))),
        "ARC" => {
            let [start, end] = [50, 51].map(|code| entity.number(code).to_radians());
            Shape::Line(in_world(circular_arc(first, entity.number(40), start, sweep(start, end))))
        }
        "ELLIPSE" => {
            let major = entity.point(11);
            let start = entity.number(41);
            let minor = cross(axes.0[2], major).map(|x| x * entity.number(40));
            Shape::Line(arc(first, [major, minor], start, sweep(start, entity.number(42))))
        }
        "LWPOLYLINE" => Shape::Line(in_world(bulging(&light_vertices(entity), is_closed))),
        "POLYLINE" if entity.has_flag(64) => Shape::Faces(polyface(followers)?),
        "POLYLINE" if entity.has_flag(16) => Shape::Faces(grid(entity, followers)?),
        "POLYLINE" if entity.has_flag(8) => {
            Shape::Line(closed(entity, vertices(entity, followers).map(|it| it.0).collect()))
        }
        "POLYLINE" => Shape::Line(in_world(bulging(
            &vertices(entity, followers).collect::<Vec<_>>(),
            is_closed,
        ))),
        "SPLINE" => Shape::Line(along_a_spline(entity)?),
        "MESH" => Shape::Faces(mesh(entity).ok_or("has a face that refers to a missing vertex")?),
        "HATCH" | "MPOLYGON" => match hatch::rings(entity) {
            Some(rings) => Shape::Outlines(rings.into_iter().map(in_world).collect()),
            None => Shape::CurvedHatch,
        },
        "TEXT" => {
            // An aligned text is anchored at its second point.
            let is_aligned = entity.number(72) != 0.0 || entity.number(73) != 0.0;
            let anchor = entity.points(11).pop().filter(|_| is_aligned).unwrap_or(first);
            Shape::Text(
                axes.in_world(anchor),
                without_percent_codes(entity.text(1).unwrap_or_default()),
            )
        }
        "MTEXT" => Shape::Text(first, without_formatting(entity.text(1).unwrap_or_default())),
        kind if kind.starts_with("AEC") || kind == "ACAD_PROXY_ENTITY" => Shape::Unreadable(
            "they are objects of Civil 3D or another add-on, so export them as LandXML, or explode them first",
        ),
        kind if kind.ends_with("SURFACE") || ["3DSOLID", "BODY", "REGION"].contains(&kind) => {
            Shape::Unreadable(
                "their format is closed, so turn them into meshes in CAD, as MESHSMOOTH does",
            )
        }
        kind if kind.contains("POINTCLOUD") => {
            Shape::Unreadable("give the point cloud's own file as an input")
        }
        kind if ANNOTATION.contains(&kind)
            || kind.contains("DIMENSION")
            || kind.ends_with("UNDERLAY") =>
        {
            Shape::Annotation
        }
        _ => Shape::Unreadable("if they are terrain, explode them in CAD first"),
    })
}

/// Returns `points`, with the first point repeated at the end if `entity` is flagged as closed.
fn closed(entity: &Record, mut points: Vec<Point>) -> Vec<Point> {
    points.extend(points.first().copied().filter(|_| entity.has_flag(1)));
    points
}

fn along_a_spline(entity: &Record) -> Result<Vec<Point>, &'static str> {
    Ok(match entity.points(10) {
        control if control.is_empty() => {
            let directions = [12, 13].map(|code| entity.points(code).pop());
            spline_through(closed(entity, entity.points(11)), directions)
        }
        control => {
            let [knots, weights] = [40, 41].map(|code| entity.all(code).collect::<Vec<_>>());
            let mut points = spline(entity.number(71) as usize, &knots, &control, &weights)
                .ok_or("has knots or weights that do not fit its control points")?;
            // The ends of a closed spline may differ by rounding, so the last point is replaced
            // with the first.
            let gap = [0, 1, 2].map(|axis| points[0][axis] - points[points.len() - 1][axis]);
            points.pop_if(|_| entity.has_flag(1) && length(gap) < 1e-6);
            closed(entity, points)
        }
    })
}

/// Returns the vertices of a DXF POLYLINE from `followers`, the VERTEX records after it. Each has
/// its bulge, which says how far the next segment curves. The control points of a fitted spline are
/// left out, because they are not on the line.
fn vertices(entity: &Record, followers: &[Record]) -> impl Iterator<Item = (Point, f64)> {
    // Some programs give heights to the vertices of a 2D polyline, in place of its elevation.
    let elevation = Some(entity.point(10)[2]).filter(|&z| z != 0.0 && !entity.has_flag(8));
    followers.iter().filter(|vertex| !vertex.has_flag(16)).map(move |vertex| {
        let [x, y, z] = vertex.point(10);
        ([x, y, elevation.unwrap_or(z)], vertex.number(42))
    })
}

/// Returns the vertices of a DXF LWPOLYLINE. Each has its bulge, which says how far the next
/// segment curves, and is 0 for a straight one.
fn light_vertices(entity: &Record) -> Vec<(Point, f64)> {
    let mut vertices = Vec::<(Point, f64)>::new();
    let z = entity.number(38);
    for &(code, value) in &entity.numbers {
        match (code, vertices.last_mut()) {
            (10, _) => vertices.push(([value, 0.0, z], 0.0)),
            (20, Some(last)) => last.0[1] = value,
            (42, Some(last)) => last.1 = value,
            _ => {}
        }
    }
    vertices
}

/// Returns the corners of each face of a polyface mesh. A face record numbers the vertices from 1,
/// and negates the number of a vertex whose edge is hidden.
fn polyface(records: &[Record]) -> Result<Vec<Vec<Point>>, &'static str> {
    let (faces, vertices): (Vec<_>, Vec<_>) =
        records.iter().partition(|record| record.has_flag(128) && !record.has_flag(64));
    let corners = |face: &Record| {
        let numbers =
            (71..75).map(|code| face.number(code).abs() as usize).take_while(|&it| it > 0);
        numbers.map(|number| Some(vertices.get(number - 1)?.point(10))).collect::<Option<_>>()
    };
    faces
        .into_iter()
        .map(corners)
        .collect::<Option<_>>()
        .ok_or("has a face that refers to a missing vertex")
}

/// Returns the four corners of each cell of a polygon mesh, whose vertices form a grid.
fn grid(entity: &Record, records: &[Record]) -> Result<Vec<Vec<Point>>, &'static str> {
    let vertices: Vec<Point> =
        records.iter().filter(|vertex| !vertex.has_flag(16)).map(|it| it.point(10)).collect();
    let [rows, columns] = if entity.has_flag(4) { [73, 74] } else { [71, 72] }
        .map(|code| entity.number(code) as usize);
    if vertices.is_empty() || rows.checked_mul(columns) != Some(vertices.len()) {
        return Err("has a number of vertices that does not match its rows and columns");
    }
    let cell = |row: usize, column: usize| {
        let corner =
            |(down, across)| vertices[(row + down) % rows * columns + (column + across) % columns];
        [(0, 0), (0, 1), (1, 1), (1, 0)].map(corner).to_vec()
    };
    let [down, across] =
        [(rows, 1), (columns, 32)].map(|(count, flag)| count - usize::from(!entity.has_flag(flag)));
    Ok((0..down).flat_map(|row| (0..across).map(move |column| cell(row, column))).collect())
}

/// Returns the corners of each face of a MESH entity, or `None` if its list of faces is missing or
/// damaged. For each face, the list has the number of corners and then their indices, from 0.
fn mesh(entity: &Record) -> Option<Vec<Vec<Point>>> {
    let vertices = entity.points(10);
    let mut groups = entity.numbers.iter().skip_while(|group| group.0 != 93);
    let size = groups.next()?.1 as usize;
    let mut list =
        groups.take_while(|group| group.0 == 90).take(size).map(|group| group.1 as usize);
    let mut faces = Vec::new();
    while let Some(count) = list.next() {
        faces.push((0..count).map(|_| vertices.get(list.next()?).copied()).collect::<Option<_>>()?);
    }
    Some(faces)
}
