//! Breaklines, boundaries and the longest edge.
//!
//! The points, with the vertices and crossings of lines that have heights, are triangulated as usual.
//! Then all lines are cut where they cross, the missing vertices are draped and inserted, and each
//! piece is forced to be an edge. Last, unwanted triangles are dropped.

pub mod force;
mod impose;
pub mod locate;
mod node;
pub mod trim;
pub mod vertices;

use tin_predicates::{Sign, orient2d};

use self::impose::impose;
use self::node::node;
use self::trim::Winding;
use crate::{Bounds, Builder, Duplicates, Error, Mesh, Point, Segment, Statistics, order, xy};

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

/// A segment of positive length in plan.
struct Line {
    ends: [Point; 2],
    role: Role,
}

impl Line {
    fn new(ends: [Point; 2], role: Role) -> Option<Self> {
        let line = Self { ends: ends.map(|end| end.map(|x| x + 0.0)), role };
        (xy(&ends[0]) != xy(&ends[1])).then_some(line)
    }

    fn plan(&self) -> Segment {
        self.ends.map(|end| xy(&end))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Breakline,
    Draped,
    /// With what it adds to the winding on its left.
    Ring(Winding),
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
        let mut lines = constraints.lines_with_heights();
        let (with_heights, mut noded) = (lines.len(), node(lines.iter().map(Line::plan)));
        let vertices = constraints.breaklines.iter().flatten().copied();
        points.extend(distinct(vertices.chain(noded.crossings.iter().map(raised)).collect()));
        if !constraints.draped.is_empty() && !spans_the_plane(&points) {
            drape_on_a_line(&mut points, &constraints.draped);
        }
        let first_added = points.len() - given;
        let (mut mesh, mut statistics) = self.build(points)?;

        let limits = constraints.add_other_lines(&mesh, &mut lines);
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
            if limits > 0 {
                let is_wanted = |[boundary, within]: Winding| {
                    within == limits && (boundary != 0 || constraints.boundary.is_empty())
                };
                effects.outside_boundary = trim::by_winding(&mut mesh, &walls, is_wanted);
            }
        }
        effects.added_vertices += first_added;
        effects.too_long =
            constraints.max_edge.map_or(0, |limit| trim::by_length(&mut mesh, limit));
        if effects.outside_boundary + effects.too_long > 0 {
            effects.trimmed_vertices = trim::tidy(&mut mesh);
        }
        statistics.effects = effects;
        match (mesh.vertices.is_empty(), effects.too_long) {
            (true, 0) => Err(Error::OutsideBoundary),
            (true, _) => Err(Error::EdgesTooLong),
            (false, _) => Ok((mesh, statistics)),
        }
    }
}

impl Constraints {
    fn check(&self) -> Result<(), Error> {
        let window = self.window.iter().flat_map(|window| [&window.min, &window.max]);
        let flat = self.draped.iter().chain(self.boundary.iter().flatten()).flatten().chain(window);
        let vertices = self.breaklines.iter().flatten().copied().chain(flat.map(raised));
        match vertices.enumerate().find(|(_, point)| !point.iter().all(|x| x.is_finite())) {
            Some((index, point)) => Err(Error::NotFinite { index, point }),
            None => Ok(()),
        }
    }

    fn lines_with_heights(&self) -> Vec<Line> {
        let pairs = self.breaklines.iter().flat_map(|line| line.windows(2));
        pairs.filter_map(|pair| Line::new([pair[0], pair[1]], Role::Breakline)).collect()
    }

    /// Returns the number of convex rings that limit the surface. The hull is one, so that a
    /// boundary never makes a surface larger.
    fn add_other_lines(&self, mesh: &Mesh, lines: &mut Vec<Line>) -> i32 {
        let mut add = |ends, role| lines.extend(Line::new(ends, role));
        for pair in self.draped.iter().flat_map(|line| line.windows(2)) {
            add([raised(&pair[0]), raised(&pair[1])], Role::Draped);
        }
        let mut add_ring = |ring: &[[f64; 2]], winding| {
            let next = ring.iter().cycle().skip(1);
            ring.iter().zip(next).for_each(|(a, b)| add([a, b].map(raised), Role::Ring(winding)));
        };
        for (index, ring) in self.boundary.iter().flat_map(|polygon| polygon.iter().enumerate()) {
            add_ring(ring, [if is_clockwise(ring) == (index == 0) { -1 } else { 1 }, 0]);
        }
        if let Some(Bounds { min, max }) = self.window {
            add_ring(&[min, [max[0], min[1]], max, [min[0], max[1]]], [0, 1]);
        }
        if self.boundary.is_empty() && self.window.is_none() {
            return 0;
        }
        let hull = trim::hull(mesh).into_iter().map(|id| xy(&mesh.vertices[id.index()]));
        add_ring(&hull.collect::<Vec<_>>(), [0, -1]);
        1 + i32::from(self.window.is_some())
    }
}

fn raised(&[x, y]: &[f64; 2]) -> Point {
    [x, y, 0.0]
}

/// By the sign of its area, which also suits a ring with spikes.
fn is_clockwise(ring: &[[f64; 2]]) -> bool {
    let from_first = |at: [f64; 2]| [at[0] - ring[0][0], at[1] - ring[0][1]];
    let edges = ring.windows(2).map(|pair| (from_first(pair[0]), from_first(pair[1])));
    edges.map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>() < 0.0
}

fn distinct(mut points: Vec<Point>) -> Vec<Point> {
    order::sort(&mut points);
    let count = Duplicates::Lowest.merge(&mut points);
    points.truncate(count);
    points
}

fn spans_the_plane(points: &[Point]) -> bool {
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
