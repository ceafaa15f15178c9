//! A mesh of triangles that were made elsewhere.

use std::collections::HashSet;

use rayon::prelude::*;
use tin_predicates::{Sign, orient2d};

use super::Mesh;
use super::audit::Audit;
use super::lookup::find_vertices;
use super::topology::{self, Edge, Triangle, TriangleId, VertexId, ends};
use crate::bounds::Bounds;
use crate::curve;
use crate::error::Error;
use crate::flaw::Flaw;
use crate::geometry::{Point, Segment, ascending, xy};
use crate::kernel::{default_kernel, is_in_circle};

impl Mesh {
    /// Builds a mesh of exactly these `triangles`, which are given by their corners in either
    /// direction. They need not be Delaunay, convex or connected. An edge that is not Delaunay is
    /// constrained, and so is one that breaks a tie the other way, since that too shapes the
    /// surface.
    ///
    /// Flat triangles, overlaps, T-junctions and positions with two heights are an
    /// [`Error::InvalidTriangles`], which says where they are.
    ///
    /// ```
    /// use tin_mesh::{Error, Flaw, Mesh};
    ///
    /// let [a, b, c, d] = [[0.0, 0.0, 1.0], [9.0, -1.0, 5.0], [18.0, 0.0, 1.0], [9.0, 1.0, 5.0]];
    /// let valley = Mesh::from_triangles(&[[a, b, c], [a, c, d]])?;
    /// assert_eq!(valley.constrained_edges().count(), 1);
    ///
    /// let Err(Error::InvalidTriangles(faults)) = Mesh::from_triangles(&[[a, b, c], [a, b, d]])
    /// else { panic!("they overlap") };
    /// assert_eq!(faults[0].flaw, Flaw::Overlap);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn from_triangles(triangles: &[[Point; 3]]) -> Result<Self, Error> {
        let mut audit = Audit::of(triangles)?;
        audit.findings.retain(|found| !matches!(found.flaw, Flaw::Inverted | Flaw::NotDelaunay));
        if !audit.findings.is_empty() {
            return Err(Error::InvalidTriangles(audit.findings));
        }
        match audit.vertices {
            0 => return Err(Error::TooFewPoints(0)),
            count if count > Self::MAX_POINTS => return Err(Error::TooManyPoints(count)),
            _ => {}
        }
        let (vertices, corners) = weld(triangles.as_flattened());
        let triangles = connect(oriented(&vertices, corners.as_chunks().0));

        let mesh = Self::from_parts(vertices, triangles, [], true);
        let mut kernel = default_kernel(Bounds::of(&mesh.vertices), None);
        let not_delaunay = mesh.edges().filter(|&edge| {
            let Some(twin) = mesh.twin(edge) else { return false };
            let ([a, b, c], far) = (mesh.triangle(edge.triangle()), mesh.triangles[twin].apex);
            is_in_circle([a, b, c, far].map(|id| xy(&mesh.vertex(id))), &mut kernel)
        });
        let constrained: Vec<_> = not_delaunay.map(|edge| mesh.ends(edge)).collect();
        Ok(Self::from_parts(mesh.vertices, mesh.triangles, constrained, true))
    }

    /// Rebuilds a mesh, in the same order, from the arrays that it was stored as. `triangles` and
    /// the `constrained` edges hold indices in `vertices`. Returns `None` if an index is out of
    /// range or there is no triangle; nothing else is checked.
    #[doc(hidden)]
    pub fn from_arrays(
        vertices: Vec<Point>,
        triangles: &[[u32; 3]],
        constrained: &[[u32; 2]],
    ) -> Option<Self> {
        let mut all = triangles.as_flattened().iter().chain(constrained.as_flattened());
        (!triangles.is_empty() && all.all(|&id| (id as usize) < vertices.len())).then(|| {
            let triangles = connect(triangles.iter().map(|ids| ids.map(VertexId)).collect());
            Self::from_parts(
                vertices,
                triangles,
                constrained.iter().map(|ids| ids.map(VertexId)),
                true,
            )
        })
    }

    /// Marks as constrained each of `segments` that is an edge of the mesh already, and ignores the
    /// others. This is how an imported surface learns of its breaklines.
    #[doc(hidden)]
    pub fn constrain(&mut self, segments: &[Segment]) {
        let ids = self.find(segments.as_flattened());
        let pairs = ids.as_chunks().0.iter().filter_map(|&[a, b]| Some(ascending([a?, b?])));
        let wanted: HashSet<[VertexId; 2]> = pairs.collect();
        let edges = self.edges().map(|edge| ascending(self.ends(edge)));
        let found: Vec<_> =
            edges.take_while(|_| !wanted.is_empty()).filter(|ends| wanted.contains(ends)).collect();
        self.constrained.extend(found);
        self.constrained.par_sort_unstable();
        self.constrained.dedup();
    }
}

/// Merges equal `corners` into vertices. Returns the vertices, sorted along the Hilbert curve, and
/// the id of each corner's vertex.
fn weld(corners: &[Point]) -> (Vec<Point>, Vec<VertexId>) {
    let mut vertices: Vec<Point> = corners.iter().map(|corner| corner.map(|x| x + 0.0)).collect();
    curve::sort(&mut vertices);
    vertices.dedup();
    vertices.shrink_to_fit();
    let ids = find_vertices(&vertices, &corners.iter().map(xy).collect::<Vec<_>>());
    (vertices, ids.into_iter().map(|id| id.expect("every corner is a vertex")).collect())
}

/// Returns `triangles` in sorted order, each counter-clockwise from its least vertex id.
fn oriented(vertices: &[Point], triangles: &[[VertexId; 3]]) -> Vec<[VertexId; 3]> {
    let oriented = |&corners: &[VertexId; 3]| {
        let mut corners = corners;
        corners.sort_unstable();
        let [a, b, c] = corners.map(|corner| xy(&vertices[corner.index()]));
        if orient2d(a, b, c) == Sign::Negative {
            corners.swap(1, 2);
        }
        corners
    };
    let mut all: Vec<[VertexId; 3]> = triangles.par_iter().map(oriented).collect();
    all.par_sort_unstable();
    all
}

/// Turns `all`, the corners of counter-clockwise triangles, into triangles in which each edge knows
/// its twin: the same edge in the neighbouring triangle. One placeholder triangle is added at the
/// end, to be the neighbour across every edge that has no real one.
fn connect(mut all: Vec<[VertexId; 3]>) -> Box<[Triangle]> {
    let count = all.len();
    let vacant = TriangleId(count as u32).edges()[0];
    all.push([VertexId::INFINITE; 3]);
    let mut slots: Box<[Triangle]> =
        all.into_iter().map(|corners| corners.map(|apex| Edge { apex, twin: vacant })).collect();

    let keyed = |edge| (ascending(ends(&slots, edge)), edge);
    let mut edges: Vec<_> = topology::edges(&slots[..count]).map(keyed).collect();
    edges.par_sort_unstable();
    for uses in edges.chunk_by(|a, b| a.0 == b.0) {
        if let [(_, first), (_, second)] = *uses {
            (slots[first].twin, slots[second].twin) = (second, first);
        }
    }
    slots
}
