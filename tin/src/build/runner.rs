//! Running the passes of a build over a source of points, and the steps that give heights to draped lines
//! and clip the surface.

use std::sync::Arc;

use super::blocks::BuildSettings;
use super::constraints::clip::{ClipInputs, new_vertices};
use super::constraints::heights::{AGREEMENT, drape_on_a_line};
use super::constraints::lines::ConstraintLine;
use super::constraints::node::{Noded, NodedPiece, node};
use super::constraints::shaping::Cover;
use super::constraints::shift::DrapedLines;
use super::constraints::{Conflict, Constraints};
use super::duplicates::Duplicates;
use super::findings::{PassFindings, Statistics};
use super::pass::Pass;
use crate::bounds::Bounds;
use crate::curve;
use crate::error::Error;
use crate::geometry::{Point, Segment, compare, spans_the_plane, xy};
use crate::hull::convex_hull;
use crate::kernel::{Counts, add_counts};
use crate::mesh::lookup::find_vertices;

/// A source of points that can be gone through more than once, in memory or stored.
pub trait PointSource {
    type Error: From<Error>;

    /// Returns true only if the points span an area: some three are not on one line. It is a quick
    /// test, so false proves nothing.
    fn surely_spans_the_plane(&self) -> bool;

    /// Returns some of the points, among which are all that lie on the convex hull.
    fn hull_candidates(&mut self) -> Result<Vec<Point>, Self::Error>;

    /// Triangulates all the points for `pass`, by giving it cells that together cover the plane and
    /// then having it join them.
    fn triangulate(&mut self, pass: &mut Pass) -> Result<(), Self::Error>;
}

/// The lines that a surface must follow, ready to be triangulated with its points.
pub struct Lines {
    pub lines: Vec<ConstraintLine>,
    /// The segments that are left once the lines are cut where they cross.
    pub pieces: Vec<NodedPiece>,
    /// The vertices that the lines add to the points.
    pub vertices: Vec<Point>,
    /// The number of the first `vertices` that have heights of their own, and are not draped.
    pub with_heights: usize,
    /// The number of distinct points at which the lines cross.
    pub crossings: usize,
}

impl Lines {
    /// Starts a triangulation of all the points with these lines.
    pub fn pass<'a>(&'a self, settings: BuildSettings<'a>) -> Pass<'a> {
        Pass::new(settings, &self.lines, &self.pieces, &self.vertices)
    }
}

/// Runs the passes of a build one after another, each a triangulation of all the points of
/// `source`, and sums their counts of predicate calls.
pub struct PassRunner<'a, S> {
    pub settings: BuildSettings<'a>,
    source: &'a mut S,
    /// The counts of calls to the geometric predicates, summed over all the passes over the points
    /// so far.
    pub counts: Counts,
    /// The places where the steps so far have replaced the input points.
    pub cover: Arc<Cover>,
}

impl<'a, S: PointSource> PassRunner<'a, S> {
    pub fn new(settings: BuildSettings<'a>, source: &'a mut S) -> Self {
        Self { settings, source, counts: Counts::default(), cover: Arc::default() }
    }

    /// Returns the points on the convex hull of `more` and of the input points that are not covered.
    pub fn hull(&mut self, more: &[Point]) -> Result<Vec<Point>, S::Error> {
        let mut points = self.source.hull_candidates()?;
        points.retain(|point| !self.cover.hides(point));
        Ok(convex_hull([&points, more].concat()))
    }

    /// Returns the hull that a surface with these `constraints` and `lines` may not reach beyond.
    pub fn limiting_hull(
        &mut self,
        constraints: &Constraints,
        lines: &Lines,
    ) -> Result<Vec<[f64; 2]>, S::Error> {
        match &constraints.settled.hull {
            Some(hull) => Ok(hull.clone()),
            None => Ok(self.hull(&lines.vertices[..lines.with_heights])?.iter().map(xy).collect()),
        }
    }

    /// Returns the sides of all the rings that the surface is clipped to, if it is.
    pub fn clipping_rings(
        &mut self,
        constraints: &Constraints,
        lines: &Lines,
    ) -> Result<Vec<ConstraintLine>, S::Error> {
        match constraints.is_bounded() {
            true => Ok(constraints.rings(&self.limiting_hull(constraints, lines)?)),
            false => Ok(Vec::new()),
        }
    }

    /// Returns the breaklines and the draped lines of `constraints`, all with heights. Returns also the
    /// points of the ground whose heights the draped lines may change most.
    pub fn lines_of(&mut self, constraints: &Constraints) -> Result<(Lines, Vec<Point>), S::Error> {
        let (mut lines, mut noded, mut vertices) = constraints.lines_with_heights();
        if !constraints.draped.is_empty() && !self.source.surely_spans_the_plane() {
            let hull = self.hull(&vertices)?;
            if !spans_the_plane(&hull) {
                vertices.extend(drape_on_a_line(hull, &constraints.draped));
            }
        }
        let with_heights = vertices.len();
        let draped: Vec<ConstraintLine> = constraints.draped_lines().collect();
        let mut ground = Vec::new();
        if !draped.is_empty() {
            let segments: Vec<Segment> = draped.iter().map(ConstraintLine::plan).collect();
            lines.extend(draped);
            let of_breaklines =
                std::mem::replace(&mut noded, node(lines.iter().map(ConstraintLine::plan)));
            // The ground far outside a boundary is of no interest, and its points may not have been
            // read.
            let rings = constraints.boundary.iter().flatten().flatten().copied();
            let within =
                if constraints.boundary.is_empty() { Bounds::PLANE } else { Bounds::around(rings) };
            let first = lines.len() - segments.len();
            let draped = DrapedLines::new(segments, &noded.pieces, first, within);
            ground = self.drape(&lines, of_breaklines, &noded.pieces, &draped, &mut vertices)?;
        }
        if !lines.is_empty() {
            add_counts(&mut self.counts.crossings, noded.orient2d);
        }
        let Noded { pieces, crossings, .. } = noded;
        Ok((Lines { lines, pieces, vertices, with_heights, crossings: crossings.len() }, ground))
    }

    /// Runs `pass`, one triangulation of all the points, and returns what it found besides
    /// triangles. The threads and the cells find things in any order, so three lists are sorted to
    /// make the result repeatable: the heights that breaklines replaced, the heights that were
    /// asked for, and the triangles that the clipping rings cut.
    pub fn pass(&mut self, mut pass: Pass) -> Result<PassFindings, S::Error> {
        pass.cover = self.cover.clone();
        self.source.triangulate(&mut pass)?;
        let mut found = pass.findings;
        self.counts.add(std::mem::take(&mut found.statistics.predicates));
        found.replaced.sort_unstable_by(compare);
        curve::sort(&mut found.answers);
        found.cut.sort();
        Ok(found)
    }

    /// Gives heights to the draped lines, by triangulating the ground: the points with only the
    /// breaklines, whose segments are in `with_heights`. `all` has the segments of both kinds of
    /// line, cut where they cross, and their ends are added to `vertices` at the ground's height.
    /// Returns the points of the ground whose heights the `draped` lines may change most.
    fn drape(
        &mut self,
        lines: &[ConstraintLine],
        with_heights: Noded,
        all: &[NodedPiece],
        draped: &DrapedLines,
        vertices: &mut Vec<Point>,
    ) -> Result<Vec<Point>, S::Error> {
        let mut ends: Vec<[f64; 2]> = all.iter().flat_map(|piece| piece.ends).collect();
        curve::sort(&mut ends);
        ends.dedup();
        let pass = Pass::new(self.settings, lines, &with_heights.pieces, vertices);
        let pass = pass
            .with_queries(ends)
            .with_inspector(|mesh, _, found| found.crossed.extend(draped.crossings(mesh)));
        let PassFindings { answers, mut crossed, .. } = self.pass(pass)?;
        vertices.extend(answers);
        add_counts(&mut self.counts.crossings, with_heights.orient2d);
        Duplicates::Lowest.deduplicate(&mut crossed);
        Ok(crossed)
    }

    /// Triangulates all the points for the last time, clipping the surface to the closed `rings`,
    /// and returns the statistics. `cut` has what the previous triangulation recorded of the
    /// unclipped surface, such as the triangles that the rings cut. The rings' own vertices, and
    /// their crossings with the surface's edges, are added to `vertices`.
    pub fn clip(
        &mut self,
        cut: ClipInputs,
        rings: Vec<ConstraintLine>,
        constraints: &Constraints,
        vertices: &mut Vec<Point>,
    ) -> Result<Statistics, S::Error> {
        let (lines, pieces) = self.cut_along(&cut, rings, constraints, vertices)?;
        Ok(self
            .pass(Pass::new(self.settings, &lines, &pieces, vertices).last(constraints))?
            .statistics)
    }

    /// Cuts the edges that `cut` has recorded of a surface along the closed `rings`. Returns those edges
    /// and rings, and the pieces that they make. The new ends are added to `vertices`, at the surface's
    /// height.
    pub fn cut_along(
        &mut self,
        cut: &ClipInputs,
        rings: Vec<ConstraintLine>,
        constraints: &Constraints,
        vertices: &mut Vec<Point>,
    ) -> Result<(Vec<ConstraintLine>, Vec<NodedPiece>), S::Error> {
        let mut lines = cut.lines(constraints);
        lines.extend(rings);
        let noded = node(lines.iter().map(ConstraintLine::plan));
        let (on_edges, mut others) = new_vertices(&lines, &noded);
        vertices.extend(on_edges);
        add_counts(&mut self.counts.crossings, noded.orient2d);

        // The others are inside cut triangles, or at a vertex, or off the surface, where no height
        // matters. So those triangles are all the ground that they need.
        let edges = cut.triangle_edges();
        let pieces: Vec<NodedPiece> =
            (0..).zip(&edges).map(|(id, edge)| NodedPiece::new(edge.plan(), id)).collect();
        let corners = [cut.triangles.as_flattened(), &cut.vertices].concat();
        curve::sort(&mut others);
        let quiet =
            BuildSettings { is_cancelled: self.settings.is_cancelled, ..BuildSettings::default() };
        let mut pass = Pass::new(quiet, &edges, &pieces, &[]).with_queries(others);
        pass.block(corners, Bounds::PLANE)?;
        let PassFindings { statistics, mut answers, .. } = pass.findings;
        curve::sort(&mut answers);
        vertices.extend(answers);
        self.counts.add(statistics.predicates);
        Ok((lines, noded.pieces))
    }
}

/// Returns where, and by how much, a point of `surface` differs most in height from the point of
/// `ground` at the same position. Returns `None` if they differ only by rounding.
pub fn largest_shift(ground: &[Point], surface: &[Point]) -> Option<Conflict> {
    let mut largest = None;
    let ids = find_vertices(ground, &surface.iter().map(xy).collect::<Vec<_>>());
    for (point, id) in surface.iter().zip(ids) {
        let gap = (point[2] - ground[id?.index()][2]).abs();
        Conflict { gap, at: xy(point) }.keep_if_worse(&mut largest);
    }
    largest.filter(|largest| largest.gap > AGREEMENT)
}
