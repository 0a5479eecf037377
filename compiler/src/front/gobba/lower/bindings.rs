//! Bindings, fields, functions and thunks.

use super::{Lowerer, Place, Position, let_in};
use crate::front::gobba::ast::{self, Binder, Definition, Expr, ExprKind, Function, PatternKind};
use crate::ir::tree::{Binding, Lambda, Term};
use crate::ir::{Text, Var};

impl Lowerer<'_> {
    pub(super) fn binding(&mut self, binding: &ast::Binding, out: &mut Vec<Binding>) {
        match binding {
            ast::Binding::Value(definition) => {
                self.define(definition, out);
            }
            ast::Binding::Pattern(pattern, value) => {
                let value = self.value(value);
                let subject = self.hold(value, out);
                self.destructure(pattern, subject, out);
            }
            ast::Binding::Recursive(group) => {
                let vars: Vec<_> = group.iter().map(|member| self.bind(&member.binder)).collect();
                let lambdas = group.iter().map(|member| self.lambda(&member.binder.name, member));
                out.push(Binding::Recursive(vars.into_iter().zip(lambdas).collect()));
            }
        }
    }

    pub(super) fn bind(&mut self, binder: &Binder) -> Var {
        let var = self.entities.var(binder.name.clone());
        self.vars.insert(binder.id, var);
        if self.input.interactive && self.input.names.variables[binder.id].top_level {
            self.exports.push((binder.id, var));
        }
        var
    }

    /// The fields of a top-level dict literal get variables too, since `d:key` names them.
    fn define(&mut self, definition: &Definition, out: &mut Vec<Binding>) -> Var {
        let variables = &self.input.names.variables;
        let exposed = |field: &Definition| variables[field.binder.id].top_level;
        let value = match &definition.value.kind {
            ExprKind::Dict(fields) if fields.first().is_some_and(exposed) => {
                let keys = fields.iter().map(|field| field.binder.name.clone());
                let vars = fields.iter().map(|field| Term::Var(self.define(field, out)));
                Term::Record(keys.zip(vars).collect())
            }
            _ => self.stored(definition),
        };
        let var = self.bind(&definition.binder);
        out.push(Binding::Value(var, value));
        var
    }

    pub(super) fn fields(&mut self, fields: &[Definition]) -> Vec<(Text, Term)> {
        fields.iter().map(|field| (field.binder.name.clone(), self.stored(field))).collect()
    }

    /// What a definition puts in its variable or field: a thunk if it is lazy.
    fn stored(&mut self, definition: &Definition) -> Term {
        if definition.lazy || definition.value.as_function().is_some() {
            Term::Lambda(self.lambda(&definition.binder.name, definition).into())
        } else {
            self.value(&definition.value)
        }
    }

    /// For a definition that is lazy or is a function.
    pub(super) fn lambda(&mut self, name: &Text, definition: &Definition) -> Lambda {
        match definition.value.as_function() {
            Some(function) if !definition.lazy => self.function(name, function),
            _ => self.thunk(name, &definition.value),
        }
    }

    fn thunk(&mut self, name: &Text, body: &Expr) -> Lambda {
        let body = self.within(self.place.inside(name), |this| this.value(body));
        Lambda { name: name.clone(), params: Vec::new(), body, text_id: None }
    }

    pub(super) fn function(&mut self, name: &Text, function: &Function) -> Lambda {
        self.within(Place { in_function: true, ..self.place.inside(name) }, |this| {
            let mut checks = Vec::new();
            let params = function.params.iter().map(|param| match &param.kind {
                PatternKind::Name(binder) => this.bind(binder),
                _ => {
                    let var = this.entities.temporary();
                    this.destructure(param, var, &mut checks);
                    var
                }
            });
            let params = params.collect();
            let body = let_in(checks, this.expr(&function.body, Position::Tail));
            Lambda { name: this.place.name.clone(), params, body, text_id: function.text_id }
        })
    }
}

impl Place {
    /// In the library, inner functions go by the name of their member, which users know.
    fn inside(&self, name: &Text) -> Place {
        let name = if self.in_library { &self.name } else { name };
        Place { name: name.clone(), deferred: true, context: None, ..*self }
    }
}
