//! Ordinary mistakes in a survey are left out or warned of, in memory and under a cap alike.

use crate::fixtures::{Las, data_start, dxf, scatter, text};
use crate::sandbox::{Sandbox, assert_mentions};

const UTM: &str = "--crs EPSG:32632";

/// 36 synthetic shots 10 m apart on a plane, from 100 to 107.5, and then the rows given.
fn survey(more: &str) -> Sandbox {
    let place = |n: u32| [f64::from(n % 6) * 10.0, f64::from(n / 6) * 10.0];
    let shots = (0..36).map(place).map(|[x, y]| [5e5 + x, 54e5 + y, 100.0 + x / 10.0 + y / 20.0]);
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", text(shots) + more);
    sandbox
}

/// The warnings and the summary.
fn said(sandbox: &Sandbox, arguments: &str) -> String {
    let run = sandbox.succeed(&format!("{arguments} --overwrite"));
    run.stderr + &run.stdout
}

fn build(sandbox: &Sandbox, arguments: &str) -> String {
    said(sandbox, &format!("build {arguments} {UTM} -o a.ply"))
}

#[test]
fn a_clean_survey_has_no_warning() {
    let said = build(&survey(""), "a.xyz");
    assert!(!said.contains("warning") && said.contains("100.00 to 107.50 m"), "{said}");
}

#[test]
fn each_bad_row_is_named_with_its_remedy() {
    for (row, phrases) in [
        ("500005 5400005 -99999", &["no data", "36 vertices", "100.00 to 107.50"][..]),
        ("500005 5400005 -9999", &["no data", "36 vertices"]),
        ("500005 5400005 3.4028235e38", &["no data", "36 vertices"]),
        ("500005 5400005 NaN", &["left out 1 row", "36 vertices"]),
        ("0 0 103", &["far from all the others", "--bbox"]),
        ("18000900 194400900 3735", &["far from all the others", "--bbox"]),
        ("500025 5400025 0", &["--z-range"]),
        ("500025 5400025 113", &["a spike or a pit", "--z-range"]),
        ("500020 5400020 105", &["line 15", "--duplicates"]),
    ] {
        for cap in ["", "--memory 256M"] {
            let said = build(&survey(&format!("{row}\n")), &format!("a.xyz {cap}"));
            assert_mentions(&said, &[&["a.xyz: ", "line 37"], phrases].concat());
        }
    }
}

#[test]
fn blank_fields_leave_their_rows_out() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "x,y,z\n500000,0,1\n,,\n500009,0,1\n500004,4,\n500000,9,1\n");
    assert_mentions(&build(&sandbox, "a.csv"), &["left out", "3 vertices"]);
}

#[test]
fn a_real_depth_stays_and_a_range_of_heights_can_be_chosen() {
    let sandbox = survey("500025 5400025 0\n");
    let said = build(&sandbox, "a.xyz --z-range 90,110");
    assert!(!said.contains("warning") && said.contains("36 vertices"), "{said}");
    let trench = (0..36)
        .map(|n| [5e5 + f64::from(n % 6 * 99), f64::from(n / 6 * 99), f64::from(n - 10_010)]);
    sandbox.write("b.xyz", text(trench));
    assert_mentions(&build(&sandbox, "b.xyz"), &["= 36 vertices\n"]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_stray_point_that_makes_a_product_absurd_is_named() {
    let levels = format!("contours a.xyz {UTM} --interval 0.5 -o a.gpkg");
    survey("500005 5400005 7e7\n").fail(1, &levels, &["error: ", "line 37", "--z-range"]);
    assert_mentions(&said(&survey("500005 5400005 -9999\n"), &levels), &["100.00 to 107.50"]);
    let run = survey("0 0 103\n").run(&format!("dem a.xyz {UTM} --resolution 0.1 -o a.asc"));
    let error = run.stderr.split("error: ").nth(1).unwrap();
    assert!(error.contains("line 37") && !error.contains("--resolution"), "{error}");
}

fn line(properties: &str, z: f64) -> String {
    let ends = format!("[[500010,5400020,{z}],[500040,5400020,{z}],[500040,5400030,{z}]]");
    let geometry = format!(r#"{{"type":"LineString","coordinates":{ends}}}"#);
    format!(r#"{{"type":"Feature","properties":{{{properties}}},"geometry":{geometry}}}"#)
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn lines_in_another_unit_or_at_zero_are_warned_of() {
    let sandbox = survey("");
    sandbox.write("feet.geojson", line("", 103.5 / 0.3048));
    let said = build(&sandbox, "a.xyz --breaklines feet.geojson");
    assert_mentions(&said, &["move 5 points", "500010, 5400020", "lines seem to be in feet"]);
    sandbox.write("zero.geojson", line(r#""ELEV":101"#, 0.0));
    assert_mentions(&build(&sandbox, "--breaklines zero.geojson"), &["--z-field ELEV"]);
}

#[test]
fn what_was_passed_over_is_warned_of() {
    let sandbox = survey("");
    std::fs::create_dir_all(sandbox.path("tiles/more")).unwrap();
    sandbox
        .write("tiles/a.las", Las::new(50).bytes())
        .write("tiles/more/b.las", Las::new(80).bytes());
    assert_mentions(&build(&sandbox, "tiles"), &["--recursive", "50 read"]);
    assert_mentions(&build(&sandbox, "tiles --recursive"), &["130 read"]);
    sandbox.write("b.xyz", "500060 5400000 200\n");
    assert_mentions(&build(&sandbox, "a.xyz b.xyz --z-range 90,110"), &["warning: b.xyz"]);
    assert_mentions(&build(&sandbox, "a.xyz --layer spots"), &["--layer", "no effect"]);
}

#[test]
fn return_0_of_1_is_a_last_return() {
    let mut bytes = Las::new(50).bytes();
    let (start, size) = (data_start(&bytes), usize::from(bytes[105]));
    let one_of_one = if bytes[104] < 6 { 1 << 3 } else { 1 << 4 };
    (0..50).for_each(|point| bytes[start + point * size + 14] = one_of_one);
    let sandbox = Sandbox::new();
    sandbox.write("a.las", bytes);
    assert_eq!(sandbox.fingerprint("a.las --returns last"), sandbox.fingerprint("a.las"));
}

#[test]
fn points_far_from_where_their_crs_is_used_are_explained() {
    for (corner, cause) in [([325e5, 54e5], "EPSG:4647"), ([54e5, 5e5], "swapped")] {
        let sandbox = Sandbox::new();
        let shots = [[0.0, 0.0], [9.0, 0.0], [0.0, 9.0]];
        sandbox.write("a.xyz", text(shots.map(|[x, y]| [corner[0] + x, corner[1] + y, 1.0])));
        assert_mentions(&said(&sandbox, "build a.xyz --crs EPSG:25832 -o a.ply"), &[cause]);
    }
    let local = said(&survey(""), "build a.xyz --units ft -o a.gpkg");
    assert!(!local.contains("warning") && local.contains("107.50 ft"), "{local}");
}

#[test]
fn a_no_data_height_is_not_blamed_on_a_good_shot_at_its_place() {
    let rows = text((0..100).map(|n| [f64::from(n % 10), f64::from(n / 10), 50.0])) + "4 4 -9999\n";
    let sandbox = Sandbox::new();
    assert_mentions(
        &sandbox.write("a.xyz", rows).warnings("a.xyz"),
        &["line 101: the height -9999"],
    );
}

#[test]
fn lidar_that_is_raw_or_lacks_a_tile_or_is_far_smaller_than_its_lines_is_warned_of() {
    let tile = |west: f64, class: u8| {
        Las::of(scatter(200, 0.0, 100.0).map(|[x, y]| ([west + x, y, 5.0 + x / 99.0], class)))
            .bytes()
    };
    let sandbox = Sandbox::new();
    sandbox
        .write("a.las", tile(0.0, 2))
        .write("b.las", tile(100.0, 2))
        .write("c.las", tile(200.0, 2));
    assert_eq!(sandbox.warnings("a.las b.las c.las"), "");
    assert_mentions(&sandbox.warnings("a.las c.las"), &["cover at most 6", "--max-edge"]);
    sandbox.write("road.dxf", dxf("0 LINE 10 50 20 50 30 5.5 11 900 21 60 31 6"));
    assert_mentions(
        &sandbox.warnings("a.las --breaklines road.dxf"),
        &["far beyond", "--boundary"],
    );
    let raw =
        sandbox.write("raw.las", tile(0.0, 0)).succeed("contours raw.las --interval 0.5 -o a.dxf");
    assert_mentions(&raw.stderr, &["has no ground class", "`tin ground`"]);
    assert_mentions(&sandbox.succeed("volume a.las --level 339").stderr, &["far from --level 339"]);
    sandbox.write("roofs.xyz", "0 0 15\n100 0 0\n100 100 0\n0 100 15\n");
    assert_mentions(
        &sandbox.succeed("height a.las --ground roofs.xyz -o h.las").stderr,
        &["bare earth"],
    );
    sandbox.fail(2, "dem a.las --class 2 --above-ground --resolution 1 -o a.tif", &["from itself"]);
}

#[test]
fn advice_names_the_option_that_is_to_blame() {
    use crate::fixtures::{Las, prj};

    let sandbox = Sandbox::new();
    let corners = [[0.0, 0.0, 99.0], [9.0, 0.0, 99.0], [0.0, 9.0, 99.0], [9.0, 9.0, 99.0]];
    sandbox.write("a.las", Las::of(corners.into_iter().zip([2, 2, 2, 7])).bytes());
    sandbox.fail(1, "build a.las --z-range 0,50 --stats", &["points passes --z-range"]);

    sandbox.write("numbered.csv", "1,0,0,5,GS\n2,9,0,5,GS\n3,0,9,5,GS\n4,x,9,5,GS\n");
    sandbox.fail(1, "height a.las --ground numbered.csv -o b.las", &["--ground-columns"]);
    sandbox.write("far.xyz", "900 0 99\n909 0 99\n900 9 99\n").write("a.prj", prj(32632));
    sandbox.write("a.xyz", "0 0 99\n9 0 99\n0 9 99\n");
    let told = sandbox.succeed("height a.xyz --ground far.xyz -o c.las").stderr;
    assert_mentions(&told, &["may be swapped: see --ground-columns", "zone 32N"]);
}
