//! From a cap on memory to numbers of points and threads.
//!
//! Nothing is measured while a job runs. The costs below are upper bounds on peak resident memory,
//! taken from the runs in `docs/scale.md`.

use bytesize::ByteSize;
use tin_mesh::Mesh;

use crate::{Error, Job, Product, Result};

const LEAST_CAP: u64 = 100_000_000;
/// The program with its libraries, and the writers' buffers.
const FIXED: u64 = if cfg!(feature = "gdal") { 64_000_000 } else { 40_000_000 };
/// The batches that a thread decodes, or the block that it triangulates.
const PER_THREAD: u64 = 14_000_000;
/// A vertex of a line, through noding and forcing.
const PER_LINE_VERTEX: u64 = 600;
/// A chunk, in the index and in the lists made from that.
const PER_CHUNK: u64 = 160;
/// With fewer points in memory, borders would be most of the work.
const LEAST_POINTS: u64 = 50_000;
/// Larger blocks are no faster.
const LARGEST_BLOCK: usize = 1 << 22;

#[derive(Clone, Copy)]
pub struct Budget {
    cap: u64,
    /// Whether the user set the cap. One that we guessed is no reason to refuse a small job.
    is_strict: bool,
    pub threads: usize,
    /// The bytes for points and triangles.
    spare: u64,
    /// The bytes a point, in a whole mesh and in a block.
    costs: [u64; 2],
    block: Option<usize>,
}

impl Budget {
    pub fn of(job: &Job) -> Result<Self> {
        if job.memory.is_some_and(|cap| cap < LEAST_CAP) {
            return Err(Error::usage("--memory must be at least 100M; give a size such as 2G"));
        }
        #[cfg(feature = "gdal")]
        job.memory.inspect(|_| crate::gdal::limit_cache());
        let cap = job.memory.unwrap_or_else(|| crate::machine::available_memory() / 5 * 4);
        let threads = (cap / 6 / PER_THREAD).clamp(1, rayon::current_num_threads() as u64);
        let has_lines = !job.breaklines.is_empty() || job.boundary.is_some();
        let extras = [
            (has_lines, [128, 24]),
            (job.max_error.is_some(), [200, 0]),
            (job.product != Product::Mesh, [32, 32]),
        ];
        let extras = extras.into_iter().filter(|extra| extra.0);
        Ok(Self {
            cap,
            is_strict: job.memory.is_some(),
            threads: threads as usize,
            spare: cap.saturating_sub(FIXED + threads * PER_THREAD),
            costs: extras.fold([104, 136], |sum, (_, more)| [sum[0] + more[0], sum[1] + more[1]]),
            block: job.block_points,
        })
    }

    /// Runs `work` on no more threads than there is memory for.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let fewer = self.threads < rayon::current_num_threads();
        match fewer.then(|| rayon::ThreadPoolBuilder::new().num_threads(self.threads).build()) {
            Some(Ok(pool)) => pool.install(work),
            _ => work(),
        }
    }

    /// What is left beside lines with so many vertices.
    pub fn beside_lines(self, vertices: usize) -> Result<Self> {
        self.less(vertices as u64 * PER_LINE_VERTEX, "the lines, which stay in memory")
    }

    /// What is left beside the index of so many chunks.
    pub fn beside_chunks(self, chunks: usize) -> Result<Self> {
        self.less(chunks as u64 * PER_CHUNK, "the index of so many points")
    }

    fn less(self, bytes: u64, what: &str) -> Result<Self> {
        let needed = bytes + LEAST_POINTS * self.costs[1];
        if self.is_strict && needed > self.spare {
            let least = (needed + self.cap - self.spare).div_ceil(100_000_000) * 100;
            return Err(Error::data(format!(
                "{self} is too little for {what}; give --memory {least}M"
            )));
        }
        Ok(Self { spare: self.spare.saturating_sub(bytes), ..self })
    }

    fn points(&self, cost: u64) -> usize {
        (self.spare / cost).clamp(LEAST_POINTS, Mesh::MAX_POINTS as u64) as usize
    }

    /// The most points that are triangulated as one mesh in memory.
    pub fn whole(&self) -> usize {
        self.block.unwrap_or_else(|| self.points(self.costs[0]))
    }

    /// The most points that a block may have.
    pub fn room(&self) -> usize {
        self.points(self.costs[1])
    }

    /// The most that it should have by its samples, which may be off by a fifth.
    pub fn block(&self) -> usize {
        self.block.unwrap_or((self.room() / 5 * 4).min(LARGEST_BLOCK))
    }
}

impl std::fmt::Display for Budget {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} of memory", ByteSize(self.cap).display().si())
    }
}

/// The bytes in a size such as `2G`, `500MB` or `1.5GiB`, for [`Job::memory`].
///
/// ```
/// assert_eq!(tin::parse_size("1.5G")?, 1_500_000_000);
/// # Ok::<(), tin::Error>(())
/// ```
pub fn parse_size(text: &str) -> Result<u64> {
    let size = text.parse().map(|ByteSize(bytes)| bytes);
    size.map_err(|_| Error::usage(format!("{text:?} is not a size; give one such as 500M or 2G")))
}
