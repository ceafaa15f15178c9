//! Reading a surface's lines, and as many of its points as it needs.
//!
//! With a boundary or sites, an attempt reads some tiles and asks whether the triangles there are final. If not,
//! the next attempt reads more. Only the last one's warnings are given.

use std::path::{Path, PathBuf};

use tin_mesh::Constraints;
use tin_mesh::stream::{Stream, Unread};

use super::cloud::Cloud;
use super::common_crs::CommonCrs;
use super::constraint_inputs::ConstraintInputs;
use super::existing::Kept;
use super::options::SurfaceOptions;
use super::points::{Points, Room};
use super::sites::Sites;
use super::stored::{Files, StreamError};
use super::window::Window;
use crate::error::{Error, Result};
use crate::report::Skipped;
use crate::system::observer::{Observer, Recorder};

pub struct Contents {
    pub cloud: Cloud,
    pub constraints: Option<Constraints>,
    /// The triangles of the inputs, if they had any.
    pub kept: Option<Kept>,
    pub skipped: Option<Skipped>,
}

impl Contents {
    /// `files` are those that the options' inputs stand for.
    pub fn read(
        options: &SurfaceOptions,
        files: &[PathBuf],
        mut room: Room,
        observer: &dyn Observer,
    ) -> Result<Self> {
        options
            .read
            .check_z_fields(files.iter().chain(&options.inputs).chain(&options.breaklines))?;
        let mut lines = ConstraintInputs::read(options, observer)?;
        room.budget = room.budget.beside_lines(lines.vertex_count())?;
        let reading = lines.point_options()?;
        if files.is_empty() && !options.breaklines.is_empty() {
            return Self::new(lines.without_points(), lines, observer);
        }
        let common = CommonCrs::of(files, &reading, &options.assigned, observer)?;
        let crs = || common.clone().finish(files, None, &());
        // Any point may change how a mesh is simplified.
        let sites = options
            .sites
            .as_ref()
            .filter(|_| options.boundary.is_none() && options.max_error.is_none());
        let sites = sites.and_then(|it| {
            Some((Sites::positions(&it.moved_to(crs().as_ref(), &()).ok()?), it.interpolation))
        });
        let polygons = match &sites {
            Some((positions, _)) => Some(positions.iter().map(|&at| vec![vec![at]]).collect()),
            // Which points are at the top may depend on some that no triangle of them all would reach.
            None => lines.polygons_in(crs).filter(|_| options.canopy.is_none()),
        };
        let mut window = Window::new(files, &reading, polygons.as_deref())?;
        while window.is_partial() {
            let held = Recorder::holding_back(observer);
            let mut cloud = Cloud::read(files, &reading, (common.clone(), &window), &room, &held)?;
            if let Some(path) = cloud.false_header.take() {
                let problem = "has points outside the extent in its header, so all the inputs are read; \
                               `lasinfo -repair` mends that";
                observer.warn_of(&path, problem);
                break;
            }
            // The outline of a surface that exists already depends on which other points there are.
            if cloud.existing.has_faces() {
                break;
            }
            let needed = match (cloud.points.is_empty(), window.unread()) {
                (true, None) => break,
                (true, Some(unread)) => unread.nearest_to(polygons.as_deref().unwrap_or_default()),
                (false, unread) => {
                    let mut contents = Self::new(cloud, lines.for_attempt(&held), &held)?;
                    let (sites, interpolation) = sites.clone().unwrap_or_default();
                    let unread = unread.map(|unread| unread.at_sites(sites, interpolation));
                    let needed = unread.map(|unread| contents.needs(&unread, options, observer));
                    let needed = needed.transpose()?.unwrap_or_default();
                    if needed.is_empty() {
                        held.messages().into_iter().for_each(|it| observer.warning(it));
                        return Ok(Self { skipped: window.skipped(), ..contents });
                    }
                    needed
                }
            };
            window.add(&needed);
        }
        let cloud = Cloud::read(files, &reading, (common, &Window::default()), &room, observer)?;
        Self::new(cloud, lines, observer)
    }

    fn new(mut cloud: Cloud, mut lines: ConstraintInputs, observer: &dyn Observer) -> Result<Self> {
        lines.reproject(&mut cloud)?;
        let mut constraints = lines.into_constraints(&mut cloud)?;
        let kept = std::mem::take(&mut cloud.existing).keep(&mut constraints, observer)?;
        Ok(Self { cloud, constraints, kept, skipped: None })
    }

    /// Some of the unread pieces that may change the surface where it is wanted.
    fn needs(
        &mut self,
        unread: &Unread,
        options: &SurfaceOptions,
        observer: &dyn Observer,
    ) -> Result<Vec<usize>> {
        let none = Constraints::default();
        let constraints = self.constraints.as_ref().unwrap_or(&none);
        let is_cancelled = || observer.is_cancelled();
        let builder = options.builder().cancel_when(&is_cancelled);
        let needed = match &mut self.cloud.points {
            Points::InMemory(points) => {
                builder.needs(points, constraints, unread).map_err(Into::into)
            }
            Points::Stored(spill, budget) => {
                let (budget, mut only) =
                    (budget.beside_chunks(spill.chunks.len())?, Some(&mut spill.file));
                let open = &mut |_| Ok(only.take().expect("there is one file, which stays open"));
                let (store, block, room) = (Files::new(open), budget.block(), budget.room());
                Stream { builder, constraints, store, block, room }.needs(&spill.chunks, unread)
            }
        };
        needed.map_err(|error| match error {
            StreamError::Mesh(error) => options.explain(&error, 0),
            StreamError::Io(error) => Error::writing(Path::new("scratch"), error),
        })
    }
}
