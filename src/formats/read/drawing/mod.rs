//! Files of named layers that mix points, lines and faces: DXF, LandXML and OBJ. Each is parsed
//! into a [`Drawing`] in memory, from which layers are chosen in one way, whatever they are wanted
//! for.

mod lines;
mod points;

use std::collections::HashMap;

use tin_mesh::{Point, height_range};

use super::batch::Place;
use super::input::Input;
use super::lines::Line;
use super::patterns::Patterns;
use super::source::LayerInfo;
use crate::crs::Stated;
use crate::error::Result;
use crate::message::Message;
use crate::system::observer::Observer;

/// The greatest number of layer names that a message lists.
const MOST_NAMES: usize = 60;

pub struct DrawingFormat {
    pub name: &'static str,
    pub crs: fn(&Input) -> Result<Stated>,
    /// The function that parses a drawing of this format into its layers. Its second argument lists
    /// the fields, such as a DXF block's attributes, to take heights from.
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
    /// Lists the vertices of the layer's lines that count as points. A closed line's repeated
    /// vertex is listed once.
    ///
    /// In a format of surfaces, the lines are what the surface was made from. They are left out if
    /// the surface has faces, or if they were drawn flat at height 0.
    fn line_vertices(&self, format: &DrawingFormat) -> impl Iterator<Item = (Point, &Place)> {
        let counts =
            |line: &&Line| self.faces.is_empty() && height_range(&line.vertices) != [0.0; 2];
        let lines = self.lines.iter().filter(move |line| !format.has_surfaces || counts(line));
        lines.flat_map(|line| {
            let is_closed =
                line.vertices.len() > 2 && line.vertices.first() == line.vertices.last();
            line.vertices[usize::from(is_closed)..].iter().map(|&vertex| (vertex, &line.place))
        })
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
        }
    }
}

pub struct DrawingFile {
    input: Input,
    format: &'static DrawingFormat,
    crs: Stated,
}

impl DrawingFile {
    pub fn open(input: Input, format: &'static DrawingFormat) -> Result<Self> {
        Ok(Self { crs: (format.crs)(&input)?, input, format })
    }

    /// Parses the drawing, with heights from the first of `z_fields` that each entity has. Returns
    /// its layers in order of name and, if it has none of `z_fields`, the names of the fields that
    /// it does have, for a message.
    fn parse(&self, z_fields: &[&str]) -> Result<(Vec<Layer>, Option<String>)> {
        let Drawing { mut layers, other_fields, .. } = (self.format.parse)(&self.input, z_fields)?;
        layers.sort_by_cached_key(|layer| layer.name.to_lowercase());
        Ok((layers, other_fields))
    }

    /// Returns those of `layers` that the user named. If none were named, returns all the layers of
    /// a drawing, or the only surface in a format of surfaces. Gives the chosen layers' warnings.
    fn choose(&self, mut layers: Vec<Layer>, observer: &dyn Observer) -> Result<Vec<Layer>> {
        let all = names(layers.iter());
        let is_surface = |layer: &Layer| !layer.faces.is_empty();
        match self.input.layer.as_deref() {
            // A name may have a comma or a star of its own.
            Some(name) if layers.iter().any(|layer| layer.name == name) => {
                layers.retain(|layer| layer.name == name);
            }
            Some(list) => {
                let patterns = Patterns::new(list);
                let unmatched = patterns.unmatched(layers.iter().map(|it| &*it.name));
                if let Some(name) =
                    unmatched.or(list.trim_matches([',', ' ']).is_empty().then_some(list))
                {
                    let problem = format!("has no layer {name} with anything on it; it has {all}");
                    return Err(self.input.error(problem));
                }
                layers.retain(|layer| patterns.matches(&layer.name));
            }
            None if self.format.has_surfaces => {
                if layers.iter().any(is_surface) {
                    layers.retain(is_surface);
                }
                if let [first, _, ..] = &layers[..] {
                    let example = self.with_layer(&first.name);
                    let all = names(layers.iter());
                    let problem =
                        format!("has several surfaces: {all}; choose one, as in {example}");
                    return Err(self.input.error(problem));
                }
            }
            None => {}
        }
        for warning in layers.iter_mut().filter_map(|layer| layer.warning.take()) {
            observer.warn_of(&self.input.path, warning);
        }
        Ok(layers)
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
