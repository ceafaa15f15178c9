//! Inputs that have triangles keep them.

use crate::fixtures::{dxf, text};
use crate::sandbox::{Sandbox, assert_mentions, assert_near};

/// A kite whose long diagonal is a valley. Delaunay's would be a ridge.
const POINTS: &str = r#"<Pnts><P id="1">5 0 100</P><P id="2">0 10 104</P><P id="3">5 20 100</P><P id="4">10 10 104</P></Pnts>"#;
const VALLEY: &str = "<F>1 2 3</F><F>1 3 4</F>";
const METRES: &str = r#"<Units><Metric linearUnit="meter"/></Units>"#;
const IN_THE_VALLEY: [f64; 2] = [10.0, 5.5];

fn surface(name: &str, faces: &str) -> String {
    format!(
        r#"<Surface name="{name}"><Definition surfType="TIN">{POINTS}<Faces>{faces}</Faces></Definition></Surface>"#
    )
}

fn landxml(head: &str, surfaces: &str) -> String {
    format!("<?xml version=\"1.0\"?>\n<LandXML>{head}\n<Surfaces>{surfaces}</Surfaces></LandXML>")
}

fn valley() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("valley.xml", landxml(METRES, &surface("valley", VALLEY)));
    sandbox
}

#[test]
fn a_valley_stays_a_valley_in_every_format() {
    let sandbox = valley();
    let (a, b, c, d) = ("0 5 100", "10 0 104", "20 5 100", "10 10 104");
    let group = |n: u32, point: &str| {
        (1..).zip(point.split(' ')).map(|(axis, x)| format!("{axis}{n} {x} ")).collect::<String>()
    };
    let face = |corners: [&str; 4]| {
        "0 3DFACE ".to_owned() + &(0..).zip(corners).map(|(n, it)| group(n, it)).collect::<String>()
    };
    let vertices: String =
        [a, b, c, d].map(|it| format!("0 VERTEX 70 192 {}", group(0, it))).concat();
    let header = "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\n";
    sandbox
        .write("faces.dxf", dxf(&(face([a, b, c, c]) + &face([a, d, c, a]))))
        .write("polyface.dxf", dxf(&format!("0 POLYLINE 70 64 {vertices} 0 VERTEX 70 128 71 1 72 2 73 -3 74 4 0 SEQEND")))
        .write("a.obj", format!("v {a}\nv {b}\nv {c}\nv {d}\nf 1/1 2/2 3/3\nf -4 -2 -1\n"))
        .write("a.ply", format!("{header}element face 2\nproperty list uchar int vertex_index\nend_header\n{a}\n{b}\n{c}\n{d}\n3 0 1 2\n3 0 2 3\n"));
    for name in ["valley.xml", "faces.dxf", "polyface.dxf", "a.obj", "a.ply"] {
        assert_near(sandbox.height(name, IN_THE_VALLEY).unwrap(), 100.4, 1e-9);
        assert_near(
            sandbox.height(&format!("{name} --retriangulate"), IN_THE_VALLEY).unwrap(),
            104.0,
            1e-9,
        );
        assert_eq!(sandbox.report(name)["existing_triangles"], 2);
    }
}

fn round_trips(extensions: &[&str]) {
    let sandbox = Sandbox::new();
    let points = tin_datasets::terrain(400, 1).into_iter().map(|it| it.point).collect::<Vec<_>>();
    let [x, y, z] = points
        .iter()
        .fold([f64::MAX; 3], |least, it| [0, 1, 2].map(|axis| least[axis].min(it[axis])));
    let ring = |low: f64, high: f64| {
        let corners = [[low, low], [high, low], [high, high], [low, high + 0.3]];
        "0 LWPOLYLINE 8 LIMIT 70 1 ".to_owned()
            + &corners.map(|[u, v]| format!("10 {} 20 {} ", x + u, y + v)).concat()
    };
    let kerb = format!(
        "0 LINE 8 KERB 10 {} 20 {} 30 {z} 11 {} 21 {} 31 {z} ",
        x + 1.0,
        y + 2.0,
        x + 8.0,
        y + 2.5
    );
    sandbox
        .write("a.xyz", text(points))
        .write("site.dxf", dxf(&(kerb + &ring(0.5, 9.0) + &ring(4.0, 6.0))));
    let source = "a.xyz --crs EPSG:25832 --breaklines site.dxf:KERB --boundary site.dxf:LIMIT";
    let first = sandbox.report(&format!("{source} -o first.xml"));
    let described = |name: &str| {
        let text = String::from_utf8(sandbox.read(name)).unwrap();
        text.split_once("<SourceData>").unwrap().1.split_once("</SourceData>").unwrap().0.to_owned()
    };
    assert_mentions(&described("first.xml"), &["\"outer\"", "\"void\"", "<Breakline "]);
    for extension in extensions {
        sandbox.succeed(&format!("build {source} -o mesh.{extension}"));
        let again = sandbox.report(&format!("mesh.{extension} -o again.xml"));
        assert_eq!((&again["mesh"], &again["crs"]), (&first["mesh"], &first["crs"]), "{extension}");
        assert!(*extension != "xml" || described("again.xml") == described("first.xml"));
        sandbox.succeed(&format!("check mesh.{extension} --constrained"));
        // A limit that drops nothing takes the way through the constraints.
        assert_eq!(
            sandbox.report(&format!("mesh.{extension} --max-edge 999"))["mesh"],
            first["mesh"]
        );
    }
    sandbox.succeed(&format!("build {source} --block-points 50 -o blocks.xml"));
    assert_eq!(described("blocks.xml"), described("first.xml"));
    assert_eq!(sandbox.report("first.xml --max-edge 999 --block-points 50")["mesh"], first["mesh"]);
    let area = first["terrain"]["area"].as_f64().unwrap();
    assert_near(sandbox.terrain("a.xyz --boundary first.xml").2, area, 1e-8);
}

#[test]
fn what_is_written_is_read_back_with_its_breaklines_and_holes() {
    round_trips(&["xml", "dxf", "ply", "obj", "gpkg"]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn so_are_the_layers_that_gdal_reads() {
    round_trips(&["shp", "fgb", "geojson"]);
}

#[test]
fn written_landxml_states_its_areas() {
    let sandbox = valley();
    sandbox.succeed("build valley.xml -o b.xml");
    let text = String::from_utf8(sandbox.read("b.xml")).unwrap();
    let document = roxmltree::Document::parse(&text).unwrap();
    let definition = document.descendants().find(|node| node.has_tag_name("Definition")).unwrap();
    // Two faces with a base of 20, which rise by 4 over 5.
    for (name, value) in [
        ("area2DSurf", 100.0),
        ("area3DSurf", 20.0 * 41_f64.sqrt()),
        ("elevMin", 100.0),
        ("elevMax", 104.0),
    ] {
        assert_near(definition.attribute(name).unwrap().parse().unwrap(), value, 1e-12);
    }
}

#[test]
fn landxml_has_hidden_faces_units_several_surfaces_and_survey_points() {
    let sandbox = Sandbox::new();
    let shots = r#"<CgPoints><CgPoint name="1" code="GS">0 0 1</CgPoint><CgPoint name="2" desc="GS">0 9 2</CgPoint>
        <CgPoint name="3" code="GS">9 0 3</CgPoint><CgPoint name="4" code="TREE">9 9 9</CgPoint></CgPoints>"#;
    let both = surface("EG", VALLEY) + &surface("FG", r#"<F>1 2 3</F><F i="1">1 3 4</F>"#);
    sandbox.write("a.xml", landxml(&format!("{METRES}{shots}"), &both));
    sandbox.fail(1, "build a.xml --stats", &["several surfaces: EG, FG", "a.xml:EG"]);
    assert_mentions(&sandbox.succeed("info a.xml").stdout, &["CgPoints", "EG", "FG"]);
    assert_eq!(sandbox.terrain("a.xml:fg"), (3, [100.0, 104.0], 50.0));
    assert_eq!(sandbox.report("a.xml:FG")["points"]["filtered_by"]["unused"], 1);
    assert_eq!(sandbox.terrain("a.xml:CgPoints --code GS"), (3, [1.0, 3.0], 40.5));
    assert_eq!(sandbox.write("b.xml", landxml(shots, "")).terrain("b.xml").0, 4);
    let renamed = r#"<CgPoints><CgPoint name="IP" pntRef="3"/></CgPoints>"#;
    let by_name = r#"<Surface name="S"><Definition surfType="TIN"><Pnts><P id="1" pntRef="1"/>
        <P id="2" pntRef="2"/><P id="3" pntRef="IP"/></Pnts><Faces><F>1 2 3</F></Faces></Definition></Surface>"#;
    sandbox.write("renamed.xml", landxml(&format!("{shots}{renamed}"), by_name));
    assert_eq!(sandbox.terrain("renamed.xml:S"), (3, [1.0, 3.0], 40.5));

    let feet = r#"<Units><Imperial linearUnit="USSurveyFoot"/></Units>"#;
    sandbox.write("feet.xml", landxml(feet, &surface("EG", VALLEY)));
    assert_eq!(sandbox.report("feet.xml")["terrain"]["vertical_unit"], "US survey foot");
    assert_mentions(
        &sandbox.warnings("feet.xml --crs EPSG:25832"),
        &["US survey foot", "not scaled"],
    );
    sandbox.fail(1, "build feet.xml a.xml:EG --stats", &["units differ"]);
    sandbox.write(
        "c.xml",
        landxml(&format!(r#"{feet}<CoordinateSystem epsgCode="25832"/>"#), &surface("EG", VALLEY)),
    );
    assert_mentions(&sandbox.warnings("c.xml"), &["EPSG:25832", "not used"]);
    sandbox.write("d.xml", landxml(&METRES.replace("meter", "kilometer"), &surface("EG", VALLEY)));
    assert_eq!(sandbox.terrain("d.xml"), (4, [100e3, 104e3], 100e6));
}

#[test]
fn lines_filters_and_other_inputs_change_only_what_they_touch() {
    let sandbox = valley();
    sandbox
        .write("box.dxf", dxf("0 LWPOLYLINE 70 1 10 -5 20 -5 10 12 20 -5 10 12 20 15 10 -5 20 15"));
    assert_near(sandbox.terrain("valley.xml --boundary box.dxf").2, 100.0 - 32.0, 1e-9);
    assert_near(
        sandbox.height("valley.xml --boundary box.dxf", IN_THE_VALLEY).unwrap(),
        100.4,
        1e-9,
    );
    assert_eq!(sandbox.terrain("valley.xml --bbox 0,0,20,9"), (3, [100.0, 104.0], 50.0));
    assert_near(sandbox.height("valley.xml --max-error 0.1", IN_THE_VALLEY).unwrap(), 100.4, 1e-9);

    sandbox.write("dam.dxf", dxf("0 LINE 10 10 20 0 30 104 11 10 21 10 31 104"));
    assert_near(
        sandbox.height("valley.xml --breaklines dam.dxf", IN_THE_VALLEY).unwrap(),
        104.0,
        1e-9,
    );
    sandbox.write("more.xyz", "30 0 100\n30 10 100\n");
    assert_near(sandbox.height("valley.xml more.xyz", IN_THE_VALLEY).unwrap(), 100.4, 1e-9);
    assert_mentions(&sandbox.warnings("valley.xml more.xyz"), &["more.xyz join its triangles"]);

    for (name, face) in [("south.xml", "<F>1 2 3</F>"), ("north.xml", "<F>1 3 4</F>")] {
        sandbox.write(name, landxml(METRES, &surface("half", face)));
    }
    let report = sandbox.report("north.xml south.xml");
    assert_eq!(
        (&report["mesh"], &report["points"]["duplicates"]),
        (&sandbox.report("valley.xml")["mesh"], &2.into())
    );
    // A vertex on the middle of the valley, on its north side alone.
    sandbox.write("t.obj", "v 0 5 100\nv 10 0 104\nv 20 5 100\nv 10 10 104\nv 10 5 100\nf 1 2 3\nf 1 5 4\nf 5 3 4\nf 1 3 5\n");
    assert_eq!(sandbox.terrain("t.obj"), (5, [100.0, 104.0], 100.0));
    assert_mentions(&sandbox.warnings("t.obj"), &["1 triangle with no area"]);
}

#[test]
fn what_is_no_surface_is_an_error_with_its_place() {
    let (sandbox, whole) = (Sandbox::new(), landxml(METRES, &surface("a", VALLEY)));
    let declared = |definition: &str| {
        whole.replace("<LandXML>", &format!("<!DOCTYPE LandXML {definition}><LandXML>"))
    };
    for (contents, phrases) in [
        (whole.replace("1 3 4", "1 2 4"), &["overlaps", "at 0, 5", "--retriangulate"][..]),
        (whole.replace("1 3 4", "1 3 7"), &["line 3", "point 7"]),
        (whole.replace("0 10 104", "0 10"), &["line 3", "no height for point 2"]),
        (whole.replace("0 10 104", "0 10 104,5"), &["`104,5`"]),
        (whole[..whole.len() - 21].to_owned(), &["cut short"]),
        (declared(r#"[<!ENTITY a "1 2 3">]"#), &["entities"]),
        (declared(r#"SYSTEM "other.dtd""#), &["entities"]),
        (whole.replace("1 2 3", "&a;"), &["entities"]),
    ] {
        sandbox.write("a.xml", contents).fail(1, "build a.xml --stats", phrases);
    }
}

#[test]
fn a_grid_with_the_other_diagonals_keeps_them_unless_it_is_retriangulated() {
    let vertices: String = (0..25).map(|n| format!("v {} {} 7\n", n % 5, n / 5)).collect();
    let square = |n: usize| format!("f {0} {1} {2}\nf {0} {2} {3}\n", n + 1, n + 2, n + 7, n + 6);
    let faces: String = (0..20).filter(|n| n % 5 < 4).map(square).collect();
    let sandbox = Sandbox::new();
    sandbox.write("a.obj", format!("# from C:\\scans\\\n{vertices}{faces}"));
    assert_eq!(sandbox.terrain("a.obj --max-error 0.1").0, 25);
    assert_eq!(sandbox.terrain("a.obj --max-error 0.1 --retriangulate").0, 4);
    assert_ne!(sandbox.fingerprint("a.obj --retriangulate"), sandbox.fingerprint("a.obj"));
}

#[test]
fn a_line_in_plan_is_no_ground_at_height_zero() {
    let data = "<DataPoints><PntList3D>0 0 5 0 9 6 9 0 7</PntList3D></DataPoints>\
                <Breaklines><Breakline><PntList2D>1 1 2 2</PntList2D></Breakline></Breaklines>";
    let surface = format!("<Surface name=\"a\"><SourceData>{data}</SourceData></Surface>");
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.write("a.xml", landxml(METRES, &surface)).terrain("a.xml").1, [5.0, 7.0]);
}

#[test]
fn only_the_vertices_of_a_new_line_count_as_added_to_a_surface() {
    let sandbox = Sandbox::new();
    sandbox.write("pad.obj", "v 0 0 1\nv 9 0 1\nv 9 9 1\nv 0 9 1\nf 1 2 3 4\n");
    sandbox.write("line.dxf", dxf("0 LINE 8 A 10 5 20 1 30 2 11 8 21 2 31 2"));
    let run = sandbox.succeed("build pad.obj --breaklines line.dxf --json");
    assert_mentions(&run.stderr, &["4 read + 2 added by lines = 6 vertices\n"]);
}
