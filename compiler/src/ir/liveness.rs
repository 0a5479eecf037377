//! Which variables of a flat function are still needed at each point.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Var;
use super::flat::{Block, Function};
use super::instruction::vars;

pub struct Liveness {
    /// For each block, the variables that are live at its start, its parameters included. Sorted.
    pub live: Vec<Vec<Var>>,
    /// For each instruction of each block, the variables that nothing after it needs.
    pub deaths: Vec<Vec<SmallVec<[Var; 2]>>>,
}

impl Liveness {
    pub fn of(function: &Function) -> Liveness {
        let count = function.blocks.len();
        let mut liveness =
            Liveness { live: vec![Vec::new(); count], deaths: vec![Vec::new(); count] };
        while liveness.sweep(&function.blocks) {}
        liveness
    }

    /// Gives whether a loop's header changed, which calls for another sweep.
    fn sweep(&mut self, blocks: &[Block]) -> bool {
        let mut changed = false;
        for (index, block) in blocks.iter().enumerate().rev() {
            let mut live: FxHashSet<Var> = FxHashSet::default();
            for target in block.exit.targets() {
                live.extend(&self.live[target]);
                for param in &blocks[target].params {
                    live.remove(param);
                }
            }
            live.extend(vars(block.exit.atoms()));
            let deaths = block.instructions.iter().rev().map(|instruction| {
                let unused = (!live.remove(&instruction.result)).then_some(instruction.result);
                vars(&instruction.operands).filter(|&var| live.insert(var)).chain(unused).collect()
            });
            self.deaths[index] = deaths.collect();
            self.deaths[index].reverse();
            changed |= block.loop_end.is_some() && live.len() != self.live[index].len();
            self.live[index] = live.into_iter().collect();
            self.live[index].sort_unstable();
        }
        changed
    }
}
