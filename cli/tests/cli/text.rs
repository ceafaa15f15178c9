//! A table as people save it gives the mesh of a clean one, or an error that says why not.

use std::process::Stdio;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::sandbox::{Sandbox, TIN, assert_mentions};

const ROWS: [[&str; 3]; 5] = [
    ["1200.5", "7300.25", "-3.5"],
    ["1210", "7301", "4"],
    ["1205.125", "7312.75", "1.5e1"],
    ["1199.875", "7309", "0.25"],
    ["1204", "7305.5", "6"],
];

/// The rows in a pattern such as `x;y;z`, where `n` is the row's number.
fn table(pattern: &str) -> String {
    let row = |(number, [x, y, z]): (u32, [&str; 3])| {
        pattern.replace('n', &number.to_string()).replace('x', x).replace('y', y).replace('z', z)
            + "\n"
    };
    (1..).zip(ROWS).map(row).collect()
}

fn clean(sandbox: &Sandbox) -> String {
    sandbox.write("clean.xyz", table("x y z")).fingerprint("clean.xyz")
}

#[test]
fn every_separator_mark_quoting_header_encoding_and_line_end_gives_one_mesh() {
    let sandbox = Sandbox::new();
    let expected = clean(&sandbox);
    let headers = [
        "",
        "X|Y|Z\n",
        "Höhenaufnahme 2024\n\n\"Easting\"|\"NORTHING\"|\"Höhe (m)\"\n",
        "# remark\n5\n",
        "//X|Y|Z\n5\n",
    ];
    let encodings: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.into(),
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.chars().map(|c| c as u8).collect(),
    ];
    let mut turn = 0;
    for separator in [",", ", ", ";", "\t", " ", "   "] {
        for (pattern, mark) in
            [("x|y|z", "."), ("x|y|z", ","), ("\"x\"|\"y\"|\"z\"", "."), ("\"x\"|\"y\"|\"z\"", ",")]
        {
            if separator.starts_with(',') && (pattern, mark) == ("x|y|z", ",") {
                continue;
            }
            for (header, end) in
                headers.into_iter().flat_map(|header| ["\n", "\r\n", "\r"].map(|end| (header, end)))
            {
                let text = (header.to_owned() + &table(pattern).replace('.', mark) + "\n")
                    .replace('|', separator)
                    .replace('\n', end);
                turn += 1;
                let name =
                    ["a.csv", "a.TXT", "a.xyz", "a.pts", "a.asc", "a.pnt", "a.CSV"][turn % 7];
                sandbox.write(name, encodings[turn / 3 % 6](&text));
                assert_eq!(
                    sandbox.fingerprint(name),
                    expected,
                    "{text:?} in encoding {}",
                    turn / 3 % 6
                );
            }
        }
    }
}

#[test]
fn columns_are_found_by_name_or_by_the_flag() {
    let sandbox = Sandbox::new();
    let expected = clean(&sandbox);
    for (text, flags) in [
        (format!("Point,Northing,Easting,Elev,Code\n{}", table("n,y,x,z,\"kerb, \"\"top\"\"\"")), ""),
        (format!("alt lat lon\n{}", table("z y x")), ""),
        (format!("lon,lat,POINT_X,POINT_Y,POINT_Z\nm,m,m,m,m\n{}", table("9.1,50.2,x,y,z")), ""),
        (format!("x;y;z;Top\n{}", table("x;y;0;z")), "--z-field top"),
        (format!("sep=;\nx;y;z;;\n{};;;;\nx;y;z;;\n\x1a", table("x;y;z;;")), ""),
        (table("x y z 17 255 0 0"), ""),
        ("1.200,5;7.300,25;−3,5\n1.210;7.301;4\n1.205,125;7.312,75;15\n1 199,875;7.309;0,25\n1.204;7.305,5;6".to_owned(), ""),
        (table("n,y,x,z,TREE"), "--columns pnezd"),
        (format!("a,b,c,d\n{}", table("Pn,x,y,z")), "--columns PENZD"),
    ] {
        assert_eq!(sandbox.write("a.csv", &text).fingerprint(&format!("a.csv {flags}")), expected, "{text}");
    }
}

#[test]
fn a_surveyors_file_is_never_read_with_the_number_as_x() {
    for pattern in ["n,y,x,z,TREE", "n0 y x z", "Pn;x;y;z", "n,y,x"] {
        Sandbox::new().write("a.txt", table(pattern)).fail(
            1,
            "build a.txt --stats",
            &["--columns pnezd", "--columns penzd"],
        );
    }
    let grid: String = (0..400).map(|n| format!("{} {} 5 77\n", n % 20, n / 20)).collect();
    assert_eq!(Sandbox::new().write("a.xyz", grid).report("a.xyz")["mesh"]["vertices"], 400);
}

#[test]
fn two_columns_are_at_height_zero_with_a_note() {
    let sandbox = Sandbox::new();
    let report = sandbox.write("a.pnt", format!("5\n{}", table("x y"))).report("a.pnt");
    assert_eq!(
        report["mesh"]["fingerprint"],
        sandbox.write("b.xyz", table("x y 0")).fingerprint("b.xyz")
    );
    assert_mentions(&report["warnings"].to_string(), &["z is 0"]);
}

#[test]
fn what_cannot_be_read_for_sure_is_an_error_with_its_line() {
    for (text, phrases) in [
        (format!("{}\r\n1 two 3\n", table("x y z")), &["line 7", "y (column 2)", "`1 two 3`"][..]),
        (format!("x,y,z\n1,oops,\n{}", table("x,y,z")), &["line 2"]),
        (format!("1 2\n{}", table("x y z")), &["line 1", "no z"]),
        (format!("{}1 2 3\n", table("x y")), &["line 6", "third number"]),
        (format!("{}1,5;2;3\n", table("x;y;z")), &["line 6", "like the others"]),
        ("x,y,z\n1,5,2,5,3,5\n7,5,2,5,3,5\n".to_owned(), &["fewer columns", "--columns"]),
        (format!("a,b,c\n{}", table("x,y,z")), &["names no column for x", "--columns"]),
        (format!("x,y,depth\n{}", table("x,y,z")), &["--z-field"]),
        ("1,234;5.678;1\n".to_owned(), &["thousands"]),
        (format!("{}{}", table("x y z"), "9".repeat(2 << 20)), &["line 6", "longer than 1 MiB"]),
        (format!("{}oops\n{0}", table("x,y,z,\"")), &["line 6", "`oops`"]),
        (format!("{}oops\n", table("x,y,z,\"")), &["line 6", "`oops`"]),
        ("Dear reader,\nhello.\n".to_owned(), &["no row"]),
        ("\0\0\0\x01binary".to_owned(), &["not text"]),
    ] {
        Sandbox::new().write("a.csv", text).fail(1, "build a.csv --stats", phrases);
    }
}

#[test]
fn descriptions_may_span_lines_and_a_header_alone_is_an_empty_file() {
    let sandbox = Sandbox::new();
    for pattern in ["x,y,z,\"kerb,\n\n12\"\" high\nold\",7", "x,y,z,\"", "x,y,z,12\" pipe"] {
        sandbox.write("a.csv", format!("x,y,z,remark,code\n{}", table(pattern)));
        assert_eq!(sandbox.fingerprint("a.csv"), clean(&sandbox), "{pattern}");
    }
    for header in ["x,y,z\n", "Easting;Northing;Elev", "X Y Z\r\n\r\n"] {
        let run = sandbox.write("b.csv", header).succeed("build clean.xyz b.csv --stats");
        assert_mentions(&run.stderr, &["b.csv", "no points"]);
    }
}

#[test]
fn lines_are_counted_across_reads_and_a_wrong_count_line_is_noticed() {
    let sandbox = Sandbox::new();
    let rows = table("x y z").replace('\n', "\r\n").repeat(40_000);
    sandbox.write("a.xyz", format!("{rows}end\r\n")).fail(
        1,
        "build a.xyz --stats",
        &["line 200001"],
    );
    let run = sandbox
        .write("a.pts", format!("5\n{0}7\n{0}", table("x y z")))
        .succeed("build a.pts --stats");
    assert_mentions(&run.stderr, &["promises 12 points, and 10"]);
}

#[test]
fn standard_input_a_folder_and_a_prj_beside_the_file() {
    let sandbox = Sandbox::new();
    let expected = clean(&sandbox);
    let piped = Stdio::from(std::fs::File::open(sandbox.path("clean.xyz")).unwrap());
    assert!(
        sandbox
            .command(TIN)
            .args(["build", "-", "-q", "--report", "piped.json"])
            .stdin(piped)
            .status()
            .unwrap()
            .success()
    );
    assert_mentions(&String::from_utf8(sandbox.read("piped.json")).unwrap(), &[&expected]);

    std::fs::create_dir(sandbox.path("tiles")).unwrap();
    sandbox.fail(1, "build tiles --stats", &["tiles", ".laz"]);
    let all = table("x y z");
    let (first, rest) = all.split_once('\n').unwrap();
    sandbox
        .write("tiles/a.XYZ", first)
        .write("tiles/b.xyz", rest)
        .write("tiles/README.txt", "notes");
    let report = sandbox.write("tiles/b.prj", crate::crs::ESRI_UTM).report("tiles");
    assert_eq!(
        [&report["mesh"]["fingerprint"], &report["crs"]],
        [&expected[..], "ETRS_1989_UTM_Zone_32N"]
    );
    let relabel = "build tiles --crs EPSG:25833 -o tiles/b.dxf --overwrite";
    sandbox.fail(1, relabel, &["b.prj", "belongs to tiles/b.xyz"]);
    assert_eq!(sandbox.read("tiles/b.prj"), crate::crs::ESRI_UTM.as_bytes());
    sandbox.fail(1, "build /vsizip/a.zip/a.tif --stats", &["not a local file"]);
}

#[test]
fn random_damage_never_crashes_the_reader() {
    let (sandbox, mut random) = (Sandbox::new(), Pcg64::seed_from_u64(1));
    for _ in 0..300 {
        let mut bytes = format!("X;Y;Z\n{}", table("x;y;z")).into_bytes();
        for _ in 0..random.random_range(1..12) {
            let likely = b"\n\r\t ,;.\"'-+e0#/\xa0\xc2\xe2\xff";
            bytes.insert(
                random.random_range(0..bytes.len()),
                likely[random.random_range(0..likely.len())],
            );
        }
        let run = sandbox.write("a.csv", bytes).run("build a.csv --stats");
        assert!(matches!(run.status, Some(0 | 1)), "{run:?}");
    }
}

#[test]
fn a_spreadsheets_error_is_no_comment() {
    let (sandbox, rows) = (Sandbox::new(), table("x,y,z"));
    for error in ["#N/A", "#DIV/0!", "#NAME?", "#WERT!"] {
        let row = format!("{error},7300,5\n");
        for text in [format!("x,y,z\n{row}{rows}"), format!("{rows}{row}")] {
            sandbox.write("a.csv", text).fail(1, "build a.csv --stats", &[error]);
        }
        let run = sandbox.write("a.csv", format!("{row}{rows}")).succeed("build a.csv --stats");
        assert_mentions(&run.stderr, &["taken as a title", error]);
    }
    sandbox.write("a.csv", format!("{rows}#1,2,3\n#NOTE! keep\n# really? 5\n"));
    assert_eq!(sandbox.fingerprint("a.csv"), clean(&sandbox));
}

#[test]
fn a_row_is_put_out_of_use_by_a_mark_before_its_point_number() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "1,0,0,5,GS\n2,0,9,6,GS\n#3,4,4,99,BAD\n4,9,0,7,GS\n");
    assert_eq!(sandbox.terrain("a.csv --columns pnezd").1, [5.0, 7.0]);
}

#[test]
fn a_layer_or_a_list_of_fields_that_a_table_lacks_is_not_ignored() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "x,y,z\n0,0,5\n0,9,6\n9,0,7\n");
    sandbox.fail(1, "build a.csv:GND --stats", &["has no layer GND"]);
    assert_mentions(
        &sandbox.warnings("a.csv --z-field ELEV,CONT"),
        &["none of the fields ELEV,CONT"],
    );
}

#[test]
fn info_lists_the_codes_of_a_survey() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "1,0,0,5,GS\n2,0,9,6,TREE OAK\n3,9,0,7,\n");
    let words = sandbox
        .succeed("info a.csv --columns pnezd")
        .stdout
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    assert_mentions(&words, &["points 3", "GS 1 5.000 5.000 OAK 1 6.000 6.000 TREE 1 6.000 6.000"]);
}

#[test]
fn a_dotted_point_number_does_not_decide_the_decimal_mark() {
    let sandbox = Sandbox::new();
    let rows =
        "1.1;100,125;200,250;10,500\n1.2;110,125;200,250;11,500\n1.3;100,125;210,250;12,500\n";
    for rows in [rows.to_owned(), rows.replace(',', "_").replace('.', ",").replace('_', ".")] {
        sandbox.write("a.csv", format!("Point;X;Y;Z\n{rows}"));
        assert_eq!(sandbox.terrain("a.csv"), (3, [10.5, 12.5], 50.0));
    }
}

#[test]
fn a_column_may_have_an_equals_sign_in_its_name() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "x,y,z,t=0\n100,100,1,7\n109,100,1,7\n100,109,1,7\n");
    for field in ["t=0", "a.csv=t=0"] {
        assert_eq!(sandbox.terrain(&format!("a.csv --z-field {field}")).1, [7.0; 2]);
    }
    sandbox.fail(2, "build a.csv --z-field b.csv=z --json", &["b.csv", "spelling"]);
}

#[test]
fn too_few_points_are_blamed_on_the_option_that_left_the_others_out() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", crate::fixtures::SQUARE);
    sandbox.fail(1, "build a.xyz --z-range 0,2 --json", &["; --z-range left out 2 more"]);
}
