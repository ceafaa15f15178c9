//! Growing the TIN of the ground from its seeds, and then removing its spikes and pits.
//!
//! In each round every triangle chooses one candidate, all from the same mesh, so the order of
//! insertion cannot matter.

use super::candidates::{CandidateState, Candidates};
use super::settings::GroundSettings;
use crate::build::growing::GrowingTin;
use crate::geometry::{Point, compare, distance, height_range, normal, xy};
use crate::kernel::{Counts, Kernel};
use crate::mesh::interpolate::height_along;
use crate::mesh::topology::ends;
use crate::mesh::{Location, TriangleId};

/// The most rounds of growing the ground's triangulation, in each of which a triangle takes in at
/// most one point. Hardly any points are added after the first thirty.
const MOST_ROUNDS: usize = 80;
/// The most metres that a point may be above the ground's triangle, measured at right angles to it
/// up to a slope of 45°, and join the ground for being near it. Beyond the ground's hull it is
/// doubled. A point that may be noise must also be less than this far below the triangle.
const LARGEST_STEP: f64 = 1.0;
/// A point may join the ground if it continues the slope that leads up to the ground's nearest
/// vertex. It must then be within this many metres of that vertex, in plan.
const LONGEST_STRIDE: f64 = 7.0;
/// The share of the usual bend that the ground may make where it is overgrown.
const BEND_UNDER_TREES: f64 = 0.57;

/// What the ground's triangulation is like under a position.
pub struct GroundBelow {
    pub height: f64,
    /// The slope of the ground's triangle under the position, as rise over run. It is `None` if the
    /// position is beyond the ground's convex hull, where the other fields describe the hull's
    /// nearest point.
    pub slope: Option<f64>,
    pub corners: [Point; 3],
    /// The corner of the ground's triangle that is nearest in plan to the position, and its
    /// distance from the position.
    pub nearest: (Point, f64),
}

impl GroundBelow {
    /// Finds the height, slope and nearest corner of the ground's triangulation `tin` under `p`.
    /// `reached` is the triangle that a search for `p` ended in: one that holds `p`, or, if `p` is
    /// beyond the hull, one of the ghost triangles that lie outside the hull's edges.
    #[inline]
    pub fn new(tin: &mut GrowingTin, reached: TriangleId, p: &Point) -> Self {
        let Some(corners) = tin.corners(reached) else { return Self::beyond(tin, reached, p) };
        let closer = |a: (Point, f64), b: (Point, f64)| if b.1 < a.1 { b } else { a };
        let [a, b, c] = corners.map(|corner| (corner, distance(&corner, p)));
        let nearest = closer(closer(a, b), c);
        let [x, y, up] = normal(corners, 1.0);
        let [east, north] = [x, y].map(|lean| -lean / up.max(1e-12));
        let height = nearest.0[2] + east * (p[0] - nearest.0[0]) + north * (p[1] - nearest.0[1]);
        Self { height, slope: Some((east * east + north * north).sqrt()), corners, nearest }
    }

    /// Returns the height of the triangle's highest corner.
    #[inline]
    pub fn top(&self) -> f64 {
        height_range(&self.corners)[1]
    }

    #[cold]
    fn beyond(tin: &mut GrowingTin, ghost: TriangleId, p: &Point) -> Self {
        let foot = match tin.location(ghost, xy(p)) {
            Location::Vertex(vertex) => tin.vertices[vertex.index()],
            Location::Edge(edge) => {
                let [a, b] = ends(&tin.triangles, edge).map(|end| tin.vertices[end.index()]);
                let [x, y] = [b[0] - a[0], b[1] - a[1]];
                let share = (x * (p[0] - a[0]) + y * (p[1] - a[1])) / (x * x + y * y);
                [a[0] + share * x, a[1] + share * y, height_along([a, b], xy(p))]
            }
            Location::Triangle(_) => unreachable!("the point is beyond the hull"),
        };
        Self {
            height: foot[2],
            slope: None,
            corners: [foot; 3],
            nearest: (foot, distance(&foot, p)),
        }
    }
}

/// A cell's candidate point that may yet become a vertex of the ground, while the ground's
/// triangulation is being grown.
struct WaitingCandidate {
    cell: u32,
    /// The triangles of the ground that the waiting point, and its mirror image through the
    /// ground's nearest vertex, were last found in. The point is tested for joining the ground
    /// again only when one of them changes.
    triangles: [TriangleId; 2],
}

/// Why a point may become a vertex of the ground. In each round a triangle of the ground takes in
/// only one of its points: the one whose reason compares least.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum JoinReason {
    /// The point may join the ground because it is below, or only a little above, the ground's
    /// triangle there. The value is its height above that triangle.
    Near(f64),
    /// The point may join the ground because it continues the slope that leads up to the ground's
    /// nearest vertex. The value is its distance from that vertex.
    Continues(f64),
}

impl Candidates {
    /// Grows the ground's triangulation from the points that are marked as ground already, by
    /// adding in rounds the candidate points that fit it, and then removes its spikes and pits.
    /// The predicates' calls are added to `counts`.
    pub fn densify(&mut self, settings: &GroundSettings, counts: &mut Counts) {
        let Some(mut tin) = self.triangulate(CandidateState::Ground) else { return };
        let mut near = TriangleId(0);
        let cells = self.cells(|state| {
            matches!(
                state,
                CandidateState::Open
                    | CandidateState::Walled
                    | CandidateState::Doubtful
                    | CandidateState::Stray
            )
        });
        let locate = |cell: usize| {
            near = tin.walk(near, xy(&self.point(cell)));
            WaitingCandidate { cell: cell as u32, triangles: [near; 2] }
        };
        let mut waiting: Vec<WaitingCandidate> = cells.map(locate).collect();
        let mut known = 0;
        for _ in 0..MOST_ROUNDS {
            let mut chosen = Vec::new();
            for it in &mut waiting {
                if it.triangles.iter().any(|&triangle| tin.is_newer(triangle, known)) {
                    let reason = self.test(it, &mut tin, settings);
                    chosen.extend(reason.map(|reason| (it.triangles[0], reason, it.cell)));
                }
            }
            if chosen.is_empty() {
                break;
            }
            chosen.sort_unstable_by(compare);
            chosen.dedup_by_key(|choice| choice.0);
            known = tin.vertices.len();
            for (near, _, cell) in chosen {
                let point = self.point(cell as usize);
                let containing = tin.walk(near, xy(&point));
                tin.insert(point, cell, containing, |_, _| false);
                self.states[cell as usize] = CandidateState::Ground;
            }
            waiting.retain(|it| self.states[it.cell as usize] != CandidateState::Ground);
        }
        counts.add(tin.kernel.counts());
        self.remove_spikes(tin);
    }

    /// Tests whether the point `it` may become a vertex of the ground's triangulation `tin`.
    /// Returns the reason if so, or `None` if it may not yet. It also stores in `it` the triangles
    /// that the answer depends on.
    fn test(
        &self,
        it: &mut WaitingCandidate,
        tin: &mut GrowingTin,
        settings: &GroundSettings,
    ) -> Option<JoinReason> {
        let p = self.point(it.cell as usize);
        let state = self.states[it.cell as usize];
        it.triangles = [tin.walk(it.triangles[0], xy(&p)); 2];
        let GroundBelow { height, slope, nearest: (corner, gap), .. } =
            GroundBelow::new(tin, it.triangles[0], &p);
        let above = p[2] - height;
        let is_overgrown = self.is_overgrown[it.cell as usize];
        let rise = settings.bend * gap * if is_overgrown { BEND_UNDER_TREES } else { 1.0 };
        let limit = match slope {
            // At right angles to the triangle, unless that is steep and so may be a sliver.
            Some(slope) => rise.min(LARGEST_STEP) * (1.0 + (slope * slope).min(1.0)).sqrt(),
            // Beyond the hull, the slope itself is part of the step.
            None => rise.min(2.0 * LARGEST_STEP),
        };
        if above < limit {
            let deepest = match state {
                CandidateState::Doubtful => LARGEST_STEP,
                CandidateState::Stray => LARGEST_STEP.min(0.2 + 0.3 * gap),
                _ => f64::INFINITY,
            };
            return (above > -deepest).then_some(JoinReason::Near(above));
        }
        // Under trees, a slope would be continued into the undergrowth.
        if state != CandidateState::Open
            || is_overgrown
            || gap >= LONGEST_STRIDE
            || p[2] - corner[2] >= settings.steepest * gap
        {
            return None;
        }
        // At the top of a slope the triangle is too low, and the ground behind the corner knows
        // better.
        let image = [0, 1, 2].map(|axis| 2.0 * corner[axis] - p[axis]);
        it.triangles[1] = tin.walk(it.triangles[0], xy(&image));
        let behind = GroundBelow::new(tin, it.triangles[1], &image);
        (behind.slope.is_some() && behind.height - image[2] < 0.1 + 0.15 * gap)
            .then_some(JoinReason::Continues(gap))
    }

    /// Marks as doubtful, and so no longer ground, each vertex of `tin` that is steeply above, or
    /// steeply below, at least four in five of its neighbours.
    fn remove_spikes(&mut self, tin: GrowingTin) {
        let mut tallies = vec![[0_u32; 3]; tin.vertices.len()];
        for [a, b] in tin.edges() {
            let length = distance(&tin.vertices[a], &tin.vertices[b]);
            let rise = tin.vertices[a][2] - tin.vertices[b][2];
            for (end, rise) in [(a, rise), (b, -rise)] {
                let [all, lower, higher] = &mut tallies[end];
                *all += 1;
                *lower += u32::from(rise > 0.1 + 0.2 * length);
                *higher += u32::from(-rise > 0.3 + 0.3 * length);
            }
        }
        for (&cell, [all, lower, higher]) in tin.labels.iter().zip(tallies) {
            if 5 * lower.max(higher) >= 4 * all {
                self.states[cell as usize] = CandidateState::Doubtful;
            }
        }
    }
}
