//! The one way to ask a surface for its heights, whether it is a mesh in memory or stored in pages.
//!
//! Both give the same height to the last bit.

use std::io;

use rayon::prelude::*;
use tin_mesh::{Interpolation, Mesh, OpenEdges, Outline, Sampler};

use super::paged::PagedSurface;
use crate::formats::Parts;
use crate::system::workspace::Workspace;

/// The bytes that each vertex of a mesh in memory takes while its index is made for [`Terrain`].
pub const INDEX_BYTES_PER_POINT: u64 = 48;

/// A surface that can be asked for heights.
pub trait Terrain: Sync {
    /// Returns the height at each of the `positions`, or NaN where that is off the surface. It is
    /// quickest if they are many and near each other.
    fn heights_at(&self, positions: &[[f64; 2]], method: Interpolation) -> io::Result<Vec<f64>>;

    /// Returns the edges that have the surface on one side only, those round its holes included.
    fn outline(&self) -> Outline;
}

impl Terrain for Mesh {
    fn heights_at(&self, positions: &[[f64; 2]], method: Interpolation) -> io::Result<Vec<f64>> {
        let sampler = Sampler::new(self).interpolation(method);
        let heights = positions
            .par_iter()
            .map_init(|| sampler.in_turn(), |height, &at| height(at).unwrap_or(f64::NAN));
        Ok(heights.collect())
    }

    fn outline(&self) -> Outline {
        let mut edges = OpenEdges::default();
        edges.add(self);
        edges.into_outline()
    }
}

impl Terrain for PagedSurface {
    fn heights_at(&self, positions: &[[f64; 2]], method: Interpolation) -> io::Result<Vec<f64>> {
        self.scattered_heights(positions, method)
    }

    fn outline(&self) -> Outline {
        let mut edges = OpenEdges::default();
        edges.extend(self.outline_edges.iter().copied());
        edges.into_outline()
    }
}

/// Calls `ask` with the surface that `parts` make. A whole mesh is used as it is, and one that
/// comes in parts is first stored in a scratch file.
pub fn with_terrain<T>(
    parts: Parts,
    space: Workspace,
    ask: impl FnOnce(&dyn Terrain) -> io::Result<T>,
) -> io::Result<T> {
    match parts {
        Parts::Whole(mesh) => ask(mesh),
        parts => ask(&PagedSurface::new(parts, 0, space.scratch, space.observer)?),
    }
}
