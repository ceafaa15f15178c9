//! The single places where a surface is wanted, as a table or a layer lists them.

use std::path::PathBuf;

use tin_mesh::{Interpolation, xy};

use crate::crs::{CRS, Crs};
use crate::error::{Error, Result};
use crate::formats::{
    COLUMNS, Columns, Line, LineFile, Place, Purpose, ReadOptions, Rows, Z_FIELD, open, reproject,
};
use crate::message::message;
use crate::options::{choices, options};
use crate::system::observer::Observer;

options! {
    pub struct SiteOptions {
        /// The points to give heights for, or check points: a table, or FILE or FILE:LAYER.
        at: PathBuf = AT("POINTS").required();
        /// Interpolate on flat triangles (linear), or smoothly by natural neighbours (natural).
        method: Interpolation = METHOD("METHOD").default("linear");
        /// Order of the columns in that table, such as pnezd or penzd.
        at_columns: Option<Columns> = AT_COLUMNS("LETTERS").if_unset("by the header, else xyz");
        /// Column or attribute that holds the heights of the check points.
        at_z_field: Option<String> = AT_Z_FIELD("NAME").if_unset("z, or the geometry's own");
        /// The CRS that those points are in.
        at_crs: Option<Crs> = AT_CRS("CRS").if_unset("their own, or else the surface's");
    }
}

choices!(Interpolation { "linear" => Linear, "natural" => Natural });

pub struct Sites {
    /// One line, through the rows that have a position.
    file: LineFile,
    pub interpolation: Interpolation,
    /// The metres in the unit that the heading of their heights states.
    pub height_unit: Option<f64>,
}

impl std::fmt::Debug for Sites {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.file.name.fmt(f)
    }
}

impl SiteOptions {
    /// Its messages name its own options, in place of those of the inputs.
    fn spelled(error: Error) -> Error {
        error.renamed(
            &[[COLUMNS, AT_COLUMNS], [Z_FIELD, AT_Z_FIELD], [CRS, AT_CRS]]
                .map(|pair| pair.map(Into::into)),
        )
    }

    pub fn read(&self, skip_bad_rows: bool, observer: &dyn Observer) -> Result<(Rows, Sites)> {
        let (columns, z_field) = (self.at_columns.clone(), self.at_z_field.clone());
        let options = ReadOptions {
            columns,
            z_field,
            skip_bad_rows,
            purpose: Purpose::Positions,
            ..ReadOptions::default()
        };
        let source = open(&self.at, &options).map_err(Self::spelled)?;
        let stated = source.crs();
        for warning in stated.warnings(&self.at).filter(|_| self.at_crs.is_none()) {
            observer.warning(warning.renamed(&[[CRS.into(), AT_CRS.into()]]));
        }
        let table = source.rows(&options, observer).map_err(Self::spelled)?;
        let points = table.rows.iter().map(|row| row.point);
        let points: Vec<_> = points.filter(|&[x, y, _]| x.is_finite() && y.is_finite()).collect();
        if points.is_empty() {
            return Err(Error::input(&self.at, "has no points; check the file and its layer"));
        }
        let has_heights = points.iter().any(|point| point[2].is_finite());
        if let Some(field) = table.other_heights.as_ref().filter(|_| !has_heights) {
            let problem = message![
                "its points have no heights to check the surface by; if that is wanted, add ",
                AT_Z_FIELD.with(field)
            ];
            observer.warn_of(&self.at, problem);
        }
        let file = LineFile {
            name: self.at.clone(),
            crs: self.at_crs.clone().or(stated.crs),
            lines: vec![Line { has_heights, ..Line::new(points, Place::Feature(0)) }],
            other_fields: None,
            height_field: None,
        };
        Ok((table, Sites { file, interpolation: self.method, height_unit: stated.height_unit }))
    }
}

impl Sites {
    /// In the CRS of a surface.
    pub fn moved_to(&self, crs: Option<&Crs>, observer: &dyn Observer) -> Result<LineFile> {
        let mut file = self.file.clone();
        reproject(&mut file, crs, observer).map(|()| file)
    }

    /// Those of the rows that have one, given the file that was moved.
    pub fn positions(moved: &LineFile) -> Vec<[f64; 2]> {
        moved.lines[0].vertices.iter().map(xy).collect()
    }
}
