//! Greedy insertion, after Garland and Heckbert.
//!
//! Taking the very worst point each time would jump all over the memory. Instead one stretch of the
//! curve is finished at a time, with a threshold that falls in small steps.

use tin_predicates::Sign;

use super::coarse::{Bucket, Coarse, NONE, Plane};
use crate::build::insert::VertexInserter;
use crate::error::Error;
use crate::geometry::xy;
use crate::kernel::Kernel;
use crate::mesh::topology::{EdgeId, TriangleId, VertexId, ends, link};

/// Each threshold is this share of the largest error.
const STEP: f64 = 0.8;

/// A triangle round a new vertex.
struct Sector {
    triangle: TriangleId,
    /// Its other corners, counter-clockwise.
    ends: [[f64; 2]; 2],
    plane: Plane,
    bucket: Bucket,
}

/// A triangle's worst sample and its slot. It is stale once the triangle has another.
type Entry = (u32, u32);

impl<K: Kernel> Coarse<K> {
    /// Inserts samples until all are within the limit, or about `enough` have been inserted.
    /// A `stretch` has so many samples. `progress` gets the share done.
    pub fn refine(
        &mut self,
        stretch: usize,
        enough: usize,
        mut progress: impl FnMut(f64) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut inserter = VertexInserter::new(self.vertices.len() + self.samples.len());
        let (mut sectors, mut lists, limit) = (Vec::new(), Vec::new(), self.limit);
        let mut queues = vec![Vec::<Entry>::new(); self.samples.len().div_ceil(stretch)];
        for (slot, bucket) in (0..).zip(&self.buckets).filter(|(_, bucket)| bucket.error > limit) {
            queues[bucket.worst as usize / stretch].push((bucket.worst, slot));
        }
        while let Some(current) = queues.iter().position(|queue| !queue.is_empty()) {
            progress(current as f64 / queues.len() as f64)?;
            let error = |entry: &Entry| self.error_of(*entry);
            queues[current].retain(|entry| error(entry) > limit);
            let largest = queues[current].iter().map(error).fold(0.0, f64::max);
            // The second bound is for errors so small that a share of them rounds to the same.
            let threshold = (STEP * largest).min(largest.next_down()).max(limit);
            let mut due: Vec<Entry> =
                queues[current].extract_if(.., |entry| error(entry) > threshold).collect();
            while !due.is_empty() {
                if self.sources.len() >= enough {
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
                    self.redistribute(edge, worst, &mut sectors, &mut lists);
                    for Sector { triangle, bucket, .. } in
                        sectors.iter().filter(|sector| sector.bucket.error > limit)
                    {
                        let home = bucket.worst as usize / stretch;
                        let is_due = home == current && bucket.error > threshold;
                        (if is_due { &mut due } else { &mut queues[home] })
                            .push((bucket.worst, triangle.0));
                    }
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn error_of(&self, (worst, slot): Entry) -> f64 {
        let bucket = &self.buckets[slot as usize];
        if bucket.worst == worst { bucket.error } else { 0.0 }
    }

    /// Returns an edge opposite to the new vertex.
    fn insert(
        &mut self,
        inserter: &mut VertexInserter,
        triangle: TriangleId,
        sample: u32,
    ) -> Result<EdgeId, Error> {
        self.vertices.push(self.samples[sample as usize].point);
        self.sources.push(sample);
        self.buckets.extend([Bucket::EMPTY; 2]);
        let (fixed, constrained) = (self.fixed, &self.constrained);
        let is_constrained = |a: VertexId, b: VertexId| {
            a.max(b).index() < fixed && constrained.binary_search(&[a.min(b), a.max(b)]).is_ok()
        };
        inserter.insert_last(
            &self.vertices,
            &mut self.triangles,
            triangle,
            &mut self.kernel,
            is_constrained,
        )
    }

    /// The new triangles have the slots of the old ones, whose samples are redistributed among them.
    fn redistribute(
        &mut self,
        edge: EdgeId,
        inserted: u32,
        sectors: &mut Vec<Sector>,
        lists: &mut Vec<u32>,
    ) {
        let centre = self.samples[inserted as usize].point;
        let mut gap = None;
        sectors.clear();
        for edge in link(&self.triangles, edge) {
            lists.push(self.buckets[edge.triangle().index()].first);
            match ends(&self.triangles, edge).map(|end| self.vertices.get(end.index())) {
                [Some(from), Some(to)] => sectors.push(Sector {
                    triangle: edge.triangle(),
                    ends: [xy(from), xy(to)],
                    plane: Plane::new([centre, *from, *to]),
                    bucket: Bucket::EMPTY,
                }),
                _ => gap = Some(sectors.len()),
            }
        }
        // On the hull, a ghost may have taken a slot. The sectors then make half a turn.
        if let Some(gap) = gap {
            let link: Vec<EdgeId> = link(&self.triangles, edge).collect();
            link.iter().for_each(|edge| self.buckets[edge.triangle().index()] = Bucket::EMPTY);
            sectors.rotate_left(gap);
        }
        let (mut at, last) = (0, sectors.len() - 1);
        for mut id in lists.drain(..) {
            while id != NONE {
                let sample = self.samples[id as usize];
                if id != inserted {
                    let mut side =
                        |spoke| self.kernel.orient2d([xy(&centre), spoke, xy(&sample.point)]);
                    // A sample on a spoke goes to the sector that the spoke starts.
                    while side(sectors[at].ends[1]) != Sign::Negative
                        && (at < last || gap.is_none())
                    {
                        at = if at == last { 0 } else { at + 1 };
                    }
                    while side(sectors[at].ends[0]) == Sign::Negative {
                        at = if at == 0 { last } else { at - 1 };
                    }
                    let Sector { plane, bucket, .. } = &mut sectors[at];
                    bucket.add(&mut self.samples, id, plane.error(sample.point));
                }
                id = sample.next;
            }
        }
        sectors.iter().for_each(|sector| self.buckets[sector.triangle.index()] = sector.bucket);
    }
}
