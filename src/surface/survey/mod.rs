//! A surface's points and lines, once read.

mod triangulate;

use std::path::PathBuf;
use std::time::Instant;

use tin_mesh::{Bounds, Constraints, Mesh, Point};

use super::blunders;
use super::cloud::Cloud;
use super::existing::Kept;
use super::options::SurfaceOptions;
use super::points::{Points, Room};
use super::reading::Contents;
use crate::crs::Crs;
use crate::error::Result;
use crate::formats::{CLASS, LineFile};
use crate::message::{Message, message};
use crate::options::Options;
use crate::report::{CanopySummary, Report, Skipped};
use crate::system::files::names;
use crate::system::observer::{Observer, Recorder};

/// A [`Job`](crate::Job)'s mesh, in memory.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Surface {
    /// The triangulation.
    pub mesh: Mesh,
    /// The coordinate reference system, if one is known.
    pub crs: Option<Crs>,
    /// The account of the job.
    pub report: Report,
}

pub struct Survey<'a> {
    options: &'a SurfaceOptions,
    observer: &'a dyn Observer,
    cloud: Cloud,
    constraints: Option<Constraints>,
    /// The triangles of the inputs, if they had any.
    kept: Option<Kept>,
    skipped: Option<Skipped>,
    /// What was said of a point that is far from the others in plan, and of one in height.
    strays: [Option<Message>; 2],
    canopy: Option<CanopySummary>,
    /// The time that reading took.
    seconds: f64,
}

/// The surface of points and lines that are in memory already. The options' inputs only name them.
pub fn surface_of(
    options: &SurfaceOptions,
    points: Vec<Point>,
    constraints: Option<Constraints>,
    observer: &dyn Observer,
) -> Result<Surface> {
    options.check()?;
    let mut cloud = Cloud {
        crs: options.crs().cloned().or_else(|| options.assigned.local()),
        ..Cloud::default()
    };
    cloud.counts.read = points.len() as u64;
    let observer = Recorder::new(observer);
    let survey = Survey {
        options,
        observer: &observer,
        cloud,
        constraints,
        kept: None,
        skipped: None,
        strays: [None, None],
        canopy: None,
        seconds: 0.0,
    };
    let mut surface = survey.in_memory(points, None)?;
    surface.report.warnings = observer.warnings();
    Ok(surface)
}

impl<'a> Survey<'a> {
    /// `files` are those that the options' inputs stand for.
    pub fn read(
        options: &'a SurfaceOptions,
        files: &[PathBuf],
        room: Room,
        observer: &'a dyn Observer,
    ) -> Result<Self> {
        let start = Instant::now();
        let Contents { cloud, constraints, kept, skipped } =
            Contents::read(options, files, room, observer)?;
        // Above the ground, birds and wires are far from everything.
        let height = (cloud.is_ground() && options.canopy.is_none())
            .then(|| blunders::stray_height(&cloud))
            .flatten();
        let strays = [blunders::stray_position(&cloud), height];
        strays.iter().flatten().take(1).for_each(|warning| observer.warning(warning.clone()));
        Ok(Self {
            options,
            observer,
            cloud,
            constraints,
            kept,
            skipped,
            strays,
            canopy: None,
            seconds: start.elapsed().as_secs_f64(),
        })
    }

    /// The point that is far from all the others in plan, if there is one, and how to be rid of it.
    pub fn stray_position(&self) -> Option<Message> {
        self.strays[0].clone()
    }

    /// The same in height.
    pub fn stray_height(&self) -> Option<Message> {
        self.strays[1].clone().or_else(|| blunders::stray_height(&self.cloud))
    }

    /// The lowest and the highest point.
    pub fn heights(&self) -> [f64; 2] {
        self.cloud.points.heights()
    }

    /// For a command that is meant for the ground, if other points are used too although the user chose none.
    pub fn warn_of_vegetation(&self) {
        if self.cloud.is_ground() || !self.options.takes_any_point() || self.canopy.is_some() {
            return;
        }
        self.warn(match self.cloud.has_ground() {
            true => over_vegetation(),
            false => message![
                "has no ground class, so the surface takes in any trees and buildings; classify it with `tin ground`, or if that is meant, add ",
                CLASS.with("all")
            ],
        });
    }

    pub fn warn(&self, problem: Message) {
        self.observer.warning(Message::from(self.name()).then(": ").then(problem));
    }

    /// Its files, as a message names them.
    pub fn name(&self) -> String {
        names(self.options.sources())
    }

    pub fn crs(&self) -> Option<&Crs> {
        self.cloud.crs.as_ref()
    }

    /// The metres in a unit of x, y and z.
    pub(crate) fn metres(&self) -> [f64; 3] {
        self.cloud.metres()
    }

    /// The laser pulses that its points are from.
    pub(crate) fn pulses(&self) -> u64 {
        self.cloud.counts.pulses()
    }

    pub(crate) fn has_triangles(&self) -> bool {
        self.kept.is_some()
    }

    pub(crate) fn take_boundary(&mut self) -> Option<LineFile> {
        self.cloud.boundary.take()
    }

    pub(crate) fn take_points(&mut self) -> Points {
        std::mem::take(&mut self.cloud.points)
    }

    /// Gives back those that are at the top, after so many `seconds` in all.
    pub(crate) fn set_top(
        &mut self,
        points: Points,
        thinned: u64,
        canopy: CanopySummary,
        seconds: f64,
    ) {
        (self.cloud.points, self.cloud.counts.filtered_by.thinned) = (points, thinned);
        (self.canopy, self.seconds) = (Some(canopy), seconds);
    }

    /// Whether its mesh will come in parts.
    pub fn is_on_disk(&self) -> bool {
        matches!(self.cloud.points, Points::Stored(..)) && !self.has_a_mesh()
    }

    /// Whether trimming may leave the surface much smaller than its extent.
    pub fn may_be_trimmed(&self) -> bool {
        self.options.max_edge.is_some() || self.options.boundary.is_some()
    }

    /// A box around all that the surface can cover.
    pub fn extent(&self) -> Bounds {
        self.extent_with(self.cloud.points.bounds())
    }

    /// A box round all the inputs' points, even those that were not read.
    pub fn extent_of_the_inputs(&self) -> Bounds {
        self.cloud.counts.bounds.union(self.extent())
    }

    fn extent_with(&self, points: Bounds) -> Bounds {
        let Some(lines) = &self.constraints else { return points };
        let around = |lines: &[Vec<[f64; 2]>]| Bounds::around(lines.iter().flatten().copied());
        let with_heights = lines.breaklines.iter().map(|line| Bounds::of(line));
        let all = with_heights.fold(points.union(around(&lines.draped)), Bounds::union);
        let limit = lines.boundary.iter().map(|polygon| around(polygon)).reduce(Bounds::union);
        limit.filter(|limit| limit.meets(&all)).map_or(all, |limit| limit.intersection(all))
    }
}

pub fn over_vegetation() -> Message {
    message![
        "the surface takes in trees and buildings too; for the ground alone, add ",
        CLASS.with(2)
    ]
}
