//! One synthetic terrain in every format of the registry, in each way of stating what its
//! coordinates mean. A format that no function here can write fails the test.
//!
//! The terrain is 40 by 24 m, and level at 10 m but for a ridge that is 8 m wide and 3 m high. It has
//! a void on the level ground, and trees of class 5. Formats with lines have the ridge only as a
//! line between its two ends. The files are written by GDAL, by the `las` and `e57` crates, or as
//! text, and never by `tin`.

use serde_json::Value;
use tin::__private::every_format;

use crate::fixtures::{Las, dxf, dxf_line, dxf_points, e57, landxml_surface, wkt};
use crate::gdal::tool;
use crate::sandbox::{Sandbox, assert_mentions};

type Point = [f64; 3];

const FOOT: f64 = 1200.0 / 3937.0;
const RIDGE_VOLUME: f64 = 40.0 * 8.0 * 3.0 / 2.0;
const AREA: f64 = 40.0 * 24.0;
/// The column and the row of the grid's node that is missing, and the area that this leaves open.
const VOID: ([u32; 2], f64) = ([5, 5], 32.0);

/// A way to state what coordinates mean.
#[derive(Clone, Copy, Debug)]
struct Way {
    crs: &'static str,
    /// The metres in a unit of x and y, and in one of z. The latter is negative for depths.
    metres: [f64; 2],
    /// The unit of z, or `down`, if the file must state that apart from its CRS.
    apart: Option<&'static str>,
    /// A part of the name of the vertical datum that must be kept, if there is one.
    datum: Option<&'static str>,
}

const WAYS: [Way; 8] = [
    Way { crs: "6342", metres: [1.0, 1.0], apart: None, datum: None },
    Way { crs: "6342+5703", metres: [1.0, 1.0], apart: None, datum: Some("NAVD") },
    Way { crs: "6342+6360", metres: [1.0, FOOT], apart: None, datum: Some("NAVD") },
    Way { crs: "2232", metres: [FOOT, FOOT], apart: None, datum: None },
    Way { crs: "6342+5715", metres: [1.0, -1.0], apart: None, datum: Some("depth") },
    Way { crs: "6342", metres: [1.0, 0.3048], apart: Some("ft"), datum: None },
    Way { crs: "6342", metres: [1.0, 0.01], apart: Some("cm"), datum: None },
    Way { crs: "6342", metres: [1.0, -1.0], apart: Some("down"), datum: None },
];

impl Way {
    /// Returns the node of the terrain's grid in this `column` and `row`, `raised` by some metres.
    fn node(&self, [column, row]: [u32; 2], raised: f64) -> Point {
        let [x, y] = if self.metres[0] == 1.0 {
            [500_000.0, 4_400_000.0]
        } else {
            [3_100_000.0, 1_700_000.0]
        };
        let [east, north] = [column, row].map(|it| 4.0 * f64::from(it) / self.metres[0]);
        [x + east, y + north, (if row == 2 { 13.0 } else { 10.0 } + raised) / self.metres[1]]
    }

    /// Returns the ground's points and two trees, each with its class.
    fn cloud(&self) -> Vec<(Point, u8)> {
        let ground = (0..77).map(|it| [it % 11, it / 11]).filter(|&it| it != VOID.0);
        let tree = |node| (self.node(node, 9.0), 5);
        ground.map(|it| (self.node(it, 0.0), 2)).chain([VOID.0, [2, 4]].map(tree)).collect()
    }

    /// Returns a line along each row of the grid. That of the ridge has only its two ends.
    fn lines(&self) -> Vec<Vec<Point>> {
        let columns = |row| (0..=10).step_by(if row == 2 { 10 } else { 1 });
        (0..7)
            .map(|row| columns(row).map(|column| self.node([column, row], 0.0)).collect())
            .collect()
    }

    /// Returns the nodes of the grid, and its triangles that are not in the void.
    fn mesh(&self) -> (Vec<Point>, Vec<[usize; 3]>) {
        let void = (11 * VOID.0[1] + VOID.0[0]) as usize;
        let squares = (0..66).filter(|it| it % 11 < 10).map(|it| [it, it + 1, it + 12, it + 11]);
        let faces =
            squares.flat_map(|[a, b, c, d]| match [a, b, c, d].iter().position(|&it| it == void) {
                Some(corner) => vec![[[b, c, d], [a, c, d], [a, b, d], [a, b, c]][corner]],
                None => vec![[a, b, c], [a, c, d]],
            });
        ((0..77).map(|it| self.node([it % 11, it / 11], 0.0)).collect(), faces.collect())
    }

    fn wkt(&self, sandbox: &Sandbox) -> String {
        tool(
            sandbox,
            "gdalsrsinfo",
            &["--single-line", "-o", "wkt1", &format!("EPSG:{}", self.crs)],
        )
        .trim()
        .to_owned()
    }
}

/// A file of the terrain that has been written.
struct Written {
    name: String,
    /// Whether the file can hold the void.
    has_the_void: bool,
    has_classes: bool,
}

/// Writes the terrain in each form that the format with this `extension` has for `way`. There is
/// none if the format cannot state what `way` asks for.
fn write(sandbox: &Sandbox, extension: &str, way: Way, crs: &str) -> Vec<Written> {
    let name = format!("in.{extension}");
    let written =
        |has_the_void, has_classes| vec![Written { name: name.clone(), has_the_void, has_classes }];
    let beside = || sandbox.write("in.prj", crs);
    let unit = way.apart.filter(|&it| it != "down");
    let (vertices, faces) = way.mesh();
    match extension {
        "tif" | "tiff" | "asc" | "img" | "bil" | "nc" => {
            raster(sandbox, &name, way, crs).into_iter().collect()
        }
        "gpkg" => raster(sandbox, "raster.gpkg", way, crs)
            .into_iter()
            .chain(layer(sandbox, &name, way, crs))
            .collect(),
        "shp" | "fgb" | "geojson" => layer(sandbox, &name, way, crs).into_iter().collect(),
        "xyz" | "txt" | "csv" | "pnt" | "pts" | "tsv" | "xy" | "dat"
            if way.apart != Some("down") =>
        {
            let head = format!(
                "x,y,z{},Classification\n",
                unit.map_or(String::new(), |it| format!(" ({it})"))
            );
            let row = |([x, y, z], class): (Point, u8)| format!("{x},{y},{z},{class}\n");
            beside().write(&name, head + &way.cloud().into_iter().map(row).collect::<String>());
            written(false, true)
        }
        "xml" if way.apart != Some("down") => {
            let word = |metres: f64| {
                [(FOOT, "USSurveyFoot"), (0.3048, "feet"), (0.01, "centimeter")]
                    .iter()
                    .find(|it| it.0 == metres)
                    .map_or("meter", |it| it.1)
            };
            let [plan, height] = way.metres.map(word);
            let units =
                format!(r#"<Units><Metric linearUnit="{plan}" elevationUnit="{height}"/></Units>"#);
            let system = match way.crs {
                "6342+5703" => {
                    r#"<CoordinateSystem epsgCode="6342" verticalDatum="NAVD 1988"/>"#.to_owned()
                }
                _ => format!(r#"<CoordinateSystem ogcWktCode='{crs}'/>"#),
            };
            sandbox.write(
                &name,
                format!("<LandXML>{units}{system}{}</LandXML>", landxml_surface(&vertices, &faces)),
            );
            written(true, false)
        }
        "xyz" | "txt" | "csv" | "pnt" | "pts" | "tsv" | "xy" | "dat" | "xml" => Vec::new(),
        "las" | "laz" | "e57" | "dxf" | "ply" | "obj" if way.apart.is_some() => Vec::new(),
        "las" | "laz" => {
            let near_the_origin =
                way.cloud().into_iter().map(|([x, y, z], class)| ([x % 1e5, y % 1e5, z], class));
            let transform = las::Transform { scale: 1e-6, offset: 0.0 };
            let cloud = Las {
                transform,
                records: vec![wkt(crs)],
                compressed: extension == "laz",
                ..Las::of(near_the_origin)
            };
            // The fixture has one offset for all axes, so those of x and y are set afterwards.
            let [x, y, _] = way.node([0, 0], 0.0);
            let offsets = [x, y].map(f64::to_le_bytes).concat();
            let extent = [x + 200.0, x, y + 200.0, y].map(f64::to_le_bytes).concat();
            sandbox.write(
                &name,
                crate::fixtures::patched(
                    crate::fixtures::patched(cloud.bytes(), 155, offsets),
                    179,
                    extent,
                ),
            );
            written(false, true)
        }
        "e57" => {
            let ground = way.cloud().into_iter().filter(|it| it.1 == 2).map(|it| it.0).collect();
            sandbox.write(&name, e57(Some(crs.to_owned()), &[(e57::Transform::default(), ground)]));
            written(false, false)
        }
        "dxf" => {
            let entity = |line: &Vec<Point>| {
                if line.len() == 2 { dxf_line("RIDGE", line) } else { dxf_points("SPOT", line) }
            };
            beside().write(&name, dxf(&way.lines().iter().map(entity).collect::<String>()));
            written(false, false)
        }
        "obj" | "ply" => {
            let [v, f, first] = if extension == "obj" { ["v ", "f", "1"] } else { ["", "3", "0"] };
            let first: usize = first.parse().unwrap();
            let mut text: String =
                vertices.iter().map(|[x, y, z]| format!("{v}{x} {y} {z}\n")).collect();
            text.extend(
                faces
                    .iter()
                    .map(|[a, b, c]| format!("{f} {} {} {}\n", a + first, b + first, c + first)),
            );
            let head = format!(
                "ply\nformat ascii 1.0\nelement vertex 77\nproperty double x\nproperty double y\nproperty double z\n\
                 element face {}\nproperty list uchar int vertex_indices\nend_header\n",
                faces.len()
            );
            beside().write(&name, if extension == "ply" { head + &text } else { text });
            written(true, false)
        }
        // This format is only written, which `every_output_keeps_...` tries.
        "glb" => Vec::new(),
        other => panic!("the format .{other} needs a way to write the terrain here"),
    }
}

/// Tells whether GDAL, given the `listing` of a file that it wrote, has kept all that `way` states.
fn is_kept(listing: &str, way: Way) -> bool {
    let mark = match way.apart {
        Some("down") => "positive=down".to_owned(),
        Some(unit) => format!("Unit Type: {unit}"),
        None if way.crs.contains('+') => "VERTCRS".to_owned(),
        None => "PROJCRS".to_owned(),
    };
    listing.contains(&mark)
}

fn raster(sandbox: &Sandbox, name: &str, way: Way, crs: &str) -> Option<Written> {
    let height = |node| if node == VOID.0 { -9999.0 } else { way.node(node, 0.0)[2] };
    let rows: String =
        (0..77).map(|it| format!("{:.9} ", height([it % 11, 6 - it / 11]))).collect();
    sandbox.write(
        "cells.asc",
        format!("ncols 11\nnrows 7\nxllcorner 0\nyllcorner 0\ncellsize 1\n{rows}\n"),
    );
    let item = match way.apart {
        Some("down") => r#"<Metadata><MDI key="positive">down</MDI></Metadata>"#.to_owned(),
        unit => unit.map_or(String::new(), |unit| format!("<UnitType>{unit}</UnitType>")),
    };
    let ([x, y, _], step) = (way.node([0, 6], 0.0), 4.0 / way.metres[0]);
    let vrt = format!(
        r#"<VRTDataset rasterXSize="11" rasterYSize="7"><SRS>{crs}</SRS><GeoTransform>{},{step},0,{},0,-{step}</GeoTransform>
        <VRTRasterBand dataType="Float32" band="1"><NoDataValue>-9999</NoDataValue>{item}<SimpleSource>
        <SourceFilename relativeToVRT="1">cells.asc</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"#,
        x - step / 2.0,
        y + step / 2.0
    );
    let format = if name.ends_with("img") {
        &["-of", "HFA"][..]
    } else if name.ends_with("bil") {
        &["-of", "EHdr"][..]
    } else {
        &[][..]
    };
    let arguments = [&["-q"], format, &["cells.vrt", name]].concat();
    assert_eq!(
        sandbox.write("cells.vrt", vrt).program("gdal_translate", arguments).status,
        Some(0),
        "{name}"
    );
    let listing =
        sandbox.program("gdalinfo", ["--config", "GTIFF_REPORT_COMPD_CS", "YES", name]).stdout;
    is_kept(&listing, way).then(|| Written {
        name: name.to_owned(),
        has_the_void: true,
        has_classes: false,
    })
}

fn layer(sandbox: &Sandbox, name: &str, way: Way, crs: &str) -> Option<Written> {
    let row = |line: &Vec<Point>| {
        let vertices: Vec<String> = line.iter().map(|[x, y, z]| format!("{x} {y} {z}")).collect();
        format!("\"LINESTRING Z ({})\",1\n", vertices.join(","))
    };
    sandbox.write(
        "lines.csv",
        "WKT,id\n".to_owned() + &way.lines().iter().map(row).collect::<String>(),
    );
    let arguments = ["-a_srs", crs, "-nlt", "LINESTRINGZ", "-select", "id", name, "lines.csv"];
    assert_eq!(sandbox.program("ogr2ogr", arguments).status, Some(0), "{name}");
    let listing = sandbox.program("ogrinfo", ["-so", "-al", name]).stdout;
    is_kept(&listing, way).then(|| Written {
        name: name.to_owned(),
        has_the_void: false,
        has_classes: false,
    })
}

/// Returns the metres in the unit that a report calls `name`.
fn metres(name: &Value) -> f64 {
    match name.as_str() {
        Some("metre") => 1.0,
        Some("foot") => 0.3048,
        Some("US survey foot") => FOOT,
        _ => f64::NAN,
    }
}

/// Checks that the `report` of `tin volume` above the level 0 has the terrain's volume and area.
fn has_the_volume(report: &Value, has_the_void: bool) -> Result<(), String> {
    let unit = metres(&report["unit"]);
    let [cut, area] = [("cut", 3), ("area", 2)]
        .map(|(field, power)| report["volume"][field].as_f64().unwrap() * unit.powi(power));
    let expected = AREA - if has_the_void { VOID.1 } else { 0.0 };
    let is_right =
        (area - expected).abs() < 0.01 && (cut - RIDGE_VOLUME - 10.0 * expected).abs() < 0.1;
    if is_right { Ok(()) } else { Err(format!("{cut} m³ over {area} m²")) }
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn every_format_gives_the_same_volume_however_it_states_units_depths_and_datums() {
    let mut faults = Vec::new();
    let mut tried = Vec::new();
    for way in WAYS {
        let crs = way.wkt(&Sandbox::new());
        for (extension, _) in every_format() {
            let sandbox = Sandbox::new();
            for Written { name, has_the_void, has_classes } in write(&sandbox, extension, way, &crs)
            {
                let class = if has_classes { "--class 2" } else { "" };
                let report = sandbox.report_of(&format!("volume {name} --level 0 {class}"));
                let names_the_datum =
                    way.datum.is_none_or(|it| report["crs"].to_string().contains(it));
                let checks = [
                    has_the_volume(&report, has_the_void).err(),
                    (!names_the_datum).then(|| format!("the CRS {}", report["crs"])),
                    report["warnings"].get(0).map(Value::to_string),
                ];
                faults.extend(
                    checks.into_iter().flatten().map(|fault| format!("{name}, {way:?}: {fault}")),
                );
                tried.push((extension, way.crs, way.apart));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    for (extension, _) in every_format().into_iter().filter(|it| it.0 != "glb") {
        assert!(tried.contains(&(extension, "6342", None)), "{extension} was not tried");
    }
    for way in WAYS {
        let formats = tried.iter().filter(|it| (it.1, it.2) == (way.crs, way.apart)).count();
        assert!(formats > 0, "{way:?} was not tried");
    }
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn every_output_keeps_the_unit_and_the_datum_of_its_heights_or_warns_that_it_cannot() {
    let mut faults = Vec::new();
    // The ways whose heights are converted as they are read are plain metres afterwards.
    for way in WAYS.into_iter().filter(|way| !matches!(way.apart, Some("cm" | "down"))) {
        let sandbox = Sandbox::new();
        write(&sandbox, "xml", way, &way.wkt(&sandbox));
        for (extension, abilities) in every_format() {
            let commands = ["build", "dem --resolution 1", "contours --interval 0.7"];
            for (number, command) in commands.into_iter().enumerate().filter(|it| abilities[it.0]) {
                let name = format!("{extension}{number}.{extension}");
                let warnings =
                    sandbox.report_of(&format!("{command} in.xml -o {name}"))["warnings"]
                        .to_string();
                if extension == "glb" {
                    sandbox.fail(1, &format!("build {name} --stats"), &[&name]);
                    assert_mentions(
                        &warnings,
                        if way.metres[1] < 0.0 { &["depth"][..] } else { &[] },
                    );
                    continue;
                }
                let back = sandbox.report_of(&format!("volume {name} --level 0"));
                let unit = metres(&back["surface"]["terrain"]["vertical_unit"]);
                let checks = [
                    (number == 0).then(|| has_the_volume(&back, true).err()).flatten(),
                    ((unit / way.metres[1].abs() - 1.0).abs() > 1e-4 || unit.is_nan())
                        .then(|| format!("the unit {unit}")),
                    way.datum
                        .filter(|it| !back["crs"].to_string().contains(it))
                        .map(|_| format!("the CRS {}", back["crs"])),
                ];
                let has_warned =
                    warnings.contains("cannot state") || warnings.contains("z is a depth");
                let found = checks.into_iter().flatten().filter(|_| !has_warned);
                faults.extend(found.map(|fault| format!("{command} to {name}, {way:?}: {fault}")));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
