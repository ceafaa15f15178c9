//! The surface's height at any position.

use std::borrow::Borrow;

use rayon::prelude::*;

use crate::height::height_on;
use crate::{Bounds, Mesh, VertexId};

/// The boxes, or triangles, under one box.
const FANOUT: usize = 8;

/// An index of a mesh's triangles, for heights by linear interpolation.
///
/// ```
/// use tin_mesh::{Mesh, Sampler};
///
/// let mesh = Mesh::new(vec![[0.0, 0.0, 0.0], [4.0, 0.0, 4.0], [0.0, 4.0, 8.0]])?;
/// let sampler = Sampler::new(&mesh);
/// assert_eq!(sampler.heights(&[[1.0, 1.0], [3.0, 3.0]]), [Some(3.0), None]);
/// # Ok::<(), tin_mesh::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sampler<M> {
    mesh: M,
    triangles: Vec<[VertexId; 3]>,
    /// Boxes round runs of the triangles, then round runs of those boxes, and so on up to one.
    levels: Vec<Vec<Bounds>>,
}

impl<M: Borrow<Mesh> + Sync> Sampler<M> {
    /// Builds the index, of about 33 bytes a vertex, for a mesh that is borrowed, owned or shared.
    pub fn new(held: M) -> Self {
        let mesh: &Mesh = held.borrow();
        let triangles: Vec<[VertexId; 3]> = mesh.sorted_triangles().flatten().collect();
        let around = |run: &[[VertexId; 3]]| {
            run.iter()
                .map(|&triangle| Bounds::of(&mesh.corners(triangle)))
                .fold(Bounds::EMPTY, Bounds::union)
        };
        let lowest: Vec<Bounds> = triangles.par_chunks(FANOUT).map(around).collect();
        let above = |level: &Vec<Bounds>| {
            let runs = level
                .chunks(FANOUT)
                .map(|run| run.iter().copied().fold(Bounds::EMPTY, Bounds::union));
            (level.len() > 1).then(|| runs.collect())
        };
        Self { mesh: held, triangles, levels: std::iter::successors(Some(lowest), above).collect() }
    }

    /// The height, or `None` off the surface. Its rim is part of it.
    pub fn height(&self, position: [f64; 2]) -> Option<f64> {
        self.search(self.levels.len() - 1, 0, position)
    }

    /// The same for many positions, on rayon's current thread pool.
    pub fn heights(&self, positions: &[[f64; 2]]) -> Vec<Option<f64>> {
        positions.par_iter().map(|&position| self.height(position)).collect()
    }

    fn search(&self, level: usize, index: usize, position: [f64; 2]) -> Option<f64> {
        self.levels[level].get(index).filter(|bounds| bounds.contains(position))?;
        (FANOUT * index..FANOUT * (index + 1)).find_map(|below| match level {
            0 => height_on(self.mesh.borrow().corners(*self.triangles.get(below)?), position),
            _ => self.search(level - 1, below, position),
        })
    }
}
