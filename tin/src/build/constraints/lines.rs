//! Constraints as segments, each with a role.

use super::Constraints;
use super::node::{Noded, node};
use super::winding::{Ring, Winding};
use crate::build::duplicates::Duplicates;
use crate::error::Error;
use crate::geometry::{Point, Segment, xy};
use crate::mesh::interpolate::height_along;

/// A segment of positive length in plan.
pub struct Line {
    pub ends: [Point; 2],
    pub role: Role,
}

impl Line {
    pub fn new(ends: [Point; 2], role: Role) -> Option<Self> {
        let line = Self { ends: ends.map(|end| end.map(|x| x + 0.0)), role };
        (xy(&ends[0]) != xy(&ends[1])).then_some(line)
    }

    pub fn plan(&self) -> Segment {
        self.ends.map(|end| xy(&end))
    }

    /// The ring that it is part of, if any.
    pub fn ring(&self) -> Option<Ring> {
        if let Role::Ring(ring) = self.role { Some(ring) } else { None }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Breakline,
    Draped,
    Ring(Ring),
    /// A constrained edge of the surface that is being clipped. Its ends have their heights.
    Kept,
    /// The same for an edge of a triangle that a ring cuts.
    Cut,
}

impl Constraints {
    pub(crate) fn check(&self) -> Result<(), Error> {
        let window = self.window.iter().flat_map(|window| [&window.min, &window.max]);
        let flat = self.draped.iter().chain(self.boundary.iter().flatten()).flatten().chain(window);
        let flat = flat.chain(self.outline.as_flattened());
        let vertices = self.breaklines.iter().flatten().copied().chain(flat.map(at_height_zero));
        match vertices.enumerate().find(|(_, point)| !point.iter().all(|x| x.is_finite())) {
            Some((index, point)) => Err(Error::NotFinite { index, point }),
            None if self.window.is_some_and(|it| !it.contains(it.min)) => {
                Err(Error::OutsideBoundary)
            }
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
        let on_pieces = noded.pieces.iter().flat_map(|piece| {
            let line = &lines[piece.segment as usize];
            let is_new = |at: &[f64; 2]| !line.plan().contains(at);
            piece
                .ends
                .into_iter()
                .filter(is_new)
                .map(|[x, y]| [x, y, height_along(line.ends, [x, y])])
        });
        let mut vertices = vertices.chain(on_pieces).collect();
        Duplicates::Lowest.deduplicate(&mut vertices);
        (lines, noded, vertices)
    }

    /// Whether there are rings.
    pub(crate) fn is_bounded(&self) -> bool {
        !self.boundary.is_empty() || self.window.is_some() || !self.outline.is_empty()
    }

    /// Whether a triangle is within the boundary, the window, the outline and the hull.
    pub(crate) fn keeps(&self, winding: &Winding) -> bool {
        winding.is_inside(Ring::Hull)
            && (self.window.is_none() || winding.is_inside(Ring::Window))
            && (self.outline.is_empty() || winding.is_inside(Ring::Outline))
            && (self.boundary.is_empty() || winding.is_inside_a_polygon())
    }

    pub(crate) fn draped_lines(&self) -> impl Iterator<Item = Line> {
        let pairs = self.draped.iter().flat_map(|line| line.windows(2));
        pairs.filter_map(|pair| Line::new([&pair[0], &pair[1]].map(at_height_zero), Role::Draped))
    }

    /// The rings of the boundary and the window, and of the `hull` of the points that have heights of
    /// their own, so that a boundary never makes a surface larger.
    pub(crate) fn rings(&self, hull: &[[f64; 2]]) -> Vec<Line> {
        let mut lines = Vec::new();
        let mut add = |vertices: &[[f64; 2]], ring| {
            let sides = vertices.iter().zip(vertices.iter().cycle().skip(1));
            lines.extend(
                sides.filter_map(|(a, b)| Line::new([a, b].map(at_height_zero), Role::Ring(ring))),
            );
        };
        for (polygon, rings) in (0..).zip(&self.boundary) {
            for (number, ring) in (0..).zip(rings) {
                add(
                    ring,
                    if number == 0 { Ring::Shell(polygon) } else { Ring::Hole(polygon, number) },
                );
            }
        }
        if let Some(window) = self.window {
            add(&window.corners(), Ring::Window);
        }
        add(hull, Ring::Hull);
        let side =
            |[a, b]: &Segment| Line::new([a, b].map(at_height_zero), Role::Ring(Ring::Outline));
        lines.extend(self.outline.iter().filter_map(side));
        lines
    }
}

pub fn at_height_zero(&[x, y]: &[f64; 2]) -> Point {
    [x, y, 0.0]
}
