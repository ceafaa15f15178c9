//! The surface's height at any position.

use std::borrow::Borrow;

use rayon::prelude::*;

use crate::bounds::Bounds;
use crate::mesh::interpolate::{Facet, Interpolation};
use crate::mesh::natural::Natural;
use crate::mesh::{Mesh, TriangleId};

/// Finds the height of a mesh at any position, by linear interpolation unless it is told otherwise.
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
    /// Returns a sampler of `mesh`, which may be borrowed, owned or shared. It builds the index of
    /// [`Mesh::locate`] at once.
    pub fn new(mesh: M) -> Self {
        mesh.borrow().index();
        Self { mesh, interpolation: Interpolation::Linear }
    }

    /// Sets how the heights between vertices are found.
    #[must_use]
    pub fn interpolation(self, interpolation: Interpolation) -> Self {
        Self { interpolation, ..self }
    }

    /// Returns the surface's height at `position`, or `None` off the surface. The outline counts as
    /// part of the surface.
    pub fn height(&self, position: [f64; 2]) -> Option<f64> {
        self.in_turn()(position)
    }

    /// Returns the surface's height at each of `positions`, or `None` for one that is off the
    /// surface. It runs on rayon's current thread pool.
    pub fn heights(&self, positions: &[[f64; 2]]) -> Vec<Option<f64>> {
        positions
            .par_iter()
            .map_init(|| self.in_turn(), |height, &position| height(position))
            .collect()
    }

    /// Returns a function that gives the surface's height at one position after another, or `None`
    /// off the surface. It is quickest if each position is near the last.
    #[doc(hidden)]
    pub fn in_turn(&self) -> impl FnMut([f64; 2]) -> Option<f64> {
        let mesh: &Mesh = self.mesh.borrow();
        let mut triangle_at = self.triangles_in_turn();
        let mut natural = Natural::new(mesh);
        let interpolation = self.interpolation;
        move |position| {
            let triangle = triangle_at(position)?;
            let corners = mesh.corners(mesh.triangle(triangle));
            match interpolation {
                Interpolation::Linear => Facet::new(&corners).height(position),
                Interpolation::Natural => natural.height(corners, triangle.edges(), position),
            }
        }
    }

    /// Returns a function that gives a triangle holding one position after another, or `None` off
    /// the surface. It is quickest if each position is near the last.
    #[doc(hidden)]
    pub fn triangles_in_turn(&self) -> impl FnMut([f64; 2]) -> Option<TriangleId> {
        let mesh: &Mesh = self.mesh.borrow();
        let mut near = None;
        move |position| Some(*near.insert(mesh.triangle_at(position, near)?))
    }

    /// Returns the barycentric weights of the corners of `triangle` at `position`, however thin the
    /// triangle is. Returns `None` if `position` is outside it.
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

    /// Returns whether the surface may reach into `bounds`. False is certain, and true is not.
    #[doc(hidden)]
    pub fn may_meet(&self, bounds: &Bounds) -> bool {
        self.mesh.borrow().index().find(&|other| other.meets(bounds), &mut Some).is_some()
    }
}
