//! A drawing of a few hundred triangles from the middle of the mesh.

use maud::{Markup, html};
use tin_mesh::{Bounds, Mesh, Point};

use super::picture::{Relief, lit};

const VERTICES: usize = 260;
/// A fan of slivers could cross the window in any number.
const MOST_TRIANGLES: usize = 3000;
/// The side of the drawing, in its own units.
const SIDE: f64 = 600.0;

pub struct CloseUp {
    pub drawing: Markup,
    pub centre: [f64; 2],
    /// The window's side, in the mesh's units.
    pub width: f64,
}

impl CloseUp {
    pub fn new(mesh: &Mesh, relief: &Relief, height_scale: f64) -> Self {
        let vertices = mesh.vertices();
        let distance = |p: &Point, [x, y]: [f64; 2]| {
            (0.5 * p[0] - 0.5 * x).abs().max((0.5 * p[1] - 0.5 * y).abs())
        };
        let Bounds { min, max } = Bounds::of(vertices);
        let middle = [0, 1].map(|axis| min[axis].midpoint(max[axis]));
        let nearest =
            vertices.iter().min_by(|a, b| distance(a, middle).total_cmp(&distance(b, middle)));
        let centre = nearest.map_or(middle, |&[x, y, _]| [x, y]);
        let mut distances: Vec<f64> =
            vertices.iter().map(|vertex| distance(vertex, centre)).collect();
        let quarter =
            *distances.select_nth_unstable_by(VERTICES.min(vertices.len() - 1), f64::total_cmp).1;

        let place = |[x, y, _]: Point| {
            let offsets = [0.5 * x - 0.5 * centre[0], 0.5 * centre[1] - 0.5 * y];
            offsets.map(|offset| (SIDE / 2.0 * (1.0 + offset / quarter)).clamp(-1e6, 1e6))
        };
        let shows = |corners: &[Point; 3]| {
            let places = corners.map(place);
            (0..2).all(|axis| {
                places.iter().any(|p| p[axis] >= 0.0) && places.iter().any(|p| p[axis] <= SIDE)
            })
        };
        let shown = mesh
            .triangles()
            .map(|triangle| mesh.corners(triangle))
            .filter(shows)
            .take(MOST_TRIANGLES);
        let drawing = html! {
            svg.mesh viewBox={ "0 0 " (SIDE) " " (SIDE) } role="img" aria-label="Triangles" {
                @for corners in shown {
                    @let [red, green, blue] = colour(corners, relief, height_scale);
                    polygon points=(corners.map(place).map(|[x, y]| format!("{x:.1},{y:.1}")).join(" "))
                        fill=(format!("#{red:02x}{green:02x}{blue:02x}")) {}
                }
            }
        };
        Self { drawing, centre, width: 4.0 * quarter }
    }
}

fn colour(corners: [Point; 3], relief: &Relief, height_scale: f64) -> [u8; 3] {
    let [east, north, up] = crate::write::normal(corners, height_scale);
    let height = corners.iter().map(|corner| corner[2] / 3.0).sum();
    // Softened, so that the edges still show on a wall.
    lit(relief.tint(height), [east, north].map(|part| -0.8 * (part / up).tanh()))
}
