//! The one way from points and constraints to a mesh, wherever the points are.
//!
//! The lines are in memory, and are noded first. A draped line needs the surface before it is part
//! of it, so it takes a first pass that builds the *ground*, from the points and the breaklines with
//! heights, only to find the heights of its vertices. The last pass builds the mesh.

use super::blocks::Settings;
use super::constraints::Constraints;
use super::constraints::heights::drape_on_a_line;
use super::constraints::lines::Line;
use super::constraints::node::{Piece, node};
use super::pass::{Goal, Pass, Statistics};
use crate::curve;
use crate::error::Error;
use crate::geometry::{Point, spans_the_plane, xy};
use crate::hull::convex_hull;
use crate::kernel::add_counts;

/// Points that can be gone through more than once.
pub trait Source {
    type Error: From<Error>;

    /// A quick test, which may say no where they do.
    fn surely_spans_the_plane(&self) -> bool;

    /// Some of the points, among which are all that lie on the convex hull.
    fn hull_candidates(&mut self) -> Result<Vec<Point>, Self::Error>;

    /// Runs a pass over cells that together make the plane.
    fn triangulate(&mut self, pass: &mut Pass) -> Result<(), Self::Error>;
}

/// Returns the statistics, but for the count of trimmed vertices, which the source has.
pub fn run<S: Source>(
    settings: Settings,
    constraints: &Constraints,
    source: &mut S,
) -> Result<Statistics, S::Error> {
    constraints.check()?;
    let (mut lines, mut noded, mut vertices) = constraints.lines_with_heights();
    let with_heights = lines.len();
    if !constraints.draped.is_empty() && !source.surely_spans_the_plane() {
        let hull = hull(source, &vertices)?;
        if !spans_the_plane(&hull) {
            vertices.extend(drape_on_a_line(hull, &constraints.draped));
        }
    }
    let hull = constraints.is_bounded().then(|| hull(source, &vertices)).transpose()?;
    constraints.add_other_lines(hull.map(|hull| hull.iter().map(xy).collect()), &mut lines);

    let passes = 1 + usize::from(with_heights < lines.len());
    let progress = |points: usize| (settings.progress)(points / passes);
    let settings = Settings { progress: &progress, ..settings };
    let mut statistics = Statistics::default();
    if passes == 2 {
        let ground = std::mem::replace(&mut noded, node(lines.iter().map(Line::plan)));
        let goal = Goal::Drape(distinct_ends(&noded.pieces));
        let mut pass = Pass::new(settings, &lines, &ground.pieces, &vertices, goal);
        source.triangulate(&mut pass)?;
        let Pass { statistics: Statistics { predicates, .. }, mut draped, .. } = pass;
        // The threads found them in any order, and the numbering must not depend on that.
        curve::sort(&mut draped);
        vertices.extend(draped);
        statistics.predicates = predicates;
        statistics.predicates.crossings = ground.orient2d;
    }
    if !lines.is_empty() {
        add_counts(&mut statistics.predicates.crossings, noded.orient2d);
    }
    statistics.effects.added_vertices = vertices.len();
    statistics.effects.crossings = noded.crossings.len();

    let mut pass = Pass::new(settings, &lines, &noded.pieces, &vertices, Goal::Mesh(constraints));
    pass.statistics = statistics;
    source.triangulate(&mut pass)?;
    Ok(pass.statistics)
}

fn hull<S: Source>(source: &mut S, more: &[Point]) -> Result<Vec<Point>, S::Error> {
    Ok(convex_hull([&source.hull_candidates()?, more].concat()))
}

fn distinct_ends(pieces: &[Piece]) -> Vec<[f64; 2]> {
    let mut ends: Vec<[f64; 2]> = pieces.iter().flat_map(|piece| piece.ends).collect();
    curve::sort(&mut ends);
    ends.dedup();
    ends
}
