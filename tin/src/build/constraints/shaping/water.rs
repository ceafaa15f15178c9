//! Water and pads: polygons whose points are dropped, and whose banks become breaklines.

use std::collections::HashMap;

use super::midpoint;
use super::region::Region;
use crate::build::constraints::lines::{ConstraintLine, segments_of};
use crate::build::constraints::node::node;
use crate::geometry::{Point, Segment, key, length, xy};
use crate::mesh::interpolate::height_along;

/// The number of evenly spaced places round a shore at which the ground's height is taken.
const SHORE_SAMPLES: usize = 400;
/// The share of a shore that may be lower than the water. Water lies at or just below the land round it,
/// but an outline that is drawn a little wide may reach over a dam or into an outlet.
const LOW_SHORE: f64 = 0.05;

/// One polygon that is made flat.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Water {
    /// The outer bank and those of the islands. Each ends where it starts, and has the water on its left.
    pub banks: Vec<Vec<Point>>,
    /// Whether the banks have heights of their own. Otherwise they take the level of the shore.
    pub has_heights: bool,
}

impl Water {
    fn sides(&self) -> impl Iterator<Item = ConstraintLine> {
        segments_of(&self.banks)
    }

    /// Returns evenly spaced positions along the banks, or none if those have heights.
    pub(crate) fn shore(&self) -> Vec<[f64; 2]> {
        let sides: Vec<Segment> =
            self.sides().map(|side| side.plan()).filter(|_| !self.has_heights).collect();
        let step = sides.iter().copied().map(length).sum::<f64>() / SHORE_SAMPLES as f64;
        let (mut positions, mut walked) = (Vec::new(), 0.0);
        for side @ [a, b] in sides {
            while positions.len() < SHORE_SAMPLES
                && step * (positions.len() as f64) < walked + length(side)
            {
                let share = (step * positions.len() as f64 - walked) / length(side);
                positions.push([0, 1].map(|axis| a[axis] + share * (b[axis] - a[axis])));
            }
            walked += length(side);
        }
        positions
    }

    /// Gives the banks the level of the shore, unless they have heights. `heights` has the ground's
    /// height at each position of [`Self::shore`], by its key.
    pub(crate) fn level_with_the_shore(&mut self, heights: &HashMap<[u64; 2], f64>) {
        let mut shore: Vec<f64> =
            self.shore().iter().filter_map(|&at| heights.get(&key(at))).copied().collect();
        shore.sort_unstable_by(f64::total_cmp);
        if let Some(&level) = shore.get((LOW_SHORE * shore.len() as f64) as usize) {
            self.banks.iter_mut().flatten().for_each(|vertex| vertex[2] = level);
        }
    }
}

/// Returns the area that all the `water` covers.
pub fn region_of(water: &[Water]) -> Region {
    Region::new(&water.iter().flat_map(Water::sides).map(|side| side.plan()).collect::<Vec<_>>())
}

/// Returns the `banks` of water, and the parts of `breaklines` that are outside its `region`. A
/// breakline that reaches a bank has the bank's height there.
pub fn banks_and_dry_lines(
    banks: &[Vec<Point>],
    region: &Region,
    breaklines: &[Vec<Point>],
) -> Vec<Vec<Point>> {
    let mut lines: Vec<ConstraintLine> = segments_of(banks).collect();
    let banks = lines.len();
    lines.extend(segments_of(breaklines));
    let pieces = node(lines.iter().map(ConstraintLine::plan)).pieces;
    let (on_banks, others): (Vec<_>, Vec<_>) =
        pieces.into_iter().partition(|it| (it.segment as usize) < banks);
    let point =
        |segment: u32, [x, y]: [f64; 2]| [x, y, height_along(lines[segment as usize].ends, [x, y])];
    let mut all: Vec<Vec<Point>> =
        on_banks.iter().map(|piece| piece.ends.map(|at| point(piece.segment, at)).into()).collect();
    let of_banks: HashMap<[u64; 2], Point> =
        all.iter().flatten().map(|end| (key(xy(end)), *end)).collect();
    for piece in others.iter().filter(|piece| !region.contains(midpoint(piece.ends))) {
        let end = |at| of_banks.get(&key(at)).copied().unwrap_or_else(|| point(piece.segment, at));
        all.push(piece.ends.map(end).into());
    }
    let is_a_dry_point = |line: &&Vec<Point>| {
        line.first().is_some_and(|first| {
            line.iter().all(|it| xy(it) == xy(first)) && !region.contains(xy(first))
        })
    };
    all.extend(breaklines.iter().filter(is_a_dry_point).cloned());
    all
}
