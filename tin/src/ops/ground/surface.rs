//! The ground of a tile, and its verdict on each point.

use super::densify::Under;
use super::lowest::{Candidates, Lowest, State};
use super::settings::Settings;
use crate::build::growing::Growing;
use crate::geometry::{Point, distance, height_range, xy};
use crate::kernel::{Counts, Kernel};
use crate::mesh::TriangleId;

/// How far above level ground a point of it may be.
const TOLERANCE: f64 = 0.2;
/// How much further it may be below.
const ALLOWANCE: f64 = 0.3;
/// Noise is this far below every corner of its triangle.
const NOISE: f64 = 1.0;

/// What a point is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// On the ground.
    Ground,
    /// Well below it.
    LowNoise,
    /// Anything else.
    Other,
}

/// The ground of a tile.
pub struct Ground {
    candidates: Candidates,
    /// With a triangle near each cell.
    tin: Option<(Growing, Vec<TriangleId>)>,
    counts: Counts,
}

impl Ground {
    /// From all the points of the tile.
    pub fn new(lowest: Lowest, settings: &Settings) -> Self {
        let (mut candidates, mut counts) = (lowest.candidates(), Counts::default());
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
                    State::Ground => *hint,
                    State::Empty => near,
                    _ => tin.walk(near, xy(&candidates.point(cell))),
                };
                *hint = near;
            }
            (tin, hints)
        });
        Self { candidates, tin, counts }
    }

    /// Every walk starts from the point's own cell, so one point's verdict cannot affect another's.
    #[inline]
    fn under(&mut self, p: &Point, cell: usize) -> Option<Under> {
        let (tin, hints) = self.tin.as_mut()?;
        let reached = tin.walk(hints[cell], xy(p));
        Some(Under::new(tin, reached, p))
    }

    /// The verdict on a point of the tile.
    #[inline]
    pub fn judge(&mut self, point: Point) -> Verdict {
        let Some((p, cell)) = self.candidates.grid.place(point) else { return Verdict::Other };
        let p = p.map(f64::from);
        let Some(Under { height, slope, corners, nearest: (corner, gap) }) = self.under(&p, cell)
        else {
            let is_on_a_seed = self.candidates.states[cell] == State::Ground
                && (p[2] - self.candidates.point(cell)[2]).abs() < TOLERANCE;
            return if is_on_a_seed { Verdict::Ground } else { Verdict::Other };
        };
        let (above, [bottom, top]) = (p[2] - height, height_range(&corners));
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

    /// The ground's height, if the position is within its hull.
    pub fn height(&mut self, [x, y]: [f64; 2]) -> Option<f64> {
        let (p, cell) = self.candidates.grid.place([x, y, 0.0])?;
        self.under(&p.map(f64::from), cell)
            .filter(|under| under.slope.is_some())
            .map(|under| under.height)
    }

    /// What the predicates have done.
    pub fn into_counts(mut self) -> Counts {
        self.tin.inspect(|(tin, _)| self.counts.add(tin.kernel.counts()));
        self.counts
    }
}
