//! Where a line of coded points ends although no word says so: at a jump, or before a crossing.

use tin_mesh::{Crossings, Segment, xy};
use tin_predicates::Intersection;

use super::joins::{Cut, Join};

/// A join is a jump if it is this many times as long as its code's usual step, and as the steps
/// before and after it.
const JUMP: f64 = 4.0;
/// A join is also a jump if the surveyor turned to other things in between, and it is this many times
/// as long as its code's usual step.
const JUMP_AFTER_A_BREAK: f64 = 1.5;
/// The surveyor has turned to other things if two points are more than this many times as many rows
/// apart as is usual for their code. Lines that are shot in turns, across a road, stay within it.
const BREAK: f64 = 3.0;
/// A line doubles back if the cosine of the angle at a point is above this, which is 30 degrees.
const DOUBLING_BACK: f64 = 0.866;

/// Returns the value that three quarters of `values` do not exceed.
fn usual(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let index = values.len().saturating_sub(1) * 3 / 4;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(index, f64::total_cmp).1 }
}

/// Tells whether the line turns so sharply from `first` into `second` that it runs back along itself.
fn doubles_back(first: &Join, second: &Join) -> bool {
    let corner = first.to.point;
    let [u, v] = [first.from, second.to].map(|it| [0, 1].map(|axis| it.point[axis] - corner[axis]));
    u[0] * v[0] + u[1] * v[1] > DOUBLING_BACK * first.length() * second.length()
}

/// Marks as cut those of one code's `joins` that are unlikely to be a part of a line on the ground.
/// They are judged against each other, so the unit and the spacing of the survey do not matter.
pub fn cut_jumps(joins: &mut [Join]) {
    let step = usual(joins.iter().map(Join::length));
    let rows = usual(joins.iter().map(|join| join.rows as f64));
    for index in 0..joins.len() {
        let join = &joins[index];
        let before = index.checked_sub(1).map(|it| &joins[it]).filter(|it| join.follows(it));
        let after = joins.get(index + 1).filter(|it| it.follows(join));
        let beside =
            before.into_iter().chain(after).map(Join::length).fold(f64::INFINITY, f64::min);
        let is_after_a_break = join.rows as f64 > BREAK * rows;
        // The walk back to the start of the next line doubles back at both of its ends.
        let returns = before.zip(after).is_some_and(|(before, after)| {
            let is_longest = join.length() > before.length().max(after.length());
            is_longest && doubles_back(before, join) && doubles_back(join, after)
        });
        let is_a_jump = join.length() > JUMP * step.max(beside.min(join.length()))
            || (is_after_a_break && join.length() > JUMP_AFTER_A_BREAK * step)
            || returns;
        // The word that ends a line may belong to a later line of the code, whose own first word is missing.
        let is_a_long_way = is_after_a_break && join.length() > JUMP * step;
        if !join.is_stated && if join.is_delimited { is_a_long_way } else { is_a_jump } {
            joins[index].cut = Some(Cut::Jump);
        }
    }
}

/// Marks some `joins` as cut, so that no two of the others cross. Of two that cross, one that a word
/// states stays, and otherwise the shorter.
pub fn cut_crossings(joins: &mut [Join]) {
    let mut order: Vec<usize> = (0..joins.len()).filter(|&it| joins[it].cut.is_none()).collect();
    let rank = |index: usize| {
        let join = &joins[index];
        (
            !join.is_stated,
            !join.is_delimited,
            join.length(),
            join.from.point,
            join.to.point,
            join.code,
        )
    };
    order.sort_by(|&a, &b| rank(a).partial_cmp(&rank(b)).expect("they are finite"));
    for [weaker, stronger] in
        crossing_pairs(joins, &order).into_iter().map(|pair| pair.map(|it| order[it]))
    {
        if joins[weaker].cut.is_none() && joins[stronger].cut.is_none() {
            joins[weaker].cut = Some(Cut::Crossing(joins[stronger].code));
        }
    }
}

/// Returns the pairs that cross among those `joins` whose indices are in `order`. Each pair is two places in
/// `order`, the later first, and the pairs are in ascending order.
pub fn crossing_pairs(joins: &[Join], order: &[usize]) -> Vec<[usize; 2]> {
    // Each segment belongs to the join that has this index in `order`.
    let (mut segments, mut owners) = (Vec::<Segment>::new(), Vec::<usize>::new());
    for (owner, &index) in order.iter().enumerate() {
        for ends in joins[index].path().windows(2).filter(|it| xy(&it[0]) != xy(&it[1])) {
            segments.push([xy(&ends[0]), xy(&ends[1])]);
            owners.push(owner);
        }
    }
    let found = Crossings::of(&segments, &segments).unwrap_or_default().pairs;
    let crossings = found.iter().filter(|pair| pair.kind == Intersection::Crossing);
    let pairs = crossings.map(|pair| [pair.red, pair.blue].map(|it| owners[it as usize]));
    let mut pairs: Vec<[usize; 2]> = pairs.filter(|[later, earlier]| later > earlier).collect();
    pairs.sort_unstable();
    pairs
}
