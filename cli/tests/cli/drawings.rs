//! DXF as points, breaklines and a boundary.

use std::f64::consts::PI;

use crate::fixtures::{dxf, plane, prj, text};
use crate::sandbox::{Sandbox, assert_mentions, assert_near};

const PLANE: (u64, [f64; 2], f64) = (9, [100.0, 106.0], 1600.0);
const FIELD: &str = "0 0 1\n100 0 1\n100 100 1\n0 100 1\n";

fn each(entity: impl Fn([f64; 3]) -> String) -> String {
    plane().into_iter().map(|point| entity(point) + " ").collect()
}

/// Five straight contours, 10 apart.
fn contours(heights: [f64; 5], entity: impl Fn(f64, f64) -> String) -> String {
    dxf(&(0..5).map(|n| entity(10.0 * n as f64, heights[n]) + " ").collect::<String>())
}

fn light_polyline(x: f64, z: f64) -> String {
    format!("0 LWPOLYLINE 8 CONTOUR 90 2 38 {z} 10 {x} 20 0 10 {x} 20 40")
}

fn square(layer: &str, low: u32, high: u32) -> String {
    format!(
        "0 LWPOLYLINE 8 {layer} 70 1 10 {low} 20 {low} 10 {high} 20 {low} 10 {high} 20 {high} 10 {low} 20 {high} "
    )
}

#[test]
fn points_and_insertion_points_are_ground_and_symbols_labels_and_paper_are_not() {
    let sandbox = Sandbox::new();
    let block =
        "0 SECTION 2 BLOCKS 0 BLOCK 2 MARK 0 CIRCLE 40 0.5 0 ENDBLK 0 ENDSEC ".replace(' ', "\n");
    let symbols = each(|[x, y, z]| format!("0 INSERT 8 SPOT 2 MARK 10 {x} 20 {y} 30 {z}"));
    assert_eq!(sandbox.write("a.dxf", block + &dxf(&symbols)).terrain("a.dxf"), PLANE);

    let labels = each(|[x, y, z]| format!("0 TEXT 8 LABELS 10 {x} 20 {y} 30 0 1 {z}"));
    let points = each(|[x, y, z]| format!("0 POINT 8 SPOT 10 {x} 20 {y} 30 {z}"));
    let paper = "0 POINT 67 1 8 SPOT 10 420 20 297 30 5 0 TEXT 8 LABELS 1 NORTH";
    sandbox.write("a.dxf", dxf(&format!("{points} {labels} {paper}")));
    assert_eq!((sandbox.terrain("a.dxf"), sandbox.warnings("a.dxf")), (PLANE, String::new()));
    sandbox.write("b.dxf", dxf(&labels)).fail(1, "build b.dxf --stats", &["--z-field Text"]);
    assert_eq!(sandbox.terrain("b.dxf --z-field Text"), PLANE);

    let tagged =
        each(|[x, y, z]| format!("0 INSERT 2 M 10 {x} 20 {y} 0 ATTRIB 2 ELEV 1 {z} 0 SEQEND"));
    assert_mentions(&sandbox.write("c.dxf", dxf(&tagged)).warnings("c.dxf"), &["--z-field ELEV"]);
    assert_eq!(sandbox.terrain("c.dxf --z-field elev"), PLANE);
    sandbox.fail(1, "build c.dxf --z-field H --stats", &["no field H", "Text, Layer, ELEV"]);
}

#[test]
fn layers_are_chosen_by_lists_and_stars_and_flat_ones_are_left_out() {
    let sandbox = Sandbox::new();
    let shots =
        each(|[x, y, z]| format!("0 POINT 8 V-NODE-{} 10 {x} 20 {y} 30 {z}", u8::from(z > 103.0)));
    sandbox.write("a.dxf", dxf(&(shots + &square("TITLE", 0, 9))));
    for name in ["a.dxf:V-NODE-*", "a.dxf:v-node-0,V-NODE-1", "a.dxf --layer V-NODE-0 --layer *1"] {
        assert_eq!((sandbox.terrain(name), sandbox.warnings(name)), (PLANE, String::new()));
    }
    assert_eq!(sandbox.terrain("a.dxf"), PLANE);
    assert_eq!(sandbox.report("a.dxf")["points"]["filtered_by"]["flat"], 4);
    assert_mentions(&sandbox.warnings("a.dxf"), &["flat at height 0: TITLE"]);
    assert_eq!(sandbox.terrain("a.dxf:*").0, 13);
    sandbox.fail(
        1,
        "build a.dxf:V-NODE-0,KERB --stats",
        &["no layer KERB", "TITLE, V-NODE-0, V-NODE-1"],
    );
    sandbox.fail(1, "build a.dxf:V-NODE-* -o a.dxf --overwrite", &["also an input"]);
    let listed = sandbox.succeed("info a.dxf").stdout;
    let row = listed.lines().find(|line| line.contains("V-NODE-1")).unwrap();
    assert!(
        row.split_whitespace().eq(["V-NODE-1", "5", "0", "0", "0", "103.200", "106.000"]),
        "{row}"
    );
}

#[test]
fn every_kind_of_line_keeps_its_height() {
    let sandbox = Sandbox::new();
    let kinds: [fn(f64, f64) -> String; 6] = [
        light_polyline,
        |x, z| format!("0 LINE 10 {x} 20 0 30 {z} 11 {x} 21 40 31 {z}"),
        |x, z| {
            format!(
                "0 POLYLINE 30 {z} 0 VERTEX 10 {x} 20 0 30 0 0 VERTEX 10 {x} 20 40 30 0 0 SEQEND"
            )
        },
        |x, z| {
            format!(
                "0 POLYLINE 70 8 0 VERTEX 10 {x} 20 0 30 {z} 0 VERTEX 10 {x} 20 40 30 {z} 0 SEQEND"
            )
        },
        |x, z| {
            format!(
                "0 SPLINE 71 2 40 0 40 0 40 0 40 1 40 1 40 1 10 {x} 20 0 30 {z} 10 {x} 20 9 30 {z} 10 {x} 20 40 30 {z}"
            )
        },
        // Mirrored, so that x and the elevation are negated.
        |x, z| light_polyline(-x, -z) + " 210 0 220 0 230 -1",
    ];
    for kind in kinds {
        sandbox.write("a.dxf", contours([100.0, 101.0, 102.0, 103.0, 104.0], kind));
        assert_near(sandbox.height("--breaklines a.dxf", [10.5, 20.5]).unwrap(), 101.05, 1e-9);
    }
}

#[test]
fn a_line_at_zero_is_a_coast_among_low_contours_and_is_draped_elsewhere() {
    let sandbox = Sandbox::new();
    sandbox.write("a.dxf", contours([0.0, 2.0, 4.0, 6.0, 8.0], light_polyline));
    assert_near(sandbox.height("--breaklines a.dxf", [0.5, 20.0]).unwrap(), 0.1, 1e-9);
    sandbox.write("a.dxf", contours([100.0, 101.0, 0.0, 103.0, 104.0], light_polyline));
    assert_near(sandbox.height("--breaklines a.dxf", [20.0, 20.0]).unwrap(), 102.0, 1e-9);
    assert_mentions(
        &sandbox.warnings("--breaklines a.dxf"),
        &["1 of its 5 lines", "layer CONTOUR at 20, 0", "draped"],
    );
}

#[test]
fn outlines_are_joined_and_nested_and_curves_enclose_their_areas() {
    let sandbox = Sandbox::new();
    sandbox.write("field.xyz", FIELD);
    let half_disc = 200.0 * PI;
    for (entities, area) in [
        (
            square("0", 10, 90) + &square("0", 20, 80) + &square("0", 40, 50),
            6400.0 - 3600.0 + 100.0,
        ),
        (square("0", 20, 80) + &square("0", 10, 90) + &square("COPY", 10, 90), 2800.0),
        (square("0", 10, 50) + &square("0", 40, 80), 3100.0),
        (square("0", 10, 50) + "0 LWPOLYLINE 67 1 70 1 10 0 20 0 10 99 20 0 10 0 20 99", 1600.0),
        ("0 CIRCLE 10 50 20 50 40 20".to_owned(), 2.0 * half_disc),
        ("0 LWPOLYLINE 70 1 10 30 20 50 42 1 10 70 20 50".to_owned(), half_disc),
        (
            "0 ARC 10 50 20 50 40 20 50 0 51 180 0 LINE 10 70 20 50 11 30 21 50".to_owned(),
            half_disc,
        ),
        ("0 ELLIPSE 10 50 20 50 11 20 21 0 40 0.5 41 0 42 6.283185307179586".to_owned(), half_disc),
        (
            "0 HATCH 91 1 92 2 72 0 73 1 93 3 10 10 20 10 10 50 20 10 10 10 20 50 97 0".to_owned(),
            800.0,
        ),
    ] {
        assert_near(
            sandbox.write("a.dxf", dxf(&entities)).terrain("field.xyz --boundary a.dxf").2,
            area,
            0.5,
        );
    }
    sandbox.write(
        "a.dxf",
        dxf("0 LWPOLYLINE 5 2F 8 LIMIT 10 10 20 10 10 90 20 10 10 90 20 90 10 10 20 10.01"),
    );
    sandbox.fail(
        1,
        "build field.xyz --boundary a.dxf --stats",
        &["handle 2F on layer LIMIT", "gap of 0.01 at 10, 10"],
    );
}

#[test]
fn a_written_drawing_has_its_unit_and_its_crs_is_read_back() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", text(plane()));
    for (flags, unit) in
        [("--crs EPSG:32632", 6), ("--units ft", 2), ("--units us-ft", 21), ("", 0)]
    {
        for command in ["build a.xyz", "contours a.xyz --interval 1"] {
            sandbox.succeed(&format!("{command} {flags} -o b.dxf --overwrite"));
            assert_mentions(
                &String::from_utf8(sandbox.read("b.dxf")).unwrap(),
                &[&format!("$INSUNITS\n70\n{unit}\n")],
            );
            assert_eq!(
                sandbox.report("b.dxf")["crs"],
                sandbox.report(&format!("a.xyz {flags}"))["crs"]
            );
        }
    }
    assert_mentions(
        &sandbox.write("b.prj", prj(25832)).succeed("info b.dxf").stdout,
        &["EPSG:25832"],
    );
}

#[test]
fn what_cannot_be_read_is_named_with_a_remedy() {
    let sandbox = Sandbox::new();
    let whole = dxf(&each(|[x, y, z]| format!("0 POINT 10 {x} 20 {y} 30 {z}")));
    for (contents, phrase) in [
        ("AC1032\0\0\0", "save it as DXF"),
        (&whole[..whole.len() - 20], "cut short"),
        (&whole.replace("104.65", "104,65"), "should be a number, and is `104,65`"),
        ("x,y,z\n", "line 1 should be a group code"),
        (&dxf("0 SPLINE 5 A 71 3 40 0 10 1 20 1"), "handle A"),
    ] {
        sandbox.write("a.dxf", contents).fail(1, "build a.dxf --stats", &["a.dxf", phrase]);
    }
    sandbox.write("a.dwg", "AC1027").write("a.xyz", FIELD).fail(
        1,
        "build a.xyz --boundary a.dwg --stats",
        &["DWG", "as DXF"],
    );
    sandbox.write("a.dxf", whole.replace("0\nENDSEC", "0\nAECC_TIN_SURFACE\n0\nENDSEC"));
    assert_mentions(&sandbox.warnings("a.dxf"), &["Civil 3D", "LandXML"]);
    let block = "0 SECTION 2 BLOCKS 0 BLOCK 2 ALL 0 POINT 10 0 30 1 0 POINT 10 90 30 3 0 ENDSEC ";
    sandbox.write("a.dxf", block.replace(' ', "\n") + &whole.replace("POINT", "INSERT\n2\nALL"));
    // A block that is used several times is taken for a symbol.
    assert_mentions(&sandbox.warnings("a.dxf"), &["block ALL", "explode"]);
}

#[test]
fn texts_on_several_layers_and_hatches_alone_are_explained() {
    let sandbox = Sandbox::new();
    let texts = each(|[x, y, z]| {
        format!("0 TEXT 8 EL 10 {x} 20 {y} 1 {z} 0 TEXT 8 NO 10 {x}.5 20 {y} 1 7")
    });
    sandbox.write("a.dxf", dxf(&texts));
    assert_mentions(&sandbox.warnings("a.dxf --z-field Text"), &["EL", "NO", "point numbers"]);
    assert_eq!(sandbox.warnings("a.dxf:EL --z-field Text"), "");
    sandbox.write("b.dxf", dxf("0 HATCH 91 1 92 2 93 3 10 0 20 0 10 5 20 0 10 0 20 5"));
    sandbox.fail(1, "build b.dxf --stats", &["only hatches", "3D faces"]);
}
