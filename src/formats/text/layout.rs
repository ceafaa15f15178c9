//! What the first lines of a table say of the rest: where the rows start, and what they hold.

use std::collections::HashSet;

use crate::formats::read::rows::naming_column;

use super::columns::{by_headings, names_an_axis};
use super::dialect::{Dialect, SEPARATORS, Separator};
use super::lines::{is_remark, shown};
use super::meaning::TableHead;
use crate::formats::read::column_order::Roles;
use crate::formats::read::contents::HeightChoice;
use crate::formats::read::lidar_fields::LidarFields;
use crate::formats::read::options::{COLUMNS, Z_FIELD};
use crate::formats::read::patterns::names_a_code;
use crate::formats::read::plan::{Purpose, ReadPlan};
use crate::formats::read::z_fields::ZFields;
use crate::message::{Message, message};
use crate::system::text::decoded;

pub struct Layout {
    pub dialect: Dialect,
    pub roles: Roles,
    /// The columns that hold a point's code or description.
    pub descriptions: Vec<usize>,
    /// The column that holds a point's number or name, if there is one.
    pub names: Option<usize>,
    /// Whether the table was guessed to have only x and y, without a header or the user's word. A
    /// third number in a row is then an error, since it may be a height that would be lost.
    pub is_two_columns: bool,
    /// The number of lines before the first row.
    pub preamble: u64,
    /// The number of points that the file says it has, if a line before its rows holds just a whole
    /// number. A warning is given if another number of points is found.
    pub count: Option<u64>,
    /// The unit of x and y and the unit of z as the header spells them, where it states those.
    pub units: [Option<String>; 2],
    /// The datum that the heading of z names, if it names a well-known one.
    pub vertical_datum: Option<String>,
    /// The column that gives the heights, and the others that seem to hold heights.
    pub heights: HeightChoice,
    /// The columns of LiDAR classes and returns, if the table has those.
    pub lidar: Option<LidarFields>,
    pub headings: Vec<String>,
    header: Option<Vec<u8>>,
}

/// Parses `line` as a single whole number, such as a count of points.
pub fn count(line: &[u8]) -> Option<u64> {
    str::from_utf8(line).ok()?.trim_matches([' ', '\t', ',', ';', '"']).parse().ok()
}

impl Layout {
    /// Works out a table's layout from `head`, its first lines. Returns `None` if they hold no row.
    pub fn detect(
        head: &[&[u8]],
        plan: &ReadPlan,
        z_fields: &ZFields,
        warn: &dyn Fn(&str),
    ) -> Result<Option<Self>, Message> {
        let Some(TableStart { dialect, header, first, rows }) = TableStart::of(head, warn)? else {
            return Ok(None);
        };
        let is_headed = |name: &&str| {
            let headings = header.map(|header| headings(head[header], dialect)).unwrap_or_default();
            headings.iter().any(|heading| heading.to_lowercase() == name.to_lowercase())
        };
        let mut names = z_fields.names.iter().copied();
        let z_field =
            names.clone().find(is_headed).or(names.next().filter(|_| z_fields.is_required));
        if z_field.is_none()
            && plan.columns.is_none()
            && let Some(problem) = z_fields.unused()
        {
            warn(&problem);
        }
        let needs_z = plan.purpose != Purpose::Positions;
        let roles = match (&plan.columns, header) {
            (Some(columns), _) => columns.roles.clone(),
            (None, Some(header)) => from_header(head[header], &rows, dialect, z_field, needs_z)?,
            (None, None) => from_rows(&rows, dialect, z_field)?,
        };
        let has_height = roles.contains(&Some(2));
        if !has_height && needs_z {
            warn("it has no heights, so z is 0");
        }
        let headings = header.map(|header| headings(head[header], dialect)).unwrap_or_default();
        let z = roles.iter().position(|&role| role == Some(2));
        if z.is_some_and(|z| z + 1 == headings.len() && is_cut_at_a_comma(&rows, dialect, z)) {
            warn(&format!(
                "its heights seem to have decimal commas, and lose their decimals, as in {}; \
                 export it with decimal points, or with semicolons between the columns",
                shown(rows[0])
            ));
        }
        let lettered = plan.columns.as_ref().map(|it| it.descriptions.clone()).unwrap_or_default();
        let has_more = |row: &&[u8]| width(row, dialect) > roles.len();
        let descriptions = match header {
            _ if !lettered.is_empty() => lettered,
            Some(_) => {
                (0..headings.len()).filter(|&column| names_a_code(&headings[column])).collect()
            }
            None => rows.iter().any(has_more).then_some(roles.len()).into_iter().collect(),
        };
        let is_free = |column: &usize| {
            roles.get(*column).is_none_or(Option::is_none) && !descriptions.contains(column)
        };
        let lettered_name = plan.columns.as_ref().and_then(|columns| columns.name);
        let by_heading = || naming_column(&headings, |column| is_free(&column));
        let first_column =
            (header.is_none() && plan.columns.is_none()).then_some(0).filter(is_free);
        let names = lettered_name.or_else(by_heading).or(first_column);
        let below = header.filter(|header| header + 1 < first).map(|header| head[header + 1]);
        let below_headings = below.map(|line| self::headings(line, dialect)).unwrap_or_default();
        let table = TableHead {
            headings: &headings,
            below_headings,
            preamble: &head[..first],
            roles: &roles,
            rows: &rows,
            dialect,
        };
        let is_in_degrees = table.heading_of(0).is_some_and(|it| {
            ["lon", "lng"].iter().any(|start| it.to_lowercase().starts_with(start))
        });
        let others = table.other_heights();
        let is_chosen = z_field.is_some() || (plan.columns.is_some() && !others.is_empty());
        Ok(Some(Self {
            names,
            descriptions,
            units: [
                table.unit_of(0).filter(|_| !is_in_degrees),
                table.unit_of(2).or(table.unit_of(0)),
            ],
            vertical_datum: table.vertical_datum(),
            heights: HeightChoice {
                noun: "column",
                used: table.heading_of(2).cloned(),
                is_chosen,
                others,
            },
            lidar: table.lidar_fields(plan),
            headings,
            dialect,
            roles,
            is_two_columns: !has_height && plan.columns.is_none() && header.is_none(),
            preamble: first as u64,
            count: head[..first].iter().rev().find_map(|line| count(line)),
            header: header.map(|header| head[header].to_vec()),
        }))
    }

    /// Tells whether `line` repeats the header, as happens in files that were joined.
    pub fn is_header(&self, line: &[u8]) -> bool {
        self.header.as_deref() == Some(line)
    }
}

/// Where a table begins among its first lines.
struct TableStart<'a> {
    dialect: Dialect,
    /// The index of the header among the first lines, if there is a header.
    header: Option<usize>,
    /// The index of the first row among the first lines.
    first: usize,
    rows: Vec<&'a [u8]>,
}

impl<'a> TableStart<'a> {
    /// Finds the header and the rows in `head`, a table's first lines. Returns `None` if they hold
    /// no row.
    fn of(head: &[&'a [u8]], warn: &dyn Fn(&str)) -> Result<Option<Self>, Message> {
        let content: Vec<&[u8]> =
            head.iter().copied().filter(|line| !is_remark(line) && count(line).is_none()).collect();
        let dialect = Dialect::detect(&content)?;
        let numbers = |line: &[u8]| {
            dialect.fields(line).filter(|field| dialect.number(field).is_some()).count()
        };
        let names_axes = |line: &[u8], dialect| {
            headings(line, dialect).iter().filter(|heading| names_an_axis(heading)).count() >= 2
        };
        // A header alone has no numbers to tell its dialect by.
        if let [line] = content[..]
            && numbers(line) == 0
            && SEPARATORS
                .iter()
                .any(|&separator| names_axes(line, Dialect { separator, ..dialect }))
        {
            return Ok(None);
        }
        let header = head.iter().position(|line| numbers(line) < 2 && names_axes(line, dialect));
        // Below a header every line must be a row. Without one, a title has fewer numbers than the
        // rows.
        let mut counts: Vec<usize> = content.iter().map(|line| numbers(line)).collect();
        counts.sort_unstable();
        let usual = counts.get(counts.len() / 2).copied().unwrap_or(0).clamp(2, 3);
        let starts_with_number = |line: &[u8]| {
            dialect.fields(line).take(2).filter(|field| dialect.number(field).is_some()).count()
                == 2
        };
        let is_row =
            |line: &&[u8]| !is_remark(line) && (numbers(line) >= usual || starts_with_number(line));
        let Some(first) = head.iter().position(is_row) else {
            return match content
                .iter()
                .find(|line| header.is_none_or(|header| **line != head[header]))
            {
                Some(line) if header.is_none() || numbers(line) > 0 => {
                    Err(format!("has no row with two numbers, only lines like {}", shown(line))
                        .into())
                }
                _ => Ok(None),
            };
        };
        let header = header.filter(|&header| header < first);
        let is_text = |index: &usize| !is_remark(head[*index]) && count(head[*index]).is_none();
        // A line of units may follow the header. Anything with a number in it is a bad row.
        let first = header
            .and_then(|header| {
                (header + 1..first).filter(is_text).find(|&index| numbers(head[index]) > 0)
            })
            .unwrap_or(first);
        let rows: Vec<&[u8]> = head[first..].iter().copied().filter(is_row).collect();
        let above = (0..first).rev().find(is_text).filter(|_| header.is_none());
        if let Some(index) = above.filter(|&index| numbers(head[index]) > 0) {
            warn(&format!(
                "line {} is taken as a title, not a point: {}",
                index + 1,
                shown(head[index])
            ));
        }
        // A line of as many words as a row has fields is a header too, though its names are
        // unknown.
        let is_header = |index: &usize| {
            numbers(head[*index]) == 0
                && dialect.separator != Separator::Blanks
                && width(head[*index], dialect) >= width(rows[0], dialect)
        };
        let header = header.or(above.filter(is_header));
        Ok(Some(Self { dialect, header, first, rows }))
    }
}

/// Tells whether the heights in column `last`, the header's last, seem to be cut at a decimal
/// comma: commas separate the fields, no height has a decimal point, and most `rows` go on with
/// bare digits.
fn is_cut_at_a_comma(rows: &[&[u8]], dialect: Dialect, last: usize) -> bool {
    let has_a_point =
        |row: &&[u8]| dialect.fields(row).nth(last).is_some_and(|z| z.contains(&b'.'));
    let goes_on = |row: &&&[u8]| dialect.fields(row).nth(last + 1).and_then(count).is_some();
    dialect.separator == Separator::Byte(b',')
        && !rows.iter().any(has_a_point)
        && 2 * rows.iter().filter(goes_on).count() > rows.len()
}

/// Counts the fields of `line` up to the last that is not empty.
fn width(line: &[u8], dialect: Dialect) -> usize {
    dialect
        .fields(line)
        .enumerate()
        .filter(|(_, field)| !field.is_empty())
        .last()
        .map_or(0, |(index, _)| index + 1)
}

/// Splits the header `line` into headings, after any comment mark. Where blanks separate the
/// fields, a unit in brackets is not a heading of its own.
fn headings(line: &[u8], dialect: Dialect) -> Vec<String> {
    let line = &line[line.iter().take_while(|byte| b"#/%! ".contains(byte)).count()..];
    let is_unit = |field: &&[u8]| {
        dialect.separator == Separator::Blanks && matches!(field, [b'(' | b'[', ..])
    };
    dialect
        .fields(line)
        .filter(|field| !is_unit(field))
        .map(|field| decoded(field).into_owned())
        .collect()
}

/// Works out from a table's `header` which of its columns hold x, y and z, and checks that `rows`
/// agree with it. `height` is the heading of z, if the user gave one.
fn from_header(
    header: &[u8],
    rows: &[&[u8]],
    dialect: Dialect,
    height: Option<&str>,
    needs_z: bool,
) -> Result<Roles, Message> {
    let refuse = |problem: Message| {
        let remedy = message!["; give the order with ", COLUMNS, ", as in ", COLUMNS.with("pnezd")];
        message![format!("its header {} ", shown(header)), problem, remedy]
    };
    let headings = headings(header, dialect);
    let is_filled = |column: usize| {
        rows.iter()
            .any(|row| dialect.fields(row).nth(column).is_some_and(|field| !field.is_empty()))
    };
    let roles =
        by_headings(&headings, height, is_filled).map_err(|problem| refuse(problem.into()))?;
    let numbers =
        |row: &&[u8]| dialect.fields(row).filter(|field| dialect.number(field).is_some()).count();
    if rows.iter().all(|row| numbers(row) > headings.len()) {
        return Err(refuse("has fewer columns than the rows have numbers".into()));
    }
    // Between blanks, a name of two words would shift the names after it.
    if dialect.separator == Separator::Blanks
        && rows.iter().all(|row| width(row, dialect) < headings.len())
        && roles[0].is_none()
    {
        return Err(refuse("has more words than the rows have columns".into()));
    }
    if needs_z && !roles.contains(&Some(2)) && numbers(&rows[0]) > 2 {
        return Err(refuse(message!["names no column for z (choose one with ", Z_FIELD, ")"]));
    }
    Ok(roles)
}

/// Works out which columns hold the coordinates in a table without a header: x, y and any z, in
/// that order. Fails if the first column looks like point numbers, or if the user named a `height`
/// column.
fn from_rows(rows: &[&[u8]], dialect: Dialect, height: Option<&str>) -> Result<Roles, Message> {
    if let Some(name) = height {
        return Err(message![
            "has no header in which to find ",
            name,
            "; give the order with ",
            COLUMNS
        ]);
    }
    let table: Vec<Vec<&[u8]>> =
        rows.iter().map(|row| dialect.fields(row).take(6).collect()).collect();
    let most = |holds: &dyn Fn(&[&[u8]]) -> bool| {
        2 * table.iter().filter(|row| holds(row)).count() >= table.len()
    };
    let is_number = |row: &[&[u8]], column: usize| {
        row.get(column).is_some_and(|field| dialect.number(field).is_some())
    };
    if starts_with_point_numbers(&table, most(&|row| is_number(row, 3)))
        || !most(&|row| is_number(row, 0))
    {
        return Err(message![
            format!("its first column looks like point numbers, as in {}; give ", shown(rows[0])),
            COLUMNS.with("pnezd"),
            " if northing comes next, ",
            COLUMNS.with("penzd"),
            " if easting does, or ",
            COLUMNS.with("xyz"),
            " if the first column is x after all"
        ]);
    }
    Ok((0..if most(&|row| is_number(row, 2)) { 3 } else { 2 }).map(Some).collect())
}

/// Tells whether the first column of `table` looks like point numbers: whole numbers or names that
/// seldom repeat, beside a column that varies too. A grid's x or y would repeat. Unless the table
/// `has_fourth` column of numbers, they must also count up, and the two columns after them must
/// have fractions.
fn starts_with_point_numbers(table: &[Vec<&[u8]>], has_fourth: bool) -> bool {
    let is_whole = |field: &&[u8]| field.iter().all(u8::is_ascii_digit);
    let column = |index: usize| table.iter().filter_map(move |row| row.get(index).copied());
    let mostly = |count: usize| 10 * count >= 8 * table.len();
    let varies = |index: usize| column(index).collect::<HashSet<_>>().len();
    let numbers: Vec<u64> = column(0).filter_map(count).collect();
    let counts_up = mostly(
        1 + numbers.windows(2).filter(|pair| pair[0].checked_add(1) == Some(pair[1])).count(),
    );
    let is_plain_run = counts_up && numbers.len() == table.len() && !has_fourth;
    let has_fractions = |index: usize| !column(index).all(|field| is_whole(&field));
    let is_name = |field: &&[u8]| {
        !field.iter().any(|byte| b".,".contains(byte)) && field.first() != Some(&b'-')
    };
    column(0).all(|field| is_name(&field))
        && mostly(varies(0))
        && match has_fourth {
            true => {
                counts_up && varies(0) == table.len() && varies(1) > 1
                    || 2 * varies(1) > table.len()
            }
            false => is_plain_run && mostly(varies(1)) && has_fractions(1) && has_fractions(2),
        }
}
