//! File formats. Each has a module with its reader and its writer.
//!
//! `read` has what the readers share, and `write` what the writers share. `registry` knows all the
//! formats, and chooses among them by a file's name and its first bytes.

mod dxf;
mod e57;
#[cfg(feature = "gdal")]
mod gdal;
mod geojson;
mod glb;
mod gpkg;
mod landxml;
mod las;
mod mosaic;
mod obj;
mod ply;
mod read;
mod registry;
mod spreadsheet;
mod text;
mod write;

pub use las::{Copies, PointFile, Rewriting};
pub use las::{INDEXED_COPY, original_of};
pub use mosaic::{Mosaic, MosaicTile, is_named_as_in_a_mosaic, is_of_a_mosaic};
pub use read::batch::{Batch, CodeCount, MOST_CODES, Place, ReadCounts};
pub use read::column_order::Columns;
pub use read::contents::{Contents, EXTRA_DIMENSION, Omissions, Up};
pub use read::curves::bulging;
pub use read::field_codes::{LineCodes, LineWord, Shot};
pub(crate) use read::filter::{BBOX, CLASS, CODE, RETURNS, SKIP_CODE, SKIP_POINT, Z_RANGE};
pub use read::filter::{
    BED, Classes, Filter, GROUND, ON_THE_GROUND, ReturnInfo, Returns, class_name, is_a_range,
};
pub use read::heights::{all_zero, is_far_from, may_mean_no_data};
pub use read::input::{file_and_layer, stored_file, unpacked_name};
pub use read::lines::{Line, LineFile, LineKind, LineUse};
pub use read::open_file::FileAccount;
pub(crate) use read::options::{
    COLUMNS, FILL_VOIDS, LAYER, RETRIANGULATE, VERTICAL, Z_FIELD, Z_UNITS,
};
pub use read::options::{HeightUnit, ReadOptions, Unfiltered, Vertical, leaves_points_out};
pub use read::patterns::Codes;
pub use read::plan::{Purpose, ReadPlan, Target};
pub use read::reprojected::reproject;
pub use read::rows::{Row, Rows};
pub use read::shots::PointList;
pub use read::source::{Claim, Decoded, FileShare, LayerInfo, Selection};
pub use registry::folder::{FolderOptions, expand};
pub use registry::open::{
    files_behind, has_fields, has_own_crs, is_standard_input, open, read_lines, with_crs_files,
};
pub use registry::side_files::other_owner;
pub use registry::table::{
    Format, WriteFeatures, WriteMesh, WritePoints, WriteRaster, Writer, every_format,
};
pub use write::attributes::Attribute;
pub(crate) use write::destination::{ATTRIBUTES, ORIGIN};
pub use write::destination::{Destination, MeshOptions, Parts, refusal};
pub use write::products::{
    Feature, FeatureLayer, Field, GeometryType, PointSet, RasterLayer, RasterStyle, RasterWindow,
    Record, TILE,
};
pub use write::rings::rings_of_edges;
