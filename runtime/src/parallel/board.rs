//! The jobs that want help, and the pool's threads that give it.
//!
//! A caller works on its own job, and waits only for helpers that have begun. So no job depends on
//! a free thread, and nesting cannot deadlock. With the caller, helpers never outnumber the cores.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::Thread;

use gobba_kernels::threads;

use super::Job;

struct Board {
    jobs: Vec<Arc<Job>>,
    helpers: usize,
}

/// The other machines: the thread that hands them work, and how many threads they have.
static REMOTE: OnceLock<(Thread, usize)> = OnceLock::new();

fn board() -> MutexGuard<'static, Board> {
    static BOARD: Mutex<Board> = Mutex::new(Board { jobs: Vec::new(), helpers: 0 });
    BOARD.lock().unwrap_or_else(PoisonError::into_inner)
}

/// `dispatcher` is unparked whenever there is a new job for other machines.
pub(crate) fn add_machines(dispatcher: Thread, threads: usize) {
    _ = REMOTE.set((dispatcher, threads));
}

pub(super) fn remote_threads() -> usize {
    REMOTE.get().map_or(0, |remote| remote.1)
}

pub(super) fn has_idle_helper() -> bool {
    board().helpers + 1 < threads::start_pool()
}

pub(super) fn post(job: &Arc<Job>) {
    let most = threads::start_pool() - 1;
    let mut board = board();
    board.jobs.push(Arc::clone(job));
    let hired = (most - board.helpers).min(job.chunks.len() - 1);
    board.helpers += hired;
    drop(board);
    (0..hired).for_each(|_| _ = threads::spawn(help));
    if let Some((dispatcher, _)) = REMOTE.get().filter(|_| job.task.depth == 0) {
        dispatcher.unpark();
    }
}

/// Nobody joins the job afterwards.
pub(super) fn withdraw(job: &Arc<Job>) {
    board().jobs.retain(|other| !Arc::ptr_eq(other, job));
}

pub(crate) fn is_empty() -> bool {
    board().jobs.is_empty()
}

/// Joins the oldest job that has work left and `suits`. [`Job::leave`] must follow.
pub(crate) fn join(suits: impl Fn(&Job) -> bool) -> Option<Arc<Job>> {
    board().join(suits)
}

impl Board {
    fn join(&self, suits: impl Fn(&Job) -> bool) -> Option<Arc<Job>> {
        let job = self.jobs.iter().find(|job| job.unclaimed() > 0 && suits(job))?;
        job.enter();
        Some(Arc::clone(job))
    }
}

fn help() {
    loop {
        let mut board = board();
        let Some(job) = board.join(|job| !job.is_short_of_memory()) else {
            board.helpers -= 1;
            return;
        };
        drop(board);
        job.help();
        job.leave();
    }
}
