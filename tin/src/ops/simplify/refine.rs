//! Greedy insertion, after Garland and Heckbert.
//!
//! Taking the very worst point each time would jump all over the memory. Instead one stretch of the
//! samples is finished at a time, with a threshold that falls in small steps.

use super::coarse::{Cancelled, Coarse, Fan, NONE, Samples, Sector, Worst};
use super::plane::Plane;
use crate::build::insert::VertexInserter;
use crate::error::Error;
use crate::geometry::ascending;
use crate::mesh::topology::{EdgeId, TriangleId, VertexId, ends, link};

/// Each threshold is this share of the largest error.
const STEP: f64 = 0.8;

/// A triangle's worst sample and its slot. It is stale once the triangle has another.
type Entry = (u32, u32);

/// The entries beyond the limit, for each stretch of so many samples.
struct Queues {
    stretch: usize,
    all: Vec<Vec<Entry>>,
}

impl Queues {
    fn push(&mut self, entry: Entry) {
        let home = entry.0 as usize / self.stretch;
        self.all.resize(self.all.len().max(home + 1), Vec::new());
        self.all[home].push(entry);
    }
}

impl<S: Samples> Coarse<S> {
    /// Inserts samples until all are within the limit, or there are about `enough` vertices.
    /// A `stretch` has so many samples.
    pub fn refine(
        &mut self,
        stretch: usize,
        enough: usize,
        is_cancelled: Cancelled,
    ) -> Result<(), Error> {
        let (mut inserter, mut fan) = (VertexInserter::default(), Fan::default());
        let (mut queues, limit) = (Queues { stretch, all: Vec::new() }, self.limit);
        for (slot, worst) in (0..).zip(&self.worst).filter(|it| it.1.error > limit) {
            queues.push((worst.id, slot));
        }
        while let Some(current) = queues.all.iter().position(|queue| !queue.is_empty()) {
            let (queue, error) = (&mut queues.all[current], |entry: &Entry| self.error_of(*entry));
            queue.retain(|entry| error(entry) > limit);
            let largest = queue.iter().map(error).fold(0.0, f64::max);
            // The second bound is for errors so small that a share of them rounds to the same.
            let threshold = (STEP * largest).min(largest.next_down()).max(limit);
            let mut due: Vec<Entry> = queue.extract_if(.., |it| error(it) > threshold).collect();
            while !due.is_empty() {
                if is_cancelled() {
                    return Err(Error::Cancelled);
                }
                if self.vertices.len() >= enough {
                    return Ok(());
                }
                due.sort_unstable();
                let turn = self.vertices.len();
                for (worst, slot) in std::mem::take(&mut due) {
                    // A triangle that was made in this turn has been queued again, and waits.
                    if self.error_of((worst, slot)) <= limit
                        || self.triangles[slot as usize][0].apex.index() >= turn
                    {
                        continue;
                    }
                    let edge = self.insert(&mut inserter, TriangleId(slot), worst)?;
                    self.share_out(edge, &mut fan);
                    for Sector { slot, worst, .. } in &fan.sectors {
                        if worst.error > threshold && worst.id as usize / stretch == current {
                            due.push((worst.id, slot.0));
                        } else if worst.error > limit {
                            queues.push((worst.id, slot.0));
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// A sample on an edge may be the worst of the triangles on both sides, but both go when it is inserted.
    #[inline]
    fn error_of(&self, (id, slot): Entry) -> f64 {
        let worst = &self.worst[slot as usize];
        if worst.id == id { worst.error } else { 0.0 }
    }

    /// Returns an edge opposite to the new vertex.
    fn insert(
        &mut self,
        inserter: &mut VertexInserter,
        triangle: TriangleId,
        sample: u32,
    ) -> Result<EdgeId, Error> {
        self.vertices.push(self.samples.take(sample));
        self.sources.push(sample);
        self.worst.extend([Worst::NONE; 2]);
        let Self { vertices, triangles, kernel, sources, constrained, .. } = self;
        let is_constrained = |a: VertexId, b: VertexId| {
            !constrained.is_empty()
                && sources.get(a.max(b).index()) == Some(&NONE)
                && constrained.binary_search(&ascending([a, b])).is_ok()
        };
        inserter.insert_last(vertices, triangles, triangle, kernel, is_constrained)
    }

    /// Finds the worst samples round the last vertex, which is opposite to `edge`.
    fn share_out(&mut self, edge: EdgeId, fan: &mut Fan) {
        let (centre, mut gap) = (self.vertices[self.vertices.len() - 1], 0);
        fan.centre = centre;
        fan.slots.clear();
        fan.sectors.clear();
        for edge in link(&self.triangles, edge) {
            let slot = edge.triangle();
            fan.slots.push(slot);
            match ends(&self.triangles, edge).map(|end| self.vertices.get(end.index())) {
                [Some(&from), Some(&to)] => {
                    let plane = Plane::new([centre, from, to]);
                    fan.sectors.push(Sector { slot, ends: [from, to], plane, worst: Worst::NONE });
                }
                _ => (gap, self.worst[slot.index()]) = (fan.sectors.len(), Worst::NONE),
            }
        }
        fan.sectors.rotate_left(gap);
        self.samples.share_out(fan, self.limit, &mut self.kernel);
        fan.sectors.iter().for_each(|sector| self.worst[sector.slot.index()] = sector.worst);
    }
}
