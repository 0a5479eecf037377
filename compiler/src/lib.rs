//! The compiler proper: source text in, machine code out. It does no I/O.

pub mod front;
pub mod ir;
