//! The primitives of `Matrix`. They check types and shapes; `gobba_matrix` does the arithmetic.

mod algebra;
mod arrange;
mod operand;

pub(super) use algebra::*;
pub(super) use arrange::*;
pub(super) use operand::Matrix;
