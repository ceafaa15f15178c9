//! The heights of points above a surface. Off it, a point takes the height of its nearest point.
//!
//! A height is a 32-bit number, as it is written, however the surface came.

use std::io;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;
use tin_mesh::stream::Chunk;
use tin_mesh::{Interpolation, Mesh, OpenEdges, Outline, Point, Sampler, xy};

use crate::formats::Parts;
use crate::report::words::grouped;
use crate::store::probes::Probes;
use crate::store::sheet::Sheet;

/// The index of a mesh that is asked for heights, and what it takes to make.
pub const BYTES_PER_POINT: u64 = 48;
/// The note of a probe that is on no triangle so far. As a number it is NaN.
pub const OFF_THE_SURFACE: u32 = u32::MAX;

/// What is needed for the points off a surface.
pub struct OutlineHeights(Outline);

impl OutlineHeights {
    pub fn of(mesh: &Mesh) -> Self {
        let mut edges = OpenEdges::default();
        edges.add(mesh);
        Self(edges.into_outline())
    }

    pub fn of_outline(outline: Vec<[Point; 2]>) -> Self {
        let mut edges = OpenEdges::default();
        edges.extend(outline);
        Self(edges.into_outline())
    }

    /// As [`height`](Self::height), where z may be a depth.
    #[inline]
    pub fn upward(&self, point: Point, note: u32, is_depth: bool) -> f32 {
        let height = self.height(point, note);
        if is_depth { 0.0 - height } else { height }
    }

    /// The height of a point, given its note.
    #[inline]
    pub fn height(&self, point: Point, note: u32) -> f32 {
        match note {
            OFF_THE_SURFACE => (point[2] - self.0.height(xy(&point))) as f32,
            height => f32::from_bits(height),
        }
    }
}

#[inline]
fn note(point: Point, ground: Option<f64>) -> u32 {
    ground.map_or(OFF_THE_SURFACE, |ground| ((point[2] - ground) as f32).to_bits())
}

/// The notes that probes at these points would get.
pub fn notes_of(points: &[Point], sampler: &Sampler<&Mesh>) -> Vec<u32> {
    let points = points.par_iter();
    points
        .map_init(|| sampler.in_turn(), |ground, &point| note(point, ground(xy(&point))))
        .collect()
}

/// Gives each probe on the surface its height, as its note. Also returns the number of the others.
pub fn measure(probes: &Probes, parts: Parts) -> io::Result<(OutlineHeights, u64)> {
    let (mut edges, inside) = (OpenEdges::default(), AtomicU64::new(0));
    parts.each(&mut |part| {
        edges.add(part.mesh());
        let sampler = Sampler::new(part.mesh());
        let is_near = |chunk: &&Chunk| sampler.may_meet(&chunk.bounds);
        probes.chunks.par_iter().filter(is_near).try_for_each(|chunk| {
            let (mut ground, read) = (sampler.in_turn(), probes.read(chunk)?);
            let open = read.iter().enumerate().filter(|(_, probe)| probe.note == OFF_THE_SURFACE);
            let notes = open.map(|(place, it)| (place, note(it.point, ground(xy(&it.point)))));
            let notes: Vec<_> = notes.filter(|it| it.1 != OFF_THE_SURFACE).collect();
            inside.fetch_add(notes.len() as u64, Ordering::Relaxed);
            probes.annotate(chunk, &notes)
        })
    })?;
    Ok((OutlineHeights(edges.into_outline()), probes.count - inside.into_inner()))
}

/// The same on a sheet, a few neighbouring chunks at a time.
pub fn measure_on(sheet: &Sheet, probes: &Probes) -> io::Result<()> {
    for chunks in probes.chunks.chunks(128) {
        let read = chunks.iter().map(|chunk| probes.read(chunk)).collect::<io::Result<Vec<_>>>()?;
        let positions: Vec<_> = read.iter().flatten().map(|probe| xy(&probe.point)).collect();
        let mut heights = sheet.sample(&positions, Interpolation::Linear)?.into_iter();
        for (chunk, read) in chunks.iter().zip(read) {
            let notes = read
                .iter()
                .zip(&mut heights)
                .map(|(it, z)| note(it.point, Some(z).filter(|z| !z.is_nan())));
            probes.annotate(chunk, &notes.enumerate().collect::<Vec<_>>())?;
        }
    }
    Ok(())
}

/// The start of a warning. A few points are always just outside the hull.
pub fn too_many_outside(outside: u64, points: u64) -> Option<String> {
    let problem = "points are off the edge of the ground, so their heights are guesses";
    (outside > points / 5)
        .then(|| format!("{} of the {} {problem}", grouped(outside), grouped(points)))
}

/// Its end, if the ground is the points' own.
pub const EVERYWHERE: &str = "; check that the ground is classified everywhere";
