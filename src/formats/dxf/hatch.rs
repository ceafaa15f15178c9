//! The rings round a hatch, which is how GIS programs export a polygon.

use std::iter::Peekable;
use std::slice::Iter;

use tin_mesh::Point;

use super::curves::{bulging, circular_arc, sweep};
use super::records::Record;

/// A hatch's groups repeat their codes, and so mean something only in their order.
struct Groups<'a>(Peekable<Iter<'a, (u16, f64)>>);

impl Groups<'_> {
    /// The next group, if it has this code.
    fn take(&mut self, code: u16) -> Option<f64> {
        self.0.next_if(|group| group.0 == code).map(|group| group.1)
    }

    /// The same after any others.
    fn find(&mut self, code: u16) -> Option<f64> {
        self.0.find(|group| group.0 == code).map(|group| group.1)
    }

    fn point(&mut self, code: u16, z: f64) -> Option<Point> {
        Some([self.take(code)?, self.take(code + 10)?, z])
    }
}

/// In the hatch's own axes. `None` if one has an ellipse or a spline in it, or is damaged.
pub fn rings(hatch: &Record) -> Option<Vec<Vec<Point>>> {
    let (mut groups, z) = (Groups(hatch.numbers.iter().peekable()), hatch.number(30));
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
    Some(rings)
}

/// Without its end, which is the start of the next.
fn edge(groups: &mut Groups, z: f64) -> Option<Vec<Point>> {
    let mut points = match groups.take(72)? {
        1.0 => vec![groups.point(10, z)?, groups.point(11, z)?],
        2.0 => {
            let (centre, radius) = (groups.point(10, z)?, groups.take(40)?);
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
