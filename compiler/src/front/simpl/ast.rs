//! The syntax tree. Its nodes stand in one array, so that a tree of any height can be built and
//! dropped. Parentheses leave no node.

use std::ops::Index;

use rustc_hash::FxHashMap;

use crate::front::Span;
use crate::ir::{Constant, Op, Text};

#[derive(Clone, Copy, Debug)]
pub struct ExprId(pub usize);

pub struct Tree {
    pub nodes: Vec<Expr>,
    pub root: ExprId,
}

impl Index<ExprId> for Tree {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.nodes[id.0]
    }
}

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

pub enum ExprKind {
    /// An int, a boolean, `nil` or `()`.
    Literal(Constant),
    Name(Text),
    Pair(ExprId, ExprId),
    Let(Text, ExprId, ExprId),
    Prefix(Prefix, ExprId),
    /// With the place of the operator.
    Infix(Infix, Span, ExprId, ExprId),
    Apply(ExprId, ExprId),
    Function(Text, ExprId),
    Rec(Text, ExprId),
    If(ExprId, ExprId, ExprId),
    While(ExprId, ExprId),
}

#[derive(Clone, Copy, Debug)]
pub enum Prefix {
    Negate,
    Not,
    Read,
    Ref,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    Sequence,
    Assign,
    OrElse,
    AndAlso,
    Equal,
    NotEqual,
    Order(Op),
    Cons,
    Arithmetic(Op),
}

#[derive(Clone, Copy, Debug)]
pub enum Builtin {
    First,
    Second,
    Head,
    Tail,
    Successor,
    Predecessor,
    IsZero,
}

impl Builtin {
    pub const ALL: [(&str, Builtin); 7] = [
        ("fst", Builtin::First),
        ("snd", Builtin::Second),
        ("hd", Builtin::Head),
        ("tl", Builtin::Tail),
        ("succ", Builtin::Successor),
        ("pred", Builtin::Predecessor),
        ("iszero", Builtin::IsZero),
    ];
}

/// What each name stands for, at some point of a walk over the tree.
pub struct Scope<'tree, T> {
    meanings: FxHashMap<&'tree str, Vec<T>>,
}

impl<'tree, T: Copy> Scope<'tree, T> {
    pub fn new(builtin: fn(Builtin) -> T) -> Self {
        let meanings = Builtin::ALL.into_iter().map(|(name, which)| (name, vec![builtin(which)]));
        Scope { meanings: meanings.collect() }
    }

    pub fn enter(&mut self, name: &'tree str, meaning: T) {
        self.meanings.entry(name).or_default().push(meaning);
    }

    pub fn leave(&mut self, name: &'tree str) {
        self.meanings.entry(name).or_default().pop();
    }

    pub fn get(&self, name: &str) -> Option<T> {
        self.meanings.get(name)?.last().copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &'tree str> {
        self.meanings.iter().filter(|(_, meanings)| !meanings.is_empty()).map(|(name, _)| *name)
    }
}
