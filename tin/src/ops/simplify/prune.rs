//! Removing the vertices that later ones have made needless.
//!
//! The hole round a vertex is filled by cutting off ears whose circles hold none of its other
//! corners. That is planned first, and done only if every sample stays within the limit.
//!
//! ```text
//!      c-----b           c-----b
//!     / \   / \         /  `.   \
//!    d----v----a  ==>  d------`--a     the ear a b c
//!     \ /   \ /         \       /
//!      e-----f           e-----f
//! ```

use tin_predicates::Sign;

use super::coarse::{Bucket, Coarse, NONE, Plane};
use crate::error::Error;
use crate::geometry::xy;
use crate::kernel::{Kernel, is_in_circle};
use crate::mesh::topology::{Edge, EdgeId, VertexId, edges, link};

/// Filling a hole takes cubic time, and a vertex with more neighbours than this is seldom needless.
const MOST_NEIGHBOURS: usize = 12;

/// One attempt, kept for its buffers.
#[derive(Default)]
struct Hole {
    /// The vertex's link, and where each starts.
    boundary: Vec<EdgeId>,
    corners: Vec<VertexId>,
    at: Vec<[f64; 2]>,
    /// The corners that are not yet cut off.
    left: Vec<usize>,
    /// In the order of cutting. An ear's third side, from its last corner to its first, is new.
    ears: Vec<([usize; 3], Plane)>,
    /// Each sample's ear and error.
    homes: Vec<(u32, usize, f64)>,
}

impl<K: Kernel> Coarse<K> {
    /// `progress` gets the share done, roughly.
    pub fn prune(
        &mut self,
        mut progress: impl FnMut(f64) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut opposite = vec![EdgeId(0); self.vertices.len()];
        for edge in edges(&self.triangles) {
            if let Some(opposite) = opposite.get_mut(self.triangles[..][edge].apex.index()) {
                *opposite = edge;
            }
        }
        let key = |(index, &source): (usize, &u32)| u64::from(source) << 32 | index as u64;
        let mut order: Vec<u64> = self.sources.iter().enumerate().map(key).collect();
        order.sort_unstable();
        let (mut is_due, mut hole, mut again) =
            (vec![true; self.vertices.len()], Hole::default(), true);
        while std::mem::take(&mut again) {
            for (step, &key) in order.iter().enumerate() {
                let (sample, vertex) = ((key >> 32) as u32, self.fixed + key as u32 as usize);
                if step % 65_536 == 0 {
                    progress(step as f64 / order.len() as f64)?;
                }
                if std::mem::take(&mut is_due[vertex])
                    && self.plan(&mut hole, opposite[vertex], sample).is_some()
                {
                    self.fill(&hole, &mut opposite);
                    self.sources[vertex - self.fixed] = NONE;
                    hole.corners.iter().for_each(|corner| is_due[corner.index()] = true);
                    again = true;
                }
            }
        }
        Ok(())
    }

    /// `None` if the vertex opposite to `edge` must stay.
    fn plan(&mut self, hole: &mut Hole, edge: EdgeId, sample: u32) -> Option<()> {
        let Hole { boundary, corners, at, left, ears, homes } = hole;
        boundary.clear();
        corners.clear();
        at.clear();
        left.clear();
        ears.clear();
        homes.clear();
        boundary.extend(link(&self.triangles, edge).take(MOST_NEIGHBOURS + 1));
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for edge in boundary.iter() {
            let corner = self.triangles[..][edge.next()].apex;
            let &[x, y, z] = self.vertices.get(corner.index())?;
            (low, high) = (low.min(z), high.max(z));
            at.push([x, y]);
            corners.push(corner);
        }
        let height = self.samples[sample as usize].point[2];
        if boundary.len() > MOST_NEIGHBOURS
            || height < low - self.limit
            || height > high + self.limit
        {
            return None;
        }
        left.extend(0..boundary.len());
        let mut tip = 0;
        while left.len() >= 3 {
            let ear = |tip: usize| {
                [tip + left.len() - 1, tip, tip + 1].map(|place| left[place % left.len()])
            };
            tip =
                (tip..tip + left.len()).find(|&tip| self.is_ear(ear(tip), left, at))? % left.len();
            ears.push((ear(tip), self.plane(ear(tip).map(|corner| corners[corner]))));
            left.remove(tip);
        }
        let others = boundary
            .iter()
            .flat_map(|edge| self.buckets[edge.triangle().index()].ids(&self.samples));
        for id in std::iter::once(sample).chain(others) {
            let point = self.samples[id as usize].point;
            let mut holds = |[a, b, c]: [usize; 3]| {
                [(c, a), (a, b), (b, c)].into_iter().all(|(from, to)| {
                    self.kernel.orient2d([at[from], at[to], xy(&point)]) != Sign::Negative
                })
            };
            let ear = ears.iter().position(|ear| holds(ear.0))?;
            homes.push((
                id,
                ear,
                Some(ears[ear].1.error(point)).filter(|&error| error <= self.limit)?,
            ));
        }
        Some(())
    }

    fn is_ear(&mut self, ear: [usize; 3], left: &[usize], at: &[[f64; 2]]) -> bool {
        let [a, b, c] = ear.map(|corner| at[corner]);
        let mut others = left.iter().filter(|corner| !ear.contains(corner));
        self.kernel.orient2d([a, b, c]) == Sign::Positive
            && !others.any(|&other| is_in_circle([a, b, c, at[other]], &mut self.kernel))
    }

    /// The ears take the slots of the old triangles, of which two are left unused.
    fn fill(&mut self, hole: &Hole, opposite: &mut [EdgeId]) {
        let triangles = &mut self.triangles[..];
        // For each corner that is left, the twin of the hole's edge that starts there.
        let mut outer = [EdgeId(0); MOST_NEIGHBOURS];
        for (outer, &edge) in outer.iter_mut().zip(&hole.boundary) {
            *outer = triangles[edge].twin;
            self.buckets[edge.triangle().index()] = Bucket::EMPTY;
        }
        for (index, (&([a, b, c], _), slot)) in hole.ears.iter().zip(&hole.boundary).enumerate() {
            let edges = slot.triangle().edges();
            let closing = (index + 1 == hole.ears.len()).then_some(outer[c]);
            for (edge, (corner, twin)) in
                edges.into_iter().zip([(a, Some(outer[b])), (b, closing), (c, Some(outer[a]))])
            {
                triangles[edge] = Edge { apex: hole.corners[corner], twin: twin.unwrap_or(edge) };
                twin.into_iter().for_each(|twin| triangles[twin].twin = edge);
                opposite[hole.corners[corner].index()] = edge;
            }
            outer[a] = edges[1];
        }
        for &(id, ear, error) in &hole.homes {
            self.buckets[hole.boundary[ear].triangle().index()].add(&mut self.samples, id, error);
        }
    }
}
