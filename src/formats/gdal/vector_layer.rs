//! A layer of vector features that GDAL has opened: its fields, its CRS and its geometries.

use std::path::PathBuf;

use gdal::Dataset;
use gdal::vector::geometry_type_flatten;
use gdal::vector::{Feature, FieldValue, Geometry, Layer, LayerAccess, OGRwkbGeometryType as Type};
use tin_mesh::Point;

use crate::crs::{Stated, known_datum_in};
use crate::error::{Error, Result};
use crate::formats::geojson;
use crate::formats::read::contents::{Statements, Up};
use crate::formats::read::faces::PROBED;
use crate::formats::read::heights;
use crate::formats::read::input::Input;
use crate::formats::read::options::Z_FIELD;
use crate::message::{Message, message};
use crate::system::files::extension;
use crate::system::gdal as calls;
use crate::system::observer::Observer;

pub struct Vector {
    pub path: PathBuf,
    pub dataset: Dataset,
    layer: usize,
    /// The first bytes of the file if it is GeoJSON, which may state the heights' unit and datum.
    start: Vec<u8>,
}

impl Vector {
    /// Chooses the layer that `input` names, or else the only layer with geometry. `option` tells
    /// the user, in an error, how to name a layer. A GPX file always has five layers, so by default
    /// only those that are listed in `in_gpx` and are not empty are considered.
    pub fn new(input: &Input, dataset: Dataset, option: Message, in_gpx: &[&str]) -> Result<Self> {
        let path = &input.path;
        let wanted = input.layer.as_deref();
        let is_gpx = dataset.driver().short_name() == "GPX";
        let is_meant = |layer: &mut Layer| {
            let is_filled = |layer: &mut Layer| {
                calls::run(|| Ok::<_, Error>(layer.features().next().is_some()))
            };
            layer.defn().geom_fields().next().is_some()
                && (!is_gpx
                    || wanted.is_some()
                    || (in_gpx.contains(&&*layer.name()) && is_filled(layer) != Ok(false)))
        };
        let spatial = dataset
            .layers()
            .enumerate()
            .filter_map(|(index, mut layer)| is_meant(&mut layer).then(|| (index, layer.name())));
        let layers: Vec<(usize, String)> = spatial.collect();
        let names = layers.iter().map(|(_, name)| name.as_str()).collect::<Vec<_>>().join(", ");
        let layer = match (wanted, &layers[..]) {
            (_, []) if extension(path) == "csv" => {
                Err("is a table, and has no lines; draw them in a GIS or CAD, and save them as .gpkg or .dxf".into())
            }
            (_, []) => Err("has no layer with geometry; export its points as CSV".into()),
            (None, [only]) => Ok(only),
            (None, _) => Err(message!["has several layers; choose one with ", option, ": ", names]),
            (Some(wanted), _) => layers
                .iter()
                .find(|(_, name)| name.eq_ignore_ascii_case(wanted))
                .ok_or(message!["has no layer ", wanted, "; ", option, " takes ", names]),
        };
        let layer = layer.map_err(|problem| Error::input(path, problem))?.0;
        let is_geojson = dataset.driver().short_name() == "GeoJSON";
        let start = if is_geojson { input.start()? } else { Vec::new() };
        Ok(Self { path: path.clone(), dataset, layer, start })
    }

    pub fn layer(&self) -> Layer<'_> {
        self.dataset.layer(self.layer).expect("the dataset listed it")
    }

    /// Lists the fields that seem to hold heights, judging by their names and the first 1,000
    /// features. A field whose values are 0, or within half a unit of the heights that are used, is
    /// not listed. Those are the heights in the field `used`, or else the geometry's own.
    pub fn other_heights(&self, used: Option<usize>) -> Vec<String> {
        let names = self.field_names();
        let mut candidates: Vec<(usize, bool)> = (0..names.len())
            .filter(|&field| heights::names_a_height(&names[field]))
            .map(|field| (field, false))
            .collect();
        let most = if candidates.is_empty() { 0 } else { 1000 };
        let _ = calls::run(|| {
            for feature in self.layer().features().take(most) {
                let mut vertices = Vec::new();
                feature.geometry_by_index(0).into_iter().for_each(|it| collect(it, &mut vertices));
                let own =
                    used.map_or(vertices.first().map(|it| it.2), |field| number(&feature, field));
                let is_another =
                    |z: f64| z != 0.0 && own.is_none_or(|own| own == 0.0 || (z - own).abs() > 0.5);
                for (field, has_others) in &mut candidates {
                    *has_others |=
                        number(&feature, *field).is_some_and(|z| !z.is_nan() && is_another(z));
                }
            }
            Ok::<_, Error>(())
        });
        candidates.into_iter().filter(|it| it.1).map(|(field, _)| names[field].clone()).collect()
    }

    /// Tells whether any of the first features says, as KML can, that its z is measured from the
    /// ground or the sea floor.
    pub fn has_heights_above_the_ground(&self) -> bool {
        let Some(field) = self.field_among(&["altitudeMode"]) else { return false };
        let is_relative = |feature: Feature| {
            feature
                .field_as_string(field)
                .ok()
                .flatten()
                .is_some_and(|mode| mode.starts_with("relative"))
        };
        calls::run(|| Ok::<_, Error>(self.layer().features().take(PROBED).any(is_relative)))
            == Ok(true)
    }

    /// Returns what the layer states about its coordinates, if its heights come from the field
    /// `heights`, or else from its geometry.
    pub fn statements(&self, heights: Option<usize>) -> Statements {
        let wkt = calls::run(|| self.layer().spatial_ref().map(|srs| srs.to_wkt()).transpose());
        let crs = wkt.map_or_else(
            |_| Stated::unreadable(Some("GDAL does not know it, and may be older than it".into())),
            |wkt| Stated::from_gdal(&wkt.unwrap_or_default()),
        );
        let name = heights.map(|field| self.field_names().swap_remove(field));
        let [unit, datum] = geojson::heights_stated_in(&self.start);
        Statements {
            crs,
            plan_unit: None,
            height_unit: name.as_deref().and_then(heights::unit_in).or(unit),
            vertical_datum: name.as_deref().and_then(known_datum_in).map(str::to_owned).or(datum),
            up: Up::Z,
        }
    }

    /// Returns the index of the first field in `names` that the layer has.
    pub fn field_among(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.layer().defn().field_index(name).ok())
    }

    /// Tells whether the vector layer holds a ready-made triangulated surface, judging by whether
    /// its first `PROBED` features consist only of triangles.
    pub fn is_a_surface(&self) -> bool {
        let mut layer = self.layer();
        let is_triangles =
            |feature: Feature| feature.geometry_by_index(0).ok().and_then(triangles).is_some();
        calls::run(|| Ok::<_, Error>(layer.features().take(PROBED).all(is_triangles))) == Ok(true)
    }

    pub fn field_names(&self) -> Vec<String> {
        self.layer().defn().fields().map(|field| field.name()).collect()
    }

    pub fn bad(&self, feature: u64, problem: impl Into<Message>) -> Error {
        Error::input(
            &self.path,
            message![format!("feature {feature} "), problem, "; correct or delete it"],
        )
    }

    pub fn fields(&self) -> String {
        self.field_names().join(", ")
    }
}

/// Calls `take` with each feature that has a geometry, with the geometry, and with the number in
/// the feature's `field`, if a field is given. Warns of features that are missing or have no
/// geometry.
pub fn each_feature(
    vector: &Vector,
    field: Option<usize>,
    observer: &dyn Observer,
    mut take: impl FnMut(&Feature, &Geometry, Option<f64>) -> Result<()>,
) -> Result<()> {
    let mut seen = 0;
    let mut taken = 0;
    let visit = |feature: Feature| {
        seen += 1;
        let geometry = feature.geometry_by_index(0).ok().filter(|geometry| !geometry.is_empty());
        let (Some(geometry), id) = (geometry, feature.fid().unwrap_or(0)) else { return Ok(()) };
        let height = |field| {
            number(&feature, field)
                .ok_or_else(|| vector.bad(id, message!["has no number in its ", Z_FIELD]))
        };
        taken += 1;
        take(&feature, geometry, field.map(height).transpose()?)
    };
    // GDAL ends the features early at damage, and only logs why.
    let read = calls::run(|| Ok::<_, Error>(vector.layer().features().try_for_each(visit)));
    read.map_err(|problem| {
        Error::input(&vector.path, format!("is damaged ({problem}); copy it again"))
    })??;
    // GDAL does not report some other damage, which shows only as missing features. Its count
    // includes deleted rows, so a shortfall is a warning and not an error.
    let warn = |note: String| observer.warn_of(&vector.path, note);
    let promised = calls::run(|| Ok::<_, Error>(vector.layer().try_feature_count()));
    if let Some(promised) = promised.ok().flatten().filter(|&promised| promised > seen) {
        warn(format!("it counts {promised} features, and {seen} were found; it may be damaged"));
    }
    if taken < seen {
        warn(format!(
            "{} of its {seen} features have no geometry that can be read, and are left out",
            seen - taken
        ));
    }
    Ok(())
}

/// Returns the number in `field`: NaN if the field is blank, and `None` if it holds anything else.
pub fn number(feature: &Feature, field: usize) -> Option<f64> {
    // A field that was never set would read as 0.
    if feature.field_as_string(field).ok()?.is_none_or(|text| text.trim().is_empty()) {
        return Some(f64::NAN);
    }
    match feature.field(field).ok()?? {
        FieldValue::RealValue(number) => Some(number),
        FieldValue::IntegerValue(number) => Some(number.into()),
        FieldValue::Integer64Value(number) => Some(number as f64),
        FieldValue::StringValue(text) => text.trim().parse().ok(),
        _ => None,
    }
}

/// Returns the triangles of `geometry`, or `None` unless it is a triangle or a collection of only
/// triangles.
pub fn triangles(geometry: &Geometry) -> Option<Vec<[Point; 3]>> {
    match (geometry_type_flatten(geometry.geometry_type()), geometry.geometry_count()) {
        (Type::wkbPolygon | Type::wkbTriangle, 1) => {
            let mut ring = Vec::new();
            collect(geometry, &mut ring);
            let [a, b, c, end] = ring[..] else { return None };
            (a == end).then(|| vec![[a, b, c].map(Point::from)])
        }
        (
            Type::wkbMultiPolygon
            | Type::wkbGeometryCollection
            | Type::wkbPolyhedralSurface
            | Type::wkbTIN,
            parts,
        ) => {
            let parts = (0..parts).map(|part| triangles(&geometry.get_geometry(part)));
            Some(parts.collect::<Option<Vec<_>>>()?.concat())
        }
        _ => None,
    }
}

/// Adds all the vertices of `geometry`, in whatever parts they are, to `vertices`.
pub fn collect(geometry: &Geometry, vertices: &mut Vec<(f64, f64, f64)>) {
    match geometry.geometry_count() {
        _ if geometry.is_empty() => {}
        0 => _ = geometry.get_points(vertices),
        parts => (0..parts).for_each(|part| collect(&geometry.get_geometry(part), vertices)),
    }
}
