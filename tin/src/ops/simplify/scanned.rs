//! Samples on a lattice, which need no lists: those in a triangle are a run of each row.

use std::ops::Range;

use pulp::Arch;
use rayon::prelude::*;

use super::coarse::{CancelCheck, CoarseMesh, ErrorSummary, Fan, Samples, WorstSample};
use super::hole::Hole;
use super::plane::Plane;
use super::rows::TriangleRows;
use crate::build::Duplicates;
use crate::error::Error;
use crate::geometry::{Point, greatest};
use crate::kernel::{Kernel, default_kernel};
use crate::lattice::{Lattice, NodeHeights};

/// In searching a triangle for the lattice's point that is vertically furthest from it, about this
/// many evenly spaced rows are measured first. If one has a point beyond the allowed error, only
/// some rows near it are measured too, and otherwise all are.
const PREVIEW: usize = 4;
/// The number of points in a row of the grid of heights whose vertical errors are measured at once,
/// with the widest vector instructions that the processor has.
const LANES: usize = 4;
/// The number of triangles that one thread takes at a time, when each triangle is first searched
/// for the point of the lattice that is vertically furthest from it.
const RUN: usize = 1 << 10;
/// The number of bands that a lattice's rows are divided into, so that the simplified mesh's final
/// errors can be measured in parallel.
const BANDS: usize = 8;

/// The points that a simplified mesh must stay near, when they lie on a lattice of rows and
/// columns. They are stored as a grid of heights, and a point's id is its index in that grid, row
/// by row.
pub struct ScannedSamples {
    pub lattice: Lattice,
    /// The height at each crossing of the grid's lines, row by row. It is NaN where there is no
    /// point, or the point has been made a vertex of the simplified mesh.
    pub heights: Vec<f64>,
}

impl ScannedSamples {
    /// Arranges `points` as a grid of heights on their lattice, whose lines are their distinct x
    /// and y values, and frees their memory as the grid fills. Returns the grid with the number of
    /// distinct points. Returns the points as the error if they suit no lattice, or if their
    /// coordinates or those of the `fixed` vertices are huge.
    ///
    /// Points at one position are merged by the rule `duplicates`. `merged` is given each such
    /// position, and its highest height less its lowest.
    pub fn new(
        mut points: Vec<Point>,
        fixed: &[Point],
        duplicates: Duplicates,
        merged: impl FnMut([f64; 2], f64),
    ) -> Result<(Self, usize), Vec<Point>> {
        // Scanning relies on differences of coordinates being finite.
        let is_moderate = |x: &f64| x.abs() < f64::MAX / 4.0;
        let lattice = Lattice::of(&points).filter(|lattice| {
            let of_lines = lattice.lines.iter().flat_map(|lines| &lines.values);
            of_lines.chain(fixed.iter().flat_map(|point| &point[..2])).all(is_moderate)
        });
        let Some(lattice) = lattice else { return Err(points) };
        let count = points.len();
        let mut others = Vec::new();
        let mut heights = NodeHeights::new(&lattice);
        while !points.is_empty() {
            let rest = points.len().saturating_sub(1 << 20);
            heights.add(&points[rest..], |point| others.push(point));
            points.truncate(rest);
            points.shrink_to_fit();
        }
        let heights = heights.finish();
        let mut all = Self { lattice, heights };
        let distinct = count - others.len();

        // Duplicates must not decide how the points are simplified.
        if !all.lattice.suits(distinct) {
            let nodes = (0..all.heights.len() as u32).map(|id| all.point(id));
            points.extend(nodes.filter(|point| !point[2].is_nan()).chain(others));
            return Err(points);
        }
        let firsts: Vec<Point> =
            others.iter().map(|it| all.take(all.lattice.node(it) as u32)).collect();
        others.extend(firsts.into_iter().filter(|point| !point[2].is_nan()));
        let count = duplicates.sort_and_merge(&mut others, merged);
        others[..count].iter().for_each(|point| all.heights[all.lattice.node(point)] = point[2]);
        Ok((all, distinct))
    }

    /// Returns the vertical distance from `plane` of the lattice's point at each of `columns` in
    /// `row`. It is 0 where there is no point, or the point has been made a vertex.
    #[inline(always)]
    fn errors_along(
        &self,
        plane: &Plane,
        row: usize,
        columns: Range<usize>,
    ) -> impl Iterator<Item = f64> {
        let y = self.lattice.lines[1].values[row];
        let first = row * self.lattice.size()[0];
        let heights = &self.heights[first + columns.start..first + columns.end];
        let nodes = self.lattice.lines[0].values[columns].iter().zip(heights);
        nodes.map(move |(&x, &z)| error(plane, [x, y, z]))
    }

    /// Returns the largest vertical distance from `plane` of the points at `columns` in `row` of
    /// the grid of heights. Points that have become vertices are skipped, and the result is 0 if no
    /// point is left.
    #[inline(always)]
    fn largest(&self, plane: &Plane, row: usize, columns: Range<usize>) -> f64 {
        if columns.len() < LANES {
            return self.errors_along(plane, row, columns).fold(0.0, greatest);
        }
        let y = self.lattice.lines[1].values[row];
        let first = row * self.lattice.size()[0];
        let heights = &self.heights[first + columns.start..first + columns.end];
        let xs = &self.lattice.lines[0].values[columns];
        let mut most = [0.0; LANES];
        let mut measure = |xs: &[f64; LANES], heights: &[f64; LANES]| {
            most = std::array::from_fn(|i| greatest(error(plane, [xs[i], y, heights[i]]), most[i]));
        };
        xs.as_chunks().0.iter().zip(heights.as_chunks().0).for_each(|(xs, zs)| measure(xs, zs));
        if let Some((xs, zs)) = xs.last_chunk().zip(heights.last_chunk()) {
            measure(xs, zs);
        }
        most.into_iter().fold(0.0, greatest)
    }

    /// Returns a point of the grid, within the triangle `corners`, that is vertically further than
    /// `limit` from that triangle, and is nearly the furthest. Returns [`WorstSample::NONE`] if all
    /// the points there are within `limit`.
    fn worst(&self, corners: [Point; 3], limit: f64, kernel: &mut impl Kernel) -> WorstSample {
        Arch::new().dispatch(
            #[inline(always)]
            || self.search(corners, limit, kernel),
        )
    }

    #[inline(always)]
    fn search(&self, corners: [Point; 3], limit: f64, kernel: &mut impl Kernel) -> WorstSample {
        let rows = TriangleRows::new(&self.lattice, corners);
        let plane = Plane::new(corners);
        let Range { start, end } = rows.all.clone();
        let mut worst = (limit, None);
        let mut step = ((end - start) / PREVIEW).max(1);
        let mut due = (start + step / 2..end).step_by(step);
        loop {
            for row in due {
                let columns = rows.columns(row, kernel);
                let largest = self.largest(&plane, row, columns.clone());
                if largest > worst.0 {
                    worst = (largest, Some((row, columns)));
                }
            }
            (due, step) = match worst.1 {
                _ if step == 1 => break,
                None => ((start..end).step_by(1), 1),
                // The two rows at half the step from the worst.
                Some((row, _)) => {
                    let half = step.div_ceil(2);
                    let first = if row >= start + half { row - half } else { row + half };
                    ((first..end.min(row + half + 1)).step_by(2 * half), half)
                }
            };
        }
        let (error, Some((row, columns))) = worst else { return WorstSample::NONE };
        let first = row * self.lattice.size()[0] + columns.start;
        let place = self.errors_along(&plane, row, columns).position(|other| other == error);
        WorstSample { id: (first + place.expect("it is the largest of those")) as u32, error }
    }
}

/// Returns the vertical distance from `plane` to `point`, or 0 if the point's height is NaN. That
/// height marks a place in the grid that has no point, or whose point has been made a vertex.
#[inline(always)]
fn error(plane: &Plane, point: Point) -> f64 {
    let error = plane.error(point);
    if point[2].is_nan() { 0.0 } else { error }
}

impl Samples for ScannedSamples {
    #[inline]
    fn point(&self, id: u32) -> Point {
        let [x, y] = self.lattice.position(id as usize);
        [x, y, self.heights[id as usize]]
    }

    fn set_height(&mut self, id: u32, height: f64) {
        self.heights[id as usize] = height;
    }

    /// Returns the ids of the first and the last point in each row of the grid. All the corners of
    /// the points' convex hull are among them.
    fn hull_candidates(&self) -> Vec<u32> {
        let columns = self.lattice.size()[0];
        let is_there = |z: &f64| !z.is_nan();
        let ends = |(row, heights): (usize, &[f64])| {
            let ends = [heights.iter().position(is_there), heights.iter().rposition(is_there)];
            ends.into_iter().flatten().map(move |column| (row * columns + column) as u32)
        };
        self.heights.chunks(columns).enumerate().flat_map(ends).collect()
    }

    fn refine(coarse: &mut CoarseMesh<Self>, is_cancelled: CancelCheck) -> Result<(), Error> {
        let mut all = std::mem::take(&mut coarse.worst);
        let scan = |(run, all): (usize, &mut [WorstSample])| {
            let mut kernel = default_kernel(coarse.bounds, None);
            for (slot, worst) in (run * RUN..).zip(all) {
                if let Some(corners) = coarse.corners(slot) {
                    *worst = coarse.samples.worst(corners, coarse.limit, &mut kernel);
                }
            }
            kernel.counts()
        };
        let counts: Vec<_> = all.par_chunks_mut(RUN).enumerate().map(scan).collect();
        counts.into_iter().for_each(|counts| coarse.counts.add(counts));
        coarse.worst = all;
        coarse.refine(usize::MAX, usize::MAX, is_cancelled)
    }

    fn share_out(&mut self, fan: &mut Fan, limit: f64, kernel: &mut impl Kernel) {
        for sector in &mut fan.sectors {
            sector.worst = self.worst([fan.centre, sector.ends[0], sector.ends[1]], limit, kernel);
        }
    }

    fn move_in(&mut self, hole: &Hole, _: u32, limit: f64, kernel: &mut impl Kernel) -> bool {
        // The ear at the centre is the likeliest to fail.
        let ears = (hole.centre_ear..hole.ears.len()).chain(0..hole.centre_ear);
        ears.map(|ear| &hole.ears[ear]).all(|(corners, plane)| {
            let rows = TriangleRows::new(&self.lattice, corners.map(|corner| hole.points[corner]));
            rows.all.clone().all(|row| self.largest(plane, row, rows.columns(row, kernel)) <= limit)
        })
    }

    /// Measures the vertical distance from the simplified mesh `coarse` of every point of the grid
    /// that is not a vertex. Each point is erased as it is measured, so that one on an edge counts
    /// once.
    fn errors(coarse: &mut CoarseMesh<Self>) -> ErrorSummary {
        let mut heights = std::mem::take(&mut coarse.samples.heights);
        let lattice = &coarse.samples.lattice;
        let [xs, ys] = &lattice.lines;
        let [columns, rows] = lattice.size();
        let height = rows.div_ceil(BANDS);
        let of_band = |(band, heights): (usize, &mut [f64])| {
            let own = band * height..rows.min((band + 1) * height);
            let mut errors = ErrorSummary::default();
            let [south, north] = [own.start, own.end - 1].map(|row| ys.values[row]);
            let is_near = |corners: &[Point; 3]| {
                corners.iter().any(|it| it[1] >= south) && corners.iter().any(|it| it[1] <= north)
            };
            let mut kernel = default_kernel(coarse.bounds, None);
            for corners in
                (0..coarse.triangles.len()).flat_map(|it| coarse.corners(it)).filter(is_near)
            {
                let rows = TriangleRows::new(lattice, corners);
                let plane = Plane::new(corners);
                for row in rows.all.start.max(own.start)..rows.all.end.min(own.end) {
                    let run = rows.columns(row, &mut kernel);
                    let y = ys.values[row];
                    let heights = &mut heights[(row - own.start) * columns..][run.clone()];
                    for (&x, z) in xs.values[run].iter().zip(heights) {
                        errors = errors.with(error(&plane, [x, y, std::mem::replace(z, f64::NAN)]));
                    }
                }
            }
            (errors, kernel.counts())
        };
        let bands: Vec<_> =
            heights.par_chunks_mut(height * columns).enumerate().map(of_band).collect();
        bands.iter().for_each(|band| coarse.counts.add(band.1.clone()));
        bands.into_iter().map(|band| band.0).fold(ErrorSummary::default(), ErrorSummary::and)
    }
}
