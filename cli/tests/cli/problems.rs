//! Finding a bad shot, and leaving it out by its number.

use crate::fixtures::{dxf, dxf_line, field_book, grid, square, text};
use crate::sandbox::{Sandbox, assert_mentions};

/// A slope of 1 in 5, shot every 10 m, with `busts` added to the heights of some points.
fn slope(busts: &[(usize, f64)]) -> Vec<[f64; 3]> {
    let mut points = grid([0.0; 2], 12, 10.0, |x, _| 100.0 + x / 5.0);
    busts.iter().for_each(|&(number, bust)| points[number - 1][2] += bust);
    points
}

fn survey(points: Vec<[f64; 3]>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", field_book(points.into_iter().map(|point| (point, "GS"))));
    sandbox
}

fn problems(sandbox: &Sandbox, arguments: &str) -> Vec<String> {
    sandbox.succeed(&format!("{arguments} --units m --problems p.csv --overwrite"));
    String::from_utf8(sandbox.read("p.csv")).unwrap().lines().map(str::to_owned).collect()
}

#[test]
fn a_warning_names_the_point_and_its_advice_drops_it() {
    let sandbox = survey(slope(&[(66, -90.0)]));
    assert_mentions(&sandbox.warnings("a.csv"), &["a.csv: point 66 in line 67"]);
    let run = sandbox.follow("build a.csv --units m -o a.ply --overwrite", "--skip-point 66");
    assert_mentions(&run.stderr, &["143 vertices + 1 filtered out"]);
}

#[test]
fn points_are_skipped_by_number_name_and_range_in_the_first_surface_alone() {
    let sandbox = survey(slope(&[]));
    let skipped = |list| {
        sandbox.report(&format!("a.csv --skip-point {list}"))["points"]["filtered_by"]["point"]
            .clone()
    };
    assert_eq!([skipped("7"), skipped("100-120,7 --skip-point 110"), skipped("CP1")], [1, 22, 0]);
    assert_mentions(&sandbox.warnings("a.csv --skip-point 7,700"), &["finds no point 700"]);
    sandbox.fail(1, "build a.csv --skip-point 1-144 --stats", &["--skip-point leaves none"]);
    let both = sandbox.report_of("volume a.csv --against a.csv --units m --skip-point 66");
    assert_eq!(
        [&both["surface"]["mesh"]["vertices"], &both["reference"]["mesh"]["vertices"]],
        [143, 144]
    );

    sandbox
        .write("b.txt", "cp1 0 0 1\nCP2 9 0 1\nCP2 0 9 1\nX 9 9 1\nY 5 4 1\n")
        .write("c.xyz", text(slope(&[])));
    assert_mentions(
        &sandbox.warnings("b.txt --columns pxyz --skip-point cp2"),
        &["2 points are called cp2"],
    );
    assert_mentions(&sandbox.warnings("c.xyz --skip-point 7"), &["no point has a number"]);
}

#[test]
fn every_suspect_place_is_listed_even_if_it_gets_no_warning() {
    assert_eq!(problems(&survey(slope(&[])), "build a.csv"), ["kind,name,x,y,z,message"]);

    let mut points = slope(&[(30, 1.0), (100, -1.5)]);
    points.push([20.0, 60.0, 104.3]);
    let sandbox = survey(points);
    sandbox.write("b.dxf", dxf(&dxf_line("L", &[[85.0, 100.0, 117.25], [95.0, 100.0, 119.25]])));
    assert_eq!(sandbox.warnings("a.csv --breaklines b.dxf --units m"), "");
    let expected = [
        "kind,name,x,y,z,message",
        "spike,100,30,80,104.5,1.50 m below the ground round it",
        "spike,30,50,20,111,1.00 m above the ground round it",
        "duplicate,75 and 145,20,60,104,\"heights at one place differ by 0.30 m: 104, 104.3\"",
        "conflict,130,90,100,118,a breakline and this point disagree on the height by 0.25 m",
    ];
    for command in [
        "build",
        "volume --level 0",
        "build --memory 100M --block-points 20",
        "build --max-error 5",
    ] {
        assert_eq!(
            problems(&sandbox, &format!("{command} a.csv --breaklines b.dxf")),
            expected,
            "{command}"
        );
    }
    sandbox.succeed("build a.csv --units m --problems p.dxf");
    assert_mentions(&sandbox.succeed("info p.dxf").stdout, &["SPIKE", "DUPLICATE"]);
    sandbox.fail(1, "build a.csv --problems a.csv --overwrite", &["a.csv", "input"]);
}

#[test]
fn a_corner_of_given_triangles_is_skipped_only_with_those_taken_away() {
    let sandbox = survey(slope(&[]));
    sandbox.succeed("build a.csv --units m -o a.xml");
    sandbox.fail(1, "build a.xml --skip-point 5 --stats", &["a.xml: point 5", "corner"]);
    sandbox.follow("build a.xml --skip-point 5 -o b.ply", "--retriangulate");
}

#[test]
fn a_crossing_has_a_height_and_a_pasted_design_has_no_spikes() {
    let sandbox = Sandbox::new();
    let lines = [[[1.0, 5.0, 10.0], [9.0, 5.0, 10.0]], [[5.0, 1.0, 10.2], [5.0, 9.0, 10.2]]];
    sandbox.write("b.dxf", dxf(&lines.map(|line| dxf_line("L", &line)).concat()));
    sandbox.write("a.xyz", text(grid([0.0; 2], 11, 10.0, |_, _| 10.0)));
    sandbox.write("pad.xyz", text(square([25.0; 2], 20.0, 12.0)));
    let rows = problems(&sandbox, "build a.xyz --breaklines b.dxf --paste pad.xyz --z-offset -1");
    assert_eq!(rows[1..], ["conflict,,5,5,10.1,breaklines disagree on the height by 0.20 m"]);
}

#[test]
fn a_point_number_that_was_saved_as_a_real_can_be_skipped() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "point,x,y,z\n1.0,0,0,1\n2.0,9,0,1\n3.0,0,9,1\n10.00,3,3,50\n");
    assert_eq!(sandbox.report("a.csv --skip-point 10")["terrain"]["max"][2], 1.0);
}
