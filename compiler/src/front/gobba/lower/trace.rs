//! The step trace of `#verbosity 2`: wraps each call, operator, condition and forcing in calls that
//! print its text and its value.
//!
//! All of the program's own code is wrapped, and a global slot says whether to print. So a function
//! is traced when a traced statement calls it, wherever it was written. Tail calls stay tail calls.

use super::{Helper, Lowerer, Position, Slot, let_in, string};
use crate::front::Span;
use crate::front::gobba::ast::{Expr, ExprKind, Operator, Target};
use crate::ir::tree::{Binding, Term};

const MAX_TEXT_CHARS: usize = 72;

enum Step {
    /// It runs code whose steps are shown below it, one level deeper.
    Call,
    Operation,
    /// Its last operand is in tail position if it is.
    Logic,
}

impl Lowerer<'_> {
    fn is_tracing(&self) -> bool {
        self.input.trace && !self.place.in_library
    }

    fn step(&self, expr: &Expr) -> Option<Step> {
        match expr.kind {
            ExprKind::Apply(..) | ExprKind::Binary(Operator::Pipe, ..) => Some(Step::Call),
            ExprKind::Name(_, Target::Variable(id)) if self.input.names.variables[id].lazy => {
                Some(Step::Call)
            }
            ExprKind::Binary(Operator::Sequence, ..) => None,
            ExprKind::Binary(Operator::And | Operator::Or, ..) => Some(Step::Logic),
            ExprKind::Binary(..) | ExprKind::Not(_) | ExprKind::Negate(_) | ExprKind::Field(..) => {
                Some(Step::Operation)
            }
            _ => None,
        }
    }

    pub(super) fn trace(&mut self, expr: &Expr, term: Term, position: Position) -> Term {
        if !self.is_tracing() {
            return term;
        }
        let is_forcing = matches!(expr.kind, ExprKind::Name(..));
        match (self.step(expr), position) {
            (None, _) | (Some(Step::Logic), Position::Tail) => term,
            (Some(Step::Call), Position::Tail) if !is_forcing => self.tail_call(term, expr.span),
            (Some(Step::Call), _) => self.call(term, expr.span),
            (Some(Step::Operation | Step::Logic), _) => {
                self.show_value(Vec::new(), term, expr.span)
            }
        }
    }

    /// Shows a condition that is no step by itself.
    pub(super) fn trace_condition(&mut self, test: &Expr, term: Term) -> Term {
        if self.is_tracing() && self.step(test).is_none() {
            self.show_value(Vec::new(), term, test.span)
        } else {
            term
        }
    }

    fn tail_call(&mut self, call: Term, span: Span) -> Term {
        let text = string(self.source_text(span) + " ⇒ (tail call)");
        let arguments = [self.depth(), text];
        let_in(vec![Binding::Discard(self.call_helper(Helper::TraceCall, arguments, span))], call)
    }

    fn call(&mut self, call: Term, span: Span) -> Term {
        let mut steps = Vec::new();
        let depth = self.depth();
        let depth = self.hold(depth, &mut steps);
        let arguments = [Term::Var(depth), string(self.source_text(span))];
        let deeper = self.call_helper(Helper::TraceCall, arguments, span);
        steps.push(Binding::Discard(self.set(Slot::TraceDepth, deeper)));
        let result = self.hold(call, &mut steps);
        steps.push(Binding::Discard(self.set(Slot::TraceDepth, Term::Var(depth))));
        self.show_value(steps, Term::Var(result), span)
    }

    fn show_value(&mut self, mut steps: Vec<Binding>, term: Term, span: Span) -> Term {
        let result = self.hold(term, &mut steps);
        let arguments = [self.depth(), string(self.source_text(span)), Term::Var(result)];
        steps.push(Binding::Discard(self.call_helper(Helper::TraceValue, arguments, span)));
        let_in(steps, Term::Var(result))
    }

    fn depth(&mut self) -> Term {
        Term::GetGlobal(self.globals.get(Slot::TraceDepth))
    }

    /// On one line, and cut short if it is long.
    fn source_text(&self, span: Span) -> String {
        let mut text = String::new();
        let mut chars = self.input.sources.text(span).chars();
        let mut count = 0;
        while count < MAX_TEXT_CHARS {
            match chars.next() {
                None => return text,
                Some(c) if c.is_whitespace() && text.ends_with(' ') => continue,
                Some(c) => text.push(if c.is_whitespace() { ' ' } else { c }),
            }
            count += 1;
        }
        text.extend(chars.next().map(|_| '…'));
        text
    }
}
