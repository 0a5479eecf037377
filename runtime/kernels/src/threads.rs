//! The one pool of threads that kernels, linear algebra and `Parallel` share.
//!
//! It is rayon's global pool, and it starts with the first piece of large work.

use std::error::Error;
use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{LazyLock, Mutex, PoisonError};

const MAX_THREADS: usize = 1024;

/// How many programs have this machine between them.
static SHARERS: AtomicUsize = AtomicUsize::new(1);
/// How many [`Occupied`] exist.
static OCCUPIED: AtomicUsize = AtomicUsize::new(0);

/// Lowers the default of [`count`] to a fair share of the machine. It must come before that.
pub fn share_machine(programs: usize) {
    SHARERS.store(programs, Relaxed);
}

fn cores() -> Option<NonZero<usize>> {
    let allowed = std::thread::available_parallelism().ok()?;
    let sharers = SHARERS.load(Relaxed);
    if sharers <= 1 {
        return Some(allowed);
    }
    // A launcher may already have bound each program to its own cores.
    // SAFETY: the call only gives a number.
    let all = usize::try_from(unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) }).ok()?;
    NonZero::new(allowed.get().min(all / sharers))
}

/// `GOBBA_THREADS`, or else the number of cores. Starts no thread.
pub fn count() -> usize {
    static COUNT: LazyLock<usize> = LazyLock::new(|| {
        let chosen = requested().or_else(cores);
        chosen.map_or(1, NonZero::get).min(MAX_THREADS)
    });
    *COUNT
}

fn requested() -> Option<NonZero<usize>> {
    let setting = std::env::var_os("GOBBA_THREADS").filter(|setting| !setting.is_empty())?;
    let number = setting.to_str().and_then(|text| text.trim().parse().ok());
    if number.is_none() {
        eprintln!("warning: GOBBA_THREADS should be a positive whole number; using every core");
    }
    number
}

/// Starts the pool if need be, and gives the number of threads to use. When that is 1 there may be
/// no pool, and the caller must not touch rayon.
pub fn start() -> usize {
    if OCCUPIED.load(Relaxed) > 0 { 1 } else { start_pool() }
}

/// While one exists the cores are taken, so kernels stay on the thread that calls them.
pub struct Occupied(());

pub fn occupy() -> Occupied {
    OCCUPIED.fetch_add(1, Relaxed);
    Occupied(())
}

impl Drop for Occupied {
    fn drop(&mut self) {
        OCCUPIED.fetch_sub(1, Relaxed);
    }
}

/// Runs long work on a thread of the pool. Without a pool it takes a new thread, and gives false if
/// the system refuses that.
pub fn spawn(work: impl FnOnce() + Send + 'static) -> bool {
    if start_pool() == 1 {
        return std::thread::Builder::new().spawn(work).is_ok();
    }
    rayon_core::spawn(work);
    true
}

/// As [`start`], but it counts the threads that are occupied too.
pub fn start_pool() -> usize {
    static STARTED: LazyLock<usize> = LazyLock::new(|| {
        if count() == 1 {
            return 1;
        }
        match rayon_core::ThreadPoolBuilder::new().num_threads(count()).build_global() {
            // Only the system's refusal has a source. Otherwise an embedding host made the pool.
            Err(error) if error.source().is_some() => 1,
            _ => count().min(rayon_core::current_num_threads()),
        }
    });
    *STARTED
}

/// Calls `worker` on this thread and on up to `most - 1` others at once. Each call takes `jobs`
/// from the iterator that it is given until none is left.
pub(crate) fn share<Job>(
    most: usize,
    mut jobs: impl Iterator<Item = Job> + Send,
    worker: impl Fn(&mut dyn Iterator<Item = Job>) + Sync,
) {
    // On one of the pool's own threads, the others have their own work.
    if most <= 1 || rayon_core::current_thread_index().is_some() || start() == 1 {
        return worker(&mut jobs);
    }
    let queue = Mutex::new(jobs);
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    at_once(most.min(start()), &|| worker(&mut std::iter::from_fn(next)));
}

fn at_once(threads: usize, work: &(dyn Fn() + Sync)) {
    rayon_core::in_place_scope(|scope| {
        for _ in 1..threads {
            scope.spawn(|_| work());
        }
        work();
    });
}
