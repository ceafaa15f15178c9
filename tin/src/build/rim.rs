//! Making a mesh ready to be pasted over another, which takes finding its rim: the ring that runs round
//! its outline, a wall's width away.

use std::collections::HashMap;

use super::builder::Builder;
use super::constraints::Constraints;
use super::constraints::lines::at_height_zero;
use super::constraints::shaping::patch::Patch;
use super::constraints::shaping::{direction, dot, left_of, mitre, moved};
use crate::error::Error;
use crate::geometry::key;
use crate::geometry::{Point, Segment, compare, length, xy};
use crate::mesh::Mesh;

/// The cosine of the sharpest turn of an outline at which its rim has a single corner.
const SHARPEST_MITRE: f64 = -0.2;

impl Patch {
    /// Makes one patch of `mesh`, or of `mesh` laid over the patch `below`. A step at its edge becomes a
    /// wall of this `width`.
    pub fn new(mesh: &Mesh, below: Option<Self>, width: f64) -> Result<Self, Error> {
        let ends = |edge| mesh.ends(edge).map(|end| mesh.vertex(end));
        let outer: Vec<[Point; 2]> = mesh.outline().into_iter().map(ends).collect();
        let inner = mesh.constrained_edges().filter(|&edge| mesh.twin(edge).is_some()).map(ends);
        let mut outline: Vec<Segment> = outer.iter().map(|it| it.map(|end| xy(&end))).collect();
        outline.sort_unstable_by(compare);
        let edges = inner.chain(outer).collect();
        let patch = Self {
            vertices: mesh.vertices().to_vec(),
            edges,
            rim: rim_of(&outline, width)?,
            outline,
        };
        let Some(below) = below else { return Ok(patch) };
        let breaklines = below.edges.iter().map(|ends| ends.to_vec()).collect();
        let mut constraints =
            Constraints { breaklines, outline: below.outline, ..Constraints::default() };
        constraints.shaping.patch = Some(patch.into());
        Self::new(&Builder::new().build_constrained(below.vertices, &constraints)?.0, None, width)
    }
}

/// Returns the edges round all that is inside `outline` or within `width` of it.
fn rim_of(outline: &[Segment], width: f64) -> Result<Vec<Segment>, Error> {
    let mut leaving = HashMap::<[u64; 2], Vec<usize>>::new();
    (0..outline.len()).for_each(|it| leaving.entry(key(outline[it][0])).or_default().push(it));
    // Each edge is moved outwards, and joined to the next. That path may cross itself, but it winds round
    // just the area that is wanted.
    let (mut moved_edges, mut path) = (outline.to_vec(), Vec::new());
    for (index, &edge) in outline.iter().enumerate() {
        let corner = edge[1];
        let next = leaving.get_mut(&key(corner)).and_then(Vec::pop).expect("an outline is closed");
        let [u, v] = [edge, outline[next]].map(left_of);
        let [before, after] = [u, v].map(|normal| moved(corner, normal, -width));
        let is_convex = dot(u, direction(outline[next])) >= 0.0;
        let has_room = is_convex || length(edge).min(length(outline[next])) > 4.0 * width;
        let way = if dot(u, v) > SHARPEST_MITRE && has_room {
            vec![moved(corner, mitre(u, v), -width)]
        } else if is_convex {
            vec![
                moved(before, direction(edge), width),
                moved(after, direction(outline[next]), -width),
            ]
        } else {
            vec![before, corner, after]
        };
        (moved_edges[index][1], moved_edges[next][0]) = (way[0], way[way.len() - 1]);
        path.extend(way.windows(2).map(|ends| [ends[0], ends[1]]));
    }
    path.extend(moved_edges);
    let breaklines = path.iter().map(|ends| ends.iter().map(at_height_zero).collect()).collect();
    let constraints = Constraints { breaklines, outline: path, ..Constraints::default() };
    let (inside, _) = Builder::new().build_constrained(Vec::new(), &constraints)?;
    let mut rim: Vec<Segment> =
        inside.outline().into_iter().map(|edge| inside.segment(edge)).collect();
    rim.sort_unstable_by(compare);
    Ok(rim)
}
