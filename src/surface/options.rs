//! The options that define a surface. One that is added here appears in every command and front end.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use tin_mesh::{Bounds, Builder, Duplicates};

use super::sites::Sites;
use super::window::as_a_box;
use crate::crs::{Crs, CrsOptions};
use crate::error::{Error, Result};
use crate::formats::{
    BBOX, CLASS, Classes, FolderOptions, RETURNS, ReadOptions, Returns, Target, expand,
    is_standard_input, open, with_crs_files,
};
use crate::message::{Message, message};
use crate::options::{choices, options, positive};
use crate::system::budget::Budget;
use crate::system::files::names;
use crate::system::observer::Observer;
use crate::system::resources::{MEMORY, Resources};

options! {
    /// What a surface is made of, and how.
    #[derive(Clone, Debug, Default)]
    pub struct SurfaceOptions as "Surface" {
        /// Files, folders or archives that together make one surface: LAS, LAZ, tables, DXF, LandXML,
        /// meshes, rasters or vector layers, as FILE or FILE:LAYER, or `-` for piped text.
        inputs: Vec<PathBuf> = INPUTS("INPUT").positional().required().unless("breaklines");
        /// Lines or polygons that triangles must follow, as FILE or FILE:LAYER; may be repeated.
        breaklines: Vec<PathBuf> = BREAKLINES("FILE");
        /// Take the breaklines' heights from the surface, even if they have their own.
        drape: bool = DRAPE().requires("breaklines");
        /// Keep only the surface inside these polygons or closed lines, as FILE or FILE:LAYER, or inside
        /// a box, as MINX,MINY,MAXX,MAXY. Tiles that cannot affect it are not read.
        boundary: Option<PathBuf> = BOUNDARY("FILE|BOX").if_unset("the convex hull").or_numbers()
            where is_no_wrong_box;
        /// Drop triangles with a longer edge, in the unit of x and y.
        max_edge: Option<f64> = MAX_EDGE("LENGTH") where positive;
        /// Simplify the mesh to this vertical tolerance.
        max_error: Option<f64> = MAX_ERROR("HEIGHT").not_on_cluster() where positive;
        /// Height to use where points share x and y.
        duplicates: Duplicates = DUPLICATES("RULE").default("lowest");
        /// Triangulate gridded points as if they were scattered: slower, with the same mesh, for the
        /// statistics of the predicates.
        no_lattice: bool = NO_LATTICE().heading("Engine");
    }
    groups {
        read: ReadOptions;
        folders: FolderOptions;
        assigned: CrsOptions;
        resources: Resources;
    }
    internal {
        canopy: Option<Canopy>;
        /// The only places where the surface is wanted.
        sites: Option<Arc<Sites>>;
    }
}

/// How the points that were read become those of a cloud's top.
#[derive(Clone, Debug)]
pub struct Canopy {
    pub thinning: Thinning,
    /// The surface that heights are to be above.
    pub ground: Option<Box<SurfaceOptions>>,
}

#[derive(Clone, Copy, Debug)]
pub enum Thinning {
    None,
    /// In cells of this size.
    Highest(f64),
    /// Without a freeze distance, one that suits the points and the cells.
    SpikeFree {
        freeze_distance: Option<f64>,
        cell: f64,
    },
}

choices!(Duplicates { "lowest" => Lowest, "highest" => Highest, "mean" => Mean });

fn is_no_wrong_box(boundary: &Option<PathBuf>) -> Result<(), &'static str> {
    let is_right = boundary.as_deref().and_then(as_a_box).is_none_or(|Bounds { min, max }| {
        (0..2).all(|axis| min[axis] < max[axis] && (max[axis] - min[axis]).is_finite())
    });
    if is_right { Ok(()) } else { Err("as a box is the south-west corner and then the north-east") }
}

/// The options that choose points, as a message names them.
pub fn filters() -> Message {
    message![CLASS, ", ", RETURNS, " and ", BBOX]
}

pub fn keep_fewer() -> Message {
    message!["keep fewer with ", BBOX, " or ", CLASS]
}

impl SurfaceOptions {
    pub(crate) fn crs(&self) -> Option<&Crs> {
        self.assigned.crs.as_ref()
    }

    pub(crate) fn target(&self) -> Option<Target> {
        self.assigned.to_crs.clone().map(|crs| Target { assigned: self.assigned.crs.clone(), crs })
    }

    /// The files that the surface is named after.
    pub(crate) fn sources(&self) -> &[PathBuf] {
        if self.inputs.is_empty() { &self.breaklines } else { &self.inputs }
    }

    /// The same for its lines.
    pub(crate) fn line_sources(&self) -> &[PathBuf] {
        if self.breaklines.is_empty() { &self.inputs } else { &self.breaklines }
    }

    /// The point files that the inputs stand for.
    pub(crate) fn point_files(&self, observer: &dyn Observer) -> Result<Vec<PathBuf>> {
        expand(&self.inputs, self.folders.recursive, observer)
    }

    /// Every file that is read, given the point files that the inputs stand for.
    pub(crate) fn files_read(&self, point_files: &[PathBuf]) -> Vec<PathBuf> {
        let ground = self.canopy.iter().flat_map(|canopy| &canopy.ground);
        let lines =
            ground.flat_map(|it| &it.breaklines).chain(&self.breaklines).chain(&self.boundary);
        let mut files = with_crs_files(point_files.iter().chain(lines).map(PathBuf::as_path));
        let systems = self.assigned.crs.iter().chain(&self.assigned.to_crs);
        files.extend(systems.filter_map(Crs::file).map(Path::to_owned));
        files
    }

    /// For two surfaces with the same options of reading, any of which may be meant for only one.
    pub(crate) fn share_with(&mut self, other: &mut Self) {
        let [ours, theirs] = [&*self, &*other].map(|it| {
            let files = it.point_files(&()).unwrap_or_default();
            [&it.inputs[..], &files, &it.breaklines].concat().into()
        });
        (self.read.shared_with, other.read.shared_with) = (theirs, ours);
        let [ours, theirs] = [&*self, &*other].map(|it| it.inputs.iter().any(|it| it.is_dir()));
        self.folders.recursive &= ours || !theirs;
        other.folders.recursive &= theirs;
    }

    /// Makes it the surface of class 2, unless the user has chosen points. A cloud without classes
    /// would be all ground, and is refused with one `more` remedy.
    pub(crate) fn choose_the_ground(&mut self, files: &[PathBuf], more: Message) -> Result<()> {
        for path in files {
            let source = Some(path)
                .filter(|it| !is_standard_input(it))
                .map(|it| open(it, &self.read))
                .transpose()?;
            if source.is_none_or(|it| {
                !(it.has_returns() || it.is_empty() || self.read.filter.needs_codes())
            }) {
                let problem =
                    "has no classes, so its ground is not known; classify it with `tin ground`";
                return Err(Error::input(path, message![problem, more]));
            }
        }
        if self.read.filter.classes == Classes::AllButNoise {
            self.read.filter.imply_ground();
        }
        Ok(())
    }

    /// Whether the user has asked neither for classes nor for the top.
    pub(crate) fn takes_any_point(&self) -> bool {
        self.read.filter.classes == Classes::AllButNoise
            && self.read.filter.returns != Returns::First
    }

    /// The boundary, if it is a box.
    pub(crate) fn boundary_box(&self) -> Option<Bounds> {
        self.boundary.as_deref().and_then(as_a_box)
    }

    pub(crate) fn has_lines(&self) -> bool {
        !self.breaklines.is_empty() || self.boundary.is_some()
    }

    /// The option that cannot work on a mesh in parts, if one is given.
    pub(crate) fn needs_whole_mesh(&self) -> Option<Message> {
        self.max_error.map(|_| MAX_ERROR.into())
    }

    /// The budget for this surface, and for an operation on it that takes so many bytes a point.
    pub(crate) fn budget(&self, operation: u64) -> Budget {
        // A pass before the last takes a copy of the points, and an index of its triangles.
        let lines = if self.has_lines() { 48 } else { 0 };
        let simplifying = if self.max_error.is_some() { 200 } else { 0 };
        Budget::new(&self.resources, [operation + lines + simplifying, operation + lines])
    }

    pub(crate) fn builder<'a>(&self) -> Builder<'a> {
        Builder::new().duplicates(self.duplicates).lattices(!self.no_lattice)
    }

    /// The engine's error with the files and a remedy. `filtered` is the number of points that the
    /// filters removed.
    pub(crate) fn explain(&self, error: &tin_mesh::Error, filtered: u64) -> Error {
        use tin_mesh::Error as Why;
        let remedy = match (error, self.boundary.as_deref().map(Path::display)) {
            (Why::Cancelled, _) => return Error::cancelled(),
            (Why::OutOfMemory(_), _) => message!["lower ", MEMORY, ", or ", keep_fewer()],
            (Why::BorderTooLarge(_), _) => message!["raise ", MEMORY],
            (Why::Crowded(_), _) => {
                message!["raise ", MEMORY, ", or use ", DUPLICATES.with("lowest")]
            }
            (Why::OutsideBoundary, Some(boundary)) => {
                format!("check the CRS of {boundary}, and that its x and y are not swapped").into()
            }
            (Why::OutsideBoundary, None) => message!["widen ", BBOX],
            (Why::EdgesTooLong, _) => {
                message!["raise ", MAX_EDGE, ", which is in the unit of x and y"]
            }
            (Why::NotFinite { .. }, _) => "leave it out".into(),
            _ if filtered == 0 => "add more points or inputs".into(),
            _ => message![filters(), format!(" left out {filtered} more")],
        };
        Error::data(message![format!("{}: {error}; ", names(self.sources())), remedy])
    }
}
