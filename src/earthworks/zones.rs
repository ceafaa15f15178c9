//! The polygons of a boundary as areas with names.

use std::collections::HashMap;

use crate::error::Result;
use crate::formats::Place;
use crate::formats::{LineFile, LineKind};
use crate::surface::boundary::{in_plan, polygons, ring_area};

/// One feature of the boundary file of `tin volume`: a named area within which cut and fill are
/// summed separately.
pub struct Zone {
    pub name: String,
    /// The feature's polygons. Each is a list of rings: its shell, and then its holes.
    pub polygons: Vec<Vec<Vec<[f64; 2]>>>,
}

impl Zone {
    /// Returns the approximate area of the zone in plan, without its holes.
    pub fn area(&self) -> f64 {
        let of_ring = |ring: &Vec<_>| ring_area(ring);
        self.polygons
            .iter()
            .map(|rings| of_ring(&rings[0]) - rings[1..].iter().map(of_ring).sum::<f64>())
            .sum()
    }
}

/// Returns the areas of the boundary `file` whose volumes are summed separately, in the file's
/// order. One without a name is named by its layer in a drawing and its number, as "TOE 1", or else
/// by its place in the file.
pub fn zones(file: &LineFile) -> Result<Vec<Zone>> {
    let bits = |ring: &[[f64; 2]]| ring.iter().map(|at| at.map(f64::to_bits)).collect::<Vec<_>>();
    let mut lines = HashMap::<_, Vec<_>>::new();
    for (number, line) in
        file.lines.iter().enumerate().rev().filter(|it| it.1.kind != LineKind::Hole)
    {
        lines.entry(bits(&in_plan(line))).or_default().push(number);
    }
    let with_line =
        |polygon: Vec<Vec<_>>| (lines.get_mut(&bits(&polygon[0])).and_then(Vec::pop), polygon);
    let mut all: Vec<_> = polygons(file)?.into_iter().map(with_line).collect();
    all.sort_by_key(|(line, _)| line.unwrap_or(usize::MAX));
    let mut zones = Vec::<Zone>::new();
    let mut last = None;
    for (line, polygon) in all {
        let line = line.map(|number| &file.lines[number]);
        let feature = line.filter(|line| line.kind == LineKind::Shell).map(|line| line.feature);
        if feature.is_none() || feature != last {
            let number = zones.len() + 1;
            let name = match line.map(|line| (&line.name, &line.place)) {
                Some((Some(name), _)) => name.clone(),
                Some((None, Place::Entity(entity))) => format!("{} {number}", entity.layer),
                Some((None, place)) => place.to_string(),
                None => format!("outline {number}"),
            };
            zones.push(Zone { name, polygons: Vec::new() });
        }
        zones.last_mut().expect("there is one").polygons.push(polygon);
        last = feature;
    }
    Ok(zones)
}
