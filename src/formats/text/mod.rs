//! Tables of points, as people and programs save them.
//!
//! The start of the file settles its dialect and its columns. After that every row must fit, and
//! one that does not is an error, unless the user asked to skip those. A row with a blank or NaN coordinate fits, and is counted.

mod columns;
mod dialect;
mod layout;
mod lines;
mod write;

use std::borrow::Cow;
use std::io::Read;
use std::path::{Path, PathBuf};

use tin_mesh::Point;

pub use write::{write_counted, write_csv, write_xyz};

use self::layout::Layout;
use self::lines::{Lines, is_remark, shown};
use crate::crs::Stated;
use crate::error::{Error, Result};
use crate::formats::batch::{Batch, Place};
use crate::formats::heights;
use crate::formats::input::unpacked_name;
use crate::formats::patterns::Codes;
use crate::formats::read_options::{COLUMNS, LAYER, ReadOptions, SKIP_BAD_ROWS, Z_FIELD};
use crate::formats::source::{Sink, Source};
use crate::message::{Message, message};
use crate::options::Declaration;
use crate::system::files::extension;
use crate::system::observer::Observer;
use crate::system::text::decoded;

pub struct TextFile {
    path: PathBuf,
    lines: Lines,
    crs: Stated,
    options: ReadOptions,
    /// The name of the spreadsheet's sheet that it was made from.
    sheet: Option<String>,
}

impl TextFile {
    pub fn new(
        path: &Path,
        source: impl Read + 'static,
        crs: Stated,
        options: &ReadOptions,
    ) -> Result<Self> {
        let lines = Lines::new(source).map_err(|problem| Error::input(path, problem))?;
        Ok(Self { path: path.to_owned(), lines, crs, options: options.clone(), sheet: None })
    }

    pub fn into_sheet(self, name: String) -> Self {
        Self { sheet: Some(name), ..self }
    }

    fn layout(&self, warn: &dyn Fn(&str)) -> Result<Option<Layout>, Message> {
        let head: Vec<&[u8]> = self.lines.head().collect();
        Layout::detect(&head, &self.options, &self.options.z_fields(&self.path), warn)
    }

    /// Whether this is no table but an Esri grid, which starts with keywords and their values.
    pub fn is_esri_grid(&self) -> bool {
        let has = |keyword: &[u8]| {
            self.lines.head().take(6).any(|line| {
                line.trim_ascii().get(..5).is_some_and(|start| start.eq_ignore_ascii_case(keyword))
            })
        };
        has(b"ncols") && has(b"nrows")
    }

    fn expect_no_rows(mut self, head: usize) -> Result<()> {
        let check = |number: u64, line: &[u8]| match number <= head as u64 || is_remark(line) {
            true => Ok(()),
            false => Err(format!(
                "has no points in its first {head} lines; delete what comes before them"
            )
            .into()),
        };
        while self
            .lines
            .next_chunk(check)
            .map_err(|problem| Error::input(&self.path, problem))?
            .is_some()
        {}
        Ok(())
    }
}

impl Source for TextFile {
    fn format(&self) -> String {
        self.sheet.as_ref().map_or("text".to_owned(), |name| format!("spreadsheet, sheet {name}"))
    }

    fn crs(&self) -> Stated {
        let layout = self.layout(&|_| ()).ok().flatten();
        self.crs.clone().with_height_unit(layout.and_then(|layout| layout.height_unit))
    }

    fn takes(&self, options: &ReadOptions) -> &'static [Declaration] {
        let all: &[_] = match options.columns {
            Some(_) => &[LAYER, SKIP_BAD_ROWS, COLUMNS],
            None => &[LAYER, SKIP_BAD_ROWS, Z_FIELD],
        };
        &all[usize::from(self.sheet.is_none())..]
    }

    fn is_empty(&self) -> bool {
        self.lines.head().next().is_none()
    }

    fn read(
        mut self: Box<Self>,
        options: &ReadOptions,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<()> {
        let fail = |problem: Message| Error::input(&self.path, problem);
        let warn = |note: &str| observer.warn_of(&self.path, note);
        let Some(layout) = self.layout(&warn).map_err(fail)? else {
            // Nothing but remarks may follow a start without rows.
            let seen = self.lines.head().count();
            return self.expect_no_rows(seen);
        };
        // A scanner's .pts has a count before each scan.
        let counts_anywhere = extension(&unpacked_name(&self.path)) == "pts";
        let place = if self.sheet.is_some() { Place::Row } else { Place::Line };
        let codes = Codes::of(&options.filter).filter(|_| !layout.descriptions.is_empty());
        let (mut promised, mut found) = (layout.count, 0);
        let (mut cell, mut is_flat) = (QuotedCell::default(), true);
        let reject = |bad: BadRows, batch: &mut Batch| match options.skip_bad_rows {
            true => {
                batch.count_bad_rows(bad.count, bad.first);
                Ok(())
            }
            false => Err(message![
                bad.complaint,
                "; correct or delete it, or leave out all such rows with ",
                SKIP_BAD_ROWS
            ]),
        };
        loop {
            let mut batch = Batch::default();
            let bytes = self.lines.next_chunk(|number, line| {
                if number <= layout.preamble {
                    return Ok(());
                }
                match layout.point(line) {
                    Ok(point) => {
                        if let Some(bad) = cell.bad.take() {
                            reject(bad, &mut batch)?;
                        }
                        cell.is_open = layout.dialect.leaves_quote_open(line);
                        let described =
                            codes.as_ref().map(|codes| (codes, layout.descriptions(line)));
                        let coded = described.as_ref().map(|(codes, texts)| (*codes, &texts[..]));
                        batch.offer_coded(point, coded, place(number), &options.filter);
                        is_flat &= point[2] == 0.0;
                    }
                    Err(problem) if cell.is_open => {
                        cell.extend(line, BadRows::new(place(number), line, &problem))
                    }
                    Err(_) if is_remark(line) || layout.is_header(line) => {}
                    Err(_) if layout.is_blank(line) => {
                        cell.is_open = layout.dialect.leaves_quote_open(line);
                        batch.count_blank(place(number));
                    }
                    Err(problem) => match layout::count(line).filter(|_| counts_anywhere) {
                        Some(more) => promised = promised.map(|so_far| so_far.saturating_add(more)),
                        None => reject(BadRows::new(place(number), line, &problem), &mut batch)?,
                    },
                }
                Ok(())
            });
            let bytes = bytes.map_err(fail)?;
            if let Some(bad) = cell.bad.take_if(|_| bytes.is_none()) {
                reject(bad, &mut batch).map_err(fail)?;
            }
            found += batch.counts.read - batch.counts.filtered_by.bad_row;
            sink(batch)?;
            let Some(bytes) = bytes else { break };
            observer.advance(bytes);
        }
        if let Some(field) = layout.other_heights.as_deref().filter(|_| is_flat) {
            observer.warn_of(&self.path, heights::all_zero(field));
        }
        if let Some(promised) = promised.filter(|&promised| promised != found) {
            warn(&format!(
                "its count line promises {promised} points, and {found} were found; is it whole?"
            ));
        }
        Ok(())
    }
}

/// One or more rows that do not parse.
struct BadRows {
    count: u64,
    first: Place,
    complaint: String,
}

impl BadRows {
    fn new(place: Place, line: &[u8], problem: &str) -> Self {
        Self { count: 1, complaint: format!("{place} {problem}: {}", shown(line)), first: place }
    }
}

/// A description that may run over several lines. Its quote may also be a mere ditto mark, so
/// the lines after it are bad rows unless one of them closes it.
#[derive(Default)]
struct QuotedCell {
    is_open: bool,
    bad: Option<BadRows>,
}

impl QuotedCell {
    fn extend(&mut self, line: &[u8], row: BadRows) {
        if memchr::memchr_iter(b'"', line).count() % 2 == 1 {
            *self = Self::default();
        } else if !is_remark(line) {
            self.bad.get_or_insert(BadRows { count: 0, ..row }).count += 1;
        }
    }
}

impl Layout {
    fn descriptions<'a>(&self, line: &'a [u8]) -> Vec<Cow<'a, str>> {
        let fields = self.dialect.fields(line).enumerate();
        fields.filter(|it| self.descriptions.contains(&it.0)).map(|it| decoded(it.1)).collect()
    }

    /// Whether a line has all its columns, and each coordinate is a number or says that there is none.
    fn is_blank(&self, line: &[u8]) -> bool {
        let is_nothing = |field: &[u8]| {
            ["", "nan", "-nan", "na", "n/a", "null"]
                .iter()
                .any(|word| field.eq_ignore_ascii_case(word.as_bytes()))
        };
        let is_usable =
            |field| is_nothing(field) || self.dialect.number(field).is_some_and(f64::is_finite);
        let mut fields = self.dialect.fields(line);
        let mut coordinates =
            self.roles.iter().map(|role| (role, fields.next())).filter(|it| it.0.is_some());
        let verdict = |any, (_, field): (_, Option<_>)| {
            field.filter(|&it| is_usable(it)).map(|it| any || is_nothing(it))
        };
        coordinates.try_fold(false, verdict) == Some(true)
    }

    /// The point on a line, or what is wrong with it.
    #[inline]
    fn point(&self, line: &[u8]) -> Result<Point, String> {
        let (mut point, mut fields) = ([0.0; 3], self.dialect.fields(line));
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
