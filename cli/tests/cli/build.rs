//! Good input gives the right mesh, and an account of it.

use std::collections::BTreeSet;

use las::Transform;
use spade::{DelaunayTriangulation, Point2, Triangulation};
use tin_datasets::{Return, uniform};

use crate::fixtures::{Las, SQUARE, data_start, not_noise, patched, text};
use crate::sandbox::{Sandbox, assert_mentions};

#[test]
fn the_triangles_written_are_spades() {
    let (sandbox, points) = (Sandbox::new(), uniform(2000, 1));
    sandbox.write("a.xyz", text(points.clone())).succeed("build a.xyz -o a.gpkg");
    let from_least = |mut corners: [[f64; 2]; 3]| {
        let least = (0..3).min_by(|&i, &j| corners[i][0].total_cmp(&corners[j][0])).unwrap();
        corners.rotate_left(least);
        corners.map(|corner| corner.map(f64::to_bits))
    };
    let ours =
        sandbox.triangles("a.gpkg").into_iter().map(|t| from_least(t.map(|[x, y, _]| [x, y])));
    let points = points.iter().map(|&[x, y, _]| Point2::new(x, y)).collect();
    let spade = DelaunayTriangulation::<Point2<f64>>::bulk_load(points).unwrap();
    let theirs = spade.inner_faces().map(|face| from_least(face.positions().map(Into::into)));
    assert_eq!(ours.collect::<BTreeSet<_>>(), theirs.collect());
}

#[test]
fn every_version_and_point_format_gives_the_mesh_of_its_points() {
    let (sandbox, plain) = (Sandbox::new(), Las { withheld: 5, ..Las::new(2000) });
    let expected = sandbox.write("a.xyz", plain.text(not_noise)).fingerprint("a.xyz");
    for (minor_version, formats) in [(0, 0..=1), (1, 0..=1), (2, 0..=3), (3, 4..=5), (4, 0..=10)] {
        for (format, compressed) in formats.flat_map(|format| [(format, false), (format, true)]) {
            // The writer cannot compress waveforms.
            if compressed && [4, 5, 9, 10].contains(&format) {
                continue;
            }
            sandbox
                .write("a.LAS", Las { minor_version, format, compressed, ..plain.clone() }.bytes());
            assert_eq!(
                sandbox.fingerprint("a.LAS"),
                expected,
                "1.{minor_version}, format {format}"
            );
        }
    }
    let las_1_5 = patched(Las { minor_version: 4, format: 6, ..plain }.bytes(), 25, [5]);
    assert_eq!(sandbox.write("a.las", las_1_5).fingerprint("a.las"), expected);
}

#[test]
fn many_chunks_read_the_same_on_any_threads_and_without_their_table() {
    let sandbox = Sandbox::new();
    let expected = sandbox.write("a.xyz", Las::new(110_000).text(not_noise)).fingerprint("a.xyz");
    for format in [1, 6] {
        let bytes = Las::laz(110_000, format).bytes();
        let start = data_start(&bytes);
        sandbox.write("a.laz", &bytes).write("no-table.laz", patched(bytes, start, [0; 8]));
        for arguments in ["a.laz --threads 1", "a.laz --threads 3", "no-table.laz"] {
            assert_eq!(sandbox.fingerprint(arguments), expected, "format {format}, {arguments}");
        }
    }
}

#[test]
fn each_of_several_files_keeps_its_own_scale_and_offset() {
    let sandbox = Sandbox::new();
    let mut all = Las::new(1000);
    all.returns.iter_mut().for_each(|echo| echo.point = echo.point.map(f64::round));
    let part = |range: std::ops::Range<usize>, scale, offset| {
        let (returns, transform) = (all.returns[range].to_vec(), Transform { scale, offset });
        Las { returns, transform, ..all.clone() }.bytes()
    };
    sandbox.write("a.las", part(0..600, 0.5, 100.0)).write("b.las", part(500..1000, 0.25, -7.0));
    sandbox
        .write("none.las", part(0..0, 1.0, 0.0))
        .write("zero.laz", "")
        .write("all.xyz", all.text(not_noise));
    assert_eq!(
        sandbox.fingerprint("b.las none.las zero.laz a.las"),
        sandbox.fingerprint("all.xyz")
    );
}

#[test]
fn filters_keep_what_they_say_and_every_point_is_accounted_for() {
    let inside = |echo: &Return| {
        (500_010.0..=500_060.0).contains(&echo.point[0]) && echo.point[1] <= 5_000_050.0
    };
    type Keep<'a> = &'a dyn Fn(&Return) -> bool;
    let filters: [(&str, Keep); 6] = [
        ("", &not_noise),
        ("--class all", &|_| true),
        ("--class 5,7", &|echo| echo.class != 2),
        ("--returns first", &|echo| not_noise(echo) && echo.number == 1),
        ("--returns last", &|echo| not_noise(echo) && echo.class != 5),
        ("--class all --bbox 500010,-1,500060,5000050", &inside),
    ];
    let sandbox = Sandbox::new();
    for format in [1, 6] {
        let las = Las { withheld: 12, ..Las::laz(10_000, format) };
        sandbox.write("a.laz", las.bytes());
        for (flags, keep) in filters {
            let kept = las.text(keep);
            let report = sandbox.report(&format!("a.laz a.laz {flags}"));
            assert_eq!(
                report["mesh"]["fingerprint"],
                sandbox.write("a.xyz", &kept).fingerprint("a.xyz")
            );
            let [read, withheld, filtered, duplicates] =
                ["read", "withheld", "filtered", "duplicates"]
                    .map(|field| report["points"][field].as_u64().unwrap());
            assert_eq!(
                [read, withheld, filtered],
                [20_000, 24, 2 * (9988 - kept.lines().count() as u64)]
            );
            assert_eq!(report["mesh"]["vertices"], read - withheld - filtered - duplicates);
        }
    }
}

#[test]
fn duplicates_take_the_height_asked_for() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", "0 0 1\n0 0 4\n9 0 0\n0 9 0\n");
    for (flags, z) in [("", 1.0), ("--duplicates highest", 4.0), ("--duplicates mean", 2.5)] {
        sandbox.succeed(&format!("build a.xyz -o a.gpkg --overwrite {flags}"));
        assert!(sandbox.triangles("a.gpkg")[0].contains(&[0.0, 0.0, z]), "{flags}");
    }
}

#[test]
fn the_report_lists_every_stage_and_each_takes_the_failures_of_the_last() {
    let sandbox = Sandbox::new();
    let report = sandbox.write("a.xyz", text(tin_datasets::grid(900))).report("a.xyz");
    assert_eq!(report["format_version"], 1);
    assert_eq!(report["mesh"]["triangles"], 2 * 29 * 29);
    assert!(report["seconds"]["triangulate"].as_f64().unwrap() > 0.0);
    for (predicate, names) in [
        ("orient2d", &["stage_a", "expansion", "bigint"][..]),
        ("incircle", &["stage_a", "rectangle", "interval", "expansion", "bigint"]),
    ] {
        let stages = report["predicates"][predicate].as_array().unwrap();
        let listed = stages.iter().map(|stage| stage["stage"].as_str().unwrap());
        assert_eq!(listed.filter(|name| names.contains(name)).collect::<Vec<_>>(), names);
        assert!(stages.windows(2).all(|pair| pair[0]["failures"] == pair[1]["calls"]));
        assert!(stages[0]["failures"] != 0 && stages[stages.len() - 1]["failures"] == 0);
    }
}

#[test]
fn results_go_to_standard_output_and_talk_to_standard_error() {
    let sandbox = Sandbox::new();
    let run = sandbox.write("a.xyz", SQUARE).succeed("build a.xyz --stats");
    assert_mentions(&run.stdout, &["incircle", "rectangle", "failures"]);
    assert_mentions(&run.stderr, &["4 read = 4 vertices", "2 triangles"]);
    assert!(!run.stderr.contains(['\r', '\x1b']), "no progress bar in a pipe");
    let run = sandbox.succeed("build a.xyz -o a.gpkg --quiet");
    assert_eq!(run.stdout + &run.stderr, "");
}

#[test]
fn info_describes_the_points_and_not_the_header() {
    let (sandbox, las) = (Sandbox::new(), Las::new(900));
    let ground = las.returns.iter().filter(|echo| echo.class == 2).count();
    let east = las.returns.iter().map(|echo| echo.point[0]).fold(0.0, f64::max);
    let run = sandbox.write("a.las", patched(las.bytes(), 179, [0; 48])).succeed("info a.las");
    let (ground, east) =
        (format!("{ground} ground"), format!("to {}", (east * 100.0).round() / 100.0));
    assert_mentions(&run.stdout, &["LAS 1.2, point format 0", "900", &ground, &east]);
}

#[test]
fn the_sample_is_the_synthetic_terrain() {
    let sandbox = Sandbox::new();
    sandbox.write("sample.laz", include_bytes!("../../../datasets/sample.laz"));
    sandbox.write("a.xyz", Las::new(30_000).text(not_noise));
    assert_eq!(sandbox.fingerprint("sample.laz"), sandbox.fingerprint("a.xyz"));
}
