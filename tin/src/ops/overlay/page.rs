//! Some triangles of a surface that are near each other, with an index.

use crate::bounds::Bounds;
use crate::geometry::{Point, is_before, xy};
use crate::mesh::box_tree::BoxTree;
use crate::mesh::interpolate::height_on;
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

    /// The height at the centre of each cell that they cover, with the cell's number by rows.
    pub fn draw(&self, raster: &Raster) -> Vec<(usize, f64)> {
        draw_triangles(&self.triangles, raster)
    }
}
