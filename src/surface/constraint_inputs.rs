//! A surface's breaklines and boundary: from their files to the constraints of a mesh.

use std::cell::LazyCell;
use std::path::PathBuf;

use tin_mesh::{Bounds, Constraints};

use super::boundary::{plan, polygons};
use super::cloud::Cloud;
use super::common_crs::{none_is_stated, replaces};
use super::options::{BOUNDARY, DRAPE, SurfaceOptions};
use super::placement::{check_place, misses};
use super::window::as_a_box;
use crate::crs::{CRS, Crs, Kind, Reprojection, TO_CRS};
use crate::error::{Error, Result};
use crate::formats::{
    Line, LineFile, LineUse, Place, ReadOptions, Z_FIELD, all_zero, has_fields, is_standard_input,
    open, read_lines, reproject,
};
use crate::message::message;
use crate::report::words::{box_in_words, counted, place};
use crate::system::files::names;
use crate::system::observer::Observer;

pub struct ConstraintInputs<'a> {
    options: &'a SurfaceOptions,
    observer: &'a dyn Observer,
    breaklines: Vec<LineFile>,
    boundary: Option<LineFile>,
}

impl<'a> ConstraintInputs<'a> {
    pub fn read(options: &'a SurfaceOptions, observer: &'a dyn Observer) -> Result<Self> {
        let read = |name: &PathBuf| match options.drape {
            true => read_lines(name, LineUse::Plan, &[], observer),
            false => {
                read_lines(name, LineUse::Breaklines, &options.read.z_fields(name).names, observer)
            }
        };
        let breaklines = options.breaklines.iter().map(read).collect::<Result<_>>()?;
        let boundary = options.boundary.as_deref().map(|name| match as_a_box(name) {
            Some(bounds) => Ok(LineFile::of_box(name, bounds)),
            None => read_lines(name, LineUse::Boundary, &[], observer),
        });
        let mut boundary = boundary.transpose()?;
        boundary
            .iter_mut()
            .flat_map(|file| &mut file.lines)
            .for_each(|line| line.has_heights = false);
        Ok(Self { options, observer, breaklines, boundary })
    }

    /// A copy that tells another observer.
    pub fn for_attempt(&self, observer: &'a dyn Observer) -> Self {
        let (breaklines, boundary) = (self.breaklines.clone(), self.boundary.clone());
        Self { options: self.options, observer, breaklines, boundary }
    }

    /// The boundary's polygons in the points' CRS. `None` if there is none, or if it is faulty, which
    /// is told later.
    pub fn polygons_in(
        &self,
        crs: impl FnOnce() -> Option<Crs>,
    ) -> Option<Vec<Vec<Vec<[f64; 2]>>>> {
        let mut file = self.boundary.clone()?;
        reproject(&mut file, crs().as_ref(), &())
            .and_then(|()| polygons(&file))
            .ok()
            .filter(|all| !all.is_empty())
    }

    pub fn vertex_count(&self) -> usize {
        let lines = self.breaklines.iter().chain(&self.boundary).flat_map(|file| &file.lines);
        lines.map(|line| line.vertices.len()).sum()
    }

    /// The options for the points. A height field that the breaklines have, the points may lack.
    pub fn point_options(&self) -> Result<ReadOptions> {
        let SurfaceOptions { read, drape, inputs, .. } = self.options;
        let mut options = ReadOptions { target: self.options.target(), ..read.clone() };
        let has_it = |file: &LineFile| {
            file.other_fields.is_none() && !read.z_fields(&file.name).names.is_empty()
        };
        options.may_lack_z_field = !drape && self.breaklines.iter().any(has_it);
        for file in &self.breaklines {
            let Some(fields) = file.other_fields.as_deref() else { continue };
            let asked = read.z_fields(&file.name);
            if asked.is_its_own
                || (!options.may_lack_z_field && !inputs.iter().any(|input| has_fields(input)))
            {
                return Err(Error::input(&file.name, asked.lacking(fields)));
            }
            // A drawing's lines that have heights need no field.
            if !matches!(
                file.lines.first(),
                Some(Line { place: Place::Entity(_) | Place::Named(_), has_heights: true, .. })
            ) {
                let problem = message![
                    "has no field ",
                    asked.names[0],
                    ", so ",
                    Z_FIELD,
                    " is not used for it"
                ];
                self.observer.warn_of(&file.name, problem);
            }
        }
        Ok(options)
    }

    /// Moves the lines to the CRS that the user asked for, if any. A drawing without a CRS is taken to be
    /// in the one that all the points had before they were moved, unless it lies on them only as it is.
    pub fn reproject(&mut self, cloud: &mut Cloud) -> Result<()> {
        let Some(target) = self.options.target() else { return Ok(()) };
        let points = (!cloud.points.is_empty()).then_some(cloud.counts.bounds);
        let of_the_points = LazyCell::new(|| {
            let files = cloud.origins.files.iter().filter(|file| !is_standard_input(&file.0));
            let mut all =
                files.filter_map(|file| open(&file.0, &self.options.read).ok()?.crs().crs);
            all.next().filter(|first| all.all(|crs| !crs.differs_in_plan(first)))
        });
        // A box is in the CRS of the result.
        let boundary = self.boundary.as_mut().filter(|file| as_a_box(&file.name).is_none());
        for file in self.breaklines.iter_mut().chain(boundary) {
            let own = file.crs.clone().filter(|crs| crs.kind() != Kind::Local);
            let Some(source) =
                own.as_ref().or(target.assigned.as_ref()).or_else(|| of_the_points.as_ref())
            else {
                let problem = message![
                    "states no CRS for ",
                    TO_CRS,
                    " to start from; put its own in a .prj beside it, or assign one to all the files with ",
                    CRS
                ];
                return Err(Error::input(&file.name, problem));
            };
            let mut moved = file.clone();
            let used = moved.reproject_as_asked(source, &target);
            let is_on_the_points =
                |file: &LineFile| points.is_some_and(|it| it.meets(&file.bounds()));
            if own.is_some()
                || !is_on_the_points(file)
                || (used.is_ok() && is_on_the_points(&moved))
            {
                cloud.counts.add_reprojections(used?);
                *file = moved;
            }
            cloud.crs = cloud.crs.take().or(file.crs.clone());
        }
        for Reprojection { from, to, .. } in
            cloud.counts.reprojections.iter().filter(|it| it.is_ballpark)
        {
            let problem = format!(
                ": no transformation is known between the datums of {from} and {to}, so they are taken as one, \
                 which can be hundreds of metres out; check "
            );
            self.observer.warning(message![
                names(self.options.sources()),
                problem,
                CRS,
                " and ",
                TO_CRS
            ]);
        }
        Ok(())
    }

    /// No points, in the CRS of the breaklines.
    pub fn without_points(&mut self) -> Cloud {
        let Self { options, observer, breaklines, .. } = self;
        if let Some(assigned) = options.crs() {
            for file in breaklines.iter_mut() {
                if let Some(own) = file.crs.take().filter(|own| own.differs_in_plan(assigned)) {
                    observer.warn_of(&file.name, replaces(&own));
                }
            }
        }
        let crs = options.crs().or_else(|| breaklines.iter().find_map(|file| file.crs.as_ref()));
        let crs = crs.cloned().or_else(|| options.assigned.local());
        let crs = crs.filter(|_| options.assigned.to_crs.is_none());
        let warn = |note| observer.warning(message![names(&options.breaklines), ": ", note]);
        if crs.is_none() && options.assigned.to_crs.is_none() {
            warn(none_is_stated("the mesh has none"));
        }
        let mut lines = breaklines.iter().flat_map(|file| &file.lines);
        let has_a_field = breaklines.iter().any(|file| file.height_field.is_some());
        if options.drape {
            warn(message![
                "there are no points to lay the lines on, so z is 0; add some, or leave out ",
                DRAPE
            ]);
        } else if !(has_a_field || lines.any(|line| line.has_heights)) {
            let problem = "there are no heights, so z is 0; name the field that holds them with ";
            warn(message![problem, Z_FIELD]);
        }
        Cloud { crs, ..Cloud::default() }
    }

    /// `None` if there are none. A boundary from a file also stays with the cloud.
    pub fn into_constraints(self, cloud: &mut Cloud) -> Result<Option<Constraints>> {
        let Self { options, observer, .. } = self;
        if self.breaklines.is_empty() && self.boundary.is_none() && options.max_edge.is_none() {
            return Ok(None);
        }
        // Files are judged against all the points, whatever the filters kept.
        let (crs, points) = (cloud.crs.as_ref(), cloud.counts.bounds);
        let (mut constraints, mut all) = (Constraints::default(), cloud.points.bounds());
        constraints.max_edge = options.max_edge;
        let has_heights = |file: &LineFile| file.lines.iter().any(|line| line.has_heights);
        if options.drape && !self.breaklines.is_empty() && !self.breaklines.iter().any(has_heights)
        {
            let why = " has no effect, since lines without heights are draped anyway";
            observer.warning(message![names(&options.breaklines), ": ", DRAPE, why]);
        }
        for mut file in self.breaklines {
            let is_used = !options.drape && (has_heights(&file) || cloud.points.is_empty());
            if let Some(field) = file.height_field.as_deref().filter(|_| is_used) {
                observer.warn_of(&file.name, all_zero(field));
            }
            reproject(&mut file, crs, observer)?;
            if !cloud.points.is_empty() && !file.lines.is_empty() {
                check_place(&file, points, crs, observer)?;
                check_reach(&file, options, cloud, observer);
                check_heights(&file, options.drape, cloud, observer);
            }
            all = all.union(file.bounds());
            for line in file.lines {
                match line.has_heights && !options.drape {
                    true => constraints.breaklines.push(line.vertices),
                    false => constraints.draped.push(plan(&line)),
                }
            }
        }
        constraints.window = options.read.filter.bbox.filter(|window| window.union(all) != *window);
        if let Some(mut file) = self.boundary {
            reproject(&mut file, crs, observer)?;
            if file.lines.is_empty() {
                return Err(Error::input(
                    &file.name,
                    "has no polygons; check the file and its layer",
                ));
            }
            if !file.bounds().meets(&all.union(points)) {
                return Err(Error::data(misses(&file, all.union(points), crs)));
            }
            constraints.boundary = polygons(&file)?;
            cloud.boundary = Some(file).filter(|file| as_a_box(&file.name).is_none());
        }
        Ok(Some(constraints))
    }
}

/// A layer of a whole region beside one tile of LiDAR makes a surface that is mostly guessed.
fn check_reach(file: &LineFile, options: &SurfaceOptions, cloud: &Cloud, observer: &dyn Observer) {
    let area = |Bounds { min, max }: Bounds| (max[0] - min[0]) * (max[1] - min[1]);
    let points = cloud.counts.bounds;
    let is_limited = options.boundary.is_some()
        || options.max_edge.is_some()
        || options.read.filter.bbox.is_some();
    if cloud.is_lidar()
        && !is_limited
        && file.bounds().meets(&points)
        && area(file.bounds().union(points)) > 3.0 * area(points)
    {
        let problem =
            "reaches far beyond the points, and so will the surface; to stop at them, add ";
        observer.warn_of(&file.name, message![problem, BOUNDARY.with(box_in_words(points))]);
    }
}

/// CAD files give a height of 0 to what was drawn flat, and some programs write -9999 for none.
fn check_heights(file: &LineFile, drape: bool, cloud: &Cloud, observer: &dyn Observer) {
    let with_heights = || file.lines.iter().filter(|line| line.has_heights && !drape);
    if with_heights().next().is_none() {
        return;
    }
    let [low, high] = cloud.points.heights();
    let is_odd = |z: f64| (z == 0.0 && low > 1.0) || !(low - 5000.0..high + 5000.0).contains(&z);
    let mut odd = with_heights().filter_map(|line| {
        line.vertices.iter().find(|vertex| is_odd(vertex[2])).map(|vertex| (line, vertex))
    });
    if let Some((line, &[x, y, z])) = odd.next() {
        let problem = format!(
            "has {} with heights far from the points', such as {} at {}, at height {z}; \
             correct them, or lay all lines on the surface with ",
            counted(1 + odd.count() as u64, "line"),
            line.place,
            place([x, y])
        );
        observer.warn_of(&file.name, message![problem, DRAPE]);
    }
}
