//! The steps that finish a surface besides its lines: snapping, walls, water, threading, trimming and
//! pasting.
//!
//! Each module has the geometry of one step. `pipeline` puts them in order, and runs the passes over
//! the points that they need.

pub mod nearby;
pub mod patch;
pub mod peel;
pub mod region;
pub mod threading;
pub mod walls;
pub mod water;

use std::collections::HashSet;
use std::sync::Arc;

use self::patch::{Ownership, Pasted, Patch};
use self::peel::Peeled;
use self::region::Region;
use self::walls::Walls;
use self::water::Water;
use super::Constraints;
use super::winding::RingId;
use crate::geometry::{Point, Segment, has_longer_edge, key, xy};

/// The steps that finish a surface besides its lines, in the order in which they apply.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Shaping {
    /// The distance within which a vertex of a line is moved onto the nearest point.
    pub snap: Option<f64>,
    /// The distance within which a vertex of a line is counted as having just missed a point.
    pub near_miss: Option<f64>,
    /// The segments of the breaklines that are the toes of walls.
    pub walls: Walls,
    /// The polygons whose points are dropped, and whose banks become breaklines.
    pub water: Vec<Water>,
    /// Whether the breaklines and the draped lines are led through the points that they miss only by
    /// rounding.
    pub threads_lines: bool,
    /// The length above which an edge on the outside is peeled off with its triangle.
    pub trim: Option<f64>,
    /// Another surface that is laid over this one.
    pub patch: Option<Arc<Patch>>,
    /// The amount that is added to every height of the finished surface.
    pub z_offset: f64,
}

/// What the steps so far have settled for the passes that follow them.
#[derive(Clone, Debug, Default)]
pub struct Settled {
    /// The hull that the surface must stay within, if the banks of water may reach beyond it.
    pub hull: Option<Vec<[f64; 2]>>,
    pub peeled: Peeled,
    pub pasted: Option<Pasted>,
}

/// The places where the input points give way to a wall, to water or to a pasted surface.
#[derive(Clone, Default)]
pub struct Cover {
    /// The keys of single positions.
    pub positions: HashSet<[u64; 2]>,
    pub regions: Vec<Arc<Region>>,
}

impl Cover {
    pub fn is_empty(&self) -> bool {
        self.positions.is_empty() && self.regions.is_empty()
    }

    pub fn hides(&self, point: &Point) -> bool {
        self.regions.iter().any(|region| region.contains(xy(point)))
            || (!self.positions.is_empty() && self.positions.contains(&key(xy(point))))
    }
}

impl Constraints {
    /// Tells whether any triangle may be dropped for a reason of its own, and not for being outside a ring.
    pub(crate) fn may_drop(&self) -> bool {
        let Settled { peeled, pasted, .. } = &self.settled;
        self.max_edge.is_some() || !self.voids.is_empty() || peeled.count() > 0 || pasted.is_some()
    }

    /// Returns why the triangle with these `corners` is dropped wherever the clipping rings are, if it is.
    pub(crate) fn reason_to_drop(&self, corners: [Point; 3]) -> Option<RingId> {
        match self.settled.pasted.as_ref().map_or(Ownership::Ground, |it| it.owner_of(corners)) {
            Ownership::Patch => None,
            Ownership::Nothing => Some(RingId::Trimmed),
            _ if self.settled.peeled.has(corners) => Some(RingId::Trimmed),
            _ if !self.voids.is_empty() && self.voids.are_bridged_by(corners) => {
                Some(RingId::OverVoid)
            }
            _ => self
                .max_edge
                .filter(|&limit| has_longer_edge(corners, limit))
                .map(|_| RingId::TooLong),
        }
    }

    /// Lists the positions of all the vertices of the breaklines, the draped lines, the boundary and the
    /// banks of water.
    pub(crate) fn positions(&self) -> impl Iterator<Item = [f64; 2]> {
        let banks = self.shaping.water.iter().flat_map(|water| &water.banks);
        let flat = self.draped.iter().chain(self.boundary.iter().flatten()).flatten().copied();
        self.breaklines.iter().chain(banks).flatten().map(xy).chain(flat)
    }

    /// Moves each vertex of the lines to the position that `to` gives for it.
    pub(crate) fn move_vertices(&mut self, to: impl Fn([f64; 2]) -> [f64; 2]) {
        let banks = self.shaping.water.iter_mut().flat_map(|water| &mut water.banks);
        for vertex in self.breaklines.iter_mut().chain(banks).flatten() {
            [vertex[0], vertex[1]] = to(xy(vertex));
        }
        let flat = self.draped.iter_mut().chain(self.boundary.iter_mut().flatten()).flatten();
        flat.chain(self.outline.as_flattened_mut()).for_each(|vertex| *vertex = to(*vertex));
    }
}

pub fn midpoint([a, b]: Segment) -> [f64; 2] {
    [a[0].midpoint(b[0]), a[1].midpoint(b[1])]
}

/// Returns `position` moved by `distance` times `direction`.
pub fn moved(position: [f64; 2], direction: [f64; 2], distance: f64) -> [f64; 2] {
    [0, 1].map(|axis| position[axis] + distance * direction[axis])
}

/// Returns the vector of length 1 that points along `segment`.
pub fn direction(segment @ [a, b]: Segment) -> [f64; 2] {
    [0, 1].map(|axis| (b[axis] - a[axis]) / crate::geometry::length(segment))
}

/// Returns the vector of length 1 that points to the left of `segment`.
pub fn left_of(segment: Segment) -> [f64; 2] {
    let [x, y] = direction(segment);
    [-y, x]
}

pub fn dot(u: [f64; 2], v: [f64; 2]) -> f64 {
    u[0] * v[0] + u[1] * v[1]
}

/// Returns the vector that reaches 1 in each of the directions `u` and `v`, which have length 1. It
/// leads from a line's corner to that of a parallel line. Its length is limited at a sharp corner.
pub fn mitre(u: [f64; 2], v: [f64; 2]) -> [f64; 2] {
    [0, 1].map(|axis| (u[axis] + v[axis]) / (1.0 + dot(u, v)).max(0.02))
}
