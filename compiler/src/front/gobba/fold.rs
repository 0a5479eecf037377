//! The source-level optimiser: constant folding, constant conditions and the boolean laws.
//!
//! A node is rewritten after its children, until no rule applies, so one walk reaches the form that
//! repeated walks would. A rule applies only where it loses no effect, error or value, and every
//! operation that can fail keeps its place. No function is ever run, and large constants are left
//! alone, so the work is linear.

use std::cmp::Ordering;

use gobba_number::{self as number, Number};
use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{
    Binding, BindingId, Definition, Expr, ExprKind, Operator, Statement, StatementKind, Target,
};
use super::resolve::Variables;
use crate::ir::{Constant, Op};

const MAX_CONSTANT_BYTES: usize = 512;
/// Operands higher than this are not searched for a repeated or harmless test.
const MAX_TEST_HEIGHT: u32 = 6;

pub struct Folder<'a> {
    variables: &'a Variables,
    constants: FxHashMap<BindingId, Constant>,
    booleans: FxHashSet<BindingId>,
}

impl<'a> Folder<'a> {
    pub fn new(variables: &'a Variables) -> Folder<'a> {
        Folder { variables, constants: FxHashMap::default(), booleans: FxHashSet::default() }
    }

    pub fn statement(&mut self, statement: &mut Statement) {
        match &mut statement.kind {
            StatementKind::Expr(expr) => self.expr(expr),
            StatementKind::Let(bindings) => bindings.iter_mut().for_each(|b| _ = self.binding(b)),
            _ => {}
        }
    }

    /// True if the name is a constant, which then takes the place of its every use.
    fn binding(&mut self, binding: &mut Binding) -> bool {
        binding.each_value_mut(&mut |value| self.expr(value));
        let Binding::Value(Definition { binder, value, .. }) = binding else { return false };
        if let Some(constant) = small_constant(value) {
            self.constants.insert(binder.id, constant.clone());
            return true;
        }
        if self.is_boolean(value) {
            self.booleans.insert(binder.id);
        }
        false
    }

    fn expr(&mut self, expr: &mut Expr) {
        if let ExprKind::Let(bindings, body) = &mut expr.kind {
            bindings.retain_mut(|binding| !self.binding(binding));
            self.expr(body);
        } else {
            expr.each_child_mut(&mut |child| self.expr(child));
        }
        self.simplify(expr);
    }

    fn simplify(&self, expr: &mut Expr) {
        while let Some(simpler) = self.rewrite(expr) {
            *expr = Expr { written: expr.written, ..simpler };
        }
    }

    /// May take parts out of `expr` if it gives a replacement.
    fn rewrite(&self, expr: &mut Expr) -> Option<Expr> {
        let span = expr.span;
        let literal = |constant| Some(Expr::leaf(ExprKind::Literal(constant), span));
        match &mut expr.kind {
            ExprKind::Name(_, Target::Variable(id)) => literal(self.constants.get(id)?.clone()),
            ExprKind::Negate(operand) => {
                literal(number::negate(&small_constant(operand)?.number()?).into())
            }
            ExprKind::Not(operand) => match &mut operand.kind {
                ExprKind::Literal(Constant::Bool(value)) => literal(Constant::Bool(!*value)),
                ExprKind::Not(inner) if self.is_boolean(inner) => Some(inner.take()),
                _ => None,
            },
            ExprKind::If(parts) => Some(parts[if truth(&parts[0])? { 1 } else { 2 }].take()),
            ExprKind::Let(bindings, body) if bindings.is_empty() => Some(body.take()),
            ExprKind::Pure(body) => literal(small_constant(body)?.clone()),
            ExprKind::Binary(Operator::Sequence, _, pair) => {
                matches!(pair[0].kind, ExprKind::Literal(_)).then(|| pair[1].take())
            }
            ExprKind::Binary(Operator::And | Operator::Or, ..) => self.logic(expr),
            ExprKind::Binary(operator, _, pair) => {
                literal(evaluate(*operator, small_constant(&pair[0])?, small_constant(&pair[1])?)?)
            }
            _ => None,
        }
    }

    /// The laws of `&&`, and their duals for `||`.
    fn logic(&self, expr: &mut Expr) -> Option<Expr> {
        let ExprKind::Binary(operator, _, pair) = &mut expr.kind else { return None };
        // The value of the left operand that lets the right one run.
        let neutral = *operator == Operator::And;
        let dual = if neutral { Operator::Or } else { Operator::And };
        let [left, right] = &mut **pair;
        if let Some(value) = truth(left) {
            return Some(if value == neutral { right.take() } else { left.take() });
        }
        self.assume(left, neutral, right);
        match (truth(right), &mut left.kind, &mut right.kind) {
            (Some(value), ..) if value == neutral => self.is_boolean(left).then(|| left.take()),
            (Some(_), ..) => self.is_harmless_test(left).then(|| right.take()),
            // De Morgan. The checks of the two operands stay where the two `not`s stood.
            (None, ExprKind::Not(a), ExprKind::Not(b)) => {
                let kind = ExprKind::Binary(dual, left.span, [a.take(), b.take()].into());
                let mut inner = Expr { kind, ..*expr };
                self.simplify(&mut inner);
                Some(Expr { kind: ExprKind::Not(inner.into()), span: right.span, ..*expr })
            }
            // Absorption from the right: `(a || b) && a`.
            (None, ExprKind::Binary(inner, _, pair), _) if *inner == dual => {
                let [a, b] = &mut **pair;
                let absorbs = self.is_boolean(a) && self.is_harmless_test(b) && self.same(a, right);
                absorbs.then(|| a.take())
            }
            _ => None,
        }
    }

    /// Simplifies `later`, given that `test` has just given `value`. This is where complement,
    /// absorption and idempotence come from: `a && not a` is `a && false`.
    fn assume(&self, test: &Expr, value: bool, later: &mut Expr) {
        if let ExprKind::Not(inner) = &test.kind {
            return self.assume(inner, !value, later);
        }
        if self.same(test, later) {
            later.kind = ExprKind::Literal(Constant::Bool(value));
            return;
        }
        let mut first = &mut *later;
        match &mut first.kind {
            ExprKind::Not(inner) => first = inner,
            ExprKind::Binary(Operator::And | Operator::Or, _, pair) => first = &mut pair[0],
            _ => return,
        }
        if first.height <= MAX_TEST_HEIGHT {
            self.assume(test, value, first);
            self.simplify(later);
        }
    }

    /// Whether the two are one expression that has no effect, and gives one result every time.
    fn same(&self, a: &Expr, b: &Expr) -> bool {
        a.height <= MAX_TEST_HEIGHT
            && match (&a.kind, &b.kind) {
                (ExprKind::Literal(a), ExprKind::Literal(b)) => a == b,
                (ExprKind::Name(_, a), ExprKind::Name(_, b)) => a == b,
                (ExprKind::Not(a), ExprKind::Not(b))
                | (ExprKind::Negate(a), ExprKind::Negate(b)) => self.same(a, b),
                (ExprKind::Field(a, x), ExprKind::Field(b, y)) => {
                    x.name == y.name && self.same(a, b)
                }
                (ExprKind::Binary(x, _, a), ExprKind::Binary(y, _, b)) => {
                    x == y
                        && *x != Operator::Pipe
                        && self.same(&a[0], &b[0])
                        && self.same(&a[1], &b[1])
                }
                _ => false,
            }
    }

    /// Whether its value, if it has one, is a boolean.
    fn is_boolean(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Literal(Constant::Bool(_)) | ExprKind::Not(_) => true,
            ExprKind::Name(_, Target::Variable(id)) => self.booleans.contains(id),
            ExprKind::Binary(Operator::And | Operator::Or, _, pair) => self.is_boolean(&pair[1]),
            ExprKind::Binary(operator, ..) => operator.is_comparison(),
            _ => false,
        }
    }

    /// Whether it always gives a boolean, and does nothing else.
    fn is_harmless_test(&self, expr: &Expr) -> bool {
        let is_plain = |operand: &Expr| match operand.kind {
            ExprKind::Name(_, Target::Variable(id)) => !self.variables[id].lazy,
            _ => operand.is_flat_literal(),
        };
        expr.height <= MAX_TEST_HEIGHT
            && match &expr.kind {
                ExprKind::Literal(_) | ExprKind::Name(..) => self.is_boolean(expr),
                ExprKind::Not(inner) => self.is_harmless_test(inner),
                ExprKind::Binary(Operator::And | Operator::Or, _, pair) => {
                    pair.iter().all(|operand| self.is_harmless_test(operand))
                }
                ExprKind::Binary(Operator::Equal | Operator::NotEqual, _, pair) => {
                    pair.iter().all(is_plain) && pair.iter().any(Expr::is_flat_literal)
                }
                _ => false,
            }
    }
}

fn truth(expr: &Expr) -> Option<bool> {
    match expr.kind {
        ExprKind::Literal(Constant::Bool(value)) => Some(value),
        _ => None,
    }
}

fn small_constant(expr: &Expr) -> Option<&Constant> {
    let ExprKind::Literal(constant) = &expr.kind else { return None };
    let bytes = match constant {
        Constant::Big(n) => n.bits() as usize / 8,
        Constant::String(text) => text.len(),
        _ => 0,
    };
    (bytes <= MAX_CONSTANT_BYTES).then_some(constant)
}

/// Nothing if the operation fails, which is then left to do so at run time.
fn evaluate(operator: Operator, a: &Constant, b: &Constant) -> Option<Constant> {
    let numbers = a.number().zip(b.number());
    let equal = || numbers.as_ref().map_or(a == b, |(a, b)| number::equal(a, b));
    let order = |holds: fn(Ordering) -> bool| {
        let ordering = match (&numbers, a, b) {
            (Some((a, b)), ..) => number::compare(a, b).ok()?,
            (_, Constant::String(a), Constant::String(b)) => Some(a.cmp(b)),
            (_, Constant::Char(a), Constant::Char(b)) => Some(a.cmp(b)),
            (_, Constant::Bool(a), Constant::Bool(b)) => Some(a.cmp(b)),
            _ => return None,
        };
        Some(Constant::Bool(ordering.is_some_and(holds)))
    };
    match (operator, a, b) {
        (Operator::Equal, ..) => Some(Constant::Bool(equal())),
        (Operator::NotEqual, ..) => Some(Constant::Bool(!equal())),
        (Operator::Strict(Op::Less), ..) => order(Ordering::is_lt),
        (Operator::Strict(Op::LessEqual), ..) => order(Ordering::is_le),
        (Operator::Strict(Op::Greater), ..) => order(Ordering::is_gt),
        (Operator::Strict(Op::GreaterEqual), ..) => order(Ordering::is_ge),
        (Operator::Strict(Op::Concat), Constant::String(a), Constant::String(b)) => {
            Some(Constant::String(format!("{a}{b}").into()))
        }
        (Operator::Strict(op), ..) => {
            let (a, b) = numbers?;
            arithmetic(op, &a, &b).map(Constant::from)
        }
        _ => None,
    }
}

fn arithmetic(op: Op, a: &Number, b: &Number) -> Option<Number> {
    match op {
        Op::Add => Some(number::add(a, b)),
        Op::Subtract => Some(number::subtract(a, b)),
        Op::Multiply => Some(number::multiply(a, b)),
        Op::Divide => number::divide(a, b).ok(),
        Op::Remainder => number::remainder(a, b).ok(),
        Op::Power => Some(number::power(a, b)),
        Op::MakeComplex => number::make_complex(a, b).ok(),
        _ => None,
    }
}
