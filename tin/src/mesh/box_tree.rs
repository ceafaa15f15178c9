//! A packed tree of boxes over triangles that are already in spatial order.

use rayon::prelude::*;

use super::topology::TriangleId;
use crate::bounds::Bounds;

/// The boxes, or triangles, under one box.
const FANOUT: usize = 8;

#[derive(Clone, Debug)]
pub struct BoxTree {
    triangles: Vec<TriangleId>,
    /// Boxes round runs of the triangles, then round runs of those boxes, and so on up to one.
    levels: Vec<Vec<Bounds>>,
}

impl BoxTree {
    pub fn new(triangles: Vec<TriangleId>, bounds: impl Fn(TriangleId) -> Bounds + Sync) -> Self {
        let around = |run: &[TriangleId]| {
            run.iter().map(|&id| bounds(id)).fold(Bounds::EMPTY, Bounds::union)
        };
        let lowest: Vec<Bounds> = triangles.par_chunks(FANOUT).map(around).collect();
        let above = |level: &Vec<Bounds>| {
            let around = |run: &[Bounds]| run.iter().copied().fold(Bounds::EMPTY, Bounds::union);
            (level.len() > 1).then(|| level.chunks(FANOUT).map(around).collect())
        };
        Self { triangles, levels: std::iter::successors(Some(lowest), above).collect() }
    }

    /// The first result of `test` among the triangles under boxes that are wanted.
    pub fn find<T>(
        &self,
        is_wanted: &impl Fn(&Bounds) -> bool,
        test: &mut impl FnMut(TriangleId) -> Option<T>,
    ) -> Option<T> {
        self.search(self.levels.len() - 1, 0, is_wanted, test)
    }

    fn search<T>(
        &self,
        level: usize,
        index: usize,
        is_wanted: &impl Fn(&Bounds) -> bool,
        test: &mut impl FnMut(TriangleId) -> Option<T>,
    ) -> Option<T> {
        self.levels[level].get(index).filter(|bounds| is_wanted(bounds))?;
        (FANOUT * index..FANOUT * (index + 1)).find_map(|below| match level {
            0 => test(*self.triangles.get(below)?),
            _ => self.search(level - 1, below, is_wanted, test),
        })
    }
}
