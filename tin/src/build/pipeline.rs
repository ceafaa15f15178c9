//! The one way from points and constraints to a mesh, wherever the points are.
//!
//! The lines are in memory. A mesh takes one pass over the points, and one more for each step that needs
//! to know something of them first:
//!
//! | pass | is needed for | finds |
//! |---|---|---|
//! | snapping | a distance to snap by | the point that is nearest to each vertex of the lines |
//! | walls | a top and a toe on one line | the side on which the ground is lower |
//! | shore | water without heights | the ground's height round it |
//! | threading | lines that are to go through points | the points that lie on the lines |
//! | ground | draped lines | their heights, and the ground that they cross |
//! | peeling | a length to trim to | the long triangles |
//! | pasting | a patch | the triangles that its rim cuts |
//! | surface | every mesh | the triangles that the clipping rings cut |
//! | clipping | a boundary, a window, an outline or water | |

use std::borrow::Cow;

use super::blocks::BuildSettings;
use super::constraints::lines::ConstraintLine;
use super::constraints::shaping::nearby::{Nearby, misses};
use super::constraints::{Constraints, Effects};
use super::findings::{PassFindings, Statistics};
use super::pass::Pass;
use super::runner::{PassRunner, PointSource, largest_shift};
use crate::geometry::{Segment, xy};

/// Returns how many times a build with these `constraints` goes through all the points.
pub fn passes(constraints: &Constraints) -> usize {
    let shaping = &constraints.shaping;
    let are_needed = [
        shaping.snap.is_some(),
        !shaping.walls.is_empty(),
        shaping.water.iter().any(|water| !water.has_heights),
        shaping.threads_lines,
        constraints.draped_lines().next().is_some(),
        shaping.trim.is_some(),
        shaping.patch.is_some(),
        constraints.is_bounded(),
    ];
    1 + are_needed.into_iter().filter(|&is_needed| is_needed).count()
}

/// Builds a mesh by triangulating the points of `source` as many times as `constraints` need. `source`
/// gets the triangles of the last of these passes. Returns the statistics, in which it is up to
/// `source` to count the vertices that trimming left without a triangle.
pub fn run<S: PointSource>(
    settings: BuildSettings,
    constraints: &Constraints,
    source: &mut S,
) -> Result<Statistics, S::Error> {
    constraints.check()?;
    let passes = passes(constraints);
    let progress = |points: usize| (settings.progress)(points / passes);
    let mut run = PassRunner::new(BuildSettings { progress: &progress, ..settings }, source);

    let shaping = &constraints.shaping;
    let mut constraints = Cow::Borrowed(constraints);
    let mut snapped = 0;
    if let Some(distance) = shaping.snap {
        snapped = run.snap(constraints.to_mut(), distance)?;
    }
    let nearby = shaping.near_miss.map(|distance| Nearby::new(constraints.positions(), distance));
    if !shaping.walls.is_empty() {
        run.raise_walls(constraints.to_mut())?;
    }
    let mut shore_levels = None;
    if !shaping.water.is_empty() {
        shore_levels = run.flatten(constraints.to_mut())?;
    }
    let mut threaded = 0;
    if shaping.threads_lines {
        threaded = run.thread(constraints.to_mut())?;
    }
    let (mut lines, ground) = run.lines_of(&constraints)?;
    if let Some(limit) = shaping.trim {
        constraints.to_mut().settled.peeled = run.peel(&constraints, &lines, limit)?;
    }

    let mut rings = match &shaping.patch {
        Some(patch) => run.rings_for_pasting(&constraints, &lines, patch)?,
        None => run.clipping_rings(&constraints, &lines)?,
    };
    let mut pass = lines.pass(run.settings).with_queries(ground.iter().map(xy).collect());
    pass.nearby = nearby;
    let PassFindings { mut statistics, replaced, answers: shifted, mut cut, near, .. } =
        run.pass(cutting_or_last(pass, &rings, &constraints))?;
    statistics.effects = Effects {
        crossings: lines.crossings,
        largest_drape_shift: largest_shift(&ground, &shifted),
        peeled: constraints.settled.peeled.count(),
        walls: shaping.walls.count(),
        snapped,
        shore_levels,
        near_misses: misses(near).len(),
        ..statistics.effects
    };
    for places in replaced.chunk_by(|a, b| a.0 == b.0) {
        statistics.line_conflicts.add(places[0].0, places[places.len() - 1].1);
    }

    // The points that the breaklines were led through come twice, but are no duplicates.
    let own_duplicates = statistics.duplicates.saturating_sub(threaded);
    if let Some(patch) = &shaping.patch {
        lines = run.paste(patch, cut, rings, constraints.to_mut(), lines)?;
        rings = run.clipping_rings(&constraints, &lines)?;
        let found = run.pass(cutting_or_last(lines.pass(run.settings), &rings, &constraints))?;
        take_counts(&mut statistics, found.statistics);
        cut = found.cut;
    }
    if constraints.is_bounded() {
        take_counts(&mut statistics, run.clip(cut, rings, &constraints, &mut lines.vertices)?);
    }
    statistics.effects.added_vertices = lines.vertices.len();
    if shaping.patch.is_some() || threaded > 0 {
        // Pasting too adds some of the points again, as the ends of the edges that it keeps.
        statistics.discount_repeats(statistics.duplicates.saturating_sub(own_duplicates));
    }
    Ok(Statistics { predicates: run.counts, ..statistics })
}

/// Makes `pass` record the triangles that `rings` cut, or makes it the last pass if nothing follows.
fn cutting_or_last<'a>(
    pass: Pass<'a>,
    rings: &[ConstraintLine],
    constraints: &'a Constraints,
) -> Pass<'a> {
    let is_still_to_paste =
        constraints.shaping.patch.is_some() && constraints.settled.pasted.is_none();
    if !is_still_to_paste && !constraints.is_bounded() {
        return pass.last(constraints);
    }
    let segments: Vec<Segment> = rings.iter().map(ConstraintLine::plan).collect();
    pass.with_inspector(move |mesh, edges, found| found.cut.add(mesh, edges, &segments))
}

/// Replaces the counts of points and triangles in `statistics` with those of a `later` pass.
fn take_counts(statistics: &mut Statistics, later: Statistics) {
    let Effects {
        outside_boundary, too_long, over_voids, trimmed_vertices, covered_points, ..
    } = later.effects;
    statistics.effects = Effects {
        outside_boundary,
        too_long,
        over_voids,
        trimmed_vertices,
        covered_points,
        ..statistics.effects
    };
    statistics.duplicates = later.duplicates;
}
