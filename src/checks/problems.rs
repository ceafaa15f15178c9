//! The list of all a survey's suspect places. A warning names only the worst of each kind, and has a
//! higher threshold.

use std::collections::BTreeMap;
use std::sync::Mutex;

use tin_mesh::key;
use tin_mesh::stream::Part;
use tin_mesh::{Conflict, Disagreement, Point, xy};

use super::account::SurveyAccount;
use super::misfits::{Misfit, MisfitFinder};
use super::origin::Origin;
use crate::crs::Crs;
use crate::report::words::{exact, suffix};
use crate::report::{Problem, ProblemKind};

/// The difference, in metres, beyond which two heights of one place are listed.
const DISAGREEMENT: f64 = 0.1;

/// The suspect places that are found while a survey is triangulated. Any thread may add to them.
pub struct ProblemSearch {
    /// The least difference of heights that is listed, in the unit of z.
    tolerance: f64,
    /// The largest difference of heights at each position, by the bits of its x and y, and its cause.
    disagreements: Mutex<BTreeMap<[u64; 2], (Disagreement, f64)>>,
    /// The mesh's height at those of the positions in `disagreements` that have come in its parts.
    heights: Mutex<BTreeMap<[u64; 2], f64>>,
    /// The search for points that do not fit the ground, unless the surface is not meant to be that.
    misfits: Option<Mutex<MisfitFinder>>,
}

impl ProblemSearch {
    /// Starts the search, if the plan of `survey` asks for a list of problems.
    pub fn of(survey: &SurveyAccount) -> Option<Self> {
        let metres = survey.metres();
        survey.plan.lists_problems.then(|| Self {
            tolerance: DISAGREEMENT / metres[2],
            disagreements: Mutex::default(),
            heights: Mutex::default(),
            misfits: (!survey.plan.is_for_the_top).then(|| MisfitFinder::new(metres).into()),
        })
    }

    pub fn add_disagreement(&self, cause: Disagreement, Conflict { gap, at, .. }: Conflict) {
        if gap > self.tolerance {
            let mut all = self.disagreements.lock().expect("inserting does not panic");
            let known = all.entry(key(at)).or_insert((cause, gap));
            *known = (known.0.min(cause), known.1.max(gap));
        }
    }

    pub fn add_part(&self, part: &Part) {
        let disagreements = self.disagreements.lock().expect("inserting does not panic");
        if !disagreements.is_empty() {
            let all = part.vertices().map(|(.., vertex)| (key(xy(vertex)), vertex[2]));
            let disputed = all.filter(|(key, _)| disagreements.contains_key(key));
            self.heights.lock().expect("inserting does not panic").extend(disputed);
        }
        if let Some(finder) = &self.misfits {
            finder.lock().expect("the search does not panic").add(part);
        }
    }

    /// Returns all the suspect places of `survey`, by kind and with the worst of each kind first. The
    /// files are read once more, for the names of the points.
    pub fn finish(self, survey: &SurveyAccount) -> Vec<Problem> {
        let disagreements = self.disagreements.into_inner().expect("inserting does not panic");
        let in_the_mesh = self.heights.into_inner().expect("inserting does not panic");
        let offset = survey.plan.z_offset.unwrap_or(0.0);
        let [_, unit] = survey.crs.as_ref().map(Crs::unit_names).unwrap_or_default();
        let in_words = |height: f64| format!("{height:.2}{}", suffix(&unit));
        let finder = self.misfits.map(|it| it.into_inner().expect("the search does not panic"));
        let lines = survey.constraints.iter().flat_map(|it| it.breaklines.iter().flatten());
        let on_lines: BTreeMap<[u64; 2], f64> = lines.map(|it| (key(xy(it)), it[2])).collect();
        let is_on_a_line = |at| on_lines.contains_key(&key(at));
        let misfits = finder.map(|finder| finder.finish(is_on_a_line)).unwrap_or_default();
        let strays = survey.facts.extremes.in_plan().map(|it| it.points).unwrap_or_default();
        let points = misfits.iter().map(|it| &it.point).chain(&strays);
        let positions = points.map(|it| key(xy(it))).chain(disagreements.keys().copied());
        let origins = survey.origins().at_each(&positions.collect());
        let there = |at: [f64; 2]| origins.get(&key(at)).map_or(&[][..], Vec::as_slice);
        let problem = |kind, point: Point, message: String| {
            let labels: Vec<String> = there(xy(&point)).iter().map(|it| it.place.label()).collect();
            Problem { kind, name: labels.join(" and "), point, message }
        };

        let mut all: Vec<(f64, Problem)> = Vec::new();
        for point in strays {
            all.push((
                0.0,
                problem(ProblemKind::Stray, point, "far from all the other points".into()),
            ));
        }
        // A vertex that is no point of the inputs may be a corner of a design that was pasted.
        let is_surveyed =
            |it: &Misfit| survey.plan.paste.is_empty() || !there(xy(&it.point)).is_empty();
        for Misfit { point: [x, y, z], rise } in misfits.into_iter().filter(is_surveyed) {
            let point = [x, y, z - offset];
            let side = if rise > 0.0 { "above" } else { "below" };
            let message = format!("{} {side} the ground round it", in_words(rise.abs()));
            all.push((rise.abs(), problem(ProblemKind::Spike, point, message)));
        }
        for (key, (cause, gap)) in disagreements {
            let [x, y] = key.map(f64::from_bits);
            let (kind, message) =
                describe(cause, there([x, y]), is_on_a_line([x, y]), &in_words(gap));
            let z = there([x, y]).first().map(|it| it.point[2]).or(on_lines.get(&key).copied());
            // A crossing of lines that has no height has been clipped away.
            if let Some(z) = z.or(in_the_mesh.get(&key).map(|z| z - offset)) {
                all.push((gap, problem(kind, [x, y, z], message)));
            }
        }
        for cut in survey.linework.iter().flat_map(|linework| &linework.cuts) {
            let (name, message) = (cut.from.clone(), cut.in_words());
            all.push((
                cut.length,
                Problem { kind: ProblemKind::Cut, name, point: cut.at, message },
            ));
        }
        let rank = |(size, it): &(f64, Problem)| (it.kind, -size, xy(&it.point));
        all.sort_by(|a, b| rank(a).partial_cmp(&rank(b)).expect("they are finite"));
        all.into_iter().map(|(_, problem)| problem).collect()
    }
}

/// Returns the kind and the message of a place where heights disagree by `gap` for this `cause`. `points` are
/// the inputs' points at the place, and `is_on_a_line` tells whether a breakline has a vertex there.
fn describe(
    cause: Disagreement,
    points: &[Origin],
    is_on_a_line: bool,
    gap: &str,
) -> (ProblemKind, String) {
    let heights: Vec<String> = points.iter().map(|it| exact(it.point[2])).collect();
    let do_points_differ = heights.iter().any(|height| *height != heights[0]);
    if cause == Disagreement::Points && (do_points_differ || (points.is_empty() && !is_on_a_line)) {
        let message = format!("heights at one place differ by {gap}: {}", heights.join(", "));
        return (ProblemKind::Duplicate, message.trim_end_matches([':', ' ']).to_owned());
    }
    let which = if points.is_empty() { "breaklines" } else { "a breakline and this point" };
    (ProblemKind::Conflict, format!("{which} disagree on the height by {gap}"))
}
