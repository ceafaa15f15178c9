//! A drawing's lines, for breaklines or a boundary.

use std::collections::BTreeMap;
use std::path::Path;

use tin_mesh::{Point, height_range};

use super::choice::ChosenLayers;
use super::{Drawing, DrawingFile, Layer, names};
use crate::error::{Error, Result};
use crate::formats::read::batch::Place;
use crate::formats::read::contents::Omissions;
use crate::formats::read::lines::{Line, LineFile, LineKind, LineUse};
use crate::formats::read::usage::warnings_of_omissions;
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
        let Drawing { layers, other_fields, .. } = self.parse(z_fields)?;
        let with_lines = || layers.iter().filter(|layer| !layer.lines.is_empty());
        let remedy = match with_lines().next() {
            Some(_) => format!("the layers with lines are: {}", names(with_lines())),
            None => "check that it is the right file".to_owned(),
        };
        let ChosenLayers { mut layers, hidden, not_understood, .. } =
            self.choose(layers, observer)?;
        warnings_of_omissions(&hidden, &Omissions::NONE, &not_understood)
            .for_each(|warning| observer.warn_of(name, warning));
        let points: usize = layers.iter().map(|layer| layer.points.len()).sum();
        let mut lines = Vec::new();
        let is_surface = self.format.has_surfaces;
        if !(is_surface && purpose == LineUse::Boundary) {
            layers.iter_mut().for_each(|layer| lines.append(&mut layer.lines));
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
        let file =
            LineFile { name: name.to_owned(), crs: None, lines, other_fields, height_field: None };
        Ok(file.interpreted(&self.statements, observer))
    }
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
            let mut key = ends.map(|&[x, y, _]| tin_mesh::key([x, y]));
            key.sort_unstable();
            if edges.remove(&key).is_none() {
                edges.insert(key, (ends, place));
            }
        }
    }
    edges.into_values().map(|([a, b], place)| Line::new(vec![*a, *b], place.clone())).collect()
}
