//! One step of computation, in the core IR and in the flat IR.

use gobba_abi::primitives::Type;

use super::shapes::ShapeId;
use super::{Constant, Global, Op, Prim, SiteId, Text, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FunctionId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StaticId(pub u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Var(Var),
    Constant(Constant),
    /// In the flat IR only.
    Static(StaticId),
}

impl Atom {
    pub const UNIT: Atom = Atom::Constant(Constant::Unit);
    pub const NIL: Atom = Atom::Constant(Constant::Nil);

    pub fn small(n: i64) -> Atom {
        Atom::Constant(Constant::Small(n))
    }

    pub fn bool(b: bool) -> Atom {
        Atom::Constant(Constant::Bool(b))
    }

    pub fn string(text: Text) -> Atom {
        Atom::Constant(Constant::String(text))
    }

    pub fn var(&self) -> Option<Var> {
        match self {
            Atom::Var(var) => Some(*var),
            _ => None,
        }
    }

    pub fn constant(&self) -> Option<&Constant> {
        match self {
            Atom::Constant(constant) => Some(constant),
            _ => None,
        }
    }

    pub fn text(&self) -> Option<&Text> {
        match self {
            Atom::Constant(Constant::String(text)) => Some(text),
            _ => None,
        }
    }
}

impl From<Var> for Atom {
    fn from(var: Var) -> Atom {
        Atom::Var(var)
    }
}

/// The variables among some atoms.
pub fn vars(atoms: &[Atom]) -> impl Iterator<Item = Var> {
    atoms.iter().filter_map(Atom::var)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Prim(Prim),
    Record(ShapeId),
    HasShape(ShapeId),
    /// Whether the operand is a function of exactly this arity.
    HasArity(u32),
    /// A field of a record that is known to have the shape.
    Project(ShapeId, u32),
    /// A list cell, from a head and a tail that is known to be a list.
    Cell,
    /// A list cell with the given head, whose tail is `[]` until `SetTail` writes it.
    OpenCell,
    /// Takes an open cell and its tail.
    SetTail,
    /// The present tail of an open cell.
    GetTail,
    Force,
    Catch,
    GetGlobal(Global),
    SetGlobal(Global),

    // In the core IR only.
    /// Takes the function and at least one argument.
    Apply,
    Compose,

    // In the flat IR only.
    /// Takes the function's closure, if it has one, and its arguments.
    Call(FunctionId),
    /// Takes a closure and exactly the arguments that its code expects.
    CallClosure,
    /// A closure or thunk, from its captures.
    Closure(FunctionId),
    Capture(u32),
    /// Ties the knot between closures that capture each other.
    SetCapture(u32),
    /// Whether the operand is a function of more than this arity.
    Outlasts(u32),
    /// Whether a closure's code is this function.
    HasCode(FunctionId),
    /// A function's address, which passes for an int.
    Code(FunctionId),
    GetScratch(u32),
    SetScratch(u32),
    /// `m @ i`, but it may give `()` in place of the row of a matrix.
    CheckRow,
    /// `m @ i @ j`, from `m`, `i`, `j` and the result of `CheckRow`.
    Element,
}

impl From<Op> for Operation {
    fn from(op: Op) -> Operation {
        Operation::Prim(Prim::Op(op))
    }
}

impl Operation {
    /// Whether it always returns and does nothing but give its result, whatever its operands are.
    pub fn is_total(self) -> bool {
        use Operation::*;
        match self {
            Prim(prim) => {
                let flags = prim.signature().flags;
                !(flags.fails || flags.effect || flags.stateful)
            }
            Record(_) | HasShape(_) | Project(..) | Cell | OpenCell | GetTail | GetGlobal(_)
            | Closure(_) | Capture(_) | HasArity(_) | Outlasts(_) | HasCode(_) | Code(_)
            | GetScratch(_) => true,
            SetTail | Force | Catch | SetGlobal(_) | Apply | Compose | Call(_) | CallClosure
            | SetCapture(_) | SetScratch(_) | CheckRow | Element => false,
        }
    }

    pub fn never_returns(self) -> bool {
        matches!(self, Operation::Prim(prim) if prim.signature().result == Type::Never)
    }

    pub fn op(self) -> Option<Op> {
        match self {
            Operation::Prim(Prim::Op(op)) => Some(op),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub result: Var,
    pub operation: Operation,
    pub operands: Vec<Atom>,
    /// Missing where nothing can fail, and in glue code.
    pub site: Option<SiteId>,
}
