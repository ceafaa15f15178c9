//! Where to write the heights along contours: upright, on straight stretches, and clear of each other.

use std::collections::HashSet;

use tin_mesh::{Bounds, Point};

/// The length of the drawing's longer side, in letter heights. The value suits a sheet of A3.
const LETTERS_ACROSS: f64 = 120.0;
/// The distance from one label to the next along a line, in heights of a letter.
const SPACING: f64 = 40.0;

pub struct Label {
    pub at: Point,
    /// The height of a letter.
    pub size: f64,
    /// The direction of the text, counter-clockwise from east.
    pub degrees: f64,
}

pub struct Labeller {
    size: f64,
    /// The squares, each a letter wide, that labels cover.
    taken: HashSet<[i64; 2]>,
}

impl Labeller {
    pub fn new(Bounds { min, max }: Bounds) -> Self {
        let size = (max[0] - min[0]).max(max[1] - min[1]) / LETTERS_ACROSS;
        Self { size: format!("{size:.1e}").parse().unwrap_or(size), taken: HashSet::new() }
    }

    pub fn along(&mut self, line: &[Point]) -> Vec<Label> {
        let distance = |a: Point, b: Point| libm::hypot(b[0] - a[0], b[1] - a[1]);
        let mut stations = vec![0.0];
        line.windows(2)
            .for_each(|it| stations.push(stations[stations.len() - 1] + distance(it[0], it[1])));
        let at = |station: f64| {
            let end = stations.partition_point(|&other| other < station).clamp(1, line.len() - 1);
            let share = (station - stations[end - 1]) / (stations[end] - stations[end - 1]);
            [0, 1, 2]
                .map(|axis| line[end - 1][axis] + share * (line[end][axis] - line[end - 1][axis]))
        };
        let size = self.size;
        let length = stations[line.len() - 1];
        let width = size * line[0][2].to_string().len() as f64;
        let mut labels = Vec::new();
        let mut station = (length / 3.0).min(SPACING * size / 3.0).max(width / 2.0);
        while size.is_normal() && length.is_finite() && station + width / 2.0 <= length {
            let [start, middle, end] = [-0.5, 0.0, 0.5].map(|side| at(station + side * width));
            let chord = distance(start, end);
            // On rough ground, a stretch that wanders will do if it comes through the middle.
            let centre = [0, 1, 2].map(|axis| start[axis].midpoint(end[axis]));
            if chord > 0.8 * width
                && distance(middle, centre) < 0.5 * size
                && self.claim([start, end], width)
            {
                let degrees = libm::atan((end[1] - start[1]) / (end[0] - start[0])).to_degrees();
                labels.push(Label { at: middle, size, degrees });
                station += SPACING * size;
            }
            station += size;
        }
        labels
    }

    /// Reserves room for a contour label that runs from `start` to `end`, so that labels do not
    /// overlap. Room is kept in grid squares one letter wide, with a margin of two squares. Returns
    /// false, and reserves nothing, if the label crosses a square that is already reserved.
    fn claim(&mut self, [start, end]: [Point; 2], width: f64) -> bool {
        let steps = (width / self.size) as u32;
        let square = |step: u32| {
            let share = f64::from(step) / f64::from(steps);
            [0, 1].map(|axis| {
                ((start[axis] + share * (end[axis] - start[axis])) / self.size).floor() as i64
            })
        };
        let squares: Vec<[i64; 2]> = (0..=steps).map(square).collect();
        let is_free = !squares.iter().any(|square| self.taken.contains(square));
        for [x, y] in squares.into_iter().filter(|_| is_free) {
            let around = (-2..=2).flat_map(|across| {
                (-2..=2).map(move |up| [x.saturating_add(across), y.saturating_add(up)])
            });
            self.taken.extend(around);
        }
        is_free
    }
}
