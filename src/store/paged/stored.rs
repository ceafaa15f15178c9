//! The form of a page of triangles in a file. It has each vertex once, and so takes a quarter of
//! the room of loose triangles.

use std::io::{self, SeekFrom};

use bytemuck::{Pod, Zeroable};
use tin_mesh::overlay::Page;
use tin_mesh::{Bounds, Mesh, Point, VertexId};

use crate::store::files::StoreFiles;

/// The most triangles on a page. Their vertices can be numbered in 16 bits.
pub const PAGE_TRIANGLES: usize = 1 << 13;

/// The location of a page of triangles, both in the plane and among the files of a store.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct StoredPage {
    /// The box round the triangles of this page (a group of nearby triangles).
    pub bounds: Bounds,
    /// The number of the file that holds the page.
    file: u32,
    vertices: u16,
    triangles: u16,
    /// The offset of the page in its file, in bytes.
    start: u64,
}

impl StoredPage {
    /// Returns this location of a page of triangles with its file number changed to `file`. It is
    /// for reading the page through a list of files in which its own has that index.
    pub fn in_file(self, file: u32) -> Self {
        Self { file, ..self }
    }

    pub fn read(&self, files: &StoreFiles) -> io::Result<Page> {
        let mut vertices: Vec<Point> = vec![[0.0; 3]; self.vertices.into()];
        let mut triangles = vec![[0_u16; 3]; self.triangles.into()];
        files.with(self.file, |file| {
            file.seek(SeekFrom::Start(self.start))?;
            file.read_exact(bytemuck::cast_slice_mut(&mut vertices))?;
            file.read_exact(bytemuck::cast_slice_mut(&mut triangles))?;
            let is_sound = triangles.as_flattened().iter().all(|&place| place < self.vertices);
            is_sound.then_some(()).ok_or(io::ErrorKind::InvalidData.into())
        })?;
        let corners = |places: &[u16; 3]| places.map(|place| vertices[usize::from(place)]);
        Ok(Page::new(triangles.iter().map(corners).collect()))
    }
}

/// Appends the triangles of one mesh to a file, one page (group of nearby triangles) at a time.
pub struct PageWriter<'a> {
    mesh: &'a Mesh,
    /// For each vertex of the mesh, its index in the vertex list of the last page (group of
    /// triangles) that was written with it. This lets a page store each vertex only once.
    places: Vec<u16>,
}

impl<'a> PageWriter<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        Self { mesh, places: vec![0; mesh.vertices().len()] }
    }

    /// Appends `triangles`, of which there may be up to [`PAGE_TRIANGLES`], to file number 0 of
    /// `files` as one page, the unit in which they are read back. Returns where the page is.
    pub fn write(
        &mut self,
        triangles: &[[VertexId; 3]],
        files: &StoreFiles,
    ) -> io::Result<StoredPage> {
        let mut ids: Vec<VertexId> = Vec::new();
        let mut place_of = |id: VertexId| {
            let place = &mut self.places[id.index()];
            if ids.get(usize::from(*place)) != Some(&id) {
                *place = ids.len() as u16;
                ids.push(id);
            }
            *place
        };
        let triangles: Vec<[u16; 3]> = triangles.iter().map(|it| it.map(&mut place_of)).collect();
        let vertices: Vec<Point> = ids.into_iter().map(|id| self.mesh.vertex(id)).collect();
        let start = files.with(0, |file| {
            let start = file.seek(SeekFrom::End(0))?;
            file.write_all(bytemuck::cast_slice(&vertices))?;
            file.write_all(bytemuck::cast_slice(&triangles)).map(|()| start)
        })?;
        Ok(StoredPage {
            bounds: Bounds::of(&vertices),
            file: 0,
            vertices: vertices.len() as u16,
            triangles: triangles.len() as u16,
            start,
        })
    }
}
