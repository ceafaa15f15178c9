//! A surface's breaklines and boundary: from their files to the constraints of a mesh.

use std::cell::LazyCell;
use std::path::PathBuf;

use tin_mesh::Constraints;

use super::boundary::polygons_within;
use super::boundary::{in_plan, polygons};
use super::water::water_of;
use crate::checks::account::SurveyAccount;
use crate::checks::common_crs::{none_is_stated, replaces};
use crate::checks::lines::check_breaklines;
use crate::crs::{CRS, Crs, Kind, Reprojection, TO_CRS};
use crate::error::{Error, Result};
use crate::formats::{
    Line, LineFile, LineUse, Place, ReadPlan, Z_FIELD, all_zero, has_fields, is_standard_input,
    open, read_lines, reproject,
};
use crate::message::message;
use crate::plan::{DRAPE, SurfacePlan, as_a_box};
use crate::system::files::names;
use crate::system::observer::Observer;

/// The breaklines and the boundary of a surface, each as its file has it.
#[derive(Clone)]
pub struct SurfaceLines {
    breaklines: Vec<LineFile>,
    /// The polygons that are made flat.
    water: Vec<LineFile>,
    boundary: Option<LineFile>,
}

impl SurfaceLines {
    /// Reads the breaklines and the boundary that `plan` names.
    pub fn read(plan: &SurfacePlan, observer: &dyn Observer) -> Result<Self> {
        let read = |name: &PathBuf| match plan.drape {
            true => read_lines(name, LineUse::Plan, &[], observer),
            false => {
                read_lines(name, LineUse::Breaklines, &plan.reading.z_fields(name).names, observer)
            }
        };
        let breaklines = plan.breaklines.iter().map(read).collect::<Result<_>>()?;
        let boundary = plan.boundary.as_deref().map(|name| match as_a_box(name) {
            Some(bounds) => Ok(LineFile::of_box(name, bounds)),
            None => read_lines(name, LineUse::Boundary, &[], observer),
        });
        let mut boundary = boundary.transpose()?;
        if let Some(file) = &mut boundary {
            file.lines.iter_mut().for_each(|line| line.has_heights = false);
        }
        let read = |name: &PathBuf| {
            read_lines(name, LineUse::Breaklines, &plan.reading.z_fields(name).names, observer)
        };
        let water = plan.flatten.iter().map(read).collect::<Result<_>>()?;
        Ok(Self { breaklines, water, boundary })
    }

    /// Returns the boundary's polygons in `crs`, or `None` if there is no boundary or it is faulty.
    /// A fault is reported later, by [`Self::constrain`].
    pub fn polygons_in(&self, crs: Option<&Crs>) -> Option<Vec<Vec<Vec<[f64; 2]>>>> {
        let mut file = self.boundary.clone()?;
        let all = reproject(&mut file, crs, &()).and_then(|()| polygons(&file));
        all.ok().filter(|all| !all.is_empty())
    }

    /// Counts the vertices of the breaklines and of the boundary.
    pub fn vertex_count(&self) -> usize {
        let lines = self
            .breaklines
            .iter()
            .chain(&self.water)
            .chain(&self.boundary)
            .flat_map(|file| &file.lines);
        lines.map(|line| line.vertices.len()).sum()
    }

    /// Returns `plan` with the one thing settled that only the lines can tell: if they have the
    /// height field that the user named, the points need not have it. A field that neither can have
    /// is refused.
    pub fn plan_for_the_points(
        &self,
        plan: &SurfacePlan,
        observer: &dyn Observer,
    ) -> Result<SurfacePlan> {
        let has_the_field = |file: &LineFile| {
            file.other_fields.is_none() && !plan.reading.z_fields(&file.name).names.is_empty()
        };
        let may_lack_z_field = (!plan.drape && self.breaklines.iter().any(has_the_field))
            || self.water.iter().any(has_the_field);
        let may_be_for_others =
            may_lack_z_field || plan.inputs.iter().any(|input| has_fields(input));
        for file in &self.breaklines {
            let Some(fields) = file.other_fields.as_deref() else { continue };
            let asked = plan.reading.z_fields(&file.name);
            if asked.is_its_own || !may_be_for_others {
                return Err(Error::input(&file.name, asked.lacking(fields)));
            }
            // A drawing's lines that have heights need no field.
            if !matches!(
                file.lines.first(),
                Some(Line { place: Place::Entity(_) | Place::Named(_), has_heights: true, .. })
            ) {
                let problem = format!("has no field {}, so ", asked.names[0]);
                observer.warn_of(&file.name, message![problem, Z_FIELD, " is not used for it"]);
            }
        }
        let mut settled = plan.clone();
        settled.reading.may_lack_z_field = may_lack_z_field;
        Ok(settled)
    }

    /// Prepares the lines of a surface that is made of breaklines alone, with no files of points.
    /// It settles the surface's CRS, and warns if that or the heights are missing. Returns the
    /// lines and the CRS, which is `None` if it is unknown or the lines are still to be
    /// reprojected.
    pub fn without_points(
        mut self,
        plan: &SurfacePlan,
        observer: &dyn Observer,
    ) -> (Self, Option<Crs>) {
        let assigned = plan.coordinates.crs.as_ref();
        if let Some(assigned) = assigned {
            for file in &mut self.breaklines {
                if let Some(own) = file.crs.take().filter(|own| own.differs_in_plan(assigned)) {
                    observer.warn_of(&file.name, replaces(&own));
                }
            }
        }
        let crs = assigned.or_else(|| self.breaklines.iter().find_map(|file| file.crs.as_ref()));
        let is_reprojected = plan.coordinates.to_crs.is_some();
        let crs = crs.cloned().or_else(|| plan.coordinates.local()).filter(|_| !is_reprojected);
        let warn = |problem| observer.warning(message![names(&plan.breaklines), ": ", problem]);
        if crs.is_none() && !is_reprojected {
            warn(none_is_stated("the mesh has none", None));
        }
        let has_a_field = self.breaklines.iter().any(|file| file.height_field.is_some());
        if plan.drape {
            let problem =
                "there are no points to lay the lines on, so z is 0; add some, or leave out ";
            warn(message![problem, DRAPE]);
        } else if !(has_a_field || self.breaklines.iter().any(has_heights)) {
            let problem = "there are no heights, so z is 0; name the field that holds them with ";
            warn(message![problem, Z_FIELD]);
        }
        (self, crs)
    }

    /// Moves the lines to the CRS of `survey`, checks them against its points, and sets its
    /// constraints. Returns the boundary in that CRS, unless there is none or it is a box.
    pub fn constrain(
        mut self,
        survey: &mut SurveyAccount,
        observer: &dyn Observer,
    ) -> Result<Option<LineFile>> {
        self.reproject_as_asked(survey, observer)?;
        let plan = &survey.plan;
        if self.breaklines.is_empty()
            && self.water.is_empty()
            && self.boundary.is_none()
            && plan.max_edge.is_none()
        {
            return Ok(None);
        }
        if plan.drape && !self.breaklines.iter().any(has_heights) {
            let why = " has no effect, since lines without heights are draped anyway";
            observer.warning(message![names(&plan.breaklines), ": ", DRAPE, why]);
        }
        let crs = survey.crs.as_ref();
        let has_points = !survey.points.is_empty();
        let mut constraints = Constraints::default();
        constraints.max_edge = plan.max_edge;
        let mut extent = survey.points.bounds;
        for mut file in self.breaklines {
            let uses_its_heights = !plan.drape && (has_heights(&file) || !has_points);
            if let Some(field) = file.height_field.as_deref().filter(|_| uses_its_heights) {
                observer.warn_of(&file.name, all_zero(field));
            }
            reproject(&mut file, crs, observer)?;
            if has_points && !file.lines.is_empty() {
                check_breaklines(&file, survey, observer)?;
            }
            extent = extent.union(file.bounds());
            for line in file.lines {
                match line.has_heights && !plan.drape {
                    true => constraints.breaklines.push(line.vertices),
                    false => constraints.draped.push(in_plan(&line)),
                }
            }
        }
        for mut file in self.water {
            reproject(&mut file, crs, observer)?;
            let everything = extent.union(survey.facts.counts.bounds);
            constraints.shaping.water.extend(water_of(&file, survey, everything, observer)?);
        }
        constraints.window = plan.reading.filter.bbox.filter(|bbox| bbox.union(extent) != *bbox);
        if let Some(file) = &mut self.boundary {
            reproject(file, crs, observer)?;
            // The boundary is checked against all the points, whatever the filters kept.
            let everything = extent.union(survey.facts.counts.bounds);
            constraints.boundary = polygons_within(file, everything, crs)?;
        }
        survey.constraints = Some(constraints);
        Ok(self.boundary.filter(|file| as_a_box(&file.name).is_none()))
    }

    /// Moves the lines to the CRS that the user asked for, if there is one. A drawing without a CRS
    /// is taken to be in the CRS that all the points had before they were moved. It is left where
    /// it is if it overlaps the moved points already, and would not after being moved itself.
    fn reproject_as_asked(
        &mut self,
        survey: &mut SurveyAccount,
        observer: &dyn Observer,
    ) -> Result<()> {
        let SurveyAccount { plan, facts, crs, points, .. } = survey;
        let Some(target) = &plan.reading.target else { return Ok(()) };
        let moved_points = (!points.is_empty()).then_some(facts.counts.bounds);
        let is_on_the_points =
            |file: &LineFile| moved_points.is_some_and(|it| it.meets(&file.bounds()));
        let crs_of_the_points = LazyCell::new(|| {
            let unmoved = ReadPlan { target: None, ..plan.reading.clone() };
            let files = plan.files.iter().filter(|path| !is_standard_input(path));
            let mut all = files.filter_map(|path| open(path, &unmoved).ok()?.stated.crs);
            all.next().filter(|first| all.all(|crs| !crs.differs_in_plan(first)))
        });
        // A box is in the CRS of the result.
        let boundary = self.boundary.as_mut().filter(|file| as_a_box(&file.name).is_none());
        for file in self.breaklines.iter_mut().chain(&mut self.water).chain(boundary) {
            let own = file.crs.clone().filter(|crs| crs.kind() != Kind::Local);
            let source =
                own.as_ref().or(target.assigned.as_ref()).or_else(|| crs_of_the_points.as_ref());
            let Some(source) = source else {
                let remedy = " to start from; put its own in a .prj beside it, or assign one to all the files with ";
                return Err(Error::input(
                    &file.name,
                    message!["states no CRS for ", TO_CRS, remedy, CRS],
                ));
            };
            let mut moved = file.clone();
            let used = moved.reproject_as_asked(source, target);
            if own.is_some()
                || !is_on_the_points(file)
                || (used.is_ok() && is_on_the_points(&moved))
            {
                facts.counts.add_reprojections(used?);
                *file = moved;
            }
            *crs = crs.take().or(file.crs.clone());
        }
        for Reprojection { from, to, .. } in
            facts.counts.reprojections.iter().filter(|it| it.is_ballpark)
        {
            let problem = format!(
                ": no transformation is known between the datums of {from} and {to}, so they are taken as one, \
                 which can be hundreds of metres out; check "
            );
            observer.warning(message![plan.name(), problem, CRS, " and ", TO_CRS]);
        }
        Ok(())
    }
}

fn has_heights(file: &LineFile) -> bool {
    file.lines.iter().any(|line| line.has_heights)
}
