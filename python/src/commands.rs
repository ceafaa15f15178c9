//! The library's commands, by name.

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tin::__private::{self as library, Command, Options, Outcome, Run};

use crate::call::Warnings;
use crate::options::parse;

const COMMANDS: &[Entry] = &[
    Entry::of::<library::BuildCommand>("build"),
    Entry::of::<library::DemCommand>("dem"),
    Entry::of::<library::ContoursCommand>("contours"),
    Entry::of::<tin::GroundJob>("ground"),
    Entry::of::<tin::HeightJob>("height"),
    Entry::of::<tin::VolumeJob>("volume"),
    Entry::of::<tin::ProfileJob>("profile"),
    Entry::of::<tin::SampleJob>("sample"),
    Entry::of::<library::InfoCommand>("info"),
    Entry::of::<library::CheckCommand>("check"),
    Entry::of::<library::CrossingsCommand>("crossings"),
    Entry::of::<tin::GenerateJob>("generate"),
];

/// An entry in the table by which Python finds a command, such as `dem`, by its name. It holds
/// function pointers, so that commands of different types fit in one table.
struct Entry {
    name: &'static str,
    about: &'static str,
    describe: fn() -> serde_json::Value,
    run: fn(&Bound<PyDict>) -> PyResult<(String, Warnings)>,
}

impl Entry {
    const fn of<C: Command>(name: &'static str) -> Self {
        let run = |given: &Bound<PyDict>| {
            let (command, call) = parse::<C>(given)?;
            call.run(given.py(), |observer| Ok(Run::perform(&command, observer)?.json()))
        };
        Self { name, about: C::ABOUT, describe: C::described, run }
    }

    fn named(name: &str) -> PyResult<&'static Self> {
        let found = COMMANDS.iter().find(|entry| entry.name == name);
        found.ok_or_else(|| PyValueError::new_err(format!("there is no command {name}")))
    }
}

/// Returns the description of the `command`, and the declarations of its options as JSON. The name
/// `read` is no command: it gives only the options that say how to read or make a surface.
#[pyfunction]
pub fn declaration(command: &str) -> PyResult<(&'static str, String)> {
    if command == "read" {
        return Ok(("Read or make a surface", tin::SurfaceOptions::described().to_string()));
    }
    let entry = Entry::named(command)?;
    Ok((entry.about, (entry.describe)().to_string()))
}

/// Runs a command. Returns its report as JSON, and its warnings.
#[pyfunction]
pub fn run(command: &str, options: &Bound<PyDict>) -> PyResult<(String, Warnings)> {
    (Entry::named(command)?.run)(options)
}

/// Runs the `tin` program, which takes over the process's signals. Returns its exit code.
#[pyfunction]
pub fn program(py: Python, arguments: Vec<OsString>) -> u8 {
    let status = py.detach(|| tin_cli::run(arguments));
    let is_flushed = std::io::stdout().flush().is_ok();
    (0..=u8::MAX).find(|&code| ExitCode::from(code) == status && is_flushed).unwrap_or(1)
}
