//! Rank 0: a thread that joins each long parallel call as one more helper, and hands the chunks
//! that it claims to the other ranks.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use super::link::{LONGEST_MESSAGE, Link};
use super::message::{Call, Message};
use crate::machine::complain;
use crate::parallel::{Job, Piece, board};
use crate::parcel::{Destination, Packer};

/// A call that is over sooner is not worth sending.
const SHORTEST_CALL: Duration = Duration::from_millis(1);
const BETWEEN_CHECKS: Duration = Duration::from_millis(200);
/// While chunks are plentiful, a thread has this many in hand, so that it never waits for the next.
const BACKLOG: usize = 3;

struct Dispatcher<'a> {
    link: &'a mut Link,
    /// By rank.
    threads: Vec<usize>,
    call: Call,
    program_has_ended: &'a AtomicBool,
}

/// Runs the program with the other ranks at its service, and gives its exit status.
pub(super) fn around(mut link: Link, fingerprint: u64, program: impl FnOnce() -> u8) -> u8 {
    let threads = greet(&mut link, fingerprint);
    let remote_threads = threads.iter().sum();
    let ended = AtomicBool::new(false);
    let mut dispatcher =
        Dispatcher { link: &mut link, threads, call: 0, program_has_ended: &ended };
    let status = thread::scope(|scope| {
        if remote_threads == 0 {
            return program();
        }
        let Ok(handle) = thread::Builder::new().spawn_scoped(scope, || dispatcher.run()) else {
            return complain("out of memory: the system refused a thread for MPI");
        };
        board::add_machines(handle.thread().clone(), remote_threads);
        let status = program();
        ended.store(true, Relaxed);
        handle.thread().unpark();
        status
    });
    link.sign_off(&Message::Quit);
    for _ in link.peers() {
        while !matches!(link.await_message().1, Message::Goodbye) {}
    }
    link.finish();
    status
}

/// Gives the number of threads of each rank but this one.
fn greet(link: &mut Link, ours: u64) -> Vec<usize> {
    let mut counts = vec![0; link.peers().end];
    for _ in link.peers() {
        match link.await_message() {
            (rank, Message::Hello { fingerprint, threads }) if fingerprint == ours => {
                counts[rank] = threads;
            }
            (rank, _) => link.abort(&format!("MPI rank {rank} runs a different executable")),
        }
    }
    counts
}

impl Dispatcher<'_> {
    fn run(&mut self) {
        let mut declined = None;
        while !self.program_has_ended.load(Relaxed) {
            while self.link.receive().is_some() {}
            let suits = |job: &Job| {
                job.task.depth == 0
                    && job.started.elapsed() >= SHORTEST_CALL
                    && Some(job.started) != declined
            };
            match board::join(suits) {
                Some(job) => {
                    self.spread(&job);
                    declined = Some(job.started);
                    job.leave();
                }
                None if board::is_empty() => thread::park_timeout(BETWEEN_CHECKS),
                None => thread::sleep(SHORTEST_CALL),
            }
        }
    }

    /// Returns when the other ranks have nothing more of use to give.
    fn spread(&mut self, job: &Job) {
        self.call += 1;
        let task = &job.task;
        let values = [task.body].into_iter().chain(job.chunks.iter().map(|chunk| chunk.from));
        let packer = Packer::whole(&task.code, &task.globals, &|_| true, Destination::Machine);
        let (request, origins) = packer.pack_with_origins(values);
        let words = Message::Start(self.call, job.form, request).encode();
        if job.unclaimed() == 0 || words.len() > LONGEST_MESSAGE {
            return;
        }
        self.link.send_words(self.link.peers(), words);

        // By rank, once it is ready.
        let mut in_hand: Vec<Option<Vec<usize>>> = vec![None; self.threads.len()];
        while !self.program_has_ended.load(Relaxed) {
            let mut awaited = in_hand.iter().flatten().flatten();
            if job.unclaimed() == 0 && awaited.all(|&chunk| task.has_abandoned(chunk)) {
                break;
            }
            let Some((rank, message)) = self.link.receive() else {
                thread::sleep(self.link.patience());
                continue;
            };
            match message {
                Message::Ready(call) if call == self.call => {}
                Message::Piece(call, chunk, parcel) if call == self.call => {
                    in_hand[rank].get_or_insert_default().retain(|&other| other != chunk);
                    match parcel {
                        Some(mut parcel) => {
                            parcel.find_origins(&origins);
                            job.deliver(chunk, Piece::Packed(parcel));
                        }
                        None => task.fail(chunk),
                    }
                }
                _ => continue,
            }
            self.supply(job, rank, in_hand[rank].get_or_insert_default());
        }
        self.link.send_to_all(&Message::End);
    }

    fn supply(&mut self, job: &Job, rank: usize, in_hand: &mut Vec<usize>) {
        let all_threads = gobba_kernels::threads::count() + self.threads.iter().sum::<usize>();
        let backlog = (job.unclaimed() / (2 * all_threads)).clamp(1, BACKLOG);
        while in_hand.len() < backlog * self.threads[rank]
            && let Some(chunk) = job.claim()
        {
            in_hand.push(chunk);
            self.link.send(rank, &Message::Compute { chunk, count: job.chunks[chunk].count });
        }
    }
}
