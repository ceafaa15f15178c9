//! What the writers of rasters, features and points are given.

use std::io;

use tin_mesh::{Bounds, Point, Raster};

/// The side of a GeoTIFF's tile, in cells. If a raster is handed to the writer in rectangles of
/// whole tiles, each tile is written only once.
pub const TILE: usize = 256;

/// A rectangle of a raster's cells, row by row, with NaN off the surface.
pub struct RasterWindow {
    /// The column and row of the window's first cell in the raster.
    pub corner: [usize; 2],
    pub columns: usize,
    pub heights: Vec<f32>,
}

pub struct RasterLayer<'a> {
    pub raster: Raster,
    pub style: RasterStyle,
    pub windows: &'a mut dyn Iterator<Item = io::Result<RasterWindow>>,
}

#[derive(Clone, Copy)]
pub struct RasterStyle {
    pub resolution: f64,
    pub nodata: f32,
    /// Whether a GeoTIFF is cloud-optimised.
    pub is_cog: bool,
}

#[derive(Clone, Copy)]
pub enum Field<'a> {
    Integer(u64),
    Real(f64),
    Text(&'a str),
}

pub struct FeatureLayer<'a, 'text> {
    pub name: &'static str,
    pub geometry: GeometryType,
    /// Each field's name, with a sample value that gives the field's type.
    pub fields: &'a [(&'static str, Field<'a>)],
    /// A box round the features.
    pub extent: Bounds,
    pub features: &'a mut dyn Iterator<Item = Feature<'text>>,
}

pub struct Feature<'a> {
    pub points: Vec<Point>,
    /// The feature's value for each field of its layer.
    pub values: Vec<Field<'a>>,
    /// Whether the feature is an index contour, which a drawing sets apart and labels with its
    /// height.
    pub is_index: bool,
}

#[derive(Clone, Copy)]
pub enum GeometryType {
    /// A point without a height.
    Point,
    /// A line whose vertices all have the same height.
    LevelLine,
    /// A line with a height at each vertex.
    Line,
    /// A polygon without heights. Its rings follow each other, and each ends where it starts and
    /// passes no point twice.
    Polygon,
}

/// Splits the `points` of a [`GeometryType::Polygon`] into its rings.
pub fn rings(mut points: &[Point]) -> impl Iterator<Item = &[Point]> {
    std::iter::from_fn(move || {
        let end = points.iter().skip(1).position(|point| *point == points[0])?;
        points.split_off(..end + 2)
    })
}

#[cfg(feature = "gdal")]
impl GeometryType {
    /// Returns the type's number, which is the same in well-known binary and in GDAL.
    pub fn code(self) -> u32 {
        match self {
            Self::Point => 1,
            Self::LevelLine | Self::Line => 0x8000_0002,
            Self::Polygon => 3,
        }
    }

    /// Encodes `points` as a geometry of this type in little-endian well-known binary.
    pub fn wkb(self, points: &[Point]) -> Vec<u8> {
        let (header, numbers) = match self {
            Self::Point => (&[self.code()][..], &points[0][..2]),
            Self::LevelLine | Self::Line => {
                (&[self.code(), points.len() as u32][..], points.as_flattened())
            }
            Self::Polygon => {
                let mut bytes =
                    [&[1][..], &3_u32.to_le_bytes(), &(rings(points).count() as u32).to_le_bytes()]
                        .concat();
                for ring in rings(points) {
                    bytes.extend((ring.len() as u32).to_le_bytes());
                    bytes.extend(
                        ring.iter().flat_map(|point| &point[..2]).flat_map(|x| x.to_le_bytes()),
                    );
                }
                return bytes;
            }
        };
        let header = header.iter().flat_map(|word| word.to_le_bytes());
        [1].into_iter().chain(header).chain(numbers.iter().flat_map(|x| x.to_le_bytes())).collect()
    }
}

/// A point with the class and return number that a scanner would give it.
#[derive(Clone, Copy, Debug)]
pub struct Record {
    pub point: Point,
    /// The ASPRS class.
    pub class: u8,
    /// The return's number within its pulse, and the number of returns that the pulse has.
    pub returns: [u8; 2],
}

/// Synthetic points, and how LAS is to store them.
pub struct PointSet {
    pub records: Vec<Record>,
    /// The scale factor of the LAS file: the length that one unit of its integer coordinates stands
    /// for.
    pub scale: f64,
    /// The EPSG code of a projected CRS.
    pub epsg: Option<u16>,
}
