//! From the user's options to plans: what each surface or cloud of a command is made of.
//!
//! A plan is resolved once, before any file is opened, and can be sent to another machine. All that
//! differs between the surfaces of one command is decided in `roles`. Nothing below this module
//! looks at a command's options.

mod options;
mod roles;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tin_mesh::{Bounds, Duplicates};

pub(crate) use options::{
    AGAINST, AGAINST_COLUMNS, BOUNDARY, DRAPE, DUPLICATES, INPUTS, LINEWORK, LINEWORK_TO, MAX_EDGE,
    MAX_ERROR, PASTE, PROBLEMS, SNAP, TRIM, Z_OFFSET,
};
pub use options::{ReferenceOptions, SurfaceOptions, as_a_box};

use crate::crs::{Crs, CrsOptions};
use crate::formats::{Classes, GROUND, ReadPlan, Returns, with_crs_files};
use crate::message::Message;
use crate::system::files::{extension, names};
use crate::system::serial::paths;

/// All that is needed to make one triangulated surface: its files, how to read them, its breaklines
/// and boundary, and how to trim and simplify it. It is worked out from a command's options before
/// any file is opened.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct SurfacePlan {
    /// The files, folders and archives of points, as the user named them.
    #[serde(with = "paths")]
    pub inputs: Arc<[PathBuf]>,
    /// The files of points that `inputs` name, with each folder or archive expanded into its files.
    #[serde(with = "paths")]
    pub files: Arc<[PathBuf]>,
    pub reading: ReadPlan,
    pub coordinates: CrsOptions,
    #[serde(with = "paths")]
    pub breaklines: Vec<PathBuf>,
    /// Whether the breaklines take the surface's heights even if they have their own.
    pub drape: bool,
    /// The area that the surface is clipped to: the path of a file of polygons, or a box spelled as
    /// `MINX,MINY,MAXX,MAXY`.
    #[serde(with = "paths")]
    pub boundary: Option<PathBuf>,
    pub max_edge: Option<f64>,
    pub max_error: Option<f64>,
    pub snap: Option<f64>,
    pub trim: Option<f64>,
    /// The files of the polygons that are made flat.
    #[serde(with = "paths")]
    pub flatten: Vec<PathBuf>,
    /// The surfaces that are laid over this one, the lowest first.
    pub paste: Vec<SurfacePlan>,
    /// Whether this surface is laid over another.
    pub is_pasted: bool,
    /// Whether the surface is the ground of a cloud that is written back, and so cannot be reprojected.
    pub is_of_a_written_cloud: bool,
    pub z_offset: Option<f64>,
    pub duplicates: Duplicates,
    /// Whether points that lie on a grid are triangulated directly, without geometric tests. That
    /// is faster and gives the same mesh.
    pub uses_lattices: bool,
    /// Whether the surface is to be the top of a point cloud, such as treetops and roofs, and so is
    /// not meant to be bare ground.
    pub is_for_the_top: bool,
    /// `Some` if every input file must have LiDAR classes, because the ground is picked out by
    /// class. The message is the advice that ends the error for a file that has none.
    pub needs_classes: Option<Message>,
    /// The CRS of the cloud that this surface is the ground of, if that is known. Files that state
    /// no CRS are taken to be in it.
    pub crs_of_the_cloud: Option<Crs>,
    /// The flags of the options that the user gave and that were taken out of this plan, because it
    /// is that of a reference with its own triangles.
    pub options_not_applied: Vec<String>,
    /// Whether every suspect place is to be listed, and not only the worst to be warned of.
    pub lists_problems: bool,
}

impl SurfacePlan {
    /// Returns the inputs that the surface is named after: its points, or else its breaklines.
    pub fn sources(&self) -> &[PathBuf] {
        if self.inputs.is_empty() { &self.breaklines } else { &self.inputs }
    }

    /// Returns the name by which messages call the surface: that of its point inputs, or of its
    /// breakline files if it has no point inputs.
    pub fn name(&self) -> String {
        names(self.sources())
    }

    /// Returns the name by which messages call the source of the lines that the surface must
    /// follow. That is the breakline files, or else the inputs, since the lines are then the edges
    /// of the inputs' own triangles.
    pub fn name_of_the_lines(&self) -> String {
        names(if self.breaklines.is_empty() { &self.inputs } else { &self.breaklines })
    }

    /// Returns the boundary, if that is a box.
    pub fn boundary_box(&self) -> Option<Bounds> {
        self.boundary.as_deref().and_then(as_a_box)
    }

    /// Tells whether there are breaklines, codes to join into lines, a boundary, or a step that reshapes
    /// the surface.
    pub fn has_lines(&self) -> bool {
        let has_breaklines = !self.breaklines.is_empty() || self.reading.linework.is_some();
        has_breaklines || self.boundary.is_some() || self.is_reshaped()
    }

    /// Tells whether the surface is snapped, flattened, trimmed or pasted over. Any point may then matter
    /// to any place, so all the tiles must be read.
    pub fn is_reshaped(&self) -> bool {
        self.snap.or(self.trim).is_some() || !self.flatten.is_empty() || !self.paste.is_empty()
    }

    /// Tells whether trimming may leave the surface much smaller than the box round its points.
    pub fn may_be_trimmed(&self) -> bool {
        self.max_edge.is_some() || self.trim.is_some() || self.boundary.is_some()
    }

    /// Tells whether the user has asked neither for classes nor for first returns, and so may not
    /// have thought of trees and buildings.
    pub fn takes_any_point(&self) -> bool {
        let filter = &self.reading.filter;
        filter.classes == Classes::AllButNoise && filter.returns != Returns::First
    }

    /// Makes the plan keep only ground points (class 2), unless the user has chosen classes. A file
    /// that has no classes is not filtered.
    pub fn imply_the_ground(&mut self) {
        if self.reading.filter.classes == Classes::AllButNoise {
            self.reading.options.filter.classes = Classes::Only(vec![GROUND]);
            self.reading.is_class_implied = true;
            self.reading.may_lack_classes = true;
        }
    }

    /// Lists every file that making the surface reads.
    pub fn files_read(&self) -> FilesRead {
        let lists = self.inputs.iter().filter(|input| matches!(&*extension(input), "vpc" | "vrt"));
        let all = self.files.iter().chain(lists).chain(&self.breaklines).chain(&self.boundary);
        let own = FilesRead::in_crs(all.chain(&self.flatten), &self.coordinates);
        self.paste.iter().map(Self::files_read).fold(own, FilesRead::and)
    }
}

/// The plan of a cloud that a command writes back, each input to a file of its own. Every point is
/// kept, and none is moved.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct CloudPlan {
    /// The files of points that the user's inputs name, with each folder or archive expanded into
    /// its files.
    #[serde(with = "paths")]
    pub files: Arc<[PathBuf]>,
    pub reading: ReadPlan,
    /// The CRS or the unit that the user gave for the files. Its `to_crs` is always `None`.
    pub coordinates: CrsOptions,
    /// Whether the point cloud has more than one file, even if this plan covers only one of them. A
    /// file without points then gets a warning of its own.
    pub has_several_files: bool,
}

impl CloudPlan {
    /// Returns a copy of the plan that reads only the file at index `number`, for a cluster task
    /// that works on one file.
    pub fn only_file(&self, number: usize) -> Self {
        Self { files: self.files[number..=number].into(), ..self.clone() }
    }

    /// Lists every file that reading the cloud reads.
    pub fn files_read(&self) -> FilesRead {
        FilesRead::in_crs(self.files.iter(), &self.coordinates)
    }
}

/// The files that a command reads, which none of its outputs may change.
#[derive(Clone, Default, Deserialize, Serialize)]
pub struct FilesRead {
    #[serde(with = "paths")]
    pub paths: Vec<PathBuf>,
    /// Whether the outputs are in a CRS that the inputs were reprojected to.
    pub are_reprojected: bool,
}

impl FilesRead {
    /// Lists the files on disk that hold `inputs`, and the `.prj` file beside each input that takes
    /// its CRS from one.
    pub fn of<'a>(inputs: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        let paths = with_crs_files(inputs.into_iter().map(PathBuf::as_path));
        Self { paths, are_reprojected: false }
    }

    /// Lists the files that are read for `inputs`, and any file from which a CRS in `coordinates`
    /// was read.
    fn in_crs<'a>(inputs: impl Iterator<Item = &'a PathBuf>, coordinates: &CrsOptions) -> Self {
        let mut paths = Self::of(inputs).paths;
        let systems = coordinates.crs.iter().chain(&coordinates.to_crs);
        paths.extend(systems.filter_map(Crs::file).map(Path::to_owned));
        Self { paths, are_reprojected: coordinates.to_crs.is_some() }
    }

    /// Returns this list of the files that are read, with those of `other` added.
    pub fn and(mut self, other: Self) -> Self {
        self.paths.extend(other.paths);
        Self { are_reprojected: self.are_reprojected || other.are_reprojected, ..self }
    }
}
