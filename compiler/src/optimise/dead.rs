//! Removes what nothing needs: total instructions, functions, and the parameters of join points,
//! loops and functions that are only ever called.

use rustc_hash::FxHashMap;

use super::census::Census;
use crate::ir::core::{BlockId, End, Function, Identity, Program, Statement};
use crate::ir::instruction::{Atom, Operation, vars};
use crate::ir::{Label, Var};

/// Gives whether a function or a parameter went, which may make more inlining possible.
pub fn run(program: &mut Program) -> bool {
    let census = Census::take(program);
    let mut marker = Marker {
        program,
        census: &census,
        live: vec![false; program.entities.var_count()],
        needs: FxHashMap::default(),
        functions: FxHashMap::default(),
        params: FxHashMap::default(),
        pending: Vec::new(),
    };
    marker.mark();
    let Marker { live, params, .. } = marker;
    let mut sweeper = Sweeper { live, params, census: &census, changed: false };
    let mut pending = vec![program.main];
    while let Some(block) = pending.pop() {
        sweeper.sweep(program, block);
        pending.extend(program[block].end.children());
        pending.extend(program[block].functions().map(|function| function.body));
    }
    sweeper.changed
}

/// Something whose every caller is known, so that its parameters can change.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Target {
    Label(Label),
    Function(Var),
}

struct Marker<'a> {
    program: &'a Program,
    census: &'a Census,
    live: Vec<bool>,
    /// What becomes live once the key does.
    needs: FxHashMap<Var, Vec<Var>>,
    functions: FxHashMap<Var, &'a Function>,
    params: FxHashMap<Target, Vec<Var>>,
    pending: Vec<Var>,
}

impl Marker<'_> {
    fn mark(&mut self) {
        self.scan(self.program.main);
        while let Some(var) = self.pending.pop() {
            if std::mem::replace(&mut self.live[var.0 as usize], true) {
                continue;
            }
            self.pending.extend(self.needs.remove(&var).unwrap_or_default());
            if let Some(function) = self.functions.remove(&var) {
                if self.census.of(var).escapes() {
                    self.pending.extend(vars(function.identity.atoms()));
                }
                self.scan(function.body);
            }
        }
    }

    fn depend(&mut self, var: Var, atoms: &[Atom]) {
        if self.live[var.0 as usize] {
            self.pending.extend(vars(atoms));
        } else {
            self.needs.entry(var).or_default().extend(vars(atoms));
        }
    }

    fn pass(&mut self, target: Option<Target>, args: &[Atom]) {
        let params =
            target.and_then(|target| self.params.get(&target)).cloned().unwrap_or_default();
        for (&param, arg) in params.iter().zip(args) {
            self.depend(param, std::slice::from_ref(arg));
        }
        self.pending.extend(vars(&args[params.len()..]));
    }

    fn apply(&mut self, operands: &[Atom]) {
        self.pending.extend(operands[0].var());
        self.pass(operands[0].var().map(Target::Function), &operands[1..]);
    }

    fn scan(&mut self, body: BlockId) {
        let program = self.program;
        for block in program.own_blocks(body) {
            let block = &program[block];
            for function in block.functions() {
                self.functions.insert(function.var, function);
                if !self.census.of(function.var).escapes() {
                    self.params.insert(Target::Function(function.var), function.params.clone());
                }
            }
            for instruction in block.instructions() {
                match instruction.operation {
                    Operation::Apply => self.apply(&instruction.operands),
                    total if total.is_total() => {
                        self.depend(instruction.result, &instruction.operands)
                    }
                    _ => self.pending.extend(vars(&instruction.operands)),
                }
            }
            if let End::Join { label, params, .. } | End::Loop { label, params, .. } = &block.end {
                self.params.insert(Target::Label(*label), params.clone());
            }
            match &block.end {
                End::TailApply(operands, _) => self.apply(operands),
                End::Jump(label, args) | End::Loop { label, args, .. } => {
                    self.pass(Some(Target::Label(*label)), args)
                }
                end => self.pending.extend(vars(end.atoms())),
            }
        }
    }
}

struct Sweeper<'a> {
    live: Vec<bool>,
    params: FxHashMap<Target, Vec<Var>>,
    census: &'a Census,
    changed: bool,
}

impl Sweeper<'_> {
    fn is_live(&self, var: Var) -> bool {
        self.live[var.0 as usize]
    }

    /// Drops the items, from `first` on, that stand for dead parameters of `target`. Gives whether
    /// none of its parameters is left.
    fn prune<T>(&mut self, target: Target, items: &mut Vec<T>, first: usize) -> bool {
        let Some(params) = self.params.get(&target) else { return false };
        let mut is_kept =
            std::iter::repeat_n(true, first).chain(params.iter().map(|&p| self.is_live(p)));
        items.retain(|_| is_kept.next().unwrap_or(true));
        !params.iter().any(|&param| self.is_live(param))
    }

    fn prune_call(&mut self, operands: &mut Vec<Atom>) {
        if let Some(callee) = operands[0].var()
            && self.prune(Target::Function(callee), operands, 1)
        {
            operands.insert(1, Atom::UNIT);
        }
    }

    fn sweep_function(&mut self, function: &mut Function) {
        let (first, arity) = (function.params.first().copied(), function.params.len());
        if self.prune(Target::Function(function.var), &mut function.params, 0) {
            // Without a parameter it would be a thunk.
            function.params.extend(first);
        }
        self.changed |= function.params.len() < arity;
        if matches!(function.identity, Identity::Composition(_))
            && !self.census.of(function.var).escapes()
        {
            function.identity = Identity::Unique;
            self.changed = true;
        }
    }

    fn sweep(&mut self, program: &mut Program, id: BlockId) {
        let block = &mut program[id];
        block.statements.retain_mut(|statement| match statement {
            Statement::Let(instruction) => {
                if instruction.operation == Operation::Apply {
                    self.prune_call(&mut instruction.operands);
                }
                self.is_live(instruction.result) || !instruction.operation.is_total()
            }
            Statement::Functions(group) => {
                let count = group.len();
                group.retain(|function| self.is_live(function.var));
                self.changed |= group.len() < count;
                group.iter_mut().for_each(|function| self.sweep_function(function));
                !group.is_empty()
            }
        });
        if let End::Join { label, params, .. } | End::Loop { label, params, .. } = &mut block.end {
            self.prune(Target::Label(*label), params, 0);
        }
        match &mut block.end {
            End::TailApply(operands, _) => self.prune_call(operands),
            End::Jump(label, args) | End::Loop { label, args, .. } => {
                self.prune(Target::Label(*label), args, 0);
            }
            _ => {}
        }
    }
}
