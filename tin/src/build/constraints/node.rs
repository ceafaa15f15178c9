//! Noding: cutting segments into pieces that do not cross, with every end a pair of floats.
//!
//! First each segment is led through the rounded points where others meet it. Rounding bends it, so
//! it may now cross a neighbour. Such a crossing makes no new point: one of the two pieces is led
//! through an end of the other.
//!
//! That ends. Let `ab` and `cd` cross at `x`, with `c` the end nearest to `x`. Then
//! `|ac| < |ax| + |xc| ≤ |ab|`, and likewise `|cb| < |ab|`. So there is always a *detour*: an end
//! that replaces a piece by two strictly shorter ones. Only detours are taken, as an exact test
//! shows, and a finite set of points has finitely many distances.
//!
//! Each round depends on the set of pieces alone, so the order of the segments does not matter.

use rayon::prelude::*;
use tin_predicates::batch::Vector;
use tin_predicates::{
    DefaultStages, Intersection, Polynomial, Sign, StageCount, meeting_point, orient2d, polynomial,
};

use crate::crossings::Crossings;
use crate::geometry::{Segment, ascending, compare, length};
use crate::kernel::add_counts;

polynomial! {
    /// Positive if `p` is nearer to `a` than `b` is.
    struct Nearer([ax, ay], [bx, by], [px, py]) {
        square(bx - ax) + square(by - ay) - square(px - ax) - square(py - ay)
    }
}

/// One of the parts that a segment is left in once it has been cut where other segments meet it,
/// which is called noding. It runs in the segment's direction.
#[derive(Clone, Copy)]
pub struct NodedPiece {
    pub ends: Segment,
    /// The index, among the segments that were cut where they cross, of the one that this is part
    /// of.
    pub segment: u32,
    /// Whether this part of a segment has yet to be tested for crossings with the other parts.
    is_new: bool,
}

impl NodedPiece {
    pub fn new(ends: Segment, segment: u32) -> Self {
        Self { ends, segment, is_new: true }
    }
}

/// Segments that have been cut into pieces that do not cross. Pieces may still touch and overlap.
pub struct Noded {
    pub pieces: Vec<NodedPiece>,
    /// The distinct points at which segments cross.
    pub crossings: Vec<[f64; 2]>,
    /// How often each stage (way to find the sign) of the `orient2d` predicate was called, and how
    /// often it could not decide, in finding where the segments cross.
    pub orient2d: Vec<StageCount>,
}

/// Cuts `segments` into pieces that do not cross. They must be finite, of positive length, and
/// without negative zeros.
pub fn node(segments: impl Iterator<Item = Segment>) -> Noded {
    let pieces = segments.zip(0..).map(|(ends, segment)| NodedPiece::new(ends, segment)).collect();
    let mut noded = Noded { pieces, crossings: Vec::new(), orient2d: Vec::new() };
    let mut is_first = true;
    while noded.round(is_first) {
        is_first = false;
    }
    noded
}

impl Noded {
    /// Runs one round of cutting segments where they meet: finds where the pieces not yet tested
    /// meet any others, and bends or divides them at those points. Only a round that `is_first`
    /// makes new points; later ones use the ends of other pieces. Returns whether any piece had a
    /// point to pass through, so that another round is needed.
    fn round(&mut self, is_first: bool) -> bool {
        self.pieces.par_sort_unstable_by(|a, b| {
            let west = |piece: &NodedPiece| piece.ends[0][0].min(piece.ends[1][0]);
            west(a)
                .total_cmp(&west(b))
                .then_with(|| compare(&ascending(a.ends), &ascending(b.ends)))
        });
        let copies = || self.pieces.chunk_by(|a, b| ascending(a.ends) == ascending(b.ends));
        let (all, is_new): (Vec<Segment>, Vec<bool>) = copies()
            .map(|copies| (ascending(copies[0].ends), copies.iter().any(|copy| copy.is_new)))
            .unzip();
        let new: Vec<usize> = (0..all.len()).filter(|&index| is_new[index]).collect();
        let red: Vec<Segment> = new.iter().map(|&index| all[index]).collect();
        let once = |[number, blue]: [u32; 2]| {
            let ([a, b], [c, d]) = (red[number as usize], all[blue as usize]);
            // Pieces with an end in common do not cross, and overlap only if they leave it alike.
            let only_touch = b == c || a == d || (!is_first && (a == c || b == d));
            (new[number as usize] < blue as usize || !is_new[blue as usize]) && !only_touch
        };
        let found =
            Crossings::among([&red, &all], &Vector, once).expect("there is no device to fail");
        add_counts(&mut self.orient2d, found.orient2d);

        let stops = found.pairs.par_iter().flat_map_iter(|pair| {
            let (red, blue) = (new[pair.red as usize], pair.blue as usize);
            stops(&all, [red.min(blue), red.max(blue)], pair.kind, is_first)
        });
        let mut stops: Vec<Waypoint> = stops.collect();
        if stops.is_empty() {
            return false;
        }
        if is_first {
            let crossings = stops.iter().filter(|stop| stop.is_crossing);
            self.crossings = crossings.map(|stop| stop.at).collect();
            self.crossings.par_sort_unstable_by_key(|at| at.map(f64::to_bits));
            self.crossings.dedup();
        }
        stops.par_sort_unstable_by_key(|stop| stop.piece);
        let mut stops = stops.chunk_by(|a, b| a.piece == b.piece).peekable();
        let mut pieces = Vec::with_capacity(self.pieces.len());
        let mut path = Vec::new();
        for (index, copies) in copies().enumerate() {
            path.clear();
            lead(
                all[index],
                stops.next_if(|stops| stops[0].piece == index).unwrap_or(&[]),
                &mut path,
            );
            for copy in copies {
                pieces.extend(path.iter().map(|&[a, b]| NodedPiece {
                    ends: if copy.ends == all[index] { [a, b] } else { [b, a] },
                    segment: copy.segment,
                    is_new: path.len() > 1,
                }));
            }
        }
        self.pieces = pieces;
        true
    }
}

/// A point `at` which the segment with the index `piece` should be bent or divided, because another
/// segment meets it.
struct Waypoint {
    piece: usize,
    at: [f64; 2],
    /// Whether the point is the rounded crossing of two segments, and not an end of another
    /// segment.
    is_crossing: bool,
}

/// Returns the points at which two segments should be bent or divided, given that they meet in the
/// way `kind`. `pair` has their indices in `all`. In the round of cutting that `is_first`, two that
/// cross both go through their rounded crossing, and an end of one that lies on the other divides
/// it. In a later round, one of two that cross is bent through an end of the other.
fn stops(all: &[Segment], pair: [usize; 2], kind: Intersection, is_first: bool) -> Vec<Waypoint> {
    let [first, second] = pair.map(|piece| all[piece]);
    let ends =
        [(pair[0], second[0]), (pair[0], second[1]), (pair[1], first[0]), (pair[1], first[1])];
    let ends = ends.into_iter().map(|(piece, at)| Waypoint { piece, at, is_crossing: false });
    match (kind, is_first) {
        (Intersection::Crossing, true) => {
            let at = meeting_point(first, second).expect("they cross");
            pair.map(|piece| Waypoint { piece, at, is_crossing: true }).into()
        }
        (Intersection::Crossing, false) => {
            let detours = ends.filter(|stop| is_detour(all[stop.piece], stop.at));
            let bend = |stop: &Waypoint| distance(all[stop.piece], stop.at);
            vec![detours.min_by(|a, b| bend(a).total_cmp(&bend(b))).expect("there is always one")]
        }
        // An end that lies on a segment must stay on it when that is bent.
        (_, true) => {
            let lies_on = |stop: &Waypoint| {
                let [a, b] = all[stop.piece];
                a < stop.at && stop.at < b && orient2d(a, b, stop.at) == Sign::Zero
            };
            ends.filter(lies_on).collect()
        }
        (_, false) => Vec::new(),
    }
}

/// Returns whether bending the segment from `a` to `b` so that it passes through `p` gives two
/// segments that are each strictly shorter than it. The test is exact.
fn is_detour([a, b]: Segment, p: [f64; 2]) -> bool {
    let is_nearer = |points| Nearer::sign::<DefaultStages>(points) == Sign::Positive;
    p != a && p != b && is_nearer([a, b, p]) && is_nearer([b, a, p])
}

/// Returns roughly a quarter of the distance from `p` to the line through `a` and `b`. It is scaled
/// so as not to overflow, and serves only for comparing.
fn distance([a, b]: Segment, p: [f64; 2]) -> f64 {
    let from_a = |to: [f64; 2]| [0, 1].map(|axis| 0.25 * to[axis] - 0.25 * a[axis]);
    let ([x, y], [u, v]) = (from_a(b), from_a(p));
    let length = length([[0.0; 2], [x, y]]);
    (x / length * v - y / length * u).abs()
}

/// Appends to `path` the segments of a route from `a` to `b` through the points `stops`, skipping
/// any stop that would not split a segment into two strictly shorter ones. No rounded crossing from
/// the first round of cutting is skipped: rounding is monotonic, so each lies in the box of the two
/// points beside it.
fn lead([a, b]: Segment, stops: &[Waypoint], path: &mut Vec<Segment>) {
    fn bend([a, b]: Segment, mut stops: Vec<[f64; 2]>, path: &mut Vec<Segment>) {
        stops.retain(|&stop| is_detour([a, b], stop));
        let after = stops.split_off(stops.len() / 2);
        let Some((&middle, after)) = after.split_first() else { return path.push([a, b]) };
        bend([a, middle], stops, path);
        bend([middle, b], after.to_vec(), path);
    }
    let rise = if a[1] <= b[1] { 1.0 } else { -1.0 };
    let is_steep = (b[1] - a[1]).abs() > b[0] - a[0];
    let along = |&[x, y]: &[f64; 2]| if is_steep { [rise * y, x] } else { [x, rise * y] };
    let mut stops: Vec<[f64; 2]> = stops.iter().map(|stop| stop.at).collect();
    stops.sort_unstable_by(|p, q| compare(&along(p), &along(q)));
    stops.dedup();
    bend([a, b], stops, path);
}
