//! A program after expansion: no macro is left, and each name is resolved.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Result;
use super::form::{Form, Symbol};
use super::library::{Library, MemberId};
use crate::front::{Sources, Span};
use crate::ir::{Op, Prim, Text};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LocalId(pub usize);

/// Each `def` in the text makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GlobalId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MacroId(pub usize);

pub enum Expr {
    Quote(Form),
    Local(LocalId),
    Global(GlobalId, Span),
    /// A function of the library.
    Member(MemberId, Span),
    Do(Vec<Expr>),
    If(Box<[Expr; 3]>),
    Def(GlobalId, Rc<Expr>),
    Lambda(Rc<Lambda>),
    /// Gives a local its value, then runs a body.
    Bind(LocalId, Box<[Expr; 2]>),
    Call(Box<Expr>, Vec<Expr>, Span),
    /// In the library alone.
    Primitive(Primitive, Vec<Expr>, Span),
}

impl Expr {
    pub fn nil(span: Span) -> Expr {
        Expr::Quote(Form::list(Vec::new(), span))
    }
}

pub struct Lambda {
    pub name: Text,
    pub span: Span,
    /// The required ones, the optional ones, then any rest.
    pub params: Vec<LocalId>,
    pub arity: Arity,
    pub body: Expr,
}

#[derive(Clone, Copy, Default)]
pub struct Arity {
    pub required: usize,
    pub optional: usize,
    pub has_rest: bool,
}

impl Arity {
    pub fn named(self) -> usize {
        self.required + self.optional
    }

    pub fn admits(self, count: usize) -> bool {
        count >= self.required && (self.has_rest || count <= self.named())
    }
}

/// What `prim/NAME` stands for. `stdlib/lisp/README.md` describes each.
#[derive(Clone, Copy)]
pub enum Primitive {
    Runtime(Prim),
    Plus,
    Order(Op),
    Same,
    Apply,
    Symbol,
}

impl Primitive {
    /// With the number of its operands.
    pub fn named(name: &str) -> Option<(Primitive, usize)> {
        Some(match name {
            "plus" => (Primitive::Plus, 2),
            "same" => (Primitive::Same, 2),
            "apply" => (Primitive::Apply, 2),
            "symbol" => (Primitive::Symbol, 1),
            _ => match Prim::named(name)? {
                Prim::Op(op @ (Op::Less | Op::LessEqual | Op::Greater | Op::GreaterEqual)) => {
                    (Primitive::Order(op), 2)
                }
                prim => (Primitive::Runtime(prim), prim.signature().operands.len()),
            },
        })
    }
}

/// What a name that the program has defined stands for.
#[derive(Clone, Copy)]
pub enum Defined {
    Global(GlobalId),
    Macro(MacroId),
}

pub struct Global {
    pub name: Text,
    /// Its expression, if its `def` is at the top level.
    pub value: Option<Rc<Expr>>,
    pub is_read: bool,
    /// Whether its own expression reads it.
    pub reads_itself: bool,
}

/// All that the expressions refer to.
pub struct Definitions {
    pub library: Library,
    pub locals: Vec<Symbol>,
    pub globals: Vec<Global>,
    pub macros: Vec<Rc<Lambda>>,
    /// The latest definition of each name.
    pub visible: FxHashMap<Symbol, Defined>,
}

impl Definitions {
    pub fn new(sources: &mut Sources) -> Result<Definitions> {
        Ok(Definitions {
            library: Library::read(sources)?,
            locals: Vec::new(),
            globals: Vec::new(),
            macros: Vec::new(),
            visible: FxHashMap::default(),
        })
    }
}
