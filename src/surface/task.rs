//! A surface as the tasks of a cluster.
//!
//! Each input is spilled to a file of its own. Each node of a [`Tree`](tin_mesh::stream::Tree) over
//! their samples then hands over its final triangles, and passes its border up.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use tin_mesh::stream::{Border, Chunk, Sample, Stream, Totals};
use tin_mesh::{Bounds, Constraints, Point};

use super::blunders;
use super::cloud::Cloud;
use super::common_crs::CommonCrs;
use super::options::SurfaceOptions;
use super::spill::Spill;
use super::stored::{Files, pipe};
use super::window::Window;
use crate::crs::Crs;
use crate::error::{Error, Result};
use crate::formats::{Parts, stored_file};
use crate::message::message;
use crate::report::{PointCounts, Report};
use crate::system::observer::{Observer, Recorder};
use crate::system::scratch::Scratch;
use crate::system::staged_file::{OVERWRITE, StagedFile};

/// The files that the inputs stand for, and the CRS in their headers.
pub fn files_and_crs(
    options: &SurfaceOptions,
    observer: &dyn Observer,
) -> Result<(Vec<PathBuf>, Option<Crs>)> {
    let files = options.point_files(observer)?;
    let crs = CommonCrs::of(&files, &options.read, &options.assigned, observer)?
        .finish(&files, None, observer);
    Ok((files, crs))
}

/// What is known of an input's points once they are stored.
pub struct Spilled {
    /// Of reading alone.
    pub report: Report,
    /// A box round them.
    pub bounds: Bounds,
    /// For a tree of blocks of the size asked for.
    pub samples: Vec<Sample>,
}

/// Stores the points of one input at `path`. The file is the points, their chunks, and the number of
/// chunks, all as they are in memory.
pub fn spill(
    options: &SurfaceOptions,
    input: &Path,
    path: &Path,
    block: usize,
    scratch: &Scratch,
    observer: &dyn Observer,
) -> Result<Spilled> {
    let (start, budget, observer) = (Instant::now(), options.budget(0), Recorder::new(observer));
    let mut staged = StagedFile::create(path, true, &[stored_file(input).to_owned()])?;
    let (cloud, chunks, bounds) = staged.write(|file| {
        let mut spill = Spill::new(file, Vec::new(), budget.room(), block.min(budget.block()));
        let mut keep = |points: &[Point], _: &Path| {
            spill.add(points).map_err(|error| Error::writing(path, error))
        };
        let cloud = Cloud::scan(
            (&[input.to_owned()], &Window::default()),
            &options.read,
            (true, 0),
            scratch,
            &observer,
            &mut keep,
        )
        .map_err(io::Error::other)?;
        spill.finish()?;
        let bounds = spill.bounds();
        spill.file.write_all(bytemuck::cast_slice(&spill.chunks))?;
        spill.file.write_all(&(spill.chunks.len() as u64).to_ne_bytes())?;
        spill.file.sync_all().map(|()| (cloud, spill.chunks, bounds))
    })?;
    staged.commit()?;

    let mut samples: Vec<Sample> = Vec::new();
    for sample in chunks.iter().map(Chunk::sample) {
        match samples.last_mut().filter(|last| last.count + sample.count <= block as u64 / 64) {
            Some(last) => last.count += sample.count,
            None => samples.push(sample),
        }
    }
    blunders::stray_position(&cloud).into_iter().for_each(|warning| observer.warning(warning));
    let mut report = Report::new(cloud.counts.for_report(), Totals::default(), false, None);
    (report.seconds.read, report.warnings) = (start.elapsed().as_secs_f64(), observer.warnings());
    Ok(Spilled { report, bounds, samples })
}

/// The chunks of a spilled file, which has this number among a block's.
fn chunks_of(path: &Path, number: u32) -> io::Result<Vec<Chunk>> {
    let (mut file, mut count) = (File::open(path)?, [0; 8]);
    let end = file.seek(SeekFrom::End(-8))?;
    file.read_exact(&mut count)?;
    let size = u64::from_ne_bytes(count).saturating_mul(size_of::<Chunk>() as u64);
    file.seek(SeekFrom::Start(end.checked_sub(size).ok_or(io::ErrorKind::InvalidData)?))?;
    let mut chunks = vec![bytemuck::Zeroable::zeroed(); size as usize / size_of::<Chunk>()];
    file.read_exact(bytemuck::cast_slice_mut(&mut chunks))?;
    Ok(chunks.into_iter().map(|chunk: Chunk| chunk.in_file(number)).collect())
}

/// What a node of the tree gave.
pub struct Node {
    /// Of its own triangles alone.
    pub report: Report,
    /// A box round them.
    pub bounds: Bounds,
    /// For the node above.
    pub border: Vec<u8>,
}

/// What a node is built from.
pub enum Contents<'a> {
    /// A leaf: the spilled files that meet its cell.
    Spilled(&'a [PathBuf]),
    /// Any other node: the borders of its halves.
    Borders([&'a [u8]; 2]),
}

/// Builds one node, and has `consume` go through its triangles.
pub fn build_node(
    options: &SurfaceOptions,
    crs: Option<&Crs>,
    cell: Bounds,
    contents: Contents,
    observer: &dyn Observer,
    consume: impl FnOnce(Parts) -> Result<()>,
) -> Result<Node> {
    let start = Instant::now();
    let (spilled, mut halves) = match contents {
        Contents::Spilled(files) => (files, None),
        Contents::Borders(borders) => {
            let [Some(low), Some(high)] = borders.map(Border::from_bytes) else {
                let problem = message!["a border is damaged; start again with ", OVERWRITE];
                return Err(Error::output(&options.inputs[0], problem));
            };
            (&[][..], Some([low, high]))
        }
    };
    let mut chunks = Vec::new();
    for (number, path) in (0..).zip(spilled) {
        let all = chunks_of(path, number).map_err(|error| Error::reading(path, &error))?;
        chunks.extend(all.into_iter().filter(|chunk| chunk.bounds.meets(&cell)));
    }
    let budget = options.budget(0).beside_chunks(chunks.len())?;

    let mut constraints = Constraints::default();
    constraints.max_edge = options.max_edge;
    let open = &mut |number: u32| {
        let path = &spilled[number as usize];
        File::open(path).map_err(|error| io::Error::other(Error::reading(path, &error)))
    };
    let is_cancelled = || observer.is_cancelled();
    let mut stream = Stream {
        builder: options.builder().cancel_when(&is_cancelled),
        constraints: &constraints,
        store: Files::new(open),
        block: budget.block(),
        room: budget.room(),
    };
    let build =
        |sink: &mut tin_mesh::stream::Sink<_>| stream.node(cell, &chunks, halves.take(), sink);
    let ((border, totals), (), time) =
        pipe(cell, build, |error| options.explain(&error, 0), consume)?;
    let bounds = totals.bounds;
    let mut report = Report::new(PointCounts::default(), totals, options.max_edge.is_some(), crs);
    report.seconds.triangulate = time.as_secs_f64();
    report.seconds.write = (start.elapsed() - time).as_secs_f64();
    Ok(Node { report, bounds, border: border.to_bytes() })
}
