//! Which points to keep, and the count of those that are not.

use std::ffi::OsStr;

use tin_mesh::{Bounds, Point};

use crate::message::Message;
use crate::options::{Kind, Value, choices, numbers, options, text};

options! {
    /// Which points to keep. Withheld points are always left out. Points of a format that has no
    /// classes or returns pass those two tests.
    ///
    /// ```
    /// let mut job = tin::Job::new(["tiles"]);
    /// job.read.filter.classes = tin::Classes::Only(vec![2, 9]);
    /// job.read.filter.returns = tin::Returns::Last;
    /// ```
    #[derive(Clone, Debug, Default, PartialEq)]
    #[non_exhaustive]
    pub struct Filter as "Points to use" {
        /// LiDAR classes to keep, such as 2 for ground, 2,9 with water, or `all`.
        classes: Classes = CLASS("LIST").flag("class").if_unset("all but noise, 7 and 18");
        /// Returns of each laser pulse to keep.
        returns: Returns = RETURNS("WHICH").default("all");
        /// Keep only the points in this box, or on its edge.
        bbox: Option<Bounds> = BBOX("MINX,MINY,MAXX,MAXY") where has_an_area;
    }
}

impl Value for Bounds {
    const KIND: Kind = Kind::Numbers;

    fn parse(value: &OsStr) -> Result<Self, Message> {
        let [west, south, east, north] = numbers(value).ok_or(
            "give four numbers, the south-west corner and then the north-east, as in 0,0,100,50",
        )?;
        Ok(Self { min: [west, south], max: [east, north] })
    }
}

fn has_an_area(bbox: &Option<Bounds>) -> Result<(), &'static str> {
    let is_right = bbox.is_none_or(|bbox| (0..2).all(|axis| bbox.min[axis] < bbox.max[axis]));
    if is_right { Ok(()) } else { Err("is the south-west corner and then the north-east") }
}

/// A choice of ASPRS classes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Classes {
    /// All but low noise (7) and high noise (18).
    #[default]
    AllButNoise,
    /// Every class.
    All,
    /// These classes.
    Only(Vec<u8>),
}

impl Value for Classes {
    const KIND: Kind = Kind::Integers;

    fn parse(value: &OsStr) -> Result<Self, Message> {
        let list = text(value)?;
        if list.eq_ignore_ascii_case("all") {
            return Ok(Self::All);
        }
        let numbers: Result<_, _> = list.split(',').map(|class| class.trim().parse()).collect();
        let advice = "give numbers from 0 to 255, such as 2 for ground or 2,9, or `all`";
        numbers.map(Self::Only).map_err(|_| advice.into())
    }
}

/// A choice among the returns of each pulse. A sole return is both first and last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Returns {
    /// Every return.
    #[default]
    All,
    /// The first, which is the top of the canopy.
    First,
    /// The last, which is nearest the ground.
    Last,
}

choices!(Returns { "first" => First, "last" => Last, "all" => All });

/// What a scanner says of a point.
#[derive(Clone, Copy)]
pub struct ReturnInfo {
    pub class: u8,
    pub withheld: bool,
    /// From 1, or 0 where the writer left it unset.
    pub number: u8,
    /// The number of its pulse's returns.
    pub of: u8,
}

impl Filter {
    #[inline]
    fn keeps_return(&self, info: ReturnInfo) -> bool {
        let class = match &self.classes {
            Classes::AllButNoise => !matches!(info.class, 7 | 18),
            Classes::All => true,
            Classes::Only(classes) => classes.contains(&info.class),
        };
        let place = match self.returns {
            Returns::All => true,
            Returns::First => info.number <= 1,
            Returns::Last => info.number >= info.of,
        };
        class && place
    }

    /// Whether the user asked for something that only a scanner's points can answer.
    pub(crate) fn needs_returns(&self) -> bool {
        matches!(self.classes, Classes::Only(_)) || self.returns != Returns::All
    }
}

/// The count of points read, whether kept or not.
#[derive(Clone)]
pub struct ReadCounts {
    pub read: u64,
    pub withheld: u64,
    pub filtered: u64,
    /// The box around the points that are not withheld.
    pub bounds: Bounds,
    by_class: [u64; 256],
}

impl Default for ReadCounts {
    fn default() -> Self {
        Self { read: 0, withheld: 0, filtered: 0, bounds: Bounds::EMPTY, by_class: [0; 256] }
    }
}

impl ReadCounts {
    pub fn add(&mut self, other: &Self) {
        self.read += other.read;
        self.withheld += other.withheld;
        self.filtered += other.filtered;
        self.bounds = self.bounds.union(other.bounds);
        self.by_class.iter_mut().zip(other.by_class).for_each(|(count, more)| *count += more);
    }

    /// Each class that occurs among the points that are not withheld, with its count.
    pub fn classes(&self) -> impl Iterator<Item = (u8, u64)> {
        (0..=u8::MAX).zip(self.by_class).filter(|&(_, count)| count > 0)
    }
}

/// The points kept from a stretch of a file.
#[derive(Default)]
pub struct Batch {
    pub points: Vec<Point>,
    pub counts: ReadCounts,
}

impl Batch {
    /// Counts a finite point, and keeps it if the filter does.
    #[inline]
    pub fn offer(&mut self, point: Point, info: Option<ReturnInfo>, filter: &Filter) {
        let counts = &mut self.counts;
        counts.read += 1;
        if let Some(info) = info {
            if info.withheld {
                counts.withheld += 1;
                return;
            }
            counts.by_class[usize::from(info.class)] += 1;
        }
        counts.bounds = counts.bounds.union(Bounds::of(&[point]));
        let inside = filter.bbox.is_none_or(|bbox| bbox.contains([point[0], point[1]]));
        if inside && info.is_none_or(|info| filter.keeps_return(info)) {
            self.points.push(point);
        } else {
            counts.filtered += 1;
        }
    }
}

/// The meaning of an ASPRS class, where LAS gives it one.
pub fn class_name(class: u8) -> Option<&'static str> {
    Some(match class {
        0 => "never classified",
        1 => "unclassified",
        2 => "ground",
        3 => "low vegetation",
        4 => "medium vegetation",
        5 => "high vegetation",
        6 => "building",
        7 => "low noise",
        8 => "model key point",
        9 => "water",
        10 => "rail",
        11 => "road surface",
        12 => "overlap",
        13 => "guard wire",
        14 => "conductor wire",
        15 => "transmission tower",
        16 => "wire connector",
        17 => "bridge deck",
        18 => "high noise",
        19 => "overhead structure",
        20 => "ignored ground",
        21 => "snow",
        22 => "temporal exclusion",
        _ => return None,
    })
}
