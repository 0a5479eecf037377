//! Passes on the flat IR that make work on vectors cheaper.

pub mod fusion;
pub mod ownership;
pub mod rows;
pub mod short_cuts;

use gobba_abi::primitives::Type;

use crate::ir::flat::Program;
use crate::ir::instruction::Operation;

/// Whether a vector can arise. A program where none can must not come to carry the code for them.
fn may_have_vectors(program: &Program) -> bool {
    let is_about_vectors = |operation| {
        matches!(operation, Operation::Prim(crate::ir::Prim::Library(signature))
            if signature.result == Type::Vector || signature.operands.contains(&Type::Vector))
    };
    let mut instructions = program.functions.iter().flat_map(|function| function.instructions());
    program.open || instructions.any(|instruction| is_about_vectors(instruction.operation))
}
