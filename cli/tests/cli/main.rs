//! The real program, run on files that the tests make.

mod bad_input;
mod build;
mod crs;
mod fixtures;
mod gdal;
mod output;
mod sandbox;
