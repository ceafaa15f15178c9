//! Breaklines, boundaries and the longest edge: what they are, and the steps that apply them.
//! `pipeline` puts the steps in order.

pub mod clip;
pub mod edges;
pub mod heights;
pub mod lines;
pub mod node;
pub mod shift;
pub mod winding;

use crate::bounds::Bounds;
use crate::error::Error;
use crate::geometry::{Point, Segment};

/// What shapes a surface besides its points. Lines may cross, overlap, touch and leave the hull.
///
/// ```
/// use tin_mesh::{Builder, Constraints};
///
/// let square = vec![[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [2.0, 2.0, 0.0], [0.0, 2.0, 0.0]];
/// let mut constraints = Constraints::default();
/// constraints.breaklines.push(vec![[0.0, 0.0, 4.0], [2.0, 2.0, 6.0]]);
/// constraints.draped.push(vec![[0.0, 2.0], [2.0, 0.0]]);
/// let (mesh, _) = Builder::new().build_constrained(square, &constraints)?;
/// assert!(mesh.vertices().contains(&[1.0, 1.0, 5.0]));
/// # Ok::<(), tin_mesh::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Constraints {
    /// Lines that become edges, and set the height of every vertex on them. Where several disagree,
    /// it is midway between the lowest and the highest.
    pub breaklines: Vec<Vec<Point>>,
    /// Lines that become edges, with heights from the surface of the points and `breaklines`.
    /// Outside its hull, they take the height of the hull's nearest point.
    pub draped: Vec<Vec<[f64; 2]>>,
    /// Polygons, each a shell and then its holes. If there are any, the surface is clipped to their
    /// union and to that hull, and no height inside changes. Rings may cross and run either way.
    pub boundary: Vec<Vec<Vec<[f64; 2]>>>,
    /// A box that limits the surface as `boundary` does.
    pub window: Option<Bounds>,
    /// Edges, in any order, that have the surface on their left and together make rings. If there are
    /// any, they limit it as `boundary` does. That keeps the shape of a surface that exists already.
    #[doc(hidden)]
    pub outline: Vec<Segment>,
    /// Triangles with a longer edge, in plan, are dropped.
    pub max_edge: Option<f64>,
}

/// What [`Constraints`] did to a mesh.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Effects {
    /// Vertices that came from lines. One with a height of its own makes a point there a duplicate.
    pub added_vertices: usize,
    /// The distinct points at which lines cross.
    pub crossings: usize,
    /// The vertices at which breaklines disagree on the height by more than a millionth.
    pub conflicts: usize,
    /// The one of those with the largest gap.
    pub worst_conflict: Option<Conflict>,
    /// Triangles dropped by the boundary or the window.
    pub outside_boundary: usize,
    /// Triangles dropped, after those, for a long edge.
    pub too_long: usize,
    /// Vertices that were left without a triangle.
    pub trimmed_vertices: usize,
    /// Where the straight segments of draped lines moved the ground most, up or down, if they did.
    pub largest_drape_shift: Option<Conflict>,
}

/// A place that has two heights.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conflict {
    /// The highest of the heights less the lowest.
    pub gap: f64,
    /// Its x and y.
    pub at: [f64; 2],
}

impl Conflict {
    /// Keeps the one with the larger gap, and of equals the same one whatever their order.
    pub(crate) fn keep_if_worse(self, worst: &mut Option<Self>) {
        if worst.is_none_or(|worst| (worst.gap, worst.at) < (self.gap, self.at)) {
            *worst = Some(self);
        }
    }
}

/// The places where heights disagree by more than a tolerance.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Conflicts {
    /// How many there are.
    pub count: usize,
    /// The one with the largest gap.
    pub worst: Option<Conflict>,
}

impl Conflicts {
    /// Counts one more.
    #[doc(hidden)]
    pub fn add(&mut self, at: [f64; 2], gap: f64) {
        self.count += 1;
        Conflict { gap, at }.keep_if_worse(&mut self.worst);
    }
}

impl Effects {
    /// Why trimming left nothing.
    pub(crate) fn nothing_left(&self) -> Error {
        if self.too_long == 0 { Error::OutsideBoundary } else { Error::EdgesTooLong }
    }
}
