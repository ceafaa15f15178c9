//! What the writers of rasters, features and points are given.

use std::io;

use tin_mesh::{Point, Raster};

/// The side of a GeoTIFF's tile. Windows that are whole tiles are written once.
pub const TILE: usize = 256;

/// A rectangle of a raster's cells, row by row, with NaN off the surface.
#[cfg_attr(not(feature = "gdal"), expect(dead_code))]
pub struct Window {
    /// Its first column and row.
    pub corner: [usize; 2],
    pub columns: usize,
    pub heights: Vec<f32>,
}

#[cfg_attr(not(feature = "gdal"), expect(dead_code))]
pub struct RasterLayer<'a> {
    pub raster: Raster,
    pub resolution: f64,
    pub nodata: f32,
    pub windows: &'a mut dyn Iterator<Item = io::Result<Window>>,
}

#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "gdal"), expect(dead_code))]
pub enum Field {
    Integer(u64),
    Real(f64),
    Text(&'static str),
}

#[cfg_attr(not(feature = "gdal"), expect(dead_code))]
pub struct FeatureLayer<'a> {
    pub name: &'static str,
    /// The type, as well-known binary and GDAL both number it.
    pub geometry: u32,
    /// Each field's name, with a value of its type.
    pub fields: &'a [(&'static str, Field)],
    /// Each feature's well-known binary, and its fields.
    pub features: &'a mut dyn Iterator<Item = (Vec<u8>, Vec<Field>)>,
}

/// Little-endian well-known binary: the type and any counts, and then the coordinates.
pub fn wkb(header: &[u32], numbers: impl IntoIterator<Item = f64>) -> Vec<u8> {
    let header = header.iter().flat_map(|word| word.to_le_bytes());
    [1].into_iter().chain(header).chain(numbers.into_iter().flat_map(f64::to_le_bytes)).collect()
}

/// A point with what a scanner would say of it.
#[derive(Clone, Copy, Debug)]
pub struct Record {
    /// x, y and z.
    pub point: Point,
    /// The ASPRS class.
    pub class: u8,
    /// Its place among the pulse's returns, and their number.
    pub returns: [u8; 2],
}

/// Synthetic points, and how LAS is to store them.
pub struct PointSet {
    /// The points.
    pub records: Vec<Record>,
    /// The step of LAS's integer coordinates.
    pub scale: f64,
    /// The EPSG code of a projected CRS.
    pub epsg: Option<u16>,
}
