//! Trimming a mesh to its boundary, and to a longest edge.

use std::collections::{HashMap, VecDeque};

use tin_predicates::{DefaultStages, Polynomial, Sign, polynomial};

use crate::bounds::Bounds;
use crate::geometry::{Segment, xy};
use crate::mesh::{Mesh, VertexId};

/// How often the boundary's rings, and the convex limits, wind round a triangle.
pub type Winding = [i32; 2];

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
fn winding_round([a, b, c]: [[f64; 2]; 3], rings: &[(Segment, Winding)]) -> Winding {
    let Bounds { min, max } = Bounds::around([a, b, c].into_iter());
    let is_south = |y: f64| {
        y <= min[1]
            || (y < max[1]
                && CentroidIsNorth::sign::<DefaultStages>([a[1], b[1], c[1], y]) == Sign::Positive)
    };
    let crossed = rings.iter().filter(|([u, v], _)| is_south(u[1]) != is_south(v[1]));
    crossed.fold([0; 2], |sum, &([u, v], step)| {
        match (u[1] < v[1], CentroidIsLeft::sign::<DefaultStages>([u, v, a, b, c])) {
            (true, Sign::Positive) => add(sum, step),
            (false, Sign::Negative) => add(sum, step.map(|n| -n)),
            _ => sum,
        }
    })
}

fn add(a: Winding, b: Winding) -> Winding {
    [a[0] + b[0], a[1] + b[1]]
}

/// Removes the triangles whose winding is not wanted, and counts them. `rings` are all the rings'
/// segments, each with what it adds on its left, and `edges` are those that this mesh has.
pub fn by_winding(
    mesh: &mut Mesh,
    edges: impl Iterator<Item = ([VertexId; 2], Winding)>,
    rings: &[(Segment, Winding)],
    is_wanted: impl Fn(Winding) -> bool,
) -> usize {
    // What is added on crossing each directed edge from its left to its right.
    let mut steps = HashMap::<[VertexId; 2], Winding>::new();
    let mut is_on_a_ring = vec![false; mesh.vertices().len()];
    for ([a, b], step) in edges {
        for (ends, step) in [([a, b], step.map(|n| -n)), ([b, a], step)] {
            steps.entry(ends).and_modify(|sum| *sum = add(*sum, step)).or_insert(step);
            is_on_a_ring[ends[0].index()] = true;
        }
    }
    let [mut is_seen, mut is_unwanted] = [(); 2].map(|()| vec![false; mesh.slot_count()]);
    let mut queue = VecDeque::new();
    for seed in mesh.triangle_ids() {
        if !std::mem::replace(&mut is_seen[seed.index()], true) {
            let corners = mesh.corners(mesh.triangle(seed)).map(|corner| xy(&corner));
            queue.push_back((seed, winding_round(corners, rings)));
        }
        while let Some((triangle, winding)) = queue.pop_front() {
            is_unwanted[triangle.index()] = !is_wanted(winding);
            for edge in triangle.edges() {
                if let Some(next) = mesh.twin(edge).map(|twin| twin.triangle())
                    && !std::mem::replace(&mut is_seen[next.index()], true)
                {
                    let ends = mesh.ends(edge);
                    let step = is_on_a_ring[ends[0].index()].then(|| steps.get(&ends)).flatten();
                    queue.push_back((next, step.map_or(winding, |&step| add(winding, step))));
                }
            }
        }
    }
    mesh.remove_triangles(|triangle, _| is_unwanted[triangle.index()])
}

/// Removes the triangles with an edge longer than `limit` in plan, and counts them.
pub fn by_length(mesh: &mut Mesh, limit: f64) -> usize {
    mesh.remove_triangles(|_, [a, b, c]| {
        [(a, b), (b, c), (c, a)].iter().any(|(from, to)| {
            let (x, y) = ((to[0] - from[0]).abs(), (to[1] - from[1]).abs());
            x + y > limit && x.hypot(y) > limit
        })
    })
}
