//! The convex hull of stored points, with the points on its edges, by Andrew's monotone chains.

use tin_predicates::{Sign, orient2d};

use super::{Chunk, Store};
use crate::{Bounds, Point, xy};

/// Points that are read before those inside are dropped.
const CANDIDATES: usize = 1 << 16;

/// The hull of the chunks and of some more points, clockwise. A chunk inside the hull of the samples
/// is not read.
pub fn of<S: Store>(
    chunks: &[Chunk],
    store: &mut S,
    more: &[Point],
) -> Result<Vec<[f64; 2]>, S::Error> {
    let inner = hull(chunks.iter().map(Chunk::sample).collect());
    let is_inside = |p: [f64; 2]| {
        let mut edges = inner.iter().zip(inner.iter().cycle().skip(1));
        inner.len() > 2 && edges.all(|(a, b)| orient2d(xy(a), xy(b), p) == Sign::Negative)
    };
    let (mut points, mut known) = (more.to_vec(), 0);
    for chunk in chunks {
        let Bounds { min, max } = chunk.bounds;
        if ![min, [max[0], min[1]], max, [min[0], max[1]]].into_iter().all(is_inside) {
            chunk.append_to(&mut points, store)?;
        }
        if points.len() > 2 * known + CANDIDATES {
            points = hull(points);
            known = points.len();
        }
    }
    Ok(hull(points).iter().map(xy).collect())
}

fn hull(mut points: Vec<Point>) -> Vec<Point> {
    points.sort_unstable_by(|a, b| xy(a).partial_cmp(&xy(b)).expect("finite"));
    points.dedup_by_key(|point| xy(point));
    if points.len() < 3 {
        return points;
    }
    [chain(points.iter()), chain(points.iter().rev())].concat()
}

/// The points that make no left turn, without the last, which starts the other chain.
fn chain<'a>(points: impl Iterator<Item = &'a Point>) -> Vec<Point> {
    let mut chain: Vec<Point> = Vec::new();
    for point in points {
        while let [.., a, b] = &chain[..]
            && orient2d(xy(a), xy(b), xy(point)) == Sign::Positive
        {
            chain.pop();
        }
        chain.push(*point);
    }
    chain.pop();
    chain
}
