//! Tests for the few shapes that a `{d with …}` can apply to, so that the simplifier can build the new
//! record directly in each case.

use super::census::Census;
use crate::ir::Op;
use crate::ir::core::{BlockId, End, Program, Statement};
use crate::ir::instruction::{Atom, Instruction, Operation};
use crate::ir::shapes::ShapeId;

const MAX_SHAPES: usize = 3;
/// A larger record is copied by the runtime.
pub const MAX_FIELDS: usize = 32;

pub fn expand_updates(program: &mut Program) {
    let census = Census::take(program);
    for block in program.all_blocks(program.main) {
        let mut end = program[block].statements.len();
        while end > 0 {
            let chain = chain_before(&program[block].statements[..end], &census);
            let start = end - chain.len().max(1);
            let shapes = candidates(program, &chain);
            if (1..=MAX_SHAPES).contains(&shapes.len()) {
                expand(program, block, start, &chain, &shapes);
            }
            end = start;
        }
    }
}

/// The updates that end `statements`, of which each but the first updates the one before, and
/// is alone in using it.
fn chain_before(statements: &[Statement], census: &Census) -> Vec<Instruction> {
    let mut chain: Vec<Instruction> = Vec::new();
    for statement in statements.iter().rev() {
        match statement {
            Statement::Let(update)
                if update.operation.op() == Some(Op::WithField)
                    && chain.last().is_none_or(|next| {
                        next.operands[0].var() == Some(update.result)
                            && next.site == update.site
                            && census.of(update.result).uses == 1
                    }) =>
            {
                chain.push(update.clone());
            }
            _ => break,
        }
    }
    chain.reverse();
    chain
}

fn candidates(program: &Program, chain: &[Instruction]) -> Vec<ShapeId> {
    let shapes = &program.shapes;
    let keys: Option<Vec<_>> = chain.iter().map(|update| update.operands[1].text()).collect();
    let Some(keys) = keys.filter(|keys| !keys.is_empty()) else { return Vec::new() };
    let fits = |shape: &ShapeId| {
        shapes.keys(*shape).len() <= MAX_FIELDS
            && keys.iter().all(|key| shapes.index(*shape, key).is_some())
    };
    shapes.places(keys[0]).iter().map(|place| place.0).filter(fits).take(MAX_SHAPES + 1).collect()
}

fn expand(
    program: &mut Program,
    block: BlockId,
    start: usize,
    chain: &[Instruction],
    shapes: &[ShapeId],
) {
    let rest = program[block].statements.split_off(start + chain.len());
    program[block].statements.truncate(start);
    let (label, end) = (program.entities.label(), std::mem::take(&mut program[block].end));
    let (mut scope, body) = (program.empty_block(), program.add_block(rest, end));
    let params = chain.last().map(|update| update.result).into_iter().collect();
    program[block].end = End::Join { label, params, scope, body };

    let dict = &chain[0].operands[0];
    let update_in = |program: &mut Program, block: BlockId| {
        let updated = chain.iter().fold(dict.clone(), |dict: Atom, update| {
            let operands = [&[dict], &update.operands[1..]].concat();
            program.push(block, update.operation, operands, update.site)
        });
        program[block].end = End::Jump(label, vec![updated]);
    };
    for &shape in shapes {
        let test = program.push(scope, Operation::HasShape(shape), vec![dict.clone()], None);
        let fitting;
        (fitting, scope) = program.branch(scope, test);
        update_in(program, fitting);
    }
    update_in(program, scope);
}
