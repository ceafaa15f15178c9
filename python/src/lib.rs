//! The native part of the Python package. It converts arguments and calls the library; the shapes of
//! arrays are checked on the Python side, and `tin/_native.pyi` gives the types.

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
    use super::call::UsageError;
    #[pymodule_export]
    use super::cluster::{build_node, plan, spill, survey};
    #[pymodule_export]
    use super::commands::{declaration, run};
    #[pymodule_export]
    use super::mesh::Mesh;
    #[pymodule_export]
    use super::predicates::signs;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

/// The rows of a C-ordered array, copied so that no other thread can change them.
fn rows<const D: usize>(array: &numpy::PyReadonlyArray2<f64>) -> PyResult<Vec<[f64; D]>> {
    Ok(array.as_slice()?.as_chunks().0.to_vec())
}
