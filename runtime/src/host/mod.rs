//! What a Rust program that runs units of code needs beside a [`crate::Machine`]: the REPL, the
//! embedding API, and macros.

mod abridge;
mod functions;
mod handles;

pub(crate) use functions::call_host;
pub use functions::{HOST_STACK_BYTES, HostFunction};
pub use handles::Handle;
pub(crate) use handles::Slots;

use crate::numeric::{Draft, Vector};
use crate::vector::Elements;
use crate::{Context, Result, Value};

impl Context {
    /// A slot of the top level. It holds the int 0 until it is set. Not for use during a run, since
    /// the slots may move.
    pub fn global(&mut self, index: u32) -> &mut Value {
        let index = index as usize;
        self.globals.resize(self.globals.len().max(index + 1), Value::count(0));
        &mut self.globals[index]
    }

    pub fn float_vector(&mut self, floats: &[f64]) -> Result<Value> {
        let mut draft = Draft::new(self, &[floats.len()])?;
        draft.copy_from_slice(floats);
        Ok(draft.finish())
    }

    /// The elements of a vector of floats that has one level, or of an empty vector.
    pub fn floats(&self, vector: Value) -> Option<&[f64]> {
        let vector = Vector::of(vector)?;
        match vector.elements() {
            _ if vector.len() == 0 => Some(&[]),
            Elements::Floats(floats) if vector.rank() == 1 => Some(floats),
            _ => None,
        }
    }

    /// The elements of a list, or the elements or rows of a vector.
    pub fn elements(&mut self, sequence: Value) -> Result<Vec<Value>> {
        let Some(vector) = Vector::of(sequence) else {
            return Ok(sequence.expect_list()?.collect());
        };
        let element = |index| crate::vector::ops().index(self, sequence, Value::count(index));
        (0..vector.len()).map(element).collect()
    }
}
