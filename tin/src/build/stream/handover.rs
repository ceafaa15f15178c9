//! What a cell of a distributed build passes up to the cell that holds it, and its form as bytes.

use bytemuck::Pod;

use super::border::Border;
use crate::build::blocks::{Constraint, Pending, Seam};
use crate::build::constraints::Conflict;
use crate::build::findings::PassFindings;
use crate::geometry::Segment;
use crate::mesh::holes::Contacts;
use crate::mesh::{EdgeId, VertexId};

/// The result of one cell's task in a distributed build, which the task for the enclosing cell
/// needs. It has the cell's border (the vertices and constraints whose triangles are unfinished),
/// and all that the pass over the points has found in the cell, except the counts of predicate
/// calls.
#[derive(Default)]
pub struct Handover {
    pub(super) border: Border,
    pub(super) findings: PassFindings,
}

/// Writes lists of plain values as bytes, each list after its length in bytes.
#[derive(Default)]
struct ListWriter(Vec<u8>);

impl ListWriter {
    fn list<T: Pod>(&mut self, items: impl IntoIterator<Item = T>) {
        let items: Vec<T> = items.into_iter().collect();
        self.0.extend((size_of_val(&items[..]) as u64).to_ne_bytes());
        self.0.extend(bytemuck::cast_slice::<T, u8>(&items));
    }
}

/// Reads back the lists that a [`ListWriter`] wrote. It holds the bytes that are left.
struct ListReader<'a>(&'a [u8]);

impl ListReader<'_> {
    /// Reads the next list of values, which is stored as its length in bytes and then those bytes.
    /// Returns `None` if the bytes end early or are not a whole number of values.
    fn list<T: Pod>(&mut self) -> Option<Vec<T>> {
        let length = u64::from_ne_bytes(self.0.split_off(..8)?.try_into().ok()?);
        let bytes = self.0.split_off(..usize::try_from(length).ok()?)?;
        let items = bytes.chunks_exact(size_of::<T>());
        items.remainder().is_empty().then(|| items.map(bytemuck::pod_read_unaligned).collect())
    }
}

impl PassFindings {
    /// Returns the counters of the statistics that are summed over the cells of a distributed
    /// build, in the order in which they are serialised.
    fn counts(&mut self) -> [&mut usize; 8] {
        let all = &mut self.statistics.duplicates;
        let effects = &mut self.statistics.effects;
        [
            all,
            &mut self.statistics.duplicate_conflicts.count,
            &mut effects.conflicts,
            &mut effects.outside_boundary,
            &mut effects.too_long,
            &mut effects.over_voids,
            &mut effects.trimmed_vertices,
            &mut effects.covered_points,
        ]
    }

    /// Returns the worst conflicts of height so far: between duplicates, and between breaklines.
    fn worst(&mut self) -> [&mut Option<Conflict>; 2] {
        [
            &mut self.statistics.duplicate_conflicts.worst,
            &mut self.statistics.effects.worst_conflict,
        ]
    }

    pub(super) fn append(&mut self, mut other: Self) {
        self.counts().into_iter().zip(other.counts()).for_each(|(ours, theirs)| *ours += *theirs);
        for (ours, theirs) in self.worst().into_iter().zip(other.worst()) {
            if let Some(conflict) = theirs {
                conflict.keep_if_worse(ours);
            }
        }
        self.replaced.extend(other.replaced);
        self.near.extend(other.near);
        self.answers.extend(other.answers);
        self.crossed.extend(other.crossed);
        self.cut.triangles.extend(other.cut.triangles);
        self.cut.edges.extend(other.cut.edges);
        self.cut.vertices.extend(other.cut.vertices);
    }
}

impl Handover {
    /// Serialises this result of one cell's task, so that it can be sent to the task for the
    /// enclosing cell. Numbers are in the machine's native order of bytes.
    pub fn into_bytes(self) -> Vec<u8> {
        let Self { border: Border { points, numbers, pending, contacts }, mut findings } = self;
        let mut to = ListWriter::default();
        to.list(points);
        to.list(numbers);
        to.list(pending.seams.iter().map(|seam| seam.ends.map(|end| end.0)));
        to.list(pending.constraints.iter().map(|it| it.id));
        to.list(pending.constraints.iter().map(|it| it.ends));
        to.list(pending.queries);
        to.list(findings.counts().map(|count| *count as u64));
        for worst in findings.worst() {
            to.list(worst.map(|Conflict { gap, at: [x, y] }| [x, y, gap]));
        }
        to.list(findings.replaced.into_iter().map(|([x, y], gap)| [x, y, gap]));
        to.list(findings.answers);
        to.list(findings.crossed);
        to.list(findings.cut.triangles);
        to.list(findings.cut.edges);
        to.list(findings.cut.vertices);
        to.list(findings.near);
        for pairs in [contacts.joined, contacts.open] {
            to.list(pairs.into_iter().map(|pair| pair.map(|id| id.0)));
        }
        to.0
    }

    /// Reads back what [`Self::into_bytes`] wrote. Returns `None` if `bytes` are cut short, or are
    /// something else.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let from = &mut ListReader(bytes);
        let (points, numbers) = (from.list()?, from.list()?);
        let seam = |ends: [u32; 2]| Seam { ends: ends.map(VertexId), edge: EdgeId(0) };
        let seams = from.list()?.into_iter().map(seam).collect();
        let constraints = from.list::<u32>()?.into_iter().zip(from.list::<Segment>()?);
        let pending = Pending {
            vertices: (0..points.len() as u32).map(VertexId).collect(),
            seams,
            constraints: constraints.map(|(id, ends)| Constraint { id, ends }).collect(),
            queries: from.list()?,
        };
        let mut findings = PassFindings::default();
        for (count, stored) in findings.counts().into_iter().zip(from.list::<u64>()?) {
            *count = stored as usize;
        }
        for worst in findings.worst() {
            *worst = from.list::<[f64; 3]>()?.pop().map(|[x, y, gap]| Conflict { gap, at: [x, y] });
        }
        findings.replaced =
            from.list::<[f64; 3]>()?.into_iter().map(|[x, y, gap]| ([x, y], gap)).collect();
        (findings.answers, findings.crossed) = (from.list()?, from.list()?);
        let cut = &mut findings.cut;
        (cut.triangles, cut.edges, cut.vertices) = (from.list()?, from.list()?, from.list()?);
        findings.near = from.list()?;
        let mut pairs =
            || Some(from.list::<[u32; 2]>()?.iter().map(|it| it.map(VertexId)).collect());
        let mut contacts = Contacts { joined: pairs()?, open: pairs()? };
        let is_sound = from.0.is_empty()
            && contacts.vertices_mut().all(|id| id.index() < points.len())
            && numbers.len() == points.len()
            && pending.seam_vertices().all(|id| id.index() < points.len());
        is_sound.then_some(Self { border: Border { points, numbers, pending, contacts }, findings })
    }
}
