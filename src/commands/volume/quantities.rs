//! The quantities that `tin volume` reports, and the warnings that they call for.

use std::time::Instant;

use tin_mesh::Bounds;
use tin_mesh::overlay::{Overlay, Zones};

use super::LEVEL;
use crate::checks::two_surfaces::LARGEST_GAP;
use crate::crs::{Crs, metres_per_height};
use crate::earthworks::compared::{Comparison, MeasuredSurface};
use crate::earthworks::difference::has_holes;
use crate::earthworks::volume_report::{
    Earthwork, NamedEarthwork, Uncovered, VolumeReport, VolumeSeconds,
};
use crate::earthworks::zones::Zone;
use crate::error::{Error, Result};
use crate::formats::FILL_VOIDS;
use crate::message::message;
use crate::plan::{BOUNDARY, SurfacePlan};
use crate::report::words::short;
use crate::system::observer::Observer;

/// A polygon with less than this share of its area on the surface gets a warning.
const COVERED: f64 = 0.98;

/// Converts `zones`, the features of the boundary file, to the form in which the overlay of two
/// surfaces sums a separate volume for each. A single zone is left out, since its volume is the
/// total.
pub fn zoning(zones: &[Zone]) -> Result<Zones> {
    let zones = Zones::new(zones.iter().filter(|_| zones.len() > 1).map(|it| it.polygons.clone()));
    zones.map_err(|error| Error::data(message![BOUNDARY, format!(": {error}")]))
}

/// Makes the report of `tin volume` from `overlay`, which holds the cut and the fill between the
/// `surfaces`, in all and in each of the boundary's features (`zones`). The job began at `start`.
pub fn report(
    overlay: &Overlay,
    surfaces: &Comparison,
    zones: &[Zone],
    start: Instant,
) -> VolumeReport {
    let crs = surfaces.crs();
    let earthwork = |zone| Earthwork::new(overlay.volume(zone), crs.map_or(1.0, Crs::height_scale));
    let volume = earthwork(None);
    let row = |(number, zone): (usize, &Zone)| NamedEarthwork {
        name: zone.name.clone(),
        volume: earthwork((zones.len() > 1).then_some(number)),
    };
    // An area below 1e-8 of the total is only rounding, from where the boundary crosses each mesh.
    let uncovered = |side: &MeasuredSurface| {
        let area = side.report.terrain.as_ref().and_then(|terrain| terrain.area).unwrap_or(0.0)
            - volume.area;
        if area > 1e-8 * volume.area { area } else { 0.0 }
    };
    let both = || surfaces.both().map(|side| side.report.seconds);
    let read = both().map(|it| it.read).sum();
    let triangulate = both().map(|it| it.triangulate + it.simplify).sum();
    VolumeReport {
        format_version: 1,
        volume,
        polygons: zones.iter().enumerate().map(row).collect(),
        unit: crs.and_then(|crs| crs.unit_names()[0].take()),
        uncovered: Uncovered {
            surface: uncovered(&surfaces.surface),
            reference: surfaces.reference.as_ref().map(uncovered),
        },
        surface: surfaces.surface.report.clone(),
        reference: surfaces.reference.as_ref().map(|side| side.report.clone()),
        crs: crs.map(Crs::to_string),
        predicates: overlay.counts.clone(),
        seconds: VolumeSeconds {
            read,
            triangulate,
            overlay: start.elapsed().as_secs_f64() - read - triangulate,
            write: 0.0,
        },
        warnings: Vec::new(),
    }
}

/// Warns if `level` is far from all the heights of `surface`. A level of 0 gets no warning, since
/// measuring from the datum is usual.
pub fn warn_of_a_far_level(surface: &MeasuredSurface, level: f64, observer: &dyn Observer) {
    let [low, high] = surface.pages.heights;
    let metres = metres_per_height(surface.crs.as_ref());
    let gap = (low - level).max(level - high) * metres;
    if level != 0.0 && gap > LARGEST_GAP.max((high - low) * metres) {
        let problem =
            format!("{}: runs from {} to {}, far from ", surface.name, short(low), short(high));
        observer.warning(message![
            problem,
            LEVEL.with(level),
            "; check the level's unit and datum"
        ]);
    }
}

/// Warns if the `surface` of a stockpile has holes where a raster has no data, since the volume under
/// those is missing from the pile's.
pub fn warn_of_voids_in_a_pile(surface: &MeasuredSurface, observer: &dyn Observer) {
    let has_voids = surface.report.constraints.is_some_and(|effects| effects.over_voids > 0);
    if has_voids && has_holes(&surface.pages) {
        let problem = ": has holes with no data, and what lies under those is not measured; to bridge them, add ";
        observer.warning(message![&*surface.name, problem, FILL_VOIDS]);
    }
}

/// Warns of the features of the boundary (`zones`) that are wholly or partly off the surface.
/// Otherwise a row of zeros in the table of volumes could be taken for unchanged ground, and the
/// volume of a part for that of the whole.
pub fn warn_of_polygons(
    report: &VolumeReport,
    plan: &SurfacePlan,
    zones: &[Zone],
    is_a_stockpile: bool,
    observer: &dyn Observer,
) {
    let Some(boundary) = plan.boundary.as_deref() else { return };
    // A box may well reach beyond the survey, unless it is the toe of a pile.
    let toe = plan.boundary_box().filter(|_| is_a_stockpile);
    let toe = toe.map(|Bounds { min, max }| {
        ("the box", report.volume.area / (max[0] - min[0]) / (max[1] - min[1]))
    });
    let rows = zones.iter().zip(&report.polygons);
    let shares = rows.map(|(zone, row)| (&*zone.name, row.volume.area / zone.area())).chain(toe);
    let (empty, partial): (Vec<_>, Vec<_>) =
        shares.filter(|it| it.1 < COVERED).partition(|it| it.1 == 0.0);
    let subject = |all: &[(&str, f64)]| match all.len() {
        1 => format!("{} is", all[0].0),
        count => format!("{} and {} more are", all[0].0, count - 1),
    };
    if !empty.is_empty() {
        observer
            .warn_of(boundary, format!("{} off the surface, and measured as 0", subject(&empty)));
    }
    if let Some((name, share)) = partial.first() {
        let covered = format!("only {:.0} % of {name} is measured", (100.0 * share).floor());
        let base = match is_a_stockpile {
            true => {
                "; where that is at the survey's edge, the base follows it, so if the pile goes on, its volume is wrong"
            }
            false => "",
        };
        observer.warn_of(
            boundary,
            format!("{} partly off the surface, so {covered}{base}", subject(&partial)),
        );
    }
}
