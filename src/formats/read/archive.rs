//! Gzip and zip, unpacked as they are read and no further than a limit.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use flate2::CrcReader;
use flate2::read::{DeflateDecoder, MultiGzDecoder};
use zip::{CompressionMethod, ZipArchive};

use crate::error::{Error, Result};
use crate::system::files::size;

/// The factor by which an archive may expand when it is unpacked.
const MOST_EXPANSION: u64 = 200;
/// The number of bytes to which any archive may expand, however small it is.
const ALWAYS_ALLOWED: u64 = 256 << 20;

fn limit(packed: u64) -> u64 {
    packed.saturating_mul(MOST_EXPANSION).max(ALWAYS_ALLOWED)
}

fn too_large() -> String {
    format!("expands to over {MOST_EXPANSION} times its size; if that is right, unpack it first")
}

fn damaged(problem: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("the archive is damaged ({problem}); download or copy it again"))
}

pub fn gunzip(path: &Path) -> io::Result<impl Read + use<>> {
    let source = MultiGzDecoder::new(BufReader::new(File::open(path)?));
    Ok(Unpacked { source: CrcReader::new(source), left: limit(size(path)), checksum: None })
}

/// A file in a zip archive.
#[derive(Clone)]
pub struct Member {
    /// The file's path within the archive, with `/` between folders.
    pub name: String,
    size: u64,
    start: u64,
    packed_size: u64,
    checksum: u32,
    method: CompressionMethod,
    is_encrypted: bool,
}

/// Lists the files in the zip archive at `path` in order of name, except for hidden files.
pub fn members(path: &Path) -> Result<Arc<[Member]>> {
    type Stamp = (PathBuf, u64, Option<SystemTime>);
    /// The last archive's list, cached because each of an archive's many tiles asks for it.
    static LAST: Mutex<Option<(Stamp, Arc<[Member]>)>> = Mutex::new(None);

    let file = File::open(path).map_err(|error| Error::reading(path, &error))?;
    let stamp = (path.to_owned(), size(path), file.metadata().and_then(|it| it.modified()).ok());
    let mut last = LAST.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, members)) = last.as_ref().filter(|last| last.0 == stamp) {
        return Ok(members.clone());
    }
    let members = list(file, stamp.1).map_err(|problem| Error::input(path, problem))?;
    Ok(last.insert((stamp, members.into())).1.clone())
}

fn list(file: File, size: u64) -> Result<Vec<Member>, String> {
    let unreadable =
        |error| format!("is not a zip archive, or is damaged ({error}); download or copy it again");
    let mut archive = ZipArchive::new(BufReader::new(file)).map_err(unreadable)?;
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(unreadable)?;
        members.push(Member {
            name: entry.name().map_err(unreadable)?.replace('\\', "/"),
            size: entry.size(),
            start: entry.data_start().unwrap_or(0),
            packed_size: entry.compressed_size(),
            checksum: entry.crc32(),
            method: entry.compression(),
            is_encrypted: entry.encrypted(),
        });
    }
    if members.iter().fold(0, |sum, member| member.size.saturating_add(sum)) > limit(size) {
        return Err(too_large());
    }
    let is_hidden = |part: &str| part.is_empty() || part.starts_with('.') || part == "__MACOSX";
    members.retain(|member| !member.name.trim_start_matches("./").split('/').any(is_hidden));
    members.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(members)
}

impl Member {
    pub fn open(&self, archive: &Path) -> io::Result<impl Read + use<>> {
        let mut file = File::open(archive)?;
        file.seek(SeekFrom::Start(self.start))?;
        let packed = file.take(self.packed_size);
        let source: Box<dyn Read> = match self.method {
            _ if self.is_encrypted => {
                return Err(io::Error::other("it has a password; unpack it first"));
            }
            CompressionMethod::STORE => Box::new(packed),
            CompressionMethod::DEFLATE => Box::new(DeflateDecoder::new(packed)),
            _ => {
                return Err(io::Error::other(
                    "it is packed with an unsupported compression method; unpack it first",
                ));
            }
        };
        Ok(Unpacked {
            source: CrcReader::new(source),
            left: self.size,
            checksum: Some(self.checksum),
        })
    }
}

/// A reader of unpacked bytes that fails if there are too many, or if their checksum is wrong.
struct Unpacked<R> {
    source: CrcReader<R>,
    /// The number of bytes that may still be read.
    left: u64,
    /// The CRC-32 that a zip member must have. `None` for gzip, whose decoder checks its own.
    checksum: Option<u32>,
}

impl<R: Read> Read for Unpacked<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(bytes).map_err(damaged)?;
        self.left = self.left.checked_sub(count as u64).ok_or_else(|| match self.checksum {
            Some(_) => damaged("a file is larger than it says"),
            None => io::Error::other(format!("it {}", too_large())),
        })?;
        let is_at_end = count == 0 && !bytes.is_empty();
        if is_at_end && self.checksum.is_some_and(|sum| sum != self.source.crc().sum()) {
            return Err(damaged("a checksum is wrong"));
        }
        Ok(count)
    }
}

/// Checks the sizes and checksums of the files in the zip `archive` whose names `is_chosen`
/// accepts, by unpacking and discarding them. Call it before a library is trusted with them.
pub fn verify(archive: &Path, is_chosen: impl Fn(&str) -> bool) -> Result<()> {
    for member in members(archive)?.iter().filter(|member| is_chosen(&member.name)) {
        let copied = member.open(archive).and_then(|mut it| io::copy(&mut it, &mut io::sink()));
        copied.map_err(|error| Error::reading(&archive.join(&member.name), &error))?;
    }
    Ok(())
}
