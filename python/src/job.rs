//! From a dictionary of options to a job, and running that without the interpreter's lock.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::exceptions::{PyOSError, PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tin::mesh::{Bounds, Duplicates};
use tin::{Attribute, Classes, ErrorKind, Job, Observer, Returns};

pyo3::create_exception!(tin._native, UsageError, PyValueError, "An option is wrong.");

/// How often a wait looks for Ctrl-C.
const PATIENCE: Duration = Duration::from_millis(100);

#[derive(Default)]
pub struct Options {
    pub job: Job,
    /// Zero for one a core.
    threads: usize,
}

impl Options {
    /// An option that is `None` keeps its default.
    pub fn new(given: &Bound<PyDict>) -> PyResult<Self> {
        let mut options = Self::default();
        for (name, value) in given.iter().filter(|(_, value)| !value.is_none()) {
            options.set(&name.to_string(), &value).map_err(|error| {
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
        Ok(options)
    }

    fn set(&mut self, name: &str, value: &Bound<PyAny>) -> PyResult<()> {
        let (job, text) = (&mut self.job, value.to_string());
        match name {
            "inputs" => job.inputs = value.extract()?,
            "output" => job.output = value.extract()?,
            "report" => job.report = value.extract()?,
            "overwrite" => job.overwrite = value.extract()?,
            "classes" if text == "all" => job.read.filter.classes = Classes::All,
            "classes" => job.read.filter.classes = Classes::Only(value.extract()?),
            "returns" => {
                let all =
                    [("first", Returns::First), ("last", Returns::Last), ("all", Returns::All)];
                job.read.filter.returns = choice(&text, all)?;
            }
            "bbox" => {
                let [west, south, east, north] = value.extract()?;
                job.read.filter.bbox = Some(Bounds { min: [west, south], max: [east, north] });
            }
            "duplicates" => {
                use Duplicates::{Highest, Lowest, Mean};
                job.duplicates =
                    choice(&text, [("lowest", Lowest), ("highest", Highest), ("mean", Mean)])?;
            }
            "attributes" => {
                use Attribute::{Area, Aspect, Slope};
                for name in value.extract::<Vec<String>>()? {
                    job.attributes.push(choice(
                        &name,
                        [("slope", Slope), ("aspect", Aspect), ("area", Area)],
                    )?);
                }
            }
            "crs" => job.crs = Some(text.parse().map_err(raised)?),
            "columns" => job.read.columns = Some(text.parse().map_err(raised)?),
            "z_field" => job.read.z_field = value.extract()?,
            "layer" => job.read.layer = value.extract()?,
            "breaklines" => job.breaklines = value.extract()?,
            "drape" => job.drape = value.extract()?,
            "boundary" => job.boundary = value.extract()?,
            "max_edge" => job.max_edge = value.extract()?,
            "max_error" => job.max_error = value.extract()?,
            "origin" => job.origin = value.extract()?,
            "memory" => job.memory = Some(tin::parse_size(&text).map_err(raised)?),
            "scratch" => job.scratch = value.extract()?,
            "threads" => match value.extract()? {
                threads @ 1..=1024 => self.threads = threads,
                _ => return Err(PyValueError::new_err("give a number from 1 to 1024")),
            },
            _ => return Err(PyTypeError::new_err("there is no such option")),
        }
        Ok(())
    }

    /// Runs `work` on threads of its own, which a forked process would not inherit if they were kept.
    /// If a signal's handler raises meanwhile, the work is cancelled and that is raised.
    pub fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&Job, &dyn Observer) -> tin::Result<T> + Send,
    ) -> PyResult<T> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build();
        let pool =
            pool.map_err(|error| PyOSError::new_err(format!("cannot start threads: {error}")))?;
        let (switch, mut result) = (Switch::default(), None);
        py.detach(|| {
            pool.in_place_scope(|scope| {
                let (running, ended) = channel::<()>();
                scope.spawn(|_| {
                    result = Some(work(&self.job, &switch));
                    drop(running);
                });
                while ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                    Python::attach(|py| py.check_signals())
                        .inspect_err(|_| switch.0.store(true, Ordering::Relaxed))?;
                }
                PyResult::Ok(())
            })
        })?;
        result.expect("the scope waits for the work").map_err(raised)
    }
}

#[derive(Default)]
struct Switch(AtomicBool);

impl Observer for Switch {
    fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

fn choice<T: Copy>(name: &str, all: [(&str, T); 3]) -> PyResult<T> {
    let found = all.iter().find(|known| known.0 == name).map(|known| known.1);
    found.ok_or_else(|| {
        PyValueError::new_err(format!("the choices are {}", all.map(|known| known.0).join(", ")))
    })
}

fn raised(error: tin::Error) -> PyErr {
    match error.kind() {
        ErrorKind::Input | ErrorKind::Output => PyOSError::new_err(error.to_string()),
        ErrorKind::Usage => UsageError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// Runs a job, and returns its report as JSON.
#[pyfunction]
pub fn build(options: &Bound<PyDict>) -> PyResult<String> {
    Options::new(options)?.run(options.py(), |job, observer| Ok(job.run(observer)?.to_json()))
}
