//! A well-typed tree in, the program for the core IR out.
//!
//! The types have proved what each operand is, so the only tests left are for an empty list.

use gobba_abi::primitives::languages::PAIR_KEYS;
use gobba_abi::unit::Language;

use super::ast::{Builtin, ExprId, ExprKind, Infix, Prefix, Scope, Tree};
use crate::front::terms::{self, if_else, let_in};
use crate::front::{Sources, Span};
use crate::ir::tree::{Binding, Lambda, Program, Term};
use crate::ir::{Constant, Entities, Op, Prim, SiteId, Text, Var};

const UNIT: Term = Term::Constant(Constant::Unit);
const ANONYMOUS: &str = "fn";

pub fn program(tree: &Tree, sources: &Sources) -> Program {
    let (entities, scope) = (Entities::default(), Scope::new(Meaning::Builtin));
    let mut lowerer = Lowerer { tree, sources, entities, scope, function: Text::default() };
    let (bindings, result) = lowerer.block(tree.root);
    let print = lowerer.prim(terms::primitive("simpl_print"), [result], tree[tree.root].span);
    let body = let_in(bindings, print);
    Program { entities: lowerer.entities, body, language: Language::Simpl, global_count: 0 }
}

#[derive(Clone, Copy)]
enum Meaning {
    Builtin(Builtin),
    Value(Var),
    /// The name of a `rec` that is no function. Each use calls this function with `()`.
    Repeated(Var),
}

struct Lowerer<'a> {
    tree: &'a Tree,
    sources: &'a Sources,
    entities: Entities,
    scope: Scope<'a, Meaning>,
    /// The name of the enclosing function.
    function: Text,
}

impl<'a> Lowerer<'a> {
    fn site(&mut self, span: Span) -> SiteId {
        self.entities.add_site(self.sources.site(span, self.function.clone()))
    }

    fn prim<const N: usize>(
        &mut self,
        prim: impl Into<Prim>,
        operands: [Term; N],
        span: Span,
    ) -> Term {
        Term::Prim(prim.into(), operands.into(), self.site(span))
    }

    fn call_with_unit(&mut self, function: Var, span: Span) -> Term {
        Term::Apply(Term::Var(function).into(), vec![UNIT], self.site(span))
    }

    /// A chain of `let` and `;`, as its bindings and its last expression.
    fn block(&mut self, mut id: ExprId) -> (Vec<Binding>, Term) {
        let (mut bindings, mut names) = (Vec::new(), Vec::new());
        loop {
            id = match self.tree[id].kind {
                ExprKind::Let(ref name, value, body) => {
                    let value = match self.tree[value].kind {
                        ExprKind::Function(..) => {
                            Term::Lambda(self.lambda(name.clone(), value).into())
                        }
                        _ => self.term(value),
                    };
                    let var = self.entities.var(name.clone());
                    bindings.push(Binding::Value(var, value));
                    self.scope.enter(name, Meaning::Value(var));
                    names.push(name);
                    body
                }
                ExprKind::Infix(Infix::Sequence, _, first, second) => {
                    bindings.push(Binding::Discard(self.term(first)));
                    second
                }
                _ => break,
            };
        }
        let last = self.term(id);
        names.into_iter().for_each(|name| self.scope.leave(name));
        (bindings, last)
    }

    fn term(&mut self, id: ExprId) -> Term {
        let span = self.tree[id].span;
        match self.tree[id].kind {
            ExprKind::Literal(ref constant) => Term::Constant(constant.clone()),
            ExprKind::Name(ref name) => self.name(name, span),
            ExprKind::Pair(first, second) => {
                let fields = PAIR_KEYS.into_iter().zip([first, second]);
                Term::Record(fields.map(|(key, part)| (key.into(), self.term(part))).collect())
            }
            ExprKind::Let(..) | ExprKind::Infix(Infix::Sequence, ..) => {
                let (bindings, last) = self.block(id);
                let_in(bindings, last)
            }
            ExprKind::Prefix(operator, operand) => {
                let op = match operator {
                    Prefix::Negate => Op::Negate,
                    Prefix::Not => Op::Not,
                    Prefix::Read => Op::RefGet,
                    Prefix::Ref => Op::RefNew,
                };
                let operand = self.term(operand);
                self.prim(op, [operand], span)
            }
            ExprKind::Infix(operator, place, left, right) => {
                let operands = [self.term(left), self.term(right)];
                self.infix(operator, operands, place)
            }
            ExprKind::Apply(..) => self.application(id),
            ExprKind::Function(..) => Term::Lambda(self.lambda(ANONYMOUS.into(), id).into()),
            ExprKind::Rec(ref name, body) => self.rec(name, body, span),
            ExprKind::If(condition, yes, no) => {
                if_else(self.term(condition), self.term(yes), self.term(no))
            }
            ExprKind::While(condition, body) => self.repeat(condition, body, span),
        }
    }

    fn name(&mut self, name: &Text, span: Span) -> Term {
        match self.scope.get(name).expect("inference has found every name") {
            Meaning::Value(var) => Term::Var(var),
            Meaning::Repeated(function) => self.call_with_unit(function, span),
            Meaning::Builtin(builtin) => {
                let param = self.entities.temporary();
                let body = self.builtin(builtin, Term::Var(param), span);
                Term::Lambda(terms::lambda(name.clone(), vec![param], body).into())
            }
        }
    }

    fn infix(&mut self, operator: Infix, [left, right]: [Term; 2], place: Span) -> Term {
        let op = match operator {
            Infix::Sequence => return let_in(vec![Binding::Discard(left)], right),
            Infix::OrElse => return if_else(left, terms::boolean(true), right),
            Infix::AndAlso => return if_else(left, right, terms::boolean(false)),
            Infix::NotEqual => {
                let equal = self.prim(Op::Equal, [left, right], place);
                return self.prim(Op::Not, [equal], place);
            }
            Infix::Assign => Op::RefSet,
            Infix::Equal => Op::Equal,
            Infix::Cons => Op::Cons,
            Infix::Order(op) | Infix::Arithmetic(op) => op,
        };
        self.prim(op, [left, right], place)
    }

    fn application(&mut self, mut id: ExprId) -> Term {
        let mut arguments = Vec::new();
        while let ExprKind::Apply(function, argument) = self.tree[id].kind {
            arguments.push(self.term(argument));
            id = function;
        }
        let span = self.tree[id].span;
        let function = if let ExprKind::Name(name) = &self.tree[id].kind
            && let Some(Meaning::Builtin(builtin)) = self.scope.get(name)
            && let Some(first) = arguments.pop()
        {
            self.builtin(builtin, first, span)
        } else {
            self.term(id)
        };
        if arguments.is_empty() {
            return function;
        }
        arguments.reverse();
        Term::Apply(function.into(), arguments, self.site(span))
    }

    fn builtin(&mut self, builtin: Builtin, argument: Term, span: Span) -> Term {
        let int = |n| Term::Constant(Constant::Small(n));
        let (op, second) = match builtin {
            Builtin::Head => return self.part_of_list(Op::Head, "hd", argument, span),
            Builtin::Tail => return self.part_of_list(Op::Tail, "tl", argument, span),
            Builtin::First => (Op::Field, terms::string(PAIR_KEYS[0])),
            Builtin::Second => (Op::Field, terms::string(PAIR_KEYS[1])),
            Builtin::Successor => (Op::Add, int(1)),
            Builtin::Predecessor => (Op::Subtract, int(1)),
            Builtin::IsZero => (Op::Equal, int(0)),
        };
        self.prim(op, [argument, second], span)
    }

    fn part_of_list(&mut self, op: Op, name: &str, argument: Term, span: Span) -> Term {
        let list = self.entities.temporary();
        let is_empty = self.prim(Op::Equal, [Term::Var(list), Term::Constant(Constant::Nil)], span);
        let message = format!("`{name}` was given the empty list");
        let failure = terms::raise("value error", &message, self.site(span));
        let part = self.prim(op, [Term::Var(list)], span);
        let_in(vec![Binding::Value(list, argument)], if_else(is_empty, failure, part))
    }

    /// `fn a => fn b => e` becomes one function, since nothing happens between its two calls.
    fn lambda(&mut self, name: Text, mut id: ExprId) -> Lambda {
        let (mut params, mut names) = (Vec::new(), Vec::new());
        while let ExprKind::Function(ref param, body) = self.tree[id].kind {
            let var = self.entities.var(param.clone());
            self.scope.enter(param, Meaning::Value(var));
            params.push(var);
            names.push(param);
            id = body;
        }
        let outer = std::mem::replace(&mut self.function, name);
        let body = self.term(id);
        names.into_iter().for_each(|name| self.scope.leave(name));
        terms::lambda(std::mem::replace(&mut self.function, outer), params, body)
    }

    fn rec(&mut self, name: &'a Text, body: ExprId, span: Span) -> Term {
        let var = self.entities.var(name.clone());
        let lambda = if let ExprKind::Function(..) = self.tree[body].kind {
            self.scope.enter(name, Meaning::Value(var));
            self.lambda(name.clone(), body)
        } else {
            self.scope.enter(name, Meaning::Repeated(var));
            terms::lambda(name.clone(), vec![self.entities.temporary()], self.term(body))
        };
        let value = self.name(name, span);
        self.scope.leave(name);
        let_in(vec![Binding::Recursive(vec![(var, lambda)])], value)
    }

    fn repeat(&mut self, condition: ExprId, body: ExprId, span: Span) -> Term {
        let (again, ignored) = (self.entities.var("while"), self.entities.temporary());
        let condition = self.term(condition);
        let round =
            let_in(vec![Binding::Discard(self.term(body))], self.call_with_unit(again, span));
        let lambda = terms::lambda("while".into(), vec![ignored], if_else(condition, round, UNIT));
        let_in(vec![Binding::Recursive(vec![(again, lambda)])], self.call_with_unit(again, span))
    }
}
