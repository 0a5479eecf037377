//! The closure-converted IR: closed functions, each a control-flow graph in SSA form.
//!
//! Blocks are in an order in which every jump goes forward, except to the header of a loop, and the
//! blocks of a loop are consecutive.

use std::ops::Index;

use gobba_abi::object::Class;
use gobba_abi::unit::{FunctionKind, Language};
use rustc_hash::FxHashMap;

use super::instruction::{Atom, FunctionId, Instruction, StaticId};
use super::shapes::{ShapeId, Shapes};
use super::{Entities, Text, Var};

pub struct Program {
    pub entities: Entities,
    pub shapes: Shapes,
    /// Earlier units have defined the shapes before this one.
    pub first_shape: u32,
    pub functions: Vec<Function>,
    pub statics: Vec<Static>,
    pub entry: FunctionId,
    pub language: Language,
    pub global_count: u32,
    /// Whether other units can call its closures.
    pub open: bool,
    /// Other units can read and write the globals below this number.
    pub shared_globals: u32,
    /// By their results, the primitives that reach the runtime as steps of a fused expression.
    pub fused: FxHashMap<Var, FusedStep>,
}

#[derive(Clone, Copy, Debug)]
pub struct FusedStep {
    /// In `FUSION_STEPS`.
    pub number: usize,
    /// Whether only other steps use its result.
    pub may_defer: bool,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: Text,
    /// Whether the first parameter is the function's closure.
    pub takes_closure: bool,
    /// The first block's parameters are the function's.
    pub blocks: Vec<Block>,
    /// For the closures that have this function as their code.
    pub closures: ClosureInfo,
    pub role: Role,
}

#[derive(Clone, Debug)]
pub struct ClosureInfo {
    /// Zero for a thunk.
    pub arity: u32,
    pub kind: FunctionKind,
    pub text_id: u32,
    pub parameter_names: Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Ordinary,
    /// The top level, or a piece of it.
    RunsOnce,
    /// Written by the compiler, to apply and compose unknown functions.
    Glue,
    /// The piece of glue that makes compositions.
    Compose,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub params: Vec<Var>,
    pub instructions: Vec<Instruction>,
    pub exit: Exit,
    /// On the header of a loop, the index after its last block.
    pub loop_end: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub enum Exit {
    Return(Atom),
    /// A `Call` or `CallClosure`. Its result is not used.
    Tail(Instruction),
    Jump(usize, Vec<Atom>),
    /// Neither target has parameters or another predecessor.
    If(Atom, usize, usize),
    #[default]
    Unreachable,
}

/// A constant object. It refers only to constants and earlier statics.
#[derive(Clone, Debug)]
pub enum Static {
    Cell([Atom; 2]),
    Record(ShapeId, Vec<Atom>),
    Closure(FunctionId, Vec<Atom>),
}

impl ClosureInfo {
    pub fn anonymous(arity: u32, kind: FunctionKind) -> ClosureInfo {
        ClosureInfo { arity, kind, text_id: 0, parameter_names: "".into() }
    }

    pub fn class(&self) -> Class {
        if self.arity == 0 { Class::PENDING_THUNK } else { Class::function(self.arity) }
    }
}

impl Function {
    pub fn is_glue(&self) -> bool {
        matches!(self.role, Role::Glue | Role::Compose)
    }

    pub fn params(&self) -> &[Var] {
        &self.blocks[0].params
    }

    /// All its instructions, tail calls included.
    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.iter().flat_map(|block| {
            let tail = if let Exit::Tail(call) = &block.exit { Some(call) } else { None };
            block.instructions.iter().chain(tail)
        })
    }
}

impl Exit {
    pub fn atoms(&self) -> &[Atom] {
        match self {
            Exit::Return(atom) | Exit::If(atom, ..) => std::slice::from_ref(atom),
            Exit::Tail(Instruction { operands: atoms, .. }) | Exit::Jump(_, atoms) => atoms,
            Exit::Unreachable => &[],
        }
    }

    pub fn targets(&self) -> impl Iterator<Item = usize> + use<> {
        let targets = match *self {
            Exit::Jump(target, _) => [Some(target), None],
            Exit::If(_, yes, no) => [Some(yes), Some(no)],
            _ => [None, None],
        };
        targets.into_iter().flatten()
    }
}

impl Static {
    pub fn fields(&self) -> &[Atom] {
        match self {
            Static::Cell(fields) => fields,
            Static::Record(_, fields) | Static::Closure(_, fields) => fields,
        }
    }
}

impl Index<FunctionId> for Program {
    type Output = Function;

    fn index(&self, id: FunctionId) -> &Function {
        &self.functions[id.0 as usize]
    }
}

impl Index<StaticId> for Program {
    type Output = Static;

    fn index(&self, id: StaticId) -> &Static {
        &self.statics[id.0 as usize]
    }
}
