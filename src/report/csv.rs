//! Tables for spreadsheets.

/// Returns the name `text` as a CSV cell. A spreadsheet would run a name that starts like a
/// formula, and make a number or a date of one such as 007 or 3-4, so those get an apostrophe in
/// front to keep them text.
pub fn text_cell(text: &str) -> String {
    let is_plain_number = text.parse::<u32>().is_ok_and(|number| number.to_string() == text);
    let is_like_a_number = text.chars().all(|c| c.is_ascii_digit() || " .,-/:eE%".contains(c))
        && text.contains(|c: char| c.is_ascii_digit());
    cell(text, is_like_a_formula(text) || (is_like_a_number && !is_plain_number))
}

/// Returns `text`, which came from an input table, as a CSV cell. It gets an apostrophe in front
/// only if a spreadsheet would run it as a formula.
pub fn kept_cell(text: &str) -> String {
    cell(
        text,
        is_like_a_formula(text) && text.len() > 1 && text.replace(',', ".").parse::<f64>().is_err(),
    )
}

fn is_like_a_formula(text: &str) -> bool {
    text.trim_start().starts_with(['=', '+', '-', '@'])
}

fn cell(text: &str, is_at_risk: bool) -> String {
    let text = if is_at_risk { format!("'{text}") } else { text.to_owned() };
    if text.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// Returns `table` with a byte order mark in front unless it is all ASCII. A spreadsheet recognises
/// UTF-8 by that mark.
pub fn marked(table: String) -> String {
    if table.is_ascii() { table } else { format!("\u{feff}{table}") }
}
