//! The library's commands, by name.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tin::__private::{self as library, Command, Outcome};

use crate::call::Warnings;
use crate::options::{describe, parse};

const COMMANDS: &[Entry] = &[Entry::of::<library::build::BuildCommand>("build")];

struct Entry {
    name: &'static str,
    about: &'static str,
    describe: fn(Python) -> PyResult<Vec<Bound<PyDict>>>,
    run: fn(&Bound<PyDict>) -> PyResult<(String, Warnings)>,
}

impl Entry {
    const fn of<C: Command>(name: &'static str) -> Self {
        let run = |given: &Bound<PyDict>| {
            let (command, call) = parse::<C>(given)?;
            call.run(given.py(), |observer| Ok(command.run(observer)?.json()))
        };
        Self { name, about: C::ABOUT, describe: describe::<C>, run }
    }

    fn named(name: &str) -> PyResult<&'static Self> {
        let found = COMMANDS.iter().find(|entry| entry.name == name);
        found.ok_or_else(|| PyValueError::new_err(format!("there is no command {name}")))
    }
}

/// What a command does, and its options.
#[pyfunction]
pub fn declaration<'py>(
    py: Python<'py>,
    command: &str,
) -> PyResult<(&'static str, Vec<Bound<'py, PyDict>>)> {
    let entry = Entry::named(command)?;
    Ok((entry.about, (entry.describe)(py)?))
}

/// Runs a command. Returns its report as JSON, and its warnings.
#[pyfunction]
pub fn run(command: &str, options: &Bound<PyDict>) -> PyResult<(String, Warnings)> {
    (Entry::named(command)?.run)(options)
}
