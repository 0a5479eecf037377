//! Truth and primitives, each with no more tests than what is known of its operands leaves open.

use gobba_abi::primitives::Type;
use gobba_abi::primitives::languages::SYMBOL_KEY;

use super::{Lowerer, NIL, Phase};
use crate::front::Span;
use crate::front::lisp::ast::{Expr, Primitive};
use crate::front::terms::{self, boolean, if_else, let_in, small, string};
use crate::ir::tree::{Binding, Term};
use crate::ir::{Constant, Op, Prim, Var};

/// How many levels of `if` to look through for the sort of a value.
const SORT_SEARCH_DEPTH: u32 = 4;

/// A value that can be used again at no cost.
#[derive(Clone)]
pub(super) enum Atom {
    Var(Var),
    Constant(Constant),
    /// What the symbol's record holds.
    Symbol(Constant),
}

impl Atom {
    pub(super) fn term(&self) -> Term {
        match self {
            Atom::Var(var) => Term::Var(*var),
            Atom::Constant(constant) => Term::Constant(constant.clone()),
            Atom::Symbol(name) => symbol(Term::Constant(name.clone())),
        }
    }
}

fn symbol(name: Term) -> Term {
    Term::Record(vec![(SYMBOL_KEY.into(), name)])
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Boolean,
    Number,
}

impl<'a> Lowerer<'a> {
    /// Binds a variable to the term, unless it is an atom already.
    pub(super) fn atom(&mut self, term: Term, bindings: &mut Vec<Binding>) -> Atom {
        match term {
            Term::Var(var) => Atom::Var(var),
            Term::Constant(constant) => Atom::Constant(constant),
            Term::Record(ref fields)
                if let [(key, Term::Constant(name))] = &fields[..]
                    && &**key == SYMBOL_KEY =>
            {
                Atom::Symbol(name.clone())
            }
            _ => {
                let var = self.entities.temporary();
                self.sorts.extend(self.sort(&term, SORT_SEARCH_DEPTH).map(|sort| (var, sort)));
                bindings.push(Binding::Value(var, term));
                Atom::Var(var)
            }
        }
    }

    pub(super) fn atoms(&mut self, exprs: &'a [Expr], bindings: &mut Vec<Binding>) -> Vec<Atom> {
        let atom = |expr| {
            let term = self.term(expr);
            self.atom(term, bindings)
        };
        exprs.iter().map(atom).collect()
    }

    fn sort(&self, term: &Term, depth: u32) -> Option<Sort> {
        match term {
            Term::Constant(Constant::Bool(_)) => Some(Sort::Boolean),
            Term::Constant(Constant::Small(_) | Constant::Big(_) | Constant::Float(_)) => {
                Some(Sort::Number)
            }
            Term::Var(var) => self.sorts.get(var).copied(),
            Term::Let(_, body) => self.sort(body, depth.checked_sub(1)?),
            Term::If(_, yes, no) => {
                let sort = self.sort(yes, depth.checked_sub(1)?);
                sort.filter(|_| sort == self.sort(no, depth - 1))
            }
            Term::Prim(prim, ..) => match prim.signature().result {
                Type::Bool => Some(Sort::Boolean),
                Type::Number | Type::Small => Some(Sort::Number),
                _ => None,
            },
            _ => None,
        }
    }

    fn is_number(&self, atom: &Atom) -> bool {
        self.sort(&atom.term(), 0) == Some(Sort::Number)
    }

    /// A boolean that is true unless the value is `false` or nil.
    pub(super) fn truth(&mut self, term: Term) -> Term {
        let is_plain = |term: &Term| matches!(term, Term::Constant(_) | Term::Var(_));
        match term {
            Term::Constant(constant) => {
                boolean(!matches!(constant, Constant::Bool(false) | Constant::Nil))
            }
            _ if self.sort(&term, SORT_SEARCH_DEPTH) == Some(Sort::Boolean) => term,
            Term::Let(bindings, body) => Term::Let(bindings, self.truth(*body).into()),
            // As `and` and `or` give.
            Term::If(test, yes, no) if is_plain(&yes) || is_plain(&no) => {
                if_else(*test, self.truth(*yes), self.truth(*no))
            }
            _ => {
                let (site, mut bindings) = (self.nowhere(), Vec::new());
                let value = self.atom(term, &mut bindings);
                let is = |other| Term::Prim(Op::Equal.into(), vec![value.term(), other], site);
                let is_not_nil = Term::Prim(Op::Not.into(), vec![is(NIL)], site);
                let_in(bindings, if_else(is(boolean(false)), boolean(false), is_not_nil))
            }
        }
    }

    pub(super) fn primitive(
        &mut self,
        primitive: Primitive,
        operands: &'a [Expr],
        span: Span,
    ) -> Term {
        let mut bindings = Vec::new();
        let result = match (primitive, &self.atoms(operands, &mut bindings)[..]) {
            (Primitive::Runtime(prim), operands) => self.runtime(prim, operands, span),
            (Primitive::Plus, [a, b]) => self.plus([a, b], span),
            (Primitive::Order(op), [a, b]) => {
                // Only a number has an order with a number, so one such comparison tests both.
                if !self.is_number(a) && !self.is_number(b) {
                    bindings.push(Binding::Discard(self.prim(op, [a.term(), small(0)], span)));
                }
                self.prim(op, [a.term(), b.term()], span)
            }
            (Primitive::Same, [Atom::Symbol(name), other] | [other, Atom::Symbol(name)]) => {
                let [is_symbol, found] = [Op::HasField, Op::Field]
                    .map(|op| self.prim(op, [other.term(), string(SYMBOL_KEY)], span));
                let is_named = self.prim(Op::Equal, [found, Term::Constant(name.clone())], span);
                if_else(is_symbol, is_named, boolean(false))
            }
            (Primitive::Same, [a, b]) => self.prim(Op::Equal, [a.term(), b.term()], span),
            (Primitive::Apply, [function, argument]) => {
                Term::Apply(function.term().into(), vec![argument.term()], self.site(span))
            }
            (Primitive::Symbol, [name]) => symbol(name.term()),
            _ => unreachable!("expansion counts the operands of a primitive"),
        };
        let_in(bindings, result)
    }

    fn runtime(&mut self, prim: Prim, operands: &[Atom], span: Span) -> Term {
        let (signature, site) = (prim.signature(), self.site(span));
        if signature.flags.effect && self.phase == Phase::Expansion {
            let message = "output, sleep, the clock and processes cannot be used at compile time";
            return terms::raise("failure", message, site);
        }
        self.uses_processes |= gobba_abi::primitives::process::SIGNATURES.contains(signature);
        Term::Prim(prim, operands.iter().map(Atom::term).collect(), site)
    }

    /// Joins two strings, and adds anything else.
    fn plus(&mut self, operands: [&Atom; 2], span: Span) -> Term {
        let [sum, joined] =
            [Op::Add, Op::Concat].map(|op| self.prim(op, operands.map(Atom::term), span));
        if operands.iter().any(|operand| self.is_number(operand)) {
            return sum;
        }
        let [first, second] =
            operands.map(|operand| self.prim(Op::IsString, [operand.term()], span));
        if_else(if_else(first, second, boolean(false)), joined, sum)
    }
}
