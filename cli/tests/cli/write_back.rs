//! `tin height`, and the files that it and `tin ground` write. The `las` crate reads them.

use las::Vlr;
use spade::{DelaunayTriangulation, FloatTriangulation, HasPosition, Point2, Triangulation};

use crate::fixtures::{Las, data_start, keys, patched, scatter, text};
use crate::sandbox::{Sandbox, assert_mentions, assert_near};

/// The plane z = x / 10, from 0 to 100.
const SLOPE: &str = "0 0 0\n100 0 10\n100 100 10\n0 100 0\n";

fn heights(sandbox: &Sandbox, name: &str) -> Vec<f32> {
    let height = |point: las::Point| f32::from_le_bytes(*point.extra_bytes.last_chunk().unwrap());
    sandbox.cloud(name).1.into_iter().map(height).collect()
}

fn record(user: &str, record_id: u16, data: Vec<u8>) -> Vlr {
    Vlr { user_id: user.to_owned(), record_id, description: "kept".to_owned(), data }
}

/// The type and the name of each extra dimension.
fn dimensions(header: &las::Header) -> Vec<(u8, String)> {
    let lists = header.vlrs().iter().filter(|it| (&*it.user_id, it.record_id) == ("LASF_Spec", 4));
    let describe = |it: &[u8]| (it[2], String::from_utf8_lossy(&it[4..36]).replace('\0', ""));
    lists.flat_map(|list| list.data.chunks(192).map(describe)).collect()
}

struct Vertex([f64; 3]);

impl HasPosition for Vertex {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        Point2::new(self.0[0], self.0[1])
    }
}

#[test]
fn heights_are_above_spades_triangulation_of_class_2_in_memory_and_on_disk() {
    let point = |(n, [x, y]): (usize, [f64; 2])| {
        ([x, y, (n * n % 97) as f64], if n % 3 == 0 { 2 } else { 1 })
    };
    let points: Vec<_> = scatter(9000, 0.0, 900.0).enumerate().map(point).collect();
    let sandbox = Sandbox::new();
    sandbox.write("a.las", Las::of(points[..4000].to_vec()).bytes());
    sandbox.write("b.las", Las::of(points[4000..].to_vec()).bytes());
    let run = |options: &str| {
        let report = sandbox.report_of(&format!("height a.las b.las -o out {options}"));
        assert_eq!(report["on_disk"].is_null(), !options.contains("block"));
        (
            [heights(&sandbox, "out/a.las"), heights(&sandbox, "out/b.las")].concat(),
            report["heights"].clone(),
        )
    };
    let ground = points.iter().filter(|it| it.1 == 2).map(|it| Vertex(it.0));
    let ground = DelaunayTriangulation::<Vertex>::bulk_load(ground.collect()).unwrap();
    let ((found, report), mut outside) = (run(""), 0);
    for (([x, y, z], _), &height) in points.iter().zip(&found) {
        match ground.barycentric().interpolate(|it| it.data().0[2], Point2::new(*x, *y)) {
            Some(below) => assert_near(height.into(), z - below, 1e-4),
            None => outside += 1,
        }
    }
    assert!(outside > 0 && report["outside"] == outside && report["points"] == 9000);
    assert_eq!(run("--block-points 200").0, found);
    assert_eq!(run("--max-edge 30 --block-points 200"), run("--max-edge 30"));
}

#[test]
fn a_point_off_the_ground_takes_the_height_of_its_nearest_point() {
    let sandbox = Sandbox::new();
    let points = [[50.0, 50.0, 20.0], [30.0, -40.0, 20.0], [500.0, 50.0, 20.0], [-3.0, -4.0, 20.0]];
    sandbox.write("slope.xyz", SLOPE).write("in.xyz", text(points));
    let run = sandbox.succeed("height in.xyz --ground slope.xyz -o out.laz");
    assert_eq!(heights(&sandbox, "out.laz"), [15.0, 17.0, 10.0, 20.0]);
    assert_mentions(&run.stderr, &["3 of the 4 points are off the edge", "slope.xyz"]);
    sandbox.succeed("height in.xyz --ground slope.xyz --boundary 0,0,40,100 -o part.laz");
    assert_eq!(heights(&sandbox, "part.laz"), [16.0, 17.0, 16.0, 20.0]);
}

#[test]
fn every_other_field_and_record_survives_in_every_point_format() {
    let sandbox = Sandbox::new();
    for (format, compressed) in
        [(0, false), (1, true), (3, false), (6, true), (8, false), (10, false)]
    {
        let (minor_version, is_new) = if format < 6 { (2, false) } else { (4, true) };
        let records = vec![record("someone", 1, vec![1, 2, 3]), keys(&[(1024, 1), (3072, 25832)])];
        let extended_records =
            Vec::from_iter(is_new.then(|| record("someone", 2, vec![9; 70_000])));
        let las = Las {
            minor_version,
            compressed,
            withheld: 3,
            records,
            extended_records,
            ..Las::laz(3000, format)
        };
        let (header, points) = sandbox.write("in.laz", las.bytes()).cloud("in.laz");
        // The header's greatest x is false.
        sandbox.write("in.laz", patched(las.bytes(), 179, 1e7_f64.to_le_bytes()));
        for (command, name) in [("ground", "out.laz"), ("ground", "out.las"), ("height", "out.laz")]
        {
            sandbox.succeed(&format!("{command} in.laz -o {name} --overwrite"));
            let (new, mut written) = sandbox.cloud(name);
            assert_eq!(new.point_format().is_compressed, name == "out.laz");
            for (written, old) in written.iter_mut().zip(&points) {
                assert_eq!(
                    written.extra_bytes.drain(..).len(),
                    if command == "height" { 4 } else { 0 }
                );
                written.classification =
                    if command == "ground" { old.classification } else { written.classification };
            }
            assert!(written == points, "{command}, format {format}");
            assert!(las.records.iter().all(|record| new.vlrs().contains(record)));
            assert_eq!((new.evlrs(), new.version()), (header.evlrs(), header.version()));
            assert_near(new.bounds().max.x, header.bounds().max.x, 0.011);
            assert!(
                (1..6)
                    .all(|n| new.number_of_points_by_return(n)
                        == header.number_of_points_by_return(n))
            );
        }
    }
}

#[test]
fn extra_dimensions_are_added_once_and_the_elevation_is_kept_exactly() {
    let sandbox = Sandbox::new();
    // One record, with three bytes after it that nothing describes.
    let mut bytes = patched(Las::of([([50.0, 50.0, 12.34], 1)]).bytes(), 105, [23]);
    bytes.extend([7, 8, 9]);
    sandbox.write("slope.xyz", SLOPE).write("0.las", bytes);
    for (step, options) in ["", "", "--replace-z"].into_iter().enumerate() {
        sandbox.succeed(&format!(
            "height {step}.las --ground slope.xyz -o {}.las {options}",
            step + 1
        ));
    }
    let (header, points) = sandbox.cloud("3.las");
    let expected = [(0, "ExtraBytes"), (9, "HeightAboveGround"), (6, "Elevation")];
    assert_eq!(dimensions(&header), expected.map(|(kind, name)| (kind, name.to_owned())));
    assert_eq!(
        points[0].extra_bytes,
        [&[7, 8, 9][..], &7.34_f32.to_le_bytes(), &1234_i32.to_le_bytes()].concat()
    );
    assert_eq!([points[0].z, header.bounds().min.z], [7.34; 2]);
    sandbox.fail(
        1,
        "height 3.las --ground slope.xyz -o 4.las --replace-z",
        &["3.las", "Elevation"],
    );
}

#[test]
fn a_damaged_copc_index_is_dropped_and_the_bytes_before_the_points_are_not() {
    let sandbox = Sandbox::new();
    let (records, extended_records) =
        (vec![record("copc", 1, vec![0; 160])], vec![record("copc", 1000, vec![0; 32])]);
    sandbox.write("in.laz", Las { records, extended_records, ..Las::laz(500, 6) }.bytes());
    sandbox.succeed("ground in.laz -o out.laz");
    assert!(sandbox.cloud("out.laz").0.all_vlrs().all(|it| it.user_id != "copc"));
    let old = Las { minor_version: 0, ..Las::new(500) }.bytes();
    sandbox.write("old.las", &old).succeed("ground old.las -o new.las");
    assert_eq!([data_start(&old), data_start(&sandbox.read("new.las"))], [229; 2]);
    assert_eq!(sandbox.read("new.las")[227..229], old[227..229]);
}

#[test]
fn text_becomes_las_1_4_with_its_decimals_and_an_assigned_crs_is_stated_in_any_version() {
    let sandbox = Sandbox::new();
    sandbox.write("in.xyz", "500000.12345 5400000.5 10\n500010 5400000 10.25\n500000 5400010 10\n");
    sandbox.succeed("ground in.xyz -o out --crs EPSG:25832");
    let (header, points) = sandbox.cloud("out/in.laz");
    assert_eq!((header.version().minor, header.has_wkt_crs(), points[1].z), (4, true, 10.25));
    assert_near(points[0].x, 500_000.123_45, 1e-9);
    sandbox.write(
        "old.las",
        Las { records: vec![keys(&[(1024, 1), (3072, 32632)])], ..Las::new(99) }.bytes(),
    );
    sandbox.succeed("ground old.las -o new.las --crs EPSG:25832+7837");
    assert_mentions(&sandbox.succeed("info out/in.laz").stdout, &["25832"]);
    assert_mentions(&sandbox.succeed("info new.las").stdout, &["25832", "7837"]);
}

#[test]
fn a_folder_appears_whole_or_not_at_all_and_replaces_only_its_own_files() {
    let (sandbox, las) = (Sandbox::new(), Las::laz(3000, 6).bytes());
    sandbox.write("a.laz", &las).write("b.laz", &las).write("cut.laz", &las[..las.len() / 2]);
    sandbox.write("slope.xyz", SLOPE).write("a.xyz", SLOPE);
    sandbox.fail(
        1,
        "height a.laz cut.laz --ground slope.xyz -o out --block-points 10",
        &["cut.laz"],
    );
    sandbox.fail(2, "ground a.laz b.laz -o out.laz", &["out.laz", "folder"]);
    sandbox.fail(2, "ground a.laz -o out.tif", &[".las or .laz"]);
    sandbox.fail(2, "ground a.laz a.xyz -o out", &["a.xyz", "both"]);
    sandbox.fail(1, "ground a.laz -o a.laz --overwrite", &["also an input"]);
    sandbox.succeed("ground a.laz b.laz -o out");
    sandbox.fail(1, "ground a.laz b.laz -o out", &["--overwrite"]);
    sandbox.fail(1, "ground a.laz -o out --overwrite", &["b.laz", "would be lost"]);
}

#[test]
fn a_cloud_without_classes_or_in_another_crs_than_the_ground_is_refused() {
    let (sandbox, in_zone) = (Sandbox::new(), |code| Las {
        records: vec![keys(&[(1024, 1), (3072, code)])],
        ..Las::new(99)
    });
    sandbox
        .write("in.xyz", SLOPE)
        .write("a.las", in_zone(25832).bytes())
        .write("b.las", in_zone(25833).bytes());
    sandbox.fail(1, "height in.xyz -o out.las", &["in.xyz", "`tin ground`", "--ground"]);
    sandbox.fail(1, "height a.las --ground b.las -o out.las", &["b.las", "--to-crs EPSG:25832"]);
}

#[test]
fn a_ground_that_is_unclassified_or_on_another_datum_is_warned_of() {
    let sandbox = Sandbox::new();
    sandbox.write("slope.xyz", SLOPE).write("high.xyz", "50 50 55\n");
    sandbox
        .write("raw.las", Las::of(scatter(99, 0.0, 100.0).map(|[x, y]| ([x, y, 55.0], 1))).bytes());
    let warnings = |ground| {
        sandbox
            .succeed(&format!("height high.xyz --ground {ground} -o out.las --overwrite --units m"))
            .stderr
    };
    assert_mentions(&warnings("slope.xyz"), &["no point is near the ground", "datum"]);
    assert_mentions(&warnings("raw.las"), &["raw.las: has no class 2"]);
    assert!(!warnings("raw.las --class all").contains("warning"));
}

#[test]
fn rows_that_are_no_points_are_counted_and_a_report_stays_outside_the_folder() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", text(scatter(400, 0.0, 20.0).map(|[x, y]| [x, y, 5.0])) + "1 1 NaN\n");
    let points = &sandbox.report_of("ground a.xyz -o a.las")["points"];
    assert_eq!((points["read"].as_u64(), points["filtered"].as_u64()), (Some(401), Some(1)));
    sandbox.fail(2, "ground a.xyz -o out --report out/r.html", &["put the --report beside"]);
}

#[test]
fn a_ground_without_a_crs_is_taken_to_be_in_that_of_the_cloud() {
    let sandbox = Sandbox::new();
    let points = crate::fixtures::plane();
    let cloud = Las::of(points.iter().map(|&point| (point, 2)));
    sandbox.write(
        "cloud.las",
        Las { records: vec![keys(&[(3072, 32633)])], minor_version: 4, ..cloud }.bytes(),
    );
    sandbox.write("ground.xyz", text(points));
    let command = "height cloud.las --ground ground.xyz -o out.las --overwrite";
    assert_mentions(&sandbox.succeed(command).stderr, &["that of the cloud", "--crs EPSG:32633"]);
    assert!(!sandbox.succeed(&format!("{command} --crs EPSG:32633")).stderr.contains("warning"));
}
