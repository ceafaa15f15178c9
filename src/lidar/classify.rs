//! Setting the classes of a raw cloud's points: ground, low noise, or as they were.

use std::io;
use std::sync::Mutex;

use serde::{Deserialize, Serialize};
use tin_mesh::ground::{Ground, GroundSettings, Lowest, Verdict};
use tin_mesh::{Bounds, Counts, Point, height_range, joined_ranges, xy};

use super::clouds::Clouds;
use super::ground_report::{ClassCounts, GroundReport, GroundSeconds, Hillshade};
use super::tiling::{Tile, TileShare, Tiling};
use crate::crs::{CRS, Crs, Kind, UNITS};
use crate::error::{Error, Result};
use crate::formats::{Classes, GROUND, ON_THE_GROUND, ReturnInfo};
use crate::message::message;
use crate::report::stage_counts;
use crate::store::probes::{ProbeWriter, Probes};
use crate::system::budget::Budget;
use crate::system::observer::{Observer, Phase};

/// The metres along a tile's side, unless the margin is wider.
const SIDE: usize = 320;

const UNCLASSIFIED: u8 = 1;
const LOW_NOISE: u8 = 7;

/// The flag, in a probe's note, of a point that is to be classified. The note's low byte is the
/// class. Flags never change, since other tiles read them.
const MAY_CHANGE: u32 = 1 << 8;
/// The flag, in a probe's note, of a point that the ground may be built from.
const IS_CANDIDATE: u32 = 1 << 9;

/// Returns the note of a point before it is classified, if the classes in `reclassify` may change.
#[inline]
pub fn first_note(info: ReturnInfo, reclassify: &Classes) -> u32 {
    let flags = match reclassify.has(info.class) {
        _ if info.withheld => 0,
        true => MAY_CHANGE | IS_CANDIDATE,
        false if info.class == GROUND || ON_THE_GROUND.contains(&info.class) => IS_CANDIDATE,
        false => 0,
    };
    u32::from(info.class) | flags
}

/// Tells whether the point that has this `note` is to be classified.
pub fn may_change(note: u32) -> bool {
    note & MAY_CHANGE != 0
}

/// Returns the class in each of the `notes`.
pub fn classes_in(notes: Vec<u32>) -> Vec<u8> {
    notes.into_iter().map(|note| note as u8).collect()
}

impl Clouds<'_> {
    /// Adds all the points to `probes`, marking those in the classes of `reclassify` to be
    /// classified. Also returns their counts, in which every marked point is `not_ground`.
    pub fn store_for_classifying(
        &self,
        probes: ProbeWriter,
        reclassify: &Classes,
        observer: &dyn Observer,
    ) -> Result<(Probes, ClassCounts)> {
        let mut counts = ClassCounts { filtered: self.filtered(), ..ClassCounts::default() };
        let note = |info: ReturnInfo| {
            let note = first_note(info, reclassify);
            counts.withheld += u64::from(info.withheld);
            counts.not_ground += u64::from(may_change(note));
            note
        };
        let probes = self.store(probes, note, observer)?;
        counts.other_classes = probes.count - counts.withheld - counts.not_ground;
        counts.read = probes.count + counts.filtered;
        Ok((probes, counts))
    }
}

/// Finds the ground among stored points, a tile at a time.
pub struct Classifier {
    settings: GroundSettings,
    pub tiling: Tiling,
    /// The metres in a unit of z, negative for depths.
    height_unit: f64,
}

/// What classifying some tiles found.
#[derive(Deserialize, Serialize)]
pub struct Classification {
    /// The counts of the new classes of the points that may change. The other counts are 0.
    pub points: ClassCounts,
    /// The least and the greatest z of the points that were classified as ground.
    pub heights: [f64; 2],
    #[serde(with = "stage_counts")]
    pub predicates: Counts,
}

impl Default for Classification {
    fn default() -> Self {
        Self {
            points: ClassCounts::default(),
            heights: height_range([]),
            predicates: Counts::default(),
        }
    }
}

impl Classification {
    /// Adds what was found in `other` tiles.
    pub fn merge(&mut self, other: Self) {
        self.points.merge(other.points);
        self.heights = joined_ranges(self.heights, other.heights);
        self.predicates.add(other.predicates);
    }
}

impl Classifier {
    /// Makes a classifier whose `settings` are in metres. `metres` holds the length of a unit of x,
    /// y and z, as [`metres_in_units`] gives it.
    pub fn new(settings: GroundSettings, metres: [f64; 3]) -> Self {
        let margin = settings.margin();
        let tiling =
            Tiling { cell: [1.0 / metres[0], 1.0 / metres[1]], side: SIDE.max(margin), margin };
        Self { settings, tiling, height_unit: metres[2] }
    }

    /// Returns the number of tiles that fit in `budget` at once, beside the bytes that are `taken`.
    /// Fails if the budget is strict and has no room for even one.
    pub fn threads(&self, budget: Budget, taken: u64) -> Result<usize> {
        budget.threads_for(
            (self.tiling.cell_count() * Lowest::BYTES_PER_CELL) as u64,
            taken,
            "finding the ground",
        )
    }

    /// Gives each of the `probes` its new class, or each that is in a `share` of the tiles. It
    /// works on `threads` tiles at once, and paints the ground on the `picture`. An error calls the
    /// cloud by its `name`.
    pub fn run(
        &self,
        probes: &Probes,
        share: Option<TileShare>,
        threads: usize,
        picture: Option<&Hillshade>,
        name: &str,
        observer: &dyn Observer,
    ) -> io::Result<Classification> {
        observer.begin(Phase::Classify, probes.count);
        let problem = ": the points are hundreds of metres apart, too far to find the ground among them; check ";
        let too_sparse = Error::data(message![name, problem, CRS, " and ", UNITS]);
        let all = Mutex::new(Classification::default());
        self.tiling.each(probes, share, threads, observer, too_sparse, |tile| {
            let found = self.classify(tile, picture, observer)?;
            all.lock().expect("adding does not panic").merge(found);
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
        let mut points = ClassCounts::default();
        let mut heights = height_range([]);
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
        if let Some(picture) = picture {
            picture
                .paint(tile.bounds(), |at| Some(ground.height(tile.local(at))? / self.height_unit));
        }
        Ok(Classification { points, heights, predicates: ground.into_counts() })
    }
}

/// Returns the metres east, north and up in a unit of x, y and z of `crs`, for points within
/// `bounds`.
pub fn metres_in_units(crs: Option<&Crs>, bounds: Bounds) -> [f64; 3] {
    let latitude = bounds.min[1].midpoint(bounds.max[1]);
    let Some(crs) = crs else { return [1.0; 3] };
    // Rounded, since a sine's last digit is the platform's.
    let [east, north, up] = crs.metres_at(latitude.round());
    let [east, north] =
        [east, north].map(|it| if crs.kind() == Kind::Geographic { it.round() } else { it });
    [east, north, if crs.has_depths() { -up } else { up }]
}

impl GroundReport {
    /// Makes the report of a cloud in `crs`, from the counts with which its points were `stored`
    /// and from what classifying them `found`. It has no files, times or warnings yet.
    pub(crate) fn new(stored: ClassCounts, found: Classification, crs: Option<&Crs>) -> Self {
        let mut points = ClassCounts { not_ground: 0, ..stored };
        points.merge(found.points);
        Self {
            format_version: 1,
            points,
            ground_heights: (points.ground > 0).then_some(found.heights),
            vertical_unit: crs.and_then(|crs| crs.unit_names()[1].take()),
            files: 0,
            is_on_disk: false,
            crs: crs.map(Crs::to_string),
            predicates: found.predicates,
            seconds: GroundSeconds::default(),
            warnings: Vec::new(),
        }
    }
}
