//! What compiled code and the runtime agree on: the layout of values, the head of the context,
//! the tables that describe a unit of code, and the primitives.
//!
//! This crate is internal to gobbac. Nothing in it is stable between releases.

pub mod blas;
pub mod context;
pub mod object;
pub mod primitives;
pub mod unit;
pub mod word;
