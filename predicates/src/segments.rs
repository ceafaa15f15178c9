//! How two segments meet: a predicate composed from four orientations.

use crate::polynomials::Orient2d;
use crate::stages::bigint::Dyadic;
use crate::{Polynomial, Sign, orient2d};

type Position = [f64; 2];

/// What two segments have in common. A segment includes its ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Intersection {
    /// The segments share no point.
    None,
    /// The segments share one point, which is an end of neither.
    Crossing,
    /// The segments share one point, which is an end of at least one of them.
    Touching,
    /// The segments share a stretch of positive length.
    Overlapping,
}

/// Returns whether the segments `first` and `second` cross, touch, overlap or are apart. Either
/// segment may be a single point.
///
/// ```
/// use tin_predicates::{Intersection, segment_intersection};
///
/// let diagonal = [[0.0, 0.0], [2.0, 2.0]];
/// assert_eq!(segment_intersection(diagonal, [[0.1, 0.1], [5.0, 0.0]]), Intersection::Touching);
/// ```
#[inline]
pub fn segment_intersection(first: [Position; 2], second: [Position; 2]) -> Intersection {
    segment_intersection_with(first, second, |[a, b, c]| orient2d(a, b, c))
}

/// Returns the point that the segments `first` and `second` share, with each coordinate correctly
/// rounded, or `None` if they are apart. If they overlap, returns the end of the overlap that has
/// the least x, and then the least y.
///
/// ```
/// let at = tin_predicates::meeting_point([[0.0, 0.0], [1.0, 1.0]], [[0.0, 1.0], [0.5, 0.0]]);
/// assert_eq!(at, Some([1.0 / 3.0; 2]));
/// ```
pub fn meeting_point(first: [Position; 2], second: [Position; 2]) -> Option<Position> {
    let ([a, b], [c, d]) = (first, second);
    if segment_intersection(first, second) != Intersection::Crossing {
        let ends = [(a, second), (b, second), (c, first), (d, first)].into_iter();
        let shared = ends
            .filter(|&(end, other)| segment_intersection([end; 2], other) != Intersection::None);
        return shared.map(|(end, _)| end).reduce(|p, q| if p < q { p } else { q });
    }
    // The crossing divides `a b` in the ratio of the distances of `a` and `b` from the line `c d`.
    let [from_a, from_b] = first.map(|end| Orient2d::evaluate(&[c, d, end], Dyadic::new));
    let divisor = from_b.clone() - from_a.clone();
    Some([0, 1].map(|axis| {
        let [a, b] = first.map(|end| Dyadic::new(end[axis]));
        (a * from_b.clone() - b * from_a.clone()).over(&divisor) + 0.0
    }))
}

/// Returns how the segments `a b` and `c d` meet, as [`segment_intersection`] does, but takes
/// orientations from `orient2d`. That function is called on `a b c`, `a b d`, `c d a` and `c d b`
/// in this order, or only on the first two if `c` and `d` are strictly on one side of `a b`.
#[inline]
pub fn segment_intersection_with(
    [a, b]: [Position; 2],
    [c, d]: [Position; 2],
    mut orient2d: impl FnMut([Position; 3]) -> Sign,
) -> Intersection {
    let second = [orient2d([a, b, c]), orient2d([a, b, d])];
    if second[0] * second[1] == Sign::Positive {
        return Intersection::None;
    }
    let first = [orient2d([c, d, a]), orient2d([c, d, b])];
    match (first[0] * first[1], second[0] * second[1]) {
        (Sign::Positive, _) => Intersection::None,
        (Sign::Negative, Sign::Negative) => Intersection::Crossing,
        _ if [first, second] != [[Sign::Zero; 2]; 2] => Intersection::Touching,
        // On one line, the lexicographic order is the order along it.
        _ => {
            let ordered = |p: Position, q: Position| if p < q { (p, q) } else { (q, p) };
            let ((a, b), (c, d)) = (ordered(a, b), ordered(c, d));
            let (start, end) = (ordered(a, c).1, ordered(b, d).0);
            match start.partial_cmp(&end) {
                Some(std::cmp::Ordering::Less) => Intersection::Overlapping,
                Some(std::cmp::Ordering::Equal) => Intersection::Touching,
                _ => Intersection::None,
            }
        }
    }
}
