//! Lists: cells of a head and a tail, with no header.

use gobba_abi::word;

use super::Value;
use crate::{Context, Error, Result};

pub(crate) const CELL_BYTES: usize = 16;

/// The elements of a list that have not been read yet.
#[derive(Clone, Debug)]
pub struct List(Value);

impl Value {
    /// The head and the tail of a list that is not empty.
    #[inline]
    pub fn as_cell(self) -> Option<(Value, Value)> {
        let address = self.0.wrapping_sub(word::CELL_TAG);
        // SAFETY: the tag says that two values are at this address.
        (address & word::TAG_MASK == 0).then(|| unsafe { *(address as *const [Value; 2]) }.into())
    }

    #[inline]
    pub fn as_list(self) -> Option<List> {
        (self.0 & word::TAG_MASK == word::CELL_TAG || self == Value::NIL).then_some(List(self))
    }

    #[inline]
    pub fn expect_list(self) -> Result<List> {
        self.as_list().ok_or_else(|| Error::expected("a list", self))
    }
}

impl List {
    #[inline]
    pub fn value(&self) -> Value {
        self.0
    }
}

impl Iterator for List {
    type Item = Value;

    #[inline]
    fn next(&mut self) -> Option<Value> {
        let (head, tail) = self.0.as_cell()?;
        self.0 = tail;
        Some(head)
    }
}

/// Builds a list from its front, within one primitive.
pub struct ListBuilder {
    first: Value,
    /// The tail word of the last cell, or null.
    end: *mut Value,
}

impl ListBuilder {
    #[inline]
    pub fn new() -> ListBuilder {
        ListBuilder { first: Value::NIL, end: std::ptr::null_mut() }
    }

    #[inline]
    pub fn push(&mut self, cx: &mut Context, element: Value) {
        let cell = cx.cons(element, Value::NIL);
        self.link(cell);
        self.end = ((cell.0 - word::CELL_TAG) as *mut Value).wrapping_add(1);
    }

    #[inline]
    fn link(&mut self, rest: Value) {
        // SAFETY: `push` made the last cell in this primitive, so it needs no barrier.
        *unsafe { self.end.as_mut() }.unwrap_or(&mut self.first) = rest;
    }

    #[inline]
    pub fn finish(self) -> Value {
        self.first
    }

    /// The elements so far, and then `rest`, which is shared.
    #[inline]
    pub fn finish_with(mut self, rest: List) -> Value {
        self.link(rest.0);
        self.first
    }
}

impl Default for ListBuilder {
    fn default() -> ListBuilder {
        ListBuilder::new()
    }
}

impl Context {
    /// `tail` must be a list.
    #[inline]
    pub fn cons(&mut self, head: Value, tail: Value) -> Value {
        let cell = self.allocate_bytes(CELL_BYTES);
        // SAFETY: the two words are new.
        unsafe { cell.cast::<[Value; 2]>().write([head, tail]) };
        Value(cell as u64 + word::CELL_TAG)
    }

    pub fn list(&mut self, elements: impl IntoIterator<Item = Value>) -> Value {
        let mut builder = ListBuilder::new();
        elements.into_iter().for_each(|element| builder.push(self, element));
        builder.finish()
    }
}
