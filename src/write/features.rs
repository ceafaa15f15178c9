//! Layers of crossings and of contours, through GDAL.
#![cfg_attr(not(feature = "gdal"), expect(dead_code, unused_variables))]

use std::io;
use std::path::Path;

use tin_mesh::Contour;
use tin_predicates::Intersection;

use super::SHAPEFILE_PARTS;
use crate::{Crs, Error, Result};

/// Geometry types, as WKB and GDAL both number them.
const POINT: u32 = 1;
const LINE_WITH_Z: u32 = 0x8000_0002;

pub struct Meeting {
    pub at: [f64; 2],
    /// The red feature's id and the blue one's.
    pub features: [u64; 2],
    pub kind: Intersection,
}

#[derive(Clone, Copy)]
enum Value {
    Integer(u64),
    Real(f64),
    Text(&'static str),
}

#[derive(Clone, Copy)]
pub struct FeatureFormat {
    extension: &'static str,
    driver: &'static str,
    pub companions: &'static [&'static str],
}

const FORMATS: [FeatureFormat; 5] = [
    FeatureFormat { extension: "gpkg", driver: "GPKG", companions: &[] },
    FeatureFormat { extension: "shp", driver: "ESRI Shapefile", companions: SHAPEFILE_PARTS },
    FeatureFormat { extension: "fgb", driver: "FlatGeobuf", companions: &[] },
    FeatureFormat { extension: "geojson", driver: "GeoJSON", companions: &[] },
    FeatureFormat { extension: "dxf", driver: "DXF", companions: &["prj"] },
];

impl FeatureFormat {
    pub fn of(path: &Path) -> Result<Self> {
        let extension = crate::read::extension(path);
        FORMATS.into_iter().find(|format| format.extension == extension).ok_or_else(|| {
            let known = FORMATS.map(|format| format.extension).join(", .");
            Error::usage(format!("{}: the output must end in one of .{known}", path.display()))
        })
    }

    pub fn write_meetings(
        self,
        path: &Path,
        crs: Option<&Crs>,
        meetings: impl Iterator<Item = Meeting>,
    ) -> io::Result<()> {
        let feature = |Meeting { at, features: [red, blue], kind }| {
            let kind = match kind {
                Intersection::Crossing => "crossing",
                Intersection::Overlapping => "overlapping",
                _ => "touching",
            };
            (wkb(&[POINT], at), [Value::Integer(red), Value::Integer(blue), Value::Text(kind)])
        };
        let fields = [
            ("red_fid", Value::Integer(0)),
            ("blue_fid", Value::Integer(0)),
            ("kind", Value::Text("")),
        ];
        self.write(path, crs, ("crossings", POINT), fields, meetings.map(feature))
    }

    pub fn write_contours(
        self,
        path: &Path,
        crs: Option<&Crs>,
        lines: impl Iterator<Item = Contour>,
    ) -> io::Result<()> {
        let feature = |Contour { level, points, .. }| {
            let numbers = points.iter().flat_map(|&[x, y]| [x, y, level]);
            (wkb(&[LINE_WITH_Z, points.len() as u32], numbers), [Value::Real(level)])
        };
        self.write(
            path,
            crs,
            ("contours", LINE_WITH_Z),
            [("elevation", Value::Real(0.0))],
            lines.map(feature),
        )
    }

    /// Each field comes with a value of its type.
    fn write<const N: usize>(
        self,
        path: &Path,
        crs: Option<&Crs>,
        layer: (&str, u32),
        fields: [(&str, Value); N],
        features: impl Iterator<Item = (Vec<u8>, [Value; N])>,
    ) -> io::Result<()> {
        // DXF has no place for fields or a CRS.
        let is_drawing = self.driver == "DXF";
        if let Some(crs) = crs.filter(|_| is_drawing) {
            super::dxf::write_crs(crs, path)?;
        }
        let (fields, crs) = if is_drawing { (&[][..], None) } else { (&fields[..], crs) };
        #[cfg(not(feature = "gdal"))]
        return Err(super::refusal(format!("this format {}", crate::error::NEEDS_GDAL)));
        #[cfg(feature = "gdal")]
        super::ogr::checked(path, |path| {
            let mut dataset =
                gdal::DriverManager::get_driver_by_name(self.driver)?.create_vector_only(path)?;
            let count = if self.driver == "GPKG" {
                let mut transaction = dataset.start_transaction()?;
                let count = self.fill(&mut transaction, crs, layer, fields, features)?;
                transaction.commit().map(|()| count)?
            } else {
                self.fill(&mut dataset, crs, layer, fields, features)?
            };
            dataset.close().map(|()| count)
        })
    }

    #[cfg(feature = "gdal")]
    fn fill<const N: usize>(
        self,
        dataset: &mut gdal::Dataset,
        crs: Option<&Crs>,
        (name, ty): (&str, u32),
        fields: &[(&str, Value)],
        features: impl Iterator<Item = (Vec<u8>, [Value; N])>,
    ) -> gdal::errors::Result<u64> {
        use gdal::vector::OGRFieldType::{OFTInteger64, OFTReal, OFTString};
        use gdal::vector::{Feature, Geometry, LayerAccess, LayerOptions};

        let srs = crs.map(crate::gdal::spatial_ref).transpose()?;
        let options = (self.driver == "GeoJSON").then_some(&["SIGNIFICANT_FIGURES=17"][..]);
        let layer = dataset.create_layer(LayerOptions { name, srs: srs.as_ref(), ty, options })?;
        let typed = fields.iter().map(|&(name, example)| match example {
            Value::Integer(_) => (name, OFTInteger64),
            Value::Real(_) => (name, OFTReal),
            Value::Text(_) => (name, OFTString),
        });
        layer.create_defn_fields(&typed.collect::<Vec<_>>())?;
        let mut count = 0;
        for (geometry, values) in features {
            let mut feature = Feature::new(layer.defn())?;
            feature.set_geometry(Geometry::from_wkb(&geometry)?)?;
            for (field, value) in values.into_iter().enumerate().take(fields.len()) {
                match value {
                    Value::Integer(number) => feature.set_field_integer64(field, number as i64)?,
                    Value::Real(number) => feature.set_field_double(field, number)?,
                    Value::Text(text) => feature.set_field_string(field, text)?,
                }
            }
            feature.create(&layer)?;
            count += 1;
        }
        Ok(count)
    }
}

fn wkb(header: &[u32], numbers: impl IntoIterator<Item = f64>) -> Vec<u8> {
    let header = header.iter().flat_map(|word| word.to_le_bytes());
    [1].into_iter().chain(header).chain(numbers.into_iter().flat_map(f64::to_le_bytes)).collect()
}
