//! Points on a lattice: the crossings of some vertical and some horizontal lines, at any spacing.
//!
//! Any points are on the lattice of their own distinct x and y values. It is of use only if they
//! take a fair share of its nodes, which scattered points show to be false within the first few.

use std::collections::HashSet;

use rayon::prelude::*;

use crate::geometry::{Point, compare};
use crate::memory;

/// A lattice has at most so many nodes for each point.
const NODES_PER_POINT: usize = 4;

/// Its nodes are numbered in rows, from the south-west.
pub struct Lattice {
    /// The columns and the rows.
    pub lines: [Lines; 2],
}

impl Lattice {
    /// The lattice of finite points, unless it is mostly empty or has no cell.
    pub fn of(points: &[Point]) -> Option<Self> {
        let count = points.len();
        let most = (NODES_PER_POINT * count).min(u32::MAX as usize - 2);
        let is_small =
            |axes: &[Distinct; 2]| axes[0].all.len().saturating_mul(axes[1].all.len()) <= most;
        let of_run = |run: &[Point]| {
            let mut axes = [0, 1].map(|_| Distinct::new(16 * count.isqrt()));
            for &[x, y, _] in run {
                if axes[0].add(x + 0.0) | axes[1].add(y + 0.0) && !is_small(&axes) {
                    return None;
                }
            }
            Some(axes)
        };
        let both = |mut ours: [Distinct; 2], theirs: [Distinct; 2]| {
            ours.iter_mut().zip(theirs).for_each(|(ours, theirs)| ours.all.extend(theirs.all));
            is_small(&ours).then_some(ours)
        };
        let axes = points.par_chunks(1 << 21).map(of_run).try_reduce_with(both)??;
        let lines = axes.map(Distinct::sorted);
        lines.iter().all(|values| values.len() > 1).then(|| Self { lines: lines.map(Lines::new) })
    }

    /// Whether so many points fill enough of it.
    pub fn suits(&self, points: usize) -> bool {
        self.node_count() <= NODES_PER_POINT * points
    }

    /// The numbers of columns and of rows.
    pub fn size(&self) -> [usize; 2] {
        self.lines.each_ref().map(|lines| lines.values.len())
    }

    pub fn node_count(&self) -> usize {
        self.size().iter().product()
    }

    /// The node that a point is at.
    #[inline(always)]
    pub fn node(&self, &[x, y, _]: &Point) -> usize {
        self.lines[1].find(y) * self.size()[0] + self.lines[0].find(x)
    }

    #[inline]
    pub fn position(&self, node: usize) -> [f64; 2] {
        let columns = self.size()[0];
        [self.lines[0].values[node % columns], self.lines[1].values[node / columns]]
    }
}

/// The heights at a lattice's nodes, while they are collected.
pub struct Heights<'a> {
    lattice: &'a Lattice,
    /// With their bits flipped, so that memory that was never written stands for NaN.
    flipped: Vec<f64>,
}

fn flip(number: f64) -> f64 {
    f64::from_bits(!number.to_bits())
}

impl<'a> Heights<'a> {
    pub fn new(lattice: &'a Lattice) -> Self {
        Self { lattice, flipped: memory::zeroed(lattice.node_count()).into_vec() }
    }

    /// `taken` gets each point whose node has a height already.
    pub fn add(&mut self, points: &[Point], mut taken: impl FnMut(Point)) {
        let ([xs, ys], [columns, _]) = (&self.lattice.lines, self.lattice.size());
        let (mut column, mut row) = (0, 0);
        for &point @ [x, y, z] in points {
            // Most files go along the rows.
            column = if xs.values.get(column + 1) == Some(&x) { column + 1 } else { xs.find(x) };
            row = if ys.values[row] == y { row } else { ys.find(y) };
            let height = &mut self.flipped[row * columns + column];
            if height.to_bits() == 0 { *height = flip(z + 0.0) } else { taken(point) }
        }
    }

    /// For each node, with NaN where there is no point.
    pub fn finish(mut self) -> Vec<f64> {
        let flip_all = |run: &mut [f64]| run.iter_mut().for_each(|it| *it = flip(*it));
        self.flipped.par_chunks_mut(1 << 20).for_each(flip_all);
        self.flipped
    }
}

/// The lines of one direction. Searching them takes no time if their steps are even.
pub struct Lines {
    /// Their coordinates, rising, and without negative zeros.
    pub values: Vec<f64>,
    first: f64,
    /// The steps in a unit, on average.
    scale: f64,
}

impl Lines {
    pub fn new(values: Vec<f64>) -> Self {
        let (first, steps) = (values[0], values.len() - 1);
        Self { first, scale: steps as f64 / (values[steps] - first), values }
    }

    /// The line that is nearest, if the steps are even.
    #[inline(always)]
    fn guess(&self, value: f64) -> usize {
        (((value - self.first) * self.scale + 0.5) as u32 as usize).min(self.values.len() - 1)
    }

    /// The line at one of the values.
    #[inline(always)]
    fn find(&self, value: f64) -> usize {
        let guess = self.guess(value);
        if self.values[guess] == value { guess } else { self.search(value) }
    }

    /// The number of lines below any value.
    #[inline(always)]
    pub fn below(&self, value: f64) -> usize {
        let guess = self.guess(value);
        let count = guess + usize::from(self.values[guess] < value);
        let is_right = self.values.get(count.wrapping_sub(1)).is_none_or(|&last| last < value)
            && self.values.get(count).is_none_or(|&next| value <= next);
        if is_right { count } else { self.search(value) }
    }

    #[cold]
    fn search(&self, value: f64) -> usize {
        self.values.partition_point(|&other| other < value)
    }
}

/// The distinct values on one axis, by their bits.
struct Distinct {
    all: HashSet<u64>,
    /// The last value with each hash, which spares nearly all lookups.
    recent: Vec<u64>,
}

impl Distinct {
    fn new(slots: usize) -> Self {
        let recent = vec![f64::NAN.to_bits(); slots.next_power_of_two().min(1 << 16)];
        Self { all: HashSet::new(), recent }
    }

    /// Whether it is new.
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
