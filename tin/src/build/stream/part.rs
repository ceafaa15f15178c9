//! The parts that a stream hands its mesh over in, and their totals.

use std::borrow::Cow;

use rayon::prelude::*;

use crate::bounds::Bounds;
use crate::build::findings::Statistics;
use crate::exact_sum::ExactSum;
use crate::geometry::{Point, height_range, joined_ranges, xy};
use crate::mesh::{Mesh, VertexId};

/// Stands in for the number of a vertex that has no triangle in the output yet.
pub const UNNUMBERED: u64 = u64::MAX;

/// Some triangles of a mesh that is handed over in parts. The vertices of all the parts are
/// numbered together, from 0.
pub struct Part<'a> {
    pub(super) mesh: Cow<'a, Mesh>,
    /// The number that each vertex of `mesh`, which is one part of a larger mesh, has in that
    /// larger mesh. It is `UNNUMBERED` for a vertex that has no triangle in the output yet. The
    /// list is empty if each vertex's number is its id.
    pub(super) numbers: Vec<u64>,
    /// The number of the whole mesh's vertices that came in earlier parts. The vertices that are
    /// new in this part are numbered from here on.
    pub before: u64,
}

impl<'a> Part<'a> {
    /// Wraps a whole `mesh` as its own only part.
    pub fn whole(mesh: &'a Mesh) -> Self {
        Self { mesh: Cow::Borrowed(mesh), numbers: Vec::new(), before: 0 }
    }

    /// Returns the part's triangles as a mesh, which may have vertices that none of them uses.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// Returns the number in the whole mesh of `corner`, a corner of one of this part's triangles.
    #[inline]
    pub fn number(&self, corner: VertexId) -> u64 {
        self.numbers.get(corner.index()).map_or(corner.0.into(), |&number| number)
    }

    /// Returns the vertices of this part and some of earlier parts, each as its number in the whole
    /// mesh, its id in this part and its point. The new ones come in the order of their numbers.
    pub fn vertices(&self) -> impl Iterator<Item = (u64, VertexId, &Point)> {
        let ids = self.mesh.vertex_ids().zip(self.mesh.vertices());
        ids.map(|(id, point)| (self.number(id), id, point)).filter(|vertex| vertex.0 != UNNUMBERED)
    }

    /// Returns a box that holds the part's triangles, and is within the box of the whole mesh.
    pub fn bounds(&self) -> Bounds {
        if self.numbers.is_empty() {
            return self
                .mesh
                .vertices()
                .par_chunks(1 << 14)
                .map(Bounds::of)
                .reduce(|| Bounds::EMPTY, Bounds::union);
        }
        Bounds::around(self.vertices().map(|(.., point)| xy(point)))
    }

    /// Returns a lowest and a highest height that enclose those of the part's triangles, and are
    /// within the range of the whole mesh.
    pub fn heights(&self) -> [f64; 2] {
        if self.numbers.is_empty() {
            return self
                .mesh
                .vertices()
                .par_chunks(1 << 14)
                .map(height_range)
                .reduce(|| height_range([]), joined_ranges);
        }
        height_range(self.vertices().map(|(.., point)| point))
    }
}

/// The counts, extent and area of a mesh, summed over the parts that it was handed over in.
#[derive(Clone, Debug)]
pub struct MeshTotals {
    pub vertices: u64,
    pub triangles: u64,
    /// The number of areas without triangles that the mesh encloses. The total of only some parts may be
    /// negative, since they can fill what others enclose.
    pub holes: i64,
    /// The [`Mesh::fingerprint`] of all the parts together, which is a wrapping sum over the
    /// triangles.
    pub fingerprint: u64,
    pub bounds: Bounds,
    /// The lowest and the highest height of a vertex.
    pub heights: [f64; 2],
    pub twice_area: ExactSum,
    pub statistics: Statistics,
    /// The number of cells whose points were loaded from the store and triangulated.
    pub blocks: usize,
    /// The most points that were triangulated together in joining two neighbouring cells of the
    /// plane. Those are the points whose triangles neither cell could finish alone.
    pub largest_border: usize,
}

impl Default for MeshTotals {
    fn default() -> Self {
        Self {
            vertices: 0,
            triangles: 0,
            holes: 0,
            fingerprint: 0,
            bounds: Bounds::EMPTY,
            heights: height_range([]),
            twice_area: ExactSum::default(),
            statistics: Statistics::default(),
            blocks: 0,
            largest_border: 0,
        }
    }
}

impl MeshTotals {
    /// Returns the totals of a whole `mesh` that was built in memory, with its `statistics`.
    pub fn of(mesh: &Mesh, statistics: Statistics) -> Self {
        let vertices = mesh.vertices().len() as u64;
        let mut totals = Self { statistics, vertices, holes: mesh.hole_count(), ..Self::default() };
        totals.add(&Part::whole(mesh));
        totals
    }

    /// Adds the triangles, extent and area of `part`. The caller counts its vertices.
    pub(super) fn add(&mut self, part: &Part) {
        let mesh = part.mesh();
        self.triangles += mesh.triangle_count() as u64;
        self.fingerprint = self.fingerprint.wrapping_add(mesh.fingerprint());
        self.bounds = self.bounds.union(part.bounds());
        self.heights = joined_ranges(self.heights, part.heights());
        self.twice_area.add(&mesh.twice_area());
    }

    /// Returns the area in plan, which equals the [`Mesh::area`] of the whole mesh to the last bit.
    pub fn area(&self) -> f64 {
        self.twice_area.value() / 2.0
    }

    /// Adds `other`, the totals of other parts of the same mesh, to these totals. Of the build's
    /// statistics, only the counts of calls to the geometric predicates are added, since
    /// [`CellTask::statistics`](super::CellTask::statistics) has the rest.
    pub fn merge(&mut self, other: Self) {
        self.vertices += other.vertices;
        self.triangles += other.triangles;
        self.holes += other.holes;
        self.fingerprint = self.fingerprint.wrapping_add(other.fingerprint);
        self.bounds = self.bounds.union(other.bounds);
        self.heights = joined_ranges(self.heights, other.heights);
        self.twice_area.add(&other.twice_area);
        self.statistics.predicates.add(other.statistics.predicates);
        self.blocks += other.blocks;
        self.largest_border = self.largest_border.max(other.largest_border);
    }
}
