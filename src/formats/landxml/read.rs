//! A layer for each surface of a LandXML file, and one for its survey points.

use std::collections::HashMap;
use std::ops::ControlFlow;

use tin_mesh::Point;

use super::elements::{Element, each_element};
use super::header::Header;
use crate::error::Result;
use crate::formats::read::batch::Place;
use crate::formats::read::drawing::{Drawing, Layer, Spot};
use crate::formats::read::faces;
use crate::formats::read::input::Input;
use crate::formats::read::lines::Line;

pub fn parse(input: &Input, z_fields: &[&str]) -> Result<Drawing> {
    let mut reader = Reader { scale: Header::read(input)?.scale(), ..Reader::default() };
    each_element(input, |element, within| {
        reader.visit(element, within).map(ControlFlow::Continue)
    })?;
    reader.drawing.other_fields = z_fields.first().map(|_| String::new());
    Ok(reader.drawing)
}

#[derive(Default)]
struct Reader {
    scale: [f64; 3],
    drawing: Drawing,
    /// The survey points by name, for the elements that refer to one with `pntRef`.
    named: HashMap<String, Point>,
    /// What has been read so far of the current LandXML `Surface` element, which becomes one layer
    /// of the drawing.
    surface: Layer,
    /// The points of the LandXML surface that is being read, by the `id` with which its faces refer
    /// to them.
    ids: HashMap<String, Point>,
    /// The points that the current LandXML surface lists as the data that it was made from. They
    /// are used only if the surface has no vertices of its own, in a `Pnts` element.
    data_points: Vec<Spot>,
    /// The number of faces of the current surface so far, including the hidden ones.
    faces: u64,
    lines: u64,
}

impl Reader {
    fn visit(&mut self, element: &Element, within: &[Element]) -> Result<(), String> {
        let parent = within.last().map_or("", |parent| &*parent.name);
        match (&*element.name, parent) {
            ("CgPoint", _) => self.survey_point(element)?,
            ("P", "Pnts") => {
                let id =
                    element.attribute("id").ok_or("has a <P> without an id; export it again")?;
                let point = self
                    .point(element)?
                    .ok_or(format!("has no height for point {id}; give it one"))?;
                if self.ids.insert(id.to_owned(), point).is_some_and(|other| other != point) {
                    return Err(format!("has a second point with the id {id}; export it again"));
                }
                let place = Place::Named(format!("point {id}").into());
                self.surface.points.push(Spot { point, place, codes: None });
            }
            ("F", "Faces") => self.face(element)?,
            ("PntList3D" | "PntList2D", "Breakline" | "Contour" | "Boundary" | "DataPoints") => {
                self.list(element, &within[within.len() - 1])?;
            }
            ("Surface", _) => self.end_surface(element.attribute("name").unwrap_or("Surface")),
            _ => {}
        }
        Ok(())
    }

    fn numbers(element: &Element) -> Result<Vec<f64>, String> {
        let number = |word: &str| {
            fast_float2::parse(word).ok().filter(|x: &f64| x.abs() < 1e300).ok_or_else(|| {
                let word: String = word.chars().take(40).collect();
                format!("has `{word}` in a <{}>, where a number belongs; correct it", element.name)
            })
        };
        element.text.split_whitespace().map(number).collect()
    }

    fn scaled(&self, north: f64, east: f64, height: f64) -> Point {
        [east * self.scale[0], north * self.scale[1], height * self.scale[2]]
    }

    /// Returns the point that `element` holds or refers to, or `None` if it has no height.
    fn point(&self, element: &Element) -> Result<Option<Point>, String> {
        match (&Self::numbers(element)?[..], element.attribute("pntRef")) {
            (&[north, east, height], _) => Ok(Some(self.scaled(north, east, height))),
            ([], Some(name)) => Ok(self.named.get(name).copied()),
            ([] | [_, _], _) => Ok(None),
            (numbers, _) => Err(format!(
                "has {} numbers in a <{}>, which takes a northing, an easting and a height; correct it",
                numbers.len(),
                element.name
            )),
        }
    }

    fn survey_point(&mut self, element: &Element) -> Result<(), String> {
        // A group lists its points again, by reference.
        if element.attribute("pntRef").is_some() && element.text.trim().is_empty() {
            // The reference may give the point a second name.
            if let Some((name, point)) = element.attribute("name").zip(self.point(element)?) {
                self.named.insert(name.to_owned(), point);
            }
            return Ok(());
        }
        let point = self.point(element)?;
        let name = element.attribute("name").unwrap_or_default();
        let layer = self.drawing.layer("CgPoints");
        let place = Place::Named(format!("point {name}").into());
        let Some(point) = point else {
            layer.blanks.push(place);
            return Ok(());
        };
        let codes =
            ["code", "desc"].iter().filter_map(|it| element.attribute(it)).map(str::to_owned);
        layer.points.push(Spot { point, place, codes: Some(codes.collect()) });
        self.named.insert(name.to_owned(), point);
        Ok(())
    }

    /// Adds the face in an `F` element to the current surface, unless the attribute `i` hides it.
    /// The bits of the attribute `b` mark the sides that are breaklines.
    fn face(&mut self, element: &Element) -> Result<(), String> {
        self.faces += 1;
        if element.attribute("i").is_some_and(|it| matches!(it, "1" | "true")) {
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

    fn list(&mut self, list: &Element, owner: &Element) -> Result<(), String> {
        let numbers = Self::numbers(list)?;
        let size = if list.name == "PntList3D" { 3 } else { 2 };
        if numbers.len() % size != 0 {
            return Err(format!(
                "has a <{}> whose last point is not whole; export it again",
                list.name
            ));
        }
        let level = owner
            .attribute("elev")
            .and_then(|it| it.parse().ok())
            .filter(|z: &f64| z.abs() < 1e300);
        let point =
            |it: &[f64]| self.scaled(it[0], it[1], it.get(2).copied().or(level).unwrap_or(0.0));
        let mut vertices: Vec<Point> = numbers.chunks(size).map(point).collect();
        self.lines += 1;
        let name = owner.attribute("name").or(owner.attribute("desc"));
        let name = name.map(|name| format!(" ({name})")).unwrap_or_default();
        let place = Place::Named(format!("{} {}{name}", owner.name, self.lines).into());
        let line =
            |vertices| Line { feature: self.lines - 1, ..Line::new(vertices, place.clone()) };
        match &*owner.name {
            _ if vertices.is_empty() => {}
            "DataPoints" if size == 2 => {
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
        Ok(())
    }

    fn end_surface(&mut self, name: &str) {
        let mut surface = std::mem::take(&mut self.surface);
        let data_points = std::mem::take(&mut self.data_points);
        if surface.points.is_empty() {
            surface.points = data_points;
        }
        if surface.faces.is_empty() {
            let problem = format!(
                "its surface {name} has no visible faces, so its points are triangulated anew"
            );
            surface.warning = Some(problem.into());
        }
        (self.ids, self.faces, self.lines) = Default::default();
        surface.name = match self.drawing.has_layer(name) {
            true => format!("{name} ({})", self.drawing.layer_count() + 1),
            false => name.to_owned(),
        };
        let layer = self.drawing.layer(&surface.name);
        *layer = surface;
    }
}
