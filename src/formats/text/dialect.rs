//! How a row splits into fields, and how a number is spelled.
//!
//! The `csv` crate has no notion of runs of spaces, which half of all point files use.

use super::lines::shown;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

pub const SEPARATORS: [Separator; 5] = [
    Separator::Byte(b';'),
    Separator::Byte(b'\t'),
    Separator::Byte(b'|'),
    Separator::Byte(b','),
    Separator::Blanks,
];

#[derive(Clone, Copy)]
pub struct Dialect {
    pub separator: Separator,
    /// The decimal mark. The other of `.` and `,` may set off thousands.
    pub decimal: u8,
}

impl Dialect {
    /// Returns the dialect of `lines`. It prefers a separator with which most lines hold two
    /// numbers side by side, then `;`, tab or `|` over commas and blanks, then the most such lines,
    /// and then the most numbers. A tie goes to the earlier of `SEPARATORS`.
    pub fn detect(lines: &[&[u8]]) -> Result<Self, String> {
        let score = |&separator: &Separator| {
            let spellings = [b'.', b','].map(|decimal| Self { separator, decimal });
            let numbers = |line: &&[u8]| {
                let is_number =
                    |field| spellings.iter().any(|dialect| dialect.number(field).is_some());
                spellings[0].fields(line).map(is_number).collect::<Vec<bool>>()
            };
            let rows = lines
                .iter()
                .map(numbers)
                .filter(|row| row.windows(2).any(|pair| pair == [true; 2]));
            let (rows, numbers) = rows.fold((0, 0), |(rows, sum), row| {
                (rows + 1, sum + row.iter().filter(|&&n| n).count())
            });
            // Splitting at decimal commas yields more numbers than there are, so commas compete by
            // their counts only with blanks.
            (
                2 * rows > lines.len(),
                separator != Separator::Byte(b',') && separator != Separator::Blanks && rows > 0,
                rows,
                numbers,
            )
        };
        let separator = SEPARATORS.into_iter().rev().max_by_key(score).unwrap_or(Separator::Blanks);
        Self::with_decimal_mark(separator, lines)
    }

    /// Returns the dialect with `separator` and the decimal mark that most numbers in `lines`
    /// prove. If no number proves one, as `1,234` does not, the mark that occurs is taken as
    /// decimal. It is an error if both marks occur then.
    fn with_decimal_mark(separator: Separator, lines: &[&[u8]]) -> Result<Self, String> {
        let [point, comma] = [b'.', b','].map(|decimal| Self { separator, decimal });
        let mut proofs = [0; 2];
        let mut seen = [None; 2];
        let has_mark = |field: &&[u8]| {
            field.iter().any(|byte| b".,".contains(byte))
                && point.number(field).or(comma.number(field)).is_some()
        };
        // A field before three numbers with marks may be a point number like 12.1, which proves
        // nothing.
        let telling = |line| {
            let has_name = point.fields(line).skip(1).filter(has_mark).count() >= 3;
            point.fields(line).skip(usize::from(has_name))
        };
        for field in lines.iter().copied().flat_map(telling) {
            match [point, comma].map(|dialect| dialect.number(field).is_some()) {
                [true, false] => proofs[0] += 1,
                [false, true] => proofs[1] += 1,
                [true, true] => [b'.', b',']
                    .iter()
                    .zip(&mut seen)
                    .filter(|(mark, _)| field.contains(mark))
                    .for_each(|(_, seen)| *seen = Some(field)),
                [false, false] => {}
            }
        }
        match (proofs, seen) {
            ([0, 0], [Some(a), Some(b)]) => Err(format!(
                "has both {} and {}, and either could be in thousands; save it without thousands separators",
                shown(a),
                shown(b)
            )),
            ([0, 0], [_, seen_comma]) => Ok(if seen_comma.is_some() { comma } else { point }),
            ([points, commas], _) => Ok(if commas > points { comma } else { point }),
        }
    }

    /// Splits `line` into its fields, without their quotes or the blanks round them.
    #[inline]
    pub fn fields(self, line: &[u8]) -> impl Iterator<Item = &[u8]> {
        let mut rest = Some(line);
        let ends = move |byte: &u8| match self.separator {
            Separator::Byte(separator) => *byte == separator,
            Separator::Blanks => *byte == b' ' || *byte == b'\t',
        };
        std::iter::from_fn(move || {
            let is_padding = |byte: &&u8| {
                **byte == b' ' || (**byte == b'\t' && self.separator != Separator::Byte(b'\t'))
            };
            let text = rest?;
            let text = &text[text.iter().take_while(is_padding).count()..];
            if text.is_empty() && self.separator == Separator::Blanks {
                return None;
            }
            let quoted = if text.first() == Some(&b'"') { quoted_length(text) } else { 0 };
            let end =
                text[quoted..].iter().position(ends).map_or(text.len(), |length| quoted + length);
            rest = text.get(end + 1..);
            let field = text[..end].trim_ascii_end();
            Some(
                field
                    .strip_prefix(b"\"")
                    .and_then(|inner| inner.strip_suffix(b"\""))
                    .map_or(field, <[u8]>::trim_ascii),
            )
        })
    }

    /// Tells whether the last field of `line` opens a quote and does not close it.
    #[inline]
    pub fn leaves_quote_open(self, line: &[u8]) -> bool {
        memchr::memchr_iter(b'"', line).count() % 2 == 1
            && self.fields(line).any(|field| field.starts_with(b"\"") && quoted_length(field) == 0)
    }

    #[inline]
    pub fn number(self, field: &[u8]) -> Option<f64> {
        let plain = match self.decimal {
            b'.' => fast_float2::parse(field).ok(),
            _ => with_comma(field),
        };
        plain.or_else(|| self.respelled(field))
    }

    /// Parses a number that may have a decimal comma, thousands separators, a typeset minus or
    /// no-break spaces.
    fn respelled(self, field: &[u8]) -> Option<f64> {
        let mut spelled = [0; 64];
        let mut length = 0;
        // The digits since the last separator of thousands, or since the start, until the integer
        // ends.
        let (mut digits, mut is_grouped, mut in_integer) = (0, false, true);
        let mut rest = field;
        while !rest.is_empty() {
            let (byte, size) = match *rest {
                [0xe2, 0x88, 0x92, ..] => (b'-', 3),
                [0xe2, 0x80, 0xaf, ..] | [0xe2, 0x80, 0x99, ..] => (b' ', 3),
                [0xc2, 0xa0, ..] => (b' ', 2),
                [0xa0 | b'\'', ..] => (b' ', 1),
                [mark, ..] if mark == self.decimal => (b'.', 1),
                [b'.' | b',', ..] => (b' ', 1),
                [other, ..] => (other, 1),
                [] => break,
            };
            let is_padding = matches!(rest[0], 0xc2 | 0xa0) && (length == 0 || rest.len() == size);
            rest = &rest[size..];
            let ends_group = || match is_grouped {
                true => digits == 3,
                false => (1..=3).contains(&digits) && spelled[length - digits] != b'0',
            };
            match byte {
                b' ' if is_padding => continue,
                b' ' if in_integer && ends_group() => {
                    (digits, is_grouped) = (0, true);
                    continue;
                }
                b'0'..=b'9' => digits += usize::from(in_integer),
                b'-' | b'+' if length == 0 => {}
                _ => in_integer = false,
            }
            *spelled.get_mut(length)? = byte;
            length += 1;
        }
        // "1," is a number and a separator, not a decimal comma.
        let is_whole = (!is_grouped || digits == 3) && spelled[..length].last() != Some(&b'.');
        is_whole.then(|| fast_float2::parse(&spelled[..length]).ok()).flatten()
    }
}

/// Parses a number whose only oddity is a decimal comma. This is the fast path for the common case.
#[inline]
fn with_comma(field: &[u8]) -> Option<f64> {
    let mut spelled = [0; 32];
    let spelled = spelled.get_mut(..field.len()).filter(|_| field.last() != Some(&b','))?;
    for (to, &byte) in spelled.iter_mut().zip(field) {
        // A point becomes a comma, and so fails to parse.
        *to = if matches!(byte, b',' | b'.') { byte ^ b',' ^ b'.' } else { byte };
    }
    fast_float2::parse(spelled).ok()
}

/// Returns the length, with its quotes, of the quoted string at the start of `text`, or 0 if the
/// string does not end. Within it, two quotes stand for one.
fn quoted_length(text: &[u8]) -> usize {
    let mut length = 0;
    while text.get(length) == Some(&b'"') {
        match memchr::memchr(b'"', &text[length + 1..]) {
            Some(inner) => length += inner + 2,
            None => return 0,
        }
    }
    length
}
