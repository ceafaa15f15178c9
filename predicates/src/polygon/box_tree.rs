//! A binary tree of bounding boxes over a list: one box for the list, one for each half, and so on.

use std::ops::Range;

/// The most items in a leaf of the tree of bounding boxes. A node with more items is split in half.
const LEAF: usize = 8;

/// A closed, axis-aligned box.
#[derive(Clone, Copy, Debug)]
pub struct ClosedBox {
    pub min: [f64; 2],
    max: [f64; 2],
}

impl ClosedBox {
    /// The box that contains no point, and that changes nothing in a union.
    const EMPTY: Self = Self { min: [f64::INFINITY; 2], max: [f64::NEG_INFINITY; 2] };

    /// Returns the box that contains only `point`.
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

/// A binary tree of bounding boxes over a list of items. Each node has the box of a run of
/// consecutive items, and its children have the halves of that run.
#[derive(Clone, Debug)]
pub struct BoxTree {
    /// Each node's box. Node 1 is the whole list, and node `n` has the halves `2n` and `2n + 1`.
    nodes: Vec<ClosedBox>,
    /// The number of items that the tree was built over.
    items: usize,
}

impl BoxTree {
    /// Builds the tree over a list of length `items`, in which item `i` has the box `extent(i)`.
    pub fn new(items: usize, extent: impl Fn(usize) -> ClosedBox) -> Self {
        let mut tree = Self {
            nodes: vec![ClosedBox::EMPTY; 2 * items.div_ceil(LEAF).next_power_of_two()],
            items,
        };
        tree.fill(1, 0..items, &extent);
        tree
    }

    /// Computes the box of `node`, which holds the items in `run`, and the boxes of all nodes below
    /// it. Returns the box of `node`.
    fn fill(
        &mut self,
        node: usize,
        run: Range<usize>,
        extent: &impl Fn(usize) -> ClosedBox,
    ) -> ClosedBox {
        self.nodes[node] = match halves(&run) {
            Some([low, high]) => {
                self.fill(2 * node, low, extent).union(self.fill(2 * node + 1, high, extent))
            }
            None => run.map(extent).fold(ClosedBox::EMPTY, ClosedBox::union),
        };
        self.nodes[node]
    }

    /// Returns the box round all the items.
    pub fn extent(&self) -> ClosedBox {
        self.nodes[1]
    }

    /// Walks the tree from the root down. Calls `open` with a node's box, the indices of its items
    /// and whether it is a leaf, and goes on to the node's children only if `open` returns true.
    pub fn search(&self, open: &mut impl FnMut(&ClosedBox, Range<usize>, bool) -> bool) {
        if self.items > 0 {
            self.descend(1, 0..self.items, open);
        }
    }

    /// Does the work of [`Self::search`] for the subtree at `node`. `run` is the range of the
    /// indices of the items under `node`.
    fn descend(
        &self,
        node: usize,
        run: Range<usize>,
        open: &mut impl FnMut(&ClosedBox, Range<usize>, bool) -> bool,
    ) {
        let halves = halves(&run);
        if let (true, Some([low, high])) = (open(&self.nodes[node], run, halves.is_none()), halves)
        {
            self.descend(2 * node, low, open);
            self.descend(2 * node + 1, high, open);
        }
    }
}

/// Splits `run`, the range of item indices under a node of the tree, into the ranges of its two
/// children. Returns `None` if the range is short enough for the node to be a leaf.
fn halves(run: &Range<usize>) -> Option<[Range<usize>; 2]> {
    let middle = run.start.midpoint(run.end);
    (run.len() > LEAF).then_some([run.start..middle, middle..run.end])
}
