//! A drawing's lines, for breaklines or a boundary.

use std::collections::BTreeMap;
use std::path::Path;

use tin_mesh::{Point, height_range};

use super::{DrawingFile, Layer, names};
use crate::error::{Error, Result};
use crate::formats::read::batch::Place;
use crate::formats::read::lines::{Line, LineFile, LineKind, LineUse};
use crate::report::words::counted;
use crate::system::observer::Observer;

impl DrawingFile {
    /// Reads the lines on the drawing's chosen layers. `name` is the file with any layers, as the
    /// user gave it.
    pub fn lines(
        self,
        name: &Path,
        purpose: LineUse,
        z_fields: &[&str],
        observer: &dyn Observer,
    ) -> Result<LineFile> {
        let (layers, other_fields) = self.parse(z_fields)?;
        let with_lines = || layers.iter().filter(|layer| !layer.lines.is_empty());
        let remedy = match with_lines().next() {
            Some(_) => format!("the layers with lines are: {}", names(with_lines())),
            None => "check that it is the right file".to_owned(),
        };
        let mut layers = self.choose(layers, observer)?;
        let points: usize = layers.iter().map(|layer| layer.points.len()).sum();
        let mut lines = Vec::new();
        let is_surface = self.format.has_surfaces;
        if !(is_surface && purpose == LineUse::Boundary) {
            layers.iter_mut().for_each(|layer| lines.extend(take_lines(layer)));
        }
        // A hatch usually has its outline drawn too, and a surface's faces say where it really
        // ends.
        if lines.is_empty() && purpose == LineUse::Boundary {
            lines = outline(&layers);
        }
        if lines.is_empty() && (!is_surface || purpose == LineUse::Boundary) {
            lines.extend(layers.iter_mut().flat_map(|layer| layer.outlines.drain(..)));
            if let Some(place) = layers.iter().find_map(|layer| layer.unread_outline.as_ref()) {
                let problem = "is a hatch with a spline or an ellipse round it, and is left out; draw its outline as a polyline";
                observer.warn_of(name, format!("{place} {problem}"));
            }
        }
        if lines.is_empty() && !is_surface {
            lines.extend(layers.iter().flat_map(|layer| &layer.faces).map(ring));
        }
        if lines.is_empty() && !layers.is_empty() {
            return Err(Error::input(name, format!("has no lines; {remedy}")));
        }

        let warn = |note: String| observer.warn_of(name, note);
        let mut flat = lines.iter().filter(|line| !line.has_heights);
        if let Some(first) = flat.next().filter(|_| purpose == LineUse::Breaklines)
            && let count @ 1.. = lines.iter().filter(|line| line.has_heights).count()
        {
            warn(format!(
                "{} of its {} lines, starting with {}, lay flat at height 0 and were draped on the \
                 surface; if 0 is their real height, raise them by a millimetre",
                lines.len() - count,
                lines.len(),
                first.described()
            ));
        }
        if lines.is_empty() {
            warn("holds no lines".to_owned());
        } else if points > 0 && !is_surface && self.input.layer.is_none() {
            warn(format!(
                "all its layers are taken as lines, and {} left out; name the layers to use, as in {}",
                counted(points as u64, "single point"),
                self.with_layer("LAYER")
            ));
        }
        self.crs.warnings(name).for_each(|warning| observer.warning(warning));
        Ok(LineFile {
            name: name.to_owned(),
            crs: self.crs.crs,
            lines,
            other_fields,
            height_field: None,
        })
    }
}

/// Takes the lines out of `layer`, and sets `has_heights` on each.
///
/// A drawing has no lines without heights: what is drawn flat is at 0. So 0 counts as a real height
/// only if the layer's other lines are contours that come down to it.
fn take_lines(layer: &mut Layer) -> Vec<Line> {
    let mut lines = std::mem::take(&mut layer.lines);
    let ranges: Vec<[f64; 2]> = lines.iter().map(|line| height_range(&line.vertices)).collect();
    let raised = || ranges.iter().filter(|range| **range != [0.0; 2]);
    let nearest = raised().map(|range| range[0].abs()).fold(f64::INFINITY, f64::min);
    let [low, high] = raised().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], range| {
        [low.min(range[0]), high.max(range[1])]
    });
    let is_a_contour = raised().all(|[low, high]| low == high) && nearest <= high - low;
    for (line, range) in lines.iter_mut().zip(&ranges) {
        line.has_heights = *range != [0.0; 2] || is_a_contour;
    }
    lines
}

/// Returns a face's outline as a closed ring.
fn ring(([a, b, c], place): &([Point; 3], Place)) -> Line {
    let has_heights = height_range([a, b, c]) != [0.0; 2];
    Line { kind: LineKind::Shell, has_heights, ..Line::new(vec![*a, *b, *c, *a], place.clone()) }
}

/// Returns each edge that belongs to only one face of `layers` as a line.
fn outline(layers: &[Layer]) -> Vec<Line> {
    let mut edges = BTreeMap::new();
    for ([a, b, c], place) in layers.iter().flat_map(|layer| &layer.faces) {
        for ends in [[a, b], [b, c], [c, a]] {
            let mut key = ends.map(|&[x, y, _]| [x, y].map(|x| (x + 0.0).to_bits()));
            key.sort_unstable();
            if edges.remove(&key).is_none() {
                edges.insert(key, (ends, place));
            }
        }
    }
    edges.into_values().map(|([a, b], place)| Line::new(vec![*a, *b], place.clone())).collect()
}
