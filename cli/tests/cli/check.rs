//! `tin check` passes sound meshes, and says what is wrong with others.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::fixtures::{Las, text};
use crate::gdal::tool;
use crate::sandbox::{Sandbox, assert_mentions};

/// A kite `0 1 2 3` whose Delaunay diagonal is `1 3`, the middle of that, and some points round it.
const VERTICES: &str = "0 0\n4 -1\n8 0\n4 1\n4 0\n4 5\n20 0\n21 0\n20 1\n";

fn ply(faces: &[&str]) -> String {
    let header = format!(
        "element vertex 9\nproperty float x\nproperty float y\nelement face {}\n",
        faces.len()
    );
    let faces: String = faces.iter().map(|face| format!("3 {face}\n")).collect();
    format!(
        "ply\nformat ascii 1.0\n{header}property list uchar int vertex_index\nend_header\n{VERTICES}{faces}"
    )
}

#[test]
fn our_meshes_pass() {
    let sandbox = Sandbox::new();
    sandbox.write("a.las", Las::new(3000).bytes()).write("a.xyz", text(tin_datasets::grid(900)));
    for (input, mesh) in [("a.las", "a.gpkg"), ("a.xyz", "a.ply")] {
        sandbox.succeed(&format!("build {input} -o {mesh}"));
        assert_mentions(
            &sandbox.succeed(&format!("check {mesh}")).stdout,
            &["fills its convex hull", "Delaunay  yes"],
        );
    }
}

#[test]
fn each_kind_of_mesh_gets_its_verdict() {
    let sandbox = Sandbox::new();
    for (faces, flags, status, phrases) in [
        (&["0 1 3", "1 2 3"][..], "", 0, &["fills its convex hull"][..]),
        (&["3 1 0", "3 2 1"], "", 0, &["Delaunay  yes"]),
        (&["0 1 3", "1 2 3", "0 3 5"], "", 0, &["trimmed"]),
        (&["0 1 3", "6 7 8"], "", 0, &["trimmed"]),
        (
            &["0 1 2", "0 2 3"],
            "",
            1,
            &["valid     yes", "not Delaunay: 1", "0.0 0.0, 8.0 0.0", "--constrained"],
        ),
        (&["0 1 2", "0 2 3"], "--constrained", 0, &["breaklines"]),
        (&["0 1 3", "3 2 1", "0 3 5"], "--constrained", 1, &["broken", "inverted triangles: 1"]),
        (&["0 1 3", "0 1 2"], "", 1, &["overlaps"]),
        (&["0 1 3", "1 2 4", "4 2 3"], "", 1, &["T-junctions: 1\n  4.0 0.0"]),
        (&["0 1 3", "0 4 2"], "", 1, &["flat triangles: 1"]),
    ] {
        let run = sandbox.write("a.ply", ply(faces)).run(&format!("check a.ply {flags}"));
        assert_eq!(run.status, Some(status), "{faces:?}: {run:?}");
        assert_mentions(&run.stdout, phrases);
    }
}

#[test]
fn a_file_that_is_no_mesh_is_an_error() {
    let (sandbox, whole) = (Sandbox::new(), ply(&["0 1 3"]));
    for (contents, phrase) in [
        (whole.replace("3 0 1 3", "3 0 1 9"), "uses vertex 9"),
        (whole.replace("3 0 1 3", "2 0 1"), "has 2 corners"),
        (whole.replace("vertex 9", "vertex 4000000000"), "cut short"),
        (whole.replace("4 -1", "4 nan"), "not finite"),
        (ply(&[]), "no triangles"),
        ("solid".to_owned(), "PLY header"),
    ] {
        sandbox.write("a.ply", contents).fail(1, "check a.ply", &["a.ply", phrase]);
    }
    sandbox.write("a.gpkg", "x".repeat(200)).fail(1, "check a.gpkg", &["not a GeoPackage"]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn geopackages_from_gdal_are_read_whatever_holds_their_triangles() {
    let sandbox = Sandbox::new();
    let pair = "((0 0 1 9,4 -1 1 9,4 1 1 9,0 0 1 9)),((4 -1 1 9,8 0 1 9,4 1 1 9,4 -1 1 9))";
    for wkt in [format!("MULTIPOLYGON ZM ({pair})"), format!("TIN Z ({})", pair.replace(" 9", ""))]
    {
        sandbox.write("a.csv", format!("WKT,id\n\"{wkt}\",1\n"));
        sandbox.program("ogr2ogr", ["-overwrite", "a.gpkg", "a.csv"]);
        assert_mentions(&sandbox.succeed("check a.gpkg").stdout, &["2 triangles, 4 vertices"]);
    }
    tool(
        sandbox.write("b.csv", "WKT,id\nPOINT (1 2),1\n"),
        "ogr2ogr",
        &["-update", "a.gpkg", "b.csv"],
    );
    sandbox.fail(1, "check a.gpkg", &["--layer: a, b"]);
    sandbox.fail(1, "check a.gpkg --layer b", &["feature 1 is not a triangle"]);
}

#[test]
fn random_damage_never_crashes_the_check() {
    let (sandbox, mut random) = (Sandbox::new(), Pcg64::seed_from_u64(1));
    sandbox.write("a.las", Las::new(12).bytes()).succeed("build a.las -o whole.ply");
    for _ in 0..200 {
        let mut bytes = sandbox.read("whole.ply");
        let place = random.random_range(0..bytes.len());
        bytes[place] = random.random();
        let run = sandbox.write("a.ply", bytes).run("check a.ply");
        assert!(matches!(run.status, Some(0 | 1)), "{run:?}");
    }
}

#[test]
fn the_verdict_and_the_contents_of_a_file_come_as_json_too() {
    let sandbox = Sandbox::new();
    sandbox.write("a.obj", "v 0 0 1\nv 9 -1 5\nv 18 0 1\nv 9 1 5\nf 1 2 3\nf 1 3 4\n");
    let parsed = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap();
    let run = sandbox.run("check a.obj --json");
    assert_eq!((run.status, parsed(&run.stdout)["is_delaunay"].as_bool()), (Some(1), Some(false)));
    assert_eq!(parsed(&sandbox.succeed("info a.obj --json").stdout)["files"][0]["triangles"], 2);
}
