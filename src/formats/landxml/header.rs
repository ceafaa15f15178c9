//! The units and the CRS that a LandXML file states.

use std::ops::ControlFlow;

use super::elements::{Element, each_element};
use crate::crs::{Crs, Stated};
use crate::error::Result;
use crate::formats::read::input::Input;

/// A unit of length: its names, the length in metres of the metre or foot that it is converted to,
/// and the factor of that conversion.
type Unit = (&'static [&'static str], f64, f64);

const UNITS: [Unit; 8] = [
    (&["meter", "metre"], 1.0, 1.0),
    (&["millimeter"], 1.0, 0.001),
    (&["centimeter"], 1.0, 0.01),
    (&["kilometer"], 1.0, 1000.0),
    (&["foot", "feet"], 0.3048, 1.0),
    (&["USSurveyFoot"], 1200.0 / 3937.0, 1.0),
    (&["inch"], 0.3048, 1.0 / 12.0),
    (&["mile", "miles"], 0.3048, 5280.0),
];

#[derive(Default)]
pub struct Header {
    /// The unit of x and y, and the unit of z.
    units: Option<[Unit; 2]>,
    crs: Option<Stated>,
}

impl Header {
    pub fn read(input: &Input) -> Result<Self> {
        let mut header = Self::default();
        each_element(input, |element, within| {
            match (&*element.name, within.len()) {
                ("Metric" | "Imperial", 2) => header.units = Some(units(element)?),
                ("CoordinateSystem", 1) => header.crs = Some(crs(element)),
                _ => {}
            }
            let is_whole = header.units.is_some() && header.crs.is_some();
            Ok(if is_whole { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        Ok(header)
    }

    /// Returns the factors that convert the file's x, y and z to metres or feet.
    pub fn scale(&self) -> [f64; 3] {
        self.units.map_or([1.0; 3], |[plan, height]| [plan.2, plan.2, height.2])
    }

    pub fn stated(self, input: &Input) -> Stated {
        let own = self.crs.filter(|stated| stated.crs.is_some() || !stated.doubts.is_empty());
        let stated = own.unwrap_or_else(|| input.crs_beside());
        match self.units {
            Some([plan, height]) => stated.with_unit(plan.1).with_height_unit(Some(height.1)),
            None => stated,
        }
    }
}

fn units(element: &Element) -> Result<[Unit; 2], String> {
    let named = |name: &str| {
        let unit =
            UNITS.into_iter().find(|unit| unit.0.iter().any(|it| it.eq_ignore_ascii_case(name)));
        unit.ok_or(format!("has the unit {name}, which LandXML does not know; export it again"))
    };
    let usual = if element.name == "Metric" { "meter" } else { "foot" };
    let plan = named(element.attribute("linearUnit").unwrap_or(usual))?;
    Ok([plan, element.attribute("elevationUnit").map_or(Ok(plan), named)?])
}

/// Returns the CRS of a `CoordinateSystem` element. Its WKT is preferred if that has a vertical
/// part or an EPSG code of its own, because the `epsgCode` attribute has no vertical part.
fn crs(element: &Element) -> Stated {
    let by_text = Stated::from_wkt(element.attribute("ogcWktCode").unwrap_or_default());
    let code = element.attribute("epsgCode").map(|code| code.trim_start_matches("EPSG:"));
    let by_code =
        code.filter(|&code| code != "0").map(|code| format!("EPSG:{code}").parse::<Crs>());
    let is_enough = |crs: &Crs| crs.has_vertical() || crs.epsg().is_some();
    match by_code {
        Some(Ok(crs)) if !by_text.crs.as_ref().is_some_and(is_enough) => {
            Stated { crs: Some(crs), ..Stated::default() }
        }
        Some(Err(_)) if by_text.crs.is_none() => {
            Stated::unreadable(code.map(|code| format!("{code} is not a known EPSG code").into()))
        }
        _ => by_text,
    }
}
