//! Files of named layers that mix points, lines and faces: DXF, LandXML and OBJ. Each is parsed
//! into a [`Drawing`] in memory, from which layers are chosen in one way, whatever they are wanted
//! for.

mod choice;
mod lines;
mod points;

use std::collections::HashMap;

use tin_mesh::{Point, height_range, joined_ranges};

use super::batch::Place;
use super::contents::{Omissions, Statements};
use super::input::Input;
use super::lines::Line;
use super::source::LayerInfo;
use crate::error::Result;
use crate::message::Message;

/// The greatest number of layer names that a message lists.
const MOST_NAMES: usize = 60;

/// The functions that read one format of named layers.
pub struct DrawingFormat {
    pub name: &'static str,
    /// Reads what a file states about its coordinates, without parsing its geometry.
    pub statements: fn(&Input) -> Result<Statements>,
    /// Parses a file, given the names of the fields that may hold the heights.
    pub parse: fn(&Input, &[&str]) -> Result<Drawing>,
    /// Whether the format's layers are separate surfaces, each with the data that it was made from.
    pub has_surfaces: bool,
}

#[derive(Default)]
pub struct Drawing {
    layers: Vec<Layer>,
    /// The index in `layers` of each layer, by its name in lower case.
    numbers: HashMap<String, usize>,
    /// The names of the drawing's fields, if heights were asked of a field that it lacks.
    pub other_fields: Option<String>,
    /// The name of the unit in a drawing's header. It is not used, because drawings keep the unit of
    /// their template whatever they hold.
    pub template_unit: Option<&'static str>,
    /// The name of the field that gave the heights, if the user named one and the drawing has it.
    pub height_field: Option<String>,
    /// The things that belong to no layer, and are no terrain.
    pub passed_over: Omissions,
}

#[derive(Default)]
pub struct Layer {
    pub name: String,
    pub points: Vec<Spot>,
    /// The layer's lines, all with the heights that they were drawn at.
    pub lines: Vec<Line>,
    /// The rings round hatches, and a surface's boundaries.
    pub outlines: Vec<Line>,
    /// The first hatch whose rings cannot be read.
    pub unread_outline: Option<Place>,
    /// Whether the layer holds a survey's points or figures, in a format whose other layers are
    /// surfaces. All such layers together are one candidate for the terrain.
    pub is_survey: bool,
    /// The reason why the layer is used only if it is named: "frozen", "switched-off", or a state of
    /// survey points such as "proposed".
    pub hidden_as: Option<&'static str>,
    /// The things on the layer that are marked as not to be shown or used.
    pub hidden: Omissions,
    /// The things on the layer that are understood, and are not used.
    pub passed_over: Omissions,
    /// The things on the layer that could be terrain, and cannot be read.
    pub not_understood: Omissions,
    /// The error to give if the layer is chosen, because something on it is damaged.
    pub fault: Option<String>,
    pub faces: Vec<([Point; 3], Place)>,
    /// The edges of the layer's triangles that the file marks as breaklines, each given by its two
    /// ends.
    pub edges: Vec<[Point; 2]>,
    /// The number of texts, dimensions and the like.
    pub annotations: u64,
    /// The places of the points that have no height.
    pub blanks: Vec<Place>,
    /// The name of a field that seems to hold the layer's heights.
    pub height_field: Option<String>,
    /// A warning to give if the layer is chosen.
    pub warning: Option<Message>,
}

/// A single point on a layer of a drawing.
pub struct Spot {
    pub point: Point,
    pub place: Place,
    /// The point's code and description, if the format has those.
    pub codes: Option<Box<[String]>>,
}

impl Drawing {
    /// Returns the layer called `name`, in upper or lower case, and adds it if it is new.
    pub fn layer(&mut self, name: &str) -> &mut Layer {
        // Entities come in runs of one layer.
        if self.layers.last().is_some_and(|last| last.name == name) {
            return self.layers.last_mut().expect("there is one");
        }
        let number = *self.numbers.entry(name.to_lowercase()).or_insert(self.layers.len());
        if number == self.layers.len() {
            self.layers.push(Layer { name: name.to_owned(), ..Layer::default() });
        }
        &mut self.layers[number]
    }

    pub fn layer_count(&self) -> usize {
        self.layers.len()
    }

    pub fn has_layer(&self, name: &str) -> bool {
        self.numbers.contains_key(&name.to_lowercase())
    }
}

impl Layer {
    /// Lists the layer's lines whose vertices count as points.
    ///
    /// In a format of surfaces, the lines are what the surface was made from. They are left out if
    /// the surface has faces, or if they were drawn flat at height 0.
    fn lines_with_points(&self, format: &DrawingFormat) -> impl Iterator<Item = &Line> {
        let counts = |line: &&Line| self.faces.is_empty() && line.has_heights;
        self.lines.iter().filter(move |line| !format.has_surfaces || counts(line))
    }

    /// Lists the vertices of the layer's lines that count as points. A closed line's repeated
    /// vertex is listed once.
    fn line_vertices(&self, format: &DrawingFormat) -> impl Iterator<Item = (Point, &Place)> {
        self.lines_with_points(format).flat_map(|line| {
            let is_closed =
                line.vertices.len() > 2 && line.vertices.first() == line.vertices.last();
            line.vertices[usize::from(is_closed)..].iter().map(|&vertex| (vertex, &line.place))
        })
    }

    /// Sets `has_heights` on each of the layer's lines.
    ///
    /// A drawing has no lines without heights: what is drawn flat is at 0. So 0 counts as a real
    /// height only if the layer's other lines are contours that come down to it.
    fn settle_the_heights_of_lines(&mut self) {
        let ranges: Vec<[f64; 2]> =
            self.lines.iter().map(|line| height_range(&line.vertices)).collect();
        let raised = || ranges.iter().filter(|range| **range != [0.0; 2]);
        let nearest = raised().map(|range| range[0].abs()).fold(f64::INFINITY, f64::min);
        let [low, high] = raised().copied().fold(height_range([]), joined_ranges);
        let is_a_contour = raised().all(|[low, high]| low == high) && nearest <= high - low;
        for (line, range) in self.lines.iter_mut().zip(&ranges) {
            line.has_heights |= *range != [0.0; 2] || is_a_contour;
        }
    }

    /// Counts the points, lines, outlines, triangles and annotations on the layer.
    fn size(&self) -> u64 {
        let geometry =
            self.points.len() + self.lines.len() + self.outlines.len() + self.faces.len();
        (geometry + self.blanks.len()) as u64 + self.annotations
    }

    /// Returns the layer's lowest and highest height, or `None` if it has no points, faces or line
    /// vertices.
    fn heights(&self, format: &DrawingFormat) -> Option<[f64; 2]> {
        let corners = self.faces.iter().flat_map(|face| &face.0);
        let [low, high] = height_range(self.points.iter().map(|spot| &spot.point).chain(corners));
        let widen = |[low, high]: [f64; 2], ([.., z], _): (Point, _)| [low.min(z), high.max(z)];
        Some(self.line_vertices(format).fold([low, high], widen)).filter(|[low, high]| low <= high)
    }

    fn info(&self, format: &DrawingFormat) -> LayerInfo {
        LayerInfo {
            name: self.name.clone(),
            points: (self.points.len() + self.blanks.len()) as u64,
            lines: (self.lines.len() + self.outlines.len()) as u64,
            triangles: self.faces.len() as u64,
            annotations: self.annotations,
            heights: self.heights(format),
            is_hidden: self.hidden_as.is_some(),
        }
    }
}

pub struct DrawingFile {
    input: Input,
    format: &'static DrawingFormat,
    statements: Statements,
}

impl DrawingFile {
    pub fn open(input: Input, format: &'static DrawingFormat) -> Result<Self> {
        Ok(Self { statements: (format.statements)(&input)?, input, format })
    }

    /// Parses the file, and puts its layers in order of name.
    fn parse(&self, z_fields: &[&str]) -> Result<Drawing> {
        let mut drawing = (self.format.parse)(&self.input, z_fields)?;
        drawing.layers.sort_by_cached_key(|layer| layer.name.to_lowercase());
        drawing.numbers.clear();
        drawing.layers.iter_mut().for_each(Layer::settle_the_heights_of_lines);
        Ok(drawing)
    }

    /// Returns `"FILE:LAYER"` for this file and `layer`, quoted as the user would type it.
    fn with_layer(&self, layer: &str) -> String {
        format!("\"{}:{layer}\"", self.input.path.display())
    }
}

/// Lists the names of `layers` for a message.
fn names<'a>(layers: impl Iterator<Item = &'a Layer>) -> String {
    let names: Vec<&str> = layers.map(|layer| layer.name.as_str()).collect();
    match names.len() {
        0 => "no layers".to_owned(),
        1..=MOST_NAMES => names.join(", "),
        count => format!("{} and {} more", names[..MOST_NAMES].join(", "), count - MOST_NAMES),
    }
}
