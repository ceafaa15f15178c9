//! Dropping triangles. A dropped one keeps its slot and its twins, and all its corners are infinite.

use std::collections::HashMap;

use rayon::prelude::*;

use crate::topology::{EdgeId, Triangle, TriangleId, corners, is_ghost};
use crate::{Mesh, VertexId};

/// How often the boundary's rings, and the convex limits, wind round a triangle.
pub type Winding = [i32; 2];

/// Drops the triangles whose winding is not wanted, and counts them. Each wall is an edge of a ring,
/// with what the ring adds on its left.
pub fn by_winding(
    mesh: &mut Mesh,
    walls: &[(EdgeId, Winding)],
    is_wanted: impl Fn(Winding) -> bool,
) -> usize {
    let add = |a: Winding, b: Winding| [a[0] + b[0], a[1] + b[1]];
    let triangles = &mut *mesh.triangles;
    let (mut steps, mut has_wall) = (HashMap::<u32, Winding>::new(), vec![false; triangles.len()]);
    for &(edge, step) in walls {
        for (edge, step) in [(edge, step), (triangles[edge].twin, step.map(|n| -n))] {
            steps.entry(edge.0).and_modify(|sum| *sum = add(*sum, step)).or_insert(step);
            has_wall[edge.triangle().index()] = true;
        }
    }
    let ghost = triangles.iter().position(is_ghost).expect("there is a hull");
    let (mut stack, mut is_seen) = (vec![(ghost, [0; 2])], vec![false; triangles.len()]);
    let mut dropped = 0;
    is_seen[ghost] = true;
    while let Some((index, winding)) = stack.pop() {
        for entry in triangles[index].map(|edge| edge.twin) {
            let next = entry.triangle().index();
            if !std::mem::replace(&mut is_seen[next], true) {
                let step = has_wall[next].then(|| steps.get(&entry.0)).flatten();
                stack.push((next, step.map_or(winding, |&step| add(winding, step))));
            }
        }
        if !is_wanted(winding) && !is_ghost(&triangles[index]) {
            erase(&mut triangles[index]);
            dropped += 1;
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

fn erase(triangle: &mut Triangle) {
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
    let mut edges = (0..).map(TriangleId).flat_map(TriangleId::edges);
    let first = edges.find(|&edge| triangles[edge].apex == VertexId::INFINITE);
    let next = |edge: &EdgeId| {
        Some(triangles[edge.next()].twin.next()).filter(|&next| Some(next) != first)
    };
    std::iter::successors(first, next).map(|edge| triangles[edge.next()].apex).collect()
}
