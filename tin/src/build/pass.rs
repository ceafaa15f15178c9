//! One pass over the cells. For each it runs the block driver, and then finalizes the result: it
//! sets the heights along breaklines, finds what the next pass needs, and in the last pass trims.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::blocks::{BuildSettings, BuiltCell, Constraint, Driver, Pending, holds};
use super::constraints::heights::set_heights;
use super::constraints::lines::{ConstraintLine, LineRole};
use super::constraints::node::NodedPiece;
use super::constraints::shaping::Cover;
use super::constraints::shaping::nearby::Nearby;
use super::constraints::winding::{RingId, classify};
use super::constraints::{Constraints, Disagreement};
use super::findings::PassFindings;
use crate::bounds::Bounds;
use crate::error::Error;
use crate::geometry::{Point, Segment};
use crate::kernel::{DefaultKernel, default_kernel};
use crate::mesh::interpolate::Simplex;
use crate::mesh::lookup::find_vertices;
use crate::mesh::{Mesh, VertexId};

/// A callback that is shown the finished triangles of each cell of the plane, and those of the
/// cell's constrained edges whose ends have their final heights. It may add to the findings of the
/// current pass over the points.
type Inspector<'a> = dyn FnMut(&Mesh, &mut dyn Iterator<Item = [Point; 2]>, &mut PassFindings) + 'a;

/// A callback that is shown the points of each cell of the plane, in a pass that triangulates nothing.
type Scanner<'a> = dyn FnMut(&[Point], &mut PassFindings) + 'a;

/// One triangulation of all the points with one set of constraint lines. A build may take several
/// such passes. The source of the points drives it one cell of the plane at a time, through
/// [`Self::block`] and [`Self::merge`].
pub struct Pass<'a> {
    settings: BuildSettings<'a>,
    lines: &'a [ConstraintLine],
    /// The segments that are left once the constraint `lines` are cut where they cross each other.
    /// The triangulation must contain each of them, as one edge or several.
    pieces: &'a [NodedPiece],
    /// The vertices of `lines`, which are triangulated along with the input points. Both ends of
    /// every one of `pieces` are among these vertices or those points.
    vertices: &'a [Point],
    /// The work to divide among the cells of the plane that are triangulated separately: the
    /// constraint segments to insert, each with its index in `pieces` as its id, and the positions
    /// at which the surface's height is wanted.
    work: Pending,
    inspector: Option<Box<Inspector<'a>>>,
    scanner: Option<Box<Scanner<'a>>>,
    /// The places where input points are left out of this triangulation.
    pub cover: Arc<Cover>,
    /// The vertices of lines for which the nearest points are to be found, if there are any.
    pub nearby: Option<Nearby>,
    /// The constraints whose boundary and limit on edge length decide which triangles are dropped,
    /// with the segments of all the clipping rings. It is `None` except in the last of a build's
    /// passes over the points.
    limits: Option<(&'a Constraints, Vec<(Segment, RingId)>)>,
    /// Whether this pass over the points makes the triangles of the result. An earlier pass only
    /// gathers what the next one needs, such as heights for draped lines.
    pub is_last: bool,
    pub findings: PassFindings,
}

/// Whether a triangle is kept in the finished mesh, or else why it is dropped: for being outside
/// the clipping rings, or for an edge that is too long.
#[derive(Clone, Copy, Default, PartialEq)]
enum TrimVerdict {
    #[default]
    Kept,
    Outside,
    TooLong,
    OverVoid,
    Trimmed,
}

impl<'a> Pass<'a> {
    pub fn new(
        settings: BuildSettings<'a>,
        lines: &'a [ConstraintLine],
        pieces: &'a [NodedPiece],
        vertices: &'a [Point],
    ) -> Self {
        let constraints =
            pieces.iter().zip(0..).map(|(piece, id)| Constraint { id, ends: piece.ends });
        let work = Pending { constraints: constraints.collect(), ..Pending::default() };
        let (inspector, scanner, cover, nearby, limits, is_last, findings) = Default::default();
        Self {
            settings,
            lines,
            pieces,
            vertices,
            work,
            inspector,
            scanner,
            cover,
            nearby,
            limits,
            is_last,
            findings,
        }
    }

    /// Starts a pass that only shows the points to `scanner`, and triangulates nothing.
    pub fn scanning(
        settings: BuildSettings<'a>,
        scanner: impl FnMut(&[Point], &mut PassFindings) + 'a,
    ) -> Self {
        Self { scanner: Some(Box::new(scanner)), ..Self::new(settings, &[], &[], &[]) }
    }

    /// Shows `points` to the scanner if the pass has one, and returns whether it has. If so, the source of
    /// the points has nothing more to do with them.
    pub fn scans(&mut self, points: &[Point]) -> bool {
        let Some(scanner) = &mut self.scanner else { return false };
        scanner(points, &mut self.findings);
        (self.settings.progress)(points.len());
        true
    }

    /// Tells whether this pass drops triangles, so that its mesh may have holes.
    pub fn may_leave_holes(&self) -> bool {
        self.limits.as_ref().is_some_and(|(limits, _)| limits.is_bounded() || limits.may_drop())
    }

    /// Makes the pass also find the surface's heights at `queries`, which are sorted along the
    /// Hilbert curve. The heights end up in `findings.answers`.
    pub fn with_queries(mut self, queries: Vec<[f64; 2]>) -> Self {
        self.work.queries = queries;
        self
    }

    /// Makes the pass show each cell's final triangles and constrained edges to `inspector`, before
    /// they are trimmed.
    pub fn with_inspector(
        self,
        inspector: impl FnMut(&Mesh, &mut dyn Iterator<Item = [Point; 2]>, &mut PassFindings) + 'a,
    ) -> Self {
        Self { inspector: Some(Box::new(inspector)), ..self }
    }

    /// Makes this the last of a build's passes over the points, whose triangles are the result.
    /// Triangles are dropped if they are outside the boundary, the window or the outline in
    /// `limits`, or have an edge longer than its `max_edge`.
    pub fn last(self, limits: &'a Constraints) -> Self {
        let ring =
            |piece: &NodedPiece| Some((piece.ends, self.lines[piece.segment as usize].ring()?));
        let rings = self.pieces.iter().filter_map(ring).collect();
        Self { limits: Some((limits, rings)), is_last: true, ..self }
    }

    /// Returns the number of vertices of the constraint lines, which are triangulated along with
    /// the input points.
    pub fn added_vertices(&self) -> usize {
        self.vertices.len()
    }

    /// Returns how many of the constraint lines in this triangulation are edges of the unclipped
    /// surface's triangles that a clipping ring passes through.
    pub fn cut_edges(&self) -> usize {
        self.lines.iter().filter(|line| line.role == LineRole::Cut).count()
    }

    /// Triangulates the `points` of the box `cell`, with the constraint lines there. Returns a mesh
    /// of the triangles that no point outside the cell can change, and the unfinished work that is
    /// left for a larger cell.
    pub fn block(
        &mut self,
        mut points: Vec<Point>,
        cell: Bounds,
    ) -> Result<(Mesh, Pending), Error> {
        self.findings.near.extend(self.nearby.iter().flat_map(|it| it.nearest_among(&points)));
        if !self.cover.is_empty() {
            let cover = &*self.cover;
            let is_hidden: Vec<bool> = points.par_iter().map(|point| cover.hides(point)).collect();
            let mut verdicts = is_hidden.iter();
            points.retain(|_| verdicts.next() == Some(&false));
            self.findings.statistics.effects.covered_points += is_hidden.len() - points.len();
        }
        let added = self.vertices.iter().filter(|&vertex| holds(&cell, vertex));
        points.reserve_exact(added.clone().count());
        points.extend(added);
        let built = self.driver().triangulate(points, &self.work, cell)?;
        Ok(self.finalize(built, &[]))
    }

    /// Joins the two halves of the box `cell` by triangulating the work that they left unfinished,
    /// `pending`, whose vertex ids are indices in `points`. Returns a mesh of the triangles that
    /// are now sure to be in the whole mesh, and the work that is still left for a larger cell.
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
        let settings = self.settings;
        let has_constraints = !self.pieces.is_empty();
        let kernel = move |bounds| default_kernel(bounds, settings.failures);
        Driver { settings, kernel, has_constraints }
    }

    /// Finishes a cell of the plane whose triangles have been `built`: records its findings, sets
    /// the heights along breaklines, finds the heights that were asked for, and trims. Returns its
    /// mesh and the work that is left for a larger cell. `finalized` are the vertices that had a
    /// finished triangle in a smaller cell's mesh, and so have their heights already.
    fn finalize(&mut self, built: BuiltCell, finalized: &[VertexId]) -> (Mesh, Pending) {
        let BuiltCell { mut mesh, pending, found, duplicates, gaps } = built;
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
            let settings = self.settings;
            let replaced = |at, gap, spread: f64| {
                settings.note(Disagreement::Line, at, spread.max(gap));
                self.findings.replaced.extend((gap > settings.tolerance).then_some((at, gap)));
            };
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

    /// Removes and counts the triangles of `mesh` that are outside the clipping rings, or have an
    /// edge longer than the limit. `edges` are the constrained edges, each with the line that it is
    /// part of. It does nothing except in the last of a build's passes over the points.
    fn trim(&mut self, mesh: &mut Mesh, edges: &[([VertexId; 2], &ConstraintLine)]) {
        let (Some((limits, rings)), effects) =
            (&self.limits, &mut self.findings.statistics.effects)
        else {
            return;
        };
        if limits.is_bounded() {
            let ring_edges = edges.iter().filter_map(|&(ends, line)| Some((ends, line.ring()?)));
            let verdicts =
                classify(mesh, ring_edges, rings, |winding| match limits.keeps(winding) {
                    true if winding.is_inside(RingId::Trimmed) => TrimVerdict::Trimmed,
                    true if winding.is_inside(RingId::TooLong) => TrimVerdict::TooLong,
                    true if winding.is_inside(RingId::OverVoid) => TrimVerdict::OverVoid,
                    true => TrimVerdict::Kept,
                    false => TrimVerdict::Outside,
                });
            let mut remove =
                |verdict| mesh.remove_triangles(|id, _| verdicts[id.index()] == verdict);
            effects.outside_boundary += remove(TrimVerdict::Outside);
            if limits.may_drop() {
                effects.too_long += remove(TrimVerdict::TooLong);
                effects.over_voids += remove(TrimVerdict::OverVoid);
                remove(TrimVerdict::Trimmed);
            }
        }
        if limits.may_drop() {
            let [too_long, over_voids] = [0; 2].map(AtomicUsize::new);
            mesh.remove_triangles(|_, corners| {
                let reason = limits.reason_to_drop(corners);
                match reason {
                    Some(RingId::TooLong) => _ = too_long.fetch_add(1, Relaxed),
                    Some(RingId::OverVoid) => _ = over_voids.fetch_add(1, Relaxed),
                    _ => {}
                }
                reason.is_some()
            });
            effects.too_long += too_long.into_inner();
            effects.over_voids += over_voids.into_inner();
        }
    }

    /// Raises or lowers a `mesh` of the last pass as the constraints ask. The work that is left for a
    /// larger cell must have been taken from it already.
    pub fn add_z_offset(&self, mesh: &mut Mesh) {
        let offset = self.limits.as_ref().map_or(0.0, |(limits, _)| limits.shaping.z_offset);
        if offset != 0.0 {
            mesh.vertices.par_iter_mut().for_each(|vertex| vertex[2] += offset);
        }
    }
}
