//! Reads `m @ i @ j` straight from a matrix, without making the row.
//!
//! The row's index is still checked where the row was taken, so errors keep their order.

use rustc_hash::FxHashMap;

use crate::ir::flat::{Function, Program};
use crate::ir::instruction::{Atom, Instruction, Operation, vars};
use crate::ir::{Op, Var};
use crate::predict::{Kinds, Predictions};

pub fn run(program: &mut Program, predictions: &Predictions) {
    for function in &mut program.functions {
        let rows = rows_only_indexed(function, predictions);
        for instruction in function.blocks.iter_mut().flat_map(|block| &mut block.instructions) {
            if rows.contains_key(&instruction.result) {
                instruction.operation = Operation::CheckRow;
            } else if let Some(row) = indexed(instruction)
                && let Some(place) = rows.get(&row)
            {
                instruction.operation = Operation::Element;
                instruction.operands =
                    [&place[..], &[instruction.operands[1].clone(), row.into()]].concat();
            }
        }
    }
}

fn indexed(instruction: &Instruction) -> Option<Var> {
    instruction.operands.first()?.var().filter(|_| instruction.operation.op() == Some(Op::Index))
}

/// The rows that are used for nothing but reading elements, each with its matrix and index.
fn rows_only_indexed(function: &Function, predictions: &Predictions) -> FxHashMap<Var, Vec<Atom>> {
    let mut rows = FxHashMap::default();
    for instruction in function.instructions() {
        let sequence = indexed(instruction);
        if let Some(matrix) = sequence.filter(|sequence| !rows.contains_key(sequence)) {
            let kinds = predictions.of(matrix).kinds;
            // A constant index into what may be a list is likely to pick a part of a tuple.
            let is_tuple = kinds.contains(Kinds::LIST) && instruction.operands[1].var().is_none();
            if kinds.intersects(Kinds::MATRIX | Kinds::TABLE) && !is_tuple {
                rows.insert(instruction.result, instruction.operands.clone());
            }
        }
    }
    let other_uses =
        function.instructions().map(|i| &i.operands[usize::from(indexed(i).is_some())..]);
    for var in
        other_uses.chain(function.blocks.iter().map(|block| block.exit.atoms())).flat_map(vars)
    {
        rows.remove(&var);
    }
    rows
}
