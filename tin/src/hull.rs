//! Convex hulls, by Andrew's monotone chains.

use tin_predicates::{Sign, orient2d};

use crate::geometry::{Position, compare, xy};

/// The hull, counter-clockwise, with the points that lie on its edges. Of items at one position it
/// has the least. If all are collinear, it goes through every position and back.
pub fn convex_hull<T: Position + PartialOrd>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable_by(compare);
    items.dedup_by_key(|item| xy(item));
    if items.len() < 3 {
        return items;
    }
    [chain(items.iter()), chain(items.iter().rev())].concat()
}

/// The same without the points on its edges. If all are collinear, it has the two ends.
pub fn corners_of_hull<T: Position + PartialOrd>(items: Vec<T>) -> Vec<T> {
    let hull = convex_hull(items);
    let is_corner = |index: &usize| {
        let [a, b, c] = [hull.len() - 1, 0, 1].map(|step| xy(&hull[(index + step) % hull.len()]));
        a == c || orient2d(a, b, c) != Sign::Zero
    };
    (0..hull.len()).filter(is_corner).map(|index| hull[index]).collect()
}

/// The items that make no right turn, without the last, which starts the other chain.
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

/// Whether `p` is inside a hull, and not on its edge.
pub fn is_strictly_inside(hull: &[impl Position], p: [f64; 2]) -> bool {
    let mut edges = hull.iter().zip(hull.iter().cycle().skip(1));
    hull.len() > 2 && edges.all(|(a, b)| orient2d(xy(a), xy(b), p) == Sign::Positive)
}
