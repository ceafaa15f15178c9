//! Noticing that the program has been told to stop.

use std::io;

/// Runs `stop` on a thread of its own when an interrupt comes.
#[cfg(unix)]
pub fn watch(stop: impl Fn() + Send + 'static) -> io::Result<()> {
    use std::io::IsTerminal;

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

    // `nohup` starts us with hang-ups ignored. Where the system does not tell, it has at least taken
    // the terminal away.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    let is_ignored =
        ignored.map_or(!io::stderr().is_terminal(), |mask| mask >> (SIGHUP - 1) & 1 == 1);
    let hang_up = (!is_ignored).then_some(SIGHUP);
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
