//! A packed tree of boxes over triangles, or other items, that are already in spatial order.

use rayon::prelude::*;

use crate::bounds::Bounds;

/// The number of boxes, or at the lowest level of items, under one box of the tree.
const FANOUT: usize = 8;

/// A spatial index: a tree of boxes round runs of consecutive items, which are in spatial order.
#[derive(Clone, Debug)]
pub struct PackedBoxTree<I> {
    items: Vec<I>,
    /// Boxes round runs of the items, then round runs of those boxes, and so on up to one.
    levels: Vec<Vec<Bounds>>,
}

impl<I: Copy + Sync> PackedBoxTree<I> {
    /// Builds the tree over `items`, each of which should be near the one before. `bounds` gives
    /// the box round an item.
    pub fn new(items: Vec<I>, bounds: impl Fn(I) -> Bounds + Sync) -> Self {
        let around =
            |run: &[I]| run.iter().map(|&item| bounds(item)).fold(Bounds::EMPTY, Bounds::union);
        let lowest: Vec<Bounds> = items.par_chunks(FANOUT).map(around).collect();
        let above = |level: &Vec<Bounds>| {
            let around = |run: &[Bounds]| run.iter().copied().fold(Bounds::EMPTY, Bounds::union);
            (level.len() > 1).then(|| level.chunks(FANOUT).map(around).collect())
        };
        Self { items, levels: std::iter::successors(Some(lowest), above).collect() }
    }

    /// Calls `test` on each item whose enclosing boxes all pass `is_wanted`, until it returns
    /// `Some`, and returns that result. The item's own box is not checked.
    pub fn find<T>(
        &self,
        is_wanted: &impl Fn(&Bounds) -> bool,
        test: &mut impl FnMut(I) -> Option<T>,
    ) -> Option<T> {
        self.search(self.levels.len() - 1, 0, is_wanted, test)
    }

    /// Searches the subtree whose box is at `index` in `level` of the tree, for [`Self::find`]. It
    /// skips any box that fails `is_wanted`, and returns the first `Some` that `test` gives for an
    /// item.
    fn search<T>(
        &self,
        level: usize,
        index: usize,
        is_wanted: &impl Fn(&Bounds) -> bool,
        test: &mut impl FnMut(I) -> Option<T>,
    ) -> Option<T> {
        self.levels[level].get(index).filter(|bounds| is_wanted(bounds))?;
        (FANOUT * index..FANOUT * (index + 1)).find_map(|below| match level {
            0 => test(*self.items.get(below)?),
            _ => self.search(level - 1, below, is_wanted, test),
        })
    }
}
