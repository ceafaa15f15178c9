//! `tin volume`, against closed forms.

use serde_json::{Value, json};
use tin_datasets::Point;

use crate::fixtures::{Las, dxf, keys, prj, scatter, text};
use crate::gdal::tool;
use crate::sandbox::{Sandbox, assert_mentions, assert_near};

const ORIGIN: [f64; 2] = [500_000.0, 5_400_000.0];

/// The corners of a square of 100 and these other positions, at UTM coordinates.
fn surface(positions: impl Iterator<Item = [f64; 2]>, height: impl Fn(f64, f64) -> f64) -> String {
    let corners = [[0.0, 0.0], [100.0, 0.0], [100.0, 100.0], [0.0, 100.0]];
    let place = |[x, y]: [f64; 2]| -> Point {
        let [east, north] = [ORIGIN[0] + x, ORIGIN[1] + y];
        [east, north, height(east - ORIGIN[0], north - ORIGIN[1])]
    };
    text(positions.chain(corners).map(place))
}

fn grid(step: usize) -> impl Iterator<Item = [f64; 2]> {
    (0..=100)
        .step_by(step)
        .flat_map(move |x| (0..=100).step_by(step).map(move |y| [x, y].map(f64::from)))
}

/// Two planes that cross at x = 40. The first is above by (x - 40) / 10.
fn crossing_planes() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", surface(scatter(3000, 0.0, 100.0), |x, y| 300.0 + 0.15 * x + 0.02 * y));
    sandbox.write("b.xyz", surface(grid(4), |x, y| 304.0 + 0.05 * x + 0.02 * y));
    sandbox
}

#[track_caller]
fn assert_volume(volume: &Value, expected: [f64; 3]) {
    for (name, expected) in ["cut", "fill", "area"].into_iter().zip(expected) {
        assert_near(volume[name].as_f64().unwrap(), expected, 1e-10 * expected.max(1.0));
    }
}

#[test]
fn crossing_planes_have_their_wedges_and_swapping_them_swaps_cut_and_fill() {
    let sandbox = crossing_planes();
    sandbox.write("c.xyz", surface(grid(5), |x, y| 300.0 + 0.15 * x + 0.02 * y));
    for first in ["a.xyz", "c.xyz"] {
        let volume = |a, b, options| {
            sandbox.report_of(&format!("volume {a} --against {b} {options}"))["volume"].clone()
        };
        let (ours, swapped) = (volume(first, "b.xyz", ""), volume("b.xyz", first, ""));
        assert_volume(&ours, [18_000.0, 8000.0, 10_000.0]);
        assert_near(ours["cut_area"].as_f64().unwrap(), 6000.0, 1e-6);
        assert_eq!([&ours["cut"], &ours["fill"]], [&swapped["fill"], &swapped["cut"]]);
        assert_eq!(volume(first, "b.xyz", "--block-points 150 --threads 3"), ours);
    }
}

#[test]
fn rough_surfaces_differ_by_their_prisms_and_one_against_itself_by_exactly_nothing() {
    let (sandbox, rough) = (Sandbox::new(), |x: f64, y: f64| (x * y).sin() * 3.0);
    sandbox.write("a.xyz", surface(scatter(2000, 0.0, 100.0), rough));
    sandbox.write(
        "b.xyz",
        surface(scatter(1500, 0.0, 100.0).map(|[x, y]| [y, x]).chain(grid(10)), rough),
    );
    let prisms = |name: &str| {
        sandbox.succeed(&format!("build {name}.xyz -o {name}.gpkg"));
        let prism = |[a, b, c]: [Point; 3]| {
            ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) * (a[2] + b[2] + c[2])
                / 6.0
        };
        sandbox.triangles(&format!("{name}.gpkg")).into_iter().map(prism).sum::<f64>()
    };
    let net = sandbox.report_of("volume a.xyz --against b.xyz")["volume"]["net"].as_f64().unwrap();
    assert_near(net, prisms("a") - prisms("b"), 1e-7);
    for (other, options) in [("b.xyz", ""), ("b.gpkg", ""), ("b.xyz", "--max-edge 4")] {
        let volume =
            &sandbox.report_of(&format!("volume b.xyz --against {other} {options}"))["volume"];
        assert_eq!([&volume["cut"], &volume["fill"]], [0.0; 2]);
    }
}

#[test]
fn a_pyramid_is_a_third_of_its_prism_above_a_level_and_above_its_own_sloping_base() {
    let (sandbox, apex) = (Sandbox::new(), || [[50.0, 50.0]].into_iter());
    sandbox.write("flat.xyz", surface(apex(), |x, _| if x == 50.0 { 112.0 } else { 100.0 }));
    sandbox
        .write("tilted.xyz", surface(apex(), |x, y| 0.1 * y + if x == 50.0 { 12.0 } else { 0.0 }));
    assert_volume(
        &sandbox.report_of("volume flat.xyz --level 100")["volume"],
        [40_000.0, 0.0, 1e4],
    );
    assert_volume(
        &sandbox.report_of("volume flat.xyz --level 106")["volume"],
        [5000.0, 25_000.0, 1e4],
    );
    assert_volume(
        &sandbox.report_of("volume tilted.xyz --stockpile")["volume"],
        [40_000.0, 0.0, 1e4],
    );
    let inner = "volume tilted.xyz --stockpile --boundary 500025,5400025,500075,5400075";
    assert_volume(&sandbox.report_of(inner)["volume"], [5000.0, 0.0, 2500.0]);
}

#[test]
fn what_the_other_surface_does_not_cover_is_left_out_and_stated() {
    let sandbox = crossing_planes();
    sandbox.write(
        "east.xyz",
        "500070 5400000 0\n500120 5400000 0\n500120 5400100 0\n500070 5400100 0\n",
    );
    let report = sandbox.report_of("volume b.xyz --against east.xyz");
    assert_volume(&report["volume"], [3000.0 * 309.25, 0.0, 3000.0]);
    assert_near(report["uncovered"]["surface"].as_f64().unwrap(), 7000.0, 1e-6);
    assert_near(report["uncovered"]["reference"].as_f64().unwrap(), 2000.0, 1e-6);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn each_polygon_has_a_row_by_its_name_and_the_rows_add_up() {
    let sandbox = crossing_planes();
    let polygon = |name: &str, ring: &[[f64; 2]]| {
        let ring: Vec<_> =
            ring.iter().chain(&ring[..1]).map(|[x, y]| [ORIGIN[0] + x, ORIGIN[1] + y]).collect();
        json!({"type": "Feature", "properties": {"Name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}})
    };
    let features = [
        polygon("=west, low", &[[10.0, 10.0], [70.0, 10.0], [10.0, 70.0]]),
        polygon("3-4", &[[70.0, 10.0], [70.0, 70.0], [10.0, 70.0]]),
        polygon("far", &[[200.0, 0.0], [210.0, 0.0], [200.0, 10.0]]),
    ];
    sandbox.write(
        "lots.geojson",
        json!({"type": "FeatureCollection", "features": features}).to_string(),
    );
    let command = "volume a.xyz --against b.xyz --boundary lots.geojson --table lots.csv";
    let report = sandbox.report_of(command);
    assert_volume(&report["volume"], [2700.0, 2700.0, 3600.0]);
    assert_volume(&report["polygons"][0], [450.0, 2250.0, 1800.0]);
    assert_volume(&report["polygons"][1], [2250.0, 450.0, 1800.0]);
    assert_mentions(&report["warnings"].to_string(), &["far is off the surface"]);
    let table = String::from_utf8(sandbox.read("lots.csv")).unwrap();
    assert_mentions(
        &table,
        &["name,cut,fill,net,area", "\n\"'=west, low\",", "\n'3-4,", "\nfar,0,0,", "\ntotal,"],
    );
    sandbox.succeed(&format!("{command} --report page.html --overwrite"));
    assert_mentions(
        &String::from_utf8(sandbox.read("page.html")).unwrap(),
        &["2,250.00", "data:image/png", "=west, low"],
    );
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn the_map_has_valid_polygons_that_meet_at_the_daylight_line_or_a_raster_of_the_difference() {
    let sandbox = Sandbox::new();
    // A crater in a mound: fill round cut round fill.
    let crater = |x: f64, y: f64| 10.0 - ((x - 50.0).abs() + (y - 50.0).abs() - 30.0).abs();
    sandbox.write("a.xyz", surface(grid(2), crater));
    let volume = &sandbox.report_of("volume a.xyz --level 0.5 -o map.gpkg")["volume"];
    let query = "SELECT kind, COUNT(*), SUM(ST_IsValid(geom)), SUM(ST_NumInteriorRing(geom)), SUM(ST_Area(geom)) FROM cut_and_fill GROUP BY kind";
    let table = tool(&sandbox, "ogr2ogr", &["-f", "CSV", "/vsistdout/", "map.gpkg", "-sql", query])
        .replace('"', "");
    for (row, (start, area)) in
        table.lines().skip(1).zip([("cut,1,1,1,", "cut_area"), ("fill,2,2,1,", "fill_area")])
    {
        assert_near(
            row.strip_prefix(start).expect(row).parse().unwrap(),
            volume[area].as_f64().unwrap(),
            1e-3,
        );
    }
    assert_eq!(table.lines().count(), 3);
    let sandbox = crossing_planes();
    sandbox.succeed("volume a.xyz --against b.xyz -o map.tif --resolution 0.08");
    let cell = tool(
        &sandbox,
        "gdallocationinfo",
        &["-valonly", "-geoloc", "map.tif", "500090.04", "5400010.04"],
    );
    assert_near(cell.trim().parse().unwrap(), 5.004, 1e-5);
}

#[test]
fn each_side_has_its_own_lines_and_classes_and_feet_are_given_in_yards_too() {
    let sandbox = Sandbox::new();
    let square = [[0.0, 0.0], [30.0, 0.0], [30.0, 30.0], [0.0, 30.0]];
    let points = |class| {
        square.map(|[x, y]| ([x, y, 0.0], class)).into_iter().chain([([9.0, 9.0, 50.0], 5)])
    };
    sandbox.write("a.las", Las::of(points(2)).bytes()).write("b.las", Las::of(points(8)).bytes());
    sandbox.write("ditch.dxf", dxf("0 LINE 8 A 10 15 20 0 30 -6 11 15 21 30 31 -6"));
    let command = "volume a.las --class 2 --against b.las --against-class 8 --against-breaklines ditch.dxf --units ft";
    assert_mentions(&sandbox.succeed(command).stderr, &["2,700.00 ft³ (100.00 yd³)"]);
    assert_mentions(
        &sandbox.succeed("volume a.las --level 0").stderr,
        &["trees and buildings", "--class 2"],
    );
    // Heights in feet over metres.
    let records = vec![keys(&[(1024, 1), (3072, 25832), (4099, 9002)])];
    sandbox.write("mixed.las", Las { records, ..Las::of(points(2)) }.bytes());
    assert_volume(
        &sandbox.report_of("volume mixed.las --class 2 --level -10")["volume"],
        [900.0 * 3.048, 0.0, 900.0],
    );
}

#[test]
fn surfaces_that_are_apart_or_in_different_systems_are_refused_with_the_likely_cause() {
    let sandbox = crossing_planes();
    sandbox.write("swapped.xyz", "5400000 500000 1\n5400100 500000 1\n5400000 500100 1\n");
    sandbox.fail(1, "volume a.xyz --against swapped.xyz", &["do not overlap", "swapped in one"]);
    sandbox.fail(2, "volume a.xyz", &["--against", "--level", "--stockpile"]);
    sandbox.fail(2, "volume a.xyz --level 1 --stockpile", &["just one"]);
    sandbox.fail(2, "volume a.xyz --level 1 -o map.tif", &["--resolution"]);
    sandbox.fail(2, "volume a.xyz --level 1 -o map.pdf", &[".csv", ".shp", ".tif", "--report"]);
    sandbox.fail(1, "volume a.xyz --level 1 --crs EPSG:4326", &["projected", "--to-crs"]);
    sandbox.write("a.prj", prj(25832)).write("b.prj", prj(25833));
    sandbox.fail(1, "volume a.xyz --against b.xyz", &["b.xyz", "--to-crs EPSG:25832"]);
}

#[test]
fn a_result_that_would_mislead_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("half.xyz", "0 0 0\n0 20 0\n10 0 0\n10 20 0\n10 10 5\n");
    sandbox.write("feet.csv", "1,0,0,330\n2,20,0,330\n3,0,10,330\n4,20,10,331\n");
    sandbox.write("commas.csv", "name,x,y,z\nA,0,0,808,5\nB,9,0,808,25\nC,0,9,809\n");
    for (arguments, phrases) in [
        ("half.xyz --stockpile --boundary 0,0,20,20", ["only 50 % of the box", "survey's edge"]),
        (
            "half.xyz --against feet.csv --against-columns pnez",
            ["from 330.00 to 331.00", "one unit"],
        ),
        ("commas.csv --level 800", ["decimal commas", "808,5"]),
    ] {
        let report = sandbox.report_of(&format!("volume {arguments} --units m"));
        assert_mentions(&report["warnings"].to_string(), &phrases);
    }
    let clean = sandbox.report_of("volume half.xyz --level 0 --boundary 0,0,20,20 --units m");
    assert_eq!(clean["warnings"], json!([]));
}

#[test]
fn a_bed_that_is_shallower_than_its_design_is_cut() {
    let sandbox = Sandbox::new();
    sandbox.write("bed.xyz", surface(grid(50), |_, _| 8.0));
    // Depths below mean sea level.
    let report = sandbox.report_of("volume bed.xyz --crs EPSG:25832+5715 --level 10");
    assert_volume(&report["volume"], [20_000.0, 0.0, 10_000.0]);
}

#[test]
fn options_of_reading_may_be_for_either_surface_but_not_for_none() {
    let sandbox = crossing_planes();
    let alone = sandbox.succeed("volume a.xyz --class 2 --level 300").stderr;
    assert_mentions(&alone, &["has no classes"]);
    std::fs::create_dir(sandbox.path("tiles")).unwrap();
    sandbox.write("tiles/a.xyz", sandbox.read("a.xyz"));
    sandbox.write("b.csv", format!("x y old\n{}", surface(grid(50), |_, _| 290.0)));
    let report =
        sandbox.report_of("volume tiles --recursive --against b.csv --z-field b.csv=old --units m");
    assert_eq!(report["warnings"], json!([]));
    assert_near(report["volume"]["cut"].as_f64().unwrap(), 185_000.0, 1e-6);
}

#[test]
fn small_amounts_have_two_decimals_and_an_outline_is_named_by_its_layer() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", "0 0 -6.2\n9 0 -6.2\n0 9 -6.2\n9 9 -6.2\n4 4 0.17\n");
    sandbox.write("toe.dxf", dxf("0 CIRCLE 5 2F 8 TOE 10 4 20 4 40 3"));
    let command = "volume a.xyz --units ft --level 0.1 --boundary toe.dxf";
    assert_mentions(&sandbox.succeed(command).stderr, &["0.00 ft³ (0.00 yd³)"]);
    assert_eq!(sandbox.report_of(command)["polygons"][0]["name"], "TOE 1");
    assert_mentions(&sandbox.succeed("build a.xyz -o a.ply").stderr, &["-6.20 to 0.17"]);
    assert!(!sandbox.succeed("build a.xyz -o b.ply").stderr.contains("0.170"));
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_projection_that_inflates_volumes_is_warned_of() {
    let sandbox = crossing_planes();
    // Web Mercator puts this northing at 43.6 degrees, where 1 / cos² is 1.91.
    let command = "volume a.xyz --level 300 -o map.gpkg --table t.csv --overwrite --crs";
    let stretched = sandbox.succeed(&format!("{command} EPSG:3857")).stderr;
    assert_mentions(&stretched, &["1.91 times those on the ground", "t.csv"]);
    assert!(!sandbox.succeed(&format!("{command} EPSG:32632")).stderr.contains("warning"));
}
