//! Which options apply to which surface, for each set of surfaces that a command can have.
//!
//! | a command has | its plans come from |
//! |---|---|
//! | one surface | [`SurfacePlan::alone`] |
//! | a surface and a reference | [`SurfacePlan::with_reference`] |
//! | the top of a cloud, perhaps above its ground | [`SurfacePlan::top_and_ground`] |
//! | a cloud that is written back | [`CloudPlan::alone`] |
//! | such a cloud, and its ground | [`CloudPlan::with_ground`] |

use std::path::PathBuf;
use std::sync::Arc;

use tin_mesh::Duplicates;

use super::options::{MAX_EDGE, MAX_ERROR, ReferenceOptions, SurfaceOptions, TRIM};
use super::{CloudPlan, SurfacePlan};
use crate::crs::CrsOptions;
use crate::error::Result;
use crate::formats::{
    BBOX, CODE, Classes, Columns, Filter, FolderOptions, Purpose, ReadOptions, ReadPlan, SKIP_CODE,
    Z_RANGE, expand,
};
use crate::message::Message;
use crate::system::observer::Observer;

/// The settings that belong to just one of a command's surfaces, such as the design in a
/// comparison: its inputs, breaklines, columns and classes. All else comes from the command's
/// surface options.
#[derive(Clone)]
struct Role<'a> {
    inputs: &'a [PathBuf],
    /// The files of points that `inputs` name, with each folder or archive expanded into its files.
    files: Arc<[PathBuf]>,
    breaklines: &'a [PathBuf],
    /// The order of the columns in this surface's tables, if it overrides the order in the
    /// command's options.
    columns: Option<&'a Columns>,
    /// The LiDAR classes to keep in this surface, if they override the classes in the command's
    /// options.
    classes: Option<&'a Classes>,
    /// Whether the options for reading also apply to other files of the command, so that an option
    /// which is of no use for this surface's files may be meant for those.
    is_shared: bool,
    /// The surfaces that are laid over this one, or `None` if the options that change heights (flattening,
    /// pasting and the offset) are not for this surface.
    pasted: Option<Vec<Role<'a>>>,
}

impl<'a> Role<'a> {
    /// Makes the settings of a surface that has `inputs`, but no breaklines, columns or classes of
    /// its own. Folders among the inputs are expanded into their files.
    fn new(
        inputs: &'a [PathBuf],
        options: &SurfaceOptions,
        observer: &dyn Observer,
    ) -> Result<Self> {
        Ok(Self::of_files(inputs, expand(inputs, options.folders.recursive, observer)?.into()))
    }

    fn of_files(inputs: &'a [PathBuf], files: Arc<[PathBuf]>) -> Self {
        Self {
            inputs,
            files,
            breaklines: &[],
            columns: None,
            classes: None,
            is_shared: false,
            pasted: None,
        }
    }

    /// Makes the settings of a command's first surface, from the inputs and breaklines in
    /// `options`. `other_inputs` are the inputs of its second surface, and are empty if it has
    /// none.
    fn main(
        options: &'a SurfaceOptions,
        other_inputs: &[PathBuf],
        observer: &dyn Observer,
    ) -> Result<Self> {
        options.folders.warn_if_idle(&options.inputs, other_inputs, observer);
        let role = Self::new(&options.inputs, options, observer)?;
        let each = |input| {
            Ok(Self {
                is_shared: true,
                ..Self::new(std::slice::from_ref(input), options, observer)?
            })
        };
        let pasted = Some(options.paste.iter().map(each).collect::<Result<_>>()?);
        let is_shared = !other_inputs.is_empty() || !options.paste.is_empty();
        Ok(Self { breaklines: &options.breaklines, is_shared, pasted, ..role })
    }

    /// Plans a surface that is laid over another. The options choose its points by class, return and code,
    /// but none trims or simplifies it.
    fn plan_for_pasting(&self, options: &SurfaceOptions) -> SurfacePlan {
        let mut plan = self.plan(options);
        (plan.boundary, plan.max_edge, plan.max_error, plan.snap) = Default::default();
        let filter = &mut plan.reading.options.filter;
        (filter.bbox, filter.z_range, filter.skip_point) = Default::default();
        (plan.reading.may_lack_classes, plan.reading.is_a_reference) = (true, true);
        SurfacePlan { lists_problems: false, is_pasted: true, ..plan }
    }

    fn plan(&self, options: &SurfaceOptions) -> SurfacePlan {
        let read = options.read.clone();
        let filter =
            Filter { classes: self.classes.unwrap_or(&read.filter.classes).clone(), ..read.filter };
        SurfacePlan {
            inputs: self.inputs.into(),
            files: self.files.clone(),
            reading: ReadPlan {
                options: ReadOptions {
                    columns: self.columns.cloned().or(read.columns),
                    filter,
                    ..read
                },
                is_shared: self.is_shared,
                linework: options.linework.clone(),
                ..ReadPlan::default()
            }
            .in_crs(&options.coordinates),
            coordinates: options.coordinates.clone(),
            breaklines: self.breaklines.to_vec(),
            drape: options.drape && !self.breaklines.is_empty(),
            boundary: options.boundary.clone(),
            max_edge: options.max_edge,
            max_error: options.max_error,
            snap: options.snap,
            trim: options.trim,
            flatten: if self.pasted.is_some() { options.flatten.clone() } else { Vec::new() },
            paste: self
                .pasted
                .iter()
                .flatten()
                .map(|role| role.plan_for_pasting(options))
                .collect(),
            z_offset: options.z_offset.filter(|_| self.pasted.is_some()),
            duplicates: options.duplicates,
            uses_lattices: !options.no_lattice,
            is_for_the_top: false,
            is_pasted: false,
            is_of_a_written_cloud: false,
            needs_classes: None,
            crs_of_the_cloud: None,
            options_not_applied: Vec::new(),
            lists_problems: options.problems.is_some(),
        }
    }
}

/// Refuses a height field that the user gave for a particular file, if that file is not an input or
/// a breakline file of any of the command's surfaces, which are the `roles`.
fn check_z_fields(options: &SurfaceOptions, roles: &[&Role]) -> Result<()> {
    let names = roles.iter().flat_map(|it| it.inputs.iter().chain(&*it.files).chain(it.breaklines));
    let pasted = roles.iter().flat_map(|it| it.pasted.iter().flatten()).flat_map(|it| &*it.files);
    options.read.check_z_fields(names.chain(pasted).chain(&options.paste).chain(&options.flatten))
}

impl SurfacePlan {
    /// Plans the surface of a command that has only one, with no reference surface or ground beside
    /// it. Folders among the inputs are expanded into their files.
    pub fn alone(options: &SurfaceOptions, observer: &dyn Observer) -> Result<Self> {
        let role = Role::main(options, &[], observer)?;
        check_z_fields(options, &[&role]).map(|()| role.plan(options))
    }

    /// Plans a surface of points that are in memory already. The options' inputs only name them.
    pub fn of_arrays(options: &SurfaceOptions) -> Self {
        Role::of_files(&options.inputs, Arc::default()).plan(options)
    }

    /// Plans a surface, and a second one to compare it with if `reference` names one. The second
    /// has its own breaklines, columns and classes. It is not flattened, pasted over or raised, and takes
    /// all else from `options`.
    pub fn with_reference(
        options: &SurfaceOptions,
        reference: &ReferenceOptions,
        observer: &dyn Observer,
    ) -> Result<(Self, Option<Self>)> {
        if reference.against.is_empty() {
            return Ok((Self::alone(options, observer)?, None));
        }
        let first = Role::main(options, &reference.against, observer)?;
        let second = Role {
            breaklines: &reference.against_breaklines,
            columns: reference.against_columns.as_ref(),
            classes: reference.against_classes.as_ref(),
            is_shared: true,
            ..Role::new(&reference.against, options, observer)?
        };
        check_z_fields(options, &[&first, &second])?;
        let [first, mut second] = [first, second].map(|role| {
            let mut plan = role.plan(options);
            // One choice of classes for both is often meant for only one, such as LiDAR beside a design.
            plan.reading.may_lack_classes = reference.against_classes.is_none();
            plan
        });
        second.reading.is_a_reference = true;
        second.reading.options.vertical = None;
        // Another survey uses the same numbers for other points.
        second.reading.options.filter.skip_point = None;
        second.lists_problems = false;
        Ok((first, Some(second)))
    }

    /// Returns the plan of a reference that has its own triangles. The options that choose or trim
    /// points are meant for the survey and would damage a design, so they are taken out.
    pub fn for_a_design(&self) -> Self {
        let Filter { bbox, z_range, code, skip_code, .. } = &self.reading.filter;
        let given = [
            (BBOX, bbox.is_some()),
            (Z_RANGE, z_range.is_some()),
            (CODE, code.is_some()),
            (SKIP_CODE, skip_code.is_some()),
            (MAX_EDGE, self.max_edge.is_some()),
            (TRIM, self.trim.is_some()),
            (MAX_ERROR, self.max_error.is_some()),
        ];
        let given = given.into_iter().filter(|&(_, is_given)| is_given);
        let options_not_applied =
            given.map(|(option, _)| format!("--{}", option.long_flag())).collect();
        let mut plan = Self {
            max_edge: None,
            trim: None,
            max_error: None,
            options_not_applied,
            ..self.clone()
        };
        plan.reading.options.filter = Filter::default();
        plan.reading.linework = None;
        plan
    }

    /// Plans the surface of a point cloud's top, such as a canopy, and if `is_above_ground` also
    /// the ground surface that its heights are measured from. The breaklines then apply to the
    /// ground. The boundary, the tolerance for simplifying, and the choice of classes, returns and
    /// codes apply to the top.
    pub fn top_and_ground(
        options: &SurfaceOptions,
        is_above_ground: bool,
        observer: &dyn Observer,
    ) -> Result<(Self, Option<Self>)> {
        let main = Role::main(options, &[], observer)?;
        check_z_fields(options, &[&main])?;
        if !is_above_ground {
            return Ok((Self { is_for_the_top: true, ..main.plan(options) }, None));
        }
        let top = Role {
            breaklines: &[],
            pasted: None,
            is_shared: !main.breaklines.is_empty(),
            ..main.clone()
        };
        let mut ground = Self {
            boundary: None,
            max_error: None,
            duplicates: Duplicates::default(),
            needs_classes: Some(Message::default()),
            ..main.plan(options)
        };
        let Filter { bbox, z_range, skip_point, .. } = options.read.filter.clone();
        ground.reading.options.filter = Filter { bbox, z_range, skip_point, ..Filter::default() };
        ground.imply_the_ground();
        let mut top = Self { is_for_the_top: true, ..top.plan(options) };
        top.reading.linework = None;
        Ok((top, Some(ground)))
    }
}

impl CloudPlan {
    /// Plans how to read a point cloud for a command that writes its points back and triangulates
    /// no surface. Folders among the `inputs` are expanded into their files.
    pub fn alone(
        inputs: &[PathBuf],
        read: &ReadOptions,
        folders: FolderOptions,
        coordinates: &CrsOptions,
        observer: &dyn Observer,
    ) -> Result<Self> {
        folders.warn_if_idle(inputs, &[], observer);
        let files: Arc<[PathBuf]> = expand(inputs, folders.recursive, observer)?.into();
        read.check_z_fields(inputs.iter().chain(&*files))?;
        Ok(Self::new(files, read, coordinates, false))
    }

    /// Plans how to read a point cloud, and how to make the ground surface that its heights are
    /// measured from. `options` shape the ground, which is made of `ground_inputs`, with
    /// `ground_columns` if they are tables. If `ground_inputs` is empty, the ground is made of the
    /// cloud's own ground points, and `last_remedy` is the advice that ends the error for a file
    /// that has no classes.
    pub fn with_ground(
        options: &SurfaceOptions,
        ground_inputs: &[PathBuf],
        ground_columns: Option<&Columns>,
        last_remedy: Message,
        observer: &dyn Observer,
    ) -> Result<(Self, SurfacePlan)> {
        let main = Role::main(options, ground_inputs, observer)?;
        let cloud =
            Self::new(main.files.clone(), &options.read, &options.coordinates, main.is_shared);
        if ground_inputs.is_empty() {
            check_z_fields(options, &[&main])?;
            let mut ground = SurfacePlan {
                needs_classes: Some(last_remedy),
                is_of_a_written_cloud: true,
                ..main.plan(options)
            };
            ground.imply_the_ground();
            return Ok((cloud, ground));
        }
        let ground = Role {
            breaklines: &options.breaklines,
            columns: ground_columns,
            pasted: main.pasted.clone(),
            is_shared: true,
            ..Role::new(ground_inputs, options, observer)?
        };
        check_z_fields(options, &[&main, &ground]).map(|()| (cloud, ground.plan(options)))
    }

    fn new(files: Arc<[PathBuf]>, read: &ReadOptions, given: &CrsOptions, is_shared: bool) -> Self {
        let options = ReadOptions {
            filter: Filter { classes: Classes::All, ..Filter::default() },
            ..read.clone()
        };
        // If the ground is reprojected, an assigned CRS is the ground's and not the cloud's.
        let coordinates =
            CrsOptions { crs: given.of_the_result().cloned(), to_crs: None, ..*given };
        let reading =
            ReadPlan { is_shared, ..ReadPlan::new(options, Purpose::Cloud) }.in_crs(&coordinates);
        Self { has_several_files: files.len() > 1, files, reading, coordinates }
    }
}
