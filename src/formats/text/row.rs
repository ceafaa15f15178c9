//! What a line of a table holds, once its layout is known.

use std::borrow::Cow;

use tin_mesh::Point;

use super::layout::Layout;
use super::meaning::number_or_class;
use crate::formats::read::batch::Place;
use crate::formats::read::filter::ReturnInfo;
use crate::formats::read::rows::{Row, Rows};
use crate::system::text::decoded;

impl Layout {
    /// Returns the number or name of the point on `line`, if the table has a column for that.
    pub fn name<'a>(&self, line: &'a [u8]) -> Option<Cow<'a, str>> {
        Some(decoded(self.dialect.fields(line).nth(self.names?)?))
    }

    pub fn descriptions<'a>(&self, line: &'a [u8]) -> Vec<Cow<'a, str>> {
        let fields = self.dialect.fields(line).enumerate();
        fields.filter(|it| self.descriptions.contains(&it.0)).map(|it| decoded(it.1)).collect()
    }

    /// Returns the class and the return numbers on `line`, if the table has those.
    #[inline]
    pub fn info(&self, line: &[u8]) -> Option<ReturnInfo> {
        let number = |column| number_or_class(self.dialect, self.dialect.fields(line).nth(column)?);
        self.lidar.map(|fields| fields.info(number))
    }

    /// Names the column that has this index, from 0, by its heading or else by its number.
    pub fn column_in_words(&self, column: usize) -> String {
        let heading = self.headings.get(column).filter(|heading| !heading.is_empty());
        format!("column {}", heading.cloned().unwrap_or_else(|| (column + 1).to_string()))
    }

    /// Tells whether `line` is a row with a missing coordinate: it has all its coordinates'
    /// columns, at least one is empty or a word such as `NaN`, and the others are finite numbers.
    pub fn is_blank(&self, line: &[u8]) -> bool {
        let is_nothing = |field: &[u8]| {
            ["", "nan", "-nan", "na", "n/a", "null"]
                .iter()
                .any(|word| field.eq_ignore_ascii_case(word.as_bytes()))
        };
        let is_usable =
            |field| is_nothing(field) || self.dialect.number(field).is_some_and(f64::is_finite);
        let mut fields = self.dialect.fields(line);
        let mut coordinates = self
            .roles
            .iter()
            .map(|role| (role, fields.next()))
            .filter_map(|(role, field)| role.map(|_| field));
        let verdict = |any, field: Option<_>| {
            field.filter(|&it| is_usable(it)).map(|it| any || is_nothing(it))
        };
        coordinates.try_fold(false, verdict) == Some(true)
    }

    /// Parses the point on `line`, or says what is wrong with the line.
    #[inline]
    pub fn point(&self, line: &[u8]) -> Result<Point, String> {
        let mut point = [0.0; 3];
        let mut fields = self.dialect.fields(line);
        for (column, role) in self.roles.iter().enumerate() {
            let (field, Some(axis)) = (fields.next(), *role) else { continue };
            point[axis] = match field.and_then(|field| self.dialect.number(field)) {
                Some(number) if number.is_finite() => number,
                number => return Err(complaint(axis, column, field, number.is_some())),
            };
        }
        if self.is_two_columns
            && fields.next().is_some_and(|field| self.dialect.number(field).is_some())
        {
            return Err("has a third number, where the other rows have two".to_owned());
        }
        Ok(point)
    }

    /// Splits `lines`, which are rows of a table with this layout, into all their cells, so that
    /// they can be written out again. Coordinates are respelled with a decimal point.
    pub fn rows(self, lines: Vec<(Place, Vec<u8>)>) -> Rows {
        let row = |(place, line): (Place, Vec<u8>)| {
            let mut point = [f64::NAN; 3];
            let cell = |(column, field): (usize, &[u8])| match (
                self.roles.get(column),
                self.dialect.number(field),
            ) {
                (Some(&Some(axis)), Some(number)) => {
                    point[axis] = number;
                    str::from_utf8(field)
                        .ok()
                        .filter(|text| text.parse() == Ok(number))
                        .map_or(number.to_string(), str::to_owned)
                }
                _ => decoded(field).replace("\"\"", "\""),
            };
            let mut cells: Vec<String> = self.dialect.fields(&line).enumerate().map(cell).collect();
            cells.truncate(
                cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1),
            );
            Row { point, place, cells }
        };
        let rows: Vec<Row> = lines.into_iter().map(row).collect();
        let named = self.headings.iter().rposition(|it| !it.is_empty()).map_or(0, |last| last + 1);
        let width = rows.iter().map(|row| row.cells.len()).fold(named, usize::max);
        let other_heights =
            self.heights.others.first().cloned().filter(|_| !self.roles.contains(&Some(2)));
        let mut table = Rows { headings: Vec::new(), rows, other_heights };
        for column in 0..width {
            table.add_heading(&match (self.headings.get(column), self.roles.get(column)) {
                (Some(heading), _) if !heading.is_empty() => heading.clone(),
                (_, Some(&Some(axis))) => ["x", "y", "z"][axis].to_owned(),
                _ if self.descriptions.contains(&column) => "description".to_owned(),
                _ if column == 0 => "point".to_owned(),
                _ => format!("column {}", column + 1),
            });
        }
        table
    }
}

#[cold]
fn complaint(axis: usize, column: usize, field: Option<&[u8]>, is_number: bool) -> String {
    let place = format!("{} (column {})", ["x", "y", "z"][axis], column + 1);
    match field {
        None | Some([]) => format!("has no {place}"),
        Some(_) if is_number => format!("has a value for {place} that is not finite"),
        Some(_) => format!("has a value for {place} that is not a number like the others"),
    }
}
