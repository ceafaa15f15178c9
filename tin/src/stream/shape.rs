//! What one pass over the blocks applies to each of them.

use super::Border;
use crate::blocks::{holds, holds_some};
use crate::constrain::distinct;
use crate::constrain::lines::{Line, Role, raised};
use crate::constrain::node::Piece;
use crate::constrain::trim::Winding;
use crate::{Bounds, Constraints, Point, Segment};

#[derive(Default)]
pub struct Shape<'a> {
    lines: &'a [Line],
    pieces: &'a [Piece],
    /// Points to add, among which are the ends of the pieces that are not points already.
    pub vertices: &'a [Point],
    /// Positions whose height is wanted.
    queries: Vec<Point>,
    /// What to trim by.
    pub limits: Option<&'a Constraints>,
    pub rings: Vec<(Segment, Winding)>,
}

impl<'a> Shape<'a> {
    /// The surface that the ends of `draped` are laid on.
    pub fn ground(
        lines: &'a [Line],
        pieces: &'a [Piece],
        vertices: &'a [Point],
        draped: &[Piece],
    ) -> Self {
        let queries = distinct(draped.iter().flat_map(|piece| &piece.ends).map(raised).collect());
        Self { lines, pieces, vertices, queries, ..Self::default() }
    }

    pub fn surface(
        lines: &'a [Line],
        pieces: &'a [Piece],
        vertices: &'a [Point],
        limits: &'a Constraints,
    ) -> Self {
        let ring = |piece: &Piece| match lines[piece.segment as usize].role {
            Role::Ring(winding) => Some((piece.ends, winding)),
            _ => None,
        };
        let rings = pieces.iter().filter_map(ring).collect();
        Self { lines, pieces, vertices, queries: Vec::new(), limits: Some(limits), rings }
    }

    pub fn line(&self, piece: u32) -> &'a Line {
        &self.lines[self.pieces[piece as usize].segment as usize]
    }

    /// A cell's points, with its share of all this.
    pub fn block(&self, mut points: Vec<Point>, cell: Bounds) -> Border {
        points.extend(self.vertices.iter().filter(|vertex| holds(&cell, vertex)));
        let pieces = self.pieces.iter().map(|piece| piece.ends).zip(0..);
        let near =
            pieces.filter(|(ends, _)| holds_some(&cell, &Bounds::around(ends.iter().copied())));
        let queries = self.queries.iter().filter(|query| holds(&cell, query)).copied().collect();
        Border { points, pieces: near.collect(), queries, ..Border::default() }
    }
}
