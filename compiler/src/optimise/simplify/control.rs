//! Walks the input's blocks, and writes branches, join points and loops.

use super::knowledge::Sorts;
use super::{Scope, Sweep};
use crate::ir::core::{BlockId, End, Statement};
use crate::ir::instruction::{Atom, Operation};
use crate::ir::{Label, Var};

/// A jump in the output.
pub struct Jump {
    block: BlockId,
    args: Vec<(Atom, Sorts)>,
    loop_depth: u32,
}

impl Sweep<'_> {
    /// Writes the simplified `input` into the present block, and ends every path.
    pub fn simplify(&mut self, input: BlockId, scope: Scope) {
        let mut next = Some(input);
        while let Some(input) = next {
            next = self.statements(input, scope).and_then(|()| self.end(input, scope));
        }
    }

    /// Gives nothing if control cannot get past them.
    fn statements(&mut self, input: BlockId, scope: Scope) -> Option<()> {
        for index in 0..self.program[input].statements.len() {
            match self.program[input].statements[index].clone() {
                Statement::Functions(group) => self.define(group, scope),
                Statement::Let(instruction) => {
                    let site =
                        instruction.site.and_then(|site| self.site(Some(site), scope.caller));
                    let value = match instruction.operation {
                        Operation::Apply => self.application(&instruction.operands, site, scope)?,
                        operation => self.operation(
                            operation,
                            self.atoms(&instruction.operands, scope),
                            site,
                        )?,
                    };
                    self.bind(instruction.result, value, scope);
                }
            }
        }
        Some(())
    }

    /// Gives the input block to go on with, if any.
    fn end(&mut self, input: BlockId, scope: Scope) -> Option<BlockId> {
        match self.program[input].end.clone() {
            End::Return(value) => self.deliver(self.atom(&value, scope), scope.exit),
            End::TailApply(operands, site) => self.tail_application(&operands, site, scope),
            End::Jump(label, args) => {
                self.jump(self.renamings[scope.renaming].labels[&label], self.atoms(&args, scope));
            }
            End::If(condition, yes, no) => {
                return self.branch(self.atom(&condition, scope), [yes, no], scope);
            }
            End::Join { label, params, scope: inner, body } => {
                let values = self.join(|this, new| {
                    this.renamings[scope.renaming].labels.insert(label, new);
                    this.simplify(inner, scope);
                })?;
                self.bind_all(&params, &values, scope);
                return Some(body);
            }
            End::Loop { label: old, params, args, body: inner } => {
                let (args, label) = (self.atoms(&args, scope), self.program.entities.label());
                self.renamings[scope.renaming].labels.insert(old, label);
                let (params, body) = (self.rename(&params, scope), self.program.empty_block());
                self.set_end(End::Loop { label, params, args, body });
                self.host.loop_depth += 1;
                self.in_block(body, |this| this.simplify(inner, scope));
                self.host.loop_depth -= 1;
            }
            End::Unreachable => self.set_end(End::Unreachable),
        }
        None
    }

    pub fn set_end(&mut self, end: End) {
        self.host.size += 1;
        self.end_marks.insert(self.block, self.knowledge.mark());
        self.program[self.block].end = end;
    }

    /// Writes into `block`, and then forgets what was learnt there.
    pub fn in_block(&mut self, block: BlockId, write: impl FnOnce(&mut Self)) {
        let (mark, outer) = (self.knowledge.mark(), std::mem::replace(&mut self.block, block));
        write(self);
        self.knowledge.rewind(mark);
        self.block = outer;
    }

    pub fn deliver(&mut self, value: Atom, exit: Option<Label>) {
        match exit {
            Some(label) => self.jump(label, vec![value]),
            None => self.set_end(End::Return(value)),
        }
    }

    fn jump(&mut self, label: Label, args: Vec<Atom>) {
        let sorted = args.iter().map(|arg| (arg.clone(), self.knowledge.sorts(arg))).collect();
        let jump = Jump { block: self.block, args: sorted, loop_depth: self.host.loop_depth };
        self.jumps.entry(label).or_default().push(jump);
        self.set_end(End::Jump(label, args));
    }

    fn branch(
        &mut self,
        mut condition: Atom,
        mut inputs: [BlockId; 2],
        scope: Scope,
    ) -> Option<BlockId> {
        while let Some(negated) = self.negated(&condition) {
            condition = negated;
            inputs.reverse();
        }
        if let Some(answer) = self.truth(&condition) {
            self.changed = true;
            return Some(inputs[usize::from(!answer)]);
        }
        let outputs = [(); 2].map(|()| self.program.empty_block());
        self.set_end(End::If(condition.clone(), outputs[0], outputs[1]));
        for (index, answer) in [true, false].into_iter().enumerate() {
            self.in_block(outputs[index], |this| {
                this.assume(&condition, answer);
                this.simplify(inputs[index], scope);
            });
        }
        None
    }

    /// Lets `write_scope` write code that jumps to a new label, and goes on where those jumps lead,
    /// with the values that they pass. Gives nothing if there is no jump.
    ///
    /// A single jump needs no join point: writing goes on in its block.
    pub fn join(&mut self, write_scope: impl FnOnce(&mut Self, Label)) -> Option<Vec<Atom>> {
        let (start, label) = (self.block, self.program.entities.label());
        let first_inner_var = Var(self.program.entities.var_count() as u32);
        write_scope(self, label);
        self.knowledge.rewind(self.end_marks[&start]);
        let jumps = self.jumps.remove(&label)?;
        if let [jump] = &jumps[..]
            && jump.loop_depth == self.host.loop_depth
        {
            self.block = jump.block;
            self.program[jump.block].end = End::Unreachable;
            jump.args.iter().for_each(|(arg, sorts)| self.knowledge.narrow(arg, *sorts));
            return Some(jump.args.iter().map(|(arg, _)| arg.clone()).collect());
        }

        let mut params = Vec::new();
        let mut receive = |index: usize| {
            let (param, first) = (self.program.entities.temporary(), &jumps[0].args[index].0);
            params.push(param);
            let sorts = jumps.iter().map(|jump| jump.args[index].1).collect();
            self.knowledge.declare(&param.into(), sorts);
            let is_fixed = first.var().is_none_or(|var| var < first_inner_var)
                && jumps.iter().all(|jump| jump.args[index].0 == *first);
            if is_fixed { first.clone() } else { param.into() }
        };
        let values = (0..jumps[0].args.len()).map(&mut receive).collect();
        // What came before the first branch stays outside the scope, and so in reach of the body.
        let end = std::mem::take(&mut self.program[start].end);
        let (scope, body) = (self.program.add_block(Vec::new(), end), self.program.empty_block());
        self.program[start].end = End::Join { label, params, scope, body };
        self.block = body;
        Some(values)
    }
}
