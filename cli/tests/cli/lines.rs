//! Breaklines, boundaries and crossings, from files.

use serde_json::{Value, json};

use crate::gdal::tool;
use crate::sandbox::{Sandbox, assert_mentions};

/// A square of 100 m in UTM zone 32, rising to the east from 200 m.
pub fn site() -> Sandbox {
    let sandbox = Sandbox::new();
    let row = |n: u32| {
        format!("{} {} {}\n", 500_000 + n % 11 * 10, 5_000_000 + n / 11 * 10, 200 + n % 11)
    };
    sandbox.write("site.xyz", (0..121).map(row).collect::<String>());
    sandbox
}

/// Writes a GeoJSON feature for each list of rings or lines, given relative to the site.
pub fn layer(sandbox: &Sandbox, name: &str, kind: &str, features: &[&[&[&[f64]]]]) {
    let position = |at: &&[f64]| {
        at.iter().zip([5e5, 5e6, 0.0]).map(|(x, origin)| x + origin).collect::<Value>()
    };
    let feature = |(id, parts): (usize, &&[&[&[f64]]])| {
        let parts: Value =
            parts.iter().map(|part| part.iter().map(position).collect::<Value>()).collect();
        json!({"type": "Feature", "id": 10 + id, "properties": {"level": 300 + id}, "geometry": {"type": kind, "coordinates": parts}})
    };
    let features: Value = features.iter().enumerate().map(feature).collect();
    let crs = json!({"type": "name", "properties": {"name": "EPSG:32632"}});
    sandbox.write(
        name,
        json!({"type": "FeatureCollection", "crs": crs, "features": features}).to_string(),
    );
}

pub fn cross(sandbox: &Sandbox) {
    let lines: [&[&[&[f64]]]; 2] =
        [&[&[&[5.0, 45.0], &[95.0, 45.0]]], &[&[&[35.0, 5.0], &[35.0, 95.0]]]];
    layer(sandbox, "cross.geojson", "MultiLineString", &lines);
}

fn height(sandbox: &Sandbox, x: f64, y: f64) -> f64 {
    let is_there = |at: &[f64; 3]| (at[0] - 5e5 - x).hypot(at[1] - 5e6 - y) < 1e-3;
    sandbox.triangles("a.gpkg").into_iter().flatten().find(is_there).unwrap()[2]
}

const BUILD: &str = "site.xyz --crs EPSG:32632 -o a.gpkg";

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn heights_come_from_the_surface_a_field_or_the_geometry() {
    let sandbox = site();
    cross(&sandbox);
    sandbox.report(&format!("{BUILD} --breaklines cross.geojson"));
    assert_eq!(height(&sandbox, 35.0, 45.0), 203.5);
    sandbox.succeed("check a.gpkg --constrained");

    let report = sandbox.report(&format!("{BUILD} --breaklines cross.geojson --z-field level"));
    assert_eq!(height(&sandbox, 35.0, 45.0), 300.5);
    assert_eq!(
        report["constraints"]["worst_conflict"],
        json!({"gap": 1.0, "at": [500_035.0, 5_000_045.0]})
    );
    assert_mentions(report["warnings"][0].as_str().unwrap(), &["disagree", "500035, 5000045"]);

    layer(
        &sandbox,
        "z.geojson",
        "MultiLineString",
        &[&[&[&[10.0, 10.0, 0.0], &[30.0, 10.0, 0.0]]]],
    );
    let report =
        sandbox.report(&format!("{BUILD} --breaklines z.geojson --breaklines cross.geojson"));
    assert_eq!(
        (height(&sandbox, 20.0, 10.0), &report["constraints"]["crossings"]),
        (0.0, &json!(1))
    );
    assert_mentions(report["warnings"][0].as_str().unwrap(), &["heights are 0", "--z-field level"]);
    sandbox.report(&format!("{BUILD} --breaklines z.geojson --drape"));
    assert_eq!(height(&sandbox, 20.0, 10.0), 202.0);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn breaklines_are_reprojected_chosen_by_layer_and_enough_alone() {
    let sandbox = site();
    cross(&sandbox);
    tool(
        &sandbox,
        "ogr2ogr",
        &["-t_srs", "EPSG:4326", "-nln", "degrees", "map.gpkg", "cross.geojson"],
    );
    tool(&sandbox, "ogr2ogr", &["-update", "-nln", "metres", "map.gpkg", "cross.geojson"]);
    sandbox.fail(
        1,
        "build site.xyz --stats --breaklines map.gpkg",
        &["map.gpkg:LAYER", "degrees, metres"],
    );
    sandbox.report(&format!("{BUILD} --breaklines map.gpkg:degrees"));
    assert!((height(&sandbox, 35.0, 45.0) - 203.5).abs() < 1e-3);
    sandbox.fail(
        1,
        "build site.xyz --breaklines map.gpkg:metres -o map.gpkg --overwrite",
        &["also an input"],
    );

    let report = sandbox.report("--breaklines map.gpkg:metres --z-field level");
    assert_eq!((&report["mesh"]["triangles"], &report["points"]["read"]), (&json!(4), &json!(0)));
    assert_mentions(report["crs"].as_str().unwrap(), &["32632"]);
    sandbox.succeed("build --breaklines cross.geojson --report a.html");
    sandbox.fail(
        1,
        "build --breaklines cross.geojson --z-field levl --stats",
        &["no field levl", "level"],
    );
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_boundary_a_box_and_a_longest_edge_trim_the_mesh() {
    let sandbox = site();
    let area = || {
        tool(
            &sandbox,
            "ogrinfo",
            &["-q", "-sql", "SELECT round(sum(ST_Area(geom)), 3) FROM triangles", "a.gpkg"],
        )
    };
    let shell: &[&[f64]] = &[&[5.0, 5.0], &[150.0, 5.0], &[150.0, 55.0], &[5.0, 55.0], &[5.0, 5.0]];
    let hole: &[&[f64]] = &[&[12.0, 12.0], &[32.0, 12.0], &[12.0, 42.0], &[12.0, 12.0]];
    layer(&sandbox, "plot.geojson", "Polygon", &[&[shell, hole]]);
    let run = sandbox
        .succeed(&format!("build {BUILD} --boundary plot.geojson --max-edge 99 --report a.html"));
    assert_mentions(
        &run.stderr,
        &["outside the boundary", "0 triangles with an edge longer than 99", "trimmed"],
    );
    assert_mentions(&area(), &["= 4450\n"]);
    sandbox.succeed("check a.gpkg --constrained");

    cross(&sandbox);
    sandbox.report(&format!(
        "{BUILD} --breaklines cross.geojson --bbox 500000,5000000,500050,5000050"
    ));
    assert_mentions(&area(), &["= 2500\n"]);
    sandbox.fail(
        1,
        "build site.xyz --stats --boundary cross.geojson",
        &["feature 10", "open line"],
    );
}

#[test]
fn the_longest_edge_needs_no_gdal() {
    let sandbox = site();
    let report =
        sandbox.write("far.xyz", "500300 5000050 1").report("site.xyz far.xyz --max-edge 15");
    assert_eq!(
        (&report["mesh"]["triangles"], &report["constraints"]["too_long"]),
        (&json!(200), &json!(10))
    );
    sandbox.fail(1, "build site.xyz --stats --max-edge 1", &["site.xyz", "raise --max-edge"]);
    sandbox.fail(2, "build site.xyz --stats --max-edge -1", &["above 0"]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn lines_that_miss_the_points_or_are_no_lines_are_refused() {
    let sandbox = site();
    let table = |geometry: &str| format!("id,WKT\n1,\"{geometry}\"\n");
    for (geometry, phrases) in [
        (
            "POLYGON ((5000000 500000,5000050 500000,5000000 500050,5000000 500000))",
            &["misses", "swapped"][..],
        ),
        ("POLYGON ((9 45,10 45,9 46,9 45))", &["misses", "CRS"]),
        ("POINT (1 2)", &["no lines"]),
        ("CIRCULARSTRING (0 0,1 1,2 0)", &["curve", "CONVERT_TO_LINEAR"]),
    ] {
        for flag in ["--boundary", "--breaklines"] {
            sandbox.write("b.csv", table(geometry)).fail(
                1,
                &format!("build {BUILD} {flag} b.csv"),
                phrases,
            );
        }
    }
    layer(&sandbox, "empty.geojson", "Polygon", &[]);
    assert_eq!(
        sandbox.fingerprint("site.xyz --breaklines empty.geojson"),
        sandbox.fingerprint("site.xyz")
    );
    sandbox.fail(1, "build site.xyz --stats --boundary empty.geojson", &["no polygons"]);
    sandbox.fail(1, "build site.xyz --stats --breaklines none.shp", &["none.shp", "no such file"]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_shapefile_keeps_its_prj_and_a_second_run_may_replace_its_own() {
    let sandbox = site();
    cross(&sandbox);
    tool(&sandbox, "ogr2ogr", &["k.shp", "cross.geojson"]);
    let prj = sandbox.read("k.prj");
    for job in ["build site.xyz --breaklines k.shp", "build site.xyz"] {
        sandbox.fail(1, &format!("{job} -o k.dxf --overwrite"), &["k.prj", "belongs to k.shp"]);
    }
    // The crossings are in the shapefile's own CRS, so the two can share its .prj.
    sandbox.succeed("crossings k.shp k.shp -o k.dxf");
    assert_eq!(sandbox.read("k.prj"), prj);
    for _ in 0..2 {
        sandbox.succeed("build --breaklines cross.geojson -o cross.shp --overwrite");
    }
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_drawings_layer_a_small_box_and_doubtful_lines() {
    let sandbox = site();
    let line = |layer, x: u32, z| {
        format!(
            "0\nLINE\n8\n{layer}\n10\n{x}\n20\n5000091\n30\n{z}\n11\n{x}\n21\n5000095\n31\n205\n"
        )
    };
    let lines = line("KERB", 500_091, 205) + &line("FRAME", 500_095, -9999);
    sandbox.write("cad.dxf", format!("0\nSECTION\n2\nENTITIES\n{lines}0\nENDSEC\n0\nEOF\n"));
    let report = sandbox.report(&format!("{BUILD} --breaklines cad.dxf:KERB"));
    assert_eq!(
        (&report["constraints"]["added_vertices"], &report["warnings"]),
        (&json!(2), &json!([]))
    );
    sandbox.fail(
        1,
        "build site.xyz --stats --breaklines cad.dxf:CURB",
        &["no layer CURB", "FRAME, KERB"],
    );
    let report = sandbox
        .report(&format!("{BUILD} --breaklines cad.dxf --bbox 500000,5000000,500010,5000010"));
    assert_mentions(report["warnings"][0].as_str().unwrap(), &["-9999"]);
    cross(&sandbox);
    let run = sandbox.succeed("build --breaklines cross.geojson --crs EPSG:2154 --stats");
    assert_mentions(&run.stderr, &["replaces its CRS"]);
}

fn crossings_on(device: &str) {
    let sandbox = Sandbox::new();
    cross(&sandbox);
    let ring: &[&[f64]] = &[&[35.0, 20.0], &[60.0, 70.0], &[35.0, 70.0], &[35.0, 20.0]];
    layer(&sandbox, "plot.geojson", "Polygon", &[&[ring]]);
    for output in ["x.gpkg", "x.shp", "x.geojson"] {
        let flags = format!("-o {output} --device {device} --stats --report r.json --overwrite");
        assert_mentions(
            &sandbox.succeed(&format!("crossings cross.geojson plot.geojson {flags}")).stdout,
            &["interval"],
        );
        let report: Value = serde_json::from_slice(&sandbox.read("r.json")).unwrap();
        assert_eq!(
            (&report["pairs"], &report["predicates"]["orient2d"][0]["stage"]),
            (&json!(5), &json!("interval"))
        );
        let options = [
            "-f",
            "CSV",
            "-lco",
            "GEOMETRY=AS_XY",
            "-lco",
            "STRING_QUOTING=IF_NEEDED",
            "/vsistdout/",
            output,
        ];
        let rows = [
            "red_fid,blue_fid,kind",
            "500035,5000045,10,10,crossing",
            "500035,5000070,11,10,touching",
            "500035,5000020,11,10,overlapping",
        ];
        assert_mentions(&tool(&sandbox, "ogr2ogr", &options), &rows);
        assert_mentions(&tool(&sandbox, "gdalsrsinfo", &[output]), &["UTM zone 32N"]);
    }
    sandbox.succeed("crossings cross.geojson plot.geojson --report r.html");
    sandbox.fail(2, "crossings cross.geojson plot.geojson -o x.ply", &[".gpkg"]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn crossings_are_written_with_both_ids() {
    crossings_on("cpu");
}

#[test]
#[cfg_attr(not(all(feature = "gdal", feature = "opencl")), ignore = "needs GDAL and OpenCL")]
fn crossings_are_the_same_through_opencl() {
    crossings_on("opencl");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "hides the drivers as only Linux can")]
fn no_opencl_device_is_a_clear_error() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(crate::sandbox::TIN);
    command
        .args(["crossings", "a.shp", "b.shp", "--device", "opencl"])
        .env("OCL_ICD_VENDORS", sandbox.path(""));
    let output = command.output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_mentions(&String::from_utf8_lossy(&output.stderr), &["OpenCL", "--device cpu"]);
}
