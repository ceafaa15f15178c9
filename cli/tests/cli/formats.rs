//! Each mesh format holds the GeoPackage's triangles.

use serde_json::Value;

use crate::fixtures::Las;
use crate::gdal::tool;
use crate::sandbox::{Sandbox, TIN, assert_mentions};

type Triangles = Vec<[[f64; 3]; 3]>;

/// A sandbox with `a.las`, and its triangles.
fn survey() -> (Sandbox, Triangles) {
    let sandbox = Sandbox::new();
    sandbox.write("a.las", Las::new(400).bytes()).succeed("build a.las -o a.gpkg");
    let triangles = sandbox.triangles("a.gpkg");
    (sandbox, triangles)
}

fn numbers(text: &str) -> [f64; 3] {
    text.split_whitespace()
        .map(|word| word.parse().unwrap())
        .collect::<Vec<f64>>()
        .try_into()
        .unwrap()
}

fn written(sandbox: &Sandbox, name: &str, flags: &str) -> Vec<u8> {
    sandbox.succeed(&format!("build a.las -o {name} --overwrite {flags}"));
    sandbox.read(name)
}

#[test]
fn obj_reads_back_exactly_with_its_origin() {
    let (sandbox, expected) = survey();
    for flags in ["", "--origin 500000,5000000,200"] {
        let text = String::from_utf8(written(&sandbox, "a.obj", flags)).unwrap();
        let lines = |start: &'static str| {
            text.lines().filter_map(move |line| line.strip_prefix(start)).map(numbers)
        };
        let origin = lines("# origin:").next().unwrap_or_default();
        let vertices: Vec<_> =
            lines("v ").map(|vertex| [0, 1, 2].map(|i| vertex[i] + origin[i])).collect();
        assert_eq!(origin[0] > 0.0, !flags.is_empty());
        assert_eq!(
            lines("f ").map(|ids| ids.map(|id| vertices[id as usize - 1])).collect::<Triangles>(),
            expected
        );
    }
}

#[test]
fn ply_has_doubles_and_one_short_line_for_the_crs() {
    let (sandbox, expected) = survey();
    let bytes = written(&sandbox, "a.ply", "--crs EPSG:25832+7837");
    let start = bytes.windows(11).position(|window| window == b"end_header\n").unwrap() + 11;
    assert_mentions(
        str::from_utf8(&bytes[..start]).unwrap(),
        &["\ncomment crs: EPSG:25832+7837\n", "double x", "list uchar int vertex_indices"],
    );
    let (vertices, faces) = bytes[start..].split_at(bytes.len() - start - 13 * expected.len());
    let vertex = |id: [u8; 4]| {
        [0, 1, 2].map(|axis| {
            f64::from_le_bytes(vertices.as_chunks().0[3 * u32::from_le_bytes(id) as usize + axis])
        })
    };
    assert_eq!(
        faces
            .chunks(13)
            .map(|face| [0, 1, 2].map(|i| vertex(face[1..].as_chunks().0[i])))
            .collect::<Triangles>(),
        expected
    );
}

#[test]
fn glb_keeps_centimetres_far_north_with_y_up() {
    let (sandbox, expected) = survey();
    let bytes = written(&sandbox, "a.glb", "");
    let words: &[[u8; 4]] = bytes.as_chunks().0;
    assert_eq!(u32::from_le_bytes(words[2]) as usize, bytes.len());
    let length = u32::from_le_bytes(words[3]) as usize;
    let json: Value = serde_json::from_slice(&bytes[20..20 + length]).unwrap();
    let view = |view: usize| {
        &words[(28
            + length
            + json["bufferViews"][view]["byteOffset"].as_u64().unwrap_or(0) as usize)
            / 4..]
    };
    let vector = |of: usize, id: [u8; 4]| {
        [0, 1, 2].map(|axis| {
            f64::from(f32::from_le_bytes(view(of)[3 * u32::from_le_bytes(id) as usize + axis]))
        })
    };
    let origin: [f64; 3] =
        serde_json::from_value(json["asset"]["extras"]["origin"].clone()).unwrap();
    assert_eq!(view(2).len(), 3 * expected.len());
    for (&id, corner) in view(2).iter().zip(expected.as_flattened()) {
        let ([east, up, south], normal) = (vector(0, id), vector(1, id));
        assert!(
            [east, -south, up]
                .iter()
                .zip(origin)
                .zip(corner)
                .all(|((local, origin), exact)| (local + origin - exact).abs() < 1e-4)
        );
        assert!(
            normal[1] > 0.0
                && (normal.iter().map(|part| part * part).sum::<f64>() - 1.0).abs() < 1e-6
        );
    }
}

#[test]
fn landxml_has_northing_first_ids_from_one_and_its_units() {
    let (sandbox, expected) = survey();
    for (code, system, unit) in
        [(25832, "Metric", "meter"), (2994, "Imperial", "foot"), (2263, "Imperial", "USSurveyFoot")]
    {
        let text =
            String::from_utf8(written(&sandbox, "a&b.xml", &format!("--crs EPSG:{code}"))).unwrap();
        let document = roxmltree::Document::parse(&text).unwrap();
        let all =
            |name: &'static str| document.descendants().filter(move |node| node.has_tag_name(name));
        assert_eq!(all(system).next().unwrap().attribute("linearUnit"), Some(unit));
        assert_eq!(all("Surface").next().unwrap().attribute("name"), Some("a&b"));
        assert!(
            (1..).zip(all("P")).all(|(id, point)| point.attribute("id") == Some(&id.to_string()))
        );
        let vertices: Vec<_> = all("P")
            .map(|point| numbers(point.text().unwrap()))
            .map(|[y, x, z]| [x, y, z])
            .collect();
        assert_eq!(
            all("F")
                .map(|face| numbers(face.text().unwrap()).map(|id| vertices[id as usize - 1]))
                .collect::<Triangles>(),
            expected
        );
    }
    sandbox.fail(1, "build a.las -o b.xml --crs EPSG:4326", &["metres and feet"]);
}

#[test]
fn an_option_that_a_format_cannot_honour_is_refused() {
    Sandbox::new().fail(
        2,
        "build gone.las -o a.ply --attributes slope",
        &["--attributes", ".gpkg"],
    );
    Sandbox::new().fail(2, "build gone.las -o a.gpkg --origin 1,2,3", &["--origin", ".obj, .glb"]);
    Sandbox::new().fail(2, "build gone.las -o a.stl", &[".ply", ".glb", ".xml"]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn gdal_reads_the_vector_formats_back_with_their_crs() {
    let (sandbox, expected) = survey();
    let sorted = |triangles: Triangles| {
        let mut triangles: Vec<_> =
            triangles.into_iter().map(|t| t.map(|corner| corner.map(f64::to_bits))).collect();
        triangles.iter_mut().for_each(|triangle| triangle.sort());
        triangles.sort();
        triangles
    };
    for name in ["b.shp", "B.FGB", "b.geojson", "c.dxf"] {
        let is_dxf = name == "c.dxf";
        written(
            &sandbox,
            name,
            if is_dxf {
                "--crs EPSG:25832+7837"
            } else {
                "--crs EPSG:25832+7837 --attributes aspect"
            },
        );
        let run =
            sandbox.program("ogr2ogr", ["-overwrite", "-nln", "triangles", "back.gpkg", name]);
        // GDAL warns of an open ring in any three-cornered DXF face, and then closes it.
        assert!(run.status == Some(0) && (is_dxf || run.stderr.is_empty()), "{run:?}");
        assert_eq!(sorted(sandbox.triangles("back.gpkg")), sorted(expected.clone()), "{name}");
        assert_mentions(
            &tool(&sandbox, "gdalsrsinfo", &[if is_dxf { "c.prj" } else { name }]),
            &["UTM zone 32N"],
        );
    }
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_shapefile_is_replaced_as_a_whole() {
    let (sandbox, _) = survey();
    sandbox.write("b.dbf", "precious").fail(1, "build a.las -o b.shp", &["b.dbf", "--overwrite"]);
    written(&sandbox, "b.shp", "--crs EPSG:25832");
    sandbox.write("b.qix", "the old index");
    written(&sandbox, "b.shp", "");
    assert_eq!(sandbox.files(), ["a.gpkg", "a.las", "b.dbf", "b.shp", "b.shx"]);
}

#[test]
#[cfg_attr(not(unix), ignore = "needs a POSIX shell")]
fn running_out_of_space_leaves_the_old_file_and_nothing_else() {
    let through_gdal: &[&str] = if cfg!(feature = "gdal") { &["a.shp", "a.fgb"] } else { &[] };
    for name in ["a.gpkg", "a.ply", "a.obj", "a.glb", "a.xml", "a.dxf", "a.geojson"]
        .iter()
        .chain(through_gdal)
    {
        let sandbox = Sandbox::new();
        sandbox.write("in.las", Las::new(10_000).bytes()).write(name, "precious");
        let run = sandbox.program(
            "sh",
            ["-c", "ulimit -f 200; exec \"$0\" build in.las -q -o $1 --overwrite", TIN, name],
        );
        assert_eq!(run.status, Some(1), "{name}");
        assert!(
            run.stderr.contains("free some space") || run.stderr.contains("disk full"),
            "{run:?}"
        );
        assert_eq!(
            (sandbox.files(), sandbox.read(name)),
            (vec![name.to_string(), "in.las".into()], b"precious".to_vec())
        );
    }
}

#[test]
fn glb_scales_degrees_to_metres_and_warns_of_depths() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", "10 59.99 5\n10.01 59.99 6\n10 60.01 7\n");
    sandbox.succeed("build a.xyz --crs EPSG:4326 -o a.glb");
    let bytes = sandbox.read("a.glb");
    let json: Value =
        serde_json::Deserializer::from_slice(&bytes[20..]).into_iter().next().unwrap().unwrap();
    // The lengths of a degree at 60 degrees north, as geodetic tables give them.
    let scale = [0, 1, 2].map(|axis| json["nodes"][0]["scale"][axis].as_f64().unwrap().round());
    assert_eq!(scale, [55_800.0, 1.0, 111_412.0]);
    for name in ["b.glb", "b.xml"] {
        let run = sandbox.succeed(&format!("build a.xyz --crs EPSG:25832+5715 -o {name}"));
        assert_mentions(&run.stderr, &["upside down"]);
    }
}
