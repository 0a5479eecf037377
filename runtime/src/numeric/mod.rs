//! Vectors and tensors, and the primitives of the numeric library.
//!
//! A vector is a shape and one dense, row-major block of elements of one type. The arithmetic
//! itself is in `gobba_kernels`; these modules check types and shapes, and manage storage.

mod access;
mod arrange;
mod buffer;
mod build;
mod deferred;
mod elementwise;
mod fused;
mod hooks;
mod kind;
mod lanes;
mod linalg;
mod order;
mod pieces;
mod reductions;
mod science;
mod vector;

pub(crate) use arrange::boundary;
pub(crate) use build::{vector_copy_with, vector_length, vector_put, vector_set, vector_share};
pub(crate) use hooks::install;
pub use kind::Kind;
pub use vector::{Draft, Vector};

pub use crate::vector::Elements;

mod primitives {
    use super::arrange::*;
    use super::build::*;
    use super::elementwise::*;
    use super::fused::*;
    use super::lanes::*;
    use super::order::*;
    use super::reductions::*;
    use crate::export::export;

    gobba_abi::numeric_primitives!(export);
}

pub(crate) fn symbols() -> Vec<(&'static str, *const u8)> {
    [primitives::symbols(), science::symbols()].concat()
}
