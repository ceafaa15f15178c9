//! Threading: leading lines through the points that they miss only by rounding.
//!
//! A point whose decimal coordinates are on a line is seldom exactly on it as floats, and a line that did
//! pass through a point may miss it once a rounded crossing has bent it. If their heights differ, the
//! sliver between them is a cliff with no width, which no later cut can keep. So such a point becomes a
//! vertex of the line, and then has the height that it would have had exactly on it.

use std::collections::HashSet;

use rayon::prelude::*;

use super::{direction, dot, left_of, moved};
use crate::bounds::Bounds;
use crate::build::constraints::Constraints;
use crate::curve;
use crate::geometry::{Point, Segment, ascending, compare, key, length, xy};
use crate::mesh::box_tree::PackedBoxTree;
use crate::mesh::interpolate::height_along;

/// The distance by which rounding can part a point from a segment, as a share of the segment's largest
/// coordinate. It allows a few roundings for each of the three, and for finding the distance.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// Long segments are indexed in stretches, so that their boxes are small. The lines make at least this many.
const FEWEST_STRETCHES: usize = 4096;

/// The segments of the breaklines and then those of the draped lines, indexed to find the points on them.
pub struct Threading {
    /// Each segment, from its lesser end, so that no result depends on the direction of its line.
    segments: Vec<Segment>,
    /// Stretches of the segments, each as the box round it and the index of its segment.
    stretches: PackedBoxTree<(Bounds, u32)>,
}

fn tolerance([a, b]: Segment) -> f64 {
    ROUNDING * a.into_iter().chain(b).map(f64::abs).fold(0.0, f64::max)
}

/// Returns how far along `segment` the position `at` is, if only rounding parts it from the segment, and
/// more than that from the ends.
fn station(segment: Segment, at: [f64; 2]) -> Option<f64> {
    if segment.contains(&at) {
        return None;
    }
    let (offset, tolerance) = (moved(at, segment[0], -1.0), tolerance(segment));
    let along = dot(offset, direction(segment));
    let is_between = along > 2.0 * tolerance && along < length(segment) - 2.0 * tolerance;
    (is_between && dot(offset, left_of(segment)).abs() <= tolerance).then_some(along)
}

impl Threading {
    pub fn new(constraints: &Constraints) -> Self {
        let with_heights = constraints.breaklines.iter().flat_map(|line| line.windows(2));
        let draped = constraints.draped.iter().flat_map(|line| line.windows(2));
        let all =
            with_heights.map(|it| [xy(&it[0]), xy(&it[1])]).chain(draped.map(|it| [it[0], it[1]]));
        let segments: Vec<Segment> = all.map(ascending).collect();
        let total: f64 = segments.iter().copied().map(length).sum();
        let longest = 2.0 * total / segments.len().max(FEWEST_STRETCHES) as f64;
        let mut stretches = Vec::new();
        for (&segment @ [a, b], index) in segments.iter().zip(0..) {
            let count = ((length(segment) / longest).ceil() as u32).max(1);
            let stop = |n: u32| moved(a, moved(b, a, -1.0), f64::from(n) / f64::from(count));
            for n in 0..count {
                let Bounds { min, max } = Bounds::around([stop(n), stop(n + 1)].into_iter());
                let margin = 2.0 * tolerance(segment);
                let bounds = Bounds { min: min.map(|x| x - margin), max: max.map(|x| x + margin) };
                stretches.push((bounds, index));
            }
        }
        let mut order: Vec<([f64; 2], u32)> =
            stretches.iter().map(|it| it.0.centre()).zip(0..).collect();
        order.retain(|it| it.0.iter().all(|x| x.is_finite()));
        curve::sort(&mut order);
        let stretches = order.iter().map(|it| stretches[it.1 as usize]).collect();
        Self { segments, stretches: PackedBoxTree::new(stretches, |it| it.0) }
    }

    /// Calls `visit` with the index of each segment that the position `at` is on, and with its station
    /// there. A segment may come twice.
    fn visit_segments(&self, at: [f64; 2], mut visit: impl FnMut(u32, f64)) {
        self.stretches.find::<()>(&|bounds| bounds.contains(at), &mut |(bounds, index)| {
            if bounds.contains(at) {
                visit(index, station(self.segments[index as usize], at)?);
            }
            None
        });
    }

    /// Tells whether the position `at` is on some segment, to within rounding.
    pub fn touches(&self, at: [f64; 2]) -> bool {
        let mut is_touched = false;
        self.visit_segments(at, |_, _| is_touched = true);
        is_touched
    }

    /// Makes `points`, and the vertices of the lines, vertices of each line in `constraints` that they are
    /// on. Returns the number of distinct `points` that were no vertex of a breakline, and now are.
    pub fn lead_through(&self, points: &[Point], constraints: &mut Constraints) -> usize {
        let Constraints { breaklines, draped, .. } = constraints;
        let own = breaklines
            .iter()
            .flatten()
            .chain(points)
            .map(xy)
            .chain(draped.iter().flatten().copied());
        let mut stops: Vec<(u32, f64, [f64; 2])> = own
            .collect::<Vec<_>>()
            .into_par_iter()
            .flat_map_iter(|at| {
                let mut found = Vec::new();
                self.visit_segments(at, |index, station| found.push((index, station, at)));
                found
            })
            .collect();
        if stops.is_empty() {
            return 0;
        }
        stops.par_sort_unstable_by(compare);
        stops.dedup();

        let mut new: HashSet<[u64; 2]> = points.iter().map(|it| key(xy(it))).collect();
        breaklines.iter().flatten().for_each(|vertex| _ = new.remove(&key(xy(vertex))));
        let (mut rest, mut index, mut added) = (&stops[..], 0, 0);
        // Returns the stops of the next segment, in its own direction.
        let mut next_stops = |segment: Segment| {
            let own =
                rest.split_off(..rest.partition_point(|it| it.0 == index)).unwrap_or_default();
            index += 1;
            let mut positions: Vec<[f64; 2]> = own.iter().map(|it| it.2).collect();
            if ascending(segment) != segment {
                positions.reverse();
            }
            positions
        };
        for line in breaklines {
            insert_between(line, |ends| {
                let positions = next_stops(ends.map(|end| xy(&end)));
                added += positions.iter().filter(|&&at| new.remove(&key(at))).count();
                positions.into_iter().map(|[x, y]| [x, y, height_along(ends, [x, y])]).collect()
            });
        }
        draped.iter_mut().for_each(|line| insert_between(line, &mut next_stops));
        added
    }
}

/// Inserts in each segment of `line` the vertices that `between` gives for its ends.
fn insert_between<T: Copy>(line: &mut Vec<T>, mut between: impl FnMut([T; 2]) -> Vec<T>) {
    let old = std::mem::take(line);
    line.extend(old.first());
    for pair in old.windows(2) {
        line.extend(between([pair[0], pair[1]]));
        line.push(pair[1]);
    }
}
