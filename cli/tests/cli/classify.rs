//! `tin ground`, on synthetic land whose ground is known.

use tin_datasets::Point;

use crate::fixtures::{Las, keys, scatter, text};
use crate::sandbox::{Sandbox, assert_mentions};

/// Rolling land round the origin, where four tiles meet. It has a house, a hall that is wider than the
/// default building and has a recess in its roof, trees, lone low noise and a cluster of it.
fn village() -> Vec<(Point, u8)> {
    let describe = |(number, [x, y]): (usize, [f64; 2])| {
        let ground = 100.0 + 0.08 * x + 2.0 * (y / 25.0).sin();
        let is_within = |[u, v]: [f64; 2], half: f64| (x - u).abs().max((y - v).abs()) < half;
        let is_under_a_tree = (x.rem_euclid(23.0) - 11.0).hypot(y.rem_euclid(19.0) - 9.0) < 4.0;
        let (z, class) = match number {
            _ if is_within([-50.0, 40.0], 7.0) => (106.0, 6),
            _ if is_within([10.0, -10.0], 1.5) => (109.0, 6),
            _ if is_within([10.0, -10.0], 32.0) => (114.0, 6),
            _ if is_within([-50.0, -50.0], 3.0) && number % 2 == 0 => {
                (80.0 + 0.1 * (number % 7) as f64, 7)
            }
            _ if number % 1000 == 0 => (ground - 4.0 - (number / 1000) as f64, 7),
            _ if is_under_a_tree && number % 3 > 0 => (ground + 3.0 + (number % 11) as f64, 5),
            _ => (ground, 2),
        };
        ([x, y, z], class)
    };
    scatter(40_000, -80.0, 160.0).enumerate().map(describe).collect()
}

pub fn raw(points: &[(Point, u8)]) -> Las {
    Las::of(points.iter().map(|&(point, _)| (point, 0)))
}

pub fn classes(sandbox: &Sandbox, name: &str) -> Vec<u8> {
    sandbox.cloud(name).1.into_iter().map(|point| point.classification.into()).collect()
}

pub fn classified(las: &Las, options: &str) -> Vec<u8> {
    let sandbox = Sandbox::new();
    sandbox.write("raw.las", las.bytes()).succeed(&format!("ground raw.las -o out.laz {options}"));
    classes(&sandbox, "out.laz")
}

/// The share of the points that truly have one class, and were given another.
pub fn share(truth: &[(Point, u8)], found: &[u8], is: u8, given: u8) -> f64 {
    let of_class = || truth.iter().zip(found).filter(|(truth, _)| truth.1 == is);
    of_class().filter(|(_, found)| **found == given).count() as f64 / of_class().count() as f64
}

#[test]
fn roofs_trees_and_low_noise_are_told_from_the_ground_in_metres_and_in_feet() {
    let truth = village();
    let in_feet: Vec<_> =
        truth.iter().map(|&(point, class)| (point.map(|x| x / 0.3048), class)).collect();
    let feet = Las { records: vec![keys(&[(1024, 1), (3072, 2994)])], ..raw(&in_feet) };
    for (las, options) in [(raw(&truth), ""), (feet, ""), (raw(&in_feet), "--units ft")] {
        let found = classified(&las, options);
        assert!(share(&truth, &found, 2, 2) > 0.995);
        assert_eq!([5, 6].map(|class| share(&truth, &found, class, 1)), [1.0; 2]);
        assert_eq!(share(&truth, &found, 7, 7), 1.0);
    }
}

#[test]
fn a_ridge_and_a_heap_are_ground_and_a_bridge_is_not() {
    let land = |[x, y]: [f64; 2]| {
        let ridge = 30.0 - 0.8 * (x - 30.0).hypot(2.0);
        let heap = 8.0 - 0.7 * (x - 100.0).hypot(y - 25.0);
        let valley = if x > 70.0 { (0.5 * (y - 90.0).abs() - 9.0).clamp(-6.0, 0.0) } else { 0.0 };
        match (x - 100.0).abs() < 4.0 && valley < 0.0 {
            true => ([x, y, 0.0], if valley < -4.0 { 17 } else { 0 }),
            false => (
                [x, y, ridge.max(heap).max(0.0) + valley],
                if x > 73.0 || y < 70.0 { 2 } else { 0 },
            ),
        }
    };
    let truth: Vec<_> = scatter(40_000, 0.0, 130.0).map(land).collect();
    let found = classified(&raw(&truth), "");
    assert!(share(&truth, &found, 2, 2) > 0.99);
    assert_eq!(share(&truth, &found, 17, 2), 0.0);
    assert!(share(&truth, &found, 17, 17) > 0.8);
}

#[test]
fn noise_under_most_of_a_dense_cloud_does_not_become_the_ground() {
    let point = |(number, [x, y]): (usize, [f64; 2])| match number % 100 {
        0 => ([x, y, 0.02 * x - 2.0 - (number % 700) as f64 / 100.0], 7),
        _ => ([x, y, 0.02 * x], 2),
    };
    let truth: Vec<_> = scatter(50_000, 0.0, 30.0).enumerate().map(point).collect();
    let found = classified(&raw(&truth), "");
    assert!(share(&truth, &found, 2, 2) > 0.99 && share(&truth, &found, 7, 7) > 0.98);
}

#[test]
fn the_classes_do_not_depend_on_files_order_threads_or_memory() {
    let (sandbox, mut points) = (Sandbox::new(), village());
    // Undergrowth, so that many verdicts are close.
    points
        .iter_mut()
        .enumerate()
        .for_each(|(number, it)| it.0[2] += (number * number % 23) as f64 / 15.0);
    let whole = classified(&raw(&points), "");
    assert!((0.2..0.8).contains(&share(&points, &whole, 2, 2)));
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by(|&a, &b| points[a].0[0].total_cmp(&points[b].0[0]));
    for (name, half) in ["a.las", "b.las"].into_iter().zip(order.chunks(23_000)) {
        sandbox
            .write(name, raw(&half.iter().map(|&index| points[index]).collect::<Vec<_>>()).bytes());
    }
    let report = sandbox.report_of("ground b.las a.las -o out --block-points 5000 --threads 3");
    assert_eq!(report["is_on_disk"], true);
    let found = [classes(&sandbox, "out/a.las"), classes(&sandbox, "out/b.las")].concat();
    assert!(order.iter().map(|&index| whole[index]).eq(found));
}

#[test]
fn other_classes_and_withheld_points_are_left_alone_and_false_ground_becomes_unclassified() {
    let special = [
        (0.0, 0),
        (0.0, 9),
        (0.0, 5),
        (8.0, 6),
        (-9.0, 18),
        (8.0, 2),
        (8.0, 0),
        (-9.0, 2),
        (0.0, 1),
    ];
    let special = special
        .into_iter()
        .enumerate()
        .map(|(n, (z, class))| ([2.5 + 3.0 * n as f64, 15.5, z], class));
    let las = Las {
        withheld: 1,
        ..Las::of(special.chain(scatter(2000, 0.0, 30.0).map(|[x, y]| ([x, y, 0.0], 0))))
    };
    assert_eq!(classified(&las, "")[..9], [0, 9, 5, 6, 18, 1, 1, 7, 2]);
    assert_eq!(classified(&las, "--reclassify all")[..9], [0, 2, 2, 6, 7, 1, 1, 7, 2]);
    let sandbox = Sandbox::new();
    let report = sandbox.write("in.las", las.bytes()).report_of("ground in.las -o out.las");
    let counts = ["read", "ground", "not_ground", "low_noise", "other_classes", "withheld"];
    assert_eq!(counts.map(|it| report["points"][it].as_u64().unwrap()), [2009, 2001, 2, 1, 4, 1]);
}

#[test]
fn one_point_a_line_and_a_stray_far_away_are_classified() {
    let sandbox = Sandbox::new();
    let line: Vec<Point> = (0..50).map(|n| [n.into(), 0.0, 1.0]).collect();
    let stray = scatter(500, 0.0, 20.0).map(|[x, y]| [x, y, 1.0]).chain([[9e5, -9e5, 1.0]]);
    for points in [vec![[5.0, 5.0, 1.0]], line, stray.collect()] {
        sandbox
            .write("in.xyz", text(points.clone()))
            .succeed("ground in.xyz -o out.las --overwrite");
        assert_eq!(classes(&sandbox, "out.las"), vec![2; points.len()]);
    }
}

#[test]
fn the_page_has_a_hillshade_and_a_missing_ground_class_names_the_command() {
    let sandbox = Sandbox::new();
    sandbox
        .write("raw.las", raw(&village()).bytes())
        .succeed("ground raw.las -o out.laz --report page.html");
    let page = String::from_utf8(sandbox.read("page.html")).unwrap();
    assert_mentions(&page, &["data:image/png", "Low noise", "40,000"]);
    sandbox.fail(1, "build raw.las --class 2 -o mesh.gpkg", &["`tin ground`"]);
    sandbox.fail(1, "height raw.las -o h.las", &["raw.las", "no ground points", "`tin ground`"]);
    sandbox.fail(2, "ground raw.las -o g.las --building-size 900", &["--building-size", "500"]);
    sandbox.write("trees.las", Las::of([([1.0; 3], 5)]).bytes());
    sandbox.fail(1, "ground trees.las -o g.las", &["trees.las", "--reclassify all"]);
}

#[test]
fn false_heights_under_a_forest_are_noise_and_a_wrong_unit_is_refused() {
    let point = |(number, [x, y]): (usize, [f64; 2])| match number % 4 {
        _ if (x - 30.0).hypot(y - 30.0) < 3.0 || number % 50 == 0 => ([x, y, 0.0], 7),
        0 => ([x, y, 800.0], 2),
        _ => ([x, y, 803.0 + (number % 19) as f64], 5),
    };
    let truth: Vec<_> = scatter(4000, 0.0, 60.0).enumerate().map(point).collect();
    let found = classified(&raw(&truth), "");
    assert!(share(&truth, &found, 7, 7) == 1.0 && share(&truth, &found, 2, 2) > 0.95);
    let sandbox = Sandbox::new();
    sandbox.write("in.las", raw(&village()).bytes());
    sandbox.fail(1, "ground in.las --crs EPSG:4326 -o out.las", &["in.las", "apart", "--crs"]);
}
