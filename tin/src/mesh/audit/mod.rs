//! An exact verdict on a list of triangles, whoever made it.
//!
//! Once every triangle is turned counter-clockwise, the number of them over any point is the
//! winding number there of the *outline*: the edges that have no twin. So they make a triangulation
//! if no edge is used twice the same way, the outline winds at most once, and no vertex lies within
//! an outline edge.

mod sweep;

use rayon::prelude::*;
use tin_predicates::{Sign, incircle, orient2d};

use crate::error::Error;
use crate::flaw::{Finding, Flaw};
use crate::geometry::{Point, xy};

/// The number of examples that are kept of each kind of flaw. The rest are only counted.
const EXAMPLES: usize = 10;

/// The result of checking exactly whether a list of triangles is a triangulation, and a Delaunay
/// one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Audit {
    /// The number of distinct positions among the corners.
    pub vertices: usize,
    /// The number of triangles.
    pub triangles: usize,
    /// Whether the triangles fill their convex hull, which a trimmed mesh does not. It means
    /// something only if they [are valid](Self::is_valid).
    pub fills_hull: bool,
    /// The flaws that were found, by kind, gravest first.
    pub findings: Vec<Finding>,
}

/// A directed edge as three vertex numbers: its start, its end and its triangle's third corner.
type EdgeWithApex = [u32; 3];

impl Audit {
    /// Checks `triangles`, which are given by their corners and may all be clockwise. It fails only
    /// if a coordinate is not finite or there are too many.
    pub fn of(triangles: &[[Point; 3]]) -> Result<Self, Error> {
        let corners = triangles.as_flattened();
        if corners.len() > u32::MAX as usize {
            return Err(Error::TooManyPoints(corners.len()));
        }
        if let Some(index) = corners.iter().position(|corner| !corner.iter().all(|x| x.is_finite()))
        {
            return Err(Error::NotFinite { index, point: corners[index] });
        }
        let mut audit = Self {
            vertices: 0,
            triangles: triangles.len(),
            fills_hull: false,
            findings: Vec::new(),
        };
        let (positions, ids) = audit.weld(corners);
        audit.vertices = positions.len();
        let mut edges = audit.orient(&positions, ids.as_chunks().0);
        drop(ids);
        // An edge and its twin end up side by side.
        edges.par_sort_unstable_by_key(|&[from, to, _]| (from.min(to), from.max(to), from));
        if let Some(outline) = audit.pair(&positions, &edges) {
            sweep::check(&positions, &outline, &mut |flaw, at| audit.note(flaw, at));
            audit.fills_hull = is_one_convex_ring(&positions, outline);
        }
        audit.findings.sort_by_key(|finding| finding.flaw);
        Ok(audit)
    }

    /// Returns whether the triangles are a triangulation of the ground that they cover, Delaunay or
    /// not.
    pub fn is_valid(&self) -> bool {
        self.findings.iter().all(|finding| finding.flaw == Flaw::NotDelaunay)
    }

    /// Returns whether the triangles are valid, and every edge between two of them is Delaunay.
    /// Ties may go either way.
    pub fn is_delaunay(&self) -> bool {
        self.findings.is_empty()
    }

    /// Records that the mesh being checked has one more `flaw`. Its positions, `at`, are kept as an
    /// example if that kind of flaw has few examples so far.
    fn note(&mut self, flaw: Flaw, at: &[[f64; 2]]) {
        let place =
            self.findings.iter().position(|finding| finding.flaw == flaw).unwrap_or_else(|| {
                self.findings.push(Finding { flaw, count: 0, examples: Vec::new() });
                self.findings.len() - 1
            });
        let finding = &mut self.findings[place];
        finding.count += 1;
        if finding.examples.len() < EXAMPLES {
            finding.examples.push(at.to_vec());
        }
    }

    /// Returns the distinct positions of the triangles' `corners`, sorted by x and then y, and each
    /// corner's index among them. A position that has two heights is recorded as a flaw.
    fn weld(&mut self, corners: &[Point]) -> (Vec<[f64; 2]>, Vec<u32>) {
        let position = |corner: &u32| xy(&corners[*corner as usize]);
        let mut order: Vec<u32> = (0..corners.len() as u32).collect();
        order.par_sort_unstable_by(|a, b| position(a).partial_cmp(&position(b)).expect("finite"));
        let (mut positions, mut ids) = (Vec::new(), vec![0; corners.len()]);
        for same in order.chunk_by(|a, b| position(a) == position(b)) {
            if same
                .iter()
                .any(|&corner| corners[corner as usize][2] != corners[same[0] as usize][2])
            {
                self.note(Flaw::TwoHeights, &[position(&same[0])]);
            }
            same.iter().for_each(|&corner| ids[corner as usize] = positions.len() as u32);
            positions.push(position(&same[0]));
        }
        (positions, ids)
    }

    /// Returns the directed edges of those `triangles` that have an area, with each triangle turned
    /// counter-clockwise. A triangle is recorded as a flaw if it is flat, or runs the other way
    /// round from most.
    fn orient(&mut self, positions: &[[f64; 2]], triangles: &[[u32; 3]]) -> Vec<EdgeWithApex> {
        let corners = |triangle: &[u32; 3]| triangle.map(|id| positions[id as usize]);
        let turns: Vec<Sign> =
            triangles.par_iter().map(corners).map(|[a, b, c]| orient2d(a, b, c)).collect();
        let usual = if turns.iter().map(|&turn| turn as i64).sum::<i64>() < 0 {
            Sign::Negative
        } else {
            Sign::Positive
        };
        let mut edges = Vec::with_capacity(3 * triangles.len());
        for (triangle @ &[a, b, c], turn) in triangles.iter().zip(turns) {
            if turn != usual {
                self.note(
                    if turn == Sign::Zero { Flaw::Flat } else { Flaw::Inverted },
                    &corners(triangle),
                );
            }
            match turn {
                Sign::Positive => edges.extend([[a, b, c], [b, c, a], [c, a, b]]),
                Sign::Negative => edges.extend([[b, a, c], [c, b, a], [a, c, b]]),
                Sign::Zero => {}
            }
        }
        edges
    }

    /// Pairs each of the `sorted` edges with its twin, which is next to it, and notes those that
    /// overlap or are not Delaunay. Returns the outline (the edges without a twin), or `None` if an
    /// edge has two triangles on one side.
    fn pair(&mut self, positions: &[[f64; 2]], sorted: &[EdgeWithApex]) -> Option<Vec<[u32; 2]>> {
        let mut outline = Vec::new();
        let mut is_doubled = false;
        for uses in sorted.chunk_by(|a, b| a[..2] == b[..2] || [a[1], a[0]] == b[..2]) {
            let [a, b, c] = uses[0].map(|id| positions[id as usize]);
            match *uses {
                [[from, to, _]] => outline.push([from, to]),
                [[from, ..], [other, _, far]] if from != other => {
                    if incircle(a, b, c, positions[far as usize]) == Sign::Positive {
                        self.note(Flaw::NotDelaunay, &[a, b]);
                    }
                }
                _ => {
                    is_doubled = true;
                    self.note(Flaw::Overlap, &[a, b]);
                }
            }
        }
        (!is_doubled).then_some(outline)
    }
}

/// Returns whether the directed edges of `outline` make a single ring that never turns right.
fn is_one_convex_ring(positions: &[[f64; 2]], mut outline: Vec<[u32; 2]>) -> bool {
    outline.sort_unstable();
    let after =
        |&[_, to]: &[u32; 2]| outline.get(outline.partition_point(|edge| edge[0] < to)).copied();
    let ring: Vec<[u32; 2]> =
        std::iter::successors(outline.first().copied(), after).take(outline.len() + 1).collect();
    let turns_left = |pair: &[[u32; 2]]| {
        let [a, b, c] = [pair[0][0], pair[0][1], pair[1][1]].map(|id| positions[id as usize]);
        orient2d(a, b, c) != Sign::Negative
    };
    ring.iter().skip(1).position(|edge| *edge == ring[0]) == outline.len().checked_sub(1)
        && ring.windows(2).all(turns_left)
}
