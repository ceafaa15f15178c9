//! Breaklines, boundaries and the longest edge.
//!
//! The points, with the vertices and crossings of lines that have heights, are triangulated as usual.
//! Then all lines are cut where they cross, the missing vertices are draped and inserted, and each
//! piece is forced to be an edge. Last, unwanted triangles are dropped.

pub mod force;
pub mod impose;
pub mod lines;
pub mod locate;
pub mod node;
pub mod trim;
pub mod vertices;

use tin_predicates::{Sign, orient2d};

use self::impose::impose;
use self::lines::{Line, raised};
use self::node::node;
use crate::{Bounds, Builder, Duplicates, Error, Mesh, Point, Statistics, order, xy};

/// What shapes a surface besides its points. Lines may cross, overlap, touch and leave the hull.
///
/// ```
/// use tin_mesh::{Builder, Constraints};
///
/// let square = vec![[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [2.0, 2.0, 0.0], [0.0, 2.0, 0.0]];
/// let mut constraints = Constraints::default();
/// constraints.breaklines.push(vec![[0.0, 0.0, 4.0], [2.0, 2.0, 6.0]]);
/// constraints.draped.push(vec![[0.0, 2.0], [2.0, 0.0]]);
/// let (mesh, _) = Builder::new().build_constrained(square, &constraints)?;
/// assert!(mesh.vertices().contains(&[1.0, 1.0, 5.0]));
/// # Ok::<(), tin_mesh::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Constraints {
    /// Lines that become edges, and set the height of every vertex on them. Where several disagree,
    /// it is midway between the lowest and the highest.
    pub breaklines: Vec<Vec<Point>>,
    /// Lines that become edges, with heights from the surface of the points and `breaklines`.
    /// Outside its hull, they take the height of the hull's nearest point.
    pub draped: Vec<Vec<[f64; 2]>>,
    /// Polygons, each a shell and then its holes. If there are any, they are draped, and only what
    /// is inside both one of them and that hull is kept.
    pub boundary: Vec<Vec<Vec<[f64; 2]>>>,
    /// A box that limits the surface as `boundary` does.
    pub window: Option<Bounds>,
    /// Triangles with a longer edge, in plan, are dropped.
    pub max_edge: Option<f64>,
}

/// What [`Constraints`] did to a mesh.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Effects {
    /// Vertices that came from lines. One with a height of its own makes a point there a duplicate.
    pub added_vertices: usize,
    /// The distinct points at which lines cross.
    pub crossings: usize,
    /// The vertices at which breaklines disagree on the height by more than a millionth.
    pub conflicts: usize,
    /// The one of those with the largest gap.
    pub worst_conflict: Option<Conflict>,
    /// Triangles dropped by the boundary or the window.
    pub outside_boundary: usize,
    /// Triangles dropped, after those, for a long edge.
    pub too_long: usize,
    /// Vertices that were left without a triangle.
    pub trimmed_vertices: usize,
}

/// A place where breaklines disagree.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conflict {
    /// The highest of their heights less the lowest.
    pub gap: f64,
    /// Its x and y.
    pub at: [f64; 2],
}

impl Builder<'_> {
    /// The constrained Delaunay triangulation, with the same rule for ties. It depends on neither
    /// the order nor the direction of the lines. A crossing becomes a vertex at the correctly
    /// rounded point.
    pub fn build_constrained(
        &self,
        mut points: Vec<Point>,
        constraints: &Constraints,
    ) -> Result<(Mesh, Statistics), Error> {
        constraints.check()?;
        crate::builder::check(&points)?;
        let given = points.len();
        let (mut lines, mut noded, vertices) = constraints.lines_with_heights();
        let with_heights = lines.len();
        points.extend(vertices);
        if !constraints.draped.is_empty() && !spans_the_plane(&points) {
            drape_on_a_line(&mut points, &constraints.draped);
        }
        let first_added = points.len() - given;
        let (mut mesh, mut statistics) = self.build(points)?;

        let hull = || trim::hull(&mesh).iter().map(|id| xy(&mesh.vertices[id.index()])).collect();
        constraints.add_other_lines(constraints.is_bounded().then(hull), &mut lines);
        let mut effects = Effects::default();
        if !lines.is_empty() {
            let ends = lines.iter().map(|line| Bounds::of(&line.ends));
            let bounds = ends.fold(Bounds::of(&mesh.vertices), Bounds::union);
            let counts = &mut statistics.predicates;
            let mut ground = (1..lines.len()).contains(&with_heights).then(|| mesh.clone());
            if with_heights < lines.len() {
                let of_heights = std::mem::replace(&mut noded, node(lines.iter().map(Line::plan)));
                if let Some(ground) = &mut ground {
                    impose(ground, None, &lines, of_heights, bounds, counts)?;
                }
            }
            let walls;
            (effects, walls) = impose(&mut mesh, ground.as_ref(), &lines, noded, bounds, counts)?;
            if constraints.is_bounded() {
                let rings = trim::rings(&mesh, &walls);
                effects.outside_boundary = trim::by_winding(&mut mesh, &walls, &rings, |winding| {
                    constraints.keeps(winding)
                });
            }
        }
        effects.added_vertices += first_added;
        effects.too_long =
            constraints.max_edge.map_or(0, |limit| trim::by_length(&mut mesh, limit));
        if effects.outside_boundary + effects.too_long > 0 {
            effects.trimmed_vertices = trim::tidy(&mut mesh);
        }
        statistics.effects = effects;
        if mesh.vertices.is_empty() { Err(effects.nothing_left()) } else { Ok((mesh, statistics)) }
    }
}

impl Effects {
    /// Why trimming left nothing.
    pub(crate) fn nothing_left(&self) -> Error {
        if self.too_long == 0 { Error::OutsideBoundary } else { Error::EdgesTooLong }
    }
}

pub fn distinct(mut points: Vec<Point>) -> Vec<Point> {
    order::sort(&mut points);
    let count = Duplicates::Lowest.merge(&mut points);
    points.truncate(count);
    points
}

pub fn spans_the_plane(points: &[Point]) -> bool {
    let mut positions = points.iter().map(xy);
    let Some(a) = positions.next() else { return false };
    let Some(b) = positions.find(|&b| b != a) else { return false };
    positions.any(|c| orient2d(a, b, c) != Sign::Zero)
}

/// Where the known heights are all on one line, there is no surface to drape on. Each vertex then
/// takes the height of that line's nearest point, or 0 if there is none.
fn drape_on_a_line(points: &mut Vec<Point>, lines: &[Vec<[f64; 2]>]) {
    let mut known = distinct(points.clone());
    known.sort_unstable_by(|a, b| a.partial_cmp(b).expect("finite"));
    for [x, y, _] in distinct(lines.iter().flatten().map(raised).collect()) {
        let Some((a, b)) = known.first().zip(known.last()) else {
            points.push([x, y, 0.0]);
            continue;
        };
        if known.binary_search_by(|at| xy(at).partial_cmp(&[x, y]).expect("finite")).is_err() {
            let is_behind =
                |at: &Point| (x - at[0]) * (b[0] - a[0]) + (y - at[1]) * (b[1] - a[1]) > 0.0;
            let next = known.partition_point(is_behind).min(known.len() - 1);
            let around = [known[next.saturating_sub(1)], known[next]];
            points.push([x, y, crate::height::height_along(around, [x, y])]);
        }
    }
}
