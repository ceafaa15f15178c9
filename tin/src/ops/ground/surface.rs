//! The ground of a tile, and its verdict on each point.

use super::densify::GroundBelow;
use super::lowest::{CandidateState, Candidates, Lowest};
use super::settings::GroundSettings;
use crate::build::growing::GrowingTin;
use crate::geometry::{Point, distance, height_range, xy};
use crate::kernel::{Counts, Kernel};
use crate::mesh::TriangleId;

/// The most metres that a point may be above level ground and still count as ground.
const TOLERANCE: f64 = 0.2;
/// How many metres further a point may be below the ground than above it, and still count as
/// ground.
const ALLOWANCE: f64 = 0.3;
/// A point is low noise if it is more than this many metres below every corner of its triangle.
const NOISE: f64 = 1.0;

/// The class that a point is given, by where it lies against the ground.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The point is on the ground.
    Ground,
    /// The point is well below the ground.
    LowNoise,
    /// The point is neither ground nor low noise, or it cannot be judged.
    Other,
}

/// The ground that has been found in a tile, which points are then classified against.
pub struct Ground {
    candidates: Candidates,
    /// The ground's triangulation, and for each cell a triangle near it to start a walk from. It is
    /// `None` if the ground spans no area.
    tin: Option<(GrowingTin, Vec<TriangleId>)>,
    counts: Counts,
}

impl Ground {
    /// Finds the ground of a tile from `lowest`, which must have been given all the tile's points.
    pub fn new(lowest: Lowest, settings: &GroundSettings) -> Self {
        let mut candidates = lowest.candidates();
        let mut counts = Counts::default();
        candidates.doubt_deep_outliers();
        candidates.doubt_isolated();
        candidates.judge_patches(settings, &mut counts);
        candidates.choose_seeds(settings);
        let tin = candidates.densify(settings, &mut counts).map(|mut tin| {
            let mut hints = vec![TriangleId(u32::MAX); candidates.states.len()];
            for (slot, triangle) in (0..).zip(&tin.triangles) {
                let cells = triangle.iter().filter_map(|edge| tin.labels.get(edge.apex.index()));
                cells.for_each(|&cell| hints[cell as usize] = TriangleId(slot));
            }
            let mut near = TriangleId(0);
            for (cell, hint) in hints.iter_mut().enumerate() {
                near = match candidates.states[cell] {
                    CandidateState::Ground => *hint,
                    CandidateState::Empty => near,
                    _ => tin.walk(near, xy(&candidates.point(cell))),
                };
                *hint = near;
            }
            (tin, hints)
        });
        Self { candidates, tin, counts }
    }

    /// Returns what the ground is like under `p`, which is in the grid's cell `cell`, or `None` if
    /// the ground has no triangles. The search for `p` always starts from a triangle stored for
    /// that cell, so classifying one point cannot affect the class of another.
    #[inline]
    fn under(&mut self, p: &Point, cell: usize) -> Option<GroundBelow> {
        let (tin, hints) = self.tin.as_mut()?;
        let reached = tin.walk(hints[cell], xy(p));
        Some(GroundBelow::new(tin, reached, p))
    }

    /// Classifies `point` as ground, low noise or neither. Its x and y are in metres from the
    /// tile's south-west corner.
    #[inline]
    pub fn judge(&mut self, point: Point) -> Verdict {
        let Some((p, cell)) = self.candidates.grid.place(point) else { return Verdict::Other };
        let p = p.map(f64::from);
        let Some(GroundBelow { height, slope, corners, nearest: (corner, gap) }) =
            self.under(&p, cell)
        else {
            let is_on_a_seed = self.candidates.states[cell] == CandidateState::Ground
                && (p[2] - self.candidates.point(cell)[2]).abs() < TOLERANCE;
            return if is_on_a_seed { Verdict::Ground } else { Verdict::Other };
        };
        let above = p[2] - height;
        let [bottom, top] = height_range(&corners);
        // Right beside a vertex, the ground's height is known best.
        let beside = 0.1 + 0.5 * gap;
        let tolerance = (TOLERANCE + 0.6 * slope.unwrap_or(0.0).min(1.0)).min(beside);
        let is_level_with_a_vertex = gap < 1.5 && (p[2] - corner[2]).abs() < TOLERANCE.min(beside);
        let is_on_a_cliff = || {
            let furthest = corners.iter().map(|corner| distance(corner, &p)).fold(0.0, f64::max);
            top - bottom > 1.0 + furthest
        };
        if (-tolerance - ALLOWANCE..tolerance).contains(&above)
            || is_level_with_a_vertex
            || ((bottom - TOLERANCE..top + TOLERANCE).contains(&p[2]) && is_on_a_cliff())
        {
            Verdict::Ground
        } else if p[2] < bottom - NOISE - if slope.is_none() { gap } else { 0.0 } {
            Verdict::LowNoise
        } else {
            Verdict::Other
        }
    }

    /// Returns the ground's height at `x` and `y`, in metres from the tile's south-west corner.
    /// Returns `None` outside the tile or the ground's convex hull.
    pub fn height(&mut self, [x, y]: [f64; 2]) -> Option<f64> {
        let (p, cell) = self.candidates.grid.place([x, y, 0.0])?;
        self.under(&p.map(f64::from), cell)
            .filter(|under| under.slope.is_some())
            .map(|under| under.height)
    }

    /// Returns the statistics of the geometric predicates, in finding the ground and in classifying
    /// points: how often each stage (one way to find a sign, from quick to exact) was tried, and
    /// how often it could not decide.
    pub fn into_counts(mut self) -> Counts {
        if let Some((tin, _)) = &self.tin {
            self.counts.add(tin.kernel.counts());
        }
        self.counts
    }
}
