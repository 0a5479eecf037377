//! The compiler proper: source text in, machine code out. It does no I/O.

mod backend;
mod closure;
pub mod front;
pub mod ir;
mod optimise;
pub mod pipeline;
mod predict;
mod refine;
