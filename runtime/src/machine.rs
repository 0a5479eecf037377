//! Running units of compiled code: a context with a stack of its own.

use std::ffi::{CStr, c_char, c_int};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize};

use gobba_abi::unit::Unit;

use crate::error::Failure;
use crate::platform::{self, Frames, Stack, Stream};
use crate::{Context, Error, Kind, Report, Settings, Value};

/// Why a run gave no value.
#[derive(Debug, PartialEq, Eq)]
pub enum Stop {
    Error(Report),
    Exit(u8),
    Interrupt,
}

/// The units that it has run share its heap and its globals. Dropping it frees everything, and
/// after that their code may be unloaded.
pub struct Machine {
    context: Box<Context>,
    stack: Stack,
}

impl Machine {
    pub fn new(settings: Settings) -> Result<Machine, Report> {
        let stack = Stack::new(settings.stack_size).ok_or_else(|| Report {
            kind: Kind::OutOfMemory,
            message: "the system refused the memory for the stack; GOBBA_STACK sets its size"
                .into(),
            trace: String::new(),
        })?;
        let mut context = Box::new(Context::new(settings, stack.frames()));
        context.head.stack_limit = context.stack.start;
        context.signal.limit.store(&raw mut context.head.stack_limit, SeqCst);
        Ok(Machine { context, stack })
    }

    /// For making and reading values between runs.
    pub fn context(&mut self) -> &mut Context {
        &mut self.context
    }

    /// Runs a unit's top level, and flushes standard output. The value is valid until the next run.
    ///
    /// # Safety
    /// The unit must come from the compiler, for the shapes and globals of the units before it. It
    /// must stay loaded for as long as the machine lives.
    pub unsafe fn run(&mut self, unit: &'static Unit) -> Result<Value, Stop> {
        let cx = &mut *self.context;
        cx.clear_dropped_handles();
        cx.globals.resize(cx.globals.len().max(unit.global_count as usize), Value::count(0));
        cx.head.globals = cx.globals.as_mut_ptr().cast();
        cx.role.as_ref().inspect(|role| role.set_running(true));
        // SAFETY: the caller vouches for the unit, and the entry gives a value unless it fails.
        let result = unsafe {
            Arc::make_mut(&mut cx.code).add(unit);
            let word = platform::run(cx, &self.stack, unit.entry);
            cx.stop.take().map_or_else(|| Ok(Value::from_word(word)), Err)
        };
        if let Err(Stop::Error(Report { kind: Kind::StackOverflow, .. })) = result {
            self.stack.give_back();
        }
        cx.role.as_ref().inspect(|role| role.set_running(false));
        match (cx.flush_output(), result) {
            (Err(error), Ok(_) | Err(Stop::Exit(0))) => Err(cx.stop_without_trace(error)),
            (_, result) => result,
        }
    }

    /// Collects if what the host has made between runs calls for it, and so ends the life of every
    /// value that is neither held nor in a global.
    pub fn collect_if_due(&mut self) {
        let cx = &mut *self.context;
        if cx.heap.wants_collection() {
            cx.clear_dropped_handles();
            // SAFETY: no code is running, and the host gives up its values as it does for a run. A
            // heap that is over its cap is reported by the next run.
            _ = unsafe { cx.collect(Frames::none(), &mut Value::count(0), 0) };
        }
    }

    pub fn interrupter(&self) -> Interrupter {
        Interrupter(Arc::clone(&self.context.signal))
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        if let Some(role) = self.context.role.take() {
            role.retire(&mut self.context);
        }
        self.context.signal.aim(std::ptr::null_mut());
    }
}

#[derive(Default)]
pub(crate) struct Signal {
    requested: AtomicBool,
    /// The `stack_limit` of the context that is running, or null once the machine is gone.
    limit: AtomicPtr<usize>,
    /// How many threads may be about to write through `limit`.
    writers: AtomicUsize,
}

impl Signal {
    /// Makes the running code call [`crate::guest::Role::poll`] soon.
    pub(crate) fn nudge(&self) {
        self.set_limit(usize::MAX);
    }

    pub(crate) fn target(&self) -> *mut usize {
        self.limit.load(SeqCst)
    }

    /// Turns to another `stack_limit`, or to none. The one before may be freed afterwards.
    pub(crate) fn aim(&self, limit: *mut usize) {
        self.limit.store(limit, SeqCst);
        while self.writers.load(SeqCst) > 0 {
            std::thread::yield_now();
        }
        if self.requested.load(SeqCst) {
            self.nudge();
        }
    }

    fn set_limit(&self, limit: usize) {
        self.writers.fetch_add(1, SeqCst);
        let address = self.limit.load(SeqCst);
        if !address.is_null() {
            // SAFETY: `aim` waits for `writers` before the word is freed,
            // and from its start on Rust writes the word only here.
            unsafe { AtomicUsize::from_ptr(address) }.store(limit, SeqCst);
        }
        self.writers.fetch_sub(1, SeqCst);
    }
}

/// Stops interruptible code, from any thread or from a signal handler.
#[derive(Clone)]
pub struct Interrupter(Arc<Signal>);

impl Interrupter {
    /// The run in progress, or else the next one, ends with [`Stop::Interrupt`].
    pub fn interrupt(&self) {
        self.0.requested.store(true, SeqCst);
        self.0.nudge();
    }
}

impl Context {
    /// Whether an interrupt has been asked for since the last call.
    pub fn take_interrupt(&mut self) -> bool {
        self.signal.set_limit(self.stack.start);
        self.signal.requested.swap(false, SeqCst)
    }

    fn stop_without_trace(&self, error: Error) -> Stop {
        match error.into_failure(self) {
            Failure::Error(kind, message) => {
                Stop::Error(Report { kind, message: message.into_owned(), trace: String::new() })
            }
            Failure::Exit(status) => Stop::Exit(status),
            Failure::Interrupt => Stop::Interrupt,
        }
    }
}

pub(crate) fn complain(message: impl std::fmt::Display) -> u8 {
    _ = Stream::Error.write_all(format!("{message}\n").as_bytes());
    1
}

/// Runs a whole program, prints any error, and gives the exit status. It takes over the signal of a
/// stack overflow, and leaves its memory to the end of the process.
///
/// # Safety
/// The unit must come from the compiler.
pub unsafe fn run_program(unit: &'static Unit, settings: Settings) -> u8 {
    const INTERRUPTED_STATUS: u8 = 130;
    let machine = match Machine::new(settings) {
        Ok(machine) => Box::leak(Box::new(machine)),
        Err(report) => return complain(report),
    };
    platform::take_over_signals();
    // SAFETY: the caller vouches for the unit, which is the machine's first.
    let status = match unsafe { machine.run(unit) } {
        Ok(_) => 0,
        Err(Stop::Exit(status)) => status,
        Err(Stop::Interrupt) => INTERRUPTED_STATUS,
        Err(Stop::Error(report)) => complain(report),
    };
    if machine.context.settings.gc_stats {
        complain(machine.context.heap_statistics());
    }
    status
}

/// What an executable's `main` calls.
#[unsafe(no_mangle)]
pub(crate) unsafe extern "C" fn gobba_rt_main(
    argc: c_int,
    argv: *const *const c_char,
    unit: &'static Unit,
) -> c_int {
    // SAFETY: the C library gives `argc` strings, and the compiler gives the unit.
    unsafe { with_settings(argc, argv, |settings| run_program(unit, settings)) }
}

/// Gives the exit status of `run`, or complains of the environment.
///
/// # Safety
/// `argv` must hold `argc` strings.
pub(crate) unsafe fn with_settings(
    argc: c_int,
    argv: *const *const c_char,
    run: impl FnOnce(Settings) -> u8,
) -> c_int {
    platform::Allocator::suit_limits();
    // SAFETY: the caller's promise.
    let status = unsafe {
        let arguments = (1..argc as usize).map(|index| CStr::from_ptr(*argv.add(index)));
        let arguments = arguments.map(|text| text.to_string_lossy().into_owned()).collect();
        match Settings::from_environment() {
            Ok(settings) => run(Settings { arguments, ..settings }),
            Err(message) => complain(format_args!("error: {message}")),
        }
    };
    status.into()
}
