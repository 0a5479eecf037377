//! Decides where each variable lives, and how each function gets at its free variables.

use gobba_abi::object::closure::MAX_DIRECT_ARITY;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::core::{BlockId, End, Function, Program, Statement};
use crate::ir::flat::Static;
use crate::ir::instruction::{Atom, FunctionId, Instruction, Operation, StaticId, vars};
use crate::ir::{Global, Var};
use crate::optimise::census::Census;

/// Beyond this many parameters in all, a closure is cheaper than passing the free variables.
const MAX_LIFTED_PARAMS: usize = 9;

pub struct Plan {
    pub functions: FxHashMap<Var, FunctionPlan>,
    pub function_count: u32,
    pub statics: Vec<Static>,
    pub static_vars: FxHashMap<Var, StaticId>,
    pub globals: FxHashMap<Var, Global>,
    pub global_count: u32,
    /// The most arguments that any closure waits for.
    pub max_arity: usize,
}

pub struct FunctionPlan {
    pub id: FunctionId,
    /// The code of its closures. For a wide function, an adapter.
    pub code: FunctionId,
    pub arity: usize,
    pub access: Access,
}

pub enum Access {
    /// It is only ever called, and takes these variables after its arguments.
    Lifted(Vec<Var>),
    /// It has a closure, which is static if the captures are.
    Closure(Vec<Atom>),
}

pub fn make(program: &Program, census: &Census) -> Plan {
    let mut free = FxHashMap::default();
    free_variables(program, program.main, &[], &mut free);
    let plan = Plan {
        functions: FxHashMap::default(),
        function_count: 1,
        statics: Vec::new(),
        static_vars: FxHashMap::default(),
        globals: FxHashMap::default(),
        global_count: program.global_count,
        max_arity: 0,
    };
    let mut planner = Planner { program, census, free, plan, single: FxHashSet::default() };
    planner.block(program.main, &[], true);
    planner.plan
}

/// Gives the free variables of a function's body, and records those of the functions in it.
fn free_variables(
    program: &Program,
    body: BlockId,
    params: &[Var],
    free: &mut FxHashMap<Var, Vec<Var>>,
) -> Vec<Var> {
    let mut bound: FxHashSet<Var> = params.iter().copied().collect();
    let mut used = Vec::new();
    for block in program.own_blocks(body) {
        let block = &program[block];
        for instruction in block.instructions() {
            bound.insert(instruction.result);
            used.extend(vars(&instruction.operands));
        }
        for function in block.functions() {
            bound.insert(function.var);
            let mut inner = free_variables(program, function.body, &function.params, free);
            inner.extend(vars(function.identity.atoms()));
            used.extend(&inner);
            free.insert(function.var, inner);
        }
        bound.extend(block.end.params());
        used.extend(vars(block.end.atoms()));
    }
    used.retain(|var| !bound.contains(var));
    used.sort_unstable();
    used.dedup();
    used
}

struct Planner<'a> {
    program: &'a Program,
    census: &'a Census,
    free: FxHashMap<Var, Vec<Var>>,
    plan: Plan,
    /// The variables that are bound at most once in a run, and so could be globals.
    single: FxHashSet<Var>,
}

impl Plan {
    fn new_function(&mut self) -> FunctionId {
        self.function_count += 1;
        FunctionId(self.function_count - 1)
    }

    /// The atom as static data can hold it, if it can.
    fn as_static(&self, atom: &Atom) -> Option<Atom> {
        match atom {
            Atom::Var(var) => self.static_vars.get(var).copied().map(Atom::Static),
            _ => Some(atom.clone()),
        }
    }

    fn add_static(&mut self, var: Var, object: Static) {
        self.static_vars.insert(var, StaticId(self.statics.len() as u32));
        self.statics.push(object);
    }
}

impl Planner<'_> {
    fn block(&mut self, id: BlockId, params: &[Var], runs_once: bool) {
        let block = &self.program[id];
        if runs_once {
            self.single.extend(params);
            self.single.extend(block.instructions().map(|instruction| instruction.result));
            self.single.extend(block.functions().map(|function| function.var));
        }
        for statement in &block.statements {
            match statement {
                Statement::Let(instruction) => self.constant_object(instruction),
                Statement::Functions(group) => {
                    self.group(group);
                    for function in group {
                        self.block(function.body, &function.params, function.runs_once);
                    }
                }
            }
        }
        match &block.end {
            End::Join { params, scope, body, .. } => {
                self.block(*scope, &[], runs_once);
                self.block(*body, params, runs_once);
            }
            End::Loop { body, .. } => self.block(*body, &[], false),
            end => end.children().for_each(|child| self.block(child, &[], runs_once)),
        }
    }

    fn constant_object(&mut self, instruction: &Instruction) {
        if !matches!(instruction.operation, Operation::Cell | Operation::Record(_)) {
            return;
        }
        let fields = instruction.operands.iter().map(|atom| self.plan.as_static(atom));
        let Some(fields) = fields.collect::<Option<Vec<_>>>() else { return };
        let object = match instruction.operation {
            Operation::Record(shape) => Static::Record(shape, fields),
            _ => Static::Cell([fields[0].clone(), fields[1].clone()]),
        };
        self.plan.add_static(instruction.result, object);
    }

    /// What `function` must be handed at run time, apart from the closures of its own group.
    fn needs(&mut self, function: &Function, group: &FxHashSet<Var>) -> Vec<Var> {
        // A top-level function keeps what it uses alive anyway. Anything else must not, or a global
        // would hold on to a list or stream that the program has walked past.
        let lasts = self.program.top_level.contains(&function.var) && !function.is_thunk();
        let mut needs = Vec::new();
        for var in self.free[&function.var].iter().filter(|var| !group.contains(var)) {
            match self.plan.functions.get(var).map(|callee| &callee.access) {
                Some(Access::Lifted(extra)) => needs.extend(extra),
                _ => needs.push(*var),
            }
        }
        needs.retain(|var| {
            if self.plan.static_vars.contains_key(var) || self.plan.globals.contains_key(var) {
                return false;
            }
            let is_global =
                self.single.contains(var) && (lasts || self.program.top_level.contains(var));
            if is_global {
                self.plan.globals.insert(*var, Global(self.plan.global_count));
                self.plan.global_count += 1;
            }
            !is_global
        });
        needs.sort_unstable();
        needs.dedup();
        needs
    }

    fn group(&mut self, group: &[Function]) {
        let members: FxHashSet<Var> = group.iter().map(|function| function.var).collect();
        let needs: Vec<_> = group.iter().map(|function| self.needs(function, &members)).collect();
        let mut shared: Vec<Var> = needs.iter().flatten().copied().collect();
        shared.sort_unstable();
        shared.dedup();
        let is_value = |f: &Function| f.is_thunk() || self.census.of(f.var).escapes();
        let fits = |f: &Function| f.params.len() + shared.len() <= MAX_LIFTED_PARAMS;
        let is_closed = shared.is_empty()
            && group.iter().all(|function| {
                !function.is_thunk()
                    && function.identity.atoms().iter().all(|f| self.plan.as_static(f).is_some())
            });
        let lifts_all = group.iter().all(|function| !is_value(function) && fits(function));

        for (function, needs) in group.iter().zip(needs) {
            let (id, arity) = (self.plan.new_function(), function.params.len());
            let mut code = id;
            let access = if lifts_all || (is_closed && !is_value(function)) {
                Access::Lifted(shared.clone())
            } else {
                if arity > MAX_DIRECT_ARITY {
                    code = self.plan.new_function();
                }
                self.plan.max_arity = self.plan.max_arity.max(arity);
                let mut captures = function.identity.atoms().to_vec();
                if is_closed {
                    let fields = captures.iter().filter_map(|f| self.plan.as_static(f)).collect();
                    self.plan.add_static(function.var, Static::Closure(code, fields));
                } else {
                    let siblings = self.free[&function.var].iter().copied();
                    let siblings =
                        siblings.filter(|var| members.contains(var) && *var != function.var);
                    let rest = needs.into_iter().chain(siblings).map(Atom::Var);
                    captures.extend(rest.filter(|atom| !function.identity.atoms().contains(atom)));
                }
                Access::Closure(captures)
            };
            self.plan.functions.insert(function.var, FunctionPlan { id, code, arity, access });
        }
    }
}
