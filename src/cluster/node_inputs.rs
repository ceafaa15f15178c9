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

/// The file of the [`NodeInputs`] of a surface.
pub const NODE_INPUTS: &str = "lines";
/// The file of the account of the survey that is triangulated.
pub const ACCOUNT: &str = "account";
/// The file of the pieces of contours that a node has traced.
pub const TRACES: &str = "traces";
/// The file of what a node hands on to its parent.
pub const BORDER: &str = "border";
/// The file of the vertices in a node's cell that may be spikes.
pub const SUSPECTS: &str = "suspects";
/// The small files that a finished run keeps, so that it can make a lost result again quickly.
pub const KEPT_FILES: [&str; 5] = [NODE_INPUTS, ACCOUNT, BORDER, SUSPECTS, NODE_LIST];

/// What a surface is triangulated for, which decides what each node does with its triangles.
#[derive(Clone, Deserialize, Serialize)]
pub enum NodeProduct {
    /// Each node writes a GeoPackage.
    Mesh(MeshOptions),
    /// Each node traces its pieces of the contours.
    Contours(Contours),
    /// Each node stores pages, from which a raster is drawn.
    Raster(Dem),
    /// Each node stores pages, from which points are measured.
    Ground,
}

impl NodeProduct {
    /// Refuses, or warns of, what shows in a `survey` before its points are triangulated.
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

/// Returns the size beyond which a cluster's raster is refused. The most columns are GDAL's limit. If
/// the survey `has_strays`, a raster that is huge for their sake is refused as on one machine.
pub fn raster_limits(has_strays: bool) -> RasterLimits {
    if has_strays { RasterLimits::ONE_MACHINE } else { RasterLimits { columns: 2e9, cells: 1e14 } }
}

/// What every node needs of the whole surface.
#[derive(Deserialize, Serialize)]
pub struct NodeInputs {
    /// The surface's plan, without its list of files.
    pub plan: SurfacePlan,
    pub crs: Option<Crs>,
    pub search: Option<BlunderSearch>,
    /// Which options left out how many points, if any did.
    pub left_out: Option<Message>,
    pub constraints: Constraints,
    /// The points on the convex hull of all, if the surface has lines.
    pub hull: Vec<Point>,
}

impl NodeInputs {
    /// Gathers the inputs from `account` and the points on its `hull`.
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

    pub fn line_vertices(&self) -> usize {
        let Constraints { breaklines, draped, boundary, .. } = &self.constraints;
        let in_plan = draped.iter().chain(boundary.iter().flatten());
        breaklines.iter().map(Vec::len).chain(in_plan.map(Vec::len)).sum()
    }
}
