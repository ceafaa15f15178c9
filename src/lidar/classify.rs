//! Setting the classes of a raw cloud's points: ground, low noise, or as they were.

use std::io;
use std::sync::Mutex;

use tin_mesh::ground::{Ground, Lowest, Settings, Verdict};
use tin_mesh::{Bounds, Counts, Point, height_range, xy};

use super::tiling::{Share, Tile, Tiling};
use crate::crs::{CRS, Crs, Kind, UNITS};
use crate::error::{Error, Result};
use crate::formats::{Classes, GROUND, ON_THE_GROUND, ReturnInfo};
use crate::lidar::ground_report::ClassCounts;
use crate::lidar::ground_report::Hillshade;
use crate::message::message;
use crate::options::{choices, options, positive};
use crate::report::words::short;
use crate::store::probes::Probes;
use crate::system::budget::Budget;
use crate::system::observer::{Observer, Phase};

/// The metres along a tile's side, unless the margin is wider.
const SIDE: usize = 320;
/// In metres. A tile for this takes 500 MB.
const LARGEST_BUILDING: f64 = 500.0;

const UNCLASSIFIED: u8 = 1;
const LOW_NOISE: u8 = 7;

/// A probe's note is its class, and these flags. They stay as they are, since other tiles read them.
const MAY_CHANGE: u32 = 1 << 8;
const IS_CANDIDATE: u32 = 1 << 9;

options! {
    /// How the ground is found.
    pub struct GroundOptions {
        /// Width of the largest building, in the unit of x and y; wider things may be taken for ground.
        building_size: Option<f64> = BUILDING_SIZE("WIDTH").if_unset("40 m") where positive;
        /// How steep the land is: flat removes more low vegetation, and steep keeps crags and ridges.
        terrain: Terrain = TERRAIN("KIND").default("hilly");
        /// Classes whose points may become ground or low noise, such as 0,1,2,12, or `all`.
        reclassify: Classes = RECLASSIFY("LIST").default("0,1,2");
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub enum Terrain {
    Flat,
    #[default]
    Hilly,
    Steep,
}

choices!(Terrain { "flat" => Flat, "hilly" => Hilly, "steep" => Steep });

impl GroundOptions {
    /// A point's note before it is classified.
    #[inline]
    pub fn note(&self, ReturnInfo { class, withheld, .. }: ReturnInfo) -> u32 {
        let flags = match self.reclassify.has(class) {
            _ if withheld => 0,
            true => MAY_CHANGE | IS_CANDIDATE,
            false if class == GROUND || ON_THE_GROUND.contains(&class) => IS_CANDIDATE,
            false => 0,
        };
        u32::from(class) | flags
    }
}

pub fn may_change(note: u32) -> bool {
    note & MAY_CHANGE != 0
}

pub struct Classifier {
    settings: Settings,
    pub tiling: Tiling,
    /// The metres in a unit of z, negative for depths.
    height_unit: f64,
}

/// What classifying found.
pub struct Classification {
    /// But for the points that may not change.
    pub points: ClassCounts,
    /// The lowest and the highest ground.
    pub heights: [f64; 2],
    pub predicates: Counts,
}

impl Classifier {
    /// For points within these `bounds`.
    pub fn new(options: &GroundOptions, crs: Option<&Crs>, bounds: Bounds) -> Result<Self> {
        let metres = metres(crs, bounds.min[1].midpoint(bounds.max[1]));
        let mut settings =
            [Settings::FLAT, Settings::HILLY, Settings::STEEP][options.terrain as usize];
        settings.building =
            options.building_size.map_or(settings.building, |width| width * metres[1]);
        if settings.building > LARGEST_BUILDING {
            let most = short(LARGEST_BUILDING / metres[1]);
            return Err(Error::usage(message![
                BUILDING_SIZE,
                format!(" is in the unit of x and y, and can be at most {most}")
            ]));
        }
        let (margin, cell) = (settings.margin(), [1.0 / metres[0], 1.0 / metres[1]]);
        Ok(Self {
            settings,
            tiling: Tiling { cell, side: SIDE.max(margin), margin },
            height_unit: metres[2],
        })
    }

    /// How many tiles fit in the budget at once, beside the bytes that are `taken`.
    pub fn threads(&self, budget: Budget, taken: u64) -> Result<usize> {
        budget.threads_for(
            (self.tiling.cell_count() * Lowest::BYTES_PER_CELL) as u64,
            taken,
            "finding the ground",
        )
    }

    /// Gives each probe its new class, or each in a share of the tiles.
    pub fn run(
        &self,
        (probes, name): (&Probes, &str),
        (threads, share): (usize, Option<Share>),
        picture: Option<&Hillshade>,
        observer: &dyn Observer,
    ) -> io::Result<Classification> {
        observer.begin(Phase::Classify, probes.count);
        let problem = ": the points are hundreds of metres apart, too far to find the ground among them; check ";
        let too_sparse = Error::data(message![name, problem, CRS, " and ", UNITS]);
        let (points, predicates) = Default::default();
        let all = Mutex::new(Classification { points, heights: height_range([]), predicates });
        self.tiling.each((probes, share), (threads, observer), too_sparse, |tile| {
            let Classification { points, heights, predicates } =
                self.classify(tile, picture, observer)?;
            let mut all = all.lock().expect("adding does not panic");
            all.points.ground += points.ground;
            all.points.low_noise += points.low_noise;
            all.points.not_ground += points.not_ground;
            all.heights = [all.heights[0].min(heights[0]), all.heights[1].max(heights[1])];
            all.predicates.add(predicates);
            Ok(())
        })?;
        Ok(all.into_inner().expect("adding does not panic"))
    }

    fn classify(
        &self,
        tile: &Tile,
        picture: Option<&Hillshade>,
        observer: &dyn Observer,
    ) -> io::Result<Classification> {
        let local = |point: Point| {
            let [x, y] = tile.local(xy(&point));
            [x, y, point[2] * self.height_unit]
        };
        let mut lowest = Lowest::new(tile.size);
        tile.visit(|probe, _| {
            if probe.note & IS_CANDIDATE != 0 {
                lowest.add(local(probe.point));
            }
        })?;
        let mut ground = Ground::new(lowest, &self.settings);
        let (mut points, mut heights) = (ClassCounts::default(), height_range([]));
        let count = tile.annotate(|probe| {
            if !may_change(probe.note) {
                return probe.note;
            }
            let (class, count) = match (ground.judge(local(probe.point)), probe.note as u8) {
                (Verdict::Ground, _) => {
                    heights = [heights[0].min(probe.point[2]), heights[1].max(probe.point[2])];
                    (GROUND, &mut points.ground)
                }
                (Verdict::LowNoise, _) => (LOW_NOISE, &mut points.low_noise),
                (Verdict::Other, GROUND) => (UNCLASSIFIED, &mut points.not_ground),
                (Verdict::Other, class) => (class, &mut points.not_ground),
            };
            *count += 1;
            probe.note & !0xff | u32::from(class)
        })?;
        observer.advance(count);
        picture.inspect(|picture| {
            picture
                .paint(tile.bounds(), |at| Some(ground.height(tile.local(at))? / self.height_unit))
        });
        Ok(Classification { points, heights, predicates: ground.into_counts() })
    }
}

/// The metres east, north and up in a unit of x, y and z.
fn metres(crs: Option<&Crs>, latitude: f64) -> [f64; 3] {
    let Some(crs) = crs else { return [1.0; 3] };
    // Rounded, since a sine's last digit is the platform's.
    let [east, north, up] = crs.metres_at(latitude.round());
    let [east, north] =
        [east, north].map(|it| if crs.kind() == Kind::Geographic { it.round() } else { it });
    [east, north, if crs.has_depths() { -up } else { up }]
}
