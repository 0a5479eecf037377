//! Each variable's slot in the stack frame, and what the loops of a function do.
//!
//! A variable has the same slot in every version of the code, so control can pass from specialised
//! to generic code at any instruction.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::flat::{Block, Exit, Function};
use crate::ir::instruction::{Atom, Instruction, Operation, vars};
use crate::ir::liveness::Liveness;
use crate::ir::{Constant, Op, Prim, Var};

pub struct Frame {
    pub liveness: Liveness,
    pub slots: FxHashMap<Var, u32>,
    pub slot_count: u32,
    /// By the index of the header.
    pub loops: FxHashMap<usize, Loop>,
    /// For each block, whether it can run more than once in a call.
    pub repeats: Vec<bool>,
}

/// What the blocks do from which the loop can go round again.
#[derive(Default)]
pub struct Loop {
    pub uses: FxHashSet<Var>,
    pub calls: bool,
    /// The parameters that are not just counted up from one round to the next.
    pub may_fall: FxHashSet<Var>,
}

impl Frame {
    pub fn of(function: &Function) -> Frame {
        let blocks = &function.blocks;
        let mut frame = Frame {
            liveness: Liveness::of(function),
            slots: FxHashMap::default(),
            slot_count: 0,
            loops: FxHashMap::default(),
            repeats: vec![false; blocks.len()],
        };
        frame.assign_slots(blocks);
        for (header, block) in blocks.iter().enumerate() {
            if let Some(end) = block.loop_end {
                frame.survey_loop(blocks, header..end);
            }
        }
        frame
    }

    /// Every variable is met after all that are live where it is bound, so a greedy choice is best.
    fn assign_slots(&mut self, blocks: &[Block]) {
        for (index, block) in blocks.iter().enumerate() {
            let taken: FxHashSet<u32> = self.liveness.live[index]
                .iter()
                .filter_map(|var| self.slots.get(var))
                .copied()
                .collect();
            let mut free: Vec<u32> =
                (0..self.slot_count).rev().filter(|s| !taken.contains(s)).collect();
            for param in &block.params {
                if self.liveness.live[index].binary_search(param).is_ok() {
                    self.assign(*param, &mut free);
                }
            }
            for (position, instruction) in block.instructions.iter().enumerate() {
                let deaths = &self.liveness.deaths[index][position];
                free.extend(deaths.iter().filter_map(|var| self.slots.get(var)));
                if !deaths.contains(&instruction.result) {
                    self.assign(instruction.result, &mut free);
                }
            }
        }
    }

    fn assign(&mut self, var: Var, free: &mut Vec<u32>) {
        let slot = free.pop().unwrap_or(self.slot_count);
        self.slot_count = self.slot_count.max(slot + 1);
        self.slots.insert(var, slot);
    }

    fn survey_loop(&mut self, blocks: &[Block], range: std::ops::Range<usize>) {
        let header = range.start;
        let mut survey = Loop::default();
        let mut goes_round = FxHashSet::from_iter([header]);
        let mut count = 0;
        // An inner loop's blocks are found one sweep after its header.
        while count != goes_round.len() {
            count = goes_round.len();
            for index in range.clone().rev() {
                if blocks[index].exit.targets().any(|target| goes_round.contains(&target)) {
                    goes_round.insert(index);
                }
            }
        }
        let instructions = goes_round.iter().flat_map(|&index| &blocks[index].instructions);
        let increments: FxHashMap<Var, Var> = instructions.filter_map(increment).collect();
        for index in goes_round {
            if let Exit::Jump(target, args) = &blocks[index].exit
                && *target == header
            {
                let rises =
                    |param: Var, arg: Var| arg == param || increments.get(&arg) == Some(&param);
                let passed = blocks[header].params.iter().copied().zip(args);
                let falling =
                    passed.filter(|(param, arg)| !arg.var().is_some_and(|arg| rises(*param, arg)));
                survey.may_fall.extend(falling.map(|(param, _)| param));
            }
            self.repeats[index] = true;
            survey.uses.extend(vars(blocks[index].exit.atoms()));
            for instruction in &blocks[index].instructions {
                survey.uses.extend(vars(&instruction.operands));
                survey.calls |= matches!(
                    instruction.operation,
                    Operation::Call(_)
                        | Operation::CallClosure
                        | Operation::Catch
                        | Operation::Prim(Prim::Library(_))
                );
            }
        }
        self.loops.insert(header, survey);
    }
}

/// For `b = a + n` with a constant `n` that is not negative, `b` and `a`.
fn increment(instruction: &Instruction) -> Option<(Var, Var)> {
    match (instruction.operation.op()?, &instruction.operands[..]) {
        (Op::Add, [Atom::Var(a), Atom::Constant(Constant::Small(0..))]) => {
            Some((instruction.result, *a))
        }
        _ => None,
    }
}
