//! Removing the vertices that others have made needless. A removal is planned first, and done only if
//! every sample stays within the limit.

use super::coarse::{Cancelled, Coarse, NONE, REMOVED, Samples};
use super::hole::{Hole, MOST_NEIGHBOURS, estimated_error};
use crate::error::Error;
use crate::geometry::{greatest, least};
use crate::mesh::topology::{Edge, EdgeId, TriangleId, link, vacate};

/// A vertex that is so many times the limit out is seldom needless after a neighbour has gone.
const ESSENTIAL: f64 = 2.0;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Due,
    Needless,
    /// Until a neighbour goes.
    Needed,
    /// It is not tried again.
    Essential,
}

impl<S: Samples> Coarse<S> {
    /// Goes through the vertices in the order of their samples, and again where one has gone.
    pub fn prune(&mut self, is_cancelled: Cancelled) -> Result<(), Error> {
        let removable = (0..).zip(&self.sources).filter(|it| *it.1 != NONE);
        let mut order: Vec<u64> = removable.map(|(id, &it)| u64::from(it) << 32 | id).collect();
        order.sort();
        let mut opposite: Vec<EdgeId> = bytemuck::zeroed_vec(self.vertices.len());
        let first = self.sources.iter().take_while(|&&source| source == NONE).count();
        let removable = &mut opposite[first..];
        for (slot, triangle) in (0..).map(TriangleId).zip(&self.triangles) {
            for (edge, Edge { apex, .. }) in slot.edges().into_iter().zip(triangle) {
                let place = removable.get_mut(apex.index().wrapping_sub(first));
                place.into_iter().for_each(|place| *place = edge);
            }
        }
        let (mut states, mut hole) = (vec![State::Due; self.vertices.len()], Hole::default());
        let mut again = true;
        while std::mem::take(&mut again) {
            for keys in order.chunks(1 << 16) {
                if is_cancelled() {
                    return Err(Error::Cancelled);
                }
                for vertex in keys.iter().map(|&key| key as u32 as usize) {
                    if states[vertex] != State::Due {
                        continue;
                    }
                    states[vertex] = self.plan(&mut hole, vertex, opposite[vertex]);
                    if states[vertex] == State::Needless {
                        self.fill(&hole, &mut opposite);
                        let sample = std::mem::replace(&mut self.sources[vertex], REMOVED);
                        self.samples.set_height(sample, self.vertices[vertex][2]);
                        for corner in &hole.corners {
                            let state = &mut states[corner.index()];
                            *state = if *state == State::Essential { *state } else { State::Due };
                        }
                        again = true;
                    }
                }
            }
        }
        Ok(())
    }

    /// Judges the vertex that is opposite to `edge`. If it is needless, the samples have moved.
    fn plan(&mut self, hole: &mut Hole, vertex: usize, edge: EdgeId) -> State {
        let (centre, limit) = (self.vertices[vertex], self.limit);
        let Hole { boundary, corners, points, .. } = hole;
        boundary.clear();
        corners.clear();
        points.clear();
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for edge in link(&self.triangles, edge) {
            let corner = self.triangles[..][edge.next()].apex;
            let point = self.vertices.get(corner.index());
            let Some(&point @ [.., z]) = point.filter(|_| points.len() < MOST_NEIGHBOURS) else {
                return State::Needed;
            };
            (low, high) = (least(z, low), greatest(z, high));
            boundary.push(edge);
            corners.push(corner);
            points.push(point);
        }
        let mut error = (centre[2] - high).max(low - centre[2]);
        if error <= limit {
            error = estimated_error(centre, points);
        }
        if error > limit {
            return if error > ESSENTIAL * limit { State::Essential } else { State::Needed };
        }
        let Self { samples, sources, kernel, .. } = self;
        let Some(ear) = hole.cut_ears(kernel).and_then(|()| hole.ear_for(centre, limit, kernel))
        else {
            return State::Needed;
        };
        hole.centre_ear = ear;
        if samples.move_in(hole, sources[vertex], limit, kernel) {
            State::Needless
        } else {
            State::Needed
        }
    }

    /// The ears take the slots of the old triangles, of which two are left vacant.
    fn fill(&mut self, hole: &Hole, opposite: &mut [EdgeId]) {
        let triangles = &mut self.triangles[..];
        // For each corner that is left, the twin of the hole's edge that starts there.
        let mut outer = [EdgeId(0); MOST_NEIGHBOURS];
        outer
            .iter_mut()
            .zip(&hole.boundary)
            .for_each(|(outer, &edge)| *outer = triangles[edge].twin);
        for (index, (&([a, b, c], _), slot)) in hole.ears.iter().zip(hole.slots()).enumerate() {
            let edges = slot.edges();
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
        hole.slots().skip(hole.ears.len()).for_each(|slot| vacate(&mut triangles[slot.index()]));
    }
}
