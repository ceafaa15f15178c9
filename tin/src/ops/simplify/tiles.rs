//! Choosing most of the vertices on all threads, a tile at a time.
//!
//! A tile is simplified as if it were all there is, and proposes the vertices that its sides did not
//! bear on. Nothing relies on a proposal being good: every sample is measured again in the whole mesh.
//! The tiles depend on the set of points alone.

use std::ops::Range;

use rayon::prelude::*;

use super::coarse::{Cancelled, Coarse, NONE, REMOVED, Samples};
use super::listed::Listed;
use super::scanned::Scanned;
use crate::bounds::Bounds;
use crate::build::blocks::{Cut, Gaps, Settings, holds, stays_inside};
use crate::build::insert::Rounds;
use crate::error::Error;
use crate::geometry::{Point, compare, xy};
use crate::hash::mix;
use crate::hull::corners_of_hull;
use crate::kernel::{Counts, Kernel, default_kernel};
use crate::lattice::{Lattice, Lines};
use crate::mesh::Mesh;
use crate::mesh::topology::corners;

/// The most columns and rows in a tile of a lattice.
const SIDE: usize = 768;
/// Scattered points are cut by one in so many, until a tile has no more than `MARKS` of those.
const MARK: u64 = 256;
const MARKS: usize = 192;
/// A tile is tried on so many runs of so many samples. If they keep this share, it is rough.
const TRIALS: usize = 4;
const TRIAL: usize = 128;
const ROUGH: f64 = 0.4;

/// What tiles say of their samples.
#[derive(Default)]
pub struct Proposal {
    /// The corners of their hulls.
    pub hull: Vec<u32>,
    pub vertices: Vec<u32>,
    pub counts: Counts,
}

impl Proposal {
    fn append(&mut self, other: Self, id: impl Fn(u32) -> u32 + Copy) {
        self.hull.extend(other.hull.into_iter().map(id));
        self.vertices.extend(other.vertices.into_iter().map(id));
        self.counts.add(other.counts);
    }
}

/// What all the tiles have in common.
pub struct Tiles<'a> {
    /// The vertices that must stay, along the curve.
    pub fixed: &'a [Point],
    pub limit: f64,
    pub settings: Settings<'a>,
}

/// Scattered points, once their tiles have been through them.
#[derive(Default)]
pub struct Scattered {
    pub proposal: Proposal,
    /// The distinct points of each tile.
    runs: Vec<Range<usize>>,
    pub gaps: Gaps,
}

impl Tiles<'_> {
    pub fn of_lattice(&self, all: &Scanned) -> Result<Proposal, Error> {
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
            let lines = [0, 1].map(|axis| Lines::new(values(axis)[tile[axis].clone()].to_vec()));
            let rows = up.clone().map(|row| &all.heights[row * columns..][across.clone()]);
            let heights = rows.collect::<Vec<_>>().concat();
            let count = heights.iter().filter(|z| !z.is_nan()).count();
            let proposal = self.propose(Scanned { lattice: Lattice { lines }, heights }, cell);
            (self.settings.progress)(count);
            proposal
        };
        let (proposals, mut whole) = (
            tiles.par_iter().with_max_len(1).map(propose).collect::<Vec<_>>(),
            Proposal::default(),
        );
        for (proposal, [across, up]) in proposals.into_iter().zip(tiles) {
            let node = |id: usize| {
                (up.start + id / across.len()) * columns + across.start + id % across.len()
            };
            whole.append(proposal?, |id| node(id as usize) as u32);
        }
        Ok(whole)
    }

    /// Also puts the points in their order as samples, and merges the duplicates.
    pub fn of_points(&self, points: &mut Vec<Point>) -> Result<Scattered, Error> {
        let hash = |[x, y]: [f64; 2]| mix(x.to_bits() ^ y.to_bits().rotate_left(32));
        let positions = points.par_iter().map(|point| xy(point).map(|x| x + 0.0));
        let mut marks: Vec<[f64; 2]> = positions.filter(|&at| hash(at) % MARK == 0).collect();
        marks.sort_unstable_by(compare);
        marks.dedup();
        let (all, mut kept) = (self.cut(points, 0, &mut marks, Bounds::PLANE)?, 0);
        for run in &all.runs {
            if kept < run.start {
                points.copy_within(run.clone(), kept);
            }
            kept += run.len();
        }
        points.truncate(kept);
        Ok(all)
    }

    /// The points are those from `start` on.
    fn cut(
        &self,
        points: &mut [Point],
        start: usize,
        marks: &mut [[f64; 2]],
        cell: Bounds,
    ) -> Result<Scattered, Error> {
        self.settings.check_cancelled()?;
        let Some(cut) = (marks.len() > MARKS).then(|| Cut::median(marks)).flatten() else {
            let mut gaps = Vec::new();
            let note = |at, gap| gaps.extend((gap > self.settings.tolerance).then_some((at, gap)));
            let count = self.settings.duplicates.sort_and_merge(points, note);
            let proposal = match cell != Bounds::PLANE && self.is_rough(&points[..count])? {
                true => self.thin(&points[..count], cell)?,
                false => self.propose(Listed::new(points[..count].to_vec(), 0), cell)?,
            };
            (self.settings.progress)(points.len());
            return Ok(Scattered {
                proposal,
                runs: std::iter::once(start..start + count).collect(),
                gaps,
            });
        };
        let ([low, high], [low_marks, high_marks]) = (cut.separate(points), cut.separate(marks));
        let ([low_cell, high_cell], middle) = (cut.halves(cell), start + low.len());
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

    /// A tile that is the whole plane proposes no vertices, and leaves them to the whole mesh.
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
                    coarse.sources.get_mut(corner.index()).into_iter().for_each(|it| *it = NONE);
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

    /// `None` if the points span no area.
    fn refined<S: Samples>(
        &self,
        mut samples: S,
        hull: &[u32],
        mut vertices: Vec<Point>,
    ) -> Result<Option<Coarse<S>>, Error> {
        vertices.extend(hull.iter().map(|&id| samples.take(id)));
        let Some((mesh, _, counts)) = triangulate(&vertices, self.settings.is_cancelled)? else {
            return Ok(None);
        };
        let mut coarse = Coarse { counts, ..Coarse::new(mesh, samples, self.limit) };
        S::refine(&mut coarse, self.settings.is_cancelled).map(|()| Some(coarse))
    }

    /// Whether most of the points are likely to be needed.
    fn is_rough(&self, points: &[Point]) -> Result<bool, Error> {
        let mut kept = 0;
        for part in points.chunks(points.len().div_ceil(TRIALS)) {
            let trial =
                Listed::new(part.iter().skip(part.len() / 2).take(TRIAL).copied().collect(), 0);
            let hull = hull_of(&trial);
            kept += self.refined(trial, &hull, Vec::new())?.map_or(0, |it| it.vertices.len());
        }
        Ok(kept as f64 > ROUGH * (TRIALS * TRIAL) as f64)
    }

    /// In a rough tile it is quicker to start from all the points. Those at its sides are proposed too,
    /// since they are as likely to be needed as not.
    fn thin(&self, points: &[Point], cell: Bounds) -> Result<Proposal, Error> {
        let all = [points, &self.fixed_in(cell)].concat();
        let made = triangulate(&all, self.settings.is_cancelled)?;
        let (mesh, order, counts) = made.ok_or(Error::Inconsistent)?;
        let samples = Listed::new(points.to_vec(), mesh.triangles.len());
        let hull = hull_of(&samples);
        let mut coarse = Coarse { counts, ..Coarse::new(mesh, samples, self.limit) };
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

fn hull_of(samples: &impl Samples) -> Vec<u32> {
    let labelled = samples.hull_candidates().into_iter().map(|id| (xy(&samples.point(id)), id));
    corners_of_hull(labelled.collect()).into_iter().map(|corner| corner.1).collect()
}

/// The mesh of distinct points on one thread, and each vertex's place among them. `None` if they span
/// no area.
fn triangulate(
    points: &[Point],
    is_cancelled: Cancelled,
) -> Result<Option<(Mesh, Vec<u32>, Counts)>, Error> {
    let mut rounds = Rounds::new(points.len(), |index| xy(&points[index]));
    let mut kernel = default_kernel(Bounds::of(points), None);
    let triangles = match rounds.triangulate(&mut kernel, is_cancelled) {
        Err(Error::TooFewPoints(_) | Error::Collinear(_)) => return Ok(None),
        triangles => triangles?,
    };
    let vertices = rounds.order.iter().map(|&index| points[index as usize]).collect();
    Ok(Some((Mesh::from_parts(vertices, triangles, [], false), rounds.order, kernel.counts())))
}
