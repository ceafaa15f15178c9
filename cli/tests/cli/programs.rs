//! Being run by another program, with no shell and no terminal.

use serde_json::Value;

use crate::sandbox::{Sandbox, TIN, assert_mentions};

#[test]
fn progress_comes_as_lines_and_the_report_as_json() {
    let sandbox = Sandbox::new();
    sandbox.succeed("generate terrain --points 200000 -o a.las");
    let run = sandbox.succeed("build a.las -o a.ply --progress --json --quiet");
    assert_eq!(serde_json::from_str::<Value>(&run.stdout).unwrap()["points"]["read"], 200_000);
    let step = |line| {
        let words: Vec<&str> = str::split(line, ' ').collect();
        let ["progress:", phase, percent, "%"] = words[..] else { panic!("{line}") };
        (
            ["reading", "triangulating", "writing"].iter().position(|&it| it == phase).unwrap(),
            percent.parse().unwrap(),
        )
    };
    let steps: Vec<(usize, u8)> = run.stderr.lines().map(step).collect();
    assert!(
        steps.is_sorted_by(|a, b| a < b) && steps[0] == (0, 0) && steps[steps.len() - 1] > (2, 90),
        "{steps:?}"
    );
}

#[test]
fn wildcards_need_no_shell() {
    let sandbox = Sandbox::new();
    for (name, row) in [
        ("a1.xyz", "0 0 1"),
        ("a2.xyz", "9 0 1"),
        ("a3.xyz", "0 9 1"),
        ("b1.xyz", "9 9 1"),
        (".a4.xyz", "5 5 1"),
    ] {
        sandbox.write(name, row);
    }
    assert_eq!(sandbox.report_of("build a?.xyz")["points"]["read"], 3);
    assert_eq!(sandbox.report_of("build ./*.xyz")["points"]["read"], 4);
}

#[test]
fn a_whole_path_may_have_blanks_accents_and_a_layer() {
    let sandbox = Sandbox::new();
    let point = |[x, y]: [u8; 2], layer| format!("0\nPOINT\n8\n{layer}\n10\n{x}\n20\n{y}\n30\n5\n");
    let points =
        [[0, 0], [9, 0], [0, 9]].map(|at| point(at, "KERB")).concat() + &point([9, 9], "TREE");
    sandbox.write("Höhe 測.dxf", format!("0\nSECTION\n2\nENTITIES\n{points}0\nENDSEC\n0\nEOF\n"));
    let input = format!("{}:KERB", sandbox.path("Höhe 測.dxf").display());
    let run = sandbox.program(TIN, ["build", &input, "-o", "Gelände.obj", "--json"]);
    assert_mentions(&run.stderr, &["Höhe 測.dxf", "Gelände.obj"]);
    assert_eq!(serde_json::from_str::<Value>(&run.stdout).unwrap()["mesh"]["vertices"], 3);
}

#[test]
#[cfg(windows)]
fn an_output_that_is_open_elsewhere_is_refused_before_the_work() {
    use std::os::windows::fs::OpenOptionsExt;

    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", "0 0 1\n9 0 1\n0 9 1\n").write("a.gpkg", "precious");
    // Shared for reading and writing but not for deleting, as SQLite opens it.
    let held = std::fs::File::options().read(true).share_mode(3).open(sandbox.path("a.gpkg"));
    sandbox.fail(1, "build a.xyz -o a.gpkg --overwrite", &["a.gpkg", "open in another program"]);
    drop(held.unwrap());
    sandbox.succeed("build a.xyz -o a.gpkg --overwrite");
}
