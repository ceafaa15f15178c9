//! The ground of a tile, and its verdict on each point.

use super::candidates::{CandidateState, Candidates};
use super::densify::GroundBelow;
use super::high_noise::Voxels;
use super::lowest::{Echo, Lowest};
use super::returns::ReturnCounts;
use super::review::Review;
use super::settings::GroundSettings;
use super::spans::{Spans, TALL};
use super::trend::Trend;
use crate::build::growing::GrowingTin;
use crate::geometry::{Point, distance, height_range, xy};
use crate::kernel::{Counts, Kernel};
use crate::mesh::TriangleId;

/// The most metres that a point may be above level ground and still count as ground.
const TOLERANCE: f64 = 0.22;
/// The most metres that a point may be above the ground where that is overgrown, whatever its slope.
const TOLERANCE_UNDER_TREES: f64 = 0.2;
/// How many metres further a point may be below the ground than above it, and still count as
/// ground.
const ALLOWANCE: f64 = 0.3;
/// A point is low noise if it is more than this many metres below every corner of its triangle.
const NOISE: f64 = 1.0;
/// A point that is this many metres under its cell's candidate was passed over for having no company. It is low
/// noise if it is as far below every corner of its triangle.
const PASSED_OVER: f64 = 0.25;
/// A point is beside a vertex of the ground if it is within this many metres of it in plan.
const BESIDE: f64 = 1.5;
/// The height, in metres, above a vertex of the ground under trees from which no point of its cell is ground.
const IN_THE_TREES: f64 = 2.5;
/// The most metres that a point may be above or below its cell's candidate on a deck, and be on that deck.
const DECK: f64 = 0.3;

/// The class that a point is given, by where it lies against the ground.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The point is on the ground.
    Ground,
    /// The point is well below the ground.
    LowNoise,
    /// The point is on the deck of a bridge.
    Bridge,
    /// The point is far above the ground, and nearly alone.
    HighNoise,
    /// The point is none of the others, or it cannot be judged.
    Other,
}

/// The ground that has been found in a tile, which points are then classified against.
pub struct Ground {
    candidates: Candidates,
    /// The ground's triangulation, and for each cell a triangle near it to start a walk from. It is
    /// `None` if the ground spans no area.
    tin: Option<(GrowingTin, Vec<TriangleId>)>,
    trend: Trend,
    returns: ReturnCounts,
    voxels: Voxels,
    /// The verdicts so far, counted by place.
    pub review: Review,
    counts: Counts,
}

impl Ground {
    /// Finds the ground of a tile from `lowest`, which must have been given all the tile's points.
    pub fn new(lowest: Lowest, settings: &GroundSettings) -> Self {
        let mut candidates = lowest.candidates();
        let (returns, voxels) = lowest.into_counts();
        let mut counts = Counts::default();
        candidates.doubt_deep_outliers();
        candidates.doubt_isolated();
        let patches = candidates.judge_patches(settings, &mut counts);
        let trend = Trend::new(&candidates);
        candidates.choose_seeds(&trend, &patches, settings);
        candidates.densify(settings, &mut counts);
        let spans = Spans::new(&candidates, &patches);
        candidates.mark_tall_roofs(&spans, &patches);
        candidates.mark_bridges(&spans, &patches);
        drop((spans, patches));
        let tin = candidates.triangulate(CandidateState::Ground).map(|mut tin| {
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
        Self { review: Review::new(&candidates), candidates, tin, trend, returns, voxels, counts }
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

    /// Classifies a point, and counts it for the review.
    #[inline]
    pub fn judge(&mut self, Echo { point, is_early }: Echo) -> Verdict {
        let Some((placed, cell)) = self.candidates.grid.place(point) else { return Verdict::Other };
        let (p, state) = (placed.map(f64::from), self.candidates.states[cell]);
        let above_candidate = p[2] - self.candidates.point(cell)[2];
        let is_early = is_early && self.returns.are_trusted(placed);
        // Most points of a forest are well above a cell's vertex of the ground, and need no triangle.
        if state == CandidateState::Ground
            && self.candidates.is_overgrown[cell]
            && above_candidate > IN_THE_TREES
        {
            self.review.add(placed, false, false);
            return if self.voxels.is_noise(placed, above_candidate) {
                Verdict::HighNoise
            } else {
                Verdict::Other
            };
        }
        let below = self.under(&p, cell);
        let verdict = match &below {
            Some(below) if self.voxels.is_noise(placed, p[2] - below.top()) => Verdict::HighNoise,
            _ if is_early => Verdict::Other,
            _ if state == CandidateState::Deck && above_candidate.abs() < DECK => Verdict::Bridge,
            Some(below) => self.judge_over(&p, cell, below),
            None if state == CandidateState::Ground && above_candidate.abs() < TOLERANCE => {
                Verdict::Ground
            }
            None => Verdict::Other,
        };
        let is_built = matches!(state, CandidateState::Roof | CandidateState::Deck)
            && below.is_some_and(|it| it.slope.is_some() || p[2] > it.height + f64::from(TALL));
        self.review.add(placed, verdict == Verdict::LowNoise, is_built);
        verdict
    }

    /// Classifies the last return `p`, which is in `cell`, by how it lies against the ground `below` it.
    #[inline]
    fn judge_over(&self, p: &Point, cell: usize, below: &GroundBelow) -> Verdict {
        let &GroundBelow { height, slope, corners, nearest: (corner, gap) } = below;
        let (above, [bottom, top]) = (p[2] - height, height_range(&corners));
        let is_overgrown = self.candidates.is_overgrown[cell];
        // Right beside a vertex, the ground's height is known best.
        let tolerance = TOLERANCE + (0.8 * slope.unwrap_or(0.0).min(1.0)).min(0.5 * gap);
        let noise_from =
            |depth: f64| match p[2] < bottom - depth - if slope.is_none() { gap } else { 0.0 } {
                true => Verdict::LowNoise,
                false => Verdict::Other,
            };
        // Under a roof, noise may happen to be at the ground's height, but is far from any vertex.
        let was_passed_over = p[2] < self.candidates.point(cell)[2] - PASSED_OVER;
        if was_passed_over && (gap > BESIDE || above < -tolerance - 0.1) {
            return noise_from(PASSED_OVER);
        }
        let highest = if is_overgrown { TOLERANCE_UNDER_TREES } else { tolerance };
        let is_on_a_cliff = || {
            let furthest = corners.iter().map(|corner| distance(corner, p)).fold(0.0, f64::max);
            !is_overgrown && top - bottom > 1.0 + furthest
        };
        // Just beyond the outermost vertices, the ground goes on as the land's trend does.
        let goes_on = || {
            let height = |point: Point| f64::from(self.trend.height_of(point.map(|x| x as f32)));
            slope.is_none()
                && gap < 2.0 * BESIDE
                && (height(*p) - height(corner)).abs() < TOLERANCE + 0.05 * gap
        };
        let is_ground = (-tolerance - ALLOWANCE..highest).contains(&above)
            || (gap < BESIDE && (p[2] - corner[2]).abs() < TOLERANCE_UNDER_TREES)
            || ((bottom - TOLERANCE..top + TOLERANCE).contains(&p[2]) && is_on_a_cliff())
            || goes_on();
        if is_ground { Verdict::Ground } else { noise_from(NOISE) }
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
