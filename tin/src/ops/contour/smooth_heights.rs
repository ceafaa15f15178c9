//! Smoothing a mesh's heights, each by no more than a tolerance.
//!
//! In each round a vertex moves towards the mean of its neighbours, with Floater's mean value
//! weights, under which a plane stays as it is. Vertices on the outline and on breaklines stay too.
//! Neighbours are summed in the order of their positions, so the result does not depend on the
//! mesh's numbering.

use rayon::prelude::*;

use crate::geometry::{compare, length, xy};
use crate::mesh::topology::link;
use crate::mesh::{EdgeId, Mesh};

/// The number of rounds of smoothing a mesh's heights. Together they blur each height over about
/// three times the distance between neighbouring vertices.
const ROUNDS: usize = 24;
/// The share of the way to its neighbours' mean height that a vertex moves in one round. The whole
/// way would swap heights back and forth.
const STEP: f64 = 0.75;
/// The number of consecutive vertices that are handled as one group in smoothing a mesh's heights.
/// The weights of their neighbours are stored together.
const RUN: usize = 4096;

/// The neighbours of each of some consecutive vertices of a mesh, with the weight of each neighbour
/// in the mean height that smoothing moves the vertex towards.
#[derive(Default)]
struct NeighbourWeights {
    /// The vertex index of each neighbour, and its weight in the mean height that smoothing moves a
    /// vertex towards. The lists of consecutive vertices follow one another.
    neighbours: Vec<(u32, f32)>,
    /// For each vertex, the index in `neighbours` at which its list of weighted neighbours ends,
    /// and the next vertex's begins.
    ends: Vec<u32>,
}

/// Returns a copy of `mesh` with smoothed heights, each within `tolerance` of what it was. The
/// smoothing stops early once `is_cancelled` returns true.
pub fn smoothed(mesh: &Mesh, tolerance: f64, is_cancelled: &(impl Fn() -> bool + Sync)) -> Mesh {
    // For each vertex that may move, an edge that it is opposite to.
    let mut opposite: Vec<Option<EdgeId>> = vec![None; mesh.vertices.len()];
    for edge in mesh.triangle_ids().flat_map(|id| id.edges()) {
        opposite[mesh.triangles[edge].apex.index()] = Some(edge);
    }
    let outline = mesh.outline().into_iter().map(|edge| mesh.ends(edge));
    outline
        .chain(mesh.constrained.iter().copied())
        .flatten()
        .for_each(|id| opposite[id.index()] = None);
    let weights: Vec<NeighbourWeights> = opposite
        .par_chunks(RUN)
        .map(|run| weights(mesh, if is_cancelled() { &[] } else { run }))
        .collect();

    let mut heights: Vec<f64> = mesh.vertices.iter().map(|vertex| vertex[2]).collect();
    let mut next = heights.clone();
    for _ in (0..ROUNDS).take_while(|_| !is_cancelled()) {
        let runs = next
            .par_chunks_mut(RUN)
            .zip(mesh.vertices.par_chunks(RUN))
            .zip(heights.par_chunks(RUN));
        runs.zip(&weights).for_each(|(((next, vertices), own), weights)| {
            let mut start = 0;
            for (index, &end) in weights.ends.iter().enumerate() {
                let neighbours =
                    &weights.neighbours[std::mem::replace(&mut start, end as usize)..end as usize];
                let pull = |&(id, weight): &(u32, f32)| {
                    f64::from(weight) * (heights[id as usize] - own[index])
                };
                let z = vertices[index][2];
                let moved = own[index] + STEP * neighbours.iter().map(pull).sum::<f64>();
                next[index] =
                    if moved.is_finite() { moved.max(z - tolerance).min(z + tolerance) } else { z };
            }
        });
        std::mem::swap(&mut heights, &mut next);
    }
    let mut smoothed = mesh.clone();
    smoothed.vertices.iter_mut().zip(heights).for_each(|(vertex, z)| vertex[2] = z);
    smoothed
}

/// Returns, for some consecutive vertices of `mesh`, the weight of each neighbour in the mean
/// height that smoothing moves the vertex towards. They are Floater's mean value weights.
/// `opposite` has an edge opposite to each vertex, or `None` for a vertex that must not move.
fn weights(mesh: &Mesh, opposite: &[Option<EdgeId>]) -> NeighbourWeights {
    let mut weights = NeighbourWeights::default();
    let mut around = Vec::new();
    for first in opposite {
        around.clear();
        if let Some(first) = *first {
            let centre = xy(&mesh.vertex(mesh.triangles[first].apex));
            let spoke = |edge| {
                let (id, at) = (mesh.ends(edge)[0], mesh.segment(edge)[0]);
                let size = length([centre, at]);
                (at, id.0, [0, 1].map(|axis| (at[axis] - centre[axis]) / size), size)
            };
            let spokes: Vec<_> = link(&mesh.triangles, first).map(spoke).collect();
            // The tangent of half the angle between two directions.
            let tangent = |a: [f64; 2], b: [f64; 2]| length([a, b]) / length([a, b.map(|x| -x)]);
            for (index, &(at, id, direction, size)) in spokes.iter().enumerate() {
                let [before, after] =
                    [spokes.len() - 1, 1].map(|step| spokes[(index + step) % spokes.len()].2);
                around.push((
                    at,
                    id,
                    (tangent(before, direction) + tangent(direction, after)) / size,
                ));
            }
        }
        around.sort_unstable_by(|a, b| compare(&a.0, &b.0));
        let total: f64 = around.iter().map(|it| it.2).sum();
        weights.neighbours.extend(around.iter().map(|it| (it.1, (it.2 / total) as f32)));
        weights.ends.push(weights.neighbours.len() as u32);
    }
    weights
}
