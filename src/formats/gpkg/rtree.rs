//! SQLite's R-tree, packed bottom-up from triangles that are already in spatial order.
//!
//! It lives in three tables. `node` maps a node's number to its bytes: a 2-byte depth (in the root,
//! node 1), a 2-byte count, and for each entry an 8-byte id and four `f32`, all big-endian. `rowid`
//! maps a feature to its leaf, and `parent` maps a node to the one above it. Here the leaves are
//! numbered from 2, and the nodes above them from `FIRST_UPPER`.

use std::io;

use tin_mesh::Bounds;

use super::btree::{Database, Table};
use super::page::{Child, Leaves, Value};

/// The most entries that SQLite puts in a node of an R-tree. An entry is the id and the bounding
/// box of a feature or of a child node.
pub const FANOUT: usize = 51;
const ENTRY_BYTES: usize = 24;
const NODE_BYTES: usize = 4 + FANOUT * ENTRY_BYTES;
const ROOT: u64 = 1;
/// The id of the first R-tree node that is neither a leaf nor the root. Leaves are numbered from 2,
/// and no file has room for enough of them to reach this id.
const FIRST_UPPER: u64 = 1 << 34;
/// The number of R-tree leaves whose parent nodes are written in one go. Their 130 parents fill ten
/// database pages, so little room is wasted.
const LEAVES_AT_A_TIME: usize = 130 * FANOUT;

/// Consecutive nodes at one level of an R-tree, encoded in memory as rows of the SQLite tables that
/// store the tree.
#[derive(Default)]
pub struct Level {
    nodes: Leaves,
    /// The table rows that say which R-tree node holds each entry. They go to the table `rowid` if
    /// the entries are features, and to the table `parent` if the entries are other nodes.
    owners: Leaves,
    /// The id and the bounding box of each R-tree node that is complete and encoded. They become
    /// the entries of the level above.
    closed: Vec<(u64, Bounds)>,
    /// The id of the R-tree node that is being filled with entries.
    number: u64,
    depth: u16,
    entries: Vec<(u64, Bounds)>,
    /// The feature ids and bounding boxes in the R-tree's first leaf, if that leaf is one of these
    /// nodes. They are kept because a tree's only leaf must be encoded again as its root.
    first: Vec<(u64, Bounds)>,
}

impl Level {
    fn above(below: &[(u64, Bounds)], number: u64, depth: u16) -> Self {
        let mut level = Self { number, depth, ..Self::default() };
        below.iter().for_each(|&(number, bounds)| level.push(number, bounds));
        level.close_node();
        level
    }

    /// Empties this set of R-tree nodes for reuse. It will next take leaves, which are numbered to
    /// follow the `before` leaves that come earlier in the tree.
    pub fn start_leaves(&mut self, before: u64) {
        self.nodes.clear();
        self.owners.clear();
        self.closed.clear();
        self.first.clear();
        self.number = ROOT + 1 + before;
    }

    #[inline]
    pub fn push(&mut self, id: u64, bounds: Bounds) {
        self.owners.push(id, &[Value::Integer(self.number)]);
        self.entries.push((id, bounds));
        if self.entries.len() == FANOUT {
            self.close_node();
        }
    }

    pub fn close_node(&mut self) {
        if self.entries.is_empty() {
            return;
        }
        if self.number == ROOT + 1 {
            self.first.clone_from(&self.entries);
        }
        let mut node = [0; NODE_BYTES];
        let mut all = Bounds::EMPTY;
        node[..4].copy_from_slice(
            [self.depth, self.entries.len() as u16].map(u16::to_be_bytes).as_flattened(),
        );
        let places = node[4..].as_chunks_mut::<ENTRY_BYTES>().0;
        for (place, (id, bounds)) in places.iter_mut().zip(self.entries.drain(..)) {
            let Bounds { min, max } = bounds;
            let limits = [-above(-min[0]), above(max[0]), -above(-min[1]), above(max[1])];
            place[..8].copy_from_slice(&id.to_be_bytes());
            place[8..].copy_from_slice(limits.map(f32::to_be_bytes).as_flattened());
            all = all.union(bounds);
        }
        self.nodes.push(self.number, &[Value::Blob(&node)]);
        self.closed.push((self.number, all));
        self.number += 1;
    }
}

/// Returns the least `f32` that is not below `x`.
#[inline]
fn above(x: f64) -> f32 {
    let nearest = x as f32;
    // One step up, without a branch that would be taken half the time. Zero keeps the sign of `x`.
    let step = i32::from(f64::from(nearest) < x) * if nearest.is_sign_negative() { -1 } else { 1 };
    f32::from_bits(nearest.to_bits().wrapping_add_signed(step))
}

/// The spatial index of a GeoPackage, an R-tree, while it is being written. It keeps only about one
/// bounding box in memory for every 2,601 features (51 leaves of 51).
#[derive(Default)]
pub struct Index {
    node: Table,
    /// The database pages that hold the R-tree's nodes between the leaves and the root. They are
    /// written already, but join the table `node` at the end, since their keys follow those of all
    /// the leaves.
    upper_pages: Vec<Child>,
    rowid: Table,
    parent: Table,
    /// The id and the bounding box of each R-tree leaf that has no parent node yet.
    leaves: Vec<(u64, Bounds)>,
    /// The id and the bounding box of each R-tree node above the leaves that has been written and
    /// has no parent node yet.
    above: Vec<(u64, Bounds)>,
    upper_nodes: u64,
    first_leaf: Vec<(u64, Bounds)>,
}

impl Index {
    pub fn append_leaves(&mut self, level: &Level, database: &mut Database) -> io::Result<()> {
        self.node.append(&level.nodes, database)?;
        self.rowid.append(&level.owners, database)?;
        self.leaves.extend(&level.closed);
        self.first_leaf.extend(&level.first);
        if self.leaves.len() > 2 * LEAVES_AT_A_TIME {
            let leaves: Vec<_> = self.leaves.drain(..LEAVES_AT_A_TIME).collect();
            self.pack(&leaves, database)?;
        }
        Ok(())
    }

    /// Groups the R-tree nodes `below`, given by id and bounding box, under new parent nodes.
    /// Writes the parents to `database`, and adds them to `self.above` to get parents of their own
    /// later.
    fn pack(&mut self, below: &[(u64, Bounds)], database: &mut Database) -> io::Result<()> {
        let level = Level::above(below, FIRST_UPPER + self.upper_nodes, 0);
        self.upper_nodes += level.closed.len() as u64;
        self.above.extend(level.closed);
        database.set_aside(&level.nodes, &mut self.upper_pages)?;
        self.parent.append(&level.owners, database)
    }

    /// Writes the rest of the R-tree. Returns the bounding box of all features, and the bytes of
    /// the root pages of the three SQLite tables that store the tree: `node`, `rowid` and `parent`.
    pub fn finish(mut self, database: &mut Database) -> io::Result<(Bounds, [Vec<u8>; 3])> {
        // SQLite cannot edit a tree whose root has one child, so a lone leaf is the root. Its pages
        // are still waiting in their tables.
        if self.leaves.len() == 1 {
            let Level { nodes, owners, closed, .. } = Level::above(&self.first_leaf, ROOT, 0);
            return Ok((closed[0].1, [nodes.into_page(), owners.into_page(), Vec::new()]));
        }
        let mut below = std::mem::take(&mut self.leaves);
        let mut depth = 1;
        while below.len() > FANOUT {
            self.pack(&below, database)?;
            (below, depth) = (std::mem::take(&mut self.above), depth + 1);
        }
        let root = Level::above(&below, ROOT, depth);
        self.parent.append(&root.owners, database)?;
        self.node.adopt(&self.upper_pages, database)?;
        let node = self.node.finish_with_first(&root.nodes, database)?;
        Ok((root.closed[0].1, [node, self.rowid.finish(database)?, self.parent.finish(database)?]))
    }
}

#[cfg(test)]
mod tests {
    use super::above;

    #[test]
    fn limits_round_outwards_by_the_least_step() {
        for size in [0.0, 5e-324, 1e-45, 0.1, 1.0, 5_000_000.01, 3.5e38, 1e200] {
            for x in [size, -size] {
                assert!(f64::from(above(x)) >= x && f64::from(above(x).next_down()) < x, "{x}");
            }
        }
    }
}
