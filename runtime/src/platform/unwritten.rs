//! The buffer of standard output. Whichever thread has to end the process can still write it out.

use std::cell::UnsafeCell;
use std::io;
use std::mem::MaybeUninit;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Stream;

const CAPACITY: usize = 64 << 10;

/// One for each machine that has printed.
static BUFFERS: Mutex<Vec<Arc<Buffer>>> = Mutex::new(Vec::new());

/// Held to empty a buffer. Nothing allocates meanwhile.
static WRITING: Mutex<()> = Mutex::new(());

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Buffer {
    bytes: Box<MaybeUninit<UnsafeCell<[u8; CAPACITY]>>>,
    length: AtomicUsize,
}

// SAFETY: only the one `Unwritten` writes bytes, and only past `length`, where nobody reads.
unsafe impl Sync for Buffer {}

impl Buffer {
    #[inline]
    fn start(&self) -> *mut u8 {
        UnsafeCell::raw_get(self.bytes.as_ptr()).cast()
    }

    fn text(&self) -> &[u8] {
        // SAFETY: the bytes were filled before `length` was set. They stay until the owner's next
        // flush, which waits while another thread holds `WRITING`.
        unsafe { std::slice::from_raw_parts(self.start(), self.length.load(Acquire)) }
    }
}

pub(crate) struct Unwritten(Arc<Buffer>);

impl Unwritten {
    pub(crate) fn new() -> Unwritten {
        let buffer = Arc::new(Buffer { bytes: Box::new_uninit(), length: 0.into() });
        lock(&BUFFERS).push(Arc::clone(&buffer));
        Unwritten(buffer)
    }

    /// Adds nothing, and gives false, if there is no room for all of it.
    #[inline]
    pub(crate) fn append(&mut self, text: &[u8]) -> bool {
        let length = self.0.length.load(Relaxed);
        let fits = text.len() <= CAPACITY - length;
        if fits {
            // SAFETY: the bytes are within the buffer, and past those that others may read.
            unsafe { self.0.start().add(length).copy_from(text.as_ptr(), text.len()) };
            self.0.length.store(length + text.len(), Release);
        }
        fits
    }

    /// Text that could not be written is dropped, so that one fault is reported once.
    pub(crate) fn flush(&mut self) -> io::Result<()> {
        if self.0.text().is_empty() {
            return Ok(());
        }
        let _turn = lock(&WRITING);
        let written = Stream::Output.write_all(self.0.text());
        self.0.length.store(0, Relaxed);
        written
    }
}

impl Drop for Unwritten {
    fn drop(&mut self) {
        lock(&BUFFERS).retain(|other| !Arc::ptr_eq(other, &self.0));
    }
}

/// No later flush returns, and no later call of this does.
pub(super) fn stop_writers() {
    std::mem::forget(lock(&WRITING));
}

/// Waits for no lock and allocates nothing, so a signal handler may call it.
///
/// # Safety
/// No other thread may flush meanwhile.
pub(super) unsafe fn write_all_buffers() {
    for buffer in BUFFERS.try_lock().iter().flat_map(|buffers| buffers.iter()) {
        _ = Stream::Output.write_all(buffer.text());
    }
}
