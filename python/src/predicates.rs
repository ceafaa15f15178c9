//! The predicates over arrays.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tin::predicates::{Sign, incircle, insphere, orient2d, orient3d};

/// Returns the exact sign, -1, 0 or 1, of the predicate `name` for each row of `calls`. A row holds
/// the coordinates of the predicate's points, which must be finite. `name` is `orient2d`,
/// `incircle`, `orient3d` or `insphere`.
#[pyfunction]
pub fn signs<'py>(
    name: &str,
    calls: PyReadonlyArray2<'py, f64>,
) -> PyResult<Bound<'py, PyArray1<i8>>> {
    fn each<const D: usize, const N: usize>(
        numbers: &[f64],
        sign: impl Fn([[f64; D]; N]) -> Sign,
    ) -> Vec<i8> {
        numbers.as_chunks().0.as_chunks().0.iter().map(|&points| sign(points) as i8).collect()
    }
    let numbers = calls.as_slice()?;
    let signs = calls.py().detach(|| match name {
        "orient2d" => Ok(each(numbers, |[a, b, c]| orient2d(a, b, c))),
        "incircle" => Ok(each(numbers, |[a, b, c, d]| incircle(a, b, c, d))),
        "orient3d" => Ok(each(numbers, |[a, b, c, d]| orient3d(a, b, c, d))),
        "insphere" => Ok(each(numbers, |[a, b, c, d, e]| insphere(a, b, c, d, e))),
        _ => Err(PyValueError::new_err(format!("there is no predicate {name}"))),
    })?;
    Ok(signs.into_pyarray(calls.py()))
}
