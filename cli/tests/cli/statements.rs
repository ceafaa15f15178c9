//! What a file states of its units, its datum and which way is up, and the options that correct it.

use crate::fixtures::{
    Las, esri_grid, grid, keys, landxml_surface, metric_landxml, square, text, wkt,
};
use crate::gdal::tool;
use crate::sandbox::{Sandbox, assert_mentions, assert_near};

const HALVES: [[usize; 3]; 2] = [[0, 1, 2], [0, 2, 3]];
const SITE: [f64; 2] = [500_000.0, 5_400_000.0];

/// Writes `name`, a raster of 4 by 4 m whose cells are all 300, with `items` in its band.
fn raster(sandbox: &Sandbox, name: &str, items: &str) {
    sandbox.write("cells.asc", esri_grid(SITE, [5, 5], |_, _| 300.0));
    let vrt = format!(
        r#"<VRTDataset rasterXSize="5" rasterYSize="5"><SRS>EPSG:25832</SRS>
        <GeoTransform>499999.5,1,0,5400004.5,0,-1</GeoTransform><VRTRasterBand dataType="Float32" band="1">{items}
        <SimpleSource><SourceFilename relativeToVRT="1">cells.asc</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"#
    );
    tool(sandbox.write("cells.vrt", vrt), "gdal_translate", &["-q", "cells.vrt", name]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_bands_unit_is_converted_and_an_unknown_one_is_named() {
    let sandbox = Sandbox::new();
    for (unit, metres) in [
        ("cm", 3.0),
        ("mm", 0.3),
        ("dm", 30.0),
        ("fathoms", 548.64),
        ("meters above sea level", 300.0),
    ] {
        raster(&sandbox, "a.tif", &format!("<UnitType>{unit}</UnitType>"));
        assert_near(sandbox.volume("a.tif --level 0")[0], 16.0 * metres, 1e-9);
    }
    raster(&sandbox, "a.tif", "<UnitType>cm</UnitType>");
    assert_mentions(
        &sandbox.succeed("volume a.tif --level 0").stderr,
        &["z from centimetres to metres"],
    );
    assert_eq!(sandbox.volume("a.tif --level 0 --z-units m")[0], 4800.0);
    assert_eq!(sandbox.terrain("a.tif --z-range 2,4").0, 25);
    raster(&sandbox, "a.tif", "<UnitType>cubit</UnitType>");
    assert_mentions(&sandbox.warnings("a.tif"), &["`cubit`", "--z-units"]);
    assert_eq!(sandbox.warnings("a.tif --z-units ft"), "");
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_correction_of_the_unit_leaves_a_reference_that_states_its_own() {
    let sandbox = Sandbox::new();
    raster(&sandbox, "a.tif", "");
    sandbox.write("pad.xml", metric_landxml(&landxml_surface(&square(SITE, 4.0, 2.0), &HALVES)));
    assert_eq!(
        sandbox.volume("a.tif --z-units cm --against pad.xml --crs EPSG:25832"),
        [16.0, 0.0, 16.0]
    );
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_netcdf_variable_that_counts_down_gives_heights() {
    let sandbox = Sandbox::new();
    raster(&sandbox, "bed.nc", r#"<Metadata><MDI key="positive">down</MDI></Metadata>"#);
    assert_eq!(sandbox.volume("bed.nc --level 0"), [0.0, 4800.0, 16.0]);
    assert_eq!(sandbox.volume("bed.nc --level 0 --vertical z"), [4800.0, 0.0, 16.0]);
    assert_mentions(&sandbox.succeed("info bed.nc").stdout, &["z counts down"]);
}

#[test]
fn a_column_of_depths_is_asked_about() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "x y depth\n".to_owned() + &text(square([0.0; 2], 10.0, 3.0)));
    let job = "volume a.csv --units m --z-field depth --level 0";
    assert_mentions(&sandbox.follow(job, "--vertical depth").stderr, &["fill       300.00"]);
    assert_mentions(&sandbox.follow(job, "--vertical z").stderr, &["cut        300.00"]);
}

#[test]
fn a_model_with_y_up_is_noticed_and_turned_without_mirroring() {
    let sandbox = Sandbox::new();
    // The ground rises to the north, which is towards -z.
    let vertex = |[x, y, z]: [f64; 3]| format!("v {x} {z} {}\n", -y);
    let obj: String =
        grid([0.0; 2], 5, 10.0, |_, north| north / 10.0).into_iter().map(vertex).collect();
    sandbox.write("a.obj", obj).follow("build a.obj --units m --stats", "--vertical y");
    assert_eq!(sandbox.height("a.obj --units m --vertical y", [5.0, 30.0]), Some(3.0));
}

#[test]
fn landxmls_vertical_datum_is_compared_and_written() {
    let sandbox = Sandbox::new();
    let on = |datum: &str| {
        let system = format!(r#"<CoordinateSystem epsgCode="25832" {datum}/>"#);
        metric_landxml(&(system + &landxml_surface(&square(SITE, 10.0, 5.0), &HALVES)))
    };
    sandbox.write("new.xml", on(r#"verticalCoordinateSystemName="DHHN2016 height""#));
    sandbox.write("old.xml", on(r#"verticalDatum="DHHN92""#));
    sandbox.write("harbour.xml", on(r#"verticalDatum="Harbour datum 1905""#));
    let cloud = Las::of(square(SITE, 10.0, 6.0).into_iter().map(|point| (point, 2)));
    sandbox.write(
        "a.las",
        Las { records: vec![keys(&[(3072, 25832), (4096, 7837)])], ..cloud }.bytes(),
    );
    assert_eq!(sandbox.volume("a.las --against new.xml")[0], 100.0);
    for job in [
        "volume a.las --against old.xml",
        "volume new.xml --against harbour.xml",
        "build new.xml old.xml --stats",
    ] {
        sandbox.fail(1, job, &["datums", "differ"]);
    }
    assert_eq!(sandbox.volume("a.las --against old.xml --crs EPSG:25832+7837")[0], 100.0);
    sandbox.succeed("build old.xml -o again.xml");
    assert_mentions(
        &String::from_utf8(sandbox.read("again.xml")).unwrap(),
        &[r#"verticalDatum="DHHN92""#],
    );
}

#[test]
fn heights_in_metres_beside_feet_are_doubted_and_a_corrected_unit_holds_for_heights() {
    let sandbox = Sandbox::new();
    let surface = landxml_surface(&square([1_455_000.0, 538_000.0], 100.0, 10.0), &HALVES);
    let units = r#"<Imperial linearUnit="USSurveyFoot" elevationUnit="meter"/>"#;
    sandbox.write("feet.xml", format!("<LandXML><Units>{units}</Units>{surface}</LandXML>"));
    assert_mentions(&sandbox.warnings("feet.xml"), &["US survey feet", "in metres"]);
    let job = "volume feet.xml --level 0";
    assert_mentions(&sandbox.follow(job, "--z-units us-ft").stderr, &["100,000.00"]);
    assert_mentions(&sandbox.follow(job, "--z-units m").stderr, &["328,083.33"]);

    sandbox.write("forgot.xml", metric_landxml(&surface));
    assert_eq!(sandbox.volume("forgot.xml --crs EPSG:2264 --level 9")[0], 10_000.0);
    assert_eq!(sandbox.volume("forgot.xml --units ft --level 9")[0], 10_000.0);
}

#[test]
fn a_unit_that_the_survey_needs_is_not_called_idle_for_the_design() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", text(square([100.0; 2], 10.0, 5.0)));
    sandbox.succeed("build a.xyz --units m -o design.xml");
    assert!(
        !sandbox.succeed("volume a.xyz --units m --against design.xml").stderr.contains("warning")
    );
    assert_mentions(
        &sandbox.warnings("a.xyz --units m --crs EPSG:25832"),
        &["--units has no effect"],
    );
}

#[test]
fn a_heading_states_units_and_a_datum() {
    let sandbox = Sandbox::new();
    let rows = text(square([100.0; 2], 10.0, 200.0)).replace(' ', ",");
    for (head, cubic_metres) in [
        ("x,y,z_cm", 200.0),
        ("x,y,Elev (NAVD88 ft)", 6096.0),
        ("x,y,z\nm,m,mm", 20.0),
        ("# Units: cm\nx,y,z", 0.02),
    ] {
        sandbox.write("a.csv", format!("{head}\n{rows}"));
        assert_near(sandbox.volume("a.csv --units m --level 0")[0], cubic_metres, 1e-9);
    }
    sandbox.write("a.csv", format!("X (mm),Y (mm),Z\n{rows}"));
    assert_near(sandbox.volume("a.csv --level 0")[0], 2e-5, 1e-15);
}

/// The height of the EGM96 geoid above the ellipsoid at 500,000 east and 6,650,000 north in UTM zone
/// 32, by PROJ's `cs2cs`.
const GEOID: f64 = 41.975;

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn ellipsoidal_heights_can_be_stated_and_check_points_are_converted() {
    let sandbox = Sandbox::new();
    let corner = [500_000.0, 6_650_000.0];
    sandbox.write("rtk.xyz", text(square(corner, 10.0, 100.0 + GEOID)));
    let to = "--to-crs EPSG:32632+5773";
    sandbox.fail(
        1,
        &format!("build rtk.xyz --crs EPSG:32632 {to} --stats"),
        &["--crs EPSG:32632+ellipsoid"],
    );
    assert_near(
        sandbox.terrain(&format!("rtk.xyz --crs EPSG:32632+ellipsoid {to}")).1[0],
        100.0,
        0.002,
    );

    sandbox.write("ground.xyz", text(square(corner, 40.0, 100.0)));
    sandbox.write("checks.csv", format!("lon,lat,height\n9.00005,59.98736,{}\n", 100.0 + GEOID));
    let report = sandbox
        .report_of("sample ground.xyz --crs EPSG:32632+5773 --at checks.csv --at-crs EPSG:4979");
    assert_near(report["accuracy"]["rmse"].as_f64().unwrap(), 0.0, 0.002);
    assert_eq!(report["warnings"], serde_json::json!([]));
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_grid_that_proj_does_not_distribute_is_called_so_and_can_be_done_without() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", text(square([1_500_000.0, 5_000_000.0], 10.0, 1.0)));
    let job = "build a.xyz --crs EPSG:3003 --to-crs EPSG:6707 --stats";
    sandbox.fail(1, job, &["does not distribute", "--allow-rough-transform"]);
    assert!(!sandbox.run(job).stderr.contains("projsync"));
    sandbox.succeed(&format!("{job} --allow-rough-transform"));
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_stretched_map_names_the_zone_that_mends_it() {
    let sandbox = Sandbox::new();
    // At 60° north, Web Mercator doubles every length.
    let cloud =
        Las::of(square([1_000_000.0, 8_399_738.0], 20.0, 1.0).into_iter().map(|it| (it, 2)));
    let mercator = "EPSG:3857".parse::<tin::Crs>().unwrap();
    sandbox.write("a.las", Las { records: vec![wkt(mercator.wkt())], ..cloud }.bytes());
    assert_mentions(&sandbox.warnings("a.las"), &["3.99 times", "lengths about 2.00"]);
    sandbox.follow("volume a.las --level 0", "--to-crs EPSG:32632");
    assert_near(sandbox.volume("a.las --level 0 --to-crs EPSG:32632")[0], 100.0, 0.5);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn no_data_is_recognised_under_a_unit_a_scale_and_a_mask_and_as_many_zeros() {
    let sandbox = Sandbox::new();
    let with = |value: f64| {
        esri_grid(SITE, [9, 9], |x, y| if x == 4 && y > 3 { value } else { 9000.0 })
            .replace("NODATA_value -9999\n", "")
    };
    sandbox.write("a.asc", with(-9999.0)).write("zero.asc", with(0.0));
    tool(&sandbox, "gdal_translate", &["-q", "-a_scale", "0.01", "a.asc", "scaled.tif"]);
    for input in ["a.asc --z-units cm", "scaled.tif"] {
        assert_eq!(sandbox.terrain(input).1, [90.0; 2], "{input}");
    }
    sandbox.write("solid.asc", with(1.0));
    tool(&sandbox, "gdalbuildvrt", &["-q", "-separate", "both.vrt", "zero.asc", "solid.asc"]);
    tool(
        &sandbox,
        "gdal_translate",
        &["-q", "-b", "1", "-mask", "2", "-a_nodata", "0", "both.vrt", "masked.tif"],
    );
    assert_eq!(sandbox.terrain("masked.tif").1, [9000.0; 2]);
    assert_mentions(&sandbox.warnings("zero.asc"), &["exactly 0"]);
}

#[test]
fn heights_are_not_silently_compared_with_depths_or_across_units_and_datums() {
    let sandbox = Sandbox::new();
    let table = |name: &str, heading: &str| {
        sandbox.write(
            name,
            format!("x,y,{heading}\n") + &text(square(SITE, 10.0, 5.0)).replace(' ', ","),
        );
    };
    for (name, heading) in [
        ("plain.csv", "z"),
        ("deep.csv", "z"),
        ("feet.csv", "Elev (ft)"),
        ("gnss.csv", "Ellipsoidal Height"),
        ("navd.csv", "z (NAVD88)"),
        ("ngvd.csv", "z (NGVD29)"),
    ] {
        table(name, heading);
    }
    let prj = |codes: &str| codes.parse::<tin::Crs>().unwrap().wkt().to_owned();
    sandbox.write("plain.prj", prj("EPSG:25832")).write("deep.prj", prj("EPSG:25832+5715"));
    sandbox.fail(
        1,
        "volume deep.csv --against plain.csv",
        &["only one has depths", "--vertical depth"],
    );
    sandbox.succeed("build deep.csv --crs EPSG:25832 --vertical depth -o heights.ply");
    assert_eq!(sandbox.volume("heights.ply --against plain.csv")[1], 1000.0);
    for (job, phrase) in [
        ("volume deep.csv --against plain.csv --crs EPSG:25832", "replaces its CRS"),
        (
            "volume feet.csv --against plain.csv --crs EPSG:25832+7837",
            "replaces the unit of its heights",
        ),
        ("volume gnss.csv --against plain.csv --crs EPSG:25832", "taken to be on one datum"),
        (
            "sample navd.csv --crs EPSG:25832 --at ngvd.csv",
            "on NGVD29, and those of the surface on NAVD88",
        ),
        (
            "volume feet.csv --z-units ft --against plain.csv --crs EPSG:25832",
            "reference  converted: z is taken to be in feet",
        ),
    ] {
        assert_mentions(&sandbox.succeed(job).stderr, &[phrase]);
    }
    sandbox.fail(1, "volume navd.csv --against ngvd.csv --units m", &["export both"]);
}
