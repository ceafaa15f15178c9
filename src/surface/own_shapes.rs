//! The inputs' own lines and voids, which shape a surface besides their points.
//!
//! Lines with heights become breaklines. If the inputs are nothing but closed outlines, the surface
//! ends at the outermost of those. Cells of a raster that have no data become holes.

use std::collections::HashSet;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use tin_mesh::{Bounds, Point, RimCell, Voids, height_range, xy};

use super::boundary::{outermost, polygons, ring_area, signed_area};
use super::linework::join_codes;
use crate::checks::account::SurveyAccount;
use crate::error::{Error, Result};
use crate::formats::{
    Batch, Contents, FILL_VOIDS, Filter, Line, LineFile, Place, RETRIANGULATE, Shot,
};
use crate::message::message;
use crate::report::words::{counted, place};
use crate::system::budget::Budget;
use crate::system::observer::Observer;

/// A line counts as closed if the gap between its ends is no more than this share of its size.
const SLIGHT_GAP: f64 = 1e-3;
/// A level line at height 0 is taken for a real shore if the land comes within this many metres of that.
pub const LOW_BANK: f64 = 5.0;
/// Outlines that enclose less than this share of the box round them get a warning, since they may
/// be symbols for points, such as circles.
const SPARSE: f64 = 0.02;

/// The lines and the rims of voids in some inputs. Those of several inputs merge.
#[derive(Default, Deserialize, Serialize)]
pub struct OwnShapes {
    lines: Vec<Vec<Point>>,
    /// The points whose codes are to be joined into lines, in a list for each file.
    shots: Vec<Vec<Shot>>,
    /// The points whose codes are to be joined into lines, in the file that is being read.
    current_shots: Vec<Shot>,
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
        self.current_shots.append(&mut batch.shots);
        self.rims.append(&mut batch.rim_cells);
        self.cells += batch.cells;
    }

    /// Records what one input held, once it has been read to its end. `cells` is the number of its
    /// raster cells that surely have a height, and is 0 if it is no raster.
    pub fn end_file(&mut self, contents: &Contents, cells: u64) {
        self.shots.push(std::mem::take(&mut self.current_shots));
        self.has_more_than_lines |= contents.points + contents.faces > 0;
        self.rasters += u64::from(cells > 0);
        self.has_voids |= contents.voids > 0 || (cells > 0 && cells < contents.points);
    }

    /// Adds the shapes of `other` inputs of the same surface.
    pub fn merge(&mut self, mut other: Self) {
        self.lines.append(&mut other.lines);
        self.shots.append(&mut other.shots);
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
        let budget = budget.beside_lines(self.shots.iter().map(Vec::len).sum())?;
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
        join_codes(std::mem::take(&mut self.shots), survey, observer);
        // The top of a cloud keeps only some of the points, so lines through them mean nothing.
        if (self.lines.is_empty() && survey.coded_lines.is_empty()) || survey.plan.is_for_the_top {
            return;
        }
        // A line that leaves the box stays whole, and the surface is clipped to the box instead.
        let Filter { bbox, z_range, .. } = survey.plan.reading.filter;
        let is_kept = |&[.., z]: &Point| {
            z_range.is_none_or(|[low, high]| (low..=high).contains(&z))
                && !survey.facts.means_no_data(z)
        };
        let parts = self.lines.iter().flat_map(|line| line.split(|vertex| !is_kept(vertex)));
        self.lines = parts.filter(|part| part.len() > 1).map(<[_]>::to_vec).collect();
        let outlines = self.outlines(survey);
        self.warn_of_flat_lines(survey, observer);
        let mut lines = self.lines;
        let area = bbox.unwrap_or(Bounds::PLANE);
        lines.retain(|line| Bounds::of(line).meets(&area));
        survey.facts.inputs.breaklines = lines.len() as u64;
        let coded = survey.coded_lines.iter().map(|line| line.vertices.clone());
        lines.extend(coded.filter(|line| Bounds::of(line).meets(&area)));
        if lines.is_empty() {
            return;
        }
        let positions = || lines.iter().flatten().map(xy);
        let window = bbox.filter(|_| !positions().all(|position| area.contains(position)));
        let kept = positions().filter(|&position| area.contains(position));
        let kept: HashSet<_> = kept.map(tin_mesh::key).collect();
        survey.points_on_own_lines = kept.len() as u64;
        survey.facts.inputs.outlines = outlines.len() as u64;
        warn_if_sparse(&outlines, survey, observer);
        let constraints = survey.constraints.get_or_insert_default();
        constraints.breaklines.extend(lines);
        constraints.window = constraints.window.or(window);
        for ring in &outlines {
            let is_clockwise = signed_area(ring) < 0.0;
            let side = |ends: &[[f64; 2]]| {
                if is_clockwise { [ends[1], ends[0]] } else { [ends[0], ends[1]] }
            };
            constraints.outline.extend(ring.windows(2).map(side));
        }
    }

    /// Warns of lines that lie flat at height 0 in a `survey` that has other heights, since programs
    /// give 0 to what was drawn without heights. Level lines that come down to 0 get no warning.
    fn warn_of_flat_lines(&self, survey: &SurveyAccount, observer: &dyn Observer) {
        let (flat, raised): (Vec<_>, Vec<_>) =
            self.lines.iter().partition(|it| height_range(*it) == [0.0; 2]);
        let [low, high] = survey.points.heights;
        let Some(first) = flat.first().filter(|_| low < high) else { return };
        let ranges: Vec<[f64; 2]> = raised.into_iter().map(height_range).collect();
        let nearest = ranges.iter().map(|range| range[0].abs()).fold(f64::INFINITY, f64::min);
        let are_contours = ranges.iter().all(|[low, high]| low == high)
            && nearest <= (high - low - nearest).max(LOW_BANK / survey.metres()[2]);
        if !are_contours {
            let problem = format!(
                "has {} flat at height 0, the first at {}, and the surface goes down to them; \
                 if they were drawn without heights, delete them or leave their layer out",
                counted(flat.len() as u64, "line"),
                place(xy(&first[0]))
            );
            survey.warn(problem.into(), observer);
        }
    }

    /// Returns the outermost closed outlines that the lines make, if nothing else gives heights to
    /// the surface of `survey`. Otherwise there are none.
    fn outlines(&self, survey: &SurveyAccount) -> Vec<Vec<[f64; 2]>> {
        let has_other_lines = survey.constraints.iter().any(|it| !it.breaklines.is_empty());
        if self.has_more_than_lines || has_other_lines || survey.skipped.is_some() {
            return Vec::new();
        }
        let lines = self
            .lines
            .iter()
            .map(|it| Line::new(closed_if_nearly_so(it), Place::Feature(0)))
            .collect();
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

/// Returns the vertices of `line`, with the first repeated at the end if the line nearly closes.
fn closed_if_nearly_so(line: &[Point]) -> Vec<Point> {
    let Bounds { min, max } = Bounds::of(line);
    let gap = tin_mesh::length([xy(&line[0]), xy(&line[line.len() - 1])]);
    let is_nearly_closed =
        line.len() > 3 && gap > 0.0 && gap <= SLIGHT_GAP * tin_mesh::length([min, max]);
    [line, &line[..usize::from(is_nearly_closed)]].concat()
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
