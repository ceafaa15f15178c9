//! Setting `tin-mesh` to work on a plan: its builder, its stream of stored points, and the user's
//! words for its errors.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use tin_mesh::stream::{Chunk, Part, PartSink, PointStore, Stream};
use tin_mesh::{Bounds, Builder, Constraints, Point};

use crate::checks::account::{BlunderSearch, SurveyAccount};
use crate::checks::filters::left_out_by_options;
use crate::checks::problems::ProblemSearch;
use crate::error::{Error, Result};
use crate::formats::{BBOX, FILL_VOIDS, Parts};
use crate::message::{Message, message};
use crate::plan::{DUPLICATES, MAX_EDGE, SurfacePlan};
use crate::report::Pictures;
use crate::store::chunks::ChunkStore;
use crate::store::points::keep_fewer;
use crate::system::budget::Budget;
use crate::system::observer::Observer;
use crate::system::resources::MEMORY;

/// Sets up a mesh [`Builder`] from the user's options for a surface, connects it to the observers
/// of progress and cancellation, and puts its errors in the user's words.
pub struct Engine<'a> {
    pub plan: &'a SurfacePlan,
    /// How the mesh is searched for odd heights, if it is.
    pub search: Option<BlunderSearch>,
    /// The search for every suspect place, if those are to be listed.
    pub problems: Option<&'a ProblemSearch>,
    /// Which options left out how many points, if any did. That may be why too few are left.
    pub left_out: Option<Message>,
    pub observer: &'a dyn Observer,
    /// The observer of how many points have been triangulated.
    pub progress: &'a dyn Observer,
}

impl<'a> Engine<'a> {
    /// Makes the engine that triangulates the points which `survey` describes. It reports progress
    /// to `observer`, and looks for odd heights if the survey calls for that.
    pub fn new(survey: &'a SurveyAccount, observer: &'a dyn Observer) -> Self {
        Self {
            search: survey.blunder_search(),
            left_out: left_out_by_options(&survey.facts.counts, &survey.plan.reading.filter),
            progress: observer,
            ..Self::for_a_trial(&survey.plan, observer)
        }
    }

    /// Makes an engine for a trial triangulation, whose mesh is not the result. It does not look
    /// for odd heights or report progress, but `observer` can still cancel it.
    pub fn for_a_trial(plan: &'a SurfacePlan, observer: &'a dyn Observer) -> Self {
        Self { plan, search: None, problems: None, left_out: None, observer, progress: &() }
    }

    /// Calls `build` with a mesh builder that has the user's options and reports to the observers.
    /// If there are `pictures` for a report, they are told each position where the first, quickest
    /// filter of a geometric predicate could not decide the sign.
    pub fn with_builder<T>(
        &self,
        pictures: Option<&Pictures>,
        build: impl FnOnce(Builder) -> T,
    ) -> T {
        let progress = |points: usize| self.progress.advance(points as u64);
        let is_cancelled = || self.observer.is_cancelled();
        let mut builder = Builder::new()
            .duplicates(self.plan.duplicates)
            .lattices(self.plan.uses_lattices)
            .progress(&progress)
            .cancel_when(&is_cancelled);
        if let Some(search) = self.search {
            builder = builder.height_tolerance(search.height_tolerance());
        }
        let note =
            |cause, place| self.problems.iter().for_each(|it| it.add_disagreement(cause, place));
        if self.problems.is_some() {
            builder = builder.disagreements(&note);
        }
        match pictures {
            Some(pictures) => build(builder.failures(&|position| pictures.failures.add(position))),
            None => build(builder),
        }
    }

    /// Turns an `error` from triangulating into one for the user, which names the input files and
    /// suggests a remedy.
    pub fn explain(&self, error: &tin_mesh::Error) -> Error {
        use tin_mesh::Error as Why;
        let remedy = match (error, self.plan.boundary.as_deref().map(Path::display)) {
            (Why::Cancelled, _) => return Error::cancelled(),
            (Why::OutOfMemory(_), _) => message!["lower ", MEMORY, ", or ", keep_fewer()],
            (Why::BorderTooLarge(_), _) => message!["raise ", MEMORY],
            (Why::Crowded(_), _) => {
                message!["raise ", MEMORY, ", or use ", DUPLICATES.with("lowest")]
            }
            (Why::OutsideBoundary, Some(boundary)) => {
                format!("check the CRS of {boundary}, and that its x and y are not swapped").into()
            }
            (Why::OutsideBoundary, None) => message!["widen ", BBOX],
            (Why::EdgesTooLong, _) => {
                message!["raise ", MAX_EDGE, ", which is in the unit of x and y"]
            }
            (Why::OnlyVoids, _) => {
                message!["triangulate across the cells that have none with ", FILL_VOIDS]
            }
            (Why::NotFinite { .. }, _) => "leave it out".into(),
            _ => self.left_out.clone().unwrap_or_else(|| "add more points or inputs".into()),
        };
        Error::data(message![format!("{}: {error}; ", self.plan.name()), remedy])
    }

    /// Turns an `error` from triangulating points that are stored on disk into one for the user. A
    /// failure to read or write is put down to the scratch files.
    pub fn explain_stream(&self, error: StreamError) -> Error {
        match error {
            StreamError::Mesh(error) => self.explain(&error),
            StreamError::Io(error) => Error::writing(Path::new("scratch"), error),
        }
    }

    /// Connects `build`, which makes a mesh one part at a time, to `consume`, which goes through
    /// the parts as they are made, usually to write them. All the parts must be within `extent`.
    /// Returns the results of both, and the time that building took.
    pub fn pipe<B, C>(
        &self,
        extent: Bounds,
        mut build: impl FnMut(&mut PartSink<StreamError>) -> Result<B, StreamError>,
        consume: impl FnOnce(Parts) -> Result<C>,
    ) -> Result<Piped<B, C>> {
        let mut finished = None;
        let mut feed = |sink: &mut PartSink<io::Error>| {
            let start = Instant::now();
            let mut consuming = Duration::ZERO;
            let result = build(&mut |part: &Part| {
                let start = Instant::now();
                sink(part).map(|()| consuming += start.elapsed()).map_err(StreamError::Io)
            });
            match result {
                Ok(built) => finished = Some((built, start.elapsed() - consuming)),
                Err(StreamError::Io(error)) => return Err(error),
                Err(StreamError::Mesh(error)) => return Err(self.explain(&error).into()),
            }
            Ok(())
        };
        let consumed = consume(Parts::Streamed { feed: &mut feed, extent })?;
        let (built, building) = finished.expect("every writer goes through the parts");
        Ok(Piped { built, consumed, building_seconds: building.as_secs_f64() })
    }
}

/// The results of the two functions that [`Engine::pipe`] connects: the one that builds a mesh in
/// parts, and the one that consumes those parts.
pub struct Piped<B, C> {
    pub built: B,
    pub consumed: C,
    /// The seconds spent building the mesh, without those spent consuming its parts.
    pub building_seconds: f64,
}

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

impl PointStore for &ChunkStore<Point> {
    type Error = StreamError;

    fn read(&mut self, chunk: &Chunk, points: &mut [Point]) -> Result<(), StreamError> {
        self.read_into(chunk, points).map_err(StreamError::Io)
    }
}

/// Sets `builder` to triangulate the points of `store` in blocks that fit in `budget`.
pub fn stream<'a>(
    builder: Builder<'a>,
    constraints: &'a Constraints,
    store: &'a ChunkStore<Point>,
    budget: Budget,
) -> Result<Stream<'a, &'a ChunkStore<Point>>> {
    let budget = budget.beside_chunks(store.chunks.len())?;
    let block = budget.points_in_a_block();
    Ok(Stream { builder, constraints, store, block, room: budget.points_at_once() })
}

/// Goes through the `parts` of a mesh and discards them. It is for a job with no output, since a
/// mesh that comes in parts is only built as they are consumed.
pub fn drain(parts: Parts) -> Result<()> {
    parts.each(&mut |_| Ok(())).map_err(|error| Error::writing(Path::new("scratch"), error))
}
