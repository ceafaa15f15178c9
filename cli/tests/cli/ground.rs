//! Heights, slopes and systems are those of the ground.

use crate::fixtures::{Las, keys, text, wkt};
use crate::sandbox::{Sandbox, assert_mentions};

fn cells(sandbox: &Sandbox, arguments: &str) -> Vec<Vec<f64>> {
    sandbox.succeed(&format!("dem {arguments} --resolution 1 -o a.asc --overwrite"));
    let grid = String::from_utf8(sandbox.read("a.asc")).unwrap();
    let row = |line: &str| line.split_whitespace().map(|cell| cell.parse().ok()).collect();
    grid.lines().filter_map(row).collect()
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_boundary_across_a_ridge_leaves_the_ridge() {
    let height = |x: f64| 110.0 - (x - 50.0).abs() / 5.0;
    let shots = (0..121).map(|n| [n % 11, n / 11].map(|i| f64::from(i) * 10.0));
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", text(shots.map(|[x, y]| [x, y, height(x)])));
    let ring = "[[5,25],[95,25],[95,75],[5,75],[5,25]]";
    sandbox.write("b.geojson", format!(r#"{{"type":"Polygon","coordinates":[{ring}]}}"#));
    for cap in ["", "--memory 256M"] {
        let rows = cells(&sandbox, &format!("a.xyz --boundary b.geojson {cap}"));
        assert_eq!((rows.len(), rows[0].len()), (50, 90));
        for (column, z) in rows.iter().flat_map(|row| (0..).zip(row)) {
            assert!((z - height(f64::from(column) + 5.5)).abs() < 1e-3, "{column}: {z}");
        }
    }
}

fn slope(sandbox: &Sandbox, arguments: &str) -> f64 {
    sandbox.succeed(&format!("build {arguments} --attributes slope -o a.gpkg --overwrite"));
    let database = sandbox.database("a.gpkg");
    let first = |query: &str| database.prepare(query).unwrap();
    let table: String =
        first("SELECT table_name FROM gpkg_contents").query_row([], |row| row.get(0)).unwrap();
    first(&format!("SELECT slope FROM \"{table}\"")).query_row([], |row| row.get(0)).unwrap()
}

#[test]
fn slope_in_web_mercator_is_that_on_the_ground() {
    // At 60° north the map doubles every length.
    let (sandbox, y) = (Sandbox::new(), 8_399_738.0);
    sandbox.write("a.xyz", text([[0.0, y, 0.0], [20.0, y, 10.0], [0.0, y + 20.0, 0.0]]));
    let slope = slope(&sandbox, "a.xyz --crs EPSG:3857");
    assert!((slope - 45.0).abs() < 0.1, "{slope}");
}

fn las(records: Vec<las::Vlr>) -> Vec<u8> {
    Las { records, ..Las::new(50) }.bytes()
}

#[test]
fn two_variants_of_mercator_are_not_merged() {
    let sandbox = Sandbox::new();
    sandbox.write("a.las", las(vec![keys(&[(3072, 3857)])]));
    sandbox.write("b.las", las(vec![keys(&[(3072, 3395)])]));
    sandbox.fail(1, "build a.las b.las --stats", &["EPSG:3857", "EPSG:3395"]);
}

#[test]
fn a_vertical_datum_or_an_epoch_loses_nothing() {
    let with_epoch = r#"COORDINATEMETADATA[GEOGCRS["WGS 84",DATUM["World Geodetic System 1984",
        ELLIPSOID["WGS 84",6378137,298.257223563]],CS[ellipsoidal,2],AXIS["lat",north],AXIS["lon",east],
        ANGLEUNIT["degree",0.0174532925199433],ID["EPSG",4326]],EPOCH[2021.3]]"#;
    for (record, expected) in [
        (keys(&[(3072, 26915), (4098, 5103)]), "NAVD88"),
        (keys(&[(3072, 2263), (4096, 5103)]), "NAVD88 height (US survey foot)"),
        (wkt(with_epoch), "EPSG:4326"),
    ] {
        let sandbox = Sandbox::new();
        assert_mentions(
            &sandbox.write("a.las", las(vec![record])).succeed("info a.las").stdout,
            &[expected],
        );
    }
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn outputs_keep_a_crs_with_a_vertical_part_or_a_recent_code() {
    let sandbox = Sandbox::new();
    sandbox.write("a.las", las(vec![keys(&[(3072, 2263), (4096, 5703), (4099, 9003)])]));
    for name in ["b.geojson", "b.gpkg", "b.shp", "b.fgb"] {
        sandbox.succeed(&format!("contours a.las --interval 1 -o {name}"));
        assert_mentions(&sandbox.succeed(&format!("info {name}")).stdout, &["Long Island"]);
    }
    sandbox.succeed("build a.las --crs EPSG:10594 -o c.fgb");
    assert_mentions(&sandbox.succeed("info c.fgb").stdout, &["GLANCE Asia"]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_geotiff_gives_its_height_unit_and_not_its_transparent_cells() {
    let sandbox = Sandbox::new();
    let header =
        "ncols 3\nnrows 3\nxllcorner 500000\nyllcorner 4500000\ncellsize 10\nNODATA_value 0\n";
    sandbox.write("a.asc", format!("{header}0 101 102\n100 101 102\n100 101 102\n"));
    let gdal = |program, arguments: &str| sandbox.program(program, arguments.split(' '));
    gdal("gdal_translate", "-a_srs EPSG:26915+6360 -co GEOTIFF_VERSION=1.0 a.asc feet.tif");
    // One foot in ten metres.
    assert!((slope(&sandbox, "feet.tif") - 1.7458).abs() < 1e-3);
    gdal("gdalwarp", "-ot UInt16 -dstalpha -dstnodata None a.asc alpha.tif");
    let run = sandbox.succeed("build alpha.tif -o a.ply");
    assert_mentions(&(run.stderr + &run.stdout), &["1 transparent cell", "8 vertices"]);
}
