//! `tin sample`, on surfaces whose heights are known.

use serde_json::json;

use crate::fixtures::{dxf, prj, scatter, text};
use crate::gdal::tool;
use crate::sandbox::{Sandbox, assert_mentions, assert_near};

/// z = (x − 1000) / 4, over a square of 100 at 1000, 2000.
fn slope() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("slope.xyz", "1000 2000 0\n1100 2000 25\n1100 2100 25\n1000 2100 0\n");
    sandbox
}

fn table(sandbox: &Sandbox, arguments: &str) -> String {
    sandbox.succeed(&format!("sample {arguments} -o out.csv --overwrite"));
    String::from_utf8(sandbox.read("out.csv")).unwrap()
}

#[test]
fn every_row_and_column_is_kept() {
    let sandbox = slope();
    for (given, options, expected) in [
        (
            "id,x,y,note\n007,1050,2000,\"a, \"\"b\"\"\"\n8,,,lost\n9,900,2000,=1+1\n",
            "",
            "id,x,y,note,surface_z\n007,1050,2000,\"a, \"\"b\"\"\",12.5\n8,,,lost,\n9,900,2000,'=1+1,\n",
        ),
        (
            "Nr;Northing;Easting;Z;dz\nA;2000,0;1050,0;12,25;-0,5\nB;2000,0;1100,0;;1\n",
            "",
            "Nr,Northing,Easting,Z,dz,surface_z,difference\nA,2000,1050,12.25,\"-0,5\",12.5,0.25\nB,2000,1100,,1,25,\n",
        ),
        (
            "1 2000 1050 12 kerb\n2 2000 1100 26\n",
            "--at-columns pnezd",
            "point,y,x,z,description,surface_z,difference\n1,2000,1050,12,kerb,12.5,0.5\n2,2000,1100,26,,25,-1\n",
        ),
        (
            "x,y,note,surface_z\n1050,2000,\"two\nlines\",old\n",
            "",
            "x,y,note,surface_z,surface_z_2\n1050,2000,\"two\nlines\",old,12.5\n",
        ),
        ("1050 2000\n", "", "x,y,surface_z\n1050,2000,12.5\n"),
    ] {
        sandbox.write("at.csv", given);
        assert_eq!(table(&sandbox, &format!("slope.xyz --at at.csv {options}")), expected);
    }
    sandbox.write("at.dxf", dxf("0 POINT 8 A 10 1050 20 2000 30 12"));
    assert_mentions(&table(&sandbox, "slope.xyz --at at.dxf"), &[",1050,2000,12,12.5,0.5\n"]);
}

#[test]
fn the_statistics_are_a_spreadsheets() {
    let sandbox = slope();
    let errors = [0.1, -0.2, 0.05, 0.4, -0.1];
    let rows =
        errors.iter().zip(1..).map(|(error, n)| format!("CP{n},1040,20{n}0,{}\n", 10.0 - error));
    sandbox.write("at.csv", format!("Point ID,x,y,z\n{}far,0,0,0\n", rows.collect::<String>()));
    let report = sandbox.report_of("sample slope.xyz --at at.csv");
    // AVERAGE, MEDIAN, STDEV.S, SQRT(SUMSQ / COUNT) and PERCENTILE.INC of the absolute values.
    for (field, expected) in [
        ("count", 5.0),
        ("mean", 0.05),
        ("median", 0.05),
        ("standard_deviation", 0.229_128_784_7),
        ("rmse", 0.210_950_231_1),
        ("percentile_95", 0.36),
        ("min", -0.2),
        ("max", 0.4),
    ] {
        assert_near(report["accuracy"][field].as_f64().unwrap(), expected, 1e-9);
    }
    assert_eq!(report["accuracy"]["worst"][0]["name"], "CP4");
    assert_eq!(report["samples"]["off_surface"], json!(["far"]));
    sandbox.succeed("sample slope.xyz --at at.csv --report page.html");
    assert_mentions(
        &String::from_utf8(sandbox.read("page.html")).unwrap(),
        &["0.211", "CP4", "off it", "at least 30"],
    );
}

#[test]
fn mistakes_are_told_with_their_likely_cause() {
    let sandbox = slope();
    for (given, phrases) in [
        ("x,y\n2050,1050\n", &["swapped", "--at-columns"][..]),
        ("lon,lat\n9.5,50.1\n", &["--at-crs EPSG:4326"]),
        ("1 2010.5 1050.5 3\n2 2020.5 1060.5 4\n3 2030.5 1070.5 5\n", &["--at-columns pnezd"]),
        ("x,y\n", &["has no points"]),
    ] {
        sandbox.write("at.csv", given).fail(1, "sample slope.xyz --at at.csv", phrases);
    }
    for (given, phrase) in [
        ("x,y,z\n1040,2010,57\n1080,2020,67.1\n", "one datum"),
        ("x,y,z\n1040,2010,10\n1080,2020,-9999\n", "1 point without a height"),
        ("x,y,elev_gps\n1040,2010,9.5\n", "--at-z-field elev_gps"),
    ] {
        sandbox.write("at.csv", given);
        assert_mentions(
            &sandbox.report_of("sample slope.xyz --at at.csv")["warnings"].to_string(),
            &[phrase],
        );
    }
    sandbox.fail(2, "sample slope.xyz --at at.csv -o out.gpkg", &[".csv"]);
    sandbox.fail(1, "sample slope.xyz --at at.csv -o at.csv --overwrite", &["input"]);
}

#[test]
fn heights_on_disk_are_those_in_memory() {
    let sandbox = Sandbox::new();
    let hills = |[x, y]: [f64; 2]| [x, y, (x / 9.0).sin() * (y / 7.0).cos()];
    let grid = |step: f64| {
        (0..2500).map(move |node| [node % 50, node / 50].map(|it| 20.0 + step * f64::from(it)))
    };
    sandbox
        .write("scattered.xyz", text(scatter(6000, 0.0, 100.0).map(hills)))
        .write("grid.xyz", text(grid(1.0).map(hills)));
    sandbox.write("at.xyz", text(grid(1.25).map(hills)));
    sandbox.write("line.dxf", dxf("0 LINE 8 A 10 21 20 25 30 3 11 66 21 60 31 -3"));
    for surface in [
        "scattered.xyz",
        "grid.xyz",
        "scattered.xyz --breaklines line.dxf --boundary 22,22,71,60 --max-edge 3",
    ] {
        let [linear, natural] = ["linear", "natural"].map(|method| {
            let arguments = format!("{surface} --at at.xyz --method {method}");
            let heights = table(&sandbox, &arguments);
            assert!(
                heights == table(&sandbox, &format!("{arguments} --block-points 300")),
                "{arguments}"
            );
            heights
        });
        assert!(linear != natural);
    }
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_natural_raster_has_the_sampled_heights_however_it_is_made() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "hills.xyz",
        text(scatter(3000, 0.0, 100.0).map(|[x, y]| [x, y, (x / 3.0).sin() * y])),
    );
    let [whole, on_disk] = ["", " --block-points 200"].map(|more| {
        sandbox.succeed(&format!(
            "dem hills.xyz --method natural --resolution 2 -o dem.asc --overwrite{more}"
        ));
        sandbox.read("dem.asc")
    });
    assert!(whole == on_disk);
    tool(
        &sandbox,
        "gdal_translate",
        &["-of", "XYZ", "-srcwin", "5", "5", "40", "40", "dem.asc", "cells.xyz"],
    );
    let rmse = |method| {
        sandbox.report_of(&format!("sample hills.xyz --at cells.xyz --method {method}"))["accuracy"]
            ["rmse"]
            .as_f64()
            .unwrap()
    };
    assert!(rmse("natural") < 1e-5 && rmse("linear") > 1e-2);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_layer_keeps_its_fields_and_is_reprojected() {
    let sandbox = Sandbox::new();
    sandbox
        .write("site.xyz", "499000 -900 0\n501000 -900 20\n500000 900 10\n")
        .write("site.prj", prj(32631));
    // The central meridian of that zone is at x = 500,000.
    let feature = json!({"type": "Feature", "properties": {"name": "peg", "h": 9.5}, "geometry": {"type": "Point", "coordinates": [3, 0]}});
    sandbox.write("at.geojson", feature.to_string());
    let report = sandbox.report_of("sample site.xyz --at at.geojson --at-z-field h -o out.csv");
    assert_near(report["accuracy"]["mean"].as_f64().unwrap(), 0.5, 1e-6);
    assert!(
        sandbox.read("out.csv").starts_with(b"h,name,x,y,z,surface_z,difference\n9.5,peg,3,0,9.5,")
    );
}

#[test]
fn heights_that_are_not_checked_are_named() {
    let sandbox = Sandbox::new();
    sandbox.write("ground.xyz", "0 0 1\n90 0 1\n0 90 1\n");
    sandbox.write("blank.csv", "Punkt,x,y,z\nA,1,1,1\nB,2,2,\nC,3,3,1\n");
    sandbox.write("odd.csv", "name,x,y,Survey_Z\nA,1,1,1.5\nB,2,2,1.5\n");
    for (table, phrase) in
        [("blank", "without a height, starting with B"), ("odd", "--at-z-field Survey_Z")]
    {
        let report = sandbox.report_of(&format!("sample ground.xyz --units m --at {table}.csv"));
        assert_mentions(&report["warnings"].to_string(), &[phrase]);
    }
}
