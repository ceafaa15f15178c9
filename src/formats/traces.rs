//! The pieces of contours in a scratch file, which the parts of a mesh add to in any order.

use std::collections::HashMap;
use std::io;
use std::ops::Range;

use tin_mesh::{Contour, Mesh, contour_pieces, joined_contours};

use crate::system::scratch::{ScratchFile, read_at, write_at};

/// A level's rings are read back in lots of about so many points, with the other pieces in the last.
const LOT: u64 = 1 << 19;

pub struct Traces {
    file: ScratchFile,
    length: u64,
    /// By the bits of a level, where each part's rings are, and its other pieces.
    places: HashMap<u64, [Vec<Range<u64>>; 2]>,
}

impl Traces {
    pub fn new(file: ScratchFile) -> Self {
        Self { file, length: 0, places: HashMap::new() }
    }

    pub fn add(&mut self, mesh: &Mesh, levels: &[f64]) -> io::Result<()> {
        for (level, lists) in levels.iter().zip(contour_pieces(mesh, levels)) {
            for (kind, list) in lists.iter().enumerate().filter(|it| !it.1.is_empty()) {
                write_at(&mut self.file, self.length, list)?;
                let place = self.length..self.length + list.len() as u64;
                self.length = place.end;
                self.places.entry(level.to_bits()).or_default()[kind].push(place);
            }
        }
        Ok(())
    }

    /// The whole lines, in lots, in the levels' order.
    pub fn lines(self, levels: &[f64]) -> impl Iterator<Item = io::Result<Vec<Contour>>> {
        let Self { mut file, mut places, .. } = self;
        let lots_of = move |&level: &f64| {
            let [rings, others] = places.remove(&level.to_bits()).unwrap_or_default();
            let (mut lots, mut last, mut size) = (Vec::new(), Vec::new(), 0);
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
