//! Turns a function's calls of itself into a loop: its tail calls, and calls whose result only
//! becomes the tail of the list that it returns.
//!
//! Such a list is built front to back behind a dummy first cell. A parameter that every call passes
//! on unchanged stays outside the loop.

use rustc_hash::FxHashMap;

use super::census::Census;
use crate::ir::core::{BlockId, End, Function, Program, Statement};
use crate::ir::instruction::{Atom, Instruction, Operation};
use crate::ir::{Label, Op, SiteId, Var};

pub fn run(program: &mut Program) -> bool {
    let mut changed = false;
    let census = Census::take(program);
    for block in program.all_blocks(program.main) {
        let mut statements = std::mem::take(&mut program[block].statements);
        for statement in &mut statements {
            let Statement::Functions(functions) = statement else { continue };
            for function in functions {
                if !function.is_thunk() && census.of(function.var).recursive_uses > 0 {
                    changed |= convert(program, function, &census);
                }
            }
        }
        program[block].statements = statements;
    }
    changed
}

/// A block that ends by calling the function again.
struct Repeat {
    args: Vec<Atom>,
    /// How many statements come before the call.
    keep: usize,
    /// What goes in front of the call's result, in list order.
    heads: Vec<Atom>,
    /// Where a result that is no list is an error.
    site: Option<SiteId>,
    /// Whether the call is in the library, whose functions take lists of any length.
    is_internal: bool,
}

fn repeat_in(
    program: &Program,
    id: BlockId,
    function: &Function,
    census: &Census,
) -> Option<Repeat> {
    let block = &program[id];
    let args_of = |call: &[Atom]| {
        (call[0].var() == Some(function.var) && call.len() == function.params.len() + 1)
            .then(|| call[1..].to_vec())
    };
    let mut list = match &block.end {
        End::TailApply(call, _) => {
            let (args, keep) = (args_of(call)?, block.statements.len());
            return Some(Repeat { args, keep, heads: Vec::new(), site: None, is_internal: false });
        }
        End::Return(Atom::Var(list)) => *list,
        _ => return None,
    };
    let (mut heads, mut site) = (Vec::new(), None);
    for (keep, statement) in block.statements.iter().enumerate().rev() {
        let Statement::Let(Instruction { result, operation, operands, site: here }) = statement
        else {
            return None;
        };
        if *result != list || census.of(list).uses != 1 {
            return None;
        }
        if *operation == Operation::Apply {
            let is_internal = here.is_some_and(|call| program.entities.site(call).internal);
            return Some(Repeat { args: args_of(operands)?, keep, heads, site, is_internal });
        }
        if operation.op() != Some(Op::Cons) && *operation != Operation::Cell {
            return None;
        }
        heads.push(operands[0].clone());
        (list, site) = (operands[1].var()?, *here);
    }
    None
}

fn convert(program: &mut Program, function: &mut Function, census: &Census) -> bool {
    let blocks = program.own_blocks(function.body);
    let repeats: FxHashMap<BlockId, Repeat> = blocks
        .iter()
        .filter_map(|&block| Some((block, repeat_in(program, block, function, census)?)))
        .collect();
    if repeats.is_empty() {
        return false;
    }
    let is_bounded = is_bounded(program, &blocks, &function.params, &repeats);
    let varies = |index: usize| {
        repeats.values().any(|repeat| repeat.args[index].var() != Some(function.params[index]))
    };
    let varying: Vec<usize> = (0..function.params.len()).filter(|&index| varies(index)).collect();
    let (label, entry) = (program.entities.label(), program.empty_block());
    let (mut params, mut args) = (Vec::new(), Vec::new());
    for &index in &varying {
        params.push(function.params[index]);
        function.params[index] = program.entities.var_like(function.params[index]);
        args.push(function.params[index].into());
    }

    let builds_list = repeats.values().any(|repeat| !repeat.heads.is_empty());
    let list = builds_list.then(|| {
        let list = ListInProgress::start(program, entry, &blocks, &repeats, is_bounded);
        params.extend([list.last, list.last_site, list.length]);
        args.extend([list.first.clone(), Atom::small(0), Atom::small(0)]);
        list
    });
    let mut body = function.body;
    let mut no_list = None;
    for block in blocks {
        match (repeats.get(&block), &list) {
            (Some(repeat), _) => {
                program[block].statements.truncate(repeat.keep);
                let args = varying.iter().map(|&index| repeat.args[index].clone()).collect();
                match &list {
                    Some(list) => list.extend(program, block, repeat, label, args),
                    None => program[block].end = End::Jump(label, args),
                }
            }
            (None, Some(list)) => list.finish(program, block, &mut no_list),
            (None, None) => {}
        }
    }
    if let (Some(list), Some(no_list)) = (list, no_list) {
        body = list.with_failures(program, no_list, body);
    }
    program[entry].end = End::Loop { label, params, args, body };
    function.body = entry;
    true
}

/// Whether the list that `repeats` build must have an end: each call that adds to it shortens a
/// parameter that no call lengthens.
fn is_bounded(
    program: &Program,
    blocks: &[BlockId],
    params: &[Var],
    repeats: &FxHashMap<BlockId, Repeat>,
) -> bool {
    let tail_of: FxHashMap<Var, Var> = blocks
        .iter()
        .flat_map(|&block| program[block].instructions())
        .filter(|instruction| instruction.operation.op() == Some(Op::Tail))
        .filter_map(|instruction| Some((instruction.result, instruction.operands[0].var()?)))
        .collect();
    let cells_dropped = |repeat: &Repeat, index: usize| {
        std::iter::successors(repeat.args[index].var(), |var| tail_of.get(var).copied())
            .position(|var| var == params[index])
    };
    let never_longer: Vec<usize> = (0..params.len())
        .filter(|&index| repeats.values().all(|repeat| cells_dropped(repeat, index).is_some()))
        .collect();
    repeats.values().all(|repeat| {
        repeat.heads.is_empty()
            || repeat.is_internal
            || never_longer.iter().any(|&index| cells_dropped(repeat, index) > Some(0))
    })
}

struct ListInProgress {
    first: Atom,
    last: Var,
    /// Zero while the list is empty, else one more than an index into `sites`.
    last_site: Var,
    sites: Vec<Option<SiteId>>,
    length: Var,
    /// The length at which real recursion would have run out of stack, if it may have no end.
    length_limit: Option<Atom>,
}

impl ListInProgress {
    fn start(
        program: &mut Program,
        entry: BlockId,
        blocks: &[BlockId],
        repeats: &FxHashMap<BlockId, Repeat>,
        is_bounded: bool,
    ) -> ListInProgress {
        let growing =
            || blocks.iter().filter_map(|b| repeats.get(b)).filter(|r| !r.heads.is_empty());
        let mut sites: Vec<_> = growing().map(|repeat| repeat.site).collect();
        sites.sort();
        sites.dedup();
        ListInProgress {
            first: program.push(entry, Operation::OpenCell, vec![Atom::UNIT], None),
            last: program.entities.var("last"),
            last_site: program.entities.temporary(),
            sites,
            length: program.entities.temporary(),
            length_limit: (!is_bounded)
                .then(|| program.push(entry, Op::StackDepthLimit, Vec::new(), None)),
        }
    }

    fn extend(
        &self,
        program: &mut Program,
        mut block: BlockId,
        repeat: &Repeat,
        label: Label,
        mut args: Vec<Atom>,
    ) {
        let mut state = [self.last, self.last_site, self.length].map(Atom::Var);
        for head in &repeat.heads {
            let cell = program.push(block, Operation::OpenCell, vec![head.clone()], None);
            let last = std::mem::replace(&mut state[0], cell.clone());
            program.push(block, Operation::SetTail, vec![last, cell], None);
        }
        if !repeat.heads.is_empty() {
            state[1] = Atom::small(self.sites.partition_point(|&site| site <= repeat.site) as i64);
            if let Some(limit) = &self.length_limit {
                let test =
                    program.push(block, Op::Less, vec![state[2].clone(), limit.clone()], None);
                let too_long;
                (block, too_long) = program.branch(block, test);
                program.push(too_long, Op::FailStackOverflow, Vec::new(), repeat.site);
                state[2] =
                    program.push(block, Op::Add, vec![state[2].clone(), Atom::small(1)], None);
            }
        }
        args.extend(state);
        program[block].end = End::Jump(label, args);
    }

    /// Makes what `block` returns the tail of the list. What is no list goes to `no_list`.
    fn finish(&self, program: &mut Program, mut block: BlockId, no_list: &mut Option<Label>) {
        let tail = match program[block].end.clone() {
            End::Return(tail) => tail,
            End::TailApply(call, site) => {
                let empty;
                (empty, block) = self.branch_on_site(program, block, 0);
                program[empty].end = End::TailApply(call.clone(), site);
                program.push(block, Operation::Apply, call, site)
            }
            _ => return,
        };
        if tail != Atom::NIL {
            let is_list = program.push(block, Op::IsList, vec![tail.clone()], None);
            let other;
            (block, other) = program.branch(block, is_list);
            let label = *no_list.get_or_insert_with(|| program.entities.label());
            program[other].end = End::Jump(label, vec![tail.clone()]);
            program.push(block, Operation::SetTail, vec![self.last.into(), tail], None);
        }
        let list = program.push(block, Operation::GetTail, vec![self.first.clone()], None);
        program[block].end = End::Return(list);
    }

    /// Puts `scope` under the join point for a result that is no list. That fails at the last cell's
    /// site, or is returned if there is no cell yet.
    fn with_failures(&self, program: &mut Program, label: Label, scope: BlockId) -> BlockId {
        let (result, body) = (program.entities.temporary(), program.empty_block());
        let mut block = body;
        for (index, site) in self.sites.iter().enumerate() {
            let failing;
            (failing, block) = self.branch_on_site(program, block, index + 1);
            program.push(failing, Op::Cons, vec![Atom::UNIT, result.into()], *site);
        }
        program[block].end = End::Return(result.into());
        program.add_block(Vec::new(), End::Join { label, params: vec![result], scope, body })
    }

    fn branch_on_site(
        &self,
        program: &mut Program,
        block: BlockId,
        number: usize,
    ) -> (BlockId, BlockId) {
        let operands = vec![self.last_site.into(), Atom::small(number as i64)];
        let test = program.push(block, Op::Equal, operands, None);
        program.branch(block, test)
    }
}
