//! Dropping triangles. A dropped one keeps its slot and its twins, and all its corners are infinite.

use std::collections::{HashMap, VecDeque};

use rayon::prelude::*;
use tin_predicates::{DefaultStages, Polynomial, Sign, polynomial};

use crate::topology::{EdgeId, Triangle, corners, edges, is_ghost, ring};
use crate::{Bounds, Mesh, Segment, VertexId, xy};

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

/// The walls as segments, for a mesh that holds the rings whole.
pub fn rings(mesh: &Mesh, walls: &[(EdgeId, Winding)]) -> Vec<(Segment, Winding)> {
    walls.iter().map(|&(edge, step)| (mesh.segment(edge), step)).collect()
}

/// Drops the triangles whose winding is not wanted, and counts them. `rings` are all the rings'
/// segments, each with what it adds on its left, and `walls` are their edges in this mesh.
pub fn by_winding(
    mesh: &mut Mesh,
    walls: &[(EdgeId, Winding)],
    rings: &[(Segment, Winding)],
    is_wanted: impl Fn(Winding) -> bool,
) -> usize {
    let (vertices, triangles) = (&mesh.vertices, &mut *mesh.triangles);
    let (mut steps, mut has_wall) = (HashMap::<u32, Winding>::new(), vec![false; triangles.len()]);
    for &(edge, step) in walls {
        for (edge, step) in [(edge, step), (triangles[edge].twin, step.map(|n| -n))] {
            steps.entry(edge.0).and_modify(|sum| *sum = add(*sum, step)).or_insert(step);
            has_wall[edge.triangle().index()] = true;
        }
    }
    let mut is_seen: Vec<bool> = triangles.iter().map(is_ghost).collect();
    let (mut queue, mut dropped) = (VecDeque::new(), 0);
    for seed in 0..triangles.len() {
        if !std::mem::replace(&mut is_seen[seed], true) {
            let plan = corners(&triangles[seed]).map(|id| xy(&vertices[id.index()]));
            queue.push_back((seed, winding_round(plan, rings)));
        }
        while let Some((index, winding)) = queue.pop_front() {
            for entry in triangles[index].map(|edge| edge.twin) {
                let next = entry.triangle().index();
                if !std::mem::replace(&mut is_seen[next], true) {
                    let step = has_wall[next].then(|| steps.get(&entry.0)).flatten();
                    queue.push_back((next, step.map_or(winding, |&step| add(winding, step))));
                }
            }
            if !is_wanted(winding) {
                erase(&mut triangles[index]);
                dropped += 1;
            }
        }
    }
    dropped
}

/// Drops the triangles with an edge longer than `limit` in plan, and counts them.
pub fn by_length(mesh: &mut Mesh, limit: f64) -> usize {
    let Mesh { vertices, triangles, .. } = mesh;
    let is_long = |triangle: &Triangle| {
        let [a, b, c] = corners(triangle).map(|vertex| vertices[vertex.index()]);
        [(a, b), (b, c), (c, a)].iter().any(|(from, to)| {
            let (x, y) = ((to[0] - from[0]).abs(), (to[1] - from[1]).abs());
            x + y > limit && x.hypot(y) > limit
        })
    };
    let long = triangles.par_iter_mut().filter(|triangle| !is_ghost(triangle) && is_long(triangle));
    long.map(erase).count()
}

pub fn erase(triangle: &mut Triangle) {
    triangle.iter_mut().for_each(|edge| edge.apex = VertexId::INFINITE);
}

/// Removes the vertices that are left without a triangle, and counts them.
pub fn tidy(mesh: &mut Mesh) -> usize {
    let Mesh { vertices, triangles, forced, is_trimmed } = mesh;
    triangles.par_iter_mut().filter(|triangle| is_ghost(triangle)).for_each(erase);
    let mut is_used = vec![false; vertices.len()];
    let finite = triangles.iter().filter(|triangle| !is_ghost(triangle));
    finite.flat_map(corners).for_each(|vertex| is_used[vertex.index()] = true);
    let (mut kept, mut new_ids) = (0, vec![VertexId::INFINITE; vertices.len()]);
    for old in (0..vertices.len()).filter(|&old| is_used[old]) {
        (vertices[kept], new_ids[old]) = (vertices[old], VertexId(kept as u32));
        kept += 1;
    }
    let renumber = |id: &mut VertexId| *id = *new_ids.get(id.index()).unwrap_or(id);
    triangles
        .par_iter_mut()
        .flat_map_iter(|triangle| triangle)
        .for_each(|edge| renumber(&mut edge.apex));
    forced.as_flattened_mut().iter_mut().for_each(renumber);
    forced.retain(|ends| !ends.contains(&VertexId::INFINITE));
    *is_trimmed = true;
    vertices.drain(kept..).count()
}

/// The hull's vertices, clockwise.
pub fn hull(mesh: &Mesh) -> Vec<VertexId> {
    let triangles = &*mesh.triangles;
    let first = edges(triangles).find(|&edge| triangles[edge].apex == VertexId::INFINITE);
    let ring = ring(triangles, first.expect("there is a hull"));
    ring.map(|edge| triangles[edge.next()].apex).collect()
}
