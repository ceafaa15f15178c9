//! Reading lines through GDAL.

use std::path::Path;

use gdal::vector::{Geometry, OGRwkbGeometryType as Type};
use gdal::vector::{geometry_type_flatten, geometry_type_has_z};
use tin_mesh::Bounds;

use super::LACKING;
use super::vector_layer::{Vector, each_feature};
use crate::crs::Kind;
use crate::error::{Error, Result};
use crate::formats::read::batch::Place;
use crate::formats::read::input::Input;
use crate::formats::read::lines::{Line, LineFile, LineKind};
use crate::formats::read::rows::NAMES;
use crate::system::gdal as calls;
use crate::system::observer::Observer;

pub fn read_lines(
    name: &Path,
    input: Input,
    z_fields: &[&str],
    observer: &dyn Observer,
) -> Result<LineFile> {
    let path = input.gdal_path()?;
    let dataset = calls::run(|| calls::open(&path)).map_err(|_| {
        input.error(format!(
            "is no vector file that GDAL can read; give a .gpkg, .shp, .geojson or .dxf{LACKING}"
        ))
    })?;
    let option = format!("{}:LAYER", input.path.display()).into();
    let vector = Vector::new(&input, dataset, option, &["routes", "tracks"])?;
    let field = vector.field_among(z_fields);
    let mut lines = Vec::new();
    let mut points = 0;
    let names: Vec<usize> = NAMES.iter().filter_map(|name| vector.field_among(&[name])).collect();
    each_feature(&vector, field, observer, |feature, geometry, height| {
        let mut texts =
            names.iter().filter_map(|&field| feature.field_as_string(field).ok().flatten());
        let label = texts.find(|text| !text.trim().is_empty());
        let feature = feature.fid().unwrap_or(0);
        collect(geometry, LineKind::String, &mut points, &mut |kind, part| {
            let mut found = Vec::with_capacity(part.point_count());
            part.get_points(&mut found);
            let vertices: Vec<_> =
                found.into_iter().map(|(x, y, z)| [x, y, height.unwrap_or(z)]).collect();
            if !vertices.as_flattened().iter().all(|x| x.is_finite()) {
                return Err("has a coordinate or a height that is blank or not finite; correct or delete it");
            }
            let has_heights = height.is_some() || geometry_type_has_z(part.geometry_type());
            lines.push(Line { feature, place: Place::Feature(feature), name: label.clone(), kind, vertices, has_heights });
            Ok(())
        })
        .map_err(|problem| Error::input(name, format!("feature {feature} {problem}")))
    })?;
    if lines.is_empty() && points > 0 {
        return Err(Error::input(name, "has no lines or polygons; check the file and its layer"));
    }
    let warn = |note: &str| observer.warn_of(name, note);
    if lines.is_empty() {
        warn("holds no lines");
    } else if points > 0 {
        warn(&format!("its {points} single points are left out"));
    }
    let other_fields =
        (!z_fields.is_empty() && field.is_none() && !lines.is_empty()).then(|| vector.fields());
    let is_level = lines.iter().flat_map(|line| &line.vertices).all(|vertex| vertex[2] == 0.0);
    let height_field = is_level.then(|| vector.other_heights(None).into_iter().next()).flatten();
    let file = LineFile { name: name.to_owned(), crs: None, lines, other_fields, height_field };
    let mut file = file.interpreted(&vector.statements(field), observer);
    // GeoJSON that names no CRS claims degrees, whatever it holds.
    let globe = Bounds { min: [-360.0, -91.0], max: [360.0, 91.0] };
    let is_too_large = globe.union(file.bounds()) != globe;
    if file.crs.take_if(|crs| crs.kind() == Kind::Geographic && is_too_large).is_some() {
        warn(
            "its CRS is geographic, but x and y are too large to be degrees, so they are used as they are",
        );
    }
    Ok(file)
}

type LineSink<'a> = dyn FnMut(LineKind, &Geometry) -> Result<(), &'static str> + 'a;

/// Calls `take` with each line and ring in `geometry`, and adds the number of its point geometries
/// to `points`. A line that is not a polygon's ring is passed on as `kind`.
fn collect(
    geometry: &Geometry,
    kind: LineKind,
    points: &mut u64,
    take: &mut LineSink,
) -> Result<(), &'static str> {
    let is_polygon = match geometry_type_flatten(geometry.geometry_type()) {
        _ if geometry.is_empty() => return Ok(()),
        Type::wkbPoint => {
            *points += 1;
            return Ok(());
        }
        Type::wkbLineString => return take(kind, geometry),
        Type::wkbCircularString | Type::wkbCompoundCurve | Type::wkbCurvePolygon => {
            return Err("is a curve; make it straight with `ogr2ogr -nlt CONVERT_TO_LINEAR`");
        }
        other => matches!(other, Type::wkbPolygon | Type::wkbTriangle),
    };
    (0..geometry.geometry_count()).try_for_each(|part| {
        let ring = if part == 0 { LineKind::Shell } else { LineKind::Hole };
        collect(&geometry.get_geometry(part), if is_polygon { ring } else { kind }, points, take)
    })
}
