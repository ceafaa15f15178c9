//! The warnings about likely mistakes in a survey: stray points, spikes, missing tiles, and heights
//! that disagree.

use tin_mesh::{Bounds, Conflict, Conflicts, Statistics};

use super::account::SurveyAccount;
use super::origin::{MOST_DUPLICATES, Origin};
use super::spikes::Outliers;
use super::strays::Strays;
use crate::formats::{BBOX, RETRIANGULATE, SKIP_POINT, Z_FIELD, Z_RANGE};
use crate::message::{Message, message};
use crate::plan::{DRAPE, DUPLICATES, LINEWORK, MAX_EDGE, PROBLEMS, SNAP};
use crate::report::words::{counted, exact, place, rough_place, short};

/// The least distance, in metres, from the other heights of a survey at which a height is warned of
/// as a likely mistake.
const STRAY_HEIGHT: f64 = 10.0;
/// The distance, in metres, that all other heights must be from 0 for a height of exactly 0 to be stray.
const STRAY_ZERO: f64 = 1.0;
/// The distance from 0, in metres, within which the ground of a normalised cloud stays.
const NORMALISED_GROUND: f64 = 0.5;
/// The fraction of a surface's area that the bounding boxes of its LiDAR files must cover. Below
/// it, a warning says that a file may be missing.
const COVERED: f64 = 0.9;
/// The height, in metres, by which a draped line may move the ground without a warning. A draped
/// line takes the heights of its vertices from the surface and runs straight between them, so it
/// can cut through a hill or bridge a hollow.
const FAR_SHIFT: f64 = 2.0;

/// Formats a round number just below `low` and one just above `high`. Both are rounded to the place
/// of the second significant digit of `size`.
fn rounded_outwards(low: f64, high: f64, size: f64) -> [String; 2] {
    let exponent = if size > 0.0 && size.is_finite() { size.log10().floor() as i32 - 1 } else { 0 };
    let (step, decimals) = (10_f64.powi(exponent), (-exponent).max(0) as usize);
    [(low / step).floor() - 1.0, (high / step).ceil() + 1.0]
        .map(|n| format!("{:.decimals$}", n * step))
}

/// Returns the clause ", and so are at least N more" for a warning about the first of the `strays`,
/// the points that lie far from the rest. It is empty if there is only one such point.
fn others(strays: &Strays) -> String {
    if strays.points.len() > 1 {
        format!(", and so are at least {} more", strays.points.len() - 1)
    } else {
        String::new()
    }
}

/// Returns the warning about the point that is furthest from the others in x and y, if any lies so
/// far out that it is likely to be a mistake.
pub fn stray_position(survey: &SurveyAccount) -> Option<Message> {
    let strays = survey.facts.extremes.in_plan()?;
    let point @ [x, y, _] = strays.points[0];
    let Bounds { min, max } = strays.bulk_in_plan();
    let size = (max[0] - min[0]).max(max[1] - min[1]);
    let [[west, east], [south, north]] =
        [0, 1].map(|axis| rounded_outwards(min[axis], max[axis], size));
    Some(message![
        format!(
            "{}: the point at {} is far from all the others{}",
            survey.origins().of(point),
            place([x, y]),
            others(&strays)
        ),
        "; correct or delete it, or keep only the rest with ",
        BBOX.with(format!("{west},{south},{east},{north}"))
    ])
}

/// Returns the warning about the point that is furthest from the others in height, if any lies so
/// far out that it is likely to be a mistake.
pub fn stray_height(survey: &SurveyAccount) -> Option<Message> {
    let strays = survey.facts.extremes.in_height(STRAY_HEIGHT / survey.metres()[2])?;
    let point @ [x, y, z] = strays.points[0];
    let [low, high] = strays.bulk.map(|corner| corner[2]);
    let found = survey.origins().find(point);
    Some(message![
        format!(
            "{}: the height {} at {} is far from all the others",
            survey.origins().in_words(found.as_ref()),
            exact(z),
            place([x, y])
        ),
        format!(", which run from {} to {}{}", short(low), short(high), others(&strays)),
        remedy(
            survey,
            found,
            strays.points.len(),
            message![
                "keep only the rest with ",
                Z_RANGE.with(rounded_outwards(low, high, high - low).join(","))
            ]
        )
    ])
}

/// Returns the warning about some points at a height of exactly 0, if all the others are well above
/// or below that. Programs write 0 for a point without a height, which on low ground is no stray.
pub fn stray_zero(survey: &SurveyAccount) -> Option<Message> {
    let kept = survey.facts.counts.kept();

    let least = STRAY_ZERO / survey.metres()[2];
    let (point, next) = survey.facts.extremes.lone_zero(least)?;
    let [low, high] = survey.points.heights;
    // Many zeros are the sea, unless the land is far above it and has little relief of its own.
    let is_far = next.abs() * survey.metres()[2] > STRAY_HEIGHT && 2.0 * next.abs() > high - low;
    let most_zeros = if is_far { kept / 2 } else { 1 + kept / 50 };
    if kept < 20 || survey.facts.zeros > most_zeros {
        return None;
    }
    let found = survey.origins().find(point);
    let range = if next > 0.0 { [next / 2.0, high + 1.0] } else { [low - 1.0, next / 2.0] };
    Some(message![
        format!(
            "{}: the height at {} is exactly 0, and the nearest other is {}, so it may be a point without a height",
            survey.origins().in_words(found.as_ref()),
            place([point[0], point[1]]),
            survey.height_in_words(next)
        ),
        remedy(
            survey,
            found,
            survey.facts.zeros as usize,
            message![
                "leave it out with ",
                Z_RANGE.with(range.map(|z| format!("{z:.2}")).join(","))
            ]
        )
    ])
}

/// Returns a warning if the ground of a LiDAR `survey` is level at 0, as it is once the heights of a
/// cloud have been normalised.
pub fn normalised(survey: &SurveyAccount) -> Option<Message> {
    let [low, high] = survey.points.heights.map(|z| z * survey.metres()[2]);
    let dimension = survey.facts.other_dimension.as_ref();
    let tolerance = if dimension.is_some() { NORMALISED_GROUND } else { 0.0 };
    let is_wanted = survey.is_meant_as_ground() && !survey.plan.reading.is_class_implied;
    (is_wanted && survey.facts.has_ground() && low.abs().max(high.abs()) <= tolerance).then(|| message![
        "its ground is level at 0, so it seems to be normalised, with heights above the ground in place of elevations; ",
        match dimension {
            Some(name) => message!["for the elevations, add ", Z_FIELD.with(name)],
            None => "for a terrain model, use the cloud that it was made from".into(),
        }
    ])
}

/// Returns a warning if the boxes of the survey's LiDAR tiles cover too little of the surface's
/// `area`, as when a tile is missing.
pub fn gaps_between_tiles(survey: &SurveyAccount, area: f64) -> Option<Message> {
    let boxes = survey.facts.files.iter().map(|file| file.bounds).filter(|it| it.contains(it.min));
    let covered: f64 = boxes.map(|Bounds { min, max }| (max[0] - min[0]) * (max[1] - min[1])).sum();
    let is_of_tiles = survey.facts.is_lidar()
        && survey.plan.breaklines.is_empty()
        && survey.plan.max_edge.or(survey.plan.trim).is_none();
    (is_of_tiles && covered < COVERED * area).then(|| message![
        format!("{}: they cover at most {:.0} % of the surface, ", survey.plan.name(), 100.0 * covered / area),
        "and the rest is guessed from their edges; add any tile that is missing, or leave the gaps empty with ",
        MAX_EDGE
    ])
}

/// Returns the warnings about likely mistakes that show once a survey is triangulated: heights that
/// disagree, and spikes. `statistics` comes from building the mesh, `outliers` are its vertices
/// that stand far above or below the points round them, and `vertices` is its number of vertices.
pub fn of_the_mesh(
    survey: &SurveyAccount,
    statistics: &Statistics,
    outliers: Outliers,
    vertices: u64,
) -> Vec<Message> {
    let against = lines_against_points(survey, statistics.line_conflicts, outliers.on_lines);
    let mut all: Vec<_> =
        against.into_iter().chain(duplicates(survey, statistics.duplicate_conflicts)).collect();
    // Conflicting lines and duplicates make spikes too, which then need no warning of their own.
    if all.is_empty() {
        all.extend(lone_spikes(survey, outliers.spikes, vertices));
    }
    all.extend(lines(survey, statistics).into_iter().map(Message::from));
    all.extend(rounded_lines(survey, statistics.effects.near_misses));
    all
}

/// Returns a warning if enough of the lines' vertices, `near_misses` of them, are within a millimetre of a
/// point to show that the lines were drawn through the points and then rounded.
fn rounded_lines(survey: &SurveyAccount, near_misses: usize) -> Option<Message> {
    let constraints = survey.constraints.as_ref()?;
    let flat = constraints.draped.iter().chain(constraints.boundary.iter().flatten()).map(Vec::len);
    let vertices: usize = constraints.breaklines.iter().map(Vec::len).chain(flat).sum();
    let distance = 0.001 / survey.metres()[0];
    (near_misses >= 2 && near_misses * 50 >= vertices).then(|| message![
        format!(
            "{}: {near_misses} vertices of its lines or boundary miss a point by under 1 mm, as if they were rounded, ",
            survey.plan.name()
        ),
        "which makes tiny triangles that other programs may reject; move them onto the points with ",
        SNAP.with(&rounded_outwards(distance, distance, distance)[1])
    ])
}

/// Returns the warning about `spikes`, the vertices far above or below all the points round them.
/// Returns `None` unless they are so few, among the mesh's number of `vertices`, that they are
/// likely to be mistakes and not rough ground.
fn lone_spikes(survey: &SurveyAccount, spikes: Conflicts, vertices: u64) -> Option<Message> {
    let is_lone = vertices >= 8 && spikes.count as u64 <= (3 + vertices / 100).min(20);
    let Conflict { gap, at, .. } = spikes.worst.filter(|_| is_lone)?;
    let found = survey.origins().at(at, 1).pop();
    let height = found.as_ref().map(|it| format!(" {}", exact(it.point[2]))).unwrap_or_default();
    let origin = survey.origins().in_words(found.as_ref());
    let more =
        if spikes.count > 1 { format!(", the worst of {}", spikes.count) } else { String::new() };
    Some(message![
        format!("{origin}: the height{height} at {} is a spike or a pit{more}", place(at)),
        format!(
            ": it differs from every point round it by {} or more",
            survey.height_in_words(gap)
        ),
        remedy(survey, found, spikes.count, message!["leave it out with ", Z_RANGE])
    ])
}

/// Returns the advice that ends a warning about `count` wrong heights, the worst of which comes from
/// `origin`. A lone point that has a name can be skipped by that. Otherwise it offers `by_range`, the
/// advice to filter the points by a range of z. But if the ground only serves to measure other points
/// from, a range that suits the ground would cut those off, so it advises changing the point's class.
fn remedy(
    survey: &SurveyAccount,
    origin: Option<Origin>,
    count: usize,
    by_range: Message,
) -> Message {
    let reading = &survey.plan.reading;
    let name = origin.as_ref().and_then(|it| it.place.name()).filter(|_| !reading.is_a_reference);
    match name {
        _ if reading.is_class_implied => "; take it out of class 2, as `tin ground` may".into(),
        Some(name) if count == 1 => {
            message!["; correct it, or leave it out with ", SKIP_POINT.with(name)]
        }
        Some(_) => message![
            "; list them with ",
            PROBLEMS,
            ", and leave them out with ",
            SKIP_POINT,
            ", or ",
            by_range
        ],
        None => message!["; correct or delete it and any like it, or ", by_range],
    }
}

/// Returns the warning about points that share a position and disagree on its height, if
/// `conflicts` has any.
fn duplicates(survey: &SurveyAccount, conflicts: Conflicts) -> Option<Message> {
    let Conflict { gap, at, .. } = conflicts.worst?;
    let mut points = survey.origins().at(at, MOST_DUPLICATES);
    points.sort_by(|a, b| a.point[2].total_cmp(&b.point[2]));
    let which = match &points[..] {
        [first, .., second] => {
            let (low, high) = (first.point, second.point);
            format!("{first} has the height {} and {second} has {}", exact(low[2]), exact(high[2]))
        }
        _ => format!(
            "{}: heights differ by {}",
            survey.origins().names(),
            survey.height_in_words(gap)
        ),
    };
    let more = match conflicts.count {
        1 => String::new(),
        count => {
            format!(", the worst of {} where duplicates disagree", counted(count as u64, "place"))
        }
    };
    Some(message![
        format!("{which}, both at {}{more}; delete the wrong one, or choose with ", place(at)),
        DUPLICATES
    ])
}

/// Returns a warning if the breaklines disagree with the points on the height. `replaced` are the
/// points on breaklines that lost their heights, and `apart` the vertices of breaklines that are
/// far above or below the points round them.
fn lines_against_points(
    survey: &SurveyAccount,
    replaced: Conflicts,
    apart: Conflicts,
) -> Option<Message> {
    let constraints = survey.constraints.as_ref()?;
    let [low, high] = survey.points.heights;
    // A few vertices that stand a little apart are those of a bridge or a wall.
    let vertices: usize = constraints.breaklines.iter().map(Vec::len).sum();
    let is_blunder = |worst: &Conflict| {
        10 * apart.count >= vertices || worst.gap * survey.metres()[2] > STRAY_HEIGHT
    };
    let (what, Conflict { gap, at, .. }) = match (replaced.worst, apart.worst.filter(is_blunder)) {
        (Some(worst), _) => {
            (format!("they move {} on them", counted(replaced.count as u64, "point")), worst)
        }
        (_, Some(worst)) => (
            format!("{} of their vertices stand out from the points round them", apart.count),
            worst,
        ),
        _ => return None,
    };
    let mut heights: Vec<f64> =
        constraints.breaklines.iter().flatten().map(|vertex| vertex[2]).collect();
    heights.sort_unstable_by(f64::total_cmp);
    let middle = *heights.get(heights.len() / 2)?;
    let fits = |z: f64| (low - 0.1 * (high - low)..=high + 0.1 * (high - low)).contains(&z);
    // The lines' heights may be in the points' range even in the wrong unit, so a point at the
    // worst place is the better test of the unit, if there is one.
    let origin = survey.origins().at(at, 1).pop();
    let there = origin.as_ref().map(|origin| origin.point[2]);
    let shot = origin.as_ref().and_then(|origin| origin.place.name());
    let explains = |factor: f64| match there {
        Some(z) => ((z - z / factor).abs() - gap).abs() < 0.1 * gap && fits(middle * factor),
        None => !fits(middle) && fits(middle * factor),
    };
    let cause = match () {
        _ if explains(1.0 / 0.3048) => {
            "the lines seem to be in metres and the points in feet; convert them"
        }
        _ if explains(0.3048) => {
            "the lines seem to be in feet and the points in metres; convert them"
        }
        _ => "check their heights, unit and datum",
    };
    Some(message![
        format!(
            "{}: the lines disagree with the points on the height: {what}, ",
            survey.plan.name_of_the_lines()
        ),
        format!("most by {} at {}; {cause}, or ", survey.height_in_words(gap), place(at)),
        match survey.plan.breaklines.is_empty() {
            true if !survey.coded_lines.is_empty() => message![
                shot.map_or_else(Message::default, |name| message![
                    "leave that point out with ",
                    SKIP_POINT.with(name),
                    ", or "
                ]),
                "for a wall, give both its top and its toe to ",
                LINEWORK
            ],
            true => message!["take only their vertices with ", RETRIANGULATE],
            false => message!["lay them on the surface with ", DRAPE],
        }
    ])
}

/// Returns the warnings about lines that disagree with each other on the height, and about draped
/// lines that move the ground far. A draped line takes the heights of its vertices from the
/// surface, and runs straight between them.
fn lines(survey: &SurveyAccount, statistics: &Statistics) -> Vec<String> {
    let effects = statistics.effects;
    let files = survey.plan.name_of_the_lines();
    let among_themselves = effects.worst_conflict.map(|worst| {
        format!(
            "{files}: lines disagree on the height in {}, most by {} at {}; each has the middle height",
            counted(effects.conflicts as u64, "place"), survey.height_in_words(worst.gap), place(worst.at)
        )
    });
    let far =
        effects.largest_drape_shift.filter(|shift| shift.gap * survey.metres()[2] > FAR_SHIFT);
    let draped = far.map(|Conflict { gap, at, .. }| {
        format!(
            "{files}: a draped line runs straight between its vertices, and so moves the ground by {} at {}; \
             if it should follow the ground, give it more vertices, as `ogr2ogr -segmentize` does",
            survey.height_in_words(gap),
            rough_place(at)
        )
    });
    among_themselves.into_iter().chain(draped).collect()
}
