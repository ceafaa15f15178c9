//! The real program, run on files that the tests make.

mod archives;
mod bad_input;
mod bench;
mod blunders;
mod build;
mod check;
mod crs;
mod drawings;
mod fixtures;
mod formats;
mod gdal;
mod gdal_input;
mod ground;
mod lines;
mod manual;
mod map_contours;
mod output;
mod page;
mod products;
mod release1;
mod reproject;
mod sandbox;
mod scale;
mod surfaces;
mod tables;
mod text;
