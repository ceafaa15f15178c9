//! One pass over the cells. For each it runs the block driver, and then finalizes the result: it sets
//! the heights along breaklines, drapes the queries, and trims.

use super::blocks::{Built, Constraint, Driver, Pending, Settings, holds};
use super::constraints::heights::set_heights;
use super::constraints::lines::Line;
use super::constraints::node::Piece;
use super::constraints::trim::{self, Winding};
use super::constraints::{Constraints, Effects};
use crate::bounds::Bounds;
use crate::error::Error;
use crate::geometry::{Point, Segment};
use crate::kernel::{Counts, DefaultKernel, default_kernel};
use crate::mesh::{Mesh, VertexId};

/// What building a mesh took.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// The points that were merged into another at the same position.
    pub duplicates: usize,
    /// The calls and failures of each predicate's stages.
    pub predicates: Counts,
    /// What the constraints did, if there were any.
    pub effects: Effects,
}

/// What a pass is for.
pub enum Goal<'a> {
    /// The heights at these positions, which are along the curve.
    Drape(Vec<[f64; 2]>),
    /// The mesh, trimmed by these.
    Mesh(&'a Constraints),
}

pub struct Pass<'a> {
    settings: Settings<'a>,
    lines: &'a [Line],
    /// The lines' own vertices. With the points, they include both ends of every piece.
    vertices: &'a [Point],
    /// The constraints, each with its piece's position as its id, and the queries.
    work: Pending,
    pieces: &'a [Piece],
    /// What to trim by, with the segments of its rings.
    limits: Option<(&'a Constraints, Vec<(Segment, Winding)>)>,
    pub statistics: Statistics,
    /// The queries that were not at a vertex, with their heights.
    pub draped: Vec<Point>,
}

impl<'a> Pass<'a> {
    pub fn new(
        settings: Settings<'a>,
        lines: &'a [Line],
        pieces: &'a [Piece],
        vertices: &'a [Point],
        goal: Goal<'a>,
    ) -> Self {
        let constraints =
            pieces.iter().zip(0..).map(|(piece, id)| Constraint { id, ends: piece.ends });
        let mut work = Pending { constraints: constraints.collect(), ..Pending::default() };
        let ring = |piece: &Piece| Some((piece.ends, lines[piece.segment as usize].winding()?));
        let limits = match goal {
            Goal::Mesh(limits) => Some((limits, pieces.iter().filter_map(ring).collect())),
            Goal::Drape(queries) => {
                work.queries = queries;
                None
            }
        };
        let (statistics, draped) = Default::default();
        Self { settings, lines, vertices, work, pieces, limits, statistics, draped }
    }

    /// Whether its triangles are those of the result.
    pub fn is_last(&self) -> bool {
        self.limits.is_some()
    }

    /// The vertices that it adds to the points.
    pub fn added_vertices(&self) -> usize {
        self.vertices.len()
    }

    /// The final triangles of a cell that has these points, and what is pending.
    pub fn block(
        &mut self,
        mut points: Vec<Point>,
        cell: Bounds,
    ) -> Result<(Mesh, Pending), Error> {
        let added = self.vertices.iter().filter(|&vertex| holds(&cell, vertex));
        points.reserve_exact(added.clone().count());
        points.extend(added);
        let built = self.driver().triangulate(points, &self.work, cell)?;
        Ok(self.finalize(built, &[]))
    }

    /// The same for a cell whose halves left these vertices pending.
    pub fn merge(
        &mut self,
        points: Vec<Point>,
        pending: Pending,
        cell: Bounds,
    ) -> Result<(Mesh, Pending), Error> {
        let finalized: Vec<VertexId> = pending.seam_vertices().collect();
        let built = self.driver().merge(points, pending, cell)?;
        Ok(self.finalize(built, &finalized))
    }

    fn driver(&self) -> Driver<'a, impl Fn(Bounds) -> DefaultKernel<'a>> {
        let (settings, has_constraints) = (self.settings, !self.pieces.is_empty());
        let kernel = move |bounds| default_kernel(bounds, settings.failures);
        Driver { settings, kernel, has_constraints }
    }

    /// `finalized` are the vertices that had a final triangle in an earlier mesh.
    fn finalize(&mut self, built: Built, finalized: &[VertexId]) -> (Mesh, Pending) {
        let Built { mut mesh, pending, found, duplicates } = built;
        let Statistics { predicates, effects, duplicates: all_duplicates } = &mut self.statistics;
        predicates.add(found.counts);
        *all_duplicates += duplicates;

        let line = |piece: u32| &self.lines[self.pieces[piece as usize].segment as usize];
        let edges: Vec<_> = found.edges.iter().map(|&(ends, piece)| (ends, line(piece))).collect();
        if !edges.is_empty() {
            // A vertex gets its height with its first final triangle, when all its lines are edges.
            let mut is_due = vec![true; mesh.vertices.len()];
            pending.vertices.iter().for_each(|id| is_due[id.index()] = false);
            pending.seam_vertices().for_each(|id| is_due[id.index()] = true);
            finalized.iter().for_each(|id| is_due[id.index()] = false);
            set_heights(&mut mesh, &edges, |id| is_due[id.index()], effects);
        }
        let heights =
            found.located.iter().map(|&([x, y], on)| [x, y, on.height(&mesh.vertices, [x, y])]);
        self.draped.extend(heights);

        if let Some((limits, rings)) = &self.limits {
            if limits.is_bounded() {
                let edges = edges.iter().filter_map(|&(ends, line)| Some((ends, line.winding()?)));
                effects.outside_boundary +=
                    trim::by_winding(&mut mesh, edges, rings, |winding| limits.keeps(winding));
            }
            effects.too_long +=
                limits.max_edge.map_or(0, |limit| trim::by_length(&mut mesh, limit));
        }
        (mesh, pending)
    }
}
