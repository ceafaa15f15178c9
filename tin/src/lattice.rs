//! Points on a lattice: the crossings of some vertical and some horizontal lines, at any spacing.
//!
//! Any points are on the lattice of their own distinct x and y values, whose crossings are its
//! *nodes*. That lattice is of use only if the points occupy a fair share of the nodes. Scattered
//! points do not, and the search gives up on them early.

use std::collections::HashSet;

use rayon::prelude::*;

use crate::geometry::{Point, compare};
use crate::memory;

/// Points are treated as a lattice only if it has at most this number of nodes (crossings of a
/// column and a row) for each point. A sparser lattice would be mostly empty.
const NODES_PER_POINT: usize = 4;

/// The crossings, or *nodes*, of some vertical and some horizontal lines at any spacing. The nodes
/// are numbered row by row, from the south-west.
pub struct Lattice {
    /// The x of each column, and the y of each row.
    pub lines: [AxisLines; 2],
}

impl Lattice {
    /// Returns the lattice of the distinct x and y values of `points`, which are finite. Returns
    /// `None` if it would have too many nodes for each point, or fewer than two columns or rows.
    pub fn of(points: &[Point]) -> Option<Self> {
        let count = points.len();
        let most = (NODES_PER_POINT * count).min(u32::MAX as usize - 2);
        let is_small = |axes: &[DistinctValues; 2]| {
            axes[0].all.len().saturating_mul(axes[1].all.len()) <= most
        };
        let of_run = |run: &[Point]| {
            let mut axes = [0, 1].map(|_| DistinctValues::new(16 * count.isqrt()));
            for &[x, y, _] in run {
                if axes[0].add(x + 0.0) | axes[1].add(y + 0.0) && !is_small(&axes) {
                    return None;
                }
            }
            Some(axes)
        };
        let both = |mut ours: [DistinctValues; 2], theirs: [DistinctValues; 2]| {
            ours.iter_mut().zip(theirs).for_each(|(ours, theirs)| ours.all.extend(theirs.all));
            is_small(&ours).then_some(ours)
        };
        let axes = points.par_chunks(1 << 21).map(of_run).try_reduce_with(both)??;
        let lines = axes.map(DistinctValues::sorted);
        lines
            .iter()
            .all(|values| values.len() > 1)
            .then(|| Self { lines: lines.map(AxisLines::new) })
    }

    /// Returns whether this number of `points` would occupy enough of the lattice's nodes (the
    /// crossings of its columns and rows) for it to be worth treating them as a lattice.
    pub fn suits(&self, points: usize) -> bool {
        self.node_count() <= NODES_PER_POINT * points
    }

    /// Returns the numbers of columns and of rows.
    pub fn size(&self) -> [usize; 2] {
        self.lines.each_ref().map(|lines| lines.values.len())
    }

    pub fn node_count(&self) -> usize {
        self.size().iter().product()
    }

    /// Returns the number of the lattice's node (a crossing of a column and a row) at a point's `x`
    /// and `y`, which must be on the lattice. Nodes are numbered row by row.
    #[inline(always)]
    pub fn node(&self, &[x, y, _]: &Point) -> usize {
        self.lines[1].find(y) * self.size()[0] + self.lines[0].find(x)
    }

    /// Returns the x and y of a node of the lattice, where a column crosses a row. `node` is its
    /// number, counted row by row from the south-west.
    #[inline]
    pub fn position(&self, node: usize) -> [f64; 2] {
        let columns = self.size()[0];
        [self.lines[0].values[node % columns], self.lines[1].values[node / columns]]
    }
}

/// Collects the heights of points that lie on a lattice of columns and rows, with room for one
/// height wherever a column crosses a row.
pub struct NodeHeights<'a> {
    lattice: &'a Lattice,
    /// The height at each crossing of the lattice's columns and rows, with its bits inverted so
    /// that zeroed memory stands for NaN, which means that there is no point.
    flipped: Vec<f64>,
}

/// Inverts every bit of `number`. Heights are stored in this form, so that zeroed memory reads back
/// as NaN.
fn flip(number: f64) -> f64 {
    f64::from_bits(!number.to_bits())
}

impl<'a> NodeHeights<'a> {
    pub fn new(lattice: &'a Lattice) -> Self {
        Self { lattice, flipped: memory::zeroed(lattice.node_count()).into_vec() }
    }

    /// Stores the height of each of `points` at its node of the lattice, where its column crosses
    /// its row. A point whose node has a height already is passed to `taken` instead.
    pub fn add(&mut self, points: &[Point], mut taken: impl FnMut(Point)) {
        let [xs, ys] = &self.lattice.lines;
        let [columns, _] = self.lattice.size();
        let (mut column, mut row) = (0, 0);
        for &point @ [x, y, z] in points {
            // Most files go along the rows.
            column = if xs.values.get(column + 1) == Some(&x) { column + 1 } else { xs.find(x) };
            row = if ys.values[row] == y { row } else { ys.find(y) };
            let height = &mut self.flipped[row * columns + column];
            if height.to_bits() == 0 { *height = flip(z + 0.0) } else { taken(point) }
        }
    }

    /// Returns the height at each node of the lattice (where a column crosses a row), row by row,
    /// with NaN where there is no point.
    pub fn finish(mut self) -> Vec<f64> {
        let flip_all = |run: &mut [f64]| run.iter_mut().for_each(|it| *it = flip(*it));
        self.flipped.par_chunks_mut(1 << 20).for_each(flip_all);
        self.flipped
    }
}

/// The columns, or the rows, of a lattice. Searching them takes constant time if they are evenly
/// spaced.
pub struct AxisLines {
    /// The x of each of the lattice's columns, or the y of each of its rows, in rising order and
    /// without negative zeros.
    pub values: Vec<f64>,
    first: f64,
    /// The number of gaps between the columns or rows, divided by the distance from the first to
    /// the last. It turns a coordinate into a guess at an index.
    scale: f64,
}

impl AxisLines {
    pub fn new(values: Vec<f64>) -> Self {
        let first = values[0];
        let steps = values.len() - 1;
        Self { first, scale: steps as f64 / (values[steps] - first), values }
    }

    /// Returns the index of the lattice's column or row that would be nearest to the coordinate
    /// `value` if they were evenly spaced. It is a first guess that usually spares a search.
    #[inline(always)]
    fn guess(&self, value: f64) -> usize {
        (((value - self.first) * self.scale + 0.5) as u32 as usize).min(self.values.len() - 1)
    }

    /// Returns the index of the lattice's column or row whose coordinate is `value`. There must be
    /// one.
    #[inline(always)]
    fn find(&self, value: f64) -> usize {
        let guess = self.guess(value);
        if self.values[guess] == value { guess } else { self.search(value) }
    }

    /// Returns the number of lines whose coordinate is less than `value`.
    #[inline(always)]
    pub fn below(&self, value: f64) -> usize {
        let guess = self.guess(value);
        let count = guess + usize::from(self.values[guess] < value);
        let is_right = self.values.get(count.wrapping_sub(1)).is_none_or(|&last| last < value)
            && self.values.get(count).is_none_or(|&next| value <= next);
        if is_right { count } else { self.search(value) }
    }

    /// Counts the lattice's columns or rows whose coordinate is less than `value`, by bisection. It
    /// is used where a guess that assumes even spacing was wrong.
    #[cold]
    fn search(&self, value: f64) -> usize {
        self.values.partition_point(|&other| other < value)
    }
}

/// The set of distinct coordinates on one axis, stored as their bits.
struct DistinctValues {
    all: HashSet<u64>,
    /// A cache of the last coordinate seen with each hash, as bits. It spares nearly all lookups in
    /// the full set, `all`.
    recent: Vec<u64>,
}

impl DistinctValues {
    fn new(slots: usize) -> Self {
        let recent = vec![f64::NAN.to_bits(); slots.next_power_of_two().min(1 << 16)];
        Self { all: HashSet::new(), recent }
    }

    /// Adds `value` to the set, and returns whether it was new.
    #[inline(always)]
    fn add(&mut self, value: f64) -> bool {
        let bits = value.to_bits();
        let hash = (bits ^ bits >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48;
        let slot = hash as usize & (self.recent.len() - 1);
        std::mem::replace(&mut self.recent[slot], bits) != bits && self.all.insert(bits)
    }

    fn sorted(self) -> Vec<f64> {
        let mut values: Vec<f64> = self.all.into_iter().map(f64::from_bits).collect();
        values.sort_unstable_by(compare);
        values
    }
}
