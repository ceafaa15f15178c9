//! Survey codes, bad rows, spreadsheets, and the rarer files of points.

use crate::fixtures::{plane, text, zip};
use crate::gdal::tool;
use crate::sandbox::{Sandbox, assert_mentions, assert_near};

const PLANE: (u64, [f64; 2], f64) = (9, [100.0, 106.0], 1600.0);

fn rows(row: impl Fn(usize, [f64; 3]) -> String) -> String {
    plane().into_iter().enumerate().map(|(number, point)| row(number + 1, point) + "\n").collect()
}

#[test]
fn points_are_chosen_by_their_codes() {
    let sandbox = Sandbox::new();
    let shots = rows(|n, [x, y, z]| format!("{n},{y},{x},{z},{}", ["GS", "EP1 B"][n % 2]));
    let shots = shots + "10,5400020,500020,123,TREE 18 OAK\n11,5400021,500020,90,inv\n";
    sandbox.write("a.csv", &shots).write("b.csv", format!("P,N,E,Z,Description\n{shots}"));
    for file in ["a.csv --columns pnezd", "b.csv"] {
        for choice in [
            "--code gs,EP?",
            "--code GS --code EP*",
            "--skip-code tree,INV",
            "--code *  --skip-code T*,I*",
        ] {
            assert_eq!(sandbox.terrain(&format!("{file} {choice}")), PLANE, "{choice}");
        }
    }
    assert_eq!(sandbox.report("b.csv --skip-code TREE")["points"]["filtered_by"]["code"], 1);
    sandbox.fail(1, "build b.csv --code GND --stats", &["--code", "EP1, GS, OAK, TREE, inv"]);
    assert_mentions(&sandbox.warnings("b.csv --skip-code TRE"), &["leaves out none"]);
    assert_mentions(
        &sandbox.write("c.xyz", text(plane())).warnings("c.xyz --code GS"),
        &["has no codes"],
    );
}

#[test]
fn bad_rows_stop_a_job_unless_they_are_to_be_skipped() {
    let sandbox = Sandbox::new();
    let heading = |n: usize| if n % 5 == 1 { format!("STATION {n}\n") } else { String::new() };
    sandbox.write(
        "a.txt",
        rows(|n, [x, y, z]| format!("{}{n}, {x}, {y}, {z}, GND", heading(n)))
            + "10, 1, 2, 3, \"\nEND\n",
    );
    sandbox.fail(
        1,
        "build a.txt --columns penzd --stats",
        &["line 7", "STATION 6", "--skip-bad-rows"],
    );
    let arguments = "a.txt --columns penzd --skip-bad-rows --z-range 99,107";
    assert_eq!(sandbox.terrain(arguments), PLANE);
    assert_eq!(sandbox.report(arguments)["points"]["filtered_by"]["bad_row"], 2);
    assert_mentions(&sandbox.warnings(arguments), &["2 bad rows, starting at line 7"]);
}

#[test]
fn empty_columns_give_way_to_filled_ones() {
    let sandbox = Sandbox::new();
    let header =
        "Name,Easting,Northing,Elevation,Longitude,Latitude,Ellipsoidal height,Antenna height\n";
    sandbox.write(
        "a.csv",
        header.to_owned() + &rows(|n, [x, y, z]| format!("{n},,,,{},{},{z},1.9", x / 1e5, y / 1e5)),
    );
    let (vertices, heights, _) = sandbox.terrain("a.csv");
    assert_eq!((vertices, heights), (9, PLANE.1));
}

/// Each sheet has a name, and its rows from the third and its columns from the second.
fn workbook(sheets: &[(&str, String)]) -> Vec<u8> {
    let cell = |(column, row, text): (char, usize, &str)| match text.parse::<f64>() {
        Ok(_) => format!(r#"<c r="{column}{row}"><v>{text}</v></c>"#),
        Err(_) => format!(r#"<c r="{column}{row}" t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let row = |(row, line): (usize, &str)| {
        let cells: String =
            ('B'..).zip(line.split(' ')).map(|(column, text)| cell((column, row, text))).collect();
        format!(r#"<row r="{row}">{cells}</row>"#)
    };
    let (mut files, mut list, mut links) = (Vec::new(), String::new(), String::new());
    let schemas = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    for (n, (name, table)) in (1..).zip(sheets) {
        let rows: String = (3..).zip(table.lines()).map(row).collect();
        files.push((
            format!("xl/worksheets/sheet{n}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
        list += &format!(r#"<sheet name="{name}" sheetId="{n}" r:id="rId{n}"/>"#);
        links += &format!(
            r#"<Relationship Id="rId{n}" Type="{schemas}/worksheet" Target="worksheets/sheet{n}.xml"/>"#
        );
    }
    let root = format!(
        r#"<Relationships><Relationship Id="rId1" Type="{schemas}/officeDocument" Target="xl/workbook.xml"/></Relationships>"#
    );
    files.push(("_rels/.rels".to_owned(), root));
    files.push((
        "xl/workbook.xml".to_owned(),
        format!(r#"<workbook xmlns:r="{schemas}"><sheets>{list}</sheets></workbook>"#),
    ));
    files.push((
        "xl/_rels/workbook.xml.rels".to_owned(),
        format!("<Relationships>{links}</Relationships>"),
    ));
    zip(&files.iter().map(|(name, text)| (&name[..], text.as_bytes())).collect::<Vec<_>>())
}

#[test]
fn a_sheet_is_a_table() {
    let (sandbox, table) = (Sandbox::new(), format!("Easting Northing Level\n{}", text(plane())));
    sandbox.write("a.xlsx", workbook(&[("Notes", "Site plan".into()), ("Shots", table.clone())]));
    assert_eq!(sandbox.terrain("a.xlsx"), PLANE);
    sandbox.write(
        "b.xlsx",
        workbook(&[("May", table.replace("103.2", "n.m.")), ("June", table.clone())]),
    );
    sandbox.fail(1, "build b.xlsx --stats", &["several sheets", "May, June"]);
    sandbox.fail(1, "build b.xlsx:May --stats", &["row 10", "n.m."]);
    assert_eq!(sandbox.terrain("b.xlsx --layer june"), PLANE);
    // One true number among text with decimal commas is not in thousands.
    let mixed = table.replace('.', ",").replace("103,2", "103.125");
    sandbox.write("c.xlsx", workbook(&[("Shots", mixed)])).fail(
        1,
        "build c.xlsx --stats",
        &["row 10"],
    );
    sandbox.write("d.xlsx", "x,y,z").fail(1, "build d.xlsx --stats", &["workbook"]);
}

#[test]
fn a_ply_without_faces_is_a_cloud() {
    let header = "ply\nformat ascii 1.0\nelement vertex 9\nproperty double x\nproperty double y\nproperty double z\nend_header\n";
    assert_eq!(
        Sandbox::new().write("a.ply", header.to_owned() + &text(plane())).terrain("a.ply"),
        PLANE
    );
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn gpx_envi_and_a_variable_of_netcdf_are_read() {
    let sandbox = Sandbox::new();
    let track = rows(|_, [x, y, z]| {
        format!(r#"<trkpt lon="{}" lat="{}"><ele>{z}</ele></trkpt>"#, x / 1e5, y / 1e5)
    });
    sandbox.write(
        "a.gpx",
        format!(
            r#"<?xml version="1.0"?><gpx version="1.1"><trk><trkseg>{track}</trkseg></trk></gpx>"#
        ),
    );
    assert_eq!(sandbox.terrain("a.gpx"), (9, PLANE.1, 0.0));

    sandbox
        .write("a.xyz", text(plane()))
        .succeed("dem a.xyz --crs EPSG:32632 --resolution 10 -o a.tif");
    tool(&sandbox, "gdal_translate", &["-q", "-of", "ENVI", "a.tif", "a.bsq"]);
    let doubled = ["-scale_1", "0", "1", "0", "1", "-scale_2", "0", "1", "0", "2"];
    tool(
        &sandbox,
        "gdal_translate",
        &[&["-q", "-b", "1", "-b", "1", "a.tif", "two.nc"], &doubled[..]].concat(),
    );
    assert_eq!(sandbox.terrain("a.bsq"), (16, [100.75, 105.25], 900.0));
    sandbox.fail(1, "build two.nc --stats", &["several variables", "Band1, Band2"]);
    assert_eq!(sandbox.terrain("two.nc:Band2"), (16, [201.5, 210.5], 900.0));
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn each_file_may_have_its_own_field_of_heights() {
    let sandbox = Sandbox::new();
    let layer =
        |features: String| format!(r#"{{"type":"FeatureCollection","features":[{features}]}}"#);
    let feature = |field: &str, z: f64, kind: &str, at: &str| {
        format!(
            r#"{{"type":"Feature","properties":{{"{field}":{z}}},"geometry":{{"type":"{kind}","coordinates":{at}}}}}"#
        )
    };
    let lines = [(100.0, "[[0,0],[0,4]]"), (104.0, "[[4,0],[4,4]]")]
        .map(|(z, at)| feature("CONT", z, "LineString", at));
    sandbox
        .write("spots.geojson", layer(feature("NUME", 101.9, "Point", "[2,2]")))
        .write("lines.geojson", layer(lines.join(",")));
    let files = "spots.geojson --breaklines lines.geojson --z-field";
    for fields in ["NUME,CONT", "CONT --z-field NUME", "lines.geojson=CONT,spots.geojson=NUME"] {
        assert_eq!(sandbox.terrain(&format!("{files} {fields}")).1, [100.0, 104.0]);
        assert_near(sandbox.height(&format!("{files} {fields}"), [2.0, 2.0]).unwrap(), 101.9, 1e-9);
    }
    sandbox.fail(
        1,
        &format!("build {files} NUME,lines.geojson=H --stats"),
        &["no field H", "CONT"],
    );
}

#[test]
fn a_code_or_a_file_that_matches_nothing_is_named() {
    let sandbox = Sandbox::new();
    let code = |n: usize| ["GS", "EP1", "TREE"][if n < 6 { 0 } else { 1 + n % 2 }];
    let table = format!(
        "x,y,z,Descriptio,h\n{}",
        rows(|n, [x, y, z]| format!("{x},{y},0,{},{z}", code(n)))
    );
    sandbox
        .write("a.csv", &table)
        .write("b.zip", crate::fixtures::zip(&[("inner.csv", table.as_bytes())]));
    assert_mentions(
        &sandbox.warnings("a.csv --z-field h --code GS,EP"),
        &["the code EP of --code", "EP1"],
    );
    assert_mentions(
        &sandbox.warnings("a.csv --z-field h --skip-code TREE,HF*"),
        &["HF* of --skip-code"],
    );
    assert_eq!(sandbox.warnings("a.csv --z-field h --code GS,EP*"), "");
    for file in ["b.zip", "inner.csv"] {
        assert_eq!(sandbox.terrain(&format!("b.zip --z-field {file}=h")), PLANE);
    }
    sandbox.fail(2, "build a.csv --z-field c.csv=h --stats", &["--z-field", "c.csv"]);
}
