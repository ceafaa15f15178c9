//! Points that lie far from all the others, in plan or in height.
//!
//! Only the outermost distinct values of each coordinate are kept, which takes no memory to speak
//! of and finds the same values in any order. The bulk is what lies inside the outer quarter of
//! those. It grows outwards over every gap that is not many times its own size, and what it does
//! not reach is stray.

use serde::{Deserialize, Serialize};
use tin_mesh::{Bounds, Point};

/// The number of distinct values that are kept at each end of each axis. Up to a quarter of them
/// can be found to be stray.
const KEPT: usize = 64;
/// The multiple of the bulk's longer side that a gap in plan must exceed to make a point stray.
const WIDE: f64 = 10.0;
/// The multiple of the bulk's range of heights that a gap in height must exceed to make a point
/// stray.
const HIGH: f64 = 5.0;

/// The outermost points at one end of one axis, outermost first, each after its value. The value is
/// the coordinate at the high end and its negation at the low end, and no two are equal.
#[derive(Clone, Default, Deserialize, Serialize)]
struct AxisEnd(Vec<(f64, Point)>);

/// The outermost points of a survey, at the low end and the high end of each of x, y and z.
#[derive(Default, Deserialize, Serialize)]
pub struct Extremes([[AxisEnd; 2]; 3]);

/// The points that lie far from the bulk of a survey.
pub struct Strays {
    /// The stray points, furthest first. Where several share an extreme coordinate, only the least
    /// is listed.
    pub points: Vec<Point>,
    /// The least and the greatest x, y and z of the bulk, which is the points that are not stray.
    pub bulk: [Point; 2],
}

impl AxisEnd {
    /// Returns the value that a point must exceed to be kept at this end.
    fn threshold(&self) -> f64 {
        self.0.get(KEPT - 1).map_or(f64::NEG_INFINITY, |last| last.0)
    }

    /// Records a `point` that has this `value`. Of several points with one value it keeps the
    /// least, so that the point which a warning names does not depend on their order.
    fn add(&mut self, value: f64, point: Point) {
        let place = self.0.partition_point(|other| other.0 > value);
        match self.0.get_mut(place).filter(|other| other.0 == value) {
            Some((_, least)) if point < *least => *least = point,
            Some(_) => {}
            None => self.0.insert(place, (value, point)),
        }
        self.0.truncate(KEPT);
    }
}

impl Extremes {
    pub fn add(&mut self, points: &[Point]) {
        // Scan a sample first, or else each point of a sorted file would be the furthest so far.
        self.scan(points.iter().rev().take(KEPT).chain(points.iter().step_by(KEPT)));
        self.scan(points.iter());
    }

    fn scan<'a>(&mut self, points: impl Iterator<Item = &'a Point>) {
        let limits = |ends: &[AxisEnd; 2]| [-ends[0].threshold(), ends[1].threshold()];
        let mut inside = self.0.each_ref().map(limits);
        // For each axis, the last point that was offered to its ends.
        let mut last = [[f64::NAN; 3]; 3];
        for point in points {
            let is_outside =
                |axis: usize| (point[axis] < inside[axis][0]) | (point[axis] > inside[axis][1]);
            if !(is_outside(0) | is_outside(1) | is_outside(2)) {
                continue;
            }
            for axis in 0..3 {
                // The rows of a grid and level ground repeat a value at length.
                let x = point[axis];
                let is_repeated = || x == last[axis][axis] && *point >= last[axis];
                if (x < inside[axis][0]) | (x > inside[axis][1]) && !is_repeated() {
                    for (end, value) in self.0[axis].iter_mut().zip([-x, x]) {
                        if value > end.threshold() {
                            end.add(value, *point);
                        }
                    }
                    inside[axis] = limits(&self.0[axis]);
                    last[axis] = *point;
                }
            }
        }
    }

    /// Returns the points that are kept. Adding them to another `Extremes` has the same effect as
    /// adding every point that this one has seen.
    pub fn points(&self) -> Vec<Point> {
        self.0.iter().flatten().flat_map(|end| &end.0).map(|entry| entry.1).collect()
    }

    /// Returns the points that are far from the bulk in x or y, if there are any.
    pub fn in_plan(&self) -> Option<Strays> {
        self.strays(&[0, 1], WIDE, 0.0)
    }

    /// Returns the points that are far above or below the bulk, if there are any. A gap of up to
    /// `least` never makes a point stray.
    pub fn in_height(&self, least: f64) -> Option<Strays> {
        self.strays(&[2], HIGH, least)
    }

    /// Returns a point at a height of exactly 0 and the nearest other height, if 0 is the lowest or
    /// the highest height and a gap parts it from the others. The gap must exceed `least`, and be
    /// several times that between the next two heights, so that contours from 0 up have none.
    pub fn lone_zero(&self, least: f64) -> Option<(Point, f64)> {
        self.0[2].iter().find_map(|end| {
            let [(0.0, point), (next, nearest), ref rest @ ..] = end.0[..] else { return None };
            let step = rest.first().map_or(0.0, |(after, _)| next - after);
            (-next >= least && -next > 4.0 * step).then_some((point, nearest[2]))
        })
    }

    /// Returns the stray points: those that a wide gap along one of the `axes` separates from the
    /// bulk, which is the main body of the points. The gap must exceed both `least` and `factor`
    /// times the bulk's longest side along those axes.
    fn strays(&self, axes: &[usize], factor: f64, least: f64) -> Option<Strays> {
        // The index, in each end, of the bulk's outermost value.
        let mut edges =
            self.0.each_ref().map(|ends| [ends[0].0.len().checked_sub(1).map(|last| last / 4); 2]);
        let value = |edges: &[[Option<usize>; 2]; 3], axis: usize, end: usize| {
            Some(self.0[axis][end].0[edges[axis][end]?].0)
        };
        let ends = || axes.iter().flat_map(|&axis| [(axis, 0), (axis, 1)]);
        loop {
            let size = |&axis: &usize| Some(value(&edges, axis, 0)? + value(&edges, axis, 1)?);
            let size =
                axes.iter().map(size).try_fold(0.0, |longest, side| Some(side?.max(longest)))?;
            let is_near = |&(axis, end): &(usize, usize)| {
                let next = edges[axis][end].and_then(|edge| edge.checked_sub(1));
                let gap = next
                    .zip(value(&edges, axis, end))
                    .map(|(next, edge)| self.0[axis][end].0[next].0 - edge);
                gap.is_some_and(|gap| gap <= (factor * size).max(least) || size == 0.0)
            };
            let Some((axis, end)) = ends().find(is_near) else { break };
            edges[axis][end] = edges[axis][end].map(|edge| edge - 1);
        }
        let corner = |end: usize| [0, 1, 2].map(|axis| value(&edges, axis, end).unwrap_or(0.0));
        let bulk = [corner(0).map(|x| -x), corner(1)];
        let beyond =
            |(axis, end): (usize, usize)| &self.0[axis][end].0[..edges[axis][end].unwrap_or(0)];
        let mut points: Vec<Point> = ends().flat_map(beyond).map(|entry| entry.1).collect();
        let distance = |p: &Point| {
            axes.iter().map(|&i| (bulk[0][i] - p[i]).max(p[i] - bulk[1][i])).fold(0.0, f64::max)
        };
        points.sort_by(|a, b| (distance(b), b).partial_cmp(&(distance(a), a)).expect("finite"));
        points.dedup();
        (!points.is_empty()).then_some(Strays { points, bulk })
    }
}

impl Strays {
    pub fn bulk_in_plan(&self) -> Bounds {
        Bounds::of(&self.bulk)
    }
}
