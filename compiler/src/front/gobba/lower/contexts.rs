//! `pure` and `impure` blocks: where the context is switched, and where it is tested.

use gobba_abi::context::Purity;

use super::{Lowerer, Place, Position, UNIT, if_else, let_in, small, string};
use crate::front::Span;
use crate::front::gobba::ast::Expr;
use crate::ir::tree::{Binding, Lambda, Term};
use crate::ir::{Op, Var};

impl Lowerer<'_> {
    pub(super) fn pure_block(&mut self, body: &Expr, span: Span, position: Position) -> Term {
        if self.place.context == Some(Purity::Pure) || self.input.inert_blocks.contains(&span) {
            return self.expr(body, position);
        }
        let mut before = Vec::new();
        let outer = self.current_context(span, &mut before);
        let body = self.in_context(Purity::Pure, body, position);
        if position == Position::Inner {
            return let_in(before, self.switched(Purity::Pure, body, outer, span));
        }
        // Restoring the context would take stack, so it is left alone when it is `Pure` already.
        let block = self.entities.temporary();
        let params = vec![self.entities.temporary()];
        let lambda = Lambda { name: self.place.name.clone(), params, body, text_id: None };
        before.push(Binding::Value(block, Term::Lambda(lambda.into())));
        let site = self.site(span);
        let run = || Term::Apply(Term::Var(block).into(), vec![UNIT], site);
        let test = self.is_pure(outer, span);
        let_in(before, if_else(test, run(), self.switched(Purity::Pure, run(), outer, span)))
    }

    pub(super) fn impure_block(&mut self, body: &Expr, span: Span, position: Position) -> Term {
        if self.place.context == Some(Purity::Impure) {
            return self.expr(body, position);
        }
        if self.place.in_function {
            let check = Binding::Discard(self.runtime("require_impure", [], span));
            return let_in(vec![check], self.in_context(Purity::Impure, body, position));
        }
        let mut before = Vec::new();
        let outer = self.current_context(span, &mut before);
        if self.place.context != Some(Purity::Uncertain) {
            let test = self.is_pure(outer, span);
            let message = string("an `impure` block cannot run inside `pure`");
            let failure = self.runtime("raise", [string("purity error"), message], span);
            before.push(Binding::Discard(if_else(test, failure, UNIT)));
        }
        let body = self.in_context(Purity::Impure, body, Position::Inner);
        let_in(before, self.switched(Purity::Impure, body, outer, span))
    }

    fn in_context(&mut self, context: Purity, body: &Expr, position: Position) -> Term {
        let place = Place { context: Some(context), ..self.place.clone() };
        self.within(place, |this| this.expr(body, position))
    }

    fn current_context(&mut self, span: Span, out: &mut Vec<Binding>) -> Var {
        let context = match self.place.context {
            Some(known) => small(known as usize),
            None => self.op(Op::GetPurity, [], span),
        };
        self.hold(context, out)
    }

    fn is_pure(&mut self, context: Var, span: Span) -> Term {
        self.op(Op::Equal, [Term::Var(context), small(Purity::Pure as usize)], span)
    }

    /// Runs `body` in the `inner` context, then goes back to `outer`.
    fn switched(&mut self, inner: Purity, body: Term, outer: Var, span: Span) -> Term {
        let mut steps =
            vec![Binding::Discard(self.op(Op::SetPurity, [small(inner as usize)], span))];
        let result = self.hold(body, &mut steps);
        steps.push(Binding::Discard(self.op(Op::SetPurity, [Term::Var(outer)], span)));
        let_in(steps, Term::Var(result))
    }
}
