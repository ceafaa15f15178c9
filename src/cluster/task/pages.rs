//! A node's triangles as pages, from which any task can make a [`Sheet`] of the area that it needs.

use std::io::{self, Write};
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use tin_mesh::{Bounds, Mesh, OpenEdges, Point, VertexId};

use super::nodes::Place;
use super::{Area, Task};
use crate::error::Result;
use crate::formats::Parts;
use crate::store::sheet::{PAGE, Sheet, Welded};

const PAGES: &str = "pages";
const INDEX: &str = "index";
/// The constrained edges.
const BARRIERS: &str = "barriers";
/// The edges that are open in its whole cell, which for the root is the outline.
const OPEN: &str = "open";
/// The task that lists the nodes, and its file.
const NODES: (&str, &str) = ("surface", "nodes");

/// The memory that storing takes.
pub const BYTES_PER_POINT: u64 = 8;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    bounds: Bounds,
    page: Welded,
}

pub fn store(parts: Parts, task: &Task) -> Result<()> {
    let (mut index, mut barriers, mut open) = (Vec::new(), Vec::new(), OpenEdges::default());
    for half in task.arguments::<Place>()?.halves.iter().flatten() {
        open.extend(task.list::<[Point; 2]>((half, OPEN), |_| true)?);
    }
    task.create(PAGES, |out| {
        parts.each(&mut |part| {
            open.add(part.mesh());
            barriers.extend(part.mesh().constrained_ends());
            write_pages(part.mesh(), out, &mut index)
        })
    })?;
    task.save(INDEX, &index)?;
    task.save(BARRIERS, &barriers)?;
    task.save(OPEN, &open.into_edges())
}

fn write_pages(mesh: &Mesh, out: &mut impl Write, index: &mut Vec<Entry>) -> io::Result<()> {
    // A vertex's place on the last page that had it.
    let mut places = vec![0_u16; mesh.vertices().len()];
    for run in mesh.sorted_triangles() {
        for page in run.chunks(PAGE) {
            let mut ids: Vec<VertexId> = Vec::new();
            let mut place = |id: VertexId| {
                if ids.get(usize::from(places[id.index()])) != Some(&id) {
                    places[id.index()] = ids.len() as u16;
                    ids.push(id);
                }
                places[id.index()]
            };
            let triangles: Vec<[u16; 3]> =
                page.iter().map(|corners| corners.map(&mut place)).collect();
            let vertices: Vec<Point> = ids.into_iter().map(|id| mesh.vertex(id)).collect();
            let page =
                Welded::write((&vertices, &triangles), index.last().map(|last| last.page), out)?;
            index.push(Entry { bounds: Bounds::of(&vertices), page });
        }
    }
    Ok(())
}

/// Each node with the box round its triangles, and the root last.
pub type Nodes = Vec<(String, Option<Area>)>;

pub fn list(nodes: &Nodes, task: &Task) -> Result<()> {
    task.save_json(NODES.1, nodes)
}

/// A surface whose nodes have all been stored.
pub struct Pages<'a> {
    task: &'a Task<'a>,
    nodes: Nodes,
}

impl<'a> Pages<'a> {
    pub fn open(task: &'a Task) -> Result<Self> {
        Ok(Self { task, nodes: task.load_json(NODES)? })
    }

    /// Those edges of its outline that meet a box.
    pub fn outline(&self, within: Bounds) -> Result<Vec<[Point; 2]>> {
        let (root, _) = self.nodes.last().expect("a tree has a root");
        self.task.list((root, OPEN), |ends: &[Point; 2]| Bounds::of(ends).meets(&within))
    }

    /// Of the pages that meet a box.
    pub fn sheet(&self, within: Bounds) -> Result<Sheet> {
        let near =
            self.nodes.iter().filter(|node| node.1.is_some_and(|it| it.bounds().meets(&within)));
        let (mut pages, mut covered) = (Vec::new(), Bounds::EMPTY);
        for (name, _) in near.clone() {
            let path = Arc::from(self.task.path(name, PAGES));
            for Entry { bounds, page } in
                self.task.list((name, INDEX), |it: &Entry| it.bounds.meets(&within))?
            {
                pages.push((bounds, Arc::clone(&path), page));
                covered = covered.union(bounds);
            }
        }
        let mut barriers = self.outline(covered)?;
        for (name, _) in near {
            barriers
                .extend(self.task.list((name, BARRIERS), |ends: &[Point; 2]| {
                    Bounds::of(ends).meets(&covered)
                })?);
        }
        Ok(Sheet::of_stored(pages, barriers))
    }
}
