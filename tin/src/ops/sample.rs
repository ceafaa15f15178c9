//! The surface's height at any position.

use std::borrow::Borrow;

use rayon::prelude::*;

use crate::bounds::Bounds;
use crate::mesh::Mesh;
use crate::mesh::interpolate::{Facet, Simplex};

/// Heights of a mesh by linear interpolation.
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
}

impl<M: Borrow<Mesh> + Sync> Sampler<M> {
    /// Takes a mesh that is borrowed, owned or shared, and builds the index of [`Mesh::locate`].
    pub fn new(mesh: M) -> Self {
        mesh.borrow().index();
        Self { mesh }
    }

    /// The height, or `None` off the surface. Its outline is part of it.
    pub fn height(&self, position: [f64; 2]) -> Option<f64> {
        let mesh: &Mesh = self.mesh.borrow();
        let simplex = Simplex::at(mesh.locate(position)?, &mesh.triangles, |id| id);
        Some(simplex.height(&mesh.vertices, position))
    }

    /// The same for many positions, on rayon's current thread pool.
    pub fn heights(&self, positions: &[[f64; 2]]) -> Vec<Option<f64>> {
        positions
            .par_iter()
            .map_init(|| self.in_turn(), |height, &position| height(position))
            .collect()
    }

    /// The same for one position after another. It is quickest if each is near the last.
    #[doc(hidden)]
    pub fn in_turn(&self) -> impl FnMut([f64; 2]) -> Option<f64> {
        let (mesh, mut near): (&Mesh, _) = (self.mesh.borrow(), None);
        move |position| {
            let triangle = *near.insert(mesh.triangle_at(position, near)?);
            Facet::new(&mesh.corners(mesh.triangle(triangle))).height(position)
        }
    }

    /// Whether the surface may reach into a box.
    #[doc(hidden)]
    pub fn may_meet(&self, bounds: &Bounds) -> bool {
        self.mesh.borrow().index().find(&|other| other.meets(bounds), &mut Some).is_some()
    }
}
