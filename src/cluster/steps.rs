//! The list of all the steps, by which a worker knows what it is asked to do.

use super::nodes::{BuildNode, ConcludeMesh};
use super::opening::{FindGround, ReadHeaders, ReadLines};
use super::points::ReadPoints;
use super::recipes::{contours, dem, ground, height};
use super::survey::{JudgeSurvey, PrepareMesh};
use super::task::{Answer, Record, Request, Step, Task, TaskHome, decode, encode, kind_of};
use super::top::ChooseTop;
use crate::commands::run::{Run, RunSettings};
use crate::error::{Error, Result};
use crate::options::results::ResultOptions;
use crate::system::observer::{Observer, Recorder};
use crate::system::resources::{MemorySize, Resources};

/// A function that decodes and does one kind of task. It takes the bytes of the request, and the
/// memory that the worker can spare.
type Performer = fn(&[u8], Option<u64>, &dyn Observer) -> Result<Record>;

/// Returns the entry for the kind of task `S` in a worker's table of what it can run: the name by
/// which a request asks for that kind, and the function that decodes and runs it.
fn step<S: Step>() -> (&'static str, Performer) {
    (kind_of::<S>(), perform_as::<S>)
}

fn performer(kind: &str) -> Option<Performer> {
    let all = [
        step::<FindGround>(),
        step::<ReadLines>(),
        step::<ReadHeaders>(),
        step::<ReadPoints>(),
        step::<JudgeSurvey>(),
        step::<ChooseTop>(),
        step::<PrepareMesh>(),
        step::<BuildNode>(),
        step::<ConcludeMesh>(),
        step::<contours::JoinContours>(),
        step::<dem::DrawTiles>(),
        step::<dem::IndexTiles>(),
        step::<ground::StoreCloud>(),
        step::<ground::ClassifyCell>(),
        step::<ground::WriteClasses>(),
        step::<height::WriteHeights>(),
    ];
    all.into_iter().find(|&(name, _)| name == kind).map(|(_, perform)| perform)
}

/// Does the task in the bytes of a `request`, and returns the bytes of its answer. Unless the user has
/// set a cap, it keeps within the `spare_memory` of the worker.
pub fn perform(request: &[u8], spare_memory: Option<u64>, observer: &dyn Observer) -> Vec<u8> {
    let recorder = Recorder::new(observer);
    // A request starts with its kind.
    let perform = decode::<String>(request).and_then(|kind| performer(&kind));
    let result = perform
        .ok_or_else(unreadable)
        .and_then(|perform| perform(request, spare_memory, &recorder));
    encode(&match result {
        Ok(record) => Answer::Done(record),
        Err(error) => Answer::Failed {
            warnings: recorder.messages(),
            kind: error.kind(),
            message: error.into(),
        },
    })
}

fn unreadable() -> Error {
    Error::usage("a task cannot be read; give the workers this version of tin")
}

fn perform_as<S: Step>(
    request: &[u8],
    spare_memory: Option<u64>,
    observer: &dyn Observer,
) -> Result<Record> {
    let Request { memory, home, files_read, step, .. } =
        decode::<Request<S>>(request).ok_or_else(unreadable)?;
    let failed = |home: &TaskHome, error| Error::writing(home.folder(), error);
    let own =
        home.as_ref().map(|home| home.stage().map_err(|error| failed(home, error))).transpose()?;
    let settings = RunSettings {
        output: own.as_ref().map(|own| own.path().join("scratch")),
        // The caller has checked the output, and a task may be running for the second time.
        results: ResultOptions { report: None, overwrite: true },
        resources: Resources {
            memory: memory.or(spare_memory).map(MemorySize),
            ..Resources::default()
        },
        ..RunSettings::default()
    };
    let recorder = Recorder::new(observer);
    let run = Run::new(&settings, files_read, &recorder)?;
    let nowhere = TaskHome::default();
    let own_path = own.as_ref().map_or("".as_ref(), |own| own.path());
    let output = step.run(&Task::new(&run, home.as_ref().unwrap_or(&nowhere), own_path))?;
    run.commit()?;
    let mut record =
        Record { output: encode(&output), warnings: recorder.messages(), ..Record::default() };
    if let Some(home) = &home {
        home.commit(own_path, &mut record).map_err(|error| failed(home, error))?;
    }
    Ok(record)
}
