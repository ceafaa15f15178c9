//! The surface's heights at the centres of a raster's cells.
//!
//! Whether a centre is in a triangle is decided exactly, and the height on an edge or a vertex does
//! not depend on the triangle. So there are no pinholes, and the order of the triangles does not
//! matter.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::raster::Raster;
use super::sample::Sampler;
use crate::bounds::Bounds;
use crate::geometry::{Point, xy};
use crate::mesh::Mesh;
use crate::mesh::interpolate::{Facet, Interpolation, is_surely_outside};
use crate::mesh::topology::{Triangle, is_ghost};

/// The number of consecutive triangles that are grouped in rasterising. The range of raster rows
/// that each group covers is stored, so that filling a strip of rows looks only at the few groups
/// that reach it.
const RUN: usize = 32;
/// The least number of tasks that a strip of the raster is divided into for the threads, if it has
/// enough rows.
const TASKS: usize = 256;
/// A triangle is drawn the quick way, without branches, if its box has no more columns and rows of
/// the raster than this.
const SMALL: usize = 4;

/// A table for listing the cells of a small triangle's box without a branch. `CELLS[columns][i]` is
/// the `i`th cell, row by row, of a box that is `columns` wide, as `row * SMALL + column`.
const CELLS: [[u16; SMALL * SMALL]; SMALL + 1] = {
    let mut table = [[0; SMALL * SMALL]; SMALL + 1];
    let mut entry = SMALL * SMALL;
    while entry < (SMALL + 1) * SMALL * SMALL {
        let (columns, cell) = (entry / (SMALL * SMALL), entry % (SMALL * SMALL));
        table[columns][cell] = (cell % columns + cell / columns % SMALL * SMALL) as u16;
        entry += 1;
    }
    table
};

impl Mesh {
    /// Returns the heights at the centres of the cells of `raster`, by linear interpolation, with
    /// NaN off the surface. They come row by row, in strips of `rows` rows. A strip is filled when
    /// it is asked for, on rayon's current thread pool.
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
        let rows_of = |run: &[Triangle]| {
            let corners = run.iter().filter(|triangle| !is_ghost(triangle)).flatten();
            let Bounds { min, max } =
                Bounds::around(corners.map(|edge| xy(&self.vertex(edge.apex))));
            let is_beside = raster.between(0, min[0], max[0]).is_empty();
            let rows = if is_beside { 0..0 } else { raster.between(1, min[1], max[1]) };
            [rows.start, rows.end].map(|row| row.min(height) as u32)
        };
        let runs: Vec<[u32; 2]> = self.triangles.par_chunks(RUN).map(rows_of).collect();
        (0..height).step_by(rows.max(1)).map(move |top| {
            let bottom = height.min(top.saturating_add(rows.max(1)));
            let empty = || AtomicU64::new(f64::NAN.to_bits());
            let cells: Vec<AtomicU64> =
                std::iter::repeat_with(empty).take(columns * (bottom - top)).collect();
            let own = |&[start, end]: &[u32; 2]| top.max(start as usize)..bottom.min(end as usize);
            let near: Vec<usize> =
                (0..runs.len()).filter(|&run| !own(&runs[run]).is_empty()).collect();
            // The rows are shared out too where a few triangles cover many cells.
            let band = (bottom - top).div_ceil(TASKS.div_ceil(near.len().max(1)));
            near.into_par_iter().for_each(|run| {
                let rows = own(&runs[run]);
                let triangles =
                    &self.triangles[run * RUN..self.triangles.len().min((run + 1) * RUN)];
                (0..rows.len().div_ceil(band)).into_par_iter().for_each(|part| {
                    let start = rows.start + part * band;
                    let rows = start..rows.end.min(start + band);
                    let band =
                        RowBand { raster: &raster, rows, cells: &cells[(start - top) * columns..] };
                    band.draw(&self.vertices, triangles);
                });
            });
            cells.into_iter().map(|cell| f64::from_bits(cell.into_inner())).collect()
        })
    }

    /// Returns the heights at the centres of the cells of `raster` by `interpolation`, in strips of
    /// `rows` rows, as [`rasterize`](Self::rasterize) does. Which cells have a height does not
    /// depend on the interpolation.
    pub fn rasterize_by(
        &self,
        interpolation: Interpolation,
        raster: Raster,
        rows: usize,
    ) -> impl Iterator<Item = Vec<f64>> {
        let sampler = (interpolation != Interpolation::Linear)
            .then(|| Sampler::new(self).interpolation(interpolation));
        self.rasterize(raster, rows).zip((0..).step_by(rows.max(1))).map(move |(mut strip, top)| {
            let Some(sampler) = &sampler else { return strip };
            strip.par_chunks_mut(raster.size[0]).enumerate().for_each(|(row, cells)| {
                let mut height = sampler.in_turn();
                for (column, cell) in cells.iter_mut().enumerate().filter(|it| !it.1.is_nan()) {
                    *cell = height(raster.centre(column, top + row)).expect("it is on the surface");
                }
            });
            strip
        })
    }
}

/// Some consecutive rows of a raster, for one task to draw triangles into. Two threads may fill a
/// cell whose centre is on an edge, but they write the same height.
struct RowBand<'a> {
    raster: &'a Raster,
    rows: Range<usize>,
    /// The height of each raster cell in `rows`, row by row, stored as the bits of an `f64` so that
    /// several threads can write it.
    cells: &'a [AtomicU64],
}

impl RowBand<'_> {
    /// Writes the height of each cell in this band of raster rows whose centre is in one of the
    /// triangles `run`. Whether a small triangle has any cells, and which, cannot be predicted. So
    /// all the cells that it may have are listed, and then sifted, without a branch.
    fn draw(&self, vertices: &[Point], run: &[Triangle]) {
        const PLACES: usize = SMALL * SMALL;
        // The corners are fetched in a loop of their own, so that the misses of the cache overlap.
        let (mut triangles, mut firsts) = ([[[0.0; 3]; 3]; RUN], [[0; 2]; RUN]);
        let mut length = 0;
        for triangle in run.iter().filter(|triangle| !is_ghost(triangle)) {
            for (place, edge) in triangles[length].iter_mut().zip(triangle) {
                *place = vertices[edge.apex.index()];
            }
            length += 1;
        }
        let scale = self.raster.resolution.map(f64::recip);
        // Each entry is a triangle's number times `PLACES`, plus a cell's place in its box.
        let mut listed = [0_u16; RUN * PLACES];
        let mut count = 0;
        for (number, (triangle, first)) in triangles[..length].iter().zip(&mut firsts).enumerate() {
            let Bounds { min, max } = Bounds::of(triangle);
            let [across, down] = [0, 1].map(|axis| match scale[axis].is_normal() {
                true => self.raster.spanned(axis, [min[axis], max[axis]].map(|x| x * scale[axis])),
                false => self.raster.between(axis, min[axis], max[axis]),
            });
            let down = down.start.max(self.rows.start)..down.end.min(self.rows.end);
            if across.len().max(down.len()) > SMALL {
                self.draw_large(*triangle, down);
                continue;
            }
            *first = [across.start, down.start];
            let cells = CELLS[across.len()].map(|place| (number * PLACES) as u16 + place);
            listed[count..count + PLACES].copy_from_slice(&cells);
            count += across.len() * down.len();
        }
        let decode = |entry: u16| {
            let entry = usize::from(entry);
            let number = entry / PLACES % RUN;
            let [left, top] = firsts[number];
            (&triangles[number], left + entry % SMALL, top + entry / SMALL % SMALL)
        };
        let mut kept = 0;
        for index in 0..count {
            let (triangle, column, row) = decode(listed[index]);
            listed[kept] = listed[index];
            kept += usize::from(!is_surely_outside(triangle, self.raster.centre(column, row)));
        }
        for (triangle, column, row) in listed[..kept].iter().copied().map(decode) {
            self.fill(&Facet::new(triangle), column, row);
        }
    }

    #[inline(never)]
    fn draw_large(&self, triangle: [Point; 3], rows: Range<usize>) {
        let facet = Facet::new(&triangle);
        for row in rows {
            for column in crossing(self.raster, triangle, self.raster.centre(0, row)[1]) {
                self.fill(&facet, column, row);
            }
        }
    }

    #[inline(always)]
    fn fill(&self, facet: &Facet, column: usize, row: usize) {
        if let Some(height) = facet.height(self.raster.centre(column, row)) {
            let cell = (row - self.rows.start) * self.raster.size[0] + column;
            self.cells[cell].store(height.to_bits(), Relaxed);
        }
    }
}

/// Returns the columns of `raster` whose centres, in the row at `y`, may be in `triangle`.
#[inline]
fn crossing(raster: &Raster, triangle: [Point; 3], y: f64) -> Range<usize> {
    let (mut west, mut east) = (f64::INFINITY, f64::NEG_INFINITY);
    for (a, b) in [(0, 1), (1, 2), (2, 0)].map(|(a, b)| (triangle[a], triangle[b])) {
        if a[1] != b[1] && a[1].min(b[1]) <= y && y <= a[1].max(b[1]) {
            let x = a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]);
            // The rounding of `x` grows with the size of the ends, which may be far beyond the
            // raster.
            let error = 8.0 * f64::EPSILON * (a[0].abs() + b[0].abs());
            let [low, high] = match (x + error).is_finite() && (b[1] - a[1]).is_finite() {
                true => [x - error, x + error],
                false => [a[0].min(b[0]), a[0].max(b[0])],
            };
            (west, east) = (west.min(low), east.max(high));
        }
    }
    raster.between(0, west, east)
}
