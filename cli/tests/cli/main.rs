//! The real program, run on files that the tests make.

mod bad_input;
mod bench;
mod blunders;
mod build;
mod check;
mod crs;
mod fixtures;
mod formats;
mod gdal;
mod gdal_input;
mod ground;
mod lines;
mod manual;
mod output;
mod page;
mod products;
mod release1;
mod sandbox;
mod scale;
mod text;
