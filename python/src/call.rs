//! Calling the library without the interpreter's lock, and passing its errors and warnings back.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use tin::__private::{Message, Recorder};
use tin::{ErrorKind, Observer, OptionUse};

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
}

impl Call {
    /// Runs `work` on threads of its own, which a forked process would not inherit if they were kept.
    /// If a signal's handler raises meanwhile, the work is cancelled and that is raised.
    pub fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&Recorder) -> tin::Result<T> + Send,
    ) -> PyResult<(T, Warnings)> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build();
        let pool =
            pool.map_err(|error| PyOSError::new_err(format!("cannot start threads: {error}")))?;
        let (switch, mut result) = (Switch::default(), None);
        let observer = Recorder::new(&switch);
        py.detach(|| {
            pool.in_place_scope(|scope| {
                let (running, ended) = channel::<()>();
                scope.spawn(|_| {
                    result = Some(work(&observer));
                    drop(running);
                });
                while ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                    Python::attach(|py| py.check_signals())
                        .inspect_err(|_| switch.0.store(true, Ordering::Relaxed))?;
                }
                PyResult::Ok(())
            })
        })?;
        let result =
            result.expect("the scope waits for the work").map_err(|error| self.raised(error))?;
        Ok((result, observer.messages().iter().map(|it| Spelling::Keywords.spell(it)).collect()))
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
struct Switch(AtomicBool);

impl Observer for Switch {
    fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
