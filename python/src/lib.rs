//! The native part of the Python package. It converts arguments and calls the library; the shapes of
//! arrays are checked on the Python side, and `tin/_native.pyi` gives the types.

mod arrays;
mod call;
mod cluster;
mod commands;
mod mesh;
mod options;
mod predicates;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::arrays::classify;
    #[pymodule_export]
    use super::call::UsageError;
    #[pymodule_export]
    use super::cluster::{perform_task, run_on_cluster};
    #[pymodule_export]
    use super::commands::{declaration, program, run};
    #[pymodule_export]
    use super::mesh::Mesh;
    #[pymodule_export]
    use super::predicates::signs;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const BUILD: &str = super::cluster::BUILD;
}

type Rows<'py> = numpy::PyReadonlyArray2<'py, f64>;
type Array<'py, T> = Bound<'py, numpy::PyArray1<T>>;

/// Returns the rows of a C-ordered array, copied so that no other thread can change them.
fn rows<T: numpy::Element + Copy, const D: usize>(
    array: &numpy::PyReadonlyArray2<T>,
) -> PyResult<Vec<[T; D]>> {
    Ok(array.as_slice()?.as_chunks().0.to_vec())
}
