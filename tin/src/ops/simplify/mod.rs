//! Simplifying a mesh to a vertical tolerance.
//!
//! It starts from the vertices that must stay, inserts the worst points until none is too far off,
//! and then removes each vertex that the others have made needless. Every step goes by the points'
//! order along a curve, which depends on the set of points alone, and so does the result.

mod coarse;
mod prune;
mod refine;

use tin_predicates::{Sign, orient2d};

use self::coarse::Coarse;
use crate::bounds::Bounds;
use crate::build::Builder;
use crate::build::blocks::{Constraint, Driver, Pending, Settings};
use crate::build::constraints::winding::{self, Ring};
use crate::curve;
use crate::error::Error;
use crate::geometry::{Point, Segment, compare, xy};
use crate::kernel::{Counts, Kernel, default_kernel};
use crate::mesh::{Mesh, VertexId};

/// One sample of so many takes part from the start.
const PREVIEW: usize = 8;
/// So many samples, with their triangles, fit in the cache.
const STRETCH: usize = 1 << 12;

/// What [`Mesh::simplified`] did. The errors are measured at every vertex of the full mesh.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Simplification {
    /// The vertices left out.
    pub removed_vertices: usize,
    /// The largest vertical distance from the new surface.
    pub max_error: f64,
    /// The root of the mean square of those distances.
    pub rms_error: f64,
    /// What the predicates' stages did.
    pub predicates: Counts,
}

impl Mesh {
    /// The constrained Delaunay triangulation of few of the vertices, such that all of them are
    /// within `max_error` of it in height. It keeps the outline, and all vertices on lines.
    /// `progress` is called now and then with the number of vertices done since its last call.
    ///
    /// ```
    /// let plane = (0..100).map(|n| [n % 10, n / 10, n % 10].map(f64::from)).collect();
    /// let (mesh, _) = tin_mesh::Mesh::new(plane)?.simplified(0.01, |_| ())?;
    /// assert_eq!(mesh.triangle_count(), 2);
    /// # Ok::<(), tin_mesh::Error>(())
    /// ```
    pub fn simplified(
        &self,
        max_error: f64,
        progress: impl Fn(usize),
    ) -> Result<(Self, Simplification), Error> {
        simplify(self, max_error, Settings::default(), &progress)
    }
}

impl Builder<'_> {
    /// [`Mesh::simplified`], with this builder's progress and cancelling.
    pub fn simplify(&self, mesh: &Mesh, max_error: f64) -> Result<(Mesh, Simplification), Error> {
        let settings = Settings { is_cancelled: self.settings.is_cancelled, ..Settings::default() };
        simplify(mesh, max_error, settings, self.settings.progress)
    }
}

fn simplify(
    full: &Mesh,
    max_error: f64,
    settings: Settings,
    progress: &dyn Fn(usize),
) -> Result<(Mesh, Simplification), Error> {
    let (kept, total) = (Kept::of(full), full.vertices.len());
    let (mut fixed, mut free) = (Vec::new(), Vec::with_capacity(total));
    for (&vertex, &is_fixed) in full.vertices.iter().zip(&kept.is_fixed) {
        if is_fixed { fixed.push(vertex) } else { free.push(vertex) }
    }
    curve::sort(&mut free);
    curve::sort(&mut fixed);
    let (mut counts, count) = (Counts::default(), free.len());
    let start = kept.triangulate(fixed, false, settings, &mut counts)?;
    let kernel = default_kernel(Bounds::of(&full.vertices), None);
    let mut coarse = Coarse::new(start, free, max_error.max(0.0), kernel);
    let mut done = 0;
    let mut reach = |percent: f64| {
        let now = (total / 100 * percent as usize).max(done);
        progress(now - std::mem::replace(&mut done, now));
        settings.check_cancelled()
    };
    // The first insertions each move most of the samples, so they are chosen from a few.
    coarse.admit((0..count).step_by(PREVIEW))?;
    coarse.refine(usize::MAX, count / PREVIEW / 8, |_| reach(0.0))?;
    coarse.admit((0..count).filter(|id| id % PREVIEW != 0))?;
    coarse.refine(STRETCH.max(count >> 10), usize::MAX, |share| reach(60.0 * share))?;
    coarse.prune(|share| reach(60.0 + 35.0 * share))?;
    let (max_error, squares) = coarse.errors();
    counts.add(coarse.kernel.counts());
    let mesh = kept.triangulate(coarse.into_vertices(), full.has_gaps, settings, &mut counts)?;
    progress(total - done);
    let (removed_vertices, rms_error) =
        (total - mesh.vertices.len(), (squares / total as f64).sqrt());
    Ok((mesh, Simplification { removed_vertices, max_error, rms_error, predicates: counts }))
}

/// The ids of the two kinds of constraint.
const LINE: u32 = 0;
const OUTLINE: u32 = 1;

/// What a simplified mesh keeps.
struct Kept {
    is_fixed: Vec<bool>,
    /// The constrained edges, and the outline of a mesh with gaps, which has the surface on its left.
    edges: Pending,
}

impl Kept {
    fn of(mesh: &Mesh) -> Self {
        let at = |id: VertexId| xy(&mesh.vertex(id));
        let (mut outline, mut is_fixed) = (Vec::new(), vec![false; mesh.vertices.len()]);
        if mesh.has_gaps {
            outline.extend(mesh.outline().into_iter().map(|edge| mesh.ends(edge)));
        } else {
            let hull = mesh.hull();
            for (index, &corner) in hull.iter().enumerate() {
                let [before, after] =
                    [hull.len() - 1, 1].map(|step| hull[(index + step) % hull.len()]);
                is_fixed[corner.index()] =
                    orient2d(at(before), at(corner), at(after)) != Sign::Zero;
            }
        }
        let ends = mesh.constrained.iter().chain(&outline).flatten();
        ends.for_each(|end| is_fixed[end.index()] = true);
        // In an order and direction that do not depend on the mesh's numbering.
        let ascending = |[a, b]: Segment| if a < b { [a, b] } else { [b, a] };
        let lines = mesh
            .constrained
            .iter()
            .map(|ends| Constraint { id: LINE, ends: ascending(ends.map(at)) });
        let outline = outline.iter().map(|ends| Constraint { id: OUTLINE, ends: ends.map(at) });
        let mut constraints: Vec<Constraint> = lines.chain(outline).collect();
        constraints.sort_unstable_by(compare);
        Self { is_fixed, edges: Pending { constraints, ..Pending::default() } }
    }

    /// The mesh of some vertices, which include the fixed ones.
    fn triangulate(
        &self,
        vertices: Vec<Point>,
        trim_to_outline: bool,
        settings: Settings,
        counts: &mut Counts,
    ) -> Result<Mesh, Error> {
        let (kernel, has_constraints) =
            (|bounds| default_kernel(bounds, None), !self.edges.constraints.is_empty());
        let driver = Driver { settings, kernel, has_constraints };
        let built = driver.triangulate(vertices, &self.edges, Bounds::PLANE)?;
        counts.add(built.found.counts);
        let mut mesh = built.mesh;
        if trim_to_outline {
            let outline = self.edges.constraints.iter().filter(|edge| edge.id == OUTLINE);
            let rings: Vec<_> = outline.map(|edge| (edge.ends, Ring::Outline)).collect();
            let edges = built.found.edges.iter().filter(|edge| edge.1 == OUTLINE);
            let edges = edges.map(|edge| (edge.0, Ring::Outline));
            let is_inside =
                winding::classify(&mesh, edges, &rings, |at| at.is_inside(Ring::Outline));
            mesh.remove_triangles(|triangle, _| !is_inside[triangle.index()]);
            mesh.remove_unused_vertices();
        }
        Ok(mesh)
    }
}
