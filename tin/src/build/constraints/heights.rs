//! The heights of the vertices on lines.

use rayon::prelude::*;

use super::lines::{Line, Role};
use super::{Conflict, Effects};
use crate::geometry::{Point, compare, xy};
use crate::mesh::interpolate::height_along;
use crate::mesh::{Mesh, VertexId};

/// Heights that differ by less than this differ by rounding.
const AGREEMENT: f64 = 1e-6;

/// Sets the height of each vertex that is due and lies on breaklines: midway between the lowest and
/// the highest of theirs. `effects` counts the vertices where they disagree.
pub fn set_heights(
    mesh: &mut Mesh,
    edges: &[([VertexId; 2], &Line)],
    is_due: impl Fn(VertexId) -> bool + Sync,
    effects: &mut Effects,
) {
    let with_heights = edges.par_iter().filter(|(_, line)| line.role == Role::Breakline);
    let heights = with_heights.flat_map_iter(|(ends, line)| {
        ends.map(|id| (id, height_along(line.ends, xy(&mesh.vertices[id.index()]))))
    });
    let mut heights: Vec<(VertexId, f64)> = heights.filter(|height| is_due(height.0)).collect();
    heights.par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    for heights in heights.chunk_by(|a, b| a.0 == b.0) {
        let ((id, low), (_, high)) = (heights[0], heights[heights.len() - 1]);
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

/// Drapes the vertices of `lines` where the `known` points, which are distinct and collinear, make
/// no surface. Each takes the height of their line's nearest point, or 0 if there is none.
pub fn drape_on_a_line(mut known: Vec<Point>, lines: &[Vec<[f64; 2]>]) -> Vec<Point> {
    known.sort_unstable_by(compare);
    known.dedup();
    let mut positions = lines.concat();
    positions.sort_unstable_by(compare);
    positions.dedup();
    positions.retain(|at| known.binary_search_by(|point| compare(&xy(point), at)).is_err());
    let height = |[x, y]: [f64; 2]| {
        let (a, b) = known.first().zip(known.last())?;
        let is_behind =
            |at: &Point| (x - at[0]) * (b[0] - a[0]) + (y - at[1]) * (b[1] - a[1]) > 0.0;
        let next = known.partition_point(is_behind).min(known.len() - 1);
        Some(height_along([known[next.saturating_sub(1)], known[next]], [x, y]))
    };
    positions.into_iter().map(|[x, y]| [x, y, height([x, y]).unwrap_or(0.0)]).collect()
}
