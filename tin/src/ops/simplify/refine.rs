//! Greedy insertion, after Garland and Heckbert.
//!
//! Taking the very worst point each time would jump all over the memory. Instead one stretch of the
//! samples is finished at a time, with a threshold that falls in small steps.

use super::coarse::{CancelCheck, CoarseMesh, Fan, NONE, Samples, Sector, WorstSample};
use super::plane::Plane;
use crate::build::insert::VertexInserter;
use crate::error::Error;
use crate::geometry::ascending;
use crate::mesh::topology::{EdgeId, TriangleId, VertexId, ends, link};

/// In simplifying, points are inserted in passes, the worst first. One pass inserts those whose
/// vertical errors exceed this fraction of the largest error in their queue.
const STEP: f64 = 0.8;

/// An entry in the queue of points to insert: the id of the point that is vertically furthest from
/// a triangle, and that triangle's index. The entry is stale once another point is the furthest at
/// that index.
type QueuedSample = (u32, u32);

/// The points that are too far from the simplified mesh, and wait to be inserted. There is one
/// queue for each range of `stretch` consecutive ids, so that nearby points are handled together.
struct SampleQueues {
    stretch: usize,
    all: Vec<Vec<QueuedSample>>,
}

impl SampleQueues {
    fn push(&mut self, entry: QueuedSample) {
        let home = entry.0 as usize / self.stretch;
        self.all.resize(self.all.len().max(home + 1), Vec::new());
        self.all[home].push(entry);
    }
}

impl<S: Samples> CoarseMesh<S> {
    /// Inserts the points with the worst vertical errors as vertices, until all the others are
    /// within the allowed error or there are about `enough` vertices. It takes the points in groups
    /// of `stretch` consecutive ids, and finishes one group before going on to the next, to stay in
    /// the cache.
    pub fn refine(
        &mut self,
        stretch: usize,
        enough: usize,
        is_cancelled: CancelCheck,
    ) -> Result<(), Error> {
        let mut inserter = VertexInserter::default();
        let mut fan = Fan::default();
        let mut queues = SampleQueues { stretch, all: Vec::new() };
        let limit = self.limit;
        for (slot, worst) in (0..).zip(&self.worst).filter(|it| it.1.error > limit) {
            queues.push((worst.id, slot));
        }
        while let Some(current) = queues.all.iter().position(|queue| !queue.is_empty()) {
            let queue = &mut queues.all[current];
            let error = |entry: &QueuedSample| self.error_of(*entry);
            queue.retain(|entry| error(entry) > limit);
            let largest = queue.iter().map(error).fold(0.0, f64::max);
            // The second bound is for errors so small that a share of them rounds to the same.
            let threshold = (STEP * largest).min(largest.next_down()).max(limit);
            let mut due: Vec<QueuedSample> =
                queue.extract_if(.., |it| error(it) > threshold).collect();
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

    /// Returns the vertical error of the queued point `id` if it is still the furthest from the
    /// triangle at the index `slot`, and 0 if the entry is stale. A point on an edge may be the
    /// furthest for the triangles on both sides, but both are replaced when it is inserted.
    #[inline]
    fn error_of(&self, (id, slot): QueuedSample) -> f64 {
        let worst = &self.worst[slot as usize];
        if worst.id == id { worst.error } else { 0.0 }
    }

    /// Inserts the point with the id `sample`, which lies in `triangle`, as a vertex of the
    /// simplified mesh. Returns an edge opposite to the new vertex.
    fn insert(
        &mut self,
        inserter: &mut VertexInserter,
        triangle: TriangleId,
        sample: u32,
    ) -> Result<EdgeId, Error> {
        self.vertices.push(self.samples.take(sample));
        self.sources.push(sample);
        self.worst.extend([WorstSample::NONE; 2]);
        let Self { vertices, triangles, kernel, sources, constrained, .. } = self;
        let is_constrained = |a: VertexId, b: VertexId| {
            !constrained.is_empty()
                && sources.get(a.max(b).index()) == Some(&NONE)
                && constrained.binary_search(&ascending([a, b])).is_ok()
        };
        inserter.insert_last(vertices, triangles, triangle, kernel, is_constrained)
    }

    /// After an insertion, updates the record of which remaining point is vertically furthest from
    /// each triangle round the new vertex. `edge` is opposite to that vertex. The triangles are
    /// left in `fan`, for the caller to queue their furthest points.
    fn share_out(&mut self, edge: EdgeId, fan: &mut Fan) {
        let centre = self.vertices[self.vertices.len() - 1];
        let mut gap = 0;
        fan.centre = centre;
        fan.slots.clear();
        fan.sectors.clear();
        for edge in link(&self.triangles, edge) {
            let slot = edge.triangle();
            fan.slots.push(slot);
            match ends(&self.triangles, edge).map(|end| self.vertices.get(end.index())) {
                [Some(&from), Some(&to)] => {
                    let plane = Plane::new([centre, from, to]);
                    fan.sectors.push(Sector {
                        slot,
                        ends: [from, to],
                        plane,
                        worst: WorstSample::NONE,
                    });
                }
                _ => (gap, self.worst[slot.index()]) = (fan.sectors.len(), WorstSample::NONE),
            }
        }
        fan.sectors.rotate_left(gap);
        self.samples.share_out(fan, self.limit, &mut self.kernel);
        fan.sectors.iter().for_each(|sector| self.worst[sector.slot.index()] = sector.worst);
    }
}
