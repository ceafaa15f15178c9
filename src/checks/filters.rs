//! The messages for when the filters leave out all the points, or none.

use std::path::{Path, PathBuf};

use crate::formats::COLUMNS;
use crate::report::listed;
use tin_mesh::Bounds;

use crate::formats::{
    BBOX, CLASS, CODE, Classes, Codes, Filter, PointList, RETURNS, ReadCounts, ReadPlan, SKIP_CODE,
    SKIP_POINT, Z_RANGE, class_name,
};
use crate::message::{Message, message};
use crate::options::Declaration;
use crate::system::files::names;
use crate::system::observer::Observer;

/// The greatest number of a survey's codes that a message lists. `tin info` lists them all.
const MOST_CODES_IN_A_MESSAGE: usize = 40;

/// Names the options that left out some of the points in `counts`, and says how many those are.
/// Returns `None` if no option left out any.
pub fn left_out_by_options(counts: &ReadCounts, filter: &Filter) -> Option<Message> {
    let by = counts.filtered_by;
    let code = if filter.code.is_some() { CODE } else { SKIP_CODE };
    let all = [
        (by.class, CLASS),
        (by.returns, RETURNS),
        (by.bbox, BBOX),
        (by.z_range, Z_RANGE),
        (by.code, code),
        (by.point, SKIP_POINT),
    ];
    let total: u64 = all.iter().map(|&(count, _)| count).sum();
    Some(message![those_that_applied(&all)?, format!(" left out {total} more")])
}

/// Joins with "and" each of the `options` whose count is not 0.
fn those_that_applied(options: &[(u64, Declaration)]) -> Option<Message> {
    let applied = options.iter().filter(|&&(count, _)| count > 0);
    applied.map(|&(_, option)| Message::from(option)).reduce(|a, b| message![a, " and ", b])
}

/// Warns if the `filter` on survey codes had no effect on the file at `path`, because the file has
/// no codes or because none of its points has a code that is to be skipped. `counts` are from
/// reading that file.
pub fn warn_of_idle_codes(
    path: &Path,
    counts: &ReadCounts,
    filter: &Filter,
    observer: &dyn Observer,
) {
    match &counts.codes {
        None if filter.needs_codes() && counts.read > 0 => {
            observer.warn_of(path, "has no codes or descriptions, so all its points are kept");
        }
        Some(_)
            if filter.code.is_none() && filter.needs_codes() && counts.filtered_by.code == 0 =>
        {
            let problem = message![SKIP_CODE, " leaves out none of its points", codes(counts)];
            observer.warn_of(path, problem);
        }
        _ => {}
    }
}

/// Warns of each code in `filter` that no point of the `inputs` has, since it is likely to be
/// misspelt.
pub fn warn_of_unused_codes(
    inputs: &[PathBuf],
    counts: &ReadCounts,
    filter: &Filter,
    observer: &dyn Observer,
) {
    let Some(lists) = Codes::of(filter).filter(|_| counts.codes.is_some()) else { return };
    for (option, unused) in [CODE, SKIP_CODE].into_iter().zip(lists.unused(counts.used_patterns)) {
        // If nothing was left out, each file has said so.
        if !unused.is_empty() && (filter.code.is_some() || counts.filtered_by.code > 0) {
            let problem = format!(": no point has the code {} of ", unused.join(" or "));
            observer.warning(message![names(inputs), problem, option, codes(counts)]);
        }
    }
}

/// Warns of each item in the `filter`'s list of points to skip that matches no point of the `inputs`,
/// and of each single name that matches several.
pub fn warn_of_skipped_points(
    inputs: &[PathBuf],
    counts: &ReadCounts,
    filter: &Filter,
    observer: &dyn Observer,
) {
    let Some(list) = filter.skip_point.as_deref().map(PointList::new) else { return };
    let warn = |problem: Message| observer.warning(message![names(inputs), ": ", problem]);
    let Some(matches) = &counts.skipped_points else {
        let remedy = " leaves out none; in a table, mark their column with p in ";
        return warn(message!["no point has a number or a name, so ", SKIP_POINT, remedy, COLUMNS]);
    };
    let items = || list.items().iter().enumerate();
    let unused: Vec<String> =
        items().filter(|it| !matches.contains_key(&it.0)).map(|it| it.1.clone()).collect();
    if !unused.is_empty() {
        warn(message![SKIP_POINT, format!(" finds no point {}", listed(unused.into_iter()))]);
    }
    let is_repeated = |index: usize| matches.get(&index) > Some(&1) && !list.is_a_range(index);
    if let Some((index, name)) = items().find(|it| is_repeated(it.0)) {
        let problem = format!("{} points are called {name}, and ", matches[&index]);
        warn(message![problem, SKIP_POINT, " leaves out all of them"]);
    }
}

/// Returns the end of a message, which lists the codes that were seen in `counts`.
pub fn codes(counts: &ReadCounts) -> String {
    let all = counts.codes.iter().flat_map(|codes| codes.keys());
    let codes: Vec<&str> = all.map(String::as_str).take(MOST_CODES_IN_A_MESSAGE).collect();
    match codes.is_empty() {
        true => "; its codes are all blank".to_owned(),
        false => format!("; its codes include {}", codes.join(", ")),
    }
}

/// Returns the warning for one file of several that gave no point, given its `counts`.
pub fn nothing_from_one(counts: &ReadCounts, reading: &ReadPlan) -> Message {
    match counts.read {
        0 => "holds no points".into(),
        _ if reading.is_class_implied => nothing_left(counts, reading),
        _ => message!["gives no points: ", nothing_left(counts, reading)],
    }
}

/// Explains why none of the points in `counts` was kept, and names the options that left them out.
pub fn nothing_left(counts: &ReadCounts, reading: &ReadPlan) -> Message {
    let ReadCounts { read, filtered_by: by, .. } = *counts;
    let filter = &reading.filter;
    if read == 0 {
        return "is empty: there are no points in it; check how it was exported".into();
    }
    if counts.withheld == read {
        return format!("all {read} points are flagged as withheld, so none is used").into();
    }
    if by.code == read - by.blank - by.bad_row && by.code > 0 {
        let option = if filter.code.is_some() { CODE } else { SKIP_CODE };
        return message![format!("none of the {read} points passes "), option, codes(counts)];
    }
    if by.point > 0 && by.class + by.returns + by.bbox + by.z_range == 0 {
        return message![SKIP_POINT, format!(" leaves none of the {read} points")];
    }
    if by.class + by.returns + by.bbox + by.z_range == 0 {
        return format!(
            "none of the {read} points has both a position and a height; check how it was exported"
        )
        .into();
    }
    let describe = |(class, count)| match class_name(class) {
        Some(name) => format!("{class} ({name}, {count} points)"),
        None => format!("{class} ({count} points)"),
    };
    // Noise is left out without being asked for, so it is to blame only if nothing else is.
    let is_class_to_blame =
        filter.classes != Classes::AllButNoise || by.returns + by.bbox + by.z_range == 0;
    let by_class = if is_class_to_blame { by.class } else { 0 };
    let mut found = String::new();
    if by_class > 0 {
        found += &format!(
            "; the classes present are {}",
            counts.classes().map(describe).collect::<Vec<_>>().join(", ")
        );
    }
    if by.returns > 0 {
        found += &format!("; {} are other returns", by.returns);
    }
    if filter.bbox.is_some() {
        let Bounds { min: [west, south], max: [east, north] } = counts.bounds;
        found += &format!("; the points lie within {west},{south},{east},{north}");
    }
    let wants_ground = matches!(&filter.classes, Classes::Only(classes) if classes.contains(&2));
    if wants_ground && counts.classes().all(|(class, _)| class != 2) {
        found += "; to classify the ground, run `tin ground`";
        if reading.is_class_implied {
            return format!("has no ground points (class 2){found}").into();
        }
    }
    let used = those_that_applied(&[(by_class, CLASS), (by.returns, RETURNS), (by.bbox, BBOX)]);
    let options = match (used, by.z_range) {
        (None, _) => Z_RANGE.into(),
        (Some(used), 0) => used,
        (Some(used), outside) => message![used, format!("; {outside} are outside "), Z_RANGE],
    };
    message![format!("none of the {read} points passes "), options, found]
}
