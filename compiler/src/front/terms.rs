//! Short ways to write the terms that every front end needs.

use crate::ir::tree::{Binding, Lambda, Term};
use crate::ir::{Constant, Prim, SiteId, Text, Var};

pub fn let_in(bindings: Vec<Binding>, body: Term) -> Term {
    if bindings.is_empty() { body } else { Term::Let(bindings, body.into()) }
}

pub fn if_else(condition: Term, yes: Term, no: Term) -> Term {
    Term::If(condition.into(), yes.into(), no.into())
}

pub fn boolean(value: bool) -> Term {
    Term::Constant(Constant::Bool(value))
}

pub fn small(number: usize) -> Term {
    Term::Constant(Constant::Small(number as i64))
}

pub fn string(text: impl Into<Text>) -> Term {
    Term::Constant(Constant::String(text.into()))
}

/// A function whose closures equal only themselves.
pub fn lambda(name: Text, params: Vec<Var>, body: Term) -> Lambda {
    Lambda { name, params, body, text_id: None }
}

/// An entry that the runtime's table is known to have.
pub fn primitive(name: &str) -> Prim {
    Prim::named(name).unwrap_or_else(|| panic!("there is no primitive `{name}`"))
}

/// A run-time error of a kind such as `"value error"`.
pub fn raise(kind: &str, message: &str, site: SiteId) -> Term {
    Term::Prim(primitive("raise"), vec![string(kind), string(message)], site)
}
