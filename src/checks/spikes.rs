//! Vertices that stand far above or below all their neighbours, found as the mesh's parts go by.
//!
//! Each triangle can clear each of its corners. A vertex that none has cleared is a suspect, and
//! only suspects are remembered from one part to the next. So the result does not depend on the
//! parts. On a cluster, the task that joins two cells goes on from the suspects of both.

use std::collections::{HashMap, HashSet};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use tin_mesh::stream::Part;
use tin_mesh::{Conflicts, Point, VertexId, xy};

/// The height, in metres, by which a spike must stand out from all its neighbours.
const HEIGHT: f64 = 3.0;
/// The multiple of its neighbours' own range of heights by which a spike must stand out.
const CONTRAST: f64 = 3.0;
/// The number of vertices above which a mesh is taken to be from a laser scan. A scan often hits a
/// boulder or a shaft with one point alone, so a spike in it must stand out further.
const SCAN: u64 = 5000;
/// The value that replaces [`HEIGHT`] in a mesh that has so many vertices that it is taken for a
/// laser scan. A spike there must stand out from all its neighbours by this many metres.
const HEIGHT_IN_A_SCAN: f64 = 8.0;
/// The value that replaces [`CONTRAST`] in a mesh that has so many vertices that it is taken for a
/// laser scan. A spike there must stand out by this multiple of its neighbours' range of heights.
const CONTRAST_IN_A_SCAN: f64 = 5.0;
/// The slope that a spike must exceed to each of its neighbours.
const SLOPE: f64 = 0.1;
/// The value that replaces [`SLOPE`] for a vertex of a breakline. It is steeper, since such a
/// vertex may be the bed of a ditch or the crest of a bank.
const SLOPE_OF_A_LINE: f64 = 1.0;
/// The number of possible spikes, in addition to one for each vertex of the breaklines, above which
/// the search gives up. A surface with more is rough, and none of them is a lone spike.
const MOST_SUSPECTS: usize = 20_000;

/// The flag of a vertex that is far above its neighbours.
const ABOVE: u8 = 1;
/// The flag of a vertex that is far below its neighbours.
const BELOW: u8 = 2;

/// The search for spikes and pits in a mesh, which takes the mesh one part at a time.
pub struct SpikeFinder {
    /// The metres in a unit of x, y and z.
    metres: [f64; 3],
    /// The slope that a spike must exceed to each of its neighbours, unless it is on a breakline.
    slope: f64,
    /// The vertices of the breaklines that have heights.
    on_lines: Vec<[f64; 2]>,
    pub suspects: Suspects,
}

/// The vertices that may still be spikes or pits, since they are far above or below their
/// neighbours in every triangle seen so far. They are keyed by the bits of their x and y. It holds
/// `None` once there have been too many, and the search has given up.
#[derive(Deserialize, Serialize)]
pub struct Suspects(Option<HashMap<[u64; 2], Suspect>>);

/// The vertices of a whole mesh that stand far above or below the points round them.
pub struct Outliers {
    /// The spikes and pits among the points.
    pub spikes: Conflicts,
    /// The vertices of breaklines that stand out from the points round them.
    pub on_lines: Conflicts,
}

#[derive(Deserialize, Serialize)]
struct Suspect {
    point: Point,
    is_on_a_line: bool,
    /// The flags [`ABOVE`] and [`BELOW`] that no triangle has ruled out so far.
    sides: u8,
    /// The heights of the lowest and the highest neighbour. For a vertex of a breakline, neighbours
    /// on breaklines do not count.
    range: [f64; 2],
    triangles: u32,
}

impl Suspect {
    /// Returns how far this possible spike or pit is above its highest neighbour or below its
    /// lowest.
    fn gap(&self) -> f64 {
        (self.point[2] - self.range[1]).max(self.range[0] - self.point[2])
    }
}

impl SpikeFinder {
    pub fn new(metres: [f64; 3], on_lines: Vec<[f64; 2]>) -> Self {
        Self { metres, slope: SLOPE, on_lines, suspects: Suspects::default() }
    }

    /// Makes the search count a vertex as a spike only if its slopes are steeper than usual. That
    /// suits a simplified mesh, in which a real summit may have no neighbours but those at its
    /// foot.
    pub fn among_summits(self) -> Self {
        Self { slope: SLOPE_OF_A_LINE, ..self }
    }

    /// Returns [`ABOVE`] or [`BELOW`] if `vertex` differs from `neighbour` by more than [`HEIGHT`]
    /// and more steeply than `slope`, and else 0.
    #[inline]
    fn side(&self, vertex: Point, neighbour: Point, slope: f64) -> u8 {
        let rise = (vertex[2] - neighbour[2]) * self.metres[2];
        if rise.abs() <= HEIGHT {
            return 0;
        }
        let [x, y] =
            [0, 1].map(|axis| (vertex[axis] - neighbour[axis]) * self.metres[axis] * slope);
        match rise * rise > x * x + y * y {
            true if rise > 0.0 => ABOVE,
            true => BELOW,
            false => 0,
        }
    }

    /// Updates the set of possible spikes and pits with the triangles of the mesh's next `part`.
    pub fn add(&mut self, part: &Part) {
        let Some(mut suspects) = self.suspects.0.take() else { return };
        let mesh = part.mesh();
        let mut is_on_a_line =
            vec![false; if self.on_lines.is_empty() { 0 } else { mesh.vertices().len() }];
        mesh.find(&self.on_lines)
            .into_iter()
            .flatten()
            .for_each(|id| is_on_a_line[id.index()] = true);
        let is_on_a_line = |id: VertexId| is_on_a_line.get(id.index()) == Some(&true);
        let neighbours = |[own, a, b]: [VertexId; 3]| {
            [a, b]
                .into_iter()
                .filter(move |&other| !(is_on_a_line(own) && is_on_a_line(other)))
                .map(|id| mesh.vertex(id))
        };
        let turns = |[a, b, c]: [VertexId; 3]| [[a, b, c], [b, c, a], [c, a, b]];

        let sides: Vec<AtomicU8> =
            mesh.vertices().iter().map(|_| AtomicU8::new(ABOVE | BELOW)).collect();
        mesh.par_triangles().flat_map_iter(turns).for_each(|corners @ [own, ..]| {
            let left = &sides[own.index()];
            if left.load(Relaxed) != 0 {
                let slope = if is_on_a_line(own) { SLOPE_OF_A_LINE } else { self.slope };
                match neighbours(corners).fold(ABOVE | BELOW, |all, other| {
                    all & self.side(mesh.vertex(own), other, slope)
                }) {
                    0 => left.store(0, Relaxed),
                    some => _ = left.fetch_and(some, Relaxed),
                }
            }
        });
        let sides: Vec<u8> = sides.into_iter().map(AtomicU8::into_inner).collect();

        // A vertex of an earlier part that is not among the suspects has been cleared already.
        let mut is_due = false;
        for (number, id, &point) in
            part.vertices().filter(|it| sides[it.1.index()] != 0 || it.0 < part.before)
        {
            if number >= part.before {
                let sides = ABOVE | BELOW;
                let range = [f64::INFINITY, f64::NEG_INFINITY];
                suspects.insert(
                    key(point),
                    Suspect { point, is_on_a_line: is_on_a_line(id), sides, range, triangles: 0 },
                );
            }
            if let Some(suspect) = suspects.get_mut(&key(point)) {
                suspect.sides &= sides[id.index()];
                is_due = true;
            }
            if suspects.len() > MOST_SUSPECTS + self.on_lines.len() {
                return;
            }
        }
        if is_due {
            let of_suspects =
                mesh.par_triangles().flat_map_iter(turns).filter(|it| sides[it[0].index()] != 0);
            for corners in of_suspects.collect::<Vec<_>>() {
                let Some(suspect) = suspects.get_mut(&key(mesh.vertex(corners[0]))) else {
                    continue;
                };
                suspect.triangles += 1;
                for [.., z] in neighbours(corners) {
                    suspect.range = [suspect.range[0].min(z), suspect.range[1].max(z)];
                }
            }
        }
        suspects.retain(|_, suspect| suspect.sides != 0);
        self.suspects = Suspects(Some(suspects));
    }
}

fn key(point: Point) -> [u64; 2] {
    xy(&point).map(f64::to_bits)
}

impl Default for Suspects {
    fn default() -> Self {
        Self(Some(HashMap::new()))
    }
}

impl Suspects {
    /// Adds the possible spikes that `other` has found. The two must come from parts of the mesh
    /// that share no vertex.
    pub fn merge(&mut self, other: Self) {
        match (&mut self.0, other.0) {
            (Some(ours), Some(theirs)) => ours.extend(theirs),
            (ours, _) => *ours = None,
        }
    }

    /// Picks the real spikes and pits, and the breaklines' vertices that stand out, from these
    /// candidates. It needs the number of `vertices` in the whole mesh, and the `metres` in its
    /// unit of height.
    pub(super) fn judge(self, vertices: u64, metres: f64) -> Outliers {
        let (height, contrast) = if vertices > SCAN {
            (HEIGHT_IN_A_SCAN, CONTRAST_IN_A_SCAN)
        } else {
            (HEIGHT, CONTRAST)
        };
        let is_rough = self.0.iter().flat_map(HashMap::values).filter(|it| !it.is_on_a_line).count()
            as u64
            > 3 + vertices / 20;
        let [mut spikes, mut lines] = [Conflicts::default(); 2];
        let with_neighbours =
            self.0.iter().flat_map(HashMap::values).filter(|it| it.range[0] <= it.range[1]);
        let (on_lines, others): (Vec<&Suspect>, Vec<_>) =
            with_neighbours.partition(|it| it.is_on_a_line);
        let mut heights_of_spikes = HashSet::new();
        for suspect @ &Suspect { point: [x, y, z], range: [low, high], .. } in others {
            // A suspect with fewer than three triangles is a corner of the outline, which may be the top of
            // a slope.
            if !is_rough
                && suspect.triangles >= 3
                && suspect.gap() > (contrast * (high - low)).max(height / metres)
            {
                spikes.add([x, y], suspect.gap());
                heights_of_spikes.insert(z.to_bits());
            }
        }
        // A line's vertex is not at fault if the only points round it are spikes.
        for suspect in on_lines {
            if !suspect.range.iter().all(|z| heights_of_spikes.contains(&z.to_bits())) {
                lines.add(xy(&suspect.point), suspect.gap());
            }
        }
        Outliers { spikes, on_lines: lines }
    }
}
