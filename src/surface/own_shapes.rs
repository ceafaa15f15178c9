//! The inputs' own lines and voids, which shape a surface besides their points.
//!
//! Lines with heights become breaklines. If the inputs are nothing but closed outlines, the surface
//! ends at the outermost of those. Cells of a raster that have no data become holes.

use std::collections::HashSet;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use tin_mesh::{Bounds, Point, RimCell, Voids, xy};

use super::boundary::{outermost, polygons, ring_area, signed_area};
use crate::checks::account::SurveyAccount;
use crate::error::{Error, Result};
use crate::formats::{Batch, Contents, FILL_VOIDS, Line, LineFile, Place, RETRIANGULATE};
use crate::message::message;
use crate::report::words::counted;
use crate::system::budget::Budget;
use crate::system::observer::Observer;

/// Outlines that enclose less than this share of the box round them get a warning, since they may
/// be symbols for points, such as circles.
const SPARSE: f64 = 0.02;

/// The lines and the rims of voids in some inputs. Those of several inputs merge.
#[derive(Default, Deserialize, Serialize)]
pub struct OwnShapes {
    lines: Vec<Vec<Point>>,
    /// The cells of rasters that have a height, and are next to a void or to the raster's edge.
    rims: Vec<RimCell>,
    /// The number of the rasters' cells that surely have a height.
    cells: u64,
    /// The number of the inputs that are rasters.
    rasters: u64,
    /// Whether some raster has a cell that may have no data.
    has_voids: bool,
    /// Whether some input has single points or triangles, and not only lines.
    has_more_than_lines: bool,
}

impl OwnShapes {
    /// Takes the lines and the rims out of `batch`.
    pub fn add(&mut self, batch: &mut Batch) {
        self.lines.append(&mut batch.lines);
        self.rims.append(&mut batch.rim_cells);
        self.cells += batch.cells;
    }

    /// Notes that a file has been read to its end. It had these `contents`, and so many `cells` of
    /// a raster that surely have a height.
    pub fn end_file(&mut self, contents: &Contents, cells: u64) {
        self.has_more_than_lines |= contents.points + contents.faces > 0;
        self.rasters += u64::from(cells > 0);
        self.has_voids |= contents.voids > 0 || (cells > 0 && cells < contents.points);
    }

    /// Adds the shapes of `other` inputs of the same surface.
    pub fn merge(&mut self, mut other: Self) {
        self.lines.append(&mut other.lines);
        self.rims.append(&mut other.rims);
        self.cells += other.cells;
        self.rasters += other.rasters;
        self.has_voids |= other.has_voids;
        self.has_more_than_lines |= other.has_more_than_lines;
    }

    /// Returns what is left of `budget` beside the shapes, which stay in memory. It fails if the
    /// user's cap is too small for them.
    pub fn budget_beside(&self, budget: Budget) -> Result<Budget> {
        let or_else = |option| move |error: Error| error.followed_by(message![", or ", option]);
        let vertices = self.lines.iter().map(Vec::len).sum();
        let budget = budget.beside_lines(vertices).map_err(or_else(RETRIANGULATE))?;
        budget.beside_voids(self.rims.len()).map_err(or_else(FILL_VOIDS))
    }

    /// Adds the shapes to the constraints of `survey`, as far as its filter keeps their vertices.
    pub fn constrain(mut self, survey: &mut SurveyAccount, observer: &dyn Observer) {
        // One whole raster has no void, though reprojecting it may leave its edges a little curved.
        if self.has_voids || self.rasters > 1 {
            let voids = Voids::new(std::mem::take(&mut self.rims));
            if !voids.is_empty() && !voids.leave_a_full_rectangle(self.cells) {
                survey.constraints.get_or_insert_default().voids = voids;
            }
        }
        // The top of a cloud keeps only some of the points, so lines through them mean nothing.
        if self.lines.is_empty() || survey.plan.is_for_the_top {
            return;
        }
        let outlines = self.outlines(survey);
        let is_kept = |vertex: &Point| {
            survey.plan.reading.filter.keeps_place(*vertex)
                && !survey.facts.means_no_data(vertex[2])
        };
        let parts = self.lines.iter().flat_map(|line| line.split(|vertex| !is_kept(vertex)));
        let lines: Vec<Vec<Point>> =
            parts.filter(|part| part.len() > 1).map(<[_]>::to_vec).collect();
        if lines.is_empty() {
            return;
        }
        let positions =
            lines.iter().flatten().map(|vertex| xy(vertex).map(|x| (x + 0.0).to_bits()));
        survey.points_on_own_lines = positions.collect::<HashSet<_>>().len() as u64;
        survey.facts.inputs.breaklines = lines.len() as u64;
        survey.facts.inputs.outlines = outlines.len() as u64;
        warn_if_sparse(&outlines, survey, observer);
        let constraints = survey.constraints.get_or_insert_default();
        constraints.breaklines.extend(lines);
        for ring in &outlines {
            let is_clockwise = signed_area(ring) < 0.0;
            let side = |ends: &[[f64; 2]]| {
                if is_clockwise { [ends[1], ends[0]] } else { [ends[0], ends[1]] }
            };
            constraints.outline.extend(ring.windows(2).map(side));
        }
    }

    /// Returns the outermost closed outlines that the lines make, if nothing else gives heights to
    /// the surface of `survey`. Otherwise there are none.
    fn outlines(&self, survey: &SurveyAccount) -> Vec<Vec<[f64; 2]>> {
        let has_other_lines = survey.constraints.iter().any(|it| !it.breaklines.is_empty());
        if self.has_more_than_lines || has_other_lines || survey.skipped.is_some() {
            return Vec::new();
        }
        let lines = self.lines.iter().map(|it| Line::new(it.clone(), Place::Feature(0))).collect();
        let file = LineFile {
            name: PathBuf::new(),
            crs: None,
            lines,
            other_fields: None,
            height_field: None,
        };
        // Lines that do not join into rings are an error only in a boundary.
        let shells: Vec<_> = polygons(&file)
            .unwrap_or_default()
            .into_iter()
            .map(|mut it| it.swap_remove(0))
            .collect();
        if shells.iter().any(|ring| ring_area(ring) == 0.0) {
            Vec::new()
        } else {
            outermost(shells)
        }
    }
}

/// Warns if the `outlines` that a `survey` consists of enclose very little of the ground between them.
fn warn_if_sparse(outlines: &[Vec<[f64; 2]>], survey: &SurveyAccount, observer: &dyn Observer) {
    let Bounds { min, max } = Bounds::around(outlines.iter().flatten().copied());
    let enclosed: f64 = outlines.iter().map(|ring| ring_area(ring)).sum();
    if outlines.len() > 2 && enclosed < SPARSE * (max[0] - min[0]) * (max[1] - min[1]) {
        let problem = format!(
            "is only {}, so the surface is what those enclose; to cover the ground between them too, add ",
            counted(outlines.len() as u64, "closed outline")
        );
        survey.warn(message![problem, RETRIANGULATE], observer);
    }
}
