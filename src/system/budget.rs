//! From a cap on memory to numbers of points and threads.
//!
//! Nothing is measured while a job runs. The costs below are upper bounds on peak resident memory,
//! taken from the runs in `docs/reference/scale.md`.

use bytesize::ByteSize;

use super::machine::available_memory;
use super::resources::{MEMORY, Resources};
use crate::error::{Error, Result};
use crate::message::message;

/// The bytes that the program, its libraries and the writers' buffers take.
const FIXED: u64 = if cfg!(feature = "gdal") { 64_000_000 } else { 40_000_000 };
/// The bytes of memory that triangulating takes for each point: first if all the points are in one
/// mesh, and then if they are triangulated one area at a time.
const BYTES_PER_POINT: [u64; 2] = [104, 136];
/// The bytes of working memory that are set aside for each thread, for the input that it decodes or
/// the small group of points that it triangulates.
const PER_THREAD: u64 = 14_000_000;
/// The bytes of memory that each vertex of an input line takes while the lines are split where they
/// cross and then inserted into the mesh as edges.
const PER_LINE_VERTEX: u64 = 600;
/// The bytes that a triangle of an existing surface takes while it is read, checked and connected.
const PER_FACE: u64 = 500;
/// The bytes of memory that each chunk (group of nearby stored points) takes in its store's index
/// and in the lists made from that index.
pub const PER_CHUNK: u64 = 160;
/// The fewest points that are held in memory at once, however low the cap on memory. With fewer,
/// stitching together the areas that are triangulated separately would be most of the work.
const LEAST_POINTS: u64 = 50_000;
/// The most points that one mesh can hold.
const MOST_POINTS: u64 = tin_mesh::Mesh::MAX_POINTS as u64;
/// The most points that are planned for a block, an area that is triangulated alone when the points
/// do not all fit in one mesh. Larger blocks are no faster.
const LARGEST_BLOCK: usize = 1 << 22;

/// The memory and the threads that a job may use.
#[derive(Clone, Copy)]
pub struct Budget {
    cap: u64,
    /// Whether the user set the cap. A cap that was only guessed is no reason to refuse a small
    /// job.
    is_strict: bool,
    pub threads: usize,
    /// The bytes of memory that are left for points and triangles, once the program itself, its
    /// threads and anything else that was set aside are taken from the cap.
    spare: u64,
    /// The bytes of memory that each point takes: first if all the points are in one mesh, and then
    /// if they are triangulated one area at a time.
    costs: [u64; 2],
    /// The number of points to triangulate at a time, if a test has set it to make a small input go
    /// through scratch files in many parts.
    block: Option<usize>,
}

impl Budget {
    /// Makes the budget of a run, from the user's cap or else from the memory that is free now.
    pub fn new(resources: &Resources) -> Self {
        let cap = resources.memory.map_or_else(|| available_memory() / 5 * 4, |size| size.0);
        let threads = (cap / 6 / PER_THREAD).clamp(1, rayon::current_num_threads() as u64);
        Self {
            cap,
            is_strict: resources.memory.is_some(),
            threads: threads as usize,
            spare: cap.saturating_sub(FIXED + threads * PER_THREAD),
            costs: BYTES_PER_POINT,
            block: resources.block_points,
        }
    }

    /// Returns the budget for points that each cost `in_one_mesh` bytes beyond their triangulation
    /// if all are in one mesh, and `in_a_block` bytes if they are triangulated in blocks.
    pub fn with_extra_costs(self, in_one_mesh: u64, in_a_block: u64) -> Self {
        Self { costs: [BYTES_PER_POINT[0] + in_one_mesh, BYTES_PER_POINT[1] + in_a_block], ..self }
    }

    /// Tells whether the user has set a cap on memory.
    pub fn is_capped(&self) -> bool {
        self.is_strict
    }

    /// Runs `work` on no more threads than there is memory for.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let fewer = self.threads < rayon::current_num_threads();
        match fewer.then(|| rayon::ThreadPoolBuilder::new().num_threads(self.threads).build()) {
            Some(Ok(pool)) => pool.install(work),
            _ => work(),
        }
    }

    /// Returns the budget that is left once lines with `vertices` vertices are in memory. Fails if
    /// the user's cap is too small for them.
    pub fn beside_lines(self, vertices: usize) -> Result<Self> {
        self.less(vertices as u64 * PER_LINE_VERTEX, "the lines, which stay in memory")
    }

    /// Returns the budget that is left once `cells` cells on the rims of rasters' voids are in
    /// memory. Fails if the user's cap is too small for them.
    pub fn beside_voids(self, cells: usize) -> Result<Self> {
        // A growing list may have room for twice as many.
        let bytes = 2 * cells * size_of::<tin_mesh::RimCell>();
        self.less(bytes as u64, "the rims of the rasters' voids, which stay in memory")
    }

    /// Returns the budget that is left once memory is set aside for the index of a store of points
    /// that has `chunks` chunks (groups of nearby points). Fails if the user's cap is too small for
    /// it.
    pub fn beside_chunks(self, chunks: usize) -> Result<Self> {
        self.less(chunks as u64 * PER_CHUNK, "the index of the points")
    }

    /// Returns `taken / parts` of the budget.
    pub fn share(self, taken: u64, parts: u64) -> Self {
        Self { spare: self.spare / parts * taken, ..self }
    }

    /// Returns the bytes of memory that are available for points. If a test has set how many points
    /// are triangulated at a time, it returns only the bytes for that many.
    pub fn bytes(&self) -> u64 {
        self.block.map_or(self.spare.max(LEAST_POINTS * self.costs[1] / 3), |points| {
            points as u64 * self.costs[1]
        })
    }

    /// Returns the number of threads that have room to take `bytes` bytes each. It is at least one.
    pub fn threads_with(self, bytes: u64) -> usize {
        (self.spare / bytes).clamp(1, self.threads as u64) as usize
    }

    /// Returns the number of threads that have room to take `bytes` bytes each, while `taken` bytes
    /// are in other use. Fails with a message that names `what` if the user's cap leaves no room
    /// for even one thread.
    pub fn threads_for(self, bytes: u64, taken: u64, what: &str) -> Result<usize> {
        self.less(bytes + taken, what)?;
        Ok(Self { spare: self.spare.saturating_sub(taken), ..self }.threads_with(bytes))
    }

    /// Returns the budget that is left once `bytes` of memory are set aside for `what`. Fails with
    /// a message that names `what` if the user's cap then leaves no room for `LEAST_POINTS` points.
    fn less(self, bytes: u64, what: &str) -> Result<Self> {
        let needed = bytes + LEAST_POINTS * self.costs[1];
        if self.is_strict && needed > self.spare {
            let least = (needed + self.cap - self.spare).div_ceil(100_000_000) * 100;
            let problem = format!("{self} is too little for {what}; give ");
            return Err(Error::data(message![problem, MEMORY.with(format!("{least}M"))]));
        }
        Ok(Self { spare: self.spare.saturating_sub(bytes), ..self })
    }

    fn points(&self, cost: u64) -> usize {
        (self.spare / cost).clamp(LEAST_POINTS, MOST_POINTS) as usize
    }

    /// Returns the most points that are triangulated as one mesh in memory.
    pub fn points_in_one_mesh(&self) -> usize {
        self.block.unwrap_or_else(|| self.points(self.costs[0]))
    }

    /// Returns the most triangles that there is memory to keep from input files which hold a mesh
    /// already.
    pub fn faces(&self) -> usize {
        self.points(PER_FACE)
    }

    /// Returns the most points that there is memory for in one block, an area that is triangulated
    /// alone when the points do not all fit in one mesh.
    pub fn points_at_once(&self) -> usize {
        self.points(self.costs[1])
    }

    /// Returns the most points to plan for one block, an area that is triangulated alone when the
    /// points do not all fit in one mesh. It is less than there is memory for, since the plan rests
    /// on samples and may be off by a fifth.
    pub fn points_in_a_block(&self) -> usize {
        self.block.unwrap_or((self.points_at_once() / 5 * 4).min(LARGEST_BLOCK))
    }
}

impl std::fmt::Display for Budget {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} of memory", ByteSize(self.cap).display().si())
    }
}
