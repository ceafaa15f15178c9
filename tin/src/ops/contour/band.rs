//! The ground near one level, where a smoothed contour may run.
//!
//! Along a segment the surface is linear between the edges that it crosses, so its heights there
//! and at its ends bound all the others.

use tin_predicates::{Sign, orient2d};

use crate::geometry::{length, twice_area, xy};
use crate::mesh::interpolate::height_on;
use crate::mesh::{Location, Mesh, TriangleId};

/// The area where a surface is near one contour's level, within which the smoothed contour must
/// stay.
#[derive(Clone, Copy)]
pub struct LevelBand<'a> {
    pub surface: &'a Mesh,
    /// A copy of the mesh `surface` with the same triangles, but with smoothed heights.
    pub smoothed: &'a Mesh,
    pub level: f64,
    /// How far the height of the unsmoothed mesh `surface` may be from the contour's level,
    /// anywhere along the smoothed contour.
    pub tolerance: f64,
    /// How far the height of the `smoothed` mesh may be from the contour's level, anywhere along
    /// the contour. It is under half the interval between levels, so contours of different levels
    /// cannot meet.
    pub margin: f64,
}

/// A position on a contour, with a triangle that holds it. There may be none at the end of a line,
/// which rounding can put just off the surface.
#[derive(Clone, Copy)]
pub struct LocatedPosition {
    pub at: [f64; 2],
    triangle: Option<TriangleId>,
}

impl LevelBand<'_> {
    /// Returns a narrower area round the same contour level: both limits on the difference in
    /// height from that level are multiplied by `share`.
    pub fn narrowed(self, share: f64) -> Self {
        Self { tolerance: share * self.tolerance, margin: share * self.margin, ..self }
    }

    /// Returns `at`, a vertex of a traced contour, with a triangle that holds it. It walks through
    /// the mesh from `before`, the previous vertex, if it can, and otherwise uses the mesh's
    /// spatial index.
    pub fn stop(&self, at: [f64; 2], before: Option<LocatedPosition>) -> LocatedPosition {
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
        LocatedPosition { at, triangle: walked.or_else(located) }
    }

    /// Returns whether a smoothed contour may run straight between `a` and `b`: whether the surface
    /// is near enough to the contour's level all along that segment.
    pub fn joins(&self, a: LocatedPosition, b: LocatedPosition) -> bool {
        let (from, to) = if a.triangle.is_some() { (a, b) } else { (b, a) };
        self.walk(from, to.at).is_some()
    }

    /// Follows the segment from `from` to `to` through the mesh's triangles. Returns `to` with its
    /// triangle, or `None` if the segment leaves the band: the area where the surface is near
    /// enough to the contour's level.
    pub fn walk(&self, from: LocatedPosition, to: [f64; 2]) -> Option<LocatedPosition> {
        let mesh = self.surface;
        let p = from.at;
        let mut triangle = from.triangle?;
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
                let stop = LocatedPosition { at: to, triangle: Some(triangle) };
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
                    .then_some(LocatedPosition { at: to, triangle: None });
            };
            triangle = twin.triangle();
        }
        None
    }
}
