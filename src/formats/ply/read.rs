//! The points and faces of a PLY file, in text or in binary of either byte order.

use std::io::BufReader;

use tin_mesh::Point;

use super::elements::{Body, Element, Header, header};
use crate::crs::Stated;
use crate::error::Result;
use crate::formats::read::batch::{Batch, Place};
use crate::formats::read::contents::{Contents, HeightChoice, Omissions, Statements, Up};
use crate::formats::read::faces::{self, Corners};
use crate::formats::read::heights::names_a_height;
use crate::formats::read::input::Input;
use crate::formats::read::lidar_fields::LidarFields;
use crate::formats::read::options::{RETRIANGULATE, Z_FIELD};
use crate::formats::read::plan::ReadPlan;
use crate::formats::read::source::{Sink, Source};
use crate::options::Declaration;
use crate::system::files::size;
use crate::system::observer::Observer;

struct PlyFile {
    input: Input,
    elements: Vec<Element>,
    statements: Statements,
    /// The names of the vertices' properties.
    properties: Vec<String>,
    /// The index of the property that the user chose for the heights, if the vertices have it.
    chosen_height: Option<usize>,
    /// The properties of a point cloud's classes and returns, if it has those.
    lidar: Option<LidarFields>,
    body: Body,
}

pub fn open(input: Input, plan: &ReadPlan) -> Result<Box<dyn Source>> {
    input.verify()?;
    let mut source = BufReader::with_capacity(1 << 16, input.reader()?);
    let Header { encoding, mut elements, comments } =
        header(&mut source).map_err(|problem| input.error(problem))?;
    elements.retain(|element| !element.properties.is_empty());
    let vertices = || elements.iter().filter(|element| element.name == "vertex");
    if vertices().any(|it| it.index_of("x").is_none() || it.index_of("y").is_none()) {
        return Err(input.error("its vertices have no x and y; export it again"));
    }
    let properties = vertices().take(1).flat_map(|element| &element.properties);
    let properties: Vec<String> = properties.map(|property| property.name.clone()).collect();
    let named = |name: &&str| properties.iter().position(|it| it.eq_ignore_ascii_case(name));
    let chosen_height = plan.z_fields(&input.path).names.iter().find_map(named);
    let comment = |label: &str| {
        comments.iter().find_map(|text| text.strip_prefix(label)).map(|rest| rest.trim().to_owned())
    };
    let statements = Statements {
        crs: comment("crs:").map_or_else(|| input.crs_beside(), |it| Stated::from_comment(&it)),
        plan_unit: comment("unit:"),
        height_unit: comment("z_unit:").or(comment("unit:")),
        vertical_datum: comment("vertical_datum:"),
        up: Up::Unstated,
    };
    let lidar = LidarFields::among(&properties, plan);
    let body = Body::new(source, encoding);
    let mut file = PlyFile { input, elements, statements, properties, chosen_height, lidar, body };
    file.lidar = lidar.filter(|_| !file.is_a_mesh());
    Ok(Box::new(file))
}

impl PlyFile {
    fn is_a_mesh(&self) -> bool {
        self.elements.iter().any(|element| element.name == "face" && element.count > 0)
    }

    /// Returns the file's contents, given the number of triangles that its faces made.
    fn contents(mut self, faces: u64) -> Contents {
        let mut points = 0_u64;
        let mut is_single_precision = false;
        let mut passed_over = Omissions::NONE;
        let mut not_understood = Omissions::NONE;
        for element in &self.elements {
            match &*element.name {
                "vertex" => {
                    points = points.saturating_add(element.count);
                    let x = element.index_of("x").map(|index| element.properties[index].value);
                    is_single_precision |= x == Some(('f', 4));
                }
                "face" => {}
                "tristrips" => not_understood.warn(
                    "strips of triangles",
                    element.count,
                    "export it with faces",
                ),
                name => passed_over.note(&format!("elements called {name}"), element.count),
            }
        }
        if self.body.has_more() {
            let advice = "its header has too few records or properties, so export it again";
            not_understood.warn("the data after its last record", 1, advice);
        }
        let used = self.chosen_height.map(|index| self.properties[index].clone());
        let is_another =
            |name: &&String| names_a_height(name) && *name != used.as_deref().unwrap_or("z");
        let others = self.properties.iter().filter(is_another).cloned().collect();
        Contents {
            points: if self.is_a_mesh() { 0 } else { points },
            lines: 0,
            outlines: 0,
            faces,
            voids: 0,
            classes: self.lidar.map(|fields| format!("property {}", self.properties[fields.class])),
            codes: None,
            heights: HeightChoice { noun: "property", is_chosen: used.is_some(), used, others },
            is_single_precision,
            hidden: Omissions::NONE,
            passed_over,
            not_understood,
            statements: self.statements,
        }
    }
}

impl Source for PlyFile {
    fn format(&self) -> String {
        format!("PLY {}", if self.is_a_mesh() { "mesh" } else { "point cloud" })
    }

    fn statements(&self) -> Statements {
        self.statements.clone()
    }

    fn has_classes(&self) -> bool {
        self.lidar.is_some()
    }

    fn has_returns(&self) -> bool {
        self.lidar.is_some_and(|fields| fields.has_returns())
    }

    fn has_faces(&self, _: &ReadPlan) -> bool {
        self.is_a_mesh()
    }

    fn takes(&self, _: &ReadPlan) -> &'static [Declaration] {
        let all: &[_] = &[Z_FIELD, RETRIANGULATE];
        &all[usize::from(self.chosen_height.is_none())..1 + usize::from(self.is_a_mesh())]
    }

    fn read(
        mut self: Box<Self>,
        plan: &ReadPlan,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<Contents> {
        // A surface's vertices wait for its faces, and a cloud's go straight on.
        let is_surface = self.is_a_mesh() && !plan.retriangulate;
        let mut batch = Batch::default();
        let mut vertices = Vec::new();
        let mut used = Corners::default();
        let mut values = Vec::new();
        let mut corners = Vec::new();
        let mut faces = 0;
        for element in &self.elements {
            let is_vertex = element.name == "vertex";
            let axes = [
                element.index_of("x"),
                element.index_of("y"),
                self.chosen_height.or(element.index_of("z")),
            ];
            if is_vertex && axes[2].is_none() {
                observer.warn_of(&self.input.path, "it has no heights, so z is 0");
            }
            for index in 0..element.count {
                let fail = |problem: String| {
                    self.input.error(format!(
                        "{} {index} of {} {problem}; export it again",
                        element.name, element.count
                    ))
                };
                self.body.record(element, &mut values, &mut corners).map_err(fail)?;
                let value = |property: usize| values.get(property).copied();
                let point = axes.map(|axis| axis.and_then(value).unwrap_or(0.0));
                let place = Place::Vertex(index);
                match (is_vertex, is_surface) {
                    (true, true) => vertices.push(point),
                    (true, false) if point.iter().all(|x| x.is_finite()) => {
                        let info = self.lidar.map(|fields| fields.info(value));
                        batch.offer_classified(point, info, place, plan);
                    }
                    (true, false) => batch.count_blank(place),
                    (false, true) if element.name == "face" => {
                        for triangle in faces::triangles(face(&corners, &vertices).map_err(fail)?) {
                            used.offer(&mut batch, triangle, &Place::Face(index + 1), plan);
                        }
                    }
                    _ => {}
                }
                if element.name == "face" {
                    faces += corners.len().saturating_sub(2) as u64;
                }
                if batch.is_full() {
                    sink(std::mem::take(&mut batch))?;
                }
            }
        }
        vertices
            .iter()
            .filter(|&&vertex| !used.contains(vertex))
            .for_each(|_| batch.count_unused());
        observer.advance(size(&self.input.path));
        sink(batch).map(|()| self.contents(faces))
    }
}

/// Looks up a face's corners by their `indices` in `vertices`.
fn face(indices: &[f64], vertices: &[Point]) -> Result<Vec<Point>, String> {
    let corner = |&index: &f64| match vertices
        .get(index as usize)
        .filter(|_| index >= 0.0 && index.fract() == 0.0)
    {
        Some(vertex) if vertex.iter().all(|x| x.is_finite()) => Ok(*vertex),
        Some(_) => Err("has a coordinate that is not finite".to_owned()),
        None => Err(format!("uses vertex {index}, and there are {}", vertices.len())),
    };
    match indices.len() {
        count @ ..3 => Err(format!("has {count} corners")),
        _ => indices.iter().map(corner).collect(),
    }
}
