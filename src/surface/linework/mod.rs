//! Breaklines from field codes: the points of each code are joined in the order of their file.
//!
//! Words in the descriptions say where a line begins, ends, closes and curves. Most surveys have no
//! such words, so a line is also cut where it would jump too far, or cross another. No line goes on
//! from one file to the next, so the order of the files does not matter.

mod cuts;
mod joins;
mod tangles;

use std::collections::BTreeSet;

use self::joins::{Join, joins_in};
use crate::checks::account::SurveyAccount;
use crate::checks::filters::codes;
use crate::formats::{COLUMNS, LineCodes, SKIP_POINT, Shot};
use crate::message::message;
use crate::plan::{LINEWORK, PROBLEMS};
use crate::report::words::counted;
use crate::report::{CodedLine, LineCut, LineworkSummary};
use crate::system::observer::Observer;

/// The number of cuts that the warning about them describes.
const CUTS_IN_A_WARNING: usize = 3;

/// Joins the coded points of each of the `files` into lines, if the plan of `survey` asks for that,
/// and records the lines and their cuts in `survey`.
pub fn join_codes(mut files: Vec<Vec<Shot>>, survey: &mut SurveyAccount, observer: &dyn Observer) {
    let Some(list) = survey.plan.reading.linework.as_deref() else { return };
    let z_range = survey.plan.reading.filter.z_range.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
    for shot in files.iter_mut().flatten() {
        let z = shot.point[2];
        shot.is_skipped |= z < z_range[0] || z > z_range[1] || survey.facts.means_no_data(z);
    }
    warn_of_idle_codes(list, &files, survey, observer);
    warn_of_doubtful_codes(&files, survey, observer);

    let mut by_code: Vec<Vec<Join>> = files.iter().flat_map(|shots| joins_in(shots)).collect();
    by_code.iter_mut().for_each(|joins| cuts::cut_jumps(joins));
    let mut joins: Vec<Join> = by_code.into_iter().flatten().collect();
    tangles::untangle_walls(&mut joins, survey.metres());
    cuts::cut_crossings(&mut joins);
    let mut cuts: Vec<LineCut> = joins.iter().filter_map(Join::as_a_cut).collect();
    cuts.sort_by(|a, b| (&a.code, a.at).partial_cmp(&(&b.code, b.at)).expect("they are finite"));
    let mut lines = lines_of(&joins);
    lines.sort_by(|a, b| {
        (&a.code, &a.vertices).partial_cmp(&(&b.code, &b.vertices)).expect("they are finite")
    });
    warn_of_cuts(&cuts, survey, observer);
    let codes = lines.iter().map(|line| &line.code).collect::<BTreeSet<_>>().len() as u64;
    survey.linework = Some(LineworkSummary { strings: lines.len() as u64, codes, cuts });
    survey.coded_lines = lines;
}

/// Strings together those of the `joins` that were not cut, wherever one starts at the end of the
/// one before it.
fn lines_of(joins: &[Join]) -> Vec<CodedLine> {
    let runs = joins.chunk_by(Join::leads_on_to);
    let line = |run: &[Join]| {
        let (first, last) = (&run[0], &run[run.len() - 1]);
        let rest = run.iter().flat_map(|join| join.path().into_iter().skip(1));
        CodedLine {
            code: first.code.to_owned(),
            ends: [first.from, last.to].map(|shot| shot.place.label()),
            vertices: [first.from.point].into_iter().chain(rest).collect(),
        }
    };
    runs.filter(|run| run[0].cut.is_none()).map(line).collect()
}

/// Warns if the `survey` has no codes, or if an item in the user's `list` matches none of the points
/// in `files`. The list may be meant for another surface too, so a reference gets no warning.
fn warn_of_idle_codes(
    list: &str,
    files: &[Vec<Shot>],
    survey: &SurveyAccount,
    observer: &dyn Observer,
) {
    let counts = &survey.facts.counts;
    if survey.plan.reading.is_a_reference {
        return;
    }
    if counts.codes.is_none() {
        let remedy = " joins nothing; in a table, mark their column with d in ";
        return survey.warn(message!["has no codes, so ", LINEWORK, remedy, COLUMNS], observer);
    }
    let marks = files.iter().flatten().flat_map(|shot| &shot.marks);
    let found: BTreeSet<&str> = marks.map(|mark| mark.code.as_str()).collect();
    let wanted = LineCodes::new(list);
    let unused = wanted.unused(found.iter().copied());
    if !unused.is_empty() {
        let problem = format!("no point has the code {} of ", unused.join(" or "));
        survey.warn(message![problem, LINEWORK, codes(counts)], observer);
    }
}

/// Warns of the descriptions in `files` that may have been meant otherwise than they are read: `TB 1` and
/// `TB 2` as two lines, and `EP-B` as the beginning of `EP`.
fn warn_of_doubtful_codes(files: &[Vec<Shot>], survey: &SurveyAccount, observer: &dyn Observer) {
    let marks = files.iter().flatten().flat_map(|shot| &shot.marks);
    let seen: BTreeSet<(&str, Option<u8>)> =
        marks.map(|mark| (mark.code.as_str(), mark.number)).collect();
    if let Some((code, _)) =
        seen.iter().find(|it| it.1 == Some(1) && seen.contains(&(it.0, Some(2))))
    {
        let problem = format!(
            "{code} 1 and {code} 2 are joined into one line, since a number after a blank is a size; \
             if they are two lines, write them as {code}1 and {code}2"
        );
        survey.warn(message![problem.replace(char::is_control, " ")], observer);
    }
    let with_a_letter = seen.iter().find_map(|&(code, _)| {
        let bare = ["-B", "-E", ".B", ".E"].iter().find_map(|end| code.strip_suffix(end))?;
        let wanted = survey.plan.reading.linework.iter().flat_map(|list| list.split(','));
        let is_named = wanted.map(str::trim).any(|item| item.eq_ignore_ascii_case(code));
        (seen.contains(&(bare, None)) && !is_named).then_some((code, bare))
    });
    if let Some((code, bare)) = with_a_letter {
        let problem = format!(
            "{code} is taken for a code of its own; if its letter begins or ends a line, add {bare} to the list of "
        );
        survey.warn(message![problem.replace(char::is_control, " "), LINEWORK], observer);
    }
}

fn warn_of_cuts(cuts: &[LineCut], survey: &SurveyAccount, observer: &dyn Observer) {
    if cuts.is_empty() {
        return;
    }
    let first: Vec<String> = cuts.iter().take(CUTS_IN_A_WARNING).map(LineCut::in_words).collect();
    let rest = match cuts.len() > first.len() {
        true => message![", and more, which the report and ", PROBLEMS, " list"],
        false => message![""],
    };
    let places = counted(cuts.len() as u64, "place");
    let advice = "; to end a line yourself, add END after the code of its last point, \
                  and to make it jump, CONT after that of the next";
    let problem = format!("its coded lines are cut in {places}: {}", first.join(", "));
    let crossings = match cuts.iter().any(|cut| cut.crosses.is_some()) {
        true => message![
            "; at a crossing, look for a point with a wrong code or position, which ",
            SKIP_POINT,
            " leaves out"
        ],
        false => message![""],
    };
    survey.warn(message![problem, rest, advice, crossings], observer);
}
