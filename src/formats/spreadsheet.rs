//! Reads a sheet of a workbook by turning it into a table of text.

use std::fmt::Write;
use std::io::{self, Cursor, Read};
use std::sync::Arc;

use calamine::{Data, Range, Reader, SheetVisible, open_workbook_auto_from_rs};

use super::read::archive;
use super::read::input::Input;
use super::read::options::LAYER;
use super::read::plan::ReadPlan;
use super::read::source::Source;
use super::text::TextFile;
use crate::error::Result;
use crate::message::message;
use crate::system::panics::guarded;

/// Opens the sheet that `input.layer` names, or else the only visible sheet that has numbers.
pub fn open(input: Input, plan: &ReadPlan) -> Result<Box<dyn Source>> {
    if input.is_packed() {
        return Err(input.error("is a workbook within an archive; unpack it first"));
    }
    if input.start()?.starts_with(b"PK") {
        archive::verify(&input.path, |_| true)?;
    }
    let mut bytes = Vec::new();
    input.reader()?.read_to_end(&mut bytes).map_err(|error| input.unreadable(error))?;
    let sheets = guarded(|| sheets(bytes.into(), input.layer.as_deref()).map_err(io::Error::other));
    let (names, mut sheets) = sheets.map_err(|error| {
        input.error(format!("cannot be read as a workbook ({error}); save it again, or as CSV"))
    })?;
    let (name, cells) = match (sheets.len(), &input.layer) {
        (1, _) => sheets.remove(0),
        (0, None) => return Err(input.error("has no sheet with numbers; check the file")),
        (0, Some(wanted)) => {
            let names = names.join(", ");
            return Err(input.error(message![
                "has no sheet ",
                &**wanted,
                "; ",
                LAYER,
                " takes ",
                names
            ]));
        }
        _ => {
            let names = sheets.into_iter().map(|sheet| sheet.0).collect::<Vec<_>>().join(", ");
            return Err(input.error(message![
                "has several sheets; choose one with ",
                LAYER,
                ": ",
                names
            ]));
        }
    };
    let table = TextFile::new(&input.path, Cursor::new(text(&cells)), input.crs_beside(), plan)?;
    Ok(Box::new(table.into_sheet(name)))
}

type Sheet = (String, Range<Data>);

/// Returns the names of all the sheets, and the sheets that the user may mean: the one named
/// `wanted`, or without a name every visible sheet that has a row with two numbers.
fn sheets(bytes: Arc<[u8]>, wanted: Option<&str>) -> Result<(Vec<String>, Vec<Sheet>), String> {
    let mut workbook =
        open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|it| it.to_string())?;
    let mut sheets = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        let is_shown = sheet.visible == SheetVisible::Visible;
        if wanted.map_or(is_shown, |name| name.to_lowercase() == sheet.name.to_lowercase())
            && sheet.typ == calamine::SheetType::WorkSheet
        {
            let cells = workbook.worksheet_range(&sheet.name).map_err(|it| it.to_string())?;
            if wanted.is_some() || cells.rows().any(|row| row.iter().filter(is_number).count() >= 2)
            {
                sheets.push((sheet.name, cells));
            }
        }
    }
    Ok((workbook.sheet_names(), sheets))
}

fn is_number(cell: &&Data) -> bool {
    match cell {
        Data::Int(_) | Data::Float(_) => true,
        Data::String(text) => {
            text.bytes().any(|byte| byte.is_ascii_digit()) && !text.contains(char::is_alphabetic)
        }
        _ => false,
    }
}

/// Returns `cells` as text with tabs between the cells. Line numbers equal the sheet's row numbers,
/// and each line starts at the first column that is used.
fn text(cells: &Range<Data>) -> String {
    let mut text = "\n".repeat(cells.start().map_or(0, |(row, _)| row as usize));
    for row in cells.rows() {
        for cell in row {
            let written = match cell {
                // A number with three decimals gets a fourth. Otherwise its point could be taken
                // for a thousands separator beside text with decimal commas.
                Data::Float(x)
                    if x.to_string().rfind('.').is_some_and(|at| x.to_string().len() - at == 4) =>
                {
                    write!(text, "{x}0\t")
                }
                // A spreadsheet makes a date of a height such as 1.12, and stores a count of days.
                Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_) => {
                    write!(text, "(a date)\t")
                }
                other => {
                    let is_a_separator = |c: char| c.is_control() || matches!(c, '"' | ';' | '|');
                    write!(text, "{}\t", other.to_string().replace(is_a_separator, " "))
                }
            };
            written.expect("a string takes any text");
        }
        text.push('\n');
    }
    text
}
