//! The top of a cloud, from `tin dem`.

use std::collections::BTreeMap;

use tin_datasets::Point;

use crate::fixtures::{Las, scatter, text};
use crate::gdal::tool;
use crate::sandbox::{Sandbox, assert_mentions, assert_near};

/// A flat crown 20 high and 30 wide on a slope, through which every third pulse reaches the ground.
fn forest() -> Vec<(Point, u8)> {
    let point = |(number, [x, y]): (usize, [f64; 2])| match x.hypot(y) < 15.0 && number % 3 > 0 {
        true => ([x, y, 120.0 + 0.5 * x], 5),
        false => ([x, y, 100.0 + 0.5 * x], 2),
    };
    scatter(20_000, -30.0, 60.0).enumerate().map(point).collect()
}

/// The distance of each cell from the origin, and its height.
fn cells(sandbox: &Sandbox, name: &str) -> Vec<(f64, f64)> {
    let table = tool(sandbox, "gdal_translate", &["-q", "-of", "XYZ", name, "/vsistdout/"]);
    let numbers = |line: &str| line.split(' ').map(|it| it.parse().unwrap()).collect::<Vec<f64>>();
    table.lines().map(numbers).map(|it| (it[0].hypot(it[1]), it[2])).collect()
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn highest_is_the_mesh_of_the_highest_point_in_each_cell() {
    let (sandbox, mut highest) = (Sandbox::new(), BTreeMap::new());
    for ([x, y, z], _) in forest() {
        let kept = highest.entry([x, y].map(|it| (it / 2.0).floor() as i32)).or_insert([z, x, y]);
        *kept = if [z, x, y] > *kept { [z, x, y] } else { *kept };
    }
    sandbox.write("all.xyz", text(forest().into_iter().map(|it| it.0)));
    sandbox.write("top.xyz", text(highest.values().map(|&[z, x, y]| [x, y, z])));
    let report = sandbox.report_of("dem all.xyz --method highest --resolution 2 -o top.tif");
    assert_eq!(report["mesh"]["fingerprint"], sandbox.fingerprint("top.xyz"));
    assert_eq!(report["points"]["filtered_by"]["thinned"], 20_000 - highest.len());
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn spike_free_closes_the_pits_in_a_crown_and_leaves_the_ground_round_it() {
    let sandbox = Sandbox::new();
    sandbox.write("in.las", Las::of(forest()).bytes());
    let run = |options: &str| {
        sandbox
            .report_of(&format!("dem in.las --above-ground --resolution 0.5 -o top.tif {options}"))
    };
    let pits = || cells(&sandbox, "top.tif").iter().filter(|it| it.0 < 13.0 && it.1 < 19.9).count();
    run("");
    let in_all_the_points = pits();
    assert!(in_all_the_points > 1000);
    // 3.5 times the spacing of 20,000 pulses on 3,600 square metres.
    assert_near(
        run("--method spike-free")["canopy"]["freeze_distance"].as_f64().unwrap(),
        1.5,
        0.11,
    );
    assert!(5 * pits() < in_all_the_points, "{} of {in_all_the_points}", pits());
    run("--method spike-free --freeze-distance 3");
    assert_eq!(pits(), 0);
    assert!(
        cells(&sandbox, "top.tif")
            .iter()
            .all(|it| !(17.0..28.0).contains(&it.0) || it.1.abs() < 0.02)
    );
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_canopy_does_not_depend_on_order_or_memory() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.las", Las::of(forest()).bytes())
        .write("b.las", Las::of(forest().into_iter().rev()).bytes());
    for method in ["linear", "highest", "spike-free"] {
        let run = |input| {
            sandbox.report_of(&format!(
                "dem {input} --method {method} --above-ground --resolution 0.5 -o top.tif"
            ))
        };
        assert_eq!(run("a.las")["mesh"], run("b.las --block-points 900 --threads 3")["mesh"]);
    }
    sandbox.fail(
        2,
        "dem a.las --freeze-distance 1 --resolution 1 -o new.tif",
        &["--method spike-free"],
    );
    sandbox.write("raw.xyz", text(forest().into_iter().map(|it| it.0)));
    sandbox.fail(
        1,
        "dem raw.xyz --above-ground --resolution 1 -o new.tif",
        &["raw.xyz", "`tin ground`"],
    );
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn ground_under_only_half_of_the_cloud_is_warned_of() {
    let (sandbox, half) = (Sandbox::new(), |(point, class): (Point, u8)| {
        (point, if point[0] < 0.0 { class } else { 1 })
    });
    sandbox.write("in.las", Las::of(forest().into_iter().map(half)).bytes());
    let run = sandbox.succeed("dem in.las --above-ground --resolution 1 -o top.tif");
    assert_mentions(&run.stderr, &["off the edge of the ground", "classified everywhere"]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn maximum_gives_each_cell_its_highest_point() {
    let (sandbox, mut highest) = (Sandbox::new(), BTreeMap::new());
    let points = || forest().into_iter().map(|it| it.0).filter(|it| it[0].max(it[1]) < 30.0);
    for [x, y, z] in points() {
        let kept =
            highest.entry([-(y / 1.5).floor() as i32, (x / 1.5).floor() as i32]).or_insert(z);
        *kept = kept.max(z);
    }
    sandbox.write("all.xyz", text(points()));
    for more in ["", "--block-points 500"] {
        sandbox
            .report_of(&format!("dem all.xyz --method maximum --resolution 1.5 -o top.tif {more}"));
        let found = cells(&sandbox, "top.tif");
        assert_eq!(found.len(), highest.len());
        found.iter().zip(highest.values()).for_each(|(cell, &z)| assert_near(cell.1, z, 1e-4));
    }
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn heights_above_the_ground_can_be_limited_as_the_warning_advises() {
    let sandbox = Sandbox::new();
    sandbox.write("in.las", Las::of(forest().into_iter().chain([([5.0, 5.0, 250.0], 1)])).bytes());
    let command = "dem in.las --method maximum --above-ground --resolution 1 -o top.tif";
    let cut = sandbox.report_of(&format!("{command} --z-range 0,118"));
    assert_mentions(&cut["warnings"].to_string(), &["--z-range", "--height-range"]);
    let limited = sandbox.report_of(&format!("{command} --height-range=-1,50"));
    assert_eq!(limited["points"]["filtered_by"]["height"], 1);
    assert_near(limited["terrain"]["max"][2].as_f64().unwrap(), 20.0, 0.03);
    // Where nothing is as high as the range, there is ground, and not a roof of triangles from tree to tree.
    sandbox.report_of(&format!("{command} --height-range 2,50"));
    assert!(
        cells(&sandbox, "top.tif").iter().all(|it| !(17.0..28.0).contains(&it.0) || it.1 == 0.0)
    );
    sandbox.fail(
        1,
        &format!("{command} --height-range 790,830 --overwrite"),
        &["no point is within --height-range"],
    );
    sandbox.fail(2, "dem in.las --height-range 0,50 --resolution 1 -o b.tif", &["--above-ground"]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn trees_over_a_gap_in_the_ground_are_right_or_blank() {
    let mut points = forest();
    points.retain(|&([x, y, _], class)| class == 5 || x.hypot(y) > 15.0);
    let sandbox = Sandbox::new();
    sandbox.write("in.las", Las::of(points).bytes());
    sandbox.succeed(
        "dem in.las --method spike-free --above-ground --max-edge 12 --resolution 1 -o top.tif",
    );
    let crown: Vec<_> = cells(&sandbox, "top.tif").into_iter().filter(|it| it.0 < 9.0).collect();
    assert!(
        crown.len() > 200 && crown.iter().all(|it| it.1 == -9999.0 || (it.1 - 20.0).abs() < 0.1)
    );
}
