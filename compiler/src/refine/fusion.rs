//! Chooses the operations on vectors whose results the runtime may leave uncomputed.
//!
//! A result may be *deferred* when all its uses are steps of one expression, in the loop where it
//! is made. No instruction moves or changes: only its call of the runtime does, to `vector_step`.
//! So errors and effects keep their order, and code for scalars is as it was.

use gobba_abi::primitives::Type;
use gobba_abi::primitives::numeric::FUSION_STEPS;
use rustc_hash::FxHashMap;

use crate::ir::flat::{Function, FusedStep, Program};
use crate::ir::instruction::{Instruction, Operation, vars};
use crate::ir::{Prim, Var};
use crate::predict::{Kinds, Predictions};

pub fn run(program: &mut Program, predictions: &Predictions) {
    if super::may_have_vectors(program) {
        for function in &program.functions {
            choose(function, predictions, &mut program.fused);
        }
    }
}

/// Where the uses of a variable lead.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Uses {
    /// To the last step of one expression, all in the loop with this header.
    Expression {
        last: Var,
        header: Option<usize>,
    },
    Other,
}

fn choose(function: &Function, predictions: &Predictions, fused: &mut FxHashMap<Var, FusedStep>) {
    let headers = innermost_loops(function);
    let mut uses: FxHashMap<Var, Uses> = FxHashMap::default();
    let mut numbers: FxHashMap<Var, usize> = FxHashMap::default();
    // Backward, so that every use is met before its variable is bound.
    for (block, &header) in function.blocks.iter().zip(&headers).rev() {
        uses.extend(vars(block.exit.atoms()).map(|var| (var, Uses::Other)));
        for instruction in block.instructions.iter().rev() {
            let result = instruction.result;
            let mut own = Uses::Other;
            if let Some((prim, number)) = as_step(instruction, predictions) {
                numbers.insert(result, number);
                own = Uses::Expression { last: result, header };
                if let Some(&later @ Uses::Expression { last, header: home }) = uses.get(&result)
                    && home == header
                    && !is_reduction(prim, predictions.of(result).kinds)
                {
                    own = later;
                    fused.insert(result, FusedStep { number, may_defer: true });
                    fused.insert(last, FusedStep { number: numbers[&last], may_defer: false });
                }
            }
            for var in vars(&instruction.operands) {
                let so_far = uses.entry(var).or_insert(own);
                if *so_far != own {
                    *so_far = Uses::Other;
                }
            }
        }
    }
}

/// The primitive and its number, if it can be fused and is expected to meet a vector.
fn as_step(instruction: &Instruction, predictions: &Predictions) -> Option<(Prim, usize)> {
    let Operation::Prim(prim) = instruction.operation else { return None };
    let may_be_vector = |var| predictions.of(var).kinds.intersects(Kinds::VECTOR);
    vars(&instruction.operands).any(may_be_vector).then_some(())?;
    Some((prim, FUSION_STEPS.iter().position(|&name| name == prim.signature().name)?))
}

fn is_reduction(prim: Prim, result: Kinds) -> bool {
    prim.signature().operands[0] == Type::Vector || !result.intersects(Kinds::VECTOR)
}

/// For each block, the header of the innermost loop that holds it.
fn innermost_loops(function: &Function) -> Vec<Option<usize>> {
    let mut open: Vec<(usize, usize)> = Vec::new();
    let header = |(index, block): (usize, &crate::ir::flat::Block)| {
        while open.pop_if(|(_, end)| *end <= index).is_some() {}
        open.extend(block.loop_end.map(|end| (index, end)));
        open.last().map(|&(header, _)| header)
    };
    function.blocks.iter().enumerate().map(header).collect()
}
