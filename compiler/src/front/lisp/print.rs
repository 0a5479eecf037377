//! An expanded program as source text.

use std::fmt::{self, Display};

use super::ast::{Definitions, Expr, Lambda, LocalId};
use super::form::FormKind;

pub fn program(definitions: &Definitions, program: &[Expr]) -> String {
    program.iter().map(|expr| format!("{}\n", Shown(definitions, expr))).collect()
}

struct Shown<'a>(&'a Definitions, &'a Expr);

impl Shown<'_> {
    fn list(&self, out: &mut fmt::Formatter, head: impl Display, parts: &[Expr]) -> fmt::Result {
        write!(out, "({head}")?;
        parts.iter().try_for_each(|part| write!(out, " {}", Shown(self.0, part)))?;
        out.write_str(")")
    }

    fn parameters(&self, lambda: &Lambda) -> String {
        let name = |local: &LocalId| self.0.locals[local.0].name();
        let mut words: Vec<_> = lambda.params.iter().map(name).collect();
        if lambda.arity.has_rest {
            words.insert(lambda.arity.named(), "&rest".into());
        }
        if lambda.arity.optional > 0 {
            words.insert(lambda.arity.required, "&opt".into());
        }
        words.join(" ")
    }
}

impl Display for Shown<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Shown(definitions, expr) = *self;
        let part = |expr| Shown(definitions, expr);
        match expr {
            Expr::Quote(form) => match &form.kind {
                FormKind::Constant(_) => write!(out, "{form}"),
                FormKind::List(list) if list.split().is_none() => out.write_str("()"),
                _ => write!(out, "(quote {form})"),
            },
            Expr::Local(local) => out.write_str(&definitions.locals[local.0].name()),
            Expr::Global(global, _) => out.write_str(&definitions.globals[global.0].name),
            Expr::Member(member, _) => out.write_str(&definitions.library[*member].name),
            Expr::Do(steps) => self.list(out, "do", steps),
            Expr::If(parts) => self.list(out, "if", &parts[..]),
            Expr::Def(global, value) => {
                write!(out, "(def {} {})", definitions.globals[global.0].name, part(value))
            }
            Expr::Lambda(lambda) => {
                write!(out, "(lambda* ({}) {})", self.parameters(lambda), part(&lambda.body))
            }
            Expr::Bind(local, parts) => {
                let name = definitions.locals[local.0].name();
                write!(out, "((lambda* ({name}) {}) {})", part(&parts[1]), part(&parts[0]))
            }
            Expr::Call(function, arguments, _) => self.list(out, part(function), arguments),
            Expr::Primitive(..) => unreachable!("only the library holds primitives"),
        }
    }
}
