//! The units, the CRS and the vertical datum that a LandXML file states.

use std::ops::ControlFlow;

use super::elements::{Element, each_element};
use crate::crs::{Crs, NamedUnit, Stated, known_datum_in};
use crate::error::Result;
use crate::formats::read::contents::{Statements, Up};
use crate::formats::read::input::Input;

pub fn statements(input: &Input) -> Result<Statements> {
    let mut units = None;
    let mut system = None;
    each_element(input, |element, within| {
        match (&*element.name, within.len()) {
            ("Metric" | "Imperial", 2) => units = Some(units_of(element)?),
            ("CoordinateSystem", 1) => system = Some((crs(element), vertical_datum(element))),
            _ => {}
        }
        let is_whole = units.is_some() && system.is_some();
        Ok(if is_whole { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })?;
    let (own, vertical_datum) = system.unzip();
    let own = own.filter(|stated| stated.crs.is_some() || !stated.doubts.is_empty());
    let (plan_unit, height_unit) = units.unzip();
    Ok(Statements {
        crs: own.unwrap_or_else(|| input.crs_beside()),
        plan_unit,
        height_unit,
        vertical_datum: vertical_datum.flatten(),
        up: Up::Z,
    })
}

/// Returns the names of the unit of x and y and of the unit of z in a `Metric` or an `Imperial`
/// element. Programs that leave out `elevationUnit` mean the unit of x and y, whatever the schema's
/// default is.
fn units_of(element: &Element) -> Result<(String, String), String> {
    let known = |name: &str| match NamedUnit::called(name) {
        Some(_) => Ok(name.to_owned()),
        None => Err(format!("has the unit {name}, which LandXML does not know; export it again")),
    };
    let usual = if element.name == "Metric" { "meter" } else { "foot" };
    let plan = element.attribute("linearUnit").unwrap_or(usual);
    Ok((known(plan)?, known(element.attribute("elevationUnit").unwrap_or(plan))?))
}

/// Returns the name of the vertical datum in a `CoordinateSystem` element, which has two attributes
/// for it. A well-known name is preferred.
fn vertical_datum(element: &Element) -> Option<String> {
    let is_a_name = |name: &&str| {
        !["unknown", "none", "undefined", "n/a", "-"].contains(&&*name.to_lowercase())
    };
    let attributes = ["verticalDatum", "verticalCoordinateSystemName"];
    let names = || attributes.into_iter().filter_map(|it| element.attribute(it)).filter(is_a_name);
    names().find_map(known_datum_in).or(names().next()).map(str::to_owned)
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
