//! Choosing the points at the top of a cloud, a tile at a time.

use std::io;
use std::path::Path;
use std::sync::Mutex;

use serde::{Deserialize, Serialize};
use tin_mesh::{Highest, Outline, Point, xy};

use super::heights::{OFF_THE_GROUND, height};
use super::tiling::{Tile, TileShare, Tiling};
use crate::checks::facts::PointExtent;
use crate::error::{Error, Result};
use crate::store::probes::{Probe, Probes};
use crate::system::observer::{Phase, check_cancelled};
use crate::system::workspace::Workspace;

/// The number of grid cells along a side of each square tile, when the points at the top of a cloud
/// are chosen one tile at a time.
const SIDE: usize = 256;
/// The number of grid cells that span the freeze distance, which is the length below which an edge
/// of the canopy shuts out lower points. The spike-free method first keeps only the highest point
/// in each such cell.
const CELLS_PER_FREEZE: usize = 6;
/// The insertion buffer of the spike-free method, in metres: how far the work, which goes from the
/// top of the canopy down, must be below a short edge before that edge is frozen against lower
/// points.
const BUFFER: f64 = 0.5;

/// The rule that chooses the points at the top of a cloud, such as treetops and roofs. Unlike
/// `Thinning`, it has all its lengths worked out, in the cloud's own units.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub enum TopChoice {
    /// Every point is kept. `cell` only sets the size of the tiles by which the work is divided.
    All { cell: f64 },
    /// The highest point in each cell of this size is kept.
    Highest { cell: f64 },
    /// The highest point in each cell of this size is kept, and is moved to the middle of the cell.
    Maximum { cell: f64 },
    /// The points that [`Highest::spike_free`] chooses are kept, so that the surface has no spikes
    /// down into the canopy. Working from the top down, it closes each triangle whose edges are
    /// shorter than `freeze_distance` to points more than `buffer` below it.
    SpikeFree { freeze_distance: f64, buffer: f64 },
}

impl TopChoice {
    /// Makes the rule that keeps a canopy's surface free of downward spikes: edges shorter than
    /// `freeze_distance` shut out the points below them. `metres` is the length of a unit of z.
    pub fn spike_free(freeze_distance: f64, metres: f64) -> Self {
        Self::SpikeFree { freeze_distance, buffer: BUFFER / metres }
    }

    pub fn freeze_distance(self) -> Option<f64> {
        match self {
            Self::SpikeFree { freeze_distance, .. } => Some(freeze_distance),
            _ => None,
        }
    }

    /// Returns the division of the plane into cells and tiles by which the top of a cloud is
    /// chosen, one tile at a time.
    pub fn tiling(self) -> Tiling {
        let (cell, margin) = match self {
            Self::All { cell } | Self::Highest { cell } | Self::Maximum { cell } => (cell, 0),
            Self::SpikeFree { freeze_distance, .. } => {
                (freeze_distance / CELLS_PER_FREEZE as f64, 5 * CELLS_PER_FREEZE)
            }
        };
        Tiling { cell: [cell; 2], side: SIDE, margin }
    }
}

/// The limits that a point's height above the ground must be within, for it to count for the top of a cloud.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct HeightLimits {
    pub range: Option<[f64; 2]>,
    /// Whether a point must be over a triangle of the ground. Over a gap that was left on purpose, the ground's
    /// nearest edge would give it a wrong height.
    pub needs_the_ground: bool,
}

/// The counts and the extent that result from choosing the points at the top of a cloud, in some or
/// all of its tiles.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub struct TopFacts {
    /// The number of points that were considered for the top of the cloud, whether they were kept
    /// or not.
    pub searched: u64,
    /// The number of points, among all those considered for the top of the cloud, that lie over no
    /// triangle of the ground surface. If heights are not measured from a ground, that is all of
    /// them.
    pub off_the_ground: u64,
    /// The number of points that were left out by the limits on their height above the ground.
    pub beyond_limits: u64,
    /// The number of points that were chosen as the top of the cloud, and so go into the surface.
    pub kept: u64,
    /// The extent of the points that are at the top.
    pub extent: PointExtent,
}

impl TopFacts {
    /// Adds the counts and the extent from `other`, which is the result of searching other tiles
    /// for the top of the cloud.
    pub fn merge(&mut self, other: Self) {
        self.searched += other.searched;
        self.off_the_ground += other.off_the_ground;
        self.beyond_limits += other.beyond_limits;
        self.kept += other.kept;
        self.extent = self.extent.union(other.extent);
    }

    #[inline]
    fn count(&mut self, probe: &Probe, is_within_limits: bool) {
        self.beyond_limits += u64::from(!is_within_limits);
        self.searched += 1;
        self.off_the_ground += u64::from(probe.note == OFF_THE_GROUND);
    }
}

/// A search among the stored points of a cloud for those of its top, such as treetops and roofs,
/// from which a surface model is made.
pub struct TopSearch<'a> {
    pub probes: &'a Probes,
    /// The rectangle of tiles (squares of the plane) that one task of a cluster is to search for
    /// the top of the cloud, or `None` to search the whole cloud.
    pub share: Option<TileShare>,
    /// The outline of the ground surface. A point beyond the ground's edge has its height measured
    /// from the nearest point of this outline. It is `Some` if z is to become a height above the
    /// ground, and the other points' heights must then have been stored with them already.
    pub outline: Option<Outline>,
    pub limits: HeightLimits,
    /// The path by which an error names the point cloud, if the search for its top fails.
    pub path: &'a Path,
    pub space: Workspace<'a>,
}

/// A callback that receives, one batch at a time, the points that were chosen as the top of a
/// cloud.
pub type KeepPoints<'a> = dyn FnMut(&[Point]) -> Result<()> + Send + 'a;

/// Passes the points that any thread chooses as the top of a cloud to a single [`KeepPoints`]
/// callback.
///
/// While the callback stores points, its thread may start work on another tile, and would deadlock
/// if it then waited for the callback. So a thread that finds the callback busy leaves its points
/// for the next call to pass on.
struct TopCollector<'a, 'k> {
    keep: Mutex<&'a mut KeepPoints<'k>>,
    /// The points that have not been handed to `keep` yet, and the counts and extent of all the
    /// points that have been added.
    waiting: Mutex<(Vec<Point>, TopFacts)>,
}

impl TopCollector<'_, '_> {
    /// Passes on the `points` that were chosen as the top of some tiles, or leaves them waiting if
    /// another call is passing points on. `facts` counts all the points that were considered in
    /// those tiles.
    fn add(&self, points: Vec<Point>, facts: TopFacts) -> io::Result<()> {
        let waiting = || self.waiting.lock().expect("adding does not panic");
        let facts =
            TopFacts { kept: points.len() as u64, extent: PointExtent::of(&points), ..facts };
        waiting().1.merge(facts);
        waiting().0.extend(points);
        if let Ok(mut keep) = self.keep.try_lock() {
            let points = std::mem::take(&mut waiting().0);
            keep(&points)?;
        }
        Ok(())
    }
}

impl TopSearch<'_> {
    /// Finds the points that the rule `choice` puts at the top of the cloud, and gives them to
    /// `keep` in batches, in no particular order. Returns their counts and extent.
    pub fn run(&self, choice: TopChoice, keep: &mut KeepPoints) -> Result<TopFacts> {
        self.space.observer.begin(Phase::Thin, self.probes.count);
        let collector = TopCollector { keep: Mutex::new(keep), waiting: Mutex::default() };
        let searched = match choice {
            TopChoice::All { .. } => self.keep_all(&collector),
            _ => self.thin(choice, &collector),
        };
        let flushed = searched.and_then(|()| collector.add(Vec::new(), TopFacts::default()));
        flushed.map_err(|error| Error::writing(self.path, error))?;
        Ok(collector.waiting.into_inner().expect("adding does not panic").1)
    }

    /// Returns the coordinates of the stored point `probe`. If heights are measured from a ground,
    /// z is replaced by the height above it. Returns `None` if the point is beyond the limits.
    #[inline]
    fn point(&self, probe: &Probe) -> Option<Point> {
        let [x, y, z] = probe.point;
        let z = self.outline.as_ref().map_or(z, |it| height(probe.point, probe.note, it).into());
        let HeightLimits { range, needs_the_ground } = self.limits;
        let [low, high] = range.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
        // A low point stays, as ground. Without it, the trees round a clearing would be joined across that.
        let point = [x, y, if z < low { low.min(0.0) } else { z }];
        (z <= high && !(needs_the_ground && probe.note == OFF_THE_GROUND)).then_some(point)
    }

    fn keep_all(&self, collector: &TopCollector) -> io::Result<()> {
        self.probes.chunks.iter().try_for_each(|chunk| {
            check_cancelled(self.space.observer)?;
            self.space.observer.advance(chunk.count.into());
            let mut probes = self.probes.read(chunk)?;
            probes.retain(|probe| self.share.is_none_or(|share| share.owns(xy(&probe.point))));
            let mut facts = TopFacts::default();
            let points: Vec<Option<Point>> = probes.iter().map(|probe| self.point(probe)).collect();
            probes
                .iter()
                .zip(&points)
                .for_each(|(probe, point)| facts.count(probe, point.is_some()));
            collector.add(points.into_iter().flatten().collect(), facts)
        })
    }

    fn thin(&self, choice: TopChoice, collector: &TopCollector) -> io::Result<()> {
        let tiling = choice.tiling();
        let bytes_per_tile = (tiling.cell_count() * Highest::BYTES_PER_CELL) as u64;
        let threads = self.space.budget.share(1, 3).threads_with(bytes_per_tile);
        let problem = "its points are thousands of cells apart; the cell size and the freeze distance are in the unit of x and y";
        let too_sparse = Error::input(self.path, problem);
        let thin_tile = |tile: &Tile| {
            let mut highest = Highest::new(tile.size);
            let mut facts = TopFacts::default();
            tile.visit(|probe, cell| {
                let point = self.point(probe);
                if tile.owns(xy(&probe.point)) {
                    facts.count(probe, point.is_some());
                }
                if let Some(point) = point {
                    highest.add(point, cell);
                }
            })?;
            let mut points = match choice {
                TopChoice::SpikeFree { freeze_distance, buffer } => {
                    highest.spike_free(freeze_distance, buffer)
                }
                _ => highest.points(),
            };
            points.retain(|point| tile.owns(xy(point)));
            if let TopChoice::Maximum { cell } = choice {
                for point in &mut points {
                    [point[0], point[1]] =
                        tiling.cell_of(xy(point)).map(|it| (it as f64 + 0.5) * cell);
                }
            }
            self.space.observer.advance(facts.searched);
            collector.add(points, facts)
        };
        tiling.each(self.probes, self.share, threads, self.space.observer, too_sparse, thin_tile)
    }
}
