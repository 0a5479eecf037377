//! One parallel call: its chunks, who is working on them, and the pieces that they have made.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex, OnceLock};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use super::plan::Chunk;
use super::worker::{self, Task, Worker, lock};
use crate::numeric::Vector;
use crate::parcel::{Destination, Parcel, Pile};
use crate::{Context, Result, Value};

/// What a chunk gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Vector,
    List,
}

pub(crate) enum Piece {
    /// A vector, or the elements of a list.
    Packed(Parcel),
    /// It is in the job's vector already.
    Placed,
}

pub(crate) struct Job {
    pub(crate) task: Arc<Task>,
    pub(crate) form: Form,
    pub(crate) chunks: Vec<Chunk>,
    pub(crate) started: Instant,
    /// The first chunk that nobody has taken. Chunk 0 is the caller's.
    next: AtomicUsize,
    pieces: Vec<OnceLock<Piece>>,
    packed: Mutex<Pile>,
    elements_done: AtomicUsize,
    /// The result, in the caller's heap. The first piece gives it its type.
    vector: OnceLock<Value>,
    forced_thunks: Mutex<Vec<Parcel>>,
    helpers: AtomicUsize,
    caller: Thread,
    short_of_memory: AtomicBool,
}

impl Job {
    pub(super) fn new(task: Arc<Task>, form: Form, chunks: Vec<Chunk>) -> Job {
        Job {
            task,
            form,
            pieces: chunks.iter().map(|_| OnceLock::new()).collect(),
            chunks,
            started: Instant::now(),
            next: 1.into(),
            packed: Mutex::default(),
            elements_done: 0.into(),
            vector: OnceLock::new(),
            forced_thunks: Mutex::default(),
            helpers: 0.into(),
            caller: thread::current(),
            short_of_memory: false.into(),
        }
    }

    pub(super) fn length(&self) -> usize {
        self.chunks.last().map_or(0, |chunk| chunk.start + chunk.count)
    }

    pub(super) fn elements_done(&self) -> usize {
        self.elements_done.load(Relaxed)
    }

    pub(crate) fn unclaimed(&self) -> usize {
        self.chunks.len().min(self.task.first_failure()).saturating_sub(self.next.load(Relaxed))
    }

    /// Whether the system has refused a helper its stack.
    pub(super) fn is_short_of_memory(&self) -> bool {
        self.short_of_memory.load(Relaxed)
    }

    /// The chunk must then be delivered, or be reported to the task as failed.
    pub(crate) fn claim(&self) -> Option<usize> {
        let index = self.next.fetch_add(1, Relaxed);
        (index < self.chunks.len() && !self.task.has_abandoned(index)).then_some(index)
    }

    /// The chunk fails if the pieces have outgrown what the caller's heap could take.
    pub(crate) fn deliver(&self, index: usize, piece: Piece) {
        if let Piece::Packed(parcel) = &piece {
            let mut packed = lock(&self.packed);
            packed.add(parcel);
            if !packed.size.fits(&self.task.settings) {
                return self.task.fail(index);
            }
        }
        _ = self.pieces[index].set(piece);
        self.elements_done.fetch_add(self.chunks[index].count, Relaxed);
    }

    pub(super) fn enter(&self) {
        self.helpers.fetch_add(1, Relaxed);
    }

    pub(crate) fn leave(&self) {
        if self.helpers.fetch_sub(1, Release) == 1 {
            self.caller.unpark();
        }
    }

    /// The caller's share of the work. It fails if the caller is killed or interrupted meanwhile.
    pub(super) fn lead(&self, cx: &mut Context) -> Result<()> {
        let cx = &raw mut *cx;
        // SAFETY: the caller outlives the worker, and is used below only while the worker rests.
        let Some(mut worker) = (unsafe { Worker::standing_in(&self.task, cx) }) else {
            self.task.fail(0);
            return Ok(());
        };
        if let Some(first) = self.compute(&mut worker, 0) {
            if self.form == Form::Vector {
                // SAFETY: as above. Allocating moves nothing that the helpers are reading.
                let cx = unsafe { &mut *cx };
                match Vector::expect(first).and_then(|first| first.blank_like(cx, self.length())) {
                    Ok(vector) => _ = self.vector.set(vector.value()),
                    Err(_) => self.task.fail(0),
                }
            }
            self.store(&worker, 0, first);
            self.work(&mut worker);
        }
        worker.take_verdict().map_or(Ok(()), |failure| Err(failure.into()))
    }

    pub(super) fn help(&self) {
        match Worker::new(&self.task) {
            Some(mut worker) => self.work(&mut worker),
            None => self.short_of_memory.store(true, Relaxed),
        }
    }

    fn work(&self, worker: &mut Worker) {
        while let Some(index) = self.claim() {
            let Some(piece) = self.compute(worker, index) else { return };
            self.store(worker, index, piece);
        }
        if let Some(parcel) = worker.forced_thunks() {
            lock(&self.forced_thunks).push(parcel);
        }
    }

    fn compute(&self, worker: &mut Worker, index: usize) -> Option<Value> {
        worker.compute(index, self.chunks[index].from, self.chunks[index].count)
    }

    fn store(&self, worker: &Worker, index: usize, piece: Value) {
        if let Some((whole, piece)) = self.vector().zip(Vector::of(piece)) {
            // SAFETY: the vector is not handed out until all have left, and each chunk is taken once.
            if unsafe { whole.place(self.chunks[index].start, piece) } {
                return self.deliver(index, Piece::Placed);
            } else if !whole.can_join(piece) {
                return self.task.fail(index);
            }
        }
        self.deliver(index, Piece::Packed(worker.pack(piece, self.form, Destination::Caller)));
    }

    /// Other processes go on meanwhile, and the caller can be killed or interrupted.
    pub(super) fn await_helpers(&self, cx: &mut Context) -> Result<()> {
        /// Going to sleep would take longer than a short chunk does.
        const SPINS: usize = 500;
        const NAP: Duration = Duration::from_micros(200);
        const BETWEEN_POLLS: Duration = Duration::from_millis(10);
        (0..SPINS).take_while(|_| self.has_helpers()).for_each(|_| std::hint::spin_loop());
        while self.has_helpers() {
            if !cx.nap(NAP)? {
                thread::park_timeout(BETWEEN_POLLS);
            }
            cx.poll()?;
        }
        Ok(())
    }

    pub(super) fn dismiss_helpers(&self) {
        self.task.fail(0);
        while self.has_helpers() {
            thread::park();
        }
    }

    fn has_helpers(&self) -> bool {
        self.helpers.load(Acquire) > 0
    }

    pub(super) fn vector(&self) -> Option<Vector> {
        Vector::of(*self.vector.get()?)
    }

    /// In order, up to the first that is missing.
    pub(super) fn pieces(&self) -> impl Iterator<Item = (&Chunk, &Piece)> {
        self.chunks.iter().zip(self.pieces.iter().map_while(OnceLock::get))
    }

    /// So that a later call does not compute the caller's lazy values again.
    pub(super) fn keep_forced_thunks(&self, cx: &mut Context) {
        let parcels = lock(&self.forced_thunks);
        parcels.iter().for_each(|parcel| worker::keep_forced_thunks(cx, parcel));
    }
}
