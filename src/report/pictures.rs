//! What a run's page keeps of the mesh as its parts go by.

use std::sync::Mutex;

use tin_mesh::Bounds;
use tin_mesh::stream::Part;

use super::close_up::CloseUp;
use super::relief::{FailureMap, Relief};
use crate::crs::Crs;

/// The data for the pictures on a run's page, collected from the parts of the mesh.
pub struct Pictures {
    pub failures: FailureMap,
    pub(crate) height_scale: f64,
    pub(crate) painted: Mutex<Painted>,
}

/// What has been drawn so far for the pictures on a run's web page. A large mesh arrives in parts,
/// and each part adds to it.
pub(crate) struct Painted {
    /// The surface's height at each pixel of the report's picture, or NaN where none of the
    /// triangles drawn so far covers the pixel.
    pub heights: Vec<f64>,
    /// A magnified view of one of the largest parts of the mesh so far, and the number of vertices
    /// in that part. Only a part with over twice as many vertices replaces it.
    pub close_up: (CloseUp, usize),
}

impl Pictures {
    pub fn new(extent: Bounds, crs: Option<&Crs>) -> Self {
        let failures = FailureMap::new(extent);
        let heights = vec![f64::NAN; failures.frame.size.iter().product()];
        let painted = Painted { heights, close_up: Default::default() };
        Self {
            failures,
            height_scale: crs.map_or(1.0, Crs::height_scale),
            painted: Mutex::new(painted),
        }
    }

    pub(crate) fn into_relief(self) -> Relief {
        Relief::new(
            self.failures.frame,
            self.painted.into_inner().expect("painting does not panic").heights,
        )
    }

    pub fn add(&self, part: &Part) {
        let mut painted = self.painted.lock().expect("painting does not panic");
        self.failures.frame.paint(part.mesh(), &mut painted.heights);
        let vertices = part.vertices().count();
        if vertices > 2 * painted.close_up.1 {
            painted.close_up = (CloseUp::of(part), vertices);
        }
    }
}
