//! The points where two layers meet, through GDAL.
#![cfg_attr(not(feature = "gdal"), expect(dead_code))]

use std::io;
use std::path::Path;

use tin_predicates::Intersection;

use super::SHAPEFILE_PARTS;
use crate::{Crs, Error, Result};

pub struct Meeting {
    pub at: [f64; 2],
    /// The red feature's id and the blue one's.
    pub features: [u64; 2],
    pub kind: Intersection,
}

#[derive(Clone, Copy)]
pub struct MeetingFormat {
    driver: &'static str,
    options: &'static [&'static str],
    pub companions: &'static [&'static str],
}

impl MeetingFormat {
    pub fn of(path: &Path) -> Result<Self> {
        let (driver, options, companions): (_, &[&str], &[&str]) =
            match crate::read::extension(path).as_str() {
                "gpkg" => ("GPKG", &[], &[]),
                "shp" => ("ESRI Shapefile", &[], SHAPEFILE_PARTS),
                "fgb" => ("FlatGeobuf", &[], &[]),
                "geojson" => ("GeoJSON", &["SIGNIFICANT_FIGURES=17"], &[]),
                _ => {
                    let path = path.display();
                    return Err(Error::usage(format!(
                        "{path}: points must end in one of .gpkg, .shp, .fgb, .geojson"
                    )));
                }
            };
        Ok(Self { driver, options, companions })
    }

    #[cfg(feature = "gdal")]
    pub fn write(
        self,
        path: &Path,
        crs: Option<&Crs>,
        meetings: impl ExactSizeIterator<Item = Meeting>,
    ) -> io::Result<()> {
        use gdal::vector::OGRFieldType::{OFTInteger64, OFTString};
        use gdal::vector::OGRwkbGeometryType::wkbPoint;
        use gdal::vector::{Feature, Geometry, LayerAccess, LayerOptions};
        use gdal::{Dataset, DriverManager};

        let count = meetings.len() as u64;
        let fill = |dataset: &mut Dataset| {
            let srs = crs.map(crate::gdal::spatial_ref).transpose()?;
            let options = LayerOptions {
                name: "crossings",
                srs: srs.as_ref(),
                ty: wkbPoint,
                options: Some(self.options),
            };
            let layer = dataset.create_layer(options)?;
            layer.create_defn_fields(&[
                ("red_fid", OFTInteger64),
                ("blue_fid", OFTInteger64),
                ("kind", OFTString),
            ])?;
            meetings.into_iter().try_for_each(|Meeting { at, features, kind }| {
                let (mut feature, mut point) =
                    (Feature::new(layer.defn())?, Geometry::empty(wkbPoint)?);
                point.add_point_2d(at.into());
                feature.set_geometry(point)?;
                feature.set_field_integer64(0, features[0] as i64)?;
                feature.set_field_integer64(1, features[1] as i64)?;
                feature.set_field_string(2, &format!("{kind:?}").to_lowercase())?;
                feature.create(&layer)
            })
        };
        super::ogr::checked(path, count, |path| {
            let mut dataset =
                DriverManager::get_driver_by_name(self.driver)?.create_vector_only(path)?;
            if self.driver == "GPKG" {
                let mut transaction = dataset.start_transaction()?;
                fill(&mut transaction)?;
                transaction.commit()?;
            } else {
                fill(&mut dataset)?;
            }
            dataset.close()
        })
    }

    #[cfg(not(feature = "gdal"))]
    pub fn write(
        self,
        _: &Path,
        _: Option<&Crs>,
        _: impl Iterator<Item = Meeting>,
    ) -> io::Result<()> {
        Err(super::refusal(format!("this format {}", crate::error::NEEDS_GDAL)))
    }
}
