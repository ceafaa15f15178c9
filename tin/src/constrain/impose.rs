//! Making lines part of a Delaunay mesh: their vertices, then their edges, then their heights.

use rayon::prelude::*;

use super::force::Forcer;
use super::locate::{Place, Walker, height_along};
use super::node::{Noded, node};
use super::trim::Winding;
use super::{Conflict, Effects, Line, Role};
use crate::kernel::{add_counts, default_kernel};
use crate::topology::EdgeId;
use crate::{Bounds, Counts, Error, Kernel, Mesh, Point, VertexId, insert, order, xy};

/// Positions that one walker finds.
const RUN: usize = 1 << 13;
/// Heights that differ by less than this differ by rounding.
const AGREEMENT: f64 = 1e-6;

/// New vertices take their height from `ground`, or else from the mesh as it was. `bounds` holds
/// everything. Returns what happened, and the edges of the rings.
pub fn impose(
    mesh: &mut Mesh,
    ground: Option<&Mesh>,
    lines: &[Line],
    bounds: Bounds,
    counts: &mut Counts,
) -> Result<(Effects, Vec<(EdgeId, Winding)>), Error> {
    let Noded { pieces, crossings, orient2d } =
        node(lines.iter().map(|line| line.ends.map(|end| xy(&end))));
    add_counts(&mut counts.crossings, orient2d);
    let before = mesh.vertices.len();
    let ends = pieces.iter().flat_map(|piece| piece.ends);
    let ids = add_vertices(mesh, ground, ends, bounds, counts)?;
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

    let (conflicts, worst_conflict) = set_heights(mesh, &edges);
    mesh.forced = edges.iter().map(|&([a, b], _)| [a.min(b), a.max(b)]).collect();
    mesh.forced.par_sort_unstable();
    mesh.forced.dedup();
    let added_vertices = mesh.vertices.len() - before;
    Ok((
        Effects { added_vertices, crossings, conflicts, worst_conflict, ..Effects::default() },
        walls,
    ))
}

/// The vertex at each position, inserted if there is none.
fn add_vertices(
    mesh: &mut Mesh,
    ground: Option<&Mesh>,
    positions: impl Iterator<Item = [f64; 2]>,
    bounds: Bounds,
    counts: &mut Counts,
) -> Result<Vec<VertexId>, Error> {
    // The third coordinate carries each position's number through the sort.
    let mut numbered: Vec<Point> =
        positions.enumerate().map(|(n, [x, y])| [x, y, n as f64]).collect();
    order::sort(&mut numbered);
    let places: Vec<&[Point]> = numbered.chunk_by(|a, b| xy(a) == xy(b)).collect();
    let find = |places: &[&[Point]]| {
        let walker = |mesh| Walker::new(mesh, default_kernel(bounds, None));
        let (mut here, mut below) = (walker(mesh), ground.map(walker));
        let vertex_or_height = |p| match (here.locate(p), &mut below) {
            (Place::Vertex(vertex), _) => Ok(vertex),
            (place, None) => Err(here.height(place, p)),
            (_, Some(below)) => {
                let place = below.locate(p);
                Err(below.height(place, p))
            }
        };
        let found: Vec<_> =
            places.iter().map(|place| xy(&place[0])).map(vertex_or_height).collect();
        let mut counts = here.kernel.counts();
        below.into_iter().for_each(|below| counts.add(below.kernel.counts()));
        (found, counts)
    };
    let (found, walks): (Vec<_>, Vec<_>) = places.par_chunks(RUN).map(find).unzip();
    walks.into_iter().for_each(|walk| counts.add(walk));

    let (mut ids, mut missing) = (vec![VertexId::INFINITE; numbered.len()], Vec::new());
    let mut assign = |place: &[Point], id| place.iter().for_each(|copy| ids[copy[2] as usize] = id);
    for (&place, found) in places.iter().zip(found.into_iter().flatten()) {
        match found {
            Ok(vertex) => assign(place, vertex),
            Err(height) => missing.push((place, height)),
        }
    }
    let (known, all) = (mesh.vertices.len(), mesh.vertices.len() + missing.len());
    if all > Mesh::MAX_POINTS {
        return Err(Error::TooManyPoints(all));
    }
    if !missing.is_empty() {
        mesh.vertices.reserve_exact(missing.len());
        for (place, height) in
            order::schedule(missing.len()).into_iter().map(|i| missing[i as usize])
        {
            assign(place, VertexId(mesh.vertices.len() as u32));
            mesh.vertices.push([place[0][0], place[0][1], height]);
        }
        let mut kernel = default_kernel(bounds, None);
        insert::extend(&mesh.vertices, known, &mut mesh.triangles, &mut kernel)?;
        counts.add(kernel.counts());
    }
    Ok(ids)
}

/// Gives each vertex on lines with heights the middle of the lowest and the highest of theirs.
/// Returns the number of vertices where they disagree, and the worst.
fn set_heights(mesh: &mut Mesh, edges: &[([VertexId; 2], &Line)]) -> (usize, Option<Conflict>) {
    let with_heights = edges.par_iter().filter(|(_, line)| line.role == Role::Breakline);
    let claims = with_heights.flat_map_iter(|(ends, line)| {
        ends.map(|id| (id, height_along(line.ends, xy(&mesh.vertices[id.index()]))))
    });
    let mut claims: Vec<(VertexId, f64)> = claims.collect();
    claims.par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut conflicts = Vec::new();
    for claims in claims.chunk_by(|a, b| a.0 == b.0) {
        let ((id, low), (_, high)) = (claims[0], claims[claims.len() - 1]);
        let vertex = &mut mesh.vertices[id.index()];
        vertex[2] = low.midpoint(high) + 0.0;
        if high - low > AGREEMENT {
            conflicts.push(Conflict { gap: high - low, at: xy(vertex) });
        }
    }
    let by_gap =
        |a: &Conflict, b: &Conflict| (a.gap, a.at).partial_cmp(&(b.gap, b.at)).expect("no NaN");
    (conflicts.len(), conflicts.into_iter().max_by(by_gap))
}
