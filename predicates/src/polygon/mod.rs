//! Point in polygon, by the winding number.
//!
//! The winding number is the signed count of the edges that cross the ray going right from the
//! point. A vertex at the ray's height counts as below it, so no crossing is seen twice.

mod box_tree;

use std::ops::Range;

use self::box_tree::{BoxTree, Extent};
use crate::{Sign, orient2d};

type Point = [f64; 2];

/// Where a point is, against a ring or a polygon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Location {
    /// In the interior.
    Inside,
    /// Exactly on an edge or a vertex.
    Boundary,
    /// In the exterior, or in a hole.
    Outside,
}

/// Where a point is against a ring, in one pass over its edges. [`Polygon`] is for many points.
///
/// The ring may run either way, and may or may not repeat its first vertex. Where it crosses
/// itself, inside is where it winds round the point.
pub fn point_in_ring(point: Point, ring: &[Point]) -> Location {
    point_in_ring_with(point, ring, exact)
}

/// [`point_in_ring`] on an orientation predicate of your choice.
pub fn point_in_ring_with(
    point: Point,
    ring: &[Point],
    mut orient2d: impl FnMut([Point; 3]) -> Sign,
) -> Location {
    let Some((&first, &last)) = ring.first().zip(ring.last()) else { return Location::Outside };
    let open = crossings(point, ring, &mut orient2d);
    location(open.and_then(|open| Some(open + crossings(point, &[last, first], &mut orient2d)?)))
}

#[inline]
fn exact([a, b, c]: [Point; 3]) -> Sign {
    orient2d(a, b, c)
}

fn location(winding: Option<isize>) -> Location {
    match winding {
        None => Location::Boundary,
        Some(0) => Location::Outside,
        Some(_) => Location::Inside,
    }
}

/// 1 for a path from below `p`'s ray to above it, -1 for the reverse, else 0.
#[inline]
fn rise(p: Point, from: Point, to: Point) -> isize {
    isize::from(to[1] > p[1]) - isize::from(from[1] > p[1])
}

/// The signed crossings of `p`'s ray by a chain of edges, or `None` if `p` is on it.
#[inline]
fn crossings(
    p: Point,
    chain: &[Point],
    orient2d: &mut impl FnMut([Point; 3]) -> Sign,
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
    shell: Ring,
    holes: Vec<Ring>,
    hole_tree: BoxTree,
}

impl Polygon {
    /// Indexes an outer ring and its holes. Each is a ring as for [`point_in_ring`].
    pub fn new(shell: Vec<Point>, holes: impl IntoIterator<Item = Vec<Point>>) -> Self {
        let mut holes: Vec<Ring> = holes.into_iter().map(Ring::new).collect();
        // In columns, each sorted upwards, so that neighbours in the list are near each other.
        let by = |axis: usize| {
            move |a: &Ring, b: &Ring| a.extent().min[axis].total_cmp(&b.extent().min[axis])
        };
        holes.sort_by(by(0));
        let column = holes.len().isqrt().max(1);
        holes.chunks_mut(column).for_each(|column| column.sort_by(by(1)));
        let hole_tree = BoxTree::new(holes.len(), |hole| holes[hole].extent());
        Self { shell: Ring::new(shell), holes, hole_tree }
    }

    /// Where a point is. The edge of a hole is part of the boundary.
    pub fn locate(&self, point: Point) -> Location {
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

#[derive(Clone, Debug)]
struct Ring {
    /// With the first repeated at the end.
    vertices: Vec<Point>,
    edges: BoxTree,
}

impl Ring {
    fn new(mut vertices: Vec<Point>) -> Self {
        vertices.extend(vertices.first().copied());
        let extent = |edge: usize| Extent::at(vertices[edge]).union(Extent::at(vertices[edge + 1]));
        Self { edges: BoxTree::new(vertices.len().saturating_sub(1), extent), vertices }
    }

    fn extent(&self) -> Extent {
        self.edges.extent()
    }

    /// A chain whose box is clear of the point need not be opened. If it lies to the right, it
    /// crosses the ray as the line between its ends does, and otherwise not at all.
    fn locate(&self, p: Point) -> Location {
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
