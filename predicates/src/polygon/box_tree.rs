//! Bounding boxes over a list, its halves, their halves and so on.

use std::ops::Range;

/// The most items in a run that is not halved again.
const LEAF: usize = 8;

/// A closed, axis-aligned box.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub min: [f64; 2],
    max: [f64; 2],
}

impl Extent {
    const EMPTY: Self = Self { min: [f64::INFINITY; 2], max: [f64::NEG_INFINITY; 2] };

    pub fn at(point: [f64; 2]) -> Self {
        Self { min: point, max: point }
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            min: [0, 1].map(|axis| self.min[axis].min(other.min[axis])),
            max: [0, 1].map(|axis| self.max[axis].max(other.max[axis])),
        }
    }

    #[inline]
    pub fn contains(&self, point: [f64; 2]) -> bool {
        (0..2).all(|axis| self.min[axis] <= point[axis] && point[axis] <= self.max[axis])
    }
}

/// Node 1 is the whole list, and node `n` has the halves `2n` and `2n + 1`.
#[derive(Clone, Debug)]
pub struct BoxTree {
    nodes: Vec<Extent>,
    items: usize,
}

impl BoxTree {
    pub fn new(items: usize, extent: impl Fn(usize) -> Extent) -> Self {
        let mut tree = Self {
            nodes: vec![Extent::EMPTY; 2 * items.div_ceil(LEAF).next_power_of_two()],
            items,
        };
        tree.fill(1, 0..items, &extent);
        tree
    }

    fn fill(
        &mut self,
        node: usize,
        run: Range<usize>,
        extent: &impl Fn(usize) -> Extent,
    ) -> Extent {
        self.nodes[node] = match halves(&run) {
            Some([low, high]) => {
                self.fill(2 * node, low, extent).union(self.fill(2 * node + 1, high, extent))
            }
            None => run.map(extent).fold(Extent::EMPTY, Extent::union),
        };
        self.nodes[node]
    }

    pub fn extent(&self) -> Extent {
        self.nodes[1]
    }

    /// Shows `open` a run's box, its items and whether it is a leaf, from the top down. Goes on to
    /// the halves of the runs for which it returns true.
    pub fn search(&self, open: &mut impl FnMut(&Extent, Range<usize>, bool) -> bool) {
        if self.items > 0 {
            self.descend(1, 0..self.items, open);
        }
    }

    fn descend(
        &self,
        node: usize,
        run: Range<usize>,
        open: &mut impl FnMut(&Extent, Range<usize>, bool) -> bool,
    ) {
        let halves = halves(&run);
        if let (true, Some([low, high])) = (open(&self.nodes[node], run, halves.is_none()), halves)
        {
            self.descend(2 * node, low, open);
            self.descend(2 * node + 1, high, open);
        }
    }
}

fn halves(run: &Range<usize>) -> Option<[Range<usize>; 2]> {
    let middle = run.start.midpoint(run.end);
    (run.len() > LEAF).then_some([run.start..middle, middle..run.end])
}
