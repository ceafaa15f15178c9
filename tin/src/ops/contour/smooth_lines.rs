//! Making the lines of one level flow, within their band.
//!
//! Very short segments are collapsed, the vertices are evened out without shrinking the line (Taubin's
//! two steps), and each corner becomes a parabola between its segments. A change is made only where
//! the new segments are within the band. Where two lines then cross, the vertices there are pinned and
//! the lines are done again. With all pinned a line is as it was traced, so this ends.

use rayon::prelude::*;
use tin_predicates::Intersection;

use super::Contour;
use super::band::{Band, Stop};
use crate::crossings::Crossings;
use crate::geometry::{Segment, length};

/// The share of the band that is not kept for the corners.
const BEFORE_CORNERS: f64 = 0.8;
/// A segment is collapsed if it is shorter than this share of the two beside it together.
const SHORT: f64 = 0.25;
/// A line may turn by so many radians at a vertex: the first on a mesh of under `FEW_VERTICES`, whose
/// long segments show every corner.
const SLIGHT_TURNS: [f64; 2] = [0.05, 0.17];
const FEW_VERTICES: usize = 10_000;

#[derive(Clone, Copy)]
struct Vertex {
    stop: Stop,
    /// The number of the traced vertex that it comes from.
    origin: usize,
    is_pinned: bool,
}

/// A ring does not repeat its first vertex, and the ends of an open line are pinned.
struct Line<'a> {
    vertices: Vec<Vertex>,
    band: Band<'a>,
}

pub fn flowing(mut lines: Vec<Contour>, band: Band) -> Vec<Contour> {
    let mut pins: Vec<Vec<bool>> =
        lines.iter().map(|line| vec![false; line.points.len()]).collect();
    let mut smooth: Vec<Vec<Vertex>> = vec![Vec::new(); lines.len()];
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

/// The line and the origin of each segment that crosses another, of which one is in a `changed` line.
fn crossings(lines: &[Vec<Vertex>], changed: &[usize]) -> Vec<(usize, usize)> {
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

fn smoothed(traced: &Contour, pins: &[bool], band: Band) -> Vec<Vertex> {
    let (is_closed, mut before) = (traced.is_closed(), None);
    let count = traced.points.len() - usize::from(is_closed);
    let vertex = |origin: usize| {
        let stop = *before.insert(band.stop(traced.points[origin], before));
        Vertex {
            stop,
            origin,
            is_pinned: pins[origin] || (!is_closed && (origin == 0 || origin == count - 1)),
        }
    };
    let mut line =
        Line { vertices: (0..count).map(vertex).collect(), band: band.narrowed(BEFORE_CORNERS) };
    for _ in 0..3 {
        line.collapse();
        line.relax(0.5);
        line.relax(-0.53);
    }
    line.band = band;
    let mut vertices: Vec<Vertex> =
        (0..line.vertices.len()).flat_map(|index| line.corner(index)).collect();
    vertices.extend(vertices.first().copied().filter(|_| is_closed));
    vertices.dedup_by_key(|vertex| vertex.stop.at);
    vertices
}

fn between(a: [f64; 2], b: [f64; 2], share: f64) -> [f64; 2] {
    [0, 1].map(|axis| (1.0 - share) * a[axis] + share * b[axis])
}

impl Line<'_> {
    /// The vertex before one, that one, and those after it, round the ring.
    fn around<const N: usize>(&self, index: usize) -> [Vertex; N] {
        let count = self.vertices.len();
        std::array::from_fn(|step| self.vertices[(index + count + step - 1) % count])
    }

    /// A stop at a new position near `from`, if the segments from it to two others are within the band.
    fn moved(&self, from: Stop, to: [f64; 2], others: [Stop; 2]) -> Option<Stop> {
        let stop = self.band.walk(from, to)?;
        others.iter().all(|&other| other.at != to && self.band.joins(stop, other)).then_some(stop)
    }

    fn collapse(&mut self) {
        let (mut is_kept, mut left, mut index) =
            (vec![true; self.vertices.len()], self.vertices.len(), 0);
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

    /// Moves each vertex by a share of the way to the middle of its neighbours, as they were.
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

    /// The widest parabola that fits, from the middles of a vertex's segments at most.
    fn corner(&self, index: usize) -> Vec<Vertex> {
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
            let (start, end, mut from) = (between(b, a, width), between(b, c, width), vertex.stop);
            let step = |step: u32| {
                let share = f64::from(step) / f64::from(steps);
                let to = between(between(start, b, share), between(b, end, share), share);
                from = to.iter().all(|x| x.is_finite()).then(|| self.band.walk(from, to))??;
                Some(Vertex { stop: from, ..vertex })
            };
            (0..=steps).map(step).collect::<Option<Vec<_>>>()
        };
        [0.5, 0.35, 0.25, 0.125, 0.06, 0.03]
            .into_iter()
            .find_map(parabola)
            .unwrap_or_else(|| vec![vertex])
    }
}
