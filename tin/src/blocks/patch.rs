//! The triangulation of a block, or of some borders, that fits the cache.
//!
//! A patch knows nothing of the mesh that it is part of: it takes positions and rim edges, and
//! gives final triangles and a border in the same terms.

use super::fates::Fates;
use crate::topology::{self, EdgeId, Triangle, ends};
use crate::{Bounds, Error, Kernel, insert, order};

/// An edge with final triangles on its left and none yet on its right, by its ends' positions in a
/// list of points.
pub type Rim = [u32; 2];

pub struct Patch {
    /// For each vertex, its position in the list given.
    pub sources: Vec<u32>,
    pub triangles: Box<[Triangle]>,
    pub fates: Fates,
    /// For each rim given, the same edge here, in a covered triangle.
    pub rims: Vec<EdgeId>,
}

impl Patch {
    /// Triangulates `count` distinct points, listed along a curve.
    pub fn new(
        count: usize,
        position: impl Fn(usize) -> [f64; 2],
        rims: &[Rim],
        cell: Bounds,
        kernel: &mut impl Kernel,
    ) -> Result<Self, Error> {
        let mut sources = order::schedule(count);
        let mut points: Vec<[f64; 2]> =
            sources.iter().map(|&source| position(source as usize)).collect();
        let third = insert::first_turn(&points, kernel)?;
        sources[2..=third].rotate_right(1);
        points[2..=third].rotate_right(1);
        let triangles = insert::triangulate(&points, kernel)?;
        let rims = if rims.is_empty() { Vec::new() } else { find(&triangles, &sources, rims)? };
        let fates = Fates::new(&triangles, &points, &rims, cell);
        Ok(Self { sources, triangles, fates, rims })
    }

    pub fn twin(&self, edge: EdgeId) -> EdgeId {
        self.triangles[edge].twin
    }

    /// An edge's ends, by their positions in the list given.
    pub fn ends(&self, edge: EdgeId) -> [Option<u32>; 2] {
        ends(&self.triangles, edge).map(|end| self.sources.get(end.index()).copied())
    }
}

/// The edge of each rim, which is Delaunay here as it is in the whole.
fn find(triangles: &[Triangle], sources: &[u32], rims: &[Rim]) -> Result<Vec<EdgeId>, Error> {
    let source = |edge: EdgeId| sources.get(triangles[edge].apex.index()).copied();
    let mut leaving = vec![EdgeId(0); sources.len()];
    for edge in topology::edges(triangles) {
        source(edge).into_iter().for_each(|source| leaving[source as usize] = edge.previous());
    }
    let find = |&[from, to]: &Rim| {
        let turn = |edge: &EdgeId| Some(triangles[edge.previous()].twin);
        let round = std::iter::successors(Some(leaving[from as usize]), turn);
        round.take(sources.len()).find(|edge| source(edge.previous()) == Some(to))
    };
    rims.iter().map(find).collect::<Option<_>>().ok_or(Error::Inconsistent)
}
