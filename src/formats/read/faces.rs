//! The faces of a surface that exists already, on their way into batches.

use std::collections::HashSet;

use tin_mesh::Point;
use tin_mesh::key;
use tin_predicates::{Sign, orient2d};

use super::batch::{Batch, Place};
use super::options::RETRIANGULATE;
use super::plan::{Purpose, ReadPlan};
use crate::message::{Message, message};

/// The number of features at the start of a vector layer that are examined to decide whether it
/// holds a ready-made triangulated surface. It does if they consist only of triangles.
pub const PROBED: usize = 100;

/// Returns the message for the feature at `place`, which is not a triangle although its layer began
/// with triangles. `problem` says what is wrong with the feature.
pub fn among_triangles(place: &Place, problem: &str, plan: &ReadPlan) -> Message {
    match plan.purpose {
        Purpose::Surface => {
            message![
                format!("{place} {problem}; correct or delete it, or take only the vertices with "),
                RETRIANGULATE
            ]
        }
        _ => format!("{place} {problem}").into(),
    }
}

/// A set of the corners of faces, compared exactly in x, y and z.
#[derive(Default)]
pub struct Corners(HashSet<[u64; 3]>);

impl Corners {
    /// Adds `point` to the set, and tells whether it is new.
    pub fn insert(&mut self, point: Point) -> bool {
        self.0.insert(key(point))
    }

    pub fn contains(&self, point: Point) -> bool {
        self.0.contains(&key(point))
    }

    /// Passes a triangle that was read from a file to `batch`. Each corner of the finite `face`
    /// that is not yet in this set is recorded here, and is counted and filtered as a point. The
    /// triangle itself is added unless `plan` asks to retriangulate.
    pub fn offer(&mut self, batch: &mut Batch, face: [Point; 3], place: &Place, plan: &ReadPlan) {
        for corner in face.into_iter().filter(|&corner| self.insert(corner)) {
            batch.offer(corner, None, place.clone(), plan);
        }
        if !plan.retriangulate {
            batch.faces.push(face);
        }
    }
}

impl FromIterator<Point> for Corners {
    fn from_iter<I: IntoIterator<Item = Point>>(points: I) -> Self {
        Self(points.into_iter().map(key).collect())
    }
}

/// Splits the face with the finite `corners` into a fan of triangles. The fan starts at the first
/// corner that sees all the others. Only eight corners are tried, and if none of them does, it
/// starts at the first.
pub fn triangles(mut corners: Vec<Point>) -> Vec<[Point; 3]> {
    if corners.len() > 3 {
        corners.dedup();
        if corners.first() == corners.last() {
            corners.pop();
        }
    }
    let count = corners.len();
    let fan = |start: usize| {
        let corner = |step: usize| corners[(start + step) % count];
        (2..count).map(|step| [corner(0), corner(step - 1), corner(step)]).collect::<Vec<_>>()
    };
    let turn = |[a, b, c]: &[Point; 3]| orient2d([a[0], a[1]], [b[0], b[1]], [c[0], c[1]]);
    let turns_one_way = |fan: &Vec<[Point; 3]>| {
        fan.len() == 1 || fan.iter().all(|it| turn(it) != Sign::Zero && turn(it) == turn(&fan[0]))
    };
    (0..count.min(8)).map(fan).find(turns_one_way).unwrap_or_else(|| fan(0))
}
