//! `--max-error`, `tin dem` and `tin contours`, read back by GDAL.

use serde_json::{Value, json};

use crate::gdal::tool;
use crate::sandbox::{Sandbox, TIN, assert_mentions};

/// A plane over a right triangle with sides of 40 m, at z = 100 + x/10 + y/20 from its corner.
fn slope() -> Sandbox {
    let sandbox = Sandbox::new();
    let positions = (0..=40).flat_map(|x| (0..=40 - x).map(move |y| [x, y].map(f64::from)));
    let rows = positions
        .map(|[x, y]| format!("{} {} {}\n", 500_001.0 + x, 5e6 + y, 100.0 + x / 10.0 + y / 20.0));
    sandbox.write("a.xyz", rows.collect::<String>());
    sandbox
}

#[test]
fn a_plane_simplifies_to_its_corners() {
    let sandbox = slope();
    let report = sandbox.report("a.xyz --max-error 0.001");
    assert_eq!(
        (&report["mesh"]["vertices"], &report["simplification"]["removed_vertices"]),
        (&json!(3), &json!(858))
    );
    assert!(report["simplification"]["max_error"].as_f64().unwrap() < 1e-12);
    let run = sandbox.succeed("build a.xyz --max-error 0.001 -o a.ply --report a.html");
    assert_mentions(&run.stderr, &["858 simplified away", "root mean square"]);
    sandbox.fail(2, "build a.xyz --stats --max-error 0", &["above 0"]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_raster_is_aligned_and_has_its_crs_and_no_data() {
    let sandbox = slope();
    for name in ["d.tif", "d.asc", "d.img", "e.bil", "d.gpkg", "d.nc"] {
        let run = sandbox
            .succeed(&format!("dem a.xyz --crs EPSG:32632 --resolution 2 --nodata -1 -o {name}"));
        assert_mentions(&run.stderr, &["21 by 20 cells, 210 with a height"]);
        let info: Value =
            serde_json::from_str(&tool(&sandbox, "gdalinfo", &["-json", name])).unwrap();
        assert_eq!(info["geoTransform"], json!([5e5, 2.0, 0.0, 5_000_040.0, 0.0, -2.0]), "{name}");
        assert_mentions(info["coordinateSystem"]["wkt"].as_str().unwrap(), &["32N"]);
        let at = |x, y| {
            tool(&sandbox, "gdallocationinfo", &["-valonly", "-geoloc", name, x, y])
                .trim()
                .parse::<f64>()
                .unwrap()
        };
        assert_eq!(
            [at("500011", "5000005"), at("500039", "5000039")],
            [101.25, info["bands"][0]["noDataValue"].as_f64().unwrap()],
            "{name}"
        );
    }
    assert_mentions(
        &tool(&sandbox, "gdalinfo", &["d.tif"]),
        &["Block=256x256", "DEFLATE", "NoData Value=-1"],
    );
    sandbox
        .write("d.tif.aux.xml", "old statistics")
        .succeed("dem a.xyz --resolution 0.1 -o d.tif --overwrite --report d.html");
    assert!(!sandbox.path("d.tif.aux.xml").exists());
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn absurd_options_are_refused_with_what_they_imply() {
    let sandbox = slope();
    sandbox.write("degrees.xyz", "9.01 45.01 1\n9.02 45.01 2\n9.01 45.02 3\n");
    sandbox.fail(
        1,
        "dem degrees.xyz --crs EPSG:4326 --resolution 1 -o d.tif",
        &["1 by 1 cells", "degrees"],
    );
    sandbox.fail(1, "dem a.xyz --resolution 0.00001 -o d.tif", &["4000000 by 4000000 cells"]);
    sandbox.fail(1, "dem a.xyz --resolution 1e-300 --max-edge 9 -o d.tif", &["--resolution"]);
    sandbox.fail(1, "dem a.xyz --resolution 1 --nodata 101 -o d.tif", &["--nodata"]);
    sandbox.fail(2, "dem a.xyz --resolution 1 -o d.ply", &[".tif"]);
    sandbox.fail(1, "contours a.xyz --interval 0.00001 -o c.gpkg", &["400000 levels"]);
    assert_mentions(
        &sandbox.succeed("contours a.xyz --interval 70 -o c.gpkg").stderr,
        &["no lines"],
    );
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn contours_have_their_elevation_and_crs() {
    let sandbox = slope();
    for name in ["c.gpkg", "c.shp", "c.fgb", "c.geojson", "d.dxf"] {
        let run = sandbox.succeed(&format!(
            "contours a.xyz --crs EPSG:32632 --interval 0.7 --base 0.1 -o {name}"
        ));
        assert_mentions(&run.stderr, &["6 lines at 6 levels"]);
        let lines = tool(&sandbox, "ogrinfo", &["-al", name]);
        assert_mentions(&lines, &["(500001 5000004 100.2,", "500003 5000000 100.2)"]);
        if name != "d.dxf" {
            assert_mentions(&lines, &["elevation (Real) = 100.9", "32N"]);
        }
    }
}

#[test]
#[cfg_attr(not(all(unix, feature = "gdal")), ignore = "needs GDAL and a POSIX shell")]
fn running_out_of_space_leaves_the_old_product() {
    for (command, name) in
        [("dem --resolution 0.02", "a.tif"), ("contours --interval 0.002", "a.gpkg")]
    {
        let sandbox = slope();
        let script = format!("ulimit -f 100; exec \"$0\" {command} a.xyz -q -o {name} --overwrite");
        let run = sandbox.write(name, "precious").program("sh", ["-c", &script, TIN]);
        assert_eq!(
            (run.status, sandbox.read(name), sandbox.files().len()),
            (Some(1), b"precious".to_vec(), 2),
            "{run:?}"
        );
    }
}

#[test]
#[cfg_attr(feature = "gdal", ignore = "is about a build without GDAL")]
fn without_gdal_the_products_say_so_at_once() {
    Sandbox::new().fail(1, "dem missing.las --resolution 1 -o d.tif", &["d.tif", "GDAL"]);
}

#[test]
#[cfg_attr(not(all(unix, feature = "gdal")), ignore = "needs GDAL and a POSIX shell")]
fn what_gdal_would_lose_in_silence_is_noticed() {
    let sandbox = slope();
    let run = sandbox.succeed("contours a.xyz --interval 1 -o c.geojson");
    assert_mentions(&run.stderr, &["c.geojson", "readers assume degrees"]);
    sandbox.succeed("dem a.xyz --resolution 1 -o d.gpkg");
    assert_eq!(sandbox.report("d.gpkg")["crs"], Value::Null);
    // 160,000 bytes of cells, and room for all but the last few hundred.
    let script = "ulimit -f 312; exec \"$0\" dem a.xyz --resolution 0.2 -q -o e.bil";
    assert_eq!(sandbox.program("sh", ["-c", script, TIN]).status, Some(1));
    assert!(!sandbox.path("e.bil").exists());
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn tiles_of_another_program_are_not_replaced() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("theirs")).unwrap();
    sandbox.write("a.xyz", "0 0 1\n9 0 2\n0 9 3\n").write("theirs/2019_2020.tif", "");
    let arguments = "dem a.xyz --resolution 1 --tile-size 5 -o theirs --overwrite";
    sandbox.fail(1, arguments, &["2019_2020.tif, which would be lost"]);
}
