//! Warns of operations that must fail, from the types that can be read off the text.

use rustc_hash::FxHashMap;

use super::ast::{Binding, BindingId, Expr, ExprKind, Operator, Statement, StatementKind, Target};
use super::resolve::{Members, Variables};
use crate::front::{Diagnostic, Kind, Span};
use crate::ir::{Constant, Op};

pub fn certain_failures(statements: &[Statement], variables: &Variables) -> Vec<Diagnostic> {
    let mut checker = Checker { variables, types: FxHashMap::default(), warnings: Vec::new() };
    for statement in statements {
        match &statement.kind {
            StatementKind::Expr(expr) => _ = checker.expr(expr),
            StatementKind::Let(bindings) => bindings.iter().for_each(|b| checker.binding(b)),
            _ => {}
        }
    }
    checker.warnings
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Type {
    Unit,
    Bool,
    Int,
    Float,
    Complex,
    /// One of the three before.
    Number,
    Char,
    String,
    List,
    Dict,
    Vector,
    Function,
}

impl Type {
    fn of(constant: &Constant) -> Type {
        match constant {
            Constant::Unit => Type::Unit,
            Constant::Nil => Type::List,
            Constant::Bool(_) => Type::Bool,
            Constant::Small(_) | Constant::Big(_) => Type::Int,
            Constant::Float(_) => Type::Float,
            Constant::Complex(..) => Type::Complex,
            Constant::Char(_) => Type::Char,
            Constant::String(_) => Type::String,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Type::Unit => "`()`",
            Type::Bool => "a boolean",
            Type::Int => "an int",
            Type::Float => "a float",
            Type::Complex => "a complex",
            Type::Number => "a number",
            Type::Char => "a char",
            Type::String => "a string",
            Type::List => "a list",
            Type::Dict => "a dict",
            Type::Vector => "a vector",
            Type::Function => "a function",
        }
    }

    fn is_number(self) -> bool {
        matches!(self, Type::Int | Type::Float | Type::Complex | Type::Number)
    }
}

/// The types that an operand may have, and their description.
type Expected = (&'static [Type], &'static str);

const BOOLEAN: Expected = (&[Type::Bool], "a boolean");
const FUNCTION: Expected = (&[Type::Function], "a function");
const DICT: Expected = (&[Type::Dict], "a dict");
const INT: Expected = (&[Type::Int, Type::Number], "an int");
const LIST: Expected = (&[Type::List], "a list");
const REAL: Expected = (&[Type::Int, Type::Float, Type::Number, Type::Vector], "a real number");
const NUMBER: Expected =
    (&[Type::Int, Type::Float, Type::Complex, Type::Number, Type::Vector], "a number");
const SEQUENCE: Expected = (&[Type::List, Type::String, Type::Vector], "a list, string or vector");
const ORDERED: Expected = (
    &[
        Type::Int,
        Type::Float,
        Type::Number,
        Type::Bool,
        Type::Char,
        Type::String,
        Type::List,
        Type::Vector,
    ],
    "a value that has an order",
);

struct Checker<'a> {
    variables: &'a Variables,
    types: FxHashMap<BindingId, Type>,
    warnings: Vec<Diagnostic>,
}

impl Checker<'_> {
    fn binding(&mut self, binding: &Binding) {
        if let Binding::Pattern(_, value) = binding {
            self.expr(value);
        }
        for definition in binding.definitions() {
            let found = self.expr(&definition.value);
            self.types.extend(found.map(|found| (definition.binder.id, found)));
        }
    }

    /// Gives the type of the expression's value, if that is certain.
    fn expr(&mut self, expr: &Expr) -> Option<Type> {
        match &expr.kind {
            ExprKind::Literal(constant) => return Some(Type::of(constant)),
            ExprKind::Name(_, Target::Variable(id)) => return self.types.get(id).copied(),
            ExprKind::Binary(operator, at, pair) => return self.binary(*operator, *at, pair),
            ExprKind::Negate(operand) => return self.operand(operand, NUMBER, "-"),
            ExprKind::Let(bindings, body) => {
                bindings.iter().for_each(|binding| self.binding(binding));
                return self.expr(body);
            }
            ExprKind::Not(operand) => _ = self.operand(operand, BOOLEAN, "not"),
            ExprKind::If(parts) => {
                self.operand(&parts[0], BOOLEAN, "if");
                parts[1..].iter().for_each(|branch| _ = self.expr(branch));
            }
            ExprKind::Field(dict, key) => {
                self.operand(dict, DICT, ":");
                if let ExprKind::Name(name, Target::Variable(id)) = &dict.kind
                    && matches!(self.variables[*id].members, Some(Members::Literal(_)))
                {
                    let message = format!("`{name}` has no key `{}`", key.name);
                    self.warn(key.span, "key error", message, None);
                }
            }
            ExprKind::Apply(callee, arguments) => {
                self.callee(callee, &arguments[0]);
                arguments.iter().for_each(|argument| _ = self.expr(argument));
            }
            _ => expr.each_child(&mut |child| _ = self.expr(child)),
        }
        match expr.kind {
            ExprKind::Not(_) => Some(Type::Bool),
            ExprKind::List(_) => Some(Type::List),
            ExprKind::Vector(_) => Some(Type::Vector),
            ExprKind::Dict(_) | ExprKind::With(..) => Some(Type::Dict),
            ExprKind::Function(_) => Some(Type::Function),
            _ => None,
        }
    }

    fn callee(&mut self, callee: &Expr, argument: &Expr) {
        let Some(found) = self.expr(callee).filter(|&found| found != Type::Function) else {
            return;
        };
        let help = match argument.kind {
            ExprKind::Literal(Constant::Small(..0)) => "to subtract, put a space after the `-`",
            _ => "a `;`, a `,` or an operator may be missing after it",
        };
        let message =
            format!("{} is applied to an argument, as if it were a function", found.name());
        self.warn(callee.span, "type error", message, Some(help));
    }

    /// Gives the operand's type, if it is known and fits.
    fn operand(&mut self, operand: &Expr, expected: Expected, symbol: &str) -> Option<Type> {
        let found = self.expr(operand)?;
        if expected.0.contains(&found) {
            return Some(found);
        }
        let message = format!("`{symbol}` needs {}, but this is {}", expected.1, found.name());
        let help = match (symbol, found) {
            ("+", Type::String | Type::List) => Some("join strings and lists with `++`"),
            ("++", _) => Some("`show` turns any value into a string"),
            _ => None,
        };
        self.warn(operand.span, "type error", message, help);
        None
    }

    fn binary(&mut self, operator: Operator, at: Span, [left, right]: &[Expr; 2]) -> Option<Type> {
        let (on_left, on_right) = match operator {
            Operator::Sequence | Operator::Equal | Operator::NotEqual => (None, None),
            Operator::Pipe => (None, Some(FUNCTION)),
            Operator::ComposeForward | Operator::ComposeBackward => {
                (Some(FUNCTION), Some(FUNCTION))
            }
            Operator::And | Operator::Or => (Some(BOOLEAN), None),
            Operator::Strict(Op::Cons) => (None, Some(LIST)),
            Operator::Strict(Op::Concat) => (Some(SEQUENCE), Some(SEQUENCE)),
            Operator::Strict(Op::Index) => (Some(SEQUENCE), Some(INT)),
            Operator::Strict(Op::Remainder | Op::MakeComplex) => (Some(REAL), Some(REAL)),
            _ if operator.is_comparison() => (Some(ORDERED), Some(ORDERED)),
            _ => (Some(NUMBER), Some(NUMBER)),
        };
        let symbol = operator.symbol();
        let [a, b] =
            [(left, on_left), (right, on_right)].map(|(operand, expected)| match expected {
                Some(expected) => self.operand(operand, expected, symbol),
                None => self.expr(operand),
            });
        let Operator::Strict(op) = operator else {
            return operator.is_comparison().then_some(Type::Bool);
        };
        let numbers = a.zip(b).is_some_and(|(a, b)| a.is_number() && b.is_number());
        if let Some((a, b)) = a.zip(b).filter(|(a, b)| a != b && !numbers)
            && (op == Op::Concat || operator.is_comparison())
        {
            let message = format!("`{symbol}` cannot take {} and {}", a.name(), b.name());
            self.warn(at, "type error", message, None);
        }
        let by_zero = matches!(right.kind, ExprKind::Literal(Constant::Small(0)));
        if matches!(op, Op::Divide | Op::Remainder) && by_zero && a == Some(Type::Int) {
            self.warn(at, "arithmetic error", "an int is divided by zero".to_owned(), None);
        }
        match op {
            _ if operator.is_comparison() => Some(Type::Bool),
            Op::Cons => Some(Type::List),
            Op::Concat => a.filter(|_| a == b),
            Op::Index => None,
            Op::MakeComplex => numbers.then_some(Type::Complex),
            _ => numbers.then_some(Type::Number),
        }
    }

    fn warn(&mut self, span: Span, error: &str, message: String, help: Option<&str>) {
        let label = format!("{error}, if this is ever reached");
        let warning = Diagnostic::new(Kind::Warning, span, message).label(label);
        self.warnings.push(Diagnostic { help: help.map(Box::from), ..warning });
    }
}
