//! The top of a cloud as a surface: only some of its points, perhaps with heights above the ground.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Instant;

use tin_mesh::{Bounds, Highest, Point, xy};

use super::heights::{EVERYWHERE, OFF_THE_SURFACE, OutlineHeights, measure, too_many_outside};
use super::tiling::{Share, Tiling};
use crate::crs::{Crs, TO_CRS};
use crate::error::{Error, Result};
use crate::formats::RETRIANGULATE;
use crate::message::message;
use crate::report::CanopySummary;
use crate::report::words::short;
use crate::store::probes::{NewProbes, Probe, Probes};
use crate::surface::options::{Canopy, MAX_EDGE, SurfaceOptions, Thinning};
use crate::surface::points::{Overflow, Points, Room};
use crate::surface::survey::Survey;
use crate::system::observer::{Observer, Phase};

/// The cells along a tile's side.
const SIDE: usize = 256;
/// Spike-free first keeps the highest point in cells of this share of the freeze distance.
const CELLS_PER_FREEZE: usize = 6;
/// The freeze distance in pulse spacings, and the insertion buffer in metres.
const FREEZE: f64 = 3.5;
const BUFFER: f64 = 0.5;
/// In metres.
const FAR_BELOW: f64 = 5.0;

/// As [`Survey::read`], and then as the options' `canopy` asks.
pub fn read_survey<'a>(
    options: &'a SurfaceOptions,
    files: &[PathBuf],
    room: Room,
    observer: &'a dyn Observer,
) -> Result<Survey<'a>> {
    let Some(Canopy { thinning, ground }) = &options.canopy else {
        return Survey::read(options, files, room, observer);
    };
    let (start, failed) = (Instant::now(), |error| Error::writing(&options.sources()[0], error));
    let share = |parts| Room {
        budget: room.budget.share(1, parts),
        scratch: room.scratch,
        overflow: Overflow::Spill,
    };
    let mut survey = Survey::read(options, files, share(2), observer)?;
    refuse_depths(survey.crs(), &survey.name())?;
    if survey.has_triangles() {
        let problem = ": has triangles, and no cloud to take the top of; add ";
        return Err(Error::data(message![survey.name(), problem, RETRIANGULATE]));
    }
    let mut probes = NewProbes::new(room.scratch, room.budget.share(1, 3).bytes());
    let add = |points: &[Point]| points.iter().try_for_each(|&it| probes.add(it, OFF_THE_SURFACE));
    survey.take_points().each(add).map_err(failed)?;
    let probes = probes.finish().map_err(failed)?;
    let measure_on = |ground| {
        let ground = Survey::read(ground, files, share(2), observer)?;
        let (_, (beyond, outside)) =
            ground.triangulate(None, |parts| measure(&probes, parts).map_err(failed))?;
        too_many_outside(outside, probes.count)
            .into_iter()
            .for_each(|it| survey.warn(message![it, EVERYWHERE]));
        Ok::<_, Error>(beyond)
    };
    let beyond = ground.as_deref().map(measure_on).transpose()?;

    let freeze_distance = match *thinning {
        // A gap that is narrower than a cell would show as a pit.
        Thinning::SpikeFree { freeze_distance: None, cell } => {
            Some(rounded(FREEZE * spacing(&probes, survey.pulses()).map_err(failed)?).max(cell))
        }
        Thinning::SpikeFree { freeze_distance, .. } => freeze_distance,
        _ => None,
    };
    let choice = Choice::new(*thinning, freeze_distance, survey.metres()[2]);
    let top = Top::new(&probes, beyond, room, &options.sources()[0], observer);
    let (points, kept) = top.choose(choice, None)?;
    let depth = -points.heights()[0];
    if ground.is_some() && options.max_edge.is_none() && depth * survey.metres()[2] > FAR_BELOW {
        let problem = format!(
            "the top lies up to {} under the ground; that is usually where long triangles of the ground span the edge of the survey, so try ",
            short(depth)
        );
        survey.warn(message![problem, MAX_EDGE.with(rounded(20.0 / survey.metres()[0]))]);
    }
    let summary = CanopySummary { is_above_ground: ground.is_some(), freeze_distance };
    survey.set_top(points, probes.count - kept, summary, start.elapsed().as_secs_f64());
    Ok(survey)
}

/// The greatest z is taken for the top.
pub fn refuse_depths(crs: Option<&Crs>, name: &str) -> Result<()> {
    let problem = ": its z is a depth, so it has no canopy; reproject it to heights with ";
    match crs.is_some_and(Crs::has_depths) {
        true => Err(Error::data(message![name, problem, TO_CRS])),
        false => Ok(()),
    }
}

/// How the points of each tile are chosen.
#[derive(Clone, Copy)]
pub enum Choice {
    /// In cells of this size.
    Highest(f64),
    SpikeFree {
        freeze_distance: f64,
        buffer: f64,
    },
}

impl Choice {
    /// `None` if all are kept, or if spike-free has no freeze distance. `metres` are those in a unit of z.
    pub fn new(thinning: Thinning, freeze_distance: Option<f64>, metres: f64) -> Option<Self> {
        match thinning {
            Thinning::Highest(cell) => Some(Self::Highest(cell)),
            _ => {
                Some(Self::SpikeFree { freeze_distance: freeze_distance?, buffer: BUFFER / metres })
            }
        }
    }

    pub fn freeze_distance(self) -> Option<f64> {
        if let Self::SpikeFree { freeze_distance, .. } = self {
            Some(freeze_distance)
        } else {
            None
        }
    }

    pub fn tiling(self) -> Tiling {
        let (cell, margin) = match self {
            Self::Highest(cell) => (cell, 0),
            Self::SpikeFree { freeze_distance, .. } => {
                (freeze_distance / CELLS_PER_FREEZE as f64, 5 * CELLS_PER_FREEZE)
            }
        };
        Tiling { cell: [cell; 2], side: SIDE, margin }
    }

    /// `highest` has the highest point in each cell of a tile and its margin.
    fn among(self, highest: Highest) -> Vec<Point> {
        match self {
            Self::Highest(_) => highest.points(),
            Self::SpikeFree { freeze_distance, buffer } => {
                highest.spike_free(freeze_distance, buffer)
            }
        }
    }

    /// The points at the top in some of the tiles, and their number.
    pub fn of_share(
        self,
        (probes, share): (&Probes, Share),
        room: Room,
        name: &Path,
        observer: &dyn Observer,
    ) -> Result<(Points, u64)> {
        Top::new(probes, None, room, name, observer).choose(Some(self), Some(share))
    }
}

struct Top<'a> {
    probes: &'a Probes,
    /// If heights are to be above the ground.
    beyond: Option<OutlineHeights>,
    room: Room<'a>,
    observer: &'a dyn Observer,
    /// Those that are kept, and their number.
    points: Mutex<(Points, u64)>,
    waiting: Mutex<Vec<Point>>,
    name: &'a Path,
}

impl<'a> Top<'a> {
    fn new(
        probes: &'a Probes,
        beyond: Option<OutlineHeights>,
        room: Room<'a>,
        name: &'a Path,
        observer: &'a dyn Observer,
    ) -> Self {
        Self {
            probes,
            beyond,
            room,
            observer,
            points: Mutex::default(),
            waiting: Mutex::default(),
            name,
        }
    }

    /// Without a choice, all.
    fn choose(self, choice: Option<Choice>, share: Option<Share>) -> Result<(Points, u64)> {
        let failed = |error| Error::writing(self.name, error);
        self.observer.begin(Phase::Thin, self.probes.count);
        match choice {
            Some(choice) => self.thin(choice, share),
            None => self.keep_all().map_err(failed),
        }?;
        self.keep(Vec::new()).map_err(failed)?;
        let (mut points, kept) = self.points.into_inner().expect("adding does not panic");
        points.finish().map_err(failed).map(|()| (points, kept))
    }

    #[inline]
    fn point(&self, &Probe { point: point @ [x, y, z], note, .. }: &Probe) -> Point {
        [x, y, self.beyond.as_ref().map_or(z, |beyond| beyond.height(point, note).into())]
    }

    /// Storing points may run another tile on this thread, so none waits for its turn to store.
    fn keep(&self, more: Vec<Point>) -> io::Result<()> {
        let waiting = || self.waiting.lock().expect("adding does not panic");
        waiting().extend(more);
        if let Ok(mut stored) = self.points.try_lock() {
            let more = std::mem::take(&mut *waiting());
            stored.1 += more.len() as u64;
            stored.0.add(&more, self.name, &self.room)?;
        }
        Ok(())
    }

    fn keep_all(&self) -> io::Result<()> {
        self.probes.chunks.iter().try_for_each(|chunk| {
            self.observer.advance(chunk.count.into());
            self.keep(self.probes.read(chunk)?.iter().map(|it| self.point(it)).collect())
        })
    }

    fn thin(&self, choice: Choice, share: Option<Share>) -> Result<()> {
        let tiling = choice.tiling();
        let bytes = (tiling.cell_count() * Highest::BYTES_PER_CELL) as u64;
        let threads = self.room.budget.share(1, 3).threads_with(bytes);
        let too_sparse = "its points are thousands of cells apart; the cell size and the freeze distance are in the unit of x and y";
        let thinned = tiling.each(
            (self.probes, share),
            (threads, self.observer),
            Error::input(self.name, too_sparse),
            |tile| {
                let (mut highest, mut own) = (Highest::new(tile.size), 0);
                tile.visit(|probe, cell| {
                    own += u64::from(tile.owns(xy(&probe.point)));
                    highest.add(self.point(probe), cell);
                })?;
                let mut points = choice.among(highest);
                points.retain(|&point| tile.owns(xy(&point)));
                self.observer.advance(own);
                self.keep(points)
            },
        );
        thinned.map_err(|error| Error::writing(self.name, error))
    }
}

/// The mean distance between pulses, over the area that they cover: that of the cells with a point.
/// Those shrink until each has a dozen pulses or so, or there are too many to remember.
fn spacing(probes: &Probes, pulses: u64) -> io::Result<f64> {
    let Bounds { min, max } = probes.bounds();
    let mut spacing = (max[0] - min[0]).max(max[1] - min[1]) / (pulses as f64).sqrt();
    let across = (pulses as f64 / 2e5).sqrt().max(4.0);
    for _ in 0..8 {
        let (tiling, mut cells) =
            (Tiling { cell: [across * spacing; 2], side: 1, margin: 0 }, HashSet::new());
        for chunk in probes.chunks.iter().filter(|_| spacing > 0.0) {
            let mut of_chunk: Vec<_> =
                probes.read(chunk)?.iter().map(|it| tiling.cell_of(xy(&it.point))).collect();
            of_chunk.dedup();
            cells.extend(of_chunk);
        }
        let share = across * (cells.len() as f64 / pulses as f64).sqrt();
        spacing *= share.min(1.0);
        if share > 0.7 {
            break;
        }
    }
    Ok(if spacing.is_normal() { spacing } else { 1.0 })
}

/// To two digits, so that it can be given again.
fn rounded(x: f64) -> f64 {
    format!("{x:.1e}").parse().expect("it is a number")
}
