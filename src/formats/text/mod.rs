//! Tables of points, as people and programs save them.
//!
//! The start of the file settles its dialect and its columns. After that every row must fit, and
//! one that does not is an error. A row with a blank or NaN coordinate fits, and is counted.

mod columns;
mod dialect;
mod layout;
mod lines;
mod write;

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
use crate::formats::read_options::{COLUMNS, ReadOptions, Z_FIELD};
use crate::formats::source::{Sink, Source};
use crate::options::Declaration;
use crate::system::files::{crs_file, extension};
use crate::system::observer::Observer;
use crate::system::text::read_short;

pub struct TextFile {
    path: PathBuf,
    lines: Lines,
    options: ReadOptions,
}

impl TextFile {
    pub fn new(path: &Path, source: impl Read + 'static, options: &ReadOptions) -> Result<Self> {
        let lines = Lines::new(source).map_err(|problem| Error::input(path, problem))?;
        Ok(Self { path: path.to_owned(), lines, options: options.clone() })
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
            )),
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
        "text".to_owned()
    }

    fn crs(&self) -> Stated {
        let head: Vec<&[u8]> = self.lines.head().collect();
        let layout = Layout::detect(&head, &self.options, &|_| ()).ok().flatten();
        let stated = match crs_file(&self.path).map(|path| read_short(&path)) {
            Some(Ok(wkt)) => Stated::from_wkt(&wkt),
            unread => Stated::unreadable(unread.and_then(Result::err).map(Into::into)),
        };
        stated.with_height_unit(layout.and_then(|layout| layout.height_unit))
    }

    fn takes(&self, options: &ReadOptions) -> &'static [Declaration] {
        if options.columns.is_some() { &[COLUMNS] } else { &[Z_FIELD] }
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
        let fail = |problem: String| Error::input(&self.path, problem);
        let warn = |note: &str| observer.warn_of(&self.path, note);
        let head: Vec<&[u8]> = self.lines.head().collect();
        let layout = Layout::detect(&head, options, &warn);
        let Some(layout) = layout.map_err(|problem| Error::input(&self.path, problem))? else {
            // Nothing but remarks may follow a start without rows.
            let seen = head.len();
            return self.expect_no_rows(seen);
        };
        // A scanner's .pts has a count before each scan.
        let counts_anywhere = extension(&self.path) == "pts";
        let (mut promised, mut found) = (layout.count, 0);
        let (mut cell, mut is_flat) = (QuotedCell::default(), true);
        loop {
            let mut batch = Batch::default();
            let bytes = self.lines.next_chunk(|number, line| {
                if number <= layout.preamble {
                    return Ok(());
                }
                match layout.point(line) {
                    Ok(point) => {
                        cell.end()?;
                        cell.is_open = layout.dialect.leaves_quote_open(line);
                        batch.offer(point, None, Place::Line(number), &options.filter);
                        is_flat &= point[2] == 0.0;
                    }
                    Err(problem) if cell.is_open => {
                        cell.extend(line, bad_row(number, line, &problem))
                    }
                    Err(_) if is_remark(line) || layout.is_header(line) => {}
                    Err(_) if layout.is_blank(line) => {
                        cell.is_open = layout.dialect.leaves_quote_open(line);
                        batch.count_blank(Place::Line(number));
                    }
                    Err(problem) => match layout::count(line).filter(|_| counts_anywhere) {
                        Some(more) => promised = promised.map(|so_far| so_far.saturating_add(more)),
                        None => return Err(bad_row(number, line, &problem)),
                    },
                }
                Ok(())
            });
            let Some(bytes) = bytes.map_err(fail)? else { break };
            found += batch.counts.read;
            sink(batch)?;
            observer.advance(bytes);
        }
        cell.end().map_err(fail)?;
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

fn bad_row(number: u64, line: &[u8], problem: &str) -> String {
    format!("line {number} {problem}: {}; correct or delete it", shown(line))
}

/// A description that may run over several lines. Its quote may also be a mere ditto mark, so
/// the lines after it are bad rows unless one of them closes it.
#[derive(Default)]
struct QuotedCell {
    is_open: bool,
    complaint: Option<String>,
}

impl QuotedCell {
    fn extend(&mut self, line: &[u8], complaint: String) {
        if memchr::memchr_iter(b'"', line).count() % 2 == 1 {
            *self = Self::default();
        } else if !is_remark(line) {
            self.complaint.get_or_insert(complaint);
        }
    }

    fn end(&mut self) -> Result<(), String> {
        self.complaint.take().map_or(Ok(()), Err)
    }
}

impl Layout {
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
