//! Plain text: `x y z` on each line, separated by spaces or tabs. `#` starts a comment.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use tin_mesh::Point;

use super::{Batch, Filter, Sink};
use crate::{Error, Observer, Result};

const LONGEST_LINE: u64 = 1 << 16;
const BATCH: u64 = 1 << 16;

pub struct TextFile {
    path: PathBuf,
    lines: BufReader<File>,
}

impl TextFile {
    pub fn new(path: &Path, file: File) -> Self {
        Self { path: path.to_owned(), lines: BufReader::new(file) }
    }

    pub fn read(mut self, filter: &Filter, observer: &dyn Observer, sink: &mut Sink) -> Result<()> {
        if filter.needs_echoes() {
            let path = self.path.display();
            observer.warn(&format!("{path}: text has no classes or returns, so all of it is kept"));
        }
        let (mut line, mut batch, mut bytes) = (Vec::new(), Batch::default(), 0);
        for number in 1_u64.. {
            line.clear();
            let length = (&mut self.lines).take(LONGEST_LINE).read_until(b'\n', &mut line);
            let length = length.map_err(|error| Error::reading(&self.path, &error))? as u64;
            let text = String::from_utf8_lossy(&line);
            let parsed = if length < LONGEST_LINE { parse(&text) } else { Err("is too long") };
            let point = parsed.map_err(|problem| {
                let start: String = text.trim().chars().take(60).collect();
                Error::input(&self.path, format!("line {number} {problem}: {start:?}; correct it"))
            })?;
            point.into_iter().for_each(|point| batch.offer(point, None, filter));
            bytes += length;
            if length == 0 || batch.tally.read == BATCH {
                sink(std::mem::take(&mut batch))?;
                observer.advance(std::mem::take(&mut bytes));
            }
            if length == 0 {
                break;
            }
        }
        Ok(())
    }
}

fn parse(line: &str) -> Result<Option<Point>, &'static str> {
    let data = line.trim_start_matches('\u{feff}').split('#').next().unwrap_or_default();
    let mut fields = data.split_ascii_whitespace().map(str::parse::<f64>);
    match [(); 4].map(|()| fields.next()) {
        [None, ..] => Ok(None),
        [Some(Ok(x)), Some(Ok(y)), Some(Ok(z)), None] => match [x, y, z] {
            point if point.iter().all(|x| x.is_finite()) => Ok(Some(point)),
            _ => Err("has a coordinate that is not finite"),
        },
        _ => Err("is not three numbers, x y z, with spaces between them"),
    }
}
