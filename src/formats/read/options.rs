//! The options that say how to read a file of points.

use std::ffi::OsStr;

use serde::{Deserialize, Serialize};

use super::column_order::Columns;
use super::filter::Filter;
use crate::crs::{NamedUnit, are_alike};
use crate::error::Error;
use crate::message::Message;
use crate::options::{Declaration, Options, choices, options};

options! {
    /// How to read the inputs, and which of their points to keep.
    #[derive(Clone, Debug, Default, Deserialize, Serialize)]
    #[non_exhaustive]
    pub struct ReadOptions as "Reading" {
        /// Order of the columns in a text file, such as pnezd or penzd.
        columns: Option<Columns> = COLUMNS("LETTERS").if_unset("by the header, else xyz");
        /// Column, attribute, band or extra dimension that holds the height. For several files,
        /// give a list such as ELEV,CONT or FILE=NAME.
        z_field: Option<String> = Z_FIELD("NAME").if_unset("z, or the geometry's own").repeatable();
        /// Layer, sheet, surface or variable to read, which FILE:LAYER also selects. A drawing
        /// takes a list, such as TOPO*,SPOT.
        layer: Option<String> = LAYER("NAME").repeatable();
        /// Skip and count the rows of a table that are not points, instead of stopping.
        skip_bad_rows: bool = SKIP_BAD_ROWS();
        /// Unit of the inputs' heights, in place of what they state.
        z_units: Option<HeightUnit> = Z_UNITS("UNIT").if_unset("their own, or else that of x and y");
        /// Which coordinate of the inputs is vertical, in place of what they state: z for heights,
        /// depth for a z that counts down, or y for a model that has y up.
        vertical: Option<Vertical> = VERTICAL("WHICH").if_unset("their own, or else z");
        /// Take only the vertices of an input that has triangles or lines.
        retriangulate: bool = RETRIANGULATE();
        /// Triangulate across the cells of a raster that have no data, instead of leaving holes.
        fill_voids: bool = FILL_VOIDS();
    }
    groups {
        /// Which points to keep.
        filter: Filter;
    }
}

/// A unit that the heights of an input can be in. Heights in another unit than metres or feet are
/// converted to metres as they are read.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum HeightUnit {
    /// Metres.
    Metres,
    /// International feet, of 0.3048 m.
    Feet,
    /// US survey feet, of 1200/3937 m.
    UsSurveyFeet,
    /// Decimetres.
    Decimetres,
    /// Centimetres.
    Centimetres,
    /// Millimetres.
    Millimetres,
    /// Fathoms, of 6 international feet.
    Fathoms,
}

choices!(HeightUnit {
    "m" => Metres, "ft" => Feet, "us-ft" => UsSurveyFeet, "dm" => Decimetres, "cm" => Centimetres,
    "mm" => Millimetres, "fathom" => Fathoms,
});

impl HeightUnit {
    /// The word by which a user gives each unit, in the order of the variants.
    const WORDS: [&str; 7] = ["m", "ft", "us-ft", "dm", "cm", "mm", "fathom"];

    pub(crate) fn named(self) -> NamedUnit {
        NamedUnit::called(Self::WORDS[self as usize]).expect("each word names a unit")
    }

    /// Returns the word by which a user gives `unit`, or else the metre or foot that it is based on.
    pub(crate) fn word_of(unit: NamedUnit) -> &'static str {
        let same = Self::WORDS.into_iter().find(|word| NamedUnit::called(word) == Some(unit));
        same.unwrap_or_else(|| Self::word_for(unit.base))
    }

    /// Returns the word by which a user gives the metre or the foot that is `metres` metres long.
    pub(crate) fn word_for(metres: f64) -> &'static str {
        match metres {
            0.3048 => "ft",
            _ if are_alike(metres, 0.3048) => "us-ft",
            _ => "m",
        }
    }
}

/// The coordinate of an input that is vertical, and the way in which it counts.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum Vertical {
    /// z is a height, and is used as it is.
    Z,
    /// z is a depth, and is negated to give a height.
    Depth,
    /// y is the height, as in many 3D programs. The model is turned upright about its x axis.
    Y,
}

choices!(Vertical { "z" => Z, "depth" => Depth, "y" => Y });

/// Tells whether `option` is one of the [`ReadOptions`] that leave points out. A command that keeps
/// every point does not offer those.
pub fn leaves_points_out(option: &Declaration) -> bool {
    [RETRIANGULATE.name, FILL_VOIDS.name].contains(&option.name) || Filter::declares(option)
}

/// The [`ReadOptions`] of a command that keeps every point. It declares no option that leaves
/// points out.
pub struct Unfiltered(pub ReadOptions);

impl Options for Unfiltered {
    fn declarations() -> Vec<Declaration> {
        let mut all = ReadOptions::declarations();
        all.retain(|option| !leaves_points_out(option));
        all
    }

    fn defaults() -> Self {
        Self(ReadOptions::defaults())
    }

    fn set(&mut self, name: &str, text: &OsStr) -> Option<Result<(), Message>> {
        self.0.set(name, text)
    }

    fn is_given(&self, name: &str) -> bool {
        self.0.is_given(name)
    }

    fn check(&self) -> Result<(), Error> {
        self.0.check()
    }
}
