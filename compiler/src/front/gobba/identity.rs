//! Numbers the functions that are equal by their text.
//!
//! A function gets a number when it uses no variable from around it but top-level ones. Two get the
//! same number when they differ only in layout and in the names of their own variables. This runs
//! before any rewriting, so equality does not depend on the optimisers.

use std::mem::{Discriminant, discriminant};

use rustc_hash::FxHashMap;

use super::ast::{
    Binding, BindingId, Definition, Expr, ExprKind, MemberId, Operator, Pattern, PatternKind,
    Statement, Target,
};
use crate::ir::{Constant, Text};

#[derive(Default)]
pub struct TextIds(FxHashMap<Vec<Piece>, u32>);

/// The library's functions take the odd numbers, and the program's the even ones.
pub fn of_member(member: MemberId) -> u32 {
    member.0 * 2 + 1
}

impl TextIds {
    pub fn assign(&mut self, statement: &mut Statement) {
        statement.each_value_mut(&mut |value| {
            let locals = FxHashMap::default();
            Spelling { ids: self, pieces: Vec::new(), locals, oldest_used: u32::MAX }.expr(value);
        });
    }
}

/// A tree spelt out node by node, each with what decides the number of its children.
#[derive(PartialEq, Eq, Hash)]
enum Piece {
    Node(Discriminant<ExprKind>),
    Pattern(Discriminant<PatternKind>),
    Binding(Discriminant<Binding>),
    Count(usize),
    Flag(bool),
    Constant(Constant),
    Key(Text),
    Operator(Operator),
    TopLevel(Target),
    /// How many variables were bound after this one, which is the same wherever the text stands.
    Local(u32),
    /// An inner function that has its number, so that no text is stored twice.
    Function(u32),
}

struct Spelling<'a> {
    ids: &'a mut TextIds,
    pieces: Vec<Piece>,
    /// The local variables, numbered in the order that they were met.
    locals: FxHashMap<BindingId, u32>,
    oldest_used: u32,
}

impl Spelling<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        let (start, first_own) = (self.pieces.len(), self.locals.len() as u32);
        let oldest_outside = std::mem::replace(&mut self.oldest_used, u32::MAX);
        self.node(&expr.kind);
        expr.each_child_mut(&mut |child| self.expr(child));
        if let ExprKind::Function(function) = &mut expr.kind
            && self.oldest_used >= first_own
        {
            let next = self.ids.0.len() as u32 * 2;
            let id = *self.ids.0.entry(self.pieces.split_off(start)).or_insert(next);
            function.text_id = Some(id);
            self.pieces.push(Piece::Function(id));
        }
        self.oldest_used = self.oldest_used.min(oldest_outside);
    }

    fn node(&mut self, kind: &ExprKind) {
        self.pieces.push(Piece::Node(discriminant(kind)));
        match kind {
            ExprKind::Literal(constant) => self.pieces.push(Piece::Constant(constant.clone())),
            ExprKind::Name(_, target) => self.name(*target),
            ExprKind::List(items) | ExprKind::Vector(items) | ExprKind::Apply(_, items) => {
                self.pieces.push(Piece::Count(items.len()));
            }
            ExprKind::Dict(fields) | ExprKind::With(_, fields) => {
                self.pieces.push(Piece::Count(fields.len()));
                for Definition { binder, lazy, .. } in fields {
                    self.pieces.extend([Piece::Key(binder.name.clone()), Piece::Flag(*lazy)]);
                }
            }
            ExprKind::Field(_, key) => self.pieces.push(Piece::Key(key.name.clone())),
            ExprKind::Binary(operator, ..) => self.pieces.push(Piece::Operator(*operator)),
            ExprKind::Function(function) => {
                self.pieces.push(Piece::Count(function.params.len()));
                function.params.iter().for_each(|param| self.pattern(param));
            }
            ExprKind::Let(bindings, _) => {
                self.pieces.push(Piece::Count(bindings.len()));
                bindings.iter().for_each(|binding| self.binding(binding));
            }
            ExprKind::Match(_, arms) => {
                self.pieces.push(Piece::Count(arms.len()));
                for arm in arms {
                    self.pieces.push(Piece::Flag(arm.guard.is_some()));
                    self.pattern(&arm.pattern);
                }
            }
            ExprKind::Primitive(..)
            | ExprKind::Not(_)
            | ExprKind::Negate(_)
            | ExprKind::If(_)
            | ExprKind::Pure(_)
            | ExprKind::Impure(_) => {}
        }
    }

    fn name(&mut self, target: Target) {
        if let Target::Variable(id) = target
            && let Some(&number) = self.locals.get(&id)
        {
            self.oldest_used = self.oldest_used.min(number);
            self.pieces.push(Piece::Local(self.locals.len() as u32 - number));
        } else {
            self.pieces.push(Piece::TopLevel(target));
        }
    }

    fn bind(&mut self, id: BindingId) {
        self.locals.insert(id, self.locals.len() as u32);
    }

    fn binding(&mut self, binding: &Binding) {
        let definitions = binding.definitions();
        self.pieces
            .extend([Piece::Binding(discriminant(binding)), Piece::Count(definitions.len())]);
        if let Binding::Pattern(pattern, _) = binding {
            self.pattern(pattern);
        }
        for Definition { binder, lazy, .. } in definitions {
            self.pieces.push(Piece::Flag(*lazy));
            self.bind(binder.id);
        }
    }

    fn pattern(&mut self, pattern: &Pattern) {
        self.pieces.push(Piece::Pattern(discriminant(&pattern.kind)));
        match &pattern.kind {
            PatternKind::Wildcard => {}
            PatternKind::Name(binder) => self.bind(binder.id),
            PatternKind::Literal(constant) => self.pieces.push(Piece::Constant(constant.clone())),
            PatternKind::List(elements, rest) => {
                self.pieces.extend([Piece::Count(elements.len()), Piece::Flag(rest.is_some())]);
                elements.iter().chain(rest.as_deref()).for_each(|part| self.pattern(part));
            }
            PatternKind::Dict(fields) => {
                self.pieces.push(Piece::Count(fields.len()));
                for (key, part) in fields {
                    self.pieces.push(Piece::Key(key.name.clone()));
                    self.pattern(part);
                }
            }
        }
    }
}
