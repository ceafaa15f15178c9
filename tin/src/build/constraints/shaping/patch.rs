//! Pasting one surface, the *patch*, over another, the *ground*.
//!
//! The *rim* runs round the patch's outline, a wall's width away. The ground is cut along the rim as it
//! is along a boundary, so no height outside changes. Its points within the rim are dropped, and the
//! patch's vertices and edges take their place. The strip between the rim and the outline is the wall.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::midpoint;
use super::region::Region;
use crate::build::constraints::lines::{ConstraintLine, LineRole, at_height_zero};
use crate::build::constraints::node::NodedPiece;
use crate::build::constraints::winding::RingId;
use crate::geometry::{Point, Segment, key, xy};

/// A surface that is to be laid over another.
#[derive(Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Patch {
    pub(crate) vertices: Vec<Point>,
    /// The edges that fix its triangles: the outline, and those that need not be Delaunay.
    pub(crate) edges: Vec<[Point; 2]>,
    /// The edges of the outline, which have the surface on their left.
    pub(crate) outline: Vec<Segment>,
    /// The edges of the rim, which have the patch on their left.
    pub(crate) rim: Vec<Segment>,
}

impl Patch {
    /// Returns the vertices of the surface.
    pub fn vertices(&self) -> &[Point] {
        &self.vertices
    }

    /// Returns the sides of the rim, as lines that the ground is cut along.
    pub(crate) fn rim(&self) -> impl Iterator<Item = ConstraintLine> {
        let side = |ends: &Segment| ends.map(|end| at_height_zero(&end));
        self.rim
            .iter()
            .filter_map(move |it| ConstraintLine::new(side(it), LineRole::Ring(RingId::Rim)))
    }
}

/// Where a surface is once a patch has been pasted over it.
#[derive(Clone, Debug)]
pub struct Pasted {
    patch: Region,
    /// The patch together with its wall.
    pub within_the_rim: Arc<Region>,
    /// The ground is where all these regions are: its hull, and its outline if it has one.
    ground: Vec<Region>,
    /// The triangles of the ground that the rim or its outline cut, and that were to be dropped.
    dropped: Region,
    /// The keys of the rim's vertices that stand on the ground.
    footing: HashSet<[u64; 2]>,
}

/// What a triangle is a part of, in a surface that has a patch.
pub enum Ownership {
    /// The patch or its wall, which no limit on the ground applies to.
    Patch,
    Ground,
    /// Neither: it only fills the hull round the two.
    Nothing,
}

impl Pasted {
    /// Pastes `patch` over a ground that has been cut along the rim, its hull and its outline. `lines` are
    /// those rings and the ground's edges, `pieces` are what cutting left of them, and `known` has the
    /// ground's height at their ends. Returns also the edges that the pasted surface must have.
    pub fn new(
        patch: &Patch,
        lines: &[ConstraintLine],
        pieces: &[NodedPiece],
        known: impl Iterator<Item = Point>,
    ) -> (Self, Vec<ConstraintLine>) {
        let ring_of = |piece: &NodedPiece| lines[piece.segment as usize].ring();
        let sides = |ids: &[RingId]| -> Vec<Segment> {
            let own = pieces.iter().filter(|it| ring_of(it).is_some_and(|id| ids.contains(&id)));
            own.map(|piece| piece.ends).collect()
        };
        let limits = [RingId::Hull, RingId::Outline].map(|id| sides(&[id]));
        let mut pasted = Self {
            patch: Region::new(&patch.outline),
            within_the_rim: Region::new(&sides(&[RingId::Rim])).into(),
            ground: limits.iter().filter(|it| !it.is_empty()).map(|it| Region::new(it)).collect(),
            dropped: Region::new(&sides(&[RingId::TooLong, RingId::OverVoid, RingId::Trimmed])),
            footing: HashSet::new(),
        };
        let points: HashMap<[u64; 2], Point> =
            known.map(|point| (key(xy(&point)), point)).collect();
        let mut edges = patch.edges.clone();
        for piece in pieces {
            let middle = midpoint(piece.ends);
            let is_kept = match ring_of(piece) {
                Some(RingId::Rim) => pasted.ground.iter().all(|region| region.contains(middle)),
                _ => !pasted.within_the_rim.contains(middle),
            };
            if let (true, [Some(&a), Some(&b)]) =
                (is_kept, piece.ends.map(|at| points.get(&key(at))))
            {
                edges.push([a, b]);
                if ring_of(piece) == Some(RingId::Rim) && !pasted.dropped.contains(middle) {
                    pasted.footing.extend(piece.ends.map(key));
                }
            }
        }
        (
            pasted,
            edges
                .into_iter()
                .filter_map(|ends| ConstraintLine::new(ends, LineRole::Kept))
                .collect(),
        )
    }

    /// Tells what the triangle with these `corners` is a part of.
    pub fn owner_of(&self, corners: [Point; 3]) -> Ownership {
        let corners = corners.map(|corner| xy(&corner));
        let is_on_the_ground = || {
            self.ground.iter().all(|region| region.holds(corners)) && !self.dropped.holds(corners)
        };
        let is_a_wall =
            || corners.iter().any(|&at| self.footing.contains(&key(at))) || is_on_the_ground();
        match self.within_the_rim.holds(corners) {
            true if self.patch.holds(corners) || is_a_wall() => Ownership::Patch,
            false if is_on_the_ground() => Ownership::Ground,
            _ => Ownership::Nothing,
        }
    }
}
