//! All that a file holds and states, as every reader must report it.
//!
//! A reader decides nothing. It hands over the geometry in batches, and returns a [`Contents`] that
//! names the rest. Neither that nor [`Statements`] has a default, so a new reader has to say
//! something for every field. `conversion` then applies the statements, and `usage` says of
//! everything else how it was used, or that it was not.

use crate::crs::Stated;
use crate::message::Message;
use crate::report::{listed, tallied};

/// The most kinds of thing that a list of [`Omissions`] tells apart. A damaged file may have any
/// number of names.
const MOST_KINDS: usize = 200;

/// What a file states about the meaning of its coordinates. It is known before they are read.
#[derive(Clone)]
pub struct Statements {
    /// The CRS in the file or in a `.prj` beside it, with any doubts about that.
    pub crs: Stated,
    /// The unit of x and y as the file spells it, if it states one apart from a CRS.
    pub plan_unit: Option<String>,
    /// The unit of the heights as the file spells it, if it states one apart from a CRS.
    pub height_unit: Option<String>,
    /// The name of the datum of the heights, if the file states one apart from a CRS.
    pub vertical_datum: Option<String>,
    pub up: Up,
}

/// Which way is up in a file's coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Up {
    /// z is a height, by the rules or the custom of the format, unless its CRS says otherwise.
    Z,
    /// The file says that z counts down, as a depth does.
    #[cfg_attr(not(feature = "gdal"), allow(dead_code))]
    AgainstZ,
    /// The format does not say, and some programs write it with y up.
    Unstated,
}

/// All that a reader met in one file.
pub struct Contents {
    pub statements: Statements,
    /// The number of single points or cells, without the vertices of lines and faces.
    pub points: u64,
    /// The number of lines that have heights. The batches have those as lines, and their vertices
    /// as points.
    pub lines: u64,
    /// The number of rings that only bound an area, such as those of hatches. They give no points.
    pub outlines: u64,
    /// The number of triangles that the file's faces make.
    pub faces: u64,
    /// The number of a raster's cells that have no data.
    pub voids: u64,
    /// The place of the points' LiDAR classes, such as "column Classification", if they have any.
    /// The batches count the points of each class.
    pub classes: Option<String>,
    /// The place of the points' survey codes, such as "column 5", if they have any. The batches
    /// count the points of each code.
    pub codes: Option<String>,
    pub heights: HeightChoice,
    /// Whether x and y are stored as 32-bit floats, which cannot hold a map's coordinates.
    pub is_single_precision: bool,
    /// The things that the file hides or marks as not to be used, such as frozen layers.
    pub hidden: Omissions,
    /// The things that are understood, and are not part of this terrain, such as texts.
    pub passed_over: Omissions,
    /// The things that could be terrain, and that the reader cannot read.
    pub not_understood: Omissions,
}

/// The word for one of the grids of numbers that a raster has.
pub const BAND: &str = "band";
/// The word for a text that is attached to a block in a drawing, and may hold a height.
pub const ATTRIBUTE: &str = "attribute";
/// The word for a named number that a LAS file stores with each point, beside the standard fields.
pub const EXTRA_DIMENSION: &str = "extra dimension";

/// The column, field, band or dimension that gave a file's heights, and the others that could have.
#[derive(Clone)]
pub struct HeightChoice {
    /// The format's word for a place that can hold heights, such as "column" or "band".
    pub noun: &'static str,
    /// The name of the place that gave the heights, or `None` if they are the geometry's own z.
    pub used: Option<String>,
    /// Whether the user chose `used`, so that the choice needs no warning.
    pub is_chosen: bool,
    /// The names of the other places that could hold heights, and that have other values.
    pub others: Vec<String>,
}

impl HeightChoice {
    /// The choice in a format that has no place for heights but z.
    pub const ONLY_Z: Self =
        Self { noun: "field", used: None, is_chosen: false, others: Vec::new() };

    /// Describes the place that gave the heights, as in "column Elevation".
    pub fn used_in_words(&self) -> String {
        self.used.as_ref().map_or("the file's own z".to_owned(), |it| self.in_words(it))
    }

    /// Describes the place for heights that is called `name`, as in "band 2".
    pub fn in_words(&self, name: &str) -> String {
        format!("{} {name}", self.noun)
    }
}

/// One kind of thing in a file that is left out.
#[derive(Clone)]
pub struct Omission {
    /// The kind of thing in words, such as "invisible entities" or "the frozen layer OLD".
    pub what: String,
    /// The number of such things, or 0 for something that cannot be counted.
    pub count: u64,
    /// The way to have the things used. It is given only if a user may well have meant them to be,
    /// and makes a warning of the omission.
    pub advice: Option<Message>,
}

/// The kinds of thing in a file that are left out, each once, in the order in which they were met.
#[derive(Clone, Default)]
pub struct Omissions(pub Vec<Omission>);

impl Omissions {
    pub const NONE: Self = Self(Vec::new());

    /// Counts `count` more things of the kind `what`, which need no warning.
    pub fn note(&mut self, what: &str, count: u64) {
        if count > 0 {
            self.add(Omission { what: what.to_owned(), count, advice: None });
        }
    }

    /// Counts `count` more things of the kind `what`, for a warning that ends with `advice`.
    pub fn warn(&mut self, what: &str, count: u64, advice: impl Into<Message>) {
        if count > 0 {
            self.add(Omission { what: what.to_owned(), count, advice: Some(advice.into()) });
        }
    }

    pub fn add(&mut self, mut new: Omission) {
        if self.0.len() >= MOST_KINDS && self.0.iter().all(|known| known.what != new.what) {
            new.what = "things of further kinds".to_owned();
        }
        match self.0.iter_mut().find(|known| known.what == new.what) {
            Some(known) => {
                known.count = known.count.saturating_add(new.count);
                known.advice = known.advice.take().or(new.advice);
            }
            None => self.0.push(new),
        }
    }

    pub fn append(&mut self, other: Self) {
        other.0.into_iter().for_each(|omission| self.add(omission));
    }

    /// Returns a warning for each distinct piece of advice. It starts with `introduction`, and
    /// lists the things that the advice is for.
    pub fn warnings(&self, introduction: &str) -> Vec<Message> {
        let mut groups = Vec::<(&Message, Vec<String>)>::new();
        for Omission { what, count, advice } in &self.0 {
            let Some(advice) = advice else { continue };
            match groups.iter_mut().find(|group| group.0 == advice) {
                Some(group) => group.1.push(tallied(what, *count)),
                None => groups.push((advice, vec![tallied(what, *count)])),
            }
        }
        let warning = |(advice, things): (&Message, Vec<String>)| {
            Message::from(format!("{introduction} {}; ", listed(things.into_iter())))
                .then(advice.clone())
        };
        groups.into_iter().map(warning).collect()
    }
}
