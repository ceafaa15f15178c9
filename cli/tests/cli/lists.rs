//! Inputs that stand for several scans or files: E57, virtual point clouds, mosaics and folders.

use serde_json::json;

use crate::fixtures::{Las, e57, grid, square, text, zip};
use crate::sandbox::{Sandbox, assert_mentions, assert_near};

fn tile(corner: f64, z: f64) -> Vec<u8> {
    Las::of(grid([corner, 100.0], 6, 2.0, |_, _| z).into_iter().map(|point| (point, 2))).bytes()
}

#[test]
fn each_scan_of_an_e57_file_is_put_in_place_by_its_pose() {
    let sandbox = Sandbox::new();
    let pose = |x: f64, quarter_turns: f64| {
        let (z, w) = (quarter_turns * std::f64::consts::FRAC_PI_4).sin_cos();
        let translation = e57::Translation { x, y: 5_400_000.0, z: 100.0 };
        e57::Transform { rotation: e57::Quaternion { w, x: 0.0, y: 0.0, z }, translation }
    };
    let seen = square([0.0; 2], 10.0, -1.5);
    // A quarter turn to the left puts the second square west of its station.
    let scans = [(pose(500_000.0, 0.0), seen.clone()), (pose(500_030.0, 1.0), seen)];
    sandbox.write("a.e57", e57(Some("EPSG:25832".into()), &scans));
    let report = sandbox.report("a.e57");
    assert_near(report["terrain"]["area"].as_f64().unwrap(), 300.0, 1e-6);
    assert_near(report["terrain"]["max"][2].as_f64().unwrap(), 98.5, 1e-9);
    assert_eq!(report["warnings"], json!([]));
    assert_mentions(&sandbox.succeed("info a.e57").stdout, &["E57, 2 scans", "EPSG:25832"]);
    let whole = sandbox.read("a.e57");
    sandbox.write("cut.e57", &whole[..whole.len() / 2]).fail(
        1,
        "build cut.e57 --stats",
        &["cut.e57", "damaged"],
    );
}

#[test]
fn a_cloud_in_a_format_that_is_not_read_is_refused_with_a_way_to_convert_it() {
    let sandbox = Sandbox::new();
    for name in ["a.pcd", "a.ptx"] {
        sandbox.write(name, "121\n").fail(1, &format!("build {name} --stats"), &["pdal translate"]);
    }
}

#[test]
fn a_virtual_point_cloud_stands_for_its_local_files_and_for_nothing_remote() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("tiles")).unwrap();
    sandbox.write("tiles/a.las", tile(100.0, 1.0)).write("tiles/b.las", tile(112.0, 1.0));
    let list = |addresses: &[&str]| {
        let item = |href| json!({"type": "Feature", "assets": {"overview": {"href": "no.laz"}, "data": {"href": href}}});
        let features: Vec<_> = addresses.iter().map(item).collect();
        sandbox.write(
            "all.vpc",
            json!({"type": "FeatureCollection", "features": features}).to_string(),
        )
    };
    let absolute = sandbox.path("tiles/b.las");
    assert_eq!(
        list(&["./tiles/a.las", absolute.to_str().unwrap()]).fingerprint("all.vpc"),
        sandbox.fingerprint("tiles")
    );
    for (address, problem) in [
        ("https://example.invalid/a.laz", "not a local file"),
        ("/vsizip/a.zip/a.laz", "not a local file"),
        ("./gone.laz", "missing"),
        ("./all.vpc", "a list too"),
    ] {
        list(&[address]).fail(1, "build all.vpc --stats", &["all.vpc", address, problem]);
    }
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_mosaics_index_stands_for_its_tiles_and_no_other_vrt_is_read() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", text([[100.0, 100.0, 1.0], [160.0, 100.0, 5.0], [100.0, 160.0, 9.0]]));
    sandbox.succeed("dem a.xyz --units m --resolution 1 -o whole.tif");
    sandbox.succeed("dem a.xyz --units m --resolution 1 --tile-size 20 -o tiles");
    assert_eq!(sandbox.fingerprint("tiles/mosaic.vrt"), sandbox.fingerprint("whole.tif"));
    let index = String::from_utf8(sandbox.read("tiles/mosaic.vrt")).unwrap();
    for other in [
        index.replace("SimpleSource", "ComplexSource"),
        index.replace("100_100.tif", "../whole.tif"),
    ] {
        sandbox.write("tiles/other.vrt", other).fail(
            1,
            "build tiles/other.vrt --stats",
            &["gdal_translate"],
        );
    }
}

#[test]
fn the_indexed_copy_of_a_cloud_is_no_further_tile_and_goes_when_the_cloud_is_replaced() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("tiles")).unwrap();
    sandbox.write("tiles/a.las", tile(100.0, 1.0)).write("tiles/a.copc.laz", tile(101.0, 9.0));
    sandbox.write("tiles/b.copc.laz", tile(112.0, 2.0));
    for inputs in ["tiles", "tiles/*", "tiles/a.copc.laz tiles/a.las tiles/b.copc.laz"] {
        assert_eq!(sandbox.terrain(inputs).1, [1.0, 2.0]);
    }
    assert_eq!(sandbox.terrain("tiles/a.copc.laz").1, [9.0; 2]);

    for (output, copy) in [("out.laz", "out.copc.laz"), ("out", "out/a.copc.laz")] {
        sandbox.succeed(&format!("height tiles/a.las -o {output}"));
        sandbox
            .write(copy, tile(100.0, 9.0))
            .succeed(&format!("height tiles/a.las -o {output} --overwrite"));
        assert!(!sandbox.path(copy).exists());
    }
    // A copy that is the input stays.
    for _ in 0..2 {
        sandbox.succeed("height tiles/b.copc.laz -o tiles/b.laz --overwrite");
    }
    assert!(sandbox.path("tiles/b.copc.laz").exists());
}

#[test]
fn an_archive_is_not_taken_for_unpacked_by_a_name_alone() {
    let sandbox = Sandbox::new();
    std::fs::create_dir_all(sandbox.path("job/west")).unwrap();
    let east = text(square([200.0; 2], 10.0, 1.0));
    sandbox.write("job/east.zip", zip(&[("points.xyz", east.as_bytes())]));
    sandbox.write("job/west/points.xyz", text(square([100.0; 2], 10.0, 1.0)));
    assert_eq!(sandbox.report("job --recursive")["points"]["read"], 8);
    assert_eq!(
        sandbox.write("job/west/points.xyz", east).report("job --recursive")["points"]["read"],
        4
    );
}
