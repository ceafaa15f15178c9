//! What a stream hands over.

use std::borrow::Cow;

use rayon::prelude::*;

use crate::bounds::Bounds;
use crate::build::findings::Statistics;
use crate::exact_sum::ExactSum;
use crate::geometry::{Point, height_range, xy};
use crate::mesh::{Mesh, VertexId};

/// In place of the number of a vertex that has no triangle in the output yet.
pub const UNNUMBERED: u64 = u64::MAX;

/// Some triangles of a mesh. The vertices of all its parts are numbered together, from 0.
pub struct Part<'a> {
    pub(super) mesh: Cow<'a, Mesh>,
    /// For each vertex. Empty if they are numbered as they stand.
    pub(super) numbers: Vec<u64>,
    /// The number of vertices in the parts before.
    pub before: u64,
}

impl<'a> Part<'a> {
    /// A mesh as its own only part.
    pub fn whole(mesh: &'a Mesh) -> Self {
        Self { mesh: Cow::Borrowed(mesh), numbers: Vec::new(), before: 0 }
    }

    /// Its triangles. It may have vertices that none of them uses.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The number of a triangle's corner.
    #[inline]
    pub fn number(&self, corner: VertexId) -> u64 {
        self.numbers.get(corner.index()).map_or(corner.0.into(), |&number| number)
    }

    /// The vertices of this part and some of earlier ones, with their numbers. Those that are new
    /// come in the order of their numbers.
    pub fn vertices(&self) -> impl Iterator<Item = (u64, VertexId, &Point)> {
        let ids = self.mesh.vertex_ids().zip(self.mesh.vertices());
        ids.map(|(id, point)| (self.number(id), id, point)).filter(|vertex| vertex.0 != UNNUMBERED)
    }

    /// A box that holds its triangles, and is within that of the whole mesh.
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

    /// The same for heights: the lowest and the highest.
    pub fn heights(&self) -> [f64; 2] {
        if self.numbers.is_empty() {
            let both = |a: [f64; 2], b: [f64; 2]| [a[0].min(b[0]), a[1].max(b[1])];
            return self
                .mesh
                .vertices()
                .par_chunks(1 << 14)
                .map(height_range)
                .reduce(|| height_range([]), both);
        }
        height_range(self.vertices().map(|(.., point)| point))
    }
}

/// The sum of some parts.
#[derive(Clone, Debug)]
pub struct Totals {
    pub vertices: u64,
    pub triangles: u64,
    /// As [`Mesh::fingerprint`], which is a wrapping sum over the triangles.
    pub fingerprint: u64,
    pub bounds: Bounds,
    /// The lowest and the highest.
    pub heights: [f64; 2],
    pub(super) twice_area: ExactSum,
    pub statistics: Statistics,
    pub blocks: usize,
    /// The most points that were merged at once.
    pub largest_border: usize,
}

impl Default for Totals {
    fn default() -> Self {
        Self {
            vertices: 0,
            triangles: 0,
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

impl Totals {
    /// Of a mesh that was built in memory.
    pub fn of(mesh: &Mesh, statistics: Statistics) -> Self {
        let vertices = mesh.vertices().len() as u64;
        let mut totals = Self { statistics, vertices, ..Self::default() };
        totals.add(&Part::whole(mesh));
        totals
    }

    /// Adds all but the count of its vertices.
    pub(super) fn add(&mut self, part: &Part) {
        let (mesh, [low, high]) = (part.mesh(), part.heights());
        self.triangles += mesh.triangle_count() as u64;
        self.fingerprint = self.fingerprint.wrapping_add(mesh.fingerprint());
        self.bounds = self.bounds.union(part.bounds());
        self.heights = [self.heights[0].min(low), self.heights[1].max(high)];
        self.twice_area.add(&mesh.twice_area());
    }

    /// As [`Mesh::area`], and to the last bit.
    pub fn area(&self) -> f64 {
        self.twice_area.value() / 2.0
    }
}
