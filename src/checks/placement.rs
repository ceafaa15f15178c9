//! Whether coordinates are plausible: for their CRS, and for a terrain.

use tin_mesh::Bounds;

use crate::crs::{CRS, Crs, Globe, Kind, TO_CRS, UNITS};
use crate::formats::COLUMNS;
use crate::message::{Message, message};

/// Returns a warning if points within `bounds` are implausible for `crs`, or if their x and y seem
/// not to be lengths on level ground. Only such lengths give well-shaped Delaunay triangles.
pub fn not_a_map(crs: Option<&Crs>, bounds: Option<Bounds>) -> Option<Message> {
    let globe = Bounds { min: [-180.0, -90.0], max: [360.0, 90.0] };
    let fits_the_globe = bounds.is_none_or(|bounds| globe.union(bounds) == globe);
    let is_small =
        bounds.is_some_and(|Bounds { min, max }| (0..2).all(|axis| max[axis] - min[axis] < 5.0));
    let misplaced = crs.zip(bounds).and_then(|(crs, bounds)| misplaced(crs, bounds));
    let to_a_zone = || bounds.map_or(TO_CRS.into(), |bounds| to_the_utm_zone_of(bounds.min));
    Some(match crs.map(Crs::kind) {
        Some(Kind::Geographic) if !fits_the_globe => {
            let problem = "the CRS is geographic, but x and y are too large to be degrees";
            message![problem, "; assign the right one with ", CRS]
        }
        _ if misplaced.is_some() => return misplaced,
        Some(Kind::Geographic) => message![
            "x and y are in degrees, which stretches the triangles on the ground; \
             for a better mesh, reproject the points with ",
            to_a_zone()
        ],
        Some(Kind::Geocentric) => message![
            "the coordinates are geocentric, so z is not a height; \
             for a terrain model, reproject the points with ",
            TO_CRS
        ],
        None if is_small && fits_the_globe => message![
            "x and y may be in degrees, which would stretch the triangles on the ground; \
             if so, reproject the points with ",
            CRS.with("EPSG:4326"),
            " ",
            to_a_zone()
        ],
        _ => return None,
    })
}

/// Returns the option that reprojects to the UTM zone, on WGS 84, of a longitude and a latitude.
fn to_the_utm_zone_of([longitude, latitude]: [f64; 2]) -> Message {
    let zone = ((longitude + 180.0) / 6.0) as u32 % 60 + 1;
    TO_CRS.with(format!("EPSG:{}", zone + if latitude < 0.0 { 32700 } else { 32600 })).into()
}

/// Returns a warning if the map projection of `crs` makes areas within `bounds` too large or too
/// small by more than the share `limit`, as Web Mercator does.
pub fn stretched_map(crs: &Crs, bounds: Bounds, limit: f64) -> Option<Message> {
    let is_a_map = crs.kind() == Kind::Projected && crs.misplaced(bounds.centre()).is_none();
    let globe = Globe::of(crs).filter(|_| is_a_map)?;
    let scale =
        Some(globe.area_scale(bounds.centre())).filter(|scale| (scale - 1.0).abs() > limit)?;
    Some(message![
        format!("in {crs}, areas and volumes here are {scale:.2} times those on the ground, "),
        format!("and lengths about {:.2} times; reproject with ", scale.sqrt()),
        to_the_utm_zone_of(globe.longitude_and_latitude(bounds.centre())?),
        ", or to the national grid"
    ])
}

/// Returns a warning if the centre of `bounds` is an implausible position in `crs`.
fn misplaced(crs: &Crs, bounds: Bounds) -> Option<Message> {
    let problem = crs.misplaced(bounds.centre())?;
    Some(message![
        problem,
        "; check ",
        CRS,
        " and ",
        COLUMNS,
        ", or for a local grid give only ",
        UNITS
    ])
}

/// Returns a warning as [`not_a_map`] does, but for a command that cannot reproject its points.
/// Degrees are accepted here if `crs` says that they are degrees.
pub fn not_a_landscape(crs: Option<&Crs>, bounds: Bounds) -> Option<Message> {
    let problem = not_a_map(crs, Some(bounds))?;
    Some(match crs.map(Crs::kind) {
        _ if problem.options().all(|option| option.name != TO_CRS.name) => problem,
        Some(Kind::Geographic) => return None,
        Some(_) => message![
            "the CRS is geocentric, so z is not a height; if that label is wrong, assign the right one with ",
            CRS
        ],
        None => message!["x and y may be in degrees; if so, give ", CRS.with("EPSG:4326")],
    })
}

/// Tells whether the first box would meet `other` if its x and y were swapped.
pub fn looks_swapped(Bounds { min, max }: Bounds, other: Bounds) -> bool {
    Bounds { min: [min[1], min[0]], max: [max[1], max[0]] }.meets(&other)
}
