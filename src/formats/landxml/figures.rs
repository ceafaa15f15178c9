//! The survey figures of a LandXML file: its `PlanFeature`s, each a run of lines and arcs.

use libm::atan2;
use tin_mesh::Point;

use super::elements::Element;
use super::points::{SurveyPoints, listed_points};
use crate::formats::read::batch::Place;
use crate::formats::read::curves::{circular_arc, sweep};
use crate::formats::read::drawing::Layer;
use crate::formats::read::lines::Line;

/// The figures that have been read, and the parts of the one that is being read.
#[derive(Default)]
pub struct Figures {
    layer: Layer,
    /// The number of figures that have ended.
    count: u64,
    /// The `Start`, the `Center` and the `End` of the current line or arc, as far as they are known.
    ends: [Option<Point>; 3],
    /// The list of points of the current `IrregularLine`.
    listed: Vec<Point>,
}

impl Figures {
    /// Takes an `element` that has ended within the `PlanFeature` called `name`.
    pub fn visit(
        &mut self,
        element: &Element,
        name: &str,
        survey: &SurveyPoints,
    ) -> Result<(), String> {
        let vertices = match &*element.name {
            "Start" | "Center" | "End" => {
                let index =
                    ["Start", "Center"].iter().position(|it| *it == element.name).unwrap_or(2);
                self.ends[index] = survey.point_of(element)?;
                return Ok(());
            }
            "PntList3D" | "PntList2D" => return listed_points(element).map(|it| self.listed = it),
            "Chain" => element.text.split_whitespace().map(|name| survey.named(name)).collect(),
            "Line" => self.ends[0].zip(self.ends[2]).map(|(start, end)| vec![start, end]),
            "Curve" => arc(self.ends, element.attribute("rot") == Some("cw")),
            "IrregularLine" => {
                let mut all: Vec<Point> = self.ends[0]
                    .into_iter()
                    .chain(self.listed.drain(..))
                    .chain(self.ends[2])
                    .collect();
                all.dedup_by(|a, b| a[..2] == b[..2]);
                Some(all)
            }
            "Spiral" => None,
            _ => return Ok(()),
        };
        self.ends = [None; 3];
        match vertices.filter(|it: &Vec<Point>| it.len() > 1) {
            Some(vertices) => self.add(vertices, name),
            None => self.layer.not_understood.warn(
                "parts of figures that are spirals or refer to a missing point",
                1,
                "export the figures as 3D polylines",
            ),
        }
        Ok(())
    }

    /// Adds one part of the figure called `name`, and joins it to the part before if they meet.
    fn add(&mut self, mut vertices: Vec<Point>, name: &str) {
        // A layer has a height of 0 for a line that was drawn flat.
        let is_flat = vertices.iter().any(|vertex| vertex[2].is_nan());
        vertices.iter_mut().filter(|_| is_flat).for_each(|vertex| vertex[2] = 0.0);
        match self.layer.lines.last_mut() {
            Some(last)
                if last.feature == self.count && last.vertices.last() == vertices.first() =>
            {
                last.vertices.extend(&vertices[1..]);
            }
            _ => {
                let line = Line::new(vertices, Place::Named(format!("the figure {name}").into()));
                self.layer.lines.push(Line {
                    feature: self.count,
                    name: Some(name.to_owned()),
                    ..line
                });
            }
        }
    }

    /// Notes that the current `PlanFeature` has ended.
    pub fn end_figure(&mut self) {
        self.count += 1;
    }

    /// Returns the figures as a layer, or `None` if there are none.
    pub fn into_layer(self) -> Option<Layer> {
        (self.count > 0).then(|| Layer {
            name: "PlanFeatures".to_owned(),
            is_survey: true,
            ..self.layer
        })
    }
}

/// Returns points along the arc that has this start, centre and end, or `None` if one is missing.
/// The height changes evenly along the arc.
fn arc(ends: [Option<Point>; 3], is_clockwise: bool) -> Option<Vec<Point>> {
    let [start, centre, end] = [ends[0]?, ends[1]?, ends[2]?];
    let [from, to] = [start, end].map(|it| atan2(it[1] - centre[1], it[0] - centre[0]));
    let angle = if is_clockwise { -sweep(to, from) } else { sweep(from, to) };
    let radius = libm::hypot(start[0] - centre[0], start[1] - centre[1]);
    let mut points = circular_arc([centre[0], centre[1], 0.0], radius, from, angle);
    let last = points.len() - 1;
    for (index, point) in points.iter_mut().enumerate() {
        point[2] = start[2] + (end[2] - start[2]) * index as f64 / last as f64;
    }
    points[0] = start;
    points[last] = end;
    Some(points)
}
