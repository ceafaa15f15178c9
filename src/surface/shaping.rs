//! From a plan to the steps that finish its surface: snapping, walls, water, trimming, pasting and the
//! offset of its heights. `tin-mesh` carries them out.

use std::collections::HashMap;

use tin_mesh::{Bounds, Patch, Point, Walls, Water, height_range, xy};

use super::boundary::{polygons, signed_area};
use super::engine::Engine;
use super::existing::is_a_design;
use super::survey::{Surface, SurfaceUse, Survey};
use crate::checks::account::SurveyAccount;
use crate::checks::lines::misses;
use crate::checks::origin::position_key;
use crate::checks::two_surfaces::check_agreement;
use crate::error::{Error, Result};
use crate::formats::{LineFile, all_zero};
use crate::message::{Message, message};
use crate::plan::{PASTE, SNAP, SurfacePlan};
use crate::report::words::box_in_words;
use crate::system::observer::{Observer, Recorder};
use crate::system::workspace::Workspace;

/// The width of a wall, in metres. It is also the distance within which a line's vertex has just missed a
/// point.
const WALL_WIDTH: f64 = 0.001;
/// The least height of a wall, in metres. Lines that differ by less disagree only by rounding.
const LOWEST_WALL: f64 = 0.02;

/// The gap, in metres, between the heights of a pasted surface and the ground's that gets a warning.
const FAR_GAP: f64 = 20.0;
/// Water at height 0 is taken for the sea if the ground comes within this many metres of that.
const LOW_SHORE: f64 = 5.0;

/// Returns the gap in metres between the heights from `low` to `high` and those of the points of `survey`.
/// It is 0 if they overlap, or if there are no points.
fn gap_to([low, high]: [f64; 2], survey: &SurveyAccount) -> f64 {
    let [lowest, highest] = survey.points.heights;
    if survey.points.is_empty() {
        0.0
    } else {
        (low - highest).max(lowest - high).max(0.0) * survey.metres()[2]
    }
}

/// The surfaces that are to be laid over another, the lowest first. They stay in memory.
pub struct PastedSurfaces {
    surfaces: Vec<Surface>,
    /// The warnings that reading them gave, which follow those about the surface under them.
    warnings: Vec<Message>,
}

impl PastedSurfaces {
    /// Reads and triangulates the surfaces that `plan` pastes.
    pub fn read(plan: &SurfacePlan, space: Workspace) -> Result<Self> {
        let usage = SurfaceUse { needs_whole_mesh: Some(PASTE.into()), ..SurfaceUse::default() };
        let held = Recorder::holding_back(space.observer);
        let mut all = Self { surfaces: Vec::new(), warnings: Vec::new() };
        for plan in &plan.paste {
            let plan = &if is_a_design(plan) { plan.for_a_design() } else { plan.clone() };
            let budget = space.budget.beside_lines(all.vertex_count())?;
            all.surfaces.push(
                Survey::read(plan, &usage, Workspace { budget, observer: &held, ..space })?
                    .into_surface()?,
            );
        }
        Ok(Self { warnings: held.messages(), ..all })
    }

    pub fn vertex_count(&self) -> usize {
        self.surfaces.iter().map(|surface| surface.mesh.vertices().len()).sum()
    }
}

/// Adds the steps that the plan of `survey` asks for to its constraints, and finds the walls among its
/// breaklines. `pasted` are the surfaces that the plan lays over it.
pub fn add_shaping(
    survey: &mut SurveyAccount,
    pasted: &PastedSurfaces,
    observer: &dyn Observer,
) -> Result<()> {
    let [metres, _, metres_up] = survey.metres();
    let width = WALL_WIDTH / metres;
    pasted.warnings.iter().for_each(|warning| observer.warning(warning.clone()));
    let mut patch = None;
    for (plan, surface) in survey.plan.paste.clone().into_iter().zip(&pasted.surfaces) {
        check_pasted(&plan, surface, survey, observer)?;
        survey.crs = survey.crs.take().or(surface.crs.clone());
        survey.pasted_triangles += surface.mesh.triangle_count() as u64;
        let explain = |error| Engine::for_a_trial(&plan, observer).explain(&error);
        patch = Some(Patch::new(&surface.mesh, patch, width).map_err(explain)?);
    }
    let plan = &survey.plan;
    let has_files_of_lines =
        !plan.breaklines.is_empty() || plan.boundary.is_some() || !plan.flatten.is_empty();
    let snap = plan.snap.filter(|_| has_files_of_lines && !survey.points.is_empty());
    if plan.snap.is_some() && snap.is_none() && !plan.reading.is_a_reference {
        survey.warn(
            message![SNAP, " has no effect without both points and a file of lines"],
            observer,
        );
    }
    if survey.constraints.is_none() && patch.is_none() && plan.trim.or(plan.z_offset).is_none() {
        return Ok(());
    }
    let constraints = survey.constraints.get_or_insert_default();
    let shaping = &mut constraints.shaping;
    shaping.snap = snap;
    shaping.near_miss = (has_files_of_lines && !survey.points.is_empty()).then_some(width);
    shaping.walls = Walls::among(&constraints.breaklines, width, LOWEST_WALL / metres_up);
    shaping.trim = plan.trim;
    shaping.patch = patch.map(Into::into);
    shaping.z_offset = plan.z_offset.unwrap_or(0.0);
    Ok(())
}

/// Checks that the `surface` of `plan` can be pasted over `ground`, and warns if their heights are far apart.
fn check_pasted(
    plan: &SurfacePlan,
    surface: &Surface,
    ground: &SurveyAccount,
    observer: &dyn Observer,
) -> Result<()> {
    if let Some((own, other)) = surface.crs.as_ref().zip(ground.crs.as_ref()) {
        check_agreement(&plan.name(), own, (&ground.plan.name(), other))?;
    }
    let (own, other) =
        (Bounds::of(surface.mesh.vertices()), ground.facts.counts.bounds.union(ground.extent()));
    if !own.meets(&other) {
        return Err(Error::data(format!(
            "{}: lies within {}, and so misses {}, which lies within {}; check their CRSs and units, and that x and y are not swapped",
            plan.name(),
            box_in_words(own),
            ground.plan.name(),
            box_in_words(other)
        )));
    }
    let gap = gap_to(height_range(surface.mesh.vertices()), ground);
    if gap > FAR_GAP {
        let problem = format!(
            "its heights are {gap:.0} m from those of {}; check their units, their datums, and which way is up",
            ground.plan.name()
        );
        observer.warning(message![plan.name(), ": ", problem]);
    }
    Ok(())
}

/// Returns the polygons of `file` as water for `survey`. The file must be in the survey's CRS.
pub fn water_of(
    file: &LineFile,
    survey: &SurveyAccount,
    extent: Bounds,
    observer: &dyn Observer,
) -> Result<Vec<Water>> {
    let all = polygons(file)?;
    if all.is_empty() {
        return Err(Error::input(&file.name, "has no polygons; check the file and its layer"));
    }
    if !file.bounds().meets(&extent) {
        return Err(Error::data(misses(file, extent, survey.crs.as_ref())));
    }
    let with_heights =
        file.lines.iter().filter(|line| line.has_heights).flat_map(|line| &line.vertices);
    let mut heights: HashMap<[u64; 2], f64> =
        with_heights.map(|it| (position_key(xy(it)), it[2])).collect();
    if !heights.is_empty()
        && heights.values().all(|&z| z == 0.0)
        && gap_to([0.0; 2], survey) > LOW_SHORE
    {
        let problem = "lies at height 0, far from the ground, so it is taken to have no heights, and is made level with its shore";
        observer.warn_of(&file.name, problem);
        heights.clear();
    }
    if let Some(field) = file.height_field.as_deref().filter(|_| heights.is_empty()) {
        observer.warn_of(&file.name, all_zero(field));
    }
    let height = |at: [f64; 2]| heights.get(&position_key(at)).copied();
    let bank = |(number, ring): (usize, &Vec<[f64; 2]>)| {
        let mut bank: Vec<Point> =
            ring.iter().map(|&at| [at[0], at[1], height(at).unwrap_or(0.0)]).collect();
        bank.extend(bank.first().copied());
        // The water is inside the first ring, and outside the others.
        if (signed_area(ring) > 0.0) != (number == 0) {
            bank.reverse();
        }
        bank
    };
    let water = |rings: Vec<Vec<[f64; 2]>>| {
        let mut banks: Vec<Vec<Point>> = rings.iter().enumerate().map(bank).collect();
        let has_heights = rings[0].iter().all(|&at| height(at).is_some());
        // An island that was drawn without heights takes that of the nearest vertex of the outer bank.
        let (outer, islands) = banks.split_first_mut().expect("a polygon has a shell");
        for vertex in
            islands.iter_mut().flatten().filter(|it| has_heights && height(xy(*it)).is_none())
        {
            let distance = |other: &&Point| tin_mesh::length([xy(*other), xy(vertex)]);
            vertex[2] = outer
                .iter()
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                .map_or(0.0, |it| it[2]);
        }
        Water { banks, has_heights }
    };
    Ok(all.into_iter().map(water).collect())
}
