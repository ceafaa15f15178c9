//! Splitting a DXF file into records. The file is a list of groups, each a code and a value, and a
//! group with code 0 starts a record.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{Encoding, WINDOWS_1252};
use tin_mesh::Point;

use crate::system::text::decoder;

const BINARY: &[u8] = b"AutoCAD Binary DXF\r\n\x1a\0";
const LONGEST_VALUE: u64 = 1 << 20;
const CUT: &str = "is cut short; save or copy it again";

/// An entity, or the start or end of a section or a block.
#[derive(Clone, Default)]
pub struct Record {
    pub kind: String,
    /// The record's line number in a text file, or its ordinal number in a binary file.
    pub position: u64,
    /// The code and value of each numeric group, in file order.
    pub numbers: Vec<(u16, f64)>,
    /// The code and value of each text group with a code from 1 to 9, in file order.
    pub texts: Vec<(u16, String)>,
    /// The value of the variable `$INSUNITS`, if the record is the header and has that.
    pub unit_code: Option<f64>,
}

impl Record {
    pub fn all(&self, code: u16) -> impl Iterator<Item = f64> {
        self.numbers.iter().filter(move |group| group.0 == code).map(|group| group.1)
    }

    /// Returns the first number with the group code `code`, or else 0, which is the default of most
    /// groups.
    pub fn number(&self, code: u16) -> f64 {
        self.all(code).next().unwrap_or(0.0)
    }

    pub fn has_flag(&self, flag: i64) -> bool {
        self.number(70) as i64 & flag != 0
    }

    pub fn text(&self, code: u16) -> Option<&str> {
        self.texts.iter().find(|group| group.0 == code).map(|group| group.1.as_str())
    }

    /// Returns the point whose x has the group code `code`. A missing z is taken from group 38,
    /// which held the height before release 11.
    pub fn point(&self, code: u16) -> Point {
        let z = self.all(code + 20).next().unwrap_or_else(|| self.number(38));
        [self.number(code), self.number(code + 10), z]
    }

    /// Returns all the points whose x has the group code `code`.
    pub fn points(&self, code: u16) -> Vec<Point> {
        let mut points: Vec<Point> = Vec::new();
        for &(group, value) in &self.numbers {
            match (group.wrapping_sub(code), points.last_mut()) {
                (0, _) => points.push([value, 0.0, 0.0]),
                (10, Some(last)) => last[1] = value,
                (20, Some(last)) => last[2] = value,
                _ => {}
            }
        }
        points
    }
}

#[derive(Clone, Copy, PartialEq)]
enum ValueType {
    Text,
    Bytes,
    Float,
    /// A signed integer, with its size in bytes.
    Integer(usize),
}

/// Returns the type of a group's value, from the DXF reference's table of group codes.
fn type_of(code: u16) -> ValueType {
    match code {
        10..=59 | 110..=149 | 210..=239 | 460..=469 | 1010..=1059 => ValueType::Float,
        290..=299 => ValueType::Integer(1),
        60..=79 | 170..=179 | 270..=289 | 370..=389 | 400..=409 | 1060..=1070 => {
            ValueType::Integer(2)
        }
        90..=99 | 420..=429 | 440..=459 | 1071 => ValueType::Integer(4),
        160..=169 => ValueType::Integer(8),
        310..=319 | 1004 => ValueType::Bytes,
        _ => ValueType::Text,
    }
}

pub struct Records {
    source: BufReader<Box<dyn Read>>,
    /// The size of a group code in bytes, or 0 in a text file.
    code_size: usize,
    /// The encoding of any text that is not valid UTF-8.
    pub code_page: &'static Encoding,
    /// The number of lines read from a text file, or of records from a binary file.
    position: u64,
    value: Vec<u8>,
    /// The kind and the position of the record that comes next.
    next: Option<(String, u64)>,
}

impl Records {
    /// Starts reading `source`. `start` is a copy of its first bytes, which tell binary from text.
    pub fn new(start: &[u8], mut source: Box<dyn Read>) -> io::Result<Self> {
        let code_size = match start.strip_prefix(BINARY) {
            // The first group has code 0, in two bytes since release 13.
            Some(rest) => 1 + usize::from(rest.get(1) == Some(&0)),
            None => 0,
        };
        match code_size {
            0 => source = Box::new(decoder(source)?),
            _ => source.read_exact(&mut [0; BINARY.len()])?,
        }
        let source = BufReader::with_capacity(1 << 16, source);
        Ok(Self {
            source,
            code_size,
            code_page: WINDOWS_1252,
            position: 0,
            value: Vec::new(),
            next: None,
        })
    }

    pub fn is_text(&self) -> bool {
        self.code_size == 0
    }

    /// Reads the next record into `record`. Returns false at the end of the file. A value that
    /// should be a finite number and is not is an error if `is_needed`, and is skipped otherwise.
    pub fn read(&mut self, record: &mut Record, is_needed: bool) -> Result<bool, String> {
        record.numbers.clear();
        record.texts.clear();
        record.unit_code = None;
        let started = self.next.take();
        while let Some(code) = self.code()? {
            let line = self.position;
            let number = self.value(code)?;
            match (code, type_of(code)) {
                (0, _) => {
                    self.position += u64::from(!self.is_text());
                    self.next = Some((
                        self.text().trim().to_ascii_uppercase(),
                        line + u64::from(!self.is_text()),
                    ));
                    break;
                }
                // Comments, binary data and other programs' extended data are skipped.
                (999.., _) | (_, ValueType::Bytes) => {}
                (1..=9, _) => record.texts.push((code, self.text())),
                (_, ValueType::Text) => {}
                (70, _)
                    if record.texts.last().is_some_and(|it| it.0 == 9 && it.1 == "$INSUNITS") =>
                {
                    record.unit_code = number;
                }
                _ => match number.filter(|x| x.is_finite()) {
                    Some(number) => record.numbers.push((code, number)),
                    None if !is_needed => {}
                    None => return Err(self.unexpected("a number")),
                },
            }
        }
        match started {
            Some(started) => (record.kind, record.position) = started,
            None if self.next.is_some() => return self.read(record, is_needed),
            None => return Ok(false),
        }
        Ok(true)
    }

    fn unexpected(&self, wanted: &str) -> String {
        let found: String = self.text().trim().chars().take(40).collect();
        let what = match self.is_text() {
            true => format!(
                "line {} should be {wanted}, and is `{}`",
                self.position,
                found.escape_debug()
            ),
            false => format!("record {} lacks {wanted}", self.position),
        };
        format!("{what}; it is damaged or is no DXF drawing, so save it again")
    }

    /// Reads the bytes up to the delimiter `end` into `self.value`. Returns false at the end of the
    /// file.
    fn until(&mut self, end: u8) -> Result<bool, String> {
        self.value.clear();
        let read = (&mut self.source).take(LONGEST_VALUE).read_until(end, &mut self.value);
        let count = read.map_err(|error| format!("cannot be read: {error}"))?;
        self.position += u64::from(self.is_text());
        self.value.pop_if(|last| *last == end);
        if count as u64 == LONGEST_VALUE {
            Err(self.unexpected("a short value"))
        } else {
            Ok(count > 0)
        }
    }

    /// Reads an unsigned little-endian integer of `size` bytes.
    fn bits(&mut self, size: usize) -> Result<u64, String> {
        let mut bytes = [0; 8];
        self.source.read_exact(&mut bytes[..size]).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => CUT.to_owned(),
            _ => format!("cannot be read: {error}"),
        })?;
        Ok(u64::from_le_bytes(bytes))
    }

    fn code(&mut self) -> Result<Option<u16>, String> {
        if !self.is_text() {
            if self.source.fill_buf().is_ok_and(<[u8]>::is_empty) {
                return Ok(None);
            }
            let code = self.bits(self.code_size)?;
            let is_long = self.code_size == 1 && code == 255;
            return Ok(Some(if is_long { self.bits(2)? } else { code } as u16));
        }
        while self.until(b'\n')? {
            match str::from_utf8(self.value.trim_ascii()) {
                Ok("" | "\x1a") => {}
                text => {
                    let code = text.ok().and_then(|text| text.parse::<i16>().ok());
                    return code
                        .map(|code| Some(code as u16))
                        .ok_or_else(|| self.unexpected("a group code"));
                }
            }
        }
        Ok(None)
    }

    /// Reads the value of a group with the code `code`, and returns it if it is a number. Text is
    /// left in `self.value`.
    fn value(&mut self, code: u16) -> Result<Option<f64>, String> {
        let kind = type_of(code);
        if self.is_text() || kind == ValueType::Text {
            self.until(if self.is_text() { b'\n' } else { 0 })?.then_some(()).ok_or(CUT)?;
            let is_number = matches!(kind, ValueType::Float | ValueType::Integer(_));
            return Ok(is_number
                .then(|| fast_float2::parse(self.value.trim_ascii()).ok())
                .flatten());
        }
        Ok(match kind {
            ValueType::Integer(size) => {
                let unused = 64 - 8 * size;
                Some(((self.bits(size)? << unused) as i64 >> unused) as f64)
            }
            ValueType::Float => Some(f64::from_bits(self.bits(8)?)),
            _ => (0..self.bits(1)?).try_for_each(|_| self.bits(1).map(drop)).map(|()| None)?,
        })
    }

    /// Decodes `self.value` as text. Drawings before 2007 use a code page, and spell characters
    /// outside it like `\U+00E4`.
    fn text(&self) -> String {
        let bytes = self.value.strip_suffix(b"\r").unwrap_or(&self.value);
        let text =
            str::from_utf8(bytes).map_or_else(|_| self.code_page.decode(bytes).0, Into::into);
        let mut parts = text.split("\\U+");
        let first = parts.next().unwrap_or_default().to_owned();
        parts.fold(first, |mut text, part| {
            match part.get(..4).and_then(|hex| char::from_u32(u32::from_str_radix(hex, 16).ok()?)) {
                Some(character) => text.extend([character].into_iter().chain(part[4..].chars())),
                None => text.extend(["\\U+", part]),
            }
            text
        })
    }
}
