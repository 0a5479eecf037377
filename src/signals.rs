//! Holds back Ctrl-C and its kin while there are temporary files to remove.

use std::sync::atomic::{AtomicI32, Ordering};

use libc::{SIG_DFL, SIGHUP, SIGINT, SIGTERM, c_int, sighandler_t};

static RECEIVED: AtomicI32 = AtomicI32::new(0);

/// Runs `work` to its end, and only then lets a request to stop take effect.
pub(crate) fn deferred<T>(work: impl FnOnce() -> T) -> T {
    let earlier = [SIGINT, SIGTERM, SIGHUP]
        .map(|signal| (signal, handle(signal, remember as extern "C" fn(c_int) as sighandler_t)));
    let result = work();
    for (signal, handler) in earlier {
        handle(signal, handler);
    }
    if let signal @ 1.. = RECEIVED.swap(0, Ordering::Relaxed) {
        // SAFETY: `raise` has no preconditions.
        unsafe { libc::raise(signal) };
    }
    result
}

/// A second request is obeyed at once, in case the work is stuck.
extern "C" fn remember(signal: c_int) {
    RECEIVED.store(signal, Ordering::Relaxed);
    handle(signal, SIG_DFL);
}

/// Gives the handler that it replaces.
fn handle(signal: c_int, handler: sighandler_t) -> sighandler_t {
    // SAFETY: every handler passed here is `remember`, the default, or the one that was there
    // before. `remember` only stores to an atomic and calls `signal`, and both are signal-safe.
    unsafe { libc::signal(signal, handler) }
}
