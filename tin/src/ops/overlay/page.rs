//! Some triangles of a surface that are near each other, with an index.

use tin_predicates::{Intersection, meeting_point, segment_intersection};

use crate::bounds::Bounds;
use crate::geometry::{Point, Segment, compare, is_before, xy};
use crate::mesh::box_tree::BoxTree;
use crate::mesh::interpolate::{height_along, height_on};
use crate::mesh::touch::meets;
use crate::ops::rasterize::{Raster, draw_triangles};

/// Counter-clockwise triangles, each from its least corner on.
pub struct Page {
    triangles: Vec<[Point; 3]>,
    tree: BoxTree<u32>,
}

impl Page {
    /// At least one, counter-clockwise, and best each near the last.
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
        let numbers = (0..triangles.len() as u32).collect();
        Self {
            tree: BoxTree::new(numbers, |number| Bounds::of(&triangles[number as usize])),
            triangles,
        }
    }

    /// In the order that they were given in.
    pub fn triangles(&self) -> &[[Point; 3]] {
        &self.triangles
    }

    /// The box round them.
    pub fn bounds(&self) -> Bounds {
        self.tree.bounds()
    }

    /// Gives `take` the number and the box of each triangle whose box meets this one.
    #[inline]
    pub(super) fn near(&self, bounds: &Bounds, mut take: impl FnMut(usize, Bounds)) {
        self.tree.find(&|other| other.meets(bounds), &mut |number| {
            let own = Bounds::of(&self.triangles[number as usize]);
            if own.meets(bounds) {
                take(number as usize, own);
            }
            None::<()>
        });
    }

    /// The height at a position, if that is on one of them.
    pub fn height(&self, p: [f64; 2]) -> Option<f64> {
        self.tree.find(&|bounds| bounds.contains(p), &mut |number| {
            height_on(self.triangles[number as usize], p)
        })
    }

    /// The part of a segment that is on each of them, from its end nearer the start. Triangles that share
    /// an edge agree on its crossing to the last bit.
    pub fn spans(&self, segment @ [start, end]: Segment) -> Vec<[Point; 2]> {
        // Along the longer axis, rounding a crossing cannot turn the order round.
        let axis = usize::from((end[1] - start[1]).abs() > (end[0] - start[0]).abs());
        let along = |p: &Point| if start[axis] < end[axis] { p[axis] } else { -p[axis] };
        let mut spans = Vec::new();
        self.tree.find(&|&bounds| meets(segment, bounds), &mut |number| {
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

    /// The height at the centre of each cell that they cover, with the cell's number by rows.
    pub fn draw(&self, raster: &Raster) -> Vec<(usize, f64)> {
        draw_triangles(&self.triangles, raster)
    }
}
