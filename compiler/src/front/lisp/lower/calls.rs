//! Functions and calls.
//!
//! Each function has a worker, which takes one argument for each parameter, the rest as a list. A
//! call of a known function fills those in and goes straight there. The library is copied to each
//! place that names it, so that an error names the user's line even after a tail call.

use gobba_abi::primitives::languages::VARIADIC_KEY;

use super::globals::Bound;
use super::operations::Atom;
use super::{Lowerer, NIL, Place};
use crate::front::Span;
use crate::front::lisp::ast::{Arity, Expr, Lambda};
use crate::front::lisp::library::MemberId;
use crate::front::terms::{self, if_else, let_in, small, string};
use crate::ir::tree::{Binding, Term};
use crate::ir::{Op, Var};

fn terms_of(atoms: &[Atom]) -> Vec<Term> {
    atoms.iter().map(Atom::term).collect()
}

/// The value of each parameter, from arguments that the arity admits.
fn arrange(arity: Arity, arguments: &[Atom]) -> Vec<Term> {
    let (named, rest) = arguments.split_at(arity.named().min(arguments.len()));
    let mut values = terms_of(named);
    values.resize_with(arity.named(), || NIL);
    values.extend(arity.has_rest.then(|| Term::List(terms_of(rest))));
    values
}

impl<'a> Lowerer<'a> {
    pub(super) fn worker(&mut self, var: Var, lambda: &'a Lambda) -> Binding {
        let mut params = Vec::new();
        for &local in &lambda.params {
            let param = self.entities.var(self.definitions.locals[local.0].name());
            self.locals.insert(local, Atom::Var(param));
            params.push(param);
        }
        if params.is_empty() {
            // Without a parameter it would be a thunk.
            params.push(self.entities.temporary());
        }
        let place = Place { function: lambda.name.clone(), ..self.place };
        let body = self.within(place, |this| this.term(&lambda.body));
        Binding::Recursive(vec![(var, terms::lambda(lambda.name.clone(), params, body))])
    }

    fn call_worker(&mut self, worker: Var, mut values: Vec<Term>, span: Span) -> Term {
        if values.is_empty() {
            values.push(NIL);
        }
        Term::Apply(Term::Var(worker).into(), values, self.site(span))
    }

    pub(super) fn closure(&mut self, lambda: &'a Lambda) -> Term {
        let worker = self.entities.var(lambda.name.clone());
        let_in(vec![self.worker(worker, lambda)], self.function_value(worker, lambda))
    }

    pub(super) fn function_value(&mut self, worker: Var, lambda: &Lambda) -> Term {
        if lambda.arity.required > 0 && lambda.arity.required == lambda.params.len() {
            return Term::Var(worker);
        }
        let list = self.entities.var("arguments");
        let body = self.spread(worker, lambda, list);
        let wrapper = terms::lambda(lambda.name.clone(), vec![list], body);
        Term::Record(vec![(VARIADIC_KEY.into(), Term::Lambda(wrapper.into()))])
    }

    /// Calls the worker with the arguments that are in `list`.
    pub(super) fn spread(&mut self, worker: Var, lambda: &Lambda, list: Var) -> Term {
        let (arity, span, mut rest) = (lambda.arity, lambda.span, list);
        let (mut bindings, mut values) = (Vec::new(), Vec::new());
        for index in 0..arity.named() {
            let [head, tail] = [Op::Head, Op::Tail].map(|op| {
                let is_missing_wrong = op == Op::Head && index < arity.required;
                let missing = if is_missing_wrong {
                    self.wrong_arity(lambda, Term::Var(list), span)
                } else {
                    NIL
                };
                let [is_given, part] =
                    [Op::IsCell, op].map(|op| self.prim(op, [Term::Var(rest)], span));
                let var = self.entities.temporary();
                bindings.push(Binding::Value(var, if_else(is_given, part, missing)));
                var
            });
            values.push(Term::Var(head));
            rest = tail;
        }
        values.extend(arity.has_rest.then_some(Term::Var(rest)));
        let mut call = self.call_worker(worker, values, span);
        if !arity.has_rest {
            let has_more = self.prim(Op::IsCell, [Term::Var(rest)], span);
            call = if_else(has_more, self.wrong_arity(lambda, Term::Var(list), span), call);
        }
        let_in(bindings, call)
    }

    fn wrong_arity(&mut self, lambda: &Lambda, arguments: Term, span: Span) -> Term {
        let arity = lambda.arity;
        let (range, last) = match arity {
            Arity { has_rest: true, .. } => ("at least ".into(), arity.required),
            Arity { optional: 0, .. } => (String::new(), arity.required),
            _ => (format!("{} to ", arity.required), arity.named()),
        };
        let plural = if last == 1 { "" } else { "s" };
        let takes = string(format!("`{}` takes {range}{last} argument{plural}", lambda.name));
        self.prim(terms::primitive("lisp_fail_arity"), [takes, arguments], span)
    }

    pub(super) fn call(&mut self, function: &'a Expr, arguments: &'a [Expr], span: Span) -> Term {
        let (lambda, worker) = match function {
            Expr::Lambda(lambda) => (&**lambda, None),
            Expr::Member(member, _) => {
                (self.definitions.library.function(*member), self.copies.get(member).copied())
            }
            Expr::Global(global, _)
                if let Some(&Bound::Function(worker, lambda)) = self.globals.get(global) =>
            {
                (lambda, Some(worker))
            }
            _ => return self.unknown_call(function, arguments, span),
        };
        let mut bindings = Vec::new();
        let arguments = self.atoms(arguments, &mut bindings);
        if !lambda.arity.admits(arguments.len()) {
            return let_in(
                bindings,
                self.wrong_arity(lambda, Term::List(terms_of(&arguments)), span),
            );
        }
        let values = arrange(lambda.arity, &arguments);
        let result = match (worker, function) {
            (Some(worker), _) => self.call_worker(worker, values, span),
            (None, &Expr::Member(member, _)) if self.definitions.library[member].is_recursive => {
                let worker = self.copy(member, span, &mut bindings);
                self.call_worker(worker, values, span)
            }
            (None, _) => {
                for (&param, value) in lambda.params.iter().zip(values) {
                    self.bind(param, value, &mut bindings);
                }
                let place = match function {
                    Expr::Member(..) => self.library_place(lambda, span),
                    _ => self.place.clone(),
                };
                self.within(place, |this| this.term(&lambda.body))
            }
        };
        let_in(bindings, result)
    }

    fn unknown_call(&mut self, function: &'a Expr, arguments: &'a [Expr], span: Span) -> Term {
        let (function, mut bindings) = (self.term(function), Vec::new());
        let function = self.atom(function, &mut bindings);
        let arguments = self.atoms(arguments, &mut bindings);
        let (site, count) = (self.site(span), arguments.len());
        let [is_variadic, inner] = [Op::HasField, Op::Field]
            .map(|op| self.prim(op, [function.term(), string(VARIADIC_KEY)], span));
        let failure =
            self.prim(terms::primitive("lisp_fail_call"), [function.term(), small(count)], span);
        let by_list = Term::Apply(inner.into(), vec![Term::List(terms_of(&arguments))], site);
        let mut call = if_else(is_variadic, by_list, failure);
        if count > 0 {
            let direct = Term::Apply(function.term().into(), terms_of(&arguments), site);
            call = if_else(Term::HasArity(function.term().into(), count as u32), direct, call);
        }
        let_in(bindings, call)
    }

    fn library_place(&mut self, lambda: &Lambda, span: Span) -> Place {
        let caller = self.place.caller.unwrap_or_else(|| self.site(span));
        Place { function: lambda.name.clone(), caller: Some(caller) }
    }

    /// A new worker for a function of the library.
    fn copy(&mut self, member: MemberId, span: Span, bindings: &mut Vec<Binding>) -> Var {
        let lambda = self.definitions.library.function(member);
        let (worker, place) =
            (self.entities.var(lambda.name.clone()), self.library_place(lambda, span));
        self.copies.insert(member, worker);
        bindings.push(self.within(place, |this| this.worker(worker, lambda)));
        self.copies.remove(&member);
        worker
    }

    /// A function of the library as a value.
    pub(super) fn member(&mut self, member: MemberId, span: Span) -> Term {
        let (lambda, mut bindings) = (self.definitions.library.function(member), Vec::new());
        let worker = self.copies.get(&member).copied();
        let worker = worker.unwrap_or_else(|| self.copy(member, span, &mut bindings));
        let place = self.library_place(lambda, span);
        let_in(bindings, self.within(place, |this| this.function_value(worker, lambda)))
    }
}
