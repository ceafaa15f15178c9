//! Points that do not fit the ground round them, found as the mesh's parts go by.
//!
//! This search is finer than the one for warnings: a wrong pole height of a metre shows even on a
//! slope. Each vertex is compared with the plane that best fits its neighbours. A vertex is judged
//! once all its triangles have come, so the result does not depend on the parts.

use std::collections::HashMap;

use rayon::prelude::*;
use tin_mesh::stream::Part;
use tin_mesh::{Point, VertexId, xy};

/// The height, in metres, by which a point must miss the plane of its neighbours.
const HEIGHT: f64 = 0.5;
/// The multiple of the neighbours' own scatter about their plane by which a point must miss it.
const CONTRAST: f64 = 3.0;
/// The share of the mean distance to its neighbours by which a point must miss their plane. Ground
/// that is surveyed sparsely bends by less.
const BEND: f64 = 0.03;
/// The fewest neighbours by which a point on the surface's edge is judged. They are all on one side
/// of it, so fewer say little.
const NEIGHBOURS_ON_THE_EDGE: usize = 4;

/// A point that lies `rise` above the plane of its neighbours, or below it if that is negative.
pub struct Misfit {
    pub point: Point,
    pub rise: f64,
}

/// The search for points that do not fit their neighbours, which takes the mesh one part at a time.
pub struct MisfitFinder {
    /// The metres in a unit of x, y and z.
    metres: [f64; 3],
    /// The vertices that the triangles so far do not surround, by the bits of their coordinates. Each
    /// has the other two corners of each of its triangles.
    open: HashMap<[u64; 3], Vec<[Point; 2]>>,
    found: Vec<Misfit>,
}

/// Tells whether triangles with these `far_sides` go all the way round their common vertex.
fn is_closed(far_sides: &[[Point; 2]]) -> bool {
    // Adding the starts and taking away the ends leaves nothing if each corner is both.
    let code = |point: &Point| {
        point[0].to_bits().wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29) ^ point[1].to_bits()
    };
    far_sides.iter().fold(0_u64, |sum, [a, b]| sum.wrapping_add(code(a)).wrapping_sub(code(b))) == 0
}

impl MisfitFinder {
    pub fn new(metres: [f64; 3]) -> Self {
        Self { metres, open: HashMap::new(), found: Vec::new() }
    }

    /// Judges the vertices whose last triangles are in the mesh's next `part`.
    pub fn add(&mut self, part: &Part) {
        let mesh = part.mesh();
        let turns = |[a, b, c]: [VertexId; 3]| [[a, b, c], [b, c, a], [c, a, b]];
        let mut corners: Vec<[VertexId; 3]> = mesh.par_triangles().flat_map_iter(turns).collect();
        corners.par_sort_unstable_by_key(|corners| corners[0]);
        let far_sides = |fan: &[[VertexId; 3]]| -> Vec<[Point; 2]> {
            fan.iter().map(|&[_, a, b]| [mesh.vertex(a), mesh.vertex(b)]).collect()
        };
        let verdicts = corners.par_chunk_by(|a, b| a[0] == b[0]).filter_map(|fan| {
            let (point, sides) = (mesh.vertex(fan[0][0]), far_sides(fan));
            match is_closed(&sides) {
                true => self.judge(point, &sides, 3).map(Ok),
                false => Some(Err((point, sides))),
            }
        });
        for verdict in verdicts.collect::<Vec<_>>() {
            let (point, mut sides) = match verdict {
                Ok(misfit) => {
                    self.found.push(misfit);
                    continue;
                }
                Err(open) => open,
            };
            let key = point.map(f64::to_bits);
            sides.extend(self.open.remove(&key).unwrap_or_default());
            match is_closed(&sides) {
                true => self.found.extend(self.judge(point, &sides, 3)),
                false => _ = self.open.insert(key, sides),
            }
        }
    }

    /// Judges the vertices on the surface's edge too, and returns all the points that do not fit. A vertex
    /// on the edge that `is_on_a_line` is passed over, since the end of a ditch or a ridge looks like a spike.
    pub fn finish(mut self, is_on_a_line: impl Fn([f64; 2]) -> bool) -> Vec<Misfit> {
        let mut on_the_edge = std::mem::take(&mut self.open);
        on_the_edge.retain(|key, _| !is_on_a_line(xy(&key.map(f64::from_bits))));
        for (key, sides) in on_the_edge {
            self.found.extend(self.judge(key.map(f64::from_bits), &sides, NEIGHBOURS_ON_THE_EDGE));
        }
        self.found
    }

    /// Compares `point` with the plane of least squares through the ends of `far_sides`, if those are
    /// at least `fewest` neighbours.
    fn judge(&self, point: Point, far_sides: &[[Point; 2]], fewest: usize) -> Option<Misfit> {
        let offset = |other: &Point| [0, 1, 2].map(|it| (other[it] - point[it]) * self.metres[it]);
        // The plane's height at a vertex is near those of its neighbours, unless they differ.
        if far_sides.as_flattened().iter().all(|other| offset(other)[2].abs() < HEIGHT / 2.0) {
            return None;
        }
        let mut others: Vec<Point> = far_sides.as_flattened().iter().map(offset).collect();
        others.sort_unstable_by_key(|other| xy(other).map(f64::to_bits));
        others.dedup();
        let mean =
            |of: &dyn Fn(&Point) -> f64| others.iter().map(of).sum::<f64>() / others.len() as f64;
        let centre = [0, 1, 2].map(|axis| mean(&|other| other[axis]));
        let moment = |a: usize, b: usize| mean(&|it| (it[a] - centre[a]) * (it[b] - centre[b]));
        let [xx, xy, yy, xz, yz] =
            [(0, 0), (0, 1), (1, 1), (0, 2), (1, 2)].map(|(a, b)| moment(a, b));
        let determinant = xx * yy - xy * xy;
        let slope = [xz * yy - yz * xy, yz * xx - xz * xy].map(|it| it / determinant);
        let above = |[x, y, z]: &Point| {
            z - centre[2] - slope[0] * (x - centre[0]) - slope[1] * (y - centre[1])
        };
        let rise = above(&[0.0; 3]);
        let scatter = mean(&|other| above(other) * above(other)).sqrt();
        // A plane says less about a place the further that is from the middle of its points.
        let [x, y, _] = centre;
        let leverage = (1.0 + (yy * x * x - 2.0 * xy * x * y + xx * y * y) / determinant).sqrt();
        let distance = mean(&|[x, y, _]| (x * x + y * y).sqrt());
        let least = (CONTRAST * scatter).max(HEIGHT).max(BEND * distance) * leverage;
        (others.len() >= fewest && rise.abs() > least)
            .then(|| Misfit { point, rise: rise / self.metres[2] })
    }
}
