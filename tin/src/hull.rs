//! Convex hulls, by Andrew's monotone chains.

use tin_predicates::{Sign, orient2d};

use crate::geometry::{Position, compare, xy};

/// Returns the `items` on their convex hull, counter-clockwise, including those that lie along its
/// edges. Where several items share a position, the least is kept. If all are collinear, the result
/// goes through every position and back.
pub fn convex_hull<T: Position + PartialOrd>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable_by(compare);
    items.dedup_by_key(|item| xy(item));
    if items.len() < 3 {
        return items;
    }
    [chain(items.iter()), chain(items.iter().rev())].concat()
}

/// Returns the `items` that are corners of their convex hull, counter-clockwise, without those that
/// lie along its edges. If all are collinear, the result is the two ends.
pub fn corners_of_hull<T: Position + PartialOrd>(items: Vec<T>) -> Vec<T> {
    let hull = convex_hull(items);
    let is_corner = |index: &usize| {
        let [a, b, c] = [hull.len() - 1, 0, 1].map(|step| xy(&hull[(index + step) % hull.len()]));
        a == c || orient2d(a, b, c) != Sign::Zero
    };
    (0..hull.len()).filter(is_corner).map(|index| hull[index]).collect()
}

/// Returns one half of the convex hull of the sorted `items`: the chain from first to last that
/// never turns right. The last item is left out, since it starts the other half.
fn chain<'a, T: Position + 'a>(items: impl Iterator<Item = &'a T>) -> Vec<T> {
    let mut chain: Vec<T> = Vec::new();
    for item in items {
        while let [.., a, b] = &chain[..]
            && orient2d(xy(a), xy(b), xy(item)) == Sign::Negative
        {
            chain.pop();
        }
        chain.push(*item);
    }
    chain.pop();
    chain
}

/// Returns whether `p` is inside the convex, counter-clockwise polygon `hull`, and not on its edge.
pub fn is_strictly_inside(hull: &[impl Position], p: [f64; 2]) -> bool {
    let mut edges = hull.iter().zip(hull.iter().cycle().skip(1));
    hull.len() > 2 && edges.all(|(a, b)| orient2d(xy(a), xy(b), p) == Sign::Positive)
}
