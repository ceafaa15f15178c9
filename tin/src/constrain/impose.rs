//! Making lines part of a Delaunay mesh: their vertices, then their edges, then their heights.

use rayon::prelude::*;

use super::force::Forcer;
use super::lines::{Line, Role};
use super::node::Noded;
use super::trim::Winding;
use super::vertices::{add_vertices, look_up};
use super::{Conflict, Effects};
use crate::height::height_along;
use crate::kernel::{add_counts, default_kernel};
use crate::topology::EdgeId;
use crate::{Bounds, Counts, Error, Kernel, Mesh, VertexId, xy};

/// Heights that differ by less than this differ by rounding.
const AGREEMENT: f64 = 1e-6;

/// New vertices take their height from `ground`, or else from the mesh as it was. `bounds` holds
/// everything. Returns what happened, and the edges of the rings.
pub fn impose(
    mesh: &mut Mesh,
    ground: Option<&Mesh>,
    lines: &[Line],
    noded: Noded,
    bounds: Bounds,
    counts: &mut Counts,
) -> Result<(Effects, Vec<(EdgeId, Winding)>), Error> {
    let (pieces, crossings) = (noded.pieces, noded.crossings.len());
    add_counts(&mut counts.crossings, noded.orient2d);
    let before = mesh.vertices.len();
    let ends: Vec<[f64; 2]> = pieces.iter().flat_map(|piece| piece.ends).collect();
    let mut ids = match lines[0].role {
        Role::Breakline => look_up(&mesh.vertices, &ends),
        _ => vec![VertexId::INFINITE; ends.len()],
    };
    add_vertices(mesh, ground, &ends, &mut ids, bounds, counts)?;
    let mut pieces: Vec<([VertexId; 2], u32)> =
        ids.chunks(2).zip(pieces).map(|(ids, piece)| ([ids[0], ids[1]], piece.segment)).collect();
    pieces.par_sort_unstable_by_key(|piece| piece.0[0]);

    let (mut forcer, mut edges) = (Forcer::new(mesh, default_kernel(bounds, None)), Vec::new());
    for (ends, line) in pieces {
        forcer.force(ends, |edge| edges.push((edge, &lines[line as usize])));
    }
    let wall = |&(edge, line): &([VertexId; 2], &Line)| match line.role {
        Role::Ring(winding) => Some((forcer.edge(edge), winding)),
        _ => None,
    };
    let walls = edges.iter().filter_map(wall).collect();
    counts.add(forcer.kernel.counts());
    drop(forcer);

    let mut effects =
        Effects { added_vertices: mesh.vertices.len() - before, crossings, ..Effects::default() };
    set_heights(mesh, &edges, |_| true, &mut effects);
    mesh.set_forced(edges.iter().map(|&(edge, _)| edge));
    Ok((effects, walls))
}

/// Gives each vertex that is on lines with heights, and is due, the middle of the lowest and the
/// highest of theirs. Adds the vertices where they disagree to `effects`.
pub fn set_heights(
    mesh: &mut Mesh,
    edges: &[([VertexId; 2], &Line)],
    is_due: impl Fn(VertexId) -> bool + Sync,
    effects: &mut Effects,
) {
    let with_heights = edges.par_iter().filter(|(_, line)| line.role == Role::Breakline);
    let claims = with_heights.flat_map_iter(|(ends, line)| {
        ends.map(|id| (id, height_along(line.ends, xy(&mesh.vertices[id.index()]))))
    });
    let mut claims: Vec<(VertexId, f64)> = claims.filter(|claim| is_due(claim.0)).collect();
    claims.par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    for claims in claims.chunk_by(|a, b| a.0 == b.0) {
        let ((id, low), (_, high)) = (claims[0], claims[claims.len() - 1]);
        let vertex = &mut mesh.vertices[id.index()];
        vertex[2] = low.midpoint(high) + 0.0;
        if high - low > AGREEMENT {
            let conflict = Conflict { gap: high - low, at: xy(vertex) };
            effects.conflicts += 1;
            if effects
                .worst_conflict
                .is_none_or(|worst| (worst.gap, worst.at) < (conflict.gap, conflict.at))
            {
                effects.worst_conflict = Some(conflict);
            }
        }
    }
}
