//! What processes and parallel workers have in common: each is a context beside the machine's own,
//! which runs one closure at a time and has a say whenever its code is nudged.

use std::any::Any;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use gobba_abi::context::Purity;

use crate::code::Code;
use crate::error::Failure;
use crate::{Context, Result, Settings, Stop, Value, platform};

/// Reached through a table, so that a program without processes or workers links none of their code.
pub(crate) trait Role: Any {
    /// Lets others take their turn. An error unwinds the running code.
    fn poll(&self, cx: &mut Context) -> Result<()>;

    /// Lets other processes run for a while, and says whether there are any.
    fn nap(&self, cx: &mut Context, duration: Duration) -> Result<bool>;

    /// A run begins or ends. Between runs the other processes stand still.
    fn set_running(&self, _is_running: bool) {}

    /// The machine is going away.
    fn retire(&self, _cx: &mut Context) {}
}

impl Context {
    pub(crate) fn guest(settings: &Settings, stack: Range<usize>, purity: Purity) -> Box<Context> {
        let mut cx = Box::new(Context::new(settings.clone(), stack));
        cx.head.stack_limit = cx.stack.start;
        cx.head.purity = Value::count(purity as usize).word();
        cx
    }

    /// Takes on code that has at least the units known so far. Its new globals are not set.
    pub(crate) fn adopt(&mut self, code: &Arc<Code>) {
        self.code = Arc::clone(code);
        self.globals.resize(code.global_count(), Value::count(0));
        self.head.globals = self.globals.as_mut_ptr().cast();
    }

    /// Calls a closure of one or two parameters, on the present stack.
    ///
    /// # Safety
    /// That must be the context's stack, with no compiled code on it, and the context must know
    /// the closure's code.
    pub(crate) unsafe fn call(
        &mut self,
        closure: Value,
        arguments: [Value; 2],
    ) -> std::result::Result<Value, Stop> {
        // SAFETY: the caller's promise. A closure gives a value unless it is stopped.
        unsafe {
            let word = platform::call(closure, arguments[0], arguments[1], self);
            self.stop.take().map_or_else(|| Ok(Value::from_word(word)), Err)
        }
    }

    pub(crate) fn role_as<R: Role>(&self) -> Option<Rc<R>> {
        (self.role.clone()? as Rc<dyn Any>).downcast().ok()
    }

    pub(crate) fn poll_role(&mut self) -> Result<()> {
        self.role.clone().map_or(Ok(()), |role| role.poll(self))
    }

    /// For a primitive that waits: does what compiled code does when it is nudged.
    pub(crate) fn poll(&mut self) -> Result<()> {
        if self.take_interrupt() { Err(Failure::Interrupt.into()) } else { self.poll_role() }
    }

    /// For a primitive that would block the thread. If this gives false, nobody would mind.
    pub(crate) fn nap(&mut self, duration: Duration) -> Result<bool> {
        self.role.clone().map_or(Ok(false), |role| role.nap(self, duration))
    }
}
