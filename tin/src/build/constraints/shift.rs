//! Where draped lines, which run straight between their vertices, may move the ground most.
//!
//! That is at a crossing with one of the ground's edges. In a mesh without gaps, a walk along each
//! piece first estimates its shift, and only those that may be the largest are looked into.
//!
//! The *ground* is the surface without the draped lines. A piece's *shift* is the largest
//! difference in height between it and the ground.

use rayon::prelude::*;
use tin_predicates::{
    IncircleStages, Intersection, Orient2dStages, Sign, orient2d, segment_intersection,
};

use super::heights::AGREEMENT;
use super::node::NodedPiece;
use crate::bounds::Bounds;
use crate::curve;
use crate::geometry::{Point, Segment, ascending, twice_area, xy};
use crate::kernel::StagedKernel;
use crate::mesh::interpolate::height_on;
use crate::mesh::locate::{Location, Walker};
use crate::mesh::topology::first_finite;
use crate::mesh::touch::Touch;
use crate::mesh::{Mesh, TriangleId};

/// The number of parts of draped lines that one thread takes at a time, when estimating how far
/// each moves the surface up or down.
const RUN: usize = 1 << 12;
/// Each part of a draped line first gets an estimate of how far it moves the surface up or down. At
/// least this number of parts, those with the largest estimates, are then examined closely. One is
/// not enough, since a line that runs along a part may spoil its estimate.
const FINALISTS: usize = 8;
/// Very near a vertex or an edge, rounding may decide the height, so the change that a draped line
/// makes to the surface is not estimated there. This is that distance, as a fraction of the size of
/// the coordinates.
const MARGIN: f64 = 1e-11;

/// A part of a draped line's segment, left by cutting the lines where they cross, as
/// `(start, (end, segment))`. `segment` is the index of the draped segment that it is part of. The
/// start comes first so that the parts can be sorted by it.
type DrapedPiece = ([f64; 2], ([f64; 2], usize));

/// The segments of the draped lines, which take their heights from a surface, for finding where
/// they move that surface most by running straight between their vertices. It also has the pieces
/// that they were cut into where lines cross, sorted along the Hilbert curve.
pub struct DrapedLines {
    segments: Vec<Segment>,
    pieces: Vec<DrapedPiece>,
    /// The box outside which a change that the draped lines make to the surface's height is
    /// ignored. It is the box round the clipping boundary, or the whole plane if there is none.
    within: Bounds,
}

impl DrapedLines {
    /// Keeps the `segments` of the draped lines, and those of their pieces that may meet the box
    /// `within`. `pieces` are what all the constraint segments became when cut where they cross.
    /// Among those segments the draped ones are the last, from the index `first` on.
    pub fn new(
        segments: Vec<Segment>,
        pieces: &[NodedPiece],
        first: usize,
        within: Bounds,
    ) -> Self {
        let own = pieces.iter().filter_map(|&NodedPiece { ends: [a, b], segment, .. }| {
            let number = (segment as usize).checked_sub(first)?;
            within.meets(&Bounds::around([a, b].into_iter())).then_some((a, (b, number)))
        });
        let mut pieces: Vec<_> = own.collect();
        curve::sort(&mut pieces);
        Self { segments, pieces, within }
    }

    /// Returns points where the draped lines cross the edges of `ground`, the surface that they
    /// take their heights from, each at the height of that surface. Among them is the point of
    /// `ground` whose height changes most when the lines become straight edges.
    pub fn crossings(&self, ground: &Mesh) -> Vec<Point> {
        let (mut numbers, mut cut) = (Vec::new(), Vec::new());
        if ground.has_gaps || ground.triangle_count() == 0 {
            numbers.extend(self.pieces.iter().map(|piece| piece.1.1));
        } else {
            let estimates = self.estimates(ground);
            let mut shifts: Vec<f64> = estimates.iter().flatten().map(|it| it.0).collect();
            shifts.extend([0.0; FINALISTS]);
            let last = shifts
                .select_nth_unstable_by(FINALISTS - 1, |a, b| b.total_cmp(a))
                .1
                .max(AGREEMENT);
            for (&(a, (b, number)), estimate) in self.pieces.iter().zip(estimates) {
                match estimate {
                    Some((shift, _)) if shift < 0.99 * last => {}
                    Some((_, start)) => {
                        _ = walk(ground, start, [a, b], |id, _| cut.push((number, id)))
                    }
                    None => numbers.push(number),
                }
            }
        }
        let mut is_new = vec![true; self.segments.len()];
        numbers.retain(|&number| std::mem::take(&mut is_new[number]));
        let segments: Vec<Segment> = numbers.iter().map(|&number| self.segments[number]).collect();
        for (index, touch) in ground.touched_by(&segments) {
            if let Touch::Cut(id) = touch {
                cut.push((numbers[index], id));
            }
        }
        let points = cut.into_par_iter().flat_map_iter(|(number, id)| {
            crossings(self.segments[number], ground.corners(ground.triangle(id)))
        });
        points.filter(|point| self.within.contains(xy(point))).collect()
    }

    /// Estimates how far each part of a draped line, once it is a straight edge, moves the surface
    /// `ground` up or down. Returns that with the triangle that the part starts in. A part gets
    /// `None` if it passes near a vertex, ends near an edge, or leaves the hull or the box
    /// `self.within`.
    fn estimates(&self, ground: &Mesh) -> Vec<Option<(f64, TriangleId)>> {
        let of_run = |pieces: &[DrapedPiece]| {
            let kernel =
                &mut StagedKernel::new(Orient2dStages::default(), IncircleStages::default());
            let mut walker =
                Walker { points: &ground.vertices, triangles: &ground.triangles, kernel };
            let mut near = first_finite(&ground.triangles);
            let mut crossed = Vec::new();
            let estimate = |&(a, (b, _)): &DrapedPiece| {
                (self.within.contains(a) && self.within.contains(b)).then_some(())?;
                let reached = walker.walk(near, a)?;
                let Location::Triangle(start) = walker.location(reached, a)? else { return None };
                near = start;
                crossed.clear();
                let end = walk(ground, start, [a, b], |_, edge| crossed.push(edge))?;
                let height = |id: TriangleId, at| {
                    let is_well_inside =
                        id.edges().iter().all(|&edge| is_clear(ground.segment(edge), at));
                    height_on(ground.corners(ground.triangle(id)), at).filter(|_| is_well_inside)
                };
                let (from, to) = (height(start, a)?, height(end, b)?);
                let shift = |&[p, q]: &[Point; 2]| {
                    let [u, v, w] = [[a, b], [xy(&p), xy(&q)], [a, xy(&p)]]
                        .map(|[s, t]| [t[0] - s[0], t[1] - s[1]]);
                    let [along, across] = [v, u]
                        .map(|it| (w[0] * it[1] - w[1] * it[0]) / (u[0] * v[1] - u[1] * v[0]));
                    let shift = (p[2] + across * (q[2] - p[2]) - from - along * (to - from)).abs();
                    (is_clear([a, b], xy(&p)) && is_clear([a, b], xy(&q)) && shift.is_finite())
                        .then_some(shift)
                };
                crossed
                    .iter()
                    .try_fold(0.0, |most: f64, edge| Some(most.max(shift(edge)?)))
                    .zip(Some(start))
            };
            pieces.iter().map(estimate).collect::<Vec<_>>()
        };
        self.pieces.par_chunks(RUN).flat_map_iter(of_run).collect()
    }
}

/// Returns whether `p` is further from the line through `a` and `b` than rounding could account
/// for.
fn is_clear([a, b]: Segment, p: [f64; 2]) -> bool {
    let area = twice_area(a, b, p);
    let size = a.iter().chain(&b).map(|x| x.abs()).sum::<f64>();
    area.abs() > MARGIN * size * ((b[0] - a[0]).abs() + (b[1] - a[1]).abs())
}

/// Follows the segment from `a`, in the triangle `start`, to `b`. Calls `leave` with each triangle
/// that it leaves, and the ends of the edge that it leaves by. Returns the triangle that holds `b`,
/// or `None` if the segment meets a vertex, ends on an edge or leaves the mesh.
fn walk(
    mesh: &Mesh,
    start: TriangleId,
    [a, b]: Segment,
    mut leave: impl FnMut(TriangleId, [Point; 2]),
) -> Option<TriangleId> {
    let sides = mesh.corners(mesh.triangle(start)).map(|corner| orient2d(a, b, xy(&corner)));
    let runs_left = |side: &usize| {
        [1, 2].map(|end| sides[(side + end) % 3]) == [Sign::Negative, Sign::Positive]
    };
    let mut exit = start.edges()[(0..3).find(runs_left)?];
    loop {
        let ends @ [p, q] = mesh.ends(exit).map(|end| mesh.vertex(end));
        match orient2d(xy(&p), xy(&q), b) {
            Sign::Positive => return Some(exit.triangle()),
            Sign::Zero => return None,
            Sign::Negative => leave(exit.triangle(), ends),
        }
        let entry = mesh.twin(exit)?;
        exit = match orient2d(a, b, xy(&mesh.vertex(mesh.triangles[entry].apex))) {
            Sign::Positive => entry.next(),
            Sign::Negative => entry.previous(),
            Sign::Zero => return None,
        };
    }
}

/// Returns roughly the points, with their heights, at which the edges of the triangle `a b c` are
/// crossed by the segment between `from` and `to`.
fn crossings([from, to]: Segment, [a, b, c]: [Point; 3]) -> impl Iterator<Item = Point> {
    let ordered = |p: Point, q: Point| ascending([p, q]);
    let [from, to] = ascending([from, to]);
    [ordered(a, b), ordered(b, c), ordered(c, a)].into_iter().filter_map(move |edge| {
        let side = |p: Point| twice_area(from, to, xy(&p));
        let share = side(edge[0]) / (side(edge[0]) - side(edge[1]));
        let point = [0, 1, 2].map(|axis| edge[0][axis] + share * (edge[1][axis] - edge[0][axis]));
        let kind = segment_intersection([from, to], edge.map(|end| xy(&end)));
        let is_usable = (0.0..=1.0).contains(&share) && point.iter().all(|x| x.is_finite());
        (kind == Intersection::Crossing && is_usable).then_some(point)
    })
}
