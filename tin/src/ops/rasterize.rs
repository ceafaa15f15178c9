//! The surface's heights at the centres of a raster's cells.
//!
//! Whether a centre is in a triangle is decided exactly, and the height on an edge or a vertex does
//! not depend on the triangle. So there are no pinholes, and the order of the triangles does not matter.

use std::ops::Range;

use rayon::prelude::*;

use crate::bounds::Bounds;
use crate::geometry::Point;
use crate::mesh::Mesh;
use crate::mesh::interpolate::height_on;
use crate::mesh::topology::{corners, is_ghost};

/// The rows that one thread fills.
const BAND: usize = 16;

/// Square cells whose sides lie at multiples of their size. Rows run from north to south.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Raster {
    /// The width and the height of a cell.
    resolution: [f64; 2],
    /// The north-west corner, in cells.
    corner: [f64; 2],
    size: [usize; 2],
}

impl Raster {
    /// The fewest cells that cover a box. `None` unless the resolution is positive, and large enough
    /// that the box is within 2⁴⁰ cells of the origin and 2³¹ cells across.
    pub fn covering(Bounds { min, max }: Bounds, resolution: f64) -> Option<Self> {
        let (low, high) =
            (min.map(|x| (x / resolution).floor()), max.map(|x| (x / resolution).ceil()));
        let size = [0, 1].map(|axis| (high[axis] - low[axis]).max(1.0));
        let is_near = low
            .iter()
            .chain(&high)
            .all(|x| x.abs() < 2_f64.powi(40) && (x * resolution).is_finite());
        (resolution > 0.0 && is_near && size.iter().all(|&cells| cells < 2_f64.powi(31))).then(
            || Self {
                resolution: [resolution; 2],
                corner: [low[0], high[1]],
                size: size.map(|cells| cells as usize),
            },
        )
    }

    /// So many columns and rows, stretched over a box. For pictures: where the box is tiny beside its
    /// distance from the origin, a cell may be missed.
    #[doc(hidden)]
    pub fn stretched(Bounds { min, max }: Bounds, size: [usize; 2]) -> Self {
        // Halved, so that no difference overflows.
        let resolution = [0, 1].map(|i| (0.5 * max[i] - 0.5 * min[i]) / size[i] as f64 * 2.0);
        Self { resolution, corner: [min[0] / resolution[0], max[1] / resolution[1]], size }
    }

    /// So many of its columns and rows, from these on.
    #[doc(hidden)]
    pub fn part(&self, [column, row]: [usize; 2], size: [usize; 2]) -> Self {
        Self {
            corner: [self.corner[0] + column as f64, self.corner[1] - row as f64],
            size,
            ..*self
        }
    }

    /// The columns and the rows.
    pub fn size(&self) -> [usize; 2] {
        self.size
    }

    /// The x and y of the north-west corner.
    pub fn corner(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.corner[axis] * self.resolution[axis])
    }

    /// The centre of a cell. Any raster of this resolution has the same floats there.
    #[inline]
    pub fn centre(&self, column: usize, row: usize) -> [f64; 2] {
        let cells = [self.corner[0] + (column as f64 + 0.5), self.corner[1] - (row as f64 + 0.5)];
        [0, 1].map(|axis| cells[axis] * self.resolution[axis])
    }

    /// The columns or rows whose centres may be between two coordinates. Rounding is under 2⁻¹⁰ cells.
    #[inline]
    fn between(&self, axis: usize, low: f64, high: f64) -> Range<usize> {
        let [low, high] = [low, high].map(|x| x / self.resolution[axis] - self.corner[axis]);
        let (low, high) = if axis == 0 { (low, high) } else { (-high, -low) };
        (low + 0.49) as usize..((high + 0.51) as usize).min(self.size[axis])
    }
}

impl Mesh {
    /// The heights at the centres of a raster's cells, row by row in strips of `rows` rows, with NaN
    /// off the surface. A strip is filled when it is asked for, on rayon's current thread pool.
    ///
    /// ```
    /// use tin_mesh::{Bounds, Mesh, Raster};
    ///
    /// let mesh = Mesh::new(vec![[0.0, 0.0, 0.0], [2.0, 0.0, 2.0], [2.0, 2.0, 2.0]])?;
    /// let raster = Raster::covering(Bounds::of(mesh.vertices()), 1.0).unwrap();
    /// let heights: Vec<f64> = mesh.rasterize(raster, 256).flatten().collect();
    /// assert!(heights[0].is_nan() && heights[1..] == [1.5, 0.5, 1.5]);
    /// # Ok::<(), tin_mesh::Error>(())
    /// ```
    pub fn rasterize(&self, raster: Raster, rows: usize) -> impl Iterator<Item = Vec<f64>> {
        let [columns, height] = raster.size;
        let bands = self.triangles.par_iter().enumerate().flat_map_iter(|(slot, triangle)| {
            let bounds =
                (!is_ghost(triangle)).then(|| Bounds::of(&self.corners(corners(triangle))));
            let [across, down] = [0, 1].map(|axis| {
                bounds.map_or(0..0, |b| raster.between(axis, b.min[axis], b.max[axis]))
            });
            let bands = if across.is_empty() || down.is_empty() {
                0..0
            } else {
                down.start / BAND..down.end.div_ceil(BAND)
            };
            bands.map(move |band| (band as u32, slot as u32))
        });
        let mut bands: Vec<(u32, u32)> = bands.collect();
        bands.par_sort_unstable();
        (0..height).step_by(rows.max(1)).map(move |top| {
            let mut strip = vec![f64::NAN; columns * rows.max(1).min(height - top)];
            let (first, rest) = {
                let until_a_band = (columns * (BAND - top % BAND)).min(strip.len());
                strip.split_at_mut(until_a_band)
            };
            let parts: Vec<&mut [f64]> =
                std::iter::once(first).chain(rest.chunks_mut(columns * BAND)).collect();
            parts.into_par_iter().enumerate().for_each(|(index, cells)| {
                let band = top / BAND + index;
                let from = bands.partition_point(|entry| (entry.0 as usize) < band);
                for &(_, slot) in bands[from..].iter().take_while(|entry| entry.0 as usize == band)
                {
                    let triangle = self.corners(corners(&self.triangles[slot as usize]));
                    draw(&raster, triangle, top.max(band * BAND), cells);
                }
            });
            strip
        })
    }
}

/// Fills a triangle's part of the rows that start at `top`.
fn draw(raster: &Raster, triangle: [Point; 3], top: usize, cells: &mut [f64]) {
    let (Bounds { min, max }, columns) = (Bounds::of(&triangle), raster.size[0]);
    let rows = raster.between(1, min[1], max[1]);
    for row in rows.start.max(top)..rows.end.min(top + cells.len() / columns) {
        let y = raster.centre(0, row)[1];
        let (mut west, mut east) = (f64::INFINITY, f64::NEG_INFINITY);
        for (a, b) in [(0, 1), (1, 2), (2, 0)].map(|(a, b)| (triangle[a], triangle[b])) {
            if a[1] != b[1] && a[1].min(b[1]) <= y && y <= a[1].max(b[1]) {
                let x = a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]);
                (west, east) = (west.min(x), east.max(x));
            }
        }
        for column in raster.between(0, west, east) {
            if let Some(height) = height_on(triangle, raster.centre(column, row)) {
                cells[(row - top) * columns + column] = height;
            }
        }
    }
}
