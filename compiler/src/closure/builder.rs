//! Builds the control-flow graph of one flat function, block by block in their final order.

use crate::ir::flat::{Block, Exit};
use crate::ir::instruction::{Atom, Instruction, Operation};
use crate::ir::{Entities, SiteId, Var};

/// A block that may not have been started yet.
#[derive(Clone, Copy)]
pub struct Target(usize);

/// Where the result of a call goes.
#[derive(Clone, Copy)]
pub enum Destination {
    Return,
    Jump(Target),
}

pub struct Builder<'a> {
    pub entities: &'a mut Entities,
    blocks: Vec<Block>,
    /// For each target, its index in `blocks`. Until `finish`, exits name targets.
    indices: Vec<usize>,
}

impl<'a> Builder<'a> {
    pub fn new(entities: &'a mut Entities, params: Vec<Var>) -> Self {
        Builder {
            entities,
            blocks: vec![Block { params, ..Block::default() }],
            indices: Vec::new(),
        }
    }

    pub fn finish(mut self) -> Vec<Block> {
        for block in &mut self.blocks {
            match &mut block.exit {
                Exit::Jump(target, _) => *target = self.indices[*target],
                Exit::If(_, yes, no) => (*yes, *no) = (self.indices[*yes], self.indices[*no]),
                _ => {}
            }
        }
        self.blocks
    }

    pub fn current(&self) -> usize {
        self.blocks.len() - 1
    }

    pub fn target(&mut self) -> Target {
        self.indices.push(usize::MAX);
        Target(self.indices.len() - 1)
    }

    pub fn start(&mut self, target: Target, params: Vec<Var>) {
        self.indices[target.0] = self.blocks.len();
        self.blocks.push(Block { params, ..Block::default() });
    }

    /// Marks the blocks from `header` to the current one as a loop.
    pub fn close_loop(&mut self, header: Target) {
        self.blocks[self.indices[header.0]].loop_end = Some(self.blocks.len());
    }

    pub fn append_to(&mut self, block: usize, instruction: Instruction) {
        self.blocks[block].instructions.push(instruction);
    }

    fn instruction(
        &mut self,
        operation: Operation,
        operands: Vec<Atom>,
        site: Option<SiteId>,
    ) -> Instruction {
        Instruction { result: self.entities.temporary(), operation, operands, site }
    }

    pub fn push_at(
        &mut self,
        operation: Operation,
        operands: Vec<Atom>,
        site: Option<SiteId>,
    ) -> Atom {
        let instruction = self.instruction(operation, operands, site);
        let result = instruction.result;
        self.append_to(self.current(), instruction);
        result.into()
    }

    pub fn push(&mut self, operation: impl Into<Operation>, operands: Vec<Atom>) -> Atom {
        self.push_at(operation.into(), operands, None)
    }

    fn exit(&mut self, exit: Exit) {
        let current = self.current();
        self.blocks[current].exit = exit;
    }

    pub fn jump(&mut self, target: Target, args: Vec<Atom>) {
        self.exit(Exit::Jump(target.0, args));
    }

    pub fn deliver(&mut self, value: Atom, destination: Destination) {
        match destination {
            Destination::Return => self.exit(Exit::Return(value)),
            Destination::Jump(target) => self.jump(target, vec![value]),
        }
    }

    pub fn call(
        &mut self,
        operation: Operation,
        operands: Vec<Atom>,
        site: Option<SiteId>,
        destination: Destination,
    ) {
        if let Destination::Return = destination {
            let call = self.instruction(operation, operands, site);
            self.exit(Exit::Tail(call));
        } else {
            let result = self.push_at(operation, operands, site);
            self.deliver(result, destination);
        }
    }

    /// Starts the branch for a true condition, and gives the other.
    pub fn branch(&mut self, condition: Atom) -> Target {
        let (yes, no) = (self.target(), self.target());
        self.exit(Exit::If(condition, yes.0, no.0));
        self.start(yes, Vec::new());
        no
    }

    /// Lets `then` finish the case where `test` holds of `subject`, and goes on with the other.
    pub fn when(&mut self, test: Operation, subject: &Atom, then: impl FnOnce(&mut Self)) {
        let condition = self.push(test, vec![subject.clone()]);
        let otherwise = self.branch(condition);
        then(self);
        self.start(otherwise, Vec::new());
    }
}
