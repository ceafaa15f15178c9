//! Our reading of the whole EPSG table, against PROJ.

use std::collections::BTreeMap;

use gdal::spatial_ref::{CoordTransform, SpatialRef};

use super::definition::{IDENTIFIER, Kind};
use super::globe::Globe;
use super::projection::Projection;
use super::wkt::Node;
use super::{Agreement, Crs, agreement, epsg};
use crate::system::gdal::run;

/// Returns every projected system without heights that the table has, each with its code.
fn projected() -> Vec<(u32, Crs)> {
    let all =
        (2000..32768).filter_map(|code| Some((code, Crs::from_node(&epsg::lookup(code)?).ok()?)));
    all.filter(|(_, crs)| crs.kind == Kind::Projected && !crs.has_vertical()).collect()
}

/// Returns the CRS that a test compares against. It is PROJ's own definition of the EPSG code
/// `code`, so that a mistake in the built-in table of definitions shows too, or `crs` if PROJ has
/// none.
fn proj(code: u32, crs: &Crs) -> SpatialRef {
    // GDAL would put its successor in the place of a deprecated code.
    gdal::config::set_thread_local_config_option("OSR_USE_NON_DEPRECATED", "NO").unwrap();
    let mut srs = run(|| SpatialRef::from_epsg(code).or_else(|_| crs.spatial_ref())).unwrap();
    srs.set_axis_mapping_strategy(gdal::spatial_ref::AxisMappingStrategy::TraditionalGisOrder);
    srs
}

fn transformed(from: &SpatialRef, to: &SpatialRef, [x, y]: [f64; 2]) -> Option<[f64; 2]> {
    let (mut x, mut y) = ([x], [y]);
    run(|| CoordTransform::new(from, to)?.transform_coords(&mut x, &mut y, &mut [])).ok()?;
    Some([x[0], y[0]])
}

/// Returns a place in the area of use of `srs`, in degrees and in the coordinates of `srs`.
fn place_in(srs: &SpatialRef) -> Option<([f64; 2], [f64; 2])> {
    let area = srs.area_of_use()?;
    let width = (area.east_lon_degree - area.west_lon_degree).rem_euclid(360.0);
    let place = [
        area.west_lon_degree + 0.4 * width,
        0.3 * area.south_lat_degree + 0.7 * area.north_lat_degree,
    ];
    Some((place, transformed(&proj(4326, &"EPSG:4326".parse().ok()?), srs, place)?))
}

#[test]
fn systems_that_count_as_the_same_put_a_point_in_the_same_place() {
    // Systems on different central meridians are never the same.
    let mut groups = BTreeMap::<i64, Vec<(u32, Crs)>>::new();
    for (code, crs) in projected() {
        let meridian = Projection::of(&crs.horizontal).unwrap().get("lon_0").unwrap_or(0.0);
        groups.entry((meridian * 1e4).round() as i64).or_default().push((code, crs));
    }
    let (mut pairs, mut wrong) = (0, Vec::new());
    for group in groups.values() {
        for (index, (first, a)) in group.iter().enumerate() {
            for (second, b) in
                group[..index].iter().filter(|(_, b)| a.compare(b) == Agreement::Same)
            {
                let (ours, theirs) = (proj(*first, a), proj(*second, b));
                let Some((_, at)) = place_in(&ours) else { continue };
                let moved =
                    transformed(&ours, &theirs, at).map(|to| (to[0] - at[0]).hypot(to[1] - at[1]));
                wrong.extend(
                    moved.is_none_or(|moved| moved > 0.1).then_some((*first, *second, moved)),
                );
                pairs += 1;
            }
        }
    }
    assert!(pairs > 100 && wrong.is_empty(), "of {pairs}: {wrong:?}");
}

/// Returns a sample of the projected CRSs to test, each with its EPSG code: one for each
/// combination of projection method, variants of that method and directions of axes.
fn one_of_each_kind() -> impl Iterator<Item = (u32, Crs)> {
    let kind = |crs: &Crs| {
        let method = crs.horizontal.find(super::definition::METHOD).unwrap().name().to_owned();
        (
            method,
            Projection::of(&crs.horizontal).unwrap().variants,
            super::projection::axes(&crs.horizontal),
        )
    };
    projected().into_iter().map(|it| (kind(&it.1), it)).collect::<BTreeMap<_, _>>().into_values()
}

#[test]
fn a_system_is_the_same_in_both_versions_of_wkt_without_its_code() {
    let uncoded = |mut node: Node| {
        node.remove_children(IDENTIFIER);
        node
    };
    let both = one_of_each_kind()
        .filter_map(|(code, _)| Some((code, epsg::wkt1(code)?, epsg::wkt2(code)?)));
    // The tables are of different years, between which a few codes were moved to another datum.
    let base = super::definition::base_code;
    let both = both.filter(|(_, a, b)| base(a) == base(b));
    let verdicts = both.map(|(code, a, b)| (code, agreement::horizontal(&uncoded(a), &uncoded(b))));
    let (same, others): (Vec<_>, Vec<_>) = verdicts.partition(|it| it.1 == Agreement::Same);
    assert!(same.len() > 15 && others.is_empty(), "beside {}: {others:?}", same.len());
}

#[test]
fn positions_are_at_the_longitude_and_latitude_that_proj_gives() {
    let (mut count, mut wrong) = (0, Vec::new());
    for (code, crs) in one_of_each_kind() {
        let Some((globe, (place, at))) = Globe::of(&crs).zip(place_in(&proj(code, &crs))) else {
            continue;
        };
        let found = globe.longitude_and_latitude(at);
        // The datum is not shifted, and a method's variants are not told apart.
        let is_near = |found: [f64; 2]| {
            (0..2).all(|i| ((found[i] - place[i] + 180.0).rem_euclid(360.0) - 180.0).abs() < 0.2)
        };
        wrong.extend(
            (!found.is_some_and(is_near) || crs.misplaced(at).is_some())
                .then_some((code, place, found)),
        );
        count += 1;
    }
    assert!(count > 25 && wrong.is_empty(), "of {count}: {wrong:?}");
}
