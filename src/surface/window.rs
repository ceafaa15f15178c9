//! Reading only the tiles, and the nodes of COPC files, that a box or a boundary needs.
//!
//! This goes by what the headers claim. If a piece that is read has points elsewhere, no claim is
//! trusted. A file that claims nothing is always read.

use std::path::PathBuf;

use tin_mesh::stream::Unread;
use tin_mesh::{Bounds, Interpolation, xy};

use super::lines::SurfaceLines;
use crate::crs::{ALLOW_ROUGH_TRANSFORM, Crs, Kind};
use crate::error::{Error, Result};
use crate::formats::{Claim, LineFile, Target, is_standard_input, open, reproject};
use crate::plan::SurfacePlan;
use crate::report::Skipped;
use crate::system::observer::Observer;

/// The single places at which a surface's heights are wanted.
pub struct WantedPlaces {
    /// The places in their own CRS, as the vertices of one line.
    pub file: LineFile,
    pub interpolation: Interpolation,
}

impl WantedPlaces {
    /// Returns the places, as the vertices of one line, after they are reprojected to `crs`. Their
    /// heights are converted too if both CRSs say what heights are measured from.
    pub fn moved_to(&self, crs: Option<&Crs>, observer: &dyn Observer) -> Result<LineFile> {
        let mut file = self.file.clone();
        let differ = |(own, other): &(Crs, &Crs)| {
            let are_on_the_globe = own.kind() != Kind::Local && other.kind() != Kind::Local;
            let is_in_another_unit =
                own.has_vertical() && other.has_vertical() && own.differs_in_heights(other);
            let are_known = own.has_a_height_datum() && other.has_a_height_datum();
            are_on_the_globe
                && are_known
                && (own.has_another_height_datum_than(other) || is_in_another_unit)
        };
        let Some((own, crs)) =
            file.crs.clone().zip(crs).filter(differ).filter(|_| file.lines[0].has_heights)
        else {
            return reproject(&mut file, crs, observer).map(|()| file);
        };
        // A place without a height goes along at 0.
        let heights: Vec<f64> = file.lines[0].vertices.iter().map(|vertex| vertex[2]).collect();
        file.lines[0].vertices.iter_mut().filter(|it| it[2].is_nan()).for_each(|it| it[2] = 0.0);
        let used = file.reproject_as_asked(
            &own,
            &Target { assigned: None, crs: crs.clone(), may_be_rough: false },
        );
        let used = used.map_err(|error| error.without_its_last_remedy(ALLOW_ROUGH_TRANSFORM))?;
        if used.iter().any(|it| it.is_ballpark) {
            let problem = format!(
                "its heights cannot be converted, since no transformation is known from {own} to {crs}; check both"
            );
            return Err(Error::input(&file.name, problem));
        }
        let moved = file.lines[0].vertices.iter_mut().zip(heights);
        moved.filter(|(_, old)| old.is_nan()).for_each(|(vertex, old)| vertex[2] = old);
        Ok(file)
    }
}

/// The area or the single positions where a surface is needed, in the CRS of its points. It decides
/// which tiles of the input are read first, and which can be skipped.
pub struct Focus {
    /// The polygons of the boundary, or a polygon of one vertex for each position at which a height
    /// is wanted. It is `None` if the surface is needed everywhere.
    polygons: Option<Vec<Vec<Vec<[f64; 2]>>>>,
    /// The positions at which heights are wanted. It is empty if there is a boundary, or if the
    /// whole surface is needed.
    places: Vec<[f64; 2]>,
    interpolation: Interpolation,
}

impl Focus {
    /// Returns where the surface of `plan` is needed, in `crs`: within the boundary in `lines` if
    /// there is one, or else at the `places` whose heights are wanted. It is needed everywhere if
    /// there are neither, or if the options let distant points change the result.
    pub fn of(
        plan: &SurfacePlan,
        lines: &SurfaceLines,
        places: Option<&WantedPlaces>,
        crs: Option<&Crs>,
    ) -> Self {
        if plan.is_reshaped() {
            return Self {
                polygons: None,
                places: Vec::new(),
                interpolation: Interpolation::default(),
            };
        }
        // Any point may change how a mesh is simplified.
        let places = places.filter(|_| plan.boundary.is_none() && plan.max_error.is_none());
        match places.and_then(|it| Some((it.moved_to(crs, &()).ok()?, it.interpolation))) {
            Some((moved, interpolation)) => {
                let places: Vec<_> = moved.lines[0].vertices.iter().map(xy).collect();
                let polygons = places.iter().map(|&at| vec![vec![at]]).collect();
                Self { polygons: Some(polygons), places, interpolation }
            }
            None => Self {
                // Which points are at the top may depend on some that no triangle would reach.
                polygons: lines.polygons_in(crs).filter(|_| !plan.is_for_the_top),
                places: Vec::new(),
                interpolation: Interpolation::default(),
            },
        }
    }

    /// Returns the indices of the `unread` boxes (skipped tiles or parts of files) that are nearest
    /// to where the surface is needed. They are read next if no points have been found yet.
    pub fn nearest_of(&self, unread: &Unread) -> Vec<usize> {
        unread.nearest_to(self.polygons.as_deref().unwrap_or_default())
    }

    /// Returns `unread`, the boxes of the skipped input, with the positions at which heights are
    /// wanted added to it. It then asks only for the boxes that may change those heights.
    pub fn narrowed(&self, unread: Unread) -> Unread {
        unread.at_sites(self.places.clone(), self.interpolation)
    }
}

/// A tile, or a node of a COPC file, is read in the first attempt if the area where the surface is
/// needed comes within this fraction of its shorter side. That usually saves a second attempt.
const MARGIN: f64 = 0.01;

/// Which pieces of a surface's files are to be read. A piece is a whole tile, or a node of a COPC
/// file. The default window reads everything.
#[derive(Default)]
pub struct Window {
    /// For each input file, the pieces that can be read or skipped separately: the whole file, or
    /// the nodes of a COPC file. It is empty if everything is read without regard to the headers.
    files: Vec<Vec<ClaimedPiece>>,
    /// The number of times that more tiles or COPC nodes have been selected for reading. Each time
    /// doubles the number that one triangle may ask for next.
    rounds: u32,
}

/// A piece of the input that can be read or skipped alone: a whole tile, or a node of a COPC file's
/// octree. It has what the header states about the piece, and whether it is to be read.
struct ClaimedPiece {
    claim: Claim,
    /// The part of this tile's or COPC node's box that is within the box to which the user limits
    /// the points, or `None` if the two do not meet, so that it is never needed.
    relevant: Option<Bounds>,
    is_read: bool,
}

impl Window {
    /// Makes the first choice of what to read from the files of `plan`: the tiles and COPC nodes
    /// that meet both the user's box and the `focus`, where the surface is needed. Everything is
    /// read if neither limits it, or if an input is piped.
    pub fn new(plan: &SurfacePlan, focus: &Focus) -> Result<Self> {
        let SurfacePlan { files, reading, .. } = plan;
        let limit = reading.filter.bbox;
        let polygons = focus.polygons.as_deref();
        // What is piped cannot be read again.
        if (limit.is_none() && polygons.is_none()) || files.iter().any(|it| is_standard_input(it)) {
            return Ok(Self::default());
        }
        let piece = |claim: Claim| {
            let limit = limit.unwrap_or(Bounds::PLANE);
            let relevant = limit.meets(&claim.bounds).then(|| claim.bounds.intersection(limit));
            ClaimedPiece { claim, relevant, is_read: relevant.is_some() && polygons.is_none() }
        };
        let pieces =
            |path: &PathBuf| Ok(open(path, reading)?.claims().into_iter().map(piece).collect());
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

    fn skipped_pieces(&self) -> impl Iterator<Item = &ClaimedPiece> {
        self.files.iter().flatten().filter(|piece| !piece.is_read)
    }

    /// Returns the boxes of the tiles and COPC nodes that are skipped so far, but meet the user's
    /// box and so may be needed. Each is clipped to that box.
    fn doubtful(&self) -> impl Iterator<Item = Bounds> {
        self.skipped_pieces().filter_map(|piece| piece.relevant)
    }

    /// Returns the boxes of the skipped tiles and COPC nodes that may be needed, or `None` if there
    /// are none. A trial triangulation picks from them what to read next. In each round of reading,
    /// one triangle may ask for twice as many of them as in the last.
    pub fn unread(&self) -> Option<Unread> {
        let boxes: Vec<Bounds> = self.doubtful().collect();
        (!boxes.is_empty()).then(|| Unread::new(&boxes, 1 << self.rounds.min(30)))
    }

    /// Selects more tiles or COPC nodes to be read. `numbers` are indices among the boxes of
    /// [`Self::unread`].
    pub fn add(&mut self, numbers: &[usize]) {
        let pieces = self.files.iter_mut().flatten();
        let mut doubtful: Vec<_> =
            pieces.filter(|it| !it.is_read && it.relevant.is_some()).collect();
        numbers.iter().for_each(|&number| doubtful[number].is_read = true);
        self.rounds += 1;
    }

    /// Tells whether any of the input is skipped: a whole tile, or a node of a COPC file.
    pub fn is_partial(&self) -> bool {
        self.skipped_pieces().next().is_some()
    }

    fn pieces_of(&self, file: usize) -> &[ClaimedPiece] {
        self.files.get(file).map_or(&[], Vec::as_slice)
    }

    /// Tells whether any part of the input file with the index `file` is to be read.
    pub fn reads_some_of(&self, file: usize) -> bool {
        self.pieces_of(file).is_empty() || self.pieces_of(file).iter().any(|piece| piece.is_read)
    }

    /// Returns what the header of the input file with the index `file` states about its extent, or
    /// about each of its COPC nodes. The list is empty if the header is not relied on.
    pub fn claims(&self, file: usize) -> Vec<Claim> {
        self.pieces_of(file).iter().map(|piece| piece.claim).collect()
    }

    /// Returns whether each piece of the input file with the index `file` is to be read. A piece is
    /// the whole file or one COPC node. The list is empty if the header is not relied on, and the
    /// file is then read whole.
    pub fn claims_read(&self, file: usize) -> Vec<bool> {
        self.pieces_of(file).iter().map(|piece| piece.is_read).collect()
    }

    /// Returns the box round all the skipped tiles and COPC nodes, going by their headers.
    pub fn skipped_bounds(&self) -> Bounds {
        self.skipped_pieces().map(|piece| piece.claim.bounds).fold(Bounds::EMPTY, Bounds::union)
    }

    /// Counts the input files that are skipped whole, and the points that the headers state for all
    /// that is skipped. Returns `None` if everything is read.
    pub fn skipped(&self) -> Option<Skipped> {
        let files = (0..self.files.len()).filter(|&file| !self.reads_some_of(file)).count() as u64;
        let points =
            self.skipped_pieces().fold(0_u64, |sum, piece| sum.saturating_add(piece.claim.points));
        self.is_partial().then_some(Skipped { files, points })
    }
}
