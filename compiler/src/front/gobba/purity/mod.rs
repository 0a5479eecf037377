//! Purity inference: resolved statements in, their labels and their purity errors out.
//!
//! An error is reported only for a call whose function is known. Whatever is not known counts as
//! pure here, and is left to the check that every effect makes at run time.

mod calls;
mod infer;
mod labels;
mod report;
mod value;

use gobba_abi::context::Purity;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{BindingId, MemberId, Statement, StatementKind};
use super::resolve::Names;
use crate::front::{Diagnostic, Sources, Span};
use calls::{Behaviour, Cause, Demand, EffectId, Summaries, Summary};
pub use labels::Label;
use value::{Closure, Shape, Value};

/// What inference has learnt. In a session it lasts from one input to the next.
#[derive(Default)]
pub struct Facts {
    summaries: Summaries,
    values: FxHashMap<BindingId, Value>,
    members: FxHashMap<MemberId, Value>,
    labels: FxHashMap<BindingId, Label>,
    /// The `pure` blocks that can reach no effect, and so need not switch the context.
    pub inert_blocks: FxHashSet<Span>,
}

impl Facts {
    /// For a top-level name.
    pub fn label(&self, id: BindingId) -> Label {
        self.labels.get(&id).copied().unwrap_or(Label::Pure)
    }

    /// Records a function with an effect that is not written in gobba.
    pub fn assume_impure(&mut self, id: BindingId, arity: usize, span: Span) {
        let effects = vec![self.summaries.link(span, Cause::Primitive, Demand::Impure, None)];
        let behaviour = Some(Behaviour { effects, ..Behaviour::default() });
        let summary = Summary { params: vec![None; arity], behaviour, ..Summary::default() };
        let function = self.summaries.declare(summary);
        let closure = Closure { function, nested: false, captured: vec![], arguments: vec![] };
        self.values.insert(id, Value::new(Shape::Closure(closure)));
        self.labels.insert(id, Label::Impure);
    }
}

pub struct Checker<'a> {
    sources: &'a Sources,
    names: &'a Names,
    facts: &'a mut Facts,
    place: infer::Place,
    /// Judged after their statement, when the functions that they call are all summarised.
    pure_blocks: Vec<(Span, Behaviour)>,
    pub diagnostics: Vec<Diagnostic>,
}

impl<'a> Checker<'a> {
    pub fn new(sources: &'a Sources, names: &'a Names, facts: &'a mut Facts) -> Checker<'a> {
        let place = infer::Place::default();
        Checker { sources, names, facts, place, pure_blocks: Vec::new(), diagnostics: Vec::new() }
    }

    /// Gives each statement's label.
    pub fn program(&mut self, statements: &[Statement], mut context: Purity) -> Vec<Label> {
        let labels = statements.iter().map(|statement| {
            if let StatementKind::Context(next) = statement.kind {
                context = next;
            }
            self.statement(statement, context)
        });
        labels.collect()
    }

    fn statement(&mut self, statement: &Statement, context: Purity) -> Label {
        let mut behaviour = Behaviour::default();
        let mut label = Label::Numerical;
        match &statement.kind {
            StatementKind::Expr(expr) => {
                let value = self.expr(expr, &mut behaviour);
                if self.has_effect(&value, expr.span) {
                    label = Label::Impure;
                } else if !self.is_numerical(expr) {
                    label = Label::Pure;
                }
            }
            StatementKind::Let(bindings) => {
                for binding in bindings {
                    self.binding(binding, &mut behaviour);
                    self.label_names(binding);
                    binding.each_binder(&mut |name| label = label.max(self.facts.label(name.id)));
                }
            }
            _ => {}
        }
        self.check(&behaviour.effects, context, None);
        for (span, block) in std::mem::take(&mut self.pure_blocks) {
            let Behaviour { effects, opaque, deferred } = self.facts.summaries.retry(&block);
            self.check(&effects, Purity::Pure, Some(span));
            if effects.is_empty() && deferred.is_empty() && !opaque {
                self.facts.inert_blocks.insert(span);
            }
        }
        if behaviour.effects.is_empty() { label } else { Label::Impure }
    }

    fn check(&mut self, effects: &[EffectId], context: Purity, block: Option<Span>) {
        let allowed = match context {
            Purity::Pure => None,
            Purity::Uncertain => Some(Demand::NotPure),
            Purity::Impure => Some(Demand::Impure),
        };
        for &effect in effects {
            if Some(self.facts.summaries.effect(effect).demand) > allowed {
                self.diagnostics.push(self.report(effect, context, block));
            }
        }
    }

    /// The label of a member of the library, and the positions of the parameters that it calls.
    pub fn describe(&mut self, member: MemberId, span: Span) -> (Label, Vec<usize>) {
        let value = self.member(member);
        if self.has_effect(&value, span) {
            return (Label::Impure, Vec::new());
        }
        let numerical = labels::is_numerical_member(&self.names.library[member]);
        let arity = self.facts.summaries.arity(&value).unwrap_or(0);
        let arguments: Vec<_> = (0..arity).map(|i| Value::Parameter(BindingId(i as u32))).collect();
        let mut behaviour = Behaviour::default();
        self.facts.summaries.call(&value, &arguments, span, &mut behaviour);
        let is_called = |&position: &usize| {
            let mut calls = behaviour.deferred.iter().filter(|call| !call.in_pure);
            calls.any(|call| call.callee.is_same(&arguments[position]))
        };
        let called = (0..arity).filter(is_called).collect();
        (if numerical { Label::Numerical } else { Label::Pure }, called)
    }
}
