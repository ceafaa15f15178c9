//! Text in the encodings that people's programs save it in.
//!
//! UTF-16 becomes UTF-8. Other encodings pass through, since digits are the same in all of them.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::{Error, Result};

const LONGEST_SHORT_FILE: u64 = 1 << 20;

/// Returns a reader of the bytes of `source` without any byte-order mark, converted to UTF-8 if
/// they are UTF-16.
pub fn decoder(mut source: impl Read) -> io::Result<impl Read> {
    let mut start = Vec::new();
    (&mut source).take(4).read_to_end(&mut start)?;
    let unmarked = match start[..] {
        [1..=255, 0, 1..=255, 0] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255] => Some(UTF_16BE),
        _ => None,
    };
    let mut decoder = DecodeReaderBytesBuilder::new();
    decoder.encoding(unmarked).utf8_passthru(true).strip_bom(true);
    Ok(decoder.build(Cursor::new(start).chain(source)))
}

/// Decodes `bytes` as UTF-8, or else as Western European (Windows-1252). A wrong guess affects only
/// names and messages.
pub fn decoded(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}

/// Reads a short text file, such as a `.prj`, and turns its line ends into LF.
pub fn read_short(path: &Path) -> Result<String> {
    File::open(path).and_then(short_text).map_err(|error| Error::reading(path, &error))
}

/// Reads at most `LONGEST_SHORT_FILE` bytes of text from `source`, and turns its line ends into LF.
pub fn short_text(source: impl Read) -> io::Result<String> {
    let mut bytes = Vec::new();
    decoder(source)?.take(LONGEST_SHORT_FILE).read_to_end(&mut bytes)?;
    Ok(decoded(&bytes).replace("\r\n", "\n").replace('\r', "\n"))
}
