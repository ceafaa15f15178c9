//! A value for each square metre of a tile, and the least or greatest in a window round each.

use crate::bounds::Bounds;
use crate::geometry::Point;

/// The numbers of columns and of rows in a tile's grid of square metres. Cells are numbered row by
/// row.
#[derive(Clone, Copy)]
pub struct MetreGrid(pub [usize; 2]);

impl MetreGrid {
    pub fn cell_count(self) -> usize {
        self.0[0] * self.0[1]
    }

    /// Returns `point` rounded to 32-bit coordinates, and the number of its cell. Returns `None` if
    /// it is outside the grid, or its height is not within ±10⁹.
    #[inline]
    pub fn place(self, point: Point) -> Option<([f32; 3], usize)> {
        let [x, y, z] = point.map(|x| x as f32);
        let [columns, rows] = self.0;
        let is_inside =
            x >= 0.0 && y >= 0.0 && x < columns as f32 && y < rows as f32 && z.abs() < 1e9;
        // No negative zeros.
        is_inside.then(|| ([x + 0.0, y + 0.0, z + 0.0], y as usize * columns + x as usize))
    }

    /// Returns a box that holds every position in the grid, and also the reflection of any such
    /// position through any other. The search for the ground looks up such reflections, to test
    /// whether a point continues a slope.
    pub fn reach(self) -> Bounds {
        let size = self.0.map(|cells| cells as f64);
        Bounds { min: size.map(|side| -side), max: size.map(|side| 2.0 * side) }
    }

    /// Returns the cells that are at most `radius` columns and rows from `cell`, itself included.
    pub fn window(self, cell: usize, radius: usize) -> impl Iterator<Item = usize> + Clone {
        let [columns, rows] = self.0;
        let span = move |at: usize, end: usize| at.saturating_sub(radius)..end.min(at + radius + 1);
        span(cell / columns, rows).flat_map(move |row| {
            span(cell % columns, columns).map(move |column| row * columns + column)
        })
    }

    /// Returns, for each cell, the least of `values` within `radius` columns and rows of it.
    pub fn erode(self, values: Vec<f32>, radius: usize) -> Vec<f32> {
        self.spread(values, radius, |a, b| if a < b { a } else { b })
    }

    /// Returns, for each cell, the greatest of `values` within `radius` columns and rows of it.
    pub fn dilate(self, values: Vec<f32>, radius: usize) -> Vec<f32> {
        self.spread(values, radius, |a, b| if a > b { a } else { b })
    }

    /// Returns, for each cell, the one of `values` within `radius` columns and rows of it that
    /// `choose` prefers. Three windows side by side make one of twice the radius, so the time is
    /// logarithmic in `radius`.
    fn spread(
        self,
        mut values: Vec<f32>,
        radius: usize,
        choose: impl Fn(f32, f32) -> f32,
    ) -> Vec<f32> {
        let columns = self.0[0];
        let mut other = values.clone();
        let mut reached = 0;
        let both_ways = |from: &[f32], to: &mut [f32], step: usize| {
            let step = step.min(from.len());
            to.copy_from_slice(from);
            to.iter_mut().zip(&from[step..]).for_each(|(to, &from)| *to = choose(*to, from));
            to[step..].iter_mut().zip(from).for_each(|(to, &from)| *to = choose(*to, from));
        };
        while reached < radius {
            // With a longer step, the windows would leave gaps at the grid's sides.
            let step = (reached + 1).min(radius - reached);
            values
                .chunks(columns)
                .zip(other.chunks_mut(columns))
                .for_each(|(from, to)| both_ways(from, to, step));
            both_ways(&other, &mut values, step * columns);
            reached += step;
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hash::mix;

    #[test]
    fn erosion_gives_the_least_of_each_window() {
        for (size, radius) in [([1, 1], 3), ([9, 2], 1), ([23, 17], 5), ([5, 40], 12)] {
            let grid = MetreGrid(size);
            let values: Vec<f32> =
                (0..grid.cell_count()).map(|cell| (mix(cell as u64) % 1000) as f32).collect();
            let least = |cell| {
                grid.window(cell, radius).map(|other| values[other]).fold(f32::MAX, f32::min)
            };
            assert!(
                grid.erode(values.clone(), radius).into_iter().eq((0..values.len()).map(least))
            );
        }
    }
}
