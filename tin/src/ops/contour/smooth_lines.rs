//! Smoothing the contours of one level in plan, within their *band*: the area where the surface is
//! near that level.
//!
//! Very short segments are collapsed, the vertices are evened out without shrinking the line
//! (Taubin's two steps), and each corner becomes a parabola between its segments. A change is made
//! only where the new segments are within the band. Where two lines then cross, the vertices there
//! are pinned and the lines are done again. With all pinned a line is as it was traced, so this
//! ends.

use rayon::prelude::*;
use tin_predicates::Intersection;

use super::Contour;
use super::band::{LevelBand, LocatedPosition};
use crate::crossings::Crossings;
use crate::geometry::{Segment, length};

/// The fraction of a smoothed contour's allowed error in height that may be used in removing its
/// short segments and evening out its vertices. The rest is kept for rounding its corners.
const BEFORE_CORNERS: f64 = 0.8;
/// In smoothing a contour, a segment is replaced by its midpoint if it is shorter than this
/// fraction of the combined length of the two segments beside it.
const SHORT: f64 = 0.25;
/// The most radians that a contour may turn at a vertex without smoothing rounding off that corner.
/// The first value applies to a mesh of under `FEW_VERTICES` vertices, whose long segments show
/// every corner, and the second to any other mesh.
const SLIGHT_TURNS: [f64; 2] = [0.05, 0.17];
const FEW_VERTICES: usize = 10_000;

/// A vertex of a contour that is being smoothed.
#[derive(Clone, Copy)]
struct FlowingVertex {
    stop: LocatedPosition,
    /// The index, in the contour as it was traced, of the vertex that this one comes from.
    origin: usize,
    /// Whether the vertex must stay where it was traced.
    is_pinned: bool,
}

/// A contour that is being smoothed. A ring does not repeat its first vertex, and the ends of an
/// open line are pinned.
struct FlowingLine<'a> {
    vertices: Vec<FlowingVertex>,
    band: LevelBand<'a>,
}

/// Smooths `lines`, the contours of one level, so that they stay within `band` and do not cross.
pub fn flowing(mut lines: Vec<Contour>, band: LevelBand) -> Vec<Contour> {
    let mut pins: Vec<Vec<bool>> =
        lines.iter().map(|line| vec![false; line.points.len()]).collect();
    let mut smooth: Vec<Vec<FlowingVertex>> = vec![Vec::new(); lines.len()];
    let mut redo: Vec<usize> = (0..lines.len()).collect();
    let mut reach = 1;
    while !redo.is_empty() {
        let done: Vec<_> =
            redo.par_iter().map(|&line| smoothed(&lines[line], &pins[line], band)).collect();
        redo.iter().zip(done).for_each(|(&line, vertices)| smooth[line] = vertices);
        let mut changed = Vec::new();
        for (line, origin) in crossings(&smooth, &redo) {
            let count = pins[line].len() - usize::from(lines[line].is_closed());
            for step in 0..count.min(2 * reach + 2) {
                let vertex = (origin + step + count - reach % count) % count;
                changed.extend((!std::mem::replace(&mut pins[line][vertex], true)).then_some(line));
            }
            // Pins that are there already have not helped yet.
            changed.extend(pins[line][..count].contains(&false).then_some(line));
        }
        changed.sort_unstable();
        changed.dedup();
        (redo, reach) = (changed, (2 * reach).min(u32::MAX as usize / 4));
    }
    for (line, vertices) in lines.iter_mut().zip(smooth) {
        line.points = vertices.into_iter().map(|vertex| vertex.stop.at).collect();
    }
    lines
}

/// Finds the pairs of segments of the smoothed contours `lines` that cross or touch, where at least
/// one is in a line whose index is in `changed`. Pairs that share an end, or overlap along a line,
/// do not count. Returns each such segment as its line's index and the `origin` of its first
/// vertex, which is that vertex's index before smoothing.
fn crossings(lines: &[Vec<FlowingVertex>], changed: &[usize]) -> Vec<(usize, usize)> {
    let segments =
        |numbers: &mut dyn Iterator<Item = usize>| -> (Vec<Segment>, Vec<(usize, usize)>) {
            let of = |line: usize| {
                lines[line]
                    .windows(2)
                    .map(move |it| ([it[0].stop.at, it[1].stop.at], (line, it[0].origin)))
            };
            numbers.flat_map(of).unzip()
        };
    let (red, blue) = (segments(&mut changed.iter().copied()), segments(&mut (0..lines.len())));
    // A segment and the next share an end, and so cannot cross.
    let are_apart =
        |[a, b]: [u32; 2]| !red.0[a as usize].iter().any(|end| blue.0[b as usize].contains(end));
    let found = Crossings::among([&red.0, &blue.0], &tin_predicates::batch::Vector, are_apart);
    let pairs = found.expect("the processor's filter does not fail").pairs.into_iter();
    let crossing = pairs.filter(|pair| pair.kind != Intersection::Overlapping);
    crossing.flat_map(|pair| [red.1[pair.red as usize], blue.1[pair.blue as usize]]).collect()
}

/// Returns the vertices of the contour `traced` after smoothing it within `band`, the area where
/// the surface is near the contour's level. A vertex whose entry in `pins` is true stays where it
/// is, as do the ends of an open line. A ring repeats its first vertex at the end.
fn smoothed(traced: &Contour, pins: &[bool], band: LevelBand) -> Vec<FlowingVertex> {
    let is_closed = traced.is_closed();
    let mut before = None;
    let count = traced.points.len() - usize::from(is_closed);
    let vertex = |origin: usize| {
        let stop = *before.insert(band.stop(traced.points[origin], before));
        FlowingVertex {
            stop,
            origin,
            is_pinned: pins[origin] || (!is_closed && (origin == 0 || origin == count - 1)),
        }
    };
    let mut line = FlowingLine {
        vertices: (0..count).map(vertex).collect(),
        band: band.narrowed(BEFORE_CORNERS),
    };
    for _ in 0..3 {
        line.collapse();
        line.relax(0.5);
        line.relax(-0.53);
    }
    line.band = band;
    let mut vertices: Vec<FlowingVertex> =
        (0..line.vertices.len()).flat_map(|index| line.corner(index)).collect();
    vertices.extend(vertices.first().copied().filter(|_| is_closed));
    vertices.dedup_by_key(|vertex| vertex.stop.at);
    vertices
}

fn between(a: [f64; 2], b: [f64; 2], share: f64) -> [f64; 2] {
    [0, 1].map(|axis| (1.0 - share) * a[axis] + share * b[axis])
}

impl FlowingLine<'_> {
    /// Returns `N` consecutive vertices, starting with the one before `index` and wrapping round
    /// the ends.
    fn around<const N: usize>(&self, index: usize) -> [FlowingVertex; N] {
        let count = self.vertices.len();
        std::array::from_fn(|step| self.vertices[(index + count + step - 1) % count])
    }

    /// Tests whether a contour's vertex may move from `from` to `to`. `others` are the vertices
    /// that it is joined to. Returns `to` with its triangle if the way there, and the segments from
    /// there to both `others`, stay where the surface is near the contour's level, and those
    /// segments have a length.
    fn moved(
        &self,
        from: LocatedPosition,
        to: [f64; 2],
        others: [LocatedPosition; 2],
    ) -> Option<LocatedPosition> {
        let stop = self.band.walk(from, to)?;
        others.iter().all(|&other| other.at != to && self.band.joins(stop, other)).then_some(stop)
    }

    /// Replaces each segment of the contour that is short beside its neighbours by its midpoint, if
    /// both its ends are free to move and the line then stays where the surface is near the
    /// contour's level.
    fn collapse(&mut self) {
        let mut is_kept = vec![true; self.vertices.len()];
        let mut left = self.vertices.len();
        let mut index = 0;
        while index + 1 < self.vertices.len() && left > 4 {
            let [a, b, c, d] = self.around(index);
            let [before, own, after] =
                [(a, b), (b, c), (c, d)].map(|(from, to)| length([from.stop.at, to.stop.at]));
            let middle = between(b.stop.at, c.stop.at, 0.5);
            let is_short = !b.is_pinned && !c.is_pinned && own < SHORT * (before + after);
            if let Some(stop) =
                is_short.then(|| self.moved(b.stop, middle, [a.stop, d.stop])).flatten()
            {
                (self.vertices[index].stop, self.vertices[index + 1].stop) = (stop, stop);
                (is_kept[index + 1], left, index) = (false, left - 1, index + 1);
            }
            index += 1;
        }
        let mut is_kept = is_kept.into_iter();
        self.vertices.retain(|_| is_kept.next() == Some(true));
    }

    /// Evens out the contour: moves each vertex that is free to move by the fraction `share` of the
    /// way to the middle of its neighbours, as they were before the call. Where the line would then
    /// stray too far from its level, the vertex moves half as far, or stays.
    fn relax(&mut self, share: f64) {
        let target = |index: usize| {
            let [a, b, c] = self.around(index).map(|vertex| vertex.stop.at);
            between(b, between(a, c, 0.5), share)
        };
        let targets: Vec<[f64; 2]> = (0..self.vertices.len()).map(target).collect();
        for (index, target) in targets.into_iter().enumerate() {
            let [a, b, c] = self.around(index);
            let is_free = !b.is_pinned && target.iter().all(|x| x.is_finite());
            let steps = [1.0, 0.5]
                .into_iter()
                .filter(|_| is_free)
                .map(|step| between(b.stop.at, target, step));
            if let Some(stop) =
                steps.into_iter().find_map(|to| self.moved(b.stop, to, [a.stop, c.stop]))
            {
                self.vertices[index].stop = stop;
            }
        }
    }

    /// Returns the vertices that round off the contour's corner at `index`. They follow the widest
    /// parabola that stays near the contour's level, reaching at most to the middles of the two
    /// segments. A corner that must not move, turns only slightly, or has no room, stays one
    /// vertex.
    fn corner(&self, index: usize) -> Vec<FlowingVertex> {
        let [a, vertex, c] = self.around(index);
        let (a, b, c) = (a.stop.at, vertex.stop.at, c.stop.at);
        let direction = |from: [f64; 2], to: [f64; 2]| {
            [0, 1].map(|axis| (to[axis] - from[axis]) / length([from, to]))
        };
        let turn = length([direction(a, b), direction(b, c)]);
        let slight = SLIGHT_TURNS[usize::from(self.band.surface.vertices.len() >= FEW_VERTICES)];
        if vertex.is_pinned || turn.is_nan() || turn <= slight {
            return vec![vertex];
        }
        let steps = (turn / slight * (1.0 + turn / 2.0)) as u32;
        let parabola = |width: f64| {
            let start = between(b, a, width);
            let end = between(b, c, width);
            let mut from = vertex.stop;
            let step = |step: u32| {
                let share = f64::from(step) / f64::from(steps);
                let to = between(between(start, b, share), between(b, end, share), share);
                from = to.iter().all(|x| x.is_finite()).then(|| self.band.walk(from, to))??;
                Some(FlowingVertex { stop: from, ..vertex })
            };
            (0..=steps).map(step).collect::<Option<Vec<_>>>()
        };
        [0.5, 0.35, 0.25, 0.125, 0.06, 0.03]
            .into_iter()
            .find_map(parabola)
            .unwrap_or_else(|| vec![vertex])
    }
}
