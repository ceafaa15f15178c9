//! An input's own lines, outlines, voids and triangles, and what options may do to a design.

use rand::{RngExt, SeedableRng};
use serde_json::json;

use crate::fixtures::{
    dxf, dxf_line, dxf_points, esri_grid, grid, landxml_surface, metric_landxml, square, text,
};
use crate::sandbox::{Sandbox, assert_mentions, assert_near};

const SITE: [f64; 2] = [500_000.0, 5_400_000.0];
/// The floor of a ditch that is 100 long, 4 wide and 2 deep.
const FLOOR: [[f64; 3]; 2] = [[0.0, 50.0, 98.0], [100.0, 50.0, 98.0]];

/// The shots along both tops of the ditch, which plain Delaunay triangles would join across it.
fn tops() -> Vec<[f64; 3]> {
    [0.0, 50.0, 100.0].into_iter().flat_map(|x| [[x, 48.0, 100.0], [x, 52.0, 100.0]]).collect()
}

fn closed(mut ring: Vec<[f64; 3]>) -> Vec<[f64; 3]> {
    ring.push(ring[0]);
    ring
}

#[test]
fn an_inputs_lines_are_breaklines_unless_it_is_retriangulated() {
    let sandbox = Sandbox::new();
    sandbox.write("a.dxf", dxf(&(dxf_points("TOP", &tops()) + &dxf_line("FLOOR", &FLOOR))));
    let point = |(name, [x, y, z]): (usize, [f64; 3])| {
        format!(r#"<CgPoint name="{name}">{y} {x} {z}</CgPoint>"#)
    };
    let points: String = FLOOR.into_iter().chain(tops()).enumerate().map(point).collect();
    let figure = r#"<PlanFeature name="D"><CoordGeom><Line><Start pntRef="0"/><End pntRef="1"/></Line></CoordGeom></PlanFeature>"#;
    sandbox.write(
        "a.xml",
        metric_landxml(&format!(
            "<PlanFeatures>{figure}</PlanFeatures><CgPoints>{points}</CgPoints>"
        )),
    );
    for file in ["a.dxf", "a.xml"] {
        assert_eq!(sandbox.volume(&format!("{file} --units m --level 100"))[1], 400.0);
        assert_near(
            sandbox.volume(&format!("{file} --units m --level 100 --retriangulate"))[1],
            800.0 / 3.0,
            1e-9,
        );
        assert_eq!(sandbox.warnings(&format!("{file} --units m")), "");
    }
    let report = sandbox.report("a.dxf");
    assert_eq!([&report["points"]["duplicates"], &report["inputs"]["breaklines"]], [0, 1]);
    // A line ends where the filter takes a vertex from it.
    assert_eq!(sandbox.terrain("a.dxf --z-range 99,101").1, [100.0; 2]);
}

#[test]
fn an_arc_of_a_figure_turns_the_way_that_it_says() {
    let sandbox = Sandbox::new();
    for (turn, area) in
        [("ccw", 0.25 * std::f64::consts::PI - 0.5), ("cw", 0.75 * std::f64::consts::PI + 0.5)]
    {
        let arc = format!(
            r#"<Curve rot="{turn}"><Start>0 100 5</Start><Center>0 0</Center><End>100 0 7</End></Curve>"#
        );
        let figure = format!(
            "<PlanFeatures><PlanFeature><CoordGeom>{arc}</CoordGeom></PlanFeature></PlanFeatures>"
        );
        let (_, heights, found) = sandbox.write("a.xml", metric_landxml(&figure)).terrain("a.xml");
        assert_eq!(heights, [5.0, 7.0]);
        assert_near(found, 10_000.0 * area, 2.0);
    }
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_layers_lines_are_breaklines_with_their_own_heights_or_a_fields() {
    let sandbox = Sandbox::new();
    let feature = |line: Vec<[f64; 3]>| json!({"type": "Feature", "properties": {"h": line[0][2]}, "geometry": {"type": "LineString", "coordinates": line}});
    let top = |y| feature(tops().into_iter().filter(|point| point[1] == y).collect());
    let features = [top(48.0), top(52.0), feature(FLOOR.to_vec())];
    sandbox
        .write("a.geojson", json!({"type": "FeatureCollection", "features": features}).to_string());
    for options in ["", "--z-field h"] {
        assert_eq!(
            sandbox.volume(&format!("a.geojson --crs EPSG:25832 --level 100 {options}"))[1],
            400.0
        );
    }
}

#[test]
fn an_input_of_closed_outlines_covers_what_the_outermost_enclose() {
    let sandbox = Sandbox::new();
    let ell = [[0, 0], [60, 0], [60, 20], [20, 20], [20, 60], [0, 60]]
        .map(|[x, y]| [x, y, 99].map(f64::from));
    let whole = dxf_line("PAD", &closed(ell.to_vec()));
    let exploded: String =
        closed(ell.to_vec()).windows(2).map(|side| dxf_line("PAD", side)).collect();
    let pad = |corner, side| dxf_line("PAD", &closed(square([corner; 2], side, 99.0)));
    let mut clockwise = closed(square([60.0; 2], 20.0, 99.0));
    clockwise.reverse();
    let two = pad(0.0, 20.0) + &pad(5.0, 10.0) + &pad(7.0, 2.0) + &dxf_line("PAD", &clockwise);
    sandbox.write("ground.xyz", text(grid([-10.0; 2], 11, 10.0, |_, _| 100.0)));
    for (entities, area) in [(&whole, 2000.0), (&exploded, 2000.0), (&two, 800.0)] {
        sandbox.write("pad.dxf", dxf(entities));
        assert_eq!(sandbox.volume("ground.xyz --units m --against pad.dxf"), [area, 0.0, area]);
    }
    sandbox.write("pad.dxf", dxf(&whole));
    assert_eq!(sandbox.terrain("pad.dxf --retriangulate").2, 2800.0);
    assert_eq!(sandbox.terrain("pad.dxf ground.xyz").2, 10_000.0);

    // Circles that mark spot heights are no pads.
    let circle = |[x, y, z]: [f64; 3]| format!("0 CIRCLE 10 {x} 20 {y} 30 {z} 40 0.2 ");
    sandbox.write(
        "spots.dxf",
        dxf(&square([0.0; 2], 50.0, 5.0).into_iter().map(circle).collect::<String>()),
    );
    sandbox.follow("build spots.dxf --units m --stats", "--retriangulate");
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn no_data_is_a_hole_in_memory_on_disk_and_across_tiles() {
    let sandbox = Sandbox::new();
    let mut random = rand_pcg::Pcg64::seed_from_u64(3);
    let speckle: Vec<bool> = (0..150 * 140).map(|_| random.random_bool(0.08)).collect();
    let has_data = |column: u32, row: u32| {
        !(speckle[(150 * row + column) as usize]
            || (column.abs_diff(70) + row.abs_diff(60) < 25)
            || column + row < 30)
    };
    let tile = |first: u32, columns: u32| {
        let height = |column, row| if has_data(first + column, row) { 5.0 } else { -9999.0 };
        esri_grid([SITE[0] + f64::from(first), SITE[1]], [columns, 140], height)
    };
    sandbox
        .write("whole.asc", tile(0, 150))
        .write("west.asc", tile(0, 72))
        .write("east.asc", tile(72, 78));
    // A square between four cells is covered if all of them have data, and half of it if three do.
    let area_up_to = |columns: u32| -> f64 {
        let squares = (0..columns).flat_map(|column| (0..139).map(move |row| (column, row)));
        let corners = |(column, row): (u32, u32)| {
            [(0, 0), (1, 0), (0, 1), (1, 1)]
                .iter()
                .filter(|(x, y)| has_data(column + x, row + y))
                .count()
        };
        squares.map(|square| [0.0, 0.0, 0.0, 0.5, 1.0][corners(square)]).sum()
    };
    let whole = sandbox.report("whole.asc --crs EPSG:25832");
    assert_eq!(whole["terrain"]["area"], area_up_to(149));
    assert_eq!(whole["warnings"], json!([]));
    for inputs in ["west.asc east.asc", "whole.asc --block-points 3000", "whole.asc west.asc"] {
        assert_eq!(sandbox.fingerprint(inputs), whole["mesh"]["fingerprint"], "{inputs}");
    }
    let clipped = sandbox.terrain("whole.asc --boundary 499990,5399990,500070,5400200").2;
    assert_near(clipped, area_up_to(70), 1e-6);
    // The next zone is 1.0019 times as large here, and turned.
    let moved = sandbox.terrain("whole.asc --crs EPSG:25832 --to-crs EPSG:25833").2;
    assert_near(moved / area_up_to(149), 1.005, 0.005);
    assert!(sandbox.terrain("whole.asc --fill-voids").2 > 149.0 * 139.0 - 500.0);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_void_is_left_out_of_a_comparison_and_never_lifts_a_base_and_a_survey_fills_it() {
    let sandbox = Sandbox::new();
    let pile = |column: u32, row: u32| f64::from(110 - column.abs_diff(10).max(row.abs_diff(10)));
    let with_a_void =
        |column: u32, row: u32| if pile(column, row) > 108.0 { -9999.0 } else { pile(column, row) };
    sandbox
        .write("new.asc", esri_grid(SITE, [21, 21], pile))
        .write("old.asc", esri_grid(SITE, [21, 21], with_a_void));
    assert_eq!(sandbox.volume("new.asc --against old.asc")[2], 400.0 - 14.0);
    assert!(sandbox.volume("new.asc --against old.asc")[0] < 1.0);
    assert_eq!(sandbox.volume("old.asc --stockpile"), sandbox.volume("old.asc --level 100"));
    sandbox.follow("volume old.asc --crs EPSG:25832 --stockpile", "--fill-voids");
    sandbox.write("top.xyz", text([[SITE[0] + 10.0, SITE[1] + 10.0, 110.0]]));
    assert_eq!(sandbox.terrain("old.asc top.xyz").2, 400.0);

    // A value that the raster does not declare is a hole too.
    sandbox.write(
        "odd.asc",
        esri_grid(SITE, [21, 21], with_a_void).replace("NODATA_value -9999\n", ""),
    );
    assert_eq!(sandbox.terrain("odd.asc").2, 400.0 - 14.0);
    sandbox.write(
        "sparse.asc",
        esri_grid(SITE, [5, 5], |x, y| if x % 2 + y % 2 == 0 { 1.0 } else { -9999.0 }),
    );
    sandbox.follow("build sparse.asc --crs EPSG:25832 --stats", "--fill-voids");
}

#[test]
fn options_for_the_survey_leave_a_design_alone_and_say_what_they_take_from_other_references() {
    let sandbox = Sandbox::new();
    sandbox.write("ground.xyz", text(grid([0.0; 2], 11, 10.0, |_, _| 100.0)));
    let pad = square([20.0; 2], 60.0, 97.0);
    sandbox.write("pad.xml", metric_landxml(&landxml_surface(&pad, &[[0, 1, 2], [0, 2, 3]])));
    for option in ["--max-edge 59", "--z-range 99,102", "--bbox -1,-1,101,80", "--max-error 1"] {
        let job = format!("ground.xyz --units m --against pad.xml {option}");
        assert_eq!(sandbox.volume(&job), [10_800.0, 0.0, 3600.0], "{option}");
        let flag = option.split(' ').next().unwrap();
        assert_mentions(
            &sandbox.succeed(&format!("volume {job}")).stderr,
            &[&format!("left alone by {flag}")],
        );
    }
    sandbox.write(
        "old.xyz",
        text(
            grid([0.0; 2], 3, 20.0, |_, _| 99.5)
                .into_iter()
                .chain([[99.0, 0.0, 99.5], [5.0, 5.0, 0.0]]),
        ),
    );
    let summary = sandbox
        .succeed("volume ground.xyz --units m --against old.xyz --max-edge 30 --z-range 99,102")
        .stderr;
    assert_mentions(
        &summary,
        &["took from it 1 point outside the range of heights, 2 triangles with a long edge"],
    );
}

#[test]
fn faces_that_overlap_slightly_are_accepted_with_their_area() {
    let sandbox = Sandbox::new();
    // The third face reaches 0.01 over the side of the square, in a triangle of area 0.01 by 20 over 2.
    let with = |reach: f64| {
        let more = [[100.0 - reach, 50.0, 5.0], [100.0, 40.0, 5.0], [100.0, 60.0, 5.0]];
        let points = [&square([0.0; 2], 100.0, 5.0)[..], &more].concat();
        metric_landxml(&landxml_surface(&points, &[[0, 1, 2], [0, 2, 3], [4, 5, 6]]))
    };
    assert_eq!(
        sandbox.write("a.xml", with(0.01)).volume("a.xml --level 4"),
        [10_000.0, 0.0, 10_000.0]
    );
    assert_mentions(&sandbox.warnings("a.xml"), &["overlap by an area of 0.10000"]);
    sandbox.write("a.xml", with(30.0)).fail(1, "build a.xml --stats", &["--retriangulate"]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn slivers_that_reprojecting_turns_over_still_build() {
    let sandbox = Sandbox::new();
    let on_a_line =
        (0..5).map(|it| [500_000.0 + 0.3 * f64::from(it), 5_400_000.0 + 0.1 * f64::from(it), 1.0]);
    sandbox.write("a.xyz", text(on_a_line.chain([[500_000.1, 5_400_003.0, 3.0]])));
    sandbox.succeed("build a.xyz --crs EPSG:25832 -o a.xml");
    assert_near(sandbox.terrain("a.xml --to-crs EPSG:3035").2, 1.78, 0.01);
    assert_eq!(sandbox.warnings("a.xml --to-crs EPSG:3035"), "");
}

#[test]
fn a_surface_with_slivers_against_itself_gives_exactly_0() {
    let sandbox = Sandbox::new();
    let on_a_line =
        (0..40).map(|it| [0.3 * f64::from(it), 0.1 * f64::from(it), f64::from(it * it % 7)]);
    sandbox.write("a.xyz", text(on_a_line.chain([[0.1, 30.0, 3.0], [9.0, -5.0, 1.0]])));
    sandbox.succeed("build a.xyz --units m -o a.obj");
    assert_eq!(sandbox.volume("a.obj --against a.obj")[..2], [0.0; 2]);
}

#[test]
fn a_toe_or_a_contour_at_0_is_a_line_and_one_that_was_drawn_flat_is_warned_of() {
    let sandbox = Sandbox::new();
    let [toe, top] = [square([0.0; 2], 20.0, 0.0), square([4.0; 2], 12.0, 2.0)].map(closed);
    sandbox.write("a.dxf", dxf(&(dxf_line("PAD", &toe) + &dxf_line("PAD", &top))));
    let contour = |ring: &[[f64; 3]]| {
        let list: String = ring.iter().map(|[x, y, _]| format!("{y} {x} ")).collect();
        format!(r#"<Contour elev="{}"><PntList2D>{list}</PntList2D></Contour>"#, ring[0][2])
    };
    let contours = contour(&toe) + &contour(&top);
    sandbox.write(
        "a.xml",
        metric_landxml(&format!(
            "<Surfaces><Surface><SourceData>{contours}</SourceData></Surface></Surfaces>"
        )),
    );
    for file in ["a.dxf", "a.xml"] {
        // This is the volume of the frustum of a pyramid.
        assert_near(
            sandbox.volume(&format!("{file} --units m --level 0"))[0],
            2.0 / 3.0 * (400.0 + 240.0 + 144.0),
            1e-9,
        );
    }
    assert_eq!(sandbox.warnings("a.dxf --units m"), "");
    sandbox.write(
        "a.dxf",
        dxf(&(dxf_line("A", &toe) + &dxf_points("A", &square([-5.0; 2], 30.0, 4.0)))),
    );
    assert_mentions(&sandbox.warnings("a.dxf --units m"), &["1 line flat at height 0"]);
}

#[test]
fn an_outline_survives_a_box_and_a_slight_gap_and_goes_with_its_heights() {
    let sandbox = Sandbox::new();
    let mut ell = [[0, 0], [60, 0], [60, 20], [20, 20], [20, 60], [0, 60]]
        .map(|[x, y]| [x, y, 99].map(f64::from))
        .to_vec();
    ell.push([0.0, 0.002, 99.0]);
    sandbox.write("a.dxf", dxf(&dxf_line("PAD", &ell)));
    assert_near(sandbox.terrain("a.dxf").2, 2000.0, 1e-9);
    assert_near(sandbox.terrain("a.dxf --bbox -9,-9,30,70").2, 1400.0, 1e-9);

    let pile = |x: f64| {
        dxf_line("A", &closed(square([x, 0.0], 20.0, 10.0)))
            + &dxf_line("A", &closed(square([x + 5.0, 5.0], 10.0, 12.0)))
    };
    assert_eq!(
        sandbox.write("a.dxf", dxf(&(pile(0.0) + &pile(21.0)))).terrain("a.dxf --z-range 11,20").2,
        200.0
    );
}
