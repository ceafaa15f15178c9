//! A mesh for the formats that list all its vertices and then its faces by number.
//!
//! A streamed mesh gives its vertices and faces mixed, and their counts are known only at the end,
//! so both wait in scratch files.

use std::io::{self, BufWriter, Write};

use bytemuck::Pod;
use tin_mesh::stream::{Part, PartSink};
use tin_mesh::{Mesh, Point};

use super::destination::{Destination, Parts, STEP};
use crate::system::observer::{Observer, Phase, check_cancelled};
use crate::system::scratch::{ScratchFile, read_at};

pub struct Indexed<'a> {
    to: &'a Destination<'a>,
    pub vertices: u64,
    pub faces: u64,
    source: MeshStorage<'a>,
}

enum MeshStorage<'a> {
    Whole(&'a Mesh),
    Stored { vertices: ScratchFile, faces: ScratchFile },
}

impl<'a> Indexed<'a> {
    /// Prepares the mesh `parts` for a format that lists all vertices and then all faces. A mesh
    /// that is streamed a part at a time is stored in scratch files, since its counts are known
    /// only at the end. `look` is called with each part before it is stored, or once with a whole
    /// mesh.
    pub fn new<'p: 'a>(
        to: &'a Destination,
        parts: Parts<'p>,
        look: &mut PartSink<io::Error>,
    ) -> io::Result<Self> {
        if let Parts::Whole(mesh) = parts {
            let (vertices, faces) = (mesh.vertices().len() as u64, mesh.triangle_count() as u64);
            return parts.each(look).map(|()| Self {
                to,
                vertices,
                faces,
                source: MeshStorage::Whole(mesh),
            });
        }
        let file = || to.scratch.file().map(|file| BufWriter::with_capacity(1 << 20, file));
        let mut files = [file()?, file()?];
        let mut vertices = 0;
        let mut faces = 0;
        parts.each(&mut |part| {
            look(part)?;
            for (.., point) in part.vertices().filter(|vertex| vertex.0 >= part.before) {
                files[0].write_all(bytemuck::bytes_of(point))?;
                vertices += 1;
            }
            to.triangles(part).try_for_each(|triangle| {
                faces += 1;
                files[1].write_all(bytemuck::bytes_of(&triangle.map(|corner| part.number(corner))))
            })
        })?;
        to.observer.begin(Phase::Write, faces);
        let [first, second] = files.map(BufWriter::into_inner);
        Ok(Self {
            to,
            vertices,
            faces,
            source: MeshStorage::Stored { vertices: first?, faces: second? },
        })
    }

    pub fn each_vertex(&mut self, mut take: impl FnMut(Point) -> io::Result<()>) -> io::Result<()> {
        match &mut self.source {
            MeshStorage::Whole(mesh) => mesh.vertices().chunks(STEP).try_for_each(|run| {
                check_cancelled(self.to.observer)?;
                run.iter().copied().try_for_each(&mut take)
            }),
            MeshStorage::Stored { vertices, .. } => replay(vertices, self.vertices, &(), take),
        }
    }

    /// Calls `take` with each triangle's vertex numbers, which count from 0.
    pub fn each_face(
        &mut self,
        mut take: impl FnMut([u64; 3]) -> io::Result<()>,
    ) -> io::Result<()> {
        match &mut self.source {
            MeshStorage::Whole(mesh) => (self.to.triangles(&Part::whole(mesh)))
                .try_for_each(|triangle| take(triangle.map(|corner| corner.index() as u64))),
            MeshStorage::Stored { faces, .. } => replay(faces, self.faces, self.to.observer, take),
        }
    }
}

/// Calls `take` with each of the first `count` items of `file`, and reports them to `progress`.
pub fn replay<T: Pod>(
    file: &mut (impl io::Read + io::Seek),
    count: u64,
    progress: &dyn Observer,
    mut take: impl FnMut(T) -> io::Result<()>,
) -> io::Result<()> {
    let mut items = [T::zeroed(); STEP];
    for start in (0..count).step_by(STEP) {
        let items = &mut items[..(count - start).min(STEP as u64) as usize];
        read_at(file, start, items)?;
        items.iter().copied().try_for_each(&mut take)?;
        progress.advance(items.len() as u64);
        check_cancelled(progress)?;
    }
    Ok(())
}
