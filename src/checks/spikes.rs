//! Vertices that stand far above or below all their neighbours, found as the mesh's parts go by.
//!
//! Each triangle can clear each of its corners. A vertex that none has cleared is a suspect, and only
//! suspects are remembered from one part to the next. So the result does not depend on the parts.
//! On a cluster, the task that joins two cells goes on from the suspects of both.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use tin_mesh::stream::Part;
use tin_mesh::{Conflicts, Point, VertexId, xy};

/// A spike stands out by more than so many metres, and so many times its neighbours' own range.
const HEIGHT: f64 = 3.0;
const CONTRAST: f64 = 3.0;
/// In a scan of more vertices than this, a boulder or a shaft is often met by one point alone.
const SCAN: u64 = 5000;
const HEIGHT_IN_A_SCAN: f64 = 8.0;
const CONTRAST_IN_A_SCAN: f64 = 5.0;
/// It also rises from each of them by this slope. A vertex of a line may be the bed of a ditch or the
/// crest of a bank, and must be steeper.
const SLOPE: f64 = 0.1;
const SLOPE_OF_A_LINE: f64 = 1.0;
/// With more suspects than this the surface is rough, and none of them is lone.
const MOST_SUSPECTS: usize = 20_000;

const ABOVE: u8 = 1;
const BELOW: u8 = 2;

pub struct SpikeFinder {
    /// The metres in a unit of x, y and z.
    metres: [f64; 3],
    slope: f64,
    /// The vertices of the breaklines that have heights.
    on_lines: Vec<[f64; 2]>,
    pub suspects: Suspects,
}

/// The vertices that no triangle has cleared so far, by the bits of their x and y. It holds `None`
/// once there have been too many.
#[derive(Deserialize, Serialize)]
pub struct Suspects(Option<HashMap<[u64; 2], Suspect>>);

/// The vertices of a whole mesh that stand far above or below the points round them.
pub struct Outliers {
    /// The spikes and pits among the points.
    pub spikes: Conflicts,
    /// The vertices of breaklines.
    pub on_lines: Conflicts,
}

#[derive(Deserialize, Serialize)]
struct Suspect {
    point: Point,
    is_on_a_line: bool,
    /// The sides of its neighbours that it may still be on.
    sides: u8,
    /// The lowest and the highest neighbour. For a vertex of a line, other lines do not count.
    range: [f64; 2],
    triangles: u32,
}

impl Suspect {
    /// How far it is above its highest neighbour or below its lowest.
    fn gap(&self) -> f64 {
        (self.point[2] - self.range[1]).max(self.range[0] - self.point[2])
    }
}

impl SpikeFinder {
    pub fn new(metres: [f64; 3], on_lines: Vec<[f64; 2]>) -> Self {
        Self { metres, slope: SLOPE, on_lines, suspects: Suspects::default() }
    }

    /// For a simplified mesh, in which a real summit may have no neighbours but those at its foot.
    pub fn among_summits(self) -> Self {
        Self { slope: SLOPE_OF_A_LINE, ..self }
    }

    /// The side of a neighbour that a vertex is far out on, if either.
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

        // One that an earlier part has, and that is no suspect, has been cleared.
        let mut is_due = false;
        for (number, id, &point) in
            part.vertices().filter(|it| sides[it.1.index()] != 0 || it.0 < part.before)
        {
            if number >= part.before {
                let (sides, range) = (ABOVE | BELOW, [f64::INFINITY, f64::NEG_INFINITY]);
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
    /// Adds the suspects of a cell that shares no vertex with the cells of these.
    pub fn merge(&mut self, other: Self) {
        match (&mut self.0, other.0) {
            (Some(ours), Some(theirs)) => ours.extend(theirs),
            (ours, _) => *ours = None,
        }
    }

    /// Picks the outliers among the suspects of a whole mesh, given the number of its `vertices` and
    /// the `metres` in its unit of height.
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
        for suspect @ &Suspect { point: [x, y, _], range: [low, high], .. } in with_neighbours {
            if suspect.is_on_a_line {
                lines.add([x, y], suspect.gap());
            } else if !is_rough
                && suspect.triangles >= 3
                && suspect.gap() > (contrast * (high - low)).max(height / metres)
            {
                // With fewer triangles it is a corner of the outline, which may be the top of a slope.
                spikes.add([x, y], suspect.gap());
            }
        }
        Outliers { spikes, on_lines: lines }
    }
}
