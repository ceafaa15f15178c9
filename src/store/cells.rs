//! A raster in a scratch file, which the parts of a mesh fill in any order.
//!
//! It is stored by rows. A height's bits are flipped, so that what was never written reads as NaN.

use std::io;

use tin_mesh::{Bounds, Interpolation, Mesh, Raster};

use crate::formats::RasterWindow;
use crate::system::observer::{Observer, check_cancelled};
use crate::system::scratch::{ScratchFile, read_at, write_at};

/// A raster of heights that is kept in a scratch file, so that it can be larger than memory and the
/// parts of a mesh can fill it in any order.
pub struct Cells {
    file: ScratchFile,
    /// The whole raster that the file holds.
    outer: Raster,
    resolution: f64,
}

impl Cells {
    pub fn new(file: ScratchFile, outer: Raster, resolution: f64) -> io::Result<Self> {
        let mut cells = Self { file, outer, resolution };
        let end = cells.place(outer, [0, outer.size()[1] + 1]);
        write_at(&mut cells.file, end, &[0_u32]).map(|()| cells)
    }

    /// Returns the index, among the heights in the scratch file, of the cell at `column` and `row`
    /// of `inner`, a raster that is part of the stored one. The file has a spare column and row,
    /// since a raster over a box of no width or height still has one column or row.
    fn place(&self, inner: Raster, [column, row]: [usize; 2]) -> u64 {
        let offset = |i: usize| {
            ((inner.corner()[i] - self.outer.corner()[i]) / self.resolution).abs().round() as u64
        };
        (offset(1) + row as u64) * (self.outer.size()[0] as u64 + 1) + offset(0) + column as u64
    }

    /// Stores the heights of `mesh` in the raster's cells that its triangles cover. The triangles
    /// must be within `bounds`. About `window` cells are computed at a time, to limit the memory
    /// used.
    pub fn draw(
        &mut self,
        mesh: &Mesh,
        interpolation: Interpolation,
        bounds: Bounds,
        window: usize,
        observer: &dyn Observer,
    ) -> io::Result<()> {
        let inner = Raster::covering(bounds, self.resolution).expect("it is within the outer one");
        let rows = (window / inner.size()[0]).max(1);
        let mut strips = (0..).step_by(rows).zip(mesh.rasterize_by(interpolation, inner, rows));
        strips.try_for_each(|(top, strip)| {
            check_cancelled(observer)?;
            self.set(inner.part([0, top], inner.size()), &strip)
        })
    }

    /// Writes `heights`, by rows, to the first cells of `inner`, a raster within the whole one. A
    /// NaN leaves its cell unchanged.
    pub fn set(&mut self, inner: Raster, heights: &[f64]) -> io::Result<()> {
        let mut bits = Vec::new();
        for (row, heights) in heights.chunks(inner.size()[0]).enumerate() {
            let mut place = self.place(inner, [0, row]);
            for run in heights.chunk_by(|a, b| a.is_nan() == b.is_nan()) {
                if !run[0].is_nan() {
                    bits.clear();
                    bits.extend(run.iter().map(|&z| !(z as f32).to_bits()));
                    write_at(&mut self.file, place, &bits)?;
                }
                place += run.len() as u64;
            }
        }
        Ok(())
    }

    /// Reads back the heights of `inner`, a raster that is part of the stored one, as rectangles of
    /// at most `width` by `height` cells, so that not all need to be in memory at once.
    pub fn windows(
        &mut self,
        inner: Raster,
        [width, height]: [usize; 2],
    ) -> impl Iterator<Item = io::Result<RasterWindow>> {
        let [columns, rows] = inner.size();
        let corners = (0..rows)
            .step_by(height)
            .flat_map(move |top| (0..columns).step_by(width).map(move |left| [left, top]));
        corners.map(move |corner @ [left, top]| {
            let columns = width.min(columns - left);
            let mut bits = vec![0_u32; columns * height.min(rows - top)];
            for (row, bits) in (top..).zip(bits.chunks_mut(columns)) {
                let place = self.place(inner, [left, row]);
                read_at(&mut self.file, place, bits)?;
            }
            Ok(RasterWindow {
                corner,
                columns,
                heights: bits.into_iter().map(|bits| f32::from_bits(!bits)).collect(),
            })
        })
    }
}
