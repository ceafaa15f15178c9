//! Sets of numbered items that can be joined: union-find.

/// Disjoint sets of the numbers from 0. The list has each item's parent, which is no greater than the item.
pub struct DisjointSets(Vec<u32>);

impl DisjointSets {
    /// Puts each of `count` items in a set of its own.
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    /// Returns the least item of the set that `item` is in.
    pub fn root(&mut self, mut item: usize) -> usize {
        while self.0[item] as usize != item {
            self.0[item] = self.0[self.0[item] as usize];
            item = self.0[item] as usize;
        }
        item
    }

    /// Joins the sets of the items `a` and `b`. Returns whether they were apart.
    pub fn join(&mut self, a: usize, b: usize) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b) as u32;
        a != b
    }

    /// Numbers the sets from 0, in the order of their first items. Returns, for each item, the number of
    /// the set that it is in, and also how many sets there are.
    pub fn numbers(self) -> (Vec<u32>, usize) {
        let Self(mut numbers) = self;
        let mut count = 0;
        for item in 0..numbers.len() {
            let parent = numbers[item] as usize;
            numbers[item] = if parent == item { count } else { numbers[parent] };
            count += u32::from(parent == item);
        }
        (numbers, count as usize)
    }
}
