//! A block whose points are on a lattice, most of whose triangles need no predicate.
//!
//! A *square* is the rectangle between two neighbouring columns and rows, of width `w` and height
//! `h`. Every node is at least `w/2` from its centre in x and `h/2` in y, and only its corners are
//! no further in both. So its corners are exactly on one circle, and all other nodes are outside
//! that. Three corners thus make a Delaunay triangle. With four, the tie rule has the diagonal
//! avoid `c`:
//!
//! ```text
//!     d-----c        d-----c        d     c
//!     | \   |        |   /            /   |
//!     |   \ |        | /            /     |
//!     a-----b        a     b        a-----b
//! ```
//!
//! A triangle with `a` takes the first slot of that vertex, and `c d b` the second of `c`. The
//! vertices round holes and along the block's sides stay pending, as those of any patch do.

use super::pending::{Pending, Seam};
use super::slots::Slots;
use crate::bounds::Bounds;
use crate::curve;
use crate::geometry::Point;
use crate::lattice::{Lattice, NodeHeights};
use crate::mesh::topology::{Edge, EdgeId, TriangleId, VertexId, ends};

/// Points that lie on a grid are numbered in square tiles with this number of grid positions a
/// side, and the tiles along the Hilbert curve, so that neighbours are close in memory.
const TILE: usize = 8;

/// Stands in for a vertex or an edge where there is none.
const NONE: u32 = u32::MAX;

/// A group of nearby points that lie on a grid of columns and rows, as a raster's do. Most of their
/// triangles come straight from the grid's squares, with no geometric test.
pub struct GriddedBlock {
    lattice: Lattice,
    /// The index, in this group of points, of the point at each position of the grid, or `NONE`
    /// where there is no point.
    numbers: Vec<u32>,
}

impl GriddedBlock {
    /// Finds the lattice of `points`, and reorders them so that neighbours are close in memory.
    /// Returns `None`, and leaves them as they are, unless they are on a lattice, are distinct, and
    /// at least half of them are the south-west corner of a square that has all four corners.
    pub fn arrange(points: &mut [Point]) -> Option<Self> {
        let lattice = Lattice::of(points)?;
        let [columns, rows] = lattice.size();
        let mut is_distinct = true;
        let mut heights = NodeHeights::new(&lattice);
        heights.add(points, |_| is_distinct = false);
        let heights = heights.finish();
        let whole = |(south, north): (&[f64], &[f64])| {
            let squares = south.windows(2).zip(north.windows(2));
            squares.filter(|(s, n)| !(s[0] + s[1] + n[0] + n[1]).is_nan()).count()
        };
        let pairs = heights.chunks(columns).zip(heights.chunks(columns).skip(1));
        if !is_distinct || 2 * pairs.map(whole).sum::<usize>() < points.len() {
            return None;
        }

        let row_of_tiles = |j| (0..columns).step_by(TILE).map(move |i| [i as f64, j as f64]);
        let mut tiles: Vec<[f64; 2]> = (0..rows).step_by(TILE).flat_map(row_of_tiles).collect();
        curve::sort(&mut tiles);
        let mut numbers = vec![NONE; heights.len()];
        let mut count = 0;
        for [west, south] in tiles.into_iter().map(|corner| corner.map(|x| x as usize)) {
            for (row, &y) in lattice.lines[1].values.iter().enumerate().skip(south).take(TILE) {
                let nodes = row * columns + west..row * columns + columns.min(west + TILE);
                let nodes = numbers[nodes.clone()].iter_mut().zip(&heights[nodes]);
                for ((number, &z), &x) in nodes.zip(&lattice.lines[0].values[west..]) {
                    if !z.is_nan() {
                        (points[count], *number) = ([x, y, z], count as u32);
                        count += 1;
                    }
                }
            }
        }
        Some(Self { lattice, numbers })
    }

    /// Triangulates a block of `count` gridded points without predicates: it stores in `slots` the
    /// triangles of the grid's squares whose circumcircles stay inside `cell`. Returns the vertices
    /// and edges that are left for a general triangulation, the slots that are still free, and the
    /// number of those squares.
    pub fn store(
        &self,
        count: usize,
        cell: Bounds,
        slots: &mut Slots,
    ) -> (Pending, Vec<TriangleId>, u64) {
        let [xs, ys] = self.lattice.lines.each_ref().map(|lines| &lines.values[..]);
        let first = slots.start as u32;
        let mut writer = SquareWriter { is_used: vec![false; slots.triangles.len()], slots, first };
        // The last vertex of a mesh has no slots.
        let owners = (writer.is_used.len() / 2) as u32;
        let mut seams = Vec::new();
        let mut squares = 0;
        let mut has_triangle = vec![false; count + 1];
        // The northern side of each square in the row before.
        let mut below = vec![NONE; xs.len() - 1];
        let rows = self.numbers.chunks(xs.len());
        for ((south, north), y) in rows.clone().zip(rows.skip(1)).zip(ys.windows(2)) {
            let mut before = NONE;
            let corners = south.windows(2).zip(north.windows(2));
            for (((south, north), x), below) in corners.zip(xs.windows(2)).zip(&mut below) {
                let corners = [south[0], south[1], north[1], north[0]];
                let has_slots = corners.iter().all(|&corner| corner != owners);
                let sides = (has_slots && stays_inside([x[0], x[1]], [y[0], y[1]], cell))
                    .then(|| writer.square(corners, &mut seams))
                    .flatten();
                if sides.is_some() {
                    corners.iter().for_each(|&it| has_triangle[count.min(it as usize)] = true);
                    squares += 1;
                }
                let [southern, eastern, northern, western] = sides.unwrap_or([NONE; 4]);
                writer.join(std::mem::replace(below, northern), southern, &mut seams);
                writer.join(std::mem::replace(&mut before, eastern), western, &mut seams);
            }
            writer.join(before, NONE, &mut seams);
        }
        below.into_iter().for_each(|side| writer.join(side, NONE, &mut seams));

        let SquareWriter { slots, is_used, .. } = writer;
        let seam = |edge: u32| Seam {
            ends: ends(slots.triangles, EdgeId(edge - 8 * first)),
            edge: EdgeId(edge),
        };
        let seams: Vec<Seam> = seams.into_iter().map(seam).collect();
        let mut is_done = has_triangle;
        seams.iter().for_each(|seam| is_done[seam.ends[0].index() - slots.start] = false);
        let ids = (first..).map(VertexId).zip(&is_done[..count]);
        let vertices = ids.filter(|it| !it.1).map(|it| it.0).collect();
        let free = slots.ids().zip(is_used).filter(|it| !it.1).map(|it| it.0).collect();
        (Pending { vertices, seams, ..Pending::default() }, free, squares)
    }
}

/// Returns whether the closed disk through the corners of one square of a grid of points is
/// provably clear of the sides of the box from `min` to `max`, so that no point outside the box can
/// change the square's triangles. The square spans the ranges `x` and `y`, of width `w` and height
/// `h`.
///
/// The radius is under `(w + h)/2`, so the disk passes the square by under `h/2` in x and `w/2` in
/// y. A difference is off by at most 2⁻⁵³ of itself and is exact if subnormal, where a float above
/// the rounded product is above the true one too. Overflow makes the right side infinite, or else
/// the left larger than any finite `h`. So five eighths are margin enough.
#[inline(always)]
fn stays_inside(x: [f64; 2], y: [f64; 2], Bounds { min, max }: Bounds) -> bool {
    let [across, up] = [0.625 * (y[1] - y[0]), 0.625 * (x[1] - x[0])];
    (x[0] - min[0] > across)
        & (max[0] - x[1] > across)
        & (y[0] - min[1] > up)
        & (max[1] - y[1] > up)
}

/// Writes the triangles of the squares of a grid of points into the part of the mesh's array of
/// triangles that is reserved for those points. Its methods take corners by their indices among
/// those points, and edges by their ids in the mesh.
struct SquareWriter<'a, 'b> {
    slots: &'a mut Slots<'b>,
    /// The id in the whole mesh of the first vertex of this block of gridded points. Adding it to
    /// an index within the block gives a vertex id.
    first: u32,
    /// Whether each of the block's slots (its entries in the mesh's array of triangles) has been
    /// given a triangle.
    is_used: Vec<bool>,
}

impl SquareWriter<'_, '_> {
    /// Stores the triangles of the grid square `a b c d`, whose corners run counter-clockwise from
    /// the south-west and are `NONE` where there is no point. With one missing, the diagonal is
    /// added to `seams`, the edges that have no neighbour yet.
    ///
    /// Returns the edge along each side, or `NONE`, counter-clockwise from the south. Returns
    /// `None` if two or more corners are missing, so that there is no triangle.
    #[inline(always)]
    fn square(&mut self, [a, b, c, d]: [u32; 4], seams: &mut Vec<u32>) -> Option<[u32; 4]> {
        if [a, b, c, d].iter().all(|&corner| corner != NONE) {
            let [down, western, southern] = self.triangle(2 * a, [a, b, d]);
            let [up, eastern, northern] = self.triangle(2 * c + 1, [c, d, b]);
            self.slots.make_twins(EdgeId(down), EdgeId(up));
            return Some([southern, eastern, northern, western]);
        }
        // The right angle is opposite to the missing corner.
        let missing = [a, b, c, d].iter().position(|&corner| corner == NONE)?;
        let corners = [2, 3, 1].map(|step| [a, b, c, d][(missing + step) % 4]);
        if corners.contains(&NONE) {
            return None;
        }
        let slot = if a == NONE { 2 * c + 1 } else { 2 * a };
        let [diagonal, arriving, leaving] = self.triangle(slot, corners);
        let mut sides = [NONE; 4];
        (sides[(missing + 1) % 4], sides[(missing + 2) % 4]) = (arriving, leaving);
        seams.push(diagonal);
        Some(sides)
    }

    /// Stores the triangle `corners` at index `slot` of this group of points' part of the mesh's
    /// array of triangles. Returns the ids of its edges, which are not yet linked to those of the
    /// neighbouring triangles.
    #[inline(always)]
    fn triangle(&mut self, slot: u32, corners: [u32; 3]) -> [u32; 3] {
        let edge = |corner: u32| Edge { apex: VertexId(self.first + corner), twin: EdgeId(0) };
        self.slots.triangles[slot as usize] = corners.map(edge);
        self.is_used[slot as usize] = true;
        TriangleId(2 * self.first + slot).edges().map(|edge| edge.0)
    }

    /// Links `one` and `other`, the edges of two grid squares along their common side, so that
    /// their triangles are neighbours. If just one is `NONE`, the other has no neighbour yet and is
    /// added to `seams`, the list of such edges.
    #[inline(always)]
    fn join(&mut self, one: u32, other: u32, seams: &mut Vec<u32>) {
        match (one, other) {
            (NONE, NONE) => {}
            (NONE, only) | (only, NONE) => seams.push(only),
            _ => self.slots.make_twins(EdgeId(one), EdgeId(other)),
        }
    }
}
