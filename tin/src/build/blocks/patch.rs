//! A *patch*: the constrained Delaunay triangulation of what is pending in one cell. It is small
//! enough to fit the cache.
//!
//! A constraint is inserted in the first cell that holds both its ends. Until then every triangle
//! that it touches stays pending. So by the time that a vertex has a final triangle, every
//! constraint through it is an edge.
//!
//! A *seam*, an edge between a final triangle and the pending area, is an edge of the whole mesh.
//! So without constraints it is a Delaunay edge here too. With them it may have to be inserted,
//! since the constraint that made it an edge may be among the final triangles, which are not here.

use super::cut::holds;
use super::finality::{Finality, TriangleStatus};
use super::pending::{Constraint, Pending, Seam};
use crate::bounds::Bounds;
use crate::build::constraints::edges::ConstraintInserter;
use crate::build::insert::InsertionRounds;
use crate::error::Error;
use crate::geometry::{Point, xy};
use crate::kernel::{Counts, Kernel};
use crate::mesh::interpolate::Simplex;
use crate::mesh::locate::{Location, Walker};
use crate::mesh::lookup::find_vertices;
use crate::mesh::topology::{
    Edge, EdgeId, Triangle, TriangleId, VertexId, ends, first_finite, is_ghost,
};

/// What triangulating cells of the plane yields besides triangles: counts of predicate calls,
/// constrained edges, and where the positions whose heights are wanted lie. Vertices have their ids
/// in the whole mesh.
#[derive(Default)]
pub struct PatchFindings {
    pub counts: Counts,
    /// The constrained edges, each running as its constraint does, and with that constraint's id.
    /// An edge comes again for each patch (a cell's triangulation) that has it.
    pub edges: Vec<([VertexId; 2], u32)>,
    /// The positions whose heights are wanted, each with the edge or triangle that it is on, or
    /// beyond the hull the nearest vertex or edge. A position that is at a vertex is left out.
    pub located: Vec<([f64; 2], Simplex)>,
}

impl PatchFindings {
    pub fn append(&mut self, other: Self) {
        self.counts.add(other.counts);
        self.edges.extend(other.edges);
        self.located.extend(other.located);
    }
}

/// What every triangulation of one box of the plane needs from the whole build: the mesh's
/// vertices, the geometric tests, whether there are constraints, and whether to stop.
pub struct PatchContext<'a, F> {
    /// The vertices of the mesh.
    pub vertices: &'a [Point],
    /// Makes a kernel, the pair of predicates that a triangulation needs, for the positions within
    /// a given box.
    pub kernel: &'a F,
    pub has_constraints: bool,
    pub is_cancelled: &'a (dyn Fn() -> bool + Sync),
}

/// The constrained Delaunay triangulation of one box of the plane, from which the whole mesh takes
/// the triangles that no other box can change. It is made of all the box's points if the box is not
/// divided, and otherwise of the vertices round which its halves could not finish the triangles.
/// Its vertices have ids of their own, in the order of insertion.
pub struct Patch {
    /// The id in the whole mesh of each vertex, indexed by its id in this triangulation of one
    /// cell.
    mesh_ids: Vec<VertexId>,
    points: Vec<[f64; 2]>,
    pub triangles: Box<[Triangle]>,
    pub finality: Finality,
    /// This triangulation's own edge for each seam that it was given, a seam being an edge of the
    /// area that smaller cells have finished. The triangle on the edge's left lies over that
    /// finished area, and so is not kept.
    pub seams: Vec<EdgeId>,
    /// The constrained edges, with their constraints' ids.
    constrained: Vec<(EdgeId, u32)>,
    /// The work that this triangulation leaves to a larger cell of the plane: the constraint
    /// segments that leave its own cell, and the positions whose heights are wanted but that are in
    /// no finished triangle.
    passed_on: Pending,
}

impl Patch {
    /// Triangulates the unfinished vertices and constraints that are `pending` in the box `cell`,
    /// and finds which triangles are final: sure to be in the whole mesh. It adds to `found` the
    /// constrained edges, and where in the final triangles the positions whose heights are wanted
    /// lie. Returns `None` if the vertices span no area and `cell` is not the whole plane, so that
    /// other cells may supply some.
    pub fn new<K: Kernel>(
        context: &PatchContext<impl Fn(Bounds) -> K>,
        pending: &Pending,
        cell: Bounds,
        found: &mut PatchFindings,
    ) -> Result<Option<Self>, Error> {
        let position = |index: usize| xy(&context.vertices[pending.vertices[index].index()]);
        let mut rounds = InsertionRounds::new(pending.vertices.len(), position);
        let bounds = Bounds::around(rounds.points.iter().copied());
        let mut kernel = (context.kernel)(bounds);
        let mut triangles = match rounds.triangulate(&mut kernel, context.is_cancelled) {
            Err(Error::TooFewPoints(_) | Error::Collinear(_)) if cell != Bounds::PLANE => {
                found.counts.add(kernel.counts());
                return Ok(None);
            }
            triangles => triangles?,
        };
        let InsertionRounds { order, points } = rounds;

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

    /// Finds the triangles that hold `queries`, the positions whose heights are wanted. It adds to
    /// `found` those that are on finished triangles, drops those that are at a vertex, and leaves
    /// the others to a larger cell. Returns `None` if the kernel's signs contradict each other.
    fn locate(
        &mut self,
        queries: &[[f64; 2]],
        kernel: &mut impl Kernel,
        found: &mut PatchFindings,
    ) -> Option<()> {
        let triangles = &*self.triangles;
        let mut walker = Walker { points: &self.points, triangles, kernel };
        let mut near = first_finite(triangles);
        let is_final = |edge: EdgeId| self.finality.of(edge) == TriangleStatus::Final;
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

    /// Converts a vertex's `own` id, in this triangulation of one cell, to its id in the whole
    /// mesh.
    #[inline(always)]
    fn mesh_id(&self, own: VertexId) -> VertexId {
        self.mesh_ids.get(own.index()).copied().unwrap_or(VertexId::INFINITE)
    }

    /// Returns the ends of `edge`, which is in this triangulation of one cell, by their ids in the
    /// whole mesh.
    fn ends(&self, edge: EdgeId) -> [VertexId; 2] {
        ends(&self.triangles, edge).map(|end| self.mesh_id(end))
    }

    /// Returns `triangle`, which is from this triangulation of one cell, with the whole mesh's ids
    /// for its corners and for the twins of its edges. `slot` maps the id of a triangle here to its
    /// id in the mesh.
    #[inline(always)]
    pub fn renumbered(
        &self,
        triangle: &Triangle,
        slot: impl Fn(TriangleId) -> TriangleId + Copy,
    ) -> Triangle {
        triangle.map(|edge| Edge { apex: self.mesh_id(edge.apex), twin: edge.twin.moved(slot) })
    }

    /// Returns the work that this triangulation of one cell leaves to a larger cell: the corners of
    /// the triangles that may yet be destroyed, the new seams (edges between those and the finished
    /// triangles), the unfinished constraints, and the positions whose heights are still wanted.
    /// The seams that it was given are not included. `slot` maps the ids of its triangles to their
    /// ids in the mesh.
    pub fn into_pending(self, slot: impl Fn(TriangleId) -> TriangleId + Copy) -> Pending {
        let finality = &self.finality;
        let triangles = &*self.triangles;
        let corners = finality.pending_edges().map(|edge| self.mesh_id(triangles[edge].apex));
        let mut vertices: Vec<VertexId> = corners.filter(|&id| id != VertexId::INFINITE).collect();
        vertices.sort_unstable();
        vertices.dedup();

        let twins = finality.pending_edges().map(|edge| triangles[edge].twin);
        let seams = twins.filter(|&twin| finality.of(twin) == TriangleStatus::Final);
        let seams = seams.map(|edge| Seam { ends: self.ends(edge), edge: edge.moved(slot) });
        let seams = seams.collect();

        let is_pending = |edge: EdgeId| finality.of(edge) == TriangleStatus::Pending;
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

/// Returns the ends of the seams of `pending`, the edges of the area that smaller cells have
/// finished. The ends have their ids in a new triangulation whose vertex `i` is
/// `pending.vertices[order[i]]`.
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

/// Inserts `constraints`, whose ends must be among `points`. Returns the edges that they became,
/// each with its constraint's id.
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
    let mut all = all.ok_or(Error::Inconsistent)?;
    let mut made = Vec::with_capacity(constraints.len());
    // In this order, each constraint is near the last in memory.
    all.sort_unstable_by_key(|&([from, to], id)| (from.max(to), id));
    for (ends, id) in all {
        inserter.insert_constraint(ends, |edge| made.push((edge, id)));
    }
    // Only now do the edges keep their slots.
    let edges = made.into_iter().map(|(ends, id)| Some((inserter.edge(ends)?, id)));
    edges.collect::<Option<_>>().ok_or(Error::Inconsistent)
}
