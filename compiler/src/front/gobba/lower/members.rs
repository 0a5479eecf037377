//! Copies the library into the program.
//!
//! Each place that names a member gets a copy of its own, with all that the member needs. Its sites
//! lead to that place, so an error names the user's line even after a tail call.

use std::mem;

use super::{Lowerer, Place, let_in};
use crate::front::Span;
use crate::front::gobba::ast::{Expr, ExprKind, MemberId, Pattern, PatternKind, Primitive, Target};
use crate::front::gobba::identity;
use crate::front::gobba::library::GroupId;
use crate::ir::tree::{Binding, Lambda, Term};
use crate::ir::{Prim, SiteId, Var};

/// The members of `Internal` that lowering calls. A program has one copy of each.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Helper {
    DeepEqual,
    TraceCall,
    TraceValue,
    /// These two are copied for each place, as other members are.
    SumInit,
    SumMap,
}

impl Helper {
    pub fn name(self) -> &'static str {
        match self {
            Helper::DeepEqual => "deep_equal",
            Helper::TraceCall => "trace_call",
            Helper::TraceValue => "trace_value",
            Helper::SumInit => "sum_init",
            Helper::SumMap => "sum_map",
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn member(&mut self, member: MemberId, span: Span) -> Term {
        if let Some(&var) = self.instances.get(&member) {
            return Term::Var(var);
        }
        let mut bindings = Vec::new();
        let caller = self.site(span);
        let var = self.copy(member, Some(caller), &mut bindings);
        let_in(bindings, Term::Var(var))
    }

    pub(super) fn module(&mut self, module: &str, span: Span) -> Term {
        let library = &self.input.names.library;
        let field =
            |id: MemberId| (library[id].name.clone(), self.member(library.original(id), span));
        Term::Record(library.parsed_members_of(module).map(field).collect())
    }

    pub(super) fn call_helper<const N: usize>(
        &mut self,
        helper: Helper,
        arguments: [Term; N],
        span: Span,
    ) -> Term {
        let var = self.helper_vars.get(&helper).copied().unwrap_or_else(|| {
            let mut bindings = Vec::new();
            let var = self.copy(self.input.helpers[&helper], None, &mut bindings);
            self.shared.append(&mut bindings);
            self.helper_vars.insert(helper, var);
            var
        });
        Term::Apply(Term::Var(var).into(), arguments.into(), self.site(span))
    }

    fn copy(&mut self, member: MemberId, caller: Option<SiteId>, out: &mut Vec<Binding>) -> Var {
        let outer = mem::take(&mut self.instances);
        self.copy_group(self.input.names.library[member].group, caller, out);
        mem::replace(&mut self.instances, outer)[&member]
    }

    fn copy_group(&mut self, group: GroupId, caller: Option<SiteId>, out: &mut Vec<Binding>) {
        let library = &self.input.names.library;
        if library.definitions(group).all(|(member, _)| self.instances.contains_key(&member)) {
            return;
        }
        for &needed in library[group].needs.iter().flatten() {
            self.copy_group(needed, caller, out);
        }
        for (member, _) in library.definitions(group) {
            self.instances.insert(member, self.entities.var(library[member].full_name.clone()));
        }
        let mut functions = Vec::new();
        for (member, definition) in library.definitions(group) {
            let (var, name) = (self.instances[&member], &library[member].full_name);
            let place = Place {
                name: name.clone(),
                in_function: true,
                deferred: true,
                context: None,
                in_library: true,
                caller,
            };
            self.within(place, |this| match definition.value.as_function() {
                Some(function) => {
                    let text_id = library[member].public.then(|| identity::of_member(member));
                    functions.push((var, Lambda { text_id, ..this.function(name, function) }));
                }
                None => out.push(Binding::Value(var, this.value(&definition.value))),
            });
        }
        if !functions.is_empty() {
            out.push(Binding::Recursive(functions));
        }
    }

    /// The primitive that `callee` hands its `count` parameters to, if that is all it does.
    pub(super) fn wrapped_primitive(&self, callee: &Expr, count: usize) -> Option<Prim> {
        let ExprKind::Name(_, Target::Member(member)) = callee.kind else { return None };
        let function = self.input.names.library.definition(member)?.value.as_function()?;
        let ExprKind::Primitive(Primitive::Runtime(prim), operands) = &function.body.kind else {
            return None;
        };
        let passes = |(param, operand): (&Pattern, &Expr)| match (&param.kind, &operand.kind) {
            (PatternKind::Name(binder), ExprKind::Name(_, Target::Variable(id))) => {
                binder.id == *id
            }
            _ => false,
        };
        let exact = function.params.len() == count && operands.len() == count;
        (exact && function.params.iter().zip(operands).all(passes)).then_some(*prim)
    }
}
