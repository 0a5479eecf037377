//! Shortens paths through join points.
//!
//! A jump to a join point that only jumps on or returns does that itself. A jump to one that only
//! branches on its parameter goes straight to the branch, so `&&` and `||` become plain tests. A loop
//! that never repeats becomes a join point.

use rustc_hash::{FxHashMap, FxHashSet};

use super::census::Census;
use crate::ir::core::{BlockId, End, Program};
use crate::ir::instruction::{Atom, vars};
use crate::ir::{Constant, Label, Op, SiteId, Var};

pub fn run(program: &mut Program) -> bool {
    let blocks = program.all_blocks(program.main);
    let (census, jumps) = (Census::take(program), program.jumps(&blocks));
    let mut threader = Threader { program, census, jumps, recounted: FxHashSet::default() };
    // In these orders no jump is moved twice: tests are threaded from the inside out, and jumps are
    // forwarded from the outside in.
    let threaded = blocks.into_iter().rev().filter(|&block| threader.thread(block)).count();
    let blocks = threader.program.all_blocks(threader.program.main);
    threaded + blocks.into_iter().filter(|&block| threader.forward(block)).count() > 0
}

struct Threader<'a> {
    program: &'a mut Program,
    census: Census,
    /// The blocks that end in a jump to each label.
    jumps: FxHashMap<Label, Vec<BlockId>>,
    /// The variables whose uses have changed since the census.
    recounted: FxHashSet<Var>,
}

impl Threader<'_> {
    fn thread(&mut self, block: BlockId) -> bool {
        match self.program[block].end.clone() {
            End::Loop { label, params, args, body } if !self.jumps.contains_key(&label) => {
                let scope = self.program.empty_block();
                self.set_end(scope, End::Jump(label, args));
                self.program[block].end = End::Join { label, params, scope, body };
                true
            }
            End::Join { label, params, scope, body } => {
                self.branch(label, &params, scope, body, block)
            }
            _ => false,
        }
    }

    fn set_end(&mut self, block: BlockId, end: End) {
        if let End::Jump(label, _) = end {
            self.jumps.entry(label).or_default().push(block);
        }
        self.recounted.extend(vars(end.atoms()));
        self.program[block].end = end;
    }

    /// The blocks that jump to `label`, each with its arguments.
    fn take_jumps(&mut self, label: Label) -> Vec<(BlockId, Vec<Atom>)> {
        let with_args = |block| match &self.program[block].end {
            End::Jump(target, args) if *target == label => Some((block, args.clone())),
            _ => None,
        };
        self.jumps.remove(&label).unwrap_or_default().into_iter().filter_map(with_args).collect()
    }

    fn forward(&mut self, block: BlockId) -> bool {
        let End::Join { label, params, body, .. } = self.program[block].end.clone() else {
            return false;
        };
        let body = &mut self.program[body];
        if !body.statements.is_empty() || !matches!(body.end, End::Return(_) | End::Jump(..)) {
            return false;
        }
        let onward = std::mem::take(&mut body.end);
        for (block, args) in self.take_jumps(label) {
            let mut end = onward.clone();
            for atom in end.atoms_mut() {
                if let Some(index) = params.iter().position(|&param| atom.var() == Some(param)) {
                    *atom = args[index].clone();
                }
            }
            self.set_end(block, end);
        }
        true
    }

    /// If `block` does nothing but branch on `param`: the branches, and the site of the test that it
    /// is a boolean, if there is one.
    fn branches_on(
        &self,
        block: BlockId,
        param: Var,
    ) -> Option<([BlockId; 2], Option<Option<SiteId>>)> {
        let block = &self.program[block];
        let End::If(Atom::Var(condition), yes, no) = block.end else { return None };
        let check = block.instructions().find(|check| {
            check.operation.op() == Some(Op::Condition)
                && check.operands[0].var() == Some(param)
                && self.census.of(check.result).uses == 0
        });
        let count = usize::from(check.is_some());
        let is_all = condition == param
            && block.statements.len() == count
            && self.census.of(param).uses as usize == 1 + count
            && !self.recounted.contains(&param);
        is_all.then(|| ([yes, no], check.map(|check| check.site)))
    }

    fn branch(
        &mut self,
        label: Label,
        params: &[Var],
        scope: BlockId,
        body: BlockId,
        block: BlockId,
    ) -> bool {
        let &[param] = params else { return false };
        // Join points around the branch do not use the parameter, so they can go around the scope.
        let mut test = body;
        while let End::Join { scope, .. } = self.program[test].end
            && self.program[test].statements.is_empty()
        {
            test = scope;
        }
        let Some((branches, check)) = self.branches_on(test, param) else { return false };
        let labels = [(); 2].map(|()| self.program.entities.label());
        for (block, args) in self.take_jumps(label) {
            if let Some(&Constant::Bool(answer)) = args[0].constant() {
                self.set_end(block, End::Jump(labels[usize::from(!answer)], Vec::new()));
                continue;
            }
            if let Some(site) = check {
                self.program.push(block, Op::Condition, args.clone(), site);
            }
            self.recounted.extend(vars(&args));
            let (yes, no) = self.program.branch(block, args[0].clone());
            self.set_end(yes, End::Jump(labels[0], Vec::new()));
            self.set_end(no, End::Jump(labels[1], Vec::new()));
        }
        let join = |index: usize, scope| End::Join {
            label: labels[index],
            params: Vec::new(),
            scope,
            body: branches[index],
        };
        let inner = self.program.add_block(Vec::new(), join(0, scope));
        self.program[test].statements.clear();
        self.program[test].end = join(1, inner);
        self.program[block].end = std::mem::take(&mut self.program[body].end);
        true
    }
}
