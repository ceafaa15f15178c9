//! Point in polygon, by the winding number.
//!
//! The winding number is the signed count of the edges that cross the ray going right from the
//! point. A vertex at the ray's height counts as below it, so no crossing is seen twice.

mod box_tree;

use std::ops::Range;

use self::box_tree::{BoxTree, ClosedBox};
use crate::{Sign, orient2d};

type Position = [f64; 2];

/// Where a point lies in relation to a ring or a polygon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Location {
    /// The point is in the interior of the ring or polygon.
    Inside,
    /// The point is exactly on an edge or a vertex.
    Boundary,
    /// The point is outside the ring or polygon, or inside one of the polygon's holes.
    Outside,
}

/// Returns whether `point` is inside, on or outside `ring`, in one pass over the edges. To test
/// many points, [`Polygon`] is quicker.
///
/// The ring may run either way, and may or may not repeat its first vertex. Where it crosses
/// itself, inside is where it winds round the point.
pub fn point_in_ring(point: Position, ring: &[Position]) -> Location {
    point_in_ring_with(point, ring, exact)
}

/// Returns whether `point` is inside, on or outside `ring`, as [`point_in_ring`] does, but takes
/// the orientation of each three points from `orient2d`.
pub fn point_in_ring_with(
    point: Position,
    ring: &[Position],
    mut orient2d: impl FnMut([Position; 3]) -> Sign,
) -> Location {
    let Some((&first, &last)) = ring.first().zip(ring.last()) else { return Location::Outside };
    let open = crossings(point, ring, &mut orient2d);
    location(open.and_then(|open| Some(open + crossings(point, &[last, first], &mut orient2d)?)))
}

/// Calls the exact [`orient2d`] on an array of three points.
#[inline]
fn exact([a, b, c]: [Position; 3]) -> Sign {
    orient2d(a, b, c)
}

/// Converts a winding number to a location. `None` stands for a point on the boundary.
fn location(winding: Option<isize>) -> Location {
    match winding {
        None => Location::Boundary,
        Some(0) => Location::Outside,
        Some(_) => Location::Inside,
    }
}

/// Returns 1 if a path that starts at `from` and ends at `to` goes from below `p` to above it, −1
/// for the reverse, and otherwise 0. An end at the height of `p` counts as below.
#[inline]
fn rise(p: Position, from: Position, to: Position) -> isize {
    isize::from(to[1] > p[1]) - isize::from(from[1] > p[1])
}

/// Counts the edges of the polyline `chain` that cross the ray going right from `p`: 1 for each
/// upward edge and −1 for each downward one. Returns `None` if `p` is on the polyline, except that
/// its last vertex is left to the polyline that starts there.
#[inline]
fn crossings(
    p: Position,
    chain: &[Position],
    orient2d: &mut impl FnMut([Position; 3]) -> Sign,
) -> Option<isize> {
    let mut count = 0;
    for edge in chain.windows(2) {
        let (a, b) = (edge[0], edge[1]);
        let rise = rise(p, a, b);
        if rise != 0 {
            match orient2d([a, b, p]) as isize {
                0 => return None,
                side if side == rise => count += rise,
                _ => {}
            }
        } else if a[1] == p[1] && (a[0] == p[0] || (b[1] == p[1] && (a[0] < p[0]) != (b[0] < p[0])))
        {
            // An edge that ends at `p` is found as the start of the next.
            return None;
        }
    }
    Some(count)
}

/// A polygon with holes, indexed so that a query takes about logarithmic time.
///
/// ```
/// use tin_predicates::{Location, Polygon};
///
/// let square = |low: f64, high: f64| vec![[low, low], [high, low], [high, high], [low, high]];
/// let frame = Polygon::new(square(0.0, 3.0), [square(1.0, 2.0)]);
/// assert_eq!(frame.locate([0.5, 0.5]), Location::Inside);
/// assert_eq!(frame.locate([1.0, 1.5]), Location::Boundary);
/// assert_eq!(frame.locate([1.5, 1.5]), Location::Outside);
/// ```
#[derive(Clone, Debug)]
pub struct Polygon {
    shell: IndexedRing,
    holes: Vec<IndexedRing>,
    /// The bounding boxes of `holes`.
    hole_tree: BoxTree,
}

impl Polygon {
    /// Builds the index of the polygon with the outer ring `shell` and these `holes`. Each ring may
    /// run either way, and may or may not repeat its first vertex.
    pub fn new(shell: Vec<Position>, holes: impl IntoIterator<Item = Vec<Position>>) -> Self {
        let mut holes: Vec<IndexedRing> = holes.into_iter().map(IndexedRing::new).collect();
        // Sort the holes into columns, and each column upwards, so that neighbours in the list are
        // near each other.
        let by = |axis: usize| {
            move |a: &IndexedRing, b: &IndexedRing| {
                a.extent().min[axis].total_cmp(&b.extent().min[axis])
            }
        };
        holes.sort_by(by(0));
        let column = holes.len().isqrt().max(1);
        holes.chunks_mut(column).for_each(|column| column.sort_by(by(1)));
        let hole_tree = BoxTree::new(holes.len(), |hole| holes[hole].extent());
        Self { shell: IndexedRing::new(shell), holes, hole_tree }
    }

    /// Returns whether `point` is inside, on the boundary of or outside the polygon. The edge of a
    /// hole is part of the boundary.
    pub fn locate(&self, point: Position) -> Location {
        let mut location = self.shell.locate(point);
        self.hole_tree.search(&mut |extent, holes, is_leaf| {
            let open = location == Location::Inside && extent.contains(point);
            if open && is_leaf {
                let mut found = self.holes[holes].iter().map(|hole| hole.locate(point));
                match found.find(|&found| found != Location::Outside) {
                    Some(Location::Inside) => location = Location::Outside,
                    Some(boundary) => location = boundary,
                    None => {}
                }
            }
            open
        });
        location
    }
}

/// A closed ring with a tree of bounding boxes over its edges.
#[derive(Clone, Debug)]
struct IndexedRing {
    /// The ring's vertices, with the first repeated at the end.
    vertices: Vec<Position>,
    /// The edges' bounding boxes. Edge `i` runs from vertex `i` to vertex `i + 1`.
    edges: BoxTree,
}

impl IndexedRing {
    fn new(mut vertices: Vec<Position>) -> Self {
        vertices.extend(vertices.first().copied());
        let extent =
            |edge: usize| ClosedBox::at(vertices[edge]).union(ClosedBox::at(vertices[edge + 1]));
        Self { edges: BoxTree::new(vertices.len().saturating_sub(1), extent), vertices }
    }

    fn extent(&self) -> ClosedBox {
        self.edges.extent()
    }

    /// Returns whether `p` is inside, on or outside the ring.
    ///
    /// A run of edges whose box does not contain `p` need not be tested edge by edge. If the box
    /// lies to the right of `p`, the run crosses the ray going right from `p` as the segment
    /// between its ends does. Otherwise it adds nothing to the winding number.
    fn locate(&self, p: Position) -> Location {
        let mut winding = Some(0);
        self.edges.search(&mut |extent, Range { start, end }, is_leaf| {
            let more = match extent.contains(p) {
                true if !is_leaf => return true,
                true => crossings(p, &self.vertices[start..=end], &mut exact),
                false if extent.min[0] > p[0] => {
                    Some(rise(p, self.vertices[start], self.vertices[end]))
                }
                false => Some(0),
            };
            winding = winding.zip(more).map(|(so_far, more)| so_far + more);
            false
        });
        location(winding)
    }
}
