//! The areas of cut and of fill, as polygons.
//!
//! The daylight lines, where two surfaces are equally high, and the surfaces' outlines are
//! triangulated as constraints. Each triangle is then all cut, all fill or neither, and those of a
//! kind are joined. So neighbours share their border exactly.

use std::collections::HashMap;

use crate::build::{Builder, Constraints};
use crate::error::Error;
use crate::geometry::{Segment, ascending, compare, xy};
use crate::mesh::{EdgeId, Mesh, TriangleId, VertexId};

/// A difference in height that is smaller than this may be rounding, and is neither cut nor fill on
/// a map.
pub const LEVEL: f64 = 1e-7;
/// The ends of the lines that bound regions of cut and fill are rounded to multiples of this, so
/// that they meet. Two neighbouring overlaps of triangles each compute their common end separately,
/// and may round it differently.
const STEP: f64 = 1.0 / (1 << 20) as f64;

/// A connected area where the first of two surfaces is above the second (cut), or below it (fill).
pub struct Region {
    /// Whether the region is cut, where the first surface is above the second, and not fill.
    pub is_cut: bool,
    /// The region's shell, counter-clockwise, and then its holes. Each ring ends where it starts.
    pub rings: Vec<Vec<[f64; 2]>>,
    /// The region's area in plan, without its holes.
    pub area: f64,
}

/// A triangulation of all the lines at which a region of cut or fill may end. Each of its triangles
/// is all cut, all fill or neither.
pub struct Regions(Mesh);

impl Regions {
    /// Triangulates `lines`, which must include the outline of each surface as well as the lines
    /// where the two are equally high.
    pub fn new(lines: impl Iterator<Item = Segment>) -> Result<Self, Error> {
        let rounded = lines
            .map(|ends| ends.map(|[x, y]| [x, y, 0.0].map(|it| (it / STEP).round() * STEP + 0.0)));
        let mut lines: Vec<_> = rounded.filter(|[a, b]| a != b).map(ascending).collect();
        lines.sort_unstable_by(compare);
        lines.dedup();
        let constraints = Constraints {
            breaklines: lines.into_iter().map(Vec::from).collect(),
            ..Constraints::default()
        };
        Ok(Self(Builder::new().build_constrained(Vec::new(), &constraints)?.0))
    }

    /// Returns the centroid of each triangle, in the order in which [`Self::joined`] takes their
    /// differences.
    pub fn centres(&self) -> Vec<[f64; 2]> {
        let centre = |ids| {
            let [a, b, c] = self.0.corners(ids);
            [0, 1].map(|axis| a[axis] + ((b[axis] - a[axis]) + (c[axis] - a[axis])) / 3.0)
        };
        self.0.triangles().map(centre).collect()
    }

    /// Joins the triangles into regions of cut and of fill, and returns those, the largest first.
    /// `differences` has the first surface's height less the second's at each of [`Self::centres`],
    /// and NaN where that is off either surface.
    pub fn joined(&self, differences: impl Iterator<Item = f64>) -> Vec<Region> {
        let mesh = &self.0;
        let (mut kinds, mut is_seen) =
            (vec![None; mesh.slot_count()], vec![false; mesh.slot_count()]);
        for (id, difference) in mesh.triangle_ids().zip(differences) {
            kinds[id.index()] = (difference.abs() >= LEVEL).then_some(difference > 0.0);
        }
        let inside = |edge: EdgeId| {
            mesh.twin(edge)
                .filter(|twin| kinds[twin.triangle().index()] == kinds[edge.triangle().index()])
        };
        let mut regions = Vec::new();
        for first in mesh.triangle_ids() {
            let Some(is_cut) = kinds[first.index()].filter(|_| !is_seen[first.index()]) else {
                continue;
            };
            let mut stack: Vec<TriangleId> = vec![first];
            let mut border = HashMap::<_, Vec<_>>::new();
            while let Some(triangle) = stack.pop() {
                if !std::mem::replace(&mut is_seen[triangle.index()], true) {
                    for edge in triangle.edges() {
                        match (inside(edge), mesh.ends(edge)) {
                            (Some(twin), _) => stack.push(twin.triangle()),
                            (None, [from, to]) => border.entry(from).or_default().push(to),
                        }
                    }
                }
            }
            let mut rings: Vec<_> =
                loops(border).into_iter().map(|ring| self.measured(ring)).collect();
            rings.sort_by(|a, b| compare(b, a));
            let area = rings.iter().map(|ring| ring.0).sum();
            regions.push(Region {
                is_cut,
                area,
                rings: rings.into_iter().map(|ring| ring.1).collect(),
            });
        }
        // A region this small is only what is left of a gap between two ends.
        regions.retain(|region| region.area > STEP);
        regions.sort_by(|a, b| compare(&(b.area, &b.rings), &(a.area, &a.rings)));
        regions
    }

    /// Returns the signed area of `ring`, and its positions as a closed list that starts and ends
    /// at the lexicographically least of them.
    fn measured(&self, ring: Vec<VertexId>) -> (f64, Vec<[f64; 2]>) {
        let mut ring: Vec<_> = ring.into_iter().map(|id| xy(&self.0.vertex(id))).collect();
        let least = (0..ring.len()).min_by(|&a, &b| compare(&ring[a], &ring[b])).unwrap_or(0);
        ring.rotate_left(least);
        ring.push(ring[0]);
        let [x, y] = ring[0];
        let twice = ring
            .windows(2)
            .map(|it| (it[0][0] - x) * (it[1][1] - y) - (it[0][1] - y) * (it[1][0] - x));
        (0.5 * twice.sum::<f64>(), ring)
    }
}

/// Divides directed edges into loops that pass no vertex twice. `onward` has the ends of the edges
/// that start at each vertex. The border of a connected area can be divided so in only one way: if
/// two loops met twice, they would cut the area apart.
fn loops(mut onward: HashMap<VertexId, Vec<VertexId>>) -> Vec<Vec<VertexId>> {
    let mut loops = Vec::new();
    for start in onward.keys().copied().collect::<Vec<_>>() {
        let (mut path, mut places) = (vec![start], HashMap::from([(start, 0)]));
        while let Some(next) = onward.get_mut(&path[path.len() - 1]).and_then(Vec::pop) {
            if let Some(&place) = places.get(&next) {
                loops.push(path[place..].to_vec());
                path.drain(place + 1..).for_each(|vertex| _ = places.remove(&vertex));
            } else {
                places.insert(next, path.len());
                path.push(next);
            }
        }
    }
    loops
}
