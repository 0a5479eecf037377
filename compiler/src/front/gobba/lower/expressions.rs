//! Expressions and operators.

use super::{Helper, Lowerer, Position, if_else, let_in, string};
use crate::front::Span;
use crate::front::gobba::ast::{Expr, ExprKind, Key, Operator, Primitive, Target};
use crate::ir::tree::{Binding, Term};
use crate::ir::{Constant, Op};

impl Lowerer<'_> {
    pub(super) fn value(&mut self, expr: &Expr) -> Term {
        self.expr(expr, Position::Inner)
    }

    pub(super) fn values(&mut self, exprs: &[Expr]) -> Vec<Term> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    pub(super) fn expr(&mut self, expr: &Expr, position: Position) -> Term {
        let term = self.untraced(expr, position);
        self.trace(expr, term, position)
    }

    fn untraced(&mut self, expr: &Expr, position: Position) -> Term {
        let span = expr.span;
        if let Some(sum) = self.sum_without_vector(expr) {
            return sum;
        }
        match &expr.kind {
            ExprKind::Literal(constant) => Term::Constant(constant.clone()),
            ExprKind::Name(_, target) => self.name(*target, span),
            ExprKind::List(elements) => self.list(elements),
            ExprKind::Vector(elements) => {
                let list = self.list(elements);
                self.runtime("vector_of_elements", [list], span)
            }
            ExprKind::Dict(fields) => Term::Record(self.fields(fields)),
            ExprKind::With(dict, fields) => {
                Term::With(self.value(dict).into(), self.fields(fields), self.site(span))
            }
            ExprKind::Field(dict, key) => {
                let dict = self.value(dict);
                self.read_field(dict, key)
            }
            ExprKind::Function(function) => {
                Term::Lambda(self.function(&"fun".into(), function).into())
            }
            ExprKind::Apply(callee, arguments) => self.apply(callee, arguments, None),
            ExprKind::Primitive(primitive, operands) => self.primitive(*primitive, operands, span),
            ExprKind::Not(operand) => self.unary(Op::Not, operand, span),
            ExprKind::Negate(operand) => self.unary(Op::Negate, operand, span),
            ExprKind::Let(..) => {
                let mut steps = Vec::new();
                let last = self.steps(expr, &mut steps);
                let_in(steps, self.expr(last, position))
            }
            ExprKind::Binary(operator, at, operands) => {
                self.binary(*operator, *at, operands, position)
            }
            ExprKind::If(parts) => {
                let [test, yes, no] = &**parts;
                let test = self.condition(test, test.written);
                if_else(test, self.expr(yes, position), self.expr(no, position))
            }
            ExprKind::Match(subject, arms) => self.matching(subject, arms, span, position),
            ExprKind::Pure(body) => self.pure_block(body, span, position),
            ExprKind::Impure(body) => self.impure_block(body, span, position),
        }
    }

    fn name(&mut self, target: Target, span: Span) -> Term {
        match target {
            Target::Variable(id) if self.input.names.variables[id].lazy => {
                Term::Force(self.variable(id).into(), self.site(span))
            }
            Target::Variable(id) => self.variable(id),
            Target::Member(member) => self.member(member, span),
            Target::Module(module) => self.module(module, span),
            Target::Unresolved => unreachable!("a program with a name error is not lowered"),
        }
    }

    fn list(&mut self, elements: &[Expr]) -> Term {
        match elements {
            [] => Term::Constant(Constant::Nil),
            _ => Term::List(self.values(elements)),
        }
    }

    fn unary(&mut self, op: Op, operand: &Expr, span: Span) -> Term {
        let operand = self.value(operand);
        self.op(op, [operand], span)
    }

    pub(super) fn read_field(&mut self, dict: Term, key: &Key) -> Term {
        let field = self.op(Op::Field, [dict, string(key.name.clone())], key.span);
        self.force_field(field, key.span)
    }

    fn force_field(&mut self, field: Term, span: Span) -> Term {
        if self.input.names.lazy_fields {
            Term::Force(field.into(), self.site(span))
        } else {
            field
        }
    }

    fn primitive(&mut self, primitive: Primitive, operands: &[Expr], span: Span) -> Term {
        let mut operands = self.values(operands);
        match primitive {
            Primitive::Runtime(prim) => self.op(prim, operands, span),
            Primitive::Force => self.force_field(operands.remove(0), span),
            Primitive::Catch => Term::Catch(operands.remove(0).into(), self.site(span)),
        }
    }

    /// `piped` is one more argument, which has been evaluated already.
    fn apply(&mut self, callee: &Expr, arguments: &[Expr], piped: Option<Term>) -> Term {
        let count = arguments.len() + usize::from(piped.is_some());
        let lower_arguments = |this: &mut Self| {
            let mut terms = this.values(arguments);
            terms.extend(piped);
            terms
        };
        if let Some(prim) = self.wrapped_primitive(callee, count) {
            let operands = lower_arguments(self);
            return self.op(prim, operands, callee.span);
        }
        Term::Apply(self.value(callee).into(), lower_arguments(self), self.site(callee.written))
    }

    /// Flattens a chain of `let` and `>>` into `out`, and gives the expression that ends it.
    fn steps<'e>(&mut self, mut expr: &'e Expr, out: &mut Vec<Binding>) -> &'e Expr {
        loop {
            expr = match &expr.kind {
                ExprKind::Let(bindings, body) => {
                    bindings.iter().for_each(|binding| self.binding(binding, out));
                    body
                }
                ExprKind::Binary(Operator::Sequence, _, operands) => {
                    self.discard(&operands[0], out);
                    &operands[1]
                }
                _ => return expr,
            }
        }
    }

    fn discard(&mut self, expr: &Expr, out: &mut Vec<Binding>) {
        let last = self.steps(expr, out);
        out.push(Binding::Discard(self.value(last)));
    }

    /// A term that gives a boolean, or fails at `span`.
    pub(super) fn condition(&mut self, test: &Expr, span: Span) -> Term {
        let term = self.value(test);
        let term = self.trace_condition(test, term);
        match test.kind {
            ExprKind::Not(_) => term,
            ExprKind::Binary(operator, ..) if operator.is_comparison() => term,
            _ => self.op(Op::Condition, [term], span),
        }
    }

    fn binary(&mut self, operator: Operator, at: Span, pair: &[Expr; 2], end: Position) -> Term {
        let [left, right] = pair;
        let boolean = |value| Term::Constant(Constant::Bool(value));
        let mut before = Vec::new();
        let result = match operator {
            Operator::And => {
                if_else(self.condition(left, at), self.expr(right, end), boolean(false))
            }
            Operator::Or => if_else(self.condition(left, at), boolean(true), self.expr(right, end)),
            Operator::Equal => self.equal(pair, at),
            Operator::NotEqual => {
                let equal = self.equal(pair, at);
                self.op(Op::Not, [equal], at)
            }
            Operator::Strict(op) => {
                let operands = self.values(pair);
                self.op(op, operands, at)
            }
            Operator::ComposeForward => {
                Term::Compose(self.value(left).into(), self.value(right).into(), self.site(at))
            }
            Operator::ComposeBackward => {
                let second = self.held(left, &mut before);
                Term::Compose(self.value(right).into(), second.into(), self.site(at))
            }
            Operator::Pipe => {
                let piped = Some(self.held(left, &mut before));
                match &right.kind {
                    ExprKind::Apply(callee, arguments) if right.span == right.written => {
                        self.apply(callee, arguments, piped)
                    }
                    _ => self.apply(right, &[], piped),
                }
            }
            Operator::Sequence => {
                self.discard(left, &mut before);
                let last = self.steps(right, &mut before);
                self.expr(last, end)
            }
        };
        let_in(before, result)
    }

    fn held(&mut self, expr: &Expr, out: &mut Vec<Binding>) -> Term {
        let term = self.value(expr);
        Term::Var(self.hold(term, out))
    }

    /// The primitive cannot force a lazy field, so where it could meet one the library compares.
    fn equal(&mut self, pair: &[Expr; 2], at: Span) -> Term {
        if !self.input.names.lazy_fields || pair.iter().any(Expr::is_flat_literal) {
            let operands = self.values(pair);
            return self.op(Op::Equal, operands, at);
        }
        let mut before = Vec::new();
        let vars = pair.each_ref().map(|operand| {
            let term = self.value(operand);
            self.hold(term, &mut before)
        });
        let test = self.op(Op::IsContainer, [Term::Var(vars[0])], at);
        let deep = self.call_helper(Helper::DeepEqual, vars.map(Term::Var), at);
        // The check tells later passes the type, and keeps this place on the stack for errors.
        let deep = self.op(Op::Condition, [deep], at);
        let_in(before, if_else(test, deep, self.op(Op::Equal, vars.map(Term::Var), at)))
    }
}
