//! The constrained Delaunay triangulation of what is pending in one cell. It fits the cache.
//!
//! A constraint is inserted in the first cell that holds both its ends. Until then every triangle
//! that it touches stays pending. So by the time that a vertex has a final triangle, every constraint
//! through it is an edge.
//!
//! A seam is an edge of the whole mesh, so without constraints it is a Delaunay edge here too. With
//! them it may have to be inserted, since the constraint that made it an edge may be among the final
//! triangles, which are not here.

use super::cut::holds;
use super::finality::{Finality, Status};
use super::pending::{Constraint, Pending, Seam};
use crate::bounds::Bounds;
use crate::build::constraints::edges::ConstraintInserter;
use crate::build::insert::Rounds;
use crate::error::Error;
use crate::geometry::{Point, xy};
use crate::kernel::{Counts, Kernel};
use crate::mesh::interpolate::Simplex;
use crate::mesh::locate::{Location, Walker};
use crate::mesh::lookup::find_vertices;
use crate::mesh::topology::{
    Edge, EdgeId, Triangle, TriangleId, VertexId, ends, first_finite, is_ghost,
};

/// What patches find besides triangles, in the ids of the mesh.
#[derive(Default)]
pub struct Found {
    pub counts: Counts,
    /// The constrained edges, each with its constraint's id and direction. An edge comes again for
    /// each patch that has it.
    pub edges: Vec<([VertexId; 2], u32)>,
    /// The queries that are not at a vertex, each with what it is on, or nearest to.
    pub located: Vec<([f64; 2], Simplex)>,
}

impl Found {
    pub fn append(&mut self, other: Self) {
        self.counts.add(other.counts);
        self.edges.extend(other.edges);
        self.located.extend(other.located);
    }
}

/// What a patch needs besides its cell's contents.
pub struct Context<'a, F> {
    /// The vertices of the mesh.
    pub vertices: &'a [Point],
    /// Makes a kernel for the positions within a box.
    pub kernel: &'a F,
    pub has_constraints: bool,
    pub is_cancelled: &'a (dyn Fn() -> bool + Sync),
}

/// Its vertices have ids of their own, in the order of insertion.
pub struct Patch {
    /// Each vertex's id in the mesh.
    mesh_ids: Vec<VertexId>,
    points: Vec<[f64; 2]>,
    pub triangles: Box<[Triangle]>,
    pub finality: Finality,
    /// For each seam given, the same edge here, in a covered triangle.
    pub seams: Vec<EdgeId>,
    /// The constrained edges, with their constraints' ids.
    constrained: Vec<(EdgeId, u32)>,
    /// The constraints that leave the cell, and the queries that are in no final triangle.
    passed_on: Pending,
}

impl Patch {
    /// `None` if the vertices span no area, and other cells have some that may.
    pub fn new<K: Kernel>(
        context: &Context<impl Fn(Bounds) -> K>,
        pending: &Pending,
        cell: Bounds,
        found: &mut Found,
    ) -> Result<Option<Self>, Error> {
        let position = |index: usize| xy(&context.vertices[pending.vertices[index].index()]);
        let mut rounds = Rounds::new(pending.vertices.len(), position);
        let bounds = Bounds::around(rounds.points.iter().copied());
        let mut kernel = (context.kernel)(bounds);
        let mut triangles = match rounds.triangulate(&mut kernel, context.is_cancelled) {
            Err(Error::TooFewPoints(_) | Error::Collinear(_)) if cell != Bounds::PLANE => {
                found.counts.add(kernel.counts());
                return Ok(None);
            }
            triangles => triangles?,
        };
        let Rounds { order, points } = rounds;

        let is_inside = |c: &&Constraint| c.ends.iter().all(|end| holds(&cell, end));
        let (inside, leaving): (Vec<_>, Vec<_>) = pending.constraints.iter().partition(is_inside);
        let (mut seams, mut constrained) = Default::default();
        if !(pending.seams.is_empty() && inside.is_empty()) {
            let mut inserter = ConstraintInserter::new(&points, &mut triangles, &mut kernel);
            let seam_ends = own_seams(pending, &order)?;
            if context.has_constraints {
                seam_ends.iter().for_each(|&ends| inserter.insert_constraint(ends, |_| ()));
            }
            constrained = insert_constraints(&mut inserter, &points, &inside)?;
            let edges = seam_ends.into_iter().map(|ends| inserter.edge(ends));
            seams = edges.collect::<Option<Vec<_>>>().ok_or(Error::Inconsistent)?;
        }
        found.counts.add(kernel.counts());

        let mut patch = Self {
            mesh_ids: order.into_iter().map(|index| pending.vertices[index as usize]).collect(),
            finality: Finality::new(&triangles, &points, &seams, cell),
            passed_on: Pending { constraints: leaving, ..Pending::default() },
            points,
            triangles,
            seams,
            constrained,
        };
        found.edges.extend(patch.constrained.iter().map(|&(edge, id)| (patch.ends(edge), id)));
        if !(patch.passed_on.constraints.is_empty() && pending.queries.is_empty()) {
            // These reach beyond the vertices, and so need a kernel for a larger box.
            let ends = patch.passed_on.constraints.iter().map(|constraint| constraint.ends);
            let outside = Bounds::around(ends.clone().flatten().chain(pending.queries.clone()));
            let mut kernel = (context.kernel)(bounds.union(outside));
            patch.finality.wait_for(&patch.triangles, &patch.points, ends, &mut kernel);
            patch.locate(&pending.queries, &mut kernel, found).ok_or(Error::Inconsistent)?;
            found.counts.add(kernel.counts());
        }
        Ok(Some(patch))
    }

    /// Answers the queries that are on final triangles, and passes the others on.
    fn locate(
        &mut self,
        queries: &[[f64; 2]],
        kernel: &mut impl Kernel,
        found: &mut Found,
    ) -> Option<()> {
        let triangles = &*self.triangles;
        let mut walker = Walker { points: &self.points, triangles, kernel };
        let mut near = first_finite(triangles);
        let is_final = |edge: EdgeId| self.finality.of(edge) == Status::Final;
        for &query in queries {
            let reached = walker.walk(near, query)?;
            let is_outside = is_ghost(&triangles[reached.index()]);
            // Ghosts are final only in the whole plane.
            if is_outside && !is_final(reached.edges()[0]) {
                self.passed_on.queries.push(query);
                continue;
            }
            near = if is_outside { near } else { reached };
            let location = walker.location(reached, query)?;
            let is_answered = match location {
                Location::Vertex(_) if !is_outside => continue,
                Location::Edge(edge) => is_final(edge) || is_final(triangles[edge].twin),
                _ => is_final(reached.edges()[0]),
            };
            match is_answered {
                true => {
                    let simplex = Simplex::at(location, triangles, |id| self.mesh_id(id));
                    found.located.push((query, simplex));
                }
                false => self.passed_on.queries.push(query),
            }
        }
        Some(())
    }

    #[inline(always)]
    fn mesh_id(&self, own: VertexId) -> VertexId {
        self.mesh_ids.get(own.index()).copied().unwrap_or(VertexId::INFINITE)
    }

    /// An edge's ends, by their ids in the mesh.
    fn ends(&self, edge: EdgeId) -> [VertexId; 2] {
        ends(&self.triangles, edge).map(|end| self.mesh_id(end))
    }

    /// One of its triangles in the mesh's ids, given each one's `slot` there.
    #[inline(always)]
    pub fn renumbered(
        &self,
        triangle: &Triangle,
        slot: impl Fn(TriangleId) -> TriangleId + Copy,
    ) -> Triangle {
        triangle.map(|edge| Edge { apex: self.mesh_id(edge.apex), twin: edge.twin.moved(slot) })
    }

    /// What is still pending, but for the seams that were given.
    pub fn into_pending(self, slot: impl Fn(TriangleId) -> TriangleId + Copy) -> Pending {
        let (finality, triangles) = (&self.finality, &*self.triangles);
        let corners = finality.pending_edges().map(|edge| self.mesh_id(triangles[edge].apex));
        let mut vertices: Vec<VertexId> = corners.filter(|&id| id != VertexId::INFINITE).collect();
        vertices.sort_unstable();
        vertices.dedup();

        let twins = finality.pending_edges().map(|edge| triangles[edge].twin);
        let seams = twins.filter(|&twin| finality.of(twin) == Status::Final);
        let seams = seams.map(|edge| Seam { ends: self.ends(edge), edge: edge.moved(slot) });
        let seams = seams.collect();

        let is_pending = |edge: EdgeId| finality.of(edge) == Status::Pending;
        let again = self.constrained.iter().filter_map(|&(edge, id)| {
            let ends = || ends(triangles, edge).map(|end| self.points[end.index()]);
            (is_pending(edge) || is_pending(triangles[edge].twin))
                .then(|| Constraint { id, ends: ends() })
        });
        let mut pending = Pending { vertices, seams, ..self.passed_on };
        pending.constraints.extend(again);
        pending
    }
}

/// The ends of the seams, by their ids in a patch whose vertices were inserted in this `order`.
fn own_seams(pending: &Pending, order: &[u32]) -> Result<Vec<[VertexId; 2]>, Error> {
    if pending.seams.is_empty() {
        return Ok(Vec::new());
    }
    let mut own_ids = vec![VertexId::INFINITE; order.len()];
    (0..).zip(order).for_each(|(own, &index)| own_ids[index as usize] = VertexId(own));
    let own = |id: VertexId| Some(own_ids[pending.vertices.binary_search(&id).ok()?]);
    let ends = pending.seams.iter().map(|seam| Some([own(seam.ends[0])?, own(seam.ends[1])?]));
    ends.collect::<Option<_>>().ok_or(Error::Inconsistent)
}

/// Returns the edges that they became, each with its constraint's id.
fn insert_constraints(
    inserter: &mut ConstraintInserter<impl Kernel>,
    points: &[[f64; 2]],
    constraints: &[Constraint],
) -> Result<Vec<(EdgeId, u32)>, Error> {
    let positions: Vec<[f64; 2]> = constraints.iter().flat_map(|c| c.ends).collect();
    let ids = find_vertices(points, &positions);
    let numbered =
        |(ends, it): (&[Option<VertexId>], &Constraint)| Some(([ends[0]?, ends[1]?], it.id));
    let all: Option<Vec<_>> = ids.chunks(2).zip(constraints).map(numbered).collect();
    let (mut all, mut made) =
        (all.ok_or(Error::Inconsistent)?, Vec::with_capacity(constraints.len()));
    // In this order, each is near the last in memory.
    all.sort_unstable_by_key(|&([from, to], id)| (from.max(to), id));
    for (ends, id) in all {
        inserter.insert_constraint(ends, |edge| made.push((edge, id)));
    }
    // Only now do the edges keep their slots.
    let edges = made.into_iter().map(|(ends, id)| Some((inserter.edge(ends)?, id)));
    edges.collect::<Option<_>>().ok_or(Error::Inconsistent)
}
