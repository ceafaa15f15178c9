//! The filter that chooses which points to keep, and the ASPRS classes.

use std::ffi::OsStr;

use serde::{Deserialize, Serialize};
use tin_mesh::Bounds;

use crate::message::Message;
use crate::options::{Kind, Value, choices, numbers, options, text};

/// The ASPRS class of the ground.
pub const GROUND: u8 = 2;
/// The class of the bed under water, in bathymetric LiDAR.
pub const BED: u8 = 40;
/// The other classes that lie on the ground: model key points, water, roads, ignored ground and the bed.
pub const ON_THE_GROUND: [u8; 5] = [8, 9, 11, 20, BED];

options! {
    /// Which points to keep. Withheld points are always left out. Points of a format that has no
    /// classes or returns pass those two tests.
    ///
    /// ```
    /// let mut job = tin::Job::new(["tiles"]);
    /// job.read.filter.classes = tin::Classes::Only(vec![2, 9]);
    /// job.read.filter.returns = tin::Returns::Last;
    /// ```
    #[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
    #[non_exhaustive]
    pub struct Filter as "Points to use" {
        /// LiDAR classes to keep, such as 2 for ground, 2,9 with water, or `all`.
        classes: Classes = CLASS("LIST").flag("class").if_unset("all but noise, 7 and 18");
        /// Returns of each laser pulse to keep.
        returns: Returns = RETURNS("WHICH").default("all");
        /// Keep only the points in this box, or on its edge.
        bbox: Option<Bounds> = BBOX("MINX,MINY,MAXX,MAXY") where has_an_area;
        /// Keep only the points with an elevation in this range, which is never a height above the
        /// ground.
        z_range: Option<[f64; 2]> = Z_RANGE("MIN,MAX") where is_a_range;
        /// Keep only the survey points with these codes or descriptions, such as GND,EP*.
        code: Option<String> = CODE("LIST").repeatable();
        /// Leave out the survey points with these codes or descriptions, such as TREE*,BM.
        skip_code: Option<String> = SKIP_CODE("LIST").repeatable();
        /// Leave out the survey points with these numbers or names, such as 379,100-120,CP2.
        skip_point: Option<String> = SKIP_POINT("LIST").repeatable();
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

pub fn is_a_range(range: &Option<[f64; 2]>) -> Result<(), &'static str> {
    if range.is_none_or(|[low, high]| low <= high) {
        Ok(())
    } else {
        Err("must be the lowest height and then the highest")
    }
}

fn has_an_area(bbox: &Option<Bounds>) -> Result<(), &'static str> {
    let is_right = bbox.is_none_or(|bbox| (0..2).all(|axis| bbox.min[axis] < bbox.max[axis]));
    if is_right { Ok(()) } else { Err("must be the south-west corner and then the north-east") }
}

/// A choice of ASPRS classes.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum Classes {
    /// Every class but low noise (7) and high noise (18).
    #[default]
    AllButNoise,
    /// Every class.
    All,
    /// Only the listed classes.
    Only(Vec<u8>),
}

impl Classes {
    #[inline]
    pub(crate) fn has(&self, class: u8) -> bool {
        match self {
            Self::AllButNoise => !matches!(class, 7 | 18),
            Self::All => true,
            Self::Only(classes) => classes.contains(&class),
        }
    }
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
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum Returns {
    /// Every return.
    #[default]
    All,
    /// The first return of each laser pulse, which under trees comes from the top of the canopy.
    First,
    /// The last return, which is nearest the ground.
    Last,
}

choices!(Returns { "first" => First, "last" => Last, "all" => All });

/// A LiDAR point's class, withheld flag and return number.
#[derive(Clone, Copy)]
pub struct ReturnInfo {
    pub class: u8,
    pub withheld: bool,
    /// The return's number within its pulse, from 1, or 0 where the writer left it unset.
    pub number: u8,
    /// The number of returns that the pulse has.
    pub of: u8,
}

impl Filter {
    #[inline]
    pub(crate) fn keeps_class(&self, class: u8) -> bool {
        self.classes.has(class)
    }

    /// Tells whether the filter keeps the return `info`. A return without a number, as from
    /// photogrammetry, counts as its pulse's only one.
    #[inline]
    pub(in crate::formats) fn keeps_return(&self, info: ReturnInfo) -> bool {
        match self.returns {
            Returns::All => true,
            Returns::First => info.number <= 1,
            Returns::Last => info.number == 0 || info.number >= info.of,
        }
    }

    /// Tells whether the filter keeps a LiDAR point by its class and return, which are in `info`.
    pub(in crate::formats) fn keeps_echo(&self, info: ReturnInfo) -> bool {
        !info.withheld && self.keeps_class(info.class) && self.keeps_return(info)
    }

    /// Tells whether a point is within the filter's box and its range of heights.
    pub(crate) fn keeps_place(&self, [x, y, z]: tin_mesh::Point) -> bool {
        self.bbox.is_none_or(|bbox| bbox.contains([x, y]))
            && self.z_range.is_none_or(|[low, high]| (low..=high).contains(&z))
    }

    pub(crate) fn needs_codes(&self) -> bool {
        self.code.is_some() || self.skip_code.is_some()
    }
}

/// Returns the name of the ASPRS `class`, if the LAS specification gives it one.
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
        BED => "bed under water",
        41 => "water surface",
        _ => return None,
    })
}
