//! The points and line vertices of a vector layer, through GDAL.

use std::path::{Path, PathBuf};

use gdal::Dataset;
use gdal::vector::{Feature, FieldValue, Geometry, Layer, LayerAccess, geometry_type_has_z};

use crate::crs::Stated;
use crate::error::{Error, Result};
use crate::formats::batch::{Batch, Place};
use crate::formats::heights;
use crate::formats::read_options::{LAYER, ReadOptions, Z_FIELD};
use crate::formats::source::{Sink, Source};
use crate::message::{Message, message};
use crate::options::Declaration;
use crate::system::files::size;
use crate::system::gdal as calls;
use crate::system::observer::Observer;

/// Points handed on at a time.
const BATCH: u64 = 1 << 16;

pub struct Vector {
    path: PathBuf,
    dataset: Dataset,
    layer: usize,
}

impl Vector {
    /// Takes the layer that is named, or the only one with geometry. `option` is how to name one.
    pub fn new(
        path: &Path,
        dataset: Dataset,
        wanted: Option<&str>,
        option: Message,
    ) -> Result<Self> {
        let spatial = dataset
            .layers()
            .enumerate()
            .filter(|(_, layer)| layer.defn().geom_fields().next().is_some());
        let layers: Vec<(usize, String)> =
            spatial.map(|(index, layer)| (index, layer.name())).collect();
        let names = layers.iter().map(|(_, name)| name.as_str()).collect::<Vec<_>>().join(", ");
        let layer = match (wanted, &layers[..]) {
            (_, []) => Err("has no layer with geometry; export its points as CSV".into()),
            (None, [only]) => Ok(only),
            (None, _) => Err(message!["has several layers; choose one with ", option, ": ", names]),
            (Some(wanted), _) => layers
                .iter()
                .find(|(_, name)| name.eq_ignore_ascii_case(wanted))
                .ok_or(message!["has no layer ", wanted, "; ", option, " takes ", names]),
        };
        let layer = layer.map_err(|problem| Error::input(path, problem))?.0;
        Ok(Self { path: path.to_owned(), dataset, layer })
    }

    pub fn layer(&self) -> Layer<'_> {
        self.dataset.layer(self.layer).expect("the dataset listed it")
    }

    /// A field that seems to hold heights, going by its name and by the first features.
    pub fn height_field(&self) -> Option<String> {
        let mut layer = self.layer();
        let names: Vec<String> = layer.defn().fields().map(|field| field.name()).collect();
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

    /// Returns how many of the points had no height, and whether all are at 0.
    fn read_features(
        &self,
        options: &ReadOptions,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<(u64, bool)> {
        let field = match options
            .z_field
            .as_deref()
            .map(|name| (name, self.layer().defn().field_index(name)))
        {
            Some((name, Err(_))) if !options.may_lack_z_field => {
                let problem =
                    message!["has no field ", name, "; ", Z_FIELD, " takes ", self.fields()];
                return Err(Error::input(&self.path, problem));
            }
            asked => asked.and_then(|(_, field)| field.ok()),
        };
        let (mut batch, mut flat, mut is_level) = (Batch::default(), 0, true);
        each_feature(self, field, observer, |feature, geometry, height| {
            let mut vertices = Vec::new();
            collect(geometry, &mut vertices);
            if height.is_none() && !geometry_type_has_z(geometry.geometry_type()) {
                flat += vertices.len() as u64;
            }
            for point in vertices.into_iter().map(|(x, y, z)| [x, y, height.unwrap_or(z)]) {
                if point.iter().any(|x| x.is_infinite()) {
                    return Err(self.bad(feature, "has a coordinate that is not finite"));
                } else if point.iter().any(|x| x.is_nan()) {
                    batch.count_blank(Place::Feature(feature));
                } else {
                    batch.offer(point, None, Place::Feature(feature), &options.filter);
                    is_level &= point[2] == 0.0;
                }
            }
            if batch.counts.read >= BATCH { sink(std::mem::take(&mut batch)) } else { Ok(()) }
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
        let names: Vec<String> = self.layer().defn().fields().map(|field| field.name()).collect();
        if names.is_empty() {
            "a field's name, but it has none".to_owned()
        } else {
            names.join(", ")
        }
    }
}

/// Calls `take` with each feature that has a geometry: its id, that, and its number in `field`.
pub fn each_feature(
    vector: &Vector,
    field: Option<usize>,
    observer: &dyn Observer,
    mut take: impl FnMut(u64, &Geometry, Option<f64>) -> Result<()>,
) -> Result<()> {
    let (mut seen, mut taken) = (0, 0);
    let visit = |feature: Feature| {
        seen += 1;
        let geometry = feature.geometry_by_index(0).ok().filter(|geometry| !geometry.is_empty());
        let (Some(geometry), id) = (geometry, feature.fid().unwrap_or(0)) else { return Ok(()) };
        let height = |field| {
            number(&feature, field)
                .ok_or_else(|| vector.bad(id, message!["has no number in its ", Z_FIELD]))
        };
        taken += 1;
        take(id, geometry, field.map(height).transpose()?)
    };
    // GDAL ends the features early at damage, and only logs why.
    let read = calls::run(|| Ok::<_, Error>(vector.layer().features().try_for_each(visit)));
    read.map_err(|problem| {
        Error::input(&vector.path, format!("is damaged ({problem}); copy it again"))
    })??;
    // At other damage it says nothing. Deleted rows are counted too, so these are no errors.
    let warn = |note: String| observer.warn_of(&vector.path, note);
    let promised = calls::run(|| Ok::<_, Error>(vector.layer().try_feature_count()));
    if let Some(promised) = promised.ok().flatten().filter(|&promised| promised > seen) {
        warn(format!("it counts {promised} features, and {seen} were found; is it whole?"));
    }
    if taken < seen {
        warn(format!(
            "{} of its {seen} features have no geometry that can be read, and are left out",
            seen - taken
        ));
    }
    Ok(())
}

/// NaN if the field is blank, and `None` if it holds something else than a number.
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

    fn takes(&self, _: &ReadOptions) -> &'static [Declaration] {
        &[LAYER, Z_FIELD]
    }

    fn read(
        self: Box<Self>,
        options: &ReadOptions,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<()> {
        let (flat, is_level) = self.read_features(options, observer, sink)?;
        if let Some(field) = is_level.then(|| self.height_field()).flatten() {
            observer.warn_of(&self.path, heights::all_zero(&field));
        } else if flat > 0 {
            let problem = format!("{flat} points have no height, so z is 0; ");
            observer.warn_of(&self.path, message![problem, Z_FIELD, " takes ", self.fields()]);
        }
        observer.advance(size(&self.path));
        Ok(())
    }
}
