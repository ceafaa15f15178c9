//! A mesh of arrays.

use std::sync::{Arc, OnceLock};

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tin::__private::build::BuildCommand;
use tin::mesh::{Constraints, Sampler};

use crate::call::{Call, Warnings};
use crate::options::parse;
use crate::rows;

type Rows<'py> = PyReadonlyArray2<'py, f64>;
type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// Fewer positions are not worth starting threads for.
const FEW: usize = 1 << 12;

#[pyclass(frozen, module = "tin._native")]
pub struct Mesh {
    mesh: Arc<tin::mesh::Mesh>,
    crs: Option<tin::Crs>,
    #[pyo3(get)]
    report: String,
    #[pyo3(get)]
    warnings: Warnings,
    sampler: OnceLock<Sampler<Arc<tin::mesh::Mesh>>>,
}

#[pymethods]
impl Mesh {
    #[new]
    fn new(
        points: Rows,
        breaklines: Vec<Rows>,
        draped: Vec<Rows>,
        boundary: Vec<Vec<Rows>>,
        options: &Bound<PyDict>,
    ) -> PyResult<Self> {
        let (py, points) = (options.py(), rows(&points)?);
        let (BuildCommand { surface: options, .. }, call) = parse(options)?;
        let flat = |lines: &Vec<Rows>| lines.iter().map(rows).collect::<PyResult<_>>();
        let mut lines = Constraints::default();
        lines.breaklines = breaklines.iter().map(rows).collect::<PyResult<_>>()?;
        lines.draped = flat(&draped)?;
        lines.boundary = boundary.iter().map(flat).collect::<PyResult<_>>()?;
        lines.max_edge = options.max_edge;
        let has_any =
            breaklines.len() + draped.len() + boundary.len() > 0 || lines.max_edge.is_some();
        let (surface, warnings) = call.run(py, |observer| {
            tin::__private::surface_of(&options, points, has_any.then_some(lines), observer)
        })?;
        let (mesh, report) = (Arc::new(surface.mesh), surface.report.to_json());
        Ok(Self { mesh, crs: surface.crs, report, warnings, sampler: OnceLock::new() })
    }

    fn vertices<'py>(&self, py: Python<'py>) -> Array<'py, f64> {
        py.detach(|| self.mesh.vertices().as_flattened().to_vec()).into_pyarray(py)
    }

    fn triangles<'py>(&self, py: Python<'py>) -> Array<'py, i32> {
        let corners = self.mesh.triangles().flatten().map(|corner| corner.index() as i32);
        py.detach(|| corners.collect::<Vec<_>>()).into_pyarray(py)
    }

    fn find<'py>(&self, positions: Rows<'py>) -> PyResult<Array<'py, i32>> {
        let (py, positions) = (positions.py(), rows(&positions)?);
        let (found, _) = Call::default().run(py, |_| Ok(self.mesh.find(&positions)))?;
        Ok(PyArray1::from_iter(py, found.iter().map(|id| id.map_or(-1, |id| id.index() as i32))))
    }

    fn sample<'py>(&self, positions: Rows<'py>) -> PyResult<Array<'py, f64>> {
        let (py, positions) = (positions.py(), rows(&positions)?);
        let heights = match self.sampler.get().filter(|_| positions.len() < FEW) {
            Some(sampler) => positions.iter().map(|&at| sampler.height(at)).collect(),
            None => {
                Call::default()
                    .run(py, |_| {
                        Ok(self
                            .sampler
                            .get_or_init(|| Sampler::new(self.mesh.clone()))
                            .heights(&positions))
                    })?
                    .0
            }
        };
        Ok(PyArray1::from_iter(py, heights.iter().map(|z| z.unwrap_or(f64::NAN))))
    }

    fn write(&self, options: &Bound<PyDict>) -> PyResult<Warnings> {
        let (command, call) = parse::<BuildCommand>(options)?;
        Ok(call
            .run(options.py(), |observer| command.write(&self.mesh, self.crs.as_ref(), observer))?
            .1)
    }
}
