//! The one way from points and constraints to a mesh, wherever the points are.
//!
//! The lines are in memory. A mesh takes up to three passes over the points, each of which needs
//! what the one before it found:
//!
//! | pass | has | is needed for | finds |
//! |---|---|---|---|
//! | ground | the breaklines with heights | draped lines | their heights, and the ground that they cross |
//! | surface | all the breaklines | every mesh | the triangles that the rings cut |
//! | clipping | the surface's constrained and cut edges, and the rings | a boundary or a window | |

use super::blocks::BuildSettings;
use super::constraints::clip::{ClipInputs, new_vertices};
use super::constraints::heights::{AGREEMENT, drape_on_a_line};
use super::constraints::lines::ConstraintLine;
use super::constraints::node::{Noded, NodedPiece, node};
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

/// Returns how many times a build with these `constraints` triangulates all the points: once, plus
/// once for draped lines and once for clipping.
pub fn passes(constraints: &Constraints) -> usize {
    let is_draped = constraints.draped_lines().next().is_some();
    1 + usize::from(is_draped) + usize::from(constraints.is_bounded())
}

/// Builds a mesh by triangulating the points of `source` as many times as `constraints` need: up to
/// three. `source` gets the triangles of the last of these passes. Returns the statistics, in which
/// it is up to `source` to count the vertices that trimming left without a triangle.
pub fn run<S: PointSource>(
    settings: BuildSettings,
    constraints: &Constraints,
    source: &mut S,
) -> Result<Statistics, S::Error> {
    constraints.check()?;
    let (mut lines, mut noded, mut vertices) = constraints.lines_with_heights();
    if !constraints.draped.is_empty() && !source.surely_spans_the_plane() {
        let hull = hull(source, &vertices)?;
        if !spans_the_plane(&hull) {
            vertices.extend(drape_on_a_line(hull, &constraints.draped));
        }
    }
    let mut rings = Vec::new();
    if constraints.is_bounded() {
        rings = constraints.rings(&hull(source, &vertices)?.iter().map(xy).collect::<Vec<_>>());
    }
    let draped: Vec<ConstraintLine> = constraints.draped_lines().collect();
    let passes = passes(constraints);
    let progress = |points: usize| (settings.progress)(points / passes);
    let mut run = PassRunner {
        settings: BuildSettings { progress: &progress, ..settings },
        source,
        counts: Counts::default(),
    };

    let mut ground = Vec::new();
    if !draped.is_empty() {
        let segments: Vec<Segment> = draped.iter().map(ConstraintLine::plan).collect();
        lines.extend(draped);
        let with_heights =
            std::mem::replace(&mut noded, node(lines.iter().map(ConstraintLine::plan)));
        // The ground far outside a boundary is of no interest, and its points may not have been
        // read.
        let rings = constraints.boundary.iter().flatten().flatten().copied();
        let within =
            if constraints.boundary.is_empty() { Bounds::PLANE } else { Bounds::around(rings) };
        let first = lines.len() - segments.len();
        let draped = DrapedLines::new(segments, &noded.pieces, first, within);
        ground = run.drape(&lines, with_heights, &noded.pieces, &draped, &mut vertices)?;
    }
    if !lines.is_empty() {
        add_counts(&mut run.counts.crossings, noded.orient2d);
    }

    let segments: Vec<Segment> = rings.iter().map(ConstraintLine::plan).collect();
    let pass = Pass::new(run.settings, &lines, &noded.pieces, &vertices);
    let pass = pass.with_queries(ground.iter().map(xy).collect());
    let PassFindings { mut statistics, replaced, answers: shifted, cut, .. } =
        run.pass(match constraints.is_bounded() {
            false => pass.last(constraints),
            true => pass.with_inspector(|mesh, edges, found| found.cut.add(mesh, edges, &segments)),
        })?;
    statistics.effects.crossings = noded.crossings.len();
    statistics.effects.largest_drape_shift = largest_shift(&ground, &shifted);
    for places in replaced.chunk_by(|a, b| a.0 == b.0) {
        statistics.line_conflicts.add(places[0].0, places[places.len() - 1].1);
    }

    if constraints.is_bounded() {
        let clipped = run.clip(cut, rings, constraints, &mut vertices)?;
        let effects = &mut statistics.effects;
        effects.outside_boundary = clipped.effects.outside_boundary;
        effects.too_long = clipped.effects.too_long;
        effects.over_voids = clipped.effects.over_voids;
        effects.trimmed_vertices = clipped.effects.trimmed_vertices;
        statistics.duplicates = clipped.duplicates;
    }
    statistics.effects.added_vertices = vertices.len();
    Ok(Statistics { predicates: run.counts, ..statistics })
}

/// Runs the passes of a build one after another, each a triangulation of all the points of
/// `source`, and sums their counts of predicate calls.
struct PassRunner<'a, S> {
    settings: BuildSettings<'a>,
    source: &'a mut S,
    /// The counts of calls to the geometric predicates, summed over all the passes over the points
    /// so far.
    counts: Counts,
}

impl<S: PointSource> PassRunner<'_, S> {
    /// Runs `pass`, one triangulation of all the points, and returns what it found besides
    /// triangles. The threads and the cells find things in any order, so three lists are sorted to
    /// make the result repeatable: the heights that breaklines replaced, the heights that were
    /// asked for, and the triangles that the clipping rings cut.
    fn pass(&mut self, mut pass: Pass) -> Result<PassFindings, S::Error> {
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
    fn clip(
        &mut self,
        cut: ClipInputs,
        rings: Vec<ConstraintLine>,
        constraints: &Constraints,
        vertices: &mut Vec<Point>,
    ) -> Result<Statistics, S::Error> {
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

        Ok(self
            .pass(Pass::new(self.settings, &lines, &noded.pieces, vertices).last(constraints))?
            .statistics)
    }
}

/// Returns the points on the convex hull of those of `source` and `more` together.
fn hull<S: PointSource>(source: &mut S, more: &[Point]) -> Result<Vec<Point>, S::Error> {
    Ok(convex_hull([&source.hull_candidates()?, more].concat()))
}

/// Returns where, and by how much, a point of `surface` differs most in height from the point of
/// `ground` at the same position. Returns `None` if they differ only by rounding.
fn largest_shift(ground: &[Point], surface: &[Point]) -> Option<Conflict> {
    let mut largest = None;
    let ids = find_vertices(ground, &surface.iter().map(xy).collect::<Vec<_>>());
    for (point, id) in surface.iter().zip(ids) {
        let gap = (point[2] - ground[id?.index()][2]).abs();
        Conflict { gap, at: xy(point) }.keep_if_worse(&mut largest);
    }
    largest.filter(|largest| largest.gap > AGREEMENT)
}
