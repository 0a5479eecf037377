//! Passes on the flat IR that make work on vectors cheaper.

pub mod ownership;
pub mod rows;
