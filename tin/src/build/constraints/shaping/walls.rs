//! Walls: a top and a toe that run along one line in plan.
//!
//! A surface has one height at each place, so the toe is moved a little way towards the lower ground.

use std::collections::HashMap;

use tin_predicates::batch::Vector;

use super::{direction, dot, left_of, midpoint, mitre, moved};
use crate::crossings::Crossings;
use crate::geometry::{Point, Segment, compare, key, length, twice_area, xy};
use crate::mesh::interpolate::height_along;

/// The least length of a wall, as a multiple of its width.
const SHORTEST: f64 = 4.0;
/// The distances from a wall at which the ground on its two sides is compared, as shares of the length
/// of its segment.
const REACHES: [f64; 3] = [0.02, 0.1, 0.3];

/// The segments of some breaklines that are the toes of walls.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Walls {
    width: f64,
    least_height: f64,
    /// The index of each toe's line, and of its first vertex in that line, in ascending order.
    toes: Vec<[usize; 2]>,
}

fn plan(ends: [Point; 2]) -> Segment {
    ends.map(|end| xy(&end))
}

fn segment(lines: &[Vec<Point>], [line, start]: [usize; 2]) -> [Point; 2] {
    [lines[line][start], lines[line][start + 1]]
}

/// Returns how far `other` is above `own` at the two ends of the stretch where they run together, or
/// `None` if they do not stay within half of `width` for long enough.
fn heights_above(own: [Point; 2], other: [Point; 2], width: f64) -> Option<[f64; 2]> {
    let (start, along, across) = (xy(&own[0]), direction(plan(own)), left_of(plan(own)));
    let local = |end: Point| [along, across].map(|axis| dot(axis, moved(xy(&end), start, -1.0)));
    let [a, b] = other.map(local);
    let stretch = [a[0].min(b[0]).max(0.0), a[0].max(b[0]).min(length(plan(own)))];
    let aside = |at: f64| a[1] + (b[1] - a[1]) * (at - a[0]) / (b[0] - a[0]);
    let is_together = stretch[1] - stretch[0] > SHORTEST * width
        && stretch.iter().all(|&at| aside(at).abs() <= width / 2.0);
    let places = stretch.map(|at| moved(start, along, at));
    is_together.then(|| places.map(|at| height_along(other, at) - height_along(own, at)))
}

impl Walls {
    /// Finds the segments of `lines` that lie at least `least_height` under another. Each will be moved
    /// aside by `width`.
    pub fn among(lines: &[Vec<Point>], width: f64, least_height: f64) -> Self {
        let starts = lines
            .iter()
            .enumerate()
            .flat_map(|(index, line)| (1..line.len()).map(move |end| [index, end - 1]));
        let is_long = |&id: &[usize; 2]| length(plan(segment(lines, id))) > SHORTEST * width;
        let ids: Vec<[usize; 2]> = starts.filter(is_long).collect();
        let segments: Vec<Segment> = ids.iter().map(|&id| plan(segment(lines, id))).collect();
        // Two segments begin to run together at an end of one, so the other crosses a short probe there.
        let probe = |from: Segment| {
            let centre = moved(from[0], direction(from), 2.0 * width);
            [-width, width].map(|distance| moved(centre, left_of(from), distance))
        };
        let probes: Vec<Segment> =
            segments.iter().flat_map(|&[a, b]| [[a, b], [b, a]].map(probe)).collect();
        // With huge coordinates, the width is lost in rounding.
        if !probes.iter().all(|[a, b]| a != b && a.iter().chain(b).all(|x| x.is_finite())) {
            return Self::default();
        }
        let is_another = |[probe, segment]: [u32; 2]| probe / 2 != segment;
        let found = Crossings::among([&probes, &segments], &Vector, is_another);
        let toe = |pair: [usize; 2]| {
            let [own, other] = pair.map(|index| segment(lines, ids[index]));
            let [first, last] = heights_above(own, other, width)?;
            let is_a_step = first.abs().max(last.abs()) >= least_height && first + last != 0.0;
            is_a_step.then(|| ids[pair[usize::from(first + last < 0.0)]])
        };
        let pairs = found.expect("there is no device to fail").pairs;
        let pairs = pairs.iter().map(|pair| [pair.red as usize / 2, pair.blue as usize]);
        let mut toes: Vec<[usize; 2]> = pairs.filter_map(toe).collect();
        toes.sort_unstable();
        toes.dedup();
        Self { width, least_height, toes }
    }

    /// Tells whether there is no wall.
    pub fn is_empty(&self) -> bool {
        self.toes.is_empty()
    }

    /// Lists the walls, each as the successive segments of its toe.
    fn runs(&self) -> impl Iterator<Item = &[[usize; 2]]> {
        self.toes.chunk_by(|a, b| [a[0], a[1] + 1] == *b)
    }

    pub(crate) fn count(&self) -> usize {
        self.runs().count()
    }

    /// Lists the pairs of positions, left and right of the toe `id`, whose heights are compared.
    fn sides_of(lines: &[Vec<Point>], id: [usize; 2]) -> impl Iterator<Item = [[f64; 2]; 2]> {
        let toe = plan(segment(lines, id));
        let pair = move |reach: f64| {
            [reach, -reach].map(|share| moved(midpoint(toe), left_of(toe), share * length(toe)))
        };
        // Snapping may have left the segment without a length.
        REACHES.into_iter().filter(move |_| toe[0] != toe[1]).map(pair)
    }

    /// Returns the positions whose heights show which way each wall among `lines` faces.
    pub(crate) fn queries(&self, lines: &[Vec<Point>]) -> Vec<[f64; 2]> {
        self.toes.iter().flat_map(|&id| Self::sides_of(lines, id)).flatten().collect()
    }

    /// Moves each toe among `lines` towards the lower ground. `heights` has the height at each position
    /// of [`Self::queries`], by its key. Returns the keys of the positions that the toes' vertices had.
    pub(crate) fn move_toes(
        &self,
        lines: &mut [Vec<Point>],
        heights: &HashMap<[u64; 2], f64>,
    ) -> Vec<[u64; 2]> {
        self.move_toes_by(lines, |lines, run| {
            let pairs = run.iter().flat_map(|&id| Self::sides_of(lines, id));
            let height = |at| heights.get(&key(at)).copied().unwrap_or(0.0);
            let rise_to_the_left: f64 =
                pairs.map(|[left, right]| height(left) - height(right)).sum();
            let toes: Vec<Segment> = run.iter().map(|&id| plan(segment(lines, id))).collect();
            // If the ground is alike on both sides, the toe goes to the outside of its bend.
            let (first, last) = (toes[0][0], toes[toes.len() - 1][1]);
            let bend: f64 = toes.iter().map(|&[a, b]| twice_area(first, a, b)).sum();
            let evidence = [rise_to_the_left, bend].into_iter().find(|&it| it != 0.0);
            evidence.map_or(first < last, |it| it < 0.0)
        })
    }

    /// Makes a wall of the size of these walls wherever two of the `banks` of water run together at
    /// different heights, as at a weir. The lower bank moves into its own water, which is on its left.
    pub(crate) fn part_banks(&self, banks: &mut [Vec<Point>]) {
        Self::among(banks, self.width, self.least_height).move_toes_by(banks, |_, _| true);
    }

    /// Moves each toe among `lines` to the side that `is_low_on_the_left` gives for its segments. Returns
    /// the keys of the positions that the toes' vertices had.
    fn move_toes_by(
        &self,
        lines: &mut [Vec<Point>],
        is_low_on_the_left: impl Fn(&[Vec<Point>], &[[usize; 2]]) -> bool,
    ) -> Vec<[u64; 2]> {
        // The directions in which each vertex moves, by its line and its position. The two ends of a
        // closed line thus move together.
        let mut normals = HashMap::<(usize, [u64; 2]), Vec<[f64; 2]>>::new();
        for run in self.runs() {
            let toes = run.iter().map(|&id| plan(segment(lines, id)));
            let is_low_on_the_left = is_low_on_the_left(lines, run);
            for (id, [a, b]) in run.iter().zip(toes) {
                let normal = left_of(if is_low_on_the_left { [a, b] } else { [b, a] });
                for end in [a, b].into_iter().filter(|_| a != b) {
                    normals.entry((id[0], key(end))).or_default().push(normal);
                }
            }
        }
        // The place that each vertex of a toe moves to, by the key of its position, and with its height.
        let mut targets = HashMap::<[u64; 2], Vec<Point>>::new();
        for &id in &self.toes {
            for end in segment(lines, id) {
                let Some(all) = normals.get(&(id[0], key(xy(&end)))) else { continue };
                let [x, y] = moved(xy(&end), mitre(all[0], all[all.len() - 1]), self.width);
                targets.entry(key(xy(&end))).or_default().push([x, y, end[2]]);
            }
        }
        targets.values_mut().for_each(|all| all.sort_unstable_by(compare));
        // Any other line that meets a toe at its height, such as a kerb, moves with it.
        for vertex in lines.iter_mut().flatten() {
            let mut all = targets.get(&key(xy(vertex))).into_iter().flatten();
            if let Some(&[x, y, _]) = all.find(|it| (it[2] - vertex[2]).abs() < self.least_height) {
                [vertex[0], vertex[1]] = [x, y];
            }
        }
        targets.into_keys().collect()
    }
}
