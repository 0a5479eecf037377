//! Memory outside the heap that an object owns, and that is freed when the object dies.

use std::any::Any;
use std::sync::Arc;

use gobba_abi::word::TAG_MASK;

use super::copy::forwarded;
use crate::{Context, Value, class};

pub type Owner = Arc<dyn Any + Send + Sync>;

struct Entry {
    object: u64,
    bytes: usize,
    /// The object holds the address of this box.
    _owner: Box<Owner>,
}

/// The external objects of one age.
#[derive(Default)]
pub(super) struct Externals {
    entries: Vec<Entry>,
    pub(super) bytes: usize,
}

impl Externals {
    fn add(&mut self, entry: Entry) {
        self.bytes += entry.bytes;
        self.entries.push(entry);
    }

    /// Drops the owners of the condemned objects that were not copied, and hands the rest on.
    ///
    /// # Safety
    /// Copying must be over, and the condemned memory still as it was left.
    pub(super) unsafe fn sweep_into(&mut self, older: &mut Self, condemns: impl Fn(u64) -> bool) {
        self.bytes = 0;
        for entry in self.entries.drain(..) {
            if !condemns(entry.object) {
                older.add(entry);
                continue;
            }
            // SAFETY: the caller's promise.
            let first_word = unsafe { *((entry.object & !TAG_MASK) as *const u64) };
            if let Some(object) = forwarded(first_word) {
                older.add(Entry { object, ..entry });
            }
        }
    }
}

impl Context {
    /// An object that keeps `owner` alive. Its `bytes` count toward the next collection.
    pub fn external(&mut self, owner: Owner, bytes: usize) -> Value {
        const OVERHEAD: usize = 128;
        let owner = Box::new(owner);
        let object = self.allocate(class::EXTERNAL, 1);
        // SAFETY: the object is new, and the address is even, so it passes for an int.
        unsafe { object.set_raw(1, &raw const *owner as u64) };
        let (object, fresh) = (object.value(), &mut self.heap.fresh_externals);
        fresh.add(Entry { object: object.word(), bytes: bytes + OVERHEAD, _owner: owner });
        if fresh.bytes > self.heap.policy.external_allowance() {
            self.request_collection();
        }
        object
    }
}
