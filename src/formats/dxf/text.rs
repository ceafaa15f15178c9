//! The height that a text in a drawing shows, without the codes that format it.

/// Returns the content of an MTEXT without its formatting codes and braces.
///
/// Plans often show the decimals of a height raised and without a point, as in `12{\H0.7x;\S34^;}`.
/// Those get their point back. Any other stacked text, such as a fraction, is set off by a blank, so
/// that it is never taken for a part of a number.
pub fn without_formatting(text: &str) -> String {
    let mut plain = String::new();
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        match character {
            '{' | '}' => {}
            '\\' => match characters.next() {
                Some('S') => {
                    let stack: String = characters.by_ref().take_while(|&it| it != ';').collect();
                    let raised = stack.trim_end().strip_suffix('^');
                    match raised.filter(|digits| digits.bytes().all(|it| it.is_ascii_digit())) {
                        Some(digits) if plain.ends_with(['.', ',']) => plain += digits,
                        Some(digits) => plain += &format!(".{digits}"),
                        None => plain += &format!(" {stack}"),
                    }
                }
                // These codes have an argument that ends at a semicolon.
                Some('A' | 'C' | 'c' | 'F' | 'f' | 'H' | 'p' | 'Q' | 'T' | 'W') => {
                    characters.find(|&it| it == ';');
                }
                Some('P' | 'N' | 'X' | '~') => plain.push(' '),
                Some('L' | 'l' | 'O' | 'o' | 'K' | 'k') | None => {}
                Some(other) => plain.push(other),
            },
            other => plain.push(other),
        }
    }
    without_percent_codes(&plain)
}

/// Returns `text` without the codes that start and end an underline, an overline or a strike, and
/// with the code for a plus-minus sign as that sign.
pub fn without_percent_codes(text: &str) -> String {
    let codes = ["%%u", "%%U", "%%o", "%%O", "%%k", "%%K"];
    let plain = codes.iter().fold(text.to_owned(), |text, code| text.replace(code, ""));
    plain.replace("%%p", "±").replace("%%P", "±")
}

/// Parses a height as it is written on a plan: `101.25`, `+101,25`, `(101.25)`, `±0.00` or
/// `101.25 m`, with a plain or a typeset minus.
pub fn height_in(text: &str) -> Option<f64> {
    let text = text.trim_matches([' ', '(', ')']).trim_start_matches('±').replace('−', "-");
    let text = text.strip_suffix(['m', '\'']).unwrap_or(&text).trim_end();
    let starts_well = text.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
    starts_well
        .then(|| text.replace(',', ".").parse().ok())
        .flatten()
        .filter(|z: &f64| z.is_finite())
}
