//! Which side of its rings each triangle is on.
//!
//! A ring holds what it winds round, in either direction and however often. So it may cross itself,
//! and its direction never has to be found.

use std::collections::{BTreeMap, HashMap, VecDeque};

use tin_predicates::{DefaultStages, Polynomial, Sign, polynomial};

use crate::bounds::Bounds;
use crate::geometry::{Segment, xy};
use crate::mesh::{Mesh, VertexId};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ring {
    /// Of the boundary's polygon with this number.
    Shell(u32),
    /// Of that polygon, with the hole's own number.
    Hole(u32, u32),
    Window,
    Outline,
    Hull,
    /// Round each cut triangle that has too long an edge.
    TooLong,
}

/// How often each ring winds round a place, for those that do.
#[derive(Clone, Default)]
pub struct Winding(BTreeMap<Ring, i32>);

impl Winding {
    fn add(&mut self, ring: Ring, turns: i32) {
        let count = self.0.entry(ring).or_default();
        *count += turns;
        if *count == 0 {
            self.0.remove(&ring);
        }
    }

    pub fn is_inside(&self, ring: Ring) -> bool {
        self.0.contains_key(&ring)
    }

    /// Whether it is inside some polygon's shell, and in none of that polygon's holes.
    pub fn is_inside_a_polygon(&self) -> bool {
        self.0.keys().any(|&ring| match ring {
            Ring::Shell(polygon) => self
                .0
                .range(Ring::Hole(polygon, 0)..=Ring::Hole(polygon, u32::MAX))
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

/// The winding round a triangle that no ring crosses, by a ray east from its centroid.
fn winding_round([a, b, c]: [[f64; 2]; 3], rings: &[(Segment, Ring)]) -> Winding {
    let Bounds { min, max } = Bounds::around([a, b, c].into_iter());
    let is_south = |y: f64| {
        y <= min[1]
            || (y < max[1]
                && CentroidIsNorth::sign::<DefaultStages>([a[1], b[1], c[1], y]) == Sign::Positive)
    };
    let mut winding = Winding::default();
    for &([u, v], ring) in rings.iter().filter(|([u, v], _)| is_south(u[1]) != is_south(v[1])) {
        match (u[1] < v[1], CentroidIsLeft::sign::<DefaultStages>([u, v, a, b, c])) {
            (true, Sign::Positive) => winding.add(ring, 1),
            (false, Sign::Negative) => winding.add(ring, -1),
            _ => {}
        }
    }
    winding
}

/// The verdict on each slot's winding. `rings` are all the rings' segments, and `edges` are those
/// that this mesh has, in their rings' direction. A slot without a triangle gets the default.
pub fn classify<T: Copy + Default>(
    mesh: &Mesh,
    edges: impl Iterator<Item = ([VertexId; 2], Ring)>,
    rings: &[(Segment, Ring)],
    verdict: impl Fn(&Winding) -> T,
) -> Vec<T> {
    // What is added on crossing each directed edge from its left to its right.
    let mut steps = HashMap::<[VertexId; 2], Vec<(Ring, i32)>>::new();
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
