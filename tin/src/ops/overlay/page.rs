//! Some triangles of a surface that are near each other, with an index.

use std::sync::OnceLock;

use tin_predicates::{Intersection, meeting_point, segment_intersection};

use super::sieve::Sieve;
use crate::bounds::Bounds;
use crate::geometry::{Point, Segment, compare, is_before, xy};
use crate::hash::mix;
use crate::mesh::box_tree::PackedBoxTree;
use crate::mesh::computed;
use crate::mesh::interpolate::{Facet, height_along, height_on, is_surely_outside};
use crate::mesh::touch::meets;

/// Some triangles of a surface that are near each other, with indices for searching them. Each is
/// counter-clockwise, and starts at its lexicographically least corner.
pub struct Page {
    triangles: Vec<[Point; 3]>,
    pub(super) sieve: Sieve,
    tree: OnceLock<PackedBoxTree<u32>>,
    /// A hash table of the directed edges, built on first use. An edge is stored as three times its
    /// triangle's index, plus the corner that it starts at.
    edges: OnceLock<Vec<u32>>,
}

impl Page {
    /// Makes a page, a searchable group of nearby triangles of a surface, from `triangles`. There
    /// must be at least one, and all must be counter-clockwise. Searches are quickest if each is
    /// near the one before.
    pub fn new(mut triangles: Vec<[Point; 3]>) -> Self {
        for corners in &mut triangles {
            let [a, b, c] = *corners;
            let is_least =
                |p: &Point, q: &Point, r: &Point| is_before(xy(p), xy(q)) & is_before(xy(p), xy(r));
            if is_least(&b, &c, &a) {
                *corners = [b, c, a];
            } else if is_least(&c, &a, &b) {
                *corners = [c, a, b];
            }
        }
        Self {
            sieve: Sieve::new(&triangles),
            triangles,
            tree: OnceLock::new(),
            edges: OnceLock::new(),
        }
    }

    fn tree(&self) -> &PackedBoxTree<u32> {
        let numbers = || (0..self.triangles.len() as u32).collect();
        computed(&self.tree, || {
            PackedBoxTree::new(numbers(), |number| Bounds::of(&self.triangles[number as usize]))
        })
    }

    /// Returns the triangles in this page, or part of a surface, in the order that they were given
    /// in.
    pub fn triangles(&self) -> &[[Point; 3]] {
        &self.triangles
    }

    /// Returns the box round all the triangles in this page, or group of nearby triangles.
    pub fn bounds(&self) -> Bounds {
        self.sieve.frame
    }

    /// Gives `take` the index and the box of each triangle whose box meets `bounds`.
    #[inline]
    pub(super) fn near(&self, bounds: &Bounds, mut take: impl FnMut(usize, Bounds)) {
        self.tree().find(&|other| other.meets(bounds), &mut |number| {
            let own = Bounds::of(&self.triangles[number as usize]);
            if own.meets(bounds) {
                take(number as usize, own);
            }
            None::<()>
        });
    }

    /// Calls `height` on each triangle that may hold `p`, until it returns `Some`, and returns that
    /// result.
    pub fn at(
        &self,
        p: [f64; 2],
        mut height: impl FnMut([Point; 3]) -> Option<f64>,
    ) -> Option<f64> {
        self.tree().find(&|bounds| bounds.contains(p), &mut |number| {
            let corners = &self.triangles[number as usize];
            if is_surely_outside(corners, p) { None } else { height(*corners) }
        })
    }

    /// Returns the height at `p` by linear interpolation, or `None` if `p` is on none of the
    /// triangles in this page, which is only a part of a surface.
    pub fn height(&self, p: [f64; 2]) -> Option<f64> {
        self.at(p, |corners| Facet::new(&corners).height(p))
    }

    /// Returns the third corner of the triangle on the left of the edge between `ends`, or `None`
    /// if this page, which is only a part of a surface, has no such triangle.
    pub fn apex(&self, ends: [Point; 2]) -> Option<Point> {
        let corner =
            |edge: u32, step: u32| self.triangles[edge as usize / 3][((edge + step) % 3) as usize];
        // Open addressing, under half full.
        let size = (6 * self.triangles.len() + 1).next_power_of_two();
        let slots = |[a, b]: [Point; 2]| {
            let hash = [a[0], a[1], b[0], b[1]].iter().fold(0, |hash, x| mix(hash ^ x.to_bits()));
            (hash as usize % size..).map(move |slot| slot & (size - 1))
        };
        let table = self.edges.get_or_init(|| {
            let mut table = vec![u32::MAX; size];
            for edge in 0..3 * self.triangles.len() as u32 {
                let free =
                    slots([corner(edge, 0), corner(edge, 1)]).find(|&slot| table[slot] == u32::MAX);
                table[free.expect("there is room")] = edge;
            }
            table
        });
        let mut edges = slots(ends).map(|slot| table[slot]).take_while(|&edge| edge != u32::MAX);
        edges.find(|&edge| [corner(edge, 0), corner(edge, 1)] == ends).map(|edge| corner(edge, 2))
    }

    /// Returns the part of `segment` that is on each triangle that it meets in this page, or group
    /// of nearby triangles of a surface. Each part is two points with heights, the one nearer to
    /// `start` first. Triangles that share an edge agree on its crossing to the last bit.
    pub fn spans(&self, segment @ [start, end]: Segment) -> Vec<[Point; 2]> {
        // Along the longer axis, rounding a crossing cannot turn the order round.
        let axis = usize::from((end[1] - start[1]).abs() > (end[0] - start[0]).abs());
        let along = |p: &Point| if start[axis] < end[axis] { p[axis] } else { -p[axis] };
        let mut spans = Vec::new();
        self.tree().find(&|&bounds| meets(segment, bounds), &mut |number| {
            let corners = self.triangles[number as usize];
            let ends =
                segment.into_iter().filter_map(|p| Some([p[0], p[1], height_on(corners, p)?]));
            let on_it = corners
                .into_iter()
                .filter(|p| segment_intersection([xy(p); 2], segment) != Intersection::None);
            let crossings = (0..3).filter_map(|side| {
                let edge = [corners[side], corners[(side + 1) % 3]];
                let plan = edge.map(|end| xy(&end));
                let is_crossed = segment_intersection(plan, segment) == Intersection::Crossing;
                is_crossed
                    .then(|| meeting_point(plan, segment))?
                    .map(|p| [p[0], p[1], height_along(edge, p)])
            });
            let mut points: Vec<Point> = ends.chain(on_it).chain(crossings).collect();
            points.sort_by(|p, q| compare(&(along(p), p), &(along(q), q)));
            spans.extend(points.first().zip(points.last()).map(|(first, last)| [*first, *last]));
            None::<()>
        });
        spans
    }
}
