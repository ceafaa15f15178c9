//! The heights of points above a ground. A point that is off the ground's surface is measured from
//! the nearest point of its outline.
//!
//! A height is a 32-bit number, as it is written to a file. A probe's note holds its bits.

use std::io;

use rayon::prelude::*;
use tin_mesh::stream::{CellTree, Chunk};
use tin_mesh::{Bounds, Interpolation, Outline, Point, xy};

use super::clouds::{CloudPaths, Clouds};
use crate::crs::{Crs, metres_per_height};
use crate::error::Result;
use crate::report::HeightSummary;
use crate::report::words::grouped;
use crate::store::probes::{Probe, ProbeWriter, Probes};
use crate::store::terrain::Terrain;
use crate::system::observer::{Phase, check_cancelled};
use crate::system::workspace::Workspace;

/// The value that is stored with a point in place of the bits of its height, if no triangle of the
/// ground covers the point or it has not been measured. Read as an `f32`, it is NaN.
pub const OFF_THE_GROUND: u32 = u32::MAX;
/// The advice that ends a warning about points beyond the edge of the ground, if that ground was
/// made from the cloud's own ground points.
pub const CLASSIFY_EVERYWHERE: &str = "; check that the ground is classified everywhere";

/// The depth under the ground, in metres, beyond which a point can only be noise.
const FAR_BELOW: f64 = 2.0;
/// The bytes of memory that a stored point takes while its height above the ground is measured: the
/// point itself, two copies of its position, and its height.
const BYTES_PER_PROBE: u64 = 96;
/// The greatest number of stored points that a group is meant to hold, when their heights above the
/// ground are measured a group at a time.
const LARGEST_GROUP: u64 = 1 << 19;

/// Returns the height of `point` above the ground surface. `note` is the result of measuring the
/// point earlier: the bits of that height as an `f32`, or `OFF_THE_GROUND` if no triangle of the
/// ground covers it. In the latter case the height is measured from the nearest point of the
/// ground's `outline`.
#[inline]
pub fn height(point: Point, note: u32, outline: &Outline) -> f32 {
    match note {
        OFF_THE_GROUND => (point[2] - outline.height(xy(&point))) as f32,
        bits => f32::from_bits(bits),
    }
}

/// Returns the height of each of the `points` above the ground, positive upwards even if z is a
/// depth in `crs`. `notes` holds what `notes_on` measured for each. A point that is off the ground
/// is measured from the nearest point of the ground's `outline`.
pub fn upward_heights(
    points: &[Point],
    notes: &[u32],
    outline: &Outline,
    crs: Option<&Crs>,
) -> Vec<f32> {
    let is_depth = crs.is_some_and(Crs::has_depths);
    let heights = points.par_iter().zip(notes).map(|(&point, &note)| height(point, note, outline));
    heights.map(|height| if is_depth { 0.0 - height } else { height }).collect()
}

/// Returns the height above `ground` of each of the `points`, as the bits of an `f32`, so that it
/// can be kept as a stored point's note. A point that no triangle of the ground covers gets
/// [`OFF_THE_GROUND`].
pub fn notes_on(ground: &dyn Terrain, points: &[Point]) -> io::Result<Vec<u32>> {
    let positions: Vec<_> = points.iter().map(xy).collect();
    let elevations = ground.heights_at(&positions, Interpolation::Linear)?;
    let note = |(point, elevation): (&Point, f64)| match elevation.is_nan() {
        true => OFF_THE_GROUND,
        false => ((point[2] - elevation) as f32).to_bits(),
    };
    Ok(points.iter().zip(elevations).map(note).collect())
}

/// Measures the height above `ground` of each of the stored points `probes`. The result is kept in
/// the point's `note` field, encoded as [`notes_on`] gives it.
pub fn measure(ground: &dyn Terrain, probes: &Probes, space: Workspace) -> io::Result<()> {
    space.observer.begin(Phase::Measure, probes.count);
    let most = (space.budget.bytes() / BYTES_PER_PROBE).min(LARGEST_GROUP);
    for chunks in neighbouring_groups(&probes.chunks, most as usize) {
        check_cancelled(space.observer)?;
        let mut points = Vec::new();
        for chunk in &chunks {
            points.extend(probes.read(chunk)?.iter().map(|probe| probe.point));
        }
        let mut notes = notes_on(ground, &points)?.into_iter();
        for chunk in chunks {
            let set = |(probe, note): (&mut Probe, u32)| probe.note = note;
            probes.update(chunk, |probes| probes.iter_mut().zip(&mut notes).for_each(set))?;
        }
        space.observer.advance(points.len() as u64);
    }
    Ok(())
}

/// Divides `chunks`, which are batches of stored points, into groups of neighbours, each with
/// roughly `most` points at the most. Chunks that were stored at different times can cover the same
/// area. In one group they need that area of the ground to be loaded only once.
fn neighbouring_groups(chunks: &[Chunk], most: usize) -> Vec<Vec<&Chunk>> {
    let mut samples: Vec<_> = chunks.iter().map(Chunk::sample).collect();
    let tree = CellTree::new(Bounds::PLANE, &mut samples, most);
    let mut groups = Vec::new();
    let mut waiting = vec![(&tree, chunks.iter().collect::<Vec<_>>())];
    while let Some((cell, chunks)) = waiting.pop() {
        match cell.halves.as_deref() {
            Some([low, high]) => {
                let is_low = |chunk: &&Chunk| low.cell.contains(chunk.sample().at);
                let (below, above) = chunks.into_iter().partition(is_low);
                waiting.extend([(high, above), (low, below)]);
            }
            // A cell whose points are mostly at one position is not cut, however many they are.
            None => {
                let largest = chunks.iter().map(|chunk| chunk.count as usize).max().unwrap_or(1);
                groups.extend(chunks.chunks(2 * most / largest + 1).map(<[_]>::to_vec));
            }
        }
    }
    groups
}

/// Returns the start of a warning if more than a fifth of a cloud's `points` are `outside` the
/// ground surface, where their heights are guesses. A few are always just outside its hull.
pub fn too_many_outside(outside: u64, points: u64) -> Option<String> {
    let problem = "points are off the edge of the ground, so their heights are guesses";
    (outside > points / 5)
        .then(|| format!("{} of the {} {problem}", grouped(outside), grouped(points)))
}

impl HeightSummary {
    /// The summary of the heights above the ground of no points at all, from which merging starts.
    /// Its range of heights is inverted, so that any real height replaces both ends.
    pub(crate) const NONE: Self = Self {
        points: 0,
        filtered: 0,
        outside: 0,
        below: 0,
        min: f32::MAX,
        max: f32::MIN,
        files: 0,
    };

    /// Combines two summaries of heights above the ground, each for different points. The counts
    /// are added, and the range of heights covers both.
    pub(crate) fn merged(self, other: Self) -> Self {
        Self {
            points: self.points + other.points,
            filtered: self.filtered + other.filtered,
            outside: self.outside + other.outside,
            below: self.below + other.below,
            min: self.min.min(other.min),
            max: self.max.max(other.max),
            files: self.files + other.files,
        }
    }
}

impl Clouds<'_> {
    /// Writes every point of the cloud with its height above `ground`: in z if `replace_z`, and
    /// else in an extra LAS dimension. If `probes` holds a stored copy of the points, they are all
    /// measured first, area by area, which is needed for a ground that is loaded from disk a
    /// portion at a time. Otherwise each is measured as it is written.
    pub fn write_with_heights(
        &self,
        to: CloudPaths,
        ground: &dyn Terrain,
        probes: Option<&Probes>,
        replace_z: bool,
        space: Workspace,
    ) -> io::Result<HeightSummary> {
        if let Some(probes) = probes {
            measure(ground, probes, space)?;
        }
        let mut stored_notes = probes.map(Probes::notes);
        let outline = ground.outline();
        let far_below = (-FAR_BELOW / metres_per_height(self.crs.as_ref())) as f32;
        let mut summary = HeightSummary {
            points: self.count,
            filtered: self.filtered(),
            files: self.files().len() as u64,
            ..HeightSummary::NONE
        };
        let heights_of = &mut |points: &[Point]| {
            let notes = match &mut stored_notes {
                Some(next) => next(points.len()),
                None => notes_on(ground, points),
            }?;
            let heights = upward_heights(points, &notes, &outline, self.crs.as_ref());
            summary.outside += notes.iter().filter(|&&note| note == OFF_THE_GROUND).count() as u64;
            for &height in &heights {
                summary.min = summary.min.min(height);
                summary.max = summary.max.max(height);
                summary.below += u64::from(height < far_below);
            }
            Ok(heights)
        };
        self.write(to, space.observer, |file| match replace_z {
            true => file.with_heights_as_z(heights_of),
            false => file.with_heights(heights_of),
        })?;
        Ok(summary)
    }

    /// Reads all the points of the cloud into a store, so that their heights above the ground can
    /// be measured area by area. Each is marked `OFF_THE_GROUND` until then.
    pub fn store_for_measuring(&self, space: Workspace) -> Result<Probes> {
        self.store(ProbeWriter::new(space), |_| OFF_THE_GROUND, space.observer)
    }
}
