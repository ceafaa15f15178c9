//! The one place that accounts for the contents of a file: it says of each part how it was used, or
//! that it was not, and warns where that may not be what the user meant.

use tin_mesh::Bounds;

use super::contents::{ATTRIBUTE, BAND, Contents, EXTRA_DIMENSION, HeightChoice, Omissions, Up};
use super::heights::{likelier_than, names_a_depth, names_a_height};
use super::options::{VERTICAL, Z_FIELD};
use super::plan::{Purpose, ReadPlan};
use crate::message::{Message, message};
use crate::report::InputSummary;
use crate::report::words::exact;

/// The gap between neighbouring 32-bit floats, in the unit of x and y, from which on a surface
/// shows stripes.
const COARSE_STEP: f64 = 0.02;
/// A model seems to have y up if its range of y is less than this share of its ranges of x and z.
const THIN: f64 = 0.4;

/// The extent of the points that a file gave, before any conversion.
pub struct RawExtent {
    pub bounds: Bounds,
    /// The lowest and the highest z. It is only known for a format that does not say which way is up.
    pub heights: [f64; 2],
}

/// Returns the summary of how `contents` are used when they are read by `plan`, and the warnings.
pub fn account_for(
    contents: &Contents,
    extent: &RawExtent,
    plan: &ReadPlan,
) -> (InputSummary, Vec<Message>) {
    let Contents {
        // The statements were applied when the file was opened.
        statements,
        // The batches account for every point, by its class and its code.
        points: _,
        classes: _,
        codes: _,
        lines,
        outlines,
        faces,
        voids,
        heights,
        is_single_precision,
        hidden,
        passed_over,
        not_understood,
    } = contents;
    let mut summary = InputSummary::default();
    let mut warnings = Vec::new();
    let mut unused = |what: &str, count: u64| summary.unused.insert(what.to_owned(), count);

    for omission in [hidden, passed_over, not_understood].into_iter().flat_map(|list| &list.0) {
        unused(&omission.what, omission.count);
    }
    warnings.extend(warnings_of_omissions(hidden, passed_over, not_understood));

    let set_aside = [
        ("lines, but for their vertices", *lines, !plan.keeps_lines()),
        ("triangles, but for their vertices", *faces, plan.retriangulate),
        ("outlines that only bound an area", *outlines, *faces == 0),
        ("cells with no data, which are bridged", *voids, !plan.keeps_voids()),
    ];
    for (what, count, _) in set_aside.into_iter().filter(|&(_, count, is)| is && count > 0) {
        unused(what, count);
    }
    summary.voids = if plan.keeps_voids() { *voids } else { 0 };

    if heights.is_chosen || !heights.others.is_empty() {
        summary.heights_from.insert(heights.used_in_words());
        summary.other_heights.extend(heights.others.iter().map(|name| heights.in_words(name)));
    }
    if plan.purpose != Purpose::Positions {
        warnings.extend(doubt_about_the_choice(heights));
    }
    if plan.vertical.is_none() {
        let has_depths = statements.crs.crs.as_ref().is_some_and(|crs| crs.has_depths());
        if statements.up == Up::Z && !plan.assigned_depths.unwrap_or(has_depths) {
            warnings.extend(may_be_depths(heights));
        }
        if statements.up == Up::Unstated && statements.crs.crs.is_none() {
            warnings.extend(may_have_y_up(extent));
        }
    }
    if *is_single_precision {
        warnings.extend(too_coarse(extent.bounds));
    }
    (summary, warnings)
}

/// Returns the warnings about those things in a file that are left out, although the user may have
/// meant them to be used. The three lists are those of [`Contents`].
pub fn warnings_of_omissions(
    hidden: &Omissions,
    passed_over: &Omissions,
    not_understood: &Omissions,
) -> impl Iterator<Item = Message> + use<> {
    let hidden = hidden.warnings("left out what it hides:").into_iter();
    hidden
        .chain(passed_over.warnings("left out"))
        .chain(not_understood.warnings("left out what tin cannot read:"))
}

/// Returns a warning if the heights were not chosen by the user, and another column or field has a
/// name that is likelier to mean the height above sea level.
fn doubt_about_the_choice(heights: &HeightChoice) -> Option<Message> {
    // A normalised cloud keeps its elevations in an extra dimension, and is right for a canopy.
    // A drawing whose heights are only in its attributes has a warning of its own.
    if heights.is_chosen || [EXTRA_DIMENSION, ATTRIBUTE].contains(&heights.noun) {
        return None;
    }
    let used = heights.used.as_deref();
    let rival = heights.others.iter().find(|name| likelier_than(name, used));
    // Bands without names give no hint of which one holds the heights.
    let is_unnamed = heights.noun == BAND && !used.is_some_and(names_a_height);
    let rival = rival.or(heights.others.first().filter(|_| is_unnamed))?;
    let confirm = used.map(|name| message![", and to confirm these, ", Z_FIELD.with(name)]);
    Some(message![
        format!(
            "its heights are from {}, but {} has others; ",
            heights.used_in_words(),
            heights.in_words(rival)
        ),
        "to use those, give ",
        Z_FIELD.with(rival),
        confirm.unwrap_or_default()
    ])
}

/// Returns a warning if the column or field that gave the heights is named as one of depths.
fn may_be_depths(heights: &HeightChoice) -> Option<Message> {
    heights.used.as_deref().filter(|name| names_a_depth(name))?;
    Some(message![
        format!("{} is taken as heights; if it counts down, give ", heights.used_in_words()),
        VERTICAL.with("depth"),
        ", and if not, ",
        VERTICAL.with("z")
    ])
}

/// Returns a warning if a model with this `extent` is much thinner in y than in x and in z.
fn may_have_y_up(extent: &RawExtent) -> Option<Message> {
    let RawExtent { bounds: Bounds { min, max }, heights: [low, high] } = *extent;
    let [x, y, z] = [max[0] - min[0], max[1] - min[1], high - low];
    (y >= 0.0 && y < THIN * x.min(z)).then(|| message![
        format!("seems to have y up, since it spans {x:.2} in x and {z:.2} in z, but only {y:.2} in y; "),
        "if so, give ",
        VERTICAL.with("y"),
        ", and if z is up, ",
        VERTICAL.with("z")
    ])
}

/// Returns a warning if 32-bit floats are too far apart within `bounds` to hold a survey.
fn too_coarse(Bounds { min, max }: Bounds) -> Option<Message> {
    let largest =
        [min, max].as_flattened().iter().fold(0.0_f64, |most, x| most.max(x.abs())) as f32;
    let step = f64::from(largest.next_up() - largest);
    (step.is_finite() && step > COARSE_STEP).then(|| message![
        format!("its x and y are 32-bit numbers, which at this size are rounded to steps of {}, ", exact(step)),
        "so the surface has stripes; export it again as LAS, or with 64-bit (double) coordinates"
    ])
}
