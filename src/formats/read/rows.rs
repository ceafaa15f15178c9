//! A table or a layer of points, with all its other columns.

use tin_mesh::Point;

use super::batch::Place;
use crate::report::words::exact;

/// The headings that may name a point or a feature, the likeliest first, in lower case and without
/// punctuation.
pub const NAMES: [&str; 19] = [
    "name",
    "label",
    "title",
    "nom",
    "nombre",
    "id",
    "pointname",
    "pointid",
    "pointno",
    "pointnumber",
    "point",
    "punkt",
    "punktnummer",
    "punto",
    "pt",
    "p",
    "station",
    "no",
    "nr",
];

/// Returns the index of the column that is likeliest to hold the names of points, judging by the
/// `headings`. Only a column whose index `is_free` is considered.
pub fn naming_column(headings: &[String], is_free: impl Fn(usize) -> bool) -> Option<usize> {
    let plain =
        |heading: &String| heading.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    let free: Vec<(usize, String)> =
        headings.iter().map(plain).enumerate().filter(|it| is_free(it.0)).collect();
    let known = NAMES.iter().find_map(|name| free.iter().find(|it| it.1 == *name));
    let similar = || free.iter().find(|it| it.1.ends_with("id") || it.1.ends_with("name"));
    known.or_else(similar).map(|it| it.0)
}

#[derive(Default)]
pub struct Rows {
    pub headings: Vec<String>,
    pub rows: Vec<Row>,
    /// The heading of a column that seems to hold heights, if the rows' heights were not read from
    /// any column. A message can then suggest it to the user.
    pub other_heights: Option<String>,
}

pub struct Row {
    /// The row's x, y and z, with NaN for a coordinate that is blank or absent.
    pub point: Point,
    pub place: Place,
    /// The text of the row's cells. There are no more cells than the table has headings.
    pub cells: Vec<String>,
}

impl Rows {
    /// Appends columns for x and y, and for z if any row has a height. It is meant for a file whose
    /// coordinates are not among its columns.
    pub fn with_coordinates(mut self) -> Self {
        let count = if self.rows.iter().all(|row| row.point[2].is_nan()) { 2 } else { 3 };
        for row in &mut self.rows {
            row.cells.extend(
                row.point[..count]
                    .iter()
                    .map(|&x| if x.is_nan() { String::new() } else { exact(x) }),
            );
        }
        ["x", "y", "z"][..count].iter().for_each(|axis| self.add_heading(axis));
        self
    }

    /// Appends `heading`, with a suffix such as `_2` if the table has that heading already.
    pub fn add_heading(&mut self, heading: &str) {
        let mut choices = [heading.to_owned()]
            .into_iter()
            .chain((2..).map(|number| format!("{heading}_{number}")));
        let free =
            choices.find(|it| !self.headings.iter().any(|other| other.eq_ignore_ascii_case(it)));
        self.headings.extend(free);
    }

    /// Returns a function that names a row: by its cell in the column that is likeliest to hold
    /// names, or else by its place in the file.
    pub fn namer(&self) -> impl Fn(&Row) -> String + use<> {
        let column = naming_column(&self.headings, |_| true);
        move |row| {
            let cell = column.and_then(|column| row.cells.get(column)).filter(|it| !it.is_empty());
            cell.cloned().unwrap_or_else(|| row.place.to_string())
        }
    }
}
