//! What a drawing hides, and what it has in blocks.

use crate::fixtures::{dxf, dxf_line, dxf_points, dxf_with, square};
use crate::sandbox::{Sandbox, assert_mentions, assert_near};

/// The corners of a site of 100 by 100 at a height of 10, on the layer SPOT.
fn corners() -> String {
    dxf_points("SPOT", &square([5000.0, 7000.0], 100.0, 10.0))
}

fn block(name: &str, [x, y, z]: [f64; 3], entities: &str) -> String {
    format!("0 BLOCK 2 {name} 70 0 10 {x} 20 {y} 30 {z} {entities} 0 ENDBLK ")
}

/// Writes a drawing of the corners, the `blocks` and further `entities`, and returns its number of
/// vertices, its range of heights and its area.
fn terrain(sandbox: &Sandbox, blocks: &str, entities: &str) -> (u64, [f64; 2], f64) {
    sandbox.write("a.dxf", dxf_with("", blocks, &(corners() + entities))).terrain("a.dxf --units m")
}

#[test]
fn what_cad_does_not_show_is_not_ground_unless_its_layer_is_named() {
    let sandbox = Sandbox::new();
    let layers = "0 LAYER 2 Old 70 1 62 7 0 LAYER 2 OFF 70 0 62 -7 0 LAYER 2 SPOT 70 0 62 7";
    let hidden = dxf_points("OLD", &[[5050.0, 7050.0, 12.0]])
        + &dxf_points("OFF", &[[5020.0, 7020.0, 13.0]]);
    let invisible = "0 POINT 8 SPOT 60 1 10 5070 20 7020 30 14";
    sandbox.write("a.dxf", dxf_with(layers, "", &(corners() + &hidden + invisible)));
    assert_mentions(
        &sandbox.warnings("a.dxf"),
        &["frozen layer OLD", "switched-off layer OFF", "invisible", "a.dxf:*,LAYER"],
    );
    for (name, highest) in
        [("a.dxf", 10.0), ("a.dxf:*", 10.0), ("a.dxf:*,old", 12.0), ("a.dxf:SPOT,O*", 13.0)]
    {
        assert_eq!(sandbox.terrain(name).1, [10.0, highest], "{name}");
    }
    assert_mentions(&sandbox.succeed("info a.dxf").stdout, &["OLD (hidden)"]);

    // A frozen layer hides all of a block, but one that is off only what is on layer 0.
    let survey =
        dxf_points("0", &[[5010.0, 7010.0, 11.0]]) + &dxf_points("SPOT", &[[5090.0, 7010.0, 12.0]]);
    for (layer, vertices) in [("OLD", 4), ("OFF", 5), ("SPOT", 6)] {
        let entities = corners() + &format!("0 INSERT 8 {layer} 2 B 10 0 20 0 30 0");
        sandbox.write("a.dxf", dxf_with(layers, &block("B", [0.0; 3], &survey), &entities));
        assert_eq!(sandbox.terrain("a.dxf").0, vertices, "{layer}");
    }
}

#[test]
fn a_survey_in_a_block_is_read_in_its_place() {
    let sandbox = Sandbox::new();
    let survey = block(
        "SURVEY",
        [0.0; 3],
        &dxf_points("0", &[[5010.0, 7010.0, 11.0], [5090.0, 7050.0, 14.0]]),
    );
    let outer = block("OUTER", [0.0; 3], "0 INSERT 8 0 2 Survey 10 0 20 0 30 0");
    for name in ["SURVEY", "OUTER"] {
        let blocks = survey.clone() + if name == "OUTER" { &outer } else { "" };
        let found = terrain(&sandbox, &blocks, &format!("0 INSERT 8 SPOT 2 {name} 10 0 20 0 30 0"));
        assert_eq!(found, (6, [10.0, 14.0], 10_000.0));
        assert_eq!(sandbox.warnings("a.dxf:SPOT --units m"), "");
    }

    // A small pile that was made into a block where it lay, as contours and as a mesh.
    let base = [5050.0, 7050.0, 10.0];
    let insert = "0 INSERT 8 SPOT 2 PILE 10 5050 20 7050 30 10";
    let ring = |side: f64, z| {
        let corners = square([5050.0 - side / 2.0, 7050.0 - side / 2.0], side, z);
        dxf_line("0", &[&corners[..], &corners[..1]].concat())
    };
    let contours = block("PILE", base, &(ring(8.0, 11.0) + &ring(4.0, 12.0)));
    assert_eq!(terrain(&sandbox, &contours, insert).0, 12);
    let face = "0 3DFACE 10 5050 20 7050 30 10 11 5054 21 7050 31 10 12 5050 22 7054 32 13";
    assert_eq!(terrain(&sandbox, &block("PILE", base, face), insert), (3, [10.0, 13.0], 8.0));
}

#[test]
fn a_block_is_scaled_turned_and_mirrored_as_cad_does_it() {
    let sandbox = Sandbox::new();
    let survey =
        block("B", [1.0, 0.0, 0.0], &dxf_points("0", &[[1.0, 0.0, 0.0], [21.0, 5.0, 2.0]]));
    // Twice the size and a quarter turn put the offset 20, 5, 2 at -10, 40, 4.
    terrain(&sandbox, &survey, "0 INSERT 8 SPOT 2 B 10 5050 20 7010 30 10 41 2 42 2 43 2 50 90");
    assert_near(sandbox.height("a.dxf", [5040.0, 7050.0]).unwrap(), 14.0, 1e-9);
    // Seen from below, x and z change their signs.
    terrain(&sandbox, &survey, "0 INSERT 8 SPOT 2 B 10 -5050 20 7010 30 -10 41 2 42 2 43 2 230 -1");
    assert_near(sandbox.height("a.dxf", [5010.0, 7020.0]).unwrap(), 6.0, 1e-9);
}

#[test]
fn a_symbol_marks_its_insertion_point_for_each_copy() {
    let sandbox = Sandbox::new();
    let peg = block("PEG", [0.0; 3], "0 CIRCLE 10 0 20 0 30 0 40 0.2");
    let array = "0 INSERT 8 SPOT 2 PEG 10 5020 20 7020 30 12 70 4 71 3 44 20 45 20";
    assert_eq!(terrain(&sandbox, &peg, array), (16, [10.0, 12.0], 10_000.0));
    assert_eq!(sandbox.height("a.dxf", [5080.0, 7060.0]), Some(12.0));

    let tree = block("TREE", [0.0; 3], "0 3DFACE 10 -2 20 0 30 0 11 2 21 0 31 0 12 0 22 1 32 9");
    let trees =
        "0 INSERT 8 SPOT 2 TREE 10 5020 20 7020 30 11 0 INSERT 8 SPOT 2 TREE 10 5060 20 7020 30 11";
    assert_eq!(terrain(&sandbox, &tree, trees), (6, [10.0, 11.0], 10_000.0));
    assert_eq!(sandbox.warnings("a.dxf --units m"), "");
}

#[test]
fn an_outside_reference_and_a_solid_are_named_and_give_no_point() {
    let sandbox = Sandbox::new();
    let reference = "0 BLOCK 2 TOPO 70 20 1 topo.dwg 0 ENDBLK";
    let entities = "0 INSERT 8 XREF 2 TOPO 10 0 20 0 30 0 0 3DSOLID 8 SPOT 0 NOVELTY 8 SPOT";
    assert_eq!(terrain(&sandbox, reference, entities).0, 4);
    assert_mentions(&sandbox.warnings("a.dxf"), &["TOPO to topo.dwg", "3DSOLID", "NOVELTY"]);
}

#[test]
fn blocks_that_recurse_nest_or_repeat_without_end_are_refused_at_a_limit() {
    let sandbox = Sandbox::new();
    let far = dxf_points("0", &[[5010.0, 7010.0, 11.0]]);
    let chain = |depth: u32, copies: usize| {
        let link = |it: u32| {
            block(&format!("B{it}"), [0.0; 3], &format!("0 INSERT 2 B{} ", it + 1).repeat(copies))
        };
        (0..depth).map(link).collect::<String>() + &block(&format!("B{depth}"), [0.0; 3], &far)
    };
    for (blocks, array, limit) in [
        (
            block("B0", [0.0; 3], "0 INSERT 2 B1") + &block("B1", [0.0; 3], "0 INSERT 2 B0"),
            "",
            "inserted in itself",
        ),
        (chain(5000, 1), "", "more than 32"),
        (chain(20, 10), "", "more than 5,000,000"),
        (chain(0, 0), "70 32767 71 32767", "more than 5,000,000"),
        (block("B0", [0.0; 3], ""), "70 1e18 71 1e18", "more than 5,000,000"),
    ] {
        let entities = corners() + &format!("0 INSERT 8 BAD 2 B0 {array}");
        sandbox.write("a.dxf", dxf_with("", &blocks, &entities));
        sandbox.fail(
            1,
            "build a.dxf --stats",
            &["a.dxf", "layer BAD", limit, "name the other layers"],
        );
        assert_eq!(sandbox.terrain("a.dxf:SPOT").0, 4);
    }
}

#[test]
fn a_text_gives_its_height_without_its_format_codes() {
    let sandbox = Sandbox::new();
    for (kind, content, height) in [
        ("MTEXT", r"\A1;10.5\P", 10.5),
        ("MTEXT", r"{\C1;10}{\H0.7x;.25}", 10.25),
        ("MTEXT", r"{\fArial|b0;12.}{\H0.7x;34}", 12.34),
        ("MTEXT", r"\A1;12{\H0.7x;\S34^;}", 12.34),
        ("TEXT", "%%u10.5m", 10.5),
        ("TEXT", "−1.5", -1.5),
    ] {
        let text = |[x, y, _]: [f64; 3]| format!("0 {kind} 8 Z 10 {x} 20 {y} 1 {content} ");
        sandbox.write(
            "a.dxf",
            dxf(&square([0.0; 2], 9.0, 0.0).into_iter().map(text).collect::<String>()),
        );
        assert_eq!(sandbox.terrain("a.dxf --z-field Text").1, [height; 2], "{content}");
    }
}

#[test]
fn an_mpolygon_is_a_boundary_and_damage_on_another_layer_does_no_harm() {
    let sandbox = Sandbox::new();
    let polygon = "0 MPOLYGON 8 SITE 70 1 10 0 20 0 30 0 2 SOLID 71 0 91 1 92 2 73 1 72 0 93 3 \
                   10 10 20 10 10 90 20 10 10 10 20 90 76 1 11 5000 21 7000 99 0 ";
    let damaged = "0 POLYLINE 8 LOGO 70 16 71 3 72 2 0 VERTEX 10 1 0 SEQEND";
    sandbox.write("a.dxf", dxf(&(corners() + polygon + damaged)));
    assert_eq!(sandbox.terrain("a.dxf:SPOT --boundary a.dxf:SITE").2, 3200.0);
    sandbox.fail(1, "build a.dxf --stats", &["layer LOGO", "rows and columns"]);
}

#[test]
fn a_wide_pad_and_a_repeated_survey_are_contents_and_a_lone_solid_is_no_point() {
    let sandbox = Sandbox::new();
    let corners = square([0.0; 2], 50.0, 0.0);
    let pad = block("B", [0.0; 3], &dxf_line("0", &[&corners[..], &corners[..1]].concat()));
    let at = |x: u32| format!("0 INSERT 8 SPOT 2 B 10 {x} 20 7020 30 13 ");
    assert_eq!(terrain(&sandbox, &pad, &at(5020)).0, 8);
    let shots =
        block("B", [0.0; 3], &dxf_points("0", &[[0.0; 3], [5.0, 0.0, 1.0], [0.0, 5.0, 0.5]]));
    assert_eq!(terrain(&sandbox, &shots, &(at(5020) + &at(5060))).0, 10);
    assert_eq!(terrain(&sandbox, &block("B", [0.0; 3], "0 3DSOLID"), &at(5020)).0, 4);
    assert_mentions(&sandbox.warnings("a.dxf"), &["3DSOLID"]);

    terrain(&sandbox, &shots, &at(5020));
    let objects = "0\nSECTION\n2\nOBJECTS\n0\nSPATIAL_FILTER\n0\nGEODATA\n0\nENDSEC\n0\nEOF";
    sandbox.write(
        "a.dxf",
        String::from_utf8(sandbox.read("a.dxf")).unwrap().replace("0\nEOF", objects),
    );
    assert_mentions(
        &sandbox.succeed("build a.dxf --stats").stderr,
        &["clipping of blocks", "geographic location"],
    );
}
