//! Being run by another program, with no shell and no terminal.

use serde_json::Value;

use crate::sandbox::Sandbox;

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
