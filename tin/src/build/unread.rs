//! Finding the boxes of unread points, such as tiles, that may change the surface inside a
//! boundary.
//!
//! The boxes that meet the inside are read first, so no unread box does. Say a point `u` of an
//! unread box destroys a triangle that holds a position `q` inside. Then it destroys every triangle
//! on the way from `q` to `u`, or is beyond the hull's edge that the way leaves by. The way crosses
//! a ring of the boundary. So it is enough to try the triangles that the rings meet, and the hull's
//! edges that they pass beyond.
//!
//! A draped line takes its heights from the ground, which is another mesh. That is tried in the
//! same way, and at each of the line's vertices that is a corner of one of those triangles.
//!
//! Single positions, called *sites*, may stand in for the boundary. A site keeps its natural
//! neighbours if no point is in the circles of the triangles that inserting it would make.

use rayon::prelude::*;
use tin_predicates::{DefaultStages, Polynomial, Sign, incircle, orient2d, polynomial};

use super::blocks::{BuildSettings, MissesCircle};
use super::constraints::Constraints;
use super::constraints::lines::{ConstraintLine, at_height_zero};
use super::constraints::node::{NodedPiece, node};
use super::constraints::winding::RingId;
use super::duplicates::Duplicates;
use super::pass::Pass;
use super::runner::PointSource;
use crate::bounds::Bounds;
use crate::curve;
use crate::geometry::{Point, Segment, compare, xy};
use crate::hull::corners_of_hull;
use crate::mesh::Mesh;
use crate::mesh::interpolate::Interpolation;
use crate::mesh::locate::Ahead;
use crate::mesh::lookup::find_vertices;
use crate::mesh::natural::Natural;
use crate::mesh::touch::meets;

polynomial! {
    /// A polynomial that is positive if the vertical line at `x` is east of the centre of the
    /// circle through the counter-clockwise `a`, `b` and `c`. Its intermediate values are named as
    /// in [`MissesCircle`].
    struct EastOfCentre([ax, ay], [bx, by], [cx, cy], x) {
        let b2 = square(bx - ax) + square(by - ay);
        let c2 = square(cx - ax) + square(cy - ay);
        let east = b2 * (cy - ay) - c2 * (by - ay);
        2 * det([[bx - ax, by - ay], [cx - ax, cy - ay]]) * (x - ax) - east
    }
}

/// The finite boxes round sets of points that have not been read, such as tiles. It finds the boxes
/// that may change a surface inside a boundary.
pub struct Unread {
    /// Groups of nearby boxes: the box round each group, and its members with their indices.
    groups: Vec<(Bounds, Vec<(usize, Bounds)>)>,
    /// The most unread boxes that are returned for one triangle or hull edge that they could
    /// change. The nearest are chosen, since once their points are read the rest often cannot
    /// change the surface there.
    most: usize,
    /// Single positions at which no unread point may change the surface's height, as
    /// `interpolation` finds it. They are checked as well as the area inside the boundary.
    sites: Vec<[f64; 2]>,
    interpolation: Interpolation,
}

/// Returns whether `bounds` meets the closed circumdisk of the counter-clockwise triangle `a b c`.
/// That is decided at the box's point that is nearest to the centre.
fn meets_circle([a, b, c]: [[f64; 2]; 3], bounds: &Bounds) -> bool {
    // Exchanging the axes makes the triangle clockwise, so two corners change places too.
    let along = |axis: usize, side: f64| match axis {
        0 => [a[0], a[1], b[0], b[1], c[0], c[1], side],
        _ => [a[1], a[0], c[1], c[0], b[1], b[0], side],
    };
    let nearest_side = |axis: usize| {
        let sign = |side| EastOfCentre::sign::<DefaultStages>(along(axis, side));
        let low = (sign(bounds.min[axis]) == Sign::Positive).then_some(bounds.min[axis]);
        low.or_else(|| (sign(bounds.max[axis]) == Sign::Negative).then_some(bounds.max[axis]))
    };
    let meets_line =
        |axis, side| MissesCircle::sign::<DefaultStages>(along(axis, side)) != Sign::Positive;
    match [0, 1].map(nearest_side) {
        [Some(x), Some(y)] => incircle(a, b, c, [x, y]) != Sign::Negative,
        [Some(x), None] => meets_line(0, x),
        [None, Some(y)] => meets_line(1, y),
        [None, None] => true,
    }
}

impl Unread {
    /// Indexes `boxes`, the extents of sets of points that have not been read. The other methods
    /// refer to them by their indices in this list. Where several could change one triangle or hull
    /// edge, only the nearest `most` of them are returned at a time.
    pub fn new(boxes: &[Bounds], most: usize) -> Self {
        let mut sorted: Vec<_> = boxes.iter().enumerate().map(|(id, it)| (it.min, id)).collect();
        curve::sort(&mut sorted);
        let group = |run: &[([f64; 2], usize)]| {
            let members: Vec<_> = run.iter().map(|&(_, id)| (id, boxes[id])).collect();
            (members.iter().map(|it| it.1).fold(Bounds::EMPTY, Bounds::union), members)
        };
        let groups = sorted.chunks(boxes.len().isqrt() + 1).map(group).collect();
        Self { groups, most, sites: Vec::new(), interpolation: Interpolation::Linear }
    }

    /// Makes the search for unread boxes of points also ask for those that may change the surface's
    /// heights at the positions `sites`, when the heights are found by `interpolation`.
    #[must_use]
    pub fn at_sites(self, sites: Vec<[f64; 2]>, interpolation: Interpolation) -> Self {
        Self { sites, interpolation, ..self }
    }

    /// Returns the boxes that pass `test`, with their indices. If a box passes, any box round it
    /// must pass too.
    fn all(&self, test: impl Fn(&Bounds) -> bool) -> Vec<(usize, Bounds)> {
        let groups = self.groups.iter().filter(|group| test(&group.0));
        groups.flat_map(|group| &group.1).filter(|it| test(&it.1)).copied().collect()
    }

    /// Returns the indices of the boxes of unread points that are nearest to the position `at`,
    /// among those that pass `test`. At most `self.most` are returned, nearest first.
    fn nearest(&self, at: [f64; 2], test: impl Fn(&Bounds) -> bool) -> Vec<usize> {
        let distance = |Bounds { min, max }: Bounds| {
            let [x, y] = [0, 1].map(|axis| at[axis] - at[axis].clamp(min[axis], max[axis]));
            x * x + y * y
        };
        let mut found: Vec<_> =
            self.all(test).into_iter().map(|it| (distance(it.1), it.0)).collect();
        found.sort_unstable_by(compare);
        found.into_iter().take(self.most).map(|it| it.1).collect()
    }

    /// Returns the indices of the few boxes of unread points that are nearest to the first vertex
    /// of each of `polygons`.
    pub fn nearest_to(&self, polygons: &[Vec<Vec<[f64; 2]>>]) -> Vec<usize> {
        let firsts = polygons.iter().filter_map(|rings| rings.first()?.first());
        firsts.flat_map(|&at| self.nearest(at, |_| true)).collect()
    }

    /// Returns the indices of the boxes that meet the inside or the rings of `polygons`, each of
    /// which is a shell and then its holes. An index may come twice.
    pub fn touched_by(&self, polygons: &[Vec<Vec<[f64; 2]>>]) -> Vec<usize> {
        let mut found = Vec::new();
        for rings in polygons {
            let sides = rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
            let around = Bounds::around(rings.iter().flatten().copied());
            // Where a ring crosses itself, this errs towards the inside.
            let winds_round = |ring: &Vec<[f64; 2]>, p: [f64; 2]| {
                let sides = ring.iter().zip(ring.iter().cycle().skip(1));
                let turn = |(&a, &b): (&[f64; 2], &[f64; 2])| match (a[1] > p[1], b[1] > p[1]) {
                    (false, true) => i64::from(orient2d(a, b, p) == Sign::Positive),
                    (true, false) => -i64::from(orient2d(a, b, p) == Sign::Negative),
                    _ => 0,
                };
                sides.map(turn).sum::<i64>()
            };
            let is_touched = |&(_, bounds): &(usize, Bounds)| {
                sides.clone().any(|(&a, &b)| meets([a, b], bounds))
                    || (winds_round(&rings[0], bounds.min) != 0
                        && rings[1..].iter().all(|hole| winds_round(hole, bounds.min) % 2 == 0))
            };
            let near = self.all(|bounds| bounds.meets(&around));
            found.par_extend(near.into_par_iter().filter(is_touched).map(|it| it.0));
        }
        found
    }

    /// Returns the indices of some unread boxes whose points may change the surface of the points
    /// of `source`, inside the boundary of `constraints` or at the positions `self.sites`. If the
    /// list is empty, the surface there is what all the points would give. An index may come twice.
    pub(super) fn needed_by<S: PointSource>(
        &self,
        settings: BuildSettings,
        constraints: &Constraints,
        source: &mut S,
    ) -> Result<Vec<usize>, S::Error> {
        constraints.check()?;
        let rings = constraints.rings(&[]);
        let is_boundary = |line: &&ConstraintLine| {
            matches!(line.ring(), Some(RingId::Shell(_) | RingId::Hole(..)))
        };
        let mut segments: Vec<Segment> =
            rings.iter().filter(is_boundary).map(ConstraintLine::plan).collect();
        segments.extend(self.sites.iter().map(|&at| [at, at]));
        let (mut lines, with_heights, vertices) = constraints.lines_with_heights();
        let candidates = [&source.hull_candidates()?, &vertices[..]].concat();
        let hull = corners_of_hull(candidates.iter().map(xy).collect());
        if hull.len() < 3 {
            let sites = self.sites.iter().flat_map(|&at| self.nearest(at, |_| true));
            return Ok(sites.chain(self.nearest_to(&constraints.boundary)).collect());
        }

        let (mut needed, mut draped) = (Vec::new(), Vec::new());
        let with_heights_count = lines.len();
        lines.extend(constraints.draped_lines());
        if lines.len() > with_heights_count {
            let pieces = node(lines.iter().map(ConstraintLine::plan)).pieces;
            let mut ends: Vec<Point> =
                pieces.iter().flat_map(|it| &it.ends).map(at_height_zero).collect();
            Duplicates::Lowest.deduplicate(&mut ends);
            let all = [&ends[..], &vertices].concat();
            let met = self.triangles_meeting(&segments, settings, &lines, &pieces, &all, source)?;
            needed = self.needed_by_triangles(&met);
            let inside = Bounds::around(segments.as_flattened().iter().copied());
            let corners = find_vertices(&ends, met.as_flattened()).into_iter().flatten();
            draped.extend(corners.map(|id| xy(&ends[id.index()])));
            segments.extend(draped.iter().map(|&at| [at, at]));
            draped.extend(ends.iter().map(xy).filter(|&at| inside.contains(at)));
        }
        let pieces = &with_heights.pieces;
        let met = self.triangles_meeting(&segments, settings, &lines, pieces, &vertices, source)?;
        needed.extend(self.needed_by_triangles(&met));

        let outer = corners_of_hull(segments.as_flattened().to_vec());
        for (index, &a) in hull.iter().enumerate() {
            let [before, b] = [hull.len() - 1, 1].map(|step| hull[(index + step) % hull.len()]);
            let reaches = |bounds: &Bounds, test: &dyn Fn([f64; 2]) -> bool| {
                bounds.corners().into_iter().any(test)
            };
            if let Some(&q) = outer.iter().find(|&&q| orient2d(a, b, q) == Sign::Negative) {
                let is_beyond = |u| orient2d(a, b, u) != Sign::Positive;
                needed.extend(self.nearest(q, |bounds| reaches(bounds, &is_beyond)));
            }
            // A draped vertex outside the hull has the height of the nearest point, which may be a
            // corner.
            let ahead = |to, p| Ahead::sign::<DefaultStages>([a, to, p]);
            for &q in draped.iter().filter(|&&q| q != a) {
                if ahead(before, q) != Sign::Positive && ahead(b, q) != Sign::Positive {
                    let is_nearer = |u| ahead(q, u) != Sign::Negative;
                    needed.extend(self.nearest(q, |bounds| reaches(bounds, &is_nearer)));
                }
            }
        }
        Ok(needed)
    }

    /// Returns the indices of the boxes of unread points that meet the circumdisk of one of
    /// `triangles`, so that a point in them could destroy that triangle. Only the nearest
    /// `self.most` boxes are given for each triangle.
    fn needed_by_triangles(&self, triangles: &[[[f64; 2]; 3]]) -> Vec<usize> {
        let of_one = |&corners @ [a, b, c]: &[[f64; 2]; 3]| match orient2d(a, b, c) {
            // A flat triangle is a site on an edge with no neighbour. Its circle is all that lies
            // beyond.
            Sign::Zero => self
                .nearest(c, |it| it.corners().iter().any(|&u| orient2d(a, b, u) != Sign::Positive)),
            _ => self.nearest(a, |it| meets_circle(corners, it)),
        };
        triangles.par_iter().flat_map_iter(of_one).collect()
    }

    /// Triangulates the points of `source` with the constraint `lines`, given also as the `pieces`
    /// left by cutting them where they cross and as their `vertices`. Returns the triangles that
    /// meet `segments`. For natural-neighbour interpolation it also returns those that inserting
    /// each position in `self.sites` would make.
    fn triangles_meeting<S: PointSource>(
        &self,
        segments: &[Segment],
        settings: BuildSettings,
        lines: &[ConstraintLine],
        pieces: &[NodedPiece],
        vertices: &[Point],
        source: &mut S,
    ) -> Result<Vec<[[f64; 2]; 3]>, S::Error> {
        let mut found = Vec::new();
        let pass = Pass::new(settings, lines, pieces, vertices);
        source.triangulate(&mut pass.with_inspector(|mesh, _, _| {
            let corners = |id| mesh.corners(mesh.triangle(id)).map(|corner| xy(&corner));
            found.extend(mesh.triangles_meeting(segments).into_iter().map(corners));
            if self.interpolation == Interpolation::Natural && mesh.triangle_count() > 0 {
                found.extend(self.sites.iter().flat_map(|&site| made_by_inserting(site, mesh)));
            }
        }))?;
        Ok(found)
    }
}

/// Returns the triangles that inserting the position `site` into `mesh` would make, with a flat one
/// if `site` is on the outline. A point in one of their circumcircles would change the site's
/// natural neighbours. `mesh` may be only a part of the whole, and lack some of the triangles that
/// the insertion would destroy; the circles then hold those of the true triangles.
fn made_by_inserting(site: [f64; 2], mesh: &Mesh) -> Vec<[[f64; 2]; 3]> {
    let Some(id) = mesh.triangle_at(site, None) else { return Vec::new() };
    let boundary = Natural::new(mesh).boundary(mesh.corners(mesh.triangle(id)), id.edges(), site);
    let open = id
        .edges()
        .into_iter()
        .filter(|&edge| mesh.twin(edge).is_none())
        .map(|edge| mesh.segment(edge));
    let under_it =
        open.filter(|&[a, b]| a != site && b != site && orient2d(a, b, site) == Sign::Zero);
    boundary
        .iter()
        .map(|ends| ends.map(|end| xy(&end)))
        .chain(under_it)
        .map(|[a, b]| [a, b, site])
        .collect()
}
