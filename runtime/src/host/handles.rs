//! Values that the host keeps across collections.
//!
//! A handle may be dropped on any thread, even after its context. So it only leaves word of that,
//! and the context clears the slot later.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::numeric::vector_share;
use crate::{Context, Value};

#[derive(Debug, Default)]
struct Dropped(Mutex<Vec<usize>>);

impl Dropped {
    fn slots(&self) -> MutexGuard<'_, Vec<usize>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Which of a context's `handles` are not in use.
#[derive(Default)]
pub(crate) struct Slots {
    dropped: Arc<Dropped>,
    free: Vec<usize>,
}

#[derive(Debug)]
pub struct Handle {
    slot: usize,
    /// It also tells whose handle this is.
    dropped: Arc<Dropped>,
}

impl Drop for Handle {
    fn drop(&mut self) {
        self.dropped.slots().push(self.slot);
    }
}

impl Context {
    pub fn hold(&mut self, value: Value) -> Handle {
        // Or else `Vect:set` could take the vector for its own, and update it in place. A worker
        // holds only arguments, which are shared already, and must not write to its caller's heap.
        if !self.heap.borrows {
            _ = vector_share(self, value);
        }
        self.clear_dropped_handles();
        let slot = self.slots.free.pop().unwrap_or(self.handles.len());
        self.handles.resize(self.handles.len().max(slot + 1), Value::UNIT);
        self.handles[slot] = value;
        Handle { slot, dropped: Arc::clone(&self.slots.dropped) }
    }

    /// Gives nothing for a handle of another context.
    pub fn held(&self, handle: &Handle) -> Option<Value> {
        Arc::ptr_eq(&handle.dropped, &self.slots.dropped).then(|| self.handles[handle.slot])
    }

    pub(crate) fn clear_dropped_handles(&mut self) {
        for slot in self.slots.dropped.slots().drain(..) {
            self.handles[slot] = Value::UNIT;
            self.slots.free.push(slot);
        }
    }
}
