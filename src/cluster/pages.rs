//! A mesh as pages in the folders of its nodes, from which any task opens the area that it needs.

use serde::{Deserialize, Serialize};
use tin_mesh::{Bounds, OpenEdges, Point};

use super::task::Task;
use crate::error::Result;
use crate::formats::Parts;
use crate::store::files::StoreFiles;
use crate::store::paged::{PAGE_TRIANGLES, PageWriter, PagedSurface, StoredPage};

/// The file that lists the [`StoredNode`]s of a mesh, in the folder of the task that summed it up.
pub const NODE_LIST: &str = "nodes";
/// The file of a node's pages.
const PAGES: &str = "pages";
/// The file that lists where those are.
const INDEX: &str = "index";
/// The file of the constrained edges of a node's triangles.
const CONSTRAINED: &str = "constrained";
/// The file of the edges that have a triangle on one side only in a node's whole cell. The root's
/// are the outline.
const OPEN_EDGES: &str = "open";

/// The memory that storing takes for each point, beside the mesh.
pub const BYTES_PER_POINT: u64 = 8;

/// A node of the last pass, and its own triangles.
#[derive(Clone, Deserialize, Serialize)]
pub struct StoredNode {
    /// The name of its task.
    pub name: String,
    pub triangles: u64,
    /// The box round its triangles.
    pub bounds: Bounds,
}

/// Stores the `parts` of the node that `task` builds. A seam also has the names of its `halves`.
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

/// A mesh whose nodes have all stored their pages.
pub struct SharedPages<'a> {
    task: &'a Task<'a>,
    nodes: Vec<StoredNode>,
}

impl<'a> SharedPages<'a> {
    /// Opens the mesh that the earlier task called `mesh` summed up.
    pub fn open(task: &'a Task, mesh: &str) -> Result<Self> {
        Ok(Self { task, nodes: task.load(mesh, NODE_LIST)? })
    }

    /// Opens the pages that meet the box `within`. The result has only the edges of the outline that
    /// are near those, which is enough for heights on the surface.
    pub fn part(&self, within: Bounds) -> Result<PagedSurface> {
        self.open_pages(within, false)
    }

    /// Opens the pages that meet the box `within`, with the whole outline, so that points off the
    /// surface can be measured too.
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
