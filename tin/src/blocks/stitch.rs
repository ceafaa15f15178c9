//! Joining the patches of a partition into one connected mesh.
//!
//! A cell with `n` points owns a run of `2n` slots in the mesh's array of triangles; the last cell
//! has two fewer, as the mesh does. A block's final triangles keep their places in its run. Those
//! of the patches above go into the slots that are left, and the last patch fills them exactly.

use std::sync::Mutex;

use super::Partition;
use super::fates::Fate;
use super::patch::{Patch, Rim};
use crate::topology::{Edge, EdgeId, Triangle, TriangleId, VertexId};
use crate::{Bounds, Counts, Error, Kernel, Point, memory, xy};

/// Borders are merged once they belong to so many blocks. Merging sooner would triangulate the
/// same border points more often, and later would leave more of them to one thread.
const BLOCKS_PER_MERGE: usize = 8;

/// The size of a block's sample.
const PROBE: usize = 128;

/// What is left to do in a cell.
#[derive(Default)]
struct Border {
    /// In rising order, and so along the curve.
    vertices: Vec<VertexId>,
    rims: Vec<Rim>,
    /// Each rim's edge in its final triangle, whose twin is still to be set.
    rim_edges: Vec<EdgeId>,
    free: Vec<TriangleId>,
    /// How many patches' borders these are.
    patches: usize,
}

impl Border {
    fn append(mut self, other: Self) -> Self {
        let before = self.vertices.len() as u32;
        self.vertices.extend(other.vertices);
        self.rims.extend(other.rims.iter().map(|rim| rim.map(|end| end + before)));
        self.rim_edges.extend(other.rim_edges);
        self.free.extend(other.free);
        Self { patches: self.patches + other.patches, ..self }
    }
}

/// A cell's run of the mesh's triangles.
struct Run<'a> {
    /// The number of its first vertex, and half that of its first triangle.
    start: usize,
    triangles: &'a mut [Triangle],
}

impl Run<'_> {
    fn at(&mut self, slot: TriangleId) -> &mut Triangle {
        &mut self.triangles[slot.index() - 2 * self.start]
    }

    fn link(&mut self, a: EdgeId, b: EdgeId) {
        let edges = self.triangles.as_flattened_mut();
        edges[a.index() - 6 * self.start].twin = b;
        edges[b.index() - 6 * self.start].twin = a;
    }
}

pub struct Stitcher<'a, F> {
    pub points: &'a [Point],
    /// Makes the kernel for a patch.
    pub kernel: F,
    pub progress: &'a (dyn Fn(usize) + Sync),
    pub counts: Mutex<Counts>,
}

impl<K: Kernel, F: Fn(Bounds) -> K + Sync> Stitcher<'_, F> {
    pub fn triangulate(&self, partition: &Partition) -> Result<Box<[Triangle]>, Error> {
        let mut triangles = memory::zeroed((2 * self.points.len()).saturating_sub(2));
        let border =
            self.cell(partition, Bounds::PLANE, &mut Run { start: 0, triangles: &mut triangles })?;
        if border.free.is_empty() { Ok(triangles) } else { Err(Error::Inconsistent) }
    }

    fn cell(&self, partition: &Partition, cell: Bounds, run: &mut Run) -> Result<Border, Error> {
        let Some(split) = &partition.split else { return self.block(partition.points, cell, run) };
        let [low, high] = &split.halves;
        let [low_cell, high_cell] = split.cut.halves(cell);
        let (first, second) = run.triangles.split_at_mut(2 * low.points);
        let (first, second) = rayon::join(
            || self.cell(low, low_cell, &mut Run { start: run.start, triangles: first }),
            || {
                self.cell(
                    high,
                    high_cell,
                    &mut Run { start: run.start + low.points, triangles: second },
                )
            },
        );
        let border = first?.append(second?);
        // Where most points are on the border, as on a circle, another patch would not shrink it.
        let is_due =
            border.patches >= BLOCKS_PER_MERGE && border.vertices.len() < partition.points / 2;
        if is_due || cell == Bounds::PLANE { self.merge(border, cell, run) } else { Ok(border) }
    }

    fn block(&self, count: usize, cell: Bounds, run: &mut Run) -> Result<Border, Error> {
        let (points, start) = (&self.points[run.start..][..count], run.start as u32);
        let vertex = |source: u32| VertexId(start + source);
        let slot = |triangle: TriangleId| TriangleId(2 * start + triangle.0);
        let slots = (0..run.triangles.len() as u32).map(TriangleId);
        let patch = match self.is_promising(points, cell)? {
            true => self.patch(count, |index| xy(&points[index]), &[], cell)?,
            false => None,
        };
        let border = match patch {
            Some(patch) => {
                for (place, triangle) in run.triangles.iter_mut().zip(&patch.triangles) {
                    *place = renumbered(triangle, &patch, vertex, slot);
                }
                let free =
                    patch.fates.open.iter().copied().chain(slots.skip(patch.triangles.len()));
                Border { free: free.map(slot).collect(), ..border_of(&patch, vertex, slot, []) }
            }
            None => {
                let vertices = (0..count as u32).map(vertex).collect();
                Border {
                    vertices,
                    free: slots.map(slot).collect(),
                    patches: 1,
                    ..Border::default()
                }
            }
        };
        (self.progress)(count);
        Ok(border)
    }

    /// Whether a block is worth triangulating alone. On a circle or on two lines it is not, since
    /// nothing would be final. A sample tells.
    fn is_promising(&self, points: &[Point], cell: Bounds) -> Result<bool, Error> {
        let step = points.len() / PROBE;
        if cell == Bounds::PLANE || step < 16 {
            return Ok(true);
        }
        let probe = self.patch(PROBE, |index| xy(&points[index * step]), &[], cell)?;
        Ok(probe.is_some_and(|probe| 50 * probe.fates.open.len() < 49 * probe.triangles.len()))
    }

    fn merge(&self, below: Border, cell: Bounds, run: &mut Run) -> Result<Border, Error> {
        let position = |index: usize| xy(&self.points[below.vertices[index].index()]);
        let Some(patch) = self.patch(below.vertices.len(), position, &below.rims, cell)? else {
            return Ok(below);
        };
        let vertex = |source: u32| below.vertices[source as usize];
        let mut free = below.free.iter().copied();
        let place =
            |&fate: &Fate| if fate == Fate::Final { free.next() } else { Some(TriangleId(0)) };
        let slots: Vec<TriangleId> =
            patch.fates.all.iter().map(place).collect::<Option<_>>().ok_or(Error::Inconsistent)?;
        let slot = |triangle: TriangleId| slots[triangle.index()];
        for (index, triangle) in patch.triangles.iter().enumerate() {
            if patch.fates.all[index] == Fate::Final {
                *run.at(slots[index]) = renumbered(triangle, &patch, vertex, slot);
            }
        }
        let mut carried = Vec::new();
        for (&rim, &in_mesh) in patch.rims.iter().zip(&below.rim_edges) {
            let beyond = patch.twin(rim);
            match patch.fates.of(beyond) {
                Fate::Final => run.link(in_mesh, beyond.moved(slot)),
                Fate::Open => carried.push((rim, in_mesh)),
                Fate::Covered => return Err(Error::Inconsistent),
            }
        }
        Ok(Border { free: free.collect(), ..border_of(&patch, vertex, slot, carried) })
    }

    /// `None` if the points span no area, and there are others that may.
    fn patch(
        &self,
        count: usize,
        position: impl Fn(usize) -> [f64; 2],
        rims: &[Rim],
        cell: Bounds,
    ) -> Result<Option<Patch>, Error> {
        let mut kernel = (self.kernel)(Bounds::around((0..count).map(&position)));
        let patch = Patch::new(count, position, rims, cell, &mut kernel);
        self.counts.lock().expect("adding does not panic").add(kernel.counts());
        match patch {
            Err(Error::TooFewPoints(_) | Error::Collinear(_)) if cell != Bounds::PLANE => Ok(None),
            patch => patch.map(Some),
        }
    }
}

/// A patch's triangle in the mesh's numbers. A twin outside the final triangles is set later.
#[inline(always)]
fn renumbered(
    triangle: &Triangle,
    patch: &Patch,
    vertex: impl Fn(u32) -> VertexId,
    slot: impl Fn(TriangleId) -> TriangleId + Copy,
) -> Triangle {
    let corner = |corner: VertexId| {
        patch.sources.get(corner.index()).map_or(VertexId::INFINITE, |&source| vertex(source))
    };
    triangle.map(|edge| Edge { apex: corner(edge.apex), twin: edge.twin.moved(slot) })
}

/// The vertices of a patch's open triangles, and the rims round them: the new ones, and those
/// `carried` from below, each as an edge of the patch and of the mesh.
fn border_of(
    patch: &Patch,
    vertex: impl Fn(u32) -> VertexId,
    slot: impl Fn(TriangleId) -> TriangleId + Copy,
    carried: impl IntoIterator<Item = (EdgeId, EdgeId)>,
) -> Border {
    let edges = patch.fates.open_edges();
    let mut places = vec![None; patch.sources.len()];
    edges
        .clone()
        .filter_map(|edge| patch.ends(edge)[0])
        .for_each(|source| places[source as usize] = Some(0));
    let mut border = Border { patches: 1, ..Border::default() };
    for (source, place) in (0..).zip(&mut places).filter(|(_, place)| place.is_some()) {
        *place = Some(border.vertices.len() as u32);
        border.vertices.push(vertex(source));
    }
    let new =
        edges.map(|edge| patch.twin(edge)).filter(|twin| patch.fates.of(*twin) == Fate::Final);
    for (in_patch, in_mesh) in new.map(|twin| (twin, twin.moved(slot))).chain(carried) {
        if let [Some(from), Some(to)] = patch.ends(in_patch).map(|end| places[end? as usize]) {
            border.rims.push([from, to]);
            border.rim_edges.push(in_mesh);
        }
    }
    border
}
