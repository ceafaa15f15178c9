//! The heights of the vertices on lines.

use rayon::prelude::*;

use super::lines::{ConstraintLine, LineRole};
use super::{Conflict, Effects};
use crate::geometry::{Point, compare, xy};
use crate::mesh::interpolate::height_along;
use crate::mesh::{Mesh, VertexId};

/// Two heights count as equal if they differ by no more than this, which may be rounding.
pub const AGREEMENT: f64 = 1e-6;

/// Sets the height of each vertex of `mesh` that lies on breaklines and passes `is_due`: midway
/// between the lowest and the highest that its lines have there. `edges` are the constrained edges,
/// each with its line.
///
/// `effects` counts the vertices where the lines disagree. For each vertex whose height was not
/// that of all its lines, `replaced` gets the position, how far outside their range the height was,
/// and the size of that range.
pub fn set_heights(
    mesh: &mut Mesh,
    edges: &[([VertexId; 2], &ConstraintLine)],
    is_due: impl Fn(VertexId) -> bool + Sync,
    effects: &mut Effects,
    mut replaced: impl FnMut([f64; 2], f64, f64),
) {
    let height = |line: &ConstraintLine, id: VertexId| {
        let at = xy(&mesh.vertex(id));
        match line.role {
            LineRole::Breakline => Some(height_along(line.ends, at)),
            LineRole::Kept => line.ends.iter().find(|&end| xy(end) == at).map(|end| end[2]),
            _ => None,
        }
    };
    let heights = edges.par_iter().flat_map_iter(|&(ends, line)| {
        ends.into_iter().filter(|&id| is_due(id)).filter_map(|id| Some((id, height(line, id)?)))
    });
    let mut heights: Vec<(VertexId, f64)> = heights.collect();
    // Most vertices have the height of all their lines already.
    let mut is_disputed = vec![false; if heights.is_empty() { 0 } else { mesh.vertices.len() }];
    heights.iter().for_each(|&(id, z)| is_disputed[id.index()] |= z != mesh.vertex(id)[2]);
    heights.retain(|(id, _)| is_disputed[id.index()]);
    heights.par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    for heights in heights.chunk_by(|a, b| a.0 == b.0) {
        let ((id, low), (_, high)) = (heights[0], heights[heights.len() - 1]);
        let vertex = &mut mesh.vertices[id.index()];
        replaced(xy(vertex), (low - vertex[2]).max(vertex[2] - high), high - low);
        vertex[2] = low.midpoint(high) + 0.0;
        if high - low > AGREEMENT {
            effects.conflicts += 1;
            Conflict { gap: high - low, at: xy(vertex) }.keep_if_worse(&mut effects.worst_conflict);
        }
    }
}

/// Returns the vertices of the draped `lines` with heights, for when the `known` points are
/// distinct and collinear and so make no surface. Each vertex takes the height of the nearest point
/// on the line through them, or 0 if none is known. Vertices at a known point are left out.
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
