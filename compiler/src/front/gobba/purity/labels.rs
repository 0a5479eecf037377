//! The three labels, for statements and top-level names.

use std::fmt;

use rustc_hash::FxHashMap;

use super::Checker;
use super::calls::Behaviour;
use super::value::Value;
use crate::front::Span;
use crate::front::gobba::ast::{
    Binding, BindingId, Definition, Expr, ExprKind, Operator, PatternKind, Target,
};
use crate::front::gobba::library::Member;
use crate::ir::Op;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Label {
    Numerical,
    Pure,
    Impure,
}

impl fmt::Display for Label {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Debug::fmt(self, out)
    }
}

pub fn is_numerical_member(member: &Member) -> bool {
    matches!(member.module, "Math" | "Complex")
}

impl Checker<'_> {
    /// Whether calling the value with all its arguments, or forcing it, has an effect.
    pub(super) fn has_effect(&mut self, value: &Value, span: Span) -> bool {
        let summaries = &mut self.facts.summaries;
        let mut behaviour = Behaviour::default();
        if let Some(arity) = summaries.arity(value) {
            summaries.call(value, &vec![Value::Unknown; arity], span, &mut behaviour);
        }
        !behaviour.effects.is_empty()
    }

    /// A name is labelled by what using it does, so the result of an `impure` block is `Pure`.
    pub(super) fn label_names(&mut self, binding: &Binding) {
        binding.each_binder(&mut |binder| {
            let value = self.facts.values.get(&binder.id).cloned().unwrap_or_default();
            let label = match binding {
                _ if self.has_effect(&value, binder.span) => Label::Impure,
                Binding::Pattern(..) => Label::Pure,
                _ => Label::Numerical,
            };
            self.facts.labels.insert(binder.id, label);
        });
        self.demote(binding.definitions());
        if let Binding::Value(definition) = binding
            && let ExprKind::Dict(fields) = &definition.value.kind
        {
            fields.iter().for_each(|field| self.label_field(field));
        }
    }

    /// Takes `Numerical` from each definition that is not, and from all in the group that use it.
    fn demote(&mut self, group: &[Definition]) {
        let mut users: FxHashMap<BindingId, Vec<BindingId>> = FxHashMap::default();
        let mut pending = Vec::new();
        for Definition { binder, value, .. } in group {
            if !self.is_numerical(value) {
                pending.push(binder.id);
            } else if group.len() > 1 {
                each_variable(value, &mut |used| users.entry(used).or_default().push(binder.id));
            }
        }
        while let Some(id) = pending.pop() {
            self.facts.labels.insert(id, self.facts.label(id).max(Label::Pure));
            pending.extend(users.remove(&id).into_iter().flatten());
        }
    }

    fn label_field(&mut self, field: &Definition) {
        if self.is_numerical(&field.value) {
            self.facts.labels.insert(field.binder.id, Label::Numerical);
        }
    }

    pub(super) fn is_numerical(&self, expr: &Expr) -> bool {
        let own = match &expr.kind {
            ExprKind::Literal(value) => value.number().is_some(),
            ExprKind::Name(_, Target::Variable(id)) => {
                !self.names.variables[*id].top_level
                    || self.facts.labels.get(id) == Some(&Label::Numerical)
            }
            ExprKind::Name(_, Target::Member(id)) => is_numerical_member(&self.names.library[*id]),
            ExprKind::Function(function) => function
                .params
                .iter()
                .all(|param| matches!(param.kind, PatternKind::Name(_) | PatternKind::Wildcard)),
            ExprKind::Binary(Operator::Strict(op), ..) => {
                !matches!(op, Op::Cons | Op::Concat | Op::Index)
            }
            ExprKind::Binary(operator, ..) => operator.is_comparison(),
            ExprKind::Let(bindings, _) => {
                !bindings.iter().any(|b| matches!(b, Binding::Pattern(..)))
            }
            ExprKind::Apply(..) | ExprKind::Negate(_) | ExprKind::If(_) => true,
            _ => false,
        };
        let mut all = own;
        expr.each_child(&mut |child| all = all && self.is_numerical(child));
        all
    }
}

fn each_variable(expr: &Expr, visit: &mut impl FnMut(BindingId)) {
    match expr.kind {
        ExprKind::Name(_, Target::Variable(id)) => visit(id),
        _ => expr.each_child(&mut |child| each_variable(child, visit)),
    }
}
