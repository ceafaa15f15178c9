//! Keeping the top and the toe of a wall apart, where they were shot so close that they cross.
//!
//! A leaning pole puts a shot a few centimetres on the wrong side of the other line. Cutting a line there
//! would break the wall, so the other line is led round the shot. No shot moves.

use std::collections::BTreeSet;

use tin_mesh::{Point, twice_area, xy};

use super::cuts::crossing_pairs;
use super::joins::Join;

/// The distance, in metres, within which a shot of one line counts as being beside the other.
const BESIDE: f64 = 0.4;
/// The distance, in metres, at which a line passes a shot that it is led round.
const CLEARANCE: f64 = 0.002;
/// The least difference in height, in metres, between the top and the toe of a wall.
const LOWEST: f64 = 0.1;
/// The cosine of the widest angle at which a top and a toe may cross, which is 15 degrees.
const PARALLEL: f64 = 0.966;
/// The most pairs of joins that two lines may have for being compared. Longer lines are cut instead.
const MOST_PAIRS: usize = 4_000_000;

/// A shot of one line that lies beside a join of another.
struct Neighbour {
    /// The index of the join.
    join: usize,
    shot: Point,
    /// How far along the join the shot is, as a share of its length.
    along: f64,
    /// The distance of the shot to the left of the join.
    left: f64,
    /// The distance of the second of the two lines to the left of the first, as this shot shows it.
    side: f64,
}

/// Returns the cosine of the angle between two joins.
fn cosine(a: &Join, b: &Join) -> f64 {
    let [u, v] = [a, b].map(|it| [0, 1].map(|axis| it.to.point[axis] - it.from.point[axis]));
    (u[0] * v[0] + u[1] * v[1]) / (a.length() * b.length())
}

/// Returns how far along `join` a `point` is, as a share of its length, and how far to its left and above it.
fn place_beside(join: &Join, point: Point) -> [f64; 3] {
    let (from, to, length) = (join.from.point, join.to.point, join.length());
    let ahead: f64 = (0..2).map(|axis| (point[axis] - from[axis]) * (to[axis] - from[axis])).sum();
    let along = ahead / (length * length);
    let left = twice_area(xy(&from), xy(&to), xy(&point)) / length;
    [along, left, point[2] - from[2] - along * (to[2] - from[2])]
}

/// Bends those of the `joins` that belong to the top and the toe of a wall, so that they do not cross.
/// `metres` are the metres in a unit of x, of y and of z.
pub fn untangle_walls(joins: &mut [Join], metres: [f64; 3]) {
    let mut lines = Vec::new();
    let mut line_of = Vec::new();
    for run in joins.chunk_by(Join::leads_on_to) {
        lines.push(line_of.len()..line_of.len() + run.len());
        line_of.resize(line_of.len() + run.len(), lines.len() - 1);
    }
    let uncut: Vec<usize> = (0..joins.len()).filter(|&it| joins[it].cut.is_none()).collect();
    let crossings = crossing_pairs(joins, &uncut).into_iter().map(|pair| pair.map(|it| uncut[it]));
    let glancing = crossings.filter(|&[a, b]| cosine(&joins[a], &joins[b]).abs() > PARALLEL);
    let pairs: BTreeSet<[usize; 2]> = glancing.map(|pair| pair.map(|it| line_of[it])).collect();
    for [first, second] in pairs.into_iter().map(|pair| pair.map(|it| lines[it].clone())) {
        if first == second || first.len() * second.len() > MOST_PAIRS {
            continue;
        }
        let mut neighbours = Vec::new();
        for (a, b) in first.flat_map(|a| second.clone().map(move |b| (a, b))) {
            let cosine = cosine(&joins[a], &joins[b]);
            for (join, other, sign) in [(a, b, 1.0), (b, a, -cosine.signum())] {
                for shot in [joins[other].from.point, joins[other].to.point] {
                    let [along, left, above] = place_beside(&joins[join], shot);
                    let is_beside = along > 0.0 && along < 1.0 && left.abs() * metres[0] < BESIDE;
                    if is_beside && cosine.abs() > PARALLEL && above.abs() * metres[2] > LOWEST {
                        neighbours.push(Neighbour { join, shot, along, left, side: sign * left });
                    }
                }
            }
        }
        let usual_side: f64 = neighbours.iter().map(|it| it.side).sum();
        for neighbour in neighbours.into_iter().filter(|it| it.side * usual_side < 0.0) {
            let Neighbour { join, shot, along, left, .. } = neighbour;
            let (from, to) = (joins[join].from.point, joins[join].to.point);
            let beyond = left.signum() * CLEARANCE / metres[0] / joins[join].length();
            let [x, y] =
                [shot[0] - beyond * (to[1] - from[1]), shot[1] + beyond * (to[0] - from[0])];
            joins[join].bends.push((along, [x, y, from[2] + along * (to[2] - from[2])]));
        }
    }
    for join in joins {
        join.bends.sort_by(|a, b| a.partial_cmp(b).expect("they are finite"));
        join.bends.dedup();
    }
}
