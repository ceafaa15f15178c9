//! Finding the vertices at given positions, and inserting those that are missing.

use rayon::prelude::*;

use super::locate::{Place, Walker};
use crate::hash::mix;
use crate::kernel::default_kernel;
use crate::{Bounds, Counts, Error, Kernel, Mesh, Point, VertexId, insert, order, xy};

/// Positions that one walker finds.
const RUN: usize = 1 << 13;

/// The vertex at each position, or the infinite one. Where most are vertices, one pass over those
/// is quicker than walking to each.
pub fn look_up(vertices: &[Point], positions: &[[f64; 2]]) -> Vec<VertexId> {
    let hash = |[x, y]: [f64; 2]| mix(mix((x + 0.0).to_bits()) ^ (y + 0.0).to_bits());
    // One bit for each hash stays in the cache, and rules out most vertices.
    let mut bits = vec![0_u64; (positions.len() / 4).next_power_of_two()];
    let place = |hash: u64, words: usize| ((hash >> 6) as usize & (words - 1), 1 << (hash & 63));
    for &position in positions {
        let (word, bit) = place(hash(position), bits.len());
        bits[word] |= bit;
    }
    let likely = vertices.par_iter().enumerate().filter_map(|(index, vertex)| {
        let hash = hash(xy(vertex));
        let (word, bit) = place(hash, bits.len());
        (bits[word] & bit != 0).then_some((hash, VertexId(index as u32)))
    });
    let likely: Vec<(u64, VertexId)> = likely.collect();
    // Open addressing, at most half full.
    let mut table = vec![VertexId::INFINITE; (2 * likely.len() + 1).next_power_of_two()];
    let mask = table.len() - 1;
    let slots = |hash: u64| (hash as usize & mask..).map(move |slot| slot & mask);
    for (hash, id) in likely {
        let free = slots(hash).find(|&slot| table[slot] == VertexId::INFINITE);
        table[free.expect("there is room")] = id;
    }
    let find = |&position: &[f64; 2]| {
        let mut ids = slots(hash(position)).map(|slot| table[slot]);
        let is_it =
            |id: &VertexId| vertices.get(id.index()).is_none_or(|vertex| xy(vertex) == position);
        ids.find(is_it).expect("a slot is free")
    };
    positions.par_iter().map(find).collect()
}

/// Replaces each infinite id by the vertex at its position, inserted if there is none.
pub fn add_vertices(
    mesh: &mut Mesh,
    ground: Option<&Mesh>,
    positions: &[[f64; 2]],
    ids: &mut [VertexId],
    bounds: Bounds,
    counts: &mut Counts,
) -> Result<(), Error> {
    // The third coordinate carries each position's number through the sort.
    let unknown = positions.iter().enumerate().filter(|&(n, _)| ids[n] == VertexId::INFINITE);
    let mut numbered: Vec<Point> = unknown.map(|(n, &[x, y])| [x, y, n as f64]).collect();
    order::sort(&mut numbered);
    let places: Vec<&[Point]> = numbered.chunk_by(|a, b| xy(a) == xy(b)).collect();
    let find = |places: &[&[Point]]| {
        let kernel = || default_kernel(bounds, None);
        let mut here = Walker::new(&mesh.vertices, &mesh.triangles, kernel());
        let mut below = ground.map(|mesh| Walker::new(&mesh.vertices, &mesh.triangles, kernel()));
        let vertex_or_height = |p| match (here.locate(p), &mut below) {
            (Place::Vertex(vertex), _) => Ok(vertex),
            (place, None) => Err((here.height(place, p), here.last)),
            (_, Some(below)) => {
                let place = below.locate(p);
                Err((below.height(place, p), here.last))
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

    let mut missing = Vec::new();
    let mut assign = |place: &[Point], id| place.iter().for_each(|copy| ids[copy[2] as usize] = id);
    for (&place, found) in places.iter().zip(found.into_iter().flatten()) {
        match found {
            Ok(vertex) => assign(place, vertex),
            Err((height, near)) => missing.push((place, height, near)),
        }
    }
    let all = mesh.vertices.len() + missing.len();
    if all > Mesh::MAX_POINTS {
        return Err(Error::TooManyPoints(all));
    }
    if !missing.is_empty() {
        mesh.vertices.reserve_exact(missing.len());
        let mut triangles = Vec::with_capacity(missing.len());
        for (place, height, near) in
            order::schedule(missing.len()).into_iter().map(|i| missing[i as usize])
        {
            assign(place, VertexId(mesh.vertices.len() as u32));
            mesh.vertices.push([place[0][0], place[0][1], height]);
            triangles.push(near);
        }
        let mut kernel = default_kernel(bounds, None);
        insert::extend(&mesh.vertices, &triangles, &mut mesh.triangles, &mut kernel)?;
        counts.add(kernel.counts());
    }
    Ok(())
}
