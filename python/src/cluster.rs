//! The two ends of `tin.distributed`: driving a run in the caller's process, and doing one of its
//! tasks on a worker. The library decides what is done, and Python only carries the bytes.

use std::sync::Mutex;

use pyo3::call::PyCallArgs;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use tin::__private::cluster::{ClusterSettings, OnCluster, RunName, Workers, perform};
use tin::__private::{BuildCommand, ContoursCommand, DemCommand, Message};
use tin::{GroundJob, HeightJob, Observer};

use crate::call::{Call, Spelling};
use crate::options::parse;

/// The version of this package with a digest of its sources, which tells any two builds apart that
/// could give different results.
pub const BUILD: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("TIN_SOURCE_DIGEST"));

/// Runs the `command` on a cluster, and returns its report as JSON.
///
/// `workers` is a `tin._cluster.workers.Workers`. `records_key` is called with the fields of a
/// [`RunName`], and `warn` with each warning.
#[pyfunction]
pub fn run_on_cluster(
    command: &str,
    options: &Bound<PyDict>,
    block_points: Option<usize>,
    workers: Py<PyAny>,
    records_key: Py<PyAny>,
    warn: Py<PyAny>,
) -> PyResult<String> {
    let run = match command {
        "build" => drive::<BuildCommand>,
        "dem" => drive::<DemCommand>,
        "contours" => drive::<ContoursCommand>,
        "ground" => drive::<GroundJob>,
        "height" => drive::<HeightJob>,
        name => return Err(PyValueError::new_err(format!("a cluster has no command {name}"))),
    };
    let caller = Caller {
        workers,
        records_key,
        warn,
        spelling: Spelling::default(),
        raised: Mutex::default(),
    };
    run(options, block_points, caller)
}

/// Runs the command `C` on a cluster, whose workers are reached through `caller`, and returns its
/// report as JSON. It stays on the calling thread, so that Ctrl-C reaches the Python code that
/// waits for the workers.
fn drive<C: OnCluster>(
    options: &Bound<PyDict>,
    block_points: Option<usize>,
    caller: Caller,
) -> PyResult<String> {
    let (command, call) = parse::<C>(options)?;
    let caller = Caller { spelling: call.spelling, ..caller };
    let result = options.py().detach(|| {
        let records_key = &|name: &RunName| caller.records_key(name);
        let settings = ClusterSettings { version: BUILD, block_points, records_key };
        command.run_on(&caller, &settings, &caller)
    });
    match caller.raised.into_inner().expect("storing an exception does not panic") {
        Some(exception) => Err(exception),
        None => result.map_err(|error| call.raised(error)),
    }
}

/// The Python objects that the library calls while it runs a command on a cluster: to send tasks to
/// the workers, to name the tasks' stored results, and to give warnings.
struct Caller {
    workers: Py<PyAny>,
    records_key: Py<PyAny>,
    warn: Py<PyAny>,
    /// Whether a warning names options as Python keywords or as command-line flags.
    spelling: Spelling,
    /// The first exception that a callback raised. It cancels the run, and is raised again at the end.
    raised: Mutex<Option<PyErr>>,
}

impl Caller {
    /// Calls `python` with Python's interpreter lock held. If it raises an exception, returns an
    /// error that cancels the run on the cluster, and keeps the first such exception to be raised
    /// at the end.
    fn attach<T>(&self, python: impl FnOnce(Python) -> PyResult<T>) -> tin::Result<T> {
        Python::attach(python).map_err(|exception| {
            self.raised
                .lock()
                .expect("storing an exception does not panic")
                .get_or_insert(exception);
            tin::Error::cancelled()
        })
    }

    /// Calls the `method` of the Python object that stands for the cluster's workers, and discards
    /// its result.
    fn tell(&self, method: &str, arguments: impl for<'py> PyCallArgs<'py>) -> tin::Result<()> {
        self.attach(|py| self.workers.call_method1(py, method, arguments).map(drop))
    }

    fn records_key(&self, name: &RunName) -> tin::Result<String> {
        let RunName { files, surface_crs, cloud_crs, block_points } = name;
        let arguments = (files, surface_crs.clone(), cloud_crs.clone(), block_points);
        self.attach(|py| self.records_key.call1(py, arguments)?.extract(py))
    }
}

impl Workers for Caller {
    fn submit(&self, name: &str, request: Vec<u8>) -> tin::Result<()> {
        self.tell("submit", (name, request))
    }

    fn next_answer(&self) -> tin::Result<(String, Vec<u8>)> {
        self.attach(|py| self.workers.call_method0(py, "next_answer")?.extract(py))
    }

    fn show_progress(&self, phase: &str, done: usize, total: usize) -> tin::Result<()> {
        self.tell("show_progress", (phase, done, total))
    }
}

impl Observer for Caller {
    fn warn(&self, text: &str) {
        // An exception is kept, and cancels the run.
        let _ = self.attach(|py| self.warn.call1(py, (text,)).map(drop));
    }

    fn warning(&self, message: Message) {
        self.warn(&self.spelling.spell(&message));
    }

    fn is_cancelled(&self) -> bool {
        self.raised.lock().expect("storing an exception does not panic").is_some()
    }
}

/// Does one task on a worker of a cluster, on one thread. `request` is the encoded task, and the
/// result is its encoded answer. Unless the user has set a cap on memory, the task keeps within
/// `spare_memory`, the memory that the worker has free.
#[pyfunction]
pub fn perform_task<'py>(
    py: Python<'py>,
    request: &[u8],
    spare_memory: Option<u64>,
) -> PyResult<Bound<'py, PyBytes>> {
    let call = Call { threads: 1, ..Call::default() };
    let (answer, _) = call.run(py, |observer| Ok(perform(request, spare_memory, observer)))?;
    Ok(PyBytes::new(py, &answer))
}
