//! A synthetic town survey: kerbs and building outlines, to the centimetre.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::{Point, centimetres};

/// The number of points in the survey of Maribor that Bartels and Fisikopoulos use in their paper.
/// [`city`] stands in for that survey.
pub const CITY_POINTS: usize = 193_360;

/// The x and y of the town's centre, in metres.
const ORIGIN: [f64; 2] = [550_000.0, 5_155_000.0];
/// The width and depth in metres of a street block of the synthetic town, including its part of the
/// streets round it.
const BLOCK: [f64; 2] = [100.0, 60.0];
/// The number of street blocks in one district of the synthetic town, along the district's width
/// and along its depth.
const BLOCKS: [usize; 2] = [3, 5];
/// The distance in metres between the centres of neighbouring districts of the synthetic town. A
/// district is a rectangle of street blocks.
const DISTRICT: f64 = 380.0;

/// Returns `count` points of a synthetic town survey, on kerbs and building outlines, to the
/// centimetre.
///
/// The town is districts of street blocks, added in square rings from the centre. About one
/// district in three is laid out along the axes, which gives exact rectangles and collinear runs;
/// the others are turned.
pub fn city(count: usize, seed: u64) -> Vec<Point> {
    let mut random = Pcg64::seed_from_u64(seed);
    let mut points = Vec::with_capacity(count);
    let rings = (0_i32..).flat_map(|ring| {
        let square = (-ring..=ring).flat_map(move |x| (-ring..=ring).map(move |y| [x, y]));
        square.filter(move |[x, y]| x.abs().max(y.abs()) == ring)
    });
    for district in rings {
        if points.len() >= count {
            break;
        }
        let angle: f64 =
            if random.random_ratio(1, 3) { 0.0 } else { random.random_range(-0.25..0.25) };
        let (sin, cos) = angle.sin_cos();
        for block in 0..BLOCKS[0] * BLOCKS[1] {
            let place = [block % BLOCKS[0], block / BLOCKS[0]];
            let corner =
                [0, 1].map(|axis| (place[axis] as f64 - BLOCKS[axis] as f64 / 2.0) * BLOCK[axis]);
            for [u, v] in block_outline(&mut random) {
                let (u, v) = (u + corner[0], v + corner[1]);
                let x = f64::from(district[0]) * DISTRICT + u * cos - v * sin;
                let y = f64::from(district[1]) * DISTRICT + u * sin + v * cos;
                let z = 270.0 + 12.0 * (x / 600.0).sin() * (y / 450.0).cos() + 0.004 * y;
                points.push([ORIGIN[0] + x, ORIGIN[1] + y, z].map(centimetres));
            }
        }
    }
    points.truncate(count);
    points
}

/// Returns the surveyed positions of one street block, measured from its corner: the kerb round it,
/// and two rows of houses with some plots empty.
fn block_outline(random: &mut Pcg64) -> Vec<[f64; 2]> {
    let mut outline = rectangle([4.0, 4.0], [BLOCK[0] - 8.0, BLOCK[1] - 8.0], 4.0);
    for plot in 0..10 {
        if random.random_bool(0.85) {
            let size = [random.random_range(8.0..15.0), random.random_range(8.0..17.0)];
            let south = if plot < 5 { 8.0 } else { BLOCK[1] - 8.0 - size[1] };
            outline.extend(rectangle([8.0 + f64::from(plot % 5) * 17.0, south], size, 6.0));
        }
    }
    outline
}

/// Returns positions on the sides of the rectangle whose south-west corner is `[x, y]`: its
/// corners, and others between them at most `spacing` apart.
fn rectangle([x, y]: [f64; 2], [width, depth]: [f64; 2], spacing: f64) -> Vec<[f64; 2]> {
    let [columns, rows] = [width, depth].map(|length| (length / spacing).ceil() as u32);
    let nodes = (0..=columns).flat_map(|column| (0..=rows).map(move |row| (column, row)));
    let rim = nodes.filter(|(column, row)| column % columns == 0 || row % rows == 0);
    rim.map(|(column, row)| {
        [
            x + width * f64::from(column) / f64::from(columns),
            y + depth * f64::from(row) / f64::from(rows),
        ]
    })
    .collect()
}
