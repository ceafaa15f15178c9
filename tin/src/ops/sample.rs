//! The surface's height at any position.

use std::borrow::Borrow;

use rayon::prelude::*;

use crate::bounds::Bounds;
use crate::mesh::interpolate::{Facet, Interpolation};
use crate::mesh::natural::Natural;
use crate::mesh::{Mesh, TriangleId};

/// Heights of a mesh, by linear interpolation unless it is told otherwise.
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
    interpolation: Interpolation,
}

impl<M: Borrow<Mesh> + Sync> Sampler<M> {
    /// Takes a mesh that is borrowed, owned or shared, and builds the index of [`Mesh::locate`].
    pub fn new(mesh: M) -> Self {
        mesh.borrow().index();
        Self { mesh, interpolation: Interpolation::Linear }
    }

    /// With another interpolation.
    #[must_use]
    pub fn interpolation(self, interpolation: Interpolation) -> Self {
        Self { interpolation, ..self }
    }

    /// The height, or `None` off the surface. Its outline is part of it.
    pub fn height(&self, position: [f64; 2]) -> Option<f64> {
        self.in_turn()(position)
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
        let (mesh, mut triangle_at): (&Mesh, _) = (self.mesh.borrow(), self.triangles_in_turn());
        let (mut natural, interpolation) = (Natural::new(mesh), self.interpolation);
        move |position| {
            let triangle = triangle_at(position)?;
            let corners = mesh.corners(mesh.triangle(triangle));
            match interpolation {
                Interpolation::Linear => Facet::new(&corners).height(position),
                Interpolation::Natural => natural.height(corners, triangle.edges(), position),
            }
        }
    }

    /// As [`in_turn`](Self::in_turn), for a triangle that holds each position.
    #[doc(hidden)]
    pub fn triangles_in_turn(&self) -> impl FnMut([f64; 2]) -> Option<TriangleId> {
        let (mesh, mut near): (&Mesh, _) = (self.mesh.borrow(), None);
        move |position| Some(*near.insert(mesh.triangle_at(position, near)?))
    }

    /// The weights of a triangle's corners at a position that it holds, however thin it is.
    #[doc(hidden)]
    pub fn weights(&self, triangle: TriangleId, position: [f64; 2]) -> Option<[f64; 3]> {
        let mesh: &Mesh = self.mesh.borrow();
        let corners = mesh.corners(mesh.triangle(triangle));
        let [a, b, c] = [0, 1, 2].map(|raised| {
            let unit =
                [0, 1, 2].map(|it| [corners[it][0], corners[it][1], f64::from(it == raised)]);
            Facet::new(&unit).height(position)
        });
        Some([a?, b?, c?])
    }

    /// Whether the surface may reach into a box.
    #[doc(hidden)]
    pub fn may_meet(&self, bounds: &Bounds) -> bool {
        self.mesh.borrow().index().find(&|other| other.meets(bounds), &mut Some).is_some()
    }
}
