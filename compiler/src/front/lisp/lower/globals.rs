//! Where globals live, and when they get their values.

use rustc_hash::FxHashMap;

use super::operations::Atom;
use super::{Lowerer, NIL, Phase};
use crate::front::Span;
use crate::front::lisp::ast::{Expr, GlobalId, Lambda};
use crate::front::terms::{self, let_in};
use crate::ir::tree::{Binding, Term};
use crate::ir::{Global, Var};

/// The slots of the units that run in one heap.
#[derive(Default)]
pub struct Slots {
    of: FxHashMap<GlobalId, Global>,
    /// Those that no unit sets up yet.
    unset: Vec<GlobalId>,
    count: u32,
}

impl Slots {
    /// Leaves out the slots that the back end has taken for itself.
    pub fn start_at(&mut self, first_free: u32) {
        self.count = self.count.max(first_free);
    }

    pub(super) fn count(&self) -> u32 {
        self.count
    }

    fn slot(&mut self, global: GlobalId) -> Global {
        *self.of.entry(global).or_insert_with(|| {
            self.unset.push(global);
            self.count += 1;
            Global(self.count - 1)
        })
    }
}

/// A global that this unit holds in a variable.
#[derive(Clone)]
pub(super) enum Bound<'a> {
    Value(Atom),
    /// The variable holds the function's worker.
    Function(Var, &'a Lambda),
}

impl<'a> Lowerer<'a> {
    pub(super) fn read_global(&mut self, global: GlobalId, span: Span) -> Term {
        match (self.globals.get(&global).cloned(), self.phase) {
            (Some(bound), _) => self.value_of(bound),
            (None, Phase::Run) => Term::GetGlobal(self.slots.slot(global)),
            (None, Phase::Expansion) => {
                Term::Force(Term::GetGlobal(self.slots.slot(global)).into(), self.site(span))
            }
        }
    }

    fn value_of(&mut self, bound: Bound) -> Term {
        match bound {
            Bound::Value(atom) => atom.term(),
            Bound::Function(worker, lambda) => self.function_value(worker, lambda),
        }
    }

    pub(super) fn store(&mut self, global: GlobalId, value: Term) -> Binding {
        Binding::Discard(Term::SetGlobal(self.slots.slot(global), value.into()))
    }

    /// A top-level `def`. With `exports` it also fills its slot.
    pub(super) fn define(
        &mut self,
        global: GlobalId,
        value: &'a Expr,
        exports: bool,
        bindings: &mut Vec<Binding>,
    ) {
        let about = &self.definitions.globals[global.0];
        let bound = if let Expr::Lambda(lambda) = value {
            let worker = self.entities.var(about.name.clone());
            self.globals.insert(global, Bound::Function(worker, lambda));
            bindings.push(self.worker(worker, lambda));
            Bound::Function(worker, lambda)
        } else if about.reads_itself {
            let value = self.term(value);
            return bindings.push(self.store(global, value));
        } else {
            let value = self.term(value);
            Bound::Value(self.atom(value, bindings))
        };
        self.globals.insert(global, bound.clone());
        if exports {
            let value = self.value_of(bound);
            bindings.push(self.store(global, value));
        }
    }

    /// Gives each new slot what it holds before its `def` has run.
    pub(super) fn initialise_slots(&mut self) -> Vec<Binding> {
        let mut bindings = Vec::new();
        while let Some(global) = self.slots.unset.pop() {
            let first = match (&self.definitions.globals[global.0].value, self.phase) {
                (Some(value), Phase::Expansion) => self.on_demand(global, value),
                _ => NIL,
            };
            bindings.push(self.store(global, first));
        }
        bindings
    }

    /// A thunk that runs the `def`.
    fn on_demand(&mut self, global: GlobalId, value: &'a Expr) -> Term {
        let about = &self.definitions.globals[global.0];
        let mut bindings = Vec::new();
        if about.reads_itself {
            bindings.push(self.store(global, NIL));
        }
        self.define(global, value, true, &mut bindings);
        self.globals.remove(&global);
        let body = let_in(bindings, Term::GetGlobal(self.slots.slot(global)));
        Term::Lambda(terms::lambda(about.name.clone(), Vec::new(), body).into())
    }
}
