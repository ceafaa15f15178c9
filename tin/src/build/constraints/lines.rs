//! Constraints as segments, each with a role.

use super::Constraints;
use super::node::{Noded, node};
use super::trim::Winding;
use crate::bounds::Bounds;
use crate::build::duplicates::Duplicates;
use crate::error::Error;
use crate::geometry::{Point, Segment, xy};

/// A segment of positive length in plan.
pub struct Line {
    pub ends: [Point; 2],
    pub role: Role,
}

impl Line {
    fn new(ends: [Point; 2], role: Role) -> Option<Self> {
        let line = Self { ends: ends.map(|end| end.map(|x| x + 0.0)), role };
        (xy(&ends[0]) != xy(&ends[1])).then_some(line)
    }

    pub fn plan(&self) -> Segment {
        self.ends.map(|end| xy(&end))
    }

    /// What it adds to the winding on its left, if it is part of a ring.
    pub fn winding(&self) -> Option<Winding> {
        if let Role::Ring(winding) = self.role { Some(winding) } else { None }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Breakline,
    Draped,
    /// With what it adds to the winding on its left.
    Ring(Winding),
}

impl Constraints {
    pub(crate) fn check(&self) -> Result<(), Error> {
        let window = self.window.iter().flat_map(|window| [&window.min, &window.max]);
        let flat = self.draped.iter().chain(self.boundary.iter().flatten()).flatten().chain(window);
        let vertices = self.breaklines.iter().flatten().copied().chain(flat.map(at_height_zero));
        match vertices.enumerate().find(|(_, point)| !point.iter().all(|x| x.is_finite())) {
            Some((index, point)) => Err(Error::NotFinite { index, point }),
            None => Ok(()),
        }
    }

    /// The lines with heights, their pieces, and the distinct ends of those.
    pub(crate) fn lines_with_heights(&self) -> (Vec<Line>, Noded, Vec<Point>) {
        let pairs = self.breaklines.iter().flat_map(|line| line.windows(2));
        let lines: Vec<Line> =
            pairs.filter_map(|pair| Line::new([pair[0], pair[1]], Role::Breakline)).collect();
        let noded = node(lines.iter().map(Line::plan));
        let vertices = self.breaklines.iter().flatten().copied();
        let mut vertices = vertices.chain(noded.crossings.iter().map(at_height_zero)).collect();
        Duplicates::Lowest.deduplicate(&mut vertices);
        (lines, noded, vertices)
    }

    /// Whether there are rings.
    pub(crate) fn is_bounded(&self) -> bool {
        !self.boundary.is_empty() || self.window.is_some()
    }

    /// Whether a triangle is within the boundary, the window and the hull.
    pub(crate) fn keeps(&self, [boundary, within]: Winding) -> bool {
        within == 1 + i32::from(self.window.is_some())
            && (boundary != 0 || self.boundary.is_empty())
    }

    /// Adds the draped lines and the rings. The counter-clockwise `hull` is one of those if there are any,
    /// so that a boundary never makes a surface larger.
    pub(crate) fn add_other_lines(&self, hull: Option<Vec<[f64; 2]>>, lines: &mut Vec<Line>) {
        let mut add = |ends, role| lines.extend(Line::new(ends, role));
        for pair in self.draped.iter().flat_map(|line| line.windows(2)) {
            add([at_height_zero(&pair[0]), at_height_zero(&pair[1])], Role::Draped);
        }
        let mut add_ring = |ring: &[[f64; 2]], winding| {
            let next = ring.iter().cycle().skip(1);
            ring.iter()
                .zip(next)
                .for_each(|(a, b)| add([a, b].map(at_height_zero), Role::Ring(winding)));
        };
        for (index, ring) in self.boundary.iter().flat_map(|polygon| polygon.iter().enumerate()) {
            add_ring(ring, [if is_clockwise(ring) == (index == 0) { -1 } else { 1 }, 0]);
        }
        if let Some(Bounds { min, max }) = self.window {
            add_ring(&[min, [max[0], min[1]], max, [min[0], max[1]]], [0, 1]);
        }
        hull.into_iter().for_each(|hull| add_ring(&hull, [0, 1]));
    }
}

pub fn at_height_zero(&[x, y]: &[f64; 2]) -> Point {
    [x, y, 0.0]
}

/// By the sign of its area, which also suits a ring with spikes.
fn is_clockwise(ring: &[[f64; 2]]) -> bool {
    let from_first = |at: [f64; 2]| [at[0] - ring[0][0], at[1] - ring[0][1]];
    let edges = ring.windows(2).map(|pair| (from_first(pair[0]), from_first(pair[1])));
    edges.map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>() < 0.0
}
