//! A box or a boundary reads only the tiles that it needs; and products in tiles and on disk.

use serde_json::{Value, json};
use tin_datasets::Point;

use crate::fixtures::{Las, data_start, patched, text};
use crate::gdal::{python, tool};
use crate::sandbox::{Sandbox, assert_mentions};

/// Whole centimetres, in a square of 100 m, but for a lake round 200, 200.
fn square(column: u32, row: u32, count: u32) -> Vec<Point> {
    let point = |n: u32| {
        let cells = [10_000 * column + n * 7919 % 9973, 10_000 * row + n * n % 9967 * 31 % 9967];
        let [x, y] = cells.map(|cell| f64::from(cell) * 0.01);
        [x, y, (500.0 * (x / 40.0).sin() * (y / 30.0).cos()).round() * 0.01]
    };
    (0..count).map(point).filter(|[x, y, _]| (x - 200.0).hypot(y - 200.0) > 120.0).collect()
}

fn las(points: &[Point]) -> Las {
    let template = Las::new(1).returns[0];
    let returns = points
        .iter()
        .map(|&point| {
            let mut echo = template;
            (echo.point, echo.class) = (point, 2);
            echo
        })
        .collect();
    Las { returns, ..Las::new(1) }
}

/// Twenty-five tiles, and all their points as a table, which claims no extent.
fn survey() -> Sandbox {
    let (sandbox, mut all) = (Sandbox::new(), Vec::new());
    std::fs::create_dir(sandbox.path("tiles")).unwrap();
    for (column, row) in (0..25).map(|tile| (tile % 5, tile / 5)) {
        let points = square(column, row, 300);
        sandbox.write(&format!("tiles/{column}{row}.las"), las(&points).bytes());
        all.extend(points);
    }
    sandbox.write("all.xyz", text(all));
    sandbox
}

#[test]
fn a_window_is_that_part_of_the_whole_survey() {
    let sandbox = survey();
    for (limit, skipped) in [
        ("--boundary 330,330,370,370", 24..=24),
        ("--boundary 330,330,370,370 --block-points 100", 24..=24),
        // In the lake, whose far shore matters.
        ("--boundary 190,190,195,195", 9..=18),
        ("--boundary 190,190,195,195 --block-points 300", 9..=18),
        ("--boundary -50,420,30,450", 10..=23),
        ("--boundary 150,250,450,350 --bbox 0,0,400,500", 5..=18),
        ("--bbox 310,310,490,390", 23..=23),
    ] {
        let [window, whole] =
            ["tiles", "all.xyz"].map(|input| sandbox.report(&format!("{input} {limit}")));
        assert_eq!((&window["mesh"], &whole["skipped"]), (&whole["mesh"], &Value::Null), "{limit}");
        let count = |report: &Value, part: &str, field: &str| report[part][field].as_u64().unwrap();
        assert!(
            skipped.contains(&count(&window, "skipped", "files")),
            "{limit}: {}",
            window["skipped"]
        );
        assert_eq!(
            count(&window, "points", "read") + count(&window, "skipped", "points"),
            count(&whole, "points", "read")
        );
        assert_eq!(
            window["warnings"].as_array().unwrap().len(),
            1,
            "{limit}: {}",
            window["warnings"]
        );
    }
    let run = sandbox.succeed("build tiles --boundary 330,330,370,370 --stats");
    assert_mentions(&run.stderr, &["skipped", "24 files"]);
}

#[test]
fn wrong_boxes_are_refused() {
    let sandbox = survey();
    sandbox.fail(2, "build tiles --boundary 9,9,1,20 --stats", &["--boundary", "south-west"]);
    sandbox.fail(1, "build tiles --boundary 1,2,3 --stats", &["1,2,3"]);
    sandbox.fail(1, "build tiles --boundary 900,0,950,50 --stats", &["misses the points", "499."]);
    sandbox.fail(1, "build tiles --bbox 900,0,950,50 --stats", &["none of the", "--bbox"]);
}

#[test]
fn after_a_false_header_all_is_read() {
    const MAX_X: usize = 179;
    let sandbox = survey();
    sandbox.write(
        "tiles/33.las",
        patched(sandbox.read("tiles/33.las"), MAX_X, 340.0_f64.to_le_bytes()),
    );
    let limit = "--boundary 330,330,370,370";
    let report = sandbox.report(&format!("tiles {limit}"));
    assert_eq!(
        (&report["mesh"], &report["skipped"]),
        (&sandbox.report(&format!("all.xyz {limit}"))["mesh"], &Value::Null)
    );
    assert_mentions(
        &sandbox.warnings(&format!("tiles {limit}")),
        &["33.las", "all the inputs are read"],
    );
}

/// Two nodes of level 1 in a cube of 1000 m, each a chunk. The second's entry is on a page of its own.
pub fn copc(first: &[Point], second: &[Point], columns: [i32; 2]) -> Vec<u8> {
    const PAGES: usize = 375 + 54 + 160 + 54;
    let record = |user: &str, record_id, size| las::Vlr {
        user_id: user.to_owned(),
        record_id,
        description: String::new(),
        data: vec![0; size],
    };
    let bytes = |points: &[Point]| {
        let records = vec![record("tree", 1, 160), record("tree", 1000, 96)];
        Las { returns: las(points).returns, records, ..Las::laz(1, 6) }.bytes()
    };
    let (file, alone) = (bytes(&[first, second].concat()), bytes(first));
    let start = data_start(&file);
    let second_start = u64::from_le_bytes(alone[start..start + 8].try_into().unwrap());
    let entry = |column: i32, place: u64, size: i32, count: i32| {
        let key = [1, column, 0, 0].map(i32::to_le_bytes).concat();
        [key, place.to_le_bytes().into(), [size, count].map(i32::to_le_bytes).concat()].concat()
    };
    let pages = [
        entry(columns[0], start as u64 + 8, 1, first.len() as i32),
        entry(columns[1], PAGES as u64 + 64, 32, -1),
        entry(columns[1], second_start, 1, second.len() as i32),
    ];
    let cube = [500.0, 500.0, 0.0, 500.0, 1.0].map(f64::to_le_bytes).concat();
    let info = [cube, [PAGES as u64, 64].map(u64::to_le_bytes).concat()].concat();
    patched(patched(patched(file, 377, "copc"), 375 + 54, info), PAGES, pages.concat())
}

#[test]
fn only_some_nodes_of_a_copc_file_are_read() {
    let sandbox = Sandbox::new();
    let (west, east) =
        ([square(4, 3, 9000), square(4, 4, 9000)].concat().repeat(3), square(5, 4, 900));
    let (west, limit) = (&west[..50_000], "--boundary 540,440,560,460");
    let whole =
        sandbox.write("all.xyz", text([west, &east].concat())).report(&format!("all.xyz {limit}"));
    let report =
        sandbox.write("a.laz", copc(west, &east, [0, 1])).report(&format!("a.laz {limit}"));
    assert_eq!(
        (&report["mesh"], &report["skipped"]),
        (&whole["mesh"], &json!({"files": 0, "points": 50_000}))
    );
    let report =
        sandbox.write("b.laz", copc(west, &east, [1, 0])).report(&format!("b.laz {limit}"));
    assert_eq!((&report["mesh"], &report["skipped"]), (&whole["mesh"], &Value::Null));
}

#[test]
fn contours_on_disk_are_those_in_memory() {
    let sandbox = survey();
    let terraces =
        (0..3600).map(|n| [n % 60, n / 60, (n % 60 / 7 + n / 60 % 9 / 4 + n * n % 13 / 11) % 4]);
    sandbox.write("grid.xyz", text(terraces.map(|point| point.map(f64::from))));
    for surface in ["all.xyz", "all.xyz --max-edge 14 --boundary 9,9,400,480", "grid.xyz"] {
        let run =
            format!("contours {surface} --interval 0.5 --index 4 --min-length 2 --overwrite -o");
        sandbox.succeed(&format!("{run} a.dxf"));
        assert_mentions(
            &sandbox.succeed(&format!("{run} b.dxf --block-points 150")).stderr,
            &["on disk"],
        );
        let entities = |name| {
            String::from_utf8(sandbox.read(name))
                .unwrap()
                .split_once("ENTITIES")
                .unwrap()
                .1
                .to_owned()
        };
        assert!(
            entities("a.dxf") == entities("b.dxf") && entities("a.dxf").len() > 10_000,
            "{surface}"
        );
    }
    sandbox.fail(
        1,
        "contours all.xyz --interval 1 --smooth 0.1 --block-points 150 -o c.dxf",
        &["--smooth needs all"],
    );
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn tiles_have_the_cells_of_the_single_raster() {
    let sandbox = survey();
    let run =
        "dem all.xyz --crs EPSG:32632 --max-edge 30 --boundary -9,37,455,480 --resolution 2.5";
    sandbox.succeed(&format!("{run} -o one.tif"));
    let as_text = |name: &str| {
        tool(&sandbox, "gdal_translate", &["-q", "-of", "AAIGrid", name, "copy.asc"]);
        [sandbox.read("copy.asc"), sandbox.read("copy.prj")]
    };
    for more in ["", "--overwrite --block-points 500", "--overwrite --cog"] {
        let said = sandbox.succeed(&format!("{run} --tile-size 50 -o cut/ {more}")).stderr;
        assert!(as_text("cut/mosaic.vrt") == as_text("one.tif"), "{more}");
        let tiles = std::fs::read_dir(sandbox.path("cut")).unwrap().count() - 1;
        assert_mentions(&said, &[&format!("in {tiles} tiles")]);
        assert!(!sandbox.path("cut/150_150.tif").exists() && sandbox.path("cut/0_0.tif").exists());
    }
    let info: Value =
        serde_json::from_str(&tool(&sandbox, "gdalinfo", &["-json", "cut/350_400.tif"])).unwrap();
    assert_eq!(
        (&info["geoTransform"], &info["size"]),
        (&json!([350.0, 2.5, 0.0, 450.0, 0.0, -2.5]), &json!([20, 20]))
    );

    sandbox.fail(1, &format!("{run} --tile-size 50 -o cut"), &["not empty", "--overwrite"]);
    sandbox.write("cut/photo.tif", "mine");
    sandbox.fail(
        1,
        &format!("{run} --tile-size 50 -o cut --overwrite"),
        &["photo.tif", "would be lost"],
    );
    sandbox.fail(1, &format!("{run} --tile-size 50 -o . --overwrite"), &["holds the input"]);
    sandbox.fail(2, &format!("{run} --tile-size 51 -o new"), &["multiple of --resolution 2.5"]);
    sandbox.fail(2, &format!("{run} --tile-size 50 -o new.tif"), &["is a folder"]);
    sandbox.fail(2, &format!("{run} --cog -o new.asc"), &["--cog is only for .tif"]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn gdal_takes_a_large_raster_as_cloud_optimised() {
    let sandbox = survey();
    sandbox.succeed("dem all.xyz --resolution 0.4 -o plain.tif");
    sandbox.succeed("dem all.xyz --resolution 0.4 --cog -o a.tif");
    let validator = "osgeo_utils.samples.validate_cloud_optimized_geotiff";
    assert_mentions(
        &tool(&sandbox, python(&sandbox), &["-m", validator, "a.tif"]),
        &["is a valid"],
    );
    let [cog, plain] =
        ["a.tif", "plain.tif"].map(|name| tool(&sandbox, "gdalinfo", &["-checksum", name]));
    assert_mentions(
        &cog,
        &["Overviews: ", plain.lines().find(|it| it.contains("Checksum")).unwrap()],
    );
}

#[test]
fn points_are_sampled_from_the_tiles_that_they_need() {
    let sandbox = survey();
    let along_a_seam =
        (0..40).map(|step| format!("{} {}\n", 398.1 + 0.1 * f64::from(step % 3), 420 + step));
    // In a tile, beside another, in the lake, and beyond the edge. On disk, a cavity that leaves its
    // part asks for more than it needs.
    for (points, skipped) in [
        ("350 350\n50 450\n".to_owned(), 23..=23),
        (along_a_seam.collect(), 20..=23),
        ("190 190\n".to_owned(), 9..=18),
        ("350 350\n-3 250\n".to_owned(), 10..=23),
    ] {
        sandbox.write("at.xyz", points);
        for options in
            ["--method linear", "--method natural", "--method natural --block-points 200"]
        {
            let [window, whole] = ["tiles", "all.xyz"].map(|input| {
                let report = sandbox.report_of(&format!(
                    "sample {input} --at at.xyz --at-columns xy {options} -o out.csv"
                ));
                (report["surface"]["skipped"]["files"].as_u64(), sandbox.read("out.csv"))
            });
            assert!(window.1 == whole.1, "{options}");
            assert!(skipped.contains(&window.0.unwrap_or(0)), "{options}: {:?}", window.0);
        }
    }
}
