//! Removing the vertices that others have made needless. A removal is planned first, and done only
//! if every sample stays within the limit.

use super::coarse::{CancelCheck, CoarseMesh, NONE, REMOVED, Samples};
use super::hole::{Hole, MOST_NEIGHBOURS, estimated_error};
use crate::error::Error;
use crate::geometry::{greatest, least};
use crate::mesh::topology::{Edge, EdgeId, TriangleId, link, vacate};

/// A vertex is not tried for removal again if removing it would make an error of more than this
/// multiple of the allowed error. Such a vertex can seldom be spared even after a neighbour has
/// gone.
const ESSENTIAL: f64 = 2.0;

/// What is known about whether a vertex can be removed.
#[derive(Clone, Copy, PartialEq)]
enum PruneState {
    /// The vertex is due to be tried for removal: it has not been tried yet, or a neighbour has
    /// been removed since it was.
    Due,
    /// The vertex can be removed, and every point that is not a vertex will still be within the
    /// allowed vertical error of the mesh.
    Needless,
    /// Simplifying cannot remove the vertex now, but tries it again if one of its neighbours is
    /// removed.
    Needed,
    /// Removing the vertex would exceed the allowed error by so much that it is not tried again.
    Essential,
}

impl<S: Samples> CoarseMesh<S> {
    /// Removes each inserted vertex that is not needed to keep all the points within the allowed
    /// vertical error. It tries the vertices in the order of their points' ids, and tries one again
    /// when a neighbour has gone.
    pub fn prune(&mut self, is_cancelled: CancelCheck) -> Result<(), Error> {
        let removable = (0..).zip(&self.sources).filter(|it| *it.1 != NONE);
        let mut order: Vec<u64> = removable.map(|(id, &it)| u64::from(it) << 32 | id).collect();
        order.sort();
        let mut opposite: Vec<EdgeId> = bytemuck::zeroed_vec(self.vertices.len());
        let first = self.sources.iter().take_while(|&&source| source == NONE).count();
        let removable = &mut opposite[first..];
        for (slot, triangle) in (0..).map(TriangleId).zip(&self.triangles) {
            for (edge, Edge { apex, .. }) in slot.edges().into_iter().zip(triangle) {
                if let Some(place) = removable.get_mut(apex.index().wrapping_sub(first)) {
                    *place = edge;
                }
            }
        }
        let mut states = vec![PruneState::Due; self.vertices.len()];
        let mut hole = Hole::default();
        let mut again = true;
        while std::mem::take(&mut again) {
            for keys in order.chunks(1 << 16) {
                if is_cancelled() {
                    return Err(Error::Cancelled);
                }
                for vertex in keys.iter().map(|&key| key as u32 as usize) {
                    if states[vertex] != PruneState::Due {
                        continue;
                    }
                    states[vertex] = self.plan(&mut hole, vertex, opposite[vertex]);
                    if states[vertex] == PruneState::Needless {
                        self.fill(&hole, &mut opposite);
                        let sample = std::mem::replace(&mut self.sources[vertex], REMOVED);
                        self.samples.set_height(sample, self.vertices[vertex][2]);
                        for corner in &hole.corners {
                            let state = &mut states[corner.index()];
                            *state = if *state == PruneState::Essential {
                                *state
                            } else {
                                PruneState::Due
                            };
                        }
                        again = true;
                    }
                }
            }
        }
        Ok(())
    }

    /// Decides whether `vertex`, which is opposite to `edge`, can be removed within the allowed
    /// error. If it returns [`PruneState::Needless`], `hole` has the triangles that replace the
    /// vertex's, and the points in that area have been assigned to them already. So the caller must
    /// then write those triangles into the mesh.
    fn plan(&mut self, hole: &mut Hole, vertex: usize, edge: EdgeId) -> PruneState {
        let centre = self.vertices[vertex];
        let limit = self.limit;
        let Hole { boundary, corners, points, .. } = hole;
        boundary.clear();
        corners.clear();
        points.clear();
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for edge in link(&self.triangles, edge) {
            let corner = self.triangles[..][edge.next()].apex;
            let point = self.vertices.get(corner.index());
            let Some(&point @ [.., z]) = point.filter(|_| points.len() < MOST_NEIGHBOURS) else {
                return PruneState::Needed;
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
            return if error > ESSENTIAL * limit {
                PruneState::Essential
            } else {
                PruneState::Needed
            };
        }
        let Self { samples, sources, kernel, .. } = self;
        let Some(ear) = hole.cut_ears(kernel).and_then(|()| hole.ear_for(centre, limit, kernel))
        else {
            return PruneState::Needed;
        };
        hole.centre_ear = ear;
        if samples.move_in(hole, sources[vertex], limit, kernel) {
            PruneState::Needless
        } else {
            PruneState::Needed
        }
    }

    /// Carries out the removal of a vertex: writes the triangles that fill its `hole` over the old
    /// ones round it, and marks the two entries that are left over as vacant. `opposite` has an
    /// edge opposite to each vertex, and is kept up to date.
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
                if let Some(twin) = twin {
                    triangles[twin].twin = edge;
                }
                opposite[hole.corners[corner].index()] = edge;
            }
            outer[a] = edges[1];
        }
        hole.slots().skip(hole.ears.len()).for_each(|slot| vacate(&mut triangles[slot.index()]));
    }
}
