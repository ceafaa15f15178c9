//! The top of a cloud as a surface: only some of its points, perhaps with heights above the ground.

use std::collections::HashSet;
use std::io;
use std::time::Instant;

use tin_mesh::{Bounds, Outline, Point, xy};

use super::heights::{CLASSIFY_EVERYWHERE, OFF_THE_GROUND, measure, too_many_outside};
use super::tiling::Tiling;
use super::top::{HeightLimits, TopChoice, TopFacts, TopSearch};
use crate::checks::account::SurveyAccount;
use crate::crs::{Crs, TO_CRS};
use crate::error::{Error, Result};
use crate::formats::{Parts, RETRIANGULATE};
use crate::message::message;
use crate::plan::{MAX_EDGE, SurfacePlan};
use crate::report::CanopySummary;
use crate::report::words::short;
use crate::store::points::PointCollector;
use crate::store::probes::{ProbeWriter, Probes};
use crate::store::terrain::with_terrain;
use crate::surface::{SurfaceUse, Survey};
use crate::system::observer::Observer;
use crate::system::workspace::Workspace;

/// The default freeze distance of the spike-free method, as a multiple of the mean distance between
/// laser pulses. Edges of the canopy that are shorter than that distance shut out the points below
/// them.
const FREEZE_SPACINGS: f64 = 3.5;
/// The depth under the ground, in metres, beyond which the surface of a cloud's top gets a warning.
/// Such a depth usually means that long triangles of the ground span the edge of the survey.
const FAR_BELOW: f64 = 5.0;

/// The settings for making a surface from the top of a point cloud, such as a forest canopy: which
/// points are kept, and any ground that their heights are measured from.
pub struct CanopyPlan {
    pub thinning: Thinning,
    /// The cell size of the raster that will be made from the top of the cloud, in the unit of x
    /// and y.
    pub cell: f64,
    /// How to build the ground surface that the canopy's heights are measured from. It is `None` if
    /// the heights are to stay elevations.
    pub ground: Option<SurfacePlan>,
    pub limits: HeightLimits,
}

/// The rule that decides which points of a cloud count as its top.
#[derive(Clone, Copy)]
pub enum Thinning {
    /// The cloud is not thinned: every point goes into the surface.
    None,
    /// The highest point in each cell counts.
    Highest,
    /// The highest point in each cell counts, and is moved to the middle of the cell.
    Maximum,
    /// Points that lie under a closed canopy are left out, so that the surface has no spikes down
    /// into it. The canopy is closed where its edges are shorter than `freeze_distance`. If that is
    /// `None`, it is chosen to suit the spacing of the laser pulses and the size of the raster's
    /// cells.
    SpikeFree { freeze_distance: Option<f64> },
}

impl CanopyPlan {
    /// Reads the point cloud that `plan` names, and keeps only the points of its top, such as
    /// treetops and roofs. Returns them ready to be triangulated, with heights above the ground as
    /// z if there is a `ground`.
    pub fn read<'a>(
        &self,
        plan: &SurfacePlan,
        usage: &SurfaceUse,
        space: Workspace<'a>,
    ) -> Result<Survey<'a>> {
        let start = Instant::now();
        let failed = |error| Error::writing(&plan.sources()[0], error);
        let space = Workspace { budget: usage.budget(plan, space.budget), ..space };
        let mut survey = Survey::read(plan, usage, space.share(1, 2))?;
        check_cloud(&survey.account)?;
        let mut probes = ProbeWriter::new(space.share(1, 3));
        let add =
            |points: &[Point]| points.iter().try_for_each(|&it| probes.add(it, OFF_THE_GROUND));
        std::mem::take(&mut survey.points).each(add).map_err(failed)?;
        let probes = probes.finish().map_err(failed)?;
        let outline = self.ground.as_ref().map(|it| measure_on(it, &probes, space)).transpose()?;

        let pulses = survey.account.facts.counts.pulses();
        let choice =
            self.choice(survey.account.metres()[2], || spacing(&probes, pulses).map_err(failed))?;
        let mut top = PointCollector::new(space, usage.overflow(plan));
        let search = TopSearch {
            probes: &probes,
            share: None,
            outline,
            limits: self.limits,
            path: &plan.sources()[0],
            space,
        };
        let facts = search.run(choice, &mut |points| top.add(points, &plan.sources()[0]))?;
        survey.points = top.finish().map_err(failed)?;
        take_the_top(&mut survey.account, choice, self.ground.is_some(), facts, space.observer);
        survey.read_seconds = start.elapsed().as_secs_f64();
        Ok(survey)
    }

    /// Returns the rule that chooses the points at the top of the cloud, with all its lengths
    /// worked out. `metres` is the length of a unit of z. `spacing` returns the mean distance
    /// between the laser pulses. It is called only to choose a default freeze distance, which is
    /// the length below which an edge of the canopy shuts out lower points.
    pub fn choice(&self, metres: f64, spacing: impl FnOnce() -> Result<f64>) -> Result<TopChoice> {
        Ok(match self.thinning {
            Thinning::None => TopChoice::All { cell: self.cell },
            Thinning::Maximum => TopChoice::Maximum { cell: self.cell },
            Thinning::Highest => TopChoice::Highest { cell: self.cell },
            Thinning::SpikeFree { freeze_distance: Some(it) } => TopChoice::spike_free(it, metres),
            // A gap that is narrower than a cell would show as a pit.
            Thinning::SpikeFree { freeze_distance: None } => {
                TopChoice::spike_free(rounded(FREEZE_SPACINGS * spacing()?).max(self.cell), metres)
            }
        })
    }
}

/// Triangulates the `ground`, and stores with each of the points `probes` its height above that
/// ground. Returns the ground's outline, from which the points beyond its edge are measured.
fn measure_on(ground: &SurfacePlan, probes: &Probes, space: Workspace) -> Result<Outline> {
    let survey = Survey::read(ground, &SurfaceUse::default(), space.share(1, 2))?;
    let measure_all = |parts: Parts| {
        let outline = with_terrain(parts, space, |ground| {
            measure(ground, probes, space.share(1, 6)).map(|()| ground.outline())
        });
        outline.map_err(|error| Error::writing(&ground.sources()[0], error))
    };
    survey.triangulate(None, measure_all).map(|(_, outline)| outline)
}

/// Refuses inputs, as `survey` describes them, from which the top of a point cloud cannot be taken:
/// those whose z is a depth, and those that are already triangulated.
pub fn check_cloud(survey: &SurveyAccount) -> Result<()> {
    let problem = if survey.crs.as_ref().is_some_and(Crs::has_depths) {
        message!["its z is a depth, so it has no canopy; reproject it to heights with ", TO_CRS]
    } else if survey.existing_triangles.is_some() {
        message!["has triangles, and no cloud to take the top of; add ", RETRIANGULATE]
    } else {
        return Ok(());
    };
    Err(Error::data(message![survey.plan.name(), ": ", problem]))
}

/// Updates `survey`, which describes a whole point cloud, to describe only the points of its top.
/// `choice` is the rule that chose them, and `top` has their counts and extent. If
/// `is_above_ground`, it warns when many points are off the edge of the ground, or the top lies far
/// below it.
pub fn take_the_top(
    survey: &mut SurveyAccount,
    choice: TopChoice,
    is_above_ground: bool,
    top: TopFacts,
    observer: &dyn Observer,
) {
    if is_above_ground {
        if let Some(problem) = too_many_outside(top.off_the_ground, top.searched) {
            survey.warn(message![problem, CLASSIFY_EVERYWHERE], observer);
        }
        let depth = -top.extent.heights[0];
        let [across, _, up] = survey.metres();
        if survey.plan.max_edge.is_none() && depth * up > FAR_BELOW {
            let problem = format!(
                "the top lies up to {} under the ground; that is usually where long triangles of the \
                 ground span the edge of the survey, so try ",
                short(depth)
            );
            survey.warn(message![problem, MAX_EDGE.with(rounded(20.0 / across))], observer);
        }
    }
    survey.points = top.extent;
    survey.facts.counts.filtered_by.height = top.beyond_limits;
    survey.facts.counts.filtered_by.thinned = top.searched - top.beyond_limits - top.kept;
    survey.canopy =
        Some(CanopySummary { is_above_ground, freeze_distance: choice.freeze_distance() });
}

/// Estimates the mean distance between the laser pulses of a cloud, of which there are `pulses`.
/// The area is that of the grid cells that hold any of the stored points `probes`, so gaps do not
/// count. The cells shrink until each has a dozen pulses or so; in a large cloud they stay larger,
/// so that there are not too many to remember.
fn spacing(probes: &Probes, pulses: u64) -> io::Result<f64> {
    let Bounds { min, max } = probes.bounds();
    let mut spacing = (max[0] - min[0]).max(max[1] - min[1]) / (pulses as f64).sqrt();
    let across = (pulses as f64 / 2e5).sqrt().max(4.0);
    for _ in 0..8 {
        let tiling = Tiling { cell: [across * spacing; 2], side: 1, margin: 0 };
        let mut cells = HashSet::new();
        for chunk in probes.chunks.iter().filter(|_| spacing > 0.0) {
            let mut of_chunk: Vec<_> =
                probes.read(chunk)?.iter().map(|it| tiling.cell_of(xy(&it.point))).collect();
            of_chunk.dedup();
            cells.extend(of_chunk);
        }
        let share = across * (cells.len() as f64 / pulses as f64).sqrt();
        spacing *= share.min(1.0);
        if share > 0.7 {
            break;
        }
    }
    Ok(if spacing.is_normal() { spacing } else { 1.0 })
}

/// Rounds `x` to two significant digits, so that a user can give the same value as an option.
fn rounded(x: f64) -> f64 {
    format!("{x:.1e}").parse().expect("it is a number")
}
