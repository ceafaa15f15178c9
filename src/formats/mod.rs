//! File formats: a module for each, with its reader and its writer, and one `table` of what each can
//! hold. What they have in common is in `source` for reading, and in `destination` for writing.

mod attributes;
mod batch;
mod cells;
mod destination;
mod dxf;
mod filter;
mod folder;
#[cfg(feature = "gdal")]
mod gdal;
mod geojson;
mod glb;
mod gpkg;
mod heights;
mod indexed;
mod landxml;
mod las;
mod layers;
mod lines;
mod obj;
mod open;
mod ply;
mod read_options;
mod source;
mod table;
mod text;

pub use attributes::Attribute;
pub use batch::{Place, ReadCounts};
pub use cells::Cells;
pub(crate) use destination::{ATTRIBUTES, ORIGIN};
pub use destination::{Destination, MeshOptions, Parts, Sink, refusal};
pub(crate) use filter::{BBOX, CLASS, RETURNS, Z_RANGE};
pub use filter::{Classes, Filter, Returns, class_name};
pub use folder::{FolderOptions, expand};
pub use heights::all_zero;
pub use layers::{FeatureLayer, Field, PointSet, RasterLayer, Record, TILE, Window, wkb};
pub use lines::{LineFile, LineKind, file_and_layer};
pub use open::{has_fields, is_standard_input, open, read_lines, reproject, with_crs_files};
pub(crate) use read_options::{COLUMNS, LAYER, Z_FIELD};
pub use read_options::{Columns, ReadOptions, Unfiltered};
pub use source::Triangles;
pub use table::{Format, WriteFeatures, WriteMesh, WriteRaster, Writer};
