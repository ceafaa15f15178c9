//! Square tiles that are fixed to the world's coordinates, each with a margin.
//!
//! What is worked out from a tile's points and its margin's cannot depend on the files that they
//! came in, on their order or on the memory.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::sync::Mutex;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use tin_mesh::stream::Chunk;
use tin_mesh::{Bounds, xy};

use crate::error::Error;
use crate::store::probes::{Probe, Probes};
use crate::system::observer::{Observer, check_cancelled};

/// The greatest distance of a position from the origin, measured in grid cells. Positions further
/// out are clamped to it, since their cells' column and row numbers would not be exact.
const FURTHEST: f64 = (1_u64 << 50) as f64;
/// The number of grid cells by which a tile may reach beyond the box round all the points. A tile
/// at the edge of the cloud is cut off there.
const PADDING: i64 = 2;
/// A tile is cut off in the west and the south only at a multiple of this many cells, so that coarser grids over
/// it stay where they are if the cloud grows a little.
const STEP: i64 = 8;
/// The greatest number of points that a tile and its margin may hold for the tile's grid to be
/// shrunk to the box round them. Shrinking saves processing a whole tile of empty cells for a few
/// stray points.
const FEW: usize = 16;

/// A division of the plane into grid cells, and of the cells into square tiles, so that a point
/// cloud can be processed one tile at a time. Each tile has a margin of cells that overlaps its
/// neighbours, so that the work on it can see the points just beyond its edge.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Tiling {
    /// The width and the height of a cell.
    pub cell: [f64; 2],
    /// The number of cells along a side of a tile, without its margin.
    pub side: usize,
    /// The width in grid cells of the margin round each tile, by which the work on it sees the
    /// points of its neighbours. It must not exceed `side`.
    pub margin: usize,
}

/// The rectangle of tiles that one task works on, when a point cloud is divided among the machines
/// of a cluster.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct TileShare {
    tiling: Tiling,
    /// The range of tiles that this task of a cluster works on: the column and row of its first
    /// tile, and then the column and row just beyond its last.
    tiles: [[i64; 2]; 2],
    /// The box round all the points of the cloud, including those of other tasks.
    all: Bounds,
}

impl TileShare {
    /// Makes the rectangle of tiles for the cluster task that is given `cell`, one of the boxes
    /// that divide the plane among the tasks. `all` is the box round the points of the whole cloud.
    pub fn new(tiling: Tiling, cell: Bounds, all: Bounds) -> Self {
        let [least, greatest] = [all.min, all.max].map(|at| tiling.tile_of(at));
        let limit = |at: [f64; 2]| {
            let tile = tiling.tile_of(at);
            [0, 1].map(|axis| {
                if at[axis] > all.max[axis] {
                    greatest[axis] + 1
                } else {
                    tile[axis].max(least[axis])
                }
            })
        };
        Self { tiling, tiles: [cell.min, cell.max].map(limit), all }
    }

    fn has(&self, tile: [i64; 2]) -> bool {
        (0..2).all(|axis| (self.tiles[0][axis]..self.tiles[1][axis]).contains(&tile[axis]))
    }

    /// Tells whether `position` is in one of the tiles that this task works on, not counting their
    /// margins.
    pub fn owns(&self, position: [f64; 2]) -> bool {
        self.has(self.tiling.tile_of(position))
    }

    /// Returns a box round all the points that the task with these tiles needs: those in the tiles
    /// and those in their margins.
    pub fn reach(&self) -> Bounds {
        if !self.has(self.tiles[0]) {
            return Bounds::EMPTY;
        }
        let Tiling { cell, side, margin } = self.tiling;
        // The margin is widened by one cell, to allow for rounding.
        let corner = |tile: [i64; 2], outwards: f64| {
            [0, 1].map(|axis| {
                let cells = (tile[axis] * side as i64) as f64 + outwards * (margin + 1) as f64;
                if cells.abs() < FURTHEST { cells * cell[axis] } else { outwards * f64::INFINITY }
            })
        };
        Bounds { min: corner(self.tiles[0], -1.0), max: corner(self.tiles[1], 1.0) }
            .intersection(self.all)
    }
}

/// One square of a [`Tiling`], with access to the stored points in it and in the margin round it.
pub struct Tile<'a> {
    tiling: Tiling,
    probes: &'a Probes,
    number: [i64; 2],
    /// The column and row, in the grid that covers the whole plane, of the first cell of the tile
    /// and its margin. Cells within the tile are counted from this one.
    pub corner: [i64; 2],
    /// The tile's width and height in grid cells, including the margin that overlaps its
    /// neighbours.
    pub size: [usize; 2],
    /// The chunks (batches of stored points) that have points in the tile itself, not counting its
    /// margin.
    own: Vec<&'a Chunk>,
    /// The chunks (batches of stored points) that may have points in the tile or in its margin.
    near: Vec<&'a Chunk>,
}

impl Tiling {
    /// Returns the greatest number of grid cells in one tile and the margin round it, from which
    /// the memory that a tile needs is estimated.
    pub fn cell_count(&self) -> usize {
        (self.side + 2 * self.margin).pow(2)
    }

    /// Converts x and y to fractional numbers of grid cells from the origin. The results are
    /// clamped to `FURTHEST` either way, so that the cells' indices stay exact.
    #[inline]
    pub fn scaled(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [x / self.cell[0], y / self.cell[1]].map(|cells| cells.clamp(-FURTHEST, FURTHEST))
    }

    #[inline]
    pub fn cell_of(&self, position: [f64; 2]) -> [i64; 2] {
        // This rounds down without `floor`, which is a function call on baseline x86-64.
        self.scaled(position).map(|cells| cells as i64 - i64::from(cells < (cells as i64) as f64))
    }

    fn tile_of(&self, position: [f64; 2]) -> [i64; 2] {
        self.cell_of(position).map(|cell| cell.div_euclid(self.side as i64))
    }

    /// Calls `work` on each tile that holds any of the stored points `probes`, on `threads` threads
    /// at once. If `share`, the rectangle of tiles given to one task of a cluster, is set, only
    /// those tiles are visited. Fails with the error `too_sparse` if the tiles are many and nearly
    /// empty, which means that a length is in the wrong unit.
    pub fn each(
        self,
        probes: &Probes,
        share: Option<TileShare>,
        threads: usize,
        observer: &dyn Observer,
        too_sparse: Error,
        work: impl Fn(&Tile) -> io::Result<()> + Sync,
    ) -> io::Result<()> {
        let index = self.index(probes)?;
        let bounds = share.map_or_else(|| probes.bounds(), |it| it.all);
        if index.len() > 10_000 && probes.count < 10 * index.len() as u64 {
            return Err(too_sparse.into());
        }
        let queue = Mutex::new(index.keys().filter(|&&tile| share.is_none_or(|it| it.has(tile))));
        (0..threads).into_par_iter().with_max_len(1).try_for_each(|_| {
            let next = || queue.lock().expect("taking does not panic").next();
            while let Some(&number) = next() {
                check_cancelled(observer)?;
                // After a failure, the other threads find nothing left.
                let tile = self.tile(number, &index, probes, bounds).cropped();
                tile.and_then(|tile| work(&tile)).inspect_err(|_| while next().is_some() {})?;
            }
            Ok(())
        })
    }

    /// Returns a map from the column and row of each tile that holds any of the stored points
    /// `probes` to the indices of the chunks (batches of points) that have points in it.
    fn index(&self, probes: &Probes) -> io::Result<BTreeMap<[i64; 2], Vec<usize>>> {
        let tiles_of = |chunk: &Chunk| {
            let mut tiles =
                BTreeSet::from([chunk.bounds.min, chunk.bounds.max].map(|at| self.tile_of(at)));
            if tiles.len() > 1 {
                let mut all: Vec<_> =
                    probes.read(chunk)?.iter().map(|it| self.tile_of(xy(&it.point))).collect();
                all.dedup();
                tiles = all.into_iter().collect();
            }
            Ok(tiles)
        };
        let tiles: Vec<_> = probes.chunks.par_iter().map(tiles_of).collect::<io::Result<_>>()?;
        let mut index = BTreeMap::<_, Vec<_>>::new();
        for (chunk, tiles) in tiles.into_iter().enumerate() {
            tiles.into_iter().for_each(|tile| index.entry(tile).or_default().push(chunk));
        }
        Ok(index)
    }

    fn tile<'a>(
        self,
        number: [i64; 2],
        index: &BTreeMap<[i64; 2], Vec<usize>>,
        probes: &'a Probes,
        bounds: Bounds,
    ) -> Tile<'a> {
        let (side, margin) = (self.side as i64, self.margin as i64);
        let [least, greatest] = [bounds.min, bounds.max].map(|at| self.cell_of(at));
        let first = [0, 1].map(|axis| {
            (number[axis] * side - margin).max((least[axis] - PADDING).div_euclid(STEP) * STEP)
        });
        let last = [0, 1]
            .map(|axis| ((number[axis] + 1) * side + margin - 1).min(greatest[axis] + PADDING));
        let around =
            (0..9).filter_map(|n| index.get(&[number[0] + n % 3 - 1, number[1] + n / 3 - 1]));
        let around: BTreeSet<usize> = around.flatten().copied().collect();
        let is_near = |chunk: &&Chunk| {
            let [min, max] = [chunk.bounds.min, chunk.bounds.max].map(|at| self.cell_of(at));
            (0..2).all(|axis| min[axis] <= last[axis] && first[axis] <= max[axis])
        };
        Tile {
            tiling: self,
            probes,
            number,
            corner: first,
            size: [0, 1].map(|axis| (last[axis] - first[axis] + 1) as usize),
            own: index[&number].iter().map(|&chunk| &probes.chunks[chunk]).collect(),
            near: around.into_iter().map(|chunk| &probes.chunks[chunk]).filter(is_near).collect(),
        }
    }
}

impl Tile<'_> {
    /// Shrinks the tile to the box round its points, with a little padding, if it and its margin
    /// hold at most [`FEW`] points. A tile that holds only a stray point then takes no time.
    fn cropped(mut self) -> io::Result<Self> {
        let mut cells = Vec::new();
        for chunk in &self.near {
            cells.extend(self.probes.read(chunk)?.iter().filter_map(|probe| self.cell_of(probe)));
            if cells.len() > FEW {
                return Ok(self);
            }
        }
        for axis in 0..2 {
            let along = || cells.iter().map(|cell| cell[axis]);
            let first = along().min().unwrap_or(0).saturating_sub(PADDING as usize);
            let end = self.size[axis].min(along().max().unwrap_or(0) + 1 + PADDING as usize);
            (self.corner[axis], self.size[axis]) = (self.corner[axis] + first as i64, end - first);
        }
        Ok(self)
    }

    /// Returns the column and row of the cell that holds the stored point `probe`, counted from the
    /// tile's corner. Returns `None` if the point is outside both the tile and its margin.
    #[inline]
    fn cell_of(&self, probe: &Probe) -> Option<[usize; 2]> {
        let cell = self.tiling.cell_of(xy(&probe.point));
        let [column, row] = [0, 1].map(|axis| (cell[axis] - self.corner[axis]) as usize);
        (column < self.size[0] && row < self.size[1]).then_some([column, row])
    }

    /// Tells whether `position` is in the tile itself, without its margin.
    #[inline]
    pub fn owns(&self, position: [f64; 2]) -> bool {
        let cell = self.tiling.cell_of(position);
        let side = self.tiling.side as i64;
        (0..2).all(|axis| (0..side).contains(&(cell[axis] - self.number[axis] * side)))
    }

    /// Returns the rectangle in x and y that the tile covers, without the margin round it.
    pub fn bounds(&self) -> Bounds {
        let Tiling { cell, side, .. } = self.tiling;
        let at = |tiles: i64| {
            [0, 1].map(|axis| ((self.number[axis] + tiles) * side as i64) as f64 * cell[axis])
        };
        Bounds { min: at(0), max: at(1) }
    }

    /// Converts the x and y of `position` to fractional numbers of grid cells from the tile's
    /// `corner`, which is its first cell, including the margin.
    #[inline]
    pub fn local(&self, position: [f64; 2]) -> [f64; 2] {
        let scaled = self.tiling.scaled(position);
        [0, 1].map(|axis| scaled[axis] - self.corner[axis] as f64)
    }

    /// Converts a position in grid cells from the tile's `corner` back to x and y.
    pub fn world(&self, local: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| (local[axis] + self.corner[axis] as f64) * self.tiling.cell[axis])
    }

    /// Calls `take` with each stored point in the tile or in its margin, and with the column and
    /// row of its cell, counted from the tile's `corner`.
    pub fn visit(&self, mut take: impl FnMut(&Probe, [usize; 2])) -> io::Result<()> {
        for chunk in &self.near {
            for probe in &self.probes.read(chunk)? {
                if let Some(cell) = self.cell_of(probe) {
                    take(probe, cell);
                }
            }
        }
        Ok(())
    }

    /// Sets the note (the `u32` stored with a point) of each point in the tile, without its margin,
    /// to what `note` returns for that point. Returns the number of those points.
    pub fn annotate(&self, mut note: impl FnMut(&Probe) -> u32) -> io::Result<u64> {
        let mut count = 0;
        for chunk in &self.own {
            let probes = self.probes.read(chunk)?;
            let own = probes.iter().enumerate().filter(|(_, probe)| self.owns(xy(&probe.point)));
            let notes = own.inspect(|_| count += 1).map(|(place, probe)| (place, note(probe)));
            let changed = notes.filter(|&(place, note)| note != probes[place].note);
            self.probes.annotate(chunk, &changed.collect::<Vec<_>>())?;
        }
        Ok(count)
    }
}
