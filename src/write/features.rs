//! A layer of features, through GDAL.

use std::io;
use std::path::Path;

use gdal::vector::OGRFieldType::{OFTInteger64, OFTReal, OFTString};
use gdal::vector::{Feature, Geometry, LayerAccess, LayerOptions};
use gdal::{Dataset, DriverManager};

use super::ogr::{checked, failure};
use super::{Driver, Layer};
use crate::Crs;

#[derive(Clone, Copy)]
pub enum Value {
    Integer(u64),
    Real(f64),
    Text(&'static str),
}

pub struct Table<const N: usize> {
    pub name: &'static str,
    /// The type, as GDAL numbers it.
    pub geometry: u32,
    /// Each comes with a value of its type.
    pub fields: [(&'static str, Value); N],
}

impl<const N: usize> Table<N> {
    /// A feature is its well-known binary and its fields.
    pub fn write(
        &self,
        layer: &Layer,
        driver: Driver,
        path: &Path,
        features: impl Iterator<Item = (Vec<u8>, [Value; N])>,
    ) -> io::Result<()> {
        match (driver.name, layer.crs) {
            ("DXF", Some(crs)) => super::dxf::write_crs(crs, path)?,
            ("GeoJSON", _) => _ = super::geojson::crs_code(layer),
            _ => {}
        }
        let create = |path: &Path| {
            let mut dataset =
                DriverManager::get_driver_by_name(driver.name)?.create_vector_only(path)?;
            let count = if driver.name == "GPKG" {
                let mut transaction = dataset.start_transaction()?;
                let count = self.fill(&mut transaction, driver, layer.crs, features)?;
                transaction.commit().map(|()| count)?
            } else {
                self.fill(&mut dataset, driver, layer.crs, features)?
            };
            dataset.close().map(|()| count)
        };
        checked(layer, path, |path| create(path).map_err(failure))
    }

    fn fill(
        &self,
        dataset: &mut Dataset,
        driver: Driver,
        crs: Option<&Crs>,
        features: impl Iterator<Item = (Vec<u8>, [Value; N])>,
    ) -> gdal::errors::Result<u64> {
        // DXF has no place for fields or a CRS.
        let (fields, crs) =
            if driver.name == "DXF" { (&[][..], None) } else { (&self.fields[..], crs) };
        let srs = crs.map(crate::gdal::spatial_ref).transpose()?;
        let options = (driver.name == "GeoJSON").then_some(&["SIGNIFICANT_FIGURES=17"][..]);
        let (name, ty) = (self.name, self.geometry);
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

pub fn wkb(header: &[u32], numbers: impl IntoIterator<Item = f64>) -> Vec<u8> {
    let header = header.iter().flat_map(|word| word.to_le_bytes());
    [1].into_iter().chain(header).chain(numbers.into_iter().flat_map(f64::to_le_bytes)).collect()
}
