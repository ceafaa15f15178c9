//! Rasters and vector layers as input.

use crate::fixtures::text;
use crate::gdal::tool;
use crate::sandbox::{Sandbox, assert_mentions};

const GRID: &str = "NCOLS 3\nNROWS 2\nXLLCORNER 1000\nYLLCORNER 2000\nCELLSIZE 10\nNODATA_VALUE -9999\n1.1 2 -9999\n4 5 6\n";
/// The column, row and value of each cell that has one.
const CELLS: [[f64; 3]; 5] =
    [[0.5, 0.5, 1.1], [1.5, 0.5, 2.0], [0.5, 1.5, 4.0], [1.5, 1.5, 5.0], [2.5, 1.5, 6.0]];

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn cells_are_points_at_their_centres() {
    let sandbox = Sandbox::new();
    let expected = |place: fn([f64; 3]) -> [f64; 3]| {
        sandbox.write("b.xyz", text(CELLS.map(place))).fingerprint("b.xyz")
    };
    assert_eq!(
        sandbox.write("a.asc", GRID).fingerprint("a.asc"),
        expected(|[u, v, z]| [1000.0 + 10.0 * u, 2020.0 - 10.0 * v, z])
    );

    let turned = r#"<VRTDataset rasterXSize="3" rasterYSize="2"><SRS>EPSG:25832</SRS><GeoTransform>100, 8, 6, 200, 6, -8</GeoTransform>
        <VRTRasterBand dataType="Float64"><Offset>50</Offset><Scale>0.5</Scale><NoDataValue>nan</NoDataValue><ComplexSource>
        <SourceFilename>a.asc</SourceFilename><OpenOptions><OOI key="DATATYPE">Float64</OOI></OpenOptions><NODATA>-9999</NODATA>
        </ComplexSource></VRTRasterBand></VRTDataset>"#;
    tool(
        sandbox.write("a.vrt", turned),
        "gdal_translate",
        &["-a_nodata", "none", "a.vrt", "a.tif"],
    );
    let report = sandbox.report("a.tif");
    assert_eq!(
        report["mesh"]["fingerprint"],
        expected(|[u, v, z]| [
            100.0 + 8.0 * u + 6.0 * v,
            200.0 + 6.0 * u - 8.0 * v,
            0.5 * z + 50.0
        ])
    );
    assert_mentions(report["crs"].as_str().unwrap(), &["25832"]);

    // A VRT may point anywhere.
    sandbox.fail(1, "build a.vrt --stats", &["a.vrt"]);
    sandbox.write("cut.asc", &GRID[..GRID.len() - 6]).fail(
        1,
        "build cut.asc --stats",
        &["cut.asc", "cannot be read"],
    );
    sandbox
        .write(
            "vast.asc",
            GRID.replace("NCOLS 3", "NCOLS 9000000").replace("NROWS 2", "NROWS 9000000"),
        )
        .fail(1, "build vast.asc --stats", &["vast.asc"]);
}

#[test]
#[cfg_attr(feature = "gdal", ignore = "is about a build without GDAL")]
fn without_gdal_the_message_says_how_to_get_it() {
    Sandbox::new().write("a.asc", GRID).fail(1, "build a.asc --stats", &["./install.sh"]);
    Sandbox::new().fail(1, "build a.las -o a.shp", &["./install.sh"]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_layer_gives_its_points_and_line_vertices() {
    let sandbox = Sandbox::new();
    let features = "WKT,level\n\"POINT Z (900 0 1)\",7\n\"MULTILINESTRING Z ((900 9 2,909 9 3),(908 1 4,905 5 5))\",8\n,9\n\"POINT EMPTY\",\n";
    sandbox.write("a.csv", features);
    tool(&sandbox, "ogr2ogr", &["-nln", "spots", "a.gpkg", "a.csv"]);
    let expected = |heights: [f64; 5]| {
        let places = [[900.0, 0.0], [900.0, 9.0], [909.0, 9.0], [908.0, 1.0], [905.0, 5.0]];
        sandbox
            .write("b.xyz", text(places.into_iter().zip(heights).map(|([x, y], z)| [x, y, z])))
            .fingerprint("b.xyz")
    };
    assert_eq!(sandbox.fingerprint("a.gpkg"), expected([1.0, 2.0, 3.0, 4.0, 5.0]));
    assert_eq!(sandbox.report("a.gpkg")["crs"], serde_json::Value::Null);
    assert_eq!(sandbox.fingerprint("a.gpkg --z-field LEVEL"), expected([7.0, 8.0, 8.0, 8.0, 8.0]));
    sandbox.fail(1, "build a.gpkg --z-field depth --stats", &["level"]);
    sandbox.fail(1, "build a.gpkg --z-field WKT --stats", &["feature 1", "no number"]);

    tool(&sandbox, "ogr2ogr", &["-update", "-nln", "flat", "-dim", "2", "a.gpkg", "a.csv"]);
    sandbox.fail(1, "build a.gpkg --stats", &["--layer", "spots", "flat"]);
    assert_mentions(
        &sandbox.succeed("build a.gpkg --layer flat --stats").stderr,
        &["heights are 0", "--z-field level"],
    );
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_height_or_a_feature_that_is_missing_does_not_pass_in_silence() {
    let sandbox = Sandbox::new();
    let point = |x: i32, properties: &str| {
        format!(
            r#"{{"type":"Feature","properties":{{{properties}}},"geometry":{{"type":"Point","coordinates":[{x},{}]}}}}"#,
            x * x
        )
    };
    let layer = |last: &str| {
        let features: Vec<String> = (0..4).map(|x| point(x, r#""h":5"#)).collect();
        format!(r#"{{"type":"FeatureCollection","features":[{},{last}]}}"#, features.join(","))
    };
    sandbox.write("a.geojson", layer(&point(9, "")));
    assert_mentions(
        &sandbox.succeed("build a.geojson --z-field h --stats").stderr,
        &["left out 1", "feature 4"],
    );
    sandbox.write("b.geojson", layer(r#"{"type":"Feature","properties":{},"geometry":null}"#));
    assert_mentions(&sandbox.succeed("build b.geojson --stats").stderr, &["1 of its 5 features"]);

    tool(&sandbox, "ogr2ogr", &["a.shp", "a.geojson"]);
    sandbox.write("a.dbf", crate::fixtures::patched(sandbox.read("a.dbf"), 4, 3_u32.to_le_bytes()));
    assert_mentions(&sandbox.succeed("build a.shp --stats").stderr, &["counts 5 features, and 3"]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_raster_gives_the_same_points_in_tiles_and_in_strips() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", "0 0 1\n700 0 2\n0 300 3\n650 280 9\n");
    sandbox.succeed("dem a.xyz --resolution 1 -o tiles.tif");
    tool(&sandbox, "gdal_translate", &["-q", "tiles.tif", "strips.tif"]);
    assert_eq!(sandbox.fingerprint("tiles.tif"), sandbox.fingerprint("strips.tif"));
}
