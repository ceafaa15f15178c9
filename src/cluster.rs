//! The tasks of a job that is shared out among workers. Scheduling them is the caller's business.
//!
//! Each input is spilled to a file of its own. Each node of a [`Tree`](tin_mesh::stream::Tree) over
//! their samples then writes its triangles to an output of its own, and passes its border up. A task
//! gives the same result however often it runs, and its file appears whole or not at all.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use tin_mesh::stream::{Border, Chunk, Sample, Stream, Totals};
use tin_mesh::{Bounds, Builder, Constraints, Point};

use crate::observer::{Recorder, check_cancelled};
use crate::output::Output;
use crate::read::{self, CommonCrs, Spill, Tally};
use crate::stored::{Files, pipe};
use crate::write::{Parts, StagedFile};
use crate::{Attribute, Crs, Error, Job, Observer, Report, Result};

/// A CRS on its way to a worker: its WKT, and the unit of heights in metres.
pub type CrsParts = (String, Option<f64>);

/// Checks the options and the inputs' headers. Returns the files, and their CRS.
pub fn survey(job: &Job, observer: &dyn Observer) -> Result<(Vec<PathBuf>, Option<CrsParts>)> {
    job.check()?;
    let files = read::expand(&job.inputs)?;
    let crs = CommonCrs::of(&files, &job.read, job.crs.as_ref())?.finish(&files, None, observer);
    Attribute::check(&job.attributes, crs.as_ref()).map(|()| (files, crs.map(Crs::into_parts)))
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
    job: &Job,
    input: &Path,
    path: &Path,
    block: usize,
    observer: &dyn Observer,
) -> Result<Spilled> {
    let (start, budget, observer) = (Instant::now(), job.check()?, Recorder::new(observer));
    let mut staged = StagedFile::create(path, true, &[input.to_owned()])?;
    let (tally, chunks, bounds) = staged.write(|file| {
        let mut spill = Spill::new(file, Vec::new(), budget.room(), block.min(budget.block()));
        let mut keep =
            |points: &[Point]| spill.add(points).map_err(|error| Error::writing(path, error));
        let tally = read::read_file(input, &job.read, true, &observer, &mut keep)
            .map_err(io::Error::other)?;
        let spill = spill.finish()?;
        let bounds = spill.bounds();
        spill.file.write_all(bytemuck::cast_slice(&spill.chunks))?;
        spill.file.write_all(&(spill.chunks.len() as u64).to_ne_bytes())?;
        spill.file.sync_all().map(|()| (tally, spill.chunks, bounds))
    })?;
    staged.commit()?;

    let mut samples: Vec<Sample> = Vec::new();
    for sample in chunks.iter().map(Chunk::sample) {
        match samples.last_mut().filter(|last| last.count + sample.count <= block as u64 / 64) {
            Some(last) => last.count += sample.count,
            None => samples.push(sample),
        }
    }
    let mut report = Report::new(&tally, Totals::default(), false, None);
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

/// Builds a block from the spilled files that meet its cell, or a seam from its halves' borders.
/// The job's output gets the triangles, unless there are none.
pub fn build_node(
    job: &Job,
    crs: Option<CrsParts>,
    cell: Bounds,
    spilled: &[PathBuf],
    halves: Option<[&[u8]; 2]>,
    observer: &dyn Observer,
) -> Result<Node> {
    let (start, budget) = (Instant::now(), job.check()?);
    let writer = Output::writer(job)?.ok_or_else(|| Error::usage("a node needs an output"))?;
    let mut output = Output::claim(job, writer, &[])?;
    let crs = crs.map(Crs::from_parts).transpose().map_err(Error::usage)?;
    let mut chunks = Vec::new();
    for (number, path) in (0..).zip(spilled) {
        let all = chunks_of(path, number).map_err(|error| Error::reading(path, &error))?;
        chunks.extend(all.into_iter().filter(|chunk| chunk.bounds.meets(&cell)));
    }
    let mut halves = match halves.map(|halves| halves.map(Border::from_bytes)) {
        Some([Some(low), Some(high)]) => Some([low, high]),
        Some(_) => {
            return Err(Error::output(
                output.path,
                "a border is damaged; start again with --overwrite",
            ));
        }
        None => None,
    };

    let mut constraints = Constraints::default();
    constraints.max_edge = job.max_edge;
    let open = &mut |number: u32| {
        let path = &spilled[number as usize];
        File::open(path).map_err(|error| io::Error::other(Error::reading(path, &error)))
    };
    let mut stream = Stream {
        builder: Builder::new().duplicates(job.duplicates),
        constraints: &constraints,
        store: Files::new(open, observer),
        block: budget.block(),
        room: budget.room(),
    };
    let mut bounds = Bounds::EMPTY;
    let build = |sink: &mut tin_mesh::stream::Sink<_>| {
        stream.node(cell, &chunks, halves.take(), &mut |part| {
            bounds = bounds.union(part.bounds());
            sink(part)
        })
    };
    let write = |parts: Parts| output.write(parts, crs.as_ref(), observer);
    let ((border, totals), _, time) = pipe((job, 0), cell, build, write)?;
    check_cancelled(observer)?;
    if totals.triangles > 0 {
        output.file.sync()?;
        output.file.commit()?;
    }
    let mut report = Report::new(&Tally::default(), totals, job.max_edge.is_some(), crs.as_ref());
    report.seconds.triangulate = time.as_secs_f64();
    report.seconds.write = (start.elapsed() - time).as_secs_f64();
    Ok(Node { report, bounds, border: border.to_bytes() })
}
