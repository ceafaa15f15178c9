//! Keywords, made from the library's declarations of options.

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use tin::__private::{Declaration, Kind, Options};

use crate::call::{Call, Spelling, UsageError};

/// Reads the options of a command from the keywords `given`, where `None` stands for the default.
///
/// Three more keywords set up the [`Call`]: `threads`, `progress`, and `as_flags` for messages that
/// name options as a command line does.
pub fn parse<O: Options>(given: &Bound<PyDict>) -> PyResult<(O, Call)> {
    let (mut options, mut call) = (O::defaults(), Call::default());
    if given.get_item("as_flags")?.map_or(Ok(false), |value| value.extract())? {
        call.spelling = Spelling::Flags;
    }
    for (name, value) in given.iter().filter(|(_, value)| !value.is_none()) {
        set(&mut options, &mut call, &name.to_string(), &value).map_err(|error| {
            let (py, option) = (given.py(), format!("{name} {value:?}"));
            if error.is_instance_of::<PyTypeError>(py) {
                PyTypeError::new_err(format!("{option}: {}", error.value(py)))
            } else if error.is_instance_of::<PyOverflowError>(py) {
                UsageError::new_err(format!("{option} is out of range"))
            } else {
                UsageError::new_err(format!("{option}: {}", error.value(py)))
            }
        })?;
    }
    Ok((options, call))
}

/// Applies the Python keyword argument `name` with its `value`. The keywords `threads` and
/// `progress` go to `call`, `as_flags` is passed over, and any other sets one of the `options`.
fn set<O: Options>(
    options: &mut O,
    call: &mut Call,
    name: &str,
    value: &Bound<PyAny>,
) -> PyResult<()> {
    match name {
        "as_flags" => return Ok(()),
        "progress" => {
            call.progress = Some(value.clone().unbind());
            return Ok(());
        }
        "threads" => {
            call.threads = value.extract()?;
            let is_right = (1..=1024).contains(&call.threads);
            return is_right
                .then_some(())
                .ok_or(PyValueError::new_err("give a number from 1 to 1024"));
        }
        _ => {}
    }
    let option = O::declarations().into_iter().find(|option| option.name == name);
    let option = option.ok_or_else(|| PyTypeError::new_err("there is no such option"))?;
    let values = if option.is_list { value.extract()? } else { vec![value.clone()] };
    for value in values {
        let result = options.set(name, &text(&option, &value)?).expect("it is declared");
        result.map_err(|problem| PyValueError::new_err(call.spelling.spell(&problem)))?;
    }
    Ok(())
}

/// Returns `value` as the text that the library parses for this `option`. A float is written with
/// the digits that read back exactly.
fn text(option: &Declaration, value: &Bound<PyAny>) -> PyResult<OsString> {
    fn joined<T: ToString>(items: Vec<T>) -> OsString {
        items.iter().map(T::to_string).collect::<Vec<_>>().join(",").into()
    }
    Ok(match option.kind {
        Kind::Switch => value.extract::<bool>()?.to_string().into(),
        Kind::Path => match value.extract::<Vec<f64>>() {
            Ok(numbers) if option.takes_numbers => joined(numbers),
            _ => value.extract::<PathBuf>()?.into(),
        },
        Kind::Number => value.extract::<f64>()?.to_string().into(),
        Kind::Numbers => joined(value.extract::<Vec<f64>>()?),
        Kind::Integers if !value.is_instance_of::<PyString>() => {
            joined(value.extract::<Vec<i64>>()?)
        }
        Kind::Integer | Kind::Integers | Kind::Text | Kind::Choice(_) => value.to_string().into(),
    })
}
