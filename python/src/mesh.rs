//! A mesh of arrays. A triangle is known by its row, which is its place in `Mesh.triangles`.

use std::sync::OnceLock;

use numpy::{IntoPyArray, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rayon::prelude::*;
use tin::__private::{BuildCommand, ContoursCommand, DemCommand, Operation, Options};
use tin::mesh::{Constraints, Interpolation, Sampler, TriangleId};
use tin::{Crs, Observer, Surface, SurfaceView, VolumeJob};

use crate::call::{Call, Warnings};
use crate::options::parse;
use crate::{Array, Rows, rows};

/// The fewest positions for which a query of a mesh, such as sampling its heights, is worth
/// starting threads.
const FEWEST_FOR_THREADS: usize = 1 << 12;
/// The number of positions that a query of a mesh, such as sampling its heights, handles between
/// two checks for Ctrl-C.
const BATCH: usize = 1 << 17;

type Numbers<'py> = PyReadonlyArray2<'py, u32>;
/// A CRS as it is pickled: its WKT, and the metres in a unit of height.
type CrsParts = (String, Option<f64>);

/// The native mesh behind the Python class `tin.Mesh`, with its CRS. The numbering of its triangles
/// and its index for point location are made on first use.
#[pyclass(frozen, module = "tin._native")]
pub struct Mesh {
    mesh: tin::mesh::Mesh,
    crs: Option<Crs>,
    /// A table from a triangle's id to its row in the Python array `Mesh.triangles`. It holds -1
    /// for an id that is not one of the listed triangles, and is made on first use.
    rows: OnceLock<Vec<i32>>,
    /// Whether the mesh's index for point location has been built.
    is_indexed: OnceLock<()>,
}

/// A new mesh, its report as JSON, and its warnings.
type MeshWithReport = (Mesh, String, Warnings);

impl Mesh {
    fn new(mesh: tin::mesh::Mesh, crs: Option<Crs>) -> Self {
        Self { mesh, crs, rows: OnceLock::new(), is_indexed: OnceLock::new() }
    }

    fn with_report(surface: Surface, warnings: Warnings) -> MeshWithReport {
        (Self::new(surface.mesh, surface.crs), surface.report.to_json(), warnings)
    }

    fn view(&self) -> SurfaceView<'_> {
        SurfaceView::new(&self.mesh, self.crs.as_ref())
    }

    /// Returns the row of `triangle` in the Python array `Mesh.triangles`, or -1 if `triangle` is
    /// `None` or is not in that array.
    fn row(&self, triangle: Option<TriangleId>) -> i32 {
        let rows = self.rows.get_or_init(|| {
            let mut rows = vec![-1; self.mesh.slot_count()];
            self.mesh.triangle_ids().zip(0..).for_each(|(id, row)| rows[id.index()] = row);
            rows
        });
        triangle.map_or(-1, |id| rows[id.index()])
    }

    /// Answers a query of the mesh, such as its height, at each of the `positions`, in parallel if
    /// there are many. `ask` makes the function that answers for one position after another.
    /// Threads do not share such a function, so it may remember where its last search ended.
    fn at<T: Send, F: FnMut([f64; 2]) -> T>(
        &self,
        positions: &Rows,
        ask: impl Fn() -> F + Sync,
    ) -> PyResult<Vec<T>> {
        let py = positions.py();
        let positions = rows(positions)?;
        if positions.len() < FEWEST_FOR_THREADS {
            return Ok(positions.into_iter().map(ask()).collect());
        }
        let answer = |observer: &dyn Observer| {
            let mut answers = Vec::with_capacity(positions.len());
            for run in positions.chunks(BATCH).take_while(|_| !observer.is_cancelled()) {
                answers.par_extend(run.par_iter().map_init(&ask, |ask, &position| ask(position)));
            }
            answers
        };
        Ok(Call::default().run(py, |observer| Ok(answer(observer)))?.0)
    }

    /// Returns a sampler, which finds the mesh's triangle or height at a position. The first call
    /// builds the mesh's index for point location, with Python's interpreter lock released.
    fn sampler(&self, py: Python) -> PyResult<Sampler<&tin::mesh::Mesh>> {
        if self.is_indexed.get().is_none() {
            Call::default().run(py, |_| Ok(Sampler::new(&self.mesh)))?;
            self.is_indexed.get_or_init(|| ());
        }
        Ok(Sampler::new(&self.mesh))
    }
}

#[pymethods]
impl Mesh {
    #[staticmethod]
    fn triangulate(
        points: Rows,
        breaklines: Vec<Rows>,
        draped: Vec<Rows>,
        boundary: Vec<Vec<Rows>>,
        options: &Bound<PyDict>,
    ) -> PyResult<MeshWithReport> {
        let py = options.py();
        let points = rows(&points)?;
        let (BuildCommand { surface: options, .. }, call) = parse(options)?;
        let flat = |lines: &Vec<Rows>| lines.iter().map(rows).collect::<PyResult<_>>();
        let mut lines = Constraints::default();
        lines.breaklines = breaklines.iter().map(rows).collect::<PyResult<_>>()?;
        lines.draped = flat(&draped)?;
        lines.boundary = boundary.iter().map(flat).collect::<PyResult<_>>()?;
        lines.max_edge = options.max_edge;
        let has_any =
            breaklines.len() + draped.len() + boundary.len() > 0 || lines.max_edge.is_some();
        let made = call.run(py, |observer| {
            tin::__private::surface_of(&options, points, has_any.then_some(lines), observer)
        });
        made.map(|(surface, warnings)| Self::with_report(surface, warnings))
    }

    #[staticmethod]
    fn read(options: &Bound<PyDict>) -> PyResult<MeshWithReport> {
        let (command, call) = parse::<BuildCommand>(options)?;
        let (surface, warnings) =
            call.run(options.py(), |observer| command.surface_in_memory(observer))?;
        Ok(Self::with_report(surface, warnings))
    }

    /// Rebuilds a mesh that Python has pickled, from its vertices, its triangles, its constrained
    /// edges and its CRS. Raises `ValueError` if they are damaged.
    #[staticmethod]
    fn restore(
        vertices: Rows,
        triangles: Numbers,
        constrained: Numbers,
        crs: Option<CrsParts>,
    ) -> PyResult<Self> {
        let py = vertices.py();
        let vertices = rows(&vertices)?;
        let triangles = rows(&triangles)?;
        let constrained = rows(&constrained)?;
        let crs = crs.map(Crs::from_parts).transpose().map_err(PyValueError::new_err)?;
        let (mesh, _) = Call::default()
            .run(py, |_| Ok(tin::mesh::Mesh::from_arrays(vertices, &triangles, &constrained)))?;
        Ok(Self::new(
            mesh.ok_or_else(|| PyValueError::new_err("the pickled mesh is damaged"))?,
            crs,
        ))
    }

    fn crs(&self) -> Option<CrsParts> {
        self.crs.clone().map(Crs::into_parts)
    }

    fn vertices<'py>(&self, py: Python<'py>) -> Array<'py, f64> {
        py.detach(|| self.mesh.vertices().as_flattened().to_vec()).into_pyarray(py)
    }

    /// Returns the three corners of each triangle, as row numbers in the array of vertices. With
    /// `by_height`, each corner is given as its z instead: `tin.Delaunay` stores each input point's
    /// index as its z, and so gets indices into its input.
    fn triangles<'py>(&self, py: Python<'py>, by_height: bool) -> Array<'py, i32> {
        let number =
            |id| if by_height { self.mesh.vertex(id)[2] as i32 } else { id.index() as i32 };
        let list = || {
            let mut all = Vec::with_capacity(self.mesh.slot_count());
            all.extend(self.mesh.triangles().map(|corners| corners.map(number)));
            all.into_flattened()
        };
        py.detach(list).into_pyarray(py)
    }

    fn neighbours<'py>(&self, py: Python<'py>) -> Array<'py, i32> {
        let all =
            self.mesh.triangle_ids().map(|id| self.mesh.neighbours(id).map(|it| self.row(it)));
        py.detach(|| all.collect::<Vec<_>>().into_flattened()).into_pyarray(py)
    }

    fn constrained<'py>(&self, py: Python<'py>) -> Array<'py, i32> {
        let ends = self.mesh.constrained_edges().flat_map(|edge| self.mesh.ends(edge));
        py.detach(|| ends.map(|end| end.index() as i32).collect::<Vec<_>>()).into_pyarray(py)
    }

    fn find<'py>(&self, positions: Rows<'py>) -> PyResult<Array<'py, i32>> {
        let py = positions.py();
        let positions = rows(&positions)?;
        let (found, _) = Call::default().run(py, |_| Ok(self.mesh.find(&positions)))?;
        let numbers = found.iter().map(|id| id.map_or(-1, |id| id.index() as i32));
        Ok(numbers.collect::<Vec<_>>().into_pyarray(py))
    }

    fn sample<'py>(&self, positions: Rows<'py>, is_natural: bool) -> PyResult<Array<'py, f64>> {
        let interpolation = if is_natural { Interpolation::Natural } else { Interpolation::Linear };
        let sampler = self.sampler(positions.py())?.interpolation(interpolation);
        let heights = self.at(&positions, || {
            let mut height = sampler.in_turn();
            move |position| height(position).unwrap_or(f64::NAN)
        });
        Ok(heights?.into_pyarray(positions.py()))
    }

    fn locate<'py>(&self, positions: Rows<'py>) -> PyResult<Array<'py, i32>> {
        let sampler = self.sampler(positions.py())?;
        let rows = self.at(&positions, || {
            let mut triangle = sampler.triangles_in_turn();
            move |position| self.row(triangle(position))
        });
        Ok(rows?.into_pyarray(positions.py()))
    }

    /// Returns four numbers for each position: the row in `Mesh.triangles` of the triangle that
    /// contains it, and the barycentric weights of that triangle's three corners. A position
    /// outside the mesh gets -1 and three NaNs.
    fn weights<'py>(&self, positions: Rows<'py>) -> PyResult<Array<'py, f64>> {
        let sampler = &self.sampler(positions.py())?;
        let weights = self.at(&positions, || {
            let mut triangle = sampler.triangles_in_turn();
            move |position| {
                let found = triangle(position);
                let [a, b, c] =
                    found.and_then(|id| sampler.weights(id, position)).unwrap_or([f64::NAN; 3]);
                [self.row(found).into(), a, b, c]
            }
        });
        Ok(weights?.into_flattened().into_pyarray(positions.py()))
    }

    /// Samples the mesh's heights on the raster that `options` describe. Returns the heights row
    /// after row, the number of columns, and the x and y of the raster's north-west corner.
    fn rasterize<'py>(
        &self,
        options: &Bound<'py, PyDict>,
    ) -> PyResult<(Array<'py, f64>, usize, [f64; 2])> {
        let py = options.py();
        let (command, call) = parse::<DemCommand>(options)?;
        let ((raster, heights), _) =
            call.run(py, |observer| self.view().rasterize(&command.dem, observer))?;
        Ok((heights.into_pyarray(py), raster.size()[0], raster.corner()))
    }

    /// Traces the mesh's contour lines, and returns one flat array for each line, which holds the
    /// x, y and height of each vertex in turn.
    fn contours<'py>(&self, options: &Bound<'py, PyDict>) -> PyResult<Vec<Array<'py, f64>>> {
        let py = options.py();
        let (command, call) = parse::<ContoursCommand>(options)?;
        let (lines, _) =
            call.run(py, |observer| self.view().contours(&command.contours, observer))?;
        let coordinates = |line: tin::mesh::Contour| {
            let points = line.points.iter().flat_map(|&[x, y]| [x, y, line.level]);
            points.collect::<Vec<_>>().into_pyarray(py)
        };
        Ok(lines.into_iter().map(coordinates).collect())
    }

    /// Returns the volumes of cut and fill as JSON. They are measured against the mesh `other` if
    /// it is given, or else against the option `level`, or else as a stockpile.
    fn volume(&self, other: Option<&Self>, options: &Bound<PyDict>) -> PyResult<String> {
        let (job, call) = parse::<VolumeJob>(options)?;
        let (earthwork, _) = call.run(options.py(), |observer| {
            job.check().and_then(|()| job.check_reference())?;
            match (other, job.level) {
                (Some(other), _) => self.view().volume_against(other.view(), observer),
                (None, Some(level)) => self.view().volume_above(level, observer),
                (None, None) => self.view().stockpile(observer),
            }
        })?;
        Ok(serde_json::to_string(&earthwork).expect("it has only numbers"))
    }

    /// Returns the mesh's vertical section along the polyline `line`, as four numbers for each
    /// point: its distance along the line, x, y and z. A gap in the surface has one point, whose z
    /// is NaN.
    fn profile<'py>(&self, line: Rows<'py>) -> PyResult<Array<'py, f64>> {
        let py = line.py();
        let line = rows(&line)?;
        let (points, _) =
            Call::default().run(py, |observer| self.view().profile(&line, observer))?;
        let numbers = points.iter().flat_map(|point| {
            let [x, y] = point.position;
            [point.distance, x, y, point.heights[0].unwrap_or(f64::NAN)]
        });
        Ok(numbers.collect::<Vec<_>>().into_pyarray(py))
    }

    fn heights_above<'py>(
        &self,
        points: Rows<'py>,
        options: &Bound<PyDict>,
    ) -> PyResult<Array<'py, f32>> {
        let py = points.py();
        let points = rows(&points)?;
        let (_, call) = parse::<BuildCommand>(options)?;
        let (heights, _) = call.run(py, |observer| self.view().heights_above(&points, observer))?;
        Ok(heights.into_pyarray(py))
    }

    fn picture(&self, py: Python) -> PyResult<String> {
        Ok(Call::default().run(py, |_| Ok(tin::__private::picture(&self.mesh)))?.0)
    }

    fn write(&self, options: &Bound<PyDict>) -> PyResult<Warnings> {
        let (command, call) = parse::<BuildCommand>(options)?;
        Ok(call
            .run(options.py(), |observer| {
                command.write_mesh(&self.mesh, self.crs.as_ref(), observer)
            })?
            .1)
    }
}
