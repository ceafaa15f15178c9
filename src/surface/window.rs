//! Reading only the tiles, and the nodes of COPC files, that a box or a boundary needs.
//!
//! This goes by what the headers claim. If a piece that is read has points elsewhere, no claim is
//! trusted. A file that claims nothing is always read.

use std::path::{Path, PathBuf};

use tin_mesh::Bounds;
use tin_mesh::stream::Unread;

use crate::error::Result;
use crate::formats::{Batch, Claim, ReadOptions, is_standard_input, open};
use crate::report::Skipped;

/// A piece is read from the start if the boundary comes within this share of its size, which mostly
/// saves reading everything again.
const MARGIN: f64 = 0.01;

/// By default, everything is read.
#[derive(Default)]
pub struct Window {
    /// The pieces of each file.
    files: Vec<Vec<Piece>>,
    /// How often it has grown.
    rounds: u32,
}

struct Piece {
    claim: Claim,
    /// Its part within the box, if there is any.
    relevant: Option<Bounds>,
    is_read: bool,
}

impl Window {
    /// The pieces that meet the options' box, and the polygons if there are any.
    pub fn new(
        files: &[PathBuf],
        options: &ReadOptions,
        polygons: Option<&[Vec<Vec<[f64; 2]>>]>,
    ) -> Result<Self> {
        let limit = options.filter.bbox;
        // What is piped cannot be read again.
        if (limit.is_none() && polygons.is_none()) || files.iter().any(|it| is_standard_input(it)) {
            return Ok(Self::default());
        }
        let piece = |claim: Claim| {
            let limit = limit.unwrap_or(Bounds::PLANE);
            let relevant = limit.meets(&claim.bounds).then(|| claim.bounds.intersection(limit));
            Piece { claim, relevant, is_read: relevant.is_some() && polygons.is_none() }
        };
        let pieces =
            |path: &PathBuf| Ok(open(path, options)?.claims().into_iter().map(piece).collect());
        let mut window =
            Self { files: files.iter().map(pieces).collect::<Result<_>>()?, rounds: 0 };
        if let Some(polygons) = polygons {
            let widened = |bounds @ Bounds { min, max }: Bounds| {
                let margin = MARGIN * (max[0] - min[0]).min(max[1] - min[1]);
                let wider = Bounds { min: min.map(|x| x - margin), max: max.map(|x| x + margin) };
                if wider.min.iter().chain(&wider.max).all(|x| x.is_finite()) {
                    wider
                } else {
                    bounds
                }
            };
            let boxes: Vec<Bounds> = window.doubtful().map(widened).collect();
            window.add(&Unread::new(&boxes, 0).touched_by(polygons));
        }
        Ok(window)
    }

    fn skipped_pieces(&self) -> impl Iterator<Item = &Piece> {
        self.files.iter().flatten().filter(|piece| !piece.is_read)
    }

    /// The boxes of the pieces that are not read, and may be needed.
    fn doubtful(&self) -> impl Iterator<Item = Bounds> {
        self.skipped_pieces().filter_map(|piece| piece.relevant)
    }

    /// Those, if there are any. Each round may ask for twice as many as the last.
    pub fn unread(&self) -> Option<Unread> {
        let boxes: Vec<Bounds> = self.doubtful().collect();
        (!boxes.is_empty()).then(|| Unread::new(&boxes, 1 << self.rounds.min(30)))
    }

    /// Has some of those read too, by their numbers.
    pub fn add(&mut self, numbers: &[usize]) {
        let pieces = self.files.iter_mut().flatten();
        let mut doubtful: Vec<_> =
            pieces.filter(|it| !it.is_read && it.relevant.is_some()).collect();
        numbers.iter().for_each(|&number| doubtful[number].is_read = true);
        self.rounds += 1;
    }

    pub fn is_partial(&self) -> bool {
        self.skipped_pieces().next().is_some()
    }

    /// Which pieces of a file to read, as [`ReadOptions`] has that. `None` if it is skipped.
    pub fn wanted(&self, file: usize) -> Option<Vec<bool>> {
        let wanted: Vec<bool> =
            self.files.get(file).into_iter().flatten().map(|it| it.is_read).collect();
        (wanted.is_empty() || wanted.contains(&true)).then_some(wanted)
    }

    /// Whether a batch of a file is where that says.
    pub fn is_as_claimed(&self, file: usize, batch: &Batch) -> bool {
        let piece = self.files.get(file).and_then(|pieces| pieces.get(batch.claim));
        piece.is_none_or(|it| it.claim.bounds.union(batch.counts.bounds) == it.claim.bounds)
    }

    /// The box round all that is not read.
    pub fn skipped_bounds(&self) -> Bounds {
        self.skipped_pieces().map(|piece| piece.claim.bounds).fold(Bounds::EMPTY, Bounds::union)
    }

    pub fn skipped(&self) -> Option<Skipped> {
        let files =
            (0..self.files.len()).filter(|&file| self.wanted(file).is_none()).count() as u64;
        let points =
            self.skipped_pieces().fold(0_u64, |sum, piece| sum.saturating_add(piece.claim.points));
        self.is_partial().then_some(Skipped { files, points })
    }
}

/// The box that a boundary's name spells, if it is no file.
pub fn as_a_box(name: &Path) -> Option<Bounds> {
    let [west, south, east, north] = crate::options::numbers(name.as_os_str())?;
    (!name.exists()).then_some(Bounds { min: [west, south], max: [east, north] })
}
