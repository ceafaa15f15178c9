//! GDAL's own tools as the second opinion on the GeoPackage.

use crate::crs::with;
use crate::fixtures::{Las, key_directory, keys, projection_record, text, wkt};
use crate::sandbox::{Sandbox, assert_mentions};

#[track_caller]
pub fn tool(sandbox: &Sandbox, program: &str, arguments: &[&str]) -> String {
    let run = sandbox.program(program, arguments.iter().copied());
    assert_eq!(
        (run.status, run.stderr.as_str()),
        (Some(0), ""),
        "{program} {arguments:?}: {}",
        run.stdout
    );
    run.stdout
}

/// The one that has GDAL's module.
pub fn python(sandbox: &Sandbox) -> &'static str {
    let has_gdal = |python: &&str| {
        sandbox
            .command(python)
            .args(["-c", "import osgeo_utils"])
            .output()
            .is_ok_and(|o| o.status.success())
    };
    ["/usr/bin/python3", "python3"].into_iter().find(has_gdal).expect("run ./test.sh")
}

#[track_caller]
pub fn validate(sandbox: &Sandbox, file: &str) {
    tool(sandbox, python(sandbox), &["-m", "osgeo_utils.samples.validate_gpkg", file]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn gdal_validates_the_file_and_reads_its_crs() {
    let sandbox = Sandbox::new();
    sandbox.write("a.las", Las::new(500).bytes());
    for (flags, phrases) in [
        ("--attributes slope,aspect,area", &["3D Polygon", "aspect: Real"][..]),
        ("--crs EPSG:25832", &["ID[\"EPSG\",25832]"]),
        ("--crs EPSG:2991+6360", &["ID[\"EPSG\",2991]", "ID[\"EPSG\",6360]"]),
        // A code that only the WKT 2 table has.
        ("--crs EPSG:9794+5720", &["RGF93 v2b", "NGF-IGN69"]),
    ] {
        sandbox.succeed(&format!("build a.las -o a.gpkg --overwrite {flags}"));
        validate(&sandbox, "a.gpkg");
        assert_mentions(&tool(&sandbox, "ogrinfo", &["-so", "a.gpkg", "triangles"]), phrases);
    }
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_unit_key_and_user_defined_keys_both_mean_mississippi_west_in_feet() {
    let doubles = [29.5, -90.0 - 1.0 / 3.0, 700_000.0 * 3937.0 / 1200.0, 0.0, 0.99995_f64];
    let mut entries =
        [(1024, 1), (2048, 4269), (3072, 32767), (3074, 32767), (3075, 1), (3076, 9003)]
            .map(|(key, value)| [key, 0, 1, value])
            .to_vec();
    entries.extend(
        (0..).zip([3081, 3080, 3082, 3083, 3092]).map(|(index, key)| [key, 34736, 1, index]),
    );
    let spelled_out =
        [key_directory(&entries), projection_record(34736, doubles.map(f64::to_le_bytes).concat())];
    let sandbox = Sandbox::new();
    let expected = tool(&sandbox, "gdalsrsinfo", &["-o", "proj4", "EPSG:2255"]);
    for las in [with(spelled_out), with([keys(&[(3072, 26995), (3076, 9003)])])] {
        sandbox.write("a.las", las).succeed("build a.las -o a.gpkg --overwrite");
        let ours = tool(&sandbox, "gdalsrsinfo", &["-o", "proj4", "a.gpkg"]);
        // EPSG rounds the false easting to a thousandth of a foot.
        assert_eq!(ours.replace("700000", "699999.9998984"), expected);
    }
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn spatial_queries_use_the_index_and_it_follows_edits() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.xyz", text(tin_datasets::grid(10_000)))
        .succeed("build a.xyz -o a.gpkg --crs EPSG:25832");
    let count = |area: &str| {
        let arguments: Vec<&str> =
            ["-q", "a.gpkg", "triangles", "-spat"].into_iter().chain(area.split(' ')).collect();
        tool(&sandbox, "ogrinfo", &arguments).matches("OGRFeature").count()
    };
    let edit = |sql: &str| tool(&sandbox, "ogrinfo", &["a.gpkg", "-sql", sql]);
    let (cell, outside) = ("5.01 5.01 5.09 5.09", "20 20 30 30");
    assert_eq!((count(cell), count(outside)), (2, 0));

    sandbox.write("new.csv", "WKT,id\n\"POLYGON Z ((21 21 0,22 21 0,21 22 0,21 21 0))\",1\n");
    tool(&sandbox, "ogr2ogr", &["-append", "-nln", "triangles", "a.gpkg", "new.csv"]);
    edit("DELETE FROM triangles WHERE ST_MinX(geom) BETWEEN 3 AND 6");
    assert_eq!((count(cell), count(outside)), (0, 1));
    assert_mentions(&edit("SELECT rtreecheck('rtree_triangles_geom')"), &["= ok"]);
    validate(&sandbox, "a.gpkg");

    // What the index forgets, the query misses: so the query does use it.
    edit("DELETE FROM rtree_triangles_geom WHERE minx > 20");
    assert_eq!(count(outside), 0);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn each_of_gdals_spellings_of_a_crs_agrees_with_its_code() {
    let sandbox = Sandbox::new();
    for code in [2154, 2263, 3078, 3375, 3857, 5514, 6339, 6933, 7855, 26931, 27700, 28992, 31467] {
        let mut inputs = String::from("keys.las");
        sandbox.write("keys.las", with([keys(&[(3072, code)])]));
        for dialect in ["wkt1", "wkt2", "wkt_esri"] {
            let text = tool(&sandbox, "gdalsrsinfo", &["-o", dialect, &format!("EPSG:{code}")]);
            sandbox.write(&format!("{dialect}.las"), with([wkt(&text)]));
            inputs += &format!(" {dialect}.las");
        }
        let report = sandbox.report(&inputs);
        let is_of_place = |it: &&serde_json::Value| {
            ["for a local grid", "times those on the ground"]
                .iter()
                .any(|phrase| it.as_str().unwrap().contains(phrase))
        };
        // Esri names the Czech datum by an abbreviation, and it has no year to go by.
        assert_eq!(
            report["warnings"].as_array().unwrap().iter().filter(|it| !is_of_place(it)).count(),
            usize::from(code == 5514),
            "{code}"
        );
    }
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn keys_that_spell_out_a_unit_or_a_projection_are_not_passed_over() {
    let sandbox = Sandbox::new();
    let own_unit = key_directory(&[
        [1024, 0, 1, 1],
        [3072, 0, 1, 26910],
        [3076, 0, 1, 32767],
        [3077, 34736, 1, 0],
    ]);
    let foot = projection_record(34736, 0.3048_f64.to_le_bytes().into());
    let zone_10 = || keys(&[(1024, 1), (2048, 4269), (3072, 32767), (3074, 16010), (3076, 9001)]);
    for (las, phrases, warning) in [
        (with([own_unit, foot]), ["+lon_0=-123", "+units=ft"], ""),
        (
            with([keys(&[(1024, 1), (2050, 6269), (3074, 16010), (3076, 9001)])]),
            ["+zone=10", "+units=m"],
            "",
        ),
        (with([zone_10(), wkt(crate::crs::ESRI_UTM)]), ["+zone=10", "+units=m"], "states two CRSs"),
    ] {
        let run = sandbox.write("a.las", las).succeed("build a.las -o a.gpkg --overwrite");
        assert_mentions(&run.stderr, &[warning]);
        assert_mentions(&tool(&sandbox, "gdalsrsinfo", &["-o", "proj4", "a.gpkg"]), &phrases);
    }
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn the_smallest_meshes_can_be_edited_too() {
    let sandbox = Sandbox::new();
    sandbox.write("new.csv", "WKT,id\n\"POLYGON Z ((21 21 0,22 21 0,21 22 0,21 21 0))\",1\n");
    for (count, flags) in [(3, ""), (8, ""), (40, ""), (8, "--block-points 3")] {
        sandbox.write("a.xyz", text(tin_datasets::uniform(count, 1)));
        sandbox.succeed(&format!("build a.xyz -o a.gpkg --overwrite {flags}"));
        let edit = |sql: &str| tool(&sandbox, "ogrinfo", &["a.gpkg", "-sql", sql]);
        edit("DELETE FROM triangles WHERE fid = 1");
        tool(&sandbox, "ogr2ogr", &["-append", "-nln", "triangles", "a.gpkg", "new.csv"]);
        assert_mentions(&edit("SELECT rtreecheck('rtree_triangles_geom')"), &["= ok"]);
    }
}
