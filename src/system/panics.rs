//! Calling a library that may panic on damaged data.

use std::cell::Cell;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

/// Runs `decode`, and turns its panic into an error without the usual message. Panics anywhere else
/// still reach the hook that was there before.
pub fn guarded<T>(decode: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    thread_local!(static DECODING: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !DECODING.get() {
                usual(panic);
            }
        }));
    });
    DECODING.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(decode));
    DECODING.set(false);
    result.unwrap_or_else(|_| Err(io::Error::other("the decoder gave up")))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_in_the_decoder_becomes_an_error() {
        let error = super::guarded::<()>(|| panic!("index out of bounds")).unwrap_err();
        assert_eq!(error.to_string(), "the decoder gave up");
    }
}
