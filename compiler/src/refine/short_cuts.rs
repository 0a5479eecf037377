//! Brings together the instructions on vectors that the back end can emit as one.
//!
//! Only instructions that cannot fail and have no effect are moved.

use rustc_hash::FxHashMap;

use crate::ir::flat::{Function, Program};
use crate::ir::instruction::{Instruction, Operation, vars};
use crate::ir::{Op, Prim, Var};
use crate::predict::{Kinds, Predictions};

/// How far an instruction may move up, and how many cells down. It keeps the pass linear.
const MAX_DISTANCE: usize = 16;

pub fn run(program: &mut Program, predictions: &Predictions) {
    if !super::may_have_vectors(program) {
        return;
    }
    for function in &mut program.functions {
        sink_index_lists(function);
        for block in &mut function.blocks {
            hoist_loads(&mut block.instructions, predictions);
        }
    }
    let prepare = Prim::named("vector_prepare").expect("it is in the table of primitives");
    let result = program.entities.temporary();
    let prepare =
        Instruction { result, operation: Operation::Prim(prepare), operands: vec![], site: None };
    program.functions[program.entry.0 as usize].blocks[0].instructions.insert(0, prepare);
}

/// Moves the cells of the list in `Vect:set [i, j] x m` down past the code that computes `x`.
fn sink_index_lists(function: &mut Function) {
    let is_set = |i: &Instruction| i.operation.op() == Some(Op::VectorCopyWith);
    if !function.instructions().any(is_set) {
        return;
    }
    let mut uses: FxHashMap<Var, usize> = FxHashMap::default();
    let operands = function.blocks.iter().flat_map(|block| {
        block.instructions.iter().map(|i| &i.operands[..]).chain([block.exit.atoms()])
    });
    operands.flat_map(vars).for_each(|var| *uses.entry(var).or_default() += 1);
    let is_lone_cell =
        |i: &&Instruction| i.operation == Operation::Cell && uses.get(&i.result) == Some(&1);
    let cells: FxHashMap<Var, &Instruction> =
        function.instructions().filter(is_lone_cell).map(|cell| (cell.result, cell)).collect();

    let mut lists: FxHashMap<Var, Vec<Instruction>> = FxHashMap::default();
    for set in function.instructions().filter(|i| is_set(i)) {
        let cell_at = |i: &Instruction, index: usize| cells.get(&i.operands[index].var()?).copied();
        let list = std::iter::successors(cell_at(set, 0), |cell| cell_at(cell, 1));
        lists.insert(set.result, list.take(MAX_DISTANCE).cloned().collect());
    }
    let moved: rustc_hash::FxHashSet<Var> = lists.values().flatten().map(|i| i.result).collect();
    for block in &mut function.blocks {
        for instruction in std::mem::take(&mut block.instructions) {
            block
                .instructions
                .extend(lists.remove(&instruction.result).into_iter().flatten().rev());
            if !moved.contains(&instruction.result) {
                block.instructions.push(instruction);
            }
        }
    }
}

/// Moves reads of captures, globals and known fields up past arithmetic on vectors and their rows.
fn hoist_loads(instructions: &mut [Instruction], predictions: &Predictions) {
    for index in 0..instructions.len() {
        let load = &instructions[index];
        if !matches!(
            load.operation,
            Operation::Capture(_) | Operation::GetGlobal(_) | Operation::Project(..)
        ) {
            continue;
        }
        let can_pass = |earlier: &&Instruction| {
            use Op::*;
            let kinds = predictions.of(earlier.result).kinds;
            matches!(
                earlier.operation.op(),
                Some(Add | Subtract | Multiply | Divide | Negate | Sqrt | Abs | Index)
            ) && kinds.contains(Kinds::FLOAT_VECTOR)
                && !kinds.contains(Kinds::UNKNOWN)
                && vars(&load.operands).all(|var| var != earlier.result)
        };
        let distance =
            instructions[..index].iter().rev().take(MAX_DISTANCE).take_while(can_pass).count();
        instructions[index - distance..=index].rotate_right(1);
    }
}
