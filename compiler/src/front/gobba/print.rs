//! The syntax tree as text: gobba again, with parentheses around every operand that is not an atom.

use std::fmt::{self, Display, Formatter, Result};

use gobba_abi::context::Purity;

use super::ast::{
    Arm, Binding, Definition, Dump, Expr, ExprKind, Pattern, PatternKind, Statement, StatementKind,
};
use super::constant::Literal;
use crate::ir::{Constant, Text};

impl Display for Statement {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let quoted = |path: &Text| Literal(&Constant::String(path.clone())).to_string();
        match &self.kind {
            StatementKind::Expr(expr) => write!(out, "{expr}"),
            StatementKind::Let(bindings) => write!(out, "let {}", joined(bindings, " and ")),
            StatementKind::Include(path) => write!(out, "#include {}", quoted(path)),
            StatementKind::Module(path) => write!(out, "#module {}", quoted(path)),
            StatementKind::Open(module) => write!(out, "#open {module}"),
            StatementKind::Context(Purity::Pure) => write!(out, "#pure ()"),
            StatementKind::Context(Purity::Impure) => write!(out, "#impure ()"),
            StatementKind::Context(Purity::Uncertain) => write!(out, "#uncertain ()"),
            StatementKind::Verbosity(level) => write!(out, "#verbosity {level}"),
            StatementKind::Dump(Dump::Values, _) => write!(out, "#dumpenv ()"),
            StatementKind::Dump(Dump::Labels, _) => write!(out, "#dumppurityenv ()"),
            StatementKind::Report(_) | StatementKind::Progress(_) => Ok(()),
        }
    }
}

impl Display for Binding {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self {
            Binding::Pattern(pattern, value) => write!(out, "{pattern} = {value}"),
            _ => joined(self.definitions(), " and ").fmt(out),
        }
    }
}

impl Display for Definition {
    fn fmt(&self, out: &mut Formatter) -> Result {
        write!(out, "{}{} = {}", if self.lazy { "lazy " } else { "" }, self.binder.name, self.value)
    }
}

impl Display for Expr {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match &self.kind {
            ExprKind::Literal(constant) => Literal(constant).fmt(out),
            ExprKind::Name(name, _) => out.write_str(name),
            ExprKind::List(elements) => write!(out, "[{}]", joined(elements, ", ")),
            ExprKind::Vector(elements) => write!(out, "[|{}|]", joined(elements, ", ")),
            ExprKind::Dict(fields) => write!(out, "{{{}}}", joined(fields, ", ")),
            ExprKind::With(dict, fields) => {
                write!(out, "{{{} with {}}}", Operand(dict), joined(fields, ", "))
            }
            ExprKind::Field(dict, key) => write!(out, "{}:{}", Operand(dict), key.name),
            ExprKind::Function(function) => {
                write!(out, "fun {} -> {}", joined(&function.params, " "), function.body)
            }
            ExprKind::Apply(callee, arguments) => {
                write!(out, "{} {}", Operand(callee), joined(arguments.iter().map(Operand), " "))
            }
            ExprKind::Primitive(primitive, operands) => {
                write!(out, "{primitive:?} {}", joined(operands.iter().map(Operand), " "))
            }
            ExprKind::Not(operand) => write!(out, "not {}", Operand(operand)),
            ExprKind::Negate(operand) => write!(out, "- {}", Operand(operand)),
            ExprKind::Binary(operator, _, pair) => {
                write!(out, "{} {} {}", Operand(&pair[0]), operator.symbol(), Operand(&pair[1]))
            }
            ExprKind::If(parts) => {
                let [test, yes, no] = &**parts;
                write!(out, "if {test} then {yes} else {}", Operand(no))
            }
            ExprKind::Let(bindings, body) => {
                write!(out, "let {} in\n  {body}", joined(bindings, " and "))
            }
            ExprKind::Match(subject, arms) => {
                write!(out, "match {subject} with {{ {} }}", joined(arms, ", "))
            }
            ExprKind::Pure(body) => write!(out, "pure {}", Operand(body)),
            ExprKind::Impure(body) => write!(out, "impure {}", Operand(body)),
        }
    }
}

struct Operand<'a>(&'a Expr);

impl Display for Operand<'_> {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let is_atom = match &self.0.kind {
            ExprKind::Literal(Constant::Complex(..)) => false,
            ExprKind::Literal(constant) => !Literal(constant).to_string().starts_with('-'),
            ExprKind::Name(..)
            | ExprKind::List(_)
            | ExprKind::Vector(_)
            | ExprKind::Dict(_)
            | ExprKind::With(..)
            | ExprKind::Field(..) => true,
            _ => false,
        };
        if is_atom { self.0.fmt(out) } else { write!(out, "({})", self.0) }
    }
}

impl Display for Arm {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match &self.guard {
            Some(guard) => write!(out, "{} if {guard} -> {}", self.pattern, self.body),
            None => write!(out, "{} -> {}", self.pattern, self.body),
        }
    }
}

impl Display for Pattern {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match &self.kind {
            PatternKind::Wildcard => out.write_str("_"),
            PatternKind::Name(binder) => out.write_str(&binder.name),
            PatternKind::Literal(constant) => Literal(constant).fmt(out),
            PatternKind::List(elements, None) => write!(out, "[{}]", joined(elements, ", ")),
            PatternKind::List(heads, Some(rest)) => {
                write!(out, "({} :: {rest})", joined(heads, " :: "))
            }
            PatternKind::Dict(fields) => {
                let fields = fields.iter().map(|(key, part)| format!("{} = {part}", key.name));
                write!(out, "{{{}}}", joined(fields, ", "))
            }
        }
    }
}

fn joined(parts: impl IntoIterator<Item: Display> + Clone, separator: &str) -> impl Display {
    fmt::from_fn(move |out| {
        for (index, part) in parts.clone().into_iter().enumerate() {
            write!(out, "{}{part}", if index == 0 { "" } else { separator })?;
        }
        Ok(())
    })
}
