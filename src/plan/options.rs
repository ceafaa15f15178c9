//! The options that define a surface. One that is added here appears in every command and front end.

use std::path::{Path, PathBuf};

use tin_mesh::{Bounds, Duplicates};

use crate::crs::CrsOptions;
use crate::formats::{Classes, Columns, FolderOptions, ReadOptions};
use crate::options::{Options, choices, finite, numbers, options, positive};
use crate::system::resources::Resources;

options! {
    /// What a surface is made of, and how.
    #[derive(Clone, Debug, Default)]
    #[non_exhaustive]
    pub struct SurfaceOptions as "Surface" {
        /// Files, folders or archives that together make one surface: LAS, LAZ, tables, DXF, LandXML,
        /// meshes, rasters or vector layers, as FILE or FILE:LAYER, or `-` for piped text.
        inputs: Vec<PathBuf> = INPUTS("INPUT").positional().required().unless("breaklines");
        /// Lines or polygons that triangles must follow, as FILE or FILE:LAYER; may be repeated.
        breaklines: Vec<PathBuf> = BREAKLINES("FILE");
        /// Drape the breaklines on the surface, ignoring any heights of their own.
        drape: bool = DRAPE().requires("breaklines");
        /// Join the survey points that have these codes into breaklines, in the order of the file,
        /// such as TB*,TOE*,EP.
        linework: Option<String> = LINEWORK("LIST").repeatable();
        /// Write the lines that were joined from codes to this .dxf, with a layer for each code, or to
        /// a .gpkg, .shp, .fgb or .geojson.
        linework_to: Option<PathBuf> = LINEWORK_TO("FILE").requires("linework").not_on_cluster();
        /// Move each vertex of the lines and the boundary onto a point that is this near, in the unit
        /// of x and y.
        snap: Option<f64> = SNAP("DISTANCE") where positive;
        /// Make these polygons flat, as for water or a pad: at their own heights, or else at the level
        /// of their shore. Give FILE or FILE:LAYER; may be repeated.
        flatten: Vec<PathBuf> = FLATTEN("POLYGONS");
        /// Peel triangles off the outside while their outer edge is longer than this. It makes no hole,
        /// loses no point and crosses no breakline.
        trim: Option<f64> = TRIM("LENGTH") where positive;
        /// Lay this surface, such as a design or a newer survey, over the inputs; may be repeated, and
        /// the last wins.
        paste: Vec<PathBuf> = PASTE("SURFACE");
        /// Keep only the surface inside these polygons or closed lines, as FILE or FILE:LAYER, or inside
        /// a box, as MINX,MINY,MAXX,MAXY. Tiles that cannot affect it are not read.
        boundary: Option<PathBuf> = BOUNDARY("FILE|BOX").if_unset("the convex hull").or_numbers()
            where is_no_wrong_box;
        /// Drop every triangle that has an edge longer than this, which may leave holes.
        max_edge: Option<f64> = MAX_EDGE("LENGTH") where positive;
        /// Simplify the mesh, keeping it within this vertical distance of every point.
        max_error: Option<f64> = MAX_ERROR("HEIGHT").not_on_cluster() where positive;
        /// Raise the finished surface by this height, or lower it if that is negative, as for topsoil.
        z_offset: Option<f64> = Z_OFFSET("HEIGHT") where is_finite;
        /// Which height to keep where several points have the same x and y.
        duplicates: Duplicates = DUPLICATES("RULE").default("lowest");
        /// Write every suspect place, such as a spike or a cut line, to this .csv, .dxf, .gpkg, .shp,
        /// .fgb or .geojson.
        problems: Option<PathBuf> = PROBLEMS("FILE").not_on_cluster();
        /// Triangulate gridded points as if they were scattered. This gives the same mesh more
        /// slowly, and is only of use for measuring the predicates.
        no_lattice: bool = NO_LATTICE().heading("Engine");
    }
    groups {
        /// How the inputs are read, and which of their points are kept.
        read: ReadOptions;
        /// How a folder among the inputs is searched.
        folders: FolderOptions;
        /// The CRS or the unit of the inputs, and a CRS to reproject them to.
        coordinates: CrsOptions;
        /// The memory and the folder for scratch files that the job may use.
        resources: Resources;
    }
}

options! {
    /// A second surface to compare the first with. Its other options are those of the first.
    #[derive(Clone, Debug, Default)]
    #[non_exhaustive]
    pub struct ReferenceOptions as "Reference" {
        /// Compare with this surface, such as a design or an earlier survey; may be repeated.
        against: Vec<PathBuf> = AGAINST("SURFACE");
        /// Breaklines of the reference surface, as FILE or FILE:LAYER; may be repeated.
        against_breaklines: Vec<PathBuf> = AGAINST_BREAKLINES("FILE").requires("against");
        /// Order of the columns in the reference surface, if it is a table.
        against_columns: Option<Columns> = AGAINST_COLUMNS("LETTERS").requires("against")
            .if_unset("the same as for the inputs");
        /// LiDAR classes to keep in the reference surface.
        against_classes: Option<Classes> = AGAINST_CLASS("LIST").flag("against_class")
            .requires("against").if_unset("the same as for the inputs");
    }
}

choices!(Duplicates { "lowest" => Lowest, "highest" => Highest, "mean" => Mean });

impl SurfaceOptions {
    /// Makes the options for a surface of `inputs`, with everything else at its default.
    pub fn new(inputs: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { inputs: inputs.into_iter().map(Into::into).collect(), ..Self::defaults() }
    }
}

fn is_finite(height: &Option<f64>) -> Result<(), &'static str> {
    height.as_ref().map_or(Ok(()), finite)
}

/// Returns the box that a boundary's `name` spells as four numbers, unless a file has that name.
pub fn as_a_box(name: &Path) -> Option<Bounds> {
    let [west, south, east, north] = numbers(name.as_os_str())?;
    (!name.exists()).then_some(Bounds { min: [west, south], max: [east, north] })
}

/// Checks a `boundary` that is given as four numbers: each minimum must be less than its maximum,
/// and the box's sides must be finite. A file, or no boundary, always passes.
fn is_no_wrong_box(boundary: &Option<PathBuf>) -> Result<(), &'static str> {
    let is_right = boundary.as_deref().and_then(as_a_box).is_none_or(|Bounds { min, max }| {
        (0..2).all(|axis| min[axis] < max[axis] && (max[axis] - min[axis]).is_finite())
    });
    if is_right {
        Ok(())
    } else {
        Err("as a box must give the south-west corner and then the north-east")
    }
}
