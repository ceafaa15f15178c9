//! What a file holds besides x, y and z: other heights, classes, codes and things that it hides.

use serde_json::{Value, json};

use crate::fixtures::{Las, esri_grid, grid, landxml_surface, metric_landxml, square, text};
use crate::gdal::tool;
use crate::sandbox::{Sandbox, assert_mentions};

const SITE: [f64; 2] = [500_000.0, 5_400_000.0];

fn info(sandbox: &Sandbox, arguments: &str) -> Value {
    serde_json::from_str(&sandbox.succeed(&format!("info {arguments} --json")).stdout).unwrap()
}

#[test]
fn classes_and_returns_are_read_from_a_table_and_a_ply_file() {
    let sandbox = Sandbox::new();
    let rows = "0 0 1 2.000 1 1\n9 0 1 2.000 1 1\n0 9 1 2.000 2 2\n9 9 1 2.000 1 1\n4 4 20 5.000 1 2\n5 5 -9 7 1 1\n";
    let names = ["x", "y", "z", "Classification", "ReturnNumber", "NumberOfReturns"];
    let properties: String = names.iter().map(|name| format!("property double {name}\n")).collect();
    sandbox.write("a.txt", names.join(" ") + "\n" + rows);
    sandbox.write(
        "a.ply",
        format!("ply\nformat ascii 1.0\nelement vertex 6\n{properties}end_header\n{rows}"),
    );
    for file in ["a.txt", "a.ply"] {
        for (options, vertices) in
            [("", 5), ("--class 2", 4), ("--class all", 6), ("--returns last", 4)]
        {
            assert_eq!(
                sandbox.terrain(&format!("{file} --units m {options}")).0,
                vertices,
                "{file} {options}"
            );
        }
        assert_eq!(sandbox.warnings(&format!("{file} --units m --class 2")), "");
        assert_eq!(info(&sandbox, file)["files"][0]["classes"], json!({"2": 4, "5": 1, "7": 1}));
        sandbox.succeed(&format!("height {file} --units m -o out.las --overwrite"));
        let classes: Vec<u8> =
            sandbox.cloud("out.las").1.iter().map(|it| it.classification.into()).collect();
        assert_eq!(classes, [2, 2, 2, 2, 5, 7]);
    }
    sandbox.write("bare.txt", rows);
    assert_eq!(sandbox.terrain("bare.txt --columns xyzc").0, 6);
    assert_eq!(sandbox.terrain("bare.txt --columns xyzc --class 2").0, 4);
}

#[test]
fn a_normalised_cloud_is_noticed_and_an_extra_dimension_can_be_the_height() {
    let sandbox = Sandbox::new();
    let ground =
        grid([100.0; 2], 5, 2.0, |east, _| 800.0 + east).into_iter().map(|point| (point, 2));
    let cloud = Las::of(ground.chain([([103.0, 103.0, 815.0], 5)]));
    sandbox.write("raw.las", Las { minor_version: 4, format: 6, ..cloud }.bytes());
    sandbox.succeed("height raw.las --replace-z -o normalised.laz");
    let job = "build normalised.laz --class 2 --units m --stats";
    assert_mentions(&sandbox.succeed(job).stderr, &["seems to be normalised"]);
    assert_mentions(
        &sandbox.follow(job, "--z-field Elevation").stderr,
        &["800.00 to 808.00", "extra dimension Elevation"],
    );
    assert_eq!(sandbox.warnings("normalised.laz --units m"), "");
    sandbox.fail(2, "ground normalised.laz --z-field Elevation -o b.laz", &["its own coordinates"]);
}

#[test]
fn a_likelier_column_of_heights_is_named_beside_the_one_that_is_used() {
    let sandbox = Sandbox::new();
    let table = |head: &str| {
        let row = |[x, y, z]: [f64; 3]| format!("{x},{y},{z},{},2\n", z + 27.0);
        format!("{head},Instrument Height\n")
            + &square([100.0; 2], 10.0, 280.0).into_iter().map(row).collect::<String>()
    };
    sandbox.write("a.csv", table("x,y,Elevation,Ortho Height"));
    let job = "build a.csv --units m --stats";
    assert_mentions(&sandbox.follow(job, "--z-field \"Ortho Height\"").stderr, &["307.00"]);
    assert_mentions(&sandbox.follow(job, "--z-field Elevation").stderr, &["280.00"]);

    sandbox.write("b.csv", table("x,y,Elevation,Ellipsoidal Height"));
    let report = sandbox.report("b.csv --units m");
    assert_eq!(report["warnings"], json!([]));
    assert_eq!(report["inputs"]["heights_from"], json!(["column Elevation"]));
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_colour_image_is_refused_and_a_band_is_chosen_by_number_or_name() {
    let sandbox = Sandbox::new();
    let band = |number: u32| {
        sandbox.write(
            &format!("{number}.asc"),
            esri_grid(SITE, [3, 3], |_, _| f64::from(10 * number)),
        );
        let name = ["low", "mean", "high"][number as usize - 1];
        format!(
            r#"<VRTRasterBand dataType="Byte" band="{number}"><Description>{name}</Description><SimpleSource>
            <SourceFilename relativeToVRT="1">{number}.asc</SourceFilename></SimpleSource></VRTRasterBand>"#
        )
    };
    let place = "<SRS>EPSG:25832</SRS><GeoTransform>500000,1,0,5400000,0,-1</GeoTransform>";
    let bands: String = (1..=3).map(band).collect();
    sandbox.write(
        "a.vrt",
        format!(r#"<VRTDataset rasterXSize="3" rasterYSize="3">{place}{bands}</VRTDataset>"#),
    );
    tool(&sandbox, "gdal_translate", &["-q", "-co", "PHOTOMETRIC=RGB", "a.vrt", "image.tif"]);
    tool(&sandbox, "gdal_translate", &["-q", "-ot", "Float32", "a.vrt", "bands.tif"]);
    sandbox.fail(1, "volume image.tif --stockpile", &["colour image"]);
    sandbox.follow("build image.tif --stats", "--z-field 1");
    sandbox.follow("build bands.tif --stats", "--z-field mean");
    assert_eq!(sandbox.terrain("bands.tif --z-field 3").1, [30.0; 2]);
    assert_eq!(sandbox.terrain("bands.tif --z-field MEAN").1, [20.0; 2]);
    sandbox.fail(1, "build bands.tif --z-field 4 --stats", &["low, mean, high"]);
}

#[test]
fn names_that_start_with_a_hash_are_counted_and_in_quotes_are_points() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", text(square([0.0; 2], 100.0, 1.0)));
    let sample = |rows: &str| {
        sandbox.write("at.csv", format!("name,x,y,z\n{rows}CP,10,10,1\n"));
        let report = sandbox.report_of("sample a.xyz --units m --at at.csv");
        (report["samples"]["points"].as_u64().unwrap(), report["warnings"].to_string())
    };
    let (points, warnings) = sample("#2,20,20,1\n#3,30,30,1\n");
    assert_eq!(points, 1);
    assert_mentions(&warnings, &["start with #", "(2)", "quotes"]);
    assert_eq!(sample("\"#2\",20,20,1\n\"#3\",30,30,1\n"), (3, "[]".to_owned()));
    assert_eq!(sample("# 2,20,20,1\n"), (1, "[]".to_owned()));
}

#[test]
fn check_points_that_are_listed_again_are_warned_of() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", text(square([0.0; 2], 100.0, 1.0)));
    sandbox.write("at.txt", "5 5 1 900 600 a.jpg\n5 5 1 937 611 b.jpg\n8 9 1.3 900 600 a.jpg\n");
    assert_mentions(
        &sandbox.succeed("sample a.xyz --units m --at at.txt").stderr,
        &["3 rows are only 2"],
    );
}

#[test]
fn a_scanners_rows_of_zeros_are_left_out_and_counted() {
    let sandbox = Sandbox::new();
    sandbox.write("a.pts", "6\n0 0 0\n0 0 0\n".to_owned() + &text(square([-20.0; 2], 40.0, -1.6)));
    assert_eq!(sandbox.terrain("a.pts --units m").1, [-1.6; 2]);
    assert_mentions(&sandbox.warnings("a.pts --units m"), &["2 rows at 0 0 0"]);
}

#[test]
fn map_coordinates_in_32_bits_are_warned_of() {
    let sandbox = Sandbox::new();
    for (kind, corner, is_warned) in
        [("float", SITE, true), ("double", SITE, false), ("float", [100.0; 2], false)]
    {
        let properties: String =
            ["x", "y", "z"].map(|axis| format!("property {kind} {axis}\n")).concat();
        let rows = text(square(corner, 10.0, 1.0));
        sandbox.write(
            "a.ply",
            format!("ply\nformat ascii 1.0\nelement vertex 4\n{properties}end_header\n{rows}"),
        );
        assert_eq!(sandbox.warnings("a.ply --units m").contains("steps of 0.5"), is_warned);
    }
}

#[test]
fn a_shot_at_exactly_0_on_low_ground_is_warned_of() {
    let sandbox = Sandbox::new();
    let site = grid([100.0; 2], 11, 10.0, |east, _| 2.8 + east / 100.0);
    sandbox.write("a.xyz", text(site.into_iter().chain([[155.0, 155.0, 0.0]])));
    assert_mentions(&sandbox.warnings("a.xyz --units m"), &["line 122", "exactly 0"]);
    sandbox.follow("build a.xyz --units m --stats", "--z-range 1.40,4.80");
    // A shore that comes down to 0 in steps is no mistake.
    sandbox
        .write("shore.xyz", text(grid([100.0; 2], 11, 10.0, |east, north| (east + north) / 10.0)));
    assert_eq!(sandbox.warnings("shore.xyz --units m"), "");
}

#[test]
fn inputs_that_overlap_are_warned_of_only_if_they_disagree() {
    let sandbox = Sandbox::new();
    let slope =
        |corner: f64, raised: f64| move |east: f64, _| 100.0 + (corner + east) / 10.0 + raised;
    sandbox.write("region.xyz", text(grid([100.0; 2], 11, 5.0, slope(100.0, 0.0))));
    let drone = |raised| text(grid([110.2; 2], 21, 1.0, slope(110.2, raised)));
    sandbox.write("drone.xyz", drone(2.5));
    assert_mentions(
        &sandbox.warnings("region.xyz drone.xyz --units m"),
        &["overlap and disagree", "2.50 m higher"],
    );
    assert_eq!(
        sandbox.write("drone.xyz", drone(0.03)).warnings("region.xyz drone.xyz --units m"),
        ""
    );
    // Shots in a ditch are below the other file's ground, but are no second surface.
    sandbox.write(
        "ditch.xyz",
        text(
            (0..20).map(|it| [102.0 + f64::from(it) * 2.0, 122.0 + f64::from(it % 2) / 2.0, 109.0]),
        ),
    );
    assert!(!sandbox.warnings("region.xyz ditch.xyz --units m").contains("overlap"));
}

#[test]
fn any_code_in_a_description_counts_and_notes_do_not() {
    let sandbox = Sandbox::new();
    let codes = ["GS", "GS", "GS", "GS near inv", "INV", "MH INV", "INV/MH", "INV2"];
    let row = |(n, code): (usize, &&str)| format!("{n},{},{},5,{code}\n", 100 + n * n, 100 + 7 * n);
    sandbox.write("a.csv", codes.iter().enumerate().map(row).collect::<String>());
    for (list, vertices) in [("INV", 5), ("INV*", 4), ("MH", 6)] {
        assert_eq!(
            sandbox.terrain(&format!("a.csv --columns pnezd --skip-code {list}")).0,
            vertices
        );
    }
}

#[test]
fn info_lists_every_code_and_totals_a_folder() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("job")).unwrap();
    let rows =
        |z: u32| (0..60).map(|n| format!("{n},{n},{},{z},A{n}\n", n * n)).collect::<String>();
    sandbox.write("job/a.csv", rows(5)).write("job/b.csv", rows(8));
    let report = info(&sandbox, "job --columns pnezd");
    assert_eq!(report["files"][0]["codes"].as_array().unwrap().len(), 60);
    assert_eq!(report["total"]["points"], 120);
    assert_eq!(report["total"]["code_counts"]["A59"], json!({"points": 2, "heights": [5.0, 8.0]}));
    assert_mentions(
        &sandbox.succeed("info job --columns pnezd").stdout,
        &["total\n", "2 files", "A59"],
    );
}

#[test]
fn landxmls_marks_groups_references_and_walls_are_read() {
    let sandbox = Sandbox::new();
    let point = |(name, [x, y, z]): (usize, [f64; 3])| {
        format!(r#"<CgPoint name="{name}">{y} {x} {z}</CgPoint>"#)
    };
    let ground: String = square([0.0; 2], 100.0, 10.0).into_iter().enumerate().map(point).collect();
    let mast = point((9, [20.0, 20.0, 35.0]));
    let marked = r#"<CgPoint name="8" DTMAttribute="donotinclude">50 50 4</CgPoint>"#;
    let groups = format!(
        r#"<CgPoints>{ground}{marked}</CgPoints><CgPoints DTMAttribute="donotinclude">{mast}</CgPoints>"#
    );
    let report = sandbox.write("a.xml", metric_landxml(&groups)).report("a.xml");
    assert_eq!(report["mesh"]["vertices"], 4);
    assert_eq!(report["inputs"]["unused"], json!({"points marked donotinclude": 2}));

    let groups = format!(
        r#"<CgPoints code="GND">{ground}</CgPoints><CgPoints code="TREE">{mast}</CgPoints>"#
    );
    assert_eq!(sandbox.write("a.xml", metric_landxml(&groups)).terrain("a.xml --code GND").0, 4);

    let by_reference: String =
        (0..3).map(|id| format!(r#"<P id="{id}" pntRef="{id}"/>"#)).collect();
    let surface =
        landxml_surface(&[], &[[0, 1, 2]]).replace("<Pnts>", &format!("<Pnts>{by_reference}"));
    let later = format!("{surface}<CgPoints>{ground}</CgPoints><Alignments/>");
    let report = sandbox.write("a.xml", metric_landxml(&later)).report("a.xml");
    assert_eq!(report["mesh"]["vertices"], 3);
    assert_eq!(report["inputs"]["unused"], json!({"<Alignments>": 1, "the layer CgPoints": 4}));

    let wall = r#"<SourceData><Breaklines><Breakline><PntList3D>10 10 10 10 90 10</PntList3D></Breakline>
        <RetWall><RetWallPnt height="2">50 10 10</RetWallPnt><RetWallPnt height="2">50 90 10</RetWallPnt></RetWall>
        </Breaklines></SourceData><Definition>"#;
    let surface =
        landxml_surface(&square([0.0; 2], 100.0, 10.0), &[[0, 1, 2]]).replace("<Definition>", wall);
    assert_eq!(
        info(sandbox.write("a.xml", metric_landxml(&surface)), "a.xml")["files"][0]["lines"],
        2
    );
}

#[test]
fn named_classes_proposed_points_and_data_beyond_a_header_are_accounted_for() {
    let sandbox = Sandbox::new();
    let rows = "100,100,1,Ground\n109,100,1,ground\n100,109,1,Ground\n103,103,9,High Vegetation\n";
    assert_eq!(
        sandbox
            .write("a.csv", format!("x,y,z,Classification\n{rows}"))
            .terrain("a.csv --class 2")
            .0,
        3
    );

    let points = r#"<CgPoints><CgPoint>0 0 1</CgPoint><CgPoint>9 0 1</CgPoint><CgPoint>0 9 1</CgPoint></CgPoints>
        <CgPoints state="proposed"><CgPoint>2 2 3</CgPoint></CgPoints>"#;
    assert_mentions(
        &sandbox.write("a.xml", metric_landxml(points)).warnings("a.xml"),
        &["CgPoints-proposed"],
    );
    assert_eq!(
        [sandbox.terrain("a.xml").0, sandbox.terrain("a.xml:*,CgPoints-proposed").0],
        [3, 4]
    );

    let head = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\nend_header\n";
    sandbox.write("a.ply", head.to_owned() + &text(square([0.0; 2], 9.0, 1.0)));
    assert_mentions(&sandbox.warnings("a.ply"), &["after its last record"]);
}
