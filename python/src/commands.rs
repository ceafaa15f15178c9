//! The library's commands, by name.

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tin::__private::{self as library, Command, Options, Outcome};

use crate::call::Warnings;
use crate::options::{check_requirements, parse};

const COMMANDS: &[Entry] = &[
    Entry::of::<library::build::BuildCommand>("build"),
    Entry::of::<library::dem::DemCommand>("dem"),
    Entry::of::<library::contours::ContoursCommand>("contours"),
    Entry::of::<library::ground::GroundCommand>("ground"),
    Entry::of::<library::height::HeightCommand>("height"),
    Entry::of::<library::volume::VolumeCommand>("volume"),
    Entry::of::<library::profile::ProfileCommand>("profile"),
    Entry::of::<library::sample::SampleCommand>("sample"),
    Entry::of::<library::info::InfoCommand>("info"),
    Entry::of::<library::check::CheckCommand>("check"),
    Entry::of::<library::crossings::CrossingsCommand>("crossings"),
    Entry::of::<library::generate::GenerateCommand>("generate"),
];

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
            check_requirements::<C>(given, call.spelling)?;
            call.run(given.py(), |observer| Ok(command.run(observer)?.json()))
        };
        Self { name, about: C::ABOUT, describe: C::described, run }
    }

    fn named(name: &str) -> PyResult<&'static Self> {
        let found = COMMANDS.iter().find(|entry| entry.name == name);
        found.ok_or_else(|| PyValueError::new_err(format!("there is no command {name}")))
    }
}

/// What a command does, and its options as JSON. `read` has those of a surface alone.
#[pyfunction]
pub fn declaration(command: &str) -> PyResult<(&'static str, String)> {
    if command == "read" {
        return Ok(("Read or make a surface", library::SurfaceOptions::described().to_string()));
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
