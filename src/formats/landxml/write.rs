//! A LandXML 1.2 surface: northing first, and ids from 1.

use std::io::{self, Write};
use std::path::Path;

use super::source_data::SourceData;
use crate::crs::{self, CRS, Crs, TO_CRS};
use crate::formats::write::destination::{
    Destination, Parts, buffered, refusal, write_ids, write_numbers,
};
use crate::formats::write::indexed::Indexed;
use crate::message::message;

/// Each unit's size in metres, and its name as a `linearUnit` and as an `elevationUnit`.
const UNITS: [(f64, &str, &str); 3] =
    [(1.0, "meter", "meter"), (0.3048, "foot", "feet"), (1200.0 / 3937.0, "USSurveyFoot", "feet")];

pub fn write(to: &Destination, parts: Parts, path: &Path) -> io::Result<()> {
    let units = units(to)?;
    to.warn_of_depths();
    let now = chrono::Utc::now();
    let mut source_data = SourceData::new(to.height_scale);
    let mut mesh = Indexed::new(to, parts, &mut |part| {
        source_data.add(part);
        Ok(())
    })?;
    buffered(path, |out| {
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        write!(
            out,
            r#"<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2" "#
        )?;
        writeln!(out, r#"date="{}" time="{}">"#, now.format("%F"), now.format("%T"))?;
        writeln!(out, "<Units>{units}</Units>")?;
        if let Some(crs) = to.crs {
            let code = crs
                .horizontal_code()
                .map_or(String::new(), |code| format!(r#" epsgCode="{code}""#));
            let datum = crs.vertical_datum().map_or(String::new(), |name| {
                format!(
                    r#" verticalDatum="{0}" verticalCoordinateSystemName="{0}""#,
                    escaped(&name)
                )
            });
            writeln!(
                out,
                r#"<CoordinateSystem desc="{}"{code}{datum} ogcWktCode="{}"/>"#,
                escaped(&crs.to_string()),
                escaped(crs.wkt())
            )?;
        }
        writeln!(out, r#"<Application name="tin" version="{}"/>"#, env!("CARGO_PKG_VERSION"))?;
        let name = escaped(&to.path.file_stem().unwrap_or_default().to_string_lossy());
        writeln!(out, r#"<Surfaces><Surface name="{name}">"#)?;
        let attributes = source_data.attributes();
        source_data.write(out)?;
        writeln!(out, r#"<Definition surfType="TIN"{attributes}>"#)?;
        writeln!(out, "<Pnts>")?;
        let mut id = 0_u64;
        mesh.each_vertex(|[x, y, z]| {
            id += 1;
            write!(out, r#"<P id="{id}">{}"#, zmij::Buffer::new().format(y))?;
            write_numbers(out, &[x, z])?;
            writeln!(out, "</P>")
        })?;
        writeln!(out, "</Pnts>\n<Faces>")?;
        mesh.each_face(|triangle| {
            out.write_all(b"<F>")?;
            write_ids(out, triangle)?;
            out.write_all(b"</F>\n")
        })?;
        writeln!(out, "</Faces>\n</Definition></Surface></Surfaces>\n</LandXML>")
    })
}

fn units(to: &Destination) -> io::Result<String> {
    let metres = match to.crs.map(Crs::metres) {
        Some(metres) => metres.unwrap_or(f64::NAN),
        None => {
            to.warn(message![
                "LandXML must state a unit, and metres are assumed; for feet, give ",
                CRS,
                " or ",
                crs::UNITS
            ]);
            1.0
        }
    };
    let find = |size: f64| UNITS.into_iter().find(|unit| (unit.0 / size - 1.0).abs() < 1e-8);
    let ((_, linear, _), (_, vertical, elevation)) =
        find(metres).zip(find(metres * to.height_scale)).ok_or_else(|| {
            refusal(message![
                "LandXML takes only metres and feet; reproject the points with ",
                TO_CRS
            ])
        })?;
    if vertical != linear {
        to.warn(format!(
            "x and y are in {linear} and z in {vertical}, which many CAD programs take as one unit"
        ));
    }
    let (system, rest) = match linear {
        "meter" => (
            "Metric",
            r#"areaUnit="squareMeter" volumeUnit="cubicMeter" temperatureUnit="celsius" pressureUnit="milliBars""#,
        ),
        _ => (
            "Imperial",
            r#"areaUnit="squareFoot" volumeUnit="cubicYard" temperatureUnit="fahrenheit" pressureUnit="inHG""#,
        ),
    };
    Ok(format!(r#"<{system} linearUnit="{linear}" elevationUnit="{elevation}" {rest}/>"#))
}

/// Escapes `text` for use as an attribute's value. Control characters become spaces, because XML
/// has no way to spell most of them.
fn escaped(text: &str) -> String {
    maud::html!(
        (text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " "))
    )
    .into_string()
}
