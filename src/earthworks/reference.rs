//! What a volume is measured from: another surface, a level, or what a surface's own outline spans.

use std::io;
use std::path::PathBuf;

use tin_mesh::{Builder, Constraints, Mesh};

use crate::error::{Error, Result};
use crate::formats::{Classes, Columns, Parts, refusal};
use crate::message::message;
use crate::options::options;
use crate::report::html::file_names;
use crate::report::words::exact;
use crate::store::sheet::Sheet;
use crate::surface::options::{MAX_EDGE, SurfaceOptions};
use crate::system::scratch::Scratch;

options! {
    pub struct ReferenceOptions as "Reference (give one of the first three)" {
        /// Compare with this surface, such as a design or an earlier survey; may be repeated.
        against: Vec<PathBuf> = AGAINST("SURFACE");
        /// Compare with this height.
        level: Option<f64> = LEVEL("Z") where finite;
        /// Compare with the surface that the boundary's outline spans, or without one the survey's edge.
        stockpile: bool = STOCKPILE();
        /// Lines that the reference's triangles must follow; may be repeated.
        against_breaklines: Vec<PathBuf> = AGAINST_BREAKLINES("FILE").requires("against");
        /// Order of the columns in the reference, if that is a table.
        against_columns: Option<Columns> = AGAINST_COLUMNS("LETTERS").requires("against").if_unset("the same as of the inputs");
        /// LiDAR classes to keep of the reference.
        against_classes: Option<Classes> = AGAINST_CLASS("LIST").flag("against_class").requires("against").if_unset("the same as of the inputs");
    }
}

fn finite(level: &Option<f64>) -> Result<(), &'static str> {
    level.iter().try_for_each(crate::options::finite)
}

impl ReferenceOptions {
    /// For a volume of the `first` surface.
    pub fn require_one(&self, first: &SurfaceOptions) -> Result<()> {
        if usize::from(!self.against.is_empty())
            + usize::from(self.level.is_some())
            + usize::from(self.stockpile)
            != 1
        {
            let choices = message![AGAINST, ", ", LEVEL, " and ", STOCKPILE];
            return Err(Error::usage(message![
                "say what to measure from, with just one of ",
                choices
            ]));
        }
        if self.stockpile && first.max_edge.is_some() {
            let problem = " can make holes, whose edges would lift the base of a ";
            return Err(Error::usage(message![MAX_EDGE, problem, STOCKPILE, "; leave it out"]));
        }
        Ok(())
    }

    /// Those of the other surface, if it is one. Only lines, columns and classes are its own.
    pub fn surface_options(&self, first: &SurfaceOptions) -> Option<SurfaceOptions> {
        let mut options = first.clone();
        (options.inputs, options.breaklines) =
            (self.against.clone(), self.against_breaklines.clone());
        options.read.columns = self.against_columns.clone().or(options.read.columns);
        options.drape &= !options.breaklines.is_empty();
        options.read.filter.classes =
            self.against_classes.clone().unwrap_or(options.read.filter.classes);
        Some(options).filter(|_| !self.against.is_empty())
    }

    /// If it is no surface.
    pub fn base_of(&self, surface: &Sheet, scratch: &Scratch) -> io::Result<Sheet> {
        let mesh = match self.level {
            Some(z) => Mesh::new(surface.bounds().corners().map(|[x, y]| [x, y, z]).into()),
            None => {
                let mut constraints = Constraints::default();
                constraints.breaklines = surface.outline.iter().map(|ends| ends.to_vec()).collect();
                Builder::new().build_constrained(Vec::new(), &constraints).map(|built| built.0)
            }
        };
        Sheet::new(
            Parts::Whole(&mesh.map_err(|error| refusal(error.to_string()))?),
            u64::MAX,
            scratch,
            &(),
        )
    }

    pub fn in_words(&self) -> String {
        match self.level {
            Some(z) => format!("the level {}", exact(z)),
            None if self.stockpile => "the base that the surface's outline spans".to_owned(),
            None => file_names(&self.against),
        }
    }
}
