//! Whether a file of lines fits the points that it is used with.

use tin_mesh::Bounds;

use super::account::SurveyAccount;
use super::placement::looks_swapped;
use crate::crs::{CRS, Crs};
use crate::error::{Error, Result};
use crate::formats::{COLUMNS, LineFile};
use crate::message::{Message, message};
use crate::plan::{BOUNDARY, DRAPE, as_a_box};
use crate::report::words::{box_in_words, counted, place};
use crate::system::observer::Observer;

/// Refuses a `file` of breaklines that is far from the points of `survey`, and warns of one that
/// reaches far beyond them or has heights unlike theirs.
pub fn check_breaklines(
    file: &LineFile,
    survey: &SurveyAccount,
    observer: &dyn Observer,
) -> Result<()> {
    // The file is judged against all the points, whatever the filters kept.
    check_place(file, survey.facts.counts.bounds, survey.crs.as_ref(), observer)?;
    check_reach(file, survey, observer);
    check_heights(file, survey, observer);
    Ok(())
}

/// Refuses a `file` whose lines are far from the box of the `points`, which is a mistake. Lines
/// that are just beside the box extend the surface, and get only a warning.
fn check_place(
    file: &LineFile,
    points: Bounds,
    crs: Option<&Crs>,
    observer: &dyn Observer,
) -> Result<()> {
    let size = |Bounds { min, max }: Bounds| (max[0] - min[0]).hypot(max[1] - min[1]);
    let lines = file.bounds();
    if size(lines.union(points)) > 2.0 * (size(lines) + size(points)) {
        return Err(Error::data(misses(file, points, crs)));
    }
    if !lines.meets(&points) {
        observer.warning(misses(file, points, crs));
    }
    Ok(())
}

/// Returns the message that the lines of `file` miss the box of the `points`, with the likeliest
/// cause. `crs` is that of the points.
pub fn misses(file: &LineFile, points: Bounds, crs: Option<&Crs>) -> Message {
    let lines = file.bounds();
    let suspect = match (&file.crs, crs) {
        _ if looks_swapped(lines, points) => {
            message![
                "its x and y look swapped, or else the points' do; check both files' CRS, and for a table ",
                COLUMNS
            ]
        }
        _ if as_a_box(&file.name).is_some() => "give a box in the points' coordinates".into(),
        (None, _) => {
            "it states no CRS; give it the right one, or check that x and y are not swapped".into()
        }
        (_, None) => {
            message![
                "the points state no CRS; give theirs with ",
                CRS,
                ", or check that x and y are not swapped"
            ]
        }
        _ => "check the CRS of both, and that x and y are not swapped".into(),
    };
    let (lines, points) = (box_in_words(lines), box_in_words(points));
    let problem =
        format!("misses the points altogether: it lies within {lines}, and they within {points}; ");
    Message::about(&file.name, message![problem, suspect])
}

/// Warns if the lines of `file` reach far beyond the LiDAR points of `survey`. A layer of a whole
/// region beside one tile makes a surface that is mostly guessed.
fn check_reach(file: &LineFile, survey: &SurveyAccount, observer: &dyn Observer) {
    let area = |Bounds { min, max }: Bounds| (max[0] - min[0]) * (max[1] - min[1]);
    let points = survey.facts.counts.bounds;
    let is_limited = survey.plan.may_be_trimmed() || survey.plan.reading.filter.bbox.is_some();
    if survey.facts.is_lidar()
        && !is_limited
        && file.bounds().meets(&points)
        && area(file.bounds().union(points)) > 3.0 * area(points)
    {
        let problem =
            "reaches far beyond the points, and so will the surface; to stop at them, add ";
        observer.warn_of(&file.name, message![problem, BOUNDARY.with(box_in_words(points))]);
    }
}

/// Warns if lines of `file` have heights far from those of `survey`. CAD files give a height of 0
/// to what was drawn flat, and some programs write -9999 for none.
fn check_heights(file: &LineFile, survey: &SurveyAccount, observer: &dyn Observer) {
    let with_heights = || file.lines.iter().filter(|line| line.has_heights && !survey.plan.drape);
    if with_heights().next().is_none() {
        return;
    }
    let [low, high] = survey.points.heights;
    let is_odd = |z: f64| (z == 0.0 && low > 1.0) || !(low - 5000.0..high + 5000.0).contains(&z);
    let mut odd = with_heights().filter_map(|line| {
        line.vertices.iter().find(|vertex| is_odd(vertex[2])).map(|vertex| (line, vertex))
    });
    if let Some((line, &[x, y, z])) = odd.next() {
        let problem = format!(
            "has {} with heights far from the points', such as {} at {}, at height {z}; \
             correct them, or lay all lines on the surface with ",
            counted(1 + odd.count() as u64, "line"),
            line.place,
            place([x, y])
        );
        observer.warn_of(&file.name, message![problem, DRAPE]);
    }
}
