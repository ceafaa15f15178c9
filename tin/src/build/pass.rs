//! One pass over the cells. For each it runs the block driver, and then finalizes the result: it sets
//! the heights along breaklines, finds what the next pass needs, and in the last pass trims.

use rayon::prelude::*;

use super::blocks::{Built, Constraint, Driver, Pending, Settings, holds};
use super::constraints::Constraints;
use super::constraints::heights::set_heights;
use super::constraints::lines::{Line, Role};
use super::constraints::node::Piece;
use super::constraints::winding::{Ring, classify};
use super::findings::Findings;
use crate::bounds::Bounds;
use crate::error::Error;
use crate::geometry::{Point, Segment, has_longer_edge};
use crate::kernel::{DefaultKernel, default_kernel};
use crate::mesh::interpolate::Simplex;
use crate::mesh::lookup::find_vertices;
use crate::mesh::{Mesh, VertexId};

/// Sees each cell's final triangles, and its constrained edges whose ends have their heights.
type Inspector<'a> = dyn FnMut(&Mesh, &mut dyn Iterator<Item = [Point; 2]>, &mut Findings) + 'a;

pub struct Pass<'a> {
    settings: Settings<'a>,
    lines: &'a [Line],
    pieces: &'a [Piece],
    /// The lines' own vertices. With the points, they include both ends of every piece.
    vertices: &'a [Point],
    /// The constraints, each with its piece's position as its id, and the queries.
    work: Pending,
    inspector: Option<Box<Inspector<'a>>>,
    /// What to trim by, with the segments of its rings.
    limits: Option<(&'a Constraints, Vec<(Segment, Ring)>)>,
    /// Whether its triangles are those of the result.
    pub is_last: bool,
    pub findings: Findings,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Verdict {
    #[default]
    Kept,
    Outside,
    TooLong,
}

impl<'a> Pass<'a> {
    pub fn new(
        settings: Settings<'a>,
        lines: &'a [Line],
        pieces: &'a [Piece],
        vertices: &'a [Point],
    ) -> Self {
        let constraints =
            pieces.iter().zip(0..).map(|(piece, id)| Constraint { id, ends: piece.ends });
        let work = Pending { constraints: constraints.collect(), ..Pending::default() };
        let (inspector, limits, is_last, findings) = Default::default();
        Self { settings, lines, pieces, vertices, work, inspector, limits, is_last, findings }
    }

    /// It also finds the heights at these positions, which are along the curve.
    pub fn with_queries(mut self, queries: Vec<[f64; 2]>) -> Self {
        self.work.queries = queries;
        self
    }

    pub fn with_inspector(
        self,
        inspector: impl FnMut(&Mesh, &mut dyn Iterator<Item = [Point; 2]>, &mut Findings) + 'a,
    ) -> Self {
        Self { inspector: Some(Box::new(inspector)), ..self }
    }

    /// It makes the result, trimmed by these.
    pub fn last(self, limits: &'a Constraints) -> Self {
        let ring = |piece: &Piece| Some((piece.ends, self.lines[piece.segment as usize].ring()?));
        let rings = self.pieces.iter().filter_map(ring).collect();
        Self { limits: Some((limits, rings)), is_last: true, ..self }
    }

    /// The number of vertices that it adds to the points.
    pub fn added_vertices(&self) -> usize {
        self.vertices.len()
    }

    /// The number of its lines that are edges of cut triangles.
    pub fn cut_edges(&self) -> usize {
        self.lines.iter().filter(|line| line.role == Role::Cut).count()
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
        let Built { mut mesh, pending, found, duplicates, gaps } = built;
        self.findings.statistics.predicates.add(found.counts);
        self.findings.statistics.duplicates += duplicates;
        let on_lines =
            find_vertices(self.vertices, &gaps.iter().map(|gap| gap.0).collect::<Vec<_>>());
        for ((at, gap), on_a_line) in gaps.into_iter().zip(on_lines) {
            match on_a_line {
                Some(_) => self.findings.replaced.push((at, gap)),
                None => self.findings.statistics.duplicate_conflicts.add(at, gap),
            }
        }

        let (lines, pieces) = (self.lines, self.pieces);
        let line = |piece: u32| &lines[pieces[piece as usize].segment as usize];
        let edges: Vec<_> = found.edges.iter().map(|&(ends, piece)| (ends, line(piece))).collect();
        let mut has_height = vec![true; if edges.is_empty() { 0 } else { mesh.vertices.len() }];
        if !edges.is_empty() {
            // A vertex gets its height with its first final triangle, when all its lines are edges.
            pending.vertices.iter().for_each(|id| has_height[id.index()] = false);
            pending.seam_vertices().for_each(|id| has_height[id.index()] = true);
            let mut is_due = has_height.clone();
            finalized.iter().for_each(|id| is_due[id.index()] = false);
            let tolerance = self.settings.tolerance;
            let replaced =
                |at, gap| self.findings.replaced.extend((gap > tolerance).then_some((at, gap)));
            let effects = &mut self.findings.statistics.effects;
            set_heights(&mut mesh, &edges, |id| is_due[id.index()], effects, replaced);
        }
        let answer =
            |([x, y], simplex): ([f64; 2], Simplex)| [x, y, simplex.height(&mesh.vertices, [x, y])];
        self.findings.answers.par_extend(found.located.into_par_iter().map(answer));
        if let Some(inspector) = &mut self.inspector {
            let ready =
                edges.iter().filter(|edge| edge.0.iter().all(|end| has_height[end.index()]));
            let edges = &mut ready.map(|edge| edge.0.map(|end| mesh.vertex(end)));
            inspector(&mesh, edges, &mut self.findings);
        }
        self.trim(&mut mesh, &edges);
        (mesh, pending)
    }

    fn trim(&mut self, mesh: &mut Mesh, edges: &[([VertexId; 2], &Line)]) {
        let (Some((limits, rings)), effects) =
            (&self.limits, &mut self.findings.statistics.effects)
        else {
            return;
        };
        if limits.is_bounded() {
            let ring_edges = edges.iter().filter_map(|&(ends, line)| Some((ends, line.ring()?)));
            let verdicts =
                classify(mesh, ring_edges, rings, |winding| match limits.keeps(winding) {
                    true if winding.is_inside(Ring::TooLong) => Verdict::TooLong,
                    true => Verdict::Kept,
                    false => Verdict::Outside,
                });
            let mut remove =
                |verdict| mesh.remove_triangles(|id, _| verdicts[id.index()] == verdict);
            effects.outside_boundary += remove(Verdict::Outside);
            effects.too_long += limits.max_edge.map_or(0, |_| remove(Verdict::TooLong));
        }
        if let Some(limit) = limits.max_edge {
            effects.too_long += mesh.remove_triangles(|_, corners| has_longer_edge(corners, limit));
        }
    }
}
