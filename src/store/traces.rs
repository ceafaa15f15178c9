//! The pieces of contours in a scratch file, which the parts of a mesh add to in any order.

use std::collections::HashMap;
use std::io::{self, BufRead, Write};
use std::ops::Range;

use tin_mesh::{Contour, Mesh, contour_pieces, joined_contours};

use crate::system::scratch::{ScratchFile, read_at, write_at};

/// The approximate number of points in a lot, the amount that is read back at once. A level's
/// closed rings are divided into lots, and all its open pieces go in the last one.
const LOT: u64 = 1 << 19;

/// The pieces of contours that have been traced so far, in a scratch file.
pub struct Traces {
    file: ScratchFile,
    /// The number of pairs of coordinates in the file.
    length: u64,
    /// The ranges of the file that hold each level's closed rings, and those that hold its open
    /// pieces. The key is the bits of the level.
    places: HashMap<u64, [Vec<Range<u64>>; 2]>,
}

/// The label of a list of pieces: the bits of its level, and 0 for closed rings or 1 for open
/// pieces.
type Label = [u64; 2];

/// Traces the contours of `mesh` at the `levels`, and gives `take` each list of pieces that is not
/// empty, with its label.
fn each_list(
    mesh: &Mesh,
    levels: &[f64],
    mut take: impl FnMut(Label, &[[f64; 2]]) -> io::Result<()>,
) -> io::Result<()> {
    for (level, lists) in levels.iter().zip(contour_pieces(mesh, levels)) {
        for (kind, list) in (0..).zip(&lists).filter(|it| !it.1.is_empty()) {
            take([level.to_bits(), kind], list)?;
        }
    }
    Ok(())
}

impl Traces {
    pub fn new(file: ScratchFile) -> Self {
        Self { file, length: 0, places: HashMap::new() }
    }

    /// Traces the contours of `mesh` at the `levels`, and stores their pieces.
    pub fn add(&mut self, mesh: &Mesh, levels: &[f64]) -> io::Result<()> {
        each_list(mesh, levels, |label, list| self.store(label, list))
    }

    /// Traces the contours of `mesh` at the `levels`, and writes their pieces to `out` for another
    /// process to [`import`](Self::import).
    pub fn export(mesh: &Mesh, levels: &[f64], out: &mut impl Write) -> io::Result<()> {
        each_list(mesh, levels, |[level, kind], list| {
            out.write_all(bytemuck::bytes_of(&[level, kind, list.len() as u64]))?;
            out.write_all(bytemuck::cast_slice(list))
        })
    }

    /// Stores all the pieces that [`export`](Self::export) wrote to the stream `from`.
    pub fn import(&mut self, from: &mut impl BufRead) -> io::Result<()> {
        while !from.fill_buf()?.is_empty() {
            let mut head = [0_u64; 3];
            from.read_exact(bytemuck::bytes_of_mut(&mut head))?;
            let mut list = vec![[0.0; 2]; head[2] as usize];
            from.read_exact(bytemuck::cast_slice_mut(&mut list))?;
            self.store([head[0], head[1]], &list)?;
        }
        Ok(())
    }

    fn store(&mut self, [level, kind]: Label, list: &[[f64; 2]]) -> io::Result<()> {
        write_at(&mut self.file, self.length, list)?;
        let place = self.length..self.length + list.len() as u64;
        self.length = place.end;
        self.places.entry(level).or_default()[kind as usize].push(place);
        Ok(())
    }

    /// Joins the pieces into whole contours, and lists those one lot at a time, in the order of
    /// `levels`.
    pub fn lines(self, levels: &[f64]) -> impl Iterator<Item = io::Result<Vec<Contour>>> {
        let Self { mut file, mut places, .. } = self;
        let lots_of = move |&level: &f64| {
            let [rings, others] = places.remove(&level.to_bits()).unwrap_or_default();
            let mut lots = Vec::new();
            let mut last = Vec::new();
            let mut size = 0;
            for place in rings {
                size += place.end - place.start;
                last.push(place);
                if size > LOT {
                    lots.push((level, std::mem::take(&mut last)));
                    size = 0;
                }
            }
            lots.push((level, [last, others].concat()));
            lots
        };
        levels.iter().flat_map(lots_of).map(move |(level, lot)| {
            let mut packed = Vec::new();
            for place in lot {
                let before = packed.len();
                packed.resize(before + (place.end - place.start) as usize, [0.0; 2]);
                read_at(&mut file, place.start, &mut packed[before..])?;
            }
            Ok(joined_contours(level, &packed))
        })
    }
}
