//! Commands on arrays of points.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tin::__private::arrays;

use crate::call::Warnings;
use crate::options::parse;
use crate::{Array, Rows, rows};

/// `classes` has one for each point.
#[pyfunction]
pub fn classify<'py>(
    points: Rows<'py>,
    classes: Option<&[u8]>,
    options: &Bound<PyDict>,
) -> PyResult<(Array<'py, u8>, Warnings)> {
    let (py, points, (command, call)) = (points.py(), rows(&points)?, parse(options)?);
    let (classes, warnings) =
        call.run(py, |observer| arrays::classify(&command, &points, classes, observer))?;
    Ok((classes.into_pyarray(py), warnings))
}
