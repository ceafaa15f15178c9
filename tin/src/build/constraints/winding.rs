//! Which of the clipping rings each triangle is inside.
//!
//! A ring holds what it winds round, in either direction and however often. So it may cross itself,
//! and its direction never has to be found.

use std::collections::{BTreeMap, HashMap, VecDeque};

use tin_predicates::{DefaultStages, Polynomial, Sign, polynomial};

use crate::geometry::{Segment, xy};
use crate::mesh::{Mesh, VertexId};

/// Identifies one of the closed rings that a surface is clipped or trimmed by.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum RingId {
    /// The outer ring of the boundary's polygon with this index.
    Shell(u32),
    /// A hole of the boundary: the index of its polygon, and its own index among that polygon's
    /// rings.
    Hole(u32, u32),
    /// The sides of the box that the surface is limited to.
    Window,
    /// The outline of an existing surface, whose shape is to be kept.
    Outline,
    /// The convex hull of the input points and the breaklines' vertices, which have heights of
    /// their own. Clipping to it keeps a boundary from making the surface larger.
    Hull,
    /// The sides of the triangles that a clipping ring cuts and that have an edge longer than the
    /// limit on edges. They form a ring so that all the parts of such a triangle are dropped, even
    /// those whose own edges are short enough.
    TooLong,
    /// The sides of the triangles that a clipping ring cuts and that bridge a raster's void. They
    /// form a ring so that all the parts of such a triangle are dropped.
    OverVoid,
    /// A ring round a triangle that a clipping ring cuts, and that was peeled off the outside, or that
    /// only fills the hull round a surface and what was pasted over it.
    Trimmed,
    /// The ring along which a surface is cut, so that another can be pasted inside it.
    Rim,
}

/// The number of times that each ring winds round one place, counter-clockwise. A ring that does
/// not wind round it has no entry.
#[derive(Clone, Default)]
pub struct Winding(BTreeMap<RingId, i32>);

impl Winding {
    fn add(&mut self, ring: RingId, turns: i32) {
        let count = self.0.entry(ring).or_default();
        *count += turns;
        if *count == 0 {
            self.0.remove(&ring);
        }
    }

    pub fn is_inside(&self, ring: RingId) -> bool {
        self.0.contains_key(&ring)
    }

    /// Returns whether the position that these winding numbers belong to is inside the outer ring
    /// of some polygon of the clipping boundary, and in none of that polygon's holes.
    pub fn is_inside_a_polygon(&self) -> bool {
        self.0.keys().any(|&ring| match ring {
            RingId::Shell(polygon) => self
                .0
                .range(RingId::Hole(polygon, 0)..=RingId::Hole(polygon, u32::MAX))
                .next()
                .is_none(),
            _ => false,
        })
    }
}

polynomial! {
    /// Positive if the centroid of `a b c` is north of `y`.
    struct CentroidIsNorth(ay, by, cy, y) {
        (ay - y) + (by - y) + (cy - y)
    }
}

polynomial! {
    /// Positive if the centroid of `a b c` is left of the line from `u` to `v`.
    struct CentroidIsLeft([ux, uy], [vx, vy], [ax, ay], [bx, by], [cx, cy]) {
        (vx - ux) * ((ay - uy) + (by - uy) + (cy - uy)) - (vy - uy) * ((ax - ux) + (bx - ux) + (cx - ux))
    }
}

/// Returns what the side from `u` to `v` adds to the number of times that its ring winds round the
/// centroid of the triangle `a b c`. The test is exact.
#[inline]
pub fn turns_round_centroid([a, b, c]: [[f64; 2]; 3], [u, v]: Segment) -> i32 {
    let (lowest, highest) = (a[1].min(b[1]).min(c[1]), a[1].max(b[1]).max(c[1]));
    let is_south = |y: f64| {
        y <= lowest
            || (y < highest
                && CentroidIsNorth::sign::<DefaultStages>([a[1], b[1], c[1], y]) == Sign::Positive)
    };
    if is_south(u[1]) == is_south(v[1]) {
        return 0;
    }
    match (u[1] < v[1], CentroidIsLeft::sign::<DefaultStages>([u, v, a, b, c])) {
        (true, Sign::Positive) => 1,
        (false, Sign::Negative) => -1,
        _ => 0,
    }
}

/// Returns how often each of the `rings` winds round the centroid of the triangle with these `corners`.
fn winding_round(corners: [[f64; 2]; 3], rings: &[(Segment, RingId)]) -> Winding {
    let mut winding = Winding::default();
    let all = rings.iter().map(|&(side, ring)| (ring, turns_round_centroid(corners, side)));
    all.filter(|&(_, turns)| turns != 0).for_each(|(ring, turns)| winding.add(ring, turns));
    winding
}

/// Tells which triangles of `mesh` are inside which clipping rings. Returns, for each triangle
/// slot, what `verdict` makes of the number of times that each ring winds round the triangle. A
/// slot without a triangle gets the default. `rings` are all the rings' segments, and `edges` are
/// the edges of `mesh` that lie on them, in their rings' direction.
pub fn classify<T: Copy + Default>(
    mesh: &Mesh,
    edges: impl Iterator<Item = ([VertexId; 2], RingId)>,
    rings: &[(Segment, RingId)],
    verdict: impl Fn(&Winding) -> T,
) -> Vec<T> {
    // What is added on crossing each directed edge from its left to its right.
    let mut steps = HashMap::<[VertexId; 2], Vec<(RingId, i32)>>::new();
    let mut is_on_a_ring = vec![false; mesh.vertices().len()];
    for ([a, b], ring) in edges {
        for (ends, turns) in [([a, b], -1), ([b, a], 1)] {
            steps.entry(ends).or_default().push((ring, turns));
            is_on_a_ring[ends[0].index()] = true;
        }
    }
    let mut verdicts = vec![T::default(); mesh.slot_count()];
    let mut is_seen = vec![false; mesh.slot_count()];
    let (mut regions, mut queue) = (Vec::new(), VecDeque::new());
    for seed in mesh.triangle_ids() {
        if !is_seen[seed.index()] {
            let corners = mesh.corners(mesh.triangle(seed)).map(|corner| xy(&corner));
            regions.push((seed, winding_round(corners, rings), &[][..]));
        }
        // A region is flooded as far as the rings, and what lies across them is another.
        while let Some((first, mut winding, step)) = regions.pop() {
            if std::mem::replace(&mut is_seen[first.index()], true) {
                continue;
            }
            step.iter().for_each(|&(ring, turns)| winding.add(ring, turns));
            let here = verdict(&winding);
            queue.push_back(first);
            while let Some(triangle) = queue.pop_front() {
                verdicts[triangle.index()] = here;
                for edge in triangle.edges() {
                    let next = mesh.twin(edge).map(|twin| twin.triangle());
                    let Some(next) = next.filter(|next| !is_seen[next.index()]) else { continue };
                    let ends = mesh.ends(edge);
                    match is_on_a_ring[ends[0].index()].then(|| steps.get(&ends)).flatten() {
                        Some(step) => regions.push((next, winding.clone(), step)),
                        None => {
                            is_seen[next.index()] = true;
                            queue.push_back(next);
                        }
                    }
                }
            }
        }
    }
    verdicts
}
