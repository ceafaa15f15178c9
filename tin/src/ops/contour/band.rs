//! The ground near one level, where a smoothed contour may run.
//!
//! Along a segment the surface is linear between the edges that it crosses, so its heights there and
//! at its ends bound all the others.

use tin_predicates::{Sign, orient2d};

use crate::geometry::{length, twice_area, xy};
use crate::mesh::interpolate::height_on;
use crate::mesh::{Location, Mesh, TriangleId};

#[derive(Clone, Copy)]
pub struct Band<'a> {
    pub surface: &'a Mesh,
    /// The same triangles with smoothed heights.
    pub smoothed: &'a Mesh,
    pub level: f64,
    /// How far the surface may be from the level.
    pub tolerance: f64,
    /// The same for the smoothed one. It is under half the interval, which keeps the levels apart.
    pub margin: f64,
}

/// A position, with a triangle that holds it. The end of a line may be off the surface by rounding.
#[derive(Clone, Copy)]
pub struct Stop {
    pub at: [f64; 2],
    triangle: Option<TriangleId>,
}

impl Band<'_> {
    pub fn narrowed(self, share: f64) -> Self {
        Self { tolerance: share * self.tolerance, margin: share * self.margin, ..self }
    }

    /// A vertex of the line that was traced, after `before`.
    pub fn stop(&self, at: [f64; 2], before: Option<Stop>) -> Stop {
        let located = || match self.smoothed.locate(at)? {
            Location::Triangle(id) => Some(id),
            Location::Edge(id) => Some(id.triangle()),
            Location::Vertex(id) => {
                self.smoothed.index().find(&|bounds| bounds.contains(at), &mut |triangle| {
                    self.smoothed.triangle(triangle).contains(&id).then_some(triangle)
                })
            }
        };
        let walked = before.and_then(|before| self.walk(before, at)).and_then(|stop| stop.triangle);
        Stop { at, triangle: walked.or_else(located) }
    }

    /// Whether the segment between two stops is within the band.
    pub fn joins(&self, a: Stop, b: Stop) -> bool {
        let (from, to) = if a.triangle.is_some() { (a, b) } else { (b, a) };
        self.walk(from, to.at).is_some()
    }

    /// The stop at `to`, if the segment there is within the band.
    pub fn walk(&self, from: Stop, to: [f64; 2]) -> Option<Stop> {
        let (mesh, p, mut triangle) = (self.surface, from.at, from.triangle?);
        let holds = |[z, smooth]: [f64; 2]| {
            (z - self.level).abs() <= self.tolerance && (smooth - self.level).abs() <= self.margin
        };
        for _ in 0..mesh.slot_count() {
            let exit = triangle.edges().into_iter().find(|&edge| {
                let [a, b] = mesh.segment(edge);
                orient2d(a, b, to) == Sign::Negative
                    && orient2d(p, to, a) != Sign::Positive
                    && orient2d(p, to, b) != Sign::Negative
            });
            let Some(exit) = exit else {
                let height = |mesh: &Mesh| height_on(mesh.corners(mesh.triangle(triangle)), to);
                let stop = Stop { at: to, triangle: Some(triangle) };
                return holds([height(mesh)?, height(self.smoothed)?]).then_some(stop);
            };
            let ends = mesh.ends(exit);
            let aside = |id| {
                let [x, y] = xy(&mesh.vertex(id));
                twice_area([p[0], p[1]], [to[0], to[1]], [x, y]).abs()
            };
            let share = aside(ends[0]) / (aside(ends[0]) + aside(ends[1]));
            let crossing = |mesh: &Mesh| {
                let [a, b] = ends.map(|end| mesh.vertex(end));
                [0, 1, 2].map(|axis| a[axis] + share * (b[axis] - a[axis]))
            };
            let [x, y, z] = crossing(mesh);
            holds([z, crossing(self.smoothed)[2]]).then_some(())?;
            let Some(twin) = mesh.twin(exit) else {
                let rounding = 16.0 * f64::EPSILON * (x.abs() + y.abs() + length([p, to]));
                return (length([[x, y], to]) <= rounding)
                    .then_some(Stop { at: to, triangle: None });
            };
            triangle = twin.triangle();
        }
        None
    }
}
