//! Commands on arrays of points.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tin::GroundJob;

use crate::call::Warnings;
use crate::options::parse;
use crate::{Array, Rows, rows};

/// Finds which of the `points` of a LiDAR cloud are on the ground, and returns the LAS class of
/// each, with any warnings. `classes` has the class that each had before, if they had any.
#[pyfunction]
pub fn classify<'py>(
    points: Rows<'py>,
    classes: Option<&[u8]>,
    options: &Bound<PyDict>,
) -> PyResult<(Array<'py, u8>, Warnings)> {
    let py = points.py();
    let points = rows(&points)?;
    let (job, call) = parse::<GroundJob>(options)?;
    let (classes, warnings) = call.run(py, |observer| {
        tin::classify_ground(&points, classes, &job.ground, &job.coordinates, observer)
    })?;
    Ok((classes.into_pyarray(py), warnings))
}
