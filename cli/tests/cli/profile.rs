//! `tin profile`, on surfaces whose heights are known.

use crate::fixtures::{dxf, scatter, text};
use crate::gdal::tool;
use crate::sandbox::{Sandbox, assert_mentions, assert_near};

/// A roof from x = 0 to 40 with its ridge at 20, on a grid of 10.
fn roof(is_kept: impl Fn(f64) -> bool) -> String {
    let nodes = (0..25).map(|node| [node % 5, node / 5].map(|it| f64::from(10 * it)));
    text(nodes.filter(|it| is_kept(it[0])).map(|[x, y]| [x, y, 10.0 - (x - 20.0).abs() / 2.0]))
}

fn line([x, y]: [f64; 2], [u, v]: [f64; 2]) -> String {
    dxf(&format!("0 LINE 8 A 10 {x} 20 {y} 30 0 11 {u} 21 {v} 31 0"))
}

/// Each row's name, and its numbers or NaN.
fn rows(sandbox: &Sandbox, arguments: &str) -> Vec<(String, Vec<f64>)> {
    sandbox.succeed(&format!("profile {arguments} --along line.dxf -o out.csv --overwrite"));
    let row = |line: &str| {
        let (name, rest) = line.split_once(',').unwrap();
        (name.to_owned(), rest.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect())
    };
    String::from_utf8(sandbox.read("out.csv")).unwrap().lines().skip(1).map(row).collect()
}

fn columns(rows: &[(String, Vec<f64>)], wanted: [usize; 2]) -> String {
    rows.iter().map(|row| format!("{}:{} ", row.1[wanted[0]], row.1[wanted[1]])).collect()
}

#[test]
fn there_is_one_point_at_each_edge_and_vertex_and_a_blank_in_each_gap() {
    let sandbox = Sandbox::new();
    sandbox.write("roof.xyz", roof(|_| true)).write("line.dxf", line([-5.0, 15.0], [22.0, 15.0]));
    assert_eq!(columns(&rows(&sandbox, "roof.xyz"), [0, 3]), "5:0 10:2.5 15:5 20:7.5 25:10 27:9 ");
    // Along edges, and backwards.
    sandbox
        .write("line.dxf", line([40.0, 10.0], [0.0, 10.0]))
        .write("eaves.xyz", roof(|x| x != 20.0));
    assert_eq!(columns(&rows(&sandbox, "roof.xyz"), [0, 3]), "0:0 10:5 20:10 30:5 40:0 ");
    assert_eq!(
        columns(&rows(&sandbox, "eaves.xyz --max-edge 15"), [0, 3]),
        "0:0 10:5 20:NaN 30:5 40:0 "
    );
    assert_eq!(
        columns(&rows(&sandbox, "eaves.xyz --against roof.xyz"), [3, 5]),
        "0:0 5:0 5:-5 5:0 0:0 "
    );
}

#[test]
fn a_plane_is_followed_without_a_gap_in_memory_and_on_disk() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "plane.xyz",
        text(scatter(5000, 500_000.0, 100.0).map(|[x, y]| [x, y, 0.1 * (x - y)])),
    );
    sandbox.write("line.dxf", line([500_090.3, 500_010.1], [500_008.7, 500_077.7]));
    let found = rows(&sandbox, "plane.xyz");
    assert!(found.len() > 100 && found.is_sorted_by(|a, b| a.1[0] < b.1[0]));
    found.iter().for_each(|(_, row)| assert_near(row[3], 0.1 * (row[1] - row[2]), 1e-8));
    assert_near(found[found.len() - 1].1[0], 81.6_f64.hypot(67.6), 1e-8);
    assert_eq!(rows(&sandbox, "plane.xyz --block-points 200"), found);
}

#[test]
fn sections_run_from_left_to_right_with_their_station_and_offset() {
    let sandbox = Sandbox::new();
    sandbox.write("roof.xyz", roof(|_| true)).write("line.dxf", line([10.0, 0.0], [10.0, 40.0]));
    let mut found = rows(&sandbox, "roof.xyz --sections 20,8");
    found.retain(|row| row.0 != "1");
    assert_eq!(columns(&found, [4, 5]), "0:-4 0:0 0:4 20:-4 20:0 20:4 40:-4 40:0 40:4 ");
    assert_eq!((&*found[3].0, found[3].1[3], found[5].1[3]), ("1 at 20", 3.0, 7.0));
    sandbox.succeed("profile roof.xyz --along line.dxf --sections 20,8 -o plots.html");
    assert_eq!(String::from_utf8(sandbox.read("plots.html")).unwrap().matches("<svg").count(), 4);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn gdal_reads_3d_lines_that_break_at_a_gap() {
    let sandbox = Sandbox::new();
    sandbox
        .write("eaves.xyz", roof(|x| x != 20.0))
        .write("line.dxf", line([0.0, 10.0], [40.0, 10.0]));
    for name in ["out.gpkg", "out.dxf"] {
        sandbox.succeed(&format!("profile eaves.xyz --max-edge 15 --along line.dxf -o {name}"));
        assert_mentions(
            &tool(&sandbox, "ogrinfo", &["-al", name]),
            &["(0 10 0,10 10 5)", "(30 10 5,40 10 0)"],
        );
    }
}

#[test]
fn lines_that_miss_the_surface_are_refused_with_the_likely_cause() {
    let sandbox = Sandbox::new();
    sandbox
        .write("in.xyz", "0 1000 1\n50 1000 1\n0 1050 1\n")
        .write("line.dxf", line([1005.0, 5.0], [1010.0, 9.0]));
    sandbox.fail(1, "profile in.xyz --along line.dxf -o out.csv", &["line.dxf", "swapped"]);
    sandbox.fail(2, "profile in.xyz --along line.dxf -o out.tif", &[".csv"]);
    sandbox.fail(
        2,
        "profile in.xyz --along line.dxf -o out.csv --sections 1e-6,5",
        &["cross-sections"],
    );
}

#[test]
fn entities_that_follow_each_other_are_one_line() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", "0 0 1\n20 0 1\n20 20 1\n0 20 1\n");
    sandbox.write(
        "a.dxf",
        dxf("0 LINE 10 1 20 1 11 4 21 5 0 LINE 10 4 20 5 11 4 21 9 0 LINE 10 9 20 9 11 9 21 10"),
    );
    let profiles = &sandbox.report_of("profile a.xyz --along a.dxf -o a.csv")["profiles"];
    assert_eq!((profiles["lines"].as_u64(), profiles["length"].as_f64()), (Some(2), Some(10.0)));
}
