//! One step of a stream: from a border to a part and a smaller border.
//!
//! A piece of a line is forced in the first cell that holds both its ends. Until then it keeps open
//! every triangle that it touches. So when a vertex gets its first final triangle, all the lines
//! through it are edges, and its height can be set for good.
//!
//! Rims are forced too. They are edges of the whole mesh, but the lines that made them so may be
//! among the triangles that have gone.

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rayon::prelude::*;

use super::border::{FRESH, Mark, Marked, SETTLED};
use super::shape::Shape;
use super::{Border, Part, Sink, Totals};
use crate::blocks::{Fate, Fates, holds};
use crate::constrain::force::Forcer;
use crate::constrain::impose::set_heights;
use crate::constrain::lines::Role;
use crate::constrain::locate::{Place, Walker};
use crate::constrain::vertices::look_up;
use crate::constrain::{spans_the_plane, trim};
use crate::kernel::default_kernel;
use crate::topology::{EdgeId, corners, ends, is_ghost};
use crate::{Bounds, Builder, Error, Kernel, Mesh, Point, Segment, VertexId, order, xy};

pub struct Settler<'a> {
    pub builder: Builder<'a>,
    pub shape: &'a Shape<'a>,
    pub totals: Totals,
    /// The queries that were no vertex, with their heights.
    pub draped: Vec<Point>,
}

/// An edge that was forced, and the number of its piece.
type Wall = (EdgeId, u32);

impl<'a> Settler<'a> {
    pub fn new(builder: Builder<'a>, shape: &'a Shape<'a>) -> Self {
        Self {
            builder: builder.progress(&|_| ()),
            shape,
            totals: Totals::default(),
            draped: Vec::new(),
        }
    }

    pub fn settle<E: From<Error>>(
        &mut self,
        mut border: Border,
        cell: Bounds,
        sink: &mut Sink<E>,
    ) -> Result<Border, E> {
        if cell != Bounds::PLANE && !spans_the_plane(&border.points) {
            order::sort(&mut border.points);
            let distinct = self.builder.duplicates.merge(&mut border.points);
            self.totals.statistics.duplicates += border.points.drain(distinct..).count();
            return Ok(border);
        }
        let (part, border) = self.split(border, cell)?;
        if self.totals.add_triangles(part.mesh()) > 0 {
            sink(&part)?;
        }
        Ok(border)
    }

    fn split(&mut self, below: Border, cell: Bounds) -> Result<(Part<'static>, Border), Error> {
        let (mut mesh, statistics) = self.builder.build(below.points)?;
        self.totals.statistics.duplicates += statistics.duplicates;
        self.totals.statistics.predicates.add(statistics.predicates);
        let mut marks = vec![FRESH; mesh.vertices.len()];
        let positions: Vec<[f64; 2]> = below.marks.iter().map(|marked| marked.at).collect();
        for (id, marked) in find(&mesh, &positions)?.into_iter().zip(below.marks) {
            marks[id.index()] = marked.mark;
        }

        let is_inside = |piece: &(Segment, u32)| piece.0.iter().all(|end| holds(&cell, end));
        let (inside, passing): (Vec<_>, Vec<_>) = below.pieces.into_iter().partition(is_inside);
        let (rims, walls) = self.force(&mut mesh, &below.rims, &inside)?;
        let mut fates = Fates::new(&mesh.triangles, &mesh.vertices, &rims, cell);
        if !passing.is_empty() {
            let segments = passing.iter().map(|piece| piece.0);
            let mut kernel = kernel(&mesh, Bounds::around(segments.clone().flatten()));
            fates.open_along(&mesh.triangles, &mesh.vertices, segments, &mut kernel);
            self.totals.statistics.predicates.add(kernel.counts());
        }
        if !walls.is_empty() {
            self.settle_heights(&mut mesh, &fates, &walls, &mut marks);
        }

        let (open, mut border) = border_of(&mesh, &fates, &walls);
        border.pieces.extend(passing);
        border.queries = self.answer(&mesh, &fates, below.queries);
        self.trim(&mut mesh, &fates, &walls);
        let before = self.totals.vertices;
        self.number(&mesh, &open, &mut marks);
        let marked =
            |id: &VertexId| Marked { at: xy(&mesh.vertices[id.index()]), mark: marks[id.index()] };
        border.marks = open.iter().map(marked).filter(|marked| marked.mark != FRESH).collect();
        Ok((Part { mesh: Cow::Owned(mesh), marks, before }, border))
    }

    /// Returns the edges of the rims, and those of the pieces.
    fn force(
        &mut self,
        mesh: &mut Mesh,
        rims: &[Segment],
        pieces: &[(Segment, u32)],
    ) -> Result<(Vec<EdgeId>, Vec<Wall>), Error> {
        if rims.is_empty() && pieces.is_empty() {
            return Ok(Default::default());
        }
        let segments = rims.iter().chain(pieces.iter().map(|piece| &piece.0));
        let ids = find(mesh, &segments.flatten().copied().collect::<Vec<_>>())?;
        let (rims, rest) = ids.as_chunks::<2>().0.split_at(rims.len());
        let kernel = kernel(mesh, Bounds::EMPTY);
        let (mut forcer, mut walls) = (Forcer::new(mesh, kernel), Vec::new());
        rims.iter().for_each(|&rim| forcer.force(rim, |_| ()));
        for (&ends, piece) in rest.iter().zip(pieces) {
            forcer.force(ends, |edge| walls.push((edge, piece.1)));
        }
        self.totals.statistics.predicates.add(forcer.kernel.counts());
        let walls = walls.into_iter().map(|(edge, piece)| (forcer.edge(edge), piece));
        Ok((rims.iter().map(|&rim| forcer.edge(rim)).collect(), walls.collect()))
    }

    /// Sets the heights of the vertices on lines that now get their first final triangle.
    fn settle_heights(
        &mut self,
        mesh: &mut Mesh,
        fates: &Fates,
        walls: &[Wall],
        marks: &mut [Mark],
    ) {
        let has_final = used(mesh, |index| fates.all[index] == Fate::Final);
        let edge = |&(edge, piece): &Wall| (ends(&mesh.triangles, edge), self.shape.line(piece));
        let edges: Vec<_> = walls.iter().map(edge).collect();
        let is_due = |id: VertexId| has_final[id.index()] && marks[id.index()] == FRESH;
        set_heights(mesh, &edges, is_due, &mut self.totals.statistics.effects);
        let settled = marks.iter_mut().zip(has_final).filter(|(_, has_final)| *has_final);
        settled.for_each(|(mark, _)| *mark = SETTLED.min(*mark));
    }

    /// Finds the heights that final triangles give, and returns the other queries.
    fn answer(&mut self, mesh: &Mesh, fates: &Fates, mut queries: Vec<Point>) -> Vec<Point> {
        if queries.is_empty() {
            return queries;
        }
        order::sort(&mut queries);
        let kernel = kernel(mesh, Bounds::of(&queries));
        let mut walker = Walker::new(&mesh.vertices, &mesh.triangles, kernel);
        queries.retain(|&[x, y, _]| {
            let place = walker.locate([x, y]);
            let beside = match place {
                Place::Vertex(_) => return false,
                Place::Edge(edge) => [edge, mesh.triangles[edge].twin],
                Place::Triangle(triangle) => [triangle.edges()[0]; 2],
                Place::Outside(edge) => [edge; 2],
            };
            let is_final = beside.iter().any(|&edge| fates.of(edge) == Fate::Final);
            self.draped.extend(is_final.then(|| [x, y, walker.height(place, [x, y])]));
            !is_final
        });
        self.totals.statistics.predicates.add(walker.kernel.counts());
        queries
    }

    /// Drops the triangles that are not final, and then those that are not wanted.
    fn trim(&mut self, mesh: &mut Mesh, fates: &Fates, walls: &[Wall]) {
        let all = mesh.triangles.par_iter_mut().zip(&fates.all);
        all.filter(|(_, fate)| **fate != Fate::Final)
            .for_each(|(triangle, _)| trim::erase(triangle));
        mesh.is_trimmed = true;
        let (Some(limits), effects) = (self.shape.limits, &mut self.totals.statistics.effects)
        else {
            return;
        };
        if limits.is_bounded() {
            let ring = |&(edge, piece): &Wall| match self.shape.line(piece).role {
                Role::Ring(winding) => Some((edge, winding)),
                _ => None,
            };
            let walls: Vec<_> = walls.iter().filter_map(ring).collect();
            effects.outside_boundary +=
                trim::by_winding(mesh, &walls, &self.shape.rings, |winding| limits.keeps(winding));
        }
        effects.too_long += limits.max_edge.map_or(0, |limit| trim::by_length(mesh, limit));
    }

    /// Numbers the vertices that have their first triangle, and counts those that will never have one.
    fn number(&mut self, mesh: &Mesh, open: &[VertexId], marks: &mut [Mark]) {
        let mut without = 0;
        let waiting =
            marks.iter_mut().zip(used(mesh, |_| true)).filter(|(mark, _)| **mark >= SETTLED);
        for (mark, is_used) in waiting {
            if is_used {
                *mark = self.totals.vertices;
                self.totals.vertices += 1;
            } else {
                without += 1;
            }
        }
        let still_open = open.iter().filter(|id| marks[id.index()] >= SETTLED).count();
        self.totals.statistics.effects.trimmed_vertices += without - still_open;
    }
}

/// For the mesh's vertices and some more positions.
fn kernel(mesh: &Mesh, more: Bounds) -> impl Kernel + use<> {
    default_kernel(Bounds::of(&mesh.vertices).union(more), None)
}

/// The vertex at each position.
fn find(mesh: &Mesh, positions: &[[f64; 2]]) -> Result<Vec<VertexId>, Error> {
    let ids = if positions.is_empty() { Vec::new() } else { look_up(&mesh.vertices, positions) };
    if ids.contains(&VertexId::INFINITE) { Err(Error::Inconsistent) } else { Ok(ids) }
}

/// Whether each vertex is a corner of a finite triangle that counts.
fn used(mesh: &Mesh, counts: impl Fn(usize) -> bool + Sync) -> Vec<bool> {
    let is_used: Vec<AtomicBool> = mesh.vertices.iter().map(|_| AtomicBool::new(false)).collect();
    mesh.triangles.par_iter().enumerate().for_each(|(index, triangle)| {
        if counts(index) && !is_ghost(triangle) {
            corners(triangle).iter().for_each(|id| is_used[id.index()].store(true, Relaxed));
        }
    });
    is_used.into_iter().map(AtomicBool::into_inner).collect()
}

/// The vertices of the open triangles, and a border of those with the rims and walls among them.
fn border_of(mesh: &Mesh, fates: &Fates, walls: &[Wall]) -> (Vec<VertexId>, Border) {
    let twin = |edge: EdgeId| mesh.triangles[edge].twin;
    let corners = fates.open_edges().map(|edge| mesh.triangles[edge].apex);
    let mut open: Vec<VertexId> = corners.filter(|&id| id != VertexId::INFINITE).collect();
    open.sort_unstable();
    open.dedup();
    let rims = fates.open_edges().map(twin).filter(|&edge| fates.of(edge) != Fate::Open);
    let is_open =
        |wall: &&Wall| [wall.0, twin(wall.0)].iter().any(|&side| fates.of(side) == Fate::Open);
    let border = Border {
        points: open.iter().map(|id| mesh.vertices[id.index()]).collect(),
        rims: rims.map(|edge| mesh.segment(edge)).collect(),
        pieces: walls.iter().filter(is_open).map(|wall| (mesh.segment(wall.0), wall.1)).collect(),
        ..Border::default()
    };
    (open, border)
}
