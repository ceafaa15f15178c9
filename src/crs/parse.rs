//! A CRS from WKT, from EPSG codes, or from a file that the user names.

use std::path::Path;
use std::str::FromStr;

use super::definition::{self, COMPOUND, IDENTIFIER, VERTICAL};
use super::units::{LengthUnit, METRE};
use super::wkt::{self, Node};
use super::{Crs, agreement, epsg};
use crate::error::Error;
use crate::message::Message;
use crate::options::{self, Value};
use crate::system::text::read_short;

impl Crs {
    pub(crate) fn from_wkt(text: &str) -> Result<Self, String> {
        let text = text.trim_start_matches('\u{feff}').trim();
        let nodes =
            wkt::parse(text).ok_or("the WKT has unbalanced brackets or is otherwise malformed")?;
        // A coordinate epoch is dropped from around the CRS, since few readers know it yet.
        if let Some(inner) =
            nodes[0].children().next().filter(|_| nodes[0].is(&["COORDINATEMETADATA"]))
        {
            return Self::from_node(inner);
        }
        let mut parts = Vec::new();
        nodes.iter().for_each(|node| components(node, &mut parts));
        let horizontal =
            parts.iter().find_map(|&part| definition::kind(part).map(|kind| (part, kind)));
        let (horizontal, kind) = horizontal.ok_or("the WKT defines no horizontal CRS")?;
        if let Some(compound) = epsg::unnested(horizontal) {
            return Self::from_node(&compound);
        }
        let vertical = parts.iter().copied().find(|part| part.is(VERTICAL));
        // Readers go by the code where there is one, so it must say just what the text does.
        let listed = definition::code(horizontal).and_then(epsg::lookup);
        if listed.is_some_and(|listed| !agreement::same_projection(&listed, horizontal)) {
            let mut horizontal = horizontal.clone();
            horizontal.remove_children(IDENTIFIER);
            return Self::from_node(&epsg::compound(horizontal, vertical.cloned()));
        }
        let is_whole = nodes[0].is(COMPOUND) || vertical.is_none();
        Ok(Self {
            wkt: text.to_owned(),
            code: definition::code(&nodes[0]).filter(|_| is_whole),
            horizontal: horizontal.clone(),
            vertical: vertical.cloned(),
            height_unit: vertical
                .map_or_else(|| definition::third_unit(horizontal), definition::unit),
            kind,
            file: None,
        })
    }

    pub(super) fn from_node(node: &Node) -> Result<Self, String> {
        Self::from_wkt(&node.to_string())
    }

    pub(super) fn from_codes(codes: &str) -> Result<Self, String> {
        let number = |code: &str| code.trim().trim_start_matches("EPSG:").parse::<u32>().ok();
        let (first, second) = codes.split_once('+').map_or((codes, None), |(a, b)| (a, Some(b)));
        let horizontal = number(first).and_then(epsg::lookup);
        let horizontal = horizontal.ok_or(format!("{first} is not a known EPSG code"))?;
        if horizontal.is(COMPOUND) && second.is_some() {
            return Err(format!("{first} already includes a vertical CRS"));
        }
        if horizontal.is(VERTICAL) {
            return Err(format!("{first} is only a vertical CRS; put a horizontal one before it"));
        }
        let vertical = second.map(|code| {
            // PROJ spells ellipsoidal heights with the code of the three-dimensional WGS 84.
            if ["ELLIPSOID", "4979"].contains(&code.trim()) {
                let unit = definition::unit(&horizontal).and_then(LengthUnit::of_size);
                let in_wkt2 = definition::is_wkt2(&horizontal);
                return Ok(epsg::ellipsoidal(unit.unwrap_or(METRE), in_wkt2));
            }
            let vertical = number(code)
                .and_then(|code| epsg::vertical(code, definition::is_wkt2(&horizontal)));
            vertical.ok_or(format!("{code} is not the EPSG code of a vertical CRS"))
        });
        Self::from_node(&epsg::compound(horizontal, vertical.transpose()?))
    }
}

/// Adds to `parts` the single CRSs in `node`, which may be compound or bound to a transformation.
fn components<'a>(node: &'a Node, parts: &mut Vec<&'a Node>) {
    if node.is(COMPOUND) || node.is(&["BOUNDCRS", "SOURCECRS"]) {
        let inner = node.children().filter(|child| !child.is(&["TARGETCRS"]));
        inner.for_each(|child| components(child, parts));
    } else {
        parts.push(node);
    }
}

impl FromStr for Crs {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let upper = text.trim().to_uppercase();
        let crs = if upper.starts_with("EPSG:")
            || upper.split('+').all(|code| code.parse::<u32>().is_ok())
        {
            Self::from_codes(upper.trim_start_matches("EPSG:"))
        } else if Path::new(text).is_file() {
            Self::from_wkt(&read_short(Path::new(text))?)
                .map(|crs| Self { file: Some(text.into()), ..crs })
        } else if text.contains('[') {
            Self::from_wkt(text)
        } else {
            Err("this is not an EPSG code, WKT or an existing file".to_owned())
        };
        crs.map_err(|problem| {
            Error::usage(format!("{problem}; give EPSG:25832, EPSG:25832+7837, WKT or a .prj file"))
        })
    }
}

impl Value for Crs {
    const KIND: options::Kind = options::Kind::Text;

    fn parse(value: &std::ffi::OsStr) -> Result<Self, Message> {
        Ok(options::text(value)?.parse::<Self>()?)
    }
}
