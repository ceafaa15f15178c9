//! Index contours, labels and short rings.

use crate::fixtures::text;
use crate::sandbox::{Sandbox, assert_mentions, assert_near};

/// A cone of height 10 and radius 100, on a square of 140 that cuts its lowest rings.
fn cone() -> Sandbox {
    let (sandbox, side) = (Sandbox::new(), || (-35..=35).map(|n| f64::from(2 * n)));
    let points = side().flat_map(|x| side().map(move |y| [x, y, 10.0 - x.hypot(y) / 10.0]));
    sandbox.write("a.xyz", text(points));
    sandbox
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn rings_and_index_contours_are_flagged_and_short_rings_are_left_out() {
    let sandbox = cone();
    let run = sandbox
        .succeed("contours a.xyz --interval 2 --base 1.5 --index 2 --min-length 60 -o a.gpkg");
    assert_mentions(&run.stderr, &["1 short ring left out"]);
    let database = sandbox.database("a.gpkg");
    let mut query = database
        .prepare(r#"SELECT elevation, closed, "index", count(*) FROM contours GROUP BY 1, 2, 3"#)
        .unwrap();
    let rows: Vec<(f64, i64, i64, i64)> =
        query.query_map([], |row| row.try_into()).unwrap().map(Result::unwrap).collect();
    assert_eq!(rows, [(1.5, 0, 1, 4), (3.5, 1, 0, 1), (5.5, 1, 1, 1), (7.5, 1, 0, 1)]);
    sandbox.fail(2, "contours a.xyz --interval 2 --index 0 -o b.gpkg", &["--index"]);
}

#[test]
fn a_drawing_has_upright_labels_along_its_index_contours() {
    let sandbox = cone();
    sandbox.succeed("contours a.xyz --interval 1 --index 4 --smooth 0.05 -o a.dxf");
    let drawing = String::from_utf8(sandbox.read("a.dxf")).unwrap();
    let labels: Vec<&str> = drawing.split("0\nTEXT\n8\nCONTOURS_LABELS\n").skip(1).collect();
    assert!(labels.len() >= 4);
    for label in labels {
        let lines: Vec<&str> = label.lines().collect();
        let value = |code| {
            lines.chunks(2).find(|group| group[0] == code).unwrap()[1].parse::<f64>().unwrap()
        };
        let [x, y, level, degrees] = ["11", "21", "1", "50"].map(value);
        assert!(level % 4.0 == 0.0 && degrees.abs() <= 90.0);
        assert_near(10.0 - x.hypot(y) / 10.0, level, 0.06);
        assert_near(
            (x * degrees.to_radians().cos() + y * degrees.to_radians().sin()) / x.hypot(y),
            0.0,
            0.1,
        );
    }
    assert_eq!(sandbox.terrain("a.dxf:CONTOURS_INDEX").1, [4.0, 8.0]);
}
