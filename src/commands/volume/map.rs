//! The file of `tin volume`: the areas of cut and fill, or the difference as a raster.

use std::io;
use std::path::Path;

use tin_mesh::Segment;
use tin_mesh::overlay::Regions;

use crate::commands::dem::Dem;
use crate::commands::dem::raster::summarise;
use crate::earthworks::difference::SurfaceDifference;
use crate::error::Result;
use crate::formats::{
    Destination, Feature, FeatureLayer, Field, Format, GeometryType, RasterLayer, RasterWindow,
    TILE, WriteFeatures, WriteRaster, Writer, refusal,
};
use crate::system::observer::Phase;

/// The format of the map that `tin volume` writes.
#[derive(Clone, Copy)]
pub enum MapWriter {
    /// The map is a vector layer, with polygons for the areas of cut and the areas of fill.
    Polygons(Writer<WriteFeatures>),
    /// A raster of the difference in height, and the size of its cells.
    Raster(Writer<WriteRaster>, f64),
}

impl MapWriter {
    /// Chooses how to write the map of cut and fill. It is a raster if there is a `resolution` (a
    /// cell size), and otherwise polygons. The extension of `path` picks the file format.
    pub fn new(path: &Path, resolution: Option<f64>) -> Result<Self> {
        match resolution {
            Some(resolution) => {
                Format::raster_writer(path).map(|writer| Self::Raster(writer, resolution))
            }
            None => Format::feature_writer(path).map(Self::Polygons),
        }
    }

    /// Returns the name of the GDAL driver for the file format in which the map of cut and fill is
    /// written.
    pub fn driver(self) -> &'static str {
        match self {
            Self::Polygons(writer) => writer.driver,
            Self::Raster(writer, _) => writer.driver,
        }
    }

    /// Returns the extensions of the sidecar files that accompany a file in the map's format, such
    /// as a Shapefile's `dbf` and `shx`.
    pub fn companions(self) -> &'static [&'static str] {
        match self {
            Self::Polygons(writer) => writer.companions,
            Self::Raster(writer, _) => writer.companions,
        }
    }

    /// Writes the map of cut and fill for `difference` at the temporary path `staged`, which is
    /// later moved to the destination `to`. `daylight` holds the segments along which the two
    /// surfaces meet, and is used only for a map of polygons.
    pub fn write(
        self,
        difference: SurfaceDifference,
        daylight: Vec<Segment>,
        to: &Destination,
        staged: &Path,
    ) -> io::Result<()> {
        match self {
            Self::Polygons(writer) => {
                let outlines = difference.outlines();
                let regions = Regions::new(daylight.into_iter().chain(outlines))
                    .map_err(|error| refusal(error.to_string()))?;
                let centres = regions.centres();
                let regions = regions.joined(difference.at(&centres)?.into_iter());
                let features = &mut regions.into_iter().map(|region| Feature {
                    points: region.rings.concat().into_iter().map(|[x, y]| [x, y, 0.0]).collect(),
                    values: vec![
                        Field::Text(if region.is_cut { "cut" } else { "fill" }),
                        Field::Real(region.area),
                    ],
                    is_index: false,
                });
                let fields = &[("kind", Field::Text("")), ("area", Field::Real(0.0))];
                (writer.write)(
                    to,
                    FeatureLayer {
                        name: "cut_and_fill",
                        geometry: GeometryType::Polygon,
                        fields,
                        extent: difference.extent(),
                        features,
                    },
                    staged,
                )
            }
            Self::Raster(writer, resolution) => {
                let dem = Dem::new(resolution);
                let raster = dem.raster(difference.extent(), to.crs).map_err(refusal)?;
                let [columns, rows] = raster.size();
                to.observer.begin(Phase::Write, columns as u64 * rows as u64);
                // Only a GeoTIFF is ever written in windows, and these are whole tiles of it.
                let corners = (0..rows)
                    .step_by(TILE)
                    .flat_map(|top| (0..columns).step_by(4 * TILE).map(move |left| [left, top]));
                let windows = &mut corners.map(|corner @ [left, top]| {
                    let size = [(columns - left).min(4 * TILE), (rows - top).min(TILE)];
                    let heights = difference
                        .draw(raster.part(corner, size))?
                        .into_iter()
                        .map(|z| z as f32)
                        .collect();
                    Ok(RasterWindow { corner, columns: size[0], heights })
                });
                let style = dem.style();
                let filled = (writer.write)(to, RasterLayer { raster, style, windows }, staged)?;
                summarise(raster, filled, 0, to);
                Ok(())
            }
        }
    }
}
