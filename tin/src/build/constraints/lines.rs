//! Constraints as segments, each with a role.

use super::Constraints;
use super::node::{Noded, node};
use super::winding::{RingId, Winding};
use crate::build::duplicates::Duplicates;
use crate::error::Error;
use crate::geometry::{Point, Segment, xy};
use crate::mesh::interpolate::height_along;

/// One segment of a breakline, a draped line, a ring or a surface that is being clipped. It has a
/// positive length in plan.
pub struct ConstraintLine {
    pub ends: [Point; 2],
    pub role: LineRole,
}

impl ConstraintLine {
    /// Returns the line between `ends`, or `None` if they share x and y.
    pub fn new(ends: [Point; 2], role: LineRole) -> Option<Self> {
        let line = Self { ends: ends.map(|end| end.map(|x| x + 0.0)), role };
        (xy(&ends[0]) != xy(&ends[1])).then_some(line)
    }

    /// Returns the line's ends without their heights.
    pub fn plan(&self) -> Segment {
        self.ends.map(|end| xy(&end))
    }

    /// Returns the closed clipping ring that this segment is a side of, or `None` if the segment
    /// has another role, such as being part of a breakline.
    pub fn ring(&self) -> Option<RingId> {
        if let LineRole::Ring(ring) = self.role { Some(ring) } else { None }
    }
}

/// What a line is for, which decides whether its heights count.
#[derive(Clone, Copy, PartialEq)]
pub enum LineRole {
    /// Part of a breakline, which sets the height of every vertex on it.
    Breakline,
    /// Part of a draped line: a line without heights of its own, which takes them from the surface
    /// of the points and the breaklines.
    Draped,
    /// A side of a ring that the surface is clipped or trimmed by.
    Ring(RingId),
    /// A constrained edge of the surface that is being clipped. Its ends have their heights.
    Kept,
    /// An edge of the surface that is being clipped, belonging to a triangle that a clipping ring
    /// passes through. Its ends have their heights.
    Cut,
}

impl Constraints {
    /// Returns an error if a coordinate of these constraints is not finite, or if the clipping
    /// window's minimum is greater than its maximum on either axis.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let window = self.window.iter().flat_map(|window| [&window.min, &window.max]);
        let flat = self.draped.iter().chain(self.boundary.iter().flatten()).flatten().chain(window);
        let flat = flat.chain(self.outline.as_flattened());
        let banks = self.shaping.water.iter().flat_map(|water| &water.banks);
        let vertices =
            self.breaklines.iter().chain(banks).flatten().copied().chain(flat.map(at_height_zero));
        match vertices.enumerate().find(|(_, point)| !point.iter().all(|x| x.is_finite())) {
            Some((index, point)) => Err(Error::NotFinite { index, point }),
            None if self.window.is_some_and(|it| !it.contains(it.min)) => {
                Err(Error::OutsideBoundary)
            }
            None => Ok(()),
        }
    }

    /// Returns the segments of the breaklines, the pieces that they make when cut where they cross,
    /// and the distinct vertices of the breaklines and those pieces, with heights.
    pub(crate) fn lines_with_heights(&self) -> (Vec<ConstraintLine>, Noded, Vec<Point>) {
        let lines: Vec<ConstraintLine> = segments_of(&self.breaklines).collect();
        let noded = node(lines.iter().map(ConstraintLine::plan));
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

    /// Returns whether the finished surface is to be clipped: there is a boundary or a window, or else
    /// an outline or the banks of water to end at, which pasting sees to if there is a patch.
    pub(crate) fn is_bounded(&self) -> bool {
        let has_an_end = !self.outline.is_empty() || !self.shaping.water.is_empty();
        !self.boundary.is_empty()
            || self.window.is_some()
            || (has_an_end && self.shaping.patch.is_none())
    }

    /// Returns whether clipping keeps a triangle, given the number of times that each clipping ring
    /// winds round it. It must be within the hull of the points, and within whichever of the
    /// boundary, the window and the outline are given.
    pub(crate) fn keeps(&self, winding: &Winding) -> bool {
        winding.is_inside(RingId::Hull)
            && (self.window.is_none() || winding.is_inside(RingId::Window))
            && (self.outline.is_empty() || winding.is_inside(RingId::Outline))
            && (self.boundary.is_empty() || winding.is_inside_a_polygon())
    }

    /// Returns the segments of the draped lines, with 0 in place of their heights.
    pub(crate) fn draped_lines(&self) -> impl Iterator<Item = ConstraintLine> {
        let pairs = self.draped.iter().flat_map(|line| line.windows(2));
        pairs.filter_map(|pair| {
            ConstraintLine::new([&pair[0], &pair[1]].map(at_height_zero), LineRole::Draped)
        })
    }

    /// Returns the sides of all the rings to clip by: those of the boundary, the window, the
    /// outline and `hull`. That is the hull of the points that have heights of their own, and is
    /// included so that a boundary never makes a surface larger.
    pub(crate) fn rings(&self, hull: &[[f64; 2]]) -> Vec<ConstraintLine> {
        let mut lines = Vec::new();
        let mut add = |vertices: &[[f64; 2]], ring| {
            let sides = vertices.iter().zip(vertices.iter().cycle().skip(1));
            lines.extend(sides.filter_map(|(a, b)| {
                ConstraintLine::new([a, b].map(at_height_zero), LineRole::Ring(ring))
            }));
        };
        for (polygon, rings) in (0..).zip(&self.boundary) {
            for (number, ring) in (0..).zip(rings) {
                add(
                    ring,
                    if number == 0 {
                        RingId::Shell(polygon)
                    } else {
                        RingId::Hole(polygon, number)
                    },
                );
            }
        }
        if let Some(window) = self.window {
            add(&window.corners(), RingId::Window);
        }
        add(hull, RingId::Hull);
        let side = |[a, b]: &Segment| {
            ConstraintLine::new([a, b].map(at_height_zero), LineRole::Ring(RingId::Outline))
        };
        lines.extend(self.outline.iter().filter_map(side));
        lines
    }
}

/// Lists the segments of `breaklines` that have a length in plan.
pub fn segments_of(breaklines: &[Vec<Point>]) -> impl Iterator<Item = ConstraintLine> {
    let pairs = breaklines.iter().flat_map(|line| line.windows(2));
    pairs.filter_map(|pair| ConstraintLine::new([pair[0], pair[1]], LineRole::Breakline))
}

pub fn at_height_zero(&[x, y]: &[f64; 2]) -> Point {
    [x, y, 0.0]
}
