//! Walls, trimming, pasting, water, snapping and the offset of heights, as a user gives them.

use crate::fixtures::{
    dxf, dxf_line, field_book, grid, landxml_surface, metric_landxml, prj, scatter, square, text,
};
use crate::sandbox::{Sandbox, assert_mentions, assert_near};

/// Writes flat.xyz, which is level ground at 100 over a square of 100 m.
fn flat() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("flat.xyz", text(grid([0.0; 2], 11, 10.0, |_, _| 100.0)));
    sandbox
}

fn ring(corner: [f64; 2], side: f64, z: f64) -> String {
    let mut corners = square(corner, side, z);
    corners.push(corners[0]);
    dxf_line("RING", &corners)
}

#[test]
fn a_resurvey_is_pasted_as_the_warning_advises() {
    let sandbox = flat();
    sandbox.write("dig.xyz", text(grid([25.0; 2], 6, 10.0, |_, _| 98.0)));
    assert_mentions(
        &sandbox.warnings("flat.xyz dig.xyz --units m"),
        &["overlap and disagree", "--paste"],
    );
    assert_eq!(sandbox.warnings("flat.xyz --paste dig.xyz --units m"), "");
    // The wall adds half of 1 mm by 2 m along 200 m.
    let fill =
        |options| sandbox.volume(&format!("flat.xyz --paste dig.xyz --units m {options}"))[1];
    assert_near(fill("--level 100"), 5000.2, 1e-3);
    assert_near(fill("--against flat.xyz"), 5000.2, 1e-3);
    assert_near(fill("--against flat.xyz --z-offset -0.25"), 7500.2, 1e-3);
    assert_near(
        fill("--level 100 --boundary 0,0,50,100 --memory 100M --block-points 40"),
        2500.1,
        1e-3,
    );
}

#[test]
fn the_last_design_wins_and_no_option_damages_it() {
    let sandbox = flat();
    for (name, corner, z) in [("low.xml", [10.0; 2], 99.0), ("high.xml", [70.0, 30.0], 103.0)] {
        sandbox.write(
            name,
            metric_landxml(&landxml_surface(&square(corner, 70.0, z), &[[0, 1, 2], [0, 2, 3]])),
        );
    }
    let options = "flat.xyz --units m --max-edge 20 --z-range 99.5,101 --trim 15";
    let height = |order: &str, at| sandbox.height(&format!("{options} {order}"), at).unwrap();
    assert_near(height("--paste low.xml --paste high.xml", [75.0, 50.0]), 103.0, 1e-9);
    assert_near(height("--paste high.xml --paste low.xml", [75.0, 50.0]), 99.0, 1e-9);
    // Where the design leaves the ground, its wall tapers off over up to 40 m.
    assert_near(
        sandbox.volume(&format!("{options} --paste high.xml --level 0"))[2],
        12_800.0,
        0.05,
    );
    sandbox.fail(1, "build flat.xyz --paste low.xml -o low.xml --overwrite", &["input"]);
}

#[test]
fn a_surface_from_elsewhere_is_not_pasted() {
    let sandbox = Sandbox::new();
    for (name, x, code) in
        [("a", 500_000.0, 25832), ("b", 500_000.0, 25833), ("c", 600_000.0, 25832)]
    {
        sandbox.write(&format!("{name}.xyz"), text(square([x, 5_400_000.0], 50.0, 1.0)));
        sandbox.write(&format!("{name}.prj"), prj(code));
    }
    sandbox.fail(
        1,
        "build a.xyz --paste b.xyz --stats",
        &["a.xyz", "b.xyz", "CRSs or units differ"],
    );
    sandbox.fail(1, "build a.xyz --paste c.xyz --stats", &["c.xyz", "misses a.xyz"]);
}

#[test]
fn a_top_and_a_toe_on_one_line_make_a_wall() {
    let sandbox = Sandbox::new();
    let step = grid([0.0; 2], 11, 10.0, |x, _| if x < 45.0 { 102.0 } else { 100.0 });
    let line = |z| [0.0, 50.0, 100.0].map(|y| [45.0, y, z]);
    sandbox.write("a.xyz", text(step.clone()));
    sandbox.write("a.dxf", dxf(&(dxf_line("TOP", &line(102.0)) + &dxf_line("BOT", &line(100.0)))));
    let coded =
        [(line(102.0), "TW"), (line(100.0), "BW")].map(|(line, code)| line.map(|it| (it, code)));
    sandbox.write("a.csv", field_book(step.into_iter().map(|it| (it, "GS")).chain(coded.concat())));
    for surface in ["a.xyz --breaklines a.dxf --units m", "a.csv --linework TW,BW --units m"] {
        assert_eq!(sandbox.warnings(surface), "");
        assert_near(sandbox.volume(&format!("{surface} --level 100"))[0], 9000.1, 1e-6);
        assert_eq!(sandbox.report(surface)["constraints"]["walls"], 1);
    }
}

#[test]
fn trimming_opens_a_bay_and_leaves_a_lake() {
    let mut points = grid([0.0; 2], 11, 10.0, |_, _| 1.0);
    points.retain(|&[x, y, _]| {
        !(x > 65.0 && y > 15.0 && y < 85.0) && (x - 30.0).hypot(y - 50.0) > 15.0
    });
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", text(points));
    // The bay is 40 by 80 m, less half a square in each of its two inner corners.
    let report = sandbox.report("a.xyz --trim 15");
    assert_eq!(report["terrain"]["area"], 10_000.0 - 3200.0 + 100.0);
    assert_eq!(report["mesh"]["vertices"], report["points"]["read"]);
    let on_the_lake = |options| sandbox.height(options, [31.0, 52.0]).is_some();
    assert!(on_the_lake("a.xyz --trim 15 --memory 100M --block-points 20"));
    assert!(!on_the_lake("a.xyz --max-edge 15"));
}

#[test]
fn water_takes_its_own_height_or_that_of_its_shore() {
    let sandbox = Sandbox::new();
    let is_wet = |x: f64, y: f64| (25.0..75.0).contains(&x) && (25.0..75.0).contains(&y);
    let noise =
        |x, y| if is_wet(x, y) && x != 50.0 { 100.0 + (x + y) % 3.0 / 4.0 - 0.4 } else { 100.0 };
    let height = |x, y| if [x, y] == [50.0; 2] { 102.0 } else { noise(x, y) };
    sandbox.write("a.xyz", text(grid([0.0; 2], 11, 10.0, height)));
    for (z, level) in [(0.0, 100.0), (99.5, 99.5)] {
        sandbox.write("lake.dxf", dxf(&(ring([25.0; 2], 50.0, z) + &ring([45.0; 2], 10.0, z))));
        let surface = "a.xyz --units m --flatten lake.dxf";
        assert_eq!(sandbox.warnings(surface), "");
        assert_eq!(sandbox.report(surface)["constraints"]["covered_points"], 24);
        assert_near(sandbox.height(surface, [50.0, 50.0]).unwrap(), 102.0, 1e-9);
        // The island lifts the ground that the shore's level is taken from, but not at its low end.
        assert_near(sandbox.height(surface, [33.0, 61.0]).unwrap(), level, 1e-9);
    }
    sandbox.write("far.dxf", dxf(&ring([900.0; 2], 50.0, 1.0)));
    sandbox.fail(1, "build a.xyz --flatten far.dxf --stats", &["far.dxf"]);
}

#[test]
fn a_rounded_boundary_is_snapped_as_the_warning_advises() {
    let on_a_circle = |n: u32| (f64::from(n) * std::f64::consts::TAU / 20.0).sin_cos();
    let edge: Vec<_> = (0..=20)
        .map(|n| on_a_circle(n % 20))
        .map(|(s, c)| [50.0 + 49.1234 * c, 50.0 + 49.1234 * s, 9.0])
        .collect();
    let rounded: Vec<_> = edge.iter().map(|it| it.map(|x| (x * 1e3).round() / 1e3)).collect();
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.xyz",
        text(scatter(40, 25.0, 50.0).map(|[x, y]| [x, y, 9.5]).chain(edge[1..].to_vec())),
    );
    sandbox.write("edge.dxf", dxf(&dxf_line("E", &rounded)));
    sandbox
        .follow("build a.xyz --units m --boundary edge.dxf -o a.gpkg --overwrite", "--snap 0.0011");
    assert_eq!(sandbox.fingerprint("a.gpkg"), sandbox.fingerprint("a.xyz"));
    assert_mentions(&sandbox.warnings("a.xyz --snap 0.01"), &["--snap has no effect"]);
}

#[test]
fn a_kerb_may_end_on_a_toe_and_a_ring_of_wall_faces_one_way() {
    let sandbox = flat();
    let kerb = dxf_line("KERB", &[[5.0, 5.0, 100.0], [25.0, 25.0, 100.0]]);
    let rings = ring([25.0; 2], 50.0, 102.0) + &ring([25.0; 2], 50.0, 100.0);
    sandbox.write("a.dxf", dxf(&(rings + &kerb)));
    // The ground inside the ring is at the toe's level too, so it does not show which side is lower.
    let effects = &sandbox.report("flat.xyz --breaklines a.dxf --units m")["constraints"];
    assert_eq!([&effects["walls"], &effects["crossings"], &effects["conflicts"]], [1, 0, 0]);
}

#[test]
fn options_that_are_likely_mistakes_get_a_warning() {
    let sandbox = flat();
    assert_mentions(&sandbox.warnings("flat.xyz --trim 1"), &["--trim took", "spacing"]);
    sandbox.write("feet.xyz", text(square([25.0; 2], 20.0, 328.0)));
    assert_mentions(&sandbox.warnings("flat.xyz --paste feet.xyz"), &["feet.xyz", "228 m from"]);
    sandbox.fail(
        2,
        "volume flat.xyz --stockpile --z-offset 1",
        &["--z-offset would move the base"],
    );
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn water_that_was_exported_at_height_zero_takes_the_level_of_its_shore() {
    let sandbox = flat();
    sandbox.write("lake.csv", "WKT,id\n\"POLYGON Z ((25 25 0,75 25 0,75 75 0,25 25 0))\",1\n");
    sandbox.program("ogr2ogr", ["lake.gpkg", "lake.csv"]);
    assert_mentions(&sandbox.warnings("flat.xyz --flatten lake.gpkg"), &["lake.gpkg", "height 0"]);
    assert_eq!(sandbox.height("flat.xyz --flatten lake.gpkg", [60.0, 30.0]), Some(100.0));
}

#[test]
fn a_boundary_changes_no_height_beside_a_line_that_misses_points_by_rounding() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", text(grid([500_000.3, 6_000_000.7], 11, 0.7, |_, _| 100.0)));
    let ends = [[500_000.3, 6_000_000.7, 102.0], [500_007.3, 6_000_007.7, 102.0]];
    sandbox.write("ridge.dxf", dxf(&dxf_line("RIDGE", &ends)));
    let options = "a.xyz --units m --breaklines ridge.dxf";
    let report = sandbox.report(options);
    assert_eq!(
        (&report["points"]["duplicates"], &report["mesh"]["triangles"]),
        (&2.into(), &200.into())
    );
    let cut = |boundary| sandbox.volume(&format!("{options} --level 100 --boundary {boundary}"))[0];
    let halves = cut("500000,6000000,500003.5,6000009") + cut("500003.5,6000000,500009,6000009");
    assert_near(halves, cut("500000,6000000,500009,6000009"), 1e-6);
}

#[test]
fn every_summary_counts_holes_and_says_how_the_surface_was_finished() {
    let sandbox = Sandbox::new();
    let mut ground = grid([0.0; 2], 21, 5.0, |_, _| 100.0);
    ground.retain(|&[x, y, _]| y != 50.0 || (x != 30.0 && x != 70.0));
    sandbox.write("a.xyz", text(ground));
    sandbox.write("pond.dxf", dxf(&ring([10.0; 2], 5.0, 0.0)));
    let options = "a.xyz --units m --max-edge 8 --z-offset -0.5 --flatten pond.dxf";
    for more in ["", " --memory 100M --block-points 40"] {
        assert_eq!(sandbox.report(&format!("{options}{more}"))["terrain"]["holes"], 2);
    }
    for command in [format!("build {options} -o a.ply"), format!("volume {options} --level 0")] {
        let run = sandbox.succeed(&command);
        assert_mentions(&(run.stdout + &run.stderr), &["2 holes", "lowered", "shore, at 100"]);
    }
    assert_eq!(sandbox.report("a.ply")["terrain"]["holes"], 2);
}

#[test]
fn depths_are_pasted_over_depths() {
    let sandbox = flat();
    sandbox.write("dredged.xyz", text(grid([25.0; 2], 6, 10.0, |_, _| 102.0)));
    let height =
        sandbox.height("flat.xyz --units m --vertical depth --paste dredged.xyz", [50.0; 2]);
    assert_eq!(height, Some(-102.0));
}
