//! Breaklines from the codes of a survey's points.

use serde_json::{Value, json};

use crate::fixtures::{field_book, metric_landxml, square};
use crate::sandbox::{Sandbox, assert_mentions, assert_near};

/// Writes a.csv, which has `shots` and then the corners of a level site round them.
fn site(shots: &[([f64; 3], &str)]) -> Sandbox {
    let corners = square([-200.0; 2], 900.0, 100.0).into_iter().map(|corner| (corner, "GS"));
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", field_book(shots.iter().copied().chain(corners)));
    sandbox
}

/// Shots at height 100, from words such as `10,0,EP B` with bars between them.
fn level(shots: &str) -> Sandbox {
    let parse = |shot| {
        let [x, y, code] = str::split(shot, ',').collect::<Vec<_>>()[..] else { panic!("{shot}") };
        ([x.parse().unwrap(), y.parse().unwrap(), 100.0], code)
    };
    site(&shots.split('|').map(parse).collect::<Vec<_>>())
}

fn linework(sandbox: &Sandbox, options: &str) -> Value {
    sandbox.report(&format!("a.csv --units m --linework {options}"))["linework"].clone()
}

fn cuts(linework: &Value) -> Vec<String> {
    let each =
        |cut: &Value| format!("{} {} {}", cut["from"], cut["to"], cut["crosses"]).replace('"', "");
    linework["cuts"].as_array().unwrap().iter().map(each).collect()
}

#[test]
fn lines_that_are_shot_in_turns_make_a_ditch() {
    // The floor is shot rarely, so that the triangles between the banks bridge it without its line.
    let mut shots = vec![([0.0, 0.0, 98.0], "FL")];
    for x in (0..=100).step_by(5).map(f64::from) {
        shots.extend([([x, 2.0, 100.0], "TB1"), ([x, -2.0, 100.0], "STEP/tb2")]);
    }
    shots.push(([100.0, 0.0, 98.0], "FL"));
    let sandbox = site(&shots);
    let volume = "a.csv --units m --level 100 --boundary 0,-2,100,2";
    assert!(sandbox.volume(volume)[1] < 100.0);
    assert_near(sandbox.volume(&format!("{volume} --linework TB*,FL"))[1], 400.0, 1e-9);
    assert_eq!(
        linework(&sandbox, "TB* --linework FL"),
        json!({"strings": 3, "codes": 3, "cuts": []})
    );
    assert_eq!(sandbox.warnings("a.csv --units m --linework TB*,FL"), "");

    let run =
        sandbox.succeed("build a.csv --units m --linework TB*,FL --linework-to lines.dxf -o a.ply");
    assert_mentions(&run.stderr, &["48 read = 48 vertices", "3 lines of 3 codes"]);
    assert_mentions(&sandbox.succeed("info lines.dxf").stdout, &["FL ", "TB1 ", "TB2 "]);
    assert_eq!(
        sandbox.fingerprint("a.csv --units m --breaklines lines.dxf"),
        sandbox.fingerprint("a.csv --units m --linework TB*,FL --memory 100M --block-points 10")
    );
}

#[test]
fn words_begin_end_and_close_lines() {
    let sandbox = level(
        "0,0,EP B|10,0,EP|20,0,EP E|0,5,EP|10,5,EP|0,9,EP BEG|9,9,EP|9,19,EP CLS|50,0,BC|60,0,BC",
    );
    assert_eq!(linework(&sandbox, "EP,BC"), json!({"strings": 4, "codes": 2, "cuts": []}));
    // The word of a point that is left out still counts, and two points close nothing.
    assert_eq!(linework(&sandbox, "EP --skip-point 3,6")["strings"], 3);
    sandbox.succeed("build a.csv --units m --linework EP --linework-to lines.dxf -o a.ply");
    // The three lines have 3, 2 and 4 vertices.
    assert_eq!(
        String::from_utf8(sandbox.read("lines.dxf")).unwrap().matches("\nVERTEX\n").count(),
        9
    );
}

#[test]
fn a_curve_passes_through_its_shots_on_their_circle() {
    for codes in [["K PC", "K", "K PT"], ["K BC", "K", "K"], ["K", "K-MID", "K"]] {
        let arc = [[10.0, 0.0, 101.0], [0.0, 10.0, 102.0], [-10.0, 0.0, 103.0]];
        let sandbox = site(&arc.into_iter().zip(codes).collect::<Vec<_>>());
        sandbox.succeed("build a.csv --units m --linework K -o a.gpkg");
        let on_the_line: Vec<_> =
            sandbox.triangles("a.gpkg").concat().into_iter().filter(|it| it[2] > 100.0).collect();
        assert!(on_the_line.len() > 50);
        for [x, y, z] in on_the_line {
            assert_near(x.hypot(y), 10.0, 1e-9);
            assert_near(z, 101.0 + y.atan2(x).abs() / std::f64::consts::FRAC_PI_2, 1e-9);
        }
    }
}

#[test]
fn a_line_is_cut_at_a_jump_or_a_crossing_unless_a_word_says_otherwise() {
    let jump = "0,0,T|10,0,T|20,0,T|30,0,T|300,0,T|310,0,T|320,0,T";
    let sandbox = level(jump);
    assert_eq!(cuts(&linework(&sandbox, "T")), ["4 5 null"]);
    assert_mentions(
        &sandbox.warnings("a.csv --linework T"),
        &["T from 4 to 5 would jump 270.0", "END", "CONT"],
    );
    for (advice, strings) in
        [(jump.replace("30,0,T", "30,0,T END"), 2), (jump.replace("300,0,T", "300,0,T CONT"), 1)]
    {
        let sandbox = level(&advice);
        assert_eq!(linework(&sandbox, "T"), json!({"strings": strings, "codes": 1, "cuts": []}));
    }
    assert_eq!(linework(&level("0,0,T|9,0,T END|20,0,T CONT|30,0,T"), "T")["strings"], 1);
    let back = level("0,0,T|10,0,T|20,0,T|0,4,T|10,4,T|20,4,T");
    assert_eq!(cuts(&linework(&back, "T")), ["3 4 null"]);
    let crossing = level("0,0,A|10,0,A|20,0,A|15,-9,D|15,9,D|15,20,D");
    assert_eq!(cuts(&linework(&crossing, "A,D")), ["4 5 A"]);
    assert_eq!(crossing.report("a.csv --linework A,D")["constraints"]["crossings"], 0);
}

#[test]
fn no_line_goes_on_into_the_next_file() {
    let sandbox = level("0,0,T|10,0,T");
    let points = r#"<CgPoints><CgPoint name="7" code="T">0 20 100</CgPoint><CgPoint name="8" code="T">0 30 100</CgPoint></CgPoints>"#;
    sandbox.write("b.xml", metric_landxml(points));
    let [first, second] =
        ["a.csv b.xml", "b.xml a.csv"].map(|it| sandbox.report(&format!("{it} --linework T")));
    assert_eq!((&first["linework"]["strings"], &first["mesh"]), (&json!(2), &second["mesh"]));
}

#[test]
fn codes_that_join_nothing_and_outputs_that_clash_are_named() {
    let sandbox = level("0,0,TOP|10,0,TOP");
    assert_mentions(
        &sandbox.warnings("a.csv --linework TOP,TOW"),
        &["no point has the code TOW", "GS, TOP"],
    );
    sandbox.write("b.xyz", "0 0 1\n9 0 1\n0 9 1\n");
    assert_mentions(&sandbox.warnings("b.xyz --linework TOP"), &["has no codes", "--columns"]);
    sandbox.fail(
        2,
        "build a.csv --linework TOP --linework-to m.dxf -o m.dxf",
        &["m.dxf", "a name of its own"],
    );
    sandbox.fail(2, "build a.csv --linework-to m.dxf --stats", &["--linework"]);
    assert_eq!(sandbox.files(), ["a.csv", "b.xyz", "report.json"]);
}

#[test]
fn a_toe_that_was_shot_just_behind_its_top_leaves_the_wall_whole() {
    let top = [0.0, 10.0, 20.0, 30.0].map(|x| ([x, 0.0, 102.0], "TW"));
    // The toe is 0.2 m in front of the top, but for one shot.
    let toe = [[30.0, -0.2], [22.0, -0.2], [15.0, 0.05], [8.0, -0.2], [0.0, -0.2]];
    let sandbox = site(&[&top[..], &toe.map(|[x, y]| ([x, y, 100.0], "BW"))].concat());
    let surface = "a.csv --units m --linework TW,BW";
    assert_eq!(linework(&sandbox, "TW,BW"), json!({"strings": 2, "codes": 2, "cuts": []}));
    assert_eq!(sandbox.report(surface)["constraints"]["crossings"], 0);
    for x in [11.0, 15.0, 19.0] {
        assert_near(sandbox.height(surface, [x, -0.3]).unwrap(), 100.0, 1e-9);
        assert_near(sandbox.height(surface, [x, 0.1]).unwrap(), 102.0, 0.01);
    }
}

#[test]
fn descriptions_that_can_be_read_in_two_ways_get_a_warning() {
    let numbered = level("0,0,TB 1|0,5,TB 2|10,0,TB 1|10,5,TB 2");
    assert_mentions(&numbered.warnings("a.csv --units m --linework TB"), &["TB 1 and TB 2", "TB1"]);
    let joined = level("0,0,EP-B|10,0,EP|20,0,EP|20,9,EP-B|30,9,EP");
    assert_mentions(&joined.warnings("a.csv --units m --linework EP*"), &["EP-B", "add EP to"]);
    assert_eq!(joined.warnings("a.csv --units m --linework EP*,EP"), "");
    assert_eq!(linework(&joined, "EP*,EP"), json!({"strings": 2, "codes": 1, "cuts": []}));
}

#[test]
fn a_bad_shot_is_named_whether_it_is_on_a_line_or_beside_one() {
    let survey = |bad: [f64; 2]| {
        let shots = (0..49).map(|n| {
            let [x, y] = [n % 7, n / 7].map(|step| f64::from(step) * 10.0);
            (
                [x, y, if [x, y] == bad { 60.0 } else { 100.0 }],
                if [x, y] == [30.0; 2] || n / 7 % 6 == 0 {
                    "GS".to_owned()
                } else {
                    format!("TB{}", n / 7)
                },
            )
        });
        let shots: Vec<_> = shots.collect();
        site(&shots.iter().map(|(point, code)| (*point, code.as_str())).collect::<Vec<_>>())
    };
    assert_mentions(
        &survey([30.0; 2]).warnings("a.csv --units m --linework TB2,TB4"),
        &["--skip-point 25"],
    );
    assert_mentions(
        &survey([30.0, 20.0]).warnings("a.csv --units m --linework TB2,TB4"),
        &["--skip-point 18"],
    );
    let among_lines = survey([30.0; 2]).warnings("a.csv --units m --linework TB1,TB2,TB4,TB5");
    assert_mentions(&among_lines, &["spike or a pit", "--skip-point 25"]);
}
