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
    let mut srs = to.crs.map(Crs::spatial_ref).transpose()?;
    let mut options = Vec::new();
    match to.driver {
        // GDAL names only a CRS that has a single code, so the heights get members of their own.
        "GeoJSON" => {
            srs = to.crs.map(|crs| crs.in_plan().spatial_ref()).transpose()?;
            let members = serde_json::Value::from(geojson::members_for_the_crs(to, false));
            options.push(format!("NATIVE_DATA={members}"));
            options.push("NATIVE_MEDIA_TYPE=application/vnd.geo+json".to_owned());
            options.push("SIGNIFICANT_FIGURES=17".to_owned());
        }
        "ESRI Shapefile" => options.push("ENCODING=UTF-8".to_owned()),
        _ => {}
    }
    let options: Vec<&str> = options.iter().map(String::as_str).collect();
    let options = Some(&options[..]);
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
