//! Tables for spreadsheets.

/// A spreadsheet would run a name that starts like a formula, and make a number or a date of one such as
/// 007 or 3-4. An apostrophe in front keeps it text.
pub fn text_cell(text: &str) -> String {
    let is_plain_number = text.parse::<u32>().is_ok_and(|number| number.to_string() == text);
    let is_like_a_number = text.chars().all(|c| c.is_ascii_digit() || " .,-/:eE%".contains(c))
        && text.contains(|c: char| c.is_ascii_digit());
    cell(text, is_like_a_formula(text) || (is_like_a_number && !is_plain_number))
}

/// A cell that came from a table stays as it was, unless a spreadsheet would run it.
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

/// With a byte order mark if it needs one, by which a spreadsheet knows UTF-8.
pub fn marked(table: String) -> String {
    if table.is_ascii() { table } else { format!("\u{feff}{table}") }
}
