//! The points and line vertices of a vector layer, through GDAL.

use std::path::PathBuf;

use gdal::Dataset;
use gdal::vector::{Feature, FieldValue, Geometry, Layer, LayerAccess, OGRwkbGeometryType as Type};
use gdal::vector::{geometry_type_flatten, geometry_type_has_z};
use tin_mesh::Point;

use crate::crs::Stated;
use crate::error::{Error, Result};
use crate::formats::read::batch::{Batch, Place};
use crate::formats::read::faces::{Corners, PROBED, among_triangles};
use crate::formats::read::heights;
use crate::formats::read::input::{Input, with_layer};
use crate::formats::read::options::{LAYER, RETRIANGULATE, Z_FIELD};
use crate::formats::read::patterns::{Codes, names_a_code};
use crate::formats::read::plan::ReadPlan;
use crate::formats::read::rows::{Row, Rows};
use crate::formats::read::source::{Sink, Source};
use crate::formats::read::z_fields::ZFields;
use crate::message::{Message, message};
use crate::options::Declaration;
use crate::system::files::extension;
use crate::system::files::size;
use crate::system::gdal as calls;
use crate::system::observer::Observer;

pub struct Vector {
    path: PathBuf,
    dataset: Dataset,
    layer: usize,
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
        Ok(Self { path: path.clone(), dataset, layer })
    }

    pub fn layer(&self) -> Layer<'_> {
        self.dataset.layer(self.layer).expect("the dataset listed it")
    }

    /// Returns a field that seems to hold heights, judging by its name and the first 1,000
    /// features.
    pub fn height_field(&self) -> Option<String> {
        let mut layer = self.layer();
        let names = self.field_names();
        let mut has_numbers = vec![false; names.len()];
        let _ = calls::run(|| {
            for feature in layer.features().take(1000) {
                for (field, has_numbers) in has_numbers.iter_mut().enumerate() {
                    *has_numbers |=
                        matches!(number(&feature, field), Some(z) if z != 0.0 && !z.is_nan());
                }
            }
            Ok::<_, Error>(())
        });
        let fields: Vec<String> =
            names.into_iter().zip(has_numbers).filter(|it| it.1).map(|it| it.0).collect();
        heights::likeliest(&fields).cloned()
    }

    /// Returns the index of the first field in `names` that the layer has.
    pub fn field_among(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.layer().defn().field_index(name).ok())
    }

    /// Tells whether the vector layer holds a ready-made triangulated surface, judging by whether
    /// its first `PROBED` features consist only of triangles.
    fn is_a_surface(&self) -> bool {
        let mut layer = self.layer();
        let is_triangles =
            |feature: Feature| feature.geometry_by_index(0).ok().and_then(triangles).is_some();
        calls::run(|| Ok::<_, Error>(layer.features().take(PROBED).all(is_triangles))) == Ok(true)
    }

    fn z_fields<'a>(&self, plan: &'a ReadPlan) -> ZFields<'a> {
        plan.z_fields(&with_layer(&self.path, Some(&self.layer().name())))
    }

    /// Returns the index of the field that heights are read from, or `None` to use the geometry's
    /// z.
    fn z_field(&self, plan: &ReadPlan) -> Result<Option<usize>> {
        let z_fields = self.z_fields(plan);
        match self.field_among(&z_fields.names) {
            None if z_fields.is_required => {
                Err(Error::input(&self.path, z_fields.lacking(&self.fields())))
            }
            None if self.dataset.driver().short_name() == "GPX" => Ok(self.field_among(&["ele"])),
            field => Ok(field),
        }
    }

    fn field_names(&self) -> Vec<String> {
        self.layer().defn().fields().map(|field| field.name()).collect()
    }

    /// Gives `sink` the layer's points or triangles. Returns the number of vertices that had no
    /// height, and whether every z is 0.
    fn read_features(
        &self,
        plan: &ReadPlan,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<(u64, bool)> {
        let field = self.z_field(plan)?;
        let names = self.field_names();
        if let Some(problem) = self.z_fields(plan).unused().filter(|_| field.is_none()) {
            observer.warn_of(&self.path, problem);
        }
        let described: Vec<usize> =
            (0..names.len()).filter(|&it| names_a_code(&names[it])).collect();
        let codes = Codes::of(&plan.filter).filter(|_| !described.is_empty());
        let is_surface = field.is_none() && !plan.retriangulate && self.is_a_surface();
        let mut batch = Batch::default();
        let mut corners = Corners::default();
        let mut flat = 0;
        let mut is_level = true;
        each_feature(self, field, observer, |feature, geometry, height| {
            let id = feature.fid().unwrap_or(0);
            let mut vertices = Vec::new();
            collect(geometry, &mut vertices);
            if height.is_none() && !geometry_type_has_z(geometry.geometry_type()) {
                flat += vertices.len() as u64;
            }
            let text =
                |&field: &usize| feature.field_as_string(field).ok().flatten().unwrap_or_default();
            let descriptions: Vec<String> =
                codes.iter().flat_map(|_| described.iter().map(text)).collect();
            for point in vertices.into_iter().map(|(x, y, z)| [x, y, height.unwrap_or(z)]) {
                if point.iter().any(|x| x.is_infinite() || (is_surface && x.is_nan())) {
                    return Err(self.bad(id, "has a coordinate that is not finite"));
                } else if point.iter().any(|x| x.is_nan()) {
                    batch.count_blank(Place::Feature(id));
                    continue;
                } else if !is_surface {
                    let coded = codes.as_ref().map(|codes| (codes, &descriptions[..]));
                    batch.offer_coded(point, coded, Place::Feature(id), plan);
                }
                is_level &= point[2] == 0.0;
            }
            if is_surface {
                let place = Place::Feature(id);
                let other =
                    || Error::input(&self.path, among_triangles(&place, "is not a triangle", plan));
                let faces = triangles(geometry).ok_or_else(other)?;
                faces.into_iter().for_each(|face| corners.offer(&mut batch, face, &place, plan));
            }
            if batch.is_full() { sink(std::mem::take(&mut batch)) } else { Ok(()) }
        })?;
        sink(batch).map(|()| (flat, is_level))
    }

    fn bad(&self, feature: u64, problem: impl Into<Message>) -> Error {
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
fn number(feature: &Feature, field: usize) -> Option<f64> {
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
fn triangles(geometry: &Geometry) -> Option<Vec<[Point; 3]>> {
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

fn collect(geometry: &Geometry, vertices: &mut Vec<(f64, f64, f64)>) {
    match geometry.geometry_count() {
        _ if geometry.is_empty() => {}
        0 => _ = geometry.get_points(vertices),
        parts => (0..parts).for_each(|part| collect(&geometry.get_geometry(part), vertices)),
    }
}

impl Source for Vector {
    fn format(&self) -> String {
        format!("{}, layer {}", self.dataset.driver().short_name(), self.layer().name())
    }

    fn crs(&self) -> Stated {
        let wkt = calls::run(|| self.layer().spatial_ref().map(|srs| srs.to_wkt()).transpose());
        wkt.map_or_else(
            |_| Stated::unreadable(Some("GDAL does not know it, and may be older than it".into())),
            |wkt| Stated::from_gdal(&wkt.unwrap_or_default()),
        )
    }

    fn takes(&self, _: &ReadPlan) -> &'static [Declaration] {
        &[LAYER, Z_FIELD, RETRIANGULATE]
    }

    fn read(
        self: Box<Self>,
        plan: &ReadPlan,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<()> {
        let (flat, is_level) = self.read_features(plan, observer, sink)?;
        if let Some(field) = is_level.then(|| self.height_field()).flatten() {
            observer.warn_of(&self.path, heights::all_zero(&field));
        } else if flat > 0 {
            let remedy = match self.fields() {
                fields if fields.is_empty() => "export it with heights".into(),
                fields => message![Z_FIELD, " takes ", fields],
            };
            observer.warn_of(
                &self.path,
                message![format!("{flat} points have no height, so z is 0; "), remedy],
            );
        }
        observer.advance(size(&self.path));
        Ok(())
    }

    fn rows(self: Box<Self>, plan: &ReadPlan, observer: &dyn Observer) -> Result<Rows> {
        let headings = self.field_names();
        let mut rows = Vec::new();
        each_feature(&self, self.z_field(plan)?, observer, |feature, geometry, height| {
            let id = feature.fid().unwrap_or(0);
            let mut vertices = Vec::new();
            collect(geometry, &mut vertices);
            let text = |field| feature.field_as_string(field).ok().flatten().unwrap_or_default();
            let has_z = geometry_type_has_z(geometry.geometry_type());
            for (x, y, z) in vertices {
                let point = [x, y, height.unwrap_or(if has_z { z } else { f64::NAN })];
                if point.iter().any(|x| x.is_infinite()) {
                    return Err(self.bad(id, "has a coordinate that is not finite"));
                }
                rows.push(Row {
                    point,
                    place: Place::Feature(id),
                    cells: (0..headings.len()).map(text).collect(),
                });
            }
            Ok(())
        })?;
        let is_flat = rows.iter().all(|row| row.point[2] == 0.0 || row.point[2].is_nan());
        rows.iter_mut().filter(|_| is_flat).for_each(|row| row.point[2] = f64::NAN);
        Ok(Rows { headings, rows, other_heights: is_flat.then(|| self.height_field()).flatten() }
            .with_coordinates())
    }
}
