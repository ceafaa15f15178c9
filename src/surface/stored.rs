//! Triangulating stored points while the output is written.

use std::io::{self, Read, Seek};
use std::path::Path;
use std::time::{Duration, Instant};

use tin_mesh::stream::{Chunk, Part, Store};
use tin_mesh::{Bounds, Point};

use crate::error::{Error, Result};
use crate::formats::{Parts, Sink};
use crate::system::scratch::read_at;

/// Why a stream ended early.
pub enum StreamError {
    Mesh(tin_mesh::Error),
    Io(io::Error),
}

impl From<tin_mesh::Error> for StreamError {
    fn from(error: tin_mesh::Error) -> Self {
        Self::Mesh(error)
    }
}

/// Files of points, of which one is open at a time.
pub struct Files<'a, F> {
    open: &'a mut dyn FnMut(u32) -> io::Result<F>,
    current: Option<(u32, F)>,
}

impl<'a, F> Files<'a, F> {
    pub fn new(open: &'a mut dyn FnMut(u32) -> io::Result<F>) -> Self {
        Self { open, current: None }
    }
}

impl<F: Read + Seek> Store for Files<'_, F> {
    type Error = StreamError;

    fn read(&mut self, chunk: &Chunk, points: &mut [Point]) -> Result<(), StreamError> {
        let file = match self.current.take() {
            Some((number, file)) if number == chunk.file => file,
            _ => (self.open)(chunk.file).map_err(StreamError::Io)?,
        };
        let (_, file) = self.current.insert((chunk.file, file));
        read_at(file, chunk.start, points).map_err(StreamError::Io)
    }
}

/// Has `consume` go through the parts that `build` makes. Returns what each gave, and the time that
/// `build` took without `consume`.
pub fn pipe<B, C>(
    extent: Bounds,
    mut build: impl FnMut(&mut tin_mesh::stream::Sink<StreamError>) -> Result<B, StreamError>,
    explain: impl Fn(tin_mesh::Error) -> Error,
    consume: impl FnOnce(Parts) -> Result<C>,
) -> Result<(B, C, Duration)> {
    let mut built = None;
    let mut feed = |sink: &mut Sink| {
        let (start, mut consuming) = (Instant::now(), Duration::ZERO);
        let result = build(&mut |part: &Part| {
            let start = Instant::now();
            sink(part).map(|()| consuming += start.elapsed()).map_err(StreamError::Io)
        });
        match result {
            Ok(result) => built = Some((result, start.elapsed() - consuming)),
            Err(StreamError::Io(error)) => return Err(error),
            Err(StreamError::Mesh(error)) => return Err(io::Error::other(explain(error))),
        }
        Ok(())
    };
    let consumed = consume(Parts::Streamed { feed: &mut feed, extent })?;
    let (built, time) = built.expect("every writer goes through the parts");
    Ok((built, consumed, time))
}

/// Goes through the parts for a job that writes none.
pub fn drain(parts: Parts) -> Result<()> {
    parts.each(&mut |_| Ok(())).map_err(|error| Error::writing(Path::new("scratch"), error))
}
