//! All the mutable state of one running program.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use gobba_abi::context::{ContextHead, Purity, SCRATCH_WORDS};

use crate::code::Code;
use crate::error::Failure;
use crate::guest::Role;
use crate::heap::Heap;
use crate::host::Slots;
use crate::machine::{Signal, Stop};
use crate::output::Output;
use crate::platform::Handler;
use crate::value::Cursors;
use crate::{Error, Kind, Result, Settings, Value};

/// Compiled code holds its address, so it does not move during a run.
#[repr(C)]
pub struct Context {
    pub(crate) head: ContextHead,
    /// The innermost `Catch`, or else the entry.
    pub(crate) handler: *const Handler,
    pub(crate) heap: Heap,
    pub(crate) code: Arc<Code>,
    pub(crate) globals: Vec<Value>,
    /// What the host holds on to. A free slot is `()`.
    pub(crate) handles: Vec<Value>,
    pub(crate) slots: Slots,
    pub(crate) cursors: Cursors,
    pub(crate) output: Output,
    /// The addresses that frames may take.
    pub(crate) stack: Range<usize>,
    pub(crate) signal: Arc<Signal>,
    /// Its part as a process among others, or as a worker.
    pub(crate) role: Option<Rc<dyn Role>>,
    /// Set by a primitive that fails, and taken by the `Catch` or the entry that it reaches.
    pub(crate) failure: Option<Failure>,
    /// Why the run is being unwound to its entry.
    pub(crate) stop: Option<Stop>,
    pub(crate) settings: Settings,
}

impl Context {
    pub(crate) fn new(settings: Settings, stack: Range<usize>) -> Context {
        let mut head = ContextHead {
            heap_next: 0,
            heap_limit: 0,
            young_start: 0,
            young_size: 0,
            stack_limit: 0,
            globals: std::ptr::null_mut(),
            purity: Value::count(Purity::Uncertain as usize).word(),
            result: 0,
            scratch: [0; SCRATCH_WORDS],
        };
        Context {
            heap: Heap::new(&settings, &mut head),
            head,
            handler: std::ptr::null(),
            code: Arc::default(),
            globals: Vec::new(),
            handles: Vec::new(),
            slots: Slots::default(),
            cursors: Cursors::new(),
            output: Output::default(),
            stack,
            signal: Arc::default(),
            role: None,
            failure: None,
            stop: None,
            settings,
        }
    }

    #[cfg(test)]
    pub(crate) fn for_tests() -> Context {
        Context::new(Settings::default(), 0..0)
    }

    #[inline]
    pub(crate) fn require_impure(&self) -> Result<()> {
        if self.head.purity == Value::count(Purity::Impure as usize).word() {
            Ok(())
        } else if self.head.purity == Value::count(Purity::Pure as usize).word() {
            Err(Error::new(Kind::Purity, "side effects are not allowed in pure code"))
        } else {
            Err(Error::new(Kind::Purity, "side effects are allowed only inside an `impure` block"))
        }
    }

    #[cold]
    pub(crate) fn fail(&mut self, error: Error) {
        self.failure = Some(error.into_failure(self));
    }
}
