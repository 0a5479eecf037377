//! Rust closures that compiled code calls. Each is a primitive in all but name: it cannot collect
//! or run compiled code, and it must not unwind.

use std::sync::Arc;

use super::Slots;
use crate::{Context, Error, Kind, Result, Value, report};

/// A closure is sure of this much stack, as on a new thread, or of half of a smaller stack.
pub const HOST_STACK_BYTES: usize = 2 << 20;

pub type HostFunction = Box<dyn Fn(&mut Context, &[Value]) -> Result<Value> + Send + Sync>;

impl Context {
    /// The first operand of the primitive `call_host`. It is no value of the language.
    pub fn host_function(&mut self, function: HostFunction) -> Value {
        self.external(Arc::new(function), 0)
    }
}

pub(crate) fn call_host(cx: &mut Context, function: Value, arguments: Value) -> Result<Value> {
    let function = function.as_external().and_then(|owner| owner.downcast_ref::<HostFunction>());
    let function = function.ok_or_else(|| Error::new(Kind::Type, "expected a Rust function"))?;
    let arguments: Vec<_> = arguments.expect_list()?.collect();
    let room = (&raw const arguments as usize).saturating_sub(cx.stack.start);
    if room < HOST_STACK_BYTES.min(cx.stack.len() / 2) {
        return Err(Error::new(Kind::StackOverflow, report::STACK_OVERFLOW));
    }
    // The closure may print too.
    cx.flush_output()?;
    let handles_before = cx.handles.len();
    let result = function(cx, &arguments);
    if cx.heap.borrows {
        // A worker's values may lie in its caller's heap, which is free to move after the task.
        cx.handles.truncate(handles_before);
        cx.slots = Slots::default();
    }
    result
}
