//! `tin-datasets`: the same arguments give the same synthetic points.

use std::fmt::Debug;

use tin_datasets::shapes::{ALL, Generator};
use tin_datasets::{
    CITY_POINTS, Point, Return, circle, city, clusters, disks, grid, map, terrain, uniform,
};

implements!(Return: Copy + Debug + PartialEq);
fields!(Return { point: [f64; 3], class: u8, number: u8, of: u8 });

/// A mean that depends on every number and its place, and forgives a system's last digit of a sine.
#[track_caller]
fn assert_digest(name: &str, numbers: &[f64], expected: f64) {
    let weighted = numbers.iter().zip(1..).map(|(x, place)| x * f64::from(place).sqrt());
    let digest = weighted.sum::<f64>() / numbers.len() as f64;
    assert!((digest / expected - 1.0).abs() < 1e-12, "{name}: {digest:?}");
}

#[test]
fn point_sets_are_those_of_release_1() {
    let sets: [(&str, Vec<Point>, f64); 6] = [
        ("uniform", uniform(200_usize, 3_u64), 16.32343059735432),
        ("grid", grid(200_usize), 7.863022300506512),
        ("clusters", clusters(200_usize, 3_u64), 15.867574831632073),
        ("circle", circle(200_usize, 3_u64), -0.2915815796258464),
        ("disks", disks(200_usize, 0.25_f64, 3_u64), -0.38169228834442337),
        ("city", city(200_usize, 3_u64), 31085840.42368394),
    ];
    for (name, points, expected) in sets {
        assert_digest(name, points.as_flattened(), expected);
    }
    assert_eq!(CITY_POINTS, 193_360_usize);
}

#[test]
fn the_terrain_and_the_map_are_those_of_release_1() {
    let echoes: Vec<Return> = terrain(2000_usize, 3_u64);
    let points: Vec<f64> = echoes.iter().flat_map(|echo| echo.point).collect();
    assert_digest("terrain", &points, 94688012.26745062);
    let labels = echoes.iter().flat_map(|echo| [echo.class, echo.number, echo.of]).map(f64::from);
    assert_digest("labels", &labels.collect::<Vec<_>>(), 75.01934953819419);
    let segments: Vec<[[f64; 2]; 2]> = map(200_usize, 3_u64);
    assert_digest("map", segments.as_flattened().as_flattened(), 1.428382903345274);
}

#[test]
fn the_shapes_are_those_of_release_1() {
    let shapes: [(&str, Generator); 9] = ALL;
    let expected = [
        ("outlier", 4023689286.939986),
        ("clusters", 15.867574831632073),
        ("corridor", 5.583582612736592),
        ("circle", -0.2915815796258464),
        ("parabola", 2.2196110114709726),
        ("two lines", 5.634918616576764),
        ("two slanted lines", 6.506956746637133),
        ("sorted", 16.82805130875736),
        ("duplicates", 16.12077755500309),
    ];
    for (name, expected) in expected {
        let generate: fn(usize, u64) -> Vec<[f64; 3]> =
            shapes.iter().find(|shape| shape.0 == name).expect(name).1;
        assert_digest(name, generate(200, 3).as_flattened(), expected);
    }
}
