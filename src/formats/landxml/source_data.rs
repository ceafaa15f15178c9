//! The outline, breaklines and areas that are written with the faces of a LandXML surface.

use std::collections::BTreeSet;
use std::io::{self, Write};

use tin_mesh::stream::Part;
use tin_mesh::{OpenEdges, Point, height_range, normal};

use crate::formats::write::destination::write_numbers;
use crate::formats::write::rings::{Key, rings_of_edges};

fn point(key: Key) -> Point {
    key.map(f64::from_bits)
}

pub struct SourceData {
    height_scale: f64,
    outline: OpenEdges,
    /// The constrained edges, each with its lesser end first.
    constrained: BTreeSet<[Key; 2]>,
    /// The area in plan and the area on the slope, each as a sum and what the sum has lost to
    /// rounding.
    areas: [[f64; 2]; 2],
    heights: [f64; 2],
}

impl SourceData {
    pub fn new(height_scale: f64) -> Self {
        let (outline, constrained, areas) = Default::default();
        Self { height_scale, outline, constrained, areas, heights: height_range([]) }
    }

    pub fn add(&mut self, part: &Part) {
        let mesh = part.mesh();
        let [low, high] = part.heights();
        let keys = |edge| mesh.ends(edge).map(|end| mesh.vertex(end).map(f64::to_bits));
        self.outline.add(mesh);
        self.constrained
            .extend(mesh.constrained_edges().map(keys).map(|[a, b]| [a.min(b), a.max(b)]));
        for triangle in mesh.triangles() {
            let [x, y, z] = normal(mesh.corners(triangle), self.height_scale);
            for ([sum, lost], twice) in
                self.areas.iter_mut().zip([z, (x * x + y * y + z * z).sqrt()])
            {
                let term = twice / 2.0 + *lost;
                (*sum, *lost) = (*sum + term, term - (*sum + term - *sum));
            }
        }
        self.heights = [self.heights[0].min(low), self.heights[1].max(high)];
    }

    /// Returns the XML attributes of the `Definition` element: the areas and the range of heights.
    pub fn attributes(&self) -> String {
        let [[plan, _], [sloped, _]] = self.areas;
        let [low, high] = self.heights;
        let all =
            [("area2DSurf", plan), ("area3DSurf", sloped), ("elevMax", high), ("elevMin", low)];
        let finite = all.into_iter().filter(|it| it.1.is_finite());
        finite.map(|(name, value)| format!(r#" {name}="{value:?}""#)).collect()
    }

    pub fn write(mut self, out: &mut impl Write) -> io::Result<()> {
        let keys = |ends: [Point; 2]| ends.map(|end| end.map(f64::to_bits));
        let outline: BTreeSet<_> = self.outline.into_edges().into_iter().map(keys).collect();
        let is_on_the_outline =
            |&[a, b]: &[Key; 2]| outline.contains(&[a, b]) || outline.contains(&[b, a]);
        self.constrained.retain(|edge| !is_on_the_outline(edge));
        let mut rings: Vec<(f64, Vec<Key>)> =
            rings_of_edges(outline).into_iter().map(|ring| (twice_area(&ring), ring)).collect();
        // The largest comes first, and each hole before the islands in it.
        rings.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
        writeln!(out, "<SourceData>\n<Boundaries>")?;
        for (index, (area, ring)) in rings.iter().enumerate() {
            let kind = if index == 0 {
                "outer"
            } else if *area < 0.0 {
                "void"
            } else {
                "island"
            };
            write!(out, r#"<Boundary bndType="{kind}" edgeTrim="true">"#)?;
            write_list(out, ring).and_then(|()| writeln!(out, "</Boundary>"))?;
        }
        writeln!(out, "</Boundaries>")?;
        if !self.constrained.is_empty() {
            writeln!(out, "<Breaklines>")?;
            for line in chains(&self.constrained) {
                write!(out, r#"<Breakline brkType="standard">"#)?;
                write_list(out, &line).and_then(|()| writeln!(out, "</Breakline>"))?;
            }
            writeln!(out, "</Breaklines>")?;
        }
        writeln!(out, "</SourceData>")
    }
}

fn write_list(out: &mut impl Write, vertices: &[Key]) -> io::Result<()> {
    write!(out, "<PntList3D>")?;
    for (index, [x, y, z]) in vertices.iter().copied().map(point).enumerate() {
        write!(out, "{}{}", if index == 0 { "" } else { " " }, zmij::Buffer::new().format(y))?;
        write_numbers(out, &[x, z])?;
    }
    write!(out, "</PntList3D>")
}

fn twice_area(ring: &[Key]) -> f64 {
    let offset = |key: Key| [0, 1].map(|axis| point(key)[axis] - point(ring[0])[axis]);
    let cross = |[a, b]: [[f64; 2]; 2]| a[0] * b[1] - a[1] * b[0];
    ring.windows(2).map(|ends| cross([ends[0], ends[1]].map(offset))).sum()
}

/// Joins the undirected `edges` into lines, which end wherever the edges fork or stop.
fn chains(edges: &BTreeSet<[Key; 2]>) -> Vec<Vec<Key>> {
    let mut left: BTreeSet<[Key; 2]> = edges.iter().flat_map(|&[a, b]| [[a, b], [b, a]]).collect();
    let all = left.clone();
    let from = |key: Key| [key, [0; 3]]..=[key, [u64::MAX; 3]];
    let is_an_end = |key: Key| all.range(from(key)).take(3).count() != 2;
    let mut lines = Vec::new();
    for &first in all.iter().filter(|edge| is_an_end(edge[0])).chain(&all) {
        let mut line = vec![first[0]];
        let mut next = Some(first);
        while let Some([a, b]) = next.filter(|edge| left.remove(edge)) {
            left.remove(&[b, a]);
            line.push(b);
            next = left.range(from(b)).next().copied().filter(|_| !is_an_end(b));
        }
        lines.extend((line.len() > 1).then_some(line));
    }
    lines
}
