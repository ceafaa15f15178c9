//! Calling the library without the interpreter's lock, and passing its errors and warnings back.

use std::io;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::exceptions::{
    PyBlockingIOError, PyFileExistsError, PyNotADirectoryError, PyOSError, PyValueError,
};
use pyo3::prelude::*;
use tin::__private::{Message, Recorder};
use tin::{ErrorKind, Observer, OptionUse, Phase};

pyo3::create_exception!(tin._native, UsageError, PyValueError, "An option is wrong.");

/// The time between two checks for Ctrl-C while a call waits for its work.
const PATIENCE: Duration = Duration::from_millis(100);

/// The command that a message gives for installing this package with GDAL.
const INSTALL_WITH_GDAL: &str = "pip install . -C build-args=--features=gdal";

/// The warnings that one call from Python gave, as text. They name options by their Python
/// keywords, whereas the warnings in a JSON report name them by their command-line flags.
pub type Warnings = Vec<String>;

/// How an error or a warning names an option: as a Python keyword or as a command-line flag.
#[derive(Clone, Copy, Default)]
pub enum Spelling {
    #[default]
    Keywords,
    Flags,
}

impl Spelling {
    pub fn spell(self, message: &Message) -> String {
        match self {
            Self::Keywords => message.spelled(OptionUse::as_keyword, INSTALL_WITH_GDAL),
            Self::Flags => message.spelled(OptionUse::as_flag, INSTALL_WITH_GDAL),
        }
    }
}

/// The settings for one call from Python into the library: its number of threads, how its errors
/// name options, and the function that is told of its progress.
#[derive(Default)]
pub struct Call {
    /// The number of threads, or zero for one on each core.
    pub threads: usize,
    /// Whether an error's message names options as Python keywords or as command-line flags.
    pub spelling: Spelling,
    /// A function that is called now and then, and at the end, with the name of the phase, its work
    /// done and its total work.
    pub progress: Option<Py<PyAny>>,
}

impl Call {
    /// Runs `work` with Python's interpreter lock released, and returns its result and its
    /// warnings. The threads are made anew for each call, since a forked process would not inherit
    /// threads that were kept. If a signal's handler or the `progress` function raises an exception
    /// meanwhile, the work is cancelled and that exception is returned.
    pub fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&Recorder) -> tin::Result<T> + Send,
    ) -> PyResult<(T, Warnings)> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build();
        let pool =
            pool.map_err(|error| PyOSError::new_err(format!("cannot start threads: {error}")))?;
        let (watch, mut result) = (Watch::default(), None);
        let observer = Recorder::new(&watch);
        py.detach(|| {
            pool.in_place_scope(|scope| {
                let (running, ended) = channel::<()>();
                scope.spawn(|_| {
                    result = Some(work(&observer));
                    drop(running);
                });
                while ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                    Python::attach(|py| py.check_signals().and_then(|()| self.show(py, &watch)))
                        .inspect_err(|_| watch.is_cancelled.store(true, Ordering::Relaxed))?;
                }
                PyResult::Ok(())
            })
        })?;
        let warnings = observer.messages().into_iter().map(|it| Spelling::Keywords.spell(&it));
        let result = match result.expect("the scope waits for the work") {
            Ok(result) => result,
            Err(error) => {
                // The warnings may explain the error. If the user has made warnings raise, the error
                // still takes precedence.
                let warn = py.import("warnings")?.getattr("warn")?;
                warnings.for_each(|text| _ = warn.call1((text,)));
                return Err(self.raised(error));
            }
        };
        watch.done.store(u64::MAX, Ordering::Relaxed);
        self.show(py, &watch)?;
        Ok((result, warnings.collect()))
    }

    /// Tells the `progress` function, if there is one, how far the work has got.
    fn show(&self, py: Python, watch: &Watch) -> PyResult<()> {
        let phase = *watch.phase.lock().expect("setting does not panic");
        let (Some(progress), Some((phase, total))) = (&self.progress, phase) else { return Ok(()) };
        progress
            .call1(py, (phase.label(), watch.done.load(Ordering::Relaxed).min(total), total))
            .map(drop)
    }

    /// Converts `error` to the Python exception of its kind.
    pub fn raised(&self, error: tin::Error) -> PyErr {
        let cause = (error.kind(), error.obstacle());
        let text = self.spelling.spell(&error.into());
        match cause {
            (_, Some(io::ErrorKind::AlreadyExists)) => PyFileExistsError::new_err(text),
            (_, Some(io::ErrorKind::NotADirectory)) => PyNotADirectoryError::new_err(text),
            (_, Some(io::ErrorKind::WouldBlock)) => PyBlockingIOError::new_err(text),
            (ErrorKind::Input | ErrorKind::Output, _) => PyOSError::new_err(text),
            (ErrorKind::Usage, _) => UsageError::new_err(text),
            _ => PyValueError::new_err(text),
        }
    }
}

/// The state that the working threads share with the Python thread that waits for them: how far the
/// work has got, and whether it is to be cancelled.
#[derive(Default)]
struct Watch {
    is_cancelled: AtomicBool,
    /// The phase that the work is in, such as reading, and the number of units of work in that
    /// phase. It is `None` until the first phase begins.
    phase: Mutex<Option<(Phase, u64)>>,
    done: AtomicU64,
}

impl Observer for Watch {
    fn begin(&self, phase: Phase, total: u64) {
        self.done.store(0, Ordering::Relaxed);
        *self.phase.lock().expect("setting does not panic") = Some((phase, total));
    }

    fn advance(&self, units: u64) {
        self.done.fetch_add(units, Ordering::Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }
}
