//! All that the program prints. Results go to standard output, and the rest to standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::Mutex;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use tin::{Observer, Phase};

pub struct Terminal {
    quiet: bool,
    /// The progress bar. It is drawn only if standard error is a terminal.
    bar: ProgressBar,
    /// The state of the progress, if `--progress` asks for it as plain lines of text in place of
    /// the bar.
    plain: Option<Mutex<Plain>>,
}

/// The name of the current phase of the work and how much of it is done, kept for printing progress
/// as plain lines of text.
#[derive(Default)]
struct Plain {
    label: &'static str,
    done: u64,
    total: u64,
}

impl Plain {
    fn percent(&self) -> u64 {
        (100 * u128::from(self.done) / u128::from(self.total.max(1))).min(100) as u64
    }
}

impl Terminal {
    pub fn new(quiet: bool, is_plain: bool) -> Self {
        let target = if quiet || is_plain {
            ProgressDrawTarget::hidden()
        } else {
            ProgressDrawTarget::stderr()
        };
        let style = ProgressStyle::with_template("{msg:13} {wide_bar} {percent:>3} %  {elapsed}");
        let bar = ProgressBar::with_draw_target(None, target)
            .with_style(style.expect("a valid template"));
        // A finished bar stays hidden until it is reset.
        bar.finish_and_clear();
        Self { quiet, bar, plain: is_plain.then(Mutex::default) }
    }

    /// Makes Ctrl-C, and a request to terminate, remove partial output before the program ends.
    pub fn clean_up_on_interrupt(&self) {
        let bar = self.bar.clone();
        let watching = crate::interrupt::watch(move || {
            tin::discard_unfinished_files();
            bar.finish_and_clear();
            std::process::exit(130);
        });
        if let Err(error) = watching {
            self.warn(&format!("an interrupt may leave a .part file behind: {error}"));
        }
    }

    /// Clears the progress bar, and prints `message` to standard error unless `--quiet` was given.
    pub fn say(&self, message: &str) {
        self.bar.finish_and_clear();
        if !self.quiet {
            self.tell(message);
        }
    }

    pub fn error(&self, error: &dyn Display) {
        self.bar.finish_and_clear();
        self.tell(&format!("error: {error}"));
    }

    /// Prints `text`, a command's result, to standard output, with control characters other than
    /// the newline replaced. Returns a failing exit code if it cannot be written.
    pub fn print(&self, text: &str) -> ExitCode {
        self.print_verbatim(printable(text).as_bytes())
    }

    /// Writes `text` to standard output unchanged. It is no failure if the reader has stopped
    /// listening, as `head` does.
    pub fn print_verbatim(&self, text: &[u8]) -> ExitCode {
        self.bar.finish_and_clear();
        match io::stdout().write_all(text) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                self.error(&format!("cannot write to standard output: {error}"));
                ExitCode::FAILURE
            }
            _ => ExitCode::SUCCESS,
        }
    }

    /// Applies `change` to the state of the progress, and prints a line such as
    /// `progress: NAME 40 %` if the phase or its whole percentage has changed. Does nothing unless
    /// progress is shown as plain lines.
    fn update(&self, change: impl FnOnce(&mut Plain)) {
        let Some(mut plain) = self.plain.as_ref().and_then(|plain| plain.lock().ok()) else {
            return;
        };
        let before = (plain.label, plain.percent());
        change(&mut plain);
        if (plain.label, plain.percent()) != before {
            self.tell(&format!("progress: {} {} %", plain.label, plain.percent()));
        }
    }

    fn tell(&self, message: &str) {
        // If standard error is gone, there is nowhere to say so.
        let _ = self.bar.suspend(|| writeln!(io::stderr(), "{}", printable(message)));
    }
}

/// Returns `text` with each control character but the newline replaced by U+FFFD. Messages quote
/// names that come from files, and those must not send escape sequences to the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

impl Observer for Terminal {
    fn begin(&self, phase: Phase, total: u64) {
        self.bar.finish_and_clear();
        self.bar.set_length(total);
        self.bar.set_message(phase.label());
        self.bar.reset();
        self.update(|plain| *plain = Plain { label: phase.label(), done: 0, total });
    }

    fn advance(&self, units: u64) {
        self.bar.inc(units);
        self.update(|plain| plain.done += units);
    }

    fn warn(&self, message: &str) {
        if !self.quiet {
            self.tell(&format!("warning: {message}"));
        }
    }
}
