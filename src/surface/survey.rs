//! A surface's points and lines once they are read, and what a command says of how it will use them.

use std::collections::HashMap;
use std::path::PathBuf;

use tin_mesh::{Constraints, Mesh, Point};

use super::window::WantedPlaces;
use crate::checks::account::SurveyAccount;
use crate::checks::facts::SurveyFacts;
use crate::crs::Crs;
use crate::formats::{Decoded, LineFile};
use crate::message::Message;
use crate::plan::{MAX_ERROR, SurfacePlan};
use crate::report::Report;
use crate::store::points::{Overflow, Points};
use crate::system::budget::Budget;
use crate::system::observer::Observer;

/// The extra bytes for each point when a surface has lines. Lines that take their heights from the
/// points, and a boundary, each need a triangulation before the final one, with a copy of the
/// points and an index of the triangles.
const BYTES_FOR_LINES: u64 = 48;
/// The bytes that a point takes while the mesh is simplified.
const BYTES_FOR_SIMPLIFYING: u64 = 200;

/// A [`Job`](crate::Job)'s mesh, in memory.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Surface {
    /// The triangulation.
    pub mesh: Mesh,
    /// The coordinate reference system, if one is known.
    pub crs: Option<Crs>,
    /// The report of the job that made the mesh.
    pub report: Report,
}

/// How a command will use a surface. This decides which points are read and how they are kept, but
/// never changes the surface at a place where the command needs it.
#[derive(Default)]
pub struct SurfaceUse<'a> {
    /// The memory that the command takes for each point, beside the mesh.
    pub bytes_per_point: u64,
    /// The option or purpose that needs the whole mesh in memory at once, if there is one. Too many
    /// points are then an error that names it, instead of being triangulated in parts.
    pub needs_whole_mesh: Option<Message>,
    /// The places at which heights are wanted, or `None` if the whole surface is.
    pub places: Option<&'a WantedPlaces>,
    /// The point data of the LAZ files that the command has decompressed already, by path, so that
    /// reading the surface need not decompress them again.
    pub decoded: HashMap<PathBuf, Decoded>,
}

impl SurfaceUse<'_> {
    /// Returns `budget` with the memory for each point raised by what this use takes, and by what
    /// the lines and the simplifying in `plan` take, if it has those.
    pub fn budget(&self, plan: &SurfacePlan, budget: Budget) -> Budget {
        let in_a_block = self.bytes_per_point + if plan.has_lines() { BYTES_FOR_LINES } else { 0 };
        let simplifying = if plan.max_error.is_some() { BYTES_FOR_SIMPLIFYING } else { 0 };
        budget.with_extra_costs(in_a_block + simplifying, in_a_block)
    }

    /// Returns what becomes of the points of `plan` if they do not fit in one mesh.
    pub fn overflow(&self, plan: &SurfacePlan) -> Overflow {
        let needs_all = plan.max_error.map(|_| MAX_ERROR.into()).or(self.needs_whole_mesh.clone());
        needs_all.map_or(Overflow::Spill, Overflow::Refuse)
    }
}

/// A surface that has been read and checked, and is ready to be triangulated.
pub struct Survey<'a> {
    pub account: SurveyAccount,
    pub points: Points,
    /// The file of the boundary, in the surface's CRS, unless there is none or it is a box.
    pub boundary: Option<LineFile>,
    /// The time that reading took.
    pub read_seconds: f64,
    /// The mesh that the input files hold already, if nothing else shapes the surface. It is then
    /// used as it is, instead of triangulating the points.
    pub(super) given_mesh: Option<Mesh>,
    pub(super) observer: &'a dyn Observer,
}

impl<'a> Survey<'a> {
    pub(super) fn new(account: SurveyAccount, points: Points, observer: &'a dyn Observer) -> Self {
        Self { account, points, boundary: None, read_seconds: 0.0, given_mesh: None, observer }
    }

    /// Makes a surface that is ready to be triangulated from `points` and `constraints` that are in
    /// memory already. They are taken as they are, and not searched for faults such as odd heights.
    pub fn of_arrays(
        plan: SurfacePlan,
        points: Vec<Point>,
        constraints: Option<Constraints>,
        observer: &'a dyn Observer,
    ) -> Self {
        let crs = plan.coordinates.crs.clone().or_else(|| plan.coordinates.local());
        let mut account = SurveyAccount::new(plan, SurveyFacts::default(), crs);
        account.facts.counts.read = points.len() as u64;
        account.constraints = constraints;
        Self::new(account, Points::InMemory(points), observer)
    }

    /// Returns the same points and lines, with all further progress and warnings going to
    /// `observer`.
    pub(super) fn observed_by(self, observer: &dyn Observer) -> Survey<'_> {
        let Self { account, points, boundary, read_seconds, given_mesh, .. } = self;
        Survey { account, points, boundary, read_seconds, given_mesh, observer }
    }

    /// Tells whether the points are stored on disk, so that the mesh will come in parts.
    pub fn is_on_disk(&self) -> bool {
        matches!(self.points, Points::Stored(..)) && self.given_mesh.is_none()
    }
}
