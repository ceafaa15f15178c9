//! The passes over the points that snapping, walls, water, trimming and pasting need. Their geometry is
//! in `constraints::shaping`.

use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::blocks::BuildSettings;
use super::constraints::Constraints;
use super::constraints::clip::ClipInputs;
use super::constraints::lines::ConstraintLine;
use super::constraints::node::NodedPiece;
use super::constraints::shaping::nearby::{Nearby, misses};
use super::constraints::shaping::patch::{Pasted, Patch};
use super::constraints::shaping::peel::Peeled;
use super::constraints::shaping::threading::Threading;
use super::constraints::shaping::water::{Water, banks_and_dry_lines, region_of};
use super::duplicates::Duplicates;
use super::pass::Pass;
use super::runner::{Lines, PassRunner, PointSource};
use crate::curve;
use crate::geometry::{Point, has_longer_edge, height_range, key, length, xy};

impl<S: PointSource> PassRunner<'_, S> {
    /// Returns the heights at `positions`, by their keys, of the surface of the points and the breaklines
    /// in `constraints`. Outside that surface, a position has the height of the hull's nearest point.
    fn heights_at(
        &mut self,
        constraints: &Constraints,
        mut positions: Vec<[f64; 2]>,
    ) -> Result<HashMap<[u64; 2], f64>, S::Error> {
        let (lines, noded, vertices) = constraints.lines_with_heights();
        curve::sort(&mut positions);
        positions.dedup();
        // Heights that disagree now may not once the step is done.
        let settings = BuildSettings { disagreements: None, ..self.settings };
        let pass = Pass::new(settings, &lines, &noded.pieces, &vertices).with_queries(positions);
        Ok(self.pass(pass)?.answers.iter().map(|point| (key(xy(point)), point[2])).collect())
    }

    /// Moves each vertex of the lines in `constraints` onto the nearest point, if that is within
    /// `distance`. Returns the number of distinct vertices that moved.
    pub fn snap(
        &mut self,
        constraints: &mut Constraints,
        distance: f64,
    ) -> Result<usize, S::Error> {
        let nearby = Nearby::new(constraints.positions(), distance);
        let pass = Pass::scanning(self.settings, move |points, found| {
            found.near.extend(nearby.nearest_among(points))
        });
        let targets = misses(self.pass(pass)?.near);
        constraints.move_vertices(|at| targets.get(&key(at)).copied().unwrap_or(at));
        Ok(targets.len())
    }

    /// Moves the toes of the walls in `constraints` aside. A point at a toe's vertex would be left on the
    /// top, so it is covered.
    pub fn raise_walls(&mut self, constraints: &mut Constraints) -> Result<(), S::Error> {
        let walls = constraints.shaping.walls.clone();
        let heights = self.heights_at(constraints, walls.queries(&constraints.breaklines))?;
        let vacated = walls.move_toes(&mut constraints.breaklines, &heights);
        Arc::make_mut(&mut self.cover).positions.extend(vacated);
        Ok(())
    }

    /// Covers the points in the water of `constraints`, and makes its banks breaklines. Returns the lowest
    /// and the highest level that water took from its shore, if any did.
    pub fn flatten(&mut self, constraints: &mut Constraints) -> Result<Option<[f64; 2]>, S::Error> {
        let hull = self.hull(&constraints.breaklines.concat())?;
        constraints.settled.hull = Some(hull.iter().map(xy).collect());
        let mut water = constraints.shaping.water.clone();
        let region = Arc::new(region_of(&water));
        Arc::make_mut(&mut self.cover).regions.push(region.clone());
        if water.iter().any(|it| !it.has_heights) {
            let heights =
                self.heights_at(constraints, water.iter().flat_map(Water::shore).collect())?;
            water.iter_mut().for_each(|it| it.level_with_the_shore(&heights));
        }
        let levelled =
            water.iter().filter(|it| !it.has_heights).flat_map(|it| it.banks.iter().flatten());
        let levels = Some(height_range(levelled)).filter(|[low, high]| low <= high);
        let mut banks: Vec<Vec<Point>> = water.into_iter().flat_map(|it| it.banks).collect();
        constraints.shaping.walls.part_banks(&mut banks);
        constraints.breaklines = banks_and_dry_lines(&banks, &region, &constraints.breaklines);
        Ok(levels)
    }

    /// Leads the lines of `constraints` through the points, and the vertices of other lines, that they miss
    /// only by rounding. Returns the number of points that thus became new vertices of breaklines.
    pub fn thread(&mut self, constraints: &mut Constraints) -> Result<usize, S::Error> {
        let threading = Threading::new(constraints);
        let cover = self.cover.clone();
        let pass = Pass::scanning(self.settings, |points, found| {
            let touched = points
                .par_iter()
                .filter(|point| threading.touches(xy(*point)) && !cover.hides(point));
            found.answers.par_extend(touched.copied());
        });
        let points = self.pass(pass)?.answers;
        Ok(threading.lead_through(&points, constraints))
    }

    /// Finds the triangles to peel off the surface with these `lines` while an outer edge is longer than
    /// `limit`.
    pub fn peel(
        &mut self,
        constraints: &Constraints,
        lines: &Lines,
        limit: f64,
    ) -> Result<Peeled, S::Error> {
        let pass = lines.pass(self.settings).with_inspector(|mesh, edges, found| {
            let corners = mesh.par_triangles().map(|triangle| mesh.corners(triangle));
            found.cut.triangles.par_extend(corners.filter(|&it| has_longer_edge(it, limit)));
            found.cut.edges.extend(edges.filter(|ends| length(ends.map(|end| xy(&end))) > limit));
        });
        let long = self.pass(pass)?.cut;
        let mut hull: Vec<[f64; 2]> = self.hull(&lines.vertices)?.iter().map(xy).collect();
        hull.extend(constraints.settled.hull.iter().flatten());
        Ok(Peeled::new(limit, &long.triangles, &long.edges, &hull))
    }

    /// Returns the rings that the surface is cut along before `patch` is pasted: the patch's rim, and the
    /// surface's own hull and outline, which the patch may reach beyond.
    pub fn rings_for_pasting(
        &mut self,
        constraints: &Constraints,
        lines: &Lines,
        patch: &Patch,
    ) -> Result<Vec<ConstraintLine>, S::Error> {
        let own_limits =
            Constraints { outline: constraints.outline.clone(), ..Constraints::default() };
        let mut rings = own_limits.rings(&self.limiting_hull(constraints, lines)?);
        rings.extend(patch.rim());
        Ok(rings)
    }

    /// Pastes `patch` over the surface that has the lines `ground`. `cut` has the triangles of that surface
    /// which the `rings` cut. Returns the lines of the pasted surface.
    pub fn paste(
        &mut self,
        patch: &Patch,
        cut: ClipInputs,
        rings: Vec<ConstraintLine>,
        constraints: &mut Constraints,
        ground: Lines,
    ) -> Result<Lines, S::Error> {
        let mut new = Vec::new();
        let (lines, pieces) = self.cut_along(&cut, rings, constraints, &mut new)?;
        let old = cut
            .triangles
            .as_flattened()
            .iter()
            .chain(cut.edges.as_flattened())
            .chain(&cut.vertices);
        let (pasted, lines) = Pasted::new(patch, &lines, &pieces, new.iter().chain(old).copied());

        let mut vertices: Vec<Point> = ground.vertices;
        vertices.retain(|vertex| !pasted.within_the_rim.contains(xy(vertex)));
        vertices.extend(
            lines.iter().flat_map(|line| line.ends).chain(patch.vertices().iter().copied()),
        );
        Duplicates::Lowest.deduplicate(&mut vertices);
        Arc::make_mut(&mut self.cover).regions.push(pasted.within_the_rim.clone());
        constraints.outline.clear();
        (constraints.settled.hull, constraints.settled.pasted) = (None, Some(pasted));
        let pieces = (0..).zip(&lines).map(|(id, line)| NodedPiece::new(line.plan(), id)).collect();
        Ok(Lines { lines, pieces, with_heights: vertices.len(), vertices, ..ground })
    }
}
