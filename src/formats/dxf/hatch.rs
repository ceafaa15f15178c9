//! The boundary rings of a hatch or an MPOLYGON, the entities that GIS programs export a polygon as.

use std::iter::Peekable;
use std::slice::Iter;

use tin_mesh::Point;

use super::records::Record;
use crate::formats::read::curves::{bulging, circular_arc, sweep};

/// A cursor over the numeric groups (pairs of a code and a value) of a DXF HATCH entity. Their
/// codes repeat, so they must be read in order.
struct GroupCursor<'a>(Peekable<Iter<'a, (u16, f64)>>);

impl GroupCursor<'_> {
    /// Consumes the next DXF group (a pair of a code and a value) and returns its value, if its
    /// code is `code`. Otherwise it consumes nothing.
    fn take(&mut self, code: u16) -> Option<f64> {
        self.0.next_if(|group| group.0 == code).map(|group| group.1)
    }

    /// Skips to the next DXF group (a pair of a code and a value) whose code is `code`, consumes it
    /// and returns its value.
    fn find(&mut self, code: u16) -> Option<f64> {
        self.0.find(|group| group.0 == code).map(|group| group.1)
    }

    fn point(&mut self, code: u16, z: f64) -> Option<Point> {
        Some([self.take(code)?, self.take(code + 10)?, z])
    }
}

/// Returns the closed boundary rings of `hatch`, in its object coordinate system, or `None` if a
/// ring has an ellipse or a spline in it or is damaged.
pub fn rings(hatch: &Record) -> Option<Vec<Vec<Point>>> {
    let mut groups = GroupCursor(hatch.numbers.iter().peekable());
    let z = hatch.number(30);
    let mut rings = Vec::new();
    for _ in 0..groups.find(91)? as u64 {
        let is_polyline = groups.find(92)? as u64 & 2 != 0;
        let count = groups.find(93)? as u64;
        let mut ring = if is_polyline {
            let vertex = |_| Some((groups.point(10, z)?, groups.take(42).unwrap_or(0.0)));
            bulging(&(0..count).map(vertex).collect::<Option<Vec<_>>>()?, true)
        } else {
            (0..count).map(|_| edge(&mut groups, z)).collect::<Option<Vec<_>>>()?.concat()
        };
        ring.push(*ring.first()?);
        ring.dedup();
        rings.push(ring);
    }
    // An MPOLYGON's rings are relative to an offset that follows them.
    if hatch.kind == "MPOLYGON"
        && let Some(offset) = groups.find(11).zip(groups.take(21))
    {
        for [x, y, _] in rings.iter_mut().flatten() {
            *x += offset.0;
            *y += offset.1;
        }
    }
    Some(rings)
}

/// Reads a straight or circular edge of a DXF hatch's boundary, at the height `z`. Returns its
/// points except the last, which is the start of the next edge, or `None` for a damaged edge or one
/// of another kind.
fn edge(groups: &mut GroupCursor, z: f64) -> Option<Vec<Point>> {
    let mut points = match groups.take(72)? {
        1.0 => vec![groups.point(10, z)?, groups.point(11, z)?],
        2.0 => {
            let centre = groups.point(10, z)?;
            let radius = groups.take(40)?;
            let [start, end] = [groups.take(50)?, groups.take(51)?].map(f64::to_radians);
            // A clockwise arc has its angles measured clockwise too.
            let sign = if groups.take(73)? == 0.0 { -1.0 } else { 1.0 };
            circular_arc(centre, radius, sign * start, sign * sweep(start, end))
        }
        _ => return None,
    };
    points.pop();
    Some(points)
}
