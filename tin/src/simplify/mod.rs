//! Few vertices within a vertical tolerance.
//!
//! It starts from the vertices that must stay, inserts the worst points until none is too far off,
//! and then removes each vertex that the others have made needless. Every step goes by the points'
//! order along a curve, which depends on the set of points alone, and so does the result.

mod coarse;
mod prune;
mod refine;

use tin_predicates::{Sign, orient2d};

use self::coarse::Coarse;
use crate::constrain::{force::Forcer, trim, vertices::look_up};
use crate::kernel::default_kernel;
use crate::topology::{self, EdgeId, ends};
use crate::{Bounds, Builder, Counts, Error, Kernel, Mesh, Point, Segment, VertexId, order, xy};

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
        let frame = Frame::of(self);
        let (mut fixed, mut free) = (Vec::new(), Vec::with_capacity(self.vertices.len()));
        for (&vertex, &is_fixed) in self.vertices.iter().zip(&frame.is_fixed) {
            if is_fixed { fixed.push(vertex) } else { free.push(vertex) }
        }
        order::sort(&mut free);
        order::sort(&mut fixed);
        let mut counts = Counts::default();
        let start = frame.triangulate(fixed, false, &mut counts)?;
        let (limit, count) = (max_error.max(0.0), free.len());
        let kernel = || default_kernel(frame.bounds, None);
        let mut coarse = Coarse::new(start, free, limit, kernel());
        let share = |done: &mut usize, percent: usize| {
            let now = (self.vertices.len() / 100 * percent).max(*done);
            progress(now - std::mem::replace(done, now));
        };
        let mut done = 0;
        // The first insertions each move most of the samples, so they are chosen from a few.
        counts.add(coarse.admit((0..count).step_by(PREVIEW), kernel()));
        coarse.refine(usize::MAX, count / PREVIEW / 8, |_| ())?;
        counts.add(coarse.admit((0..count).filter(|id| id % PREVIEW != 0), kernel()));
        coarse.refine(STRETCH.max(count >> 10), usize::MAX, |fraction| {
            share(&mut done, (60.0 * fraction) as usize)
        })?;
        coarse.prune(|fraction| share(&mut done, 60 + (35.0 * fraction) as usize));
        let (max_error, squares) = coarse.errors();
        counts.add(coarse.kernel.counts());
        let mesh = frame.triangulate(coarse.into_vertices(), self.is_trimmed, &mut counts)?;
        progress(self.vertices.len() - done);
        let removed_vertices = self.vertices.len() - mesh.vertices.len();
        let rms_error = (squares / self.vertices.len() as f64).sqrt();
        Ok((mesh, Simplification { removed_vertices, max_error, rms_error, predicates: counts }))
    }
}

/// What a simplified mesh keeps.
struct Frame {
    is_fixed: Vec<bool>,
    /// The ends of the forced edges, and then of a trimmed mesh's rim, with the surface on the left.
    ends: Vec<[f64; 2]>,
    rim: usize,
    bounds: Bounds,
}

impl Frame {
    fn of(mesh: &Mesh) -> Self {
        let at = |id: VertexId| xy(&mesh.vertices[id.index()]);
        let (mut edges, mut is_fixed) = (mesh.forced.clone(), vec![false; mesh.vertices.len()]);
        if mesh.is_trimmed {
            let triangles = &*mesh.triangles;
            let is_dropped = |edge: EdgeId| triangles[edge].apex == VertexId::INFINITE;
            let all = topology::edges(triangles);
            let rim = all.filter(|&edge| !is_dropped(edge) && is_dropped(triangles[edge].twin));
            edges.extend(rim.map(|edge| ends(triangles, edge)));
        } else {
            let hull = trim::hull(mesh);
            for (index, &corner) in hull.iter().enumerate() {
                let [before, after] =
                    [hull.len() - 1, 1].map(|step| hull[(index + step) % hull.len()]);
                is_fixed[corner.index()] =
                    orient2d(at(before), at(corner), at(after)) != Sign::Zero;
            }
        }
        edges.as_flattened().iter().for_each(|end| is_fixed[end.index()] = true);
        let mut segments: Vec<Segment> = edges.iter().map(|edge| edge.map(at)).collect();
        let (forced, rim) = segments.split_at_mut(mesh.forced.len());
        forced.iter_mut().filter(|[a, b]| a > b).for_each(|ends| ends.reverse());
        for part in [forced, rim] {
            part.sort_unstable_by(|a, b| a.partial_cmp(b).expect("finite"));
        }
        let ends = segments.into_flattened();
        Self {
            is_fixed,
            ends,
            rim: edges.len() - mesh.forced.len(),
            bounds: Bounds::of(&mesh.vertices),
        }
    }

    /// The mesh of some vertices, which include the fixed ones.
    fn triangulate(
        &self,
        vertices: Vec<Point>,
        is_trimmed: bool,
        counts: &mut Counts,
    ) -> Result<Mesh, Error> {
        let (mut mesh, statistics) = Builder::new().build(vertices)?;
        counts.add(statistics.predicates);
        if self.ends.is_empty() {
            return Ok(mesh);
        }
        let ids = look_up(&mesh.vertices, &self.ends);
        let (edges, _) = ids.as_chunks::<2>();
        let mut forcer = Forcer::new(&mut mesh, default_kernel(self.bounds, None));
        edges.iter().for_each(|&edge| forcer.force(edge, |_| ()));
        let rim = edges[edges.len() - self.rim..].iter();
        let walls: Vec<_> = rim.map(|&edge| (forcer.edge(edge), [1, 0])).collect();
        counts.add(forcer.kernel.counts());
        drop(forcer);
        mesh.set_forced(edges.iter().copied());
        if is_trimmed {
            let rings = trim::rings(&mesh, &walls);
            trim::by_winding(&mut mesh, &walls, &rings, |[inside, _]| inside != 0);
            trim::tidy(&mut mesh);
        }
        Ok(mesh)
    }
}
