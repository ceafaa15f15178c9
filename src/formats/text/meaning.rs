//! What the header of a table says besides which columns are x, y and z: their units, the datum of
//! the heights, other columns that could be the height, and the columns of LiDAR classes.

use super::dialect::Dialect;
use crate::crs::{NamedUnit, known_datum_in};
use crate::formats::read::column_order::Roles;
use crate::formats::read::filter::class_name;
use crate::formats::read::heights::{names_a_height, unit_in};
use crate::formats::read::lidar_fields::{LidarFields, as_class};
use crate::formats::read::plan::ReadPlan;
use crate::system::text::decoded;

/// The start of a table, once it is known which columns hold x, y and z.
pub struct TableHead<'a> {
    pub headings: &'a [String],
    /// The cells of the line between the header and the first row, which may give the units.
    pub below_headings: Vec<String>,
    /// The lines before the first row, among which a comment may give the unit.
    pub preamble: &'a [&'a [u8]],
    pub roles: &'a Roles,
    /// The first rows of the table.
    pub rows: &'a [&'a [u8]],
    pub dialect: Dialect,
}

impl TableHead<'_> {
    fn column_of(&self, axis: usize) -> Option<usize> {
        self.roles.iter().position(|&role| role == Some(axis))
    }

    /// Lists the number in `column` for each of the first rows, with `None` for any other cell.
    fn numbers_in(&self, column: usize) -> impl Iterator<Item = Option<f64>> {
        self.rows.iter().map(move |row| self.dialect.number(self.dialect.fields(row).nth(column)?))
    }

    /// Returns the heading of the column of `axis`, where 0 is x, 1 is y and 2 is z.
    pub fn heading_of(&self, axis: usize) -> Option<&String> {
        self.headings.get(self.column_of(axis)?).filter(|heading| !heading.is_empty())
    }

    /// Returns the unit that the table states for `axis`, in its heading or in the line below.
    pub fn unit_of(&self, axis: usize) -> Option<String> {
        let below = self.below_headings.get(self.column_of(axis)?);
        let below = below.filter(|cell| NamedUnit::called(cell).is_some()).cloned();
        self.heading_of(axis)
            .and_then(|heading| unit_in(heading))
            .or(below)
            .or_else(|| self.unit_of_all())
    }

    /// Returns the unit of the whole table, from a line such as `# Units: feet` or from a column that
    /// is headed `Units`.
    fn unit_of_all(&self) -> Option<String> {
        let is_the_label = |text: &str| {
            ["unit", "units"]
                .contains(&&*text.trim_matches(|c: char| !c.is_alphabetic()).to_lowercase())
        };
        let in_a_line = self.preamble.iter().filter_map(|line| {
            let line = decoded(line);
            let (label, unit) = line.split_once([':', '='])?;
            is_the_label(label).then(|| unit.trim().to_owned())
        });
        let column = self.headings.iter().position(|heading| is_the_label(heading));
        let in_a_column =
            column.and_then(|column| self.dialect.fields(self.rows.first()?).nth(column));
        in_a_line
            .chain(in_a_column.map(|cell| decoded(cell).into_owned()))
            .find(|unit| NamedUnit::called(unit).is_some())
    }

    /// Returns the datum that the heading of the heights names: a well-known one as in
    /// `Elev (NAVD88)`, or the ellipsoid.
    pub fn vertical_datum(&self) -> Option<String> {
        let heading = self.heading_of(2)?;
        let ellipsoid = heading.to_lowercase().contains("ellips").then_some("ellipsoid");
        known_datum_in(heading).or(ellipsoid).map(str::to_owned)
    }

    /// Lists the headings of the columns without a role that seem to hold heights, other than 0
    /// and other than those of z.
    pub fn other_heights(&self) -> Vec<String> {
        let own: Vec<Option<f64>> =
            self.column_of(2).iter().flat_map(|&z| self.numbers_in(z)).collect();
        let has_others = |column: usize| {
            self.numbers_in(column)
                .enumerate()
                .any(|(row, z)| z.is_some_and(|z| z != 0.0) && own.get(row) != Some(&z))
        };
        let ends_in_z =
            |heading: &str| ["_z", " z"].iter().any(|it| heading.to_lowercase().ends_with(it));
        let is_another = |&(column, heading): &(usize, &String)| {
            self.roles.get(column).is_none_or(Option::is_none)
                && (names_a_height(heading) || ends_in_z(heading))
                && has_others(column)
        };
        let mut others: Vec<String> =
            self.headings.iter().enumerate().filter(is_another).map(|it| it.1.clone()).collect();
        others.sort_by_key(|heading| !names_a_height(heading));
        others
    }

    /// Returns the columns of LiDAR classes and returns, if the table has a column of classes and
    /// most of its first rows have a class there.
    pub fn lidar_fields(&self, plan: &ReadPlan) -> Option<LidarFields> {
        let lettered = plan.columns.as_ref().and_then(|columns| columns.class);
        let fields = lettered.and_then(|column| LidarFields::only_class(column, plan));
        let fields = fields.or_else(|| LidarFields::among(self.headings, plan))?;
        let cells = self.rows.iter().filter_map(|row| self.dialect.fields(row).nth(fields.class));
        let classes = cells
            .filter_map(|cell| number_or_class(self.dialect, cell))
            .filter_map(as_class)
            .count();
        let has_a_role = self.roles.get(fields.class).is_some_and(Option::is_some);
        (2 * classes > self.rows.len() && !has_a_role).then_some(fields)
    }
}

/// Returns the number in a table's `cell`, or that of the LiDAR class which the cell names, such as 2
/// for "Ground".
#[inline]
pub fn number_or_class(dialect: Dialect, cell: &[u8]) -> Option<f64> {
    let is_named =
        |&class: &u8| class_name(class).is_some_and(|it| cell.eq_ignore_ascii_case(it.as_bytes()));
    dialect.number(cell).or_else(|| (0..32).find(is_named).map(f64::from))
}
