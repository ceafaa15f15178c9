//! Tables of points, as people and programs save them.
//!
//! The start of the file settles its dialect and its columns. After that every row must fit, and
//! one that does not is an error, unless the user asked to skip those. A row with a blank or NaN
//! coordinate fits, and is counted.

mod columns;
mod dialect;
mod layout;
mod lines;
mod meaning;
mod row;
mod write;

use std::cell::OnceCell;
use std::io::Read;
use std::path::{Path, PathBuf};

pub use write::{write_counted, write_csv, write_xyz};

use self::layout::Layout;
use self::lines::{Lines, is_remark, shown};
use super::read::batch::{Batch, Place, ReadCounts};
use super::read::contents::{Contents, HeightChoice, Omissions, Statements, Up};
use super::read::heights;
use super::read::input::unpacked_name;
use super::read::options::{COLUMNS, LAYER, SKIP_BAD_ROWS, Z_FIELD};
use super::read::plan::{Purpose, ReadPlan};
use super::read::rows::Rows;
use super::read::shots::{ReadPoint, ShotOptions};
use super::read::source::{Sink, Source};
use crate::crs::Stated;
use crate::error::{Error, Result};
use crate::message::{Message, message};
use crate::options::Declaration;
use crate::system::files::extension;
use crate::system::observer::{Observer, check_cancelled};

pub struct TextFile {
    path: PathBuf,
    lines: Lines,
    crs: Stated,
    plan: ReadPlan,
    /// The table's layout, once it has been worked out for a question about the file.
    known_layout: OnceCell<Option<Layout>>,
    /// The name of the sheet, if the text was made from a spreadsheet.
    sheet: Option<String>,
}

impl TextFile {
    pub fn new(
        path: &Path,
        source: impl Read + 'static,
        crs: Stated,
        plan: &ReadPlan,
    ) -> Result<Self> {
        let lines = Lines::new(source).map_err(|problem| Error::input(path, problem))?;
        Ok(Self {
            path: path.to_owned(),
            lines,
            crs,
            plan: plan.clone(),
            known_layout: OnceCell::new(),
            sheet: None,
        })
    }

    pub fn into_sheet(self, name: String) -> Self {
        Self { sheet: Some(name), ..self }
    }

    fn layout(&self, warn: &dyn Fn(&str)) -> Result<Option<Layout>, Message> {
        let head: Vec<&[u8]> = self.lines.head().collect();
        Layout::detect(&head, &self.plan, &self.plan.z_fields(&self.path), warn)
    }

    /// Returns the table's layout, or `None` if it has no rows or is faulty. Faults and warnings
    /// are given when the table is read.
    fn layout_in_silence(&self) -> Option<&Layout> {
        self.known_layout.get_or_init(|| self.layout(&|_| ()).ok().flatten()).as_ref()
    }

    /// Tells whether the file is an Esri grid, which starts with keywords and their values, and not
    /// a table.
    pub fn is_esri_grid(&self) -> bool {
        let has = |keyword: &[u8]| {
            self.lines.head().take(6).any(|line| {
                line.trim_ascii().get(..5).is_some_and(|start| start.eq_ignore_ascii_case(keyword))
            })
        };
        has(b"ncols") && has(b"nrows")
    }

    /// Reads all the points of the table into `sink`. Returns its layout (separator, header and
    /// columns), if it has rows, and its contents. So that a caller can keep the text, `seen` is called
    /// with each row's line or row number and its bytes, and with `None` and each further line of a
    /// quoted cell that spans several lines.
    fn scan(
        mut self,
        plan: &ReadPlan,
        observer: &dyn Observer,
        sink: &mut Sink,
        mut seen: impl FnMut(Option<Place>, &[u8]),
    ) -> Result<(Option<Layout>, Contents)> {
        let statements = self.statements();
        let fail = |problem: Message| Error::input(&self.path, problem);
        let warn = |note: &str| observer.warn_of(&self.path, note);
        let Some(layout) = self.layout(&warn).map_err(fail)? else {
            // Nothing but remarks may follow a start without rows.
            let head = self.lines.head().count();
            return self
                .expect_no_rows(head)
                .map(|()| (None, contents(statements, None, 0, Omissions::NONE)));
        };
        // A scanner's .pts has a count before each scan, and zeros where a pulse did not return.
        let is_a_scan = extension(&unpacked_name(&self.path)) == "pts";
        let place = if self.sheet.is_some() { Place::Row } else { Place::Line };
        let options = ShotOptions::of(plan);
        // A row may have been put out of use with a mark in front of its point number.
        let may_parse_remarks = layout.roles[0].is_none();
        let (mut promised, mut found) = (layout.count, 0);
        let mut cell = QuotedCell::default();
        let mut is_flat = true;
        let mut hidden = Omissions::NONE;
        let reject = |bad: BadRows, batch: &mut Batch| match plan.skip_bad_rows {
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
                if may_parse_remarks && !cell.is_open && is_remark(line) {
                    // A name in quotes is never a comment, whatever it starts with.
                    let is_a_row = !layout.is_header(line) && layout.point(line).is_ok();
                    if !(is_a_row && line.trim_ascii_start().starts_with(b"\"")) {
                        count_marked_row(&mut hidden, line, u64::from(is_a_row));
                        return Ok(());
                    }
                } else if number <= layout.preamble {
                    return Ok(());
                }
                match layout.point(line) {
                    Ok([0.0, 0.0, 0.0]) if is_a_scan => batch.count_no_return(place(number)),
                    Ok(point) => {
                        if let Some(bad) = cell.bad.take() {
                            reject(bad, &mut batch)?;
                        }
                        cell.is_open = layout.dialect.leaves_quote_open(line);
                        let info = layout.info(line);
                        match &options {
                            None => batch.offer_classified(point, info, place(number), plan),
                            Some(options) => {
                                let shot = ReadPoint {
                                    point,
                                    info,
                                    place: place(number).with_name(layout.name(line)),
                                };
                                let is_wanted =
                                    options.need_descriptions() && !layout.descriptions.is_empty();
                                let descriptions = is_wanted.then(|| layout.descriptions(line));
                                batch.offer_shot(shot, descriptions.as_deref(), options, plan);
                            }
                        }
                        is_flat &= point[2] == 0.0;
                        seen(Some(place(number)), line);
                    }
                    Err(problem) if cell.is_open => {
                        cell.extend(line, BadRows::new(place(number), line, &problem));
                        seen(None, line);
                    }
                    Err(_) if is_remark(line) || layout.is_header(line) => {}
                    Err(_) if layout.is_blank(line) => {
                        cell.is_open = layout.dialect.leaves_quote_open(line);
                        batch.count_blank(place(number));
                        seen(Some(place(number)), line);
                    }
                    Err(problem) => match layout::count(line).filter(|_| is_a_scan) {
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
        if let Some(field) =
            layout.heights.others.first().filter(|_| is_flat && plan.purpose != Purpose::Positions)
        {
            observer.warn_of(&self.path, heights::all_zero(field));
        }
        if let Some(promised) = promised.filter(|&promised| promised != found) {
            warn(&format!(
                "its count line promises {promised} points, and {found} were found; is it whole?"
            ));
        }
        let mut contents = contents(statements, Some(&layout), found, hidden);
        // Heights that are all 0 have had their warning.
        contents.heights.is_chosen |= is_flat && !contents.heights.others.is_empty();
        Ok((Some(layout), contents))
    }

    /// Checks that only comments and empty lines follow the first `head` lines of a table in which
    /// those lines held no point.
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

    fn statements(&self) -> Statements {
        let layout = self.layout_in_silence();
        let [plan_unit, height_unit] =
            layout.map(|layout| layout.units.clone()).unwrap_or_default();
        let vertical_datum = layout.and_then(|layout| layout.vertical_datum.clone());
        Statements { crs: self.crs.clone(), plan_unit, height_unit, vertical_datum, up: Up::Z }
    }

    fn has_classes(&self) -> bool {
        self.layout_in_silence().is_some_and(|layout| layout.lidar.is_some())
    }

    fn has_returns(&self) -> bool {
        self.layout_in_silence().and_then(|layout| layout.lidar).is_some_and(|it| it.has_returns())
    }

    fn takes(&self, plan: &ReadPlan) -> &'static [Declaration] {
        let all: &[_] = match plan.columns {
            Some(_) => &[LAYER, SKIP_BAD_ROWS, COLUMNS],
            None => &[LAYER, SKIP_BAD_ROWS, Z_FIELD],
        };
        &all[usize::from(self.sheet.is_none())..]
    }

    fn is_empty(&self) -> bool {
        self.lines.head().next().is_none()
    }

    fn read(
        self: Box<Self>,
        plan: &ReadPlan,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<Contents> {
        self.scan(plan, observer, sink, |_, _| {}).map(|(_, contents)| contents)
    }

    fn rows(self: Box<Self>, plan: &ReadPlan, observer: &dyn Observer) -> Result<(Rows, Contents)> {
        let mut lines = Vec::<(Place, Vec<u8>)>::new();
        let mut counts = ReadCounts::default();
        let path = self.path.clone();
        let count = &mut |batch: Batch| {
            counts.add(&batch.counts);
            check_cancelled(observer)
        };
        let (layout, contents) =
            self.scan(plan, observer, count, |place, line| match (place, lines.last_mut()) {
                (Some(place), _) => lines.push((place, line.to_vec())),
                (None, Some((_, row))) => row.extend([b"\n", line].concat()),
                (None, None) => {}
            })?;
        counts.warn_of_bad_rows(&path, observer);
        Ok((layout.map(|layout| layout.rows(lines)).unwrap_or_default(), contents))
    }
}

/// Returns the contents of a table that has these `statements`, this `layout` unless it is empty, so
/// many rows of `points`, and the `hidden` rows.
fn contents(
    statements: Statements,
    layout: Option<&Layout>,
    points: u64,
    hidden: Omissions,
) -> Contents {
    let column =
        |index: fn(&Layout) -> Option<usize>| Some(layout?.column_in_words(index(layout?)?));
    Contents {
        statements,
        points,
        lines: 0,
        outlines: 0,
        faces: 0,
        voids: 0,
        classes: column(|layout| Some(layout.lidar?.class)),
        codes: column(|layout| layout.descriptions.first().copied()),
        heights: layout.map_or(HeightChoice::ONLY_Z, |layout| layout.heights.clone()),
        is_single_precision: false,
        hidden,
        passed_over: Omissions::NONE,
        not_understood: Omissions::NONE,
    }
}

/// Adds `count` to the `hidden` rows, for a `line` that starts with a comment mark. A `#` just
/// before a number or a name may be a part of that name, and so gets a warning.
fn count_marked_row(hidden: &mut Omissions, line: &[u8], count: u64) {
    match line.trim_ascii_start() {
        [b'#', next, ..] if next.is_ascii_alphanumeric() => {
            let advice = "if the # is a part of their names, put those in quotes, and if they are meant to be out of use, put a blank after it";
            hidden.warn("rows that start with # as comments do", count, advice);
        }
        _ => hidden.note("rows that are marked as comments", count),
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

/// The state of a quoted cell of a table, such as a point's description, that may run over several
/// lines. Its opening quote may instead be a mere ditto mark, so the lines after it that do not
/// parse are bad rows unless one of them closes the quote.
#[derive(Default)]
struct QuotedCell {
    is_open: bool,
    bad: Option<BadRows>,
}

impl QuotedCell {
    /// Takes `line` as a further line of a table cell whose quote is still open. Unless the line
    /// closes the quote, or is a comment or empty, it is counted as a bad row in case the quote is
    /// never closed. `row` describes it for that error.
    fn extend(&mut self, line: &[u8], row: BadRows) {
        if memchr::memchr_iter(b'"', line).count() % 2 == 1 {
            *self = Self::default();
        } else if !is_remark(line) {
            self.bad.get_or_insert(BadRows { count: 0, ..row }).count += 1;
        }
    }
}
