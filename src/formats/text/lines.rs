//! Text as numbered lines of bytes, whatever its encoding and line ends.

use std::io::Read;

use crate::message::Message;
use crate::system::text::{decoded, decoder};

/// The number of bytes that are read at a time, which is also the most that one line may have.
const CHUNK: usize = 1 << 20;
/// The number of lines at the start of a file that settle its layout.
const HEAD: usize = 1000;

pub struct Lines {
    source: Box<dyn Read>,
    buffer: Vec<u8>,
    /// The length of the part of `buffer` that holds whole lines.
    whole: usize,
    /// The number of lines in the file before `buffer`.
    before: u64,
}

impl Lines {
    pub fn new(source: impl Read + 'static) -> Result<Self, String> {
        let source = Box::new(decoder(source).map_err(unreadable)?);
        let mut lines = Self { source, buffer: Vec::new(), whole: 0, before: 0 };
        lines.fill()?;
        match lines.buffer.iter().take(512).any(|&byte| byte == 0) {
            true => {
                Err("is not text; give it its real extension, or export it as CSV or LAS"
                    .to_owned())
            }
            false => Ok(lines),
        }
    }

    fn fill(&mut self) -> Result<(), String> {
        self.buffer.drain(..self.whole);
        let room = CHUNK - self.buffer.len();
        self.whole = match (&mut self.source)
            .take(room as u64)
            .read_to_end(&mut self.buffer)
            .map_err(unreadable)?
        {
            // A CR at the very end may be half of a CR LF.
            read if read == room => {
                let searched = self.buffer.strip_suffix(b"\r").unwrap_or(&self.buffer);
                let too_long = || {
                    format!(
                        "line {} is longer than 1 MiB; is this a table of points?",
                        self.before + 1
                    )
                };
                memchr::memrchr2(b'\n', b'\r', searched).ok_or_else(too_long)? + 1
            }
            _ => self.buffer.len(),
        };
        Ok(())
    }

    /// Returns the first lines, up to `HEAD` of them, without consuming them.
    pub fn head(&self) -> impl Iterator<Item = &[u8]> {
        split(&self.buffer[..self.whole]).take(HEAD)
    }

    /// Calls `take` with each line of the next chunk and its number, from 1. Returns the chunk's
    /// size in bytes, or `None` at the end of the file.
    pub fn next_chunk(
        &mut self,
        mut take: impl FnMut(u64, &[u8]) -> Result<(), Message>,
    ) -> Result<Option<u64>, Message> {
        let size = self.whole as u64;
        for line in split(&self.buffer[..self.whole]) {
            self.before += 1;
            take(self.before, line)?;
        }
        self.fill()?;
        Ok((size > 0).then_some(size))
    }
}

fn unreadable(error: std::io::Error) -> String {
    format!("cannot be read: {error}")
}

/// Splits `text` into lines at LF, CR LF and CR. A byte-order mark is dropped from any line, since
/// joined files have one on a later line.
fn split(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let end =
            memchr::memchr2(b'\n', b'\r', text).or((!text.is_empty()).then_some(text.len()))?;
        let (line, rest) = text.split_at(end);
        text = rest.strip_prefix(b"\r\n").unwrap_or(rest.get(1..).unwrap_or_default());
        Some(line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line))
    })
}

/// Tells whether `line` is a comment, or a row with nothing in it. Byte 26, with which DOS ends a
/// file, counts as nothing.
pub fn is_remark(line: &[u8]) -> bool {
    let text = line.trim_ascii_start();
    let text = text.strip_prefix(b"\"").unwrap_or(text);
    let is_marked = [&b"#"[..], b"//", b"%", b"!"].iter().any(|mark| text.starts_with(mark));
    (is_marked && !starts_with_spreadsheet_error(text))
        || line.iter().all(|byte| b" \t,;|\"\x1a".contains(byte))
}

/// Tells whether `text` starts with a spreadsheet's error value, such as `#DIV/0!`, `#NAME?` or
/// `#N/A` in any language, and has a number in a later cell.
fn starts_with_spreadsheet_error(text: &[u8]) -> bool {
    let mut cells = text.split(|byte| b" \t,;|\"".contains(byte)).filter(|cell| !cell.is_empty());
    let is_error = match cells.next() {
        Some([b'#', b'N', b'/' | b'V', ..]) => true,
        Some([b'#', name @ .., b'!' | b'?']) => !name.iter().any(u8::is_ascii_lowercase),
        _ => false,
    };
    is_error && cells.any(|cell| fast_float2::parse::<f64, _>(cell).is_ok())
}

/// Returns the first 80 characters of `line`, quoted for a message.
pub fn shown(line: &[u8]) -> String {
    let text = decoded(line.trim_ascii());
    let start: String = text.chars().take(80).map(|c| if c == '\t' { ' ' } else { c }).collect();
    format!("`{start}{}`", if start.len() < text.len() { "…" } else { "" })
}
