//! What a run's page keeps of the mesh as its parts go by.

use std::sync::Mutex;

use tin_mesh::Bounds;
use tin_mesh::stream::Part;

use super::close_up::CloseUp;
use super::relief::{FailureMap, Relief};
use crate::crs::Crs;

pub struct Pictures {
    pub failures: FailureMap,
    pub(crate) height_scale: f64,
    pub(crate) seen: Mutex<Seen>,
}

pub(crate) struct Seen {
    pub heights: Vec<f64>,
    /// Of a large part, which has this many vertices.
    pub close_up: (CloseUp, usize),
}

impl Pictures {
    pub fn new(extent: Bounds, crs: Option<&Crs>) -> Self {
        let failures = FailureMap::new(extent);
        let heights = vec![f64::NAN; failures.frame.size.iter().product()];
        let seen = Seen { heights, close_up: Default::default() };
        Self { failures, height_scale: crs.map_or(1.0, Crs::height_scale), seen: Mutex::new(seen) }
    }

    pub(crate) fn into_relief(self) -> Relief {
        Relief::new(
            self.failures.frame,
            self.seen.into_inner().expect("painting does not panic").heights,
        )
    }

    pub fn add(&self, part: &Part) {
        let mut seen = self.seen.lock().expect("painting does not panic");
        self.failures.frame.paint(part.mesh(), &mut seen.heights);
        let vertices = part.vertices().count();
        if vertices > 2 * seen.close_up.1 {
            seen.close_up = (CloseUp::of(part), vertices);
        }
    }
}
