//! The thread that ends each time slice, by nudging whichever process is running.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::thread::{self, Thread};
use std::time::Duration;

use crate::machine::Signal;

const SLICE: Duration = Duration::from_millis(1);
const STACK_BYTES: usize = 64 << 10;

const PAUSED: u8 = 0;
const TICKING: u8 = 1;
const STOPPED: u8 = 2;

pub(super) struct Clock {
    state: Arc<AtomicU8>,
    thread: Thread,
}

impl Clock {
    /// It is paused at first. Gives nothing if the system refuses a thread.
    pub(super) fn new(signal: Arc<Signal>) -> Option<Clock> {
        let state = Arc::new(AtomicU8::new(PAUSED));
        let seen = Arc::clone(&state);
        let run = move || {
            loop {
                match seen.load(Relaxed) {
                    PAUSED => thread::park(),
                    TICKING => {
                        thread::sleep(SLICE);
                        signal.nudge();
                    }
                    _ => return,
                }
            }
        };
        let handle = thread::Builder::new().stack_size(STACK_BYTES).spawn(run).ok()?;
        Some(Clock { state, thread: handle.thread().clone() })
    }

    #[inline]
    pub(super) fn start(&self) {
        if self.state.load(Relaxed) == PAUSED {
            self.state.store(TICKING, Relaxed);
            self.thread.unpark();
        }
    }

    pub(super) fn pause(&self) {
        self.state.store(PAUSED, Relaxed);
    }
}

impl Drop for Clock {
    fn drop(&mut self) {
        self.state.store(STOPPED, Relaxed);
        self.thread.unpark();
    }
}
