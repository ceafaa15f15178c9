//! The table or layer of the places at which `tin sample` gives heights.

use std::collections::HashSet;

use super::{AT_COLUMNS, AT_CRS, AT_Z_FIELD, SampleJob};
use crate::crs::CRS;
use crate::error::{Error, Result};
use crate::formats::{
    COLUMNS, Line, LineFile, Place, Purpose, ReadOptions, ReadPlan, Rows, Z_FIELD, open,
};
use crate::message::message;
use crate::surface::WantedPlaces;
use crate::system::observer::Observer;

/// The points at which `tin sample` takes heights, as they were read from their file.
pub struct PlaceTable {
    pub table: Rows,
    /// The positions at which the surface's height is to be taken: one for each row of the table of
    /// points that has an x and a y, in the order of the rows.
    pub places: WantedPlaces,
    /// The size in metres of the unit of the points' own heights, if the heading of their column
    /// states a unit.
    pub height_unit: Option<f64>,
    /// The datum that the heading of the rows' heights names, if the rows have no CRS to convert
    /// them by.
    pub vertical_datum: Option<String>,
}

/// Adapts an `error` from reading the file of points that `tin sample` takes heights at. Its
/// message then names that file's options, such as `--at-columns`, and not those of the surface's
/// inputs, such as `--columns`.
fn for_the_places(error: Error) -> Error {
    let pairs = [[COLUMNS, AT_COLUMNS], [Z_FIELD, AT_Z_FIELD], [CRS, AT_CRS]];
    error.renamed(&pairs.map(|pair| pair.map(Into::into)))
}

impl SampleJob {
    /// Reads the file `at`, and refuses it if no row has a position.
    pub(super) fn read_places(&self, observer: &dyn Observer) -> Result<PlaceTable> {
        let options = ReadOptions {
            columns: self.at_columns.clone(),
            z_field: self.at_z_field.clone(),
            skip_bad_rows: self.surface.read.skip_bad_rows,
            ..ReadOptions::default()
        };
        let reading = ReadPlan::new(options, Purpose::Positions);
        let source = open(&self.at, &reading).map_err(for_the_places)?;
        let stated = source.stated.clone();
        for warning in stated.warnings(&self.at).filter(|_| self.at_crs.is_none()) {
            observer.warning(warning.renamed(&[[CRS.into(), AT_CRS.into()]]));
        }
        let table = source.rows(&reading, observer).map_err(for_the_places)?;
        let points = table.rows.iter().map(|row| row.point);
        let points: Vec<_> = points.filter(|&[x, y, _]| x.is_finite() && y.is_finite()).collect();
        if points.is_empty() {
            return Err(Error::input(&self.at, "has no points; check the file and its layer"));
        }
        let distinct: HashSet<_> = points.iter().map(|point| point.map(f64::to_bits)).collect();
        if distinct.len() < points.len() && points.iter().any(|point| point[2].is_finite()) {
            let problem = format!(
                "repeats some points: its {} rows are only {} different ones, and each row counts towards the accuracy; list each point once",
                points.len(),
                distinct.len()
            );
            observer.warn_of(&self.at, problem);
        }
        let has_heights = points.iter().any(|point| point[2].is_finite());
        if let Some(field) = table.other_heights.as_ref().filter(|_| !has_heights) {
            let problem = message![
                "its points have no heights to check the surface by; to use them as check points, add ",
                AT_Z_FIELD.with(field)
            ];
            observer.warn_of(&self.at, problem);
        }
        let file = LineFile {
            name: self.at.clone(),
            crs: self.at_crs.clone().map(|crs| stated.completed(crs)).or(stated.crs.clone()),
            lines: vec![Line { has_heights, ..Line::new(points, Place::Feature(0)) }],
            other_fields: None,
            height_field: None,
        };
        let vertical_datum = stated.vertical_datum.filter(|_| file.crs.is_none());
        let places = WantedPlaces { file, interpolation: self.method };
        Ok(PlaceTable { table, places, height_unit: stated.height_unit, vertical_datum })
    }
}
