//! What all readers share: their options, the bytes of an input, and the form of what they give.

pub mod archive;
pub mod batch;
pub mod column_order;
pub mod contents;
pub mod conversion;
pub mod curves;
pub mod drawing;
pub mod faces;
pub mod field_codes;
pub mod filter;
pub mod heights;
pub mod input;
pub mod lidar_fields;
pub mod lines;
pub mod open_file;
pub mod options;
pub mod patterns;
mod place;
pub mod plan;
pub mod reprojected;
pub mod rows;
pub mod shots;
pub mod source;
pub mod usage;
pub mod z_fields;
