//! The file of `tin volume`: the areas of cut and fill, or the difference as a raster.

use std::io;
use std::path::Path;

use tin_mesh::Interpolation::Linear;
use tin_mesh::overlay::{Overlay, Regions, Zones};
use tin_mesh::{Bounds, Raster, Segment};

use crate::commands::dem::{Dem, summarise};
use crate::crs::Crs;
use crate::error::Result;
use crate::formats::{
    Destination, Feature, FeatureLayer, Field, Format, GeometryType, RasterLayer, TILE, Window,
    WriteFeatures, WriteRaster, Writer, refusal,
};
use crate::store::sheet::Sheet;
use crate::system::observer::{Observer, Phase};

#[derive(Clone, Copy)]
pub enum MapWriter {
    Polygons(Writer<WriteFeatures>),
    /// With the size of a cell.
    Raster(Writer<WriteRaster>, f64),
}

/// Two surfaces, with cut where the first has the greater z.
#[derive(Clone, Copy)]
pub struct Pair<'a>([&'a Sheet; 2]);

impl<'a> Pair<'a> {
    pub fn new(surface: &'a Sheet, reference: &'a Sheet, crs: Option<&Crs>) -> Self {
        Self(if crs.is_some_and(Crs::has_depths) {
            [reference, surface]
        } else {
            [surface, reference]
        })
    }

    pub fn overlay(
        self,
        zones: &Zones,
        wants_daylight: bool,
        observer: &dyn Observer,
    ) -> io::Result<Overlay> {
        self.0[0].overlay(self.0[1], zones, wants_daylight, observer)
    }

    /// The box that both are in.
    pub fn extent(self) -> Bounds {
        self.0[0].bounds().intersection(self.0[1].bounds())
    }

    /// Of the heights that `find` gives for each.
    fn differences(self, find: impl Fn(&Sheet) -> io::Result<Vec<f64>>) -> io::Result<Vec<f64>> {
        Ok(find(self.0[0])?.into_iter().zip(find(self.0[1])?).map(|(a, b)| a - b).collect())
    }

    pub fn draw(self, raster: Raster) -> io::Result<Vec<f64>> {
        self.differences(|sheet| sheet.draw(raster, Linear))
    }
}

impl MapWriter {
    pub fn new(path: &Path, resolution: Option<f64>) -> Result<Self> {
        match resolution {
            Some(resolution) => {
                Format::raster_writer(path).map(|writer| Self::Raster(writer, resolution))
            }
            None => Format::feature_writer(path).map(Self::Polygons),
        }
    }

    /// GDAL's name for the format, and the extensions of its other files.
    pub fn format(self) -> (&'static str, &'static [&'static str]) {
        match self {
            Self::Polygons(writer) => (writer.driver, writer.companions),
            Self::Raster(writer, _) => (writer.driver, writer.companions),
        }
    }

    pub fn write(
        self,
        pair: Pair,
        daylight: Vec<Segment>,
        to: &Destination,
        staged: &Path,
    ) -> io::Result<()> {
        match self {
            Self::Polygons(writer) => {
                let outlines = pair
                    .0
                    .iter()
                    .flat_map(|sheet| &sheet.outline)
                    .map(|ends| ends.map(|[x, y, _]| [x, y]));
                let regions = Regions::new(daylight.into_iter().chain(outlines))
                    .map_err(|error| refusal(error.to_string()))?;
                let centres = regions.centres();
                let regions = regions
                    .joined(pair.differences(|sheet| sheet.sample(&centres, Linear))?.into_iter());
                let features = &mut regions.into_iter().map(|region| Feature {
                    points: region.rings.concat().into_iter().map(|[x, y]| [x, y, 0.0]).collect(),
                    values: vec![
                        Field::Text(if region.is_cut { "cut" } else { "fill" }),
                        Field::Real(region.area),
                    ],
                    is_index: false,
                });
                let (fields, geometry) = (
                    &[("kind", Field::Text("")), ("area", Field::Real(0.0))],
                    GeometryType::Polygon,
                );
                (writer.write)(
                    to,
                    FeatureLayer {
                        name: "cut_and_fill",
                        geometry,
                        fields,
                        extent: pair.extent(),
                        features,
                    },
                    staged,
                )
            }
            Self::Raster(writer, resolution) => {
                let dem = Dem::new(resolution);
                let raster = dem.raster(pair.extent(), to.crs).map_err(refusal)?;
                let [columns, rows] = raster.size();
                to.observer.begin(Phase::Write, columns as u64 * rows as u64);
                // Only a GeoTIFF is ever written in windows, and these are whole tiles of it.
                let corners = (0..rows)
                    .step_by(TILE)
                    .flat_map(|top| (0..columns).step_by(4 * TILE).map(move |left| [left, top]));
                let windows = &mut corners.map(|corner @ [left, top]| {
                    let size = [(columns - left).min(4 * TILE), (rows - top).min(TILE)];
                    let heights = pair
                        .draw(raster.part(corner, size))?
                        .into_iter()
                        .map(|z| z as f32)
                        .collect();
                    Ok(Window { corner, columns: size[0], heights })
                });
                let style = dem.style();
                let filled = (writer.write)(to, RasterLayer { raster, style, windows }, staged)?;
                summarise(raster, filled, 0, to);
                Ok(())
            }
        }
    }
}
