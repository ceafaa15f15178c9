//! Tracing lines of equal height through the triangles.
//!
//! A vertex at a level counts as above it. Each triangle that the level passes through then has one
//! edge that descends across it and one that ascends, so the pieces always join into lines that
//! close or end on the outline. Those are the limits of lines at a slightly lower level, which
//! never meet: so they may touch at a vertex or along a ridge, and never cross.

use std::borrow::Borrow;

use rayon::prelude::*;

use super::Contour;
use super::pieces::{ContourPiece, push_point, sorted};
use crate::geometry::{Point, height_range, xy};
use crate::mesh::Mesh;
use crate::mesh::topology::{EdgeId, TriangleId, is_ghost};

/// The number of contour levels that are traced in parallel at a time.
const BATCH: usize = 8;

/// Traces the contours of `mesh` at each of `levels`, in that order. `finish` is given the mesh, a
/// level and its lines, and returns the lines to hand out.
pub fn contours(
    mesh: impl Borrow<Mesh>,
    levels: &[f64],
    finish: impl Fn(&Mesh, f64, Vec<Contour>) -> Vec<Contour> + Sync,
) -> impl Iterator<Item = Contour> {
    let lines = move |mesh: &Mesh, level, pieces: Vec<ContourPiece>| {
        finish(mesh, level, sorted(level, pieces.into_iter().filter_map(ContourPiece::into_line)))
    };
    at_each_level(mesh, levels, lines).flatten()
}

/// Traces the contours of `mesh` at each of `levels`, and returns what `finish` makes of each
/// level's. `finish` is given the mesh, the level, and the raw pieces: each a ring or a line across
/// the mesh, with the edges that it enters and leaves by.
pub fn at_each_level<T: Send>(
    mesh: impl Borrow<Mesh>,
    levels: &[f64],
    finish: impl Fn(&Mesh, f64, Vec<ContourPiece>) -> T + Sync,
) -> impl Iterator<Item = T> {
    // The range of heights in each run of slots, so that a level looks into few runs.
    let Mesh { vertices, triangles, .. } = mesh.borrow();
    let runs = triangles.par_chunks(RUN).map(|run| {
        let corners = run.iter().filter(|triangle| !is_ghost(triangle)).flatten();
        height_range(corners.map(|edge| &vertices[edge.apex.index()]))
    });
    let runs: Vec<[f64; 2]> = runs.collect();
    levels.chunks(BATCH).flat_map(move |levels| {
        let mesh: &Mesh = mesh.borrow();
        let lines = |&level: &f64| finish(mesh, level, LevelTracer::new(mesh, level).trace(&runs));
        levels.par_iter().map(lines).collect::<Vec<_>>()
    })
}

/// The number of consecutive entries in a mesh's array of triangles for which one range of heights
/// is stored. Tracing the contours at a level then looks only into the few groups whose range
/// includes that level.
const RUN: usize = 64;

/// Traces the contours of a mesh at one level.
struct LevelTracer<'a> {
    mesh: &'a Mesh,
    level: f64,
    /// The least height that counts as exactly the contour's level. Heights from `low` to `high`
    /// differ from the level only by rounding, as 3 × 0.1 does from 0.3.
    low: f64,
    high: f64,
}

impl<'a> LevelTracer<'a> {
    fn new(mesh: &'a Mesh, level: f64) -> Self {
        let rounding = 4.0 * f64::EPSILON * level.abs();
        Self { mesh, level, low: level - rounding, high: level + rounding }
    }

    fn ends(&self, edge: EdgeId) -> [Point; 2] {
        self.mesh.ends(edge).map(|end| self.mesh.vertex(end))
    }

    /// Traces every contour of the mesh at this tracer's level, and returns each as a ring or a
    /// line across the mesh. `runs` has the lowest and the highest height in each group of `RUN`
    /// consecutive triangles, so that the groups that miss the level are skipped.
    fn trace(&self, runs: &[[f64; 2]]) -> Vec<ContourPiece> {
        let triangles = &*self.mesh.triangles;
        let near =
            runs.iter().enumerate().filter(|(_, [low, high])| *low < self.low && self.low <= *high);
        let slots = near.flat_map(|(run, _)| run * RUN..triangles.len().min((run + 1) * RUN));
        let descending = |slot: usize| {
            let is_above =
                triangles[slot].map(|edge| self.mesh.vertices[edge.apex.index()][2] >= self.low);
            let side = (0..3).find(|side| is_above[(side + 1) % 3] && !is_above[(side + 2) % 3])?;
            Some(TriangleId(slot as u32).edges()[side])
        };
        let entries: Vec<EdgeId> =
            slots.filter(|&slot| !is_ghost(&triangles[slot])).filter_map(descending).collect();
        let mut is_done = vec![0_u64; triangles.len().div_ceil(64)];
        let on_the_outline = entries.iter().filter(|&&entry| self.mesh.twin(entry).is_none());
        on_the_outline
            .chain(&entries)
            .filter_map(|&entry| self.follow(entry, &mut is_done))
            .collect()
    }

    /// Follows a contour from the edge `first`, which descends across the level, until it closes or
    /// leaves the mesh. `is_done` has a bit for each triangle's index, which is set as that
    /// triangle is passed. Returns `None` if the contour has been traced already.
    fn follow(&self, first: EdgeId, is_done: &mut [u64]) -> Option<ContourPiece> {
        let triangles = &*self.mesh.triangles;
        let mut is_new = |edge: EdgeId| {
            let slot = edge.triangle().index();
            let (word, bit) = (&mut is_done[slot / 64], 1 << (slot % 64));
            !is_ghost(&triangles[slot]) && std::mem::replace(word, *word | bit) & bit == 0
        };
        is_new(first).then_some(())?;
        let start = self.ends(first);
        let mut entry = first;
        let mut points = vec![self.crossing(start)];
        loop {
            let is_apex_above = self.mesh.vertices[triangles[entry].apex.index()][2] >= self.low;
            let exit = if is_apex_above { entry.next() } else { entry.previous() };
            let [below, above] = self.ends(exit);
            push_point(&mut points, self.crossing([above, below]));
            entry = triangles[exit].twin;
            if !is_new(entry) {
                let edges = [start, [above, below]].map(|ends| ends.map(|end| xy(&end)));
                return Some(ContourPiece { edges, points });
            }
        }
    }

    /// Returns the position at which the edge from `above` to `below` passes the level.
    fn crossing(&self, [above, below]: [Point; 2]) -> [f64; 2] {
        if above[2] <= self.high {
            return xy(&above);
        }
        // Halved, so that no difference overflows.
        let share =
            ((0.5 * above[2] - 0.5 * self.level) / (0.5 * above[2] - 0.5 * below[2])).min(1.0);
        [0, 1]
            .map(|axis| 2.0 * (0.5 * above[axis] + share * (0.5 * below[axis] - 0.5 * above[axis])))
    }
}
