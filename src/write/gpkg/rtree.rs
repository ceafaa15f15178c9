//! SQLite's R-tree, packed bottom-up from triangles that are already in spatial order.
//!
//! It lives in three tables. `node` maps a node's number to its bytes: a 2-byte depth (in the root,
//! node 1), a 2-byte count, and for each entry an 8-byte id and four `f32`, all big-endian. `rowid`
//! maps a feature to its leaf, and `parent` maps a node to the one above it. Here the leaves are
//! numbered from 2, and each level continues from the one below.

use std::io;

use tin_mesh::Bounds;

use super::btree::{Database, Leaves, Table, Value};

/// The most entries that SQLite puts in a node.
pub const FANOUT: usize = 51;
const ENTRY_BYTES: usize = 24;
const NODE_BYTES: usize = 4 + FANOUT * ENTRY_BYTES;
const ROOT: u64 = 1;

/// The root pages of the three tables.
pub struct Roots {
    pub node: u32,
    pub rowid: u32,
    pub parent: u32,
}

/// Consecutive nodes of one level.
#[derive(Default)]
pub struct Level {
    nodes: Leaves,
    /// The node that each entry is in: rows of `rowid` for leaves, of `parent` above them.
    owners: Leaves,
    /// The number and box of each closed node.
    closed: Vec<(u64, Bounds)>,
    /// The open node.
    number: u64,
    depth: u16,
    entries: Vec<(u64, Bounds)>,
}

impl Level {
    /// Starts afresh, at the leaf that follows those of `before` features.
    pub fn start_leaves(&mut self, before: u64) {
        self.nodes.clear();
        self.owners.clear();
        self.closed.clear();
        self.number = ROOT + 1 + before / FANOUT as u64;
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
        let (mut node, mut all) = ([0; NODE_BYTES], Bounds::EMPTY);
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

/// The least `f32` that is not below `x`.
#[inline]
fn above(x: f64) -> f32 {
    let nearest = x as f32;
    // One step up, without a branch that would be taken half the time. Zero keeps the sign of `x`.
    let step = i32::from(f64::from(nearest) < x) * if nearest.is_sign_negative() { -1 } else { 1 };
    f32::from_bits(nearest.to_bits().wrapping_add_signed(step))
}

pub struct Index {
    node: Table,
    rowid: Table,
    parent: Table,
    leaves: Vec<(u64, Bounds)>,
}

impl Index {
    pub fn new(roots: Roots) -> Self {
        let [node, rowid, parent] = [roots.node, roots.rowid, roots.parent].map(Table::new);
        Self { node, rowid, parent, leaves: Vec::new() }
    }

    pub fn append_leaves(&mut self, level: &Level, database: &mut Database) -> io::Result<()> {
        self.leaves.extend(&level.closed);
        self.node.append(&level.nodes, database)?;
        self.rowid.append(&level.owners, database)
    }

    /// Builds the levels above the leaves. There is always one, so no leaf is the root.
    pub fn finish(mut self, database: &mut Database) -> io::Result<()> {
        let mut below = self.leaves;
        for depth in 1.. {
            let is_root = below.len() <= FANOUT;
            let mut level = match is_root {
                true => Level { number: ROOT, depth, ..Level::default() },
                false => Level { number: below[below.len() - 1].0 + 1, ..Level::default() },
            };
            below.iter().for_each(|&(number, bounds)| level.push(number, bounds));
            level.close_node();
            self.node.append(&level.nodes, database)?;
            self.parent.append(&level.owners, database)?;
            if is_root {
                break;
            }
            below = level.closed;
        }
        [self.node, self.rowid, self.parent]
            .into_iter()
            .try_for_each(|table| table.finish(database))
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
