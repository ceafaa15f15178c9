//! What every node of a surface's tree is told, and the names of the files that the nodes hand on.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tin_mesh::{Constraints, Point};

use super::pages::{self, NODE_LIST};
use crate::checks::account::{BlunderSearch, SurveyAccount};
use crate::commands::build::check_attributes;
use crate::commands::contours::Contours;
use crate::commands::dem::Dem;
use crate::commands::dem::raster::RasterLimits;
use crate::crs::Crs;
use crate::error::Result;
use crate::formats::MeshOptions;
use crate::message::Message;
use crate::plan::SurfacePlan;
use crate::surface::SurfaceUse;
use crate::surface::engine::Engine;
use crate::system::observer::Observer;

/// The name of the file that holds the [`NodeInputs`] of a surface, which every triangulating task
/// reads.
pub const NODE_INPUTS: &str = "lines";
/// The name of the file that holds the `SurveyAccount`, which is all that is known about the points
/// and lines that are triangulated.
pub const ACCOUNT: &str = "account";
/// The name of the file in which a task saves the pieces of contour lines that it has traced on its
/// own triangles.
pub const TRACES: &str = "traces";
/// The name of the file in which a triangulating task saves the unfinished part of its mesh and
/// what it has found, for the task that joins its cell to the neighbouring one.
pub const BORDER: &str = "border";
/// The name of the file in which a task saves the vertices of its cell that may be spikes or pits.
pub const SUSPECTS: &str = "suspects";
/// The names of the small working files that stay in the tasks' folders when a cluster's run has
/// finished. With them, a later run can quickly make an output file again if that is lost.
pub const KEPT_FILES: [&str; 5] = [NODE_INPUTS, ACCOUNT, BORDER, SUSPECTS, NODE_LIST];

/// What a cluster triangulates a surface for. It decides what each triangulating task does with its
/// triangles.
#[derive(Clone, Deserialize, Serialize)]
pub enum NodeProduct {
    /// Each task writes its triangles to a GeoPackage of its own.
    Mesh(MeshOptions),
    /// Each task traces the pieces of the contour lines that cross its own triangles.
    Contours(Contours),
    /// Each task stores its triangles on disk, and later tasks draw an elevation raster from them.
    Raster(Dem),
    /// Each task stores its triangles on disk, and later tasks measure the heights of points above
    /// them.
    Ground,
}

impl NodeProduct {
    /// Checks whether this product can be made of `survey`, before any point is triangulated. It
    /// refuses what cannot work, such as a raster that is far too large, and warns of what is
    /// doubtful.
    pub fn check_survey(&self, survey: &SurveyAccount, observer: &dyn Observer) -> Result<()> {
        match self {
            Self::Mesh(options) => check_attributes(options, survey.crs.as_ref()),
            Self::Contours(contours) => contours.check_survey(survey, observer),
            Self::Raster(dem) => {
                dem.check_survey(survey, raster_limits(survey.stray_position.is_some()), observer)
            }
            Self::Ground => Ok(()),
        }
    }

    pub fn usage(&self) -> SurfaceUse<'static> {
        match self {
            Self::Mesh(_) => SurfaceUse::default(),
            Self::Contours(contours) => contours.usage(),
            _ => SurfaceUse { bytes_per_point: pages::BYTES_PER_POINT, ..SurfaceUse::default() },
        }
    }
}

/// Returns the size beyond which a cluster refuses to make a raster. The limit on columns is
/// GDAL's. If the survey `has_strays`, or points far from all the others, the lower limits of one
/// machine apply, since those points may be why the raster is huge.
pub fn raster_limits(has_strays: bool) -> RasterLimits {
    if has_strays { RasterLimits::ONE_MACHINE } else { RasterLimits { columns: 2e9, cells: 1e14 } }
}

/// What each task that triangulates one cell of the plane must know of the whole surface, such as
/// its options, its CRS and its lines. It is saved once, and all those tasks read it.
#[derive(Deserialize, Serialize)]
pub struct NodeInputs {
    /// The settings by which the surface is read and triangulated. Its list of point files is
    /// emptied, since the triangulating tasks do not read those.
    pub plan: SurfacePlan,
    pub crs: Option<Crs>,
    pub search: Option<BlunderSearch>,
    /// The end of the error message for a surface with too few points, which says which of the
    /// user's filter options left out how many. It is `None` if they left out none.
    pub left_out: Option<Message>,
    pub constraints: Constraints,
    /// The points on the convex hull of the whole surface. It is empty unless the surface has
    /// breaklines or a boundary.
    pub hull: Vec<Point>,
}

impl NodeInputs {
    /// Gathers what every triangulating task needs from `account`, which describes the points and
    /// lines that were read, and from the points on their convex `hull`.
    pub fn of(account: &SurveyAccount, hull: Vec<Point>) -> Self {
        let Engine { search, left_out, .. } = Engine::new(account, &());
        let plan = SurfacePlan { files: Arc::default(), ..account.plan.clone() };
        let constraints = account.constraints.clone().unwrap_or_default();
        Self { plan, crs: account.crs.clone(), search, left_out, constraints, hull }
    }

    pub fn engine<'a>(&'a self, observer: &'a dyn Observer) -> Engine<'a> {
        Engine {
            search: self.search,
            left_out: self.left_out.clone(),
            ..Engine::for_a_trial(&self.plan, observer)
        }
    }

    /// Returns the number of vertices that every task holds in memory: those of the lines, the water and
    /// the pasted surfaces.
    pub fn line_vertices(&self) -> usize {
        let Constraints { breaklines, draped, boundary, shaping, .. } = &self.constraints;
        let with_heights = breaklines.iter().chain(shaping.water.iter().flat_map(|it| &it.banks));
        let pasted = shaping.patch.iter().map(|patch| patch.vertices().len());
        let in_plan = draped.iter().chain(boundary.iter().flatten());
        with_heights.map(Vec::len).chain(in_plan.map(Vec::len)).chain(pasted).sum()
    }
}
