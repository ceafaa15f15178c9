//! The pieces of contours in a scratch file, which the parts of a mesh add to in any order.

use std::collections::HashMap;
use std::io::{self, BufRead, Write};
use std::ops::Range;

use tin_mesh::{Contour, Mesh, contour_pieces, joined_contours};

use crate::system::scratch::{ScratchFile, read_at, write_at};

/// The approximate number of contour points that are read back from the scratch file at once, as
/// one lot. A level's closed rings are divided into lots. All its open lines go in the last one,
/// since they must be joined to each other.
const LOT: u64 = 1 << 19;

/// The contours that have been traced so far on the parts of a mesh, kept in a scratch file. A
/// contour that crosses several parts is there as separate pieces, which are joined at the end.
pub struct Traces {
    file: ScratchFile,
    /// The number of x and y pairs that have been written to the scratch file of contours.
    length: u64,
    /// Where each contour level is in the scratch file: the ranges that hold its closed rings, and
    /// those that hold its open lines, both counted in pairs of coordinates. The key is the bits of
    /// the level's height.
    places: HashMap<u64, [Vec<Range<u64>>; 2]>,
}

/// Says what a list of traced contour lines holds: the bits of their level's height, and then 0 if
/// they are closed rings or 1 if they are open lines.
type Label = [u64; 2];

/// Traces the contours of `mesh` at the `levels`. For each level it gives `take` the list of closed
/// rings and the list of open lines, leaving out an empty list. The label tells the level and which
/// of the two lists it is.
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

    /// Traces the contours of `mesh`, which may be one part of a surface, at the `levels`. They are
    /// stored in the scratch file, to be joined later to those of the other parts.
    pub fn add(&mut self, mesh: &Mesh, levels: &[f64]) -> io::Result<()> {
        each_list(mesh, levels, |label, list| self.store(label, list))
    }

    /// Traces the contours of `mesh`, which may be one part of a surface, at the `levels`. They are
    /// written to `out` for another process to [`import`](Self::import) and join to those of the
    /// other parts.
    pub fn export(mesh: &Mesh, levels: &[f64], out: &mut impl Write) -> io::Result<()> {
        each_list(mesh, levels, |[level, kind], list| {
            out.write_all(bytemuck::bytes_of(&[level, kind, list.len() as u64]))?;
            out.write_all(bytemuck::cast_slice(list))
        })
    }

    /// Stores in the scratch file all the contour lines that [`export`](Self::export) wrote to the
    /// stream `from`.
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

    /// Joins the stored pieces of contours into whole contours, and lists those in the order of
    /// `levels`. Each item is a batch from one level, so that not all need to be in memory at once.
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
