//! The GeoPackage as SQLite sees it, and the promise that nothing is lost.

use tin_datasets::uniform;

use crate::fixtures::{Las, SQUARE, text};
use crate::sandbox::{Sandbox, TIN};

/// The sizes straddle one R-tree leaf, one page, one batch, and a second level of pages.
#[test]
fn sqlite_finds_the_database_sound_and_the_index_complete_at_any_size() {
    let sandbox = Sandbox::new();
    for count in [3, 29, 30, 31, 32, 70, 75, 1320, 3280, 13_100, 80_000] {
        sandbox
            .write("a.xyz", text(uniform(count, 1)))
            .succeed("build a.xyz -o a.gpkg --overwrite");
        let database = sandbox.database("a.gpkg");
        for check in ["PRAGMA integrity_check", "SELECT rtreecheck('rtree_triangles_geom')"] {
            assert_eq!(
                database.query_row(check, [], |row| row.get::<_, String>(0)).unwrap(),
                "ok",
                "{count}"
            );
        }
        let mut query =
            database.prepare("SELECT * FROM rtree_triangles_geom WHERE id = ?").unwrap();
        for (id, corners) in (1..).zip(sandbox.triangles("a.gpkg")) {
            let limits =
                query.query_row([id], |row| Ok([1, 2, 3, 4].map(|i| row.get_unwrap::<_, f64>(i))));
            let [west, east, south, north] = limits.unwrap();
            assert!(
                corners.iter().all(|&[x, y, _]| west <= x && x <= east && south <= y && y <= north)
            );
        }
    }
}

#[test]
fn attributes_are_those_of_the_plane() {
    let sandbox = Sandbox::new();
    let attributes = |points: &str, flags: &str| {
        sandbox.write("a.xyz", points);
        sandbox.succeed(&format!(
            "build a.xyz -o a.gpkg --overwrite --attributes area,slope,aspect,area {flags}"
        ));
        let values =
            |row: &rusqlite::Row| Ok([0, 1, 2].map(|i| row.get_unwrap::<_, Option<f64>>(i)));
        sandbox
            .database("a.gpkg")
            .query_row("SELECT slope, aspect, area FROM triangles", [], values)
            .unwrap()
    };
    assert_eq!(attributes("0 0 0\n10 0 10\n0 4 0\n", ""), [Some(45.0), Some(270.0), Some(20.0)]);
    assert_eq!(attributes("0 0 4\n10 0 4\n0 4 0\n", ""), [Some(45.0), Some(0.0), Some(20.0)]);
    assert_eq!(attributes("0 0 7\n10 0 7\n0 4 7\n", ""), [Some(0.0), None, Some(20.0)]);
    // 3937 US survey feet up in 1200 metres along.
    let [slope, ..] = attributes("0 0 0\n1200 0 3937\n0 4 0\n", "--crs EPSG:2991+6360");
    assert!((slope.unwrap() - 45.0).abs() < 1e-9, "{slope:?}");
    sandbox.fail(1, "build a.xyz -o b.gpkg --attributes slope --crs EPSG:4326", &["projected"]);
}

#[test]
fn an_existing_file_is_replaced_only_on_request_and_only_by_a_whole_one() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", SQUARE).write("line.xyz", "0 0 0\n").write("a.gpkg", "precious");
    sandbox.fail(1, "build a.xyz -o a.gpkg", &["a.gpkg", "--overwrite"]);
    sandbox.fail(1, "build line.xyz -o a.gpkg --overwrite", &["three points"]);
    sandbox.write("a.gpkg-wal", "edits").fail(
        1,
        "build a.xyz -o a.gpkg --overwrite",
        &["being edited"],
    );
    assert_eq!(sandbox.read("a.gpkg"), b"precious");
    sandbox.write("a.gpkg-wal", "").succeed("build a.xyz -o a.gpkg --overwrite");
    assert_eq!(sandbox.triangles("a.gpkg").len(), 2);
}

#[test]
fn an_input_is_never_replaced() {
    let sandbox = Sandbox::new();
    sandbox.write("a.gpkg", Las::new(50).bytes());
    sandbox.fail(1, "build a.gpkg -o ./a.gpkg --overwrite", &["also an input"]);
}

#[test]
fn a_destination_that_cannot_be_written_is_refused_before_reading() {
    let sandbox = Sandbox::new();
    sandbox.fail(1, "build gone.las -o nowhere/a.gpkg", &["nowhere/a.gpkg", "create its folder"]);
    std::fs::create_dir(sandbox.path("folder.gpkg")).unwrap();
    sandbox.fail(1, "build gone.las -o folder.gpkg --overwrite", &["not a file"]);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs POSIX signals and GNU env")]
fn an_interrupt_leaves_no_partial_file() {
    let sandbox = Sandbox::new();
    // At these scales every sign takes big numbers, so the job is still running when the signal comes.
    sandbox.write(
        "a.xyz",
        text(
            uniform(200_000, 1).into_iter().map(|point| [point[0] * 1e200, point[1] * 1e150, 0.0]),
        ),
    );
    for (ignored, signal) in [("INT HUP", "TERM"), ("INT", "HUP")] {
        // The tests themselves may have been started with hang-ups ignored.
        let script = format!("trap '' {ignored}; exec \"$0\" build a.xyz -q -o a.gpkg");
        let arguments = ["--default-signal", "sh", "-c", &script, TIN];
        let mut child = sandbox.command("env").args(arguments).spawn().unwrap();
        while sandbox.files().len() == 1 && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        sandbox.program("sh", ["-c", &format!("kill -{signal} {}", child.id())]);
        assert_eq!(child.wait().unwrap().code(), Some(130));
    }
    assert_eq!(sandbox.files(), ["a.xyz"]);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs LD_PRELOAD and /proc")]
fn an_error_at_close_is_a_failure() {
    // As on a network drive over its quota, which takes every write and refuses at the end.
    let shim = r#"
        #include <errno.h>
        #include <fcntl.h>
        #include <stdio.h>
        #include <string.h>
        #include <sys/syscall.h>
        #include <unistd.h>
        int close(int file) {
            char link[64], path[4096] = "";
            sprintf(link, "/proc/self/fd/%d", file);
            int fails = readlink(link, path, 4095) > 0 && strstr(path, ".part/")
                && (fcntl(file, F_GETFL) & O_ACCMODE) != O_RDONLY;
            int result = syscall(SYS_close, file);
            return fails ? (errno = EDQUOT, -1) : result;
        }"#;
    let sandbox = Sandbox::new();
    sandbox.write("shim.c", shim).write("a.xyz", text(uniform(100, 1)));
    sandbox.program("cc", ["-shared", "-fPIC", "-o", "shim.so", "shim.c"]);
    for name in ["a.ply", "a.gpkg", "a.obj"] {
        let mut command = sandbox.command(TIN);
        command.env("LD_PRELOAD", sandbox.path("shim.so")).args(["build", "a.xyz", "-o", name]);
        let said = String::from_utf8(command.output().unwrap().stderr).unwrap();
        assert!(said.contains("error: ") && said.contains("quota"), "{name}: {said}");
        assert_eq!(sandbox.files(), ["a.xyz", "shim.c", "shim.so"]);
    }
}
