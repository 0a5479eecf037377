//! `Math` functions on blocks of floats, for loops that the compiler has vectorised.

use std::cell::RefCell;

use gobba_abi::primitives::numeric::lanes::{BLOCK, MAX_CALLS};
use gobba_kernels::{Slice, SliceMut, elementwise};

use super::fused::{Step, step};
use crate::{Context, Result, Value};

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Block([f64; BLOCK]);

thread_local! {
    /// Compiled code reads and writes these between the calls below.
    static ROOM: RefCell<Vec<Block>> = RefCell::new(vec![Block([0.0; BLOCK]); 1 + MAX_CALLS]);
}

pub fn vector_lanes_room(_: &mut Context) -> Result<Value> {
    // The word of this int is the address itself.
    Ok(Value::count(ROOM.with_borrow_mut(|room| room.as_mut_ptr().expose_provenance()) / 2))
}

pub fn vector_lanes_apply(
    _: &mut Context,
    function: Value,
    slot: Value,
    count: Value,
) -> Result<Value> {
    let [function, slot, count] =
        [function, slot, count].map(|n| n.as_small().expect("the compiler passes ints") as usize);
    let Step::Elementwise(operation) = step(function) else { unreachable!("it is a function") };
    ROOM.with_borrow_mut(|room| {
        let (arguments, results) = room.split_at_mut(1);
        let out = SliceMut::Floats(&mut results[slot].0[..count]);
        elementwise::apply(operation, &[Slice::Floats(&arguments[0].0[..count])], out)
    })?;
    Ok(Value::UNIT)
}
