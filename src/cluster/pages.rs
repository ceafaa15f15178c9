//! A mesh as pages in the folders of its nodes, from which any task opens the area that it needs.

use serde::{Deserialize, Serialize};
use tin_mesh::{Bounds, OpenEdges, Point};

use super::task::Task;
use crate::error::Result;
use crate::formats::Parts;
use crate::store::files::StoreFiles;
use crate::store::paged::{PAGE_TRIANGLES, PageWriter, PagedSurface, StoredPage};

/// The name of the file that lists the [`StoredNode`]s of a mesh, by which its stored triangles are
/// found. It is in the folder of the mesh's `ConcludeMesh` task.
pub const NODE_LIST: &str = "nodes";
/// The name of the file in which a task stores its triangles as pages, which are groups of nearby
/// triangles that can be read separately.
const PAGES: &str = "pages";
/// The name of the file that lists the box and the place on disk of each page, or group of nearby
/// triangles, that a task has stored.
const INDEX: &str = "index";
/// The name of the file in which a task lists the constrained edges of its triangles, such as those
/// along breaklines.
const CONSTRAINED: &str = "constrained";
/// The name of the file in which a task lists the edges that have a triangle on one side only,
/// among all the triangles of its cell and of the smaller cells within. For the cell that is the
/// whole plane, they are the outline of the mesh.
const OPEN_EDGES: &str = "open";

/// The bytes of memory that storing a mesh's triangles on disk takes for each point, in addition to
/// the mesh itself.
pub const BYTES_PER_POINT: u64 = 8;

/// A summary of the triangles that one task completed in its cell of the plane, in the last pass of
/// triangulation. Later tasks use it to find the files that cover an area.
#[derive(Clone, Deserialize, Serialize)]
pub struct StoredNode {
    /// The name of the task that triangulated this cell, which is also the name of the task's
    /// folder.
    pub name: String,
    pub triangles: u64,
    /// The bounding box of the finished triangles that the task called `name` added to the mesh.
    pub bounds: Bounds,
}

/// Stores the triangles in `parts` in the folder of `task`, with an index and lists of their
/// constrained and open edges, so that later tasks can read any area. If the task joins two cells,
/// `halves` names their tasks, whose open edges it carries on.
pub fn store(parts: Parts, halves: Option<&[String; 2]>, task: &Task) -> Result<()> {
    let mut open_edges = OpenEdges::default();
    for half in halves.into_iter().flatten() {
        open_edges.extend(task.list::<[Point; 2]>(half, OPEN_EDGES, |_| true)?);
    }
    let files = StoreFiles::create(&task.own_path(PAGES)).map_err(|error| task.failed(error))?;
    let mut index = Vec::new();
    let mut constrained = Vec::new();
    let stored = parts.each(&mut |part| {
        open_edges.add(part.mesh());
        constrained.extend(part.mesh().constrained_ends());
        let mut writer = PageWriter::new(part.mesh());
        for run in part.mesh().sorted_triangles() {
            for triangles in run.chunks(PAGE_TRIANGLES) {
                index.push(writer.write(triangles, &files)?);
            }
        }
        Ok(())
    });
    stored.map_err(|error| task.failed(error))?;
    task.save_list(INDEX, &index)?;
    task.save_list(CONSTRAINED, &constrained)?;
    task.save_list(OPEN_EDGES, &open_edges.into_edges())
}

/// A reader of a mesh that many tasks have stored on disk as pages, which are groups of nearby
/// triangles. A task uses it to open only the area that it needs.
pub struct SharedPages<'a> {
    task: &'a Task<'a>,
    nodes: Vec<StoredNode>,
}

impl<'a> SharedPages<'a> {
    /// Opens a stored mesh for `task` to read. `mesh` is the name of the earlier `ConcludeMesh`
    /// task, which listed where the mesh's triangles are.
    pub fn open(task: &'a Task, mesh: &str) -> Result<Self> {
        Ok(Self { task, nodes: task.load(mesh, NODE_LIST)? })
    }

    /// Opens the stored groups of triangles that meet the box `within`. The result has only those
    /// edges of the mesh's outline that are near them, which is enough for finding heights on the
    /// surface.
    pub fn part(&self, within: Bounds) -> Result<PagedSurface> {
        self.open_pages(within, false)
    }

    /// Opens the stored groups of triangles that meet the box `within`, together with the outline
    /// of the whole mesh, so that points off the surface can be measured too.
    pub fn part_with_the_outline(&self, within: Bounds) -> Result<PagedSurface> {
        self.open_pages(within, true)
    }

    fn open_pages(&self, within: Bounds, has_whole_outline: bool) -> Result<PagedSurface> {
        let is_near = |node: &&StoredNode| node.triangles > 0 && node.bounds.meets(&within);
        let near: Vec<&StoredNode> = self.nodes.iter().filter(is_near).collect();
        let mut pages = Vec::new();
        for (file, node) in (0..).zip(&near) {
            let own = self
                .task
                .list(&node.name, INDEX, |page: &StoredPage| page.bounds.meets(&within))?;
            pages.extend(own.into_iter().map(|page| page.in_file(file)));
        }
        let covered = pages.iter().map(|page| page.bounds).fold(Bounds::EMPTY, Bounds::union);
        let meets_the_pages = |ends: &[Point; 2]| Bounds::of(ends).meets(&covered);
        let mut constrained = Vec::new();
        for node in &near {
            constrained.extend(self.task.list(&node.name, CONSTRAINED, meets_the_pages)?);
        }
        let root = self.nodes.last().expect("a tree has a root");
        let outline = self
            .task
            .list(&root.name, OPEN_EDGES, |ends| has_whole_outline || meets_the_pages(ends))?;
        let files =
            StoreFiles::shared(near.iter().map(|it| self.task.path(&it.name, PAGES)).collect());
        Ok(PagedSurface::shared(files, pages, outline, constrained))
    }
}
