//! A value for each square metre of a tile, and the least or greatest in a window round each.

use std::ops::Range;

use crate::bounds::Bounds;
use crate::geometry::Point;

/// The numbers of columns and of rows in a tile's grid of square metres. Cells are numbered row by
/// row.
#[derive(Clone, Copy)]
pub struct MetreGrid(pub [usize; 2]);

/// The cells of a rectangle in a grid, row by row.
#[derive(Clone)]
pub struct Window {
    next: usize,
    row_end: usize,
    /// The number of the first cell in the grid's row after the rectangle.
    end: usize,
    width: usize,
    stride: usize,
}

impl Iterator for Window {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        if self.next == self.row_end {
            self.row_end += self.stride;
            self.next = self.row_end - self.width;
        }
        self.next += 1;
        (self.next <= self.end).then(|| self.next - 1)
    }
}

/// A row, a column or a diagonal of a grid.
#[derive(Clone, Copy)]
pub struct GridLine {
    /// 0 for a row, 1 for a column, and 2 or 3 for the two kinds of diagonal.
    pub direction: u8,
    first: usize,
    stride: usize,
    pub count: usize,
}

impl GridLine {
    /// Returns the cell that is `steps` along the line.
    #[inline]
    pub fn cell(self, steps: usize) -> usize {
        self.first + steps * self.stride
    }

    /// Returns the length in metres of a number of `steps` along the line.
    pub fn length(self, steps: usize) -> f32 {
        steps as f32 * if self.direction < 2 { 1.0 } else { std::f32::consts::SQRT_2 }
    }
}

/// A division of a tile into squares of several metres.
#[derive(Clone, Copy)]
pub struct Squares {
    /// The side of a square, in metres.
    pub side: usize,
    /// The grid that has a cell for each square.
    pub grid: MetreGrid,
    /// The number of squares in a metre, which saves dividing.
    per_metre: f32,
}

impl Squares {
    /// Returns the number of the square that holds the position `at`, which must be in the tile.
    #[inline]
    pub fn at<const D: usize>(self, at: [f32; D]) -> usize {
        let [column, row] = [at[0], at[1]]
            .map(|metres| ((metres as i32 as f32 + 0.5) * self.per_metre) as i32 as usize);
        row * self.grid.0[0] + column
    }

    /// Returns the position of the middle of `square`.
    pub fn centre(self, square: usize) -> [f32; 2] {
        self.grid.corner(square).map(|steps| (steps + 0.5) * self.side as f32)
    }
}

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

    /// Returns the position of the south-west corner of `cell`.
    #[inline]
    pub fn corner(self, cell: usize) -> [f32; 2] {
        let (cell, columns) = (cell as u32, self.0[0] as u32);
        [cell % columns, cell / columns].map(|metres| metres as f32)
    }

    /// Returns the grid of squares that are `side` cells wide, and together cover this grid.
    pub fn coarser(self, side: usize) -> Squares {
        Squares {
            side,
            per_metre: 1.0 / side as f32,
            grid: Self(self.0.map(|cells| cells.div_ceil(side))),
        }
    }

    /// Returns a box that holds every position in the grid, and also the reflection of any such
    /// position through any other. The search for the ground looks up such reflections, to test
    /// whether a point continues a slope.
    pub fn reach(self) -> Bounds {
        let size = self.0.map(|cells| cells as f64);
        Bounds { min: size.map(|side| -side), max: size.map(|side| 2.0 * side) }
    }

    /// Returns the columns and the rows that are at most `radius` from those of `cell`.
    #[inline]
    pub fn around(self, cell: usize, radius: usize) -> [Range<usize>; 2] {
        let (cell, columns) = (cell as u32, self.0[0] as u32);
        let span = |at: u32, end: usize| {
            (at as usize).saturating_sub(radius)..end.min(at as usize + radius + 1)
        };
        [span(cell % columns, self.0[0]), span(cell / columns, self.0[1])]
    }

    /// Returns the cells that are at most `radius` columns and rows from `cell`, itself included.
    #[inline]
    pub fn window(self, cell: usize, radius: usize) -> Window {
        let [columns, rows] = self.around(cell, radius).map(|it| [it.start, it.end]);
        let (first, stride) = (rows[0] * self.0[0], self.0[0]);
        Window {
            next: first + columns[0],
            row_end: first + columns[1],
            end: rows[1] * stride,
            width: columns[1] - columns[0],
            stride,
        }
    }

    /// Returns the cells that share a side with `cell`.
    #[inline]
    pub fn sides(self, cell: usize) -> impl Iterator<Item = usize> {
        let [columns, rows] = self.0;
        let [x, y] = self.corner(cell).map(|it| it as usize);
        let west = (x > 0).then(|| cell - 1);
        let south = (y > 0).then(|| cell - columns);
        [
            south,
            west,
            (x + 1 < columns).then_some(cell + 1),
            (y + 1 < rows).then_some(cell + columns),
        ]
        .into_iter()
        .flatten()
    }

    /// Lists every row, column and diagonal.
    pub fn lines(self) -> impl Iterator<Item = GridLine> {
        let [columns, rows] = self.0;
        let line = |direction, first, stride, count| GridLine { direction, first, stride, count };
        let across = (0..rows).map(move |row| line(0, row * columns, 1, columns));
        let up = (0..columns).map(move |column| line(1, column, columns, rows));
        let starts = (0..columns).map(|x| [x, 0]).chain((1..rows).map(|y| [0, y]));
        let count = move |[x, y]: [usize; 2]| (columns - x).min(rows - y);
        let rising =
            starts.clone().map(move |[x, y]| line(2, y * columns + x, columns + 1, count([x, y])));
        let falling = starts
            .map(move |[x, y]| line(3, y * columns + columns - 1 - x, columns - 1, count([x, y])));
        across.chain(up).chain(rising).chain(falling)
    }

    /// Returns the groups of marked cells that hold any of `starts`, and clears their `marks`. Two cells are in one
    /// group if they are at most `reach` columns and rows apart.
    pub fn groups(
        self,
        marks: &mut [bool],
        starts: impl Iterator<Item = usize>,
        reach: usize,
    ) -> Vec<Vec<usize>> {
        let mut groups = Vec::new();
        for start in starts {
            if std::mem::take(&mut marks[start]) {
                let (mut group, mut done) = (vec![start], 0);
                while let Some(&cell) = group.get(done) {
                    group.extend(
                        self.window(cell, reach).filter(|&other| std::mem::take(&mut marks[other])),
                    );
                    done += 1;
                }
                groups.push(group);
            }
        }
        groups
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
