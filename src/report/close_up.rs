//! A drawing of a few hundred triangles from the middle of the mesh.

use maud::{Markup, html};
use tin_mesh::stream::Part;
use tin_mesh::{Point, normal};

use super::relief::{Relief, lit};

/// The number of vertices that the close-up drawing of the mesh is sized to show.
const VERTICES: usize = 260;
/// The greatest number of triangles in the report's close-up drawing of the mesh. Without a limit,
/// long thin triangles that meet at one vertex could put any number in the area that is shown.
const MOST_TRIANGLES: usize = 3000;
/// The side of the square close-up drawing of the mesh, in SVG units.
const SIDE: f64 = 600.0;

#[derive(Default)]
pub struct CloseUp {
    triangles: Vec<[Point; 3]>,
    pub centre: [f64; 2],
    /// The side of the square of terrain that the close-up drawing shows, in the unit of the mesh's
    /// x and y.
    pub width: f64,
}

impl CloseUp {
    pub fn of(part: &Part) -> Self {
        let vertices = || part.vertices().map(|vertex| vertex.2);
        let distance = |p: &Point, [x, y]: [f64; 2]| {
            (0.5 * p[0] - 0.5 * x).abs().max((0.5 * p[1] - 0.5 * y).abs())
        };
        let middle = part.bounds().centre();
        let nearest = vertices().min_by(|a, b| distance(a, middle).total_cmp(&distance(b, middle)));
        let centre = nearest.map_or(middle, |&[x, y, _]| [x, y]);
        let mut distances: Vec<f64> = vertices().map(|vertex| distance(vertex, centre)).collect();
        let farthest = VERTICES.min(distances.len() - 1);
        let quarter = *distances.select_nth_unstable_by(farthest, f64::total_cmp).1;

        let window = Self { triangles: Vec::new(), centre, width: 4.0 * quarter };
        let shows = |corners: &[Point; 3]| {
            let places = corners.map(|corner| window.place(corner));
            (0..2).all(|axis| {
                places.iter().any(|p| p[axis] >= 0.0) && places.iter().any(|p| p[axis] <= SIDE)
            })
        };
        let all = part.mesh().triangles().map(|triangle| part.mesh().corners(triangle));
        Self { triangles: all.filter(shows).take(MOST_TRIANGLES).collect(), ..window }
    }

    fn place(&self, [x, y, _]: Point) -> [f64; 2] {
        let offsets = [0.5 * x - 0.5 * self.centre[0], 0.5 * self.centre[1] - 0.5 * y];
        offsets.map(|offset| (SIDE / 2.0 * (1.0 + offset / self.width * 4.0)).clamp(-1e6, 1e6))
    }

    pub fn drawing(&self, relief: &Relief, height_scale: f64) -> Markup {
        html! {
            svg.mesh viewBox={ "0 0 " (SIDE) " " (SIDE) } role="img" aria-label="Triangles" {
                @for &corners in &self.triangles {
                    @let [red, green, blue] = colour(corners, relief, height_scale);
                    polygon points=(corners.map(|corner| self.place(corner)).map(|[x, y]| format!("{x:.1},{y:.1}")).join(" "))
                        fill=(format!("#{red:02x}{green:02x}{blue:02x}")) {}
                }
            }
        }
    }
}

fn colour(corners: [Point; 3], relief: &Relief, height_scale: f64) -> [u8; 3] {
    let [east, north, up] = normal(corners, height_scale);
    let height = corners.iter().map(|corner| corner[2] / 3.0).sum();
    // The slopes are softened, so that the edges still show on a wall.
    lit(relief.tint(height), [east, north].map(|part| -0.8 * (part / up).tanh()))
}
