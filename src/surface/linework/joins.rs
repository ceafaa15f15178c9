//! The joins between successive points of one code, as the words in their descriptions direct them.

use std::collections::BTreeMap;

use libm::{atan2, tan};
use tin_mesh::{Point, length, xy};

use crate::formats::{LineWord, Shot, bulging};
use crate::report::LineCut;

/// The part of a line between two successive points of its code.
pub struct Join<'a> {
    pub code: &'a str,
    pub from: &'a Shot,
    pub to: &'a Shot,
    /// The number of coded points by which `to` comes after `from` in the file.
    pub rows: usize,
    /// The angle, counter-clockwise, through which the line turns if it is an arc, and else 0.
    sweep: f64,
    /// The vertices that a straight join is led through, each with how far along it that is, in order.
    pub bends: Vec<(f64, Point)>,
    /// Whether a word says that the two points are joined, so that no distance is too great.
    pub is_stated: bool,
    /// Whether words begin and end the line that the join is a part of.
    pub is_delimited: bool,
    /// Why the two points are not joined after all, if they are not.
    pub cut: Option<Cut<'a>>,
}

/// Why two successive points of one code are not joined.
#[derive(Clone, Copy)]
pub enum Cut<'a> {
    Jump,
    /// The join would cross a line that has this code.
    Crossing(&'a str),
}

impl Join<'_> {
    pub fn length(&self) -> f64 {
        length([xy(&self.from.point), xy(&self.to.point)])
    }

    /// Tells whether this join starts at the point where `other` ends, and has the same code.
    pub fn follows(&self, other: &Self) -> bool {
        std::ptr::eq(self.from, other.to) && self.code == other.code
    }

    /// Tells whether this join and the `next` are successive parts of one line, with neither of them cut.
    pub fn leads_on_to(&self, next: &Self) -> bool {
        self.cut.is_none() && next.cut.is_none() && next.follows(self)
    }

    /// Returns the vertices from the first point to the second. Along an arc, the height changes evenly.
    pub fn path(&self) -> Vec<Point> {
        let (from, to) = (self.from.point, self.to.point);
        if self.sweep == 0.0 {
            return [from]
                .into_iter()
                .chain(self.bends.iter().map(|it| it.1))
                .chain([to])
                .collect();
        }
        let mut path = bulging(&[(from, tan(self.sweep / 4.0)), (to, 0.0)], false);
        let last = path.len() - 1;
        for (index, vertex) in path.iter_mut().enumerate().take(last).skip(1) {
            vertex[2] = from[2] + (to[2] - from[2]) * index as f64 / last as f64;
        }
        path
    }

    pub fn as_a_cut(&self) -> Option<LineCut> {
        let crosses = match self.cut? {
            Cut::Jump => None,
            Cut::Crossing(code) => Some(code.to_owned()),
        };
        Some(LineCut {
            code: self.code.to_owned(),
            from: self.from.place.label(),
            to: self.to.place.label(),
            at: self.from.point,
            length: self.length(),
            crosses,
        })
    }
}

/// A point of one code, with the words that follow that code in its description.
#[derive(Clone, Copy)]
struct Station<'a> {
    shot: &'a Shot,
    /// The index of the point among the coded points of its file.
    row: usize,
    words: &'a [LineWord],
}

impl Station<'_> {
    fn has(&self, word: LineWord) -> bool {
        self.words.contains(&word)
    }

    fn ends_a_line(&self) -> bool {
        self.has(LineWord::End) || self.has(LineWord::Close)
    }
}

/// Returns the joins among the coded `shots` of one file, in a list for each code, in the order of
/// the file.
pub fn joins_in(shots: &[Shot]) -> Vec<Vec<Join<'_>>> {
    let mut by_code = BTreeMap::<&str, Vec<Station>>::new();
    for (row, shot) in shots.iter().enumerate() {
        for mark in &shot.marks {
            by_code.entry(&mark.code).or_default().push(Station { shot, row, words: &mark.words });
        }
    }
    let mut all = Vec::new();
    for (code, stations) in by_code {
        let strings = stations.chunk_by(|a, b| {
            b.has(LineWord::Continue) || !(a.ends_a_line() || b.has(LineWord::Begin))
        });
        all.push(strings.flat_map(|string| joins_along(code, string)).collect());
    }
    all
}

/// Returns the joins along one `string` of points, within which no word begins or ends a line.
fn joins_along<'a>(code: &'a str, string: &[Station<'a>]) -> Vec<Join<'a>> {
    let (first, last) = (string[0], string[string.len() - 1]);
    let is_delimited = first.has(LineWord::Begin) && last.ends_a_line();
    let mut kept: Vec<Station> = string.iter().filter(|it| !it.shot.is_skipped).copied().collect();
    kept.dedup_by(|a, b| a.shot.point == b.shot.point);
    let is_closed = last.has(LineWord::Close) && kept.len() > 2;
    if is_closed && kept[0].shot.point != kept[kept.len() - 1].shot.point {
        kept.push(Station { words: &[LineWord::Continue], ..kept[0] });
    }
    let join = |(pair, sweep): (&[Station<'a>], f64)| Join {
        code,
        from: pair[0].shot,
        to: pair[1].shot,
        rows: pair[1].row.saturating_sub(pair[0].row),
        sweep,
        bends: Vec::new(),
        is_stated: pair[1].has(LineWord::Continue),
        is_delimited,
        cut: None,
    };
    kept.windows(2).zip(sweeps(&kept)).map(join).collect()
}

/// Returns the angle through which a line turns from each of its `stations` to the next.
///
/// A curve runs from the word that begins it to the word that ends it, or else over three points.
/// Each point inside it gives a circle, through that point and the two beside it. A part of the
/// curve that lies on two such circles takes the mean of their angles.
fn sweeps(stations: &[Station]) -> Vec<f64> {
    let mut is_inside: Vec<bool> = stations.iter().map(|it| it.has(LineWord::OnCurve)).collect();
    let is_a_limit = |it: &Station| it.has(LineWord::BeginCurve) || it.has(LineWord::EndCurve);
    for start in (0..stations.len()).filter(|&it| stations[it].has(LineWord::BeginCurve)) {
        let next = (start + 1..stations.len()).find(|&it| is_a_limit(&stations[it]));
        let end = next.filter(|&it| stations[it].has(LineWord::EndCurve)).unwrap_or(start + 2);
        is_inside[start + 1..end.min(stations.len())].fill(true);
    }
    // An arc turns through twice the angle at which the rest of its circle sees it.
    let seen_from = |eye: usize, start: usize| {
        let [a, b, c] = [start, start + 1, eye].map(|index| stations[index].shot.point);
        let [u, v] = [a, b].map(|end| [end[0] - c[0], end[1] - c[1]]);
        2.0 * atan2(u[0] * v[1] - u[1] * v[0], u[0] * v[0] + u[1] * v[1])
    };
    let sweep = |start: usize| {
        let before = (start > 0 && is_inside[start]).then(|| seen_from(start - 1, start));
        let has_more = start + 2 < stations.len() && is_inside[start + 1];
        let after = has_more.then(|| seen_from(start + 2, start));
        // More than half a circle between two points means that the line has doubled back.
        match [before, after].map(|it| it.filter(|angle| angle.abs() <= std::f64::consts::PI)) {
            [Some(before), Some(after)] => before.midpoint(after),
            [before, after] => before.or(after).unwrap_or(0.0),
        }
    };
    (0..stations.len().saturating_sub(1)).map(sweep).collect()
}
