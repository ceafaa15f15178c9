//! Arcs and splines as short straight segments, and an entity's own axes.
//!
//! Angles go through `libm`, so that a drawing gives the same vertices on every platform.

use std::f64::consts::{PI, TAU};

use libm::{atan, atan2, cos, sin};
use tin_mesh::Point;

/// The farthest that a segment may stray from its curve, in the drawing's unit.
const TOLERANCE: f64 = 0.005;
/// The widest angle of an arc that one segment may span, in radians.
const WIDEST_ANGLE: f64 = PI / 18.0;
/// The base-2 logarithm of the most segments that an arc, or one span of a spline, is cut into.
const MOST_HALVINGS: u32 = 10;
const HIGHEST_DEGREE: usize = 15;

pub fn cross(a: Point, b: Point) -> Point {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

pub fn length(a: Point) -> f64 {
    a.iter().map(|x| x * x).sum::<f64>().sqrt()
}

fn difference(a: Point, b: Point) -> Point {
    [0, 1, 2].map(|axis| a[axis] - b[axis])
}

/// The object coordinate system of a flat entity: its x, y and z axes in the world.
pub struct Axes(pub [Point; 3]);

impl Axes {
    /// Returns the axes for the direction `extrusion`, by the DXF reference's arbitrary axis
    /// algorithm, or `None` if the direction has no length.
    pub fn of(extrusion: Point) -> Option<Self> {
        let unit = |a: Point| a.map(|x| x / length(a));
        let z = unit(extrusion);
        let is_upright = z[0].abs() < 1.0 / 64.0 && z[1].abs() < 1.0 / 64.0;
        let x = unit(cross(if is_upright { [0.0, 1.0, 0.0] } else { [0.0, 0.0, 1.0] }, z));
        Some(Self([x, unit(cross(z, x)), z]))
            .filter(|it| it.0.as_flattened().iter().all(|x| x.is_finite()))
    }

    pub fn in_world(&self, [u, v, w]: Point) -> Point {
        let [x, y, z] = self.0;
        [0, 1, 2].map(|axis| u * x[axis] + v * y[axis] + w * z[axis])
    }
}

/// Returns the angle from `start` counter-clockwise to `end`, or a whole turn if they are equal.
pub fn sweep(start: f64, end: f64) -> f64 {
    match (end - start).rem_euclid(TAU) {
        ..1e-12 => TAU,
        angle if angle > TAU - 1e-12 => TAU,
        angle => angle,
    }
}

/// Returns points on the arc `centre + u cos t + v sin t`, for `t` from `start` to `start + sweep`.
pub fn arc(centre: Point, [u, v]: [Point; 2], start: f64, sweep: f64) -> Vec<Point> {
    // A chord over a small angle `a` strays by `r a² / 8`.
    let step = (8.0 * TOLERANCE / length(u).max(length(v))).sqrt().min(WIDEST_ANGLE);
    let count = ((sweep.abs() / step).ceil() as u32).clamp(1, 1 << MOST_HALVINGS);
    let at = |index: u32| {
        let angle = start + sweep * f64::from(index) / f64::from(count);
        [0, 1, 2].map(|axis| centre[axis] + (u[axis] * cos(angle) + v[axis] * sin(angle)))
    };
    (0..=count).map(|index| at(if sweep.abs() == TAU { index % count } else { index })).collect()
}

pub fn circular_arc(centre: Point, radius: f64, start: f64, sweep: f64) -> Vec<Point> {
    arc(centre, [[radius, 0.0, 0.0], [0.0, radius, 0.0]], start, sweep)
}

/// Returns the points of a level polyline, with its arcs cut into segments. Each of `vertices` has
/// the bulge of the segment after it: the tangent of a quarter of the arc's counter-clockwise
/// angle.
pub fn bulging(vertices: &[(Point, f64)], is_closed: bool) -> Vec<Point> {
    let mut points: Vec<Point> = vertices.iter().take(1).map(|vertex| vertex.0).collect();
    let ends = vertices.iter().skip(1).chain(vertices.first().filter(|_| is_closed));
    for (&(a, bulge), &(b, _)) in vertices.iter().zip(ends) {
        if bulge.abs() > 1e-9 && a != b {
            let [x, y, _] = difference(b, a);
            let aside = (1.0 / bulge - bulge) / 4.0;
            let centre = [a[0] + x / 2.0 - aside * y, a[1] + y / 2.0 + aside * x, a[2]];
            let radius = difference(a, centre);
            let arc = circular_arc(
                centre,
                length(radius),
                atan2(radius[1], radius[0]),
                4.0 * atan(bulge),
            );
            points.extend(&arc[1..arc.len() - 1]);
        }
        points.push(b);
    }
    points
}

/// Returns points along a rational B-spline, or `None` if the arguments do not define one. Empty
/// `weights` mean that every weight is 1.
pub fn spline(
    degree: usize,
    knots: &[f64],
    control: &[Point],
    weights: &[f64],
) -> Option<Vec<Point>> {
    let is_sound = (1..=HIGHEST_DEGREE).contains(&degree)
        && control.len() > degree
        && knots.len() == control.len() + degree + 1
        && knots.is_sorted()
        && (weights.is_empty() || weights.len() == control.len())
        && weights.iter().all(|&weight| weight > 0.0);
    // De Boor's algorithm, with each step a blend of two points, so that a level spline stays level.
    let at = |span: usize, t: f64| {
        let weighted = |index: usize| (control[index], weights.get(index).copied().unwrap_or(1.0));
        let mut points: Vec<(Point, f64)> = (span - degree..=span).map(weighted).collect();
        for round in 1..=degree {
            for index in (round..=degree).rev() {
                let (low, high) = (knots[span - degree + index], knots[span + 1 + index - round]);
                let ((a, first), (b, second)) = (points[index - 1], points[index]);
                let share = (t - low) / (high - low);
                let weight = first + share * (second - first);
                points[index] = (between(a, b, share * second / weight), weight);
            }
        }
        points[degree].0
    };
    let mut points = Vec::new();
    for span in (degree..control.len()).filter(|&span| is_sound && knots[span] < knots[span + 1]) {
        flatten(&|t| at(span, t), [knots[span], knots[span + 1]], &mut points);
    }
    (!points.is_empty()).then_some(points)
}

/// Returns points along the cubic spline through `points`, parametrised by chord length.
/// `directions` are the tangents at its two ends. An end without one has zero curvature.
pub fn spline_through(mut points: Vec<Point>, directions: [Option<Point>; 2]) -> Vec<Point> {
    points.dedup();
    let chords: Vec<f64> = points.windows(2).map(|it| length(difference(it[1], it[0]))).collect();
    let Some(last) = chords.len().checked_sub(1) else { return points };
    let slope =
        |index: usize| difference(points[index + 1], points[index]).map(|x| x / chords[index]);
    // One equation for the derivative at each point: the factors of the previous, own and next
    // derivatives, and the right-hand side.
    let row = |index: usize| match (index, directions.map(|it| it.filter(|&it| length(it) > 0.0))) {
        (0, [Some(given), _]) => ([0.0, 1.0, 0.0], given.map(|x| x / length(given))),
        (0, _) => ([0.0, 2.0, 1.0], slope(0).map(|x| 3.0 * x)),
        (_, [_, Some(given)]) if index > last => {
            ([0.0, 1.0, 0.0], given.map(|x| x / length(given)))
        }
        _ if index > last => ([1.0, 2.0, 0.0], slope(last).map(|x| 3.0 * x)),
        _ => {
            let (before, after) = (chords[index - 1], chords[index]);
            let sum =
                |axis: usize| 3.0 * (after * slope(index - 1)[axis] + before * slope(index)[axis]);
            ([after, 2.0 * (before + after), before], [0, 1, 2].map(sum))
        }
    };
    let mut rows: Vec<(f64, Point)> = Vec::new();
    for ([below, on, above], right) in (0..points.len()).map(row) {
        let (factor, before) = rows.last().copied().unwrap_or_default();
        let pivot = on - below * factor;
        rows.push((
            above / pivot,
            [0, 1, 2].map(|axis| (right[axis] - below * before[axis]) / pivot),
        ));
    }
    for index in (0..=last).rev() {
        let ((factor, right), after) = (rows[index], rows[index + 1].1);
        rows[index].1 = [0, 1, 2].map(|axis| right[axis] - factor * after[axis]);
    }

    let mut curve = Vec::new();
    for (index, chord) in chords.iter().enumerate() {
        let handle = |end: usize, sign: f64| {
            [0, 1, 2].map(|axis| points[end][axis] + sign * chord / 3.0 * rows[end].1[axis])
        };
        let [a, b, c, d] =
            [points[index], handle(index, 1.0), handle(index + 1, -1.0), points[index + 1]];
        let at = |t: f64| {
            let [ab, bc, cd] = [(a, b), (b, c), (c, d)].map(|(from, to)| between(from, to, t));
            between(between(ab, bc, t), between(bc, cd, t), t)
        };
        flatten(&at, [0.0, 1.0], &mut curve);
    }
    curve
}

/// Returns the point `share` of the way from `a` to `b`. The result is exact at both ends, and in
/// any coordinate that `a` and `b` have in common.
fn between(a: Point, b: Point, share: f64) -> Point {
    if share == 1.0 { b } else { [0, 1, 2].map(|axis| a[axis] + share * (b[axis] - a[axis])) }
}

/// Approximates a curve by straight segments, and appends their ends to `points`. `at` gives the
/// curve's point for a parameter, which runs from `start` to `end` in equal steps. The steps are
/// halved until the segments follow the curve within `TOLERANCE`, but at most `MOST_HALVINGS`
/// times.
fn flatten(at: &dyn Fn(f64) -> Point, [start, end]: [f64; 2], points: &mut Vec<Point>) {
    let steps = |halvings: u32| {
        let t = |step: u32| start + (end - start) * f64::from(step) / f64::from(1 << halvings);
        (0..1 << halvings).map(t).chain([end]).map(at).collect::<Vec<Point>>()
    };
    let is_near = |it: &[Point]| {
        let chord = difference(it[2], it[0]);
        length(cross(chord, difference(it[1], it[0]))) <= TOLERANCE * length(chord)
    };
    // A curve that is near the chords that skip every second point is far nearer the chords between
    // consecutive points.
    let follows = |points: &Vec<Point>| points.windows(3).step_by(2).all(is_near);
    let piece = (2..MOST_HALVINGS).map(steps).find(follows).unwrap_or_else(|| steps(MOST_HALVINGS));
    points.extend(&piece[usize::from(!points.is_empty())..]);
}
