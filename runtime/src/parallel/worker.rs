//! A worker: a heap and a stack in which one thread computes chunks of one task.

use std::cell::{Cell, RefCell};
use std::ptr::NonNull;
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use gobba_abi::context::Purity;
use gobba_abi::object::Class;
use gobba_abi::word::{OBJECT_TAG, THUNK_TAG};
use gobba_kernels::threads;
use rustc_hash::FxHashMap;

use super::Form;
use crate::code::Code;
use crate::error::Failure;
use crate::guest::Role;
use crate::host::Slots;
use crate::machine::Signal;
use crate::parcel::{Destination, Packer, Parcel};
use crate::platform::{self, Stack};
use crate::value::Cursors;
use crate::{Context, Result, Settings, Stop, Value};

/// What the workers of one call share. The objects that it refers to must stand still for as long
/// as it has workers.
pub(crate) struct Task {
    pub(crate) code: Arc<Code>,
    pub(super) settings: Settings,
    pub(crate) globals: Vec<Value>,
    /// A function of a chunk's start and its number of elements.
    pub(crate) body: Value,
    /// How many parallel calls this one is inside.
    pub(crate) depth: u32,
    /// This chunk and those after it are of no more use.
    first_failure: AtomicUsize,
    signals: Mutex<Vec<Arc<Signal>>>,
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Task {
    pub(crate) fn new(
        code: Arc<Code>,
        settings: Settings,
        globals: Vec<Value>,
        body: Value,
        depth: u32,
    ) -> Arc<Task> {
        let (first_failure, signals) = (usize::MAX.into(), Mutex::default());
        Arc::new(Task { code, settings, globals, body, depth, first_failure, signals })
    }

    pub(super) fn first_failure(&self) -> usize {
        self.first_failure.load(SeqCst)
    }

    pub(crate) fn has_abandoned(&self, chunk: usize) -> bool {
        chunk >= self.first_failure()
    }

    /// Stops the work on this chunk and all later ones.
    pub(crate) fn fail(&self, chunk: usize) {
        if chunk < self.first_failure.fetch_min(chunk, SeqCst) {
            lock(&self.signals).iter().for_each(|signal| signal.nudge());
        }
    }
}

/// The role of a worker.
pub(super) struct Seat {
    pub(super) task: Arc<Task>,
    chunk: Cell<usize>,
    /// The context whose thread this worker has taken over. It gets the worker's polls.
    caller: Option<NonNull<Context>>,
    /// Why the caller must stop.
    verdict: Cell<Option<Failure>>,
    /// For each borrowed thunk, the handle of the copy that is forced in its place.
    thunks: RefCell<FxHashMap<Value, usize>>,
}

impl Seat {
    /// An error of the caller's is kept for it, and stops the worker past any handler.
    fn ask_caller<T>(&self, ask: impl FnOnce(&mut Context) -> Result<T>) -> Result<Option<T>> {
        // SAFETY: the promise made to `Worker::standing_in`.
        let Some(caller) = self.caller.map(|mut caller| unsafe { caller.as_mut() }) else {
            return Ok(None);
        };
        ask(caller).map(Some).map_err(|error| {
            self.verdict.set(Some(error.into_failure(caller)));
            Failure::Interrupt.into()
        })
    }
}

impl Role for Seat {
    fn poll(&self, _: &mut Context) -> Result<()> {
        self.ask_caller(Context::poll_role)?;
        let is_abandoned = self.task.has_abandoned(self.chunk.get());
        if is_abandoned { Err(Failure::Interrupt.into()) } else { Ok(()) }
    }

    fn nap(&self, _: &mut Context, duration: Duration) -> Result<bool> {
        Ok(self.ask_caller(|caller| caller.nap(duration))? == Some(true))
    }
}

/// What is kept between tasks, because mapping it costs more than a short task does.
struct Workspace {
    cx: Box<Context>,
    stack: Stack,
}

// SAFETY: between tasks a context has no role, no frames and no objects.
unsafe impl Send for Workspace {}

static SPARE: Mutex<Vec<Workspace>> = Mutex::new(Vec::new());

impl Workspace {
    fn for_settings(settings: &Settings) -> Option<Workspace> {
        let limits = |s: &Settings| (s.stack_size, s.heap_cap, s.gc_stress);
        let spare = lock(&SPARE).pop();
        spare.filter(|spare| limits(&spare.cx.settings) == limits(settings)).or_else(|| {
            // The heaps need room too. The caller redoes a chunk that overflows.
            let for_all = (platform::address_space_limit() / 8).min(platform::memory_limit() / 4);
            let share = for_all / threads::count();
            let size = settings.stack_size.unwrap_or_else(Stack::default_size).min(share);
            let stack = Stack::new(Some(size))?;
            let mut cx = Context::guest(settings, stack.frames(), Purity::Pure);
            cx.heap.borrows = true;
            Some(Workspace { cx, stack })
        })
    }

    fn put_away(mut self) {
        let cx = &mut *self.cx;
        cx.role = None;
        cx.handles.clear();
        cx.slots = Slots::default();
        cx.cursors = Cursors::new();
        cx.heap.clear(&cx.settings, &mut cx.head);
        lock(&SPARE).push(self);
    }
}

pub(crate) struct Worker {
    /// Only dropping takes it.
    workspace: Option<Workspace>,
    seat: Rc<Seat>,
    /// Where the signal led before this worker took it over.
    outer_limit: *mut usize,
    /// It may then have filled its stack or its heap, so they are not kept.
    has_failed: bool,
}

impl Worker {
    /// Gives nothing if the system refuses a stack.
    pub(crate) fn new(task: &Arc<Task>) -> Option<Worker> {
        Worker::with_signal(task, None, Arc::default())
    }

    /// A worker on the thread of the task's caller.
    ///
    /// # Safety
    /// The caller must outlive the worker, and be left alone while the worker computes.
    pub(super) unsafe fn standing_in(task: &Arc<Task>, caller: *mut Context) -> Option<Worker> {
        // SAFETY: the caller's promise.
        let signal = Arc::clone(unsafe { &(*caller).signal });
        Worker::with_signal(task, NonNull::new(caller), signal)
    }

    fn with_signal(
        task: &Arc<Task>,
        caller: Option<NonNull<Context>>,
        signal: Arc<Signal>,
    ) -> Option<Worker> {
        let mut workspace = Workspace::for_settings(&task.settings)?;
        let seat = Rc::new(Seat {
            task: Arc::clone(task),
            chunk: Cell::new(0),
            caller,
            verdict: Cell::new(None),
            thunks: RefCell::default(),
        });
        let cx = &mut *workspace.cx;
        cx.role = Some(seat.clone());
        cx.globals.clone_from(&task.globals);
        cx.adopt(&task.code);
        let outer_limit = signal.target();
        signal.aim(&raw mut cx.head.stack_limit);
        lock(&task.signals).push(Arc::clone(&signal));
        cx.signal = signal;
        Some(Worker { workspace: Some(workspace), seat, outer_limit, has_failed: false })
    }

    fn context(&self) -> &Context {
        &self.workspace.as_ref().expect("the worker is live").cx
    }

    /// The value is valid until the next chunk. If there is none, the task has been told.
    pub(crate) fn compute(&mut self, chunk: usize, from: Value, count: usize) -> Option<Value> {
        let (Workspace { cx, stack }, task) = (self.workspace.as_mut()?, &self.seat.task);
        if task.has_abandoned(chunk) {
            return None;
        }
        self.seat.chunk.set(chunk);
        // SAFETY: this is the context's stack, and it has the task's code.
        let call = || unsafe { cx.call(task.body, [from, Value::count(count)]) };
        let stop = match corosensei::on_stack(stack, call) {
            Ok(value) => return Some(value),
            Err(stop) => stop,
        };
        if stop == Stop::Interrupt && !task.has_abandoned(chunk) {
            self.seat.verdict.set(self.seat.verdict.take().or(Some(Failure::Interrupt)));
        }
        self.has_failed = true;
        task.fail(chunk);
        None
    }

    pub(crate) fn pack(&self, piece: Value, form: Form, destination: Destination) -> Parcel {
        let packer = Packer::of_heap(&self.context().heap, destination);
        match piece.as_list().filter(|_| form == Form::List) {
            Some(elements) => packer.pack(elements),
            None => packer.pack([piece]),
        }
    }

    pub(super) fn take_verdict(&self) -> Option<Failure> {
        self.seat.verdict.take()
    }

    /// Pairs of a borrowed thunk and its value.
    pub(super) fn forced_thunks(&self) -> Option<Parcel> {
        let (cx, thunks) = (self.context(), self.seat.thunks.borrow());
        let pairs = thunks.iter().filter_map(|(&borrowed, &handle)| {
            let copy = cx.handles[handle].as_thunk()?;
            (copy.class() == Class::FORCED_THUNK).then(|| [borrowed, copy.field(1)])
        });
        let packer = Packer::of_heap(&cx.heap, Destination::Caller);
        (!thunks.is_empty()).then(|| packer.pack(pairs.flatten()))
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.context().signal.aim(self.outer_limit);
        if let Some(workspace) = self.workspace.take().filter(|_| !self.has_failed) {
            workspace.put_away();
        }
    }
}

/// Gives the caller's own thunks the values in a parcel of [`Worker::forced_thunks`].
pub(super) fn keep_forced_thunks(cx: &mut Context, parcel: &Parcel) {
    for &[thunk, value] in parcel.open(cx).as_chunks().0 {
        let Some(object) = thunk.as_thunk() else { continue };
        if object.class() == Class::PENDING_THUNK && cx.heap.owns(thunk.word() as usize) {
            // SAFETY: this is how compiled code completes a thunk, and no worker is left to read it.
            unsafe {
                object.set_raw(0, Class::FORCED_THUNK.header(1));
                object.set(1, value);
                cx.remember(object.address(1));
            }
        }
    }
}

#[inline]
pub(crate) fn own_thunk(cx: &mut Context, thunk: Value) -> Result<Value> {
    let is_borrowed = cx.heap.borrows && !cx.heap.owns(thunk.word() as usize);
    Ok(if is_borrowed { copy_of_thunk(cx, thunk).unwrap_or(thunk) } else { thunk })
}

/// Gives nothing for a thunk that the caller is forcing, which it is an error to force again.
fn copy_of_thunk(cx: &mut Context, thunk: Value) -> Option<Value> {
    let object = thunk.as_thunk().filter(|object| object.class() == Class::PENDING_THUNK)?;
    let seat = cx.role_as::<Seat>()?;
    let handle = *seat.thunks.borrow_mut().entry(thunk).or_insert_with(|| {
        let copy = cx.object(Class::PENDING_THUNK, object.fields(), &[]).value();
        // SAFETY: the object is a thunk.
        cx.handles.push(unsafe { Value::from_word(copy.word() - OBJECT_TAG + THUNK_TAG) });
        cx.handles.len() - 1
    });
    Some(cx.handles[handle])
}
