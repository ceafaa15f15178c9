//! What a stream hands over.

use std::borrow::Cow;

use super::border::{Mark, SETTLED};
use crate::{Bounds, Mesh, Point, Statistics, VertexId, xy};

/// Some triangles of a mesh. The vertices of all its parts are numbered together, from 0.
pub struct Part<'a> {
    pub(super) mesh: Cow<'a, Mesh>,
    /// For each vertex. Empty if they are numbered as they stand.
    pub(super) marks: Vec<Mark>,
    /// The vertices of the parts before.
    pub before: u64,
}

impl<'a> Part<'a> {
    /// A mesh as its own only part.
    pub fn whole(mesh: &'a Mesh) -> Self {
        Self { mesh: Cow::Borrowed(mesh), marks: Vec::new(), before: 0 }
    }

    /// Its triangles. It may have vertices that none of them uses.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The number of a triangle's corner.
    #[inline]
    pub fn number(&self, corner: VertexId) -> u64 {
        self.marks.get(corner.index()).map_or(corner.0.into(), |&mark| mark)
    }

    /// The vertices of this part and some of earlier ones, with their numbers. Those that are new
    /// come in the order of their numbers.
    pub fn vertices(&self) -> impl Iterator<Item = (u64, VertexId, &Point)> {
        let ids = (0..).map(VertexId).zip(&self.mesh.vertices);
        ids.map(|(id, point)| (self.number(id), id, point)).filter(|vertex| vertex.0 < SETTLED)
    }

    /// A box that holds its triangles, and is within that of the whole mesh.
    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.vertices().map(|(.., point)| xy(point)))
    }
}

/// The sum of some parts.
#[derive(Clone, Debug, Default)]
pub struct Totals {
    pub vertices: u64,
    pub triangles: u64,
    /// As [`Mesh::fingerprint`], which is a wrapping sum over the triangles.
    pub fingerprint: u64,
    pub statistics: Statistics,
    pub blocks: usize,
    /// The most points that were merged at once.
    pub largest_border: usize,
}

impl Totals {
    /// Of a mesh that was built in memory.
    pub fn of(mesh: &Mesh, statistics: Statistics) -> Self {
        let mut totals =
            Self { statistics, vertices: mesh.vertices.len() as u64, ..Self::default() };
        totals.add_triangles(mesh);
        totals
    }

    /// Returns how many there are.
    pub(super) fn add_triangles(&mut self, mesh: &Mesh) -> u64 {
        let count = mesh.triangle_count() as u64;
        self.triangles += count;
        self.fingerprint = self.fingerprint.wrapping_add(mesh.fingerprint());
        count
    }
}
