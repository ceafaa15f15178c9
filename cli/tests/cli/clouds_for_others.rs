//! What other programs need of the clouds that are written back. `scripts/check_clouds.py` has them read some.

use las::Vlr;

use crate::fixtures::{Las, keys, scatter, wkt};
use crate::sandbox::{Sandbox, assert_mentions};
use crate::windows::copc;

const OWN_GRID: &str = r#"PROJCS["Site",GEOGCS["ETRS89",DATUM["European_Terrestrial_Reference_System_1989",SPHEROID["GRS 1980",6378137,298.257222101],AUTHORITY["EPSG","6258"]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4258"]],PROJECTION["Transverse_Mercator"],PARAMETER["latitude_of_origin",0],PARAMETER["central_meridian",9.25],PARAMETER["scale_factor",1],PARAMETER["false_easting",0],PARAMETER["false_northing",0],UNIT["metre",1]]"#;

fn level() -> Las {
    Las::of(scatter(900, 0.0, 30.0).map(|[x, y]| ([x, y, 5.0], 2)))
}

fn record<'a>(header: &'a las::Header, user: &str, number: u16) -> Option<&'a [u8]> {
    header.all_vlrs().find(|it| it.user_id == user && it.record_id == number).map(|it| &it.data[..])
}

#[test]
fn a_copc_file_keeps_its_nodes() {
    let points = |count, x: f64| {
        scatter(count, 0.0, 300.0).map(|[u, v]| [x + u, v, 1.0]).collect::<Vec<_>>()
    };
    let sandbox = Sandbox::new();
    sandbox.write("a.copc.laz", copc(&points(50_000, 0.0), &points(7000, 600.0), [0, 1]));
    for command in ["ground a.copc.laz -o b.copc.laz", "height b.copc.laz -o c.laz"] {
        assert!(!sandbox.succeed(&format!("{command} --units m")).stderr.contains("warning"));
    }
    for name in ["b.copc.laz", "c.laz"] {
        let mut reader = las::CopcReader::new(std::io::Cursor::new(sandbox.read(name))).unwrap();
        let mut nodes = Vec::new();
        for entry in reader.hierarchy_entries().collect::<Vec<_>>() {
            let points: Vec<_> =
                reader.read_entry(&entry).unwrap().points().map(Result::unwrap).collect();
            assert!(
                points
                    .iter()
                    .all(|it| (it.x / 500.0) as i32 == entry.key.x
                        && u8::from(it.classification) == 2)
            );
            nodes.push((entry.key.l, entry.key.x, points.len()));
        }
        nodes.sort_unstable();
        assert_eq!(nodes, [(1, 0, 50_000), (1, 1, 7000)]);
    }
    let moved = sandbox.succeed("height b.copc.laz --units m --replace-z -o d.copc.laz");
    assert_mentions(&moved.stderr, &["d.copc.laz", "without a COPC index"]);
    assert!(record(&sandbox.cloud("d.copc.laz").0, "copc", 1).is_none());
}

#[test]
fn a_crs_is_written_as_the_version_of_las_prescribes_or_else_with_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("old.las", level().bytes()).write("own.prj", OWN_GRID);
    sandbox.write("new.las", Las { minor_version: 4, format: 6, ..level() }.bytes());
    let old = sandbox.succeed("ground old.las --crs own.prj -o a.las").stderr;
    let new = sandbox.succeed("ground new.las --crs EPSG:9473 -o b.las").stderr;
    let (a, b) = (sandbox.cloud("a.las").0, sandbox.cloud("b.las").0);
    let has_the_meridian = record(&a, "LASF_Projection", 34736)
        .is_some_and(|it| it.chunks(8).any(|it| it == 9.25_f64.to_le_bytes()));
    let is_wkt1 = record(&b, "LASF_Projection", 2112).unwrap().starts_with(b"PROJCS[");
    assert_eq!([has_the_meridian, is_wkt1], [cfg!(feature = "gdal"); 2]);
    assert_eq!(
        [old.contains("GeoTIFF keys"), new.contains("WKT 2")],
        [!has_the_meridian, !is_wkt1]
    );
}

#[test]
fn no_copy_of_a_replaced_crs_is_left() {
    let json = Vlr {
        user_id: "PDAL".into(),
        record_id: 4225,
        description: String::new(),
        data: b"{}".into(),
    };
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.las",
        Las { minor_version: 4, format: 6, records: vec![wkt(OWN_GRID), json], ..level() }.bytes(),
    );
    sandbox.succeed("ground a.las -o kept.las");
    sandbox.succeed("ground a.las --crs EPSG:25832 -o new.las");
    assert_eq!(
        ["kept.las", "new.las"].map(|it| record(&sandbox.cloud(it).0, "PDAL", 4225).is_some()),
        [true, false]
    );
}

#[test]
fn heights_in_an_old_version_come_with_the_option_that_pdal_needs() {
    let sandbox = Sandbox::new();
    sandbox.write("a.las", Las { records: vec![keys(&[(3072, 32633)])], ..level() }.bytes());
    assert_mentions(&sandbox.succeed("height a.las -o b.las").stderr, &["PDAL", "use_eb_vlr=true"]);
}

#[test]
fn bytes_of_unknown_meaning_get_no_size_that_looks_like_a_scale() {
    for extra in [8, 24, 300] {
        let mut header = las::Builder::from((1, 4));
        header.point_format.extra_bytes = extra;
        let mut writer =
            las::Writer::new(std::io::Cursor::new(Vec::new()), header.into_header().unwrap())
                .unwrap();
        for [x, y] in scatter(50, 0.0, 9.0) {
            let (classification, extra_bytes) =
                (las::point::Classification::Ground, vec![7; extra.into()]);
            writer
                .write_point(las::Point { x, y, classification, extra_bytes, ..Default::default() })
                .unwrap();
        }
        let sandbox = Sandbox::new();
        sandbox
            .write("a.las", writer.into_inner().unwrap().into_inner())
            .succeed("height a.las -o b.las");
        let header = sandbox.cloud("b.las").0;
        let sizes = record(&header, "LASF_Spec", 4)
            .unwrap()
            .chunks(192)
            .filter(|it| it[2] == 0)
            .map(|it| u16::from(it[3]));
        assert_eq!(sizes.inspect(|size| assert_eq!(size & 24, 0)).sum::<u16>(), extra);
    }
}

#[test]
fn heights_from_trees_are_warned_of() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.las",
        Las::of(
            scatter(900, 0.0, 30.0).map(|[x, y]| ([x, y, 5.0], if x % 2.0 < 1.0 { 2 } else { 5 })),
        )
        .bytes(),
    );
    assert_mentions(
        &sandbox.succeed("height a.las --class 5 -o b.las").stderr,
        &["measured from class 5 (high vegetation)"],
    );
}

#[test]
fn a_corrected_unit_of_height_is_written() {
    for minor_version in [2, 4] {
        let sandbox = Sandbox::new();
        sandbox.write(
            "a.las",
            Las { records: vec![keys(&[(3072, 32633)])], minor_version, ..level() }.bytes(),
        );
        sandbox.succeed("ground a.las --z-units ft -o b.las");
        assert_eq!(sandbox.report("b.las")["terrain"]["vertical_unit"], "foot");
    }
}
