//! A layer for each surface of a LandXML file, one for its survey points and one for its figures.

use std::collections::HashMap;
use std::ops::ControlFlow;

use tin_mesh::Point;

use super::elements::{Element, each_element};
use super::figures::Figures;
use super::points::{SurveyPoints, listed_points};
use crate::error::Result;
use crate::formats::read::batch::Place;
use crate::formats::read::drawing::{Drawing, Layer, Spot};
use crate::formats::read::faces;
use crate::formats::read::input::Input;
use crate::formats::read::lines::Line;
use crate::message::message;

/// The elements at the top of a file that are read, or that only describe the file itself.
const ACCOUNTED_FOR: [&str; 10] = [
    "Units",
    "CoordinateSystem",
    "Project",
    "Application",
    "Amendment",
    "FeatureDictionary",
    "Feature",
    "CgPoints",
    "PlanFeatures",
    "Surfaces",
];

pub fn parse(input: &Input, z_fields: &[&str]) -> Result<Drawing> {
    let mut reader = Reader { survey: SurveyPoints::read(input)?, ..Reader::default() };
    each_element(input, |element, within| {
        reader.visit(element, within).map(ControlFlow::Continue)
    })?;
    let Reader { mut drawing, survey, figures, .. } = reader;
    for layer in survey.into_layers().into_iter().chain(figures.into_layer()) {
        add_layer(&mut drawing, layer);
    }
    drawing.other_fields = z_fields.first().map(|_| String::new());
    Ok(drawing)
}

/// Adds `layer` to `drawing`, with a number after its name if that is taken.
fn add_layer(drawing: &mut Drawing, mut layer: Layer) {
    if drawing.has_layer(&layer.name) {
        layer.name = format!("{} ({})", layer.name, drawing.layer_count() + 1);
    }
    let slot = drawing.layer(&layer.name);
    *slot = layer;
}

#[derive(Default)]
struct Reader {
    drawing: Drawing,
    survey: SurveyPoints,
    figures: Figures,
    /// The surface that is being read.
    surface: Layer,
    /// The points of the current surface, by id.
    ids: HashMap<String, Point>,
    /// The source points of the current surface, which are used only if it has no points in `Pnts`.
    data_points: Vec<Spot>,
    /// The points so far along the foot of the retaining wall that is being read.
    wall: Vec<Point>,
    /// The number of the current surface's retaining walls.
    walls: u64,
    /// The number of the current surface's chains of points that name a point which the file lacks.
    broken_chains: u64,
    /// The number of files of points that the current surface refers to.
    point_files: u64,
    /// The number of faces of the current surface so far, including the hidden ones.
    faces: u64,
    lines: u64,
}

impl Reader {
    fn visit(&mut self, element: &Element, within: &[Element]) -> Result<(), String> {
        if let Some(figure) = within.iter().find(|it| it.name == "PlanFeature") {
            return self.figures.visit(
                element,
                figure.attribute("name").unwrap_or_default(),
                &self.survey,
            );
        }
        let parent = within.last().map_or("", |parent| &*parent.name);
        match (&*element.name, parent) {
            ("P", "Pnts") => self.surface_point(element)?,
            ("F", "Faces") => self.face(element)?,
            ("PntList3D" | "PntList2D", "Breakline" | "Contour" | "Boundary" | "DataPoints") => {
                self.list(listed_points(element)?, &within[within.len() - 1]);
            }
            ("Chain", "SourceData") => {
                let named = |name| self.survey.named(name);
                let vertices: Option<Vec<Point>> =
                    element.text.split_whitespace().map(named).collect();
                self.broken_chains += u64::from(vertices.is_none());
                self.list(vertices.unwrap_or_default(), element);
            }
            ("RetWallPnt", _) => self.wall.extend(self.survey.point_of(element)?),
            ("RetWall", _) => {
                self.walls += 1;
                let foot = std::mem::take(&mut self.wall);
                self.list(foot, element);
            }
            ("PointFile", _) => self.point_files += 1,
            ("Surface", _) => self.end_surface(element.attribute("name").unwrap_or("Surface")),
            ("PlanFeature", _) => self.figures.end_figure(),
            (name, _) if within.len() == 1 && !ACCOUNTED_FOR.contains(&name) => {
                self.drawing.passed_over.note(&format!("<{name}>"), 1);
            }
            _ => {}
        }
        Ok(())
    }

    fn surface_point(&mut self, element: &Element) -> Result<(), String> {
        let id = element.attribute("id").ok_or("has a <P> without an id; export it again")?;
        let point = self.survey.point_of(element)?.filter(|point| !point[2].is_nan());
        let point = point.ok_or_else(|| format!("has no height for point {id}; give it one"))?;
        if self.ids.insert(id.to_owned(), point).is_some_and(|other| other != point) {
            return Err(format!("has a second point with the id {id}; export it again"));
        }
        let place = Place::Shot(id.to_string().into(), None);
        self.surface.points.push(Spot { point, place, codes: None });
        Ok(())
    }

    /// Adds the face in an `F` element to the current surface, unless the attribute `i` hides it.
    /// The bits of the attribute `b` mark the sides that are breaklines.
    fn face(&mut self, element: &Element) -> Result<(), String> {
        self.faces += 1;
        if element.attribute("i").is_some_and(|it| matches!(it, "1" | "true")) {
            self.surface.hidden.note("invisible faces", 1);
            return Ok(());
        }
        let corner = |id: &str| {
            let missing = || {
                format!("has a face with the point {id}, which its surface lacks; export it again")
            };
            self.ids.get(id).copied().ok_or_else(missing)
        };
        let corners = element.text.split_whitespace().map(corner).collect::<Result<Vec<_>, _>>()?;
        if !matches!(corners.len(), 3 | 4) {
            return Err(format!(
                "has a face of {} points, not 3 or 4; export it again",
                corners.len()
            ));
        }
        let marks: u8 = element.attribute("b").and_then(|it| it.parse().ok()).unwrap_or(0);
        let marked = (0..corners.len()).filter(|side| marks >> side & 1 == 1);
        self.surface
            .edges
            .extend(marked.map(|side| [corners[side], corners[(side + 1) % corners.len()]]));
        let place = Place::Face(self.faces);
        self.surface
            .faces
            .extend(faces::triangles(corners).into_iter().map(|it| (it, place.clone())));
        Ok(())
    }

    /// Adds the `vertices` of `owner`, a line or a list of points, to the current surface. A vertex
    /// whose z is NaN takes the height that `owner` states, as a contour does.
    fn list(&mut self, mut vertices: Vec<Point>, owner: &Element) {
        let level = owner
            .attribute("elev")
            .and_then(|it| it.parse().ok())
            .filter(|z: &f64| z.abs() < 1e300);
        let is_flat = level.is_none() && vertices.iter().any(|vertex| vertex[2].is_nan());
        for [.., z] in vertices.iter_mut().filter(|vertex| is_flat || vertex[2].is_nan()) {
            *z = level.unwrap_or(0.0);
        }
        self.lines += 1;
        let name = owner.attribute("name").or(owner.attribute("desc"));
        let name = name.map(|name| format!(" ({name})")).unwrap_or_default();
        let place = Place::Named(format!("{} {}{name}", owner.name, self.lines).into());
        let line = |vertices| Line {
            feature: self.lines - 1,
            has_heights: level.is_some(),
            ..Line::new(vertices, place.clone())
        };
        match &*owner.name {
            _ if vertices.is_empty() => {}
            _ if owner.attribute("DTMAttribute") == Some("donotinclude") => {
                self.surface.hidden.note("source data marked donotinclude", 1);
            }
            "DataPoints" if is_flat => {
                self.surface.blanks.extend(vertices.iter().map(|_| place.clone()))
            }
            "DataPoints" => {
                let spot = |point| Spot { point, place: place.clone(), codes: None };
                self.data_points.extend(vertices.into_iter().map(spot));
            }
            "Boundary" => {
                vertices.push(vertices[0]);
                self.surface.outlines.push(line(vertices));
            }
            _ => self.surface.lines.push(line(vertices)),
        }
    }

    fn end_surface(&mut self, name: &str) {
        let mut surface = Layer { name: name.to_owned(), ..std::mem::take(&mut self.surface) };
        let data_points = std::mem::take(&mut self.data_points);
        if surface.points.is_empty() {
            surface.points = data_points;
        }
        // With faces, the source data is in them already.
        if surface.faces.is_empty() {
            let mut problem = message![format!(
                "its surface {name} has no visible faces, so its points are triangulated anew"
            )];
            if !surface.outlines.is_empty() {
                problem = message![
                    problem,
                    "; to keep to its boundaries, give the file as the boundary too"
                ];
            }
            surface.warning = Some(problem);
            let advice = "only their foot is used, so export the surface with its faces";
            surface.not_understood.warn("the heights of retaining walls", self.walls, advice);
            surface.not_understood.warn(
                "chains that refer to a missing point",
                self.broken_chains,
                "export it again",
            );
            let advice = "give those files as inputs too";
            surface.not_understood.warn("references to files of points", self.point_files, advice);
        }
        self.ids.clear();
        self.faces = 0;
        self.lines = 0;
        self.walls = 0;
        self.broken_chains = 0;
        self.point_files = 0;
        add_layer(&mut self.drawing, surface);
    }
}
