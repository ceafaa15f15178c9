//! Bad input gives one clear error and no file.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::fixtures::{Las, SQUARE, data_start, patched};
use crate::sandbox::{Sandbox, assert_mentions};

#[track_caller]
fn refused(name: &str, contents: impl AsRef<[u8]>, phrases: &[&str]) {
    let arguments = format!("build {name} -o out.gpkg --report out.json");
    Sandbox::new().write(name, contents).fail(1, &arguments, &[&[name], phrases].concat());
}

#[test]
fn files_that_are_missing_empty_or_something_else() {
    Sandbox::new().fail(1, "build gone.las -o out.gpkg", &["gone.las", "no such file"]);
    refused("a.las", "", &["empty"]);
    refused("a.las", Las::new(0).bytes(), &["no points"]);
    refused("a.laz", Las::laz(0, 6).bytes(), &["no points"]);
    refused("a.las", "<html>Not found</html>", &["not a LAS"]);
    refused("a.docx", "PK\x03\x04", &[".laz"]);
}

#[test]
fn a_truncated_file_says_what_was_promised_and_found() {
    let bytes = Las::new(1000).bytes();
    refused(
        "a.las",
        &bytes[..data_start(&bytes) + 20 * 640 + 7],
        &["promises 1000 points and 640 were"],
    );
    refused("a.las", &bytes[..100], &["truncated within its header"]);
    refused("a.las", patched(bytes, 107, [255; 4]), &["promises 4294967295 points and 1000 were"]);
    for (format, found) in [(1, "and 5"), (6, "and 50000 were")] {
        let bytes = Las::laz(60_000, format).bytes();
        refused("a.laz", &bytes[..bytes.len() * 19 / 20], &["promises 60000 points", found]);
    }
}

#[test]
fn a_count_that_is_too_low_does_not_pass_in_silence() {
    let sandbox = Sandbox::new();
    sandbox.write("a.las", patched(Las::new(1000).bytes(), 107, 900_u32.to_le_bytes()));
    assert_mentions(
        &sandbox.succeed("build a.las --stats").stderr,
        &["counts 900", "room for 1000"],
    );
    for format in [1, 6] {
        refused(
            "a.laz",
            patched(patched(Las::laz(1000, format).bytes(), 107, [0; 4]), 247, [0; 8]),
            &["hold more"],
        );
        refused(
            "a.laz",
            patched(Las::laz(1000, format).bytes(), 107, 900_u32.to_le_bytes()),
            &["900"],
        );
    }
}

#[test]
fn a_second_half_of_zeros_does_not_pass_in_silence() {
    let half_zeroed = |las: Las| {
        let bytes = las.bytes();
        let half = bytes.len() / 2;
        patched(bytes, half, vec![0; half])
    };
    let run =
        Sandbox::new().write("a.las", half_zeroed(Las::new(1000))).succeed("build a.las --stats");
    assert_mentions(&run.stderr, &["far outside"]);
    refused("a.laz", half_zeroed(Las::laz(1000, 1)), &["damaged"]);
}

#[test]
fn a_form_of_laz_that_cannot_be_decoded_says_how_to_convert_it() {
    let bytes = Las::laz(100, 6).bytes();
    let item_version = data_start(&bytes) - 2;
    refused("a.laz", patched(bytes, item_version, [9]), &["laszip -i"]);
}

#[test]
fn coordinates_that_are_not_finite() {
    refused(
        "a.las",
        patched(Las::new(100).bytes(), 139, f64::NAN.to_le_bytes()),
        &["y", "not finite"],
    );
    refused("a.las", patched(Las::new(100).bytes(), 131, 1e308_f64.to_le_bytes()), &["not finite"]);
    for bad in ["inf", "1e999"] {
        refused("a.xyz", format!("{SQUARE}5 {bad} 0\n"), &["line 5", "not finite", bad]);
    }
}

#[test]
fn points_that_span_no_area() {
    refused("a.xyz", "0 0 0\n1 1 1\n1 1 2\n", &["three points", "two distinct"]);
    refused("a.xyz", "0 0 0\n1 1 1\n2 2 2\n3 3 0\n", &["all 4 are on one line"]);
}

#[test]
fn a_filter_that_leaves_nothing_says_what_there_is() {
    let sandbox = Sandbox::new();
    sandbox.write("a.las", Las::new(10_000).bytes());
    sandbox.fail(1, "build a.las --class 6 -o out.gpkg", &["2 (ground", "5 (high vegetation"]);
    sandbox.fail(1, "build a.las --bbox -1,-1,1,1 -o out.gpkg", &["lie within 499999"]);
}

#[test]
fn wrong_usage_exits_with_2_before_anything_is_read() {
    for (flags, phrase) in [
        ("", "--output"),
        ("-o out.dwg", ".gpkg"),
        ("--report out.txt", ".json"),
        ("--stats --class ground", "2 for ground"),
        ("--stats --bbox 5,0,1,1", "south-west"),
        ("--stats --crs EPSG:1", "not a known EPSG code"),
        ("--stats --crs EPSG:5703", "only a vertical"),
        ("--stats --crs 7415+5703", "already includes"),
        ("--stats --threads 0", "--threads"),
    ] {
        Sandbox::new().fail(2, &format!("build gone.las {flags}"), &[phrase]);
    }
}

#[test]
fn random_damage_never_crashes_the_program() {
    let (sandbox, mut random) = (Sandbox::new(), Pcg64::seed_from_u64(1));
    for las in [Las::new(300), Las::laz(300, 1), Las::laz(300, 7)] {
        let whole = las.bytes();
        for _ in 0..150 {
            let mut bytes = whole.clone();
            for _ in 0..random.random_range(1..4) {
                let end = if random.random() { data_start(&whole) + 100 } else { whole.len() };
                bytes[random.random_range(90..end)] =
                    [0, 255, random.random()][random.random_range(0..3)];
            }
            let run = sandbox.write("a.laz", bytes).run("build a.laz --stats");
            assert!(
                matches!(run.status, Some(0 | 1)) && !run.stderr.contains("panicked"),
                "{run:?}"
            );
        }
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's limit on data")]
fn a_cap_that_the_system_does_not_grant_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", "0 0 0\n".repeat(4_000_000));
    let script = "ulimit -d 300000; exec \"$0\" build a.xyz -q --threads 1 --memory 9G -o a.ply";
    let run = sandbox.program("sh", ["-c", script, crate::sandbox::TIN]);
    crate::sandbox::assert_mentions(&run.stderr, &["a.xyz", "not enough memory", "--bbox"]);
    assert_eq!((run.status, sandbox.files()), (Some(1), vec!["a.xyz".to_owned()]));
}
