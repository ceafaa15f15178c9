//! What a script written for release 1 relies on. `tests/release1/` has what that release wrote.

use serde_json::Value;

use crate::releases::{assert_flags_are_kept, assert_reports_are_kept, recorded};
use crate::sandbox::Sandbox;

#[test]
fn every_command_keeps_its_arguments_and_flags() {
    assert_flags_are_kept(include_str!("../release1/flags.txt"));
}

#[test]
fn reports_of_points_keep_their_fields() {
    assert_reports_are_kept(include_str!("../release1/reports.jsonl"));
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn reports_of_lines_rasters_contours_and_crossings_keep_their_fields() {
    assert_reports_are_kept(include_str!("../release1/gdal-reports.jsonl"));
}

#[test]
fn a_tolerance_is_met_and_accounts_for_every_point() {
    let sandbox = recorded();
    let [full, light] =
        ["", "--max-error 0.5"].map(|flag| sandbox.report(&format!("survey.laz {flag}")));
    let number = |value: &Value| value.as_f64().unwrap();
    let [removed, largest, mean] = ["removed_vertices", "max_error", "rms_error"]
        .map(|field| number(&light["simplification"][field]));
    let [all, kept] = [&full, &light].map(|report| number(&report["mesh"]["vertices"]));
    assert!(kept + removed == all && kept < removed, "{light}");
    assert!(0.0 < mean && mean < largest && largest <= 0.5, "{light}");
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_boundary_and_a_window_keep_their_area() {
    let sandbox = recorded();
    let area = |[a, b, c]: [[f64; 3]; 3]| {
        ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2.0
    };
    // The site is 40 by 40 less a hole of 10 by 10. The window keeps its share of the hull.
    let window = "--breaklines site.geojson --bbox 500010,5000010,500040,5000040";
    for (flags, expected) in [("--boundary site.geojson", 1500.0), (window, 846.15545)] {
        sandbox.report(&format!("survey.laz {flags} -o trimmed.gpkg"));
        let total: f64 = sandbox.triangles("trimmed.gpkg").into_iter().map(area).sum();
        assert!((total - expected).abs() < 1e-4, "{flags}: {total}");
    }
}

#[test]
fn synthetic_points_keep_their_fingerprints_in_memory_and_on_disk() {
    let sandbox = Sandbox::new();
    for line in include_str!("../release1/fingerprints.txt").lines() {
        let words: Vec<&str> = line.split(' ').collect();
        let (expected, file) = (&words[..3], words[words.len() - 1]);
        sandbox.succeed(&format!("generate {} --overwrite", words[3..].join(" ")));
        let blocks = format!("--block-points {}", words[1].parse::<u32>().unwrap() / 5);
        for flags in ["", &blocks] {
            let report = sandbox.report(&format!("{file} {flags}"));
            let found = ["fingerprint", "vertices", "triangles"]
                .map(|field| report["mesh"][field].to_string().replace('"', ""));
            assert_eq!(found, expected, "{line} {flags}");
            assert_eq!(report["on_disk"].is_null(), flags.is_empty(), "{line} {flags}");
        }
    }
}

const CORNER: &str = "survey.laz --bbox 500000,5000000,500016,5000016";
const VERTICES: usize = 63;
const TRIANGLES: usize = 113;

/// The triangles in one order, each still counter-clockwise.
fn canonical(mut triangles: Vec<[[f64; 3]; 3]>) -> Vec<[[f64; 3]; 3]> {
    for triangle in &mut triangles {
        while triangle[0] > triangle[1] || triangle[0] > triangle[2] {
            triangle.rotate_left(1);
        }
    }
    triangles.sort_by(|a, b| a.partial_cmp(b).unwrap());
    triangles
}

/// The lines of a PLY's header but for comments, and its triangles.
fn ply(bytes: &[u8]) -> (Vec<&str>, Vec<[[f64; 3]; 3]>) {
    let end = bytes.windows(11).position(|text| text == b"end_header\n").unwrap() + 11;
    let header = std::str::from_utf8(&bytes[..end]).unwrap().lines();
    let header = header.filter(|line| !line.starts_with("comment") || line.contains(" crs:"));
    let (vertices, faces) = bytes[end..].split_at(24 * VERTICES);
    let corner = |index: [u8; 4]| {
        let first = 3 * u32::from_le_bytes(index) as usize;
        [0, 1, 2].map(|axis| f64::from_le_bytes(vertices.as_chunks().0[first + axis]))
    };
    let face = |face: &[u8]| [0, 1, 2].map(|i| corner(face[1..].as_chunks().0[i]));
    (header.collect(), canonical(faces.chunks(13).map(face).collect()))
}

#[test]
fn check_accepts_the_meshes_of_release_1() {
    let sandbox = recorded();
    for file in ["mesh.gpkg", "mesh.ply"] {
        let verdict = sandbox.succeed(&format!("check {file}")).stdout;
        let numbers = verdict.split(|c: char| !c.is_ascii_digit()).filter_map(|n| n.parse().ok());
        let numbers: Vec<usize> = numbers.collect();
        assert!(numbers.contains(&VERTICES) && numbers.contains(&TRIANGLES), "{verdict}");
    }
}

#[test]
fn a_ply_has_the_same_header_and_triangles() {
    let sandbox = recorded();
    sandbox.succeed(&format!("build {CORNER} -o today.ply"));
    let (old, new) = (sandbox.read("mesh.ply"), sandbox.read("today.ply"));
    assert_eq!(ply(&old).1.len(), TRIANGLES);
    assert_eq!(ply(&new), ply(&old));
}

#[test]
fn a_geopackage_has_the_same_triangles_crs_and_attributes() {
    let sandbox = recorded();
    sandbox.succeed(&format!("build {CORNER} -o today.gpkg --attributes slope,aspect,area"));
    let [old, new] = ["mesh.gpkg", "today.gpkg"].map(|file| canonical(sandbox.triangles(file)));
    assert_eq!(old.len(), TRIANGLES);
    assert_eq!(new, old);
    for query in [
        "SELECT sum(slope) FROM triangles",
        "SELECT sum(aspect) FROM triangles",
        "SELECT sum(area) FROM triangles",
        "SELECT count(*) FROM rtree_triangles_geom",
        "SELECT srs_id FROM gpkg_contents WHERE table_name = 'triangles'",
    ] {
        let [old, new]: [f64; 2] = ["mesh.gpkg", "today.gpkg"]
            .map(|file| sandbox.database(file).query_row(query, [], |row| row.get(0)).unwrap());
        assert!((new - old).abs() < 1e-6, "{query}: was {old}, and is {new}");
    }
}

#[test]
fn exit_codes_keep_their_meanings() {
    let sandbox = recorded();
    sandbox.write("line.xyz", "0 0 0\n1 1 0\n2 2 0\n").write(
        "skinny.ply",
        "ply\nformat ascii 1.0\nelement vertex 4\nproperty double x\nproperty double y\n\
         property double z\nelement face 2\nproperty list uchar int vertex_indices\nend_header\n\
         0 0 0\n5 -1 0\n10 0 0\n5 1 0\n3 0 1 2\n3 0 2 3\n",
    );
    for (status, arguments) in [
        (0, "--version"),
        (0, "info survey.laz"),
        (0, "check skinny.ply --constrained"),
        (1, "check skinny.ply"),
        (1, "build missing.laz -o new.gpkg"),
        (1, "build line.xyz -o new.gpkg"),
        (1, "build survey.laz -o mesh.ply"),
        (0, "build survey.laz -o mesh.ply --overwrite"),
        (2, "no-such-command"),
        (2, "build survey.laz"),
        (2, "build survey.laz --stats --no-such-flag"),
        (2, "build survey.laz --stats --max-edge -1"),
        (2, "build survey.laz -o new.no-such-format"),
    ] {
        let run = sandbox.run(arguments);
        assert_eq!(run.status, Some(status), "{arguments}: {}", run.stderr);
    }
}
