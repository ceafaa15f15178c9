//! Whether two surfaces are in one CRS, so that they can be compared, or one pasted over the other.

use super::common_crs::reproject_or_assign;
use crate::crs::{CRS, Crs, Kind, TO_CRS};
use crate::error::{Error, Result};
use crate::formats::{VERTICAL, Z_UNITS};
use crate::message::{Message, message};

/// The largest plausible gap, in metres, between two surfaces' ranges of heights. A wider one
/// suggests that their datums or units differ.
pub const LARGEST_GAP: f64 = 20.0;

/// Returns the gap between two ranges of heights, which is 0 if they overlap.
pub fn gap_between([low, high]: [f64; 2], [least, greatest]: [f64; 2]) -> f64 {
    (low - greatest).max(least - high).max(0.0)
}

/// Checks that the `crs` of the surface called `name` agrees with `first`, the name and the CRS of the other.
pub fn check_agreement(name: &str, crs: &Crs, first: (&str, &Crs)) -> Result<()> {
    match Some(first).filter(|first| crs.measures_unlike(first.1)) {
        Some((other_name, other)) if !crs.differs_in_plan(other) => Err(Error::data(message![
            format!(
                "the heights' datums or units differ: {other_name} is in {other}, and {name} in {crs}; "
            ),
            how_to_match_heights(other, crs)
        ])),
        Some((other_name, other)) => Err(Error::data(message![
            format!(
                "the CRSs or units differ: {other_name} is in {other}, and {name} in {crs}; reproject both with "
            ),
            reproject_or_assign(other)
        ])),
        None => Ok(()),
    }
}

/// Returns the advice for two surfaces in the CRSs `first` and `second`, whose heights differ in their
/// datum or their unit.
fn how_to_match_heights(first: &Crs, second: &Crs) -> Message {
    let is_known = |crs: &Crs| crs.has_a_height_datum() && crs.is_fully_coded();
    match first.codes().filter(|_| is_known(first) && is_known(second)) {
        Some(codes) => message![
            "convert the heights of both with ",
            TO_CRS.with(&codes),
            ", or if a label is wrong, assign the right CRS to both, as in ",
            CRS.with(codes)
        ],
        None if first.has_depths() != second.has_depths() => message![
            "only one has depths; if the other has too, assign the CRS of the first to both with ",
            CRS,
            ", and otherwise build the one with depths again, with ",
            VERTICAL.with("depth"),
            " and a CRS without a vertical part"
        ],
        None if first.kind() == Kind::Local => message![
            "export both with heights in one unit and from one datum, or if a unit is wrong, correct it with ",
            Z_UNITS
        ],
        None => message![
            "build each surface again with a vertical CRS, as in ",
            CRS.with("EPSG:2229+6360"),
            ", and then reproject both to one CRS with ",
            TO_CRS
        ],
    }
}
