//! The core IR: A-normal form with nested functions, join points and loops.
//!
//! Blocks live in one arena and form a tree, so a pass can keep a block's id and finish it later.
//! Blocks that the tree does not reach are garbage. [`super::verify`] says what is well formed.

use std::ops::{Index, IndexMut};

use gobba_abi::unit::Language;
use rustc_hash::{FxHashMap, FxHashSet};

use super::instruction::{Atom, Instruction, Operation, vars};
use super::shapes::Shapes;
use super::{Entities, Label, SiteId, Text, Var};

pub struct Program {
    pub entities: Entities,
    pub shapes: Shapes,
    /// Earlier units have defined the shapes before this one.
    pub first_shape: u32,
    pub blocks: Vec<Block>,
    pub main: BlockId,
    /// The variables that the source binds at its top level. They may live as long as the program.
    pub top_level: FxHashSet<Var>,
    pub language: Language,
    pub global_count: u32,
    /// Whether other units share its globals, so that it is not the whole program.
    pub open: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlockId(pub u32);

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub statements: Vec<Statement>,
    pub end: End,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Let(Instruction),
    /// They see themselves and each other.
    Functions(Vec<Function>),
}

/// A function or, without parameters, a thunk.
#[derive(Clone, Debug)]
pub struct Function {
    pub var: Var,
    pub name: Text,
    pub params: Vec<Var>,
    pub body: BlockId,
    pub identity: Identity,
    /// Whether it is a piece of the top level, and so runs at most once.
    pub runs_once: bool,
}

/// What a closure is equal to, beside itself.
#[derive(Clone, Debug, PartialEq)]
pub enum Identity {
    Unique,
    Text(u32),
    Composition([Atom; 2]),
}

#[derive(Clone, Debug, Default)]
pub enum End {
    Return(Atom),
    /// The function and its arguments.
    TailApply(Vec<Atom>, Option<SiteId>),
    Jump(Label, Vec<Atom>),
    If(Atom, BlockId, BlockId),
    /// Runs `scope`, in which a jump to `label` goes on with `body`.
    Join {
        label: Label,
        params: Vec<Var>,
        scope: BlockId,
        body: BlockId,
    },
    /// Runs `body` with `args`. In it, a jump to `label` starts it again.
    Loop {
        label: Label,
        params: Vec<Var>,
        args: Vec<Atom>,
        body: BlockId,
    },
    #[default]
    Unreachable,
}

impl Identity {
    pub fn atoms(&self) -> &[Atom] {
        match self {
            Identity::Composition(parts) => parts,
            _ => &[],
        }
    }
}

impl Function {
    pub fn is_thunk(&self) -> bool {
        self.params.is_empty()
    }
}

impl End {
    pub fn atoms(&self) -> &[Atom] {
        match self {
            End::Return(atom) | End::If(atom, ..) => std::slice::from_ref(atom),
            End::TailApply(atoms, _) | End::Jump(_, atoms) | End::Loop { args: atoms, .. } => atoms,
            End::Join { .. } | End::Unreachable => &[],
        }
    }

    pub fn atoms_mut(&mut self) -> &mut [Atom] {
        match self {
            End::Return(atom) | End::If(atom, ..) => std::slice::from_mut(atom),
            End::TailApply(atoms, _) | End::Jump(_, atoms) | End::Loop { args: atoms, .. } => atoms,
            End::Join { .. } | End::Unreachable => &mut [],
        }
    }

    pub fn params(&self) -> &[Var] {
        match self {
            End::Join { params, .. } | End::Loop { params, .. } => params,
            _ => &[],
        }
    }

    pub fn children(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        let children = match *self {
            End::If(_, a, b) | End::Join { scope: a, body: b, .. } => [Some(a), Some(b)],
            End::Loop { body, .. } => [Some(body), None],
            _ => [None, None],
        };
        children.into_iter().flatten()
    }
}

impl Statement {
    /// The variables that it uses, outside the bodies of functions.
    pub fn uses(&self) -> impl Iterator<Item = Var> {
        let (operands, group): (&[Atom], &[Function]) = match self {
            Statement::Let(instruction) => (&instruction.operands, &[]),
            Statement::Functions(group) => (&[], group),
        };
        vars(operands).chain(group.iter().flat_map(|function| vars(function.identity.atoms())))
    }
}

impl Block {
    pub fn uses(&self) -> impl Iterator<Item = Var> {
        self.statements.iter().flat_map(Statement::uses).chain(vars(self.end.atoms()))
    }

    pub fn instructions(&self) -> impl DoubleEndedIterator<Item = &Instruction> {
        self.statements.iter().filter_map(|statement| match statement {
            Statement::Let(instruction) => Some(instruction),
            Statement::Functions(_) => None,
        })
    }

    pub fn functions(&self) -> impl DoubleEndedIterator<Item = &Function> {
        self.statements.iter().flat_map(|statement| match statement {
            Statement::Functions(functions) => functions.as_slice(),
            Statement::Let(_) => &[],
        })
    }
}

impl Program {
    pub fn add_block(&mut self, statements: Vec<Statement>, end: End) -> BlockId {
        self.blocks.push(Block { statements, end });
        BlockId(self.blocks.len() as u32 - 1)
    }

    pub fn empty_block(&mut self) -> BlockId {
        self.add_block(Vec::new(), End::Unreachable)
    }

    /// Adds an instruction to the statements of `block`, and gives its result.
    pub fn push(
        &mut self,
        block: BlockId,
        operation: impl Into<Operation>,
        operands: Vec<Atom>,
        site: Option<SiteId>,
    ) -> Atom {
        let result = self.entities.temporary();
        let instruction = Instruction { result, operation: operation.into(), operands, site };
        self[block].statements.push(Statement::Let(instruction));
        result.into()
    }

    /// Ends `block` with a test, and gives the two empty branches.
    pub fn branch(&mut self, block: BlockId, condition: Atom) -> (BlockId, BlockId) {
        let (yes, no) = (self.empty_block(), self.empty_block());
        self[block].end = End::If(condition, yes, no);
        (yes, no)
    }

    /// The blocks of one function, each before those in its scope.
    pub fn own_blocks(&self, root: BlockId) -> Vec<BlockId> {
        self.walk(root, false).collect()
    }

    /// The same, with the blocks of nested functions.
    pub fn all_blocks(&self, root: BlockId) -> Vec<BlockId> {
        self.walk(root, true).collect()
    }

    /// For each label, those of `blocks` that jump to it.
    pub fn jumps(&self, blocks: &[BlockId]) -> FxHashMap<Label, Vec<BlockId>> {
        let mut jumps: FxHashMap<Label, Vec<BlockId>> = FxHashMap::default();
        for &block in blocks {
            if let End::Jump(label, _) = self[block].end {
                jumps.entry(label).or_default().push(block);
            }
        }
        jumps
    }

    /// The number of instructions and ends under `root`, if that is at most `limit`.
    pub fn size_within(&self, root: BlockId, limit: usize) -> Option<usize> {
        self.walk(root, true).try_fold(0, |size, block| {
            Some(size + self[block].statements.len() + 1).filter(|&size| size <= limit)
        })
    }

    fn walk(&self, root: BlockId, into_functions: bool) -> impl Iterator<Item = BlockId> {
        let mut pending = vec![root];
        std::iter::from_fn(move || {
            let id = pending.pop()?;
            pending.extend(self[id].end.children().rev());
            if into_functions {
                pending.extend(self[id].functions().rev().map(|function| function.body));
            }
            Some(id)
        })
    }
}

impl Index<BlockId> for Program {
    type Output = Block;

    fn index(&self, id: BlockId) -> &Block {
        &self.blocks[id.0 as usize]
    }
}

impl IndexMut<BlockId> for Program {
    fn index_mut(&mut self, id: BlockId) -> &mut Block {
        &mut self.blocks[id.0 as usize]
    }
}
