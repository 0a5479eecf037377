//! Patterns become tests and reads, in the order that the language gives them.

use super::{Lowerer, Position, UNIT, if_else, let_in, string};
use crate::front::Span;
use crate::front::gobba::ast::{Arm, Expr, Key, Pattern, PatternKind};
use crate::ir::tree::{Binding, Term};
use crate::ir::{Constant, Op, Var};

/// The work of matching: runs of bindings, each followed by a test that must hold.
#[derive(Default)]
struct Plan {
    tested: Vec<(Vec<Binding>, Term)>,
    /// The bindings after the last test.
    rest: Vec<Binding>,
}

impl Plan {
    fn test(&mut self, test: Term) {
        self.tested.push((std::mem::take(&mut self.rest), test));
    }
}

impl Lowerer<'_> {
    pub(super) fn matching(&mut self, of: &Expr, arms: &[Arm], span: Span, end: Position) -> Term {
        let mut before = Vec::new();
        let value = self.value(of);
        let subject = self.hold(value, &mut before);
        let arms: Vec<_> = arms.iter().map(|arm| self.arm(arm, subject, end)).collect();
        let mut result = self.runtime("fail_match", [Term::Var(subject)], span);
        for (plan, body) in arms.into_iter().rev() {
            let mut body = let_in(plan.rest, body);
            if plan.tested.is_empty() {
                result = body;
                continue;
            }
            let label = self.entities.label();
            for (bindings, test) in plan.tested.into_iter().rev() {
                body = let_in(bindings, if_else(test, body, Term::Exit(label)));
            }
            result = Term::Attempt { label, body: body.into(), handler: result.into() };
        }
        let_in(before, result)
    }

    fn arm(&mut self, arm: &Arm, subject: Var, end: Position) -> (Plan, Term) {
        let mut plan = Plan::default();
        self.plan(&arm.pattern, Term::Var(subject), &mut plan);
        if let Some(guard) = &arm.guard {
            plan.test(self.condition(guard, guard.written));
        }
        (plan, self.expr(&arm.body, end))
    }

    /// Binds the names of a pattern that must fit.
    pub(super) fn destructure(&mut self, pattern: &Pattern, subject: Var, out: &mut Vec<Binding>) {
        let mut plan = Plan::default();
        self.plan(pattern, Term::Var(subject), &mut plan);
        for (bindings, test) in plan.tested {
            out.extend(bindings);
            let failure = self.runtime("fail_match", [Term::Var(subject)], pattern.span);
            out.push(Binding::Discard(if_else(test, UNIT, failure)));
        }
        out.extend(plan.rest);
    }

    /// `value` can neither fail nor have an effect, so it is read only if the pattern needs it.
    fn plan(&mut self, pattern: &Pattern, value: Term, plan: &mut Plan) {
        let span = pattern.span;
        match &pattern.kind {
            PatternKind::Wildcard => {}
            PatternKind::Name(binder) => plan.rest.push(Binding::Value(self.bind(binder), value)),
            PatternKind::Literal(constant) => {
                plan.test(self.op(Op::Equal, [value, Term::Constant(constant.clone())], span));
            }
            PatternKind::List(elements, rest) => {
                let mut list = value;
                for element in elements {
                    let cell = self.hold(list, &mut plan.rest);
                    plan.test(self.op(Op::IsCell, [Term::Var(cell)], span));
                    let head = self.op(Op::Head, [Term::Var(cell)], span);
                    self.plan(element, head, plan);
                    list = self.op(Op::Tail, [Term::Var(cell)], span);
                }
                match rest {
                    Some(rest) => self.plan(rest, list, plan),
                    None => {
                        plan.test(self.op(Op::Equal, [list, Term::Constant(Constant::Nil)], span))
                    }
                }
            }
            PatternKind::Dict(fields) if fields.is_empty() => {
                plan.test(self.op(Op::IsDict, [value], span));
            }
            PatternKind::Dict(fields) => {
                let dict = self.hold(value, &mut plan.rest);
                self.plan_fields(fields, dict, plan);
            }
        }
    }

    /// Finds every key, then forces every field, and only then looks at the values.
    fn plan_fields(&mut self, fields: &[(Key, Pattern)], dict: Var, plan: &mut Plan) {
        for (key, _) in fields {
            plan.test(self.op(Op::HasField, [Term::Var(dict), string(key.name.clone())], key.span));
        }
        let values = fields.iter().map(|(key, _)| match self.read_field(Term::Var(dict), key) {
            forced @ Term::Force(..) => Term::Var(self.hold(forced, &mut plan.rest)),
            plain => plain,
        });
        for (value, (_, pattern)) in values.collect::<Vec<_>>().into_iter().zip(fields) {
            self.plan(pattern, value, plan);
        }
    }
}
