//! What a front end hands over: one expression tree for the whole program.
//!
//! The tree knows no language's syntax. Operands are evaluated left to right, and a call in tail
//! position takes no stack.

use gobba_abi::unit::Language;

use super::{Constant, Entities, Global, Label, Prim, SiteId, Text, Var};

pub struct Program {
    pub entities: Entities,
    /// Its value is the result of the unit.
    pub body: Term,
    pub language: Language,
    /// The tree uses no [`Global`] from this number on.
    pub global_count: u32,
}

#[derive(Debug)]
pub enum Term {
    Constant(Constant),
    Var(Var),
    /// Each binding is in scope in those after it and in the body.
    Let(Vec<Binding>, Box<Term>),
    /// The condition must be certain to give a boolean: `Op::Condition` makes sure.
    If(Box<Term>, Box<Term>, Box<Term>),
    Lambda(Box<Lambda>),
    /// Curried application to at least one argument: `f a b` is `(f a) b`, so the body of a function
    /// of one parameter runs before `b` is evaluated.
    Apply(Box<Term>, Vec<Term>, SiteId),
    /// Whether the value is a function that waits for exactly this many arguments.
    HasArity(Box<Term>, u32),
    Prim(Prim, Vec<Term>, SiteId),
    List(Vec<Term>),
    /// A dict with these distinct keys, in this order.
    Record(Vec<(Text, Term)>),
    /// Evaluates the dict and all the values, then replaces those fields.
    With(Box<Term>, Vec<(Text, Term)>, SiteId),
    /// The value of a thunk. Any other value is its own result.
    Force(Box<Term>, SiteId),
    /// `f >=> g`.
    Compose(Box<Term>, Box<Term>, SiteId),
    /// Calls a function of exactly one parameter with `()`. Gives `[value]`, or the error as
    /// `{kind, message}`.
    Catch(Box<Term>, SiteId),
    /// Evaluates `body`. If that reaches `Exit(label)`, the value is that of `handler` instead.
    Attempt {
        label: Label,
        body: Box<Term>,
        handler: Box<Term>,
    },
    /// Stands in tail position of its `Attempt`'s body.
    Exit(Label),
    GetGlobal(Global),
    /// Gives `()`.
    SetGlobal(Global, Box<Term>),
}

#[derive(Debug)]
pub enum Binding {
    Value(Var, Term),
    Discard(Term),
    /// Functions and thunks that see themselves and each other.
    Recursive(Vec<(Var, Lambda)>),
}

/// A function or, without parameters, a thunk.
///
/// A thunk is bound to a variable, stored in a global or a field, or forced. Only library code may
/// pass one around.
#[derive(Debug)]
pub struct Lambda {
    /// For symbols and printed IR.
    pub name: Text,
    /// `show` gives their names, and `_` for one without.
    pub params: Vec<Var>,
    pub body: Term,
    /// Closures with the same number are equal. Without one, a closure equals only itself.
    pub text_id: Option<u32>,
}
