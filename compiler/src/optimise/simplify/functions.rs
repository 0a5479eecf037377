//! Defines functions in the output, and keeps what inlining needs to know of them.

use rustc_hash::FxHashSet;

use super::knowledge::Sorts;
use super::{Goal, Host, Scope, Sweep};
use crate::ir::Var;
use crate::ir::core::{End, Function, Identity, Statement};
use crate::ir::instruction::{Atom, Operation, vars};
use crate::ir::{SiteId, Text};

/// No larger function is ever copied.
pub const MAX_COPIED_SIZE: usize = 250;

#[derive(Clone)]
pub struct KnownFunction {
    pub function: Function,
    pub is_recursive: bool,
    /// Missing while its body is being written, or if that is too large to copy.
    pub summary: Option<Summary>,
    /// The input that it was made from, where that is to be unrolled.
    pub original: Option<Function>,
}

#[derive(Clone)]
pub struct Summary {
    pub size: usize,
    pub makes_function: bool,
    /// For each parameter, whether the body applies it or hands it to another function.
    pub applies: Vec<bool>,
    /// For each parameter, whether the function's calls of itself all pass it on unchanged.
    pub keeps: Vec<bool>,
}

impl Sweep<'_> {
    pub fn define(&mut self, mut group: Vec<Function>, scope: Scope) {
        if self.goal == Goal::Inline {
            let is_called_once = |function: &mut Function| {
                let usage = self.census.of(function.var);
                usage.uses == 1 && usage.calls == 1
            };
            self.deferred.extend(group.extract_if(.., is_called_once).map(|f| (f.var, f)));
        }
        if !group.is_empty() {
            self.define_now(&group, scope, |_, _, _| {});
        }
    }

    /// `prepare` sees each new function, once its parameters are bound and before its body is written.
    pub fn define_now(
        &mut self,
        group: &[Function],
        scope: Scope,
        prepare: impl Fn(&mut Self, Var, Scope),
    ) -> Var {
        let names =
            self.rename(&group.iter().map(|function| function.var).collect::<Vec<_>>(), scope);
        let mut outputs = Vec::new();
        for (input, &var) in group.iter().zip(&names) {
            let identity = match &input.identity {
                Identity::Composition(parts) => {
                    Identity::Composition(parts.each_ref().map(|part| self.atom(part, scope)))
                }
                other => other.clone(),
            };
            let (params, body) = (self.rename(&input.params, scope), self.program.empty_block());
            let function = Function { var, params, body, identity, ..input.clone() };
            let is_recursive = self.census.of(input.var).recursive_uses > 0
                || self.functions.get(&input.var).is_some_and(|known| known.is_recursive);
            let original = (self.goal == Goal::Unroll && is_recursive && scope.renaming == 0)
                .then(|| input.clone());
            self.declare_function(KnownFunction {
                function: function.clone(),
                is_recursive,
                summary: None,
                original,
            });
            outputs.push(function);
        }
        self.program[self.block].statements.push(Statement::Functions(outputs.clone()));
        for (input, output) in group.iter().zip(&outputs) {
            let inner = Scope { exit: None, caller: None, ..scope };
            self.write_body(output, |this| {
                prepare(this, output.var, inner);
                this.simplify(input.body, inner);
            });
        }
        names[0]
    }

    fn declare_function(&mut self, known: KnownFunction) {
        let function = &known.function;
        self.knowledge.declare(
            &function.var.into(),
            if function.is_thunk() { Sorts::THUNK } else { Sorts::FUNCTION },
        );
        if !function.is_thunk() {
            self.functions.insert(function.var, known);
        }
    }

    fn write_body(&mut self, function: &Function, write: impl FnOnce(&mut Self)) {
        let inner = Host { id: Some(function.var), ..Host::default() };
        let outer = std::mem::replace(&mut self.host, inner);
        self.in_block(function.body, write);
        self.host = outer;
        let summary = self.summarise(function);
        if let Some(known) = self.functions.get_mut(&function.var) {
            known.summary = summary;
        }
    }

    fn summarise(&self, function: &Function) -> Option<Summary> {
        let size = self.program.size_within(function.body, MAX_COPIED_SIZE)?;
        let mut applied = FxHashSet::default();
        let mut keeps = vec![true; function.params.len()];
        for block in self.program.all_blocks(function.body) {
            let block = &self.program[block];
            let steps = block
                .instructions()
                .filter(|i| matches!(i.operation, Operation::Apply | Operation::Compose));
            let tail = matches!(block.end, End::TailApply(..)).then(|| block.end.atoms());
            for operands in steps.map(|step| &step.operands[..]).chain(tail) {
                if operands[0].var() != Some(function.var) {
                    applied.extend(vars(operands));
                    continue;
                }
                for (index, keeps) in keeps.iter_mut().enumerate() {
                    *keeps &=
                        operands.get(index + 1).and_then(Atom::var) == Some(function.params[index]);
                }
            }
        }
        let applies = function.params.iter().map(|param| applied.contains(param)).collect();
        Some(Summary { size, makes_function: self.makes_function(function), applies, keeps })
    }

    /// Whether it can return a function that it defines, or a dict that holds one. Calls of that are
    /// direct only once this function is inlined.
    pub fn makes_function(&self, function: &Function) -> bool {
        let mut made = FxHashSet::default();
        self.program.own_blocks(function.body).into_iter().any(|block| {
            let block = &self.program[block];
            made.extend(block.functions().filter(|f| !f.is_thunk()).map(|f| f.var));
            for record in
                block.instructions().filter(|i| matches!(i.operation, Operation::Record(_)))
            {
                if vars(&record.operands).any(|field| made.contains(&field)) {
                    made.insert(record.result);
                }
            }
            matches!(block.end, End::Return(Atom::Var(result)) if made.contains(&result))
        })
    }

    pub fn known_function(&self, atom: &Atom) -> Option<&KnownFunction> {
        self.functions.get(&atom.var()?)
    }

    /// Defines a function with parameters named as `like`, whose body `write` ends.
    fn wrapper(
        &mut self,
        name: Text,
        like: &[Var],
        identity: Identity,
        write: impl FnOnce(&mut Self, Vec<Atom>),
    ) -> Atom {
        let params: Vec<Var> =
            like.iter().map(|&param| self.program.entities.var_like(param)).collect();
        let (var, body) = (self.program.entities.temporary(), self.program.empty_block());
        let args = params.iter().map(|&param| param.into()).collect();
        let function = Function { var, name, params, body, identity, runs_once: false };
        self.program[self.block].statements.push(Statement::Functions(vec![function.clone()]));
        self.declare_function(KnownFunction {
            function: function.clone(),
            is_recursive: false,
            summary: None,
            original: None,
        });
        self.write_body(&function, |this| write(this, args));
        self.changed = true;
        var.into()
    }

    /// A function that waits for the rest of the arguments.
    pub fn partial_application(
        &mut self,
        callee: &Function,
        operands: Vec<Atom>,
        site: Option<SiteId>,
    ) -> Atom {
        let missing = &callee.params[operands.len() - 1..];
        self.wrapper(callee.name.clone(), missing, Identity::Unique, |this, args| {
            this.set_end(End::TailApply([operands, args].concat(), site));
        })
    }

    /// `f >=> g` as a function, if `f`'s arity is known and `g` is certain to be a function.
    pub fn composition(&mut self, [f, g]: [&Atom; 2], site: Option<SiteId>) -> Option<Atom> {
        let first = self
            .known_function(f)
            .filter(|_| self.knowledge.sorts(g) == Sorts::FUNCTION)?
            .function
            .clone();
        let identity = Identity::Composition([f.clone(), g.clone()]);
        Some(self.wrapper(first.name, &first.params, identity, |this, args| {
            let between = this.emit(Operation::Apply, [vec![f.clone()], args].concat(), site);
            this.set_end(End::TailApply(vec![g.clone(), between], site));
        }))
    }
}
