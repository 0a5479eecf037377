//! Small caches that let the repeated keys and labels of a data file share their memory.
//!
//! Each key has one slot, and a newcomer evicts what is there, so no input makes a cache slow or
//! large. A cache holds values, and so must not outlive its primitive.

use std::hash::{BuildHasher, Hash};

use gobba_abi::word::MAX_SHORT_STRING;
use rustc_hash::FxBuildHasher;

use crate::{Context, Value};

pub(super) struct Recent<T> {
    slots: Vec<Option<T>>,
}

impl<T: Copy> Recent<T> {
    /// A cache in proportion to a text of this many bytes.
    pub fn for_input(bytes: usize) -> Recent<T> {
        Recent { slots: vec![None; (bytes / 64).min(1024).next_power_of_two()] }
    }

    pub fn slot(&mut self, key: impl Hash) -> &mut Option<T> {
        let index = FxBuildHasher.hash_one(key) as usize & (self.slots.len() - 1);
        &mut self.slots[index]
    }
}

impl Recent<Value> {
    pub fn string(&mut self, cx: &mut Context, text: &str) -> Value {
        const LONGEST_LABEL: usize = 64;
        if !(MAX_SHORT_STRING + 1..=LONGEST_LABEL).contains(&text.len()) {
            return cx.string(text);
        }
        match self.slot(text) {
            Some(known) if known.as_str() == Some(text) => *known,
            slot => *slot.insert(cx.string(text)),
        }
    }
}
