//! Gzipped and zipped inputs.

use crate::fixtures::{Las, dxf, gzip, plane, prj, text, zip};
use crate::gdal::tool;
use crate::sandbox::{Sandbox, assert_mentions};

#[test]
fn packed_files_give_the_mesh_of_the_plain_ones_alone_or_in_folders() {
    let (sandbox, all) =
        (Sandbox::new(), plane().into_iter().map(|[x, y, z]| [x + 1e-7, y, z]).collect::<Vec<_>>());
    let [whole, first, second] =
        [&all[..], &all[..4], &all[4..]].map(|points| text(points.to_vec()));
    let expected = sandbox.write("plain.xyz", &whole).fingerprint("plain.xyz");
    let (crs, notes) = (prj(32632), b"Surveyed in 2 days, 3 people");
    std::fs::create_dir(sandbox.path("tiles")).unwrap();
    sandbox
        .write("a.xyz.gz", [gzip(&first), gzip(&second)].concat())
        .write(
            "b.zip",
            zip(&[
                ("notes.txt", notes),
                ("in/t.xyz", whole.as_bytes()),
                ("in/t.prj", crs.as_bytes()),
            ]),
        )
        .write(
            "c.zip",
            zip(&[
                ("1.xyz", first.as_bytes()),
                ("2.xyz", second.as_bytes()),
                ("__MACOSX/._1.xyz", b"\0"),
            ]),
        )
        .write("tiles/1.xyz.gz", gzip(&first))
        .write("tiles/2.zip", zip(&[("2.xyz", second.as_bytes())]))
        .write("tiles/notes.txt", notes);
    for name in ["a.xyz.gz", "b.zip", "b.zip/in/t.xyz", "c.zip", "tiles"] {
        assert_eq!(sandbox.fingerprint(name), expected, "{name}");
    }
    assert_mentions(sandbox.report("b.zip")["crs"].as_str().unwrap(), &["EPSG:32632"]);
    assert_eq!(sandbox.write("tiles/2.xyz", &second).report("tiles")["points"]["read"], 9);

    let las = Las::laz(200, 6).bytes();
    sandbox.write("d.laz", &las).write("d.zip", zip(&[("d.laz", &las)]));
    assert_eq!(sandbox.fingerprint("d.zip"), sandbox.fingerprint("d.laz"));
    let circle = dxf("0 CIRCLE 8 LIMIT 10 500020 20 5400020 40 5");
    sandbox.write("e.zip", zip(&[("a.dxf", circle.as_bytes()), ("b.dxf", b"")]));
    assert_eq!(sandbox.terrain("plain.xyz --boundary e.zip/a.dxf:LIMIT").2.round(), 78.0);
    sandbox.fail(
        1,
        "build plain.xyz --boundary e.zip --stats",
        &["several files", &"e.zip/a.dxf, e.zip/b.dxf".replace('/', std::path::MAIN_SEPARATOR_STR)],
    );
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn rasters_and_shapefiles_may_be_packed() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", format!("x y z\n{}", text(plane())).replace(' ', ","));
    sandbox.succeed("dem a.csv --crs EPSG:32632 --resolution 4 -o a.tif");
    let columns =
        ["-oo", "X_POSSIBLE_NAMES=x", "-oo", "Y_POSSIBLE_NAMES=y", "-oo", "Z_POSSIBLE_NAMES=z"];
    tool(
        &sandbox,
        "ogr2ogr",
        &[&["-a_srs", "EPSG:32632", "a.shp", "a.csv"], &columns[..]].concat(),
    );
    let parts = ["a.shp", "a.shx", "a.dbf", "a.prj"].map(|name| (name, sandbox.read(name)));
    std::fs::create_dir(sandbox.path("folder")).unwrap();
    sandbox
        .write("folder/shapes.zip", zip(&parts.each_ref().map(|(name, bytes)| (*name, &bytes[..]))))
        .write("b.tif.gz", gzip(sandbox.read("a.tif")))
        .write("c.zip", zip(&[("a.tif", &sandbox.read("a.tif"))]));
    for (packed, plain) in [
        ("folder", "a.shp"),
        ("folder/shapes.zip", "a.shp"),
        ("b.tif.gz", "a.tif"),
        ("c.zip", "a.tif"),
    ] {
        let [packed, plain] = [packed, plain].map(|name| sandbox.report(name));
        assert_eq!((&packed["mesh"], &packed["crs"]), (&plain["mesh"], &plain["crs"]));
    }
}

#[test]
fn damage_and_endless_expansion_are_errors() {
    let (sandbox, table) = (Sandbox::new(), text(plane()));
    let (packed, mut archive) = (gzip(&table), zip(&[("a.xyz", table.as_bytes())]));
    sandbox.write("a.xyz.gz", &packed[..packed.len() - 9]).fail(
        1,
        "build a.xyz.gz --stats",
        &["a.xyz.gz", "damaged"],
    );
    sandbox.write("a.zip", &archive[..archive.len() - 30]).fail(
        1,
        "build a.zip --stats",
        &["a.zip", "damaged"],
    );
    // The directory has a file's checksum 16 bytes into its entry, and its size at 24.
    let entry = archive.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
    archive[entry + 16] ^= 1;
    sandbox.write("a.zip", &archive).fail(1, "build a.zip --stats", &["checksum"]);
    archive[entry + 27] = 0x70;
    sandbox.write("a.zip", &archive).fail(1, "build a.zip --stats", &["200 times its size"]);

    let megabyte = gzip(format!("#{}\n", "-".repeat(1 << 12)).repeat(1 << 8));
    sandbox.write("b.xyz.gz", [packed, megabyte.repeat(260)].concat());
    sandbox.fail(1, "build b.xyz.gz --stats", &["200 times its size"]);
    sandbox.write("c.tar.gz", gzip("tar")).fail(1, "build c.tar.gz --stats", &["unpack it first"]);
}

#[test]
fn no_tile_is_lost_to_its_name() {
    let (sandbox, all) = (Sandbox::new(), plane());
    let [first, second] = [&all[..4], &all[4..]].map(|points| text(points.to_vec()));
    sandbox
        .write("a.zip", zip(&[("hill.xyz", first.as_bytes()), ("gullies.xyz", second.as_bytes())]));
    assert_eq!(sandbox.terrain("a.zip").0, 9);
    ["years/2019", "years/2020"]
        .iter()
        .for_each(|it| std::fs::create_dir_all(sandbox.path(it)).unwrap());
    sandbox.write("years/2019/t.xyz", first).write("years/2020/t.xyz.gz", gzip(second));
    assert_eq!(sandbox.terrain("years --recursive").0, 9);
}

#[test]
fn a_table_beside_a_drawing_is_not_passed_over() {
    let lines = dxf("0 3DFACE 10 0 20 0 30 1 11 9 21 0 31 1 12 0 22 9 32 1");
    let files = [("points.csv", &b"0,0,1\n9,0,2\n0,9,3\n"[..]), ("lines.dxf", lines.as_bytes())];
    Sandbox::new().write("job.zip", zip(&files)).fail(
        1,
        "build job.zip --stats",
        &["has a table beside"],
    );
}

#[test]
fn the_checksum_counts_though_a_reader_needs_only_the_start() {
    let drawing =
        dxf("0 3DFACE 10 0 20 0 30 1 11 9 21 0 31 1 12 0 22 9 32 1") + &"999\nx\n".repeat(50_000);
    let mut packed = gzip(drawing);
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    Sandbox::new().write("a.dxf.gz", packed).fail(1, "build a.dxf.gz --stats", &["damaged"]);
}
