//! The scope rules of expressions, bindings and patterns.

use std::sync::Arc;

use super::{Members, Resolver, Variable};
use crate::front::gobba::ast::{
    Binder, Binding, Definition, Expr, ExprKind, Pattern, PatternKind, Target,
};
use crate::front::gobba::syntax::too_deep;
use crate::front::limits::MAX_NESTING;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Level {
    Top,
    Local,
}

impl Resolver<'_> {
    pub(super) fn expr(&mut self, expr: &mut Expr) {
        self.expr_or_module(expr);
        if let ExprKind::Name(_, Target::Module(module)) = expr.kind {
            self.use_module(module);
        }
    }

    /// Leaves a module of the library unread, for a caller that wants only some of its members.
    pub(super) fn expr_or_module(&mut self, expr: &mut Expr) {
        let scope = self.scope.mark();
        match &mut expr.kind {
            ExprKind::Name(name, target) => *target = self.name(name, expr.span),
            ExprKind::Field(owner, key) => {
                self.expr_or_module(owner);
                if let (Some(members), ExprKind::Name(name, _)) =
                    (self.names.members(owner), &owner.kind)
                    && let Some(target) = self.member(name, &members, key)
                {
                    expr.kind = ExprKind::Name(format!("{name}:{}", key.name).into(), target);
                }
            }
            ExprKind::Apply(callee, arguments) => {
                if let Some(primitive) = self.primitive(callee, arguments) {
                    expr.kind = primitive;
                }
                expr.each_child_mut(&mut |child| self.expr(child));
            }
            ExprKind::Dict(fields) => self.fields(fields),
            ExprKind::With(dict, fields) => {
                self.expr(dict);
                self.fields(fields);
            }
            ExprKind::Function(function) => {
                function.params.iter_mut().for_each(|param| self.pattern(param, Level::Local));
                self.delayed(&mut function.body);
            }
            ExprKind::Let(bindings, body) => {
                bindings.iter_mut().for_each(|binding| self.binding(binding, Level::Local));
                self.expr(body);
            }
            ExprKind::Match(subject, arms) => {
                self.expr(subject);
                for arm in arms {
                    self.pattern(&mut arm.pattern, Level::Local);
                    arm.guard.iter_mut().for_each(|guard| self.expr(guard));
                    self.expr(&mut arm.body);
                    self.scope.restore(scope);
                }
            }
            _ => expr.each_child_mut(&mut |child| self.expr(child)),
        }
        self.scope.restore(scope);
    }

    /// The body of a function or of a lazy value. Closures cost more the deeper they nest.
    fn delayed(&mut self, body: &mut Expr) {
        if self.function_depth == MAX_NESTING {
            return self.diagnostics.push(too_deep(body.take().span, "functions"));
        }
        self.function_depth += 1;
        self.expr(body);
        self.function_depth -= 1;
    }

    fn value(&mut self, definition: &mut Definition) {
        if definition.lazy {
            self.delayed(&mut definition.value);
        } else {
            self.expr(&mut definition.value);
        }
    }

    fn fields(&mut self, fields: &mut [Definition]) {
        for field in fields {
            self.value(field);
            self.names.lazy_fields |= field.lazy;
            self.declare(&mut field.binder, field.lazy, Level::Local);
        }
    }

    pub(super) fn binding(&mut self, binding: &mut Binding, level: Level) {
        match binding {
            Binding::Pattern(pattern, value) => {
                self.expr(value);
                self.pattern(pattern, level);
            }
            Binding::Value(Definition { binder, value, .. }) => {
                self.expr(value);
                self.declare(binder, false, level);
                self.names.variables[binder.id].members = match level {
                    Level::Top => self.expose_members(value),
                    Level::Local => None,
                };
                self.scope.define(&binder.name, binder.id);
            }
            Binding::Recursive(group) => {
                for Definition { binder, lazy, .. } in group.iter_mut() {
                    self.declare(binder, *lazy, level);
                }
                // Of two with one name, the functions before both see the first.
                for Definition { binder, .. } in group.iter().rev() {
                    self.scope.import(&binder.name, Target::Variable(binder.id));
                }
                for definition in group {
                    self.scope.define(&definition.binder.name, definition.binder.id);
                    self.value(definition);
                }
            }
        }
    }

    /// Makes the fields of a dict literal at the top level variables that `d:key` can name.
    fn expose_members(&mut self, value: &Expr) -> Option<Members> {
        let ExprKind::Dict(fields) = &value.kind else { return self.names.members(value) };
        for Definition { binder, value, lazy } in fields {
            let members = if *lazy { None } else { self.expose_members(value) };
            self.names.variables[binder.id] = Variable { lazy: *lazy, top_level: true, members };
        }
        let ids = fields.iter().map(|field| (field.binder.name.clone(), field.binder.id));
        Some(Members::Literal(Arc::new(ids.collect())))
    }

    pub(super) fn declare(&mut self, binder: &mut Binder, lazy: bool, level: Level) {
        let variable = Variable { lazy, top_level: level == Level::Top, members: None };
        binder.id = self.names.variables.add(variable);
    }

    fn pattern(&mut self, pattern: &mut Pattern, level: Level) {
        match &mut pattern.kind {
            PatternKind::Wildcard | PatternKind::Literal(_) => {}
            PatternKind::Name(binder) => {
                self.declare(binder, false, level);
                self.scope.define(&binder.name, binder.id);
            }
            PatternKind::List(elements, rest) => {
                let parts = elements.iter_mut().chain(rest.as_deref_mut());
                parts.for_each(|part| self.pattern(part, level));
            }
            PatternKind::Dict(fields) => {
                fields.iter_mut().for_each(|(_, part)| self.pattern(part, level));
            }
        }
    }
}
