//! GeoPackage.

mod btree;
mod page;
mod read;
mod rtree;
mod schema;
mod write;

pub use read::open;
#[cfg(feature = "gdal")]
pub use write::wkb;
pub use write::write;
