//! Which points to keep, and the count of those that are not.

use tin_mesh::{Bounds, Point};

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
pub struct Filter {
    /// The classes to keep.
    pub classes: Classes,
    /// The returns to keep.
    pub returns: Returns,
    /// The area to keep, with its edges.
    pub bbox: Option<Bounds>,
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

/// What a scanner says of a point.
#[derive(Clone, Copy)]
pub struct Echo {
    pub class: u8,
    pub withheld: bool,
    /// From 1, or 0 where the writer left it unset.
    pub number: u8,
    pub of: u8,
}

impl Filter {
    #[inline]
    fn keeps_echo(&self, echo: Echo) -> bool {
        let class = match &self.classes {
            Classes::AllButNoise => !matches!(echo.class, 7 | 18),
            Classes::All => true,
            Classes::Only(classes) => classes.contains(&echo.class),
        };
        let place = match self.returns {
            Returns::All => true,
            Returns::First => echo.number <= 1,
            Returns::Last => echo.number >= echo.of,
        };
        class && place
    }

    /// Whether the user asked for something that only a scanner's points can answer.
    pub(crate) fn needs_echoes(&self) -> bool {
        matches!(self.classes, Classes::Only(_)) || self.returns != Returns::All
    }
}

/// The count of points read, whether kept or not.
#[derive(Clone)]
pub struct Tally {
    pub read: u64,
    pub withheld: u64,
    pub filtered: u64,
    /// The box around the points that are not withheld.
    pub bounds: Bounds,
    by_class: [u64; 256],
}

impl Default for Tally {
    fn default() -> Self {
        Self { read: 0, withheld: 0, filtered: 0, bounds: Bounds::EMPTY, by_class: [0; 256] }
    }
}

impl Tally {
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
    pub tally: Tally,
}

impl Batch {
    /// Counts a finite point, and keeps it if the filter does.
    #[inline]
    pub fn offer(&mut self, point: Point, echo: Option<Echo>, filter: &Filter) {
        let tally = &mut self.tally;
        tally.read += 1;
        if let Some(echo) = echo {
            if echo.withheld {
                tally.withheld += 1;
                return;
            }
            tally.by_class[usize::from(echo.class)] += 1;
        }
        tally.bounds = tally.bounds.union(Bounds::of(&[point]));
        let inside = filter.bbox.is_none_or(|bbox| bbox.contains([point[0], point[1]]));
        if inside && echo.is_none_or(|echo| filter.keeps_echo(echo)) {
            self.points.push(point);
        } else {
            tally.filtered += 1;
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
