//! File formats: a module for each, with its reader and its writer, and one `table` of what each can
//! hold. What they have in common is in `source` for reading, and in `destination` for writing.

mod archive;
mod attributes;
mod batch;
mod cells;
mod column_order;
mod destination;
mod drawing;
mod dxf;
mod faces;
mod filter;
mod folder;
#[cfg(feature = "gdal")]
mod gdal;
mod geojson;
mod glb;
mod gpkg;
mod heights;
mod indexed;
mod input;
mod landxml;
mod las;
mod lines;
mod mosaic;
mod obj;
mod open;
mod patterns;
mod ply;
mod products;
mod read_options;
mod reprojected;
mod rows;
mod sheet;
mod source;
mod table;
mod text;
mod traces;
mod z_fields;

pub use attributes::Attribute;
pub use batch::{Batch, MOST_CODES, Place, ReadCounts};
pub use cells::Cells;
pub use column_order::Columns;
pub(crate) use destination::{ATTRIBUTES, ORIGIN};
pub use destination::{Destination, MeshOptions, Parts, Sink, refusal};
pub(crate) use filter::{BBOX, CLASS, CODE, RETURNS, SKIP_CODE, Z_RANGE};
pub use filter::{Classes, Filter, ReturnInfo, Returns, class_name};
pub use folder::{FolderOptions, expand};
pub use heights::all_zero;
pub use input::{file_and_layer, stored_file, unpacked_name};
pub use las::{Copies, PointFile, Rewriting};
pub use lines::{Line, LineFile, LineKind, LineUse};
pub use mosaic::{Mosaic, MosaicTile, is_of_a_mosaic};
pub use open::{has_fields, has_own_crs, is_standard_input, open, read_lines, with_crs_files};
pub use patterns::Codes;
pub use products::{
    Feature, FeatureLayer, Field, GeometryType, PointSet, RasterLayer, RasterStyle, Record, TILE,
    Window,
};
pub(crate) use read_options::{COLUMNS, LAYER, RETRIANGULATE, Z_FIELD};
pub use read_options::{Purpose, ReadOptions, Target, Unfiltered};
pub use reprojected::reproject;
pub use rows::{Row, Rows};
pub use source::{Claim, LayerInfo};
pub use table::{Format, WriteFeatures, WriteMesh, WriteRaster, Writer};
pub use traces::Traces;
