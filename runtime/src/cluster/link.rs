//! Sending and receiving, without ever blocking in MPI, where waiting keeps a core busy.

use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use super::message::Message;
use crate::machine::complain;

/// The most words that one message can have.
pub(super) const LONGEST_MESSAGE: usize = c_int::MAX as usize;

const BETWEEN_HEARTBEATS: Duration = Duration::from_secs(1);
/// Launchers usually end the job as soon as a rank dies. This is for those that do not.
const MISSED_HEARTBEATS: u32 = 60;

/// `struct transport` of `src/mpi.c`.
#[repr(C)]
pub(super) struct Transport {
    rank: c_int,
    ranks: c_int,
    ranks_on_this_machine: c_int,
    /// Gives a request. The words must stay in place until that is complete.
    send: unsafe extern "C" fn(to: c_int, words: *const u64, count: c_int) -> *mut c_void,
    /// Frees the request if it is.
    is_complete: unsafe extern "C" fn(request: *mut c_void) -> bool,
    probe: unsafe extern "C" fn(from: &mut c_int, count: &mut c_int) -> bool,
    receive: unsafe extern "C" fn(from: c_int, words: *mut u64, count: c_int),
    finish: unsafe extern "C" fn(),
    abort: unsafe extern "C" fn() -> !,
}

impl Transport {
    pub(super) fn is_first(&self) -> bool {
        self.rank == 0
    }

    pub(super) fn ranks_on_this_machine(&self) -> usize {
        self.ranks_on_this_machine as usize
    }
}

pub(super) struct Link {
    transport: &'static Transport,
    /// Each request, as its address, and the words that it is sending.
    sending: Vec<(usize, Arc<Vec<u64>>)>,
    last_news: Instant,
    last_heartbeat: Instant,
    /// By rank: how many heartbeats have gone out since it was heard. Time would not do, since the
    /// whole job may be suspended.
    silences: Vec<u32>,
    /// Set by the last message, which no heartbeat may follow.
    has_signed_off: bool,
}

impl Link {
    /// # Safety
    /// There may be only one, and every rank must be a gobba program.
    pub(super) unsafe fn new(transport: &'static Transport) -> Link {
        Link {
            transport,
            sending: Vec::new(),
            last_news: Instant::now(),
            last_heartbeat: Instant::now(),
            silences: vec![0; transport.ranks as usize],
            has_signed_off: false,
        }
    }

    /// Rank 0 talks to all the others, and they to it alone.
    pub(super) fn peers(&self) -> Range<usize> {
        if self.transport.is_first() { 1..self.silences.len() } else { 0..1 }
    }

    pub(super) fn send(&mut self, to: usize, message: &Message) {
        self.send_words(to..to + 1, message.encode());
    }

    pub(super) fn send_to_all(&mut self, message: &Message) {
        self.send_words(self.peers(), message.encode());
    }

    pub(super) fn send_words(&mut self, ranks: Range<usize>, words: Vec<u64>) {
        let (count, words) = (c_int::try_from(words.len()), Arc::new(words));
        let count = count.expect("senders keep to LONGEST_MESSAGE");
        for to in ranks {
            // SAFETY: `sending` keeps the words until the request is complete.
            let request = unsafe { (self.transport.send)(to as c_int, words.as_ptr(), count) };
            self.sending.push((request as usize, Arc::clone(&words)));
        }
    }

    pub(super) fn sign_off(&mut self, message: &Message) {
        self.send_to_all(message);
        self.has_signed_off = true;
    }

    /// The next message that has arrived, and its sender. Calling this also keeps the link alive.
    pub(super) fn receive(&mut self) -> Option<(usize, Message)> {
        self.complete_sends();
        loop {
            let (mut from, mut count) = (0, 0);
            // SAFETY: the message that was probed is received into room for it, and a peer encoded it.
            let message = unsafe {
                if !(self.transport.probe)(&mut from, &mut count) {
                    self.beat();
                    return None;
                }
                let mut words = vec![0; count as usize];
                (self.transport.receive)(from, words.as_mut_ptr(), count);
                Message::decode(&words)
            };
            self.silences[from as usize] = 0;
            if let Some(message) = message.filter(|m| !matches!(m, Message::Heartbeat)) {
                self.last_news = Instant::now();
                self.beat();
                return Some((from as usize, message));
            }
        }
    }

    /// How long to leave it before looking again. The longer the quiet, the less there is to lose.
    pub(super) fn patience(&self) -> Duration {
        let longest = Duration::from_micros(if self.sending.is_empty() { 2000 } else { 100 });
        (self.last_news.elapsed() / 2).clamp(Duration::from_micros(100), longest)
    }

    pub(super) fn await_message(&mut self) -> (usize, Message) {
        loop {
            match self.receive() {
                Some(news) => return news,
                None => thread::sleep(self.patience()),
            }
        }
    }

    fn complete_sends(&mut self) {
        // SAFETY: each request came from `send`, and is dropped here once it has been freed.
        self.sending.retain(|sending| !unsafe { (self.transport.is_complete)(sending.0 as _) });
    }

    fn beat(&mut self) {
        if self.last_heartbeat.elapsed() < BETWEEN_HEARTBEATS {
            return;
        }
        self.last_heartbeat = Instant::now();
        if !self.has_signed_off {
            self.send_to_all(&Message::Heartbeat);
        }
        for rank in self.peers() {
            self.silences[rank] += 1;
            if self.silences[rank] > MISSED_HEARTBEATS {
                self.abort(&format!("MPI rank {rank} has not answered for a minute"));
            }
        }
    }

    /// Ends every rank, with the status 1.
    pub(super) fn abort(&self, why: &str) -> ! {
        complain(format_args!("error: {why}"));
        // SAFETY: MPI is running.
        unsafe { (self.transport.abort)() }
    }

    /// Every peer must have signed off, and be receiving what is still on its way.
    pub(super) fn finish(mut self) {
        while !self.sending.is_empty() {
            self.complete_sends();
            thread::sleep(self.patience());
        }
        // SAFETY: no request is open, and the link is given up.
        unsafe { (self.transport.finish)() }
    }
}
