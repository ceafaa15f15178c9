//! Growing the TIN of the ground from its seeds, and then removing its spikes and pits.
//!
//! In each round every triangle chooses one candidate, all from the same mesh, so the order of
//! insertion cannot matter.

use super::lowest::{Candidates, State};
use super::settings::Settings;
use crate::build::growing::Growing;
use crate::geometry::{Point, compare, distance, normal, xy};
use crate::kernel::{Counts, Kernel};
use crate::mesh::interpolate::height_along;
use crate::mesh::topology::ends;
use crate::mesh::{Location, TriangleId};

/// Hardly anything is added after the first thirty.
const MOST_ROUNDS: usize = 80;
/// No candidate is further than this above its triangle, nor a doubtful one below it.
const LARGEST_STEP: f64 = 1.0;
/// The ground is led on from a vertex by at most this distance.
const LONGEST_STRIDE: f64 = 7.0;

/// The ground under a position.
pub struct Under {
    pub height: f64,
    /// `None` beyond the hull, where all else is of the hull's nearest point.
    pub slope: Option<f64>,
    pub corners: [Point; 3],
    /// The nearest of those, and its distance.
    pub nearest: (Point, f64),
}

impl Under {
    /// A walk to `p` has `reached` that triangle.
    #[inline]
    pub fn new(tin: &mut Growing, reached: TriangleId, p: &Point) -> Self {
        let Some(corners) = tin.corners(reached) else { return Self::beyond(tin, reached, p) };
        let closer = |a: (Point, f64), b: (Point, f64)| if b.1 < a.1 { b } else { a };
        let [a, b, c] = corners.map(|corner| (corner, distance(&corner, p)));
        let (nearest, [x, y, up]) = (closer(closer(a, b), c), normal(corners, 1.0));
        let [east, north] = [x, y].map(|lean| -lean / up.max(1e-12));
        let height = nearest.0[2] + east * (p[0] - nearest.0[0]) + north * (p[1] - nearest.0[1]);
        Self { height, slope: Some((east * east + north * north).sqrt()), corners, nearest }
    }

    #[cold]
    fn beyond(tin: &mut Growing, ghost: TriangleId, p: &Point) -> Self {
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

/// A candidate that is not ground yet, with the triangles that it and its mirror image were last in.
struct Waiting {
    cell: u32,
    triangles: [TriangleId; 2],
}

/// Why a candidate is ground. Of a triangle's, the least is chosen.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Reason {
    /// It is near the triangle: by this much above it.
    Near(f64),
    /// It continues the slope behind a vertex, which is this far away.
    Continues(f64),
}

impl Candidates {
    /// Returns the TIN, or `None` if the seeds span no area.
    pub fn densify(&mut self, settings: &Settings, counts: &mut Counts) -> Option<Growing> {
        let (mut tin, mut near) = (self.triangulate(State::Ground)?, TriangleId(0));
        let cells =
            self.cells(|state| matches!(state, State::Open | State::Walled | State::Doubtful));
        let locate = |cell: usize| {
            near = tin.walk(near, xy(&self.point(cell)));
            Waiting { cell: cell as u32, triangles: [near; 2] }
        };
        let (mut waiting, mut known): (Vec<Waiting>, _) = (cells.map(locate).collect(), 0);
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
                tin.insert((point, cell), containing, |_, _| false);
                self.states[cell as usize] = State::Ground;
            }
            waiting.retain(|it| self.states[it.cell as usize] != State::Ground);
        }
        counts.add(tin.kernel.counts());
        self.remove_spikes(tin);
        self.triangulate(State::Ground)
    }

    fn test(&self, it: &mut Waiting, tin: &mut Growing, settings: &Settings) -> Option<Reason> {
        let (p, state) = (self.point(it.cell as usize), self.states[it.cell as usize]);
        it.triangles = [tin.walk(it.triangles[0], xy(&p)); 2];
        let Under { height, slope, nearest: (corner, gap), .. } =
            Under::new(tin, it.triangles[0], &p);
        let above = p[2] - height;
        let rise = settings.bend * gap;
        let limit = match slope {
            // At right angles to the triangle, unless that is steep and so may be a sliver.
            Some(slope) => rise.min(LARGEST_STEP) * (1.0 + (slope * slope).min(1.0)).sqrt(),
            // Beyond the hull, the slope itself is part of the step.
            None => rise.min(2.0 * LARGEST_STEP),
        };
        if above < limit {
            return (state != State::Doubtful || above > -LARGEST_STEP)
                .then_some(Reason::Near(above));
        }
        if state != State::Open
            || gap >= LONGEST_STRIDE
            || p[2] - corner[2] >= settings.steepest * gap
        {
            return None;
        }
        // At the top of a slope the triangle is too low, and the ground behind the corner knows better.
        let image = [0, 1, 2].map(|axis| 2.0 * corner[axis] - p[axis]);
        it.triangles[1] = tin.walk(it.triangles[0], xy(&image));
        let behind = Under::new(tin, it.triangles[1], &image);
        (behind.slope.is_some() && behind.height - image[2] < 0.1 + 0.15 * gap)
            .then_some(Reason::Continues(gap))
    }

    /// A vertex is no ground if it is steeply above, or steeply below, four in five of its neighbours.
    fn remove_spikes(&mut self, tin: Growing) {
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
                self.states[cell as usize] = State::Doubtful;
            }
        }
    }
}
