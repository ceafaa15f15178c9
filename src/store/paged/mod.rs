//! A surface as pages, each of some triangles that are near each other. The pages are in memory
//! while they fit, and then in a file. So two surfaces can be compared where only one mesh at a
//! time could be in memory, and a cluster's task can use just the part of a surface that it needs.

mod cache;
mod queries;
mod stored;

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;
use tin_mesh::overlay::Page;
use tin_mesh::{Bounds, Mesh, OpenEdges, Point, Segment, compare, height_range, joined_ranges, xy};

pub use stored::{PAGE_TRIANGLES, PageWriter, StoredPage};

use super::files::StoreFiles;
use crate::formats::Parts;
use crate::system::observer::{Observer, check_cancelled};
use crate::system::scratch::Scratch;

/// The bytes of memory that one triangle takes in a loaded page (a group of nearby triangles),
/// including its part of the page's spatial index.
const BYTES_PER_TRIANGLE: u64 = 100;

/// One page (group of nearby triangles) of a surface, which is either in memory or in a file from
/// which it is read when needed.
enum PageSlot {
    Ready(Arc<Page>),
    Stored(StoredPage),
}

impl PageSlot {
    fn bounds(&self) -> Bounds {
        match self {
            Self::Ready(page) => page.bounds(),
            Self::Stored(page) => page.bounds,
        }
    }
}

/// A surface that is kept as pages, which are groups of nearby triangles. Only some pages need to
/// be in memory, so a surface of any size can be asked for heights or compared with another.
pub struct PagedSurface {
    pages: Vec<PageSlot>,
    /// The files that hold the pages (groups of nearby triangles) which are not in memory, or
    /// `None` if there are no such pages.
    files: Option<StoreFiles>,
    /// The edges that have the surface on their left and nothing on their right.
    pub outline_edges: Vec<[Point; 2]>,
    /// The least and the greatest z of the vertices. The range is empty if the surface was opened
    /// from files that other processes wrote, since it is then not known.
    pub heights: [f64; 2],
    /// The edges that natural-neighbour interpolation does not look across: those of the surface's
    /// outline, and the constrained edges. They are sorted for a binary search, and each has its
    /// lesser end first.
    barriers: Vec<Segment>,
    /// Whether natural-neighbour interpolation has needed the triangle beyond an edge, and found it
    /// on none of the pages (groups of nearby triangles) that this surface has.
    lacks_pages: AtomicBool,
}

impl PagedSurface {
    /// Makes the surface from the `parts` of a mesh, by dividing their triangles into pages (groups
    /// of nearby triangles). Up to `bytes` of pages stay in memory, and the rest go to a scratch
    /// file.
    pub fn new(
        parts: Parts,
        mut bytes: u64,
        scratch: &Scratch,
        observer: &dyn Observer,
    ) -> io::Result<Self> {
        let mut surface = Self::empty();
        let mut open_edges = OpenEdges::default();
        let mut constrained = Vec::new();
        parts.each(&mut |part| {
            open_edges.add(part.mesh());
            constrained.extend(part.mesh().constrained_ends());
            surface.heights = joined_ranges(surface.heights, part.heights());
            surface.add(part.mesh(), &mut bytes, scratch, observer)
        })?;
        Ok(surface.with_edges(open_edges.into_edges(), constrained))
    }

    /// Opens some `pages` (groups of nearby triangles) of a surface that other processes wrote to
    /// `files`. `outline_edges` and `constrained` must have at least those edges of the surface's
    /// outline, and those of its constrained edges, that meet the pages.
    pub fn shared(
        files: StoreFiles,
        pages: Vec<StoredPage>,
        outline_edges: Vec<[Point; 2]>,
        constrained: Vec<[Point; 2]>,
    ) -> Self {
        let pages = pages.into_iter().map(PageSlot::Stored).collect();
        Self { pages, files: Some(files), ..Self::empty() }.with_edges(outline_edges, constrained)
    }

    fn empty() -> Self {
        Self {
            pages: Vec::new(),
            files: None,
            outline_edges: Vec::new(),
            heights: height_range([]),
            barriers: Vec::new(),
            lacks_pages: AtomicBool::new(false),
        }
    }

    fn with_edges(self, outline_edges: Vec<[Point; 2]>, constrained: Vec<[Point; 2]>) -> Self {
        let edges = constrained.into_iter().chain(outline_edges.iter().copied());
        let mut barriers: Vec<Segment> = edges.map(undirected).collect();
        barriers.sort_unstable_by(compare);
        Self { outline_edges, barriers, ..self }
    }

    /// Adds the triangles of `mesh` to the surface, as pages (groups of nearby triangles). The
    /// pages stay in memory while they fit in `spare` bytes, which is reduced by what they take.
    /// The rest go to a scratch file.
    fn add(
        &mut self,
        mesh: &Mesh,
        spare: &mut u64,
        scratch: &Scratch,
        observer: &dyn Observer,
    ) -> io::Result<()> {
        let mut writer = None;
        let mut add_run = |run: Vec<_>| {
            let fitting = (*spare / BYTES_PER_TRIANGLE) as usize;
            let ready =
                if run.len() <= fitting { run.len() } else { fitting - fitting % PAGE_TRIANGLES };
            *spare -= ready as u64 * BYTES_PER_TRIANGLE;
            self.pages.par_extend(run[..ready].par_chunks(PAGE_TRIANGLES).map(|triangles| {
                let corners = triangles.iter().map(|&ids| mesh.corners(ids));
                PageSlot::Ready(Arc::new(Page::new(corners.collect())))
            }));
            for triangles in run[ready..].chunks(PAGE_TRIANGLES) {
                let files = match &mut self.files {
                    Some(files) => files,
                    none => none.insert(StoreFiles::scratch(scratch)?),
                };
                let writer = writer.get_or_insert_with(|| PageWriter::new(mesh));
                self.pages.push(PageSlot::Stored(writer.write(triangles, files)?));
            }
            io::Result::Ok(())
        };
        // Each run of triangles is sorted while the one before it is put on pages.
        let mut runs = mesh.sorted_triangles();
        let mut next = Some(Vec::new());
        while let Some(run) = next {
            let added;
            (next, added) = rayon::join(|| runs.next(), || add_run(run));
            added?;
            check_cancelled(observer)?;
        }
        Ok(())
    }

    /// Tells whether any natural-neighbour interpolation so far has needed a triangle that is on
    /// none of this surface's pages (groups of nearby triangles). That happens if only some pages
    /// were opened, and the heights may then be wrong.
    pub fn lacks_pages(&self) -> bool {
        self.lacks_pages.load(Ordering::Relaxed)
    }

    /// Returns the box round all the surface's pages.
    pub fn bounds(&self) -> Bounds {
        self.pages.iter().map(PageSlot::bounds).fold(Bounds::EMPTY, Bounds::union)
    }

    fn load(&self, slot: &PageSlot) -> io::Result<Arc<Page>> {
        match slot {
            PageSlot::Ready(page) => Ok(page.clone()),
            PageSlot::Stored(page) => {
                page.read(self.files.as_ref().expect("a stored page has a file")).map(Arc::new)
            }
        }
    }
}

/// Returns the edge between `ends` in plan, with its lesser end first.
fn undirected(ends: [Point; 2]) -> Segment {
    let [a, b] = ends.map(|end| xy(&end));
    if a < b { [a, b] } else { [b, a] }
}
