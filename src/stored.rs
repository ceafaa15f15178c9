//! Triangulating stored points while the output is written.

use std::io::{self, Read, Seek};
use std::path::Path;
use std::time::{Duration, Instant};

use tin_mesh::stream::{Chunk, Part, Store};
use tin_mesh::{Bounds, Point};

use crate::observer::check_cancelled;
use crate::scratch::read_at;
use crate::write::{Parts, Sink};
use crate::{Error, Job, Observer, Result};

/// Why a stream ended early.
pub enum Halt {
    Mesh(tin_mesh::Error),
    Io(io::Error),
}

impl From<tin_mesh::Error> for Halt {
    fn from(error: tin_mesh::Error) -> Self {
        Self::Mesh(error)
    }
}

/// Files of points, of which one is open at a time.
pub struct Files<'a, F> {
    open: &'a mut dyn FnMut(u32) -> io::Result<F>,
    current: Option<(u32, F)>,
    observer: &'a dyn Observer,
}

impl<'a, F> Files<'a, F> {
    pub fn new(open: &'a mut dyn FnMut(u32) -> io::Result<F>, observer: &'a dyn Observer) -> Self {
        Self { open, current: None, observer }
    }
}

impl<F: Read + Seek> Store for Files<'_, F> {
    type Error = Halt;

    fn read(&mut self, chunk: &Chunk, points: &mut [Point]) -> Result<(), Halt> {
        check_cancelled(self.observer).map_err(|error| Halt::Io(io::Error::other(error)))?;
        let file = match self.current.take() {
            Some((number, file)) if number == chunk.file => file,
            _ => (self.open)(chunk.file).map_err(Halt::Io)?,
        };
        let (_, file) = self.current.insert((chunk.file, file));
        read_at(file, chunk.start, points).map_err(Halt::Io)
    }
}

/// Has `consume` go through the parts that `build` makes. Returns what each gave, and the time that
/// `build` took without `consume`. The filters left out so many points.
pub fn pipe<B, C>(
    (job, filtered): (&Job, u64),
    extent: Bounds,
    mut build: impl FnMut(&mut tin_mesh::stream::Sink<Halt>) -> Result<B, Halt>,
    consume: impl FnOnce(Parts) -> Result<C>,
) -> Result<(B, C, Duration)> {
    let mut built = None;
    let mut feed = |sink: &mut Sink| {
        let (start, mut consuming) = (Instant::now(), Duration::ZERO);
        let result = build(&mut |part: &Part| {
            let start = Instant::now();
            sink(part).map(|()| consuming += start.elapsed()).map_err(Halt::Io)
        });
        match result {
            Ok(result) => built = Some((result, start.elapsed() - consuming)),
            Err(Halt::Io(error)) => return Err(error),
            Err(Halt::Mesh(error)) => return Err(io::Error::other(job.explain(&error, filtered))),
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
