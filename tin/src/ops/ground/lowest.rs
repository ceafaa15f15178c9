//! Gathering the lowest few points in each square metre of a tile.

use super::grid::MetreGrid;
use super::high_noise::Voxels;
use super::returns::ReturnCounts;
use crate::geometry::Point;
use crate::hash::mix;

/// The number of points that are kept in each square metre.
const KEPT: usize = 12;
/// The most points in a square metre that the lowest are chosen from. A denser cell is thinned by halves, so
/// that a few per cent of low noise never fill its list.
const DENSEST: u32 = 128;
/// The number of steps into which a cell's side is divided, to store a position within it. Such
/// positions are exact as 32-bit floats in a tile of up to 4 km, so none is rounded into the next cell.
const STEPS: f32 = 4096.0;

/// A point of a cloud, in metres from the south-west corner of a tile.
#[derive(Clone, Copy)]
pub struct Echo {
    /// The x, y and z of the point.
    pub point: Point,
    /// Whether the point's numbers say that its pulse went on to a later return.
    pub is_early: bool,
}

/// A point within a cell, packed so that the lowest compares least: z, and then x and y in steps.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Packed(u64);

impl Packed {
    const NONE: Self = Self(u64::MAX);

    #[inline]
    fn new([x, y, z]: [f32; 3]) -> Self {
        let bits = z.to_bits();
        let height = if z < 0.0 { !bits } else { bits | 1 << 31 };
        let [x, y] = [x, y].map(|it| (it * STEPS) as u64 % STEPS as u64);
        Self(u64::from(height) << 32 | x << 16 | y)
    }

    #[inline]
    fn unpack(self, corner: [f32; 2]) -> [f32; 3] {
        let height = (self.0 >> 32) as u32;
        let z = f32::from_bits(if height >> 31 == 1 { height & !(1 << 31) } else { !height });
        let [x, y] = [self.0 >> 16, self.0].map(|steps| f32::from(steps as u16) / STEPS);
        [corner[0] + x, corner[1] + y, z]
    }
}

/// The lowest few points in each square metre of a tile. They do not depend on the order of the points.
pub struct Lowest {
    pub(super) grid: MetreGrid,
    cells: Vec<[Packed; KEPT]>,
    /// The number of points in each cell that the lowest were chosen from.
    pub(super) counts: Vec<u32>,
    /// The height of the highest point in each cell.
    pub(super) tops: Vec<f32>,
    pub(super) returns: ReturnCounts,
    pub(super) voxels: Voxels,
}

impl Lowest {
    /// The most memory, in bytes, that one square metre of a tile takes in any step.
    pub const BYTES_PER_CELL: usize = 200;

    /// Gathers the lowest points of a tile whose `size` is in metres, east and north. `visit` must show every
    /// point to its callback, and may be called twice. Points outside the tile are ignored.
    pub fn gather<E>(
        size: [usize; 2],
        mut visit: impl FnMut(&mut dyn FnMut(Echo)) -> Result<(), E>,
    ) -> Result<Self, E> {
        let grid = MetreGrid(size);
        let mut lowest = Self {
            grid,
            cells: vec![[Packed::NONE; KEPT]; grid.cell_count()],
            counts: vec![0; grid.cell_count()],
            tops: vec![f32::NEG_INFINITY; grid.cell_count()],
            returns: ReturnCounts::new(grid),
            voxels: Voxels::new(grid),
        };
        visit(&mut |Echo { point, is_early }| {
            let Some((point, cell)) = grid.place(point) else { return };
            lowest.returns.add(point, is_early);
            lowest.voxels.add(point);
            lowest.tops[cell] = lowest.tops[cell].max(point[2]);
            if !is_early {
                lowest.add(Packed::new(point), cell);
            }
        })?;

        // The first look took the return numbers on trust, and thinned nothing. Where that was wrong, it is
        // repeated. Each such cell has the number of times that its points are to be halved.
        let halvings = |cell: usize| {
            let early = if lowest.tops[cell].is_finite() {
                lowest.returns.untrusted_per_cell(grid.corner(cell))
            } else {
                0
            };
            let count = lowest.counts[cell] + early;
            (early > 0 || count > DENSEST)
                .then(|| count.div_ceil(DENSEST).next_power_of_two().ilog2() as u8)
        };
        let halvings: Vec<Option<u8>> = (0..grid.cell_count()).map(halvings).collect();
        if halvings.iter().any(Option::is_some) {
            for cell in (0..halvings.len()).filter(|&cell| halvings[cell].is_some()) {
                (lowest.cells[cell], lowest.counts[cell]) = ([Packed::NONE; KEPT], 0);
            }
            visit(&mut |Echo { point, is_early }| {
                let Some((point, cell)) = grid.place(point) else { return };
                let Some(halvings) = halvings[cell] else { return };
                // The hash takes only the height and the rough place in the cell, which every tile agrees on.
                let packed = Packed::new(point);
                let is_kept = mix(packed.0 & !0x003f_003f).leading_zeros() >= u32::from(halvings);
                if is_kept && !(is_early && lowest.returns.are_trusted(point)) {
                    lowest.add(packed, cell);
                }
            })?;
        }
        Ok(lowest)
    }

    #[inline]
    fn add(&mut self, new: Packed, cell: usize) {
        self.counts[cell] = self.counts[cell].saturating_add(1);
        let entries = &mut self.cells[cell];
        if new < entries[KEPT - 1] && !entries.contains(&new) {
            let mut carried = new;
            for entry in entries {
                (*entry, carried) = (carried.min(*entry), carried.max(*entry));
            }
        }
    }

    /// Frees the points, and returns what is still needed to classify them.
    pub(super) fn into_counts(self) -> (ReturnCounts, Voxels) {
        (self.returns, self.voxels)
    }

    /// Lists the points that were kept in `cell`, from the lowest up.
    #[inline]
    pub(super) fn points(&self, cell: usize) -> impl Iterator<Item = [f32; 3]> + Clone {
        self.points_from(cell, self.grid.corner(cell))
    }

    /// Does as [`Self::points`] for a caller that knows the position of the cell's south-west `corner`.
    #[inline]
    pub(super) fn points_from(
        &self,
        cell: usize,
        corner: [f32; 2],
    ) -> impl Iterator<Item = [f32; 3]> + Clone {
        let entries = self.cells[cell].iter().take_while(|&&entry| entry != Packed::NONE);
        entries.map(move |entry| entry.unpack(corner))
    }
}
