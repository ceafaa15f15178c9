//! Choosing each square metre's candidate for the ground: its lowest point that is not noise.
//!
//! Noise is spread through a volume, and the ground is a sheet. So a point that lies under the points round
//! it must have *company*: more others in a thin slab through it than noise would put there. Noise is taken to
//! be a share of the points nearby, so that the test is the same at any density. Sparse ground under trees or
//! water passes it, in a slab of several metres.

use super::candidates::{CandidateState, Candidates};
use super::grid::Squares;
use super::lowest::Lowest;
use super::plane::Plane;
use super::returns::SIDE;

/// The greatest share of the points nearby that noise is expected to put in each metre of height.
const NOISE: f32 = 0.012;
/// The number of standard deviations by which a point's company must exceed that of noise.
const SIGNIFICANCE: f32 = 4.5;
/// The smallest window round a point holds about this many points.
const WINDOW: f32 = 20.0;
/// The radius, in cells, of the smallest window from which a cloud counts as sparse. There, real ground under a
/// tree or in an alley has little company, and noise has none.
const SPARSE: usize = 3;
/// Half the thickness of a slab, in metres, at the point that it goes through.
const THICKNESS: f32 = 0.12;
/// The growth of that half for each metre from the point, and more for each unit of the slab's slope.
const SPREAD: [f32; 2] = [0.07, 0.1];
/// A point needs no company unless it is this many metres under the floor, or more where that is rough.
const DEPTH: f32 = 0.25;

/// The fewest points that show a thin sheet under a smooth floor.
const SMALLEST_SHEET: usize = 8;

const NO_POINT: [f32; 3] = [f32::INFINITY; 3];

/// A thin layer through a point, within a window of cells round it.
#[derive(Clone, Copy)]
struct Slab {
    radius: usize,
    slope: [f32; 2],
    /// The most that half its thickness may be, so that it does not reach the floor above.
    thickest: f32,
}

/// The other points in a slab through a point.
struct Company {
    count: f32,
    /// The number of points in the slab's window, times the slab's thickness.
    exposure: f32,
    /// Whether the company is all round the point. If the slab only cuts some surface far off, it is not.
    is_near: bool,
}

impl Company {
    /// Tells whether noise could hardly give this company, if it puts `share` of the points in each metre.
    fn is_beyond(&self, share: f32) -> bool {
        let expected = share * self.exposure;
        self.is_near && self.count >= 1.5 + expected + SIGNIFICANCE * expected.sqrt()
    }
}

/// The lowest points of a tile, with what is needed to tell which are noise.
struct NoiseSearch<'a> {
    lowest: &'a Lowest,
    /// The floor: a point of each cell that is low, but above any likely noise.
    floor: Vec<[f32; 3]>,
    squares: Squares,
    /// The rough slope of the floor in each square.
    slopes: Vec<[f32; 2]>,
    /// The radius, in cells, of the smallest window for the points of each square.
    radii: Vec<u8>,
}

fn median(values: &mut [f32]) -> Option<f32> {
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(values.len() / 2, f32::total_cmp).1)
}

/// Returns the slope in each of the `squares`, as the median of the steps among the nearby `heights`.
fn slopes(squares: Squares, heights: &[f32]) -> Vec<[f32; 2]> {
    let columns = squares.grid.0[0];
    let mut steps = Vec::new();
    let mut slope = |square: usize, stride: usize| {
        let starts =
            squares.grid.window(square, 1).filter(|from| stride > 1 || (from + 1) % columns > 0);
        steps.clear();
        steps.extend(
            starts
                .filter_map(|from| Some(heights.get(from + stride)? - heights[from]))
                .filter(|it| it.is_finite()),
        );
        median(&mut steps).unwrap_or(0.0) / SIDE as f32
    };
    (0..heights.len()).map(|square| [slope(square, 1), slope(square, columns)]).collect()
}

impl<'a> NoiseSearch<'a> {
    fn new(lowest: &'a Lowest) -> Self {
        let (grid, squares) = (lowest.grid, lowest.grid.coarser(SIDE));
        let above_noise = |cell: usize| {
            let rank = (lowest.counts[cell] as usize + 10) / 14;
            if lowest.counts[cell] == 0 {
                NO_POINT
            } else {
                lowest.points(cell).take(rank + 1).last().unwrap_or(NO_POINT)
            }
        };
        let floor: Vec<[f32; 3]> = (0..grid.cell_count()).map(above_noise).collect();

        let mut counts = vec![0; squares.grid.cell_count()];
        let mut heights = vec![([0.0; SIDE * SIDE], 0); counts.len()];
        for (point, count) in floor.iter().zip(&lowest.counts).filter(|it| *it.1 > 0) {
            let square = squares.at(*point);
            counts[square] += count;
            let (all, filled) = &mut heights[square];
            all[*filled] = point[2];
            *filled += 1;
        }
        let heights: Vec<f32> = heights
            .iter_mut()
            .map(|(all, filled)| median(&mut all[..*filled]).unwrap_or(f32::NAN))
            .collect();
        let radius = |square: usize| {
            let around = squares.grid.window(square, 1).map(|it| counts[it]);
            let density =
                around.clone().sum::<u32>() as f32 / (around.count() * SIDE * SIDE) as f32;
            (((WINDOW / density).sqrt() - 1.0) / 2.0).ceil().clamp(1.0, 7.0) as u8
        };
        Self {
            lowest,
            floor,
            squares,
            slopes: slopes(squares, &heights),
            radii: (0..counts.len()).map(radius).collect(),
        }
    }

    /// Fits a plane to the floor within `radius` cells of the point `p` in `cell`, ignoring what stands out.
    /// Returns it with `p` as the origin, and the floor's scatter about it. Returns `None` if there are too
    /// few points.
    fn floor_round(&self, p: [f32; 3], cell: usize, radius: usize) -> Option<(Plane, f32)> {
        let near = self.lowest.grid.window(cell, radius).map(|it| self.floor[it]);
        let near = near.filter(|it| it[2].is_finite() && *it != p);
        let near: Vec<[f32; 3]> =
            near.map(|it| [it[0] - p[0], it[1] - p[1], it[2] - p[2]]).collect();
        if near.len() < 6 {
            return None;
        }
        let mut misses = Vec::with_capacity(near.len());
        let mut with_slope = |slope: [f32; 2]| {
            misses.clear();
            misses.extend(near.iter().map(|&[x, y, z]| z - slope[0] * x - slope[1] * y));
            let height = median(&mut misses)?;
            misses.iter_mut().for_each(|miss| *miss = (*miss - height).abs());
            Some((Plane { height, slope }, median(&mut misses)?))
        };
        let (mut plane, mut scatter) = with_slope(self.slopes[self.squares.at(p)])?;
        for _ in 0..2 {
            if scatter < 0.03 {
                break;
            }
            let close =
                near.iter().filter(|&&[x, y, z]| (z - plane.at(x, y)).abs() <= 2.5 * scatter);
            (plane, scatter) = with_slope(Plane::fit(close.map(|&point| (point, 1.0)))?.slope)?;
        }
        Some((plane, scatter))
    }

    /// Counts the other points in a `slab` through the point `p` in `cell`.
    fn company(&self, p: [f32; 3], cell: usize, Slab { radius, slope, thickest }: Slab) -> Company {
        let Lowest { grid, counts, .. } = self.lowest;
        let plane = Plane { height: p[2], slope };
        let spread = SPREAD[0] + SPREAD[1] * (slope[0] * slope[0] + slope[1] * slope[1]).sqrt();
        let (mut count, mut exposure) = (0.0, 0.0);
        // The squares of the distances to the two nearest points in the slab.
        let mut nearest = [f32::INFINITY; 2];
        let [columns, rows] = grid.around(cell, radius);
        for row in rows {
            for column in columns.clone() {
                let (other, corner) =
                    (row * grid.0[0] + column, [column, row].map(|it| it as i32 as f32));
                if counts[other] == 0 {
                    continue;
                }
                let [x, y] = [0, 1].map(|axis| corner[axis] + 0.5 - p[axis]);
                let half = (THICKNESS + spread * (x * x + y * y).sqrt()).min(thickest);
                exposure += 2.0 * half * counts[other] as f32;
                let top = plane.at(x, y) + half + 0.5 * (slope[0].abs() + slope[1].abs());
                for q in self.lowest.points_from(other, corner).take_while(|q| q[2] <= top) {
                    let [x, y] = [q[0] - p[0], q[1] - p[1]];
                    if (q[2] - plane.at(x, y)).abs() < half && q != p {
                        count += 1.0;
                        nearest = [
                            nearest[0].min(x * x + y * y),
                            nearest[1].min(nearest[0].max(x * x + y * y)),
                        ];
                    }
                }
            }
        }
        // Points that are spread evenly over the window are about `√(area / count)` apart.
        let area = (2 * radius + 1).pow(2) as f32;
        Company { count, exposure, is_near: nearest[1] * count < 0.9 * area }
    }

    /// Tells whether the points under the `floor` within `radius` cells of the point `p` in `cell` lie on one thin
    /// sheet with it, as those of the bed do under water.
    fn is_on_a_sheet(&self, p: [f32; 3], cell: usize, radius: usize, floor: Plane) -> bool {
        let lowest =
            self.lowest.grid.window(cell, radius).filter_map(|it| self.lowest.points(it).next());
        let near = lowest.map(|it| [it[0] - p[0], it[1] - p[1], it[2] - p[2]]);
        let under: Vec<[f32; 3]> = near.filter(|&[x, y, z]| z < floor.at(x, y) - DEPTH).collect();
        let Some(sheet) = Plane::fit(under.iter().map(|&point| (point, 1.0))) else { return false };
        let is_on_it = |&&[x, y, z]: &&[f32; 3]| (z - sheet.at(x, y)).abs() < 2.0 * THICKNESS;
        let count = under.iter().filter(is_on_it).count();
        count >= SMALLEST_SHEET
            && 10 * count >= 9 * under.len()
            && sheet.height.abs() < 2.0 * THICKNESS
    }

    /// Tells whether the point `p` in `cell` is as high as three quarters of the floor within `radius` cells, which
    /// has about this `slope`. It is a short cut that clears most points.
    #[inline]
    fn is_plainly_high_enough(
        &self,
        p: [f32; 3],
        cell: usize,
        radius: usize,
        slope: [f32; 2],
    ) -> bool {
        let highest = Plane { height: p[2] + DEPTH, slope };
        let (mut all, mut below) = (0, 0);
        self.lowest.grid.window(cell, radius).for_each(|other| {
            let [x, y, z] = self.floor[other];
            all += u32::from(z.is_finite());
            below += u32::from(z < highest.at(x - p[0], y - p[1]));
        });
        below > 2 && 4 * below >= 3 * all
    }

    /// Tells whether the point `p` in `cell` is low noise.
    fn is_noise(&self, p: [f32; 3], cell: usize) -> bool {
        let square = self.squares.at(p);
        let (radius, slope) = (usize::from(self.radii[square]), self.slopes[square]);
        let company =
            |radius, slope, thickest| self.company(p, cell, Slab { radius, slope, thickest });
        if self.is_plainly_high_enough(p, cell, radius.div_ceil(2), slope)
            || (self.lowest.counts[cell] > 3 && company(0, slope, 0.1).is_beyond(4.0 * NOISE))
            || company(radius, slope, 0.3).is_beyond(2.0 * NOISE)
        {
            return false;
        }
        let Some((floor, scatter)) = self.floor_round(p, cell, radius + 1) else { return false };
        let has_company = |slope| {
            let within = |more: usize| company(radius + more, slope, floor.height / 2.0);
            let has_a_few = |it: Company| it.count >= 2.0 + NOISE * it.exposure;
            (radius >= SPARSE && (scatter > 0.1 || slope == floor.slope) && has_a_few(within(1)))
                || [0, 1, 3].into_iter().any(|more| within(more).is_beyond(NOISE))
        };
        let is_under_the_floor = floor.height > DEPTH + 2.0 * scatter.min(0.2);
        let is_on_the_bed = || scatter < 0.1 && self.is_on_a_sheet(p, cell, radius + 4, floor);
        is_under_the_floor
            && !(has_company(floor.slope) || has_company([0.0; 2]) || is_on_the_bed())
    }
}

impl Lowest {
    /// Chooses each cell's candidate for the ground.
    pub(super) fn candidates(&self) -> Candidates {
        let search = NoiseSearch::new(self);
        let choose = |cell: usize| match self.points(cell).find(|&p| !search.is_noise(p, cell)) {
            Some(point) => (point, CandidateState::Open),
            None => self
                .points(cell)
                .last()
                .map_or((NO_POINT, CandidateState::Empty), |it| (it, CandidateState::Stray)),
        };
        let cells = 0..self.grid.cell_count();
        let (points, states) = cells.clone().map(choose).unzip();
        let is_overgrown = cells
            .map(|cell| {
                self.tops[cell].is_finite() && self.returns.is_overgrown(self.grid.corner(cell))
            })
            .collect();
        let (tops, density) = (self.tops.clone(), self.returns.density());
        Candidates { grid: self.grid, points, states, is_overgrown, tops, density }
    }
}
