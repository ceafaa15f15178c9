//! Choosing most of the vertices on all threads, a tile at a time.
//!
//! A tile is simplified as if it were all there is, and proposes the vertices that its sides did
//! not bear on. Nothing relies on a proposal being good: every sample is measured again in the
//! whole mesh. The tiles depend on the set of points alone.

use std::ops::Range;

use rayon::prelude::*;

use super::coarse::{CancelCheck, CoarseMesh, NONE, REMOVED, Samples};
use super::listed::ListedSamples;
use super::scanned::ScannedSamples;
use crate::bounds::Bounds;
use crate::build::blocks::{BuildSettings, Cut, HeightGaps, holds, stays_inside};
use crate::build::insert::InsertionRounds;
use crate::error::Error;
use crate::geometry::{Point, compare, xy};
use crate::hash::mix;
use crate::hull::corners_of_hull;
use crate::kernel::{Counts, Kernel, default_kernel};
use crate::lattice::{AxisLines, Lattice};
use crate::mesh::Mesh;
use crate::mesh::topology::corners;

/// The most columns, and the most rows, in a tile of a lattice that is simplified alone.
const SIDE: usize = 768;
/// Scattered points are cut into tiles by their *marks*: about one position in this number, chosen
/// by its hash, so that the tiles do not depend on the points' order.
const MARK: u64 = 256;
/// A tile of scattered points is cut in two, for simplifying, if it has more marks than this. The
/// marks are about one in `MARK` of the positions, chosen by their hash.
const MARKS: usize = 192;
/// The number of short stretches of a tile's points that are simplified as a trial, to see whether
/// the tile is so rough that many of its points must stay.
const TRIALS: usize = 4;
/// The number of consecutive points in each of the trials that estimate whether a tile is so rough
/// that many of its points must stay.
const TRIAL: usize = 128;
/// A tile counts as rough if trials on a few of its points keep more than this fraction as
/// vertices. A rough tile is simplified by removing points, and any other by inserting them.
const ROUGH: f64 = 0.4;

/// The ids of the points that were chosen as vertices when some tiles were each simplified alone.
/// Simplifying the whole mesh starts from these vertices.
#[derive(Default)]
pub struct Proposal {
    /// The ids of the points that are corners of the convex hull of each tile's points. The corners
    /// of the whole hull are among them.
    pub hull: Vec<u32>,
    /// The ids of the points that the tiles chose as vertices to stay within the allowed error. The
    /// corners of the tiles' hulls are listed separately.
    pub vertices: Vec<u32>,
    pub counts: Counts,
}

impl Proposal {
    /// Adds the vertices that `other` tiles have chosen to this list, and their counts of predicate
    /// calls. `id` converts a point's id in those tiles to its id here.
    fn append(&mut self, other: Self, id: impl Fn(u32) -> u32 + Copy) {
        self.hull.extend(other.hull.into_iter().map(id));
        self.vertices.extend(other.vertices.into_iter().map(id));
        self.counts.add(other.counts);
    }
}

/// Simplifies tiles of the points, each alone, to propose vertices. It holds what all the tiles
/// have in common.
pub struct TileSimplifier<'a> {
    /// The vertices that simplifying must keep, sorted along the Hilbert curve.
    pub fixed: &'a [Point],
    /// The largest vertical distance that an input point may be from the simplified mesh.
    pub limit: f64,
    pub settings: BuildSettings<'a>,
}

/// The result of simplifying scattered points one tile at a time: the vertices that the tiles
/// chose, and what was found in merging duplicate points.
#[derive(Default)]
pub struct ScatteredTiles {
    pub proposal: Proposal,
    /// The range that each tile's distinct points had in the list of all points, before the gaps
    /// left by merged duplicates were closed up.
    runs: Vec<Range<usize>>,
    /// The positions where duplicate points disagree on the height by more than the tolerance.
    pub gaps: HeightGaps,
}

impl TileSimplifier<'_> {
    /// Cuts `all` the points of a lattice into rectangular tiles, simplifies each tile alone, and
    /// returns the ids of the points that the tiles chose as vertices.
    pub fn of_lattice(&self, all: &ScannedSamples) -> Result<Proposal, Error> {
        let size @ [columns, _] = all.lattice.size();
        let [across, up] = size.map(|count| {
            let parts = count.div_ceil(SIDE);
            (0..parts).map(move |part| count * part / parts..count * (part + 1) / parts)
        });
        let tiles: Vec<_> =
            up.flat_map(|rows| across.clone().map(move |it| [it, rows.clone()])).collect();
        let propose = |tile @ [across, up]: &[Range<usize>; 2]| {
            let values = |axis: usize| &all.lattice.lines[axis].values;
            let side =
                |axis: usize, line: usize| values(axis).get(line).filter(|_| line > 0).copied();
            let cell = Bounds {
                min: [0, 1].map(|axis| side(axis, tile[axis].start).unwrap_or(f64::NEG_INFINITY)),
                max: [0, 1].map(|axis| side(axis, tile[axis].end).unwrap_or(f64::INFINITY)),
            };
            let lines =
                [0, 1].map(|axis| AxisLines::new(values(axis)[tile[axis].clone()].to_vec()));
            let rows = up.clone().map(|row| &all.heights[row * columns..][across.clone()]);
            let heights = rows.collect::<Vec<_>>().concat();
            let count = heights.iter().filter(|z| !z.is_nan()).count();
            let proposal =
                self.propose(ScannedSamples { lattice: Lattice { lines }, heights }, cell);
            (self.settings.progress)(count);
            proposal
        };
        let proposals = tiles.par_iter().with_max_len(1).map(propose).collect::<Vec<_>>();
        let mut whole = Proposal::default();
        for (proposal, [across, up]) in proposals.into_iter().zip(tiles) {
            let node = |id: usize| {
                (up.start + id / across.len()) * columns + across.start + id % across.len()
            };
            whole.append(proposal?, |id| node(id as usize) as u32);
        }
        Ok(whole)
    }

    /// Cuts scattered `points` into tiles, simplifies each tile alone, and returns the ids of the
    /// points that the tiles chose as vertices. It also reorders `points` and merges the
    /// duplicates, so that a point's id is its index there.
    pub fn of_points(&self, points: &mut Vec<Point>) -> Result<ScatteredTiles, Error> {
        let hash = |[x, y]: [f64; 2]| mix(x.to_bits() ^ y.to_bits().rotate_left(32));
        let positions = points.par_iter().map(|point| xy(point).map(|x| x + 0.0));
        let mut marks: Vec<[f64; 2]> = positions.filter(|&at| hash(at) % MARK == 0).collect();
        marks.sort_unstable_by(compare);
        marks.dedup();
        let all = self.cut(points, 0, &mut marks, Bounds::PLANE)?;
        let mut kept = 0;
        for run in &all.runs {
            if kept < run.start {
                points.copy_within(run.clone(), kept);
            }
            kept += run.len();
        }
        points.truncate(kept);
        Ok(all)
    }

    /// Halves the box `cell` again and again until the tiles are small, and simplifies each tile.
    /// `points` are those in the box, and begin at the index `start` of the whole list. `marks` are
    /// a sparse selection of their positions, and each cut is at the median of those.
    fn cut(
        &self,
        points: &mut [Point],
        start: usize,
        marks: &mut [[f64; 2]],
        cell: Bounds,
    ) -> Result<ScatteredTiles, Error> {
        self.settings.check_cancelled()?;
        let Some(cut) = (marks.len() > MARKS).then(|| Cut::median(marks)).flatten() else {
            let mut gaps = Vec::new();
            let note = |at, gap| gaps.extend((gap > self.settings.tolerance).then_some((at, gap)));
            let count = self.settings.duplicates.sort_and_merge(points, note);
            let proposal = match cell != Bounds::PLANE && self.is_rough(&points[..count])? {
                true => self.thin(&points[..count], cell)?,
                false => self.propose(ListedSamples::new(points[..count].to_vec(), 0), cell)?,
            };
            (self.settings.progress)(points.len());
            return Ok(ScatteredTiles {
                proposal,
                runs: std::iter::once(start..start + count).collect(),
                gaps,
            });
        };
        let ([low, high], [low_marks, high_marks]) = (cut.separate(points), cut.separate(marks));
        let [low_cell, high_cell] = cut.halves(cell);
        let middle = start + low.len();
        let (low, high) = rayon::join(
            || self.cut(low, start, low_marks, low_cell),
            || self.cut(high, middle, high_marks, high_cell),
        );
        let (mut both, high) = (low?, high?);
        let before: usize = both.runs.iter().map(Range::len).sum();
        both.proposal.append(high.proposal, |id| before as u32 + id);
        both.runs.extend(high.runs);
        both.gaps.extend(high.gaps);
        Ok(both)
    }

    /// Simplifies the points `samples` of one tile, whose box is `cell`. Returns the corners of
    /// their hull, and those chosen vertices whose triangles could not be changed by points outside
    /// the box. If the tile is the whole plane, only the hull is returned, and the rest is left to
    /// the simplifying of the whole mesh.
    fn propose<S: Samples>(&self, samples: S, cell: Bounds) -> Result<Proposal, Error> {
        let mut proposal = Proposal { hull: hull_of(&samples), ..Proposal::default() };
        if cell == Bounds::PLANE {
            return Ok(proposal);
        }
        let Some(mut coarse) = self.refined(samples, &proposal.hull, self.fixed_in(cell))? else {
            return Ok(proposal);
        };
        coarse.prune(self.settings.is_cancelled)?;
        let positions: Vec<[f64; 2]> = coarse.vertices.iter().map(xy).collect();
        for triangle in coarse.triangles.iter().map(corners) {
            if !stays_inside(triangle, &positions, cell) {
                for corner in triangle {
                    if let Some(source) = coarse.sources.get_mut(corner.index()) {
                        *source = NONE;
                    }
                }
            }
        }
        proposal.counts = coarse.counts();
        proposal.vertices = coarse.sources.into_iter().filter(|&id| id < REMOVED).collect();
        Ok(proposal)
    }

    fn fixed_in(&self, cell: Bounds) -> Vec<Point> {
        self.fixed.iter().filter(|&point| holds(&cell, point)).copied().collect()
    }

    /// Builds the simplified mesh of one tile, before any vertex is removed. It triangulates
    /// `vertices` with the points of `samples` whose ids are in `hull`, and inserts more of those
    /// points until all are within the allowed error. Returns `None` if the first triangulation
    /// spans no area.
    fn refined<S: Samples>(
        &self,
        mut samples: S,
        hull: &[u32],
        mut vertices: Vec<Point>,
    ) -> Result<Option<CoarseMesh<S>>, Error> {
        vertices.extend(hull.iter().map(|&id| samples.take(id)));
        let Some((mesh, _, counts)) = triangulate(&vertices, self.settings.is_cancelled)? else {
            return Ok(None);
        };
        let mut coarse = CoarseMesh { counts, ..CoarseMesh::new(mesh, samples, self.limit) };
        S::refine(&mut coarse, self.settings.is_cancelled).map(|()| Some(coarse))
    }

    /// Returns whether a tile is rough: whether a large fraction of its `points` are likely to be
    /// needed as vertices. It estimates that by simplifying a few short stretches of the list.
    fn is_rough(&self, points: &[Point]) -> Result<bool, Error> {
        let mut kept = 0;
        for part in points.chunks(points.len().div_ceil(TRIALS)) {
            let trial = ListedSamples::new(
                part.iter().skip(part.len() / 2).take(TRIAL).copied().collect(),
                0,
            );
            let hull = hull_of(&trial);
            kept += self.refined(trial, &hull, Vec::new())?.map_or(0, |it| it.vertices.len());
        }
        Ok(kept as f64 > ROUGH * (TRIALS * TRIAL) as f64)
    }

    /// Simplifies a rough tile, where many points must stay, and returns the vertices that remain.
    /// It triangulates all the `points` and removes the needless ones, which is quicker there than
    /// inserting the needed ones. The vertices near the sides of the tile's box `cell` are returned
    /// too, since they are as likely to be needed as not.
    fn thin(&self, points: &[Point], cell: Bounds) -> Result<Proposal, Error> {
        let all = [points, &self.fixed_in(cell)].concat();
        let made = triangulate(&all, self.settings.is_cancelled)?;
        let (mesh, order, counts) = made.ok_or(Error::Inconsistent)?;
        let samples = ListedSamples::new(points.to_vec(), mesh.triangles.len());
        let hull = hull_of(&samples);
        let mut coarse = CoarseMesh { counts, ..CoarseMesh::new(mesh, samples, self.limit) };
        let source = |id: u32| if (id as usize) < points.len() { id } else { NONE };
        coarse.sources = order.into_iter().map(source).collect();
        coarse.prune(self.settings.is_cancelled)?;
        let counts = coarse.counts();
        let mut vertices: Vec<u32> =
            coarse.sources.into_iter().filter(|&id| id < REMOVED).collect();
        vertices.sort();
        Ok(Proposal { hull, vertices, counts })
    }
}

/// Returns the ids of those points in `samples` that are corners of the convex hull of them all.
fn hull_of(samples: &impl Samples) -> Vec<u32> {
    let labelled = samples.hull_candidates().into_iter().map(|id| (xy(&samples.point(id)), id));
    corners_of_hull(labelled.collect()).into_iter().map(|corner| corner.1).collect()
}

/// Triangulates the distinct `points` on one thread. Returns the mesh, each vertex's index in
/// `points`, and the counts of calls to the geometric predicates, or `None` if the points span no
/// area.
fn triangulate(
    points: &[Point],
    is_cancelled: CancelCheck,
) -> Result<Option<(Mesh, Vec<u32>, Counts)>, Error> {
    let mut rounds = InsertionRounds::new(points.len(), |index| xy(&points[index]));
    let mut kernel = default_kernel(Bounds::of(points), None);
    let triangles = match rounds.triangulate(&mut kernel, is_cancelled) {
        Err(Error::TooFewPoints(_) | Error::Collinear(_)) => return Ok(None),
        triangles => triangles?,
    };
    let vertices = rounds.order.iter().map(|&index| points[index as usize]).collect();
    Ok(Some((Mesh::from_parts(vertices, triangles, [], false), rounds.order, kernel.counts())))
}
