//! Setting the classes of a raw cloud's points: ground, noise, bridge deck, or none of those.

use std::io;
use std::sync::Mutex;

use serde::{Deserialize, Serialize};
use tin_mesh::ground::{Echo, Ground, GroundSettings, Lowest, Verdict};
use tin_mesh::{Bounds, Counts, height_range, joined_ranges, xy};

use super::clouds::Clouds;
use super::doubts::Doubts;
use super::ground_picture::Hillshade;
use super::ground_report::{ClassCounts, GroundReport, GroundSeconds};
use super::tiling::{Tile, TileShare, Tiling};
use crate::crs::{CRS, Crs, Kind, UNITS};
use crate::error::{Error, Result};
use crate::formats::{Classes, GROUND, ON_THE_GROUND, ReturnInfo};
use crate::message::message;
use crate::report::stage_counts;
use crate::store::probes::{Probe, ProbeWriter, Probes};
use crate::system::budget::Budget;
use crate::system::observer::{Observer, Phase};

/// The side in metres of the square tiles in which the ground is found. If the margin round a tile
/// is wider than this, the side equals the margin.
const SIDE: usize = 320;

const UNCLASSIFIED: u8 = 1;
const LOW_NOISE: u8 = 7;
const BRIDGE_DECK: u8 = 17;
const HIGH_NOISE: u8 = 18;

/// The flag that marks a point whose class may be changed. It is a bit of the note, the `u32` that
/// is stored with each point and has the class in its low byte. Flags never change while points are
/// classified, since the work on other tiles reads them.
const MAY_CHANGE: u32 = 1 << 8;
/// The flag that marks a point which the ground may be built from. It is a bit of the note, the
/// `u32` that is stored with each point.
const IS_CANDIDATE: u32 = 1 << 9;
/// The flag, in a point's note, which says that the point's pulse went on to a later return.
const IS_EARLY: u32 = 1 << 10;

/// Returns the note (the `u32` stored with a point) with which a point starts ground
/// classification. Its low byte is the point's class. Its flags say whether that class may change,
/// which it may if it is in `reclassify`, and whether the ground may be built from the point. A
/// withheld point gets neither flag.
#[inline]
pub fn first_note(info: ReturnInfo, reclassify: &Classes) -> u32 {
    let flags = match reclassify.has(info.class) {
        _ if info.withheld => 0,
        true => MAY_CHANGE | IS_CANDIDATE,
        false if info.class == GROUND || ON_THE_GROUND.contains(&info.class) => IS_CANDIDATE,
        false => 0,
    };
    let is_early = (1..info.of).contains(&info.number);
    u32::from(info.class) | flags | if is_early { IS_EARLY } else { 0 }
}

/// Tells whether ground classification may change a point's class, given the `note` of class and
/// flags that is stored with the point.
pub fn may_change(note: u32) -> bool {
    note & MAY_CHANGE != 0
}

/// Returns the LiDAR class in each of the `notes`, the values that ground classification stores
/// with the points. The class is a note's low byte.
pub fn classes_in(notes: Vec<u32>) -> Vec<u8> {
    notes.into_iter().map(|note| note as u8).collect()
}

impl Clouds<'_> {
    /// Reads all the points of the cloud into the store `probes`, and marks those whose class is in
    /// `reclassify` to be classified, unless they are withheld. Returns the store and the counts of
    /// the points, in which every marked point counts as `not_ground` for now.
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

/// The settings and the grid with which a cloud's points are classified. The work is done one square tile of the plane at a time.
pub struct Classifier {
    settings: GroundSettings,
    pub tiling: Tiling,
    /// The metres in a unit of z, negative for depths.
    height_unit: f64,
}

/// The result of finding the ground in some or all of a cloud's tiles: the numbers of points by
/// class, the ground's range of heights, and the counts of geometric tests.
#[derive(Deserialize, Serialize)]
pub struct Classification {
    /// The numbers of points that were given each verdict, among those whose class was allowed to change.
    /// The other counts are 0.
    pub points: ClassCounts,
    /// The least and the greatest z of the points that were classified as ground.
    pub heights: [f64; 2],
    pub doubts: Doubts,
    #[serde(with = "stage_counts")]
    pub predicates: Counts,
}

impl Default for Classification {
    fn default() -> Self {
        Self {
            points: ClassCounts::default(),
            heights: height_range([]),
            doubts: Doubts::default(),
            predicates: Counts::default(),
        }
    }
}

impl Classification {
    /// Adds the point counts, the range of ground heights and the counts of geometric tests from
    /// `other`, which is the result of classifying other tiles.
    pub fn merge(&mut self, other: Self) {
        self.points.merge(other.points);
        self.heights = joined_ranges(self.heights, other.heights);
        self.doubts.merge(other.doubts);
        self.predicates.add(other.predicates);
    }
}

impl Classifier {
    /// Makes a ground classifier, whose `settings` have their lengths in metres. `metres` holds the
    /// length in metres of one unit of the cloud's x, y and z, as [`metres_in_units`] gives it.
    pub fn new(settings: GroundSettings, metres: [f64; 3]) -> Self {
        let margin = settings.margin();
        let tiling =
            Tiling { cell: [1.0 / metres[0], 1.0 / metres[1]], side: SIDE.max(margin), margin };
        Self { settings, tiling, height_unit: metres[2] }
    }

    /// Returns the number of threads that can each classify a tile within the memory `budget`, when
    /// `taken` bytes are already in use. Fails if the budget is strict and has no room for even one
    /// tile.
    pub fn threads(&self, budget: Budget, taken: u64) -> Result<usize> {
        budget.threads_for(
            (self.tiling.cell_count() * Lowest::BYTES_PER_CELL) as u64,
            taken,
            "finding the ground",
        )
    }

    /// Classifies the stored points `probes`, and stores each new
    /// class with its point. If `share` is given, only the points in its tiles are classified. It
    /// works on `threads` tiles at once, and paints the ground on the report's `picture`. An error
    /// calls the cloud by its `name`.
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
        let echo = |&Probe { point, note, .. }: &Probe| {
            let [x, y] = tile.local(xy(&point));
            Echo { point: [x, y, point[2] * self.height_unit], is_early: note & IS_EARLY != 0 }
        };
        let lowest = Lowest::gather(tile.size, |take| {
            tile.visit(|probe, _| {
                if probe.note & IS_CANDIDATE != 0 {
                    take(echo(probe));
                }
            })
        })?;
        let mut ground = Ground::new(lowest, &self.settings);
        let mut points = ClassCounts::default();
        let mut heights = height_range([]);
        let count = tile.annotate(|probe| {
            if !may_change(probe.note) {
                return probe.note;
            }
            let (class, count) = match (ground.judge(echo(probe)), probe.note as u8) {
                (Verdict::Ground, _) => {
                    heights = [heights[0].min(probe.point[2]), heights[1].max(probe.point[2])];
                    (GROUND, &mut points.ground)
                }
                (Verdict::LowNoise, _) => (LOW_NOISE, &mut points.low_noise),
                (Verdict::Bridge, _) => (BRIDGE_DECK, &mut points.bridge),
                (Verdict::HighNoise, _) => (HIGH_NOISE, &mut points.high_noise),
                (Verdict::Other, 0..=GROUND) => (UNCLASSIFIED, &mut points.not_ground),
                (Verdict::Other, class) => (class, &mut points.not_ground),
            };
            *count += 1;
            probe.note & !0xff | u32::from(class)
        })?;
        observer.advance(count);
        if let Some(picture) = picture {
            picture.paint(tile.bounds(), |at| {
                let at = tile.local(at);
                (ground.height(at).map(|z| z / self.height_unit), ground.review.at(at))
            });
        }
        let doubts = Doubts::of(ground.review.squares().map(|(at, doubt)| (tile.world(at), doubt)));
        Ok(Classification { points, heights, doubts, predicates: ground.into_counts() })
    }
}

/// Returns the length in metres of one unit of x, of y and of z in `crs`, or 1 for each if there is
/// no CRS. Degrees are measured at about the middle latitude of `bounds`. The length for z is
/// negative if z is a depth.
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
    /// Makes the report of classifying the ground of a cloud in `crs`. `stored` has the counts from
    /// reading the points, and `found` has the results of classifying them. The report has no
    /// files, times or warnings yet.
    pub(crate) fn new(stored: ClassCounts, found: Classification, crs: Option<&Crs>) -> Self {
        let mut points = ClassCounts { not_ground: 0, ..stored };
        points.merge(found.points);
        Self {
            format_version: 1,
            points,
            ground_heights: (points.ground > 0).then_some(found.heights),
            doubts: found.doubts.summary(),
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
