//! Rewrites each function of the core IR as the plan says.

use gobba_abi::unit::FunctionKind;
use rustc_hash::FxHashMap;

use super::applications::Delayed;
use super::builder::{Builder, Destination, Target};
use super::glue::{self, Glue, Piece};
use super::plan::{self, Access, Plan};
use crate::ir::core::{self, BlockId, End, Identity, Statement};
use crate::ir::flat::{self, ClosureInfo, Role};
use crate::ir::instruction::{Atom, FunctionId, Instruction, Operation};
use crate::ir::{Entities, Label, Var};
use crate::optimise::census::Census;

/// A closure with more stays alive until its last capture is read, or each branch would load them all.
const MAX_RELEASED_CAPTURES: usize = 16;

pub fn convert(mut program: core::Program) -> flat::Program {
    let census = Census::take(&program);
    let plan = plan::make(&program, &census);
    let mut entities = std::mem::take(&mut program.entities);
    let max_arity = if program.open { usize::MAX } else { plan.max_arity };
    let mut glue = Glue::new(plan.function_count, max_arity);
    let shared = Shared { program: &program, census: &census, plan: &plan };

    let entry = FunctionId(0);
    let main = flat::Function {
        name: "main".into(),
        takes_closure: false,
        blocks: Converter::new(shared, &mut glue, Builder::new(&mut entities, Vec::new()))
            .finish(program.main),
        closures: ClosureInfo::anonymous(0, FunctionKind::Unique),
        role: Role::RunsOnce,
    };
    let mut functions = vec![(entry, main)];
    for block in program.all_blocks(program.main) {
        for function in program[block].functions() {
            let converted = convert_function(shared, &mut glue, &mut entities, function);
            let plan = &plan.functions[&function.var];
            if plan.code != plan.id {
                functions.push((plan.code, glue::wide_adapter(&mut entities, plan.id, &converted)));
            }
            functions.push((plan.id, converted));
        }
    }
    functions.sort_by_key(|(id, _)| *id);
    let functions = functions.into_iter().map(|(_, function)| function);
    flat::Program {
        functions: functions.chain(glue.finish(&mut entities)).collect(),
        entities,
        shapes: program.shapes,
        first_shape: program.first_shape,
        statics: plan.statics,
        entry,
        language: program.language,
        global_count: plan.global_count,
        open: program.open,
        shared_globals: if program.open { program.global_count } else { 0 },
        fused: Default::default(),
    }
}

fn convert_function(
    shared: Shared,
    glue: &mut Glue,
    entities: &mut Entities,
    function: &core::Function,
) -> flat::Function {
    let names: Vec<&str> =
        function.params.iter().map(|&param| entities.name(param).map_or("_", |n| n)).collect();
    let (kind, text_id) = match function.identity {
        Identity::Unique => (FunctionKind::Unique, 0),
        Identity::Text(id) => (FunctionKind::Text, id),
        Identity::Composition(_) => (FunctionKind::Composition, 0),
    };
    let parameter_names = names.join(" ").into();
    let closures = ClosureInfo { arity: names.len() as u32, kind, text_id, parameter_names };

    let access = &shared.plan.functions[&function.var].access;
    let (before, after): (&[Var], &[Var]) = match access {
        Access::Lifted(extra) => (&[], extra),
        Access::Closure(_) => (&[function.var], &[]),
    };
    let outer = before.iter().chain(after);
    let copies: FxHashMap<Var, Var> = outer.map(|&var| (var, entities.var_like(var))).collect();
    let params = [before, &function.params, after].concat();
    let params = params.iter().map(|param| *copies.get(param).unwrap_or(param)).collect();

    let mut converter = Converter::new(shared, glue, Builder::new(entities, params));
    if let Access::Closure(captures) = access {
        let closure = copies[&function.var];
        let indexed = captures.iter().enumerate();
        converter.captures = indexed
            .filter_map(|(index, atom)| Some((atom.var()?, (closure, index as u32))))
            .collect();
        // A pending thunk keeps its captures in any case.
        if !function.is_thunk() && captures.len() <= MAX_RELEASED_CAPTURES {
            converter.released = captures.iter().filter_map(Atom::var).collect();
        }
    }
    converter.locals = copies;
    function.params.iter().for_each(|&param| converter.bind(param));
    flat::Function {
        name: function.name.clone(),
        takes_closure: matches!(access, Access::Closure(_)),
        blocks: converter.finish(function.body),
        closures,
        role: if function.runs_once { Role::RunsOnce } else { Role::Ordinary },
    }
}

#[derive(Clone, Copy)]
pub struct Shared<'a> {
    pub program: &'a core::Program,
    pub census: &'a Census,
    pub plan: &'a Plan,
}

pub struct Converter<'a> {
    pub shared: Shared<'a>,
    pub glue: &'a mut Glue,
    pub builder: Builder<'a>,
    pub delayed: FxHashMap<Var, Delayed>,
    /// The variables that are at hand, and what this function calls them.
    locals: FxHashMap<Var, Var>,
    /// Those of `locals` that were loaded, in order, so that leaving a branch can forget them.
    loaded: Vec<Var>,
    /// For each captured variable, the closure and the index in it.
    captures: FxHashMap<Var, (Var, u32)>,
    /// The captured variables that are loaded before any call.
    released: Vec<Var>,
    targets: FxHashMap<Label, Target>,
    /// The block before the outermost loop. What the loop needs from outside is loaded there.
    preheader: Option<usize>,
}

impl<'a> Converter<'a> {
    fn new(shared: Shared<'a>, glue: &'a mut Glue, builder: Builder<'a>) -> Self {
        Converter {
            shared,
            glue,
            builder,
            delayed: FxHashMap::default(),
            locals: FxHashMap::default(),
            loaded: Vec::new(),
            captures: FxHashMap::default(),
            released: Vec::new(),
            targets: FxHashMap::default(),
            preheader: None,
        }
    }

    fn finish(mut self, body: BlockId) -> Vec<flat::Block> {
        self.block(body);
        self.builder.finish()
    }

    fn bind(&mut self, var: Var) {
        self.locals.insert(var, var);
        if let Some(&global) = self.shared.plan.globals.get(&var) {
            self.builder.push(Operation::SetGlobal(global), vec![var.into()]);
        }
    }

    pub fn atom(&mut self, atom: &Atom) -> Atom {
        let Atom::Var(var) = *atom else { return atom.clone() };
        if let Some(&object) = self.shared.plan.static_vars.get(&var) {
            return Atom::Static(object);
        }
        if let Some(&local) = self.locals.get(&var) {
            return local.into();
        }
        let (operation, operands) = match self.captures.get(&var) {
            Some(&(closure, index)) => (Operation::Capture(index), vec![closure.into()]),
            None => (Operation::GetGlobal(self.shared.plan.globals[&var]), Vec::new()),
        };
        let result = self.builder.entities.var_like(var);
        let block = self.preheader.unwrap_or(self.builder.current());
        self.builder.append_to(block, Instruction { result, operation, operands, site: None });
        self.locals.insert(var, result);
        self.loaded.push(var);
        result.into()
    }

    /// Loads every capture, so that the closure does not keep alive what a call walks past.
    fn release_closure(&mut self) {
        for var in self.released.clone() {
            self.atom(&var.into());
        }
    }

    pub fn atoms(&mut self, atoms: &[Atom]) -> Vec<Atom> {
        atoms.iter().map(|atom| self.atom(atom)).collect()
    }

    fn nested_block(&mut self, id: BlockId) {
        let mark = self.loaded.len();
        self.block(id);
        if self.preheader.is_none() {
            for var in self.loaded.drain(mark..) {
                self.locals.remove(&var);
            }
        }
    }

    fn start(&mut self, target: Target, params: &[Var]) {
        self.builder.start(target, params.to_vec());
        params.iter().for_each(|&param| self.bind(param));
    }

    fn block(&mut self, id: BlockId) {
        let block = &self.shared.program[id];
        for statement in &block.statements {
            match statement {
                Statement::Let(instruction) => self.instruction(instruction),
                Statement::Functions(group) => self.closures(group),
            }
        }
        match &block.end {
            End::Return(atom) => {
                let value = self.atom(atom);
                self.builder.deliver(value, Destination::Return);
            }
            End::TailApply(operands, site) => self.tail_application(operands, *site),
            End::Jump(label, args) => {
                let args = self.atoms(args);
                self.builder.jump(self.targets[label], args);
            }
            End::If(condition, yes, no) => {
                let condition = self.atom(condition);
                let otherwise = self.builder.branch(condition);
                self.nested_block(*yes);
                self.start(otherwise, &[]);
                self.nested_block(*no);
            }
            End::Join { label, params, scope, body } => {
                let target = self.builder.target();
                self.targets.insert(*label, target);
                self.nested_block(*scope);
                self.start(target, params);
                self.nested_block(*body);
            }
            End::Loop { label, params, args, body } => {
                let (header, args, outer) =
                    (self.builder.target(), self.atoms(args), self.preheader);
                self.targets.insert(*label, header);
                self.builder.jump(header, args);
                self.preheader = outer.or(Some(self.builder.current()));
                self.start(header, params);
                self.block(*body);
                self.builder.close_loop(header);
                self.preheader = outer;
            }
            End::Unreachable => {}
        }
    }

    fn instruction(&mut self, instruction: &Instruction) {
        if self.shared.plan.static_vars.contains_key(&instruction.result) {
            return;
        }
        let operation = match instruction.operation {
            Operation::Apply => {
                self.release_closure();
                self.application(instruction);
                return self.bind(instruction.result);
            }
            Operation::Compose => Operation::Call(self.glue.id(Piece::Compose)),
            operation => operation,
        };
        let operands = self.atoms(&instruction.operands);
        self.define(Instruction { operation, operands, ..*instruction });
    }

    fn define(&mut self, instruction: Instruction) {
        let result = instruction.result;
        self.builder.append_to(self.builder.current(), instruction);
        self.bind(result);
    }

    fn closures(&mut self, group: &[core::Function]) {
        let plan = self.shared.plan;
        let mut unmade: rustc_hash::FxHashSet<Var> = group.iter().map(|f| f.var).collect();
        let mut knots = Vec::new();
        for function in group.iter().filter(|f| !plan.static_vars.contains_key(&f.var)) {
            let function_plan = &plan.functions[&function.var];
            let Access::Closure(captures) = &function_plan.access else { continue };
            let capture = |(index, atom): (usize, &Atom)| match atom.var() {
                Some(sibling) if unmade.contains(&sibling) => {
                    knots.push((function.var, index as u32, sibling));
                    Atom::UNIT
                }
                _ => self.atom(atom),
            };
            let operands = captures.iter().enumerate().map(capture).collect();
            let operation = Operation::Closure(function_plan.code);
            self.define(Instruction { result: function.var, operation, operands, site: None });
            unmade.remove(&function.var);
        }
        for (closure, index, sibling) in knots {
            self.builder.push(Operation::SetCapture(index), vec![closure.into(), sibling.into()]);
        }
    }
}
