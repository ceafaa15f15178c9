//! A page of triangles in a file, with each vertex once. That takes a quarter of the room of loose ones.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use bytemuck::{Pod, Zeroable};
use tin_mesh::Point;
use tin_mesh::overlay::Page;

use crate::error::Error;

/// Its first byte, and its counts.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Welded {
    start: u64,
    vertices: u32,
    triangles: u32,
}

impl Welded {
    /// Writes one after the `last`.
    pub fn write(
        (vertices, triangles): (&[Point], &[[u16; 3]]),
        last: Option<Self>,
        out: &mut impl Write,
    ) -> io::Result<Self> {
        let end = |it: Self| {
            it.start
                + (it.vertices as usize * size_of::<Point>()
                    + it.triangles as usize * size_of::<[u16; 3]>()) as u64
        };
        out.write_all(bytemuck::cast_slice(vertices))?;
        out.write_all(bytemuck::cast_slice(triangles))?;
        Ok(Self {
            start: last.map_or(0, end),
            vertices: vertices.len() as u32,
            triangles: triangles.len() as u32,
        })
    }

    pub fn read(&self, path: &Path) -> io::Result<Page> {
        let mut vertices = vec![[0.0; 3]; self.vertices as usize];
        let mut triangles = vec![[0_u16; 3]; self.triangles as usize];
        let mut read = || {
            let mut file = File::open(path)?;
            file.seek(SeekFrom::Start(self.start))?;
            file.read_exact(bytemuck::cast_slice_mut(&mut vertices))?;
            file.read_exact(bytemuck::cast_slice_mut(&mut triangles))?;
            let is_sound =
                triangles.as_flattened().iter().all(|&place| u32::from(place) < self.vertices);
            is_sound.then_some(()).ok_or(io::ErrorKind::InvalidData.into())
        };
        read().map_err(|error| Error::reading(path, &error))?;
        Ok(Page::new(
            triangles
                .iter()
                .map(|places| places.map(|place| vertices[usize::from(place)]))
                .collect(),
        ))
    }
}
