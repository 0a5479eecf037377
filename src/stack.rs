//! The compiler recurses on the program's tree, so it runs on a stack far larger than a thread's.

use std::{panic, thread};

use crate::error::{Error, Reason, Result};

/// Only the part that is used takes memory.
const PREFERRED_BYTES: usize = 4 << 30;
const LEAST_BYTES: usize = 16 << 20;

/// Runs `work` on the largest stack that the system grants.
pub(crate) fn run_deep<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    // A thread that cannot start drops its closure, so the work waits here for the one that does.
    let mut waiting = Some(work);
    // A quarter, so that a limited address space is left with room for the heap.
    let mut bytes = PREFERRED_BYTES.min(gobba_runtime::address_space_limit() / 4);
    loop {
        let thread = thread::Builder::new().name("compiler".into()).stack_size(bytes);
        let work = || waiting.take().expect("only one thread starts")();
        match thread::scope(|scope| thread.spawn_scoped(scope, work).map(|thread| thread.join())) {
            Ok(ended) => return ended.unwrap_or_else(|cause| panic::resume_unwind(cause)),
            Err(_) if bytes > LEAST_BYTES => bytes /= 4,
            Err(error) => {
                return Err(Error::new(format!("out of memory or of threads: {}", Reason(&error))));
            }
        }
    }
}
