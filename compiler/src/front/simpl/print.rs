//! A tree as source text, with every operation in parentheses.

use std::fmt::{self, Display};

use super::ast::{ExprId, ExprKind, Infix, Prefix, Tree};
use crate::ir::{Constant, Op};

pub fn program(tree: &Tree) -> String {
    Shown(tree, tree.root).to_string()
}

struct Shown<'a>(&'a Tree, ExprId);

impl Display for Shown<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Shown(tree, id) = *self;
        let part = |id: &ExprId| Shown(tree, *id);
        match &tree[id].kind {
            ExprKind::Literal(Constant::Small(n)) => write!(out, "{n}"),
            ExprKind::Literal(Constant::Big(n)) => write!(out, "{n}"),
            ExprKind::Literal(Constant::Bool(b)) => write!(out, "{b}"),
            ExprKind::Literal(Constant::Nil) => out.write_str("nil"),
            ExprKind::Literal(_) => out.write_str("()"),
            ExprKind::Name(name) => out.write_str(name),
            ExprKind::Pair(a, b) => write!(out, "({}, {})", part(a), part(b)),
            ExprKind::Let(name, a, b) => {
                write!(out, "let {name} = {} in\n{} end", part(a), part(b))
            }
            ExprKind::Prefix(op, a) => write!(out, "({}{})", prefix(*op), part(a)),
            ExprKind::Infix(op, _, a, b) => write!(out, "({} {} {})", part(a), infix(*op), part(b)),
            ExprKind::Apply(a, b) => write!(out, "({} {})", part(a), part(b)),
            ExprKind::Function(name, body) => write!(out, "(fn {name} => {})", part(body)),
            ExprKind::Rec(name, body) => write!(out, "(rec {name} => {})", part(body)),
            ExprKind::If(c, a, b) => {
                write!(out, "(if {} then {} else {})", part(c), part(a), part(b))
            }
            ExprKind::While(c, body) => write!(out, "(while {} do {})", part(c), part(body)),
        }
    }
}

fn prefix(operator: Prefix) -> &'static str {
    match operator {
        Prefix::Negate => "~",
        Prefix::Not => "not ",
        Prefix::Read => "!",
        Prefix::Ref => "ref ",
    }
}

fn infix(operator: Infix) -> &'static str {
    match operator {
        Infix::Sequence => ";",
        Infix::Assign => ":=",
        Infix::OrElse => "orelse",
        Infix::AndAlso => "andalso",
        Infix::Equal => "=",
        Infix::NotEqual => "<>",
        Infix::Cons => "::",
        Infix::Order(Op::Less) => "<",
        Infix::Order(Op::LessEqual) => "<=",
        Infix::Order(Op::Greater) => ">",
        Infix::Order(_) => ">=",
        Infix::Arithmetic(Op::Add) => "+",
        Infix::Arithmetic(Op::Subtract) => "-",
        Infix::Arithmetic(Op::Multiply) => "*",
        Infix::Arithmetic(Op::Quotient) => "/",
        Infix::Arithmetic(_) => "%",
    }
}
