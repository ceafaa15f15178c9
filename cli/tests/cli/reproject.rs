//! `--to-crs`, against GDAL's own tool.

use crate::fixtures::{Las, dxf, keys, plane, prj, text};
use crate::gdal::{python, tool};
use crate::sandbox::{Sandbox, TIN, assert_mentions, assert_near};

/// Writes points of the plane as a table in another CRS, with its `.prj`.
fn moved(sandbox: &Sandbox, points: &[[f64; 3]], name: &str, code: u32) {
    sandbox.write("in.txt", text(points.to_vec()));
    let command = format!("gdaltransform -s_srs EPSG:32632 -t_srs EPSG:{code} < in.txt");
    sandbox
        .write(&format!("{name}.xyz"), tool(sandbox, "sh", &["-c", &command]))
        .write(&format!("{name}.prj"), prj(code as _));
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn degrees_and_another_zone_make_one_mesh() {
    let sandbox = Sandbox::new();
    moved(&sandbox, &plane()[..4], "degrees", 4326);
    moved(&sandbox, &plane()[4..], "zone", 32633);
    sandbox.fail(1, "build degrees.xyz zone.xyz --stats", &["differ", "--to-crs"]);
    assert_mentions(&sandbox.warnings("degrees.xyz"), &["in degrees", "--to-crs EPSG:32632"]);

    let arguments = "degrees.xyz zone.xyz --to-crs EPSG:32632";
    let (vertices, heights, area) = sandbox.terrain(arguments);
    assert_eq!((vertices, heights), (9, [100.0, 106.0]));
    assert_near(area, 1600.0, 1e-3);
    assert_near(sandbox.height(arguments, [500_020.0, 5_400_010.0]).unwrap(), 102.5, 1e-6);
    assert_mentions(
        &sandbox.succeed(&format!("build {arguments} --stats")).stderr,
        &["Inverse of UTM zone 33N", "heights unchanged"],
    );
    assert_eq!(sandbox.terrain(&format!("{arguments} --bbox 500001,5400001,500039,5400039")).0, 5);

    // A drawing without a CRS may be in either.
    let table = String::from_utf8(sandbox.read("zone.xyz")).unwrap();
    let middle: Vec<&str> = table.lines().nth(2).unwrap().split(' ').collect();
    for centre in [format!("10 {} 20 {}", middle[0], middle[1]), "10 500021 20 5400022".to_owned()]
    {
        sandbox.write("a.dxf", dxf(&format!("0 CIRCLE {centre} 40 5")));
        assert_near(sandbox.terrain("zone.xyz --to-crs EPSG:32632 --boundary a.dxf").2, 78.3, 0.4);
    }
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn heights_change_only_on_request_and_keep_their_unit() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", "987000 210000 3937\n987100 210000 3937\n987000 210100 3937\n");
    let report = sandbox.report("a.xyz --crs EPSG:2263 --to-crs EPSG:26918");
    assert_eq!(
        (&report["terrain"]["max"][2], &report["terrain"]["vertical_unit"]),
        (&3937.0.into(), &"US survey foot".into())
    );
    let report = sandbox.report("a.xyz --crs EPSG:2263+6360 --to-crs EPSG:26918+5703");
    assert_near(report["terrain"]["max"][2].as_f64().unwrap(), 1200.0, 1e-9);
    assert_eq!(report["reprojections"][0]["heights_changed"], true);
    sandbox.fail(
        1,
        "build a.xyz --crs EPSG:2263 --to-crs EPSG:26918+5703 --stats",
        &["measured from"],
    );
    sandbox.fail(1, "build a.xyz --to-crs EPSG:26918 --stats", &["states no CRS", "--crs"]);
    sandbox.fail(
        1,
        "build a.xyz --crs EPSG:4326 --to-crs EPSG:26918 --stats",
        &["987000, 210000", "is its CRS right"],
    );
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_missing_grid_is_refused_by_name() {
    let sandbox = Sandbox::new();
    // PROJ's database, without any of the grids that may be installed beside it.
    let script = "from osgeo import osr; print(*osr.GetPROJSearchPaths(), sep='\\n')";
    let folders = tool(&sandbox, python(&sandbox), &["-c", script]);
    let database = folders
        .lines()
        .map(|folder| std::path::Path::new(folder).join("proj.db"))
        .find(|path| path.exists());
    std::fs::copy(database.unwrap(), sandbox.path("proj.db")).unwrap();
    sandbox.write("a.xyz", "400000 300000 1\n400100 300000 1\n400000 300100 1\n");
    let command = format!(
        "PROJ_DATA=. PROJ_LIB=. XDG_DATA_HOME=. {} build a.xyz --crs EPSG:27700 --to-crs EPSG:25830 --stats",
        TIN
    );
    let run = sandbox.program("sh", ["-c", &command]);
    assert_eq!(run.status, Some(1));
    assert_mentions(&run.stderr, &["OSTN15", "not installed"]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_unit_of_height_is_no_datum() {
    let sandbox = Sandbox::new();
    let records = vec![keys(&[(1024, 1), (3072, 25832), (4099, 9001)])];
    sandbox.write("a.las", Las { records, ..Las::new(50) }.bytes());
    sandbox.fail(
        1,
        "build a.las --to-crs EPSG:25833+7837 --stats",
        &["what its heights are measured from"],
    );
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn lines_without_a_crs_do_not_take_that_of_whichever_input_is_first() {
    let sandbox = Sandbox::new();
    moved(&sandbox, &plane()[..4], "degrees", 4326);
    moved(&sandbox, &plane()[4..], "zone", 32633);
    sandbox.write("b.dxf", dxf("0 CIRCLE 10 500020 20 5400020 40 5"));
    let arguments = "build zone.xyz degrees.xyz --to-crs EPSG:32632 --boundary b.dxf --stats";
    sandbox.fail(1, arguments, &["b.dxf: states no CRS"]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn the_prj_of_an_output_never_gives_an_input_another_crs() {
    let sandbox = Sandbox::new();
    sandbox.write("site.xyz", text(plane()));
    let command = "build site.xyz --crs EPSG:32632 --to-crs EPSG:32633 -o";
    sandbox.fail(1, &format!("{command} ./site.dxf"), &["would give site.xyz the new CRS"]);
    sandbox.succeed(&format!("{command} moved.dxf"));
    sandbox.succeed("build site.xyz --crs EPSG:32632 -o site.dxf");
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn no_command_writes_a_prj_that_would_move_its_input() {
    let sandbox = Sandbox::new();
    sandbox.write("site.xyz", text(plane()));
    sandbox.write("site.prj", crate::fixtures::prj(32632));
    sandbox.write("axis.dxf", dxf("0 LINE 10 0 20 0 11 9 21 9"));
    for command in [
        "volume site.xyz --level 2 -o site.dxf",
        "contours site.xyz --interval 1 -o site.dxf",
        "dem site.xyz --resolution 1 -o site.asc",
        "profile site.xyz --along axis.dxf -o site.shp",
    ] {
        let command = format!("{command} --crs EPSG:32632 --to-crs EPSG:32633 --overwrite");
        sandbox.fail(1, &command, &["would give site.xyz the new CRS"]);
    }
}
