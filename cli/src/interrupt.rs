//! Noticing that the program has been told to stop.

use std::io;

/// Runs `stop` on a thread of its own when an interrupt comes.
#[cfg(unix)]
pub fn watch(stop: impl Fn() + Send + 'static) -> io::Result<()> {
    use std::io::IsTerminal;

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

    // `nohup` takes the terminal away, and wants a hang-up ignored.
    let hang_up = io::stderr().is_terminal().then_some(SIGHUP);
    let mut signals =
        signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ].into_iter().chain(hang_up))?;
    // Once caught, a limit on file size is an ordinary error from the write.
    let watch = move || signals.forever().filter(|&signal| signal != SIGXFSZ).for_each(|_| stop());
    std::thread::Builder::new().spawn(watch).map(drop)
}

/// Runs `stop` on a thread of its own when an interrupt comes.
#[cfg(not(unix))]
pub fn watch(stop: impl Fn() + Send + 'static) -> io::Result<()> {
    ctrlc::set_handler(stop).map_err(io::Error::other)
}
