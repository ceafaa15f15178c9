//! Blocks on disk give what memory gives, in every output.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use tin_datasets::{grid, uniform};

use crate::fixtures::{Las, text};
use crate::gdal::{tool, validate};
use crate::lines::{cross, layer, site};
use crate::sandbox::{Sandbox, TIN, assert_mentions};

/// The report, which must be that of a run in memory but for the work done.
#[track_caller]
fn same_on_disk(sandbox: &Sandbox, arguments: &str, flags: &str) -> Value {
    let [whole, streamed] =
        ["", flags].map(|flags| sandbox.report(&format!("{arguments} {flags}")));
    for field in ["points", "mesh", "constraints", "crs", "warnings"] {
        assert_eq!(whole[field], streamed[field], "{field}");
    }
    assert!(whole["on_disk"].is_null() && streamed["on_disk"]["blocks"].as_u64().unwrap() > 1);
    streamed
}

#[test]
#[cfg_attr(not(unix), ignore = "needs a POSIX shell")]
fn hundreds_of_overlapping_tiles_need_few_file_handles() {
    let (sandbox, points) = (Sandbox::new(), grid(6400));
    std::fs::create_dir(sandbox.path("tiles")).unwrap();
    for (index, tile) in points.windows(48).step_by(16).enumerate() {
        let tile = tile.iter().map(|&[x, y, _]| [x, y, index as f64]);
        sandbox.write(&format!("tiles/{index}.xyz"), text(tile));
    }
    let report = same_on_disk(&sandbox, "tiles --duplicates mean", "--block-points 100");
    assert_eq!(report["mesh"]["triangles"], 2 * 79 * 79);
    let script = "ulimit -n 20; exec \"$0\" build tiles --block-points 100 -q -o a.ply";
    assert_eq!(sandbox.program("sh", ["-c", script, TIN]).status, Some(0));
    assert_eq!(sandbox.files(), ["a.ply", "report.json", "tiles"]);
}

#[test]
fn a_cap_or_a_limit_on_the_process_is_enough_to_spill() {
    let sandbox = Sandbox::new();
    sandbox.succeed("generate uniform --points 1200000 -o a.las");
    let capped = same_on_disk(&sandbox, "a.las", "--memory 100M");
    if cfg!(target_os = "linux") {
        let script = "ulimit -d 300000; exec \"$0\" build a.las -q --threads 1 --report b.json";
        assert_eq!(sandbox.program("sh", ["-c", script, TIN]).status, Some(0));
        let report: Value = serde_json::from_slice(&sandbox.read("b.json")).unwrap();
        assert!(report["mesh"] == capped["mesh"] && report["on_disk"].is_object());
    }
}

/// Enough triangles that the index and the tables write their upper pages on the way.
#[test]
fn a_geopackage_in_parts_is_sound_and_its_index_finds_every_triangle() {
    let sandbox = Sandbox::new();
    sandbox.succeed("generate uniform --points 400000 -o a.las");
    let count =
        same_on_disk(&sandbox, "a.las -o a.gpkg", "--block-points 30000")["mesh"]["triangles"]
            .clone();
    let database = sandbox.database("a.gpkg");
    let ask = |sql: &str| database.query_row(sql, [], |row| row.get::<_, String>(0)).unwrap();
    assert_eq!(ask("PRAGMA integrity_check"), "ok");
    assert_eq!(ask("SELECT rtreecheck('rtree_triangles_geom')"), "ok");
    for counted in [
        "count(*) FROM triangles",
        "feature_count FROM gpkg_ogr_contents",
        "count(*) FROM rtree_triangles_geom, gpkg_contents WHERE maxx >= min_x AND miny <= max_y",
    ] {
        assert_eq!(ask(&format!("SELECT '' || {counted}")), count.to_string());
    }
}

#[test]
fn formats_with_numbered_vertices_hold_the_same_triangles() {
    let sandbox = Sandbox::new();
    sandbox.write("a.las", Las::new(3000).bytes());
    let both = |name: &str| {
        ["", "--block-points 100"].map(|flags| {
            sandbox.succeed(&format!("build a.las --max-edge 3 -o {name} --overwrite {flags}"));
            sandbox.read(name)
        })
    };
    let faces = |bytes: Vec<u8>, [vertex, face]: [&str; 2]| {
        let text = String::from_utf8(bytes).unwrap();
        let listed = |start: &str| -> Vec<&str> {
            let lines = text.lines().filter_map(|line| line.strip_prefix(start));
            lines.map(|line| line.split("</").next().unwrap().rsplit('>').next().unwrap()).collect()
        };
        let vertices = listed(vertex);
        let corners = |face: &&str| {
            let mut all: Vec<_> =
                face.split(' ').map(|n| vertices[n.parse::<usize>().unwrap() - 1]).collect();
            all.sort();
            all.join(",")
        };
        let mut faces: Vec<String> = listed(face).iter().map(corners).collect();
        faces.sort();
        (vertices.len(), faces)
    };
    for (name, starts) in [("a.obj", ["v ", "f "]), ("a.xml", ["<P ", "<F>"])] {
        let [whole, streamed] = both(name).map(|bytes| faces(bytes, starts));
        assert!(whole == streamed && whole.1.len() > 1000, "{name}");
    }
    let [whole, streamed] = both("a.ply").map(|bytes| bytes.len());
    assert_eq!(whole, streamed);
    sandbox.succeed("check a.ply");

    let [whole, streamed] = both("a.glb").map(|bytes| {
        let start = 28 + u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize;
        let description: Value = serde_json::from_slice(&bytes[20..start - 8]).unwrap();
        let count = description["accessors"][0]["count"].as_u64().unwrap() as usize;
        let vectors: Vec<[u8; 12]> = bytes[start..].as_chunks().0.into();
        let normals = vectors[count..]
            .iter()
            .map(|v| [0, 4, 8].map(|at| f32::from_le_bytes(v[at..at + 4].try_into().unwrap())));
        (description, vectors[..count].iter().copied().zip(normals).collect::<BTreeMap<_, _>>())
    });
    assert_eq!(whole.0, streamed.0);
    for (position, normal) in whole.1 {
        assert!((0..3).all(|i| (normal[i] - streamed.1[&position][i]).abs() < 1e-4));
    }
}

#[test]
fn the_page_has_its_pictures() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.las", Las::new(3000).bytes())
        .succeed("build a.las --block-points 500 --report a.html");
    let page = String::from_utf8(sandbox.read("a.html")).unwrap();
    assert_mentions(&page, &["On disk", "<polygon", "data:image/png"]);
}

#[test]
fn what_cannot_stream_says_so_and_failure_leaves_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", text(uniform(900, 1))).write("b.xyz", "1 2 3\n1 x 3\n");
    std::fs::create_dir(sandbox.path("room")).unwrap();
    let build = "build a.xyz -o a.ply --block-points 50";
    sandbox.fail(
        1,
        &format!("{build} --max-error 1"),
        &["a.xyz", "--max-error needs all", "--memory"],
    );
    sandbox.fail(1, &format!("{build} --scratch gone"), &["gone", "existing folder"]);
    sandbox.fail(1, &format!("{build} b.xyz --scratch room"), &["b.xyz", "line 2"]);
    sandbox.fail(1, &format!("{build} --max-edge 1e-9"), &["a.xyz", "raise --max-edge"]);
    sandbox.fail(2, &format!("{build} --memory 500"), &["at least 100M"]);
    sandbox.fail(2, &format!("{build} --memory lots"), &["2G"]);
    sandbox.succeed(&format!("{build} --scratch room"));
    assert_eq!(sandbox.path("room").read_dir().unwrap().count(), 0);
}

#[test]
#[cfg_attr(not(unix), ignore = "needs a POSIX shell")]
fn a_full_scratch_folder_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", text(uniform(900, 1)));
    std::fs::create_dir(sandbox.path("room")).unwrap();
    let build = "build a.xyz -o a.ply --block-points 50";
    let script = format!("ulimit -f 8; exec \"$0\" {build} --scratch room");
    assert_mentions(
        &sandbox.program("sh", ["-c", &script, TIN]).stderr,
        &["room: cannot hold the scratch files"],
    );
    assert_eq!(sandbox.files(), ["a.xyz", "room"]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn lines_and_a_boundary_from_files_cross_the_blocks() {
    let sandbox = site();
    cross(&sandbox);
    layer(
        &sandbox,
        "ridge.geojson",
        "MultiLineString",
        &[&[&[&[0.0, 3.0, 250.0], &[100.0, 91.0, 260.0]]]],
    );
    let ring: &[&[f64]] = &[&[12.0, -20.0], &[130.0, 50.0], &[3.0, 88.0], &[12.0, -20.0]];
    layer(&sandbox, "plot.geojson", "Polygon", &[&[ring]]);
    let build = "site.xyz --crs EPSG:32632 --breaklines cross.geojson --breaklines ridge.geojson --boundary plot.geojson";
    let report = same_on_disk(&sandbox, &format!("{build} -o a.gpkg"), "--block-points 8");
    assert!(report["constraints"]["outside_boundary"] != json!(0));
    validate(&sandbox, "a.gpkg");
    for name in ["a.shp", "a.fgb", "a.geojson"] {
        sandbox.succeed(&format!("build {build} --block-points 8 -o {name}"));
        let listed = tool(&sandbox, "ogrinfo", &["-al", name]).matches("POLYGON Z").count();
        assert_eq!(report["mesh"]["triangles"], listed, "{name}");
    }
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_raster_has_the_same_cells() {
    let sandbox = Sandbox::new();
    let wide = uniform(4000, 1).into_iter().map(|[x, y, _]| [x * 2500.0, y * 300.0, x * y]);
    sandbox.write("a.xyz", text(wide.chain([[1000.0, 0.0, 5.0]])));
    let cells = |name: &str, flags: &str| {
        sandbox.succeed(&format!(
            "dem a.xyz --resolution 1 --max-edge 40 --overwrite -o {name} {flags}"
        ));
        tool(&sandbox, "gdal_translate", &["-q", "-of", "ENVI", name, "plain.dat"]);
        let info: Value =
            serde_json::from_str(&tool(&sandbox, "gdalinfo", &["-json", name])).unwrap();
        (info["geoTransform"].clone(), sandbox.read("plain.dat"))
    };
    let whole = cells("a.tif", "");
    for (name, flags) in
        [("a.tif", "--block-points 200"), ("b.img", "--block-points 200"), ("a.tif", "--memory 1G")]
    {
        assert!(cells(name, flags) == whole, "{name} {flags}");
    }
}
