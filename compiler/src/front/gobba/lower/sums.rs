//! Sums the results of `Vect:init` and `Vect:map` a block at a time, without making the vector.

use super::{Helper, Lowerer, let_in};
use crate::front::gobba::ast::{Expr, ExprKind, Operator, Target};
use crate::ir::tree::{Lambda, Term};

/// An application, perhaps with its last argument piped in.
struct Call<'e> {
    callee: &'e Expr,
    arguments: &'e [Expr],
    piped: Option<&'e Expr>,
}

impl<'e> Call<'e> {
    fn of(expr: &'e Expr) -> Option<Call<'e>> {
        let (applied, piped) = match &expr.kind {
            ExprKind::Binary(Operator::Pipe, _, pair) => (&pair[1], Some(&pair[0])),
            _ => (expr, None),
        };
        match &applied.kind {
            ExprKind::Apply(callee, arguments) => Some(Call { callee, arguments, piped }),
            _ => piped.map(|_| Call { callee: applied, arguments: &[], piped }),
        }
    }

    fn count(&self) -> usize {
        self.arguments.len() + usize::from(self.piped.is_some())
    }
}

impl Lowerer<'_> {
    /// The name of the member of the library that is called, and the number of its arguments.
    fn called_member(&self, call: &Call) -> Option<(&str, usize)> {
        let ExprKind::Name(_, Target::Member(member)) = call.callee.kind else { return None };
        Some((&self.input.names.library[member].full_name, call.count()))
    }

    pub(super) fn sum_without_vector(&mut self, expr: &Expr) -> Option<Term> {
        let sum =
            Call::of(expr).filter(|call| self.called_member(call) == Some(("Vect:sum", 1)))?;
        let terms = Call::of(sum.piped.or(sum.arguments.first())?)?;
        let helper = *self.input.helpers.get(match self.called_member(&terms)? {
            ("Vect:init", 2) => &Helper::SumInit,
            ("Vect:map", 2) => &Helper::SumMap,
            _ => return None,
        })?;
        // The sum stays at its own place, which its errors name.
        let block = self.entities.temporary();
        let body = self.runtime("vector_sum", [Term::Var(block)], sum.callee.span);
        let summing = Lambda { name: "sum".into(), params: vec![block], body, text_id: None };

        let mut before = Vec::new();
        let piped = terms.piped.map(|piped| self.value(piped));
        let piped = piped.map(|term| Term::Var(self.hold(term, &mut before)));
        let mut arguments = vec![Term::Lambda(summing.into())];
        arguments.extend(self.values(terms.arguments).into_iter().chain(piped));
        let span = terms.callee.span;
        let call = Term::Apply(self.member(helper, span).into(), arguments, self.site(span));
        Some(let_in(before, call))
    }
}
