//! `tin generate`, and a quick form of each suite of `tin bench`. No time is asserted.

use serde_json::Value;
use tin_datasets as datasets;

use crate::fixtures::text;
use crate::sandbox::{Sandbox, assert_mentions};

#[test]
fn generated_text_keeps_every_digit_and_las_keeps_lattices() {
    let sandbox = Sandbox::new();
    for (kind, points, files) in [
        ("uniform", datasets::uniform(500, 7), &["a.xyz", "a.csv", "a.pnt"][..]),
        ("disks --on-boundary 0.25", datasets::disks(500, 0.25, 7), &["a.txt"]),
        ("clusters", datasets::clusters(500, 7), &["a.xyz"]),
        ("circle", datasets::circle(500, 7), &["a.xyz"]),
        ("grid", datasets::grid(500), &["a.las"]),
        ("city", datasets::city(500, 7), &["a.laz"]),
        ("terrain", datasets::terrain(500, 7).iter().map(|echo| echo.point).collect(), &["a.laz"]),
    ] {
        let expected = sandbox.write("expected.xyz", text(points)).fingerprint("expected.xyz");
        for file in files {
            sandbox
                .succeed(&format!("generate {kind} --points 500 --seed 7 -o {file} --overwrite"));
            assert_eq!(
                sandbox.fingerprint(&format!("{file} --class all")),
                expected,
                "{kind} in {file}"
            );
        }
    }
    assert_mentions(&sandbox.succeed("generate circle -o b.las").stderr, &["synthetic", "rounded"]);
    sandbox.fail(1, "generate grid -o b.las", &["--overwrite"]);
    sandbox.fail(2, "generate grid -o b.gpkg", &[".laz"]);
}

/// The cell in a table's row and column. Of columns with one name, the first counts.
fn cell<'a>(table: &'a Value, row: &str, column: &str) -> &'a Value {
    let column =
        table["columns"].as_array().unwrap().iter().position(|c| c["name"] == column).unwrap();
    &table["rows"].as_array().unwrap().iter().find(|r| r["label"] == row).unwrap()["cells"][column]
}

fn tables(sandbox: &Sandbox, arguments: &str) -> Value {
    let run = sandbox.succeed(&format!("bench {arguments} --report bench.json --overwrite"));
    let report: Value = serde_json::from_slice(&sandbox.read("bench.json")).unwrap();
    assert_mentions(
        &run.stdout,
        &[report["suites"][0]["tables"][0]["title"].as_str().unwrap(), "±"],
    );
    report["suites"][0]["tables"].clone()
}

#[test]
fn filters_shows_stage_a_beside_the_paper() {
    let tables = tables(&Sandbox::new(), "filters --points 2500");
    assert_eq!(
        [cell(&tables[0], "stage_a", "uniform"), cell(&tables[0], "stage_a", "paper")],
        [1.0, 6.6]
    );
    assert!(
        cell(&tables[0], "stage_a", "grid").as_f64()
            < cell(&tables[0], "stage_a + structural_zero", "grid").as_f64()
    );
    assert_eq!(cell(&tables[2], "bigint", "city (synthetic stand-in)"), 1.0);
}

#[test]
fn delaunay_reports_what_plain_floats_do_to_a_hard_input() {
    let sandbox = Sandbox::new();
    let nearly_a_line = (0..500).map(|i| [f64::from(i) * 0.1, f64::from(i) * 0.3, 0.0]);
    sandbox.write("hard.pnt", format!("500\n{}", text(nearly_a_line)));
    let tables = tables(&sandbox, "delaunay --points 400 --input hard.pnt");
    assert_eq!(
        [cell(&tables[0], "plain floats", "mesh"), cell(&tables[2], "tin's default", "mesh")],
        ["right"; 2]
    );
    assert_ne!(cell(&tables[2], "plain floats", "mesh"), "right");
    assert!(cell(&tables[2], "plain floats", "wrong signs").as_f64() > Some(0.0));
    sandbox.write("line.xyz", "0 0\n1 1\n2 2\n").fail(
        1,
        "bench delaunay --points 100 --input line.xyz",
        &["line.xyz", "one line"],
    );
}

#[test]
fn polygon_finds_plain_floats_wrong_and_exact_signs_right() {
    let sandbox = Sandbox::new();
    let tables = tables(
        sandbox.write("ring.xyz", "-0.1 -0.7\n0.3 0.9\n-0.9 0.2\n"),
        "polygon --points 2000 --input ring.xyz",
    );
    assert!(cell(&tables[1], "plain floats", "wrong").as_f64() > Some(0.0));
    assert_eq!(
        [cell(&tables[1], "exact", "wrong"), cell(&tables[1], "exact, indexed", "wrong")],
        [0.0; 2]
    );
}

#[test]
fn every_method_of_crossings_finds_the_same_pairs() {
    let tables = tables(&Sandbox::new(), "crossings --points 3000");
    for table in [&tables[0], &tables[1]] {
        let rows = table["rows"].as_array().unwrap().iter();
        let pairs: Vec<f64> = rows.filter_map(|row| row["cells"][4].as_f64()).collect();
        assert_eq!(pairs, vec![pairs[0].max(1.0); if cfg!(feature = "opencl") { 5 } else { 4 }]);
    }
}

#[test]
fn sums_integers_and_fpg_time_every_contender() {
    for (suite, rows) in [("sums", 21), ("integers", 6), ("fpg", 4)] {
        let tables = tables(&Sandbox::new(), &format!("{suite} --points 100"));
        let timed = tables[0]["rows"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|row| row["cells"][0]["median"].is_number());
        assert_eq!(timed.count(), rows, "{suite}");
    }
}
