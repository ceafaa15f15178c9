//! Calling the library without the interpreter's lock, and passing its errors and warnings back.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use tin::__private::{Message, Recorder};
use tin::{ErrorKind, Observer, OptionUse, Phase};

pyo3::create_exception!(tin._native, UsageError, PyValueError, "An option is wrong.");

/// How often a wait looks for Ctrl-C.
const PATIENCE: Duration = Duration::from_millis(100);

/// This package gets GDAL in another way than the program does.
const INSTALL_WITH_GDAL: &str = "pip install . -C build-args=--features=gdal";

/// With options as keywords. A report has the same with flags.
pub type Warnings = Vec<String>;

/// How a message names an option.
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

#[derive(Default)]
pub struct Call {
    /// Zero for one a core.
    pub threads: usize,
    /// Of errors.
    pub spelling: Spelling,
    /// Is called now and then, and at the end, with the phase, the units of it that are done, and all of them.
    pub progress: Option<Py<PyAny>>,
}

impl Call {
    /// Runs `work` on threads of its own, which a forked process would not inherit if they were kept.
    /// If a signal's handler or `progress` raises meanwhile, the work is cancelled and that is raised.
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
                // They may explain it. If they are to be raised, the error goes first.
                let warn = py.import("warnings")?.getattr("warn")?;
                warnings.for_each(|text| _ = warn.call1((text,)));
                return Err(self.raised(error));
            }
        };
        watch.done.store(u64::MAX, Ordering::Relaxed);
        self.show(py, &watch)?;
        Ok((result, warnings.collect()))
    }

    fn show(&self, py: Python, watch: &Watch) -> PyResult<()> {
        let phase = *watch.phase.lock().expect("setting does not panic");
        let (Some(progress), Some((phase, total))) = (&self.progress, phase) else { return Ok(()) };
        progress
            .call1(py, (phase.label(), watch.done.load(Ordering::Relaxed).min(total), total))
            .map(drop)
    }

    fn raised(&self, error: tin::Error) -> PyErr {
        let (kind, text) = (error.kind(), self.spelling.spell(&error.into()));
        match kind {
            ErrorKind::Input | ErrorKind::Output => PyOSError::new_err(text),
            ErrorKind::Usage => UsageError::new_err(text),
            _ => PyValueError::new_err(text),
        }
    }
}

#[derive(Default)]
struct Watch {
    is_cancelled: AtomicBool,
    /// With its total.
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
