//! Writing a layer of features through GDAL.

use std::io;
use std::path::Path;

use gdal::vector::OGRFieldType::{OFTInteger64, OFTReal, OFTString};
use gdal::vector::{Feature, Geometry, LayerAccess, LayerOptions};
use gdal::{Dataset, DriverManager};

use super::checked::{checked, creation_options, failure};
use crate::crs::Crs;
use crate::formats::geojson;
use crate::formats::write::destination::Destination;
use crate::formats::write::products::{self, FeatureLayer, Field};

pub fn write_features(to: &Destination, layer: FeatureLayer, path: &Path) -> io::Result<()> {
    if to.driver == "GeoJSON" {
        geojson::crs_code(to);
    }
    let options = creation_options(to.driver, &[]);
    let create = |path: &Path| {
        let mut dataset = DriverManager::get_driver_by_name(to.driver)?
            .create_with_band_type_with_options::<u8, _>(path, 0, 0, 0, &options)?;
        let count = if to.driver == "GPKG" {
            let mut transaction = dataset.start_transaction()?;
            let count = fill(&mut transaction, to, layer)?;
            transaction.commit().map(|()| count)?
        } else {
            fill(&mut dataset, to, layer)?
        };
        dataset.close().map(|()| count)
    };
    checked(to, path, |path| create(path).map_err(failure))
}

/// Writes `layer` into `dataset`, and returns the number of features.
fn fill(dataset: &mut Dataset, to: &Destination, layer: FeatureLayer) -> gdal::errors::Result<u64> {
    let FeatureLayer { name, geometry, fields, features, .. } = layer;
    let ty = geometry.code();
    let crs = to.crs;
    // GeoJSON names only a CRS that has one code.
    let in_plan = crs.filter(|_| to.driver == "GeoJSON").map(Crs::in_plan);
    let srs = in_plan.as_ref().or(crs).map(Crs::spatial_ref).transpose()?;
    let options = (to.driver == "GeoJSON").then_some(&["SIGNIFICANT_FIGURES=17"][..]);
    let layer = dataset.create_layer(LayerOptions { name, srs: srs.as_ref(), ty, options })?;
    let typed = fields.iter().map(|&(name, example)| match example {
        Field::Integer(_) => (name, OFTInteger64),
        Field::Real(_) => (name, OFTReal),
        Field::Text(_) => (name, OFTString),
    });
    layer.create_defn_fields(&typed.collect::<Vec<_>>())?;
    let mut count = 0;
    for products::Feature { points, values, .. } in features {
        let mut feature = Feature::new(layer.defn())?;
        feature.set_geometry(Geometry::from_wkb(&geometry.wkb(&points))?)?;
        for (field, value) in values.into_iter().enumerate() {
            match value {
                Field::Integer(number) => feature.set_field_integer64(field, number as i64)?,
                Field::Real(number) => feature.set_field_double(field, number)?,
                Field::Text(text) => feature.set_field_string(field, text)?,
            }
        }
        feature.create(&layer)?;
        count += 1;
    }
    Ok(count)
}
