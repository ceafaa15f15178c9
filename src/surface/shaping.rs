//! From a plan to the steps that finish its surface: snapping, walls, water, trimming, pasting and the
//! offset of its heights. `tin-mesh` carries them out.

use tin_mesh::{Bounds, Patch, Walls, height_range};

use super::engine::Engine;
use super::existing::is_a_design;
use super::survey::{Surface, SurfaceUse, Survey};
use crate::checks::account::SurveyAccount;
use crate::checks::two_surfaces::{LARGEST_GAP, check_agreement};
use crate::error::{Error, Result};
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
            let mut plan = plan.clone();
            if is_a_design(&plan) {
                plan = plan.for_a_design();
                plan.reading.options.vertical = None;
            }
            let budget = space.budget.beside_lines(all.vertex_count())?;
            all.surfaces.push(
                Survey::read(&plan, &usage, Workspace { budget, observer: &held, ..space })?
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
    // The edges that keep an input's own triangles are breaklines too, and must stay as they are.
    let has_lines = !constraints.breaklines.is_empty()
        || !constraints.draped.is_empty()
        || !shaping.water.is_empty();
    shaping.threads_lines = has_lines && survey.existing_triangles.is_none();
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
    let gap = ground.gap_to(height_range(surface.mesh.vertices()));
    if gap > LARGEST_GAP {
        let problem = format!(
            "its heights are {gap:.0} m from those of {}; check their units, their datums, and which way is up",
            ground.plan.name()
        );
        observer.warning(message![plan.name(), ": ", problem]);
    }
    Ok(())
}
